"""Is a result the true signal? A test that needs only the result, whichever solver made it."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core._measures import RECOVERED_DB
from ..core._support.arguments import check_transform
from ..core._support.inputs import as_vector, divided, normalise
from ..core._support.placing import check_samples
from ..core._support.result import NOTHING_MISSING, Array, Reconstruction
from ._beam import MAX_LENGTH, MAX_VALUES
from ._fitting import Candidate, Fit, above_floor, fit_bins, rms, sparse_fit, without_rounding
from ._measurements import MeasurementMatrix, as_real
from ._twins import Rivals, find_rivals

_TOLERANCE = 10 ** (-RECOVERED_DB / 20)  # the relative error of a recovered signal
_RESIDUE = 1e-12  # an imaginary part below this share of the samples is rounding error
_EXACT_DB = 200  # a closer fit is called exact
_MAX_ESTIMATED = 2**20  # the largest N that `estimate` takes

_RECOVERED = "the {} samples fit {} {}, and no other bin can take the place of one"
_ROUND_RISK = "; with round amplitudes, a small risk remains that other bins cancel at the samples"
_BREAK_PATTERN = "add samples that break the pattern of the gaps"
AMBIGUOUS = f"another signal that is as sparse has the same available samples; {_BREAK_PATTERN}"
LARGER = f"a signal with a few more bins could have the same available samples; {_BREAK_PATTERN}"
_FEW_TO_SPARE = "with so few different samples, these bins can fit by coincidence; add samples"
_NO_WAVE = "the samples are all zero, as those of a pulse train can be; add samples"
_ILL_CONDITIONED = "the samples hardly tell these bins from others; add samples in the longest gaps"
_IMPRECISE = (
    "a sparse signal fits the samples, but the result agrees with it to only {} dB; "
    "raise precision_db or max_iterations"
)
_MISSED = (
    "the samples determine a sparse signal, but ℓ1 minimisation misses it, as the result has the "
    "smaller measure; take that signal from `twin`, or {}"
)
_OWN_MEASURE = (
    "certify cannot judge the result of your own measure, as it knows only sparse spectra; hide "
    "some available samples, reconstruct again, and compare with them"
)
_DENSE = (
    "no sample is missing, but the spectrum is not sparse; set any code for a gap, such as -999, "
    "to NaN, and for noisy samples use {}"
)
_NOT_FINITE = "the result holds NaN or infinite values"
_NOT_SPARSE = (
    "the result has too many bins to be more than a fit, so the samples are too few or noisy; "
    "{}, and for noisy samples use {}"
)
_NOISY = (
    "a fit with {} reaches {:.0f} dB, too little for this test; if the rest is noise, rounding or "
    "tones between the bins, use {}; if not, {}"
)
_TOO_LARGE = (
    "the problem is too large to check, as the limits for M samples and s bins are M·s² = 2³² and "
    "M·s = 2²⁴; hide some available samples, reconstruct again, and compare with them"
)


@dataclass(frozen=True, eq=False)
class Certificate:
    """What `certify` found. As a condition, it is true when the signal is recovered.

    Attributes
    ----------
    recovered : bool
        True if the result passed the test for being the true signal to 100 dB. A result that
        fails it can still be right.
    reason : str
        Why, in words, and what to try if it failed.
    twin : ndarray or None
        All N samples of another signal with the same available samples and no more bins, if one
        was found. If the result is merely wrong or imprecise, it is the exact fit, so read
        `ambiguous` to learn whether the samples are at fault.
    ambiguous : bool
        True only if the sparsest fit that was found has a twin with no more bins.

    Examples
    --------
    >>> x = sr.sparse_signal(128, 6).samples
    >>> result = sr.reconstruct(x, missing=np.arange(1, 128, 2))
    >>> twin = sr.certify(result).twin
    >>> np.allclose(twin[::2], x[::2]), np.allclose(twin, result.signal, atol=0.01)
    (True, False)
    """

    recovered: bool
    reason: str
    twin: Array | None = field(default=None, repr=False)
    ambiguous: bool = False

    def __bool__(self) -> bool:
        return self.recovered

    def __str__(self) -> str:
        if self.reason == _OWN_MEASURE:
            return f"not judged: {self.reason}"
        return f"{'recovered' if self.recovered else 'not certified'}: {self.reason}"


def certify(
    result: Reconstruction | ArrayLike,
    missing: ArrayLike | None = None,
    *,
    samples: ArrayLike | None = None,
    transform: Literal["dft", "dct"] | ArrayLike | None = None,
) -> Certificate:
    """Return a `Certificate`: whether a result is the true signal, which need not be known.

    Parameters
    ----------
    result : Reconstruction or array_like
        What `reconstruct` or `reconstruct_nonuniform` returned, or the N samples from any other
        solver. The other arguments are only for such an array.
    missing : array_like, optional
        The samples that the solver did not have, as indices or a boolean mask. All others in
        `result` are taken to be the measured values.
    samples : array_like, optional
        What the solver was given, with NaN at the missing samples. Give this for a solver that can
        change the available samples, as matching pursuit does: its output always fits itself.
    transform : {"dft", "dct"} or array_like, optional
        The domain in which the signal is sparse, by default the DFT.

    See Also
    --------
    check_uniqueness : The paper's theorem, and a bound that holds for any amplitudes.

    Notes
    -----
    This is a test, not a proof, and it is not from the paper. It assumes that the true amplitudes
    are not tuned to the gaps, so that they cancel at the samples. The manual's page on the methods
    gives its conditions and its limit of size.

    Examples
    --------
    >>> case = sr.trial(n=128, s=6, m=64)
    >>> sr.certify(sr.reconstruct(case.samples)).recovered
    True
    >>> sr.certify(sr.reconstruct(case.truth, np.arange(1, 128, 2))).recovered  # aliasing
    False
    >>> sr.certify(case.truth, missing=case.missing).recovered
    True
    """
    if not isinstance(result, Reconstruction):
        return _certify_array(result, missing, samples, transform)
    if missing is not None or samples is not None or transform is not None:
        raise TypeError("a Reconstruction knows its missing, samples and transform; leave them out")
    if callable(result.measure):
        return Certificate(False, _OWN_MEASURE)
    positions, values = result._available()
    real = np.isrealobj(result.signal)
    matrix = MeasurementMatrix(result.signal.size, result.transform, real, positions)
    return _certify_signal(matrix, values, result.signal, result.offset)


def _certify_array(
    result: ArrayLike,
    missing: ArrayLike | None,
    samples: ArrayLike | None,
    transform: str | ArrayLike | None,
) -> Certificate:
    """Check the arguments that describe another solver's output, and judge it."""
    if missing is None and samples is None:
        raise TypeError(
            "certify needs the result of reconstruct, or else a signal and its gaps: "
            "certify(signal, missing=mask)"
        )
    signal = as_vector(result, "the signal")
    if not np.isfinite(signal).all():
        return Certificate(False, _NOT_FINITE)
    measured, mask = check_samples(signal if samples is None else samples, missing, keep_zeros=True)
    if measured.size != signal.size:
        raise ValueError(f"the signal has {signal.size} values, but samples has {measured.size}")
    domain = check_transform("dft" if transform is None else transform, signal.size)
    both = np.concatenate([signal, measured[~mask]])
    if np.abs(both.imag).max() <= _RESIDUE * np.abs(both).max():
        both = both.real  # an inverse FFT leaves such imaginary parts
    signal, values = np.split(both, [signal.size])
    offset = normalise(values, centre=isinstance(domain, str))[1]
    matrix = MeasurementMatrix(signal.size, domain, np.isrealobj(values), np.flatnonzero(~mask))
    return _certify_signal(matrix, values, signal, offset)


def _certify_signal(
    matrix: MeasurementMatrix, values: Array, signal: Array, offset: complex = 0.0
) -> Certificate:
    """Return the certificate of a whole signal, given the values that the matrix measured."""
    if not np.isfinite(signal).all():
        return Certificate(False, _NOT_FINITE)
    # As in the solvers, the precision applies to what varies around a large offset.
    scale = float(np.abs(signal - offset).max()) or abs(offset) or 1.0
    unit = divided(signal, scale)
    level = rms(unit - unit.mean() if offset else unit) or 1.0
    candidate = Candidate(matrix, unit, as_real(divided(values, scale)), level, _TOLERANCE * level)
    if matrix.on_grid and np.array_equal(values, signal):
        bins = np.flatnonzero(np.abs(matrix.amplitudes(unit)) > candidate.tolerance)
        if bins.size <= 1 or 2 * matrix.free_parts(bins).sum() < candidate.samples.size:
            return Certificate(True, NOTHING_MISSING)
        return Certificate(False, _DENSE.format(_estimate_call(matrix)))

    fit = sparse_fit(candidate)
    if fit is None:
        return Certificate(False, _TOO_LARGE)
    fit = without_rounding(candidate, fit)
    if fit.spare == 0 or fit.error_bound > min(candidate.tolerance, _sample_level(candidate)):
        return Certificate(False, _why_inexact(candidate, fit))
    verdict = _judge(candidate, find_rivals(candidate, fit))
    if verdict.twin is None:
        return verdict
    twin = verdict.twin * scale
    if matrix.on_grid:
        twin[matrix.positions] = values
    return replace(verdict, twin=twin)


def _judge(candidate: Candidate, rivals: Rivals) -> Certificate:
    """Return the certificate of an exact fit, by the other conditions in docs/methods.md."""
    matrix, fit = candidate.matrix, rivals.fit
    if rivals.twin is not None:
        pair = rivals.twin, matrix.signal(fit.bins, fit.amplitudes)  # either can be the result
        other = max(pair, key=lambda signal: rms(signal - candidate.signal))
        return Certificate(False, AMBIGUOUS, other, ambiguous=True)
    if rivals.has_larger:
        return Certificate(False, LARGER)

    # A wave near the span can still hide in the residual, and then changes the amplitudes too.
    hidden = fit.error_bound / (rivals.distance * fit.smallest_singular_value)
    if hidden > candidate.tolerance:
        is_inexact = fit.error_bound > candidate.tolerance / 100  # even at a modest condition
        return Certificate(False, _why_inexact(candidate, fit) if is_inexact else _ILL_CONDITIONED)

    exact = matrix.signal(fit.bins, fit.amplitudes)
    error = rms(candidate.signal - exact)
    twin = exact if error > candidate.tolerance else None
    if fit.bins.size == 0:
        return Certificate(False, _NO_WAVE, twin)
    if not rivals.has_margin:
        return Certificate(False, _FEW_TO_SPARE, twin)

    # The fit is therefore the true signal. The result must be as good as the fit.
    total_error = math.hypot(error, hidden)
    if total_error > candidate.tolerance:
        return Certificate(False, _why_short(candidate, fit, total_error), twin)
    risk = _ROUND_RISK if rivals.is_round else ""
    return Certificate(True, _why_recovered(candidate, fit) + risk)


def _why_inexact(candidate: Candidate, fit: Fit) -> str:
    """Return the likelier reason why no fit is exact. These limits choose only the words."""
    matrix = candidate.matrix
    bound = fit.error_bound
    explains_little = bound > 0.7 * _sample_level(candidate)  # about 3 dB
    fails_only_by_chance = fit.residual < min(bound / 100, candidate.tolerance)
    if fit.spare == 0 or explains_little or fails_only_by_chance:
        return _NOT_SPARSE.format(_more_samples(candidate), _estimate_call(matrix))
    fit = above_floor(candidate, fit)
    fit_db = _fit_db(candidate, fit)
    bins = _count_bins(matrix, fit.bins)
    return _NOISY.format(bins, fit_db, _estimate_call(matrix), _more_samples(candidate))


def _why_short(candidate: Candidate, fit: Fit, error: float) -> str:
    """Return why the result falls short of the sparse signal that the samples determine."""
    measure = np.abs(candidate.matrix.amplitudes(candidate.signal)).sum()
    if measure < np.abs(fit.amplitudes).sum() - candidate.tolerance:
        return _MISSED.format(_more_samples(candidate))  # the paper's fourth case
    return _IMPRECISE.format(math.floor(20 * math.log10(candidate.level / error)))


def _why_recovered(candidate: Candidate, fit: Fit) -> str:
    """Describe the fit. Bins below the tolerance can be rounding errors, and are not counted."""
    matrix = candidate.matrix
    counted = np.abs(fit.amplitudes) > candidate.tolerance
    if not counted.all():
        fit = fit_bins(matrix, fit.bins[counted], candidate.samples)
    fit_db = _fit_db(candidate, fit)
    closely = "exactly" if fit_db > _EXACT_DB else f"to {fit_db:.0f} dB"
    return _RECOVERED.format(matrix.positions.size, _count_bins(matrix, fit.bins), closely)


def _fit_db(candidate: Candidate, fit: Fit) -> float:
    return 20 * math.log10(_sample_level(candidate) / fit.residual)


def _sample_level(candidate: Candidate) -> float:
    """Return the size of the samples, which a wrong result can far exceed between them."""
    power = candidate.samples @ candidate.samples / candidate.matrix.positions.size
    return min(math.sqrt(power), candidate.level) or candidate.level


def _more_samples(candidate: Candidate) -> str:
    """Return the advice for too few samples. It names the search only within its limits."""
    if candidate.matrix.n > MAX_LENGTH or candidate.samples.size > MAX_VALUES:
        return "add samples"
    return "add samples, or try method='search' if you have not"


def _estimate_call(matrix: MeasurementMatrix) -> str:
    """Return the call of `estimate` that suits these samples."""
    if not matrix.on_grid:
        return "sr.estimate(values, times=times)"
    if matrix.n > _MAX_ESTIMATED:
        return f"sr.estimate on parts of at most {_MAX_ESTIMATED:,} samples"
    options = {"dft": "", "dct": ", transform='dct'", "matrix": ", transform=matrix"}
    return f"sr.estimate(samples{options[matrix.kind]})"


def _count_bins(matrix: MeasurementMatrix, bins: Array) -> str:
    """Return "6 bins" or the like, with conjugate bins counted as `support` counts them."""
    count = matrix.free_parts(bins).sum() if matrix.real else bins.size
    return "1 bin" if count == 1 else f"{count} bins"
