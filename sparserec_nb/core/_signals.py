"""The paper's test signals, their noise and their missing samples."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._support.inputs import as_vector, check_integer, check_number
from ._support.result import Array

MAX_LENGTH = 2**26
"""The longest test signal. A trial of this length takes about 4.5 GB."""

Seed = int | list[int] | np.random.Generator


@dataclass(frozen=True, eq=False)
class SparseSignal:
    """The sum of cosines of equation (9), with period `n` and Δt = 1.

    Examples
    --------
    >>> sr.SparseSignal(8, np.array([2.0]), np.array([1]), np.array([0.0])).support
    array([1, 7])
    """

    n: int
    amplitudes: Array
    frequencies: Array
    phases: Array

    def at(self, times: ArrayLike) -> Array:
        """Return x(t) at any times."""
        instants = np.ravel(times)
        parts = np.array_split(instants, 1 + instants.size * len(self.phases) // 2**20)
        values = np.concatenate([self._cosines(part) for part in parts])  # bounds the memory
        return values.reshape(np.shape(times))[()]

    def _cosines(self, times: Array) -> Array:
        cycles = np.multiply.outer(times, self.frequencies) % self.n / self.n
        return (self.amplitudes * np.cos(2 * np.pi * cycles + self.phases)).sum(axis=-1)

    @property
    def samples(self) -> Array:
        """The N samples on the grid, in O(N log N)."""
        spectrum = np.zeros(self.n, complex)
        np.add.at(spectrum, self.frequencies, self.amplitudes * np.exp(1j * self.phases))
        return np.fft.ifft(spectrum, norm="forward").real.copy()

    @property
    def support(self) -> Array:
        """The nonzero DFT bins."""
        return np.union1d(self.frequencies, -self.frequencies % self.n)


class Trial(NamedTuple):
    """One realisation of the paper's experiments.

    Attributes
    ----------
    model : SparseSignal
        The continuous signal.
    truth : ndarray
        Its N samples on the grid, without noise.
    times, samples : ndarray
        The N instants, with any jitter, and what was observed there, with NaN where it is missing.
    missing : ndarray of bool
        Where the samples are missing.

    Examples
    --------
    >>> sr.trial(n=16, s=2, m=10).samples.shape
    (16,)
    """

    model: SparseSignal
    truth: Array
    times: Array
    samples: Array
    missing: Array


def sparse_signal(n: int, s: int, seed: Seed = 0, *, distinct: bool = True) -> SparseSignal:
    """Return a signal of equation (9) with Gaussian amplitudes, random frequencies and phases.

    It is x(n) = Σ Aᵢ cos(2π kᵢ n/N + φᵢ), summed over s/2 cosines.

    Parameters
    ----------
    n : int
        The length N, at most 2²⁶.
    s : int
        The sparsity, an even number: each of the s/2 cosines fills two bins.
    seed : int, list of int or Generator
        The source of randomness.
    distinct : bool
        Draw different frequencies below N/2, so that exactly s bins are nonzero. False draws from
        1 to N − 1 as the paper does, where k can meet itself or N − k.

    Examples
    --------
    >>> sr.sparse_signal(128, 6).support.size
    6
    """
    n = check_integer(n, "n", 3, MAX_LENGTH)
    highest = (n - 1) // 2
    s = check_integer(s, f"the sparsity s (for N = {n})", 2, 2 * highest)
    if s % 2:
        raise ValueError(f"the sparsity s must be even, as a cosine fills two bins, not {s}")
    rng = np.random.default_rng(seed)
    count = s // 2
    bins = 1 + (rng.permutation(highest)[:count] if distinct else rng.integers(n - 1, size=count))
    return SparseSignal(n, rng.standard_normal(count), bins, rng.uniform(0, 2 * np.pi, count))


def add_noise(signal: Array, snr_db: float, seed: Seed = 0) -> Array:
    """Return a signal plus white Gaussian noise, as in Figure 1 (c).

    Parameters
    ----------
    signal : ndarray
        The clean samples. Complex ones get complex noise, and those that are NaN stay so.
    snr_db : float
        The signal-to-noise ratio, which this realisation meets exactly.
    seed : int, list of int or Generator
        The source of randomness.

    Examples
    --------
    >>> round(sr.srr(np.ones(64), sr.add_noise(np.ones(64), 20)))
    20
    """
    gain = 10 ** (-check_number(snr_db, "snr_db", -100, 400) / 20)
    clean = as_vector(signal, "signal")
    present = ~np.isnan(clean)
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal(clean.size)
    if np.iscomplexobj(clean):
        noise = noise + 1j * rng.standard_normal(clean.size)
    return signal + noise * gain * _norm(clean[present]) / _norm(noise[present])


def _norm(values: Array) -> float:
    return np.hypot.reduce(np.abs(values))  # squares could leave the floating-point range


def trial(
    n: int,
    s: int,
    m: int,
    seed: Seed = 0,
    *,
    snr_db: float | None = None,
    jitter: float = 0.0,
    distinct: bool = True,
) -> Trial:
    """Return a `Trial`: a signal of equation (9), and `m` random samples of it, equation (1).

    Parameters
    ----------
    n, s, m : int
        The length N, at most 2²⁶, the sparsity s and the number M of available samples.
    seed : int, list of int or Generator
        The source of randomness.
    snr_db : float, optional
        Add Gaussian noise at this signal-to-noise ratio.
    jitter : float
        Move each instant by up to this many sampling intervals. Example 2 uses 0.5.
    distinct : bool
        As in `sparse_signal`. With jitter, a frequency above N/2 is replaced by its alias below,
        as equation (11) requires.

    References
    ----------
    L. Stanković and M. Daković, "On the Reconstruction of Randomly Sampled Sparse Signals Using an
    Adaptive Gradient Algorithm", arXiv:1412.0624, Examples 1 and 2.

    Examples
    --------
    >>> int(sr.trial(n=128, s=6, m=48).missing.sum())
    80
    """
    rng = np.random.default_rng(seed)
    model = sparse_signal(n, s, rng, distinct=distinct)
    m = check_integer(m, "the number of available samples M", 1, n)
    missing = rng.permutation(n) >= m
    truth = samples = model.samples
    times = np.arange(n, dtype=float)
    if check_number(jitter, "jitter", 0, 0.5) > 0:
        model = _band_limited(model)
        times += rng.uniform(-jitter, jitter, n)
        samples = model.at(times)
    if snr_db is not None:
        samples = add_noise(samples, snr_db, rng)
    return Trial(model, truth, times, np.where(missing, np.nan, samples), missing)


def _band_limited(model: SparseSignal) -> SparseSignal:
    """Return the signal with the same grid samples that equation (12) can interpolate."""
    n = model.n
    k = model.frequencies
    nyquist = 2 * k == n  # the grid sees only the cosine part there
    amplitudes = np.where(nyquist, model.amplitudes * np.cos(model.phases), model.amplitudes)
    return SparseSignal(n, amplitudes, np.minimum(k, n - k), model.phases * np.sign(n - 2 * k))
