"""Hide known samples in the shape of the real gaps, so that a fill can be scored."""

from typing import NamedTuple

import numpy as np

from ..core._support.result import Array
from ._constraints import Clipped, Range
from ._frames import indices, runs

FEWEST_KNOWN = 8
_ROUNDS = 10
_BLOCK = 2048  # samples
_BLOCKS = 32  # in which a long series is tested


class Round(NamedTuple):
    """The indices to hide and score at one time, and the part of the series left in view.

    With `rails`, the hidden samples are clipped at those two levels, and not removed.
    """

    hidden: Array
    view: slice
    rails: Range | None = None


def plan(
    missing: Array,
    stretches: int,
    rng: np.random.Generator,
    avoid: Array | None = None,
    skipped: Array | None = None,
) -> list[Round]:
    """Choose known stretches to hide, with the lengths of the real gaps.

    A round hides about a tenth of the known samples at most, so that the test is little harder
    than the real task. No sample is hidden twice, and about half of them never are.
    Those in `avoid` are not chosen, and the `skipped` gaps are not imitated.
    """
    free = ~missing
    firsts, sizes = runs(free)
    known = int(sizes.sum())
    if known < FEWEST_KNOWN:
        return []
    # Where gaps are everywhere, a random known sample has the surroundings of a missing one.
    margin = int(np.maximum(sizes - 2, 0).sum() > known / 2)
    head, inner, tail = _gap_lengths(firsts, sizes, missing.size, skipped)
    head, tail = min(head, known // 8), min(tail, known // 8)
    longest = min(sizes.max() - 2, known // 4) if margin else 1
    queue = _queue(np.minimum(inner, longest), stretches, rng)

    if avoid is not None:
        free[avoid] = False
    rounds: list[Round] = []
    for turn in range(_ROUNDS):
        if sum(part.hidden.size for part in rounds) >= known // 2 or (inner.size and not queue):
            break
        # A gap at an end is an extrapolation: cut the series shorter each round, and hide its end.
        low, high = turn * head, known - turn * tail
        ranks = np.r_[low : low + head, high - tail : high]
        if high - low < known // 2:
            low, high = 0, known
            ranks = ranks[:0]
        ends = _nth(firsts, sizes, ranks)
        ends = ends[free[ends]]
        free[ends] = False
        view = slice(_nth(firsts, sizes, low), _nth(firsts, sizes, high - 1) + 1)
        placed, queue = _place(free[view], queue, margin, known / 10, rng)
        hidden = np.sort(np.append(ends, view.start + placed))
        free[hidden] = False
        if hidden.size:
            rounds.append(Round(hidden, view))
    return rounds


def _gap_lengths(
    firsts: Array, sizes: Array, total: int, skipped: Array | None
) -> tuple[int, Array, int]:
    """Return the lengths of the gaps before, between and after the known runs, unless skipped."""
    starts = np.append(0, firsts + sizes)
    lengths = np.append(firsts, total) - starts
    if skipped is not None:
        lengths[skipped[np.minimum(starts, total - 1)]] = 0
    if not lengths.any():
        return 0, np.ones(1, int), 0  # with no gap to imitate, test single samples
    inner = lengths[1:-1]
    return lengths[0], inner[inner > 0], lengths[-1]


def _queue(lengths: Array, count: int, rng: np.random.Generator) -> list[int]:
    """Return `count` of the lengths in random order, to be taken from the end."""
    if not lengths.size or not count:
        return []
    queue = list(np.resize(rng.permutation(lengths), count))
    queue.append(queue.pop(np.argmax(queue)))  # the longest goes first, while there is room
    return queue


def _place(
    free: Array, queue: list[int], margin: int, budget: float, rng: np.random.Generator
) -> tuple[Array, list[int]]:
    """Place about `budget` samples of the queue at random. Return them, and the rest of it."""
    starts, room = runs(free)
    queue = queue.copy()
    hidden = [np.zeros(0, int)]
    while queue and budget > 0:
        length = queue.pop()
        places = np.cumsum(np.maximum(room - length - 2 * margin + 1, 0))
        if not places.any():
            continue
        place = rng.integers(places[-1])
        run = np.searchsorted(places, place, side="right")
        # The stretch splits its run in two.
        after = places[run] - place - 1 + margin
        room[run] -= length + after
        first = starts[run] + room[run]
        starts = np.append(starts, first + length)
        room = np.append(room, after)
        hidden.append(first + np.arange(length))
        budget -= length
    return np.concatenate(hidden), queue


def elsewhere(mask: Array, rng: np.random.Generator) -> Array:
    """Return a mask of all but a few blocks, chosen where `mask` has the most to be filled."""
    # Tests that lie together share their frames, which bounds the cost of scoring a long series.
    starts = np.arange(0, mask.size, _BLOCK)
    counts = np.bincount(np.flatnonzero(mask) // _BLOCK, minlength=starts.size) + 1e-6
    away = np.ones(mask.size, bool)
    chances = counts / counts.sum()
    for start in rng.choice(starts, min(_BLOCKS, starts.size), replace=False, p=chances):
        away[start : start + _BLOCK] = False
    return away


def clip_further(
    values: Array, clipped: Clipped, mildly: bool, rng: np.random.Generator
) -> list[Round]:
    """Choose narrower rails at which to clip known samples, for a score on peaks.

    `values` has NaN at the missing and the clipped samples. The result is one round, or none if
    too few samples are known. Only the shoulders of the peaks can be scored, and a hard test makes
    up for their ease. But it favours other fills than the real task does, so a blend is tested
    `mildly`.
    """
    is_clipped = np.zeros(values.size, bool)
    is_clipped[clipped.at] = True
    tested = ~elsewhere(is_clipped, rng)
    known = np.flatnonzero(tested & ~np.isnan(values))
    above = clipped.above[tested[clipped.at]]
    if known.size < FEWEST_KNOWN or not above.size:
        return []
    per_clipped, most_of_known = (0.7, 0.15) if mildly else (2, 0.4)
    count = int(min(max(per_clipped * above.size, 30), most_of_known * known.size))
    count_above = round(count * above.mean())
    ordered = np.sort(values[known])
    low = ordered[count - count_above] if count > count_above else -np.inf
    high = ordered[-count_above - 1] if count_above else np.inf
    hidden = known[(values[known] < low) | (values[known] > high)]
    return [Round(hidden, slice(0, values.size), (low, high))] if hidden.size and low < high else []


def interpolate(times: Array, values: Array, wanted: Array) -> dict[str, Array]:
    """Estimate by straight lines and by a cubic spline. Both hold their value beyond the ends."""
    from scipy.interpolate import CubicSpline  # slow to import

    firsts, sizes = runs(~np.isnan(values))
    before = np.append(0, np.cumsum(sizes))
    ranks = np.unique(before[np.searchsorted(firsts, wanted)])
    # A knot's influence falls by half or more per knot, so distant ones only cost time and memory.
    high = np.minimum(ranks + 50, before[-1])
    low = np.maximum(ranks - 50, np.append(0, high[:-1]))
    knots = _nth(firsts, sizes, indices(low, high - low))
    x, y = np.asarray(times[knots]), values[knots]
    at = np.asarray(times[wanted]).clip(x[0], x[-1])
    if x.size == 1:
        return dict.fromkeys(("linear", "spline"), np.full(at.size, y[0]))
    return {"linear": np.interp(at, x, y), "spline": CubicSpline(x, y)(at)}


def _nth(firsts: Array, lengths: Array, ranks: Array | int) -> Array:
    """Return the indices with these ranks among those of the runs, without listing them all."""
    passed = np.cumsum(lengths)
    run = np.searchsorted(passed, ranks, side="right")
    return firsts[run] + lengths[run] - (passed[run] - ranks)
