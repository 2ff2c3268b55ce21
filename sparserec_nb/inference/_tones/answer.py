"""From the best fit of tones to rows with error bars and probabilities, and to the signal."""

import math

import numpy as np
from scipy import special

from ...core._support.result import Array
from .. import _noise
from .._answer import LISTED, Answer, Row
from .._noise import Noise
from .._record import Record
from .fit import Fit
from .growth import new_tones
from .model import (
    SLOWEST,
    Tone,
    Waves,
    reach,
    trend_columns,
)
from .variants import log_odds, rivals

_SIDEBAND = 0.05  # the most of a tone's power that a part of it has
_CANCELLING = 1.5  # the power of two tones, over that of their sum
_FINE_TIMES = (np.arange(2048) + 0.5) / 2048 - 0.5


def answer_of(fit: Fit, record: Record, thorough: bool = True) -> Answer:
    """Describe a fit. A `thorough` answer also weighs each tone against its aliases and noise."""
    data, waves = fit.data, fit.waves
    times = record.centred(record.targets)
    covariance = _covariance(fit) if thorough else fit.covariance
    variances = fit.deviation(times, covariance) ** 2
    trend = trend_columns(times, waves.terms, data.parts) @ waves.trend
    unsteady = np.var(trend)
    signal = trend.astype(complex)
    rows: list[Row] = []
    for options in _options(fit) if thorough else [[(fit, peak, 1.0)] for peak in _peaks(fit)]:
        mean = power = np.zeros(1)
        peak = len(rows)
        for own, members, probability in options:
            wave = sum(own.waves.tones[i].at(times) for i in members)
            wave = np.real(wave) if data.real else wave
            row = _row(own, members, covariance if own is fit else own.covariance, record)
            rows.append(row._replace(probability=probability, peak=peak))
            mean = mean + probability * wave
            power = power + probability * np.abs(wave) ** 2
            signal += (probability >= LISTED) * probability * wave
            unsteady += probability * row.amplitude**2 * bool(row.unsteady)
        if options[0][2] < 1 - 1e-9:
            variances += np.maximum(power - np.abs(mean) ** 2, 0)
    # Beyond the samples a trend or an envelope is unknown, and a polynomial is no guide.
    variances += unsteady * np.clip(4 * (np.abs(times) - 0.5), 0, 1) ** 2

    constant = waves.trend[: data.parts].view(data.values.dtype).sum()
    noise = fit.noise
    return Answer(
        rows=rows,
        mean=constant,
        mean_std=math.sqrt(covariance.diagonal()[waves.of_trend][: data.parts].sum()),
        signal=signal.real if data.real else signal,
        variances=variances,
        trend=trend - constant,
        variance=_noise_variance(fit),
        unknowns=waves.vector.size,
        residual=fit.residual,
        innovations=noise.whiten(fit.residual),
        outliers=noise.outliers,
        correlation_length=noise.colour.length * record.span if noise.size else 0.0,
        between_bins=True,
    )


def _noise_variance(fit: Fit) -> float:
    """Return the variance of a real value's noise, with its correlated part."""
    kept = fit.residual[~fit.noise.outliers]
    return max(np.vdot(kept, kept).real / max(fit.spare, 1), fit.data.rounding**2)


def _covariance(fit: Fit) -> Array:
    """Return the covariance of the unknowns, averaged over the noises that the samples allow."""
    noise = fit.noise
    fits = [fit]
    if noise.size and fit.is_short:
        own = noise.colour
        power = 3 if own.is_smooth else 1  # so that the noise over a short time stays the same
        colours = [
            own._replace(size=own.size * size * length**power, length=own.length * length)
            for length in (0.4, 1, 2.5, 8 ** (1 / power))
            for size in (0.2, 0.5, 1, 2, 5)
        ]
        fits = [Fit(fit.data, fit.waves, Noise(noise.times, noise.white, c)) for c in colours]
    gains = [each.log_evidence + each.step_gain for each in fits]
    weights = special.softmax(np.nan_to_num(gains, neginf=0))
    covariance = sum(
        weight * (each.covariance + np.outer(each.step, each.step))
        for weight, each in zip(weights, fits, strict=True)
    )
    scales = np.ones(fit.waves.vector.size)
    if fit.waves.tones:
        for i, level in enumerate(fit.spectrum.level(fit.waves.cycles)):
            scales[fit.waves.of_tone(i)] = math.sqrt(level)
    return covariance * np.outer(scales, scales) * fit.spare / max(fit.spare - 2, 1)  # Student's t


def _options(fit: Fit) -> list[list[tuple[Fit, list[int], float]]]:
    """Return for each peak the tones that may explain it, each in a fit and with a probability."""
    options = []
    odds = np.minimum(log_odds(fit), _odds_against_noise(fit))
    for peak in _peaks(fit):
        i = peak[0]
        aliases = rivals(fit, i)
        absent = -odds[i] if len(peak) == 1 else -math.inf
        scores = [0, *(rival.log_evidence - fit.log_evidence for rival in aliases), absent]
        chances = special.softmax(scores)
        options.append([(own, peak, p) for own, p in zip([fit, *aliases], chances, strict=False)])

    return options + _weak_tone(fit)


def _weak_tone(fit: Fit) -> list[list[tuple[Fit, list[int], float]]]:
    """Return the residual's highest peak as one more option, if it could be a tone."""
    waves = fit.waves
    new = [] if fit.is_exact else new_tones(fit, hopeless=fit.is_short)
    if not new or abs(new[0].cycles) < SLOWEST:
        return []
    more = Fit(fit.data, waves.with_tones([*waves.tones, new[0]]), fit.noise).refined()
    gain = more.log_evidence - fit.log_evidence
    is_apart = np.abs(more.waves.cycles[-1] - np.append(waves.cycles, 0)).min() > 1
    if not is_apart or special.expit(gain) < LISTED:
        return []
    return [[(more, [len(waves.tones)], special.expit(min(gain, log_odds(more)[-1], -0.01)))]]


def _odds_against_noise(fit: Fit) -> Array:
    """Return for each tone how much the evidence falls if noise replaces the slow ones, or all."""
    data, waves = fit.data, fit.waves
    odds = np.full(len(waves.tones), math.inf)
    slowest = np.argsort(np.abs(waves.cycles)).tolist()
    weak = [i for i in slowest if fit.worth(waves.of_tone(i)[:2])[0] < 2 * fit.spare]
    groups = {tuple(weak[:count]) for count in range(1, 5)} | {tuple(slowest)}
    for group in map(list, groups - {()} if fit.is_short else ()):
        rest = waves.with_tones([t for i, t in enumerate(waves.tones) if i not in group])
        residual = data.values - rest.at(data.times)
        noise = _noise.choose(residual, data.variances, fit.noise, data.rounding, rest.vector.size)
        other = Fit(data, rest, noise)
        fall = max(fit.log_evidence - other.log_evidence - other.step_gain, 0.1)
        odds[group] = np.minimum(odds[group], fall)
    return odds


def _peaks(fit: Fit) -> list[list[int]]:
    """Return the tones that make up each peak of the spectrum, the strongest of each first.

    A tone is a part of a stronger one if the two cancel, or if that one is not steady, and the
    tone is a weak sideband or lies within its line.
    """
    tones = fit.waves.tones
    peaks: list[list[int]] = []
    for i in np.argsort(-np.abs(fit.waves.amplitudes)).tolist():
        for peak in peaks:
            main = tones[peak[0]]
            if abs(tones[i].cycles - main.cycles) < reach(main.order):
                own, other = main.at(_FINE_TIMES), tones[i].at(_FINE_TIMES)
                powers = np.mean(np.abs([own, other, own + other]) ** 2, axis=1)
                shared = abs(np.mean(own * other.conj())) ** 2 / powers[:2].prod()
                is_weak = powers[1] < _SIDEBAND * powers[0]
                is_sideband = main.order and (is_weak or shared > _SIDEBAND)
                if is_sideband or powers[0] + powers[1] > _CANCELLING * powers[2]:
                    peak.append(i)
                    break
        else:
            peaks.append([i])
    return peaks


def _row(fit: Fit, members: list[int], covariance: Array, record: Record) -> Row:
    """Describe one peak. Its phase is given at the time where it is known best."""
    waves = fit.waves
    tones = [waves.tones[i] for i in members]
    own = np.concatenate([waves.of_tone(i) for i in members])
    if own.size == 3:
        cycles, amplitude, _ = tones[0]
        inverse = 1 / (amplitude or 1e-100)
        gradients = np.array(
            [[0, 0, 1], [inverse.real, -inverse.imag, 0], [inverse.imag, inverse.real, 0]]
        )
    else:
        cycles, amplitude, gradients = _averages(tones)
    errors = gradients @ covariance[own[:, None], own] @ gradients.T
    lag = -errors[0, 2] / errors[0, 0]  # in radians for each cycle
    bins = record.n / record.span
    return Row(
        frequency=cycles * bins,
        frequency_std=math.sqrt(abs(errors[0, 0])) * bins,
        amplitude=abs(amplitude),
        amplitude_std=abs(amplitude) * math.sqrt(abs(errors[1, 1])),
        phase=float(np.angle(amplitude)) + cycles * lag,
        phase_std=math.sqrt(max(errors[2, 2] + lag * errors[0, 2], 0)),
        pivot=record.positions[0] + (lag / (2 * np.pi) + 0.5) * record.span,
        probability=1.0,
        peak=members[0],
        unsteady=tuple(tones) if own.size > 3 else (),
    )


def _averages(tones: list[Tone]) -> tuple[float, complex, Array]:
    """Return the power-weighted mean frequency of a sum of tones, and its rms amplitude.

    The third value holds the gradients of that frequency, of ln(amplitude) and of the phase.
    """
    carrier = tones[0].cycles
    slow = Waves([tone._replace(cycles=tone.cycles - carrier) for tone in tones], np.empty(0), 2)
    order = np.concatenate([slow.of_tone(i) for i in range(len(tones))])
    columns = slow.jacobian(_FINE_TIMES)[:, [*order, -1]]
    slopes = np.gradient(columns, _FINE_TIMES, axis=0) / (2 * np.pi)
    signal = columns[:, -1]
    weights = signal.conj() / np.vdot(signal, signal).real
    shift = (weights @ slopes[:, -1]).imag
    of_logarithm = weights @ columns[:, :-1]
    of_shift = (
        weights @ slopes[:, :-1]
        - (slopes[:, -1].conj() @ columns[:, :-1]) / (np.vdot(signal, signal).real)
    ).imag - 2 * shift * of_logarithm.real
    centre = (weights * signal).real @ _FINE_TIMES
    of_phase = of_logarithm.imag - 2 * np.pi * centre * of_shift
    phase = np.angle(np.abs(signal) @ (signal * np.exp(-2j * np.pi * shift * _FINE_TIMES)))
    amplitude = math.sqrt(np.mean(np.abs(signal) ** 2)) * np.exp(1j * phase)
    return carrier + shift, amplitude, np.array([of_shift, of_logarithm.real, of_phase])
