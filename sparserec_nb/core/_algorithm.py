"""The paper's Algorithm 1 in plain NumPy. `reconstruct` runs this file when given a `measure`.

The missing samples are the variables, and the aim is equation (3):

    minimise Σ|X(k)| over the missing samples, where X is the DFT of the whole signal.

1. Start with zeros in the gaps, and a step Δ as large as the largest sample.
2. Move each missing sample by +Δ and by −Δ. The difference of the two measures is its gradient g.
3. Subtract the gradient from the missing samples, and repeat from 2.
4. Once the gradient reverses, the descent is jumping over the minimum. Divide Δ by √10.
5. Stop when a whole Δ has hardly changed the missing samples.

The measure is only ever evaluated, so any function of the signal can take its place. But step 3
suits only the scale of ℓ1. Our repair, which is not in the paper, ignores that scale: it moves the
distance Δ along −g, also reduces Δ when no reversal comes, and stops when Δ is small.

For ℓ1 itself, `_support/kernel.py` takes the paper's steps in compiled code, and with no FFT.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ._support.result import Array
from ._support.transforms import Transform, forward

PATIENCE = 60
"""The most iterations that the repaired descent spends at one Δ."""

Measure = Callable[[Array], Array]
"""It takes signals, one a row, and returns a number for each."""


class Step(NamedTuple):
    """The state after one iteration."""

    signal: Array
    delta: float
    beta: float  # the angle to the previous gradient, in degrees; NaN if there is none
    settled: bool


def lp_measure(signals: Array, p: float = 1.0, transform: Transform = "dft") -> Array:
    """Return Σ|X(k)|^p for each row. With p = 1 it is the measure of equation (3)."""
    return np.sum(np.abs(forward(signals, transform)) ** p, axis=-1)


def unit_samples(missing: Array) -> Array:
    """Return δ(n − nᵢ) of equation (6), one row for each position nᵢ that the mask marks."""
    return (np.flatnonzero(missing)[:, None] == np.arange(missing.size)).astype(float)


def gradient(signal: Array, directions: Array, delta: float, measure: Measure) -> Array:
    """Return equation (7): how the measure changes when the signal moves ±Δ in each direction."""
    changes = delta * directions
    return (measure(signal + changes) - measure(signal - changes)) / signal.size


def algorithm_1(
    signal: Array,
    directions: Array,
    measure: Measure = lp_measure,
    *,
    repaired: bool = False,
    delta: float = 1.0,
    angle: float = 170.0,
    factor: float = 10**0.5,
    precision_db: float = 120.0,
    max_iterations: int = 20_000,
) -> Iterator[Step]:
    """Yield each iteration of the descent from a signal whose samples have a peak of 1.

    `directions` are the changes that leave the available samples as they are, one a row. On the
    grid they are the `unit_samples`. `_nonuniform.py` has those for uneven times.

    Examples
    --------
    >>> from sparserec_nb.core._algorithm import algorithm_1, unit_samples
    >>> start = np.array([1.0, 0, -1, 0, 0, 0, -1, 0])  # equation (4), with sample 4 missing
    >>> *_, last = algorithm_1(start, unit_samples(np.arange(8) == 4))
    >>> last.signal[4].round(3).item()
    1.0
    """
    tolerance = 10 ** (-precision_db / 20)
    free = directions.any(axis=0)
    before, previous, tries = signal, None, 0  # all three start anew with each Δ
    for _ in range(max_iterations):
        g = gradient(signal, directions, delta, measure)
        heading = g / (np.hypot.reduce(g, initial=0) or 1)
        signal = signal - (delta * heading if repaired else g) @ directions  # equation (5)
        cosine = np.nan if previous is None else np.clip(previous @ heading, -1, 1)
        beta = float(np.degrees(np.arccos(cosine)))
        previous, tries = heading, tries + 1

        # After a reversal the descent only jumps back and forth, so this Δ can do no better.
        used_up = beta > angle or not g.any() or (repaired and tries == PATIENCE)
        change = np.linalg.norm(signal - before)
        t_r_is_small = change < tolerance * np.linalg.norm(signal[free])  # T_r < T_max
        settled = bool(used_up and (delta < tolerance if repaired else t_r_is_small))
        yield Step(signal, delta, beta, settled)
        if settled:
            return
        if used_up:
            delta /= factor
            before, previous, tries = signal, None, 0
