"""``sparserec-nb run``: execute the notebooks, and keep the report in step."""

import errno
import platform
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import joblib
import nbformat
from nbformat import NotebookNode

from .. import _notebooks
from .._display import EXHIBITS_VARIABLE, OUT_VARIABLE
from ..report import _pages as report
from ..report._scorecard import scorecard
from ._execution import Executor
from ._plan import Job
from ._results import SUMMARIES, Entry, Results, reserve
from ._terminal import say
from ._workers import how_many_at_once, thread_limits

PACKAGES = ["sparserec-nb", "numpy", "scipy", "numba", "pandas", "matplotlib", "papermill"]
NO_ROOM = [f"[Errno {number}]" for number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]

# With the long notebooks first, no core is left alone with a long one at the end.
_SLOWEST_FIRST = ["02", "05", "09", "03", "07", "01", "04", "06", "08", "00", "10"]


def run(jobs: Sequence[Job], folder: Path, at_once: int | None = None) -> int:
    """Execute the jobs, write their results into `folder` and print the scorecard.

    A notebook that fails does not keep the others from running. A signal or a full disk does.
    By default two of the package's own run at once; any other may need what the one before wrote.
    Return the exit status: 0, 1 if a notebook failed or was not saved, or 128 plus a signal.
    """
    independent = all(job.source.parent == _notebooks.packaged() for job in jobs)
    if at_once is None:
        at_once = min(2, joblib.cpu_count()) if independent else 1
    at_once = how_many_at_once(at_once, len(jobs))
    if independent and at_once > 1:
        jobs = sorted(jobs, key=_rank_by_duration)

    with reserve(folder, jobs) as results, Executor() as executor:
        files_before = _files(folder)
        session = Session(jobs, results, executor, at_once)

        def run_one(job: Job) -> None:
            say(f"[{jobs.index(job) + 1}/{len(jobs)}] {job.stem}")
            session.execute(job, job.stem)

        executor.for_each(run_one, jobs, at_once)
        session.remove_dead_links()
        _print_outcome(session, new_files=_files(folder) - files_before)
    return executor.exit_status(any(ended.entry.error for ended in session.ended.values()))


class Ended(NamedTuple):
    """A notebook that has run, and whether its results are in the output folder."""

    job: Job
    entry: Entry
    notebook: NotebookNode
    saved: bool


class Session:
    """The notebooks that write to one folder. Each replaces its earlier results when it ends."""

    def __init__(
        self, jobs: Sequence[Job], results: Results, executor: Executor, at_once: int
    ) -> None:
        self.jobs = jobs
        self.results = results
        self.ended: dict[str, Ended] = {}
        self._executor = executor
        self._variables = {OUT_VARIABLE: str(results.folder), **thread_limits(at_once)}
        self._started = datetime.now().astimezone().isoformat(" ", "seconds")
        self._pages = {*results.entries, *(job.stem for job in jobs)}
        self._saving = threading.Lock()

    def execute(self, job: Job, label: str) -> Ended:
        """Execute a job and save its results. The terminal calls it by `label`."""
        entry = Entry(
            stem=job.stem,
            started=self._started,
            parameters={name: repr(value) for name, value in job.values.items()},
            overridden=list(job.overrides),
            versions=_versions(),
            files=[f"{job.stem}.ipynb", f"{job.stem}.html"],
        )
        notebook = nbformat.v4.new_notebook()
        began = time.perf_counter()
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as exhibits:
                variables = self._variables | {EXHIBITS_VARIABLE: exhibits}
                notebook, entry.error = self._executor.execute(job, variables, label)
                entry.seconds = round(time.perf_counter() - began, 1)
                _describe(entry, notebook)
                with self._saving:
                    saved = self._save(job, entry, notebook, Path(exhibits))
        except OSError as error:
            entry.error = f"could not be saved in {self.results.folder}: {error.strerror or error}"
            saved = False
            self._executor.stop()
        self.ended[job.stem] = Ended(job, entry, notebook, saved)
        outcome = entry.error or f"done in {entry.seconds:.1f} s"
        say(f"      {label} {outcome}")
        return self.ended[job.stem]

    def remove_dead_links(self) -> None:
        """If some pages never came, write the others again without links to them."""
        pages = set(self.results.entries)
        if pages == self._pages or not any(ended.saved for ended in self.ended.values()):
            return
        with suppress(OSError), self.results.change() as change:  # a dead link beats no page
            for job, entry, notebook, saved in self.ended.values():
                if saved:
                    page = report.page(entry, notebook, job.source.parent, pages)
                    change.write(f"{entry.stem}.html", page)

    def _save(self, job: Job, entry: Entry, notebook: NotebookNode, exhibits: Path) -> bool:
        """Save a notebook's results, unless it was cut short and complete ones are there."""
        earlier = self.results.entries.get(entry.stem)
        cut_short = self._executor.stopped or any(code in entry.error for code in NO_ROOM)
        if entry.error and cut_short and earlier and not earlier.error:
            entry.error += "; its earlier results are kept"
            return False
        page = report.page(entry, notebook, job.source.parent, self._pages)
        with self.results.change() as change:
            self.results.enter(entry, exhibits, change)
            change.write(f"{entry.stem}.ipynb", nbformat.writes(notebook) + "\n")
            change.write(f"{entry.stem}.html", page)
            change.write("index.html", report.index(self.results.entries, change.path))
        return True


def _rank_by_duration(job: Job) -> int:
    number = job.stem[:2]
    return _SLOWEST_FIRST.index(number) if number in _SLOWEST_FIRST else -1


@cache
def _versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    versions |= {name: version(name) for name in PACKAGES}
    versions["System"] = f"{platform.system()} {platform.machine()}"
    return versions


def _files(folder: Path) -> set[tuple[str, int]]:
    """Return the name and the time of change of each file in a folder."""
    return {(path.name, path.stat().st_mtime_ns) for path in folder.iterdir() if path.is_file()}


def _describe(entry: Entry, notebook: NotebookNode) -> None:
    """Give the entry the executed notebook's title, claims, exhibits and own results."""
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    entry.title = next((line[2:] for line in prose.splitlines() if line.startswith("# ")), "")
    claims = {}
    warnings: list[str] = []
    for record, output in _notebooks.records(notebook):
        if record.get("kind") == "claim":
            claims[record["claim"]["id"]] = dict(record["claim"])
        elif record.get("paper"):
            entry.exhibits.append({**record, "html": output.data.get("text/html", "")})
        elif "result" in record:
            entry.own_results.append({**record, "warnings": warnings})
        elif record.get("echo", "").startswith("Warning: "):
            warnings.append(record["echo"])
    entry.claims = list(claims.values())


def _print_outcome(session: Session, new_files: set[tuple[str, int]]) -> None:
    """Print the scorecard, what did not run, and what was written."""
    results = session.results
    entries = results.entries | {stem: ended.entry for stem, ended in session.ended.items()}
    lines = [scorecard([entries[stem] for stem in sorted(entries)])]
    if skipped := [job.stem for job in session.jobs if job.stem not in session.ended]:
        lines.append(f"Not run: {', '.join(sorted(skipped))}")
    listed = {name for entry in results.entries.values() for name in entry.files}
    written = {name for name, _ in new_files} - listed - set(SUMMARIES)
    for ended in session.ended.values():  # a file that came out the same was not written again
        written |= {own["file"] for own in ended.entry.own_results if own["file"]}
    lines += [f"A notebook wrote {results.folder / name}" for name in sorted(written)]
    if any(ended.saved for ended in session.ended.values()):
        lines.append(f"Report: {results.folder / 'index.html'}")
    say("\n".join(lines), sys.stdout)
