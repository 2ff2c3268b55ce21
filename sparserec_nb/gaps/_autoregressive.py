"""Fill gaps with their expected values under an autoregressive model of the samples nearby.

A model is a filter `a`, with a[0] = 1, that turns the signal into white noise. Its spectrum is
σ²/|A(f)|². Fitting it and filling the gaps in turn is the method of Janssen, Veldhuis and Vries.

The compiled functions are plain loops over arrays that the caller provides. Array expressions
would take numba several times as long to compile.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..core._support.compiling import compiler
from ..core._support.result import Array
from ._frames import indices, runs, trend

compiled = compiler(nogil=True, fastmath=True, error_model="numpy")

_NOISE_FLOOR = 1e-12  # of the signal's power; a model that predicts better fits rounding errors
_WIDEST = 256  # unknowns in one equation, where the gaps are short and many
_MOST_WORK = 3e10  # of one banded solve: about two seconds
_MOST_CELLS = 3e7  # of its matrix: 240 MB
_APART = 128  # known samples on both sides that let a long gap be solved on its own
_PINNINGS = 3
_RUNAWAY = 1000  # times the window's size; a fill that large comes from an unstable model


class Model(NamedTuple):
    """A filter of at most `order` taps, and at most `share` of the window that it is fitted to.

    The window reaches `context` samples beyond the gaps. `burg` explains `shrink`.
    """

    order: int
    share: float
    context: int
    passes: int
    shrink: bool = False

    @property
    def span(self) -> int:
        """How many samples are solved at once."""
        return 2 * self.context

    def refine(self, start: Array, missing: Array, wanted: Array, limits: Array | None) -> Array:
        """Estimate a window's `wanted` samples, by fitting a filter and filling the gaps in turn.

        `start` holds a first fill, and `limits` the least and greatest values as two rows.
        """
        if np.iscomplexobj(start):
            real = self.refine(start.real, missing, wanted, None)
            return real + 1j * self.refine(start.imag, missing, wanted, None)
        if missing.all():
            return start[wanted]
        order = int(min(self.order, self.share * start.size))
        groups = _groups(missing, wanted, order)
        while order > 1 and not all(_affordable(group, order) for group in groups):
            order = 3 * order // 4
            groups = _groups(missing, wanted, order)

        line = trend(np.arange(start.size), start[None], ~missing[None])[0]
        samples = start - line
        limits = None if limits is None else limits - line
        largest = _RUNAWAY * np.abs(samples).max()
        for _ in range(self.passes):
            a = burg(samples, order, self.shrink)[0]
            for unknown in groups:
                fill = _mean_within(a, samples, unknown, limits)
                if np.abs(fill).max() <= largest:  # false for NaN too
                    samples[unknown] = fill
        return (samples + line)[wanted]


def _mean_within(a: Array, samples: Array, unknown: Array, limits: Array | None) -> Array:
    """Return the expected values at `unknown`, with any that pass a limit pinned to it."""
    result = samples.copy()
    free = unknown
    for _ in range(_PINNINGS):
        try:
            mean = conditional_mean(a, result, free)
        except linalg.LinAlgError:  # rounding errors have spoilt the filter
            break
        result[free] = mean if limits is None else mean.clip(*limits[:, free])
        pinned = result[free] != mean
        if pinned.all() or not pinned.any():
            break
        free = free[~pinned]
    return result[unknown]


def burg(samples: Array, order: int, shrink: bool = False) -> tuple[Array, float]:
    """Return the filter that Burg's method fits to real samples, and the power of its output.

    With `shrink`, reflection coefficients no larger than noise would give are drawn towards 0,
    so that a high order does not overfit.
    """
    a = np.zeros(order + 1)
    reached, power = burg_in_place(np.array(samples, float), np.array(samples, float), a, shrink)
    return a[: reached + 1], power


@compiled
def burg_in_place(forward: Array, backward: Array, a: Array, shrink: bool) -> tuple[int, float]:
    """Write Burg's filter into `a`, using up two copies of the samples. Return order and power."""
    power = 0.0
    for i in range(forward.size):
        power += forward[i] * forward[i] / forward.size
    floor = _NOISE_FLOOR * power
    usual = 20.0  # the evidence of the last few orders
    a[0] = 1
    for k in range(1, a.size):
        ahead = forward[k:]
        cross = energy = 0.0
        for i in range(ahead.size):
            cross += ahead[i] * backward[i]
            energy += ahead[i] * ahead[i] + backward[i] * backward[i]
        if power <= floor or energy < 1e-200:
            return k - 1, power
        reflection = -2 * cross / energy
        if shrink:
            evidence = reflection * reflection * ahead.size  # about 1 for noise
            usual += (min(evidence, 20.0) - usual) / (1 + 0.2 * k)
            reflection *= 1 - 1 / max(max(usual, evidence / 4), 1.0)
        for i in range(ahead.size):
            f, b = ahead[i], backward[i]
            ahead[i] = f + reflection * b
            backward[i] = b + reflection * f
        a[k] = 0
        for i in range(k // 2 + 1):
            a[i], a[k - i] = a[i] + reflection * a[k - i], a[k - i] + reflection * a[i]
        power *= max(1 + reflection * (reflection + 4 * cross / energy), _NOISE_FLOOR)
    return a.size - 1, power


def conditional_mean(a: Array, samples: Array, unknown: Array) -> Array:
    """Return the expected values at the sorted indices `unknown`, given the other samples.

    The signal is taken to be Gaussian and stationary, with mean zero and the filter `a`.
    """
    order = a.size - 1
    count = unknown.size
    is_one_gap = unknown[-1] - unknown[0] < count
    is_clear_of_ends = order <= unknown[0] <= samples.size - order - count
    if is_one_gap and is_clear_of_ends and count > _WIDEST:  # the matrix is then Toeplitz
        right_side = _equations(a, samples, unknown, 0)[1]
        row = np.pad(np.correlate(a, a, "full")[order:], (0, count))[:count]
        row[0] *= 1 + _NOISE_FLOOR
        return linalg.solve_toeplitz(row, right_side, check_finite=False)
    band, right_side = _equations(a, samples, unknown, _width(unknown, order))
    band[:, 0] += _NOISE_FLOOR * (a @ a)
    factor = linalg.cholesky_banded(band.T, overwrite_ab=True, lower=True, check_finite=False)
    return linalg.cho_solve_banded((factor, True), right_side, check_finite=False)


def _equations(a: Array, samples: Array, unknown: Array, width: int) -> tuple[Array, Array]:
    """Return the band of the inverse covariance Q at the unknowns, and −Qx with x = 0 there."""
    order = a.size - 1
    padded = np.zeros(samples.size + 2 * order)
    padded[order : order + samples.size] = samples
    padded[order + unknown] = 0
    band = np.zeros((unknown.size, width))
    right_side = np.zeros(unknown.size)
    row = np.zeros(2 * order + 1)
    _write_equations(a.copy(), a[::-1].copy(), padded, unknown.copy(), row, band, right_side)
    return band, right_side


@compiled
def _write_equations(
    a: Array, mirrored: Array, padded: Array, unknown: Array, row: Array, band: Array, right: Array
) -> None:
    """Fill in `band` and `right`, while `row` runs down the rows of Q.

    By the Gohberg–Semencul formula each row is the one above, shifted, with a correction within
    one order of either end.
    """
    order = a.size - 1
    n = padded.size - 2 * order
    done = 0
    for i in range(unknown[-1] + 1):
        if i <= order:
            part, factor = row[order - i :], a[i]
            for k in range(a.size):
                part[k] += factor * a[k]
        if n - i <= order:
            part, factor = row[n - i :], a[n - i]
            for k in range(a.size):
                part[k] -= factor * mirrored[k]
        if i == unknown[done]:
            nearby = padded[i:]
            total = 0.0
            for k in range(row.size):
                total += row[k] * nearby[k]
            right[done] = -total
            for k in range(min(band.shape[1], unknown.size - done)):
                lag = unknown[done + k] - i
                if lag > order:
                    break
                band[done, k] = row[order + lag]
            done += 1


def _width(unknown: Array, order: int) -> int:
    """Return the most unknowns that lie within one order after an unknown, itself included."""
    return int(np.max(np.searchsorted(unknown, unknown + order, "right") - np.arange(unknown.size)))


def windows(wanted: Array, context: int, span: int) -> Iterator[tuple[slice, slice]]:
    """Yield groups of about `span` sorted indices that split no gap, each with its window."""
    ends = np.append(np.flatnonzero(np.diff(wanted) > 1) + 1, wanted.size)
    first = 0
    while first < wanted.size:
        enough = np.searchsorted(wanted, wanted[first] + span)
        last = ends[np.searchsorted(ends, enough)]
        window = slice(max(wanted[first] - context, 0), wanted[last - 1] + 1 + context)
        yield slice(first, last), window
        first = last


def _groups(missing: Array, wanted: Array, order: int) -> list[Array]:
    """Return the sets of unknowns to solve together, leaving out those that touch no wanted one.

    Gaps more than one order apart share no equation. A long gap that stands clear is also solved
    alone, with the others held still, which is far quicker and nearly the same.
    """
    starts, lengths = runs(missing)
    between = np.r_[np.inf, starts[1:] - (starts + lengths)[:-1], np.inf]
    alone = (lengths > _WIDEST) & (np.minimum(between[:-1], between[1:]) >= _APART)
    follows_alone = np.append(False, alone[:-1])
    chain = np.cumsum((between[:-1] >= order) | alone | follows_alone)
    needed = np.isin(chain, chain[np.searchsorted(starts, wanted, "right") - 1])
    sets = [[gap] for gap in np.flatnonzero(needed & alone)] + [np.flatnonzero(needed & ~alone)]
    return [indices(starts[gaps], lengths[gaps]) for gaps in sets if len(gaps)]


def _affordable(unknown: Array, order: int) -> bool:
    """Tell whether the banded solve for these unknowns fits the limits on time and memory."""
    gap_starts = np.flatnonzero(np.diff(unknown, prepend=-2) != 1)
    longest = np.diff(gap_starts, append=unknown.size).max()
    width = _width(unknown, order)
    cells = width * unknown.size
    return width <= max(_WIDEST, 3 * longest) and cells <= min(_MOST_CELLS, _MOST_WORK / width)
