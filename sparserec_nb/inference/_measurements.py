"""The measurement matrix A: the wave of each bin, at the times of the available samples.

A real signal is Re Σ cₖ wₖ and a complex one Σ cₖ wₖ. Either way an amplitude cₖ is two real
unknowns, so a bin has two real columns: a cosine and its sine. A bin without a phase has one.
"""

import copy
import math
from functools import lru_cache

import numpy as np

from ..core._support.result import Array
from ..core._support.transforms import Transform, forward


def as_real(values: Array) -> Array:
    """Return real values as they are, and complex ones as real parts, then imaginary parts."""
    return values if np.isrealobj(values) else np.concatenate([values.real, values.imag], axis=-1)


def from_real(values: Array, real: bool) -> Array:
    """Undo `as_real`."""
    if real:
        return values
    real_parts, imaginary_parts = np.split(values, 2, axis=-1)
    return real_parts + 1j * imaginary_parts


def as_pairs(waves: Array, real: bool) -> Array:
    """Turn complex waves, one a row, into the columns for their amplitudes' two parts.

    The shape is (waves, 2, real values). A real signal is the real part of its waves' sum.
    """
    pairs = np.stack([waves, 1j * waves], axis=1)
    return pairs.real.copy() if real else as_real(pairs)


class MeasurementMatrix:
    """The columns of A, made only when they are asked for.

    `positions` are the times of the samples in sampling intervals, and integers if on the grid.
    For a real signal, two conjugate bins count as one.
    """

    def __init__(self, n: int, transform: Transform, real: bool, positions: Array) -> None:
        self.n = n
        self.real = real
        self.positions = positions
        self.on_grid = positions.dtype.kind == "i"
        self.kind = transform if isinstance(transform, str) else "matrix"
        if not isinstance(transform, str):
            self._matrix, self._inverse = _analysis_and_waves(transform, real)
            self.has_phase = np.abs(self._inverse.imag).max(axis=1) > 1e-12
        elif transform == "dft":
            self.has_phase = 2 * np.arange(n // 2 + 1 if real else n) % n != 0
        else:
            self.has_phase = np.zeros(n, bool)
        self.has_phase |= not real
        self.bin_count = self.has_phase.size

    def at(self, positions: Array) -> "MeasurementMatrix":
        """Return the matrix of the same waves at other positions."""
        other = copy.copy(self)
        other.positions = positions
        other.on_grid = positions.dtype.kind == "i"
        return other

    def at_samples(self, bins: Array, amplitudes: Array) -> Array:
        """Return A times the amplitudes of these bins, without making A if on the grid."""
        if self.on_grid:
            return self.signal(bins, amplitudes)[self.positions]
        values = amplitudes @ self.waves(bins)
        return values.real if self.real else values

    def amplitudes(self, signals: Array) -> Array:
        """Return the amplitude of every bin, for whole signals along the last axis."""
        if self.kind == "dct":
            return forward(signals, "dct") / math.sqrt(self.n)
        if self.kind == "matrix":
            return signals @ self._matrix.T
        if self.real:
            return np.fft.rfft(signals, norm="forward") * (1 + self.has_phase)
        return np.fft.fft(signals, norm="forward")

    def signal(self, bins: Array, amplitudes: Array) -> Array:
        """Return all N samples of the signal that has these amplitudes at these bins."""
        spectrum = np.zeros(self.n, complex)
        spectrum[bins] = amplitudes
        if self.kind == "dct":
            from scipy.fft import idct

            signal = idct(spectrum, norm="ortho") * math.sqrt(self.n)
        elif self.kind == "matrix":
            signal = amplitudes @ self._inverse[bins]
        else:
            signal = np.fft.ifft(spectrum, norm="forward")
        return signal.real if self.real else signal

    def free_parts(self, bins: Array) -> Array:
        """Return a mask with a row for each bin: whether its real and imaginary parts can vary."""
        return np.column_stack([np.ones(bins.size, bool), self.has_phase[bins]])

    def pairs(self, bins: Array | None = None) -> Array:
        """Return the two columns of these bins, or of all, as `as_pairs` does."""
        bins = np.arange(self.bin_count) if bins is None else bins
        return as_pairs(self.waves(bins), self.real) * self.free_parts(bins)[..., None]

    def columns(self, bins: Array) -> Array:
        """Return A_S, with a real column for each unknown. A complex sample takes two rows."""
        return as_pairs(self.waves(bins), self.real)[self.free_parts(bins)].T

    def correlate(self, vectors: Array) -> Array:
        """Return Aᵀv for each row v. A bin's two columns give the real and the imaginary part."""
        values = from_real(vectors, self.real)
        if self.kind == "matrix" or not self.on_grid:
            return values @ self.waves(np.arange(self.bin_count)).conj().T
        padded = np.zeros((len(values), self.n), values.dtype)
        padded[:, self.positions] = values
        if self.kind == "dct":
            return forward(padded, "dct") * math.sqrt(self.n)
        return np.fft.rfft(padded) if self.real else np.fft.fft(padded)

    def frequencies(self, bins: Array) -> Array:
        """Return the frequencies of the DFT's bins, which are negative from N/2 on."""
        return np.where(2 * bins < self.n, bins, bins - self.n)

    def waves(self, bins: Array) -> Array:
        """Return the waves at the times of the samples, a row a bin. Their mean power is 1."""
        n = self.n
        if self.kind == "matrix":
            return self._inverse[np.ix_(bins, self.positions)]
        if self.kind == "dct":
            phases = np.outer(bins, 2 * self.positions + 1) % (4 * n)
            return np.cos(np.pi / (2 * n) * phases) * np.where(bins, math.sqrt(2), 1)[:, None]
        phases = np.outer(self.frequencies(bins), self.positions) % n
        if self.on_grid:
            return _roots_of_unity(n)[phases]
        return np.exp(2j * np.pi / n * phases)


@lru_cache(maxsize=1)
def _roots_of_unity(n: int) -> Array:
    return np.exp(2j * np.pi / n * np.arange(n))


def _analysis_and_waves(transform: Array, real: bool) -> tuple[Array, Array]:
    """Return the rows that give each bin's amplitude, and each bin's wave as a row."""
    matrix = transform / np.abs(transform).max()
    waves = np.linalg.inv(matrix).T
    sizes = np.sqrt(np.mean(np.abs(waves) ** 2, axis=1))
    # A real wave times a complex constant is turned so that it is real again. The mean of its
    # square has size 1, whereas that of a complex exponential is 0.
    squares = np.mean(waves**2, axis=1) / sizes**2
    gains = sizes * np.where(np.abs(squares) > 0.5, np.exp(0.5j * np.angle(squares)), 1)
    matrix = matrix * gains[:, None]
    waves = waves / gains[:, None]
    if not real or np.isrealobj(transform):
        return matrix, waves
    # Of two conjugate waves a real signal needs only the first, at twice the amplitude.
    conjugate = np.triu(np.abs(waves @ waves.T) / len(waves), 1) > 1 - 1e-12
    matrix[conjugate.any(axis=1)] *= 2
    first = ~conjugate.any(axis=0)
    return matrix[first], waves[first]
