"""Check the options that every solver takes."""

import numpy as np
from numpy.typing import ArrayLike

from .inputs import check_integer, check_number
from .progress import LARGE_MATRIX, watched
from .result import Array
from .transforms import Transform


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
