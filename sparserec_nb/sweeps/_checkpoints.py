"""The finished points of a sweep, kept on disk so that it can resume."""

import functools
import inspect
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from ..core._support.result import Array

_PACKAGE = Path(__file__).parents[1]
_ALGORITHM = "core", "inference", "solvers", "sweeps"


class Checkpoints:
    """One file for each point, in a subfolder that the experiment and the algorithm's source name.

    The name cannot cover all that a user's solver reads, so `sweep` checks what it loads.
    """

    def __init__(self, root: str | Path | None, experiment: object) -> None:
        self.folder = None
        if root is not None:
            files = sorted(file for part in _ALGORITHM for file in (_PACKAGE / part).rglob("*.py"))
            key = _identity(experiment), np.__version__, [file.read_bytes() for file in files]
            self.folder = Path(root).expanduser() / joblib.hash(repr(key))[:16]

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

    def discard(self) -> None:
        """Delete every point of this experiment."""
        for file in self.folder.glob("s*-M*.npy") if self.folder else ():
            file.unlink(missing_ok=True)


def _identity(value: Any) -> object:
    """Return what tells a value from others: for a function its source, and else its content."""
    if isinstance(value, functools.partial):
        value = value.func, value.args, value.keywords
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [_identity(item) for item in value]
    with suppress(OSError, TypeError, ValueError):  # it is no function, or has no source
        named = inspect.getclosurevars(inspect.unwrap(value))
        constants = {**named.globals, **named.nonlocals}.items()
        plain = sorted(item for item in constants if isinstance(item[1], int | float | str))
        return inspect.getsource(value), plain
    with suppress(Exception):  # an object may refuse to be pickled in any way
        return joblib.hash(value)
    return type(value).__name__


def _name(point: tuple[int, int]) -> str:
    return f"s{point[0]}-M{point[1]}.npy"
