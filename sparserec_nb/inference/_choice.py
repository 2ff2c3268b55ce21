"""Choose between waves on the bins and tones of any frequency."""

import math

import numpy as np
from scipy import special

from ..core._support.result import Array
from ..core._support.transforms import Transform
from . import _bins, _noise
from ._allowances import CROWDED, completed, crowding
from ._answer import Answer, Row
from ._measurements import MeasurementMatrix, as_real
from ._noise import Noise
from ._record import Record
from ._scaling import Scaled
from ._supports import FEW, Samples, is_faint, log_null_evidence
from ._tones.answer import answer_of
from ._tones.fit import CLOSE, Fit
from ._tones.growth import new_tones
from ._tones.model import Data, Tone, Waves
from ._tones.search import search, with_beam

_WORTH_A_SEARCH = 2.0  # log-evidence by which the bins may beat their waves as free tones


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
        if self.tones and self._may_hide_tones(self.tones):
            self.tones = with_beam(self.tones, 3 if self.bins else 8)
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
        exact = values.size * data.rounding**2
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
        """Fit the bins, and again without the outliers of that fit while the evidence rises."""
        model = self._try_bins(self.white, thorough=True)
        for _ in range(4):
            residual = self.data.values - model.at(self.record.positions)
            noise = self._with_outliers_of(residual, model.unknowns)
            if model is not self.bins or np.array_equal(noise.outliers, self.white.outliers):
                break
            model = self._try_bins(noise, thorough=False)

    def _both(self) -> None:
        """Try the cheapest search first, then the tones, and wider beams if neither is enough."""
        model = self._try_bins(self.white, thorough=False)
        if not model.supports.exact or self.samples.rounding > 1e-9:
            self.tones = freed = self._freed(model)
            if self._asks_for_tones(freed):
                self.tones = found = search(self.data)
                is_crowded = crowding(freed.waves.cycles, self.data) < CROWDED
                if is_crowded and found.noise.size and not any(t.order for t in found.waves.tones):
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

    def _may_hide_tones(self, fit: Fit) -> bool:
        """Tell whether the samples are so few that the highest peaks may be sidelobes."""
        values = as_real(self.data.values - self.data.values.mean())
        if fit.is_exact or values.size > 2 * FEW:
            return False
        of_noise = log_null_evidence(values.size, float(values @ values))
        gain = max(self.of_bins, fit.log_evidence) - of_noise
        is_tight = fit.spare < FEW / 2 and fit.log_evidence > self.of_bins
        return is_tight or is_faint(gain, values.size)

    def _is_long_and_off_bins(self) -> bool:
        """Tell whether the noise or the strongest peak rules out a slow search of the bins."""
        record, data = self.record, self.data
        if data.values.size * record.n // 2 <= _bins.MAX_ENTRIES:
            return False
        matrix = MeasurementMatrix(record.n, "dft", data.real, record.positions)
        sizes = np.abs(matrix.correlate(as_real(data.values)[None])[0])
        floors = np.array([np.median(band) for band in np.array_split(sizes, 16)])
        if floors.max() > 2 * np.median(floors) + 1e-9 * sizes.max():  # the noise is not white
            return True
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
        fit = Fit(self.data, Waves(tones, mean, self.data.parts), self.white)
        # A step that chance would give is not worth another pass over a long record.
        return fit.refined() if fit.is_short else fit.refined(tolerance=0.3)

    def _asks_for_tones(self, freed: Fit) -> bool:
        """Tell whether the samples show anything that waves on the bins may only imitate."""
        if self.data.is_coarse or freed.log_evidence > self.of_bins - _WORTH_A_SEARCH:
            return True
        data = self.data
        noise = _noise.choose(freed.residual, data.variances, self.white, data.rounding, 0)
        if noise.size or noise.outliers.any() or crowding(freed.waves.cycles, data) < 0.02:
            return True
        merged = self._merged(freed.waves)
        return merged is not None and merged.log_evidence > self.of_bins - _WORTH_A_SEARCH

    def _merged(self, waves: Waves) -> Fit | None:
        """Return the fit with one tone for each run of neighbours, if there are any."""
        order = np.argsort(waves.cycles)
        apart = np.diff(waves.cycles[order]) > 1.5
        if apart.all():
            return None
        sizes = np.abs(waves.amplitudes)
        runs = np.split(order, np.flatnonzero(apart) + 1)
        centres = [np.average(waves.cycles[run], weights=sizes[run] ** 2) for run in runs]
        # From almost nothing, the first step finds the amplitudes.
        tones = [Tone(f, 1e-6 * sizes.max()) for f in centres]
        return Fit(self.data, waves.with_tones(tones), self.white).refined()

    def answer(self) -> Answer:
        """Return what the better model says, with error bars that allow for the other one."""
        record, tones = self.record, self.tones
        lead = self.of_bins - self.of_tones
        # On a coarser grid, every tone has aliases, and one of them may lie on a bin by chance.
        if tones and lead < (CLOSE if self.data.is_coarse else 0) and not self._is_empty():
            return completed(answer_of(tones, record), record, self.data)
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
        return completed(answer, record, self.data)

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
