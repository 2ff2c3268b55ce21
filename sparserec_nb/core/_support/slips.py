"""Refuse arguments that are valid but almost surely not meant, and say how to correct them."""

import math

import numpy as np

from .result import Array

_FEW_VALUES = 3  # zeros must outnumber so many other values together
_MARGIN = 1.4  # and by this factor, since gaps take some of those away
_SMALL_SHARE = 0.25  # of the period
_NO_ACCIDENT = 1e-8  # a chance that no sweep of random times will meet


def check_zeros(samples: Array) -> None:
    """Refuse samples in which zeros seem to stand for gaps. The marked gaps are NaN."""
    if _zeros_look_like_gaps(samples):
        raise ValueError(
            f"{np.count_nonzero(samples == 0):,} of {samples.size:,} samples are exactly 0; if "
            "those are gaps, set them to NaN, as with np.where(x == 0, np.nan, x), and if they "
            "were measured, pass keep_zeros=True"
        )


def check_not_kept(samples: Array) -> None:
    """Refuse samples of which `missing` has left only the zeros that seem to be the gaps."""
    if _zeros_look_like_gaps(samples):
        raise ValueError(
            "missing hides every sample that is not 0; it must list the gaps and not the kept "
            "samples, as np.setdiff1d(np.arange(len(x)), kept) does, or ~kept for a mask. If the "
            "zeros were measured, pass keep_zeros=True"
        )


def check_period(times: Array, period: float) -> None:
    """Refuse distinct times that overrun the period, or crowd into a small part of it."""
    span = float(np.ptp(times))
    share = span / period
    if share >= 1:
        raise ValueError(
            f"the times span {span:g}, which is not within one period of {period:g}; "
            "give period in the unit of the times"
        )
    chance = times.size * share ** (times.size - 1)  # that random times lie so close together
    if share < _SMALL_SHARE and chance < _NO_ACCIDENT:
        raise ValueError(
            f"the times span {span:g}, only {100 * share:.2g}% of period={period:g}; give period "
            "as the record's length, in the unit of the times. For samples that do cover so "
            "little of a period, use estimate(values, times=times)"
        )


def _zeros_look_like_gaps(samples: Array) -> bool:
    """Tell whether 0 is commoner than any few other values, in a signal that does not repeat."""
    zeros = samples.size - np.count_nonzero(samples)
    if zeros <= _FEW_VALUES:
        return False
    others = samples[np.isfinite(samples) & (samples != 0)]
    if others.size == 0:
        return False
    peak = np.abs(others).max()
    # Coarse rounding makes other values common too, and so does the symmetry of typed cosines.
    counts = np.unique((np.abs(others.real) / peak).round(9), return_counts=True)[1]
    if zeros <= _MARGIN * np.sort(counts)[-_FEW_VALUES:].sum():
        return False
    if 1.5 * zeros < others.size:  # under 40%; true waves can cancel at regular places
        return not _repeats(np.sign((np.abs(samples) / peak).round(9)), fewest=2)
    return not _repeats((samples.real + samples.imag) / peak, fewest=3)  # a pulse train


def _repeats(values: Array, fewest: int) -> bool:
    """Tell whether the values, apart from NaN, repeat so many times or more within their length."""
    n = values.size
    small = [d for d in range(1, math.isqrt(n) + 1) if n % d == 0]
    for repeats in {*small, *(n // d for d in small)} - set(range(fewest)):
        periods = values.reshape(repeats, -1)
        if not (np.fmax.reduce(periods) - np.fmin.reduce(periods) > 1e-6).any():
            return True
    return False
