"""The two models that `estimate` compares: waves on the bins, and tones between them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core._support.progress import report
from ..core._support.result import Array
from . import _periodogram as periodogram
from . import _tonefit as tonefit
from ._averaging import Average, average, tone_columns
from ._least_squares import fit_pairs
from ._measurements import MeasurementMatrix, as_real, from_real
from ._supports import Samples, Supports, weigh

MAX_WAVES = 200
"""The most waves that are kept where the matrix is too large to hold."""
MAX_SAMPLES_FOR_TONES = 20_000

_MAX_ENTRIES = 2**20  # values × bins, up to which the beam sees every bin
_STAGES = 6
_NEW_BINS = 16, 128  # the fewest and the most that one stage offers to the beam
_BLOCK = 2048  # samples whose columns are held at once
_WEAK_PEAKS = 4  # peaks of the tones' residual that are weighed as further tones
_MOST_ALIASES = 16


class Model(NamedTuple):
    """Waves that have been weighed and averaged."""

    frequencies: Array  # in bins
    columns: Callable[[Array], Array]  # of the waves, at any positions
    signal: Callable[[Array], Array]  # their mean sum, at any positions
    supports: Supports
    average: Average
    is_free: bool = False  # whether the frequencies were fitted too
    centre: float = 0.0  # the position at which the phases hold
    span: float = 1.0  # the positions that are one unit of time for the tones

    @property
    def unknowns(self) -> int:
        """About the number of real unknowns in the best support."""
        return self.supports.members[0].size * (3 if self.is_free else 2)

    def deviation(self, positions: Array) -> Array:
        """Return the standard deviation of the signal at these positions."""
        parts = []
        for block in _blocks(positions.size):
            columns = self.columns(positions[block])
            columns = columns.reshape(-1, columns.shape[2])
            variances = np.einsum("cm,cm->m", self.average.covariance @ columns, columns)
            parts.append(variances.reshape(-1, positions[block].size).sum(axis=0))
        return np.sqrt(np.maximum(np.concatenate(parts), 0))


def mixture(models: list[Model], positions: Array) -> tuple[Array, Array]:
    """Return the signal and its standard deviation, with the models weighed by their evidence."""
    weights = special.softmax([model.supports.log_evidence for model in models])
    signals = np.array([model.signal(positions) for model in models])
    deviations = np.array([model.deviation(positions) for model in models])
    mean = weights @ signals
    return mean, np.sqrt(weights @ (deviations**2 + np.abs(signals - mean) ** 2))


def on_bins(matrix: MeasurementMatrix, known: Array, samples: Samples, thorough: bool) -> Model:
    """Return the model whose waves lie on the bins of the transform."""
    if samples.size * matrix.bin_count <= _MAX_ENTRIES:
        every = np.arange(matrix.bin_count)
        return _among(matrix, every, matrix.pairs(), as_real(known), samples, thorough)

    # The beam is offered the bins that stand out in the residual, in a few stages.
    bins = np.empty(0, int)
    new, _ = _standing_out(matrix, known, bins)
    for _ in range(_STAGES):
        offered = np.append(bins, new)
        model = _among(matrix, offered, *_compressed(matrix, offered, known), samples, thorough)
        is_same = np.array_equal(np.sort(model.frequencies), np.sort(bins))
        bins = model.frequencies
        residual = known - model.signal(matrix.positions)
        new, is_noise = _standing_out(matrix, residual, bins)
        supports = model.supports
        if supports.exact or is_same or bins.size > MAX_WAVES or (is_noise and supports.settled):
            break
    return model


def _among(
    matrix: MeasurementMatrix,
    bins: Array,
    pairs: Array,
    values: Array,
    samples: Samples,
    thorough: bool,
) -> Model:
    """Return the model made of these bins, whose columns are `pairs`."""
    supports = weigh(pairs, values, samples, matrix.bin_count, np.zeros(bins.size, int), thorough)
    used, supports = _renumbered(supports)
    mean = average(pairs[used], values, samples, supports.members, supports.weights)

    def columns(at: Array) -> Array:
        return matrix.at(at).pairs(bins[used])

    def signal(at: Array) -> Array:
        return matrix.at(at).at_samples(bins[used], mean.mean.view(complex))

    return Model(bins[used], columns, signal, supports, mean)


def _standing_out(matrix: MeasurementMatrix, residual: Array, bins: Array) -> tuple[Array, bool]:
    """Return the other bins that match the residual best, and whether noise would do as much."""
    strengths = np.abs(matrix.correlate(as_real(residual)[None])[0]) ** 2
    strengths[bins] = 0
    # In noise the strengths have an exponential distribution, or χ²(1) for bins without a phase.
    level = np.vdot(residual, residual).real * np.where(matrix.has_phase, 1, 2)
    count = np.count_nonzero(strengths > level * (math.log(matrix.bin_count) + 2))
    best = np.argsort(-strengths)[: np.clip(count, *_NEW_BINS)]
    return np.setdiff1d(best, bins), count == 0


def _compressed(matrix: MeasurementMatrix, bins: Array, known: Array) -> tuple[Array, Array]:
    """Return short columns and values with the same inner products, so with the same fits."""
    triangle = np.empty((0, 2 * bins.size + 1))
    for block in _blocks(known.size):
        pairs = matrix.at(matrix.positions[block]).pairs(bins)
        columns = np.vstack([pairs.reshape(2 * bins.size, -1), as_real(known[block])])
        triangle = np.asarray(np.linalg.qr(np.hstack([triangle.T, columns]).T, mode="r"))
    return triangle.T[:-1].reshape(bins.size, 2, -1), triangle[:, -1]


def as_tones(matrix: MeasurementMatrix, known: Array, samples: Samples) -> Model | None:
    """Return the model whose waves have any frequency, or None if no tone can be fitted."""
    positions = matrix.positions
    span = float(np.ptp(positions))
    centre = positions.min() + span / 2
    times = (positions - centre) / span
    highest = span / 2
    blur = math.sqrt(samples.exact / samples.size)
    fit, constant, aliases = tonefit.solve(times, known, highest, blur, grid_rate=span)
    rest = known - constant - _sum_of(fit.cycles, fit.amplitudes, times, matrix.real)
    weak = periodogram.peaks(times, rest, highest, _WEAK_PEAKS)
    rivals = np.concatenate([aliases[~np.isnan(aliases)], weak[np.abs(weak) < highest]])
    cycles = np.concatenate([[0.0], fit.cycles, _exact_aliases(matrix, fit.cycles, span)])
    cycles = np.append(cycles, [r for r in rivals if np.abs(cycles - r).min() > 0.5])

    values = as_real(known)
    pairs = tone_columns(cycles, np.ones(cycles.size), times, matrix.real)[:, :2]
    choices = max(round(highest) * (1 if matrix.real else 2), cycles.size)
    free_frequencies = (cycles != 0).astype(int)
    used, supports = _renumbered(weigh(pairs, values, samples, choices, free_frequencies, False))
    if not cycles[used][supports.members[0]].any():
        return None
    # A tone's slope depends on its phase, which the best support that holds the tone supplies.
    amplitudes = np.zeros(used.size, complex)
    for support in reversed(supports.members):
        amplitudes[support] = fit_pairs(pairs[used[support]], values)[0]

    def columns(at: Array) -> Array:
        return tone_columns(cycles[used], amplitudes, (at - centre) / span, matrix.real)

    mean = average(columns(positions), values, samples, supports.members, supports.weights)

    def signal(at: Array) -> Array:
        blocks = [columns(at[block]) for block in _blocks(at.size)]
        parts = [mean.mean @ each.reshape(mean.mean.size, -1) for each in blocks]
        return np.concatenate([from_real(part, matrix.real) for part in parts])

    return Model(
        cycles[used] * matrix.n / span, columns, signal, supports, mean, True, centre, span
    )


def _sum_of(cycles: Array, amplitudes: Array, times: Array, real: bool) -> Array:
    total = amplitudes @ np.exp(2j * np.pi * np.outer(cycles, times))
    return total.real if real else total


def _exact_aliases(matrix: MeasurementMatrix, cycles: Array, span: float) -> Array:
    """Return the other frequencies that look like these, if the samples lie on a coarser grid."""
    step = matrix.spacing
    moved = cycles[:, None] + span / step * np.arange(1, min(step, _MOST_ALIASES))
    aliases = (moved.ravel() + span / 2) % span - span / 2
    return np.abs(aliases) if matrix.real else aliases


def _renumbered(supports: Supports) -> tuple[Array, Supports]:
    """Return the waves that any support holds, and the supports as positions among those."""
    used = np.unique(np.concatenate(supports.members))
    members = [np.searchsorted(used, support) for support in supports.members]
    return used, supports._replace(members=members)


def _blocks(size: int) -> Iterator[slice]:
    starts = range(0, size, _BLOCK)
    for count, start in enumerate(starts):
        report(count, len(starts))
        yield slice(start, start + _BLOCK)
