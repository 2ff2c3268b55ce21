"""Find the samples that are better left out. The paper presumes that they are known."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ..core._support.inputs import as_vector, on_grid, split_samples
from ..core._support.placing import grid_points
from ..core._support.result import Array
from ._certificate import AMBIGUOUS, LARGER, certify
from ._separation import Split, separate

_LEAST_SNR_DB = 10  # below this, noise cannot be told from errors that the split has missed
_CLEAR = 100  # a wave of this many times the smallest flagged error is no part of a fading tail

_NOT_SPARSE = (
    "find_corrupted has flagged nothing, as the signal is not sparse enough in the DFT, or has too "
    "many errors; for noise, a trend or tones between the bins, use estimate(samples).outliers"
)
_MARK = "if you know which samples are wrong, give them to reconstruct as missing"
_TWIN = f"another sparse signal fits the samples that look right; {_MARK}"
_PERIODIC = (
    "the spectrum repeats itself as it would with an error every {} samples, and such errors "
    f"cannot be told from the signal; {_MARK}"
)
_STUCK = (
    "{count} samples repeat a value such as {value:.6g}, as after dropouts or clipping, and the "
    "others do not show whether they are wrong; if they are, set them to NaN"
)


def find_corrupted(samples: ArrayLike) -> Array:
    """Tell which samples do not belong to a signal with a sparse DFT. Not from the paper.

    The samples are split into a sparse spectrum and sparse spikes, by reweighted ℓ1 on both.
    Those that then lie further from the spectrum's signal than noise would are flagged.

    Parameters
    ----------
    samples : array_like
        N real or complex samples. Those that are NaN or masked are missing. A Series is placed by
        its index, and its rows get the flags.

    Returns
    -------
    ndarray of bool
        True at the corrupted samples, and at infinite ones, but not at the missing ones.

    Raises
    ------
    ValueError
        If the errors seem periodic, or the samples that look right do not determine the signal.

    Warns
    -----
    UserWarning
        If no sparse spectrum fits half of the samples. Then no finite sample is flagged.

    See Also
    --------
    estimate : Its `outliers` serve measured signals, with noise, trends and any tones.
    mark_corrupted : For values that a rule can name, such as those beyond a limit.
    certify : Checks the reconstruction from the other samples.

    Notes
    -----
    Up to half of the samples of a very sparse signal can be wrong, if the errors have random
    positions and random values. Dropouts and clipping are found by their repeated value. An error
    that is itself sparse in the DFT, such as an offset on every second sample, looks like signal.

    Examples
    --------
    >>> x = np.cos(2 * np.pi * 3 * np.arange(32) / 32)
    >>> x[[4, 20]] += 0.3
    >>> flags = sr.find_corrupted(x)
    >>> np.flatnonzero(flags)
    array([ 4, 20])
    >>> sr.reconstruct(x, missing=flags).support
    array([ 3, 29])
    """
    infinite = np.isinf(as_vector(samples, "samples"))
    values, missing = split_samples(samples, infinite)
    points = grid_points(samples)
    if points is None:
        return infinite | _flags(values, ~missing)
    return infinite | _flags(on_grid(values, points, 0), on_grid(~missing, points, False))[points]


def _flags(values: Array, usable: Array) -> Array:
    """Return the mask of the corrupted samples, unless it would be in doubt."""
    signal = _standardised(values, usable)
    if not signal.any():
        return np.zeros_like(usable)

    # Samples stuck at one value agree with each other, so ℓ1 could take them for the signal.
    stuck = _stuck_samples(values, usable)
    others = usable & ~stuck
    split = separate(np.where(others, signal, 0), others)
    problem = _problem(split, others) if split else _NOT_SPARSE
    # A fit with noise is weaker evidence, and must come from most samples.
    if split and not problem and (split.is_exact or stuck.sum() <= others.sum()):
        flags = split.flagged | (stuck & (np.abs(signal - split.model) > split.threshold))
        if not flags.any() or not _has_twin(split, others & ~flags):
            return flags
        problem = _TWIN
    if stuck.any():
        problem = _STUCK.format(count=np.count_nonzero(stuck), value=values[stuck][0])
    if problem != _NOT_SPARSE:
        raise ValueError(f"find_corrupted cannot tell which samples are wrong: {problem}")
    warnings.warn(problem, stacklevel=3)
    return np.zeros_like(usable)


def _standardised(values: Array, usable: Array) -> Array:
    """Return the samples less a median, over a typical distance from it, and 0 where unusable.

    Neither the centre nor the scale depends on how large the errors are.
    """
    known = values[usable] / 2  # halves, so that no difference overflows
    median = known[np.argsort(known.real)[known.size // 2]]
    distances = np.abs(known - median)
    distances = np.unique(distances[distances > 1e-12 * np.quantile(distances, 0.75)])
    signal = np.zeros_like(values)
    if distances.size:
        scale = distances[(distances.size - 1) // 2]
        with np.errstate(over="ignore"):
            parts = (known - median).view(float) / scale
        signal[usable] = parts.clip(-1e100, 1e100).view(values.dtype)
    return signal


def _stuck_samples(values: Array, usable: Array) -> Array:
    """Return a mask of the samples whose value repeats far more often than the other values.

    There can be three such values: two limits of clipping, and one for dropouts. In a periodic or
    a rounded signal all values repeat, and none stands out.
    """
    sizes = np.abs(values)
    rounded = np.where(sizes < 1e-12 * np.median(sizes[usable]), 0, values)  # as cos(π/2) is 0
    distinct, counts = np.unique(rounded[usable], return_counts=True)
    if distinct.size < 8:
        return np.zeros_like(usable)
    ordinary = np.sort(counts)[-4]
    return usable & np.isin(rounded, distinct[counts > 3 * ordinary])


def _problem(split: Split, usable: Array) -> str:
    """Return the reason not to trust a split of the usable samples, or else ""."""
    bad = split.flagged.sum()
    good = usable.sum() - bad
    sizes = np.abs(fft.fft(split.model, norm="ortho"))[1:][split.support[1:]]
    is_loud = np.std(split.model) >= split.noise * 10 ** (_LEAST_SNR_DB / 20)
    if not split.is_exact and not (is_loud and 2 * split.support.sum() <= good and bad <= good):
        return _NOT_SPARSE
    # The bins of a smooth signal, or of a tone between the bins, lie side by side and fade away.
    # A constant has no wave to show that it is the signal, and not one level of a step.
    has_run = (split.support & np.roll(split.support, 1) & np.roll(split.support, 2)).any()
    fades = has_run and sizes.min() < _CLEAR * split.threshold
    if bad and (fades or (sizes.size == 0 and 4 * bad > good)):
        return _NOT_SPARSE
    period = 2 if _has_alternating_gain(split) else _comb_period(split)
    return _PERIODIC.format(period) if period else ""


def _comb_period(split: Split) -> int | None:
    """Return the shortest period p at which the model may hold repeated errors, or None.

    A change to every p-th sample adds bins of equal size, N/p apart.
    """
    n = split.model.size
    sizes = np.where(split.support, np.abs(fft.fft(split.model, norm="ortho")), np.nan)
    sizes[0] = np.nan  # it was changed by removing the median
    tolerance = max(split.threshold, 1e-4 * np.nanmax(sizes, initial=0))
    for period in range(3, min(n // 2, int(split.support.sum()) + 1) + 1):
        if n % period:
            continue
        combs = np.sort(sizes.reshape(period, -1), axis=0)  # one a column, with NaN last
        needed = max(3, math.ceil(0.75 * period))
        smallest = combs[: period - needed + 1]
        largest = combs[needed - 1 :]
        if np.any((largest - smallest < tolerance) & (smallest > tolerance)):
            return period
    return None


def _has_alternating_gain(split: Split) -> bool:
    """Tell whether each bin has a copy N/2 away, all in one ratio, as from two unequal gains."""
    if split.model.size % 2:
        return False
    sizes = np.abs(fft.fft(split.model, norm="ortho")).reshape(2, -1)
    paired = np.logical_and(*np.split(split.support, 2))
    paired[0] = False  # the constant was changed by removing the median
    if paired.sum() < max(4, split.support.sum() / 4):
        return False
    smaller, larger = np.sort(sizes[:, paired], axis=0)
    copies = larger * (smaller @ larger) / (larger @ larger)
    tolerance = max(split.threshold, 1e-4 * larger.max())
    return bool(np.abs(smaller - copies).max() < tolerance < smaller.max())


def _has_twin(split: Split, trusted: Array) -> bool:
    """Tell whether another sparse signal fits the trusted samples."""
    if split.is_exact:
        return certify(split.model, missing=~trusted).reason in (AMBIGUOUS, LARGER)
    # With noise there is no certificate. Two bins that look almost alike are the usual cause.
    coherence = np.abs(fft.rfft(trusted))[1:].max(initial=0) / trusted.sum()
    return bool(coherence > 0.7)
