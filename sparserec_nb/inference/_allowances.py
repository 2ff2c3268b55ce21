"""The errors that a fit cannot show: waves that it missed, and all that is outside its model."""

import math

import numpy as np
from scipy import special

from ..core._support.result import Array
from ._answer import Answer
from ._record import Record
from ._scaling import period
from ._tones.model import Data, reach

CROWDED = 1e-4
"""Waves that lie side by side with less chance stand for a band of noise."""

_WEAK = 4.0  # half of what Gaussian amplitudes call for, as other signals have no weak waves
_HIDDEN = 12.0  # about the χ² of a wave that is just not found
_LAGS = 20


def completed(answer: Answer, record: Record, data: Data) -> Answer:
    """Return the answer with the errors that its fit cannot show."""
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
    if answer.variance > 2 * data.rounding**2:
        variances += unexplained(answer) * answer.variance * data.parts
        return answer._replace(variances=variances + _of_bands(answer, record, data))
    return _with_repeated_rounding(answer._replace(variances=variances), record, data)


def _with_repeated_rounding(answer: Answer, record: Record, data: Data) -> Answer:
    """Widen the errors of a periodic record, whose rounding errors do not average out."""
    rounding = data.rounding
    bias = rounding * math.sqrt(2 / data.parts / period(record.positions, data.values, rounding))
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
        variances=answer.variances + data.parts * min(waves * bias**2 * data.parts, rounding**2),
    )


def _of_bands(answer: Answer, record: Record, data: Data) -> Array | float:
    """Return the variance that is left in the gaps by many or unsteady waves in one band.

    Noise in a band is unknown further from a sample than half of 1 / bandwidth. There the
    error has the power of the truth plus that of the fit.
    """
    rows = [row for row in answer.rows if row.probability > 0.5]
    bins = np.array([row.frequency for row in rows])
    orders = np.array([sum(tone.order for tone in row.unsteady) for row in rows])
    is_near = np.abs(bins[:, None] - bins) < reach(orders[:, None] + orders)
    is_close = np.count_nonzero(is_near, axis=1) >= 3
    is_crowded = crowding(bins * record.span / record.n, data) < CROWDED
    is_close &= is_crowded | (is_near @ orders > 0)
    if np.count_nonzero(is_close) < 3:
        return 0.0
    powers = np.array([row.amplitude**2 for row in rows])[is_close] * data.parts / 2
    width = math.sqrt(12 * np.cov(bins[is_close], aweights=powers, ddof=0)) / record.n
    known = record.positions[~answer.outliers]
    after = np.searchsorted(known, record.targets).clip(1, known.size - 1)
    distances = np.abs(record.targets - known[np.array([after - 1, after])]).min(axis=0)
    return 2 * powers.sum() * np.minimum(2 * distances * width, 1) ** 4


def crowding(cycles: Array, data: Data) -> float:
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
