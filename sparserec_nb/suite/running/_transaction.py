"""Change many files of a folder as one step, wherever the process is stopped.

New files are first written in full to a hidden subfolder. Renaming that subfolder decides the
change. Only then are they moved into place, which takes no space and which a later run can finish.
"""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

HIDDEN = ".sparserec-nb"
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

    def remove(self, name: str) -> None:
        """Remove the old file of this name, unless a new one replaces it."""
        self._removed.add(name)

    def names(self) -> list[str]:
        """Return the files that the change writes or removes."""
        return sorted(self._written | self._removed)

    def path(self, name: str) -> Path:
        """Return where to read the file of this name, as the change will leave it."""
        changed = name in self._written or name in self._removed
        return (self._root / "files" if changed else self.folder) / name

    def commit(self) -> None:
        """Make the change. If that fails for want of space, nothing has changed."""
        removed = sorted(self._removed - self._written)
        (self._root / "removed.json").write_text(json.dumps(removed))
        for path in filter(Path.is_file, self._root.rglob("*")):
            with path.open("r+b") as file:
                os.fsync(file.fileno())  # or a power cut could leave it empty
        self._root.rename(self.folder / HIDDEN / _DECIDED)
        finish(self.folder)

    def discard(self) -> None:
        """Delete whatever was not committed."""
        shutil.rmtree(self._root, ignore_errors=True)


def finish(folder: Path) -> None:
    """Carry out the change that is decided, if there is one. Stopping halfway does no harm."""
    root = folder / HIDDEN / _DECIDED
    if (root / "removed.json").exists():
        files = filter(Path.is_file, root.glob("files/**/*"))
        moves = {folder / path.relative_to(root / "files"): path for path in sorted(files)}
        removed = [folder / name for name in json.loads((root / "removed.json").read_bytes())]
        for path in [*moves, *removed]:
            check_closed(path)
        for target, path in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, target)
        for path in removed:
            path.unlink(missing_ok=True)
    shutil.rmtree(root, ignore_errors=True)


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
        finish(folder)
        yield
