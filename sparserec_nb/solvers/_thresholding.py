"""Equation (3) for long signals: one transform and its inverse per iteration. Not from the paper.

Two stages share the work. A greedy one recovers most sparse signals in about ten iterations and
gives up quickly on the rest. Douglas–Rachford splitting then carries on to the ℓ1 minimum itself.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..core._support.progress import report
from ..core._support.result import ITERATION_LIMIT, SETTLED, Array, Outcome
from ..core._support.transforms import Transform

_Map = Callable[[Array], Array]

LARGE_LENGTH = 2**19
"""Beyond this, one transform of an awkward length can take a good part of a second."""

_QUICK = 12  # a greedy fit that converges this soon is well conditioned
_PATIENCE = 8  # greedy iterations that may pass without a smaller misfit
_ROUND = 40  # Douglas–Rachford iterations between changes of the threshold
_RELAXATION = 1.5


class _Stage(NamedTuple):
    """Where one stage ended."""

    signal: Array
    iterations: int
    converged: bool


def solve(
    start: Array, mask: Array, transform: Transform, precision_db: float, max_iterations: int | None
) -> Outcome:
    """Find the missing samples that make the DFT or the DCT sparse, equation (3).

    `max_iterations` bounds both stages together. None allows 20,000 for the shortest signals, and
    fewer as each one costs more, down to 100.
    """
    if not isinstance(transform, str):
        raise ValueError(
            "method='fft' needs transform='dft' or 'dct'; for a matrix use method='gradient', "
            "which takes any gaps in up to 4,096 samples"
        )
    limit = max_iterations or min(max(2**25 // start.size, 100), 20_000)
    forward, inverse = _orthonormal_pair(start, transform)
    tolerance = 10 ** (-precision_db / 20) * _norm(start)
    greedy = _message_passing(start, mask, forward, inverse, tolerance, limit)
    # A long gap can hide a wrong fit that matches every available sample, so ask ℓ1 as well.
    if greedy.converged and (greedy.iterations <= _QUICK or not _has_long_gap(mask)):
        return Outcome(greedy.signal[mask], greedy.iterations, True, SETTLED)

    filled = np.where(mask, greedy.signal, start)
    l1 = _douglas_rachford(filled, mask, forward, inverse, tolerance, greedy.iterations, limit)
    iterations = greedy.iterations + l1.iterations
    if greedy.converged and _measure(forward(filled)) < _measure(forward(l1.signal)):
        return Outcome(filled[mask], iterations, True, SETTLED)
    reason = SETTLED if l1.converged else ITERATION_LIMIT
    return Outcome(l1.signal[mask], iterations, l1.converged, reason)


def _orthonormal_pair(signal: Array, transform: str) -> tuple[_Map, _Map]:
    """Return the orthonormal transform of such a signal, and its inverse."""
    if transform == "dct":
        return partial(fft.dct, norm="ortho"), partial(fft.idct, norm="ortho")
    if signal.dtype.kind == "c":
        return partial(fft.fft, norm="ortho"), partial(fft.ifft, norm="ortho")
    return partial(fft.rfft, norm="ortho"), partial(fft.irfft, n=signal.size, norm="ortho")


def _norm(vector: Array) -> float:
    return math.sqrt(np.vdot(vector, vector).real)


def _measure(bins: Array) -> float:
    """Return Example 2's sparsity measure, which is nearer to a count than the ℓ1 norm is."""
    return float(np.sum(np.abs(bins) ** 0.25))


def _has_long_gap(mask: Array) -> bool:
    """Tell whether some gap is longer than samples missing at random would leave."""
    longest = np.diff(np.flatnonzero(~mask), prepend=-1, append=mask.size).max() - 1
    return bool(mask.size * mask.mean() ** longest < 0.01)


def _message_passing(
    start: Array, mask: Array, forward: _Map, inverse: _Map, tolerance: float, limit: int
) -> _Stage:
    """Keep the bins that stand above the noise which the missing samples spread over all bins.

    This is orthogonal approximate message passing, with the garrote for its threshold.
    """
    n = mask.size
    m = n - np.count_nonzero(mask)
    gain = np.where(mask, np.float32(0), np.float32(n / m))
    # Single precision is up to three times as fast, and serves until the misfit is small.
    data = start.astype(np.complex64 if start.dtype.kind == "c" else np.float32)
    model = best = np.zeros_like(data)
    residual = gain * data
    misfit = least_misfit = first_misfit = _norm(residual)
    count = without_progress = 0
    while count < limit and without_progress < _PATIENCE and misfit < 10 * first_misfit:
        count += 1
        report(count)
        noise_power = misfit**2 / n * (1 - m / n)
        bins = _garrote(forward(model + residual), noise_power, m / n)
        if bins is None:
            break
        previous = model
        model = inverse(bins)
        if misfit < 1e-4 * first_misfit:
            data = start
        residual = data - model
        residual *= gain
        misfit = _norm(residual)
        # The slower the descent has been, the more change is still to come.
        if misfit < tolerance and count * _norm(model - previous) < 10 * tolerance:
            return _Stage(model, count, True)
        without_progress = 0 if misfit < 0.97 * least_misfit else without_progress + 1
        if misfit < least_misfit:
            least_misfit = misfit
            best = model
    return _Stage(best, count, False)


def _garrote(bins: Array, noise_power: float, available_share: float) -> Array | None:
    """Return the thresholded bins, or None if more pass than the samples can determine."""
    real = bins.dtype.kind == "f"
    level = noise_power * (3 - math.log(available_share))
    if real:
        level *= 1.5  # real noise has longer tails than complex noise
    power = np.square(np.abs(bins))
    kept = np.flatnonzero(power > level)
    shrinkage = level / power[kept]
    slope = float(kept.size + (shrinkage.sum() if real else 0)) / bins.size
    if slope >= available_share:
        return None
    # Taking out the threshold's mean slope keeps the model's error independent of the mask.
    result = bins * (-slope / (1 - slope))
    result[kept] = bins[kept] * (1 - shrinkage / (1 - slope))
    return result


def _douglas_rachford(
    start: Array, mask: Array, forward: _Map, inverse: _Map, tolerance: float, used: int, limit: int
) -> _Stage:
    """Alternate between shrinking every bin and restoring the available samples."""
    signal = start.copy()
    known = np.flatnonzero(~mask)
    values = start[known]
    dual = np.zeros_like(values)
    threshold = float(np.abs(forward(signal)).mean())
    earlier_signal = signal.copy()
    earlier_dual = dual.copy()
    for count in range(1, limit - used + 1):
        report(used + count)
        signal[known] = values + threshold * dual
        bins = forward(signal)
        bins *= 1 - threshold / np.maximum(np.abs(bins), threshold)
        step = inverse(bins)
        misfit = values - step[known]
        step -= signal
        step[known] = misfit
        signal += _RELAXATION * step
        dual += _RELAXATION / threshold * misfit
        if _norm(step) < tolerance / 100:  # many such steps may still be to come
            return _Stage(np.where(mask, signal, start), count, True)
        if count % _ROUND == 0:
            # The best threshold balances the two variables' progress, whatever the signal's scale.
            signal_change = _norm((signal - earlier_signal)[mask])
            dual_change = _norm(dual - earlier_dual)
            if signal_change > 0 and dual_change > 0:
                ratio = signal_change / dual_change / threshold
                threshold *= math.sqrt(min(max(ratio, 0.25), 4))
            earlier_signal = signal.copy()
            earlier_dual = dual.copy()
    return _Stage(np.where(mask, signal, start), limit - used, False)
