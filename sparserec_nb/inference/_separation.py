"""Split samples into a sparse spectrum, sparse errors and noise.

The samples must have a typical size of about 1, and zeros where they are not usable.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..core._support.result import Array

_ROUNDS = 6
_ITERATIONS = 150
_FALSE_ALARM = 0.01  # the chance that Gaussian noise alone gets any sample of a signal flagged
_NEGLIGIBLE = 1e-6  # errors this far below the signal are not worth a flag


class Split(NamedTuple):
    """A sparse signal, and the samples that disagree with it."""

    model: Array  # the signal at all N samples
    support: Array  # a mask of its bins
    flagged: Array  # a mask of the samples that noise cannot explain
    noise: float  # the standard deviation at the other samples
    threshold: float  # the smallest error that is flagged
    is_exact: bool  # whether the noise is negligible


def separate(signal: Array, usable: Array) -> Split | None:
    """Return the split, or None if the spectrum needs as many bins as there are samples."""
    bins, spikes = _reweighted_l1(signal, usable)
    split = _allow_for_noise(signal, usable, bins, spikes)
    if split is None:
        return None
    # A signal that is as sparse with the flagged samples as without them has no errors.
    whole = np.where(usable, signal, split.model)
    support = np.abs(fft.fft(whole, norm="ortho")) > _negligible(bins)
    if split.flagged.any() and support.sum() <= split.support.sum() + split.flagged.sum():
        return Split(whole, support, np.zeros_like(usable), 0.0, _negligible(bins), True)
    return split


def _reweighted_l1(signal: Array, usable: Array) -> tuple[Array, Array]:
    """Return the orthonormal DFT X and the spikes e that add up to the usable samples.

    Each round minimises a weighted Σ|X(k)| + Σ|e(n)| by Chambolle and Pock's primal-dual method.
    The next round's weights favour what is already large, which takes the sum towards a count.
    """
    bins = np.zeros(signal.size, complex)
    model = np.zeros_like(signal)
    dual = np.zeros_like(signal)
    bin_weights = np.ones(signal.size)
    spike_weights = usable.astype(float)
    scale = 1.0  # the size of the model, which sets the step and the weights
    for _ in range(_ROUNDS):
        bin_weights[0] = 0  # a constant costs nothing
        extrapolated = model
        for _ in range(_ITERATIONS):
            dual += (signal - extrapolated) * (0.99 / scale)
            dual *= np.minimum(spike_weights / (np.abs(dual) + 1e-30), 1)
            bins += scale * fft.fft(dual, norm="ortho")
            bins *= np.maximum(1 - scale * bin_weights / (np.abs(bins) + 1e-30), 0)
            previous = model
            model = _inverse(bins, like=signal)
            extrapolated = 2 * model - previous
        spikes = np.where(usable, signal - model, 0)
        scale = max(float(np.std(model)), 0.03 * scale)
        bin_weights = scale / (np.abs(bins) + scale)
        spike_weights = np.where(usable, scale / (np.abs(spikes) + scale), 0)
    return bins, spikes


def _allow_for_noise(signal: Array, usable: Array, bins: Array, spikes: Array) -> Split | None:
    """Return the split with only the bins and spikes that stand above the noise.

    ℓ1 alone takes noise for small bins and spikes. So refit the strong bins, estimate the noise,
    choose the bins and the samples again, and repeat until nothing changes.
    """
    n = signal.size
    m = int(usable.sum())
    real = np.isrealobj(signal)
    median_of_noise = 0.6745 if real else 0.8326  # of |noise|, for a standard deviation of 1
    # An exact split has fewer terms than samples. Noise fills the rest, and so shows its size.
    terms = np.sort(np.abs(np.concatenate([bins, spikes[usable]])))[::-1]
    floor = _negligible(bins)
    level = max(4 * terms[int(0.75 * m)], floor)
    support = np.abs(bins) > level
    support[0] = True
    trusted = usable & (np.abs(spikes) <= level)
    for _ in range(10):
        count = int(trusted.sum())
        spare = count - int(support.sum())
        if spare <= 0:
            return None
        bins = _refit(signal, trusted, support, bins)
        model = _inverse(bins, like=signal)
        residual = signal - model

        # The fit has too small a residual at the samples that it sees, and too large at the others.
        shrinkage = math.sqrt(spare / count)
        noise = float(np.median(np.abs(residual[trusted]))) / median_of_noise / shrinkage
        limit = _noise_limit(m, spare, real) * noise
        limits = np.maximum(np.where(trusted, limit, limit / shrinkage), floor)
        near = usable & (np.abs(residual) <= limits)

        update = fft.fft(np.where(trusted, residual, 0), norm="ortho") * (n / count)
        strong = np.abs(bins + update) > max(3 * noise * math.sqrt(n / count), floor)
        strong[0] = True
        if np.array_equal(near, trusted) and np.array_equal(strong, support):
            break
        trusted = near
        support = strong
    return Split(model, support, usable & ~trusted, noise, float(limits.max()), noise <= floor)


def _inverse(bins: Array, like: Array) -> Array:
    """Return the signal of an orthonormal DFT, real if `like` is."""
    signal = fft.ifft(bins, norm="ortho")
    return signal.real if np.isrealobj(like) else signal


def _negligible(bins: Array) -> float:
    """Return the size below which a sample or a bin counts as zero."""
    return _NEGLIGIBLE * float(np.linalg.norm(bins)) / math.sqrt(bins.size)


def _noise_limit(m: int, spare: int, real: bool) -> float:
    """Return how many of its estimated standard deviations noise seldom passes in m samples."""
    freedom = max(0.4 * spare, 3)  # a median is worth a mean of 40% as many
    parts = 1 if real else 2
    return math.sqrt(special.fdtri(parts, parts * freedom, 1 - _FALSE_ALARM / m))


def _refit(signal: Array, trusted: Array, support: Array, bins: Array) -> Array:
    """Return the least-squares spectrum on a support, by conjugate gradients from `bins`."""
    from scipy.sparse.linalg import LinearOperator, cg  # slow to import

    def adjoint(values: Array) -> Array:
        return fft.fft(np.where(trusted, values, 0), norm="ortho") * support

    def normal(spectrum: Array) -> Array:
        return adjoint(fft.ifft(spectrum * support, norm="ortho"))

    operator = LinearOperator((signal.size, signal.size), normal, dtype=complex)
    return cg(operator, adjoint(signal), bins * support, rtol=1e-12, maxiter=300)[0]
