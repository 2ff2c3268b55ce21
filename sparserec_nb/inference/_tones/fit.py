"""The least-squares fit of tones and a trend, and its evidence."""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from operator import attrgetter

import numpy as np

from ...core._support.progress import report
from ...core._support.result import Array
from .. import _noise
from .._noise import Noise, blocks
from .._periodogram import Spectrum
from .._supports import log_null_evidence, log_support_prior
from .model import (
    EVEN_TIMES,
    MAX_TERMS,
    SLOWEST,
    Data,
    Tone,
    Waves,
)

HARMONICS = np.arange(2, 9)
HARMONIC_SHARE = 0.03
"""The prior probability that a further tone is one of those multiples of the strongest."""
CLOSE = 7.0
"""A model with this much less log-evidence has no weight."""

# Each cost is minus the log of a prior probability.
_SCALE_COST = 1.2  # of a weight's unknown size, whose logarithm has a flat prior of width 10
_ODD_SIZE_COST = 2.0  # most tones have about the size of the others
_TREND_COST = 2.0
_UNSTEADY_COST = 6.0  # so that a few weak tones side by side are not taken for one
_UNRESOLVED_COST = 9.0  # two tones within one cycle are mostly one that is not steady

_ENVELOPE_VARIANCE = 25.0  # of the prior of each e
_TALLEST = 2.0  # the peak of an unsteady tone, over that of the samples
_MOST_STEPS = 25
_CLOSE_ENOUGH = 0.005  # in log-likelihood for each unknown: a tenth of its standard error
_FEW = 1000  # real values
_SAME = 0.02  # cycles

by_evidence = attrgetter("log_evidence")


class Fit:
    """Waves in a given noise: their residual, the next Gauss–Newton step, and their evidence.

    Every amplitude has a wide Gaussian prior of the size of the samples. It hardly moves a fit, but
    it keeps out tones that are large and cancel each other.
    """

    def __init__(self, data: Data, waves: Waves, noise: Noise) -> None:
        self.data = data
        self.waves = waves
        self.noise = noise
        self.residual = np.empty_like(data.values)
        gram = noise.gram(self._columns)
        size = noise.kept * data.parts
        self.spare = size - waves.vector.size
        self.misfit = max(gram[-1, -1], size * data.rounding**2)
        self.variance = self.misfit / max(self.spare, 1)

        kept = data.values[~noise.outliers]
        self._widths = np.full(waves.vector.size, 4 * np.vdot(kept, kept).real / kept.size + 1e-200)
        self._widths[waves.of_trend.stop :] = _ENVELOPE_VARIANCE
        self._frequencies = slice(2 * len(waves.tones), 3 * len(waves.tones))
        self._widths[self._frequencies] = 1.0
        self._pulled = waves.vector / self._widths
        self._pulled[self._frequencies] = 0  # their width only bounds the step and the error
        self._pulled[waves.of_trend][: data.parts] = 0
        self._ridge = self.variance / self._widths + 1e-14 * gram.diagonal()[:-1]
        self._precision = gram[:-1, :-1] + np.diag(self._ridge)
        self._slope = gram[:-1, -1] - self.variance * self._pulled

    @property
    def is_short(self) -> bool:
        """Whether the samples are few enough for a patient search that always fits all tones."""
        return self.noise.kept * self.data.parts < _FEW

    @property
    def is_exact(self) -> bool:
        """Whether the fit leaves only rounding errors."""
        return self.misfit <= 1.01 * self.noise.kept * self.data.parts * self.data.rounding**2

    def _columns(self, block: slice) -> Array:
        columns = self.waves.jacobian(self.data.times[block])
        columns[:, -1] = self.residual[block] = self.data.values[block] - columns[:, -1]
        return columns

    def in_noise(self, noise: Noise) -> "Fit":
        """Return the fit of the same waves in another noise."""
        own = self.noise
        if noise.colour != own.colour or not np.array_equal(noise.white, own.white):
            return Fit(self.data, self.waves, noise)
        other = copy.copy(self)  # only the prior differs
        other.noise = noise
        return other

    @cached_property
    def step(self) -> Array:
        """The change of the unknowns that leads to the least misfit, if the model is linear."""
        return np.linalg.solve(self._precision, self._slope)

    @property
    def step_gain(self) -> float:
        """What that step adds to the log-likelihood."""
        share = min(self.step @ self._slope / self.misfit, 1 - 1e-12)
        return -max(self.spare, 1) / 2 * math.log1p(-share)

    def refined(self, tolerance: float = _CLOSE_ENOUGH) -> "Fit":
        """Return the fit at the nearest minimum of the misfit."""
        fit = self
        for _ in range(_MOST_STEPS):
            if fit.step_gain <= tolerance * fit.waves.vector.size:
                break
            report(len(fit.waves.tones))
            for share in 1, 0.3, 0.05:
                waves = fit.waves.moved(share * fit.step, fit.data.highest)
                trial = Fit(fit.data, waves, fit.noise)
                if trial._cost(fit.variance) < fit._cost(fit.variance):
                    break
            else:
                break
            fit = trial
        return fit

    def _cost(self, variance: float) -> float:
        return self.misfit + variance * float(self._pulled @ self.waves.vector)

    def beyond(self, further: Callable[[Array], Array]) -> Array:
        """Return further columns and the residual, less what the fit can imitate, as short rows.

        The rows have the inner products of the whitened columns, and form a lower triangle.
        """

        def columns(block: slice) -> Array:
            own = self._columns(block)
            new = further(self.data.times[block])
            return np.hstack([own[:, :-1], new.real if self.data.real else new, own[:, -1:]])

        gram = self.noise.gram(columns)
        own = self.waves.vector.size
        sizes = gram.diagonal().copy()
        sizes[own:-1] = sizes[own:-1].max()
        gram += np.diag(1e-11 * sizes + 1e-300)  # dependent columns must not stop the factorisation
        gram[:own, :own] += np.diag(self._ridge)
        return np.linalg.cholesky(gram)[own:, own:]

    @cached_property
    def spectrum(self) -> Spectrum:
        """That of the residual."""
        data = self.data
        return Spectrum(self.residual, self.noise, self.variance * data.parts, data.highest)

    @cached_property
    def covariance(self) -> Array:
        """That of the vector of unknowns."""
        return self.variance * np.linalg.inv(self._precision)

    @cached_property
    def harmonics(self) -> tuple[Array, Array]:
        """Each tone's nearest multiple of the strongest, and the log-density of being that one."""
        cycles = self.waves.cycles
        if cycles.size < 2 or self.data.is_coarse:
            return np.ones(cycles.size), np.full(cycles.size, -np.inf)
        main = np.abs(self.waves.amplitudes).argmax()
        multiples = np.rint(cycles / (cycles[main] or 1))
        variances = np.abs(self.covariance.diagonal()[self._frequencies])
        variances = variances + multiples**2 * variances[main]
        squares = (cycles - multiples * cycles[main]) ** 2 / variances
        densities = math.log(HARMONIC_SHARE) - (np.log(2 * np.pi * variances) + squares) / 2
        return multiples, np.where(np.isin(multiples, HARMONICS), densities, -np.inf)

    @cached_property
    def log_priors(self) -> Array:
        """The log of each unknown's prior density, for a size that is fitted to it."""
        waves = self.waves
        squares = waves.vector**2
        count = len(waves.tones)
        squares[: 2 * count] = np.repeat(np.abs(waves.amplitudes) ** 2 / 2, 2)
        widths = np.minimum(squares, self._widths) + np.abs(self.covariance.diagonal())
        densities = -(np.log(2 * np.pi * widths) + squares / widths + _SCALE_COST) / 2
        if count:  # or else for the size that the amplitudes share, which is paid for only once
            shared = widths[: 2 * count].mean()
            alike = -(math.log(2 * np.pi * shared) + squares[: 2 * count] / shared) / 2
            densities[: 2 * count] = np.maximum(densities[: 2 * count] - _ODD_SIZE_COST / 2, alike)
            densities[0] -= _SCALE_COST
        densities[waves.of_trend] -= _SCALE_COST / 2
        is_unsteady = np.array([tone.order > 0 for tone in waves.tones], bool)
        densities[self._frequencies] = np.logaddexp(
            self.data.log_prior(waves.cycles), self.harmonics[1]
        )
        densities[self._frequencies] -= _UNSTEADY_COST * is_unsteady
        return densities

    @property
    def log_evidence(self) -> float:
        """The log of p(samples | model) p(model), by Laplace's approximation."""
        return self._of_waves + self.noise.log_prior

    @cached_property
    def _of_waves(self) -> float:
        # A polynomial that is free in a gap can make an envelope there as large as it likes.
        peaks = (np.abs(tone.at(EVEN_TIMES)).max() for tone in self.waves.tones if tone.order > 1)
        if self.spare < 1 or any(
            peak > _TALLEST * np.abs(self.data.values).max() for peak in peaks
        ):
            return -1e300
        volume = np.linalg.slogdet(self._precision)[1]
        volume += self.data.parts * self.noise.log_determinant
        likelihood = log_null_evidence(self.spare, self.misfit) - volume / 2
        priors = self.log_priors.sum() + log_support_prior(len(self.waves.tones), 1)
        priors -= _TREND_COST * (self.waves.terms > 1)
        priors -= _UNRESOLVED_COST * np.count_nonzero(np.diff(np.sort(self.waves.cycles)) < 1)
        return float(likelihood + priors)

    def worth(self, unknowns: Array) -> tuple[float, float]:
        """Return the χ² by which these unknowns differ from zero, and their cost in evidence."""
        covariance = self.covariance[unknowns[:, None], unknowns]
        cost = -self.log_priors[unknowns].sum() - np.linalg.slogdet(2 * np.pi * covariance)[1] / 2
        weights = (unknowns < self._frequencies.start) | (unknowns >= self._frequencies.stop)
        values = self.waves.vector[unknowns[weights]]
        return float(values @ np.linalg.solve(covariance[weights][:, weights], values)), float(cost)

    def deviation(self, times: Array, covariance: Array) -> Array:
        """Return the standard deviation of the signal at any times."""
        parts = []
        for block in blocks(times.size):
            columns = self.waves.jacobian(times[block])[:, :-1]
            parts.append(np.vecdot(columns, columns @ covariance).real)
        return np.sqrt(np.maximum(np.concatenate(parts), 0))


def settle(data: Data, waves: Waves, noise: Noise) -> Fit:
    """Fit the waves, choose the noise for what they leave, and repeat while it changes."""
    fit = Fit(data, waves, noise).refined()
    tidy = _tidied(fit.waves)
    if len(tidy.tones) < len(waves.tones):
        fit = Fit(data, tidy, noise).refined()
    for _ in range(3):
        unknowns = fit.waves.vector.size
        noise = _noise.choose(fit.residual, data.variances, fit.noise, data.rounding, unknowns)
        other = fit.in_noise(noise).refined()
        gain = other.log_evidence - fit.log_evidence
        fit = other
        if gain < 3 or not fit.is_short:
            break
    return fit


def _tidied(waves: Waves) -> Waves:
    """Give the slowest tones to the trend, and add up those that have met at one frequency."""
    tones: list[Tone] = []
    for tone in waves.tones:
        same = [k for k, other in enumerate(tones) if abs(other.cycles - tone.cycles) < _SAME]
        if abs(tone.cycles) < SLOWEST:
            waves = waves.with_terms(min(waves.terms + 3, MAX_TERMS))
        elif same and not (tone.order or tones[same[0]].order):
            tones[same[0]] = Tone(tone.cycles, tone.amplitude + tones[same[0]].amplitude)
        else:
            tones.append(tone)
    return waves.with_tones(tones)


def refitted(fit: Fit, waves: Waves) -> Fit:
    """Return the fit of other waves. In a long record, a small change leaves the noise as it is."""
    if fit.is_short:
        return settle(fit.data, waves, fit.noise)
    return Fit(fit.data, waves, fit.noise).refined()


def part_of(fit: Fit, indices: list[int]) -> Fit:
    """Return the fit of some tones and the trend, to the samples less all the other tones.

    In a long record, tones that are apart hardly affect each other, so each can be varied alone.
    """
    waves = fit.waves.with_tones([fit.waves.tones[i] for i in indices])
    values = fit.residual + waves.at(fit.data.times)
    return Fit(fit.data._replace(values=values), waves, fit.noise)
