"""The finished points of a sweep, kept on disk so that it can resume."""

import hashlib
import uuid
import warnings
from pathlib import Path

import numpy as np

from ..core._support.result import Array
from ._user_code import fingerprint

_PACKAGE = Path(__file__).parents[1]
_ALGORITHM = "*.py", "core/*.py", "evidence/*.py", "beyond/*.py", "sweeps/*.py"


class Checkpoints:
    """One file for each point, in a subfolder that the experiment and the algorithm's source name.

    `experiment` holds everything, apart from the point, that a result depends on.
    """

    def __init__(self, root: str | Path | None, experiment: object) -> None:
        self.folder = None
        if root is None:
            return
        identity = fingerprint(experiment)
        if identity is None:
            warnings.warn(
                "this sweep is not cached: its solver uses an object that cannot be pickled, "
                "so a change to it would go unnoticed",
                stacklevel=3,
            )
            return
        digest = hashlib.sha256(f"{identity} {np.__version__}".encode())
        for pattern in _ALGORITHM:
            for source in sorted(_PACKAGE.glob(pattern)):
                digest.update(source.read_bytes())
        self.folder = Path(root).expanduser() / digest.hexdigest()[:16]

    def load(self, point: tuple[int, int]) -> Array | None:
        """Return a point's records, or None if its file is absent or damaged."""
        try:
            return np.load(self.folder / _name(point)) if self.folder else None
        except (OSError, ValueError, EOFError):
            return None

    def save(self, point: tuple[int, int], records: Array) -> None:
        """Keep a point's records. An interruption never leaves half a file under its name."""
        if self.folder:
            self.folder.mkdir(parents=True, exist_ok=True)
            partial = self.folder / f"{uuid.uuid4().hex}.npy"
            np.save(partial, records)
            partial.replace(self.folder / _name(point))


def _name(point: tuple[int, int]) -> str:
    return f"s{point[0]}-M{point[1]}.npy"
