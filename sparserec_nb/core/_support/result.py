"""What a reconstruction returns."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .transforms import Transform, forward

Array = NDArray[Any]
MeasureLike = float | Callable[[Array], float]

NOTHING_MISSING = "nothing is missing"
CONSTANT = "the available samples are all equal"
SETTLED = "the missing samples stopped changing"
EXACT_FIT = "a few bins fit the samples exactly"
ITERATION_LIMIT = "the iteration limit was reached"
FIXED_POINT = "the descent stalled at a fixed point"

_SUPPORT_MARGIN_DB = 30  # how far above the requested precision a bin must stand
_ALWAYS_SUPPORT = 0.05  # a bin with this share of the peak counts at any precision
_NEVER_SUPPORT = 1e-14  # a bin below this share is rounding error


class History(NamedTuple):
    """The descent, one row per iteration. Row 0 is the start, equation (4).

    Attributes
    ----------
    delta : ndarray
        The step Δ that the iteration used.
    beta : ndarray
        The angle in degrees between this gradient and the last; NaN where there is none.
    measure : ndarray
        The measure after the iteration: Σ|X(k)| of equation (3), or the one that was given.
    change_db : ndarray
        T_r on the last iteration of each Δ, NaN on the others.
    iterates : ndarray
        The whole signal after the iteration, with shape (iterations + 1, N).

    Examples
    --------
    >>> sr.reconstruct([2, 0, -2, np.nan], record=True).history.delta[:2]
    array([2., 2.])
    """

    delta: Array
    beta: Array
    measure: Array
    change_db: Array
    iterates: Array


class Outcome(NamedTuple):
    """What a solver found for its unknowns, and why it stopped."""

    unknowns: Array
    iterations: int
    converged: bool
    stop_reason: str
    trace: Array | None = None


@dataclass(repr=False, eq=False)
class Reconstruction:
    """A signal with its missing samples filled in.

    Attributes
    ----------
    signal : ndarray
        All N samples, in double precision.
    missing : ndarray of bool
        Where the samples were missing.
    iterations, stop_reason : int, str
        How many iterations the solver took, and why it stopped.
    converged : bool
        Whether the solver met its stopping rule, which is no proof of recovery: see `certify`.
        For the search it means an exact fit that chance cannot explain, with no twin found.
    history : History or None
        Every iteration, if it was recorded.
    transform, precision_db, measure
        As they were given to `reconstruct`.
    offset : complex
        A large constant that was set aside while solving, or 0.
    warning : str
        Always empty, as gaps that seem to be marked wrongly are refused.

    Examples
    --------
    >>> sr.reconstruct([1, 0, -1, 0, np.nan, 0, -1, 0]).signal.round(3)[4].item()
    1.0
    """

    signal: Array
    missing: Array
    iterations: int
    converged: bool
    stop_reason: str
    history: History | None
    transform: Transform
    precision_db: float
    offset: complex
    warning: str = field(default="", kw_only=True)
    measure: MeasureLike = field(default=1.0, kw_only=True)

    @cached_property
    def spectrum(self) -> Array:
        """The transform X(k) of `signal`; for the DFT, as `numpy.fft.fft` scales it."""
        return forward(self.signal, self.transform)

    @cached_property
    def support(self) -> Array:
        """The bins of `spectrum` that stand clear of the error that the precision allows."""
        size = np.abs(self.spectrum)
        peak = size[1:].max(initial=0.0) if self.offset else size.max()
        allowed = min(10 ** ((_SUPPORT_MARGIN_DB - self.precision_db) / 20), _ALWAYS_SUPPORT)
        return np.flatnonzero(size > max(allowed * peak, _NEVER_SUPPORT * size.max()))

    @property
    def sparse(self) -> bool:
        """Whether the support has fewer than 0.9 M bins, or the search found an exact fit.

        With regular gaps a wrong result is often sparse too. Use `certify` to test a result.
        """
        if self.stop_reason == EXACT_FIT:
            return True
        return bool(self.support.size < 0.9 * np.count_nonzero(~self.missing))

    def _available(self) -> tuple[Array, Array]:
        """Return the positions and the values of the available samples."""
        positions = np.flatnonzero(~self.missing)
        return positions, self.signal[positions]

    def __repr__(self) -> str:
        facts = (
            f"{self.signal.size} samples, {np.count_nonzero(self.missing)} filled; "
            f"{self.support.size} nonzero bins; "
            f"stopped after {self.iterations} iterations: {self.stop_reason}"
        )
        # The paper has no certificate. If the package around this folder offers one, it is shown.
        certify = getattr(sys.modules.get(__package__.rsplit(".", 2)[0]), "certify", None)
        if certify is None:
            return f"<{facts}>"
        # Printing must not keep the user waiting, and a matrix has to be inverted.
        quick = self.signal.size <= (1024 if isinstance(self.transform, str) else 256)
        verdict = (
            certify(self) if quick or callable(self.measure) else "call sr.certify to check it"
        )
        return f"<{facts};\n {verdict}>"
