"""The output folder: which of its files are ours, and which run each result comes from."""

import json
import os
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from .. import _notebooks
from ..claims._records import finding_of
from ._plan import Job
from ._transaction import HIDDEN, KEPT, Transaction, check_closed, locked, mention

RUN_FILE = "run.json"
SUMMARIES = ["index.html", "claims.json", RUN_FILE]
UNFINISHED = "has not finished"
OTHER_FOLDER = "choose another folder with --out"


@dataclass
class Entry:
    """What one notebook left in the folder, as run.json holds it."""

    stem: str
    started: str
    parameters: dict[str, str]
    overridden: list[str]
    versions: dict[str, str]
    files: list[str]
    title: str = ""
    error: str = UNFINISHED
    seconds: float = 0.0
    earlier: bool = False
    claims: list[dict[str, str]] = field(default_factory=list)
    exhibits: list[dict[str, Any]] = field(default_factory=list)
    own_results: list[dict[str, Any]] = field(default_factory=list)  # on the user's file


def prefix(stem: str) -> str:
    """Return how a notebook's figure and table files begin: its number, if it is the suite's."""
    is_shipped = any(path.stem == stem for path in _notebooks.shipped())
    return f"{stem[:2]}_" if is_shipped else f"{stem}_"


class Results:
    """An output folder, in which everything from before this run is marked as earlier.

    It refuses, before any change, jobs that would replace an open file or one that no run wrote.
    """

    def __init__(self, folder: Path, jobs: Sequence[Job]) -> None:
        self.folder = folder
        self.entries = _earlier_entries(folder)
        self.kept: list[Path] = []
        self._failure: BaseException | None = None
        _refuse_harm(folder, jobs, self.entries)

    @contextmanager
    def change(self) -> Iterator[Transaction]:
        """Make all that is written inside this context one step, which is taken whole or not."""
        if self._failure:  # that change may be half made, and only the next run can tell
            raise self._failure
        entries_before = self.entries
        transaction = Transaction(self.folder)
        try:
            yield transaction
            self.kept += transaction.commit()
        except BaseException as failure:
            self.entries = entries_before
            self._failure = failure
            raise
        finally:
            transaction.discard()

    def enter(self, entry: Entry, exhibits: Path, change: Transaction) -> None:
        """Replace all that an earlier run of a notebook left, and write run.json and claims.json.

        The figures and tables under `exhibits` are copied in, and added to `entry.files`.
        """
        for name in self.entries.get(entry.stem, entry).files:
            # An edited run.json must not make us remove a file outside the folder.
            if (self.folder / name).parent.resolve().is_relative_to(self.folder.resolve()):
                change.remove(name)
        for path in sorted(exhibits.glob("*/*")):
            name = f"{path.parent.name}/{prefix(entry.stem)}{path.name}"
            # A copy, as a moved file keeps the private access rights of a temporary folder.
            shutil.copyfile(path, change.place(name))
            entry.files.append(name)
        self.entries = dict(sorted((self.entries | {entry.stem: entry}).items()))
        entries = self.entries.values()
        claims = [_stored_claim(claim, each) for each in entries for claim in each.claims]
        run = {"sparserec-nb": [asdict(each) for each in entries]}
        for name, content in (RUN_FILE, run), ("claims.json", claims):
            change.write(name, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


@contextmanager
def reserve(folder: Path, jobs: Sequence[Job]) -> Iterator[Results]:
    """Open an output folder for one run alone. Arguments and refusals are those of `Results`."""
    if not (folder / HIDDEN).is_dir():
        Results(folder, jobs)  # refuse someone else's folder before the lock leaves a trace in it
    with locked(folder):
        results = Results(folder, jobs)
        yield results
    mention(results.kept)


def _earlier_entries(folder: Path) -> dict[str, Entry]:
    """Return what run.json lists, marked as earlier. Without our run.json, nothing is ours."""
    try:
        listed = json.loads((folder / RUN_FILE).read_bytes())["sparserec-nb"]
        return {fields["stem"]: Entry(**fields | {"earlier": True}) for fields in listed}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _stored_claim(claim: dict[str, str], entry: Entry) -> dict[str, Any]:
    """Return a claim as claims.json holds it."""
    note = claim["note"]
    if entry.earlier:
        note = f"From an earlier run, {entry.started}. {note}"
    return claim | {
        "run": entry.started,
        "earlier_run": entry.earlier,
        "finding": finding_of(claim),
        "note": note.strip(),
        "link": f"{entry.stem}.html#claim-{claim['id']}",
    }


def _refuse_harm(folder: Path, jobs: Sequence[Job], entries: Mapping[str, Entry]) -> None:
    """Raise if the jobs would replace a file that no run wrote, or one that is open."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; {OTHER_FOLDER}")
    sources = {_notebooks.folder().resolve(), *(job.source.parent for job in jobs)}
    if folder.resolve() in sources:
        raise ValueError(f"{folder} holds the source notebooks; {OTHER_FOLDER}")
    for name in [*_page_names(jobs), *_exhibit_names(folder, jobs)]:
        if os.path.lexists(folder / name) and not _is_ours(name, entries):
            raise ValueError(f"{folder / name} is not from a run; move it, or {OTHER_FOLDER}")
        check_closed(folder / name)


def _page_names(jobs: Sequence[Job]) -> list[str]:
    """Return the files that the jobs write at the top of the folder. Refuse two of one name."""
    names = [f"{job.stem}{suffix}" for job in jobs for suffix in (".html", ".ipynb")]
    names += SUMMARIES
    counts = Counter(name.lower() for name in names)  # some file systems ignore case
    for name in names:
        if counts[name.lower()] > 1:
            raise ValueError(f"two results would be named {name}; rename a notebook")
    return names


def _exhibit_names(folder: Path, jobs: Sequence[Job]) -> list[str]:
    """Return the existing files that the jobs' figures and tables could replace."""
    prefixes = tuple(prefix(job.stem) for job in jobs)
    names = [name for name in ("figures", "tables", KEPT) if (folder / name).is_file()]
    for kind in ("figures", "tables"):
        for path in folder.glob(f"{kind}/*"):
            if path.name.startswith(prefixes):
                names.append(f"{kind}/{path.name}")
    return names


def _is_ours(name: str, entries: Mapping[str, Entry]) -> bool:
    """Return whether an earlier run wrote the file of this name."""
    for entry in entries.values():
        if name in entry.files or name in SUMMARIES:
            return True
        # The first release listed a notebook's figures and tables only when it had ended.
        if entry.error == UNFINISHED and f"/{prefix(entry.stem)}" in name:
            return True
    return False
