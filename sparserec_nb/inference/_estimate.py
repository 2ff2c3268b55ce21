"""`estimate`: a sparse signal from noisy samples, with error bars. Not from the paper."""

import math
from itertools import islice
from operator import attrgetter
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core._nonuniform import check_size
from ..core._support.arguments import check_transform
from ..core._support.inputs import check_number, check_samples, check_uneven_samples
from ..core._support.progress import watched
from ..core._support.result import Array
from ..core._support.slips import warn
from . import _doubts as doubts
from . import _models as models
from ._estimate_result import Estimate, wave_table
from ._measurements import MeasurementMatrix
from ._scaling import normalised, summarised
from ._supports import Samples

MAX_LENGTH = 2**20

_FEWEST_SAMPLES = 4

_by_evidence = attrgetter("supports.log_evidence")


def estimate(
    samples: ArrayLike,
    missing: ArrayLike | None = None,
    *,
    noise: float | None = None,
    transform: Literal["dft", "dct"] | ArrayLike = "dft",
    between_bins: bool | Literal["auto"] = "auto",
    times: ArrayLike | None = None,
    n: int | None = None,
    period: float | None = None,
) -> Estimate:
    """Estimate a sparse signal from some of its samples in white noise. Not from the paper.

    The samples are y = A_S c + noise, as in equation (1), for an unknown set S of waves. Each set
    is weighed by its evidence p(y | S) p(S), and the least-squares fits are averaged with those
    weights. Neither the level of the noise nor the sparsity is needed.

    Parameters
    ----------
    samples : array_like
        The N real or complex samples, with NaN where one is missing; N is at most 2²⁰. With
        `times`, the values at those times.
    missing : array_like, optional
        Indices or a mask of further samples to leave out.
    noise : float, optional
        The standard deviation of the noise in one sample. If you know it, the search can end
        sooner.
    transform : {"dft", "dct"} or array_like
        The domain in which the signal is sparse, as in `reconstruct`.
    between_bins : {"auto", True, False}
        Whether the waves may have any frequency, which needs the DFT and at most 20,000 available
        samples. "auto" tries up to 30 such tones if the residual asks for them. Both models
        then count by their evidence, and the result lists the waves of the better one.
    times, n, period
        For uneven times, as in `reconstruct_nonuniform`, whose limits of size apply.

    Returns
    -------
    Estimate

    Warns
    -----
    UserWarning
        If the samples show outliers, coloured noise, a trend or tones that are not steady, if they
        contradict `noise`, or if a long record needs more than 200 waves.

    See Also
    --------
    reconstruct : The paper's method, which keeps the samples as they are.
    find_tones : Tones of any frequency, for dates and for samples of unequal accuracy.
    fill_gaps : Signals that are not a few steady waves.

    References
    ----------
    .. [1] The prior of the amplitudes is A. Zellner's g-prior of 1986,
       https://en.wikipedia.org/wiki/G-prior.
    .. [2] Averaging over the supports of a greedy search is the idea of P. Schniter, L. C. Potter
       and J. Ziniel, "Fast Bayesian matching pursuit", 2008.

    Examples
    --------
    >>> case = sr.trial(n=128, s=6, m=64, snr_db=20)
    >>> result = sr.estimate(case.samples)
    >>> round(sr.srr(case.truth, result.signal)), round(result.srr_db)
    (30, 30)
    """
    if times is None:
        if n is not None or period is not None:
            raise ValueError("n and period need times; without times, mark missing samples by NaN")
        matrix, known = _on_the_grid(samples, missing, transform)
    else:
        if missing is not None or not (isinstance(transform, str) and transform == "dft"):
            raise ValueError("with times, the transform is the DFT, and NaN marks a missing value")
        matrix, known = _at_times(samples, times, n, period)
    if known.size < _FEWEST_SAMPLES:
        raise ValueError(
            f"a wave cannot be told from noise in {known.size} samples; give {_FEWEST_SAMPLES} "
            "or more"
        )
    _check_between_bins(between_bins, matrix)
    if noise is not None:
        noise = check_number(noise, "noise", 0, 1e300)

    result, cautions = watched(lambda: _solve(matrix, known, noise, between_bins), large=False)
    for caution in cautions:
        warn(caution)
    return result


def _solve(
    matrix: MeasurementMatrix, known: Array, noise: float | None, between_bins: bool | str
) -> tuple[Estimate, list[str]]:
    """Return the estimate, and the reasons to doubt its model."""
    sees_constant = matrix.kind != "matrix" and matrix.spacing == 1  # or else it has aliases
    unit, offset, scale = normalised(known, sees_constant)
    samples = summarised(known, unit, scale, noise)
    candidates = _candidates(matrix, unit, samples, between_bins)
    signal, std = models.mixture(candidates, np.arange(matrix.n))
    best = max(candidates, key=_by_evidence)
    residual = unit - best.signal(matrix.positions)
    cautions = list(islice(doubts.of_model(best, matrix, residual), 1))
    if doubts.contradicts_noise(best, samples, residual):
        unaided = _candidates(matrix, unit, samples._replace(variance=None), between_bins)
        cautions = _other_noise(max(unaided, key=_by_evidence), samples, matrix, scale) or cautions

    unseen = samples.unseen_power(best.unknowns, best.average.variance)
    std = np.sqrt(std**2 + unseen * (1 if matrix.real else 2))
    signal += offset / scale
    error = float(std @ std)
    srr_db = 10 * math.log10(1 + np.vdot(signal, signal).real / error) if error else 0.0
    if noise is None:
        noise = _noise(best, matrix, scale)
    result = Estimate(
        signal=signal * scale,
        std=std * scale,
        srr_db=srr_db,
        noise=noise,
        waves=wave_table(best, matrix, offset, scale),
        between_bins=best.is_free,
        remarks=(*doubts.of_support(best, matrix, std, srr_db), *cautions),
    )
    return result, cautions


def _noise(model: models.Model, matrix: MeasurementMatrix, scale: float) -> float:
    """Return the standard deviation of the noise in a sample, in the caller's units."""
    return scale * math.sqrt(model.average.variance * (1 if matrix.real else 2))


def _other_noise(
    unaided: models.Model, samples: Samples, matrix: MeasurementMatrix, scale: float
) -> list[str]:
    """Return a caution if a clear fit that is not told the noise finds twice or half as much."""
    ratio = unaided.average.variance / (samples.variance or 1)
    if not unaided.supports.settled or 1 / 4 < ratio < 4:
        return []
    return [
        f"the samples show a noise of {_noise(unaided, matrix, scale):.2g}, and not the given one; "
        "leave noise out"
    ]


def _candidates(
    matrix: MeasurementMatrix, unit: Array, samples: Samples, between_bins: bool | str
) -> list[models.Model]:
    """Return the model on the bins, the one with tones, or both."""
    if between_bins not in ("auto", False):
        tones = models.as_tones(matrix, unit, samples)
        return [tones or models.on_bins(matrix, unit, samples, thorough=True)]

    # The cheapest search comes first, then the tones, and wider beams only if neither is enough.
    bins = models.on_bins(matrix, unit, samples, thorough=False)
    tones = None
    may_have_tones = matrix.kind == "dft" and unit.size <= models.MAX_SAMPLES_FOR_TONES
    if between_bins and may_have_tones and doubts.asks_for_tones(bins, matrix, unit):
        tones = models.as_tones(matrix, unit, samples)
    if not (bins.supports.settled or (tones and tones.supports.settled)):
        bins = models.on_bins(matrix, unit, samples, thorough=True)
    return [bins, tones] if tones else [bins]


def _on_the_grid(
    samples: ArrayLike, missing: ArrayLike | None, transform: str | ArrayLike
) -> tuple[MeasurementMatrix, Array]:
    signal, mask = check_samples(samples, missing)
    n = signal.size
    if n > MAX_LENGTH:
        raise ValueError(
            f"{n:,} samples are too many, as the limit is {MAX_LENGTH:,}; estimate one part of "
            "the record at a time"
        )
    positions = np.flatnonzero(~mask)
    matrix = MeasurementMatrix(n, check_transform(transform, n), np.isrealobj(signal), positions)
    return matrix, signal[positions]


def _at_times(
    values: ArrayLike, times: ArrayLike, n: int | None, period: float | None
) -> tuple[MeasurementMatrix, Array]:
    if n is None:
        raise TypeError("times need n, the number of grid points in one period")
    uneven = check_uneven_samples(times, values, n, period)
    check_size(uneven.n, uneven.values.size)
    matrix = MeasurementMatrix(uneven.n, "dft", np.isrealobj(uneven.values), uneven.positions)
    return matrix, uneven.values


def _check_between_bins(between_bins: object, matrix: MeasurementMatrix) -> None:
    if between_bins not in ("auto", True, False):
        raise ValueError(f"between_bins must be 'auto', True or False, not {between_bins!r}")
    if between_bins in ("auto", False):
        return
    if matrix.kind != "dft":
        raise ValueError("only the DFT has tones between its bins; leave between_bins out")
    if matrix.positions.size > models.MAX_SAMPLES_FOR_TONES:
        raise ValueError(doubts.TOO_MANY_FOR_TONES)
