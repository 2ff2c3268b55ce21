"""The output folder: which of its files are ours, and which run each result comes from."""

import json
import os
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from . import shelf
from .plan import Job

LEDGER = "run.json"
SUMMARIES = ["index.html", "claims.json", LEDGER]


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
    error: str = "has not finished"
    seconds: float = 0.0
    earlier: bool = False
    claims: list[dict[str, str]] = field(default_factory=list)
    exhibits: list[dict[str, Any]] = field(default_factory=list)


def prefix(stem: str) -> str:
    """Return how a notebook's figure and table files begin: its number, if it is the suite's."""
    return (stem[:2] if any(path.stem == stem for path in shelf.shipped()) else stem) + "_"


class Results:
    """An output folder, in which everything from before this run is marked as earlier.

    Parameters
    ----------
    folder : Path
        Where to write.
    jobs : sequence of Job
        What will be written.

    Raises
    ------
    ValueError
        If that would replace a file that no run wrote. Nothing has been changed.
    """

    def __init__(self, folder: Path, jobs: Sequence[Job]) -> None:
        self.folder = folder
        self.entries: dict[str, Entry] = {}
        try:
            for fields in json.loads((folder / LEDGER).read_bytes())["sparserec-nb"]:
                self.entries[fields["stem"]] = Entry(**fields | {"earlier": True})
        except (OSError, ValueError, KeyError, TypeError):
            self.entries = {}  # no ledger of ours, so nothing here is ours
        self._refuse_harm(jobs)

    def _refuse_harm(self, jobs: Sequence[Job]) -> None:
        advice = "choose another folder with --out"
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"{self.folder} is a file; {advice}")
        if self.folder.resolve() in {shelf.folder().resolve(), *(j.source.parent for j in jobs)}:
            raise ValueError(f"{self.folder} holds the source notebooks; {advice}")
        names = [f"{job.stem}{suffix}" for job in jobs for suffix in (".html", ".ipynb")]
        names += SUMMARIES
        for name in names:
            if [other.lower() for other in names].count(name.lower()) > 1:
                raise ValueError(f"two results would be named {name}; rename a notebook")
        starts = tuple(prefix(job.stem) for job in jobs)
        for kind in ("figures", "tables"):
            saved = self.folder.glob(f"{kind}/*")
            names += [f"{kind}/{path.name}" for path in saved if path.name.startswith(starts)]
        ours = {name for entry in self.entries.values() for name in entry.files}
        ours.update(SUMMARIES if self.entries else [])
        for name in names:
            if name not in ours and os.path.lexists(self.folder / name):
                raise ValueError(f"{self.folder / name} is not from a run; move it, or {advice}")

    def begin(self, entry: Entry) -> None:
        """Replace all that an earlier run of this notebook left with a new entry."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for name in self.entries.get(entry.stem, entry).files:
            if (self.folder / name).parent.resolve().is_relative_to(self.folder.resolve()):
                (self.folder / name).unlink(missing_ok=True)
        self.entries = dict(sorted((self.entries | {entry.stem: entry}).items()))

    def collect(self, entry: Entry, staging: Path) -> None:
        """Move in the figures and tables that the notebook saved under `staging`."""
        for path in sorted(staging.glob("*/*")):
            name = f"{path.parent.name}/{prefix(entry.stem)}{path.name}"
            (self.folder / name).parent.mkdir(exist_ok=True)
            shutil.move(path, self.folder / name)
            entry.files.append(name)

    def write(self, name: str, text: str) -> None:
        """Write a file in one step, so that no reader meets half of it."""
        draft = self.folder / f".{name}.{os.getpid()}"
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(self.folder / name)

    def save(self) -> None:
        """Write run.json and claims.json."""
        claims = []
        for entry in self.entries.values():
            mark = f"From an earlier run, {entry.started}. " * entry.earlier
            origin = {"run": entry.started, "earlier_run": entry.earlier}
            for claim in entry.claims:
                link = f"{entry.stem}.html#claim-{claim['id']}"
                claims.append(
                    claim | origin | {"note": (mark + claim["note"]).strip(), "link": link}
                )
        ledger = {"sparserec-nb": [asdict(entry) for entry in self.entries.values()]}
        for name, content in {LEDGER: ledger, "claims.json": claims}.items():
            self.write(name, json.dumps(content, indent=1, ensure_ascii=False) + "\n")
