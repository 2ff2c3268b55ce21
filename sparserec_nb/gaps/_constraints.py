"""What a fill must respect: bounds, clipped samples, and a series that never falls or rises.

All three come down to an interval for each unknown sample, and the solvers see only those.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array

Range = tuple[float, float]
UNBOUNDED = (-math.inf, math.inf)

_MOST_EXAMINED = 2**18  # samples; a longer series is judged on an even selection
_FEWEST_EXAMINED = 20
_FEWEST_STEPS = 8  # in one direction, before "never falls" is more than chance
_FEWEST_PILED = 5
_NEAR_ZERO = 0.1  # of the range of the values
_COARSEST_STEP = 0.01  # of that range; 8 bits have a finer one


class Intervals(NamedTuple):
    """The least and the greatest value of each unknown sample, at the sorted indices `at`."""

    at: Array
    low: Array
    high: Array
    direction: int = 0

    def over(self, start: int, size: int) -> Array:
        """Return the lows and the highs of `size` samples as two rows, infinite where known."""
        part = slice(*np.searchsorted(self.at, [start, start + size]))
        rows = np.repeat([[-np.inf], [np.inf]], size, axis=1)
        rows[:, self.at[part] - start] = self.low[part], self.high[part]
        return rows

    def of(self, at: Array) -> tuple[Array, Array]:
        """Return the lows and the highs of some of the unknown samples."""
        chosen = np.searchsorted(self.at, at)
        return self.low[chosen], self.high[chosen]

    def project(self, at: Array, estimates: Array) -> Array:
        """Return estimates of the sorted indices `at`, moved so that they meet the constraints."""
        low, high = self.of(at)
        allowed = estimates.clip(low, high)
        if not self.direction or not at.size:
            return allowed
        from scipy.optimize import isotonic_regression  # slow to import

        return isotonic_regression(allowed, increasing=self.direction > 0).x.clip(low, high)


class Clipped(NamedTuple):
    """Samples at the sorted indices `at`, whose true values lie `above` or below their `level`."""

    at: Array
    level: Array
    above: Array

    @classmethod
    def find(cls, values: Array, rails: Range) -> "Clipped":
        """Return the samples that reach either rail."""
        rails = _real_rails(values, rails)
        at = np.flatnonzero((values <= rails[0]) | (values >= rails[1]))
        return cls(at, values[at], values[at] >= rails[1])

    def tightened(self, values: Array, more: Array, rails: Range) -> "Clipped":
        """Return these samples and the known ones at `more`, all clipped at narrower rails."""
        at = np.append(self.at, more)
        level = np.append(self.level, values[more])
        above = np.append(self.above, values[more] >= rails[1])
        order = np.argsort(at)
        return Clipped(at[order], level[order].clip(*rails), above[order])


def _real_rails(values: Array, rails: Range) -> Range:
    """Return the rails, each moved to where the values pile up if that is one step short of it.

    So 16-bit sound has its upper rail at 32767 for 32768, and float32 at 0.89999998 for 0.9.
    """
    least, greatest = (float(end.reduce(values, initial=np.nan)) for end in (np.fmin, np.fmax))
    reach = _COARSEST_STEP * (greatest - least)
    moved = []
    for rail, extreme, sign in ((rails[0], least, -1), (rails[1], greatest, 1)):
        short = sign * (rail - extreme)
        is_rail = 0 < short <= reach and _is_last_step(values, extreme, short)
        moved.append(extreme if is_rail else rail)
    return moved[0], moved[1]


def _is_last_step(values: Array, extreme: float, short: float) -> bool:
    """Tell whether an extreme value repeats, and their resolution explains that it is `short`."""
    levels = np.unique(values[:: 1 + values.size // _MOST_EXAMINED])
    step = np.fmin.reduce(np.diff(levels), initial=np.inf)
    resolution = max(step, abs(extreme) * float(np.finfo(np.float32).eps))
    return bool(short < 1.5 * resolution and np.count_nonzero(values == extreme) > 1)


@dataclass(frozen=True)
class Constraints:
    """Bounds on every fill, the clipped samples, and a `direction` of 1 if the series never falls.

    The direction is -1 if it never rises, and otherwise 0. If some bound is only a guess, `firm`
    holds the bounds without it.
    """

    bounds: Range = UNBOUNDED
    direction: int = 0
    clipped: Clipped | None = None
    firm: Range | None = None

    def scaled(self, offset: float, scale: float) -> "Constraints":
        """Return the same constraints on ``(values - offset) / scale``."""

        def moved(bounds: Range) -> Range:
            return (bounds[0] - offset) / scale, (bounds[1] - offset) / scale

        clipped = self.clipped
        if clipped is not None:
            clipped = clipped._replace(level=(clipped.level - offset) / scale)
        firm = self.firm and moved(self.firm)
        return Constraints(moved(self.bounds), self.direction, clipped, firm)

    def without_guess(self) -> "Constraints":
        """Return the constraints with only their firm bounds."""
        return replace(self, bounds=self.firm or self.bounds)

    def intervals(self, values: Array) -> Intervals | None:
        """Return the interval of each NaN in `values`, or None if nothing constrains them."""
        if self.bounds == UNBOUNDED and not self.direction and self.clipped is None:
            return None
        at = np.flatnonzero(np.isnan(values))
        low = np.full(at.size, -np.inf)
        high = np.full(at.size, np.inf)
        if self.direction:
            before, after = _neighbours(values, at)
            low = np.fmax(low, before if self.direction > 0 else after)
            high = np.fmin(high, after if self.direction > 0 else before)
        if self.clipped is not None:
            chosen = np.searchsorted(at, self.clipped.at)
            low[chosen] = np.where(self.clipped.above, self.clipped.level, -np.inf)
            high[chosen] = np.where(self.clipped.above, np.inf, self.clipped.level)
        return Intervals(at, low.clip(*self.bounds), high.clip(*self.bounds), self.direction)


def _neighbours(values: Array, at: Array) -> tuple[Array, Array]:
    """Return the known values before and after each NaN, or NaN where the series ends."""
    known = np.concatenate([[np.nan], np.delete(values, at), [np.nan]])
    known_before = at - np.arange(at.size)
    return known[known_before], known[known_before + 1]


def choose(values: Array, bounds: Range | None, clipped: Clipped | None) -> Constraints:
    """Return the constraints on real `values`: the given bounds, or those that the data show."""
    if bounds == UNBOUNDED:
        return Constraints(clipped=clipped)
    sample = values[:: 1 + values.size // _MOST_EXAMINED]
    sample = sample[~np.isnan(sample)]
    # The selection rules out most long series without a copy of them.
    may_be_monotonic = clipped is None and _direction(sample) != 0
    direction = _direction(values[~np.isnan(values)]) if may_be_monotonic else 0
    if bounds is not None:
        return Constraints(bounds, direction, clipped)

    least, greatest = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    if sample.size < _FEWEST_EXAMINED or least == greatest:
        return Constraints(UNBOUNDED, direction, clipped)
    can_pile = not direction  # a meter can rest at any value
    low = least if can_pile and _piles_up(sample, least) else -math.inf
    high = greatest if can_pile and _piles_up(-sample, -greatest) else math.inf
    if least >= 0 and greatest == 100 and np.count_nonzero(sample == 100) > 1:
        high = 100.0  # percentages
    near = _NEAR_ZERO * (greatest - least)
    floor = max(low, 0.0) if 0 <= least <= near else low
    ceiling = min(high, 0.0) if -near <= greatest <= 0 else high
    if clipped is not None and not clipped.above.all():  # the signal goes on beyond a rail
        low = floor = -math.inf
    if clipped is not None and clipped.above.any():
        high = ceiling = math.inf
    firm = None if (floor, ceiling) == (low, high) else (low, high)
    return Constraints((floor + 0, ceiling + 0), direction, clipped, firm)  # with no negative zero


def _piles_up(sample: Array, least: float) -> bool:
    """Tell whether the least value is clearly more common than the next ones. A tail thins out."""
    count = np.count_nonzero(sample == least)
    if count < max(_FEWEST_PILED, sample.size / 200):
        return False
    others = np.unique(sample[sample > least], return_counts=True)[1]
    return others.size < 2 or count > 1.5 * others[:3].mean()


def _direction(known: Array) -> int:
    """Return 1 if the values often rise and never fall, -1 for the reverse, and otherwise 0."""
    rises = np.count_nonzero(known[1:] > known[:-1])
    falls = np.count_nonzero(known[1:] < known[:-1])
    if min(rises, falls) > 0 or max(rises, falls) < _FEWEST_STEPS:
        return 0
    return 1 if rises else -1
