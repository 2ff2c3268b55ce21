"""The linear program that the paper compares with in Table 1: basis pursuit.

The gradient method varies the missing samples. This method varies the whole spectrum X, and keeps
the available samples y as constraints:

    minimise Σ|xᵢ| subject to A·x = y,

where x lists the real and imaginary parts of X. That is Σ|Re X| + |Im X|, since the Σ|X| of
equation (3) would be a cone program. With a bound uᵢ ≥ |xᵢ| for each part, all is linear:

    minimise Σuᵢ subject to A·x = y and −u ≤ x ≤ u.

`solve` builds A and y. `basis_pursuit` solves the program by a primal-dual interior-point method,
in the style of L1-magic, the MATLAB code that the paper used.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._support.inputs import check_number
from ._support.problem import Problem, advice_if_too_long
from ._support.progress import LARGE_MATRIX, report
from ._support.result import ITERATION_LIMIT, Array, Outcome, Reconstruction
from ._support.transforms import Transform, TransformLike, forward

MAX_LENGTH = 4096

# L1-magic's defaults (Candès and Romberg).
_NEWTON_STEPS = 50
_MU = 10.0  # how far below the present duality gap each step aims
_MARGIN = 0.99  # the share of the largest feasible step to try first
_ALPHA = 0.01  # the decrease that the line search asks for
_BETA = 0.5  # what it multiplies a refused step by
_BACKTRACKS = 32


def reconstruct_lp(
    samples: ArrayLike,
    missing: ArrayLike | None = None,
    *,
    transform: TransformLike = "dft",
    precision_db: float = 120.0,
    max_iterations: int | None = None,
    gap: float | None = None,
    centre: bool = True,
    keep_zeros: bool = False,
) -> Reconstruction:
    """Minimise Σ|Re X(k)| + |Im X(k)| subject to the available samples, as a linear program.

    This is `reconstruct` with ``method="lp"``, and takes the same arguments.

    Examples
    --------
    >>> case = sr.trial(n=128, s=6, m=64)
    >>> sr.srr(case.truth, sr.core.reconstruct_lp(case.samples).signal) > 100
    True
    """
    problem = Problem(samples, missing, transform, precision_db, max_iterations, centre, keep_zeros)
    return fill(problem, gap)


def fill(problem: Problem, gap: float | None) -> Reconstruction:
    """Check the gap and the size, and solve the problem."""
    if gap is None:
        gap = default_gap(problem.precision_db)
    else:
        check_number(gap, "gap", 1e-14, 1e3)
    if problem.q:
        check_size(problem.n, problem.has_matrix)

    def solver(start: Array) -> Outcome:
        return solve(start, problem.mask, problem.transform, gap, problem.limit)

    return problem.solve(solver, large=problem.n**2 > LARGE_MATRIX)


def check_size(n: int, has_matrix: bool = False) -> None:
    """Refuse a signal whose dense Newton systems would be too large."""
    if n > MAX_LENGTH:
        raise ValueError(
            f"{n:,} samples are too many for method='lp', whose limit is {MAX_LENGTH:,}; "
            + advice_if_too_long(has_matrix)
        )


def default_gap(precision_db: float) -> float:
    """Return the duality gap for a precision: L1-magic's 0.001 at 120 dB, and in proportion."""
    return 10 ** (3 - precision_db / 20)


def solve(
    start: Array, mask: Array, transform: Transform, gap: float, max_iterations: int | None
) -> Outcome:
    """Find the missing samples of `start`, stopping when the duality gap falls below `gap`."""
    real = start.dtype.kind == "f"
    basis = _basis(start.size, transform, real)
    rows = basis.real[~mask]
    values = start.real[~mask]
    if np.iscomplexobj(basis):
        # A real signal's imaginary part is known everywhere.
        fixed = np.ones_like(mask) if real else ~mask
        rows = np.vstack([rows, basis.imag[fixed]])
        values = np.append(values, start.imag[fixed])
    steps = _NEWTON_STEPS if max_iterations is None else max_iterations
    root = np.sqrt(start.size)  # so that the gap is measured in the DFT's own X, as in y = AX
    found = basis_pursuit(rows, values * root, gap, steps)
    fill = basis[mask] @ found.unknowns / root
    return found._replace(unknowns=fill.real if real else fill)


def _basis(n: int, transform: Transform, real: bool) -> Array:
    """Return the signal of each real coefficient, one a column, of about unit length."""
    if real and isinstance(transform, str) and transform == "dft":
        turns = np.exp(2j * np.pi * np.arange(n) / n) / np.sqrt(n)
        waves = turns[np.outer(np.arange(n), np.arange(n // 2 + 1)) % n]
        return np.hstack([waves.real, waves.imag[:, 1 : (n + 1) // 2]])
    if isinstance(transform, str):
        inverse = forward(np.eye(n), transform).conj()
    else:
        inverse = np.linalg.inv(transform / np.abs(transform).max())
    inverse *= np.sqrt(n) / np.linalg.norm(inverse)
    return inverse if real and np.isrealobj(inverse) else np.hstack([inverse, 1j * inverse])


def basis_pursuit(a: Array, b: Array, gap: float, steps: int) -> Outcome:
    """Minimise Σu subject to a·x = b and ±x − u ≤ 0, which is min Σ|x|.

    Row 0 of `slack` and of the multipliers `lam` belongs to x − u ≤ 0, and row 1 to −x − u ≤ 0.
    `nu` holds the multipliers of a·x = b.
    Each step is Newton's, on the optimality conditions with lam·slack relaxed to 1/τ.
    """
    sign = np.array([[1.0], [-1.0]])

    def residual(x: Array, u: Array, lam: Array, nu: Array, tau: float) -> float:
        """Return how far a point is from meeting the relaxed conditions."""
        dual = [lam[0] - lam[1] + nu @ a, 1 - lam[0] - lam[1]]
        centrality = lam * (u - sign * x) - 1 / tau
        primal = a @ x - b
        return float(np.sqrt(sum(np.vdot(part, part) for part in [*dual, centrality, primal])))

    # NumPy's solver, not SciPy's Cholesky: the two libraries' thread pools slow each other down.
    x = np.linalg.solve(a @ a.T, b) @ a  # the least-norm solution
    u = 0.95 * np.abs(x) + 0.1 * np.abs(x).max()  # just above |x|, so strictly feasible
    lam = 1 / (u - sign * x)
    nu = -a @ (lam[0] - lam[1])
    for count in range(steps + 1):
        slack = u - sign * x
        current_gap = np.vdot(lam, slack)  # Σu is at most this far above its minimum
        if current_gap < gap:
            return Outcome(x, count, True, "the duality gap closed")
        if count == steps:
            break
        report(count + 1)

        # Newton's direction, towards the point of the central path with a gap _MU times smaller.
        tau = _MU * slack.size / current_gap
        weight = lam / slack
        centre = 1 / (tau * slack)
        # Eliminating dlam, du and dx in turn leaves one positive definite system for dnu.
        total = weight[0] + weight[1]
        skew = weight[0] - weight[1]
        inverse = total / (4 * weight[0] * weight[1])
        right_u = centre[0] + centre[1] - 1
        right_x = centre[1] - centre[0] - nu @ a + skew * right_u / total
        try:
            dnu = np.linalg.solve((a * inverse) @ a.T, a @ (inverse * right_x + x) - b)
        except np.linalg.LinAlgError:
            return Outcome(x, count, False, "the Newton system became singular")
        dx = inverse * (right_x - dnu @ a)
        du = (right_u + skew * dx) / total
        dslack = du - sign * dx
        dlam = centre - lam - weight * dslack

        # The step: stop short of the boundary, then halve until the residual falls.
        size = _MARGIN / max(1.0, (-dlam / lam).max(), (-dslack / slack).max())
        before = residual(x, u, lam, nu, tau)
        for _ in range(_BACKTRACKS):
            point = x + size * dx, u + size * du, lam + size * dlam, nu + size * dnu
            inside = (point[1] > np.abs(point[0])).all()  # rounding can land on the boundary
            if inside and residual(*point, tau) <= (1 - _ALPHA * size) * before:
                break
            size *= _BETA
        else:
            return Outcome(x, count, False, "the line search made no progress")
        x, u, lam, nu = point
    return Outcome(x, steps, False, ITERATION_LIMIT)
