"""Find the samples that are better left out. The paper presumes that they are known."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ..core._support.inputs import as_vector, split_samples
from ..core._support.result import Array
from ._certificate import certify
from ._separation import Split, separate

_LEAST_SNR_DB = 10  # below this, noise cannot be told from errors that the split has missed

_NOT_SPARSE = (
    "the signal is not sparse enough in the DFT, or it has too much noise or too many errors"
)
_SMOOTH = (
    "the signal is not sparse enough in the DFT. The flagged samples form smooth pulses, so they "
    "may be real features, such as heartbeats or steps"
)
_LEAKAGE = (
    "the signal is not sparse enough in the DFT. It seems to hold a tone between the bins, whose "
    "two ends do not meet, so good samples near the ends get flags. Fit it with find_tones, and "
    "look for errors in what that fit leaves"
)
_TWIN = "another sparse signal fits the samples that are not flagged"
_PERIODIC = (
    "the spectrum repeats itself as it would with an error every {} samples, and such errors "
    "cannot be told from the signal"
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
        N real or complex samples. Those that are NaN or masked are missing.

    Returns
    -------
    ndarray of bool
        True at the corrupted samples, and at infinite ones, but not at the missing ones.

    Warns
    -----
    UserWarning
        If the split cannot be trusted: the signal is not sparse enough, the errors are too many or
        seem periodic, a tone lies between the bins, or the good samples fit two sparse signals.

    See Also
    --------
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
    flagged, problem = _flags_and_problem(values, ~missing)
    if problem:
        warnings.warn(f"the flags of find_corrupted cannot be trusted: {problem}", stacklevel=2)
    return infinite | flagged


def _flags_and_problem(values: Array, usable: Array) -> tuple[Array, str | None]:
    """Return the mask of the corrupted samples, and any reason not to trust it."""
    signal = _standardised(values, usable)
    if not signal.any():
        return np.zeros_like(usable), None

    # Samples stuck at one value agree with each other, so ℓ1 could take them for the signal.
    stuck = _stuck_samples(values, usable)
    if stuck.any() and (flagged := _flags_from_others(signal, usable, stuck)) is not None:
        return flagged, None

    split = separate(signal, usable)
    if split is None:
        return np.zeros_like(usable), _NOT_SPARSE
    problem = _problem(split, signal, usable)
    if problem is None and split.flagged.any() and _has_twin(split, usable):
        problem = _TWIN
    if stuck.any():
        repeated = _STUCK.format(count=np.count_nonzero(stuck), value=values[stuck][0])
        problem = repeated if problem is None else f"{problem}. Also, {repeated}"
    return split.flagged, problem


def _flags_from_others(signal: Array, usable: Array, stuck: Array) -> Array | None:
    """Return the flags from a split without the stuck samples, or None if it is in doubt."""
    others = usable & ~stuck
    split = separate(np.where(others, signal, 0), others)
    if split is None or _problem(split, signal, others) or _has_twin(split, others):
        return None
    wrong = stuck & (np.abs(signal - split.model) > split.threshold)
    # A fit with noise is weaker evidence: it must come from most samples, and show some errors.
    if not split.is_exact and (stuck.sum() > others.sum() or not wrong.any()):
        return None
    return split.flagged | wrong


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


def _problem(split: Split, signal: Array, usable: Array) -> str | None:
    """Return the reason not to trust a split of the usable samples, or None."""
    trusted = usable & ~split.flagged
    if not split.is_exact and not _is_sparse_enough(split, trusted):
        return _NOT_SPARSE
    if not _is_clearly_sparse(split):
        errors = np.where(split.flagged, signal - split.model, 0)
        if _is_smooth(errors):
            return _SMOOTH
        if _has_leakage(split):
            return _LEAKAGE
        is_constant = not split.support[1:].any()
        if is_constant and split.flagged.sum() > trusted.sum() / 4:
            return _NOT_SPARSE
    if period := _comb_period(split):
        return _PERIODIC.format(period)
    if _has_alternating_gain(split):
        return _PERIODIC.format(2)
    return None


def _is_clearly_sparse(split: Split) -> bool:
    """Tell whether the model is exact, with waves that all stand far above the other bins.

    The spectrum of a smooth signal also falls to nothing, but it does so gradually.
    """
    sizes = np.abs(fft.fft(split.model, norm="ortho"))[1:][split.support[1:]]
    return bool(split.is_exact and sizes.size and sizes.min() > 100 * split.threshold)


def _is_sparse_enough(split: Split, trusted: Array) -> bool:
    """Tell whether a few bins explain most samples well enough to call the rest noise."""
    few_bins = split.support.sum() <= trusted.sum() / 2
    few_errors = split.flagged.sum() <= trusted.sum()
    little_noise = np.std(split.model) >= split.noise * 10 ** (_LEAST_SNR_DB / 20)
    return bool(few_bins and few_errors and little_noise)


def _is_smooth(errors: Array) -> bool:
    """Tell whether neighbouring errors resemble each other more than independent ones would."""
    sizes = np.abs(errors)
    signs = errors / np.where(sizes > 0, sizes, 1)
    neighbours = np.count_nonzero(signs * np.roll(signs, 1))
    agreement = np.vdot(signs, np.roll(signs, 1)).real  # +1 for equal neighbours, −1 for opposite
    by_chance = abs(signs.sum()) ** 2 / errors.size  # errors of one sign agree when they meet
    return bool(agreement - by_chance > 2.5 * math.sqrt(neighbours))


def _has_leakage(split: Split) -> bool:
    """Tell whether samples near the ends are flagged, and a peak looks like a tone between bins.

    Such a tone fills the bins on both sides of its peak, with opposite signs.
    """
    end = math.ceil(split.flagged.size / 8)
    if not split.flagged[:end].any() and not split.flagged[-end:].any():
        return False
    spectrum = np.where(split.support, fft.fft(split.model), 0)
    spectrum[0] = 0  # it was changed by removing the median
    below = np.roll(spectrum, 1)
    above = np.roll(spectrum, -1)
    is_peak = np.abs(spectrum) > np.maximum(np.abs(below), np.abs(above))
    product = below * above.conj()
    return bool((is_peak & (product.real < -0.5 * np.abs(product))).any())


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


def _has_twin(split: Split, usable: Array) -> bool:
    """Tell whether another sparse signal fits the usable samples that are not flagged."""
    trusted = usable & ~split.flagged
    if split.is_exact:
        return certify(split.model, missing=~trusted).ambiguous
    # With noise there is no certificate. Two bins that look almost alike are the usual cause.
    coherence = np.abs(fft.rfft(trusted))[1:].max(initial=0) / trusted.sum()
    return bool(coherence > 0.7)
