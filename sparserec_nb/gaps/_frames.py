"""The sparse fill: equation (3) adapted to recordings that drift, change and are not periodic."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft, ndimage
from tqdm import tqdm

from ..core._nonuniform import interpolation_matrix
from ..core._support.result import Array
from ._constraints import Intervals

# A noisy fill stops improving long before the iterates converge, so the count is fixed.
_ITERATIONS = 80
_REWEIGHT_AT = (30, 45, 60)
_RETIME_AT = (20, 35, 50, 65)
_SHORT = 8  # the longest gap that starts as a straight line, not as the trend
_BATCH = 2**15  # samples solved at once: enough for vectorised FFTs, few enough for the cache
_LONGEST = 2**16  # a frame grows no further for a long gap
_LONGEST_DENSE = 2**11  # the same, for frames that need dense matrices
_SMALL_JITTER = 0.15  # in steps; up to this, a Taylor series does the work of those matrices
_LONG_WORK = 10**6  # samples in frames; about two seconds

# Changes a signal, in place, into the nearest one that fits the data. Also gets the iteration.
_Projection = Callable[[Array, int], None]


def runs(mask: Array) -> tuple[Array, Array]:
    """Return the start and the length of each run of True."""
    changes = np.zeros(mask.size + 1, bool)  # np.diff would hold two more copies of a long mask
    changes[:-1] = mask
    changes[1:] ^= mask
    edges = np.flatnonzero(changes)
    return edges[::2], edges[1::2] - edges[::2]


def indices(starts: Array, lengths: Array) -> Array:
    """Return every index of the runs: the inverse of `runs`."""
    return np.repeat(starts + lengths - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def needs_matrices(jitter: Array | None) -> bool:
    """Tell whether the times stray so far that each frame needs the interpolation matrix B."""
    return jitter is not None and bool(np.abs(jitter).max() > _SMALL_JITTER)


def fill(
    values: Array,
    wanted: Array,
    frame: int,
    jitter: Array | None = None,
    label: str | None = None,
    intervals: Intervals | None = None,
) -> Array:
    """Estimate the sorted indices `wanted` from the sparse spectra of half-overlapping frames.

    Around a long gap, `frame` is doubled until it is four times the gap. A `label` shows progress.
    The `intervals` are not used where the jitter `needs_matrices`.
    """
    missing = np.isnan(values)
    dense = needs_matrices(jitter)
    length_at = _frame_lengths(missing, wanted, frame, _LONGEST_DENSE if dense else _LONGEST)
    batches = _batches(missing, wanted, length_at, 1 if dense else _BATCH)
    work = sum(length * len(starts) for length, starts in batches) * (30 if dense else 1)

    total = np.zeros(wanted.size, values.dtype)
    weight = np.zeros(wanted.size)
    for length, starts in tqdm(batches, label, disable=label is None or work < _LONG_WORK):
        at = np.add.outer(starts, np.arange(length))
        limits = None
        if intervals is not None:
            limits = np.stack([intervals.over(start, length) for start in starts], axis=1)
        rows = _solve(values[at], None if jitter is None else jitter[at], limits, dense)
        window = np.hanning(length + 2)[1:-1] ** 2  # a frame knows its middle best
        for start, row, lost in zip(starts, rows, missing[at], strict=True):
            part = slice(*np.searchsorted(wanted, [start, start + length]))
            inside = wanted[part] - start
            share = np.where(length_at[part] == length, window[inside] * (1 - lost.mean()), 0)
            total[part] += share * row[inside]
            weight[part] += share
    # No frame reaches the middle of the very longest gaps, so a straight line crosses it.
    reached = np.flatnonzero(weight)
    return np.interp(wanted, wanted[reached], total[reached] / weight[reached])


def _frame_lengths(missing: Array, wanted: Array, frame: int, longest: int) -> Array:
    """Return the length of the frames that estimate each wanted sample."""
    starts, gaps = runs(missing)
    doublings = np.ceil(np.log2(np.maximum(4 * gaps / frame, 1)))
    lengths = np.minimum(frame * 2**doublings, min(missing.size, max(frame, longest)))
    return lengths[np.searchsorted(starts, wanted, "right") - 1]


def _batches(
    missing: Array, wanted: Array, length_at: Array, samples: int
) -> list[tuple[int, list[int]]]:
    """Return the frames that are needed, as (length, starts), about `samples` samples at a time."""
    batches = []
    for length in map(int, np.unique(length_at)):
        last = missing.size - length
        every = np.linspace(0, last, 1 + math.ceil(2 * last / length)).astype(int)
        first, stop = np.searchsorted(wanted[length_at == length], [every, every + length])
        starts = [start for start in every[stop > first] if not missing[start:][:length].all()]
        size = max(samples // length, 1)
        batches += [(length, starts[i : i + size]) for i in range(0, len(starts), size)]
    return batches


def _solve(rows: Array, jitter: Array | None, limits: Array | None, dense: bool) -> Array:
    """Return a sparse model of each row, at all its instants. `limits` holds lows and highs."""
    known = ~np.isnan(rows)
    times = np.arange(rows.shape[1]) + (0.0 if jitter is None else jitter)
    line = trend(times, rows, known)
    rest = np.where(known, rows - line, 0)
    scale = np.abs(rest).max(axis=1, keepdims=True) + 1e-100
    data = (rest / scale).astype(np.complex64 if np.iscomplexobj(rows) else np.float32)
    if dense:
        return line + scale * _solve_with_matrix(data, known, times[0])
    if limits is not None:
        # Rounding errors are all that is left of a flat frame, so its limits can be huge.
        reach = 1e6 * scale
        limits = ((limits - line).clip(-reach, reach) / scale).astype(np.float32)
    return line + scale * _solve_on_grid(data, known, jitter, limits)


def _solve_on_grid(data: Array, known: Array, jitter: Array | None, limits: Array | None) -> Array:
    """Return the sparse model of rows whose times lie on the grid, or close to it."""
    length = data.shape[1]
    on_grid = data.copy()

    def project(signal: Array, iteration: int) -> None:
        frame = signal[:, :length]
        if limits is not None:
            np.clip(frame, limits[0], limits[1], out=frame)
        np.copyto(frame, on_grid, where=known)
        if jitter is not None and iteration in _RETIME_AT:
            on_grid[:] = data - _change_over(signal, jitter)

    model = _sparsest(_first_guess(data, known), project, known)
    if jitter is None:
        return model[:, :length]
    return model[:, :length] + _change_over(model, jitter)


def _change_over(signal: Array, jitter: Array) -> Array:
    """Return x(n + jitter) − x(n) for the start of each row, by two terms of Taylor's series."""
    forward, inverse, frequencies = _transforms(signal)
    derivative = (2j * np.pi * frequencies).astype(np.complex64)
    slope_bins = forward(signal) * derivative
    slope = inverse(slope_bins)[:, : jitter.shape[1]]
    curvature = inverse(slope_bins * derivative)[:, : jitter.shape[1]]
    return jitter * (slope + jitter * curvature / 2)


def _solve_with_matrix(data: Array, known: Array, times: Array) -> Array:
    """Return the sparse model of one row at any times, through the paper's matrix B."""
    start = _first_guess(data, known)
    sampling = interpolation_matrix(times, start.shape[1], np.isrealobj(data)).astype(data.dtype)
    seen = sampling[known[0]]
    # Two instants can all but coincide; the ridge keeps their noise from being amplified.
    gram = seen @ seen.conj().T + 1e-3 * np.eye(len(seen), dtype=seen.dtype)
    correction = np.linalg.solve(gram, seen).conj()

    def project(signal: Array, iteration: int) -> None:
        signal[0] += (data[known] - seen @ signal[0]) @ correction

    return _sparsest(start, project, known) @ sampling.T


def _first_guess(data: Array, known: Array) -> Array:
    """Return the rows at twice their length, so that a frame's end need not join its beginning."""
    length = data.shape[1]
    guess = np.zeros((len(data), 2 * fft.next_fast_len(length, np.isrealobj(data))), data.dtype)
    for row, samples, have in zip(guess, data, known, strict=True):
        # Evenly spaced gaps make a tone and its alias equally sparse. Lines across the short
        # gaps start the search at the lower of the two.
        row[:length] = np.interp(np.arange(length), np.flatnonzero(have), samples[have])
        starts, gaps = runs(~have)
        row[indices(starts[gaps > _SHORT], gaps[gaps > _SHORT])] = 0
    return guess


def trend(times: Array, rows: Array, known: Array) -> Array:
    """Fit a straight line to each row, or a constant if its known samples are bunched together."""
    share = known / known.sum(axis=1, keepdims=True)
    centred = times - (share * times).sum(axis=1, keepdims=True)
    level = np.nansum(share * rows, axis=1, keepdims=True)
    spread = (share * centred**2).sum(axis=1, keepdims=True)
    spread[spread < (rows.shape[1] / 20) ** 2] = np.inf
    return level + centred * np.nansum(share * centred * rows, axis=1, keepdims=True) / spread


def _transforms(rows: Array) -> tuple[Callable, Callable, Array]:
    """Return the DFT that suits real or complex rows, its inverse, and its frequencies."""
    if np.iscomplexobj(rows):
        return fft.fft, fft.ifft, fft.fftfreq(rows.shape[1])
    return fft.rfft, fft.irfft, fft.rfftfreq(rows.shape[1])


def _sparsest(start: Array, project: _Projection, known: Array) -> Array:
    """Minimise a reweighted Σ|X(k)| of each row by Douglas–Rachford splitting."""
    forward, inverse, frequencies = _transforms(start)
    state = start.copy()
    # Scattered gaps raise the mean bin by themselves, and want a lower threshold than blocks do.
    base = np.abs(forward(state)).mean(axis=1, keepdims=True) + 1e-6
    base *= 3 * np.maximum(known.mean(axis=1, keepdims=True), 0.5) ** 2
    # Of two aliases the lower should win, so the threshold rises with the frequency.
    tilt = (1 + 4 * np.abs(frequencies)).astype(np.float32)
    threshold = base * tilt
    for iteration in range(1, _ITERATIONS + 1):
        bins = forward(state)
        bins *= 1 - threshold / np.maximum(np.abs(bins), threshold)
        model = inverse(bins)
        signal = 2 * model - state
        project(signal, iteration)
        state += 1.7 * (signal - model)
        if iteration in _REWEIGHT_AT:
            # Weights of |X|^(-1/2) lead from ℓ1 towards ℓ_{1/2}, which shrinks the peaks less.
            power = ndimage.gaussian_filter1d(np.abs(forward(signal)) ** 2, 3, mode="mirror")
            threshold = base * tilt / np.sqrt(np.sqrt(power) / base + 0.5)
    return model
