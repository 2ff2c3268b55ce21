"""Change many files of a folder as one step, wherever the process is stopped.

New files are first written in full to a hidden subfolder. Renaming that subfolder decides the
change. Only then are they moved into place, which takes no space and which a later run can finish.
An old file that is not as a run wrote it is the user's work, and moves to ``kept/``.
"""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from ._terminal import say

HIDDEN = ".sparserec-nb"
KEPT = "kept"
_CHECKSUMS = f"{HIDDEN}/checksums.json"
_MOST_NAMED = 5
_UNDECIDED = "draft-"  # the start of that subfolder's name, until it is renamed
_DECIDED = "decided"


class Transaction:
    """Files to write and to remove in `folder`, which stays as it is until `commit`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._written: set[str] = set()
        self._removed: set[str] = set()
        # Not mkdtemp: on Windows only the owner could read the files that come out of its folder.
        self._root = folder / HIDDEN / f"{_UNDECIDED}{uuid.uuid4().hex[:12]}"
        self._root.mkdir(parents=True)

    def place(self, name: str) -> Path:
        """Return where to write the new file of this name."""
        self._written.add(name)
        self.path(name).parent.mkdir(parents=True, exist_ok=True)
        return self.path(name)

    def write(self, name: str, text: str) -> None:
        """Write the new text file of this name."""
        self.place(name).write_text(text, encoding="utf-8", errors="replace")

    def remove(self, name: str) -> None:
        """Remove the old file of this name, unless a new one replaces it."""
        self._removed.add(name)

    def path(self, name: str) -> Path:
        """Return where to read the file of this name, as the change will leave it."""
        changed = name in self._written or name in self._removed
        return (self._root / "files" if changed else self.folder) / name

    def commit(self) -> list[Path]:
        """Make the change, and return as `finish` does. Without space for it, nothing changes."""
        removed = sorted(self._removed - self._written)
        checksums = {k: v for k, v in _checksums(self.folder).items() if k not in removed}
        checksums |= {name: _checksum(self.path(name)) for name in self._written}
        self.write(_CHECKSUMS, json.dumps(checksums))
        (self._root / "removed.json").write_text(json.dumps(removed))
        for path in filter(Path.is_file, self._root.rglob("*")):
            with path.open("r+b") as file:
                os.fsync(file.fileno())  # or a power cut could leave it empty
        self._root.rename(self.folder / HIDDEN / _DECIDED)
        return finish(self.folder)

    def discard(self) -> None:
        """Delete whatever was not committed."""
        shutil.rmtree(self._root, ignore_errors=True)


def finish(folder: Path) -> list[Path]:
    """Carry out the change that is decided, if there is one. Return where edited files were kept.

    Stopping halfway does no harm. A file may be edited until the next try, so it is judged here.
    """
    root = folder / HIDDEN / _DECIDED
    kept = []
    if (root / "removed.json").exists():
        new = root / "files"
        files = filter(Path.is_file, new.rglob("*"))
        written = [path.relative_to(new).as_posix() for path in files]
        written.sort(key=lambda name: (name == _CHECKSUMS, name))  # a next try needs the old ones
        removed = json.loads((root / "removed.json").read_bytes())
        for name in [*written, *removed]:
            check_closed(folder / name)
        kept = _keep_edits(folder, new, sorted({*written, *removed} - {_CHECKSUMS}))
        for name in removed:
            (folder / name).unlink(missing_ok=True)
        for name in written:
            _move(new / name, folder / name)
    shutil.rmtree(root, ignore_errors=True)
    return kept


def _keep_edits(folder: Path, new: Path, names: Sequence[str]) -> list[Path]:
    """Move aside the files that are neither as a run wrote them nor as in `new`. Return where to.

    Before version 0.5.0 no checksums were stored, so all files from then are kept.
    """
    before, after = _checksums(folder), _checksums(new)
    edited = [
        name
        for name in names
        if (folder / name).is_file()
        and _checksum(folder / name) not in (before.get(name), after.get(name))
    ]
    places = (folder / KEPT / str(number) for number in count(1))
    place = next(p for p in places if not any(os.path.lexists(p / name) for name in edited))
    return [_move(folder / name, place / name) for name in edited]


def mention(kept: Sequence[Path]) -> None:
    """Say where these files were kept."""
    if len(kept) > _MOST_NAMED:
        say(f"Kept {len(kept)} results that you may have edited, in {os.path.commonpath(kept)}.")
    elif kept:
        say(f"Kept what you may have edited, as {', '.join(map(str, kept))}.")


def _move(path: Path, target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.move(path, target))


def _checksums(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _CHECKSUMS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def is_unfinished(folder: Path) -> bool:
    """Return whether a change was decided in `folder`, but not carried out to its end."""
    return (folder / HIDDEN / _DECIDED).exists()


def check_closed(path: Path) -> None:
    """Raise if another program holds the file, as Excel does on Windows."""
    try:
        os.rename(path, path)  # changes nothing, but needs the same right as replacing it
    except FileNotFoundError:
        pass
    except PermissionError:
        raise PermissionError(f"{path} is open in another program; close it, and rerun") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of `folder`, and first tidy up after one that was cut short.

    The system releases the lock when the process ends, however it ends.
    """
    (folder / HIDDEN).mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(folder / HIDDEN / "lock").acquire(timeout=0)
    except Timeout:
        advice = "wait for it, or choose another folder with --out"
        raise ValueError(f"another run is writing to {folder}; {advice}") from None
    with held:
        for abandoned in folder.glob(f"{HIDDEN}/{_UNDECIDED}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        mention(finish(folder))
        yield
