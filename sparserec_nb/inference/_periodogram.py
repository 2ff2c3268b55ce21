"""The periodogram |Σ x·exp(−j2πft)|² at any times, by a nonuniform FFT, and its peaks."""

import math
from functools import cached_property

import numpy as np
from scipy import fft

from ..core._support.result import Array
from ._noise import Noise, blocks

OVERSAMPLING = 4
"""Trial frequencies for each cycle over the whole span, which is about one peak's width."""

_BAND = 32  # cycles, over which the local level of the noise is measured
_RAISED = 1.8  # a local level up to this can be chance

# The Gaussian kernel, in grid steps. These values give about four digits.
_HALF_WIDTH = 4
_VARIANCE = 0.85


def periodogram(times: Array, values: Array, highest: float) -> tuple[Array, Array]:
    """Return frequencies up to `highest`, and the periodogram there, for times that span 1.

    They start at 0 for real values, and at −`highest` for complex ones. Each sample is spread over
    an even grid by a Gaussian, whose effect is divided out after the FFT.
    """
    real = np.isrealobj(values)
    last = int(highest * OVERSAMPLING) + 2
    bins = np.arange(-1 if real else -last, last + 1)
    length = fft.next_fast_len(4 * last, real=True)
    peak = np.abs(values).max() or 1.0
    grid = np.zeros(length, np.float32 if real else np.complex64)
    for block in blocks(times.size):
        places = times[block, None] * (length / OVERSAMPLING)
        near = np.round(places).astype(int) + np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)
        spread = np.exp(-((near - places) ** 2) / (2 * _VARIANCE)) * (values[block, None] / peak)
        np.add.at(grid, near.ravel() % length, spread.ravel().astype(grid.dtype))
    spectrum = fft.rfft(grid)[np.abs(bins)] if real else fft.fft(grid)[bins]
    gains = np.exp(4 * _VARIANCE * (np.pi / length) ** 2 * bins**2)
    return bins / OVERSAMPLING, np.abs(spectrum) ** 2 * gains * (peak**2 / (2 * np.pi * _VARIANCE))


def peaks(cycles: Array, powers: Array, least: float = 0.0) -> tuple[Array, Array]:
    """Return the frequency and the power of every peak above `least`."""
    inner = powers[1:-1]
    tops = 1 + np.flatnonzero((inner > least) & (inner > powers[:-2]) & (inner >= powers[2:]))
    # Each peak is the vertex of the parabola through its three highest points.
    before, top, after = np.sqrt(powers[tops + np.array([[-1], [0], [1]])])
    slope = (after - before) / 2
    shift = slope / np.maximum(2 * top - before - after, 1e-300)
    return cycles[tops] + shift / OVERSAMPLING, (top + slope * shift / 2) ** 2


class Spectrum:
    """The periodogram of a residual, scaled so that its noise would have a mean of 1."""

    def __init__(self, residual: Array, noise: Noise, variance: float, highest: float) -> None:
        self.cycles, powers = periodogram(noise.times, noise.solve(residual), highest)
        self.powers = powers / (variance * self._gains(noise, highest))

    def _gains(self, noise: Noise, highest: float) -> Array | float:
        """Return the energy of a whitened wave of each frequency."""
        if not noise.size:
            return float(np.sum(1 / noise.white))
        start = Noise(noise.times[:4096], noise.white[:4096], noise.colour)
        probes = np.geomspace(0.5, max(highest, 1), 20)
        energies = start.gram(lambda b: np.exp(2j * np.pi * np.outer(start.times[b], probes)))
        return np.interp(np.abs(self.cycles), probes, energies.diagonal()) * noise.kept / start.kept

    @cached_property
    def _levels(self) -> Array:
        count = self.powers.size // (_BAND * OVERSAMPLING)
        if count < 4:
            return np.ones(1)
        bands = self.powers[: self.powers.size // count * count].reshape(count, -1)
        return np.median(bands[:, ::2], axis=1) / math.log(2)

    def level(self, cycles: Array) -> Array:
        """Return by how much the noise near these frequencies exceeds the model's.

        Long records show colours that one correlation length cannot describe, such as the skirts
        of a strong tone. The higher one of the two nearest bands counts.
        """
        place = (cycles - self.cycles[0]) / (self.cycles[-1] - self.cycles[0]) * self._levels.size
        sides = np.clip([place - 0.5, place + 0.5], 0, self._levels.size - 1).astype(int)
        levels = self._levels[sides].max(axis=0)
        return np.where(levels > _RAISED, levels, 1.0)
