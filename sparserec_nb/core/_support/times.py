"""Times of any kind as numbers, and the grid that they lie on. Importing this loads pandas."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .inputs import as_vector
from .result import Array

Times: TypeAlias = Array | pd.Index
"""Numbers, or an index of dates or durations."""

DAY = pd.Timedelta(days=1)
_MONTH = 365.2425 / 12  # in days

_MAX_DIVISIONS = 400  # the most steps that the shortest gap may span
_EXACT = 1e-4  # in steps: a time this near is on the grid, however many digits it has
_COARSE = 3  # a rounded step spans this many last digits; 0, 2, 5, 7, 10 is a grid with gaps
_CHANCE = 1e-6  # how seldom random times may fit a grid


class Grid(NamedTuple):
    """A regular grid that holds some times."""

    step: float  # in the unit of the times, or in days for dates and durations
    points: Array  # the whole number of steps from the earliest time to each time, as given


def as_times(times: Any) -> Times:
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


def elapsed(times: Times, start: Any) -> Array:
    """Return the time since `start`, which for dates and durations is in days."""
    try:
        passed = times - start
    except TypeError:
        raise TypeError(f"times must be of the kind that was fitted, such as {start}") from None
    return np.asarray(passed / DAY if isinstance(passed, pd.Index) else passed, float)


def find_grid(times: Times) -> Grid | None:
    """Return the coarsest grid that finite times lie on to within their rounding, or else None.

    They may come in any order, repeat, and leave points out. Calendar months count as equal steps,
    and so do days on which the clocks change.
    """
    ticks, unit = _ticks(times)
    distinct, group = np.unique(ticks, return_inverse=True)
    if distinct.size == 1:
        return Grid(unit, group)
    passed = (distinct - distinct[0]).astype(float)
    gaps = np.diff(passed)
    last_digit = _last_digit(distinct)
    spacing = np.spacing(np.abs(distinct).max()) if distinct.dtype.kind == "f" else 0.0
    for rough in _rough_steps(gaps, last_digit, spacing):
        points = count_steps(gaps, rough)
        step, jitter = fit_step(passed, points)
        worst = np.abs(jitter).max()
        is_rounded = worst * step < 0.75 * last_digit and step > _COARSE * last_digit
        chance = gaps.min() / step * min(2 * worst, 1) ** max(gaps.size - 1, 1)
        is_exact = worst < _EXACT or worst * step < min(2 * spacing, step / 20)
        if (is_exact or is_rounded) and chance < _CHANCE:
            return Grid(step * unit, points.astype(np.int64)[group])
    return None


def fit_step(times: Array, points: Array) -> tuple[float, Array]:
    """Return the least-squares step of times at these grid points, and their jitter in steps."""
    points = points - points.mean()
    centred = times - times.mean()
    step = (points @ centred) / (points @ points)
    return step, centred / step - points


def _ticks(times: Times) -> tuple[Array, float]:
    """Return the times as counted by the clock that they follow, and the length of one count."""
    if not isinstance(times, pd.Index):
        return times, 1.0
    if isinstance(times, pd.DatetimeIndex):
        local = times.tz_localize(None)
        is_daily = (local - local.normalize()).nunique() == 1
        months = (12 * local.year + local.month).to_numpy(np.int64)
        same_day = np.ptp(local.day.to_numpy()) <= 3  # also the middle, or the last day
        if is_daily and same_day and np.unique(months).size == local.nunique():
            return months, _MONTH
        times = local if is_daily else times
    return times.asi8, np.timedelta64(1, times.unit) / np.timedelta64(1, "D")


def _last_digit(times: Array) -> float:
    """Return the value of the last digit that distinct times were written or stored with."""
    if times.dtype.kind == "i":
        return float(np.gcd.reduce(np.diff(times)))
    spacing = float(np.spacing(np.abs(times).max()))
    for decimals in range(math.floor(-math.log10(100 * spacing))):
        if np.abs(times.round(decimals) - times).max() <= 2 * spacing:
            return 10.0**-decimals
    is_single = spacing < 1e20 and (times.astype(np.float32) == times).all()
    return spacing * (2**29 if is_single else 100)


def _rough_steps(gaps: Array, last_digit: float, spacing: float) -> Array:
    """Return the steps worth a fit, largest first. The shortest gap is a whole number of steps."""
    few = np.sort(gaps)[:20]
    exact = few[0] / np.arange(1, _MAX_DIVISIONS + 1)
    counts = few / exact[:, None]
    slack = max(4 * _EXACT, min(2 * spacing / few[0], 0.1))
    exact = exact[(np.abs(counts - counts.round()) < slack * few / few[0]).all(axis=1)]
    rounded = gaps[gaps < few[0] + 1.5 * last_digit].mean() / np.arange(1, 5)
    return np.sort([*exact, *rounded[rounded > _COARSE * last_digit]])[::-1]


def count_steps(gaps: Array, step: float) -> Array:
    """Return the grid point of each time. Short gaps refine the step before long ones need it."""
    reach = gaps.min()
    while reach < gaps.max():
        reach *= 3
        near = gaps[gaps <= reach]
        step = near.sum() / np.rint(near / step).sum()
    return np.append(0, np.cumsum(np.rint(gaps / step)))
