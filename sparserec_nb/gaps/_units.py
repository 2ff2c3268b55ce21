"""Bring samples to a size of about 1 for the solvers, and back. Angles go to the unit circle."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..core._support.inputs import normalise
from ..core._support.result import Array
from ._constraints import UNBOUNDED, Range

_LONG = 2**22
_COMMON_PERIODS = (360.0, 2 * math.pi, 24.0)
_ROUNDED = 0.001  # of a period; 6.2832 is still a full turn


class Line(NamedTuple):
    """Ordinary values, which the solvers see as ``(values - offset) / scale``."""

    offset: complex
    scale: float  # 0 for a constant

    @classmethod
    def fit(cls, values: Array) -> "Line":
        """Return the units in which the known values have a size of about 1."""
        if values.size > _LONG and not np.iscomplexobj(values):
            known = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])  # spares 3 copies
        else:
            known = values[~np.isnan(values)]
        _, offset, scale = normalise(known, centre=True)
        return cls(offset, scale)

    def encode(self, values: Array) -> Array:
        """Return the values as the solvers see them."""
        result = values - self.offset
        parts = result.view(float)  # complex division overflows on tiny scales
        parts /= self.scale or 1
        return result

    def decode(self, estimates: Array) -> Array:
        """Undo `encode`."""
        return estimates * self.scale + self.offset

    def error(self, estimates: Array, truth: Array) -> Array:
        """Return the error of encoded estimates, in units of `scale`."""
        return estimates - truth


class Circle(NamedTuple):
    """Angles from `start` to ``start + period``, which the solvers see as complex numbers."""

    start: float
    period: float

    @classmethod
    def fit(cls, values: Array, period: float, bounds: Range | None) -> "Circle":
        """Return the circle that starts at the lower bound, at 0, or half a turn below 0."""
        least, greatest = float(np.nanmin(values)), float(np.nanmax(values))
        if greatest - least > period * (1 + _ROUNDED):
            raise ValueError(
                f"the values run from {least:g} to {greatest:g}, which is more than the period of "
                f"{period:g}; set any code for a missing value to NaN, or pass values % {period:g}"
            )
        low, high = bounds or UNBOUNDED
        if high - low < period:
            raise ValueError(f"bounds cannot be narrower than the period of {period:g}; drop one")
        starts = [low, high - period, 0.0, -period / 2, least]
        return cls(next(s for s in starts if _spans(s, period, least, greatest)), period)

    @property
    def scale(self) -> float:
        """The size of one radian."""
        return self.period / (2 * math.pi)

    def encode(self, values: Array) -> Array:
        """Return the angles as points on the unit circle."""
        return np.exp(1j * ((values - self.start) / self.scale))

    def decode(self, estimates: Array) -> Array:
        """Return the angles of points in the plane."""
        return self.start + (np.angle(estimates) * self.scale) % self.period

    def error(self, estimates: Array, truth: Array) -> Array:
        """Return the error of encoded estimates in radians, the shorter way round."""
        return np.angle(estimates * truth.conj())


Units = Line | Circle


def _spans(start: float, period: float, least: float, greatest: float) -> bool:
    """Tell whether one turn from `start` holds all values."""
    slack = _ROUNDED * period
    return start - slack <= least and greatest <= start + period + slack


def evident_period(values: Array, longest: float) -> float | None:
    """Return the common period at which real values wrap, if any. Raise if that is unclear."""
    least, greatest = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    for period in _COMMON_PERIODS:
        fits = any(_spans(start, period, least, greatest) for start in (0, -period / 2))
        if (
            fits
            and 0.75 * period < greatest - least
            and period <= longest
            and _wraps(values, period)
        ):
            return period
    return None


def _wraps(values: Array, period: float) -> bool:
    at = np.flatnonzero(~np.isnan(values))
    turns = (values[at] - np.nanmin(values)) / period
    steps = np.abs(np.diff(turns))
    jumps = steps > 0.5
    # Of an angle's large steps, most are nearly a whole turn. Noise has fewer, the larger they are.
    if 2 * np.count_nonzero(steps > 0.75) <= np.count_nonzero(jumps):
        return False
    # A switch has two values, and a tone near half the rate jumps at most steps, but not steadily.
    short_way = (np.diff(turns) + 0.5) % 1 - 0.5
    is_steady = np.median(np.abs(short_way - np.median(short_way))) <= 0.1
    if np.unique(turns).size < 3 or (jumps.mean() > 0.5 and not is_steady):
        return False
    # Spikes and changes of level also jump from end to end. But an angle stays and moves on both
    # sides, and the short way round, its jumps are steps like any other.
    sides = turns[turns < 0.25], turns[turns > 0.75]
    stays = min(side.size for side in sides) >= 0.7 * np.count_nonzero(jumps)
    moves = is_steady and all(np.unique(side).size >= 3 for side in sides)
    if stays and moves and np.median(1 - steps[jumps]) <= 3 * np.quantile(steps[~jumps], 0.75):
        return True
    if (maximum_filter1d(jumps, 5) & (np.diff(at) > 1)).any():
        raise ValueError(
            f"beside a gap, the values jump by nearly {period:g}, as angles do; pass "
            f"period={period:.7g} if they are angles, and otherwise bounds=(None, None)"
        )
    return False
