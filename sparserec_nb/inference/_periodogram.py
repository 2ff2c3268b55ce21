"""The peaks of the periodogram |Σ x·exp(−j2πft)| for uneven times, by a nonuniform FFT."""

import numpy as np
from scipy import fft

from ..core._support.result import Array

OVERSAMPLING = 4
"""Trial frequencies for each cycle over the whole span, which is about one peak's width."""

# The Gaussian kernel, in grid steps. These values give about four digits.
_HALF_WIDTH = 4
_VARIANCE = 0.85


def peaks(times: Array, values: Array, highest: float, count: int) -> Array:
    """Return the frequencies of the `count` highest peaks, highest first.

    The times must span 1. Frequencies run up to `highest`, from 0 for real values and from
    −`highest` for complex ones.
    """
    last = int(highest * OVERSAMPLING) + 2
    first = -1 if np.isrealobj(values) else -last
    bins = np.arange(first, last + 1)
    heights = _heights(times, values, bins)

    inner = heights[1:-1]
    tops = 1 + np.flatnonzero((inner > heights[:-2]) & (inner >= heights[2:]))
    # Each peak is the vertex of the parabola through its three highest points.
    slope = (heights[tops + 1] - heights[tops - 1]) / 2
    curvature = 2 * heights[tops] - heights[tops - 1] - heights[tops + 1]
    shift = slope / curvature
    best = np.argsort(-(heights[tops] + slope * shift / 2))[:count]
    return (bins[tops] + shift)[best] / OVERSAMPLING


def _heights(times: Array, values: Array, bins: Array) -> Array:
    """Return the periodogram at the frequencies ``bins / OVERSAMPLING``, up to a factor.

    Each sample is spread over an even grid by a Gaussian, whose effect is divided out after the
    FFT. So no table of frequencies by times is ever held.
    """
    length = fft.next_fast_len(4 * int(bins[-1]), real=True)
    places = times * (length / OVERSAMPLING)
    near = np.round(places).astype(int)[:, None] + np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)
    kernel = np.exp(-((near - places[:, None]) ** 2) / (2 * _VARIANCE))
    scaled = values / (np.abs(values).max() or 1)
    real = np.isrealobj(values)
    grid = np.zeros(length, np.float32 if real else np.complex64)
    np.add.at(grid, near % length, kernel * scaled[:, None])
    spectrum = fft.rfft(grid)[np.abs(bins)] if real else fft.fft(grid)[bins]
    return np.abs(spectrum) * np.exp(2 * _VARIANCE * (np.pi * bins / length) ** 2)
