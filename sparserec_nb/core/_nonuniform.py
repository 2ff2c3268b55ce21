"""Samples taken at any times: the paper's Section 4, equations (11) to (14).

A periodic signal with no frequency above N/2 is fixed by its N samples x on the grid. Its values x̂
at other times are linear in those: x̂ = B·x, equation (12). With M < N values known, many x fit:

    x = first + Σ zᵢ directionᵢ,

where `first` is one of them, and no direction changes the known values. Algorithm 1 then finds the
z for which the spectrum of x is sparsest, just as it finds missing samples on a grid.

`interpolation_matrix` is B. `paper_directions` are the paper's: columns of B⁻¹, equation (14).
`orthonormal_directions` reach the same signals, but a unit step along them does not overshoot.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._support import any_measure, gradient
from ._support.arguments import Rule, Settings, check_stopping
from ._support.inputs import (
    UnevenSamples,
    check_number,
    check_uneven_samples,
    normalise,
    to_positions,
)
from ._support.progress import LARGE_MATRIX, watched
from ._support.result import CONSTANT, Array, MeasureLike, Outcome, Reconstruction
from ._support.transforms import folded

MAX_LENGTH = 4096
_MAX_MATRIX_ENTRIES = 2**26
# Samples that repeat what the others say, to this relative accuracy, add only rounding noise.
_RANK_TOLERANCE = 1e-8


def reconstruct_nonuniform(
    times: ArrayLike,
    values: ArrayLike,
    n: int,
    *,
    period: float | None = None,
    start: float = 0.0,
    precision_db: float = 120.0,
    max_iterations: int | None = None,
    stabilise: bool = True,
    rule: Rule = "robust",
    stop_at_fixed_point: bool = False,
    centre: bool = True,
    measure: float = 1.0,
    keep_zeros: bool = False,
) -> "ContinuousReconstruction":
    """Minimise Σ|X(k)| over the N grid samples x, subject to B·x = values, by Algorithm 1.

    This is the package's `reconstruct_nonuniform` with ``method="gradient"``, and takes the same
    arguments.

    Examples
    --------
    >>> case = sr.trial(n=64, s=4, m=32, jitter=0.5)
    >>> result = sr.core.reconstruct_nonuniform(case.times, case.samples, 64)
    >>> sr.srr(case.truth, result.signal) > 100
    True
    """
    precision_db = check_stopping(precision_db, max_iterations)
    settings = Settings(rule, stop_at_fixed_point=stop_at_fixed_point, measure=measure)
    settings.check()
    if callable(measure):
        raise TypeError("with uneven times, measure must be an exponent such as 0.25")
    samples = check_uneven_samples(times, values, n, period, start, keep_zeros)

    def by_l1(first: Array, directions: Array) -> Outcome:
        base = folded(first, "dft")
        changes = folded(directions, "dft")
        found = gradient.descend(base, changes, first.size, precision_db, max_iterations, settings)
        return found._replace(unknowns=first + found.unknowns @ directions)

    def descend(known: Array, first: Array, directions: Array) -> Outcome:
        if np.iscomplexobj(first):
            directions = gradient.with_imaginary(directions)
        if settings.is_compiled:
            return by_l1(first, directions)
        return any_measure.descend(
            first,
            directions,
            np.ones(first.size, bool),
            any_measure.of_rows(measure, "dft"),
            lambda: by_l1(first, directions),
            precision_db,
            max_iterations or gradient.MAX_ITERATIONS,
            settings,
        )

    return solve(samples, descend, precision_db, centre, stabilise, measure)


def interpolation_matrix(positions: ArrayLike, n: int, real: bool = True) -> Array:
    """Return the matrix B of equation (12), which takes the N grid samples to other instants.

    For even N, B[i, m] = exp(jπd/N) sin(πd) / (N sin(πd/N)), where d is the distance from position
    i to grid point m. The limit of size is 2²⁶ entries.

    Parameters
    ----------
    positions : array_like
        The instants, in sampling intervals: t/Δt.
    n : int
        The number N of grid points in one period.
    real : bool
        For even N the paper's B is complex, through the Nyquist bin alone. True keeps its real
        part, which splits that bin evenly between ±N/2 so that a real signal stays real.

    Returns
    -------
    ndarray
        One row for each position.

    References
    ----------
    L. Stanković and M. Daković, "On the Reconstruction of Randomly Sampled Sparse Signals Using an
    Adaptive Gradient Algorithm", arXiv:1412.0624, Section 4.

    Examples
    --------
    >>> wave = np.cos(2 * np.pi * np.arange(8) / 8)
    >>> (sr.interpolation_matrix([0.5, 4 / 3], 8) @ wave).round(3)
    array([0.924, 0.5  ])
    """
    positions = np.asarray(positions, float)
    check_number(n, "n", 1, _MAX_MATRIX_ENTRIES)
    if positions.size * n > _MAX_MATRIX_ENTRIES:
        raise ValueError(
            f"{positions.size:,} positions are too many for n = {n:,}, as the matrix may have "
            f"{_MAX_MATRIX_ENTRIES:,} entries; take {_MAX_MATRIX_ENTRIES // n:,} at a time"
        )
    distance = np.arange(n) - positions[:, None]
    distance -= n * np.round(distance / n)
    matrix = np.sinc(distance) / np.sinc(distance / n)
    if n % 2:
        return matrix
    return matrix * (np.cos(np.pi * distance / n) if real else np.exp(1j * np.pi * distance / n))


def paper_directions(
    positions: Array, slots: Array, missing: Array, known: Array
) -> tuple[Array, Array]:
    """Return equation (14) with zeros at the missing instants, and the columns of B⁻¹ there."""
    instants = np.arange(missing.size, dtype=float)
    instants[slots] = positions
    inverse = np.linalg.pinv(interpolation_matrix(instants, missing.size, np.isrealobj(known)))
    return inverse[:, slots] @ known, np.ascontiguousarray(inverse[:, missing].T)


def grid_slots(positions: Array, n: int) -> Array:
    """Give each of at most n positions its own grid point, as near as the others allow."""
    nearest = np.round(positions).astype(int) % n
    if np.unique(nearest).size == nearest.size:
        return nearest
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    distance = (np.arange(n) - positions[:, None] + n / 2) % n - n / 2
    return linear_sum_assignment(distance**2)[1]


def orthonormal_directions(sampling: Array, known: Array) -> tuple[Array, Array]:
    """Return the smallest grid signal that fits, and orthonormal changes that keep it fitting."""
    left, lengths, right = np.linalg.svd(sampling, full_matrices=len(known) < sampling.shape[1])
    rank = np.count_nonzero(lengths > _RANK_TOLERANCE * lengths[0])
    smallest = (known @ left[:, :rank].conj() / lengths[:rank]) @ right[:rank].conj()
    null_space = right[rank:].conj()
    if len(null_space) == 0:
        return smallest, null_space
    # Rotate them so that each is nearly one grid sample, as the descent's differences presume.
    least_known = np.argsort(np.linalg.norm(null_space, axis=0))[rank:]
    left, _, right = np.linalg.svd(null_space[:, least_known].conj().T)
    return smallest, left @ right @ null_space


def solve(
    samples: UnevenSamples,
    solver: Callable[[Array, Array, Array], Outcome],
    precision_db: float,
    centre: bool,
    stabilise: bool = True,
    measure: MeasureLike = 1.0,
) -> "ContinuousReconstruction":
    """Return the grid signal that ``solver(known, first, directions)`` finds for scaled samples."""
    positions, values, n, period, start = samples
    check_size(n, values.size)
    unit, offset, scale = normalise(values, centre)
    large = n * max(n, values.size) > LARGE_MATRIX
    missing, found = watched(_fit, large, positions, unit, n, solver, stabilise)
    signal = found.unknowns * scale + offset
    if values.size <= n:
        on_grid = positions == np.round(positions)
        signal[positions[on_grid].astype(int) % n] = values[on_grid]
    return ContinuousReconstruction(
        signal=signal,
        missing=missing,
        iterations=found.iterations,
        converged=found.converged,
        stop_reason=found.stop_reason,
        history=None,
        transform="dft",
        precision_db=precision_db,
        offset=offset,
        measure=measure,
        period=period,
        start=start,
        sample_positions=positions,
        sample_values=values,
    )


def _fit(
    positions: Array,
    known: Array,
    n: int,
    solver: Callable[[Array, Array, Array], Outcome],
    stabilise: bool,
) -> tuple[Array, Outcome]:
    """Return the grid points that have no sample of their own, and the solver's grid signal."""
    missing = np.zeros(n, bool)
    if known.size < n:
        slots = grid_slots(positions, n)
        missing = ~np.isin(np.arange(n), slots)
    if stabilise or known.size >= n:
        sampling = interpolation_matrix(positions, n, np.isrealobj(known))
        first, directions = orthonormal_directions(sampling, known)
    else:
        first, directions = paper_directions(positions, slots, missing, known)
    if not known.any():
        return missing, Outcome(first, 0, True, CONSTANT)
    if len(directions) == 0:
        return missing, Outcome(first, 0, True, "the samples leave nothing to choose")
    return missing, solver(known, first, directions)


def check_size(n: int, m: int) -> None:
    """Refuse a problem whose matrix B would be too large to factorise."""
    if n > MAX_LENGTH:
        raise ValueError(
            f"n = {n:,} is too large, as the limit is {MAX_LENGTH:,}; use estimate, or "
            "reconstruct with method='fft' if the times lie on a grid"
        )
    if m * n > MAX_LENGTH**2:
        raise ValueError(
            f"n = {n:,} with {m:,} samples is too large, as the limit is n × samples = "
            f"{MAX_LENGTH**2:,}; keep {MAX_LENGTH**2 // n:,} of them, from the whole period"
        )


@dataclass(repr=False, eq=False)
class ContinuousReconstruction(Reconstruction):
    """A `Reconstruction` on the grid ``start + i * period / n``, known between the points too.

    Attributes
    ----------
    period, start : float
        The period T, and the time of the first grid point.
    missing : ndarray of bool
        The grid points that have no sample of their own nearby.
    sample_positions, sample_values : ndarray
        The samples, for `certify`. Their positions are in sampling intervals from `start`.

    Examples
    --------
    >>> case = sr.trial(n=64, s=4, m=32, jitter=0.5)
    >>> result = sr.reconstruct_nonuniform(case.times, case.samples, 64)
    >>> np.allclose(result.at([2.5, 7.25]), case.model.at([2.5, 7.25]), atol=1e-5)
    True
    """

    period: float
    start: float
    sample_positions: Array
    sample_values: Array

    def _available(self) -> tuple[Array, Array]:
        """Return the positions and the values of the samples."""
        if (self.sample_positions == np.round(self.sample_positions)).all():
            return super()._available()
        return self.sample_positions, self.sample_values

    @property
    def times(self) -> Array:
        """The instants of `signal`."""
        return self.start + np.arange(self.signal.size) * self.period / self.signal.size

    def at(self, times: ArrayLike) -> Array:
        """Return the continuous signal of equation (12) at any times; it repeats each period."""
        n = self.signal.size
        real = np.isrealobj(self.signal)
        where = to_positions(np.ravel(times).astype(float), n, self.period, self.start)
        parts = np.array_split(where, 1 + where.size * n // 2**20)  # bounds the memory
        varying = self.signal - self.offset
        values = np.concatenate([interpolation_matrix(part, n, real) @ varying for part in parts])
        return (values + self.offset).reshape(np.shape(times))[()]
