"""The caller's samples and times, as values at rising positions."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._support import times as clock
from ..core._support.inputs import as_mask, as_vector, check_integer, check_number
from ..core._support.placing import check_samples
from ..core._support.result import Array
from ..core._support.slips import check_period, check_zeros

MAX_SAMPLES = 2**20
MAX_CYCLES = 2**20
"""The most that `max_frequency` times the span of the times may be."""
FEWEST_SAMPLES = 4

_CYCLES_PER_GAP = 200  # uneven times have no Nyquist limit, so the search ends at this many
_DEFAULT_CYCLES = 100_000
_POINTS_PER_ROW = 8  # a grid with more is too empty for its bins to mean anything


class Record(NamedTuple):
    """Samples whose time is ``start + step * position``. Positions on a grid are integers."""

    positions: Array
    values: Array
    variances: Array  # relative, with a median of 1
    rows: Array  # where each sample stands among those that were given
    given: int  # their number, with the missing ones
    targets: Array  # the positions at which the signal is wanted
    n: int  # the positions in the whole record, over which a bin has whole cycles
    has_bins: bool
    start: Any
    step: float
    nyquist: float  # in cycles for each position, as is the next
    highest: float
    is_snapped: bool = False  # whether times near a grid were moved onto it

    @property
    def span(self) -> float:
        """The distance between the first sample and the last."""
        return float(self.positions[-1] - self.positions[0])

    @property
    def is_coarse(self) -> bool:
        """Whether the samples use only every second point of their grid, or every third."""
        return self.positions.dtype.kind == "i" and np.gcd.reduce(np.diff(self.positions)) > 1

    def centred(self, positions: Array) -> Array:
        """Return positions on a scale where the samples run from −½ to ½."""
        return (positions - self.positions[0]) / self.span - 0.5


def readings(
    samples: ArrayLike,
    missing: ArrayLike | None = None,
    times: Any = None,
    errors: ArrayLike | None = None,
    rate: float | None = None,
    n: int | None = None,
    period: float | None = None,
    max_frequency: float | None = None,
    keep_zeros: bool = False,
) -> list[Record]:
    """Return the record. Times near a grid may be true or merely late, which gives two records."""
    values = as_vector(samples, "samples" if times is None else "values")
    if values.size > MAX_SAMPLES:
        raise ValueError(
            f"{values.size:,} samples are too many, as the limit is {MAX_SAMPLES:,}; take one "
            "stretch of the record at a time"
        )
    if times is None and isinstance(samples, pd.Series) and _holds_times(samples.index):
        times = samples.index
    if times is None:
        if n is not None or period is not None:
            raise ValueError("n and period need times; without times, mark missing samples by NaN")
        values[check_samples(values, missing, keep_zeros)[1]] = np.nan
        times = np.arange(values.size)
        grid: clock.Grid | None = clock.Grid(1.0, times)
    else:
        if missing is not None:
            values[as_mask(missing, values.size, "missing")] = np.nan
        times = clock.as_times(times)
        _check_times(times, values)
        if not keep_zeros:
            check_zeros(values)
        grid = clock.find_grid(times) if n is None and not pd.isna(times).any() else None
    unit = 1.0
    if rate is not None:
        if isinstance(times, pd.Index):
            raise ValueError("dates and durations need no rate; leave it out")
        unit = 1 / check_number(rate, "rate", 1e-300, 1e300)

    variances = _variances(errors, values)
    start = times.min() if isinstance(times, pd.Index) else np.nanmin(times)
    elapsed = clock.elapsed(times, start) * unit
    start = start if rate is None else start * unit
    if n is not None:
        records = [_periodic(clock.elapsed(times, 0) * unit, values, variances, n, period)]
    elif period is not None:
        raise ValueError("period needs n, the number of grid points in it; or leave both out")
    elif grid is not None and grid.points.max() <= 2 * _default_cycles(values.size):
        records = [_placed(grid.points, values, variances, start, grid.step * unit)]
    else:
        step = np.nanmax(elapsed) / values.size or 1.0
        records = [_placed(elapsed / step, values, variances, start, step)]
        if near := _near_grid(elapsed):
            records[0] = records[0]._replace(nyquist=0.5 * step / near.step)
            snapped = _placed(near.points, values, variances, start, near.step)
            records.append(snapped._replace(is_snapped=True))
    if max_frequency is None:
        return records
    return [_up_to(record, max_frequency) for record in records]


def _holds_times(index: pd.Index) -> bool:
    try:
        clock.as_times(index)
    except (TypeError, ValueError):  # labels say nothing of time
        return False
    return True


def _check_times(times: clock.Times, values: Array) -> None:
    if times.size != values.size:
        raise ValueError(f"times and values differ in length: {times.size} and {values.size}")
    if np.isinf(values).any():
        raise ValueError("a value is infinite; set it to NaN to leave it out")
    if pd.isna(times[~np.isnan(values)]).any() or times.dtype.kind == "f" and np.isinf(times).any():
        raise ValueError("a time is missing or infinite; leave that sample out")


def _default_cycles(count: int) -> float:
    return min(_CYCLES_PER_GAP * (count - 1), max(_DEFAULT_CYCLES, _POINTS_PER_ROW * count / 2))


def _placed(positions: Array, values: Array, variances: Array, start: Any, step: float) -> Record:
    """Return the record of the values that are present. A copy of a sample counts once."""
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(positions[rows], kind="stable")]
    if not np.diff(positions[rows]).all():
        rows = rows[np.lexsort((values[rows], positions[rows]))]
        is_new = (np.diff(positions[rows]) != 0) | (np.diff(values[rows]) != 0)
        rows = rows[np.append(True, is_new)]
    own = positions[rows]
    count = int(np.count_nonzero(np.diff(own))) + min(rows.size, 1)
    if count < FEWEST_SAMPLES:
        raise ValueError(
            f"a wave cannot be told from noise in samples at {count} times; give "
            f"{FEWEST_SAMPLES} or more"
        )
    span = own[-1] - own[0]
    if positions.dtype.kind == "i":
        n = int(positions.max()) + 1
        nyquist = highest = 0.5
        has_bins = count == rows.size and n <= _POINTS_PER_ROW * values.size
    else:
        n = values.size
        nyquist = (count - 1) / span / 2
        highest = min(_default_cycles(count), MAX_CYCLES) / span
        has_bins = False
    return Record(
        positions=own,
        values=values[rows],
        variances=variances[rows],
        rows=rows,
        given=values.size,
        targets=positions,
        n=n,
        has_bins=has_bins and not np.ptp(variances[rows]),
        start=start,
        step=step,
        nyquist=nyquist,
        highest=highest,
    )


def _periodic(
    times: Array, values: Array, variances: Array, n: int, period: float | None
) -> Record:
    """Return samples within one period, whose signal is wanted at its n grid points."""
    n = check_integer(n, "n", 1, MAX_SAMPLES)
    period = check_number(n if period is None else period, "period", 1e-300, 1e300)
    record = _placed(times * (n / period), values, variances, 0.0, period / n)
    check_period(np.unique(times[record.rows]), period)
    # Grid point i stands for the times i + kn. A tone between the bins is known only for the k that
    # the samples are near.
    first, last = record.positions[[0, -1]]
    begin = n * math.floor((first + 1) / n)
    begin = begin if last <= begin + n else round(first)
    return record._replace(
        targets=(np.arange(n) - begin) % n + begin,
        n=n,
        has_bins=n * values.size <= 2**24 and not np.ptp(record.variances),
        nyquist=0.5,
        highest=0.5,
    )


def _near_grid(elapsed: Array) -> clock.Grid | None:
    """Return a grid from which no time lies more than a small part of a step."""
    if np.isnan(elapsed).any():
        return None
    distinct, group = np.unique(elapsed, return_inverse=True)
    gaps = np.diff(distinct)
    step = np.median(gaps[gaps < 1.5 * np.quantile(gaps, 0.25)])
    if gaps.min() < step / 2 or np.cos(2 * np.pi * gaps / step).mean() < 0.6:
        return None
    points = clock.count_steps(gaps, step)
    step, jitter = clock.fit_step(distinct, points)
    is_near = np.abs(jitter).max() < 0.5 and points[-1] <= 2 * _default_cycles(elapsed.size)
    return clock.Grid(step, points.astype(np.int64)[group]) if is_near else None


def _up_to(record: Record, max_frequency: float) -> Record:
    """Return the record with the caller's highest frequency."""
    duration = record.span * record.step
    limit = check_number(max_frequency, "max_frequency", 1 / duration, math.inf)
    if limit * duration > MAX_CYCLES:
        raise ValueError(
            f"frequencies up to {limit:g} over a span of {duration:g} are too many to try; give a "
            f"max_frequency of at most {0.99 * MAX_CYCLES / duration:.3g}, or a shorter stretch"
        )
    highest = limit * record.step
    return record._replace(highest=highest, has_bins=record.has_bins and abs(highest - 0.5) < 1e-9)


def _variances(errors: ArrayLike | None, values: Array) -> Array:
    """Return the variances of the values, relative to the median one."""
    if errors is None:
        return np.ones(values.size)
    errors = np.full(values.size, errors) if np.ndim(errors) == 0 else errors
    deviations = as_vector(errors, "errors")
    if deviations.size != values.size:
        raise ValueError(f"values and errors differ in length: {values.size} and {deviations.size}")
    if np.iscomplexobj(deviations):
        raise ValueError("errors must be real: give one standard deviation for each value")
    available = ~np.isnan(values)
    invalid = available & ~(np.isfinite(deviations) & (deviations > 0))
    if invalid.any():
        first = invalid.argmax()
        raise ValueError(
            f"errors must be positive and finite, but error {first} is {deviations[first]:g}; "
            "set its value to NaN to leave it out"
        )
    relative = deviations / np.median(deviations[available])
    return relative.clip(1e-4, 1e8) ** 2  # larger weights would lose the other values' digits
