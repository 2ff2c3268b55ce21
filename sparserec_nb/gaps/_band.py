"""How the error of a fill varies from sample to sample. The hold-out then sets its size."""

import numpy as np

from ..core._support.result import Array
from ._autoregressive import burg_in_place, compiled
from ._frames import indices

COVERAGE = 0.9
_CHECKED = 4  # samples after a gap on which a forecast across it is judged
_USUAL_MISS = 4  # times its variance; a forecast's squared miss is seldom larger by chance
_SAMPLES_PER_TAP = 16


def context(lengths: Array) -> Array:
    """Return how many samples on either side describe the signal around gaps of these lengths."""
    return np.clip(8 * lengths, 128, 4096)


def spread(samples: Array, starts: Array, lengths: Array) -> Array:
    """Return a number in proportion to the expected error, for each sample of the given gaps.

    The samples hold a first fill. A model from each side says how quickly a forecast's error
    grows, and the two directions combine as independent estimates do. Where a forecast misses the
    far side by more than it should, as at a jump, the spread grows with the miss.
    """
    parts = (samples.real, samples.imag) if np.iscomplexobj(samples) else (samples,)
    return np.sqrt(sum(_variances(np.ascontiguousarray(x), starts, lengths) for x in parts))


def _variances(samples: Array, starts: Array, lengths: Array) -> Array:
    """Return the square of `spread` for real samples."""
    steps = lengths + _CHECKED
    offsets = np.cumsum(steps) - steps  # where each gap's entries begin in `growth`
    growth = np.zeros(steps.sum())  # the variance of a forecast, step by step
    miss = np.zeros(starts.size)
    reach = context(lengths)
    before = np.minimum(reach, starts)
    after = np.minimum(reach, samples.size - starts - lengths)
    work = np.empty((5, reach.max() + steps.max() + 1))
    for step, edges, past, far in (
        (1, starts - 1, before, after),
        (-1, starts + lengths, after, before),
    ):
        gaps = np.column_stack([edges, lengths, past, np.minimum(far, _CHECKED), offsets])
        _add_forecasts(samples, step, gaps.astype(np.int64), False, work, growth, miss)

    weight = np.where(before >= 2, before, 0) + np.where(after >= 2, after, 0)
    growth[np.repeat(weight == 0, steps)] = 1
    surprise = np.maximum(miss / growth[offsets + steps - 2] / _USUAL_MISS, 1)
    gap = np.repeat(np.arange(starts.size), lengths)
    from_start = indices(offsets, lengths)
    from_end = (2 * offsets + lengths - 1)[gap] - from_start
    precision = np.where(before[gap] > 0, 1 / growth[from_start], 0)
    precision += np.where(after[gap] > 0, 1 / growth[from_end], 0)
    variances = np.ones(gap.size)
    return np.divide(surprise[gap], precision * weight[gap], variances, where=weight[gap] > 0)


@compiled
def _add_forecasts(
    samples: Array, step: int, gaps: Array, shrink: bool, work: Array, growth: Array, miss: Array
) -> None:
    """Forecast across each gap in the direction `step`, and add to `growth` and `miss`.

    A row of `gaps` holds the last index before the gap, its length, the samples to fit, the samples
    to check beyond it, and its offset in `growth`. Each sum is weighted by the samples fitted.
    """
    forward, backward, a, forecast, response = work[0], work[1], work[2], work[3], work[4]
    for gap in range(gaps.shape[0]):
        edge, length, size = gaps[gap, 0], gaps[gap, 1], gaps[gap, 2]
        checked, offset = gaps[gap, 3], gaps[gap, 4]
        if size < 2:
            continue
        level = 0.0
        for i in range(size):
            level += samples[edge - step * i] / size
        for i in range(size):
            forward[i] = backward[i] = forecast[i] = samples[edge - step * (size - 1 - i)] - level
            response[i] = 0
        taps = a[: size // _SAMPLES_PER_TAP + 1]
        order, power = burg_in_place(forward[:size], backward[:size], taps, shrink)

        total = 0.0
        for k in range(length + _CHECKED):
            now = size + k
            value = 0.0
            impulse = 1.0 if k == 0 else 0.0
            for lag in range(1, order + 1):
                value -= a[lag] * forecast[now - lag]
                impulse -= a[lag] * response[now - lag]
            forecast[now] = value
            response[now] = impulse
            total += impulse * impulse
            growth[offset + k] += size * (power + 1e-20) * total
            if length <= k < length + checked:
                error = level + value - samples[edge + step * (k + 1)]
                miss[gap] += size * error * error / checked
