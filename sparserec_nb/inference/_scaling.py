"""Bring noisy samples to a size of about 1, and find how finely they were rounded."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..core._support.inputs import divided
from ..core._support.result import Array
from ._measurements import as_real

_ROUNDING = 1e-13  # of the largest sample: a smaller residual counts as none
_LEVELS = 4, 2**17  # a converter's steps across the samples; fewer are an exact pattern
_FAR = 1e4  # times the range of most samples, beyond which a value would cost them their digits


class Scaled(NamedTuple):
    """Samples written as ``offset + scale * unit``."""

    unit: Array
    offset: complex
    scale: float
    rounding: float  # the least standard deviation of a real value of `unit`


def scaled(known: Array, sees_constant: bool) -> Scaled:
    """Scale the samples to a peak of about 1. Values that are absurdly far stay far.

    The evidence expects waves of similar size, so a constant that dwarfs them is cut down to their
    size. It is then still found and fitted.
    """
    middle = np.sort(known)[known.size // 2]
    distances = np.abs(known - middle)
    reach = _FAR * np.sort(distances)[known.size * 9 // 10]
    if distances.max() > reach > _FAR * _ROUNDING * abs(middle):
        known = np.where(distances > reach, middle + reach, known)
        usual = known[distances <= reach]
    else:
        usual = known
    peak = float(np.abs(usual).max()) or 1.0
    unit = divided(usual, peak)
    mean = unit.mean()
    variation = float(np.abs(unit - mean).max())
    offset = 0.0
    if sees_constant and _ROUNDING < variation < abs(mean) / 2:
        offset = mean * (1 - variation / abs(mean))
    else:
        variation = 1.0
    # Rounding errors repeat where the signal does. Without this floor they would count as waves.
    rounding = max(_ROUNDING, _converter_step(as_real(unit)) / math.sqrt(12)) / variation
    unit = (divided(known, peak) - offset) / variation
    return Scaled(unit, offset * peak, variation * peak, rounding)


def _converter_step(values: Array) -> float:
    """Return the step to which the values were rounded, by Euclid's algorithm, or 0."""
    gaps = np.diff(np.unique(values))
    span = step = gaps.sum()
    fewest, most = _LEVELS
    while gaps.size > 2 and step > span / most:
        rests = np.abs(gaps - step * np.round(gaps / step))
        if rests.max() < 1e-4 * step:
            return float(step) if step <= 1.001 * span / fewest else 0.0
        step = rests[rests >= 1e-4 * step].min()
    return 0.0


def period(positions: Array, unit: Array, rounding: float) -> float:
    """Return the number of different rounding errors in a periodic record, and else infinity."""
    if positions.dtype.kind != "i" or rounding < 1e-6:
        return math.inf
    points = positions - positions[0]
    rows = np.zeros((3, points[-1] + 1), unit.dtype)
    rows[:, points] = np.ones(unit.size), unit, np.abs(unit) ** 2
    present, values, squares = fft.fft(rows, fft.next_fast_len(2 * rows.shape[1]))
    # For each lag, the number of pairs of samples and the sum of their squared differences.
    products = [np.abs(present) ** 2, 2 * (squares * present.conj()).real - 2 * np.abs(values) ** 2]
    pairs, differences = fft.ifft(products).real[:, 1 : rows.shape[1] // 2 + 1]
    periods = np.flatnonzero((pairs > 7.5) & (differences < pairs * rounding**2 / 2))
    return np.unique(points % (periods[0] + 1)).size if periods.size else math.inf
