"""Check what the caller gave, and bring it to a size that the solvers like."""

import math
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .result import Array
from .slips import check_period, check_zeros

# A constant is set aside from this ratio of the samples' mean to their peak. A few different values
# can lie close together by chance, and an offset would then add a bin that the signal lacks.
_OFFSET_RATIO = 0.75
_OFFSET_CHANCE = 1e-4
_ONES = np.ones(512)


def as_vector(values: ArrayLike, name: str) -> Array:
    """Return a one-dimensional double-precision copy, with NaN where it was masked or None."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be one-dimensional, but its rows are ragged") from None
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but its shape is {array.shape}")
    if array.size == 0:
        raise ValueError(f"{name} is empty")
    if array.dtype.kind == "O" and all(v is None or isinstance(v, Real | complex) for v in array):
        array = np.array([math.nan if v is None else v + 0.0 for v in array])
    kind = array.dtype.kind
    if kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype} values")
    array = array.astype(complex if kind == "c" else float)
    if type(values) is not np.ndarray and isinstance(values, np.ma.MaskedArray):
        array[np.ma.getmaskarray(values)] = np.nan
    return array


def as_mask(positions: ArrayLike, n: int, name: str) -> Array:
    """Return a boolean mask of length n from indices or from such a mask."""
    given = np.asarray(list(positions) if isinstance(positions, set | frozenset) else positions)
    if given.dtype.kind == "b":
        if given.shape != (n,):
            raise ValueError(f"{name}, as a mask, must have shape ({n},), not {given.shape}")
        return given.copy()
    if given.ndim > 1:
        raise ValueError(f"{name} must be one-dimensional, but its shape is {given.shape}")
    mask = np.zeros(n, bool)
    if given.size == 0:
        return mask
    if given.dtype.kind in "iuf":
        _check_not_numeric_mask(given, n, name)
    if given.dtype.kind not in "iu":
        raise TypeError(f"{name} must be integer indices or a boolean mask, not {given.dtype}")
    for index in (given.min(), given.max()):
        if not 0 <= index < n:
            raise ValueError(f"index {index} in {name} is out of range; use 0 to {n - 1}")
    mask[given] = True
    return mask


def _check_not_numeric_mask(given: Array, n: int, name: str) -> None:
    """Refuse a mask of ones and zeros, which as indices would mark only the positions 0 and 1."""
    largest = given.max()
    has_two_values = ((given == 0) | (given == largest)).all()
    if given.size <= 2 or not has_two_values:  # [0, 1] is a fair list of indices
        return
    advice = f"for a mask of length {n} give np.asarray({name}, bool), or else give each index once"
    if given.size == n:
        raise ValueError(f"{name} looks like a mask, but holds numbers, not booleans; {advice}")
    if given.size >= 8 and given.dtype.kind != "f":  # a few repeats can be meant; floats fail later
        raise ValueError(f"{name} looks like a mask, but has {given.size} entries; {advice}")


def on_grid(rows: Array, points: Array, absent: object, n: int | None = None) -> Array:
    """Return the rows at their points of a grid, which by default ends at the last of them."""
    placed = np.full(n or points.max() + 1, absent, rows.dtype)
    placed[points] = rows
    return placed


def split_samples(samples: ArrayLike, missing: ArrayLike | None) -> tuple[Array, Array]:
    """Return a copy of the samples with zeros at the missing ones, equation (4), and their mask."""
    signal = as_vector(samples, "samples")
    mask = np.isnan(signal)
    if missing is not None:
        mask |= as_mask(missing, signal.size, "missing")
    np.putmask(signal, mask, 0.0)
    if 0 < np.vdot(signal, signal).real < math.inf:  # one pass rules out both faults below
        return signal, mask
    if mask.all():
        hint = "" if missing is None else ", and missing must list the gaps, not the kept samples"
        raise ValueError(f"all samples are missing; at least one must be available{hint}")
    if np.isinf(signal).any():
        first = np.isinf(signal).argmax()
        raise ValueError(f"sample {first} is infinite; set it to NaN to treat it as missing")
    return signal, mask


class UnevenSamples(NamedTuple):
    """Samples at distinct times, in order, with the grid ``start + i * period / n``."""

    positions: Array  # the times, in sampling intervals from `start`
    values: Array
    n: int
    period: float
    start: float


def check_uneven_samples(
    times: ArrayLike,
    values: ArrayLike,
    n: int,
    period: float | None = None,
    start: float = 0.0,
    keep_zeros: bool = False,
) -> UnevenSamples:
    """Return the samples that have a value, unless they or the period seem to be wrong."""
    n = check_integer(n, "n", 1)
    period = check_number(n if period is None else period, "period", 1e-300, 1e300)
    start = check_number(start, "start", -1e300, 1e300)
    instants, known = _distinct_samples(as_vector(times, "times"), as_vector(values, "values"))
    check_period(instants, period)
    positions = to_positions(instants, n, period, start)
    if not keep_zeros and not known.all():
        points = np.round(positions).astype(int)
        is_even = np.allclose(positions, points, rtol=0)  # only then can they be a pulse train
        check_zeros(on_grid(known, points % n, np.nan, n) if is_even else known)
    return UnevenSamples(positions, known, n, period, start)


def to_positions(times: Array, n: int, period: float, start: float) -> Array:
    """Return the times in sampling intervals from `start`, within one period of it."""
    return np.fmod(times - start, period) / (period / n)


def _distinct_samples(instants: Array, known: Array) -> tuple[Array, Array]:
    """Return the distinct times that have a value, in order, and those values."""
    if instants.size != known.size:
        raise ValueError(f"times and values differ in length: {instants.size} and {known.size}")
    present = ~np.isnan(known)
    instants = instants[present]
    known = known[present]
    if known.size == 0:
        raise ValueError("all values are missing; at least one must be available")
    if np.iscomplexobj(instants) or not np.isfinite(instants).all():
        raise ValueError("times must be real and finite, without NaN or infinite entries")
    if np.isinf(known).any():
        raise ValueError("a value is infinite; set it to NaN to leave it out")
    distinct, first, group = np.unique(instants, return_index=True, return_inverse=True)
    first_values = known[first][group]  # for each sample, the first value given at its time
    clashes = np.flatnonzero(known != first_values)
    if clashes.size:
        clash = clashes[0]
        raise ValueError(
            f"time {instants[clash]} has two different values, {first_values[clash]} "
            f"and {known[clash]}; keep one, or their mean"
        )
    return distinct, known[first]


def check_integer(value: object, name: str, low: int, high: float = math.inf) -> int:
    """Return `value` if it is an integer from `low` to `high`; otherwise raise."""
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not low <= int(value) <= high:
        span = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be {span}, not {value}")
    return int(value)


def check_number(value: object, name: str, low: float, high: float) -> float:
    """Return `value` as a float if it lies from `low` to `high`; otherwise raise."""
    if not isinstance(value, (float, Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}")
    return float(value)


def normalise(known: Array, centre: bool) -> tuple[Array, complex, float]:
    """Write the known samples as ``offset + scale * unit``, with the largest |unit| equal to 1.

    The offset is zero unless `centre` is set and a constant dwarfs the variation. Precision is
    relative, so such a constant would otherwise use all of it up. Equal samples give scale 0.
    """
    return normalise_with_gaps(known, np.zeros(known.size, bool), known.size, centre)


def normalise_with_gaps(
    signal: Array, mask: Array, m: int, centre: bool
) -> tuple[Array, complex, float]:
    """Do as `normalise` does, for a signal with m known samples. Its zeros at the mask stay."""
    sizes = np.abs(signal)
    peak = sizes.item(sizes.argmax())  # quicker than max on short arrays
    if peak == 0:
        return signal, 0.0, 0.0
    unit = divided(signal, peak)
    mean = _total(unit) / m
    if not centre or abs(mean) < _OFFSET_RATIO:
        return unit, 0.0, peak
    different = np.unique(unit[~mask][:: 1 + m // 1000].round(9)).size
    if (1 - abs(mean)) ** max(different - 1, 2) > _OFFSET_CHANCE:
        return unit, 0.0, peak
    nearest = np.where(mask, np.inf, np.abs(unit - mean)).argmin()
    offset = signal[nearest]  # a sample, so that the difference is exact
    varying = np.where(mask, 0, signal - offset)
    unit, _, scale = normalise_with_gaps(varying, mask, m, centre=False)
    return unit, offset, scale


def _total(values: Array) -> complex:
    """Return the sum. On a short array, a product with ones takes half of the time."""
    if values.size <= _ONES.size:
        return values.dot(_ONES[: values.size]).item()
    return values.sum().item()


def divided(values: Array, scale: float) -> Array:
    """Return values / scale. NumPy's complex division would overflow on a tiny scale."""
    if values.dtype.kind == "c":
        return (values.view(float) / scale).view(complex)
    return values / scale
