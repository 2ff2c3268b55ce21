"""`reconstruct`: choose between the paper's two solvers and ours.

Ours are imported when they are chosen, as they load much of SciPy.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core import _lp as lp
from ..core._support import gradient
from ..core._support.arguments import DEFAULTS, Rule, Settings
from ..core._support.problem import Problem
from ..core._support.result import Array, MeasureLike, Outcome, Reconstruction
from ..core._support.transforms import TransformLike
from ..inference._measurements import MeasurementMatrix

Method = Literal["gradient", "lp", "fft", "search"]


def reconstruct(
    samples: ArrayLike,
    missing: ArrayLike | None = None,
    *,
    method: Method = "gradient",
    transform: TransformLike = "dft",
    precision_db: float = 120.0,
    max_iterations: int | None = None,
    rule: Rule = DEFAULTS.rule,
    angle: float = DEFAULTS.angle,
    factor: float = DEFAULTS.factor,
    delta: float = DEFAULTS.delta,
    record: bool = False,
    gap: float | None = None,
    stop_at_fixed_point: bool = False,
    centre: bool = True,
    measure: MeasureLike = 1.0,
    keep_zeros: bool = False,
) -> Reconstruction:
    """Fill in missing samples so that the spectrum is as sparse as possible, equation (3).

    With X = T·x the transform of all N samples, this solves::

        minimise Σ|X(k)| over the missing samples of x.

    If X has few nonzero bins and enough samples are available, the minimum is the true signal. "lp"
    minimises Σ|Re X(k)| + |Im X(k)| instead, and "search" the number of nonzero bins, equation (2).

    A call that takes over three seconds shows its progress, and can be interrupted.

    Parameters
    ----------
    samples : array_like
        N real or complex samples. Those that are NaN or masked are missing. A Series is placed by
        its index of numbers or dates: the result runs from the first time to the last, and absent
        rows are missing.
    missing : array_like, optional
        Further missing samples, as row numbers or a boolean mask.
    method : {"gradient", "lp", "fft", "search"}
        The paper's Algorithm 1, or the linear program that it is compared with. The other two are
        not from the paper: "fft" is for long signals, and "search" for very few samples.
    transform : {"dft", "dct"} or array_like
        The domain in which the signal is sparse. An invertible N×N matrix T means X = T·x.
    precision_db : float
        The accuracy to aim for. The paper's T_max is its negative.
    max_iterations : int, optional
        A bound on the iterations: by default 20,000 for "gradient" and 50 for "lp".
    rule : {"robust", "paper", "listing", "fixed"}
        When "gradient" reduces Δ. "paper" waits for an angle above `angle`, which may never come.
        "robust" does the same, but once a Δ has taken 20 iterations it follows the measure's
        smoothed slope, with momentum, and reduces Δ when that is flat. "listing" has the inverted
        test that Algorithm 1 prints, and "fixed" never reduces Δ.
    angle : float
        The angle β, in degrees, that counts as a reversal.
    factor : float
        What Δ is divided by.
    delta : float
        The first Δ, as a multiple of equation (8).
    record : bool
        Keep every iteration of "gradient" in the result's `history`.
    gap : float, optional
        The duality gap at which "lp" stops, for samples scaled to a peak of 1. By default it
        follows `precision_db`, and 120 dB gives L1-magic's default of 0.001.
    stop_at_fixed_point : bool
        End a descent that has stalled, with ``converged=False``: one whose gradient has stayed
        below 10⁻⁶ Δ for 100 iterations. The paper has no such test, and "robust" needs none.
    centre : bool
        Set a large offset aside while solving, so that the precision applies to the variation.
        The paper has no such step.
    measure : float or callable
        What "gradient" minimises. An exponent 0 < p ≤ 1 means Σ|X(k)|^p. A function takes all N
        samples, in their own scale, and returns one number; it need not be linear. Any measure but
        1 runs in plain NumPy. There "robust" moves the distance Δ along −g, and for p starts from
        the ℓ1 result; "paper" subtracts g itself, which suits only ℓ1.
    keep_zeros : bool
        Say that samples which are exactly 0 were measured. Many zeros are otherwise refused as
        unmarked gaps, unless they belong to a pulse train.

    Returns
    -------
    Reconstruction
        The available samples come back unchanged.

    See Also
    --------
    certify : Whether the result is the true signal.
    reconstruct_nonuniform : Samples that are not on a grid.
    fill_gaps : Real recordings, which are seldom exactly sparse.

    References
    ----------
    L. Stanković and M. Daković, "On the Reconstruction of Randomly Sampled Sparse Signals Using an
    Adaptive Gradient Algorithm", arXiv:1412.0624.

    Examples
    --------
    >>> x = np.cos(2 * np.pi * 3 * np.arange(16) / 16)
    >>> result = sr.reconstruct(x, missing=[2, 3, 7, 12])
    >>> result.support, sr.certify(result).recovered
    (array([ 3, 13]), True)
    >>> case = sr.trial(n=64, s=10, m=20)
    >>> sr.srr(case.truth, sr.reconstruct(case.samples, measure=0.25).signal) > 100  # ℓ1 fails
    True
    """
    if method not in ("gradient", "lp", "fft", "search"):
        raise ValueError(f"method must be 'gradient', 'lp', 'fft' or 'search', not {method!r}")
    if gap is not None and method != "lp":
        raise ValueError("gap needs method='lp'; the other methods take precision_db")
    problem = Problem(samples, missing, transform, precision_db, max_iterations, centre, keep_zeros)
    settings = Settings(rule, angle, factor, delta, record, stop_at_fixed_point, measure)
    if method == "gradient":
        return gradient.fill(problem, settings)
    if not settings.is_default:
        raise ValueError(
            "rule, angle, factor, delta, record, stop_at_fixed_point and measure need "
            "method='gradient'"
        )
    if method == "lp":
        return lp.fill(problem, gap)
    return _fft(problem) if method == "fft" else _search(problem)


def _fft(problem: Problem) -> Reconstruction:
    """Return what iterative thresholding finds."""
    from . import _thresholding as thresholding

    def solver(start: Array) -> Outcome:
        mask, transform = problem.mask, problem.transform
        return thresholding.solve(start, mask, transform, problem.precision_db, problem.limit)

    return problem.solve(solver, large=problem.n > thresholding.LARGE_LENGTH)


def _search(problem: Problem) -> Reconstruction:
    """Return what the search finds, after the certificate has looked for a twin."""
    from ..inference import _search as search

    mask = problem.mask
    real = np.isrealobj(problem.signal)
    if problem.q:
        search.check_size(problem.n, problem.n - problem.q, real)

    def solver(start: Array) -> Outcome:
        matrix = MeasurementMatrix(problem.n, problem.transform, real, np.flatnonzero(~mask))
        found = search.solve(matrix, start[~mask], problem.precision_db, problem.limit)
        return found._replace(unknowns=found.unknowns[mask])

    return search.confirmed(problem.solve(solver, large=False))
