"""The paper's model: a few waves on the bins of a transform, in white noise."""

import math
from typing import NamedTuple

import numpy as np

from ..core._support.progress import report
from ..core._support.result import Array
from ._answer import LISTED, Answer, Row
from ._averaging import Average, average
from ._measurements import MeasurementMatrix, as_real
from ._noise import blocks
from ._supports import Samples, Supports, weigh

MAX_ENTRIES = 2**20
"""Values × bins, up to which the beam sees every bin."""

_MAX_WAVES = 200  # where the matrix is too large to hold
_STAGES = 6
_NEW_BINS = 16, 128  # the fewest and the most that one stage offers to the beam


class Model(NamedTuple):
    """Waves on the bins that have been weighed and averaged."""

    matrix: MeasurementMatrix
    bins: Array
    supports: Supports
    average: Average

    @property
    def unknowns(self) -> int:
        """About the number of real unknowns in the best support."""
        return 2 * self.supports.members[0].size

    def at(self, positions: Array) -> Array:
        """Return the mean of the fits."""
        return self.matrix.at(positions).at_samples(self.bins, self.average.mean.view(complex))

    def variances(self, positions: Array) -> Array:
        """Return the variance of that mean's error."""
        parts = []
        for block in blocks(positions.size):
            pairs = self.matrix.at(positions[block]).pairs(self.bins)
            columns = pairs.reshape(-1, pairs.shape[2])
            variances = np.einsum("cm,cm->m", self.average.covariance @ columns, columns)
            parts.append(variances.reshape(-1, positions[block].size).sum(axis=0))
        return np.maximum(np.concatenate(parts), 0)

    def answer(self, targets: Array, residual: Array, outliers: Array) -> Answer:
        """Return the waves, and the signal at the targets."""
        matrix, average = self.matrix, self.average
        amplitudes = average.wave_means @ [1, 1j]
        frequencies = matrix.frequencies(self.bins) if matrix.kind == "dft" else self.bins
        frequencies = np.abs(frequencies) if matrix.real else frequencies
        is_constant = (self.bins == 0) & (matrix.kind != "matrix")
        aliases = self._aliases()
        rows = []
        for k in np.flatnonzero(~is_constant):
            size = abs(amplitudes[k]) or 1e-100
            along = np.array([amplitudes[k].real, amplitudes[k].imag]) / size
            turn = np.array([along, [-along[1], along[0]]])
            of_size, of_phase = np.sqrt(
                np.abs(np.diag(turn @ average.wave_covariances[k] @ turn.T))
            )
            gain = math.sqrt(2) if matrix.kind == "dct" else 1
            rows.append(
                Row(
                    frequency=float(frequencies[k]),
                    frequency_std=0.0,
                    amplitude=size * gain,
                    amplitude_std=of_size * gain,
                    phase=float(np.angle(amplitudes[k])),
                    phase_std=of_phase / size,
                    pivot=0.0,
                    probability=min(average.probabilities[k], 1),
                    peak=aliases[k],
                )
            )
        is_listed = average.probabilities >= LISTED
        weights = average.mean.view(complex) * is_listed
        mean = weights[is_constant].sum()
        covariance = average.covariance.diagonal().reshape(-1, 2)[is_constant]
        return Answer(
            rows=rows,
            mean=mean.real if matrix.real else mean,
            mean_std=math.sqrt(abs(covariance.sum())),
            signal=matrix.at(targets).at_samples(self.bins, weights),
            variances=self.variances(targets),
            trend=np.zeros(targets.size),
            variance=average.variance,
            unknowns=self.unknowns,
            residual=residual,
            innovations=np.where(outliers, 0, residual),
            outliers=outliers,
        )

    def _aliases(self) -> Array:
        """Return for each wave the first one that the samples cannot tell from it."""
        first = np.arange(self.bins.size)
        doubtful = np.flatnonzero(np.abs(self.average.probabilities - 0.3) < 0.25)
        if doubtful.size > 1:
            waves = self.matrix.at(self.matrix.positions[:256]).waves(self.bins[doubtful])
            overlaps = np.abs(waves @ waves.conj().T)
            if self.matrix.real:
                overlaps = np.maximum(overlaps, np.abs(waves @ waves.T))
            first[doubtful] = doubtful[(overlaps >= 0.999 * overlaps.diagonal()).argmax(axis=0)]
        return first


def on_bins(matrix: MeasurementMatrix, known: Array, samples: Samples, thorough: bool) -> Model:
    """Return the model whose waves lie on the bins of the transform."""
    if samples.size * matrix.bin_count <= MAX_ENTRIES:
        every = np.arange(matrix.bin_count)
        return _among(matrix, every, matrix.pairs(), as_real(known), samples, thorough)

    # The beam is offered the bins that stand out in the residual, in a few stages.
    bins = np.empty(0, int)
    new, _ = _standing_out(matrix, known, bins)
    for _ in range(_STAGES):
        offered = np.append(bins, new)
        model = _among(matrix, offered, *_compressed(matrix, offered, known), samples, thorough)
        is_same = np.array_equal(np.sort(model.bins), np.sort(bins))
        bins = model.bins
        residual = known - model.at(matrix.positions)
        new, is_noise = _standing_out(matrix, residual, bins)
        supports = model.supports
        if supports.exact or is_same or bins.size > _MAX_WAVES or (is_noise and supports.settled):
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
    supports = weigh(pairs, values, samples, matrix.bin_count, thorough)
    used, supports = _renumbered(supports)
    mean = average(pairs[used], values, samples, supports.members, supports.weights)
    return Model(matrix, bins[used], supports, mean)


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
    for block in blocks(known.size):
        report(bins.size)
        pairs = matrix.at(matrix.positions[block]).pairs(bins)
        columns = np.vstack([pairs.reshape(2 * bins.size, -1), as_real(known[block])])
        triangle = np.asarray(np.linalg.qr(np.hstack([triangle.T, columns]).T, mode="r"))
    return triangle.T[:-1].reshape(bins.size, 2, -1), triangle[:, -1]


def _renumbered(supports: Supports) -> tuple[Array, Supports]:
    """Return the waves that any support holds, and the supports as positions among those."""
    used = np.unique(np.concatenate(supports.members))
    members = [np.searchsorted(used, support) for support in supports.members]
    return used, supports._replace(members=members)
