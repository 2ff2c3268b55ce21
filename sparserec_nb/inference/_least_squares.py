"""The least-squares fit that the certificate, the search, the tones and the estimate share."""

import math
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array

DEPENDENT = 1e-10
"""A column that is this close to the span of others lies in it."""


class Solution(NamedTuple):
    """The best weights for some columns, and what those columns can and cannot tell."""

    weights: Array
    residual: Array
    span: Array  # orthonormal columns that span the given ones
    null_space: Array  # rows of weights that give zero at every sample
    singular_values: Array
    spread: Array  # for noise of variance 1, the weights' covariance is spread.T @ spread

    @property
    def misfit(self) -> float:
        """The energy of the residual."""
        return float(self.residual @ self.residual)


def least_squares(columns: Array, values: Array) -> Solution:
    """Fit real values with real columns of power about 1, by the smallest weights that do."""
    rows, count = columns.shape
    left, lengths, right = np.linalg.svd(columns, full_matrices=count > rows)
    rank = int(np.count_nonzero(lengths > DEPENDENT * math.sqrt(rows)))
    span = left[:, :rank]
    spread = right[:rank] / lengths[:rank, None]
    projection = values @ span
    residual = values - span @ projection
    return Solution(projection @ spread, residual, span, right[rank:], lengths, spread)


def fit_pairs(pairs: Array, values: Array) -> tuple[Array, Array]:
    """Return the complex amplitudes with which these waves fit best, and the residual."""
    solution = least_squares(pairs.reshape(-1, values.size).T, values)
    return solution.weights.view(complex), solution.residual
