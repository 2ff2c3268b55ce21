"""`method="search"`: look for the fewest bins that fit the samples exactly. Not from the paper."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeVar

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
from . import _beam as greedy
from . import _margin as margin
from ._beam import MAX_LENGTH, MAX_VALUES, Level
from ._certificate import ROUND_TWIN, ambiguity, certify
from ._fitting import (
    Candidate,
    Fit,
    distances_from_span,
    fit_bins,
    rms,
    sparser_supports,
    without_rounding,
)
from ._measurements import MeasurementMatrix, as_real

AMBIGUOUS = "two different signals of this sparsity fit the samples exactly"
TWIN = "a few bins fit the samples exactly, but so does another sparse signal"
MARGINAL = "a few bins fit the samples closely, but other bins could fit as closely"
NO_FIT = "no exact fit was found"

_EXACT_CHANCE = 1e-7  # a fit is exact if a wrong support would come so close this seldom
_MARGINAL_CHANCE = 1e-3  # a fit that is more likely than this is not even kept as a guess
_RECOVERED_ERROR = 10 ** (-RECOVERED_DB / 20)
_EXTRA_WAVES = 3  # waves below the noise level that have a share in an inexact fill

_Support = tuple[int, ...]
_Result = TypeVar("_Result", bound=Reconstruction)


class _Beam(NamedTuple):
    """What one beam found."""

    levels: list[Level]
    exact: list[_Support]
    marginal: list[_Support]  # they meet the precision, but perhaps by chance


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
    problem = _Problem(matrix, known, precision_db)
    steps = 0
    levels: list[Level] = []
    exact: list[_Support] = []
    marginal: list[_Support] = []
    reason = MARGINAL
    for width, start in greedy.schedule(problem.pairs, problem.values):
        steps_left = None if max_iterations is None else max_iterations - steps
        found = problem.search(width, start, steps_left)
        steps += len(found.levels) - 1
        marginal += found.marginal
        if not start:
            levels = max(found.levels, levels, key=len)
        if found.exact:
            exact += found.exact + problem.sparser(min(found.exact, key=problem.unknowns))
            reason = problem.verdict(exact)
        if reason == EXACT_FIT or steps == max_iterations:
            break

    if not exact and not marginal:
        return _inexact_outcome(problem, levels, steps, steps == max_iterations)
    best = min(exact or marginal, key=problem.unknowns)
    return Outcome(problem.signal(best), steps, reason == EXACT_FIT, reason)


def confirmed(result: _Result) -> _Result:
    """Return the result, judged by the certificate if equal samples left nothing to search for."""
    if result.stop_reason == CONSTANT:
        return replace(result, converged=certify(result).recovered)
    return result


def _inexact_outcome(
    problem: "_Problem", levels: list[Level], steps: int, at_limit: bool
) -> Outcome:
    """Return the fill from the waves that stand above the noise."""
    misfits = [max(level.misfits[0], 1e-30 * problem.energy) for level in levels]
    spare = [level.spare[0] for level in levels]
    kept = greedy.above_noise(misfits, spare, len(problem.pairs))
    # The next few waves may be weak ones or noise, so the mean gives them part of their amplitude.
    averaged = levels[kept : kept + 1 + _EXTRA_WAVES]
    signal = np.mean([problem.signal(level.supports[0]) for level in averaged], axis=0)
    if at_limit:
        reason = f"{NO_FIT} before {ITERATION_LIMIT}"
    elif kept:
        fit_db = 10 * math.log10(misfits[0] / misfits[kept])
        reason = f"{NO_FIT}; the waves above the noise ({kept}) fit to {fit_db:.0f} dB"
    else:
        reason = f"{NO_FIT}, and no wave stands above the noise"
    return Outcome(signal, steps, False, reason)


class _Problem:
    """The waves and the samples, with the tests that a support must pass."""

    def __init__(self, matrix: MeasurementMatrix, known: Array, precision_db: float) -> None:
        self.matrix = matrix
        self.pairs = matrix.pairs()
        self.values = as_real(known)
        self.energy = float(self.values @ self.values)
        self.precision = max(10 ** (-precision_db / 20), 1e-12)
        self.tolerance = self.precision**2 * self.energy
        self.steps = 0

    def search(self, width: int, start: Sequence[int], steps: int | None) -> _Beam:
        """Run one beam, until it finds an exact fit or has no spare value left."""
        levels = [greedy.empty_level(self.values)]
        marginal: list[_Support] = []
        for level in islice(greedy.beam(self.pairs, self.values, width, start), steps):
            levels.append(level)
            self.steps += 1
            report(self.steps)
            if level.misfits[0] > self.tolerance:
                continue
            close = level.supports[level.misfits <= self.tolerance][: greedy.WIDTHS[0]]
            chance = self._log_chance_of_last_step(levels)
            if chance < math.log(_EXACT_CHANCE):
                return _Beam(levels, sorted({self._pruned(fit) for fit in close}), marginal)
            if chance < math.log(_MARGINAL_CHANCE):
                marginal.append(self._pruned(close[0]))
        return _Beam(levels, [], marginal)

    def sparser(self, support: _Support) -> list[_Support]:
        """Return the exact fits with fewer unknowns, by the waves in this support's span."""
        found = sparser_supports(self.matrix, self._fit(support), self.values)
        return [self._pruned(bins) for bins in found]

    def verdict(self, supports: list[_Support]) -> str:
        """Return EXACT_FIT if the sparsest of these fits is the only answer, or else why not."""
        best = min(supports, key=self.unknowns)
        signal = self.signal(best)
        level = rms(signal)
        tolerance = level * max(10 * self.precision, _RECOVERED_ERROR)
        candidate = Candidate(self.matrix, signal, self.values, False, level, tolerance)
        fit = without_rounding(candidate, self._fit(best))
        is_round = margin.is_round(candidate, fit)
        distances = distances_from_span(self.matrix, fit, any_phase=is_round)
        if (refusal := ambiguity(candidate, fit, distances, is_round)) is not None:
            return TWIN if refusal.reason == ROUND_TWIN else AMBIGUOUS
        # The beam can also meet a twin with tuned amplitudes, which the certificate cannot see.
        rivals = {other for other in supports if self.unknowns(other) == self.unknowns(best)}
        if any(rms(self.signal(rival) - signal) > 100 * tolerance for rival in rivals - {best}):
            return AMBIGUOUS

        # The error between the samples can be much larger than the residual, for two reasons.
        # A long gap makes waves nearly dependent. And with few spare values, the best of many
        # wrong supports can absorb some weak waves by chance.
        independence = min(distances.min(), fit.smallest_singular_value)
        by_chance = _EXACT_CHANCE ** (1 / fit.spare) / 10
        residual = fit.residual * math.sqrt(fit.spare / self.values.size)
        return EXACT_FIT if residual <= tolerance * min(independence, by_chance) else MARGINAL

    def signal(self, support: Sequence[int]) -> Array:
        """Return the whole signal of a support's least-squares fit."""
        fit = self._fit(support)
        return self.matrix.signal(fit.bins, fit.amplitudes)

    def unknowns(self, support: _Support) -> int:
        """Count a support's real unknowns: two for a wave, or one if it has no phase to choose."""
        return int(self.matrix.free_parts(np.array(support, int)).sum())

    def _fit(self, support: Sequence[int] | Array) -> Fit:
        return fit_bins(self.matrix, np.array(support, int), self.values)

    def _log_chance_of_last_step(self, levels: list[Level]) -> float:
        """Return the log of the chance that any wrong support tried would cut the misfit so far."""
        last = levels[-1]
        # Compare with the latest level whose best support had more spare values than this one.
        steps = 1
        while levels[-1 - steps].spare[0] <= last.spare[0]:
            steps += 1
        earlier = levels[-1 - steps]
        ratio = last.misfits[0] / max(earlier.misfits[0], 1e-300)
        tries = len(earlier.supports) * len(self.pairs) ** steps
        return greedy.log_chance(ratio, earlier.spare[0], last.spare[0]) + math.log(tries)

    def _pruned(self, support: Array) -> _Support:
        """Return a support without the waves that its exact fit does not need."""
        sizes = np.abs(self._fit(support).amplitudes)
        needed = support[sizes > self.precision * sizes.max()]
        if needed.size < support.size:
            span = self._fit(needed).span
            residual = self.values - span @ (self.values @ span)
            if residual @ residual <= self.tolerance:
                support = needed
        return tuple(sorted(support.tolist()))
