"""Least squares on a few columns of the measurement matrix, and the choice of those columns."""

import math
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array
from ._least_squares import least_squares
from ._measurements import MeasurementMatrix
from ._supports import Samples, log_support_prior

_CHANCE = 1e-4  # the chance that we accept for a larger error to stay unseen
_EXACT = 1e-12  # a residual below this share of the signal is not worth another bin
_LARGEST_ROUNDING = 0.03  # of the signal, or −30 dB
MAX_ENTRIES = 2**24  # the largest M·s, which bounds the memory
_MAX_OPERATIONS = 2**32  # the largest M·s², which bounds the time


class Candidate(NamedTuple):
    """A result to be judged, scaled so that it varies by about 1."""

    matrix: MeasurementMatrix
    signal: Array
    samples: Array  # as real values, so two for each complex sample
    level: float  # the root mean square of the signal, apart from a large offset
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
    unknowns: int  # the real parts and phases, which is the sparsity s of a real signal
    error_bound: float  # how large the true error can be, if chance has made the residual small


def rms(values: Array) -> float:
    """Return the root mean square."""
    return math.sqrt(np.vdot(values, values).real / values.size)


def _chance_factor(bin_count: int, chosen: int, spare: int) -> float:
    """Return how much smaller than the true error a residual can be by chance.

    One support comes within ε of the samples with a chance of about ε^spare, and a solver can
    choose among all supports.
    """
    log_supports = math.lgamma(bin_count + 1) - math.lgamma(bin_count - chosen + 1)
    log_supports -= math.lgamma(chosen + 1)
    exponent = (log_supports - math.log(_CHANCE)) / max(spare, 1)
    return math.exp(min(exponent, 700))  # more would overflow


def fit_bins(matrix: MeasurementMatrix, bins: Array, samples: Array) -> Fit:
    """Return the fit on these bins, with the smallest amplitudes if there is a choice."""
    solution = least_squares(matrix.columns(bins), samples)
    spare = samples.size - solution.span.shape[1]
    spare_samples = max(spare, 1) * matrix.positions.size / samples.size
    residual = math.sqrt(solution.misfit / spare_samples) + 1e-16 * max(rms(samples), 1)
    bound = residual * _chance_factor(matrix.bin_count, bins.size, spare)

    # The solution, and then each null vector, as one complex amplitude for each bin.
    parts = np.zeros((1 + len(solution.null_space), bins.size, 2))  # real and imaginary
    parts[:, matrix.free_parts(bins)] = np.vstack([solution.weights, solution.null_space])
    amplitudes = parts.view(complex)[..., 0]
    relative = solution.singular_values / math.sqrt(matrix.positions.size)
    smallest = float(relative.min(initial=1.0))
    unknowns = solution.weights.size
    return Fit(
        bins,
        amplitudes[0],
        residual,
        spare,
        solution.span,
        amplitudes[1:],
        smallest,
        unknowns,
        bound,
    )


def sparse_fit(candidate: Candidate) -> Fit | None:
    """Return the best fit on the signal's strongest bins, or None if they are too many to try."""
    matrix, samples, tolerance = candidate.matrix, candidate.samples, candidate.tolerance
    magnitudes = np.abs(matrix.amplitudes(candidate.signal))
    strong = magnitudes > tolerance
    limit = _column_limit(samples.size, needed=np.sum(1 + matrix.has_phase[strong]))
    if limit is None:
        return None
    count = np.count_nonzero(strong) + 4  # a few true bins may lie just below the tolerance
    fit = _best_prefix(candidate, np.argsort(-magnitudes, kind="stable")[:count], limit)
    if 10 * _EXACT < fit.residual < 10 * tolerance:
        # Nearly exact. Bins that are weaker than the solver's error show only in the residual.
        residual = samples - fit.span @ (samples @ fit.span)
        scores = np.abs(matrix.correlate(residual[None])[0])
        scores[fit.bins] = -1
        further = np.argsort(-scores)[: min(8, scores.size - fit.bins.size)]
        fit = _best_prefix(candidate, np.append(fit.bins, further), limit)
    return pruned(candidate, fit)


def pruned(candidate: Candidate, fit: Fit) -> Fit:
    """Return the fit without the bins that it does not need."""
    sizes = np.abs(fit.amplitudes)
    if (sizes > candidate.tolerance).all():
        return fit
    return _best_prefix(candidate, fit.bins[np.argsort(-sizes)], candidate.samples.size - 1)


def log_evidences(matrix: MeasurementMatrix, misfits: Array, spare: Array) -> Array:
    """Return the log-evidence of the fits with 0, 1, 2 and more waves, priors included."""
    size = int(spare[0])
    rounding = size * _EXACT**2
    energy = np.clip(misfits[0], 2 * rounding, size)  # more is an offset, which dwarfs any wave
    samples = Samples(size, energy, rounding, None)
    priors = [log_support_prior(count, matrix.bin_count) for count in range(misfits.size)]
    return samples.log_evidence(misfits, size - spare) + priors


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
    ranked = fit.bins[np.argsort(-np.abs(fit.amplitudes))]
    misfits, spare = _prefix_misfits(candidate, ranked, limit=samples.size - fit.spare - 1)
    residuals = np.sqrt(misfits / spare)
    is_small = residuals[:-2] < _LARGEST_ROUNDING * candidate.level
    is_flat = residuals[2:] > residuals[:-2] / 3  # two more bins hardly reduce the errors
    counts = np.flatnonzero(is_small & is_flat)
    return fit_bins(matrix, ranked[: counts[0]], samples) if counts.size else fit


def _column_limit(rows: int, needed: int) -> int | None:
    """Return how many columns to try, or None if a sparse signal needs more than we can afford."""
    affordable = min(MAX_ENTRIES // rows, math.isqrt(_MAX_OPERATIONS // rows))
    if needed <= affordable:
        return min(affordable, rows - 1)
    if needed < rows:
        return None
    return min(affordable, rows - 1, 32)  # it is not sparse, and a few bins are enough to say why


def _prefix_misfits(candidate: Candidate, ranked: Array, limit: int) -> tuple[Array, Array]:
    """Return the misfits and the spare values with no bin, the first, the first two and so on."""
    matrix, samples = candidate.matrix, candidate.samples
    widths = np.append(0, np.cumsum(1 + matrix.has_phase[ranked]))  # the columns of each prefix
    widths = widths[widths <= limit]
    columns = matrix.columns(ranked[: widths.size - 1])
    # One QR factorisation gives the energy that is left after each number of columns.
    triangle = np.asarray(np.linalg.qr(np.column_stack([columns, samples]), mode="r"))
    energy_left = np.cumsum(triangle[::-1, -1] ** 2)[::-1]
    return energy_left[widths], samples.size - widths


def _best_prefix(candidate: Candidate, ranked: Array, limit: int) -> Fit:
    """Return the fit on the first few bins that has the most evidence."""
    matrix = candidate.matrix
    count = log_evidences(matrix, *_prefix_misfits(candidate, ranked, limit)).argmax()
    return fit_bins(matrix, ranked[:count], candidate.samples)
