"""Check what the caller gave to `fill_gaps`, and work out which samples to fill and how."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil

from ..core._support.inputs import as_vector, check_integer, on_grid, split_samples
from ..core._support.result import Array
from . import _notes as notes
from ._candidates import Recording
from ._codes import far_values, spell
from ._constraints import UNBOUNDED, Clipped, Constraints, Range, choose
from ._earlier import earlier_fills
from ._frames import indices, runs
from ._sampling import find_grid, often_one_step
from ._units import Circle, Line, Units, evident_period


class Options(NamedTuple):
    """The checked arguments that constrain a fill. `rails` is the limit, as (low, high)."""

    rails: Range | None
    bounds: Range | None
    period: float | None
    max_gap: int | None
    keep: list[float]


class Task(NamedTuple):
    """A series that is ready to be filled. Masks and constraints go by the caller's rows."""

    recording: Recording  # in the solvers' units
    units: Units
    constraints: Constraints  # in the caller's units
    index: pd.Index
    missing: Array
    skipped: Array | None  # missing, but in a gap that is too long, or filled earlier
    filled: Array  # clipped, or missing and not skipped
    settings: list[str]
    warnings: list[str]


def check_options(limit: Any, bounds: Any, period: Any, max_gap: Any, keep: Any) -> Options:
    """Return the arguments in one form each; or raise."""
    rails = None if limit is None else check_rails(limit)
    if period is not None:
        period = _check_positive(period, "period")
        if period == math.inf:
            raise ValueError("period must be finite, such as 360; leave it out if nothing wraps")
        if rails not in (None, UNBOUNDED):
            raise ValueError("angles cannot be clipped; pass period or limit, but not both")
    return Options(
        rails=None if rails == UNBOUNDED else rails,
        bounds=None if bounds is None else _check_range(bounds, "bounds", "a pair"),
        period=period,
        max_gap=None if max_gap is None else check_integer(max_gap, "max_gap", 0),
        keep=[] if keep is None else as_vector(np.ravel(keep), "keep").real.tolist(),
    )


def check_rails(limit: Any) -> Range:
    """Return a limit, which is one size or two rails, as (low, high); or raise."""
    if not isinstance(limit, Real):
        return _check_range(limit, "limit", "a positive number or a pair")
    size = _check_positive(limit, "limit")
    return -size, size


def _check_positive(value: Any, name: str) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a positive number or None, not {value!r}")
    if isinstance(value, bool) or not float(value) > 0:
        raise ValueError(f"{name} must be a positive number or None, not {value!r}")
    return float(value)


def _check_range(pair: Any, name: str, expected: str) -> Range:
    """Return `pair` as (low, high), with an infinite end for None; otherwise raise."""
    is_pair = isinstance(pair, tuple | list) or np.ndim(pair) == 1
    if not is_pair or len(pair) != 2 or not all(map(_is_end, pair)):
        raise TypeError(
            f"{name} must be {expected} (low, high), with None for an open end, not {pair!r}"
        )
    low = -math.inf if pair[0] is None else float(pair[0])
    high = math.inf if pair[1] is None else float(pair[1])
    if not low < high:
        raise ValueError(f"{name} must be (low, high) with low below high, not {pair!r}")
    return low, high


def _is_end(value: object) -> bool:
    return value is None or (isinstance(value, Real) and not isinstance(value, bool))


def prepare(values: Any, options: Options) -> Task:
    """Return the task that the caller's values and options describe; or raise."""
    if isinstance(values, pd.DataFrame):
        raise TypeError(
            "fill_gaps takes one column, such as table['name'], and not a DataFrame; to fill each "
            "column, use table.select_dtypes('number').apply(lambda column: "
            "sr.fill_gaps(column, method='auto').values)"
        )
    _check_room(18 * getattr(values, "size", 0))
    signal, missing = split_samples(values, None)
    signal[missing] = np.nan
    # `read_signal` has judged its own values already.
    codes = [] if "layout" in getattr(values, "attrs", {}) else _codes(signal, options)
    earlier = earlier_fills(values)[0]
    missing[earlier] = True  # estimates must neither train a model nor be scored as the truth
    if codes:
        missing |= np.isin(signal, codes)
    signal[missing] = np.nan
    options, settings = _with_period(signal, options)
    index = values.index if isinstance(values, pd.Series) else pd.RangeIndex(signal.size)
    slots, jitter = (None, None) if isinstance(index, pd.RangeIndex) else find_grid(index)

    constraints = _constraints(signal, options)
    skipped = None
    if options.max_gap is not None:
        skipped = _too_long(missing, slots, options.max_gap)
        skipped[earlier] = False
        if skipped.any():
            settings.append(notes.left_empty(skipped, options.max_gap))
    if earlier.size:
        skipped = np.zeros(signal.size, bool) if skipped is None else skipped
        skipped[earlier] = True
        settings.append(f"the {earlier.size:,} fills of an earlier repair stay, with their band")
    if codes:
        settings.append(f"{spell(codes)} marks gaps (keep={spell(codes)} turns this off)")
    filled = missing.copy() if skipped is None else missing & ~skipped
    warnings = _warnings(signal, options, constraints)
    if constraints.clipped:
        filled[constraints.clipped.at] = True
    absent = 0 if slots is None else int(slots[-1]) + 1 - signal.size
    # A clock that restarts puts the times on a finer grid, whose other points are no absent rows.
    if slots is not None and absent and jitter is None and often_one_step(np.diff(slots)):
        warnings.append(
            f"The index is regular but lacks {absent:,} of its {signal.size + absent:,} rows, "
            "which stay absent. To fill them too, add them with series.asfreq or series.reindex."
        )
    _check_room(5 * (signal.size + absent) + 250 * (int(np.count_nonzero(filled)) + absent))

    settings += notes.constraints_used(constraints, options.bounds is not None, options.rails)
    period = options.period
    units = Circle.fit(signal, period, options.bounds) if period else Line.fit(signal)

    signal[filled] = np.nan
    encoded = units.encode(signal)
    scaled = constraints  # angles have none
    if isinstance(units, Line):
        scaled = constraints.scaled(float(units.offset.real), units.scale or 1)
    recording = Recording.from_rows(encoded, scaled, slots, jitter)
    return Task(recording, units, constraints, index, missing, skipped, filled, settings, warnings)


def _codes(signal: Array, options: Options) -> list[float]:
    """Return the numbers that stand for "missing"; or raise if one may be data."""
    low, high = options.rails or UNBOUNDED
    far = far_values(signal, options.keep)
    doubtful = [value for value in far.doubtful if low < value < high]
    if doubtful and (period := options.period):  # 358° is not far from 2°
        middle = np.nanmedian(signal.real[~np.isin(signal, doubtful)])
        doubtful = [v for v in doubtful if abs(v) > period or abs(v - middle) < period / 2]
    if doubtful:
        raise ValueError(
            f"{far._replace(doubtful=doubtful).question()}; if that marks a gap, set it to NaN, "
            f"and if it is data, pass keep={spell([*options.keep, *doubtful])}"
        )
    return [code for code in far.codes if low < code < high]  # the others are clipped


def _with_period(signal: Array, options: Options) -> tuple[Options, list[str]]:
    """Return the options with any period that the values show, and the settings that name it."""
    if options.period:
        return options, [f"the values are angles with the period {options.period:g}"]
    low, high = options.bounds or UNBOUNDED
    is_linear = options.rails or options.bounds == UNBOUNDED or np.iscomplexobj(signal)
    if is_linear or not (period := evident_period(signal, high - low)):
        return options, []
    text = f"the values wrap as angles with the period {period:g}, and are filled on the circle"
    return options._replace(period=period), [f"{text} (bounds=(None, None) turns this off)"]


def _constraints(signal: Array, options: Options) -> Constraints:
    """Return what the fill must respect. Angles and complex samples have no order, and so none."""
    if np.iscomplexobj(signal):
        given = {"limit": options.rails, "bounds": options.bounds, "period": options.period}
        for name, value in given.items():
            if value not in (None, UNBOUNDED):
                raise ValueError(
                    f"{name} needs real samples; fill the real and imaginary parts separately"
                )
        return Constraints()
    if options.period:
        return Constraints()
    if options.rails is None:
        return choose(signal, options.bounds, None)
    clipped = Clipped.find(signal, options.rails)
    if clipped.at.size == np.count_nonzero(~np.isnan(signal)):
        limit = notes.limit_text(options.rails)
        raise ValueError(
            f"every known sample reaches the limit of {limit}; raise the limit, or pass the two "
            "rails as limit=(low, high). To leave long gaps empty, pass max_gap instead"
        )
    return choose(signal, options.bounds, clipped if clipped.at.size else None)


def _too_long(missing: Array, slots: Array | None, max_gap: int) -> Array:
    """Return the mask of the rows in gaps of more than `max_gap` grid points."""
    gaps = missing if slots is None else on_grid(missing, slots, True)
    starts, lengths = runs(gaps)
    too_long = np.zeros(gaps.size, bool)
    too_long[indices(starts[lengths > max_gap], lengths[lengths > max_gap])] = True
    return too_long if slots is None else too_long[slots]


def _warnings(signal: Array, options: Options, constraints: Constraints) -> list[str]:
    """Return the warnings about a limit or bounds that do not suit the values."""
    if np.iscomplexobj(signal) or options.period:
        return []
    texts = []
    least, greatest = np.fmin.reduce(signal), np.fmax.reduce(signal)
    extent = f"The values run from {least:g} to {greatest:g}."
    if options.rails and not constraints.clipped:
        limit = notes.limit_text(options.rails)
        texts.append(f"No sample reaches the limit of {limit}, so none counts as clipped. {extent}")
    if constraints.clipped:
        texts.append(notes.not_piled_up(constraints.clipped, signal))
    low, high = constraints.bounds
    if greatest < low or least > high:
        raise ValueError(f"no known value lies within the bounds; check their units. {extent}")
    if least < low or greatest > high:
        outside = np.count_nonzero((signal < low) | (signal > high))
        texts.append(f"Known values outside the bounds stay as they are: {outside:,}. {extent}")
    return [text for text in texts if text]


def _check_room(needed: int) -> None:
    """Refuse work that needs more bytes than the machine, or a limit on the process, allows."""
    try:
        if needed > psutil.virtual_memory().available:
            raise MemoryError
        np.empty(needed, np.uint8)  # reserved but never touched, so it costs nothing
    except MemoryError:
        raise ValueError(
            f"filling this recording needs about {needed / 1e9:.1f} GB more memory, which is not "
            "free; split it, and fill the parts one at a time"
        ) from None
