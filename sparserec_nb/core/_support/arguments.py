"""Check the options of the solvers."""

import math
from numbers import Real
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from .inputs import check_integer, check_number
from .progress import LARGE_MATRIX, watched
from .result import Array, MeasureLike
from .transforms import Transform

Rule = Literal["robust", "paper", "listing", "fixed"]


class Settings(NamedTuple):
    """The settings of Algorithm 1, as `reconstruct` documents them."""

    rule: Rule = "robust"
    angle: float = 170.0
    factor: float = math.sqrt(10)
    delta: float = 1.0
    record: bool = False
    stop_at_fixed_point: bool = False
    measure: MeasureLike = 1.0

    @property
    def is_default(self) -> bool:
        """Whether no setting was changed."""
        return type(self.measure) in (float, int) and self == DEFAULTS

    @property
    def is_compiled(self) -> bool:
        """Whether the measure is ℓ1. Any other runs in `_algorithm.py`."""
        return self.measure == 1

    def check(self) -> None:
        """Raise if a setting is out of range."""
        if self.rule not in get_args(Rule):
            raise ValueError(f"rule must be one of {', '.join(get_args(Rule))}, not {self.rule!r}")
        check_number(self.angle, "angle", 0, 180)
        check_number(self.factor, "factor", 1.01, 1e4)
        check_number(self.delta, "delta", 1e-12, 1e6)
        _check_measure(self.measure)
        if not self.is_compiled and (self.rule in ("listing", "fixed") or self.stop_at_fixed_point):
            raise ValueError("a measure needs rule='robust' or 'paper', and no stop_at_fixed_point")


DEFAULTS = Settings()


def _check_measure(measure: object) -> None:
    """Raise unless the measure is a function, or an exponent with 0 < p ≤ 1."""
    if callable(measure):
        return
    if isinstance(measure, bool) or not isinstance(measure, Real):
        raise TypeError(f"measure must be an exponent such as 0.25, or a function, not {measure!r}")
    if not 0 < float(measure) <= 1:
        raise ValueError(f"measure, as an exponent, must be above 0 and at most 1, not {measure}")


def check_stopping(precision_db: float, max_iterations: int | None) -> float:
    """Return the precision as a float, or raise if either limit is out of range."""
    precision_db = check_number(precision_db, "precision_db", 1, 300)
    if max_iterations is not None:
        check_integer(max_iterations, "max_iterations", 1)
    return precision_db


def check_transform(transform: str | ArrayLike, n: int) -> Transform:
    """Return "dft", "dct" or an invertible n×n array, or raise ValueError."""
    if isinstance(transform, str):
        if transform not in ("dft", "dct"):
            raise ValueError(f"transform must be 'dft', 'dct' or a matrix, not {transform!r}")
        return transform
    matrix = np.asarray(transform)
    if matrix.dtype.kind not in "iufc":
        raise TypeError("transform must be 'dft', 'dct' or a matrix of numbers")
    if matrix.shape != (n, n):
        raise ValueError(
            f"transform must have shape ({n}, {n}) like the signal, not {matrix.shape}"
        )
    if not np.isfinite(matrix).all():
        raise ValueError("the transform matrix holds NaN or infinite values")
    matrix = matrix.astype(np.result_type(matrix, float))
    large = n * n > LARGE_MATRIX
    if not watched(_reciprocal_condition, large, matrix, label="Checking the matrix") > 1e-13:
        raise ValueError("the transform matrix is singular; give an invertible one")
    return matrix


def _reciprocal_condition(matrix: Array) -> float:
    from scipy.linalg import get_lapack_funcs  # SciPy is slow to import, and the DFT needs none

    factorise, estimate = get_lapack_funcs(("getrf", "gecon"), (matrix,))
    return estimate(factorise(matrix)[0], np.linalg.norm(matrix, 1))[0]
