"""Say what the reader understood of a file."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from ..core._support.result import Array
from ..gaps._sampling import ROUNDING, best_grid

_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}


class Layout(NamedTuple):
    """What `read_signal` understood of a file. Print it to see that beside the file's first lines.

    It holds only text and numbers, so that pandas can store the ``attrs`` in which it travels.

    Attributes
    ----------
    kind : str
        The kind of file, in words.
    value_column : str
        The name of the column or channel that holds the values.
    time_columns : tuple of str
        The names of the columns that make up the time, largest unit first. Empty without times.
    time_parts : tuple of str
        What each of those was taken for, such as ``"year"``.
    step : str
        The step between samples, and what was done to the rows' order, in words.
    header_line, first_data_line, last_data_line : int or None
        Where the names and the data are, from 1. None where the file has no such line.
    skipped : tuple of str
        What was left out, in words.
    first_lines : tuple of (int, str)
        The lines at the start of the file and of its data, with their numbers.
    gaps : str
        What else was taken for gaps, or for the estimates of an earlier repair, in words.
    """

    kind: str
    value_column: str
    time_columns: tuple[str, ...] = ()
    time_parts: tuple[str, ...] = ()
    step: str = ""
    header_line: int | None = None
    first_data_line: int | None = None
    last_data_line: int | None = None
    skipped: tuple[str, ...] = ()
    first_lines: tuple[tuple[int, str], ...] = ()
    gaps: str = ""

    def __str__(self) -> str:
        facts = {"Read as": self.kind}
        if self.first_data_line:
            facts["Names"] = f"line {self.header_line}" if self.header_line else "none"
            facts["Data"] = f"lines {self.first_data_line:,} to {self.last_data_line:,}"
        times = describe_parts(self.time_columns, self.time_parts)
        facts["Times"] = times or "none, so the samples count from 0"
        facts["Values"] = repr(self.value_column)
        facts["Step"] = self.step
        facts["Gaps"] = self.gaps
        facts["Skipped"] = "; ".join(self.skipped) or "nothing"
        lines = [f"{label + ':':9}{fact}" for label, fact in facts.items() if fact]
        if self.first_lines:
            lines.append("")
        roles = {self.header_line: "names", self.first_data_line: "data"}
        previous = 0
        for number, text in self.first_lines:
            if number > previous + 1:
                lines.append("   ...")
            lines.append(f"{number:6} {roles.get(number, ''):5} | {text}".rstrip())
            previous = number
        return "\n".join(lines)

    def __deepcopy__(self, memo: dict) -> "Layout":
        return self  # pandas copies attrs in every operation, and this never changes


def describe_parts(names: Sequence[str], parts: Iterable[str]) -> str:
    """Return the names of the time columns, and what each is taken for if there are several."""
    if len(names) == 1:
        return repr(names[0])
    return ", ".join(f"{name!r} as the {part}" for name, part in zip(names, parts, strict=True))


def excerpt(lines: list[str], header: int | None, start: int) -> tuple[tuple[int, str], ...]:
    """Return the first lines of a file and of its data, numbered from 1 and safe to print."""
    wanted = {*range(3), header or 0, *range(max(start - 2, 0), start + 4)}
    shown = []
    for i in sorted(i for i in wanted if i < len(lines)):
        text = "".join(c if c.isprintable() else " " for c in lines[i][:200].expandtabs()).rstrip()
        shown.append((i + 1, text if len(text) <= 100 else f"{text[:97]}..."))
    return tuple(shown)


def list_places(numbers: Sequence[int] | Array, word: str) -> str:
    """Return the numbers of some lines or rows in one phrase."""
    count = len(numbers)
    if count == 1:
        return f"{word} {numbers[0]}"
    if count > 2 and numbers[-1] - numbers[0] == count - 1:
        return f"{word}s {numbers[0]} to {numbers[-1]}"
    listed = f"{word}s {', '.join(map(str, numbers[:4]))}"
    return listed if count <= 4 else f"{listed} and {count - 4:,} more"


def left_out(numbers: Sequence[int] | Array, why: str, word: str = "line") -> list[str]:
    """Return a phrase that says why some lines were left out, or no phrase if none were."""
    return [f"{list_places(numbers, word)} ({why})"] if len(numbers) else []


def describe_step(index: pd.Index, times: pd.Index, closed: int = 0) -> str:
    """Describe how the rows' `times` became the grid `index`, with `closed` unused points."""
    if len(index) < 2:
        return ""
    facts = [_step_in_words(index)]
    if not times.is_monotonic_increasing:
        facts.append(
            "the rows were newest first" if times.is_monotonic_decreasing else "rows sorted"
        )
    if closed:
        facts.append("times of the day or week that never have a row are not gaps")
    if absent := len(index) - closed - times.nunique():
        facts.append(f"{absent:,} absent rows are gaps" if absent > 1 else "1 absent row is a gap")
    return "; ".join(facts)


def _step_in_words(index: pd.Index) -> str:
    unit, grid = best_grid(index)
    if not grid.fits or grid.slots[-1] >= len(index):
        return "uneven"
    size = grid.step
    if unit == "second":
        unit = next((name for name, seconds in _SECONDS.items() if size > 0.999 * seconds), unit)
        size /= _SECONDS[unit]
    words = f"{size:.3g}" if grid.worst > 1e-3 else f"{size:.6g}"
    if unit:
        words = f"1 {unit}" if words == "1" else f"{words} {unit}s"
    return f"about {words}, with jitter" if grid.worst > ROUNDING else words
