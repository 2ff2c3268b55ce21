"""Mark corrupted samples as missing."""

import contextlib
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core._support.result import Array
from ..gaps._constraints import Clipped, Range
from ..gaps._task import check_rails

PAIR = r"\.\.|,"  # what stands between the two ends of a typed range
_FORMS = "write it as 100..124, 2018-10-10 12:00..2018-10-10 14:00 or, for audio, 1.5s..1.6s"


def mark_corrupted(
    series: pd.Series,
    ranges: str | int | Sequence[str] | None = (),
    limit: float | str | Sequence[float | None] | None = None,
) -> pd.Series:
    """Return a copy of a signal with NaN at its dropouts and its clipped samples.

    Parameters
    ----------
    series : pandas.Series
        The signal, as `read_signal` gives it.
    ranges : str or list of str
        Stretches such as ``"100..124, 900..950"``. Both ends are included, an end that is left out
        is the signal's own, and one value is one sample. Numbers are times where the signal has
        numeric times, and otherwise positions from 0. Dates are in ISO form and cover their whole
        day or minute: ``"2018-10-10 12:00..2018-10-11"``. Audio also takes ``"1.5s..1.6s"``.
    limit : float or (low, high), optional
        Where the signal is clipped. One number marks the samples whose magnitude reaches it. Two
        rails mark those at or below `low`, and at or above `high`. Either rail may be None.
        Values that pile up one step short of a rail, as 32767 is of 32768, reach it.

    Returns
    -------
    pandas.Series

    See Also
    --------
    fill_gaps : Restores the marked samples. Give it the same `limit`.
    find_corrupted : Finds corrupted samples whose places are not known.

    Examples
    --------
    >>> import pandas as pd
    >>> counts = pd.Series([512.0, 1023, 800, 90, 0, 300])
    >>> sr.mark_corrupted(counts, "2..3").tolist()
    [512.0, 1023.0, nan, nan, 0.0, 300.0]
    >>> sr.mark_corrupted(counts, limit=(0, 1023)).tolist()
    [512.0, nan, 800.0, 90.0, nan, 300.0]
    """
    if not isinstance(series, pd.Series):
        raise TypeError(f"series must be a pandas Series, not {type(series).__name__}")
    corrupted = np.zeros(len(series), bool)
    if limit is not None and str(limit):
        corrupted[_clipped(series, limit)] = True
    for stretch in _split_ranges(ranges):
        corrupted[_positions(series, stretch)] = True
    if series.dtype != float:
        return series.mask(corrupted)
    marked = series.copy()  # `mask` would take the memory of a long recording several times
    marked.iloc[np.flatnonzero(corrupted)] = np.nan
    return marked


def _clipped(series: pd.Series, limit: Any) -> Array:
    """Return the positions of the samples that reach the limit."""
    low, high = _rails(limit)
    if series.dtype.kind != "c":
        samples = series.to_numpy(float)
    elif low == -high:
        samples = np.abs(series.to_numpy())
    else:
        raise ValueError(f"limit={limit!r}: a complex signal takes one number, for its magnitude")
    return Clipped.find(samples, (low, high)).at


def _rails(limit: Any) -> Range:
    """Return the low and the high rail. They may come as the text that was typed."""
    with contextlib.suppress(TypeError, ValueError):
        if not isinstance(limit, str):
            return check_rails(limit)
        is_pair = re.search(PAIR, limit) and not re.fullmatch(r"\d+,\d+", limit)  # not as 0,95
        return check_rails(typed_range("limit", limit) if is_pair else float(limit))
    raise ValueError(
        f"limit must be a positive number, or a pair such as (0, 1023) with the low rail first, "
        f"not {limit!r}"
    )


def typed_range(name: str, typed: object) -> tuple[float | None, float | None]:
    """Read "0..100" or "(0, 100)". An end that is empty or "none" is open."""
    text = str(typed)
    if text.strip().lower() == "none":
        return None, None
    ends = [end.strip() for end in re.split(PAIR, text.lower().strip("()[] "))]
    try:
        low, high = (None if end in ("", "none") else float(end) for end in ends)
    except ValueError:
        raise ValueError(
            f"{name} must be a range such as 0..100, or 0.. with no upper end, not {text!r}"
        ) from None
    return low, high


def _split_ranges(ranges: str | int | Sequence[str] | None) -> list[str]:
    """Return the text of each stretch."""
    if isinstance(ranges, list | tuple):
        if not all(isinstance(item, str) for item in ranges):
            raise TypeError(f"ranges must be text, not {ranges!r}; {_FORMS}")
        ranges = "; ".join(ranges)
    text = "" if ranges is None else str(ranges)
    stretches = [item.strip(" '\"[]") for item in re.split("[,;\n]", text)]
    if re.search(r"\d,\d", text) and not all(".." in stretch for stretch in stretches):
        raise ValueError(f"ranges={text!r}: use decimal points, and a space after each comma")
    return [stretch for stretch in stretches if stretch]


def _positions(series: pd.Series, stretch: str) -> slice:
    """Return the positions of one stretch."""
    ends = [end.strip() for end in re.split(r"\.\.\.?|…|–| to | - ", stretch)]
    if re.fullmatch(r"\d+[-:]\d+", stretch) and not isinstance(series.index, pd.DatetimeIndex):
        ends = re.split("[-:]", stretch)
    unsuitable = ValueError(f"{stretch!r} in ranges does not suit this signal; {_FORMS}")
    if len(ends) > 2 or not any(ends):
        raise unsuitable
    try:
        start = _slice_bound(series, ends[0], "left") if ends[0] else 0
        stop = _slice_bound(series, ends[-1], "right") if ends[-1] else len(series)
    except (ValueError, TypeError, KeyError, OverflowError):
        raise unsuitable from None
    if not 0 <= start < stop <= len(series):
        raise ValueError(
            f"{stretch!r} in ranges runs backwards or lies outside the signal, which has "
            f"{len(series)} samples from {series.index[0]} to {series.index[-1]}"
        )
    years = getattr(series.index, "year", ())
    if all(end.isdecimal() and int(end) in years for end in ends):
        first, last = series.index[[start, stop - 1]]
        raise ValueError(
            f"{stretch!r} in ranges may be years or positions; write {ends[0]}-01..{ends[-1]}-12 "
            f"for the years, or {first}..{last} for the positions"
        )
    return slice(start, stop)


def _slice_bound(series: pd.Series, end: str, side: str) -> int:
    """Return the slice bound that puts the left or the right end of a stretch inside it."""
    index = series.index
    if isinstance(index, pd.DatetimeIndex) and re.match(r"\d{4}-\d\d", end):
        return int(index.get_slice_bound(end, side))
    if end.endswith("s"):
        sample = round(float(end[:-1]) * series.attrs["sample_rate"], 6)
        return math.ceil(sample) if side == "left" else math.floor(sample) + 1
    if isinstance(index, pd.DatetimeIndex) or index.equals(pd.RangeIndex(len(index))):
        return int(end) if side == "left" else int(end) + 1
    return int(index.searchsorted(float(end), side))
