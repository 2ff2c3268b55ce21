"""Stage 6. Put the samples in order of time, and restore the rows that a regular grid lacks."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core._support.result import Array
from ..gaps._sampling import FEW, ROUNDING, fit_grid, with_weekends, without_weekends, working_week
from ._cells import runs_one_way
from ._checks import LIMITS, Fix, Options, Problem, check_size
from ._columns import Choice, options_for, options_for_distinct_times
from ._layout import describe_step, left_out, list_places
from ._times import ZONES, Times

DUPLICATES = ("mean", "first", "last", "all")
_UNIT = pd.date_range("2000-01-01", periods=1).unit  # pandas 2 finds dates in two units unequal
_DAY = 86400
_WEEK = 7 * _DAY
_MISTYPED = "look for a mistyped time, or split the file there"


class Signal(NamedTuple):
    """A series, and what was done to the rows on the way to it."""

    series: pd.Series
    places: Array  # the line of each sample, or NaN for an absent row
    step: str = ""
    skipped: tuple[str, ...] = ()


def build_series(
    values: pd.Series, times: Times, table: pd.DataFrame, choice: Choice, options: Options
) -> Signal:
    """Return the values by time, without logged events, and with NaN in the absent rows."""
    word = str(values.index.name)
    duplicates, guessed = options.duplicates, options.time_column is None
    no_times = options_for(table, choice.value, {})
    keep_order = Fix(no_times, "to take the rows as they come, as equal steps, pass {}")
    rows = pd.DataFrame({"value": values.to_numpy(), "place": values.index}, times.instants)
    rows["offset"] = np.timedelta64(0, "us") if times.offsets is None else times.offsets
    events = _event_rows(values.to_numpy(), times.instants)
    skipped = left_out(values.index[events], "no value, and between the steps", word)
    rows = rows[~events]
    file_order = rows.index
    if (repeats := file_order.duplicated()).any():
        if duplicates is None or (duplicates == "all" and guessed):
            other_times = options_for_distinct_times(table, choice, options.decimal)
            if duplicates is None or other_times:
                _refuse_clashes(rows, word, keep_order, other_times)
        if duplicates == "all":  # such times are on no grid, so no row is absent
            _refuse_several_series(table.loc[rows["place"]], file_order, choice)
            rows = rows.sort_index(kind="stable")
            series = rows["value"].rename(values.name).set_axis(_final_index(rows.index, times))
            step = f"{repeats.sum():,} of the rows repeat a time"
            return Signal(series, rows["place"].to_numpy(), step, tuple(skipped))
        merged = rows["place"].to_numpy()[repeats]
        skipped += left_out(merged, "merged with a row of the same time", word)
        kept = {"value": duplicates or "first", "offset": "first", "place": "first"}
        rows = rows.groupby(level=0).agg(kept)
    rows = rows.sort_index()
    places = pd.Index(rows["place"], name=word)

    points, restarts = _grid_of(rows, places, keep_order)
    series = rows["value"].reindex(points).rename(values.name)
    closed = _closed_hours(series.index, rows, times.from_clock)
    if guessed:
        confirm = Fix(
            options_for(table, choice.value, choice.parts), "if the times are right, pass {}"
        )
        _refuse_mostly_absent(series.index[~closed], file_order, places, [keep_order, confirm])
    lines = rows["place"].reindex(points).to_numpy()
    series.index = _final_index(series.index, times)
    step = describe_step(series.index, file_order, int(closed.sum()))
    if restarts.size:
        step += f"; the clock restarts at {list_places(places[restarts], word)}"
    if closed.any():
        series, lines = series[~closed], lines[~closed]
    return Signal(series, lines, step, tuple(skipped))


def _final_index(index: pd.Index, times: Times) -> pd.Index:
    """Return the index with its name, and any dates in pandas' usual unit and in their zone."""
    if isinstance(index, pd.DatetimeIndex):
        with contextlib.suppress(pd.errors.OutOfBoundsDatetime):
            index = index.as_unit(_UNIT)
        if times.offsets is not None:
            index = index.tz_localize("UTC")
    return index.rename(times.name)


@np.errstate(all="ignore")  # a wild time overflows, and is then on no grid
def _event_rows(values: Array, times: pd.Index) -> Array:
    """Return which rows log an event: they have no value, and lie between the regular steps."""
    ticks = times.asi8 if isinstance(times, pd.DatetimeIndex) else times.to_numpy()
    empty = np.isnan(values)
    no_events = np.zeros(len(values), bool)
    if not empty.any() or (with_value := np.unique(ticks[~empty])).size < 4:
        return no_events
    grid = fit_grid(with_value, long_gaps=True)
    if not (grid.fits and grid.common) or (with_value.size <= FEW and grid.worst > 1e-3):
        return no_events
    finer = fit_grid(np.unique(ticks), long_gaps=True)  # the grid if the empty rows are samples
    allowed = max(2 * grid.worst * grid.step / finer.step, 1e-3)
    if finer.fits and finer.common and finer.worst <= allowed:
        return no_events
    steps = (ticks - with_value[0]) / grid.step + grid.jitter[0]
    between = np.abs(steps - steps.round()) > max(2 * grid.worst, 1e-3)
    return empty & (between | np.isin(steps.round(), grid.slots))


def _refuse_clashes(
    rows: pd.DataFrame, word: str, keep_order: Fix, other_times: dict[str, Any] | None
) -> None:
    """Raise if one time has two values. Merging them is offered only where little would be lost."""
    counts = rows["value"].groupby(level=0).nunique()
    if not (counts > 1).any():
        return
    time = (counts > 1).idxmax()
    clash = rows.loc[[time]].dropna().drop_duplicates("value")[:4]
    text = (
        f"the time {time} has two values or more, {clash['value'].tolist()} in {word}s "
        f"{clash['place'].tolist()}"
    )
    fixes = []
    if other_times:
        fixes.append(Fix(other_times, "pass {}, which gives each row a time of its own"))
    for zone in ZONES if isinstance(time, pd.Timestamp) else ():
        if time.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward") is pd.NaT:
            wording = "if summer time ends there, pass {}, or your own zone"
            fixes.append(Fix({"timezone": zone}, wording))
            break
    lost = (counts[counts > 1] - 1).sum()
    if lost <= 0.4 * counts.sum():
        wording = f"to merge away {lost:,} of {counts.sum():,} values, pass {{}}, 'first' or 'last'"
        fixes.append(Fix({"duplicates": "mean"}, wording))
    elif not other_times:
        text += (
            ", and so have most times. If the time is in several columns, name them all in "
            "time_column, and if the file holds several series, save one alone"
        )
    raise Problem(text, [*fixes, keep_order])


def _refuse_several_series(table: pd.DataFrame, times: pd.Index, choice: Choice) -> None:
    """Raise if most rows share a time, and a column of a few names, as of stations, parts them."""
    rows_at = times.value_counts()
    if 2 * rows_at[rows_at > 1].sum() <= times.size:
        return
    for position, (name, cells) in enumerate(table.items()):
        count = cells.nunique()
        if position in (choice.value, *choice.parts) or count > 2 * rows_at.max():
            continue
        if pd.MultiIndex.from_arrays([times, cells]).duplicated().mean() < 0.05:
            raise ValueError(
                f"the times repeat for each of the {count:,} values of {name!r}, so the file holds "
                "several series; save one alone, or if all measure the same signal, pass "
                "duplicates='mean'"
            )


# Absent rows


def _grid_of(rows: pd.DataFrame, places: pd.Index, keep_order: Fix) -> tuple[Any, Array]:
    """Return the times of sorted rows and of the absent ones, and where the clock restarts."""
    ticks, to_times = _as_ticks(rows.index, rows["offset"].to_numpy())
    no_restarts = np.zeros(0, int)
    if ticks.size < 3:
        return to_times(ticks), no_restarts
    grid = fit_grid(ticks, long_gaps=True)
    # One stray time between two rows must not make a finer grid of the whole record.
    has_stray = not grid.common and grid.worst <= ROUNDING
    if grid.fits and not has_stray:
        _refuse_too_many(grid.slots, places, keep_order)
        return to_times(_fill_slots(ticks, grid.slots)), no_restarts
    points, restarts = _fill_stretches(ticks, places, keep_order)
    return to_times(points), restarts


def _as_ticks(times: pd.Index, offsets: Array) -> tuple[Array, Callable[[Array], Any]]:
    """Return times as numbers in which they can be regular, and the function that undoes this."""
    # Weekdays, days and months are counted on the local calendar, since their lengths vary.
    if not isinstance(times, pd.DatetimeIndex):
        return times.to_numpy(), lambda ticks: ticks
    local = times + offsets
    time_of_day = local - local.normalize()
    rising = (np.diff(local.asi8) > 0).all()

    def in_utc(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return dates - offsets[local.searchsorted(dates, side="right") - 1]

    if rising and (week := working_week(local)):
        return without_weekends(local, week), lambda ticks: in_utc(with_weekends(ticks, week))
    if not rising or time_of_day.nunique() > 1:
        return times.asi8, lambda ticks: pd.DatetimeIndex(ticks.view(times.dtype))
    day = 31 if local.is_month_end.all() else local.day.max()
    monthly = (local.day == np.minimum(day, local.days_in_month)).all()

    def to_dates(ticks: Array) -> pd.DatetimeIndex:
        if monthly:
            first_days = ticks.view("M8[M]").astype("M8[D]").view(np.int64)
            next_first_days = (ticks + 1).view("M8[M]").astype("M8[D]").view(np.int64)
            ticks = np.minimum(first_days + day, next_first_days) - 1
        return in_utc(pd.DatetimeIndex(ticks.view("M8[D]")).as_unit("us") + time_of_day[0])

    return local.to_numpy().astype("M8[M]" if monthly else "M8[D]").view(np.int64), to_dates


def _fill_slots(ticks: Array, slots: Array) -> Array:
    """Return a time for each point of a grid, where `ticks` has those at the `slots`."""
    if slots[-1] < ticks.size:
        return ticks
    elapsed = (ticks - ticks[0]).astype(float)
    step = elapsed[-1] / slots[-1]
    regular = np.abs(elapsed / step - slots).max() <= ROUNDING
    if not regular and ticks.size <= FEW:
        return ticks
    points = np.arange(slots[-1] + 1)
    added = points * step if regular else np.interp(points, slots, elapsed)
    full = ticks[0] + (added if ticks.dtype.kind == "f" else added.round().astype(np.int64))
    if regular and ticks.dtype.kind == "f" and step > 1e-290:
        full = full.round(9 - int(np.log10(step)))  # 0.3, and not 0.30000000000000004
    full[slots.astype(np.int64)] = ticks
    return full


@np.errstate(all="ignore")
def _fill_stretches(ticks: Array, places: pd.Index, keep_order: Fix) -> tuple[Array, Array]:
    """Return all times of a clock that keeps whole steps between restarts, and those restarts."""
    steps = np.diff(ticks)
    usual = np.quantile(steps, 0.25, method="lower")
    counts = np.rint(steps / usual)
    whole = (counts > 0) & (np.abs(steps / usual - counts) <= ROUNDING)
    if ticks.size <= FEW or whole.mean() < 0.95 or whole.all() or not (counts[whole] > 1).any():
        return ticks, np.zeros(0, int)
    # A restart takes as many points as keep the whole record nearest to one grid.
    on_one_grid = np.rint(np.cumsum(np.where(whole, counts, steps / usual)))
    counts = np.fmax(np.where(whole, counts, np.diff(on_one_grid, prepend=0)), 1)
    slots = np.append(0, np.cumsum(counts))
    _refuse_too_many(slots, places, keep_order)
    row = np.repeat(np.arange(ticks.size), np.append(counts, 1).astype(np.int64))
    since_row = np.arange(row.size) - slots.astype(np.int64)[row]
    return np.unique(ticks[row] + since_row * usual), np.flatnonzero(~whole) + 1


def _closed_hours(index: pd.Index, rows: pd.DataFrame, from_clock: bool) -> Array:
    """Return which points lie at times of the day or the week at which nothing is logged."""
    closed = np.zeros(len(index), bool)
    if len(index) == len(rows) or not (from_clock or isinstance(index, pd.DatetimeIndex)):
        return closed
    if isinstance(index, pd.DatetimeIndex):
        local = index + rows["offset"].reindex(index).ffill().to_numpy()
        seconds = (local - local[0]).total_seconds().to_numpy()
    else:
        seconds = index.to_numpy(float) - index[0]
    step = np.median(np.diff(seconds))
    if step <= 0:
        return closed
    has_row = index.isin(rows.index)
    if step < _DAY / 2.5:
        closed = _never_logged(seconds, has_row, step, _DAY)
    if closed.any():
        closed |= _longer_nights(seconds, has_row, step, closed)
    if step <= _DAY:
        closed[~closed] = _never_logged(seconds[~closed], has_row[~closed], step, _WEEK)
    return closed


def _never_logged(seconds: Array, has_row: Array, step: float, period: int) -> Array:
    """Return which points lie at times in a period that never have a row, if that is no chance."""
    if seconds[-1] < period:
        return np.zeros(seconds.size, bool)
    size = round(period / step)
    slot = np.rint(seconds * size / period).astype(np.int64) % size
    visits = np.bincount(slot, minlength=size)  # in how many periods the record has each slot
    seen = np.bincount(slot[has_row], minlength=size) > 0
    unseen = ~seen & (visits > 0)
    absent_share = 1 - has_row.sum() / (visits[seen].sum() + 1)

    # The first point has a row, so no run of unseen slots passes the end of the period.
    _, run, lengths = np.unique(np.cumsum(seen)[unseen], return_inverse=True, return_counts=True)
    repeats = np.rint(np.bincount(run, visits[unseen]) / lengths)
    chance = absent_share**repeats * size / lengths  # of such a run anywhere in the period
    is_long = lengths * step >= 3 * 3600
    needed = np.where(is_long, 2, 3)  # short gaps can coincide twice
    if period == _WEEK:
        needed += 1  # a week has more room for gaps to coincide
    is_closed = np.zeros(size, bool)
    is_closed[unseen] = ((repeats >= needed) & (chance <= 0.01))[run]
    return is_closed[slot]


def _longer_nights(seconds: Array, has_row: Array, step: float, closed: Array) -> Array:
    """Return the absent points by which the `closed` hours grow for seven nights or more."""
    per_day = round(_DAY / step)
    slot = np.rint(seconds * per_day / _DAY).astype(np.int64) % per_day
    gap = np.cumsum(has_row)  # the same number for all points between two rows
    gap_seconds = step * np.bincount(gap)[gap]
    # A gap of over a day is an outage, and says nothing of the nights in it.
    at_night = ~has_row & np.isin(gap, gap[closed]) & (gap_seconds <= _DAY + step / 2)
    rows_so_far = pd.Series(has_row).groupby(slot).cumsum().to_numpy()
    nights = pd.Series(at_night).groupby([slot, rows_so_far]).transform("sum").to_numpy()
    return at_night & (nights >= 7)


def _longest_gap(slots: Array, places: pd.Index) -> str:
    """Return a phrase that names the row beside the longest run of absent rows."""
    steps = np.diff(slots)
    before = steps.argmax()
    suspect = before if 2 * (before + 1) < slots.size else before + 1  # the side of fewer rows
    return f"{places.name} {places[suspect]}: its time leaves {steps.max() - 1:,.0f} absent rows"


def _refuse_too_many(slots: Array, places: pd.Index, keep_order: Fix) -> None:
    """Raise if the absent rows would take too much memory."""
    absent = slots[-1] + 1 - slots.size
    if absent > LIMITS["absent rows"] and absent > 1000 * slots.size:
        raise Problem(
            f"{_longest_gap(slots, places)} beside {slots.size:,} known ones, and the limit is "
            f"{LIMITS['absent rows']:,} at a thousand to one; {_MISTYPED}",
            [keep_order],
        )
    if absent:
        check_size(slots[-1] + 1, "rows", f"{_longest_gap(slots, places)}, so there are", _MISTYPED)


def _refuse_mostly_absent(
    index: pd.Index, times: pd.Index, places: pd.Index, fixes: list[Fix]
) -> None:
    """Raise if most of the `index` is absent, and the rows' `times` may be to blame for that."""
    absent = len(index) - len(places)
    if absent <= max(len(places), 2 * FEW):
        return
    slots = index.get_indexer(times.unique().sort_values())
    if np.diff(slots).max() > 0.9 * slots[-1]:
        text = f"{_longest_gap(slots, places)}, which take up most of the record; {_MISTYPED}"
    elif not runs_one_way(times):
        text = (
            f"the times are out of order, and {absent / len(index):.0%} of the {len(index):,} rows "
            f"from {index[0]} to {index[-1]} are absent"
        )
    else:
        return
    raise Problem(text, fixes)
