"""Find the regular grid that the times of a series follow, and their jitter around it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core._support.result import Array
from ..core._support.times import fit_step

ROUNDING = 0.05  # how far a printed time may lie from its grid, in steps
FEW = 12  # so few times fit some grid by chance
_REGULAR = 0.02  # jitter up to this is not worth the nonuniform method
_MOST_SLOTS = 20  # grid points per row
_FEWEST_DAYS = 3  # before a time of day that has no row is more than a gap
_WEEKS = ("1111100", "1111001", "0111110")  # Monday to Friday, and as UTC can see those days
_WEDNESDAY = np.datetime64("1970-01-07")
_DAY = 86_400_000_000  # in microseconds


class Grid(NamedTuple):
    """A regular grid, fitted to times by least squares."""

    slots: Array  # the grid point of each time, from 0
    jitter: Array  # each time's distance from its point, in steps
    step: float
    worst: float  # the largest jitter
    fits: bool
    common: bool  # whether neighbours are often one step apart, and not only at a stray time


def find_grid(index: pd.Index) -> tuple[Array, Array | None]:
    """Return each time's point on a grid without weekends and closed hours, and any jitter."""
    _check_times(index)
    if index.size < 3:
        return np.arange(index.size), None
    unit, grid = best_grid(index)
    if not grid.fits:
        raise ValueError(
            f"the times are too irregular: {index[np.abs(grid.jitter).argmax()]} lies "
            f"{grid.worst:.1f} steps from the best regular grid, and the nonuniform method allows "
            "half a step; fit tones with sr.find_tones(times, values), which needs no grid, "
            "resample the series, split it where its rate changes, or take its rows as equal "
            "steps (pass the values alone, or read the file with time_column='none')"
        )
    slots = grid.slots.astype(int)
    if unit == "second":
        slots = _without_unused_hours(slots, grid.step)
    return slots, grid.jitter if grid.worst > _REGULAR else None


def _without_unused_hours(slots: Array, seconds: float) -> Array:
    """Renumber grid points that are `seconds` apart, without the times of day that have no row."""
    per_day = round(86_400 / seconds)
    if per_day < 2 or slots[-1] < per_day or abs(per_day * seconds - 86_400) > seconds / 10:
        return slots
    day, time_of_day = np.divmod(slots, per_day)
    used, rank = np.unique(time_of_day, return_inverse=True)
    renumbered = day * used.size + rank
    days = day[-1] + 1
    if days < _FEWEST_DAYS:
        return slots
    # If rows were lost at random, about this many times of day would have lost all of theirs.
    by_chance = per_day * (1 - slots.size / (renumbered[-1] + 2)) ** days
    return renumbered if by_chance < (per_day - used.size) / 10 else slots


def best_grid(index: pd.Index) -> tuple[str, Grid]:
    """Return the way of counting in which ordered times are most regular, and their grid in it."""
    fits = []
    for unit, ticks, per_unit in _clocks(index):
        steps = np.diff(ticks)
        if (steps > 0).all() or (steps < 0).all():
            grid = fit_grid(ticks)
            fits.append((unit, grid._replace(step=grid.step / per_unit)))
            if grid.worst <= _REGULAR:
                break
    return min(fits, key=lambda fit: (not fit[1].fits, fit[1].worst))


@np.errstate(all="ignore")  # a wild time overflows, and then no grid fits
def fit_grid(ticks: Array, long_gaps: bool = False) -> Grid:
    """Fit a grid to distinct numbers in order. With `long_gaps`, most points may be absent."""
    steps = np.abs(np.diff(ticks)).astype(float)
    times = np.abs(ticks - ticks[0]).astype(float)
    # Example 2's half a step, plus the error of a grid that is fitted to these very times.
    most = 0.55 + min(1.5 / np.sqrt(ticks.size), 0.25)
    least = steps[steps <= 1.25 * steps.min()].mean()
    fits = []
    # One row for each grid point, or absent rows, with the usual or the least step as the unit.
    for unit, allowed in ((np.inf, most), (np.median(steps), 0.5), (least, ROUNDING)):
        counts = np.fmax(np.rint(steps / unit), 1)
        slots = np.append(0, np.cumsum(counts))
        common = often_one_step(counts)
        if slots[-1] > _MOST_SLOTS * slots.size and not (long_gaps and common):
            continue
        step, jitter = fit_step(times, slots)
        worst = np.nan_to_num(np.abs(jitter).max(), nan=np.inf)
        if allowed == ROUNDING and not (common and (long_gaps or ticks.size > FEW)):
            allowed = _REGULAR  # it could fit by chance
        fits.append(Grid(slots, jitter, step, worst, worst <= allowed, common))
        if worst <= _REGULAR:
            break
    return min(fits, key=lambda grid: (not grid.fits, grid.worst))


def often_one_step(steps: Array) -> bool:
    """Tell whether 1 is a usual distance between neighbouring rows, given those in grid steps."""
    return bool(2 * np.sum(steps == 1) >= np.unique(steps, return_counts=True)[1].max())


def working_week(dates: pd.DatetimeIndex) -> str | None:
    """Return NumPy's mask of the five days that dates keep to, if that cannot be chance."""
    days = np.unique(dates.to_numpy().astype("M8[D]"))
    for week in _WEEKS:
        if np.is_busday(days, week).all():
            end = days[-1] + np.timedelta64(1, "D")
            weekdays = np.busday_count(days[0], end, week)
            weekend = (end - days[0]).astype(int) - weekdays
            absent = 1 - days.size / (weekdays + 1)
            return week if weekend >= 4 and absent < 0.5 and absent**weekend < 1e-3 else None
    return None


def without_weekends(dates: pd.DatetimeIndex, week: str) -> Array:
    """Return dates as the microseconds of a clock that stands still at weekends."""
    days, micros = np.divmod(dates.as_unit("us").asi8, _DAY)
    return np.busday_count(_WEDNESDAY, days.view("M8[D]"), week) * _DAY + micros


def with_weekends(ticks: Array, week: str) -> pd.DatetimeIndex:
    """Undo `without_weekends`."""
    days, micros = np.divmod(ticks, _DAY)
    return pd.DatetimeIndex(
        np.busday_offset(_WEDNESDAY, days, weekmask=week) + micros.view("m8[us]")
    )


def _check_times(index: pd.Index) -> None:
    dated = isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex)
    if not dated and index.dtype.kind not in "iuf":
        raise TypeError(
            f"the index must hold numbers or dates, not {index.dtype} values; convert it, or pass "
            "the values alone to treat them as equally spaced"
        )
    if index.hasnans or not (dated or np.isfinite(index.to_numpy(float)).all()):
        raise ValueError("the index has a missing or infinite time; drop that row")
    if not index.is_unique:
        raise ValueError(f"the time {index[index.duplicated()][0]} occurs twice; keep one value")
    if not (index.is_monotonic_increasing or index.is_monotonic_decreasing):
        raise ValueError("the times are out of order; call sort_index() first")


def _clocks(index: pd.Index) -> list[tuple[str, Array, float]]:
    """Return the ways to count that could make times regular, as (unit, ticks, ticks per unit)."""
    if isinstance(index, pd.TimedeltaIndex | pd.PeriodIndex):
        return [("", index.asi8, 1)]
    if not isinstance(index, pd.DatetimeIndex):
        return [("", index.to_numpy(float if index.dtype.kind == "f" else np.int64), 1)]
    per_second = float(np.timedelta64(1, "s") / np.timedelta64(1, index.unit))
    local = index.tz_localize(None)
    clocks = [("second", index.asi8, per_second)]
    if index.tz is not None:
        clocks.insert(0, ("second", local.asi8, per_second))  # local days last 23 to 25 hours
    if week := working_week(local):
        ticks = without_weekends(local, week)
        if np.unique(ticks).size == ticks.size:
            daily = np.abs(np.diff(ticks)).min() > _DAY / 2
            return [("weekday", ticks, _DAY) if daily else ("second", ticks, 1e6)]
    if np.ptp(index.day.to_numpy()) <= 3:
        clocks.insert(0, ("month", (12 * index.year + index.month).to_numpy(), 1))
    return clocks
