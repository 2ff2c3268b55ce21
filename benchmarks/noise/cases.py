"""Signals, gaps and noise for the measurements."""

import numpy as np
from scipy.signal import lfilter

import sparserec_nb as sr

from ..peers import Array

GAPS = "random", "bursts", "block", "periodic"
DISTURBANCES = "white", "trend", "red", "1/f", "outliers", "all"
UNSTEADY = "decay", "swell", "slight drift", "chirp"


def missing(kind: str, n: int, m: int, rng: np.random.Generator) -> Array:
    """Return the mask of n − m missing samples, where n and m are multiples of 8."""
    index = np.arange(n)
    if kind == "random":
        return rng.permutation(n) >= m
    if kind == "bursts":
        return np.repeat(rng.permutation(n // 8) >= m // 8, 8)
    if kind == "block":
        return np.roll(index >= m, rng.integers(n))
    return (rng.permutation(16) >= 16 * m // n)[index % 16]


def tones(n: int, count: int, rng: np.random.Generator, lowest: float = 3) -> sr.SparseSignal:
    """Return tones of any frequency, at least 3 bins from each other and from the ends."""
    while True:
        frequencies = np.sort(rng.uniform(lowest, n / 2 - 3, count))
        if (np.diff(frequencies) >= 3).all():
            break
    amplitudes = rng.uniform(0.5, 1.5, count)
    return sr.SparseSignal(n, amplitudes, frequencies, rng.uniform(0, 2 * np.pi, count))


def noisy(
    truth: Array, gaps: Array, snr_db: float, rng: np.random.Generator
) -> tuple[Array, float]:
    """Return the samples with noise and NaN, and the noise's standard deviation."""
    noise = np.sqrt(np.mean(truth**2)) * 10 ** (-snr_db / 20)
    return np.where(gaps, np.nan, truth + noise * rng.standard_normal(truth.size)), noise


def coloured(kind: str, n: int, rng: np.random.Generator) -> Array:
    """Return noise of variance 1 that is red, a random walk, 1/f, or smoother than those."""
    white = rng.standard_normal(4 * n)
    if kind == "1/f":
        spectrum = np.fft.rfft(white)
        noise = np.fft.irfft(spectrum / np.sqrt(np.arange(1, spectrum.size + 1)))
    elif kind == "smooth":
        noise = lfilter([1], np.poly([0.85, 0.85]), white)
    else:
        noise = lfilter(
            [1],
            [1, -{"mildly red": 0.5, "red": 0.9, "very red": 0.98, "random walk": 1}[kind]],
            white,
        )
    return noise[-n:] / noise[-n:].std()


def disturbed(kind: str, rng: np.random.Generator) -> tuple[sr.SparseSignal, Array, Array]:
    """Return three tones, their sum with any trend, and 190 of its 360 samples as measured."""
    n = 360
    t = np.arange(n) / n
    model = tones(n, 3, rng, lowest=12)
    truth = model.at(np.arange(n))
    if kind in ("trend", "all"):
        truth = truth + 5 + rng.normal(0, 2) * t + rng.normal(0, 2) * np.exp(-3 * t)
    errors = 0.15 * rng.standard_normal(n)
    if kind in ("red", "1/f", "all"):
        errors += 0.5 * coloured("1/f" if kind == "1/f" else "red", n, rng)
    if kind in ("outliers", "all"):
        errors += (rng.random(n) < 0.05) * rng.normal(0, 10, n)
    return model, truth, np.where(missing("random", n, 190, rng), np.nan, truth + errors)


def unsteady(kind: str, n: int, rng: np.random.Generator) -> Array:
    """Return one tone that decays, swells or drifts."""
    t = np.arange(n) / n
    phase = 2 * np.pi * (rng.uniform(15, n / 3) * t + rng.random())
    size = rng.uniform(0.5, 1.5)
    return {
        "decay": np.exp(-4 * size * t) * np.cos(phase),
        "swell": (0.3 + size * t) * np.cos(phase),
        "slight drift": np.cos(phase + np.pi * size * t**2),
        "chirp": np.cos(phase + 8 * np.pi * size * t**2),
    }[kind]
