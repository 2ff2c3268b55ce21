"""Tones of any frequency and a trend: their least-squares fit, and its evidence.

Times t run from −½ to ½ here, so a frequency f is a number of cycles over the whole span. A tone is

    a · exp(j2πft + e₁P₁(2t) + e₂P₂(2t) + …),

with the Legendre polynomials Pᵢ. A steady tone has no e. A real e₁ is a decay, an imaginary e₂ a
drift of the frequency, and so on. The trend is a sum of the same polynomials.
"""

import copy
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..core._support.compiling import compiler
from ..core._support.progress import report
from ..core._support.result import Array
from ._noise import Noise, blocks
from ._periodogram import Spectrum
from ._supports import log_null_evidence, log_support_prior

HARMONICS = np.arange(2, 9)
HARMONIC_SHARE = 0.03
"""The prior probability that a further tone is one of those multiples of the strongest."""

_NONE = np.empty(0)
_ENVELOPE_VARIANCE = 25.0  # of the prior of each e
_MOST_GROWTH = 30.0  # of the exponent, which a trial step could otherwise overflow
_SCALE_COST = 1.2  # of a weight's unknown size, whose logarithm has a flat prior of width 10
_ODD_SIZE_COST = 2.0  # most tones have about the size of the others
_TREND_COST = 2.0
_UNSTEADY_COST = 6.0  # so that a few weak tones side by side are not taken for one
_UNRESOLVED_COST = 9.0  # two tones within one cycle are mostly one that is not steady
_MOST_STEPS = 25
_CLOSE_ENOUGH = 0.005  # in log-likelihood for each unknown: a tenth of its standard error


class Data(NamedTuple):
    """Samples at rising times from −½ to ½, and the frequencies that they may hold."""

    times: Array
    values: Array
    variances: Array  # relative, with a median of 1
    rounding: float  # the least standard deviation of a real value's noise
    nyquist: float  # of the grid that the times lie on or near, or else of their mean rate
    highest: float
    is_coarse: bool = False  # whether the samples use only every second or third point of a grid
    shifts: Array = _NONE  # distances between frequencies that look alike at these times

    @property
    def real(self) -> bool:
        """Whether the samples are real."""
        return self.values.dtype.kind == "f"

    @property
    def parts(self) -> int:
        """The real values in one sample."""
        return 1 if self.real else 2

    def log_prior(self, cycles: Array) -> Array:
        """Return the log of the prior density of frequencies.

        Half of it is flat in f, up to `nyquist`. The other half is flat in ln f, up to `highest`.
        """
        if self.is_coarse:  # no sample tells these aliases apart, and the prior should not either
            return np.full(np.shape(cycles), -math.log(self.highest * self.parts))
        flat = min(self.nyquist, self.highest)
        sizes = np.maximum(np.abs(cycles), 1)
        densities = (sizes < flat + 1) / flat + 1 / (sizes * math.log(self.highest + 1))
        return np.log(densities / (2 * self.parts))


class Tone(NamedTuple):
    """One tone. Its `envelope` holds Re e₁, Re e₂, Im e₂ and so on, as Im e₁ is the frequency."""

    cycles: float
    amplitude: complex
    envelope: Array = _NONE

    @property
    def order(self) -> int:
        """The degree of the envelope's polynomial, which is 0 for a steady tone."""
        return (self.envelope.size + 1) // 2

    def of_order(self, order: int) -> "Tone":
        """Return the tone with its envelope cut off, or extended by zeros."""
        return self._replace(envelope=_resized(self.envelope, max(2 * order - 1, 0)))

    def at(self, times: Array) -> Array:
        """Return the complex tone. Beyond the samples, its envelope stays as it ends."""
        exponent = 2j * np.pi * self.cycles * times
        if self.order:
            exponent = exponent + envelope_basis(times, self.order) @ self.envelope
            exponent.real = np.minimum(exponent.real, _MOST_GROWTH)
        return self.amplitude * np.exp(exponent)


def polynomials(times: Array, count: int) -> Array:
    """Return the first Legendre polynomials as columns. Beyond the samples they are constant."""
    if count <= 1:
        return np.ones((times.size, count))
    return legendre.legvander(np.clip(2 * times, -1, 1), count - 1)


def envelope_basis(times: Array, order: int) -> Array:
    """Return what each number of an envelope multiplies, as complex columns."""
    columns = _with_imaginary(polynomials(times, order + 1))
    return np.delete(columns, [0, 1, 3], axis=1) if order else columns[:, :0]


def wave_columns(times: Array, cycles: Array) -> Array:
    """Return two columns for each frequency, for the two parts of its amplitude."""
    return _with_imaginary(np.exp(2j * np.pi * np.outer(times, cycles)))


def trend_columns(times: Array, count: int, parts: int) -> Array:
    """Return the columns of a trend with this many polynomials."""
    columns = polynomials(times, count)
    return columns if parts == 1 else _with_imaginary(columns)


def _with_imaginary(columns: Array) -> Array:
    both = np.empty((len(columns), 2 * columns.shape[1]), complex)
    both[:, ::2] = columns
    both[:, 1::2] = 1j * columns
    return both


def _resized(weights: Array, size: int) -> Array:
    return np.append(weights, np.zeros(max(size - weights.size, 0)))[:size]


class Waves:
    """Tones and a trend, with their real unknowns in one vector.

    It holds the amplitudes' two parts, the frequencies, the trend, and then the envelopes.
    """

    def __init__(self, tones: Sequence[Tone], trend: Array, parts: int) -> None:
        self.tones = list(tones)
        self.trend = trend
        self.parts = parts
        self.cycles = np.array([tone.cycles for tone in tones], float)
        self.amplitudes = np.array([tone.amplitude for tone in tones], complex)
        self.terms = trend.size // parts
        envelopes = [tone.envelope for tone in tones]
        self.vector = np.concatenate([self.amplitudes.view(float), self.cycles, trend, *envelopes])
        self.of_trend = slice(3 * len(tones), 3 * len(tones) + trend.size)
        self._envelope_starts = np.cumsum([self.of_trend.stop, *map(len, envelopes)])

    def with_tones(self, tones: Sequence[Tone]) -> "Waves":
        """Return the same trend with these tones."""
        return Waves(tones, self.trend, self.parts)

    def replaced(self, i: int, *tones: Tone) -> "Waves":
        """Return the waves with any number of tones in place of tone i."""
        return self.with_tones([*self.tones[:i], *tones, *self.tones[i + 1 :]])

    def with_terms(self, count: int) -> "Waves":
        """Return the same tones, with the trend cut off or extended by zeros."""
        return Waves(self.tones, _resized(self.trend, count * self.parts), self.parts)

    def of_tone(self, i: int) -> Array:
        """Return where a tone's amplitude, frequency and envelope stand in the vector."""
        envelope = range(*self._envelope_starts[i : i + 2])
        return np.array([2 * i, 2 * i + 1, 2 * len(self.tones) + i, *envelope])

    def moved(self, step: Array, highest: float) -> "Waves":
        """Return the waves after a step of the vector."""
        count = len(self.tones)
        changes = step[: 2 * count].view(complex)
        cycles = self.cycles + step[2 * count : 3 * count]
        if self.parts == 1:
            cycles = np.where(self.cycles <= highest, np.minimum(cycles, highest), cycles)
        tones = []
        for i, tone in enumerate(self.tones):
            amplitude = tone.amplitude + changes[i]
            envelope = tone.envelope
            if tone.order:  # the exponent's terms trade off against ln a, and not against a
                ratio = changes[i] / tone.amplitude
                amplitude = tone.amplitude * np.exp(ratio / max(abs(ratio) / 10, 1))
                envelope = envelope + step[self.of_tone(i)[3:]]
            tones.append(Tone(cycles[i], amplitude, envelope))
        return Waves(tones, self.trend + step[self.of_trend], self.parts)

    def at(self, times: Array) -> Array:
        """Return the sum of the tones and the trend."""
        return np.concatenate([self.jacobian(times[block])[:, -1] for block in blocks(times.size)])

    def jacobian(self, times: Array) -> Array:
        """Return the signal's derivatives by the vector, and as a last column the signal."""
        sizes = np.diff(self._envelope_starts)
        columns = _jacobian(np.asarray(times, float), self.vector, sizes, self.terms, self.parts)
        return columns if self.parts == 1 else columns.view(complex)


@compiler()
def _jacobian(times: Array, vector: Array, envelopes: Array, terms: int, parts: int) -> Array:
    """Return `Waves.jacobian`, with the two parts of a complex number side by side."""
    count = envelopes.size
    degree = terms
    for k in range(count):
        degree = max(degree, (envelopes[k] + 1) // 2)
    columns = np.empty((times.size, parts * (vector.size + 1)))
    row = np.empty(vector.size + 1, np.complex128)
    p = np.empty(degree + 2)
    for i in range(times.size):
        p[0] = 1.0
        p[1] = min(max(2 * times[i], -1.0), 1.0)
        for d in range(1, degree):
            p[d + 1] = ((2 * d + 1) * p[1] * p[d] - d * p[d - 1]) / (d + 1)
        total = 0j
        at = 3 * count
        for d in range(terms * parts):
            row[at] = p[d // parts] * (1j if d % parts else 1)
            total += vector[at] * row[at]
            at += 1
        for k in range(count):
            growth = 0.0
            angle = 2 * math.pi * vector[2 * count + k] * times[i]
            for e in range(envelopes[k]):
                if e and e % 2 == 0:
                    angle += vector[at + e] * p[(e + 3) // 2]
                else:
                    growth += vector[at + e] * p[(e + 3) // 2]
            wave = complex(math.cos(angle), math.sin(angle))
            if envelopes[k]:
                wave *= math.exp(min(growth, _MOST_GROWTH))
            tone = complex(vector[2 * k], vector[2 * k + 1]) * wave
            row[2 * k] = wave
            row[2 * k + 1] = 1j * wave
            row[2 * count + k] = 2j * math.pi * times[i] * tone
            for e in range(envelopes[k]):
                row[at] = tone * p[(e + 3) // 2] * (1j if e and e % 2 == 0 else 1)
                at += 1
            total += tone
        row[at] = total
        for c in range(row.size):
            columns[i, parts * c + parts - 1] = row[c].imag
            columns[i, parts * c] = row[c].real
    return columns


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

    def _columns(self, block: slice) -> Array:
        columns = self.waves.jacobian(self.data.times[block])
        columns[:, -1] = self.residual[block] = self.data.values[block] - columns[:, -1]
        return columns

    def in_noise(self, noise: Noise) -> "Fit":
        """Return the fit of the same waves in another noise."""
        own = self.noise
        is_same = (noise.size, noise.length) == (own.size, own.length)
        if not (is_same and np.array_equal(noise.white, own.white)):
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
        if self.spare < 1:
            return -1e300
        volume = np.linalg.slogdet(self._precision)[1]
        volume += self.data.parts * self.noise.log_determinant
        likelihood = log_null_evidence(self.spare, self.misfit) - volume / 2
        priors = self.log_priors.sum() + log_support_prior(len(self.waves.tones), 1)
        priors -= _TREND_COST * (self.waves.terms > 1)
        priors -= _UNRESOLVED_COST * np.count_nonzero(np.diff(np.sort(self.waves.cycles)) < 1)
        return float(likelihood + priors)

    def worth(self, unknowns: Array) -> tuple[float, float]:
        """Return the χ² by which these unknowns differ from zero, and what they cost in evidence."""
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
