"""The greedy fit on frequencies that are free to move.

Times run from −½ to ½ here, so a frequency is a number of cycles over the whole span.
"""

import math
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array
from . import _beam as greedy
from . import _periodogram as periodogram
from ._least_squares import fit_pairs
from ._measurements import as_pairs, as_real

MAX_TONES = 30

_PEAKS = 24  # new frequencies offered at each step
_PATIENCE = 4  # tones that may be tried beyond the last one that stood above the noise
_LOW_BAND = 4  # cycles per sample: searched alone first, as a wide band holds many chance peaks
_ODDS = 100  # an alias is reported unless the tone is this many times as likely
_SLOWEST = 0.05  # a slower tone is a trend, whose amplitude would grow without bound
_SAME_PEAK = 0.5  # frequencies closer than this belong to one peak

_by_misfit = attrgetter("misfit")


class Fit(NamedTuple):
    """Frequencies, their best complex amplitudes, and the weighted energy that they leave."""

    cycles: Array
    amplitudes: Array
    misfit: float


def solve(
    times: Array,
    known: Array,
    highest: float,
    blur: float,
    weights: Array | None = None,
    grid_rate: float | None = None,
) -> tuple[Fit, complex, Array]:
    """Return the fit, its constant, and for each tone an alias that fits almost as well, or NaN.

    `blur` is the rounding error of the samples, below which a fit counts as exact. `weights` are
    the inverse variances of the samples, with a mean of 1. `grid_rate` is the sampling rate of a
    grid that the times lie on or near, which is also the distance between aliases.
    """
    samples = _Samples(times, known, np.ones(times.size) if weights is None else weights, blur)
    low_limit = _LOW_BAND * times.size if grid_rate is None else grid_rate / 2
    low = _Band(samples, min(highest, low_limit), None)
    is_wider = highest > low_limit * (1 + 1e-9)
    whole = _Band(samples, highest, grid_rate) if is_wider else low

    fit = low.grow()
    if is_wider and fit.misfit > samples.exact:
        wider = whole.grow()
        if whole.description_length(wider) < low.description_length(fit):
            fit = wider
    aliases = np.full(fit.cycles.size, np.nan)
    for i in range(fit.cycles.size):
        fit, aliases[i] = whole.compare_aliases(fit, i)
    constant = samples.mean(samples.without(fit.cycles, fit.amplitudes))
    return fit, constant.item(), aliases


class _Samples:
    """Weighted least squares on the samples. Means are removed, which fits a constant as well."""

    def __init__(self, times: Array, known: Array, weights: Array, blur: float) -> None:
        self.times = times
        self.known = known
        self.weights = weights
        self.real = np.isrealobj(known)
        self.values = as_real(self.whitened(known))
        self.energy = float(self.values @ self.values)
        self.exact = 1e-18 * self.energy + known.size * blur**2  # the misfit of an exact fit

    def mean(self, signals: Array) -> Array:
        """Return the weighted mean along the last axis, which is kept with length 1."""
        return (signals @ self.weights)[..., None] / self.weights.sum()

    def whitened(self, signals: Array) -> Array:
        """Return signals less their means, scaled so that every sample has the same noise."""
        return (signals - self.mean(signals)) * np.sqrt(self.weights)

    def waves(self, cycles: Array) -> Array:
        """Return the complex wave of each frequency, one a row."""
        return np.exp(2j * np.pi * np.outer(cycles, self.times))

    def pairs(self, waves: Array) -> Array:
        """Return the real columns that fit `values` with these waves."""
        return as_pairs(self.whitened(waves), self.real)

    def fit(self, cycles: Array) -> Fit:
        """Return the best amplitudes for these frequencies."""
        amplitudes, residual = fit_pairs(self.pairs(self.waves(cycles)), self.values)
        return Fit(cycles, amplitudes, float(residual @ residual))

    def without(self, cycles: Array, amplitudes: Array) -> Array:
        """Return the samples less these tones."""
        rest = self.known - amplitudes @ self.waves(cycles)
        return rest.real if self.real else rest

    def spare(self, count: int) -> int:
        """Count the values left by the constant and by `count` tones of three unknowns each."""
        constant = 1 if self.real else 2
        return self.values.size - constant - 3 * count

    def almost_as_good(self, fit: Fit) -> float:
        """Return the misfit at which another fit is `_ODDS` times less likely than this one."""
        return max(fit.misfit, self.exact) * _ODDS ** (2 / self.spare(fit.cycles.size))

    def residual_and_jacobian(self, cycles: Array) -> tuple[Array, Array]:
        """Return what the best amplitudes leave, and its derivatives by the frequencies."""
        waves = self.waves(cycles)
        columns = self.pairs(waves).reshape(-1, self.values.size)
        inverse = np.linalg.pinv(columns @ columns.T, rtol=1e-13, hermitian=True)
        parts = inverse @ (columns @ self.values)
        tones = parts.view(complex)[:, None] * waves
        slopes = self.pairs(2j * np.pi * self.times * tones)[:, 0]
        # The amplitudes follow the frequencies, and absorb the part of a slope that they can fit.
        absorbed = slopes @ columns.T @ inverse @ columns
        return self.values - parts @ columns, (absorbed - slopes).T


class _Band:
    """The search for tones in one range of frequencies."""

    def __init__(self, samples: _Samples, highest: float, grid_rate: float | None) -> None:
        self.samples = samples
        self.lowest = _SLOWEST if samples.real else -highest
        self.highest = highest
        self.grid_rate = grid_rate
        self.choices = max(self.highest - self.lowest, MAX_TONES)

    def grow(self) -> Fit:
        """Add one tone at a time, and return the fit with as many as stand above the noise."""
        samples = self.samples
        width = 3 if samples.values.size < 200 else 1  # with many samples the best peak is right
        paths = [samples.fit(np.empty(0))]
        best = [paths[0]]  # for each number of tones
        kept = 0
        for count in range(1, MAX_TONES + 1):
            if count > kept + _PATIENCE or samples.spare(count) <= 0:
                break
            if best[-1].misfit <= samples.exact:
                break
            starts = _distinct([start for path in paths for start in self._extend(path, width)])
            if not starts:
                break
            paths = [self._best_aliases(self._refine(start)) for start in starts[:width]]
            paths = _distinct(paths)
            best.append(paths[0])
            kept = self._above_noise(best)
        return self._prune(best[kept])

    def compare_aliases(self, fit: Fit, i: int) -> tuple[Fit, float]:
        """Try other peaks in place of tone i. Return the best fit, and a close alias or NaN."""
        peaks = self._peaks(np.delete(fit.cycles, i), np.delete(fit.amplitudes, i))
        aliases = self._grid_aliases(fit.cycles[i])
        fits = [fit]
        for candidates in peaks, aliases, aliases[:1]:
            fits += self._replacements(fit, i, candidates, 3)

        def rank(fit: Fit) -> float:  # of aliases that tie, as they do on a grid, the lowest wins
            penalty = 1e-5 * abs(fit.cycles[i]) / self.highest
            return max(fit.misfit, self.samples.exact) * (1 + penalty)

        fits.sort(key=rank)
        close = [f for f in fits if f.misfit < self.samples.almost_as_good(fits[0])]

        # Where the samples cannot decide, the frequency below a grid's Nyquist limit is preferred.
        nyquist = 0 if self.grid_rate is None else self.grid_rate / 2
        winner = next((f for f in close if abs(f.cycles[i]) <= nyquist), fits[0])
        for other in close:
            if np.abs(winner.cycles - other.cycles[i]).min() > _SAME_PEAK:
                return winner, other.cycles[i]
        return winner, math.nan

    def description_length(self, fit: Fit) -> float:
        """Return the information needed to name a fit's frequencies, less that which they save."""
        samples = self.samples
        count = fit.cycles.size
        ratio = max(fit.misfit, samples.exact) / samples.energy
        chance = greedy.log_chance(ratio, samples.spare(0), samples.spare(count))
        return greedy.log_binomial(count, self.choices) + chance

    def _extend(self, fit: Fit, width: int) -> list[Fit]:
        """Return the best fits with one more tone, from among its own and its residual's peaks."""
        samples = self.samples
        peaks = self._peaks(fit.cycles, fit.amplitudes)
        if peaks.size == 0:
            return []
        pool = np.append(fit.cycles, peaks)
        levels = greedy.beam(samples.pairs(samples.waves(pool)), samples.values, 3 * width)
        level = next(islice(levels, fit.cycles.size, None), None)
        if level is None:
            return []
        return [samples.fit(pool[support]) for support in level.supports[:width]]

    def _best_aliases(self, fit: Fit) -> Fit:
        """Return the fit with each tone moved to the alias that the jitter favours."""
        for i in range(fit.cycles.size):
            moved = self._replacements(fit, i, self._grid_aliases(fit.cycles[i]), 1, fit.misfit)
            fit = min([fit, *moved], key=_by_misfit)
        return fit

    def _grid_aliases(self, cycles: float) -> Array:
        """Return the frequencies that look like this one on the grid, the slowest first."""
        if self.grid_rate is None:
            return np.empty(0)
        most = math.ceil(2 * self.highest / self.grid_rate)
        aliases = cycles + self.grid_rate * np.arange(-most, most + 1)
        if self.samples.real:
            aliases = np.abs(aliases)
        aliases = aliases[(aliases >= self.lowest) & (aliases <= self.highest)]
        return aliases[np.argsort(np.abs(aliases))]

    def _replacements(
        self, fit: Fit, i: int, candidates: Array, count: int, limit: float | None = None
    ) -> list[Fit]:
        """Return up to `count` refined fits that have one of the candidates in place of tone i.

        A candidate must have a misfit below `limit`, or by default do half of the tone's work.
        """
        samples = self.samples
        candidates = candidates[np.abs(candidates - fit.cycles[i]) > _SAME_PEAK]
        if candidates.size == 0:
            return []
        others = np.delete(fit.cycles, i)
        rest = samples.without(others, np.delete(fit.amplitudes, i))
        rest = as_real(samples.whitened(rest))
        level = next(greedy.beam(samples.pairs(samples.waves(candidates)), rest, count), None)
        if level is None:
            return []
        if limit is None:
            limit = (fit.misfit + rest @ rest) / 2
        chosen = candidates[level.supports[level.misfits < limit, 0]]
        return [self._refine(samples.fit(np.insert(others, i, cycles))) for cycles in chosen]

    def _prune(self, fit: Fit) -> Fit:
        """Return the fit without the tones that later ones made needless."""
        while fit.cycles.size:
            fewer = [self.samples.fit(np.delete(fit.cycles, i)) for i in range(fit.cycles.size)]
            smaller = self._best_aliases(self._refine(min(fewer, key=_by_misfit)))
            if self._above_noise([smaller, fit]):
                break
            fit = smaller
        return fit

    def _refine(self, fit: Fit) -> Fit:
        """Return the fit at the nearest minimum of the misfit, found by variable projection."""
        from scipy.optimize import least_squares  # slow to import

        if fit.cycles.size == 0:
            return fit
        start = fit.cycles.clip(self.lowest, self.highest)
        jacobian = np.empty(0)

        def residual(shift: Array) -> Array:
            nonlocal jacobian  # SciPy asks for it only at the point that it tried last
            values, jacobian = self.samples.residual_and_jacobian(start + shift)
            return values

        found = least_squares(
            residual,
            np.zeros(start.size),
            jac=lambda shift: jacobian,
            bounds=(self.lowest - start, self.highest - start),
            method="dogbox",
            ftol=0.02 / self.samples.values.size,  # a small part of one sample's share
            xtol=1e-11,
            gtol=1e-15,
            max_nfev=20,
        )
        return self.samples.fit(start + found.x)

    def _above_noise(self, fits: list[Fit]) -> int:
        """Return the position of the last of these growing fits that noise cannot explain."""
        misfits = [max(fit.misfit, self.samples.exact) for fit in fits]
        spare = [self.samples.spare(fit.cycles.size) for fit in fits]
        return greedy.above_noise(misfits, spare, self.choices)

    def _peaks(self, cycles: Array, amplitudes: Array) -> Array:
        """Return the highest peaks in the periodogram of the samples less these tones."""
        samples = self.samples
        rest = samples.without(cycles, amplitudes)
        # Any frequency fits a few very precise samples, so they must not dominate the periodogram.
        weights = np.minimum(samples.weights, np.sort(samples.weights)[-12:][0])
        weighted = weights * (rest - np.average(rest, weights=weights))
        found = periodogram.peaks(samples.times, weighted, self.highest, _PEAKS)
        return found.clip(self.lowest, self.highest)


def _distinct(fits: list[Fit]) -> list[Fit]:
    """Return the fits, best first, without those that repeat a better one's frequencies."""
    kept: list[Fit] = []
    for fit in sorted(fits, key=_by_misfit):
        if all(np.abs(np.sort(fit.cycles) - np.sort(k.cycles)).max() > 0.2 for k in kept):
            kept.append(fit)
    return kept
