"""The average of the fits on several supports, and the standard errors of its waves."""

import math
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array
from ._least_squares import least_squares
from ._measurements import as_pairs, as_real
from ._supports import Samples

_SLOPE_SCALE = math.sqrt(12)  # gives times from −½ to ½ a mean square of 1
_PRIOR_STEPS = np.linspace(0, 1, 16)
_UNIFORM_PHASE_STD = math.pi / math.sqrt(3)


class Average(NamedTuple):
    """What the samples tell of the weights of some waves' columns."""

    mean: Array  # of all columns, where an absent wave counts as zero
    covariance: Array
    variance: float  # of the noise in one real value
    probabilities: Array  # of each wave
    wave_means: Array  # a row for each wave, if it is present
    wave_covariances: Array


class Waves(NamedTuple):
    """Waves with their standard errors. `shift` moves the frequency, in cycles over the span."""

    shift: Array
    frequency_std: Array
    amplitude: Array
    amplitude_std: Array
    phase: Array
    phase_std: Array


def average(
    columns: Array, values: Array, samples: Samples, supports: list[Array], weights: Array
) -> Average:
    """Fit each support, and return the weighted mean of the fits.

    `columns` has the shape (waves, columns of a wave, values). The covariance is the mean of each
    fit's own covariance, plus the spread between the fits.
    """
    count, width, _ = columns.shape
    flat = columns.reshape(count * width, values.size)
    is_used = np.count_nonzero(flat, axis=1) > 0
    means = np.zeros((len(supports), count * width))
    within = np.zeros((count * width, count * width))
    present = np.zeros((len(supports), count))
    variance = 0.0
    for i, (support, weight) in enumerate(zip(supports, weights, strict=True)):
        rows = (width * support[:, None] + np.arange(width)).ravel()
        rows = rows[is_used[rows]]
        means[i, rows], covariance, own_variance = _posterior(flat[rows].T, values, samples)
        within[rows[:, None], rows] += weight * covariance
        variance += weight * own_variance
        present[i, support] = weight

    mean = weights @ means
    between = (means - mean).T * weights @ (means - mean)
    probabilities = present.sum(axis=0)
    means = means.reshape(len(supports), count, width)
    wave_means = np.einsum("sk,skc->kc", present / probabilities, means)
    deviations = means - wave_means
    blocks = np.einsum("kckd->kcd", within.reshape(count, width, count, width))
    blocks = blocks + np.einsum("sk,skc,skd->kcd", present, deviations, deviations)
    wave_covariances = blocks / probabilities[:, None, None]
    return Average(mean, within + between, variance, probabilities, wave_means, wave_covariances)


def _posterior(columns: Array, values: Array, samples: Samples) -> tuple[Array, Array, float]:
    """Return the weights' mean and covariance, and the noise's variance, for one support.

    The weights have a Gaussian prior of the size that the samples show. It hardly changes the
    least-squares fit, but it bounds the error of what the samples cannot see.
    """
    fit = least_squares(columns, values)
    rank = len(fit.spread)
    misfit = max(fit.misfit, samples.exact)
    variance = samples.variance or misfit / max(samples.size - rank - 2, 1)  # that of Student's t
    if rank == 0:
        return fit.weights, np.zeros((fit.weights.size,) * 2), variance
    gains = fit.singular_values[:rank] ** 2
    projections = values @ fit.span
    prior = _likeliest_prior(projections, gains, variance)
    shrinkage = prior * gains / (prior * gains + variance)
    mean = (projections * shrinkage) @ fit.spread
    seen = variance * (fit.spread.T * shrinkage) @ fit.spread
    return mean, seen + prior * fit.null_space.T @ fit.null_space, variance


def _likeliest_prior(projections: Array, gains: Array, variance: float) -> float:
    """Return the variance of the weights under which these projections are most likely."""
    energies = projections**2
    least = max(energies.sum(), gains.size * variance) / gains.sum()
    most = max((energies / gains).sum() / gains.size, least)  # waves that cancel can be large
    priors = least * (most / least) ** _PRIOR_STEPS
    totals = priors[:, None] * gains + variance
    return priors[(np.log(totals) + energies / totals).sum(axis=1).argmin()]


def tone_columns(cycles: Array, amplitudes: Array, times: Array, real: bool) -> Array:
    """Return three columns for each tone: its pair, and its slope by the frequency.

    The times are centred and span 1. A fit with these columns is the linearised fit of the tones.
    """
    waves = np.exp(2j * np.pi * np.outer(cycles, times))
    turns = np.exp(1j * np.angle(amplitudes)) * (cycles != 0)  # a constant's frequency is fixed
    slopes = 1j * _SLOPE_SCALE * times * waves * turns[:, None]
    return np.concatenate([as_pairs(waves, real), as_pairs(slopes, real)[:, :1]], axis=1)


def standard_errors(
    cycles: Array, amplitudes: Array, times: Array, known: Array, weights: Array, origin: float
) -> Waves:
    """Describe tones that were fitted with a constant, to samples with these inverse variances."""
    real = np.isrealobj(known)
    columns = tone_columns(np.append(cycles, 0), np.append(amplitudes, 1), times, real)
    roots = np.tile(np.sqrt(weights), 1 if real else 2)
    fit = least_squares((columns * roots).reshape(-1, roots.size).T, as_real(known) * roots)
    variance = fit.misfit / max(roots.size - len(fit.spread), 1)
    spread = fit.spread.reshape(-1, cycles.size + 1, 3)[:, :-1]
    covariances = variance * np.einsum("rkc,rkd->kcd", spread, spread)
    return describe(fit.weights.reshape(-1, 3)[:-1], covariances, origin)


def describe(means: Array, covariances: Array, origin: float = 0.0) -> Waves:
    """Turn the weights of each wave's two or three columns into its values and their errors.

    The phase's error is that at the time `origin`, on the scale of `tone_columns`.
    """
    absent = 3 - means.shape[1]
    means = np.pad(means, [(0, 0), (0, absent)])
    covariances = np.pad(covariances, [(0, 0), (0, absent), (0, absent)])
    amplitude = np.maximum(np.hypot(means[:, 0], means[:, 1]), 1e-100)
    phase = np.arctan2(means[:, 1], means[:, 0])

    def deviation(gradient: Array) -> Array:
        variance = np.einsum("ck,kcd,dk->k", gradient, covariances, gradient)
        return np.sqrt(np.maximum(variance, 0))

    zero = np.zeros(phase.size)
    of_amplitude = np.array([np.cos(phase), np.sin(phase), zero])
    of_phase = np.array([-np.sin(phase), np.cos(phase), zero]) / amplitude
    of_frequency = np.array([zero, zero, _SLOPE_SCALE / (2 * np.pi * amplitude)])
    phase_std = deviation(of_phase + 2 * np.pi * origin * of_frequency)
    return Waves(
        shift=of_frequency[2] * means[:, 2],
        frequency_std=deviation(of_frequency),
        amplitude=amplitude,
        amplitude_std=deviation(of_amplitude),
        phase=phase,
        phase_std=np.minimum(phase_std, _UNIFORM_PHASE_STD),
    )
