"""Which sets of waves explain noisy samples, and how probable each of them is."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core._support.progress import report
from ..core._support.result import Array
from . import _beam as greedy
from ._least_squares import fit_pairs, least_squares

FEW = 100
"""Up to so many real values, a wide beam takes little time."""

_LOG_RANGE_OF_G = 10.0  # the prior of ln(1 + g) is flat, with the density 1/10
_CLEAR = 100.0  # a fit is clear if an unknown explains this many times the noise's variance
_VALUES_PER_UNKNOWN = 4  # with fewer, a search can fit a wrong support closely
_STANDS_OUT = 0.27  # the log-evidence for each value, from which the rest is taken for noise
_WORK = 2**25  # width × values³ of a beam through what is most likely noise
_PATIENCE = 6  # waves that are tried beyond a clear fit
_LEAST_WEIGHT = 1e-3  # of the best support's; the others are left out of the average
_MOST_SUPPORTS = 50
_TWIN_DRAWS = 64


class Samples(NamedTuple):
    """What the evidence needs to know of the samples. A complex sample is two real values."""

    size: int
    energy: float
    exact: float  # a misfit below this is rounding error
    variance: float | None  # of the noise in one value, if the caller gave it

    def log_evidence(self, misfits: Array, unknowns: Array) -> Array:
        """Return ln p(samples | support) less that of no wave, under Zellner's g-prior.

        The integral over g is an incomplete beta function.
        """
        misfits = np.maximum(misfits, self.exact)
        explained = np.maximum(self.energy - misfits, 1e-3 * self.energy * unknowns / self.size)
        fitted = np.maximum(unknowns, 1) / 2
        spare = np.maximum(self.size - unknowns, 1) / 2
        gain = np.log(misfits / self.energy) * -self.size / 2
        ratio = explained / misfits
        share = special.betainc(fitted, spare, explained / (explained + misfits))
        integral = special.betaln(fitted, spare)
        integral += np.log(np.maximum(share, 1e-300) / _LOG_RANGE_OF_G)
        integral -= special.xlogy(fitted, np.maximum(ratio, 1e-300))
        return np.where(unknowns < self.size, gain + integral * (unknowns > 0), -np.inf)

    def may_hide_waves(self, log_evidence: float) -> bool:
        """Tell whether wider beams could still find many waves in what looks like noise.

        They pay for samples that are few and nearly exact. No wave stands out in those, whereas in
        noisy samples the first beam finds all that can be found.
        """
        is_short = self.size <= greedy.MAX_VALUES
        return self.variance is not None or (is_short and is_faint(log_evidence, self.size))

    def is_clear(self, misfit: float, unknowns: int) -> bool:
        """Tell whether a fit leaves so little, with so few unknowns, that no search can beat it."""
        spare = self.size - unknowns
        if self.variance is not None:
            return bool(misfit < self.variance * (spare + 2 * math.sqrt(2 * spare)))
        stands_out = (self.energy - misfit) * spare > _CLEAR * misfit * unknowns
        return bool(stands_out and 0 < _VALUES_PER_UNKNOWN * unknowns <= self.size)


class Supports(NamedTuple):
    """The most probable supports, the best first."""

    members: list[Array]
    weights: Array  # they add up to 1
    log_evidence: float  # of them all, with their priors
    settled: bool  # whether a wider search is needless
    exact: bool


class _Scored(NamedTuple):
    """One level of a beam, with the log of each support's evidence times its prior."""

    supports: Array
    scores: Array
    clear: bool
    exact: bool

    @property
    def top(self) -> float:
        return float(self.scores.max())

    @property
    def support(self) -> Array:
        return self.supports[self.scores.argmax()]


_by_top = attrgetter("top")


def is_faint(log_evidence: float, size: int) -> bool:
    """Tell whether a model of so many values gains little over white noise."""
    return log_evidence < _STANDS_OUT * size


def log_support_prior(count: int, choices: float) -> float:
    """Return the log of the prior of one set of waves. Each further wave is e^−½ as likely."""
    return math.lgamma(count + 1) - count * (math.log(choices) + 0.5)


def log_null_evidence(size: int, energy: float) -> float:
    """Return ln p of real values that are white noise of an unknown level."""
    return math.lgamma(size / 2) - size / 2 * math.log(math.pi * energy)


def weigh(pairs: Array, values: Array, samples: Samples, choices: int, thorough: bool) -> Supports:
    """Search for supports among these waves, and weigh them by their evidence.

    The waves were picked from a number of `choices`. A `thorough` search tries wider beams until it
    is settled.
    """

    def scored(level: greedy.Level) -> _Scored:
        count = level.supports.shape[1]
        unknowns = values.size - level.spare
        scores = samples.log_evidence(level.misfits, unknowns) + log_support_prior(count, choices)
        best = scores.argmax()
        misfit = level.misfits[best]
        clear = samples.is_clear(misfit, unknowns[best])
        return _Scored(level.supports, scores, clear, bool(misfit <= samples.exact))

    best = scored(greedy.empty_level(values))
    levels = [best]
    for width, start in greedy.schedule(pairs, values):
        if start and samples.size > FEW and samples.variance is None:
            width = max(_WORK // samples.size**3, 1)  # with more samples, ℓ1 gives a better start
        for level in map(scored, greedy.beam(pairs, values, width, start)):
            report(len(levels))
            levels.append(level)
            best = max(best, level, key=_by_top)
            beyond = level.supports.shape[1] - best.supports.shape[1]
            # Of many equal waves, only the last ones raise the evidence.
            may_rise = samples.may_hide_waves(best.top) and (bool(start) or samples.size <= FEW)
            is_lost = samples.variance is None and not may_rise and beyond > 2 * _PATIENCE
            if level.exact or is_lost or (best.clear and beyond >= _PATIENCE):
                break
        # An exact fit that has twins may only fill a subspace, in which a sparser one lies.
        if best.exact:
            settled = best.clear or not _has_twins(pairs, values, best.support)
        else:
            settled = best.clear or not samples.may_hide_waves(best.top)
        if settled or not thorough:
            break

    # Later waves can make an early choice needless, so try the best support without its weakest.
    support = best.support
    if support.size > 1:
        strongest = support[np.argsort(-np.abs(fit_pairs(pairs[support], values)[0]))]
        shorter = islice(greedy.beam(pairs, values, 1, strongest.tolist()), support.size - 1)
        levels += map(scored, shorter)
        best = max(levels, key=_by_top)

    scores = {
        tuple(sorted(support)): score
        for level in levels
        for support, score in _above(level, best.top + math.log(_LEAST_WEIGHT))
    }
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)[:_MOST_SUPPORTS]
    weights = np.exp([scores[support] - best.top for support in ranked])
    log_evidence = best.top + math.log(weights.sum())
    log_evidence += log_null_evidence(samples.size, samples.energy)
    members = [np.array(support, int) for support in ranked]
    weights /= weights.sum()
    if _has_twins(pairs, values, members[0]):
        members, weights = _with_twins(pairs, values, members, weights)
    return Supports(members, weights, log_evidence, settled, best.exact)


def _above(level: _Scored, least: float) -> Iterator[tuple[list[int], float]]:
    """Yield the supports whose score is at least this, each with its score."""
    kept = level.scores >= least
    return zip(level.supports[kept].tolist(), level.scores[kept].tolist(), strict=True)


def _has_twins(pairs: Array, values: Array, support: Array) -> bool:
    return _spanned(pairs, values, support).size > support.size


def _spanned(pairs: Array, values: Array, support: Array) -> Array:
    """Return all the waves that the support's waves can imitate at the samples."""
    columns = pairs.reshape(-1, values.size)
    span = least_squares(pairs[support].reshape(-1, values.size).T, values).span
    inside = np.sum((columns @ span).reshape(len(pairs), -1) ** 2, axis=1)
    energies = np.sum(pairs**2, axis=(1, 2))
    is_visible = energies > greedy.SPANNED * energies.max()
    return np.flatnonzero(is_visible & (inside >= energies * (1 - greedy.SPANNED)))


def _with_twins(
    pairs: Array, values: Array, members: list[Array], weights: Array
) -> tuple[list[Array], Array]:
    """Share each support's weight among a random choice of the supports with the same span.

    With k waves that each have an alias there are 2ᵏ of them, which no beam can hold.
    """
    spans: dict[tuple[int, ...], float] = defaultdict(float)
    for support, weight in zip(members, weights, strict=True):
        spans[tuple(_spanned(pairs, values, support))] += weight
    rng = np.random.default_rng(0)
    shares: dict[tuple[int, ...], float] = defaultdict(float)
    for waves, weight in spans.items():
        draws = math.ceil(weight * _TWIN_DRAWS)
        for _ in range(draws):
            order = rng.permutation(np.array(waves, int))
            # The reverse order takes the other alias of each wave, so both get exactly one half.
            for each in order, order[::-1]:
                shares[_independent(pairs, each)] += weight / (2 * draws)
    return [np.array(twin, int) for twin in shares], np.array(list(shares.values()))


def _independent(pairs: Array, waves: Array) -> tuple[int, ...]:
    """Return the waves without those that earlier ones can imitate."""
    basis = np.empty((0, pairs.shape[2]))
    kept = []
    for wave in waves:
        outside = pairs[wave] - pairs[wave] @ basis.T @ basis
        _, lengths, directions = np.linalg.svd(outside, full_matrices=False)
        is_new = lengths**2 > greedy.SPANNED * np.sum(pairs[wave] ** 2)
        if is_new.any():
            basis = np.vstack([basis, directions[is_new]])
            kept.append(wave)
    return tuple(sorted(kept))
