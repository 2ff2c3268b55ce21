"""Find the numbers that stand for "missing", such as −999, by their distance from the others."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array

_WELL_KNOWN = re.compile(
    r"-?9{2,}(\.9+)?|-9(\.9+)?|-?(3276[78]|8888|7777)|65535"
    r"|-?(1|9\.9\d*|1\.7\d*|3\.40\d*)e\+(2\d|3\d|308)"  # such as netCDF's, or the largest float
)
_MOST = 3  # far values at each end
_OUTER = 24  # distinct values at each end, which are all that the rule needs
_BLOCK = 2**20  # a long recording has no room for a sorted copy


class FarValues(NamedTuple):
    """Values far outside the others: the sure `codes`, and the `doubtful` that may be data."""

    codes: list[float]
    doubtful: list[float]
    others: str = ""  # their range, in words

    def question(self) -> str:
        """Say why the doubtful values are refused."""
        verb = "lie" if len(self.doubtful) > 1 else "lies"
        return f"{spell(self.doubtful)} {verb} far outside the other values ({self.others})"


def spell(numbers: Sequence[float]) -> str:
    """Return a number, or a list of several, as a user would type it."""
    text = ", ".join(f"{number:.15g}" for number in numbers)
    return f"[{text}]" if len(numbers) > 1 else text


def far_values(values: Array, keep: Sequence[float] = ()) -> FarValues:
    """Return the far values that repeat or are well-known codes. Those in `keep` are data."""
    blocks = np.array_split(values.real, 1 + values.size // _BLOCK)
    distinct = _outer(np.concatenate([_outer(block, keep) for block in blocks]), keep)
    size = distinct.size
    extremes = {*distinct[:_MOST], *distinct[-_MOST:]}
    counts = {value: int(np.count_nonzero(values == value)) for value in extremes}
    for low, high in sorted(product(range(_MOST + 1), repeat=2), key=sum, reverse=True):
        rest = distinct[low : max(size - high, 0)]
        if not rest.size:
            continue
        ends = [*distinct[:low].tolist(), *distinct[size - high :].tolist()]
        far = [value for value in ends if _may_be_code(value, counts[value], rest)]
        # A single spike is data, but must not hide a code by widening the range.
        spikes = [v for v in ends if counts[v] == 1 and rest.size >= 10 and _distance(v, rest) > 3]
        if far and {*far, *spikes} == set(ends):
            codes = [value for value in far if _is_code(value, rest)]
            doubtful = [value for value in far if value not in codes]
            return FarValues(codes, doubtful, f"{rest[0]:g} to {rest[-1]:g}")
    return FarValues([], [])


def _outer(values: Array, keep: Sequence[float]) -> Array:
    """Return the least and the greatest few distinct values, in order."""
    distinct = np.unique(values[np.isfinite(values) & ~np.isin(values, keep)])
    return np.union1d(distinct[:_OUTER], distinct[-_OUTER:])


@np.errstate(all="ignore")
def _distance(value: float, rest: Array) -> float:
    """Return how far a value lies outside the sorted `rest`, in units of their range."""
    span = np.ptp(rest if rest.size > 2 else np.append(rest, 0))  # so few give no range
    return float(max(rest[0] - value, value - rest[-1]) / span)


def _is_everyday(value: float) -> bool:
    """Tell a code such as -9 or 99.9, which is often a measurement too."""
    return -98 < value < 100


def _is_code(value: float, rest: Array) -> bool:
    """Tell whether a far value is surely a code. Beside one or two levels, it may be a third."""
    if rest.size < 3 or not _WELL_KNOWN.fullmatch(f"{value:.7g}"):
        return False
    return not _is_everyday(value) or _distance(value, rest) > 5


def _may_be_code(value: float, count: int, rest: Array) -> bool:
    distance = _distance(value, rest)
    has_wrong_sign = value < 0 <= rest[0]
    is_spike = count == 1 and _is_everyday(value) and distance < 20
    if _WELL_KNOWN.fullmatch(f"{value:.7g}") and not is_spike:
        return distance > 1 or (has_wrong_sign and value < -98)
    if count < 2 or rest.size < 3:
        return False
    if value == -1 and has_wrong_sign and rest.size >= 5:
        spacing = np.median(np.diff(rest[:10]))
        return distance > 1 or rest[0] + 1 > 3 * spacing  # as in rain, but not in a light frost
    if rest.size < 10:  # a few levels say little about the range
        return distance > 10
    if has_wrong_sign:
        return distance > 0.1
    return distance > (1 if count > 2 else 3)
