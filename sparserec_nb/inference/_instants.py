"""Times of any kind as numbers, and the grid that they lie on or near."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core._support.inputs import as_vector
from ..core._support.result import Array

CYCLES_PER_GAP = 200
"""Uneven times have no Nyquist limit, so by default the search ends at this many."""

DAY = pd.Timedelta(days=1)

_EXACT_JITTER = 1e-4  # in steps: less than this is taken for rounding


class Grid(NamedTuple):
    """The step of a grid, and the times' largest distance from its points, in steps."""

    step: float
    jitter: float

    def is_exact(self, resolution: float) -> bool:
        """Tell whether rounding explains the jitter, for times that have this resolution."""
        return self.jitter < max(_EXACT_JITTER, resolution / self.step)


def as_times(times: Any) -> Array | pd.Index:
    """Return one-dimensional times as an array of numbers, or an index of dates or durations."""
    if np.ndim(times) != 1:
        raise ValueError(f"times must be one-dimensional, but their shape is {np.shape(times)}")
    if len(times) == 0:
        return np.empty(0)
    if isinstance(times, np.ma.MaskedArray):
        return as_vector(times, "times")
    holds_objects = getattr(times, "dtype", None) == np.dtype(object)
    index = pd.Index(list(times) if holds_objects else times)  # a list gets its type inferred
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.dtype.kind in "mM":
        return index
    if index.inferred_type in ("date", "datetime", "string"):
        return _parse_dates(index)
    if index.dtype.kind in "iu" and not index.hasnans:
        return index.to_numpy(np.int64)  # nanoseconds since 1970 do not fit a float
    numbers = as_vector(index.to_numpy(), "times")
    if np.iscomplexobj(numbers):
        raise ValueError("times must be real")
    return numbers


def _parse_dates(index: pd.Index) -> pd.Index:
    try:
        return pd.to_datetime(index, format="ISO8601")
    except ValueError:
        raise ValueError(
            "times must be numbers, or dates such as 2024-03-01 in one time zone; "
            "convert others with pandas.to_datetime"
        ) from None


def elapsed(times: Array | pd.Index, start: Any) -> Array:
    """Return the time since `start`, which for dates and durations is in days."""
    try:
        passed = times - start
    except TypeError:
        raise TypeError(f"times must be of the kind that was fitted, such as {start}") from None
    return np.asarray(passed / DAY if isinstance(passed, pd.Index) else passed, float)


def since_origin(start: Any) -> float:
    """Return how far `start` lies from t = 0. Dates count from `start` itself."""
    if isinstance(start, pd.Timestamp):
        return 0.0
    return start / DAY if isinstance(start, pd.Timedelta) else start


def resolution(times: Array | pd.Index) -> float:
    """Return the distance between neighbouring floats at the largest time, or 0 for exact ones."""
    return float(np.spacing(np.abs(times).max())) if times.dtype.kind == "f" else 0.0


def follows_calendar(times: Array | pd.Index) -> bool:
    """Tell whether these are dates at one time of day, as daily and monthly series have.

    Such times are meant as a grid, though months differ in length and clocks change in summer.
    """
    return isinstance(times, pd.DatetimeIndex) and len(set(times.time)) == 1


def default_limit(times: Array, affordable: float, resolution: float = 0.0) -> float:
    """Return the default `max_frequency` for distinct times in rising order.

    On an exact grid it is the Nyquist frequency, as every higher frequency has an alias below.
    Other times get `CYCLES_PER_GAP` cycles in their mean gap, or what is `affordable` if less.
    """
    gaps = np.diff(times)
    limit = min(CYCLES_PER_GAP / gaps.mean(), max(affordable, 0.5 / gaps.mean()))
    # The shortest gap is a whole number of steps, on any grid that holds the times.
    for steps in range(1, max(int(2 * limit * gaps.min()), 1) + 1):
        step = gaps.min() / steps
        if _regularity(gaps, step) > 0.99:
            grid = _fit_grid(times, step)
            if grid.is_exact(resolution):
                return 0.5 / grid.step
    return limit


def nearest_grid(times: Array) -> Grid | None:
    """Return the coarsest grid that rising times lie on or near, or None if there is none."""
    gaps = np.diff(times)
    median = np.sort(gaps)[gaps.size // 2]
    shortest = np.median(gaps[gaps < 1.5 * gaps.min()])
    for step in median, shortest:
        if gaps.min() > step / 2 and _regularity(gaps, step) > 0.9:
            return _fit_grid(times, step)
    return None


def _regularity(gaps: Array, step: float) -> float:
    """Return 1 if every gap is a whole number of steps, and about 0 for random gaps."""
    return float(np.cos(2 * np.pi * gaps / step).mean())


def _fit_grid(times: Array, rough_step: float) -> Grid:
    """Return the least-squares grid through the times, given its step roughly."""
    points = np.append(0, np.cumsum(np.round(np.diff(times) / rough_step)))
    step, jitter = fit_step(times, points)
    return Grid(float(step), float(np.abs(jitter).max()))


def fit_step(times: Array, points: Array) -> tuple[float, Array]:
    """Return the least-squares step of times at these grid points, and their jitter in steps."""
    points = points - points.mean()
    centred = times - times.mean()
    step = (points @ centred) / (points @ points)
    return step, centred / step - points
