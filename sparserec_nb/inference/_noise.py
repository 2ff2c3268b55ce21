"""The noise of a measurement: a white part, a correlated part, and outliers.

The correlated part has the covariance ``size * exp(-|t - t'| / length)``. That is a Markov process,
so a Kalman filter whitens M samples at any times in O(M). All variances are relative to that of the
white part, whose level the fit estimates. An outlier is a sample with an infinite variance.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import special

from ..core._support.compiling import compiler
from ..core._support.result import Array

_BLOCK = 4096  # samples whose columns are held at once
_ENOUGH, _RUN = 2**15, 512  # samples from which the correlation is estimated, and in each run
_SIZES = np.geomspace(0.03, 1e5, 12)
_FLOORS = 0.0, 0.3, 3.0, 100.0  # added to the given variances, which are often too small
_MOST_OUTLIERS = 0.25
_LOG_RANGE_OF_OUTLIERS = 5.0  # the logarithm of an outlier's size has a flat prior of this width
_LOG_ODDS = -2.0  # that a record has any outliers, or that its given errors need a floor
_LOG_ODDS_OF_CORRELATION = -4.0  # so that a few slow tones are not given up for red noise


def blocks(size: int) -> Iterator[slice]:
    """Yield the slices that cut a long record into parts of bounded memory."""
    return (slice(start, start + _BLOCK) for start in range(0, size, _BLOCK))


class Noise:
    """The covariance of the noise at rising times, and the log of its prior probability."""

    def __init__(
        self,
        times: Array,
        white: Array,
        size: float = 0.0,
        length: float = 1.0,
        log_prior: float = 0.0,
    ) -> None:
        self.times = times
        self.white = white
        self.size = size
        self.length = length
        self.log_prior = log_prior
        self.outliers = np.isinf(white)
        self.kept = times.size - int(np.count_nonzero(self.outliers))
        self._variances: Array | float = 0.0  # of the correlated part, given the earlier samples
        if size:
            self._decays = np.exp(-np.abs(np.diff(times, prepend=times[0])) / length)
            self._variances = _prediction_variances(self._decays, size, white)
        self._scales = (self._variances + white) ** -0.5
        self._gains = self._variances * self._scales**2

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
                parts = rows.view(float)
                state = np.zeros(parts.shape[1]) if state is None else state
                rows -= _predict(parts, self._decays[block], self._gains[block], state).view(
                    rows.dtype
                )
            rows *= self._scales[block, None]
            if rows.dtype.kind == "c":
                rows = np.concatenate([rows.real, rows.imag])
            total = total + rows.T @ rows
        return np.asarray(total)

    def whiten(self, values: Array) -> Array:
        """Return the innovations of the values, each with the variance of the white part."""
        return (np.transpose(values - self._predictions(values)) * self._scales).T

    def left_out(self, values: Array) -> tuple[Array, Array | float]:
        """Return each value less what the others predict for it, and that prediction's variance."""
        if not self.size:
            return values, 0.0
        mirrored = Noise(self.times[::-1], self.white[::-1].copy(), self.size, self.length)
        later = np.flip(mirrored._predictions(values[::-1]))
        of_later = np.flip(mirrored._variances)
        variances = 1 / (1 / self._variances + 1 / of_later - 1 / self.size)
        predicted = variances * (self._predictions(values) / self._variances + later / of_later)
        return values - predicted, variances

    def solve(self, values: Array) -> Array:
        """Return the inverse of the covariance times the values."""
        errors, variances = self.left_out(values)
        return errors / (variances + self.white)

    def _predictions(self, values: Array) -> Array | float:
        if not self.size:
            return 0.0
        parts = _parts(values)
        found = _predict(parts, self._decays, self._gains, np.zeros(parts.shape[1]))
        return found.view(values.dtype).reshape(values.shape)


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
    scores = _likelihoods(parts, gaps, variances, lengths, _SIZES, rounding)
    plain = _white_likelihood(parts, variances, rounding)
    mean = scores.max() + math.log(np.exp(scores - scores.max()).mean()) + _LOG_ODDS_OF_CORRELATION
    if mean < plain:
        return Noise(times, white, log_prior=log_prior + np.logaddexp(0, mean - plain))

    log_prior += np.logaddexp(mean, plain) - scores.max()
    i, j = np.unravel_index(scores.argmax(), scores.shape)
    finer = np.geomspace(1 / 2, 2, 5)
    lengths, sizes = lengths[i] * finer, _SIZES[j] * finer**1.5
    scores = _likelihoods(parts, gaps, variances, lengths, sizes, rounding)
    i, j = np.unravel_index(scores.argmax(), scores.shape)
    return Noise(times, white, float(sizes[j]), float(lengths[i]), log_prior)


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


@compiler()
def _prediction_variances(decays: Array, size: float, white: Array) -> Array:
    variances = np.empty(decays.size)
    variance = size
    for i in range(decays.size):
        variance = size + decays[i] ** 2 * (variance - size)
        variances[i] = variance
        variance /= 1 + variance / white[i]
    return variances


@compiler()
def _predict(rows: Array, decays: Array, gains: Array, state: Array) -> Array:
    """Return what the earlier rows predict for each row. `state` carries over to the next block."""
    predictions = np.empty(rows.shape)
    for i in range(rows.shape[0]):
        for c in range(rows.shape[1]):
            predicted = decays[i] * state[c]
            predictions[i, c] = predicted
            state[c] = predicted + gains[i] * (rows[i, c] - predicted)
    return predictions


@compiler(error_model="numpy")
def _likelihoods(
    parts: Array, gaps: Array, white: Array, lengths: Array, sizes: Array, rounding: float
) -> Array:
    """Return the log-likelihood for each length and size, at the best level of the noise."""
    scores = np.empty((lengths.size, sizes.size))
    width = parts.shape[1]
    for k in range(lengths.size):
        work = np.zeros((6, sizes.size))
        variance, misfit, product, logs = work[0], work[1], work[2], work[3]
        state = work[4:]
        for j in range(sizes.size):
            variance[j] = sizes[j]
            product[j] = 1.0
        for i in range(gaps.size):
            decay = math.exp(-gaps[i] / lengths[k])
            for j in range(sizes.size):
                predicted = sizes[j] + decay * decay * (variance[j] - sizes[j])
                inverse = 1 / (predicted + white[i])
                for c in range(width):
                    error = parts[i, c] - decay * state[c, j]
                    misfit[j] += error * error * inverse
                    state[c, j] = decay * state[c, j] + predicted * inverse * error
                variance[j] = predicted * white[i] * inverse
                product[j] *= inverse
                if i % 12 == 0:  # a logarithm for every sample would double the time
                    logs[j] += math.log(product[j])
                    product[j] = 1.0
        for j in range(sizes.size):
            level = max(misfit[j] / parts.size, rounding * rounding)
            scores[k, j] = (
                width * (logs[j] + math.log(product[j]) - gaps.size * math.log(level)) / 2
            )
    return scores
