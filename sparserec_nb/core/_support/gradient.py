"""The paper's adaptive gradient method: build Y₀ and D, and hand them to the kernel.

Y₀ is the spectrum with zeros at the missing samples, and row i of D is the spectrum of a unit
sample at missing position i. With values z there, the spectrum is Y₀ + Σ zᵢ Dᵢ.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._algorithm import unit_samples
from . import any_measure, kernel
from .arguments import DEFAULTS, Rule, Settings
from .problem import Problem, advice_if_too_long
from .progress import LARGE_MATRIX
from .result import (
    FIXED_POINT,
    ITERATION_LIMIT,
    SETTLED,
    Array,
    MeasureLike,
    Outcome,
    Reconstruction,
)
from .transforms import Transform, TransformLike, folded, unit_changes

MAX_ENTRIES = 2**24
"""The largest N·Q, as the method holds one spectrum for each missing sample."""
MAX_ITERATIONS = 20_000
_LARGE_TABLE = 2**21  # more entries can take a good part of a second to build

_REASONS = {
    kernel.SETTLED: SETTLED,
    kernel.ROUNDING: "the step fell to the size of rounding errors",
    kernel.LIMIT: ITERATION_LIMIT,
    kernel.FIXED_POINT: FIXED_POINT,
}
_NO_TRACE = np.empty((0, 0))


def reconstruct_gradient(
    samples: ArrayLike,
    missing: ArrayLike | None = None,
    *,
    transform: TransformLike = "dft",
    precision_db: float = 120.0,
    max_iterations: int | None = None,
    rule: Rule = DEFAULTS.rule,
    angle: float = DEFAULTS.angle,
    factor: float = DEFAULTS.factor,
    delta: float = DEFAULTS.delta,
    record: bool = False,
    stop_at_fixed_point: bool = False,
    centre: bool = True,
    measure: MeasureLike = 1.0,
    keep_zeros: bool = False,
) -> Reconstruction:
    """Minimise Σ|X(k)| over the missing samples, equation (3), by the paper's Algorithm 1.

    This is `reconstruct` with ``method="gradient"``, and takes the same arguments.

    Examples
    --------
    >>> sr.core.reconstruct_gradient([1, 0, -1, 0, np.nan, 0, -1, 0], rule="paper").support
    array([2, 6])
    """
    problem = Problem(samples, missing, transform, precision_db, max_iterations, centre, keep_zeros)
    return fill(problem, Settings(rule, angle, factor, delta, record, stop_at_fixed_point, measure))


def fill(problem: Problem, settings: Settings) -> Reconstruction:
    """Check the settings and the size, and solve the problem."""
    if not settings.is_default:
        settings.check()
    if callable(settings.measure) and (problem.has_matrix or problem.transform != "dft"):
        raise ValueError("a function as the measure takes no transform; apply it in the function")
    check_size(problem.n, problem.q, problem.has_matrix)
    large = problem.n * problem.q > (LARGE_MATRIX if problem.has_matrix else _LARGE_TABLE)

    mask, transform, precision_db = problem.mask, problem.transform, problem.precision_db

    def by_l1(start: Array) -> Outcome:
        return solve(start, mask, transform, precision_db, problem.limit, settings)

    def by_measure(start: Array) -> Outcome:
        units = unit_samples(mask)
        return any_measure.descend(
            start,
            units if np.isrealobj(start) else with_imaginary(units),
            mask,
            any_measure.of_rows(settings.measure, transform, problem.offset, problem.scale),
            lambda: by_l1(start),
            precision_db,
            problem.limit or MAX_ITERATIONS,
            settings,
        )

    solver = by_l1 if settings.is_compiled else by_measure
    return problem.solve(
        solver, large and not callable(settings.measure), settings.record, settings.measure
    )


def check_size(n: int, q: int, has_matrix: bool = False) -> None:
    """Refuse a problem whose table of spectra would be too large."""
    if n * q > MAX_ENTRIES:
        raise ValueError(
            f"{n:,} samples with {q:,} missing are too many for the gradient method, whose limit "
            f"is N × missing = {MAX_ENTRIES:,}; {advice_if_too_long(has_matrix)}"
        )


def solve(
    start: Array,
    mask: Array,
    transform: Transform,
    precision_db: float,
    max_iterations: int | None,
    settings: Settings,
) -> Outcome:
    """Minimise equation (3) over the missing samples of `start`, which is equation (4)."""
    n = start.size
    real = start.dtype.kind == "f"
    is_matrix = not isinstance(transform, str)
    is_dft = not is_matrix and transform == "dft"
    base = folded(start, transform)
    directions = unit_changes(n, mask.nonzero()[0], transform, real)
    if not real:
        directions = with_imaginary(directions)
    if not is_dft:
        # The unit step of equation (5) presumes directions as long as the DFT's, √N.
        gain = math.sqrt(n) / np.hypot.reduce(np.abs(directions), axis=1).mean()
        base = base * gain
        directions = directions * gain
    to_samples = None
    if is_matrix and settings.rule == "robust":
        directions, to_samples = _orthogonal(directions, n)
    found = descend(base, directions, n, precision_db, max_iterations, settings, same_sizes=is_dft)
    if to_samples is not None:
        found = found._replace(unknowns=found.unknowns @ to_samples)
        if found.trace is not None:
            found.trace[:, 2:] = found.trace[:, 2:] @ to_samples
    return found if real else found._replace(unknowns=found.unknowns.view(complex))


def with_imaginary(rows: Array) -> Array:
    """Follow each row by j times itself, as a complex sample is two real variables."""
    return np.stack([rows, 1j * rows], axis=1).reshape(-1, rows.shape[1])


def descend(
    base: Array,
    directions: Array,
    n: int,
    precision_db: float,
    max_iterations: int | None,
    settings: Settings,
    same_sizes: bool = False,
) -> Outcome:
    """Minimise Σ|base + z·directions| over real z, by equations (5) to (8)."""
    as_reals = base.view(float), np.ascontiguousarray(directions).view(float)
    limit = int(max_iterations or MAX_ITERATIONS)
    arguments = *as_reals, n, precision_db, limit, settings, same_sizes
    z, count, why = kernel.descend(*arguments, _NO_TRACE)
    trace = None
    if settings.record:  # a second run, now that the length is known, spares a huge buffer
        trace = np.zeros((count + 1, 2 + z.size))
        trace[0, :2] = settings.delta, kernel.NO_ANGLE
        kernel.descend(*arguments, trace)
    return Outcome(z, count, why in (kernel.SETTLED, kernel.ROUNDING), _REASONS[why], trace)


def _orthogonal(directions: Array, n: int) -> tuple[Array, Array]:
    """Return the nearest orthogonal directions, which the unit step presumes, and the way back."""
    left, lengths, right = np.linalg.svd(directions.view(float), full_matrices=False)
    return (math.sqrt(n) * left @ right).view(complex), math.sqrt(n) * (left / lengths) @ left.T
