"""Sets of indices in a text box, which the reader edits by typing or with the pointer."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core._support.result import Array

_NUMBER = "([0-9]{1,9})"
_RANGE = re.compile(f"{_NUMBER}(?:-{_NUMBER})?")
_SLICE = re.compile(f"{_NUMBER}?:{_NUMBER}?(?::{_NUMBER}?)?")


def parse_indices(text: str, n: int, name: str) -> list[int]:
    """Read indices below n, typed as ``0, 3, 8-12`` or as Python's slices, such as ``0:64:2``."""
    text = re.sub(r"\s*-\s*", "-", text)
    text = re.sub(r"(?<=[0-9:])\s*:\s*(?=[0-9:])", ":", text)
    indices: list[int] = []
    for word in re.findall(r"[^\s,;\[\]{}]+", text):
        span = _parse_word(word, n)
        if not span or span[-1] >= n:
            raise ValueError(
                f"{word!r} in {name} is not an index from 0 to {n - 1}, "
                f"a range like 2-5, or a slice like 0:{n}:2"
            )
        indices += span
    return indices


def _parse_word(word: str, n: int) -> range:
    """Return the indices that one word stands for, or none if it cannot be read."""
    if match := _RANGE.fullmatch(word):
        first, last = match.groups()
        return range(int(first), int(last or first) + 1)
    if match := _SLICE.fullmatch(word):
        start, stop, step = match.groups()
        if int(step or 1) > 0:
            return range(int(start or 0), int(stop or n), int(step or 1))
    return range(0)


def format_indices(indices: Sequence[int]) -> str:
    """Write indices as `parse_indices` reads them."""
    if len(indices) == 0:
        return ""
    runs = np.split(np.array(indices), np.flatnonzero(np.diff(indices) != 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


class Brush:
    """Edits the indices in a text box. A stroke that starts on one removes; any other adds."""

    def __init__(self, box: Any) -> None:
        self._box = box
        self._adding = True

    def __call__(self, path: Array, n: int, pressed: bool) -> None:
        """Brush over these indices, and ignore those outside 0 to n − 1."""
        chosen = set(parse_indices(self._box.value, n, self._box.description))
        if pressed:
            self._adding = int(path[0]) not in chosen
        touched = set(path[(path >= 0) & (path < n)].tolist())
        changed = chosen | touched if self._adding else chosen - touched
        if changed != chosen:
            self._box.value = format_indices(sorted(changed))
