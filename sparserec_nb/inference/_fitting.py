"""Least squares on a few columns of the measurement matrix, and the choice of those columns."""

import math
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array
from ._beam import MAX_LENGTH, MAX_VALUES, SPANNED, beam, schedule
from ._least_squares import DEPENDENT, least_squares
from ._measurements import MeasurementMatrix

ROUNDING = 1e-16  # no residual is known to be smaller
_CHANCE = 1e-4  # the chance that we accept for a larger error to stay unseen
_NEGLIGIBLE = 1e-6  # an amplitude or residual below this share of the tolerance is rounding
_LARGEST_ROUNDING = 0.03  # of the signal, or −30 dB
_MAX_ENTRIES = 2**24  # the largest M·s, which bounds the memory
_MAX_OPERATIONS = 2**32  # the largest M·s², which bounds the time


class Candidate(NamedTuple):
    """A result to be judged, without its offset and scaled to a peak of 1."""

    matrix: MeasurementMatrix
    signal: Array
    samples: Array  # as real values, so two for each complex sample
    has_offset: bool  # then bin 0 belongs to the support, however small it is here
    level: float  # the root mean square of the signal
    tolerance: float  # the root mean square error that a recovered signal may have


class Fit(NamedTuple):
    """The least-squares fit of the samples on some bins."""

    bins: Array
    amplitudes: Array
    residual: float  # the root mean square error of a sample, corrected for the unknowns
    spare: int  # how many more real values than independent unknowns there are
    span: Array  # orthonormal columns that span A_S
    null_space: Array  # rows of amplitudes that vanish at every sample
    smallest_singular_value: float


def rms(values: Array) -> float:
    """Return the root mean square."""
    return math.sqrt(np.vdot(values, values).real / values.size)


def chance_factor(bin_count: int, chosen: int, spare: int) -> float:
    """Return how much smaller than the true error a residual can be by chance.

    One support comes within ε of the samples with a chance of about ε^spare, and a solver can
    choose among all supports.
    """
    log_supports = math.lgamma(bin_count + 1) - math.lgamma(bin_count - chosen + 1)
    log_supports -= math.lgamma(chosen + 1)
    exponent = (log_supports - math.log(_CHANCE)) / max(spare, 1)
    return math.exp(min(exponent, 700))  # more would overflow


def error_bound(matrix: MeasurementMatrix, fit: Fit) -> float:
    """Return how large a fit's true error can be, if chance has made its residual small."""
    return (fit.residual + ROUNDING) * chance_factor(matrix.bin_count, fit.bins.size, fit.spare)


def fit_bins(matrix: MeasurementMatrix, bins: Array, samples: Array) -> Fit:
    """Return the fit on these bins, with the smallest amplitudes if there is a choice."""
    solution = least_squares(matrix.columns(bins), samples)
    spare = samples.size - solution.span.shape[1]
    spare_samples = max(spare, 1) * matrix.positions.size / samples.size
    residual = math.sqrt(solution.misfit / spare_samples)

    # The solution, and then each null vector, as one complex amplitude for each bin.
    parts = np.zeros((1 + len(solution.null_space), bins.size, 2))  # real and imaginary
    parts[:, matrix.free_parts(bins)] = np.vstack([solution.weights, solution.null_space])
    amplitudes = parts.view(complex)[..., 0]
    relative = solution.singular_values / math.sqrt(matrix.positions.size)
    smallest = float(relative.min(initial=1.0))
    return Fit(bins, amplitudes[0], residual, spare, solution.span, amplitudes[1:], smallest)


def sparse_fit(candidate: Candidate) -> Fit | None:
    """Return the best fit on the signal's strongest bins, or None if they are too many to try."""
    matrix, samples, tolerance = candidate.matrix, candidate.samples, candidate.tolerance
    magnitudes = _magnitudes(candidate)
    strong = magnitudes > tolerance
    limit = _column_limit(samples.size, needed=np.sum(1 + matrix.has_phase[strong]))
    if limit is None:
        return None
    count = np.count_nonzero(strong) + 4  # a few true bins may lie just below the tolerance
    fit = _best_prefix(candidate, np.argsort(-magnitudes, kind="stable")[:count], limit)
    if _NEGLIGIBLE * tolerance < fit.residual < 10 * tolerance:
        # Nearly exact. Bins that are weaker than the solver's error show only in the residual.
        residual = samples - fit.span @ (samples @ fit.span)
        scores = np.abs(matrix.correlate(residual[None])[0])
        further = np.argsort(-scores)[: min(8, scores.size - fit.bins.size)]
        fit = _best_prefix(candidate, np.append(fit.bins, further), limit)
    return pruned(candidate, fit)


def pruned(candidate: Candidate, fit: Fit) -> Fit:
    """Return the fit without the bins whose amplitudes are zero."""
    used = np.abs(fit.amplitudes) > _NEGLIGIBLE * candidate.tolerance
    if candidate.has_offset:
        used |= fit.bins == 0
    return fit if used.all() else fit_bins(candidate.matrix, fit.bins[used], candidate.samples)


def distinct_values(samples: Array) -> int:
    """Count the samples that differ in more than their sign."""
    return 1 + int(np.count_nonzero(np.diff(np.sort(np.abs(samples))) > 1e-10))


def without_rounding(candidate: Candidate, fit: Fit) -> Fit:
    """Return the fit without its weak bins, if they may be there only to fit rounding errors.

    Samples that repeat, as those of a periodic signal do, also repeat their rounding errors. So
    those errors can be fitted exactly, with about one unknown for each different value.
    """
    samples = candidate.samples
    constant = fit.amplitudes[fit.bins == 0].sum().real  # values can also mirror around it
    distinct = min(distinct_values(samples), distinct_values(samples - constant))
    unknowns = samples.size - fit.spare
    if distinct == samples.size or distinct > 2 * unknowns:
        return fit
    strong = above_floor(candidate, fit)
    return strong if 2 * strong.bins.size <= fit.bins.size else fit


def above_floor(candidate: Candidate, fit: Fit) -> Fit:
    """Return the fit on the bins that stand above a floor of small errors, if there is one."""
    matrix, samples = candidate.matrix, candidate.samples
    if fit.bins.size == 0:
        return fit
    ranked = fit.bins[np.argsort(-_magnitudes(candidate)[fit.bins], kind="stable")]
    residuals, _ = _prefix_residuals(candidate, ranked, limit=samples.size - fit.spare - 1)
    is_small = residuals[:-2] < _LARGEST_ROUNDING * candidate.level
    is_flat = residuals[2:] > residuals[:-2] / 3  # two more bins hardly reduce the errors
    counts = np.flatnonzero(is_small & is_flat)
    return fit_bins(matrix, ranked[: counts[0]], samples) if counts.size else fit


def _magnitudes(candidate: Candidate) -> Array:
    """Return the size of every bin of the signal. An offset's bin always comes first."""
    magnitudes = np.abs(candidate.matrix.amplitudes(candidate.signal))
    if candidate.has_offset:
        magnitudes[0] = np.inf
    return magnitudes


def _column_limit(rows: int, needed: int) -> int | None:
    """Return how many columns to try, or None if a sparse signal needs more than we can afford."""
    affordable = min(_MAX_ENTRIES // rows, math.isqrt(_MAX_OPERATIONS // rows))
    if needed <= affordable:
        return min(affordable, rows - 1)
    if needed < rows:
        return None
    return min(affordable, rows - 1, 32)  # it is not sparse, and a few bins are enough to say why


def _prefix_residuals(candidate: Candidate, ranked: Array, limit: int) -> tuple[Array, Array]:
    """Return the residuals and the spare values with no bin, the first, the first two and so on."""
    matrix, samples = candidate.matrix, candidate.samples
    widths = np.append(0, np.cumsum(1 + matrix.has_phase[ranked]))  # the columns of each prefix
    widths = widths[widths <= limit]
    columns = matrix.columns(ranked[: widths.size - 1])
    # One QR factorisation gives the energy that is left after each number of columns.
    triangle = np.asarray(np.linalg.qr(np.column_stack([columns, samples]), mode="r"))
    energy_left = np.cumsum(triangle[::-1, -1] ** 2)[::-1]
    spare = samples.size - widths
    return np.sqrt(energy_left[widths] / spare), spare


def _best_prefix(candidate: Candidate, ranked: Array, limit: int) -> Fit:
    """Return the fit on the first few bins that is best after allowing for chance."""
    matrix = candidate.matrix
    residuals, spare = _prefix_residuals(candidate, ranked, limit)
    factors = [chance_factor(matrix.bin_count, chosen, left) for chosen, left in enumerate(spare)]
    bounds = (residuals + 1e-12) * factors  # rounding is not worth a bin
    count = max(int(np.argmin(bounds)), 1 if candidate.has_offset else 0)
    return fit_bins(matrix, ranked[:count], candidate.samples)


def distances_from_span(matrix: MeasurementMatrix, fit: Fit, any_phase: bool) -> Array:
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
    distances[distances < DEPENDENT] = 0
    distances[fit.bins] = 1
    return distances


def sparser_supports(matrix: MeasurementMatrix, fit: Fit, samples: Array) -> list[Array]:
    """Return supports with fewer unknowns that fit as well, of the waves in the fit's span."""
    distances = distances_from_span(matrix, fit, any_phase=False)
    spanned = np.union1d(np.flatnonzero(distances**2 <= SPANNED), fit.bins)
    is_unique = spanned.size == fit.bins.size and len(fit.null_space) == 0
    if is_unique or spanned.size * samples.size > MAX_LENGTH * MAX_VALUES:
        return []
    # The span's own coordinates are fewer than the samples. The beam needs one more, to spare.
    basis = np.pad(fit.span, [(0, 0), (0, 1)])
    pairs = matrix.pairs(spanned) @ basis
    values = samples @ basis
    allowed = samples.size * max(3 * fit.residual, 1e-11 * rms(samples)) ** 2
    width, _ = next(schedule(pairs, values))
    for level in beam(pairs, values, width):
        if level.misfits[0] <= allowed:
            exact = spanned[level.supports[level.misfits <= allowed]]
            own = matrix.free_parts(fit.bins).sum()
            return [bins for bins in exact if matrix.free_parts(bins).sum() < own]
    return []


def exchange(matrix: MeasurementMatrix, fit: Fit) -> Array | None:
    """Return a twin: the fit, moved along its null space until its strongest bins cancel."""
    if len(fit.null_space) == 0:
        return None
    amplitudes = fit.amplitudes
    free = fit.null_space
    for index in np.argsort(-np.abs(amplitudes))[: np.count_nonzero(amplitudes)]:
        # Cancel as much of this bin as the remaining moves can reach, by least squares.
        effect = np.column_stack([free[:, index].real, free[:, index].imag])
        left, lengths, right = np.linalg.svd(effect)
        rank = np.count_nonzero(lengths > 1e-6)  # a weaker effect would need a huge move
        target = right[:rank] @ [amplitudes[index].real, amplitudes[index].imag]
        weights = left[:, :rank] @ (target / lengths[:rank])
        amplitudes = amplitudes - weights @ free
        free = left[:, rank:].T @ free  # the moves that leave this bin as it is
        if len(free) == 0:
            break
    if np.abs(amplitudes - fit.amplitudes).max() < 1e-3:  # no strong bin cancels, so add a wave
        amplitudes = fit.amplitudes + fit.null_space[0]
    return matrix.signal(fit.bins, amplitudes)
