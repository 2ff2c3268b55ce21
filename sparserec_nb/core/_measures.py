"""How close a reconstruction is, and how sparse."""

import numpy as np
from numpy.typing import ArrayLike

from ._support.inputs import as_vector
from ._support.result import Array

RECOVERED_DB = 100.0
"""The SRR from which a noise-free reconstruction counts as a full recovery."""


def srr(original: ArrayLike, reconstructed: ArrayLike) -> float:
    """Return the signal-to-reconstruction-error ratio of equation (10), in dB.

    It is 10 log₁₀(Σ|x(n)|² / Σ|x(n) − x_R(n)|²), over all samples.

    Parameters
    ----------
    original, reconstructed : array_like
        Two signals of one length. If they are equal, the ratio is infinite.

    Examples
    --------
    >>> round(sr.srr([3, 4], [3, 4.05]), 1)
    40.0
    """
    signal, error = _signal_and_error(original, reconstructed)
    if not error.any():
        return np.inf
    return _energy_db(signal) - _energy_db(error)


def mae(original: ArrayLike, reconstructed: ArrayLike) -> float:
    """Return the mean absolute error of Table 1: the mean of |x(n) − x_R(n)| over all samples.

    Parameters
    ----------
    original, reconstructed : array_like
        Two signals of one length.

    Examples
    --------
    >>> sr.mae([1, 2], [1, 3])
    0.5
    """
    return float(_signal_and_error(original, reconstructed)[1].mean())


def sparsity_measure(signal: ArrayLike, p: float = 0.25, *, relative: bool = False) -> float:
    """Return Σ|X(k)/N|^p, the measure by which Example 2 detects a recovery.

    Parameters
    ----------
    signal : array_like
        All N samples.
    p : float
        The exponent. At 1 this is equation (3) over N; towards 0 it counts the nonzero bins.
    relative : bool
        Divide by the largest |X(k)| and not by N. The measure then ignores the signal's scale,
        and is at most s for s nonzero bins.

    Examples
    --------
    >>> sr.sparsity_measure([1, 0, -1, 0], relative=True)
    2.0
    """
    size = np.abs(np.fft.fft(as_vector(signal, "signal"), norm="forward"))
    if relative and size.any():
        size /= size.max()
    return float(np.sum(size**p))


def detect_recovery(signal: ArrayLike, m: int) -> bool:
    """Judge from the ℓ_{1/4} measure alone whether a reconstruction is sparse, as in Example 2.

    Parameters
    ----------
    signal : array_like
        The reconstruction.
    m : int
        The number M of samples that it was made from.

    Returns
    -------
    bool
        Whether the relative `sparsity_measure` is at most M/2, the most bins that M samples can
        pin down. A failure that found one dominant cosine can pass too, so prefer `certify`.

    Examples
    --------
    >>> sr.detect_recovery(sr.sparse_signal(128, 6).samples, m=64)
    True
    """
    return sparsity_measure(signal, relative=True) <= m / 2


def _signal_and_error(original: ArrayLike, reconstructed: ArrayLike) -> tuple[Array, Array]:
    first = as_vector(original, "original")
    second = as_vector(reconstructed, "reconstructed")
    if first.size != second.size:
        raise ValueError(f"the signals differ in length: {first.size} and {second.size} samples")
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise ValueError("the signals must be complete, but one holds NaN or infinite values")
    return np.abs(first), np.abs(first - second)


def _energy_db(size: Array) -> float:
    peak = size.max()  # squares of 1e±200 would leave the floating-point range
    if peak == 0:
        return -np.inf
    return float(20 * np.log10(peak) + 10 * np.log10(np.square(size / peak).sum()))
