"""Signs that the samples are not a few steady waves in white noise."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from ..core._support.result import Array
from ._averaging import tone_columns
from ._beam import log_chance
from ._least_squares import fit_pairs, least_squares
from ._measurements import MeasurementMatrix, as_real
from ._models import MAX_SAMPLES_FOR_TONES, MAX_WAVES, Model
from ._supports import Samples
from ._tonefit import MAX_TONES

TOO_MANY_FOR_TONES = (
    f"tones between the bins are fitted to at most {MAX_SAMPLES_FOR_TONES:,} samples; take a "
    "shorter stretch of the record"
)

_RISK = 1e-3  # the chance that a test doubts a signal which fits the model
_RISK_OF_TRYING = 0.05  # that tones are tried in vain, which costs only time
_MOST_INFLATION = 2.0
_POOR_DB = 20.0
_MAD_TO_STD = 1.4826
_MAD_EFFICIENCY = 0.37  # the median of n residuals tells as much as the rms of this share of them


def asks_for_tones(model: Model, matrix: MeasurementMatrix, known: Array) -> bool:
    """Tell whether waves on the bins leave a residual that tones between them might remove."""
    if model.supports.exact:
        return False
    if not model.supports.settled or _is_crowded(model, matrix, 10 * _RISK):
        return True
    if matrix.spacing > 1:  # a wave on a bin may be the alias of a tone
        return True
    best = model.supports.members[0]
    return 0 < best.size <= MAX_TONES and _may_be_off_bins(model.frequencies[best], matrix, known)


def _may_be_off_bins(bins: Array, matrix: MeasurementMatrix, known: Array) -> bool:
    """Tell whether the waves' slopes by the frequency improve the fit, or cannot be tested."""
    values = as_real(known)
    span = np.ptp(matrix.positions)
    times = (matrix.positions - matrix.positions.min()) / span - 0.5
    cycles = matrix.frequencies(bins) * span / matrix.n
    pairs = tone_columns(cycles, np.ones(bins.size), times, matrix.real)[:, :2]
    amplitudes, residual = fit_pairs(pairs, values)
    columns = tone_columns(cycles, amplitudes, times, matrix.real).reshape(-1, values.size)
    fit = least_squares(columns.T, values)
    spare = max(values.size - 3 * bins.size, 1)
    # Waves that together imitate one tone also imitate its slope, which inflates its variance.
    inflation = np.sum(fit.spread[:, 2::3] ** 2, axis=0) * np.sum(columns[2::3] ** 2, axis=1)
    if inflation.max() * spare / values.size > _MOST_INFLATION:
        return True
    chance = log_chance(fit.misfit / (residual @ residual), spare + bins.size, spare)
    return bool(chance < np.log(_RISK_OF_TRYING))


def _is_crowded(model: Model, matrix: MeasurementMatrix, risk: float = _RISK) -> bool:
    """Tell whether more of the waves lie next to each other than chance would put there."""
    frequencies = np.sort(model.frequencies[model.supports.members[0]])
    count = frequencies.size
    gaps = np.diff(frequencies)
    for distance in 1, 2, 4:
        close = np.count_nonzero(gaps <= distance)
        chance = 1 - (1 - min(distance / matrix.bin_count, 1)) ** count
        if close > 1 and special.bdtrc(close - 1, gaps.size, chance) < risk:
            return True
    return False


def of_support(model: Model, matrix: MeasurementMatrix, std: Array, srr_db: float) -> Iterator[str]:
    """Yield the reason why the samples leave the signal open, if they do."""
    probabilities = model.average.probabilities
    sizes = np.linalg.norm(model.average.wave_means[:, :2], axis=1)
    in_doubt = probabilities * (1 - probabilities) @ sizes**2
    if model.supports.members[0].size == 0:
        yield "no wave stands above the noise: there is none, or the samples are too few for them"
    elif in_doubt > 0.01 * (probabilities @ sizes**2):
        yield (
            "several sets of waves fit about equally well, so the error bars are wide; "
            "more samples, at random positions, would decide"
        )
    elif np.mean(std**2) > 4 * np.mean(model.deviation(matrix.positions[:4096]) ** 2):
        yield (
            "the samples say little about some gaps, so the error bars are wide there; "
            "more samples, at random positions, would help"
        )
    elif srr_db < _POOR_DB:
        yield "the samples are few for this much noise, some of which may be further waves"


def of_model(model: Model, matrix: MeasurementMatrix, residual: Array) -> Iterator[str]:
    """Yield the reasons to doubt the model, and so its error bars. The first may cause the rest."""
    if model.is_free or not model.supports.exact:
        yield from _of_waves(model, matrix)
    if not model.supports.exact:
        yield from _of_residual(residual, model.unknowns)


def contradicts_noise(model: Model, samples: Samples, residual: Array) -> bool:
    """Tell whether a fit for a given noise leaves much less than that, or needs many waves."""
    if samples.variance is None:
        return False
    expected = samples.variance * (samples.size - model.unknowns)
    is_small = 4 * np.vdot(residual, residual).real < expected
    return bool(is_small or 4 * model.unknowns > samples.size)


def _of_residual(residual: Array, unknowns: int) -> Iterator[str]:
    """Yield what the residual, in the order of time, shows that white Gaussian noise would not."""
    values = as_real(residual)
    spare = max(values.size - unknowns, 1)
    typical = _MAD_TO_STD * np.median(np.abs(values))
    limit = -special.stdtrit(max(_MAD_EFFICIENCY * spare, 1), _RISK / (2 * values.size))
    if np.abs(values).max() > limit * typical:
        yield (
            "a few samples lie far from the fit; if they are faulty, find them with find_corrupted "
            "and set them to NaN, but if the signal has jumps or peaks, use fill_gaps"
        )
    correlation = np.vdot(residual[:-1], residual[1:]) / np.vdot(residual, residual)
    if abs(correlation) * np.sqrt(residual.size) > -special.ndtri(_RISK / 2):
        yield (
            "neighbouring errors are alike, so the noise is not white and the error bars are too "
            "narrow; fill_gaps suits coloured noise and slow changes"
        )


def _of_waves(model: Model, matrix: MeasurementMatrix) -> Iterator[str]:
    """Yield the signs that the waves only imitate something else."""
    frequencies = np.sort(model.frequencies[model.supports.members[0]])
    cycles = frequencies[frequencies != 0] * model.span / matrix.n
    is_long = matrix.kind == "dft" and matrix.positions.size > MAX_SAMPLES_FOR_TONES
    if is_long and _is_crowded(model, matrix):
        yield f"the waves crowd as for a tone between the bins, but {TOO_MANY_FOR_TONES}"
    elif frequencies.size > MAX_WAVES:
        yield f"the signal needs more than {MAX_WAVES} waves, so it is not sparse; use fill_gaps"
    elif model.is_free and (np.abs(cycles) < 1).any():
        yield (
            "a tone has less than one cycle in the record, so it may be a trend; "
            "remove the trend, or use fill_gaps"
        )
    elif _is_crowded(model, matrix) or (model.is_free and (np.diff(cycles) < 1).any()):
        yield (
            "several waves lie side by side, as they do for a tone that decays or drifts, for a "
            "trend and for coloured noise; the error bars assume steady waves, and fill_gaps "
            "suits such signals"
        )
