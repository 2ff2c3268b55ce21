"""`reconstruct_nonuniform`: choose between the paper's descent and the search."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core import _nonuniform as nonuniform
from ..core._nonuniform import ContinuousReconstruction
from ..core._support.arguments import Rule, check_stopping
from ..core._support.inputs import UnevenSamples, check_uneven_samples
from ..core._support.result import Array, Outcome
from ..inference._measurements import MeasurementMatrix


def reconstruct_nonuniform(
    times: ArrayLike,
    values: ArrayLike,
    n: int,
    *,
    method: Literal["gradient", "search"] = "gradient",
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
) -> ContinuousReconstruction:
    """Recover a sparse periodic signal from samples at any times, equations (11) to (14).

    The signal is a Fourier series with period T and no frequency above N/2, so its N samples x on
    the grid fix it. This solves::

        minimise Σ|X(k)| subject to B·x = values,

    where X is the DFT of x, and B is the `interpolation_matrix` of the times.

    Parameters
    ----------
    times : array_like
        The sampling instants, in any order and unit. They must span less than one period, and
        not crowd into a small part of it.
    values : array_like
        The real or complex samples. Those that are NaN or masked are left out.
    n : int
        The number N of grid points in one period; the signal has no frequency above N/2.
    method : {"gradient", "search"}
        The paper's descent, or the search of `reconstruct`, which needs far fewer samples.
    period : float, optional
        The period T, in the unit of `times`. By default it is `n`.
    start : float
        The time of the first grid point.
    precision_db, max_iterations, rule, stop_at_fixed_point, centre, keep_zeros
        As in `reconstruct`.
    measure : float
        The exponent p of Σ|X(k)|^p, as in `reconstruct`.
    stabilise : bool
        Make the directions of descent orthonormal. False takes the paper's columns of B⁻¹, along
        which a unit step overshoots.

    Returns
    -------
    ContinuousReconstruction
        With N samples or more nothing is left to choose, and it is their least-squares fit.

    See Also
    --------
    certify : Whether the result is the true signal.
    estimate : Noisy samples, and frequencies that need not be multiples of 1/T.

    References
    ----------
    L. Stanković and M. Daković, "On the Reconstruction of Randomly Sampled Sparse Signals Using an
    Adaptive Gradient Algorithm", arXiv:1412.0624, Section 4.

    Examples
    --------
    >>> times = np.random.default_rng(0).uniform(0, 32, 16)
    >>> result = sr.reconstruct_nonuniform(times, np.cos(2 * np.pi * 3 * times / 32), n=32)
    >>> result.support, sr.certify(result).recovered
    (array([ 3, 29]), True)
    """
    if method == "gradient":
        return nonuniform.reconstruct_nonuniform(
            times,
            values,
            n,
            period=period,
            start=start,
            precision_db=precision_db,
            max_iterations=max_iterations,
            stabilise=stabilise,
            rule=rule,
            stop_at_fixed_point=stop_at_fixed_point,
            centre=centre,
            measure=measure,
            keep_zeros=keep_zeros,
        )
    if method != "search":
        raise ValueError(f"method must be 'gradient' or 'search' for uneven times, not {method!r}")
    if rule != "robust" or not stabilise or stop_at_fixed_point or measure != 1:
        raise ValueError("rule, stabilise, stop_at_fixed_point and measure need method='gradient'")
    precision_db = check_stopping(precision_db, max_iterations)
    samples = check_uneven_samples(times, values, n, period, start, keep_zeros)
    return _search(samples, precision_db, max_iterations, centre)


def _search(
    samples: UnevenSamples, precision_db: float, max_iterations: int | None, centre: bool
) -> ContinuousReconstruction:
    """Return what the search finds, after the certificate has looked for a twin."""
    from ..inference import _search as search  # it loads much of SciPy

    n = samples.n
    real = np.isrealobj(samples.values)
    nonuniform.check_size(n, samples.values.size)  # first, as the search's advice may not fit
    search.check_size(n, samples.values.size, real)

    def solver(known: Array, first: Array, directions: Array) -> Outcome:
        matrix = MeasurementMatrix(n, "dft", real, samples.positions)
        return search.solve(matrix, known, precision_db, max_iterations)

    return search.confirmed(nonuniform.solve(samples, solver, precision_db, centre))
