"""Choose between waves on the bins and tones of any frequency, and complete the error bars."""

import math

import numpy as np
from scipy import special

from ..core._support.result import Array
from ..core._support.transforms import Transform
from . import _bins, _noise
from ._answer import Answer, Row
from ._measurements import MeasurementMatrix, as_real
from ._noise import Noise
from ._record import Record
from ._scaling import Scaled, period
from ._supports import Samples
from ._tones.answer import answer_of
from ._tones.fit import CLOSE, Fit
from ._tones.growth import new_tones
from ._tones.model import Data, Tone, Waves, reach
from ._tones.search import search

_WORTH_A_SEARCH = 2.0  # log-evidence by which the bins may beat their waves as free tones
_WEAK = 4.0  # half of what Gaussian amplitudes call for, as other signals have no weak waves
_HIDDEN = 12.0  # about the χ² of a wave that is just not found
_SLOW = 2.5  # waves with fewer cycles may be a trend
_CROWDED = 1e-4  # waves that lie side by side with less chance stand for a band of noise
_LAGS = 20


class Choice:
    """The models of one record, each with its evidence. `between_bins` is as in `estimate`."""

    def __init__(
        self,
        record: Record,
        samples: Scaled,
        transform: Transform,
        between_bins: bool | str,
        noise: float | None,
    ) -> None:
        self.record = record
        self.samples = samples
        self.transform = transform
        self.noise = noise
        span = record.span
        highest = record.highest * span
        self.data = Data(
            times=record.centred(record.positions),
            values=samples.unit,
            variances=record.variances,
            rounding=max(samples.rounding, 1e-15 * highest),  # that of a phase, with many cycles
            nyquist=record.nyquist * span,
            highest=highest,
            is_coarse=record.is_coarse,
        )
        self.tones: Fit | None = None
        self.bins: _bins.Model | None = None
        self.of_bins = -math.inf
        self.white = Noise(self.data.times, record.variances)  # with the outliers of the bins
        if between_bins is False:
            self._only_bins()
        elif between_bins is True or not record.has_bins or self._is_long_and_off_bins():
            self.tones = search(self.data)
        else:
            self._both()
        self.of_tones = self.tones.log_evidence if self.tones else -math.inf
        self.log_evidence = float(np.logaddexp(self.of_bins, self.of_tones))

    def _try_bins(self, noise: Noise, thorough: bool) -> _bins.Model:
        """Fit the bins to the samples that are no outliers, and keep that model if it is better."""
        record, data = self.record, self.data
        known = data.values[~noise.outliers]
        matrix = MeasurementMatrix(
            record.n, self.transform, data.real, record.positions[~noise.outliers]
        )
        values = as_real(known)
        exact = values.size * self.samples.rounding**2
        variance = None if self.noise is None else self.noise**2 / data.parts + exact / values.size
        summary = Samples(values.size, max(float(values @ values), exact), exact, variance)
        model = _bins.on_bins(matrix, known, summary, thorough)
        log_evidence = model.supports.log_evidence + noise.log_prior
        if self.bins is None or log_evidence >= self.of_bins:
            self.bins, self.of_bins, self.white = model, log_evidence, noise
        return model

    def _with_outliers_of(self, residual: Array, unknowns: int) -> Noise:
        data = self.data
        outliers, log_prior = _noise.find_outliers(residual, 1.0, data.rounding, unknowns)
        return Noise(data.times, np.where(outliers, np.inf, 1.0), log_prior=log_prior)

    def _only_bins(self) -> None:
        values = self.data.values
        model = self._try_bins(self.white, thorough=True)
        tried = [self.white.outliers]
        noise = self._with_outliers_of(values - np.median(values.real), 1)
        for _ in range(4):
            if not any(np.array_equal(noise.outliers, earlier) for earlier in tried):
                tried.append(noise.outliers)
                model = self._try_bins(noise, thorough=False)
            noise = self._with_outliers_of(values - model.at(self.record.positions), model.unknowns)

    def _both(self) -> None:
        """Try the cheapest search first, then the tones, and wider beams if neither is enough."""
        model = self._try_bins(self.white, thorough=False)
        if not model.supports.exact or self.samples.rounding > 1e-9:
            self.tones = freed = self._freed(model)
            if self._asks_for_tones(model, freed):
                self.tones = found = search(self.data)
                if _crowding(freed.waves.cycles, self.data) < _CROWDED and found.noise.size:
                    self.bins, self.of_bins = None, -math.inf  # they only fill a band of noise
                    return
                if freed.log_evidence > found.log_evidence:
                    self.tones = Fit(found.data, freed.waves, freed.noise)
                if found.noise.outliers.any() and not found.noise.size:
                    self._try_bins(self._with_outliers_of(found.residual, 0), thorough=False)
        tones = self.tones
        is_clear = tones is not None and tones.log_evidence > self.of_bins + CLOSE
        if not (model.supports.settled or is_clear):
            self._try_bins(self.white, thorough=True)

    def _is_long_and_off_bins(self) -> bool:
        """Tell whether the strongest peak rules out bins that would be slow to search."""
        record, data = self.record, self.data
        if data.values.size * record.n // 2 <= _bins.MAX_ENTRIES:
            return False
        mean = data.values.mean(keepdims=True).view(float)
        fit = Fit(data, Waves([], mean, data.parts), self.white)
        tones = new_tones(fit, hopeless=False)
        fit = Fit(data, fit.waves.with_tones(tones[:1]), self.white).refined()
        bins = fit.waves.cycles * record.n / record.span
        errors = np.sqrt(fit.covariance.diagonal()[2:3]) * record.n / record.span
        return not tones or bool(np.abs(bins - bins.round()) > 5 * errors + 0.02)

    def _freed(self, model: _bins.Model) -> Fit:
        """Return the best support's waves as tones, moved to where they fit best."""
        record, best = self.record, model.supports.members[0]
        frequencies = model.matrix.frequencies(model.bins[best]) / record.n
        middle = record.positions[0] + record.span / 2
        amplitudes = model.average.wave_means[best] @ [1, 1j]
        amplitudes *= np.exp(2j * np.pi * frequencies * middle)
        cycles = (np.abs(frequencies) if self.data.real else frequencies) * record.span
        tones = [Tone(f, a) for f, a in zip(cycles, amplitudes, strict=True) if f]
        mean = amplitudes[cycles == 0].view(float)[: self.data.parts]
        return Fit(self.data, Waves(tones, mean, self.data.parts), self.white).refined()

    def _asks_for_tones(self, model: _bins.Model, freed: Fit) -> bool:
        """Tell whether the samples show anything that waves on the bins may only imitate."""
        if self.data.is_coarse or freed.log_evidence > self.of_bins - _WORTH_A_SEARCH:
            return True
        data = self.data
        noise = _noise.choose(freed.residual, data.variances, self.white, data.rounding, 0)
        if noise.size or noise.outliers.any() or _crowding(freed.waves.cycles, data) < 0.02:
            return True
        fast = [tone for tone in freed.waves.tones if abs(tone.cycles) > _SLOW]
        if len(fast) == len(freed.waves.tones):
            return False
        trend = Fit(data, freed.waves.with_tones(fast).with_terms(4), self.white).refined()
        return trend.log_evidence > freed.log_evidence - 2 * _WORTH_A_SEARCH

    def answer(self) -> Answer:
        """Return what the better model says, with error bars that allow for the other one."""
        record, tones = self.record, self.tones
        lead = self.of_bins - self.of_tones
        # On a coarser grid, every tone has aliases, and one of them may lie on a bin by chance.
        if tones and lead < (CLOSE if self.data.is_coarse else 0) and not self._is_empty():
            return self._completed(answer_of(tones, record))
        assert self.bins is not None
        residual = self.data.values - self.bins.at(record.positions)
        answer = self.bins.answer(record.targets, residual, self.white.outliers)
        if tones and lead < CLOSE:
            other = answer_of(tones, record, thorough=False)
            doubt = special.expit(-lead)
            extra = other.variances + np.abs(other.signal - answer.signal) ** 2 - answer.variances
            answer = answer._replace(
                rows=[self._off_bin(row, other.rows) for row in answer.rows],
                variances=answer.variances + doubt * np.maximum(extra, 0),
            )
        return self._completed(answer)

    def _is_empty(self) -> bool:
        """Tell whether the tones' model is a mean in white noise, which the bins' includes."""
        fit = self.tones
        assert fit is not None
        is_plain = fit.waves.vector.size <= self.data.parts and not (
            fit.noise.size or fit.noise.outliers.any()
        )
        return is_plain and self.bins is not None

    def _off_bin(self, row: Row, tones: list[Row]) -> Row:
        """Return a wave on a bin, with the errors that it has if it is a tone near that bin."""
        positions, n = self.record.positions, self.record.n
        bound = row.phase_std * n / (2 * np.pi * positions.std())  # Cramér–Rao
        distance = min((abs(tone.frequency - row.frequency) for tone in tones), default=1)
        pivot = positions.mean()
        return row._replace(
            frequency_std=math.hypot(bound, distance * (distance < 1)),
            phase=row.phase_at(pivot, n)[0],
            pivot=pivot,
        )

    def _completed(self, answer: Answer) -> Answer:
        """Return the answer with the errors that its fit cannot show."""
        record, data = self.record, self.data
        kept = data.values[~answer.outliers]
        size = kept.size * data.parts
        # The share of waves too weak to be found falls as 1/√g, if amplitudes spread down to zero.
        # And where the fit explains little, some of what it leaves may be waves.
        left = min(answer.variance * size / (np.var(kept) * kept.size + 1e-300), 1)
        weak = _WEAK * answer.unknowns * math.sqrt(left * answer.unknowns / size)
        unseen = answer.variance * min((weak + _HIDDEN * left) / size, 1)
        if answer.correlation_length:  # if it is most of the record, it may be what was measured
            unseen += answer.variance * left**4
        unseen += _power_of_events(answer, np.abs(kept - kept.mean()).max()) / data.parts
        variances = answer.variances + unseen * data.parts
        rounding = data.rounding
        if answer.variance > 2 * rounding**2:
            variances += unexplained(answer) * answer.variance * data.parts
            return answer._replace(variances=variances + self._of_bands(answer))
        # Rounding errors that repeat do not average out, so only one period of samples counts.
        bias = rounding * math.sqrt(
            2 / data.parts / period(record.positions, data.values, rounding)
        )
        rows = [
            row._replace(
                amplitude_std=math.hypot(row.amplitude_std, bias),
                phase_std=math.hypot(row.phase_std, bias / row.amplitude),
            )
            for row in answer.rows
        ]
        waves = sum(row.probability for row in rows) + bool(answer.mean) / 2
        return answer._replace(
            rows=rows,
            mean_std=math.hypot(answer.mean_std, bias / math.sqrt(2)),
            variances=variances + data.parts * min(waves * bias**2 * data.parts, rounding**2),
        )

    def _of_bands(self, answer: Answer) -> Array | float:
        """Return the variance that is left in the gaps by many or unsteady waves in one band.

        Noise in a band is unknown further from a sample than half of 1 / bandwidth. There the
        error has the power of the truth plus that of the fit.
        """
        record = self.record
        rows = [row for row in answer.rows if row.probability > 0.5]
        bins = np.array([row.frequency for row in rows])
        orders = np.array([sum(tone.order for tone in row.unsteady) for row in rows])
        is_near = np.abs(bins[:, None] - bins) < reach(orders[:, None] + orders)
        is_close = np.count_nonzero(is_near, axis=1) >= 3
        is_crowded = _crowding(bins * record.span / record.n, self.data) < _CROWDED
        is_close &= is_crowded | (is_near @ orders > 0)
        if np.count_nonzero(is_close) < 3:
            return 0.0
        powers = np.array([row.amplitude**2 for row in rows])[is_close] * self.data.parts / 2
        width = math.sqrt(12 * np.cov(bins[is_close], aweights=powers, ddof=0)) / record.n
        known = record.positions[~answer.outliers]
        after = np.searchsorted(known, record.targets).clip(1, known.size - 1)
        distances = np.abs(record.targets - known[np.array([after - 1, after])]).min(axis=0)
        return 2 * powers.sum() * np.minimum(2 * distances * width, 1) ** 4


def _crowding(cycles: Array, data: Data) -> float:
    """Return the chance that waves at random frequencies lie side by side as often as these."""
    gaps = np.diff(np.sort(cycles))
    close = np.count_nonzero(gaps < 2.5)
    chance = 1 - (1 - min(2 / (data.highest * data.parts), 1)) ** cycles.size
    return float(special.bdtrc(close - 1, gaps.size, chance)) if close else 1.0


def _power_of_events(answer: Answer, peak: float) -> float:
    """Return the mean power of outliers that are rather a part of the signal, such as a surge.

    Those come in runs, and are not much larger than the `peak` of the other samples.
    """
    is_moderate = answer.outliers & (np.abs(answer.residual) < 5 * peak)
    gaps = np.diff(np.flatnonzero(is_moderate))
    close = np.count_nonzero(gaps <= 2)
    if not close or special.bdtrc(close - 1, gaps.size, 2 * is_moderate.mean()) > 0.01:
        return 0.0
    return float(np.mean(np.abs(answer.residual * is_moderate) ** 2))


def unexplained(answer: Answer) -> float:
    """Return the share of the residual that is no noise of the model's, as it is predictable."""
    errors = answer.innovations[~answer.outliers]
    lags = min(_LAGS, errors.size // 4)
    energy = np.vdot(errors, errors).real or 1.0
    total = sum(abs(np.vdot(errors[:-k], errors[k:]) / energy) ** 2 for k in range(1, lags + 1))
    by_chance = (lags + 4 * math.sqrt(2 * lags)) / errors.size
    return float(np.clip(2 * (total - by_chance), 0, 1))
