"""The one test for a twin, which is another sparse signal with the samples of an exact fit.

With random amplitudes, a twin can use only waves that lie in the span of the fit's own. Round
amplitudes, as in a pulse train, can also cancel at the samples by accident. So a twin must need
several more bins than the fit. That margin makes accidents rare, and proves nothing. Its size was
chosen on `benchmarks/certificate.py`.
"""

import math
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array
from ._beam import MAX_VALUES, SPANNED, beam, schedule
from ._fitting import MAX_ENTRIES, Candidate, Fit, distinct_values, fit_bins, pruned, rms
from ._least_squares import DEPENDENT, least_squares
from ._measurements import MeasurementMatrix

_MARGIN = 3
_ROUND_MARGIN = 5

_REPEATS_PER_SAMPLE = 3  # so many repeated values count as one sample
_DENOMINATORS = np.arange(1, 31)  # of the fractions that count as simple ratios
_SMALLEST_RATIO = 0.01  # a smaller one would pass for the whole number 0
_MAX_JITTER = 1e-5  # in sampling intervals; more breaks the pattern of the gaps
_STARTS = 4  # spanned waves that each begin a beam, so that it cannot return to the fit
_STRONGEST = 16  # the bins that are looked at, which bounds the time


class Rivals(NamedTuple):
    """The sparsest exact fit that was found, and what else could have its samples."""

    fit: Fit
    twin: Array | None  # another signal that has no more bins
    has_larger: bool  # whether one with a few more bins is known
    has_margin: bool  # whether a fit of any samples would need several more bins
    is_round: bool
    distance: float  # from the span of the fit to the nearest other wave


def find_rivals(candidate: Candidate, fit: Fit, others: tuple[Fit, ...] = ()) -> Rivals:
    """Return the `Rivals` of an exact fit. `others` are exact fits that are known already."""
    matrix = candidate.matrix
    is_round = _is_round(candidate, fit)
    distances = _distances_from_span(matrix, fit, any_phase=is_round)
    spanned = np.flatnonzero(distances**2 <= SPANNED)
    if spanned.size or len(fit.null_space):
        others = (*others, *_fits_among(candidate, fit, spanned))
    sparsest = min((fit, *others), key=lambda other: other.unknowns)
    if sparsest is not fit:  # needless bins have twins, even where the samples determine a signal
        return find_rivals(candidate, sparsest, others)

    exact = matrix.signal(fit.bins, fit.amplitudes)
    # Each signal that has these samples comes after the number of bins that it adds.
    equals = [other for other in others if other.unknowns == fit.unknowns]
    signals = [(0, matrix.signal(other.bins, other.amplitudes)) for other in equals]
    signals += [(0, exact + matrix.signal(fit.bins, change)) for change in fit.null_space[:1]]
    signals += _with_combs(candidate, fit, exact) if is_round else []
    signals = [rival for rival in signals if rms(rival[1] - exact) > candidate.tolerance]
    twin = next((signal for more, signal in signals if more <= 0), None)
    distance = float(distances.min())
    has_margin = _spare_samples(candidate, fit) >= (_ROUND_MARGIN if is_round else _MARGIN)
    return Rivals(fit, twin, bool(signals) or distance < DEPENDENT, has_margin, is_round, distance)


def _distances_from_span(matrix: MeasurementMatrix, fit: Fit, any_phase: bool) -> Array:
    """Return how far each bin's wave is from the span of the fit, or 1 for the fit's own bins.

    A wave of random phase hides in the span only if all its phases do, so the farthest one counts.
    A round phase may be just the one that hides, so with `any_phase` the nearest counts.

    It is measured along random directions outside the span: one FFT each, so fewer for a large N.
    """
    count = min(32 if matrix.n <= 4096 else 8, fit.spare)
    probes = np.random.default_rng(0).standard_normal((len(fit.span), count))
    for _ in range(2):  # the second pass removes the rounding errors of the first
        probes = np.linalg.qr(probes - fit.span @ (fit.span.T @ probes))[0]
    outside = matrix.correlate(probes.T)
    outside = np.where(matrix.has_phase, outside, outside.real)
    # Turn each bin so that its real part is the farthest phase, and its imaginary part the nearest.
    outside = outside * np.exp(-0.5j * np.angle(np.sum(outside**2, axis=0)))
    chosen = np.where(matrix.has_phase & any_phase, outside.imag, outside.real)
    gain = math.sqrt(fit.spare / count / matrix.positions.size)
    distances = gain * np.linalg.norm(chosen, axis=0)
    distances[fit.bins] = 1
    return distances


def _fits_among(candidate: Candidate, fit: Fit, spanned: Array) -> Iterator[Fit]:
    """Yield exact fits by the fit's own waves and the spanned ones, which a beam chooses."""
    matrix, samples = candidate.matrix, candidate.samples
    bins = np.append(spanned, fit.bins)
    if bins.size * samples.size > MAX_ENTRIES or fit.unknowns > MAX_VALUES:
        return
    pairs = matrix.pairs(bins)
    # These waves need fewer coordinates than there are samples. The beam needs one more, to spare.
    basis = np.pad(least_squares(pairs.reshape(-1, samples.size).T, samples).span, [(0, 0), (0, 1)])
    pairs, values = pairs @ basis, samples @ basis
    allowed = samples.size * max(3 * fit.residual, 1e-11 * candidate.level) ** 2
    width, _ = next(schedule(pairs, values))
    for start in [(), *((wave,) for wave in range(min(spanned.size, _STARTS)))]:
        levels = islice(beam(pairs, values, width, start), fit.unknowns)
        if level := next((level for level in levels if level.misfits[0] <= allowed), None):
            exact = bins[level.supports[level.misfits <= allowed]]
            support = min(exact, key=lambda chosen: matrix.free_parts(chosen).sum())
            yield (other := pruned(candidate, fit_bins(matrix, support, samples)))
            if other.unknowns <= fit.unknowns and set(other.bins) != set(fit.bins):
                return


def _is_round(candidate: Candidate, fit: Fit) -> bool:
    """Tell whether a phase is round or two amplitudes have a simple ratio, as if typed by hand."""
    matrix = candidate.matrix
    is_offset = (fit.bins == 0) & (np.abs(fit.amplitudes) > 2)  # more than the signal varies
    chosen = _strongest(np.where(is_offset, 0, fit.amplitudes))
    amplitudes = fit.amplitudes[chosen]
    turns = np.angle(amplitudes[matrix.has_phase[fit.bins[chosen]]]) / (2 * np.pi)
    if amplitudes.size < 2 and turns.size == 0:
        return True  # nothing shows that they are not round
    ratios = (amplitudes[:, None] / amplitudes)[np.tril_indices(amplitudes.size, -1)]
    fractions = np.outer(ratios[np.abs(ratios) > _SMALLEST_RATIO], _DENOMINATORS)
    phases = np.outer(turns, [24, 4 * matrix.n])  # multiples of 15°, or a delay by half samples
    numbers = np.append(fractions, phases)
    # A denominator magnifies the error. Beyond the cap, random amplitudes would often look round.
    error = _DENOMINATORS.size * fit.error_bound / np.abs(amplitudes).max()
    return bool((np.abs(numbers - numbers.round()) < min(1e-8 + error, 1e-4)).any())


def _spare_samples(candidate: Candidate, fit: Fit) -> float:
    """Return how many more bins would fit any samples.

    A value that repeats, such as a pulse train's zero, counts for less: many signals share it.
    """
    repeats = candidate.samples.size - distinct_values(candidate.samples)
    return fit.spare - repeats + repeats / _REPEATS_PER_SAMPLE


def _with_combs(candidate: Candidate, fit: Fit, exact: Array) -> Iterator[tuple[int, Array]]:
    """Yield the fit plus a comb, after how many more bins that has, if it is within the margin.

    When every p-th sample is missing, a wave kept only at those samples is invisible. Its spectrum
    is a comb of p equal bins, so adding it can cancel some of the fit's bins.
    """
    matrix = candidate.matrix

    def sparsity(signal: Array) -> int:
        bins = np.flatnonzero(np.abs(matrix.amplitudes(signal)) > candidate.tolerance)
        return int(matrix.free_parts(bins).sum())

    own = sparsity(exact)
    for period, hidden in _missing_classes(matrix, longest=2 * own + _ROUND_MARGIN):
        for index in _strongest(fit.amplitudes):
            wave = matrix.signal(fit.bins[[index]], fit.amplitudes[[index]])
            for gain in period, period / 2:  # half, if the bin's conjugate is in the same comb
                comb = gain * np.where(hidden, wave, 0)
                if (more := sparsity(exact - comb) - own) < _ROUND_MARGIN:
                    yield more, exact - comb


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
