"""What all stages share: the options, the limits on size, and the ways to report a problem."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

Name = str | int | None  # of a column, a channel or a sheet, or its position
Names = Name | Sequence[str | int]
Line = int | str | None  # a line's number from 1, as an option gives it

# Each limit is checked before the memory is taken.
LIMITS = {
    "bytes": 2_000_000_000,  # of text, or of a workbook once it is unpacked
    "rows": 50_000_000,  # absent rows included
    "absent rows": 1_000_000,  # where they also outnumber the known ones a thousand to one
    "characters": 100_000,  # in a line
    "cells": 250_000_000,
    "audio samples": 600_000_000,  # in one channel: 3.8 hours at 44.1 kHz
}


class Options(NamedTuple):
    """The options of `read_signal` that the stages after the first need."""

    column: Name = None
    time_column: Names = None
    date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    sentinel: Sequence[float | str] = ()
    duplicates: str | None = None
    header_line: Line = None
    first_data_line: Line = None
    last_data_line: Line = None
    delimiter: str | None = None
    keep: Sequence[float | str] = ()

    @property
    def gap_words(self) -> list[str]:
        """The sentinels that are text."""
        return [item for item in self.sentinel if isinstance(item, str)]


class Fix(NamedTuple):
    """Options that may solve a problem. `read_signal` tries them before it names them."""

    options: dict[str, Any]
    wording: str = "pass {}"


class Problem(ValueError):
    """A fault of a file. The `fallback` is said if no fix works."""

    def __init__(self, text: str, fixes: Iterable[Fix] = (), fallback: str = "") -> None:
        super().__init__(f"{text}; {fallback}" if fallback else text)
        self.text = text
        self.fixes = list(fixes)


class Ambiguity(ValueError):
    """A file has several valid readings. The message lists them, and only the user can choose."""


def check_size(count: float, unit: str, what: str, advice: str = "split the file") -> None:
    """Raise if `count` of `unit` is past the limit."""
    if count > LIMITS[unit]:
        shown = f"{count:,.0f}" if count < 1e18 else "countless"
        raise ValueError(f"{what} {shown} {unit}, but the limit is {LIMITS[unit]:,}; {advice}")


def find_name(names: list[str], wanted: Name, parameter: str) -> int:
    """Return the position that an option means: a name in any letter case, or a position."""
    if isinstance(wanted, bool) or not isinstance(wanted, str | Integral):
        raise TypeError(f"{parameter} must be a name or a position from 0, not {wanted!r}")
    text = " ".join(str(wanted).split())
    found = [i for i, name in enumerate(names) if name == text]
    if not found:
        found = [i for i, name in enumerate(names) if name.strip().casefold() == text.casefold()]
    if not found and (unnamed := re.fullmatch(r"column (\d{1,9})", text)):
        return find_name(names, int(unnamed[1]), parameter)  # its name if there were no header
    is_position = text.isdecimal() and int(text) < len(names)
    if is_position and not (found and isinstance(wanted, str)):
        return int(text)
    if len(found) != 1:
        problem = "matches more than one name" if found else "is not in the file"
        choices = list_names(names, range(len(names)))
        raise Problem(f"{parameter}={wanted!r} {problem}", fallback=f"pass one of {choices}")
    return found[0]


def list_names(names: list[str], positions: Sequence[int]) -> str:
    """Return some of the names with their positions, for a message."""
    listed = ", ".join(f"{names[i]!r} (or {i})" for i in positions[:30])
    return f"{listed}, ..." if len(positions) > 30 else listed
