"""`method="search"`: look for the fewest bins that fit the samples exactly. Not from the paper."""

import math
from dataclasses import replace
from itertools import compress, islice
from operator import attrgetter
from typing import TypeVar

import numpy as np

from ..core._measures import RECOVERED_DB
from ..core._support import gradient
from ..core._support.progress import report
from ..core._support.result import (
    CONSTANT,
    EXACT_FIT,
    ITERATION_LIMIT,
    Array,
    Outcome,
    Reconstruction,
)
from ._beam import MAX_LENGTH, MAX_VALUES, WIDTHS, Level, beam, empty_level, schedule
from ._certificate import certify
from ._fitting import Candidate, Fit, fit_bins, log_evidences, pruned, rms, without_rounding
from ._measurements import MeasurementMatrix, as_real
from ._twins import find_rivals

AMBIGUOUS = "two different signals of this sparsity fit the samples exactly"
TWIN = "a few bins fit the samples exactly, but so could a signal with a few more"
MARGINAL = "a few bins fit the samples closely, but other bins could fit as closely"
NO_FIT = "no exact fit was found"

_EXACT_CHANCE = 1e-7  # a fit is exact if a wrong support would come so close this seldom
_MARGINAL_CHANCE = 1e-3  # a fit that is more likely than this is not even kept as a guess
_PLAUSIBLE = 15.0  # larger supports that lose less log-evidence have a share in an inexact fill

_unknowns = attrgetter("unknowns")
_Result = TypeVar("_Result", bound=Reconstruction)


def check_size(n: int, m: int, real: bool) -> None:
    """Refuse a problem whose search could take more than seconds."""
    real_values = m if real else 2 * m
    if n > MAX_LENGTH or real_values > MAX_VALUES:
        other = "gradient" if n * (n - m) <= gradient.MAX_ENTRIES else "fft"
        raise ValueError(
            f"N = {n:,} with {m:,} available samples is too large for method='search', whose "
            f"limits are N = {MAX_LENGTH:,} and {MAX_VALUES:,} real or {MAX_VALUES // 2} complex "
            f"samples; use method='{other}'"
        )


def solve(
    matrix: MeasurementMatrix, known: Array, precision_db: float, max_iterations: int | None
) -> Outcome:
    """Return the whole signal that the fewest waves make. An iteration adds a wave to a beam."""
    pairs, values = matrix.pairs(), as_real(known)
    size = rms(known)
    precision = max(10 ** (-precision_db / 20), 1e-12)
    close = precision**2 * (values @ values)  # the largest misfit of a fit
    tolerance = size * max(10 * precision, 10 ** (-RECOVERED_DB / 20))
    candidate = Candidate(matrix, known, values, size, tolerance)

    def fit(bins: Array) -> Fit:
        return pruned(candidate, fit_bins(matrix, bins, values))

    steps = 0
    longest: list[Level] = []  # of the beams that start from nothing
    exact: list[Fit] = []
    marginal: list[Fit] = []  # they meet the precision, but perhaps by chance
    reason = MARGINAL
    for width, start in schedule(pairs, values):
        levels = [empty_level(values)]
        steps_left = max_iterations and max_iterations - steps
        for level in islice(beam(pairs, values, width, start), steps_left):
            levels.append(level)
            steps += 1
            report(steps)
            chance = _chance_of_last_step(levels, len(pairs)) if level.misfits[0] <= close else 1
            if chance < _EXACT_CHANCE:
                exact += map(fit, level.supports[level.misfits <= close][: WIDTHS[0]])
                best, reason = _verdict(candidate, exact)
                break
            if chance < _MARGINAL_CHANCE:
                marginal.append(fit(level.supports[0]))
        longest = longest if start else max(levels, longest, key=len)
        if reason == EXACT_FIT or steps == max_iterations:
            break
    if not exact and not marginal:
        return _inexact_outcome(candidate, longest, steps, steps == max_iterations)
    best = best if exact else min(marginal, key=_unknowns)
    return Outcome(matrix.signal(best.bins, best.amplitudes), steps, reason == EXACT_FIT, reason)


def confirmed(result: _Result) -> _Result:
    """Return the result, judged by the certificate if equal samples left nothing to search for."""
    if result.stop_reason == CONSTANT:
        return replace(result, converged=certify(result).recovered)
    return result


def _chance_of_last_step(levels: list[Level], waves: int) -> float:
    """Return the chance that any of the wrong supports that were tried cuts the misfit so far."""
    last = levels[-1]
    # Compare with the latest level whose best support had more spare values than this one.
    back = next(i for i in range(1, len(levels)) if levels[-1 - i].spare[0] > last.spare[0])
    earlier = levels[-1 - back]
    ratio = min(last.misfits[0] / max(earlier.misfits[0], 1e-300), 1)
    return float(ratio ** (last.spare[0] / 2) * len(earlier.supports) * float(waves) ** back)


def _verdict(candidate: Candidate, fits: list[Fit]) -> tuple[Fit, str]:
    """Return the sparsest exact fit, and EXACT_FIT if it is the only answer, or else why not."""
    best = min(fits, key=_unknowns)
    strong = without_rounding(candidate, best)
    if strong.residual > candidate.tolerance:
        return best, MARGINAL
    rivals = find_rivals(candidate, strong, tuple(fits))
    fit = rivals.fit
    if rivals.twin is not None or rivals.has_larger:
        return fit, TWIN if rivals.twin is None else AMBIGUOUS
    # The error between the samples can be much larger than the residual, for two reasons. A long
    # gap makes waves nearly dependent. And with few spare values, the best of many wrong supports
    # can absorb some weak waves by chance.
    gain = min(rivals.distance, fit.smallest_singular_value, _EXACT_CHANCE ** (1 / fit.spare) / 10)
    residual = fit.residual * math.sqrt(fit.spare / candidate.samples.size)
    return fit, EXACT_FIT if residual <= candidate.tolerance * gain else MARGINAL


def _inexact_outcome(
    candidate: Candidate, levels: list[Level], steps: int, at_limit: bool
) -> Outcome:
    """Return the fill from the waves that stand above the noise."""
    matrix = candidate.matrix
    misfits, spare = np.array([(level.misfits[0], level.spare[0]) for level in levels]).T
    scores = log_evidences(matrix, misfits, spare)
    kept = int(scores.argmax())
    # The next few waves may be weak ones or noise, so the mean gives them part of their amplitude.
    averaged = compress(levels[kept:], scores[kept:] > scores[kept] - _PLAUSIBLE)
    fits = [fit_bins(matrix, level.supports[0], candidate.samples) for level in averaged]
    signal = np.mean([matrix.signal(fit.bins, fit.amplitudes) for fit in fits], axis=0)
    if at_limit:
        reason = f"{NO_FIT} before {ITERATION_LIMIT}"
    elif kept:
        fit_db = 10 * math.log10(misfits[0] / misfits[kept])
        reason = f"{NO_FIT}; the waves above the noise ({kept}) fit to {fit_db:.0f} dB"
    else:
        reason = f"{NO_FIT}, and no wave stands above the noise"
    return Outcome(signal, steps, False, reason)
