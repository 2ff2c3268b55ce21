"""``sparserec-nb run``: execute the notebooks in turn, and keep the report in step."""

import platform
import sys
import tempfile
import time
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from . import report
from .companion import EXHIBITS_VARIABLE, KEY, OUT_VARIABLE
from .execution import Executor
from .plan import Job
from .results import Entry, Results
from .scorecard import scorecard

PACKAGES = ["sparserec-nb", "numpy", "scipy", "numba", "pandas", "matplotlib", "papermill"]


def run(jobs: Sequence[Job], folder: Path) -> int:
    """Execute the jobs, write their results into `folder` and print the scorecard.

    A notebook that fails does not keep the later ones from running. A signal does.

    Parameters
    ----------
    jobs : sequence of Job
        What to run, in order.
    folder : Path
        The output folder.

    Returns
    -------
    int
        The exit status: 0, 1 if a notebook failed, or 128 plus a signal's number.
    """
    results = Results(folder, jobs)
    started = datetime.now().astimezone().isoformat(" ", "seconds")
    versions = {"Python": platform.python_version()} | {name: version(name) for name in PACKAGES}
    versions["System"] = f"{platform.system()} {platform.machine()}"
    pages = {*results.entries, *(job.stem for job in jobs)}
    done = []
    with Executor() as executor:
        for number, job in enumerate(jobs, 1):
            values = {name: repr(value) for name, value in job.values.items()}
            files = [f"{job.stem}.ipynb", f"{job.stem}.html"]
            entry = Entry(job.stem, started, values, list(job.overrides), versions, files)
            results.begin(entry)
            report.write_summary(results)  # even a power cut then leaves no old result unmarked
            print(f"[{number}/{len(jobs)}] {job.stem}", file=sys.stderr)
            book = _execute(executor, job, entry, results)
            report.write_page(results, entry, book, job.source.parent, pages)
            print(f"      {entry.error or f'done in {entry.seconds:.1f} s'}", file=sys.stderr)
            done.append((entry, book, job.source.parent))
            if executor.stopped_by:
                for page in done:  # again, without links to the pages that will not come
                    report.write_page(results, *page, set(results.entries))
                break
        report.write_summary(results)
    print(scorecard(list(results.entries.values())))
    if skipped := jobs[len(done) :]:
        print("Not run:", ", ".join(job.stem for job in skipped))
    print(f"Report: {folder / 'index.html'}")
    if executor.stopped_by:
        return 128 + executor.stopped_by
    return int(any(entry.error for entry, *_ in done))


def _files(folder: Path) -> set[tuple[Path, int]]:
    return {(path, path.stat().st_mtime_ns) for path in folder.iterdir() if path.is_file()}


def _execute(executor: Executor, job: Job, entry: Entry, results: Results) -> NotebookNode:
    """Execute and save one notebook, and fill its entry from its outputs."""
    start, before = time.perf_counter(), _files(results.folder)
    with tempfile.TemporaryDirectory() as staging:
        variables = {OUT_VARIABLE: str(results.folder), EXHIBITS_VARIABLE: staging}
        book, entry.error = executor.execute(job, variables)
        results.collect(entry, Path(staging))
    for path, _ in sorted(_files(results.folder) - before):  # such as a filled recording
        print(f"      wrote {path}", file=sys.stderr)
    entry.seconds = round(time.perf_counter() - start, 1)
    results.write(f"{job.stem}.ipynb", nbformat.writes(book) + "\n")
    prose = (cell.source for cell in book.cells if cell.cell_type == "markdown")
    titles = (line[2:] for text in prose for line in text.splitlines() if line.startswith("# "))
    entry.title = next(titles, "")
    claims = {}
    for output in (output for cell in book.cells for output in cell.get("outputs", [])):
        record = output.get("metadata", {}).get(KEY, {})
        if record.get("kind") == "claim":
            claims[record["claim"]["id"]] = dict(record["claim"])
        elif "echo" in record:
            print(f"      {record['echo']}", file=sys.stderr)
        elif record.get("paper"):
            entry.exhibits.append({**record, "html": output.data.get("text/html", "")})
    entry.claims = list(claims.values())
    results.save()
    return book
