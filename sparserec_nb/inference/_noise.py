"""The noise of a measurement: a white part, a correlated part, and outliers.

With d = |t − t′| / length, the correlated part has the covariance size·exp(−d), or size·(1 + d)·
exp(−d) if it is smooth. Those are Matérn's kernels of the orders ½ and 3/2. Both are Markov
processes, so a Kalman filter whitens M samples at any times in O(M). All variances are relative to
that of the white part, whose level the fit estimates. An outlier has an infinite variance.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core._support.result import Array
from . import _kalman as kalman

_BLOCK = 4096  # samples whose columns are held at once
_ENOUGH, _RUN = 2**15, 512  # samples from which the correlation is estimated, and in each run
_SIZES = np.geomspace(0.03, 1e5, 12)
_FLOORS = 0.0, 0.3, 3.0, 100.0  # added to the given variances, which are often too small
_MOST_OUTLIERS = 0.25
_LOG_RANGE_OF_OUTLIERS = 5.0  # the logarithm of an outlier's size has a flat prior of this width
_LOG_ODDS = -2.0  # of any outliers, and of a floor under the given errors
_LOG_ODDS_OF_CORRELATION = -4.0  # so that a few slow tones are not given up for red noise


def blocks(size: int) -> Iterator[slice]:
    """Yield the slices that cut a long record into parts of bounded memory."""
    return (slice(start, start + _BLOCK) for start in range(0, size, _BLOCK))


class Colour(NamedTuple):
    """The correlated part of the noise. White noise has the size 0."""

    size: float = 0.0
    length: float = 1.0
    is_smooth: bool = False


WHITE = Colour()


class Noise:
    """The covariance of the noise at rising times, and the log of its prior probability."""

    def __init__(
        self, times: Array, white: Array, colour: Colour = WHITE, log_prior: float = 0.0
    ) -> None:
        self.times = times
        self.white = white
        self.colour = colour
        self.size = colour.size
        self.log_prior = log_prior
        self.outliers = np.isinf(white)
        self.kept = times.size - int(np.count_nonzero(self.outliers))
        self._scales = white**-0.5
        if self.size:
            self._steps = np.abs(np.diff(times, prepend=times[0])) / colour.length
            self._covariances = kalman.covariances(self._steps, colour.is_smooth, self.size, white)
            self._scales = (self._covariances[:, 0, 0] + white) ** -0.5
            self._gains = self._covariances[:, 0] * self._scales[:, None] ** 2

    @cached_property
    def log_determinant(self) -> float:
        """That of the covariance of the samples that are kept."""
        return float(-2 * np.log(self._scales[~self.outliers]).sum())

    def gram(self, columns: Callable[[slice], Array]) -> Array:
        """Return the inner products of whitened columns, which are made block by block."""
        total: Array | float = 0.0
        state = None
        for block in blocks(self.times.size):
            rows = columns(block)
            if self.size:
                state = np.zeros((2, rows[0].view(float).size)) if state is None else state
                self._subtract_predictions(rows.view(float), block, state)
            rows *= self._scales[block, None]
            if rows.dtype.kind == "c":
                rows = np.concatenate([rows.real, rows.imag])
            total = total + rows.T @ rows
        return np.asarray(total)

    def whiten(self, values: Array) -> Array:
        """Return the innovations of the values, each with the variance of the white part."""
        errors = values - self._predictions(values)[0] if self.size else values
        return (errors.T * self._scales).T

    def left_out(self, values: Array) -> tuple[Array, Array | float]:
        """Return each value less what the others predict for it, and that prediction's variance."""
        if not self.size:
            return values, 0.0
        mirrored = Noise(self.times[::-1], self.white[::-1].copy(), self.colour)
        earlier = _inverses(self._covariances)
        later = _inverses(mirrored._covariances)[::-1]
        signs = np.array([1, -1])  # backwards in time, the slope changes its sign
        joint = _inverses(earlier + later * np.outer(signs, signs) - np.eye(2) / self.size)[:, 0]
        of_earlier = np.einsum("ijk,ki->ij", earlier, self._predictions(values))
        of_later = np.einsum("ijk,ki->ij", later, np.fliplr(mirrored._predictions(values[::-1])))
        return values - np.vecdot(joint, of_earlier + of_later * signs), joint[:, 0]

    def solve(self, values: Array) -> Array:
        """Return the inverse of the covariance times the values."""
        errors, variances = self.left_out(values)
        return errors / (variances + self.white)

    def _subtract_predictions(
        self, rows: Array, block: slice, state: Array, count: int = 0
    ) -> Array:
        """Turn real rows into their errors of prediction, and return `count` columns of slopes."""
        slopes = np.empty((len(rows), count))
        steps, gains = self._steps[block], self._gains[block]
        kalman.subtract_predictions(rows, steps, self.colour.is_smooth, gains, state, slopes)
        return slopes

    def _predictions(self, values: Array) -> tuple[Array, Array]:
        """Return the correlated part and its slope, as the earlier samples predict them."""
        errors = _parts(values.copy())
        width = errors.shape[1]
        slopes = self._subtract_predictions(errors, slice(None), np.zeros((2, width)), width)
        errors, slopes = (x.view(values.dtype).reshape(values.shape) for x in (errors, slopes))
        return values - errors, slopes


def _inverses(matrices: Array) -> Array:
    """Invert symmetric 2×2 matrices, which LAPACK would do one call at a time."""
    (a, b), (_, d) = matrices.T
    return (np.array([[d, -b], [-b, a]]) / (a * d - b * b)).T


def choose(
    residual: Array, variances: Array, earlier: Noise, rounding: float, unknowns: int
) -> Noise:
    """Return the most probable noise for a fit's residual.

    `variances` are the relative ones that the caller gave, and `rounding` is the least standard
    deviation that a real value can have.
    """
    parts = _parts(residual)
    if np.ptp(variances):
        kept = ~earlier.outliers
        options = [(variances + floor) / (1 + floor) for floor in _FLOORS]
        scores = [_white_likelihood(parts[kept], each[kept], rounding) for each in options]
        scores[0] -= _LOG_ODDS
        variances = options[np.argmax(scores)]
    errors, spread = earlier.left_out(residual)
    outliers, log_prior = find_outliers(errors, spread + variances, rounding, unknowns)
    white = np.where(outliers, np.inf, variances)
    return coloured(residual, earlier.times, white, rounding, log_prior)


def coloured(
    residual: Array, times: Array, white: Array, rounding: float, log_prior: float = 0.0
) -> Noise:
    """Return the noise with this white part, and with a correlated one if the residual asks."""
    # Runs of samples from all over a long record show both the short and the long correlations.
    chosen = np.arange(times.size) // _RUN % math.ceil(times.size / _ENOUGH) == 0
    chosen &= np.isfinite(white)
    parts, variances = _parts(residual[chosen]), white[chosen]
    gaps = np.diff(times[chosen], prepend=times[0])
    shortest = np.median(gaps[gaps > 0]) / 2
    lengths = np.geomspace(shortest, 0.5, 2 + int(math.log2(0.5 / shortest) / 1.2))

    def best(lengths: Array, sizes: Array, is_smooth: bool) -> tuple[Colour, float, float]:
        """Return the likeliest colour of a grid, its log-likelihood, and that of the whole grid."""
        scores = kalman.likelihoods(parts, gaps, is_smooth, variances, lengths, sizes, rounding)
        i, j = np.unravel_index(scores.argmax(), scores.shape)
        mean = scores[i, j] + math.log(np.exp(scores - scores[i, j]).mean())
        return Colour(float(sizes[j]), float(lengths[i]), is_smooth), scores[i, j], mean

    colour, top, mean = best(lengths, _SIZES, False)
    plain = _white_likelihood(parts, variances, rounding) - _LOG_ODDS_OF_CORRELATION
    if mean < plain:
        return Noise(times, white, log_prior=log_prior + np.logaddexp(0, mean - plain))
    smooth, smooth_top, smooth_mean = best(lengths, _SIZES**1.3, True)
    if smooth_mean > mean:
        colour, top, mean = smooth, smooth_top, smooth_mean
    log_prior += np.logaddexp(mean, plain) + _LOG_ODDS_OF_CORRELATION - top
    finer = np.geomspace(1 / 2, 2, 5)
    colour = best(colour.length * finer, colour.size * finer**1.5, colour.is_smooth)[0]
    return Noise(times, white, colour, log_prior)


def find_outliers(
    errors: Array, variances: Array | float, rounding: float, unknowns: int
) -> tuple[Array, float]:
    """Return the most probable mask of outliers, and the log of their prior and their density."""
    m = errors.size
    parts = 2 if errors.dtype.kind == "c" else 1
    energies = np.abs(errors) ** 2 / variances
    most = int(_MOST_OUTLIERS * max(m - unknowns / parts, 0))
    order = np.argsort(-energies)
    counts = np.arange(most + 1)
    values = parts * (m - counts)
    misfits = np.cumsum(energies[order[::-1]])[::-1][: most + 1]
    levels = np.maximum(misfits / values, rounding**2)
    densities = -np.log(np.maximum(energies[order[:most]], rounding**2)) * parts / 2
    densities -= math.log(_LOG_RANGE_OF_OUTLIERS * 2 * math.pi ** (parts - 1))
    log_priors = special.betaln(counts + 1, m - counts + 1) + math.log(m + 1)
    log_priors[1:] += _LOG_ODDS + np.cumsum(densities)
    # A fit shrinks the residuals of its own samples, and enlarges those of the others.
    shrinkage = np.maximum(1 - unknowns / values, 0.1) ** 2
    gains = -values / 2 * (np.log(2 * np.pi * levels) + 1)
    plain = gains[0] + counts * parts * (np.log(2 * np.pi * levels) + 1) / 2
    count = int(np.argmax(plain + (gains - plain) * shrinkage + log_priors))
    mask = np.zeros(m, bool)
    mask[order[:count]] = True
    log_scales = parts / 2 * np.log(np.broadcast_to(variances, m)[mask]).sum()
    return mask, float(log_priors[count] - log_scales)


def _parts(values: Array) -> Array:
    """Return the values as real columns, of which complex ones have two each."""
    return np.ascontiguousarray(values).reshape(len(values), -1).view(float)


def _white_likelihood(parts: Array, variances: Array, rounding: float) -> float:
    level = max(float(np.sum(parts**2 / variances[:, None])) / parts.size, rounding**2)
    return -(parts.size * math.log(level) + parts.shape[1] * np.log(variances).sum()) / 2
