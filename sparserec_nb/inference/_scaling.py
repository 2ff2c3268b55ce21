"""Bring noisy samples to a size of about 1, and find how finely they were rounded."""

import math

import numpy as np

from ..core._support.inputs import divided
from ..core._support.result import Array
from ._measurements import as_real
from ._supports import Samples

_ROUNDING = 1e-13  # of the largest sample: a smaller residual counts as none
_LEVELS = 16, 2**17  # a converter's steps across the samples; fewer are an exact pattern


def normalised(known: Array, sees_constant: bool) -> tuple[Array, complex, float]:
    """Write the samples as ``offset + scale * unit``, where unit has a peak of about 1.

    The evidence expects waves of similar size, so a constant that dwarfs them is cut down to their
    size. It is then still found and fitted.
    """
    peak = float(np.abs(known).max()) or 1.0
    unit = divided(known, peak)
    mean = unit.mean()
    variation = float(np.abs(unit - mean).max())
    if not sees_constant or not _ROUNDING < variation < abs(mean) / 2:
        return unit, 0.0, peak
    offset = mean * (1 - variation / abs(mean))
    return (unit - offset) / variation, offset * peak, variation * peak


def summarised(known: Array, unit: Array, scale: float, noise: float | None) -> Samples:
    """Return what the evidence needs to know of the samples, on the scale of `unit`."""
    values = as_real(unit)
    of_floats = _ROUNDING * max(np.abs(known).max() / scale, 1)
    # Rounding errors repeat where the signal does. Without this floor they would count as waves.
    rounding = max(of_floats, _converter_step(as_real(known)) / scale / math.sqrt(12))
    exact = values.size * rounding**2
    variance = None
    if noise is not None:
        variance = min(max(noise / scale, rounding), 1e100) ** 2 * unit.size / values.size
    return Samples(values.size, max(float(values @ values), exact), exact, variance)


def _converter_step(values: Array) -> float:
    """Return the step to which the values were rounded, by Euclid's algorithm, or 0."""
    gaps = np.diff(np.unique(values))
    span = step = gaps.sum()
    fewest, most = _LEVELS
    while gaps.size > 2 and step > span / most:
        rests = np.abs(gaps - step * np.round(gaps / step))
        if rests.max() < 1e-4 * step:
            return float(step) if step <= span / fewest else 0.0
        step = rests[rests >= 1e-4 * step].min()
    return 0.0
