"""The compiled Kalman filter for correlated noise, whose state is a value and its slope.

Over a step of d correlation lengths, the state is multiplied by exp(−d)·[[1 + m, m], [−m, 1 − m]],
with m = d for smooth noise and m = 0 for rough noise. Left alone, its covariance is size·I.
"""

import math

import numpy as np

from ..core._support.compiling import compiler
from ..core._support.result import Array


@compiler(inline="always")
def _advanced(
    a: float, b: float, c: float, size: float, decay: float, m: float
) -> tuple[float, float, float]:
    """Return the covariance [[a, b], [b, c]] of the state after one step."""
    a, c = a - size, c - size
    p, q, square = 1 + m, 1 - m, decay * decay
    return (
        size + square * (p * p * a + 2 * p * m * b + m * m * c),
        square * (-p * m * a + (p * q - m * m) * b + m * q * c),
        size + square * (m * m * a - 2 * m * q * b + q * q * c),
    )


@compiler()
def covariances(steps: Array, is_smooth: bool, size: float, white: Array) -> Array:
    """Return the covariance of the state at each sample, given the earlier ones."""
    found = np.empty((steps.size, 2, 2))
    a, b, c = size, 0.0, size
    for i in range(steps.size):
        a, b, c = _advanced(a, b, c, size, math.exp(-steps[i]), steps[i] * is_smooth)
        found[i, 0, 0], found[i, 0, 1], found[i, 1, 0], found[i, 1, 1] = a, b, b, c
        inverse = 1 / (a + white[i])
        a, b, c = a - a * a * inverse, b - a * b * inverse, c - b * b * inverse
    return found


@compiler()
def subtract_predictions(
    rows: Array, steps: Array, is_smooth: bool, gains: Array, state: Array, first_slopes: Array
) -> None:
    """Subtract from each row what the earlier ones predict. `state` carries over to the next block.

    `first_slopes` gets the predicted slopes of as many columns as it has.
    """
    values, slopes = state[0], state[1]
    for i in range(rows.shape[0]):
        decay, m = math.exp(-steps[i]), steps[i] * is_smooth
        of_value, of_slope = gains[i, 0], gains[i, 1]
        for k in range(first_slopes.shape[1]):
            first_slopes[i, k] = decay * (slopes[k] - m * (values[k] + slopes[k]))
        for k in range(rows.shape[1]):
            change = m * (values[k] + slopes[k])
            value = decay * (values[k] + change)
            error = rows[i, k] = rows[i, k] - value
            values[k] = value + of_value * error
            slopes[k] = decay * (slopes[k] - change) + of_slope * error


@compiler(error_model="numpy")
def likelihoods(
    parts: Array,
    gaps: Array,
    is_smooth: bool,
    white: Array,
    lengths: Array,
    sizes: Array,
    rounding: float,
) -> Array:
    """Return the log-likelihood for each length and size, at the best level of the noise."""
    scores = np.zeros((lengths.size, sizes.size))
    for k in range(lengths.size):
        misfits = np.zeros(sizes.size)
        for column in range(parts.shape[1]):
            # The sizes are the inner loop, so that the processor works on several at once.
            work = np.zeros((6, sizes.size))
            for j in range(sizes.size):
                work[0, j], work[2, j], work[5, j] = sizes[j], sizes[j], 1.0
            for i in range(gaps.size):
                decay, m = math.exp(-gaps[i] / lengths[k]), gaps[i] / lengths[k] * is_smooth
                own, sample = white[i], parts[i, column]
                for j in range(sizes.size):
                    a, b, c = _advanced(work[0, j], work[1, j], work[2, j], sizes[j], decay, m)
                    change = m * (work[3, j] + work[4, j])
                    value, slope = decay * (work[3, j] + change), decay * (work[4, j] - change)
                    error, inverse = sample - value, 1 / (a + own)
                    misfits[j] += error * error * inverse
                    work[0, j] = a - a * a * inverse
                    work[1, j] = b - a * b * inverse
                    work[2, j] = c - b * b * inverse
                    work[3, j] = value + a * inverse * error
                    work[4, j] = slope + b * inverse * error
                    work[5, j] *= inverse
                if i % 16 == 15 or i == gaps.size - 1:  # a logarithm at each step would be slow
                    for j in range(sizes.size):
                        scores[k, j] += math.log(work[5, j]) / 2
                        work[5, j] = 1.0
        for j in range(sizes.size):
            scores[k, j] -= parts.size * math.log(max(misfits[j] / parts.size, rounding**2)) / 2
    return scores
