"""The certificate's fourth condition: a twin must need several more bins than the result.

Amplitudes that are round, as in a pulse train, can cancel at the samples by accident. The margin
makes that rare, and proves nothing. Its size was chosen on `benchmarks/certificate.py`.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..core._support.result import Array
from ._fitting import Candidate, Fit, distinct_values, error_bound, rms
from ._measurements import MeasurementMatrix

MARGIN = 3
ROUND_MARGIN = 5

_REPEATS_PER_SAMPLE = 3  # so many repeated values count as one sample
_DENOMINATORS = np.arange(1, 31)  # of the fractions that count as simple ratios
_SMALLEST_RATIO = 0.01  # a smaller one would pass for the whole number 0
_MAX_JITTER = 1e-5  # in sampling intervals; more breaks the pattern of the gaps
_STRONGEST = 16  # the bins that are looked at, which bounds the time


def is_round(candidate: Candidate, fit: Fit) -> bool:
    """Tell whether a phase is round or two amplitudes have a simple ratio, as if typed by hand."""
    matrix = candidate.matrix
    chosen = _strongest(np.where(candidate.has_offset & (fit.bins == 0), 0, fit.amplitudes))
    amplitudes = fit.amplitudes[chosen]
    turns = np.angle(amplitudes[matrix.has_phase[fit.bins[chosen]]]) / (2 * np.pi)
    if amplitudes.size < 2 and turns.size == 0:
        return True  # nothing shows that they are not round
    ratios = np.tril(amplitudes[:, None] / amplitudes, -1)
    fractions = np.outer(ratios[np.abs(ratios) > _SMALLEST_RATIO], _DENOMINATORS)
    phases = np.outer(turns, [24, 4 * matrix.n])  # multiples of 15°, or a delay by half samples
    numbers = np.append(fractions, phases)
    # A denominator magnifies the error. Beyond the cap, random amplitudes would often look round.
    error = _DENOMINATORS.size * error_bound(matrix, fit) / np.abs(amplitudes).max()
    return bool((np.abs(numbers - numbers.round()) < min(1e-8 + error, 1e-4)).any())


def spare_samples(candidate: Candidate, fit: Fit) -> float:
    """Return how many more bins would fit any samples.

    A value that repeats, such as a pulse train's zero, counts for less: many signals share it.
    """
    repeats = candidate.samples.size - distinct_values(candidate.samples)
    return fit.spare - repeats + repeats / _REPEATS_PER_SAMPLE


def comb_twin(candidate: Candidate, fit: Fit) -> Array | None:
    """Return a twin within the round margin that differs from the fit by a comb, if there is one.

    When every p-th sample is missing, a wave kept only at those samples is invisible. Its spectrum
    is a comb of p equal bins, so adding it can cancel some of the fit's bins.
    """
    matrix, tolerance = candidate.matrix, candidate.tolerance
    exact = matrix.signal(fit.bins, fit.amplitudes)
    own = matrix.free_parts(fit.bins).sum()
    limit = own + ROUND_MARGIN
    for period, hidden in _missing_classes(matrix, longest=own + limit):
        for index in _strongest(fit.amplitudes):
            wave = matrix.signal(fit.bins[[index]], fit.amplitudes[[index]])
            for gain in period, period / 2:  # half, if the bin's conjugate is in the same comb
                comb = gain * np.where(hidden, wave, 0)
                bins = np.flatnonzero(np.abs(matrix.amplitudes(exact - comb)) > tolerance)
                if matrix.free_parts(bins).sum() < limit and rms(comb) > tolerance:
                    return exact - comb
    return None


def _strongest(amplitudes: Array) -> Array:
    """Return the indices of the largest amplitudes that are not zero, the largest first."""
    return np.argsort(-np.abs(amplitudes))[: min(np.count_nonzero(amplitudes), _STRONGEST)]


def _missing_classes(matrix: MeasurementMatrix, longest: int) -> Iterator[tuple[int, Array]]:
    """Yield p and a mask, wherever every p-th sample, or every p-th block, is missing."""
    n = matrix.n
    nearest = np.round(matrix.positions).astype(int)
    if np.abs(matrix.positions - nearest).max() > _MAX_JITTER:
        return
    # Blocks matter to matrices of square waves, such as Hadamard's.
    blocks = 2 ** np.arange(n.bit_length() - 1 if matrix.kind == "matrix" else 1)
    tried = np.zeros(n, bool)
    for period, block in product(range(2, longest), blocks):
        if n % (period * block):
            continue
        classes = np.arange(n) // block % period
        for empty in np.flatnonzero(np.bincount(classes[nearest % n], minlength=period) == 0):
            hidden = classes == empty
            if not tried[hidden].all():  # a part of a class has a longer comb than the whole
                tried |= hidden
                yield period, hidden
