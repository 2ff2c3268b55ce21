"""Notice arguments that are valid but probably not what was meant, and say how to correct them."""

import sys
import warnings
from typing import Any

import numpy as np

from .result import Array

_PACKAGE = __name__.partition(".")[0]
_SMALL_SHARE = 0.25  # of the period
_NO_ACCIDENT = 1e-8  # a chance that no sweep of random times will meet


def warn(message: str) -> str:
    """Warn at the line that called the package, unless the message is empty. Return it."""
    if message:
        frame: Any = sys._getframe()
        level = 1
        while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
            frame = frame.f_back
            level += 1
        warnings.warn(message, stacklevel=level)
    return message


def zeros_for_gaps(values: Array) -> str:
    """Return a warning if samples with no marked gap seem to have zeros at their gaps."""
    if not _zeros_look_like_gaps(values):
        return ""
    zeros = values.size - np.count_nonzero(values)
    return (
        f"no sample is marked as missing, but {zeros:,} of {values.size:,} are exactly 0; "
        "if those are the gaps, set them to NaN, as with np.where(x == 0, np.nan, x)"
    )


def kept_for_missing(values: Array) -> str:
    """Return a warning for samples of which `missing` has left nothing but zeros."""
    if not _zeros_look_like_gaps(np.nan_to_num(values, posinf=0, neginf=0)):
        return ""
    return (
        "missing hides every sample that is not 0; it must list the gaps and not the kept "
        "samples, as np.setdiff1d(np.arange(len(x)), kept) does, or ~kept for a mask"
    )


def absent_rows(samples: object) -> str:
    """Return a warning if the samples are a pandas Series whose index has holes."""
    index: Any = getattr(samples, "index", None)
    if not hasattr(index, "dtype") or index.dtype.kind not in "iufMm" or index.dropna().size < 3:
        return ""
    ordered = index.dropna().sort_values()
    steps = np.asarray(ordered[1:] - ordered[:-1]).astype(float)
    if not 0 < 1.5 * steps.min() < steps.max():  # months differ in length, but by less
        return ""
    return (
        "the index of the Series has holes, but its rows are read as evenly spaced; add the "
        "absent rows as NaN with x.reindex(whole_index), such as x.reindex(range(n)), or pass "
        "x.to_numpy() if none is absent"
    )


def short_span(times: Array, period: float) -> str:
    """Return a warning if distinct times crowd into a small part of the period."""
    span = float(np.ptp(times))
    share = span / period
    chance = times.size * share ** (times.size - 1)  # that random times lie so close together
    if share >= _SMALL_SHARE or chance >= _NO_ACCIDENT:
        return ""
    return (
        f"the times span {span:g}, only {100 * share:.2g}% of period={period:g}, so the rest of "
        "the signal is extrapolated; give period as the record's length, in the unit of the times"
    )


def _zeros_look_like_gaps(values: Array) -> bool:
    """Tell whether 0 is commoner than any three other values, in a signal that is not sparse."""
    others = values[values != 0]
    zeros = values.size - others.size
    if zeros == 0 or others.size == 0:
        return False
    counts = np.sort(np.unique(others, return_counts=True)[1])
    if zeros <= counts[-3:].sum():  # coarse rounding makes other values common too
        return False
    sizes = np.abs(np.fft.fft(values))  # a pulse train has true zeros, and few bins
    return bool(np.count_nonzero(sizes > 1e-9 * sizes.max()) > values.size / 2)
