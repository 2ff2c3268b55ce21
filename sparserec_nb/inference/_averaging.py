"""The average of the fits on several supports."""

from typing import NamedTuple

import numpy as np

from ..core._support.result import Array
from ._least_squares import least_squares
from ._supports import Samples


class Average(NamedTuple):
    """What the samples tell of the weights of some waves' columns."""

    mean: Array  # of all columns, where an absent wave counts as zero
    covariance: Array
    variance: float  # of the noise in one real value
    probabilities: Array  # of each wave
    wave_means: Array  # a row for each wave, if it is present
    wave_covariances: Array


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
    variance = misfit / max(samples.size - rank - 2, 1)  # that of Student's t
    if rank == 0:
        return fit.weights, np.zeros((fit.weights.size,) * 2), variance
    gains = fit.singular_values[:rank] ** 2
    projections = values @ fit.span
    prior = max(projections @ projections, rank * variance) / gains.sum()
    shrinkage = prior * gains / (prior * gains + variance)
    mean = (projections * shrinkage) @ fit.spread
    seen = variance * (fit.spread.T * shrinkage) @ fit.spread
    return mean, seen + prior * fit.null_space.T @ fit.null_space, variance
