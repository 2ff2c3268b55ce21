"""Restore clipped peaks: fills with a sparse spectrogram, and what their disagreement says.

The fills use social sparsity with the persistent empirical Wiener rule, after Siedenburg, Kowalski
and Dörfler, "Audio declipping with social sparsity", ICASSP 2014. A time-frequency coefficient is
kept if its neighbours in time are strong, while the threshold falls step by step.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, special

from ..core._support.result import Array

_OVERLAP = 4  # frames that hold each sample
_NEIGHBOURS = 11  # frames whose power decides about a coefficient
_THRESHOLDS = np.geomspace(0.18, 0.001, 150)  # amplitudes of a tone, over the clipping level
_RELAXATION = 1.5
_MOMENTUM = 0.965
_LONGEST_FRAME = 8192
_NEARBY = 128  # samples on either side in which the share of clipping is counted
_MOST_CLIPPED = 0.98
_DEVIATIONS = 0.75  # the standard deviation that `expected_peaks` assumes, in spreads


@dataclass(frozen=True)
class Declipper:
    """A fill from frames of one length, by the accelerated iteration or by Douglas–Rachford.

    The first tends to overshoot a peak and the second to fall short, so their blend beats both.
    """

    frame: int
    accelerated: bool

    @property
    def context(self) -> int:
        """How many samples on either side of a peak the fill needs."""
        return self.frame

    @property
    def span(self) -> int:
        """How many samples are solved at once."""
        return 16 * self.frame

    def refine(self, start: Array, missing: Array, wanted: Array, limits: Array | None) -> Array:
        """Return estimates of the wanted samples of a window. The arguments are as for `Model`."""
        if limits is None:
            return start[wanted]
        low, high = np.where(missing, limits, start)
        level = 0 if missing.all() else start[~missing].mean()
        clipped = np.full(start.size, level).clip(low, high)
        # The mean stays in. Clipping shifts it, and a sound's true mean of 0 is the sparser one.
        scale = np.ptp(clipped) / 2 + 1e-6
        low, high, clipped = (np.array([low, high, clipped]) / scale).clip(-1e9, 1e9)
        spectrogram = _Spectrogram(self.frame, low, high)
        solve = _accelerated if self.accelerated else _douglas_rachford
        coefficients = solve(spectrogram, spectrogram.of(clipped))
        return scale * spectrogram.signal(coefficients)[wanted].astype(float)


def declippers(size: int) -> list[Declipper]:
    """Return the fills to blend for a series of this many samples."""
    longest = int(np.clip(2 ** (size.bit_length() - 1), 64, _LONGEST_FRAME))
    return [
        *(Declipper(longest // divisor, accelerated=False) for divisor in (8, 2, 1)),
        *(Declipper(longest // divisor, accelerated=True) for divisor in (8, 4, 2)),
    ]


class _Spectrogram:
    """A short-time Fourier transform, a tight frame, for signals between `low` and `high`.

    The signal is extended at both ends by samples that are free to take any value.
    """

    def __init__(self, frame: int, low: Array, high: Array) -> None:
        self.frame = frame
        self.hop = frame // _OVERLAP
        margin = frame - self.hop
        self.padding = (margin, margin + -low.size % self.hop)
        self.inside = slice(margin, margin + low.size)
        self.low = np.pad(low.astype(np.float32), self.padding, constant_values=-np.inf)
        self.high = np.pad(high.astype(np.float32), self.padding, constant_values=np.inf)
        self.window = np.sqrt(np.hanning(frame + 1)[:-1] * 2 / _OVERLAP).astype(np.float32)

    def of(self, signal: Array) -> Array:
        """Return the coefficients of a signal, with a row for each frame."""
        return self._analyse(np.pad(signal.astype(np.float32), self.padding))

    def signal(self, coefficients: Array) -> Array:
        """Return the signal that the coefficients stand for, held between the limits."""
        return self._synthesise(coefficients).clip(self.low, self.high)[self.inside]

    def project(self, coefficients: Array) -> Array:
        """Return the nearest coefficients whose signal lies between the limits."""
        signal = self._synthesise(coefficients)
        return coefficients + self._analyse(signal.clip(self.low, self.high) - signal)

    def thresholds(self) -> Iterator[float]:
        """Yield the falling thresholds on a coefficient's power."""
        gain = float(self.window.sum()) / 2
        return ((gain * amplitude) ** 2 for amplitude in _THRESHOLDS.tolist())

    def _analyse(self, padded: Array) -> Array:
        return fft.rfft(sliding_window_view(padded, self.frame)[:: self.hop] * self.window)

    def _synthesise(self, coefficients: Array) -> Array:
        count = len(coefficients)
        pieces = (fft.irfft(coefficients) * self.window).reshape(count, _OVERLAP, self.hop)
        padded = np.zeros((count + _OVERLAP - 1, self.hop), np.float32)
        for k in range(_OVERLAP):
            padded[k : k + count] += pieces[:, k]
        return padded.ravel()


def _shrink(coefficients: Array, threshold: float) -> Array:
    """Apply a Wiener gain to each coefficient, from the mean power of its neighbours in time."""
    power = coefficients.real**2 + coefficients.imag**2
    power = ndimage.uniform_filter1d(power, _NEIGHBOURS, axis=0)
    return coefficients * (1 - threshold / np.maximum(power, threshold))


def _douglas_rachford(spectrogram: _Spectrogram, state: Array) -> Array:
    for threshold in spectrogram.thresholds():
        sparse = _shrink(state, threshold)
        state = state + _RELAXATION * (spectrogram.project(2 * sparse - state) - sparse)
    return sparse


def _accelerated(spectrogram: _Spectrogram, state: Array) -> Array:
    sparse = state
    for threshold in spectrogram.thresholds():
        previous = sparse
        sparse = _shrink(spectrogram.project(state), threshold)
        state = sparse + _MOMENTUM * (sparse - previous)
    return sparse


class Peaks(NamedTuple):
    """Some clipped samples: their intervals, their sides, and the share of clipping near them."""

    low: Array
    high: Array
    above: Array
    share: Array


def share_nearby(clipped: Array, at: Array, size: int) -> Array:
    """Return the share of the samples near each index `at` that are among the sorted `clipped`."""
    first = np.maximum(at - _NEARBY, 0)
    stop = np.minimum(at + _NEARBY + 1, size)
    return (np.searchsorted(clipped, stop) - np.searchsorted(clipped, first)) / (stop - first)


def widen(spread: Array, peaks: Peaks) -> Array:
    """Return the spread, widened where few samples nearby are known: all fills then err alike."""
    return spread / np.sqrt(1 - np.minimum(peaks.share, _MOST_CLIPPED))


def expected_peaks(fill: Array, spread: Array, peaks: Peaks) -> Array:
    """Return the mean of a normal distribution around the fill, cut off at the clipping level.

    The truth can only lie beyond that level, so an uncertain fill close to it is too small.
    """
    deviation = _DEVIATIONS * spread
    excess = np.where(peaks.above, fill - peaks.low, peaks.high - fill)
    z = np.maximum(excess, 0) / deviation
    shift = deviation * np.sqrt(2 / np.pi) / special.erfcx(-np.minimum(z, 20) / np.sqrt(2))
    return (fill + np.where(peaks.above, shift, -shift)).clip(peaks.low, peaks.high)
