"""`estimate` and `find_tones`: the waves in measured samples. Not from the paper."""

from typing import Any, Literal

import pandas as pd
from numpy.typing import ArrayLike

from ..core._support.arguments import check_transform
from ..core._support.inputs import check_number
from ..core._support.progress import watched
from ..core._support.transforms import Transform
from ._choice import Choice
from ._estimate_result import Estimate, Tones
from ._record import Record, readings
from ._scaling import scaled
from ._units import in_units

_SNAPPING_COST = 6.0  # in log-evidence: the caller's times are believed unless they fit far worse


def estimate(
    samples: ArrayLike,
    missing: ArrayLike | None = None,
    *,
    noise: float | None = None,
    transform: Literal["dft", "dct"] | ArrayLike = "dft",
    between_bins: bool | Literal["auto"] = "auto",
    times: Any = None,
    n: int | None = None,
    period: float | None = None,
    rate: float | None = None,
    errors: ArrayLike | None = None,
    max_frequency: float | None = None,
    keep_zeros: bool = False,
) -> Estimate:
    """Find the waves in measured samples, and the signal that they make. Not from the paper.

    The paper's samples, equation (1), are a few waves and nothing else. Here they are::

        waves + trend + correlated noise + white noise, and a few are simply wrong.

    Each part, and each wave, is kept only if it raises the evidence p(samples | model) p(model).

    Parameters
    ----------
    samples : array_like or Series
        Up to 2²⁰ real or complex samples, with NaN where one is missing. The index of a Series
        gives their times.
    missing : array_like, optional
        Indices or a mask of further samples to leave out.
    noise : float, optional
        The standard deviation of the noise in one sample. The search on the bins goes on until it
        leaves no more than that, so 0 gives the longest search. It sets the error bars, unless the
        fit leaves less than half of it or more than twice as much.
    transform : {"dft", "dct"} or array_like
        The domain in which the signal is sparse, as in `reconstruct`.
    between_bins : {"auto", True, False}
        Whether the waves may have any frequency, which needs the DFT. "auto" lets the evidence
        decide. Waves that are held to the bins get no trend and no correlated noise.
    times : array_like, optional
        Numbers, dates or durations, in any order. They may repeat.
    n, period
        Return the signal at the n grid points of a period, as `reconstruct_nonuniform` does, and
        not at the times. Point i has the time i·period/n, plus the whole periods that bring it
        among the samples.
    rate : float, optional
        Samples a second, for frequencies in hertz. Any times then count samples.
    errors : array_like, optional
        The standard deviation of each value, for a weighted fit. Only their ratios matter, and a
        common floor is added if the residual asks for it.
    max_frequency : float, optional
        The highest frequency to try, in cycles per unit of the times, or per day for dates. On a
        grid the default is the Nyquist frequency. Other times have none, and get 200 cycles per
        mean gap. A lower limit that you know to be true gives a surer answer.
    keep_zeros : bool
        As in `reconstruct`.

    Returns
    -------
    Estimate

    See Also
    --------
    reconstruct : The paper's method, which keeps the samples as they are.
    fill_gaps : Signals that are not a few waves.

    References
    ----------
    .. [1] On the bins, the prior of the amplitudes is A. Zellner's g-prior of 1986,
       https://en.wikipedia.org/wiki/G-prior.
    .. [2] Averaging over the supports of a greedy search is the idea of P. Schniter, L. C. Potter
       and J. Ziniel, "Fast Bayesian matching pursuit", 2008.

    Examples
    --------
    >>> case = sr.trial(n=128, s=6, m=64, snr_db=20)
    >>> result = sr.estimate(case.samples)
    >>> round(sr.srr(case.truth, result.signal)), round(result.srr_db)
    (30, 30)

    A tone of 50.2 Hz on a slope, with one wrong sample:

    >>> t = np.arange(400) / 400
    >>> x = sr.add_noise(np.cos(2 * np.pi * 50.2 * t), 20) + 3 * t
    >>> x[100] = -999
    >>> result = sr.estimate(x, rate=400)
    >>> result.tones.frequencies.round(1), np.flatnonzero(result.outliers)
    (array([50.2]), array([100]))
    """
    if between_bins not in ("auto", True, False):
        raise ValueError(f"between_bins must be 'auto', True or False, not {between_bins!r}")
    between_bins = between_bins if between_bins == "auto" else bool(between_bins)
    if noise is not None:
        noise = check_number(noise, "noise", 0, 1e300)
    records = readings(samples, missing, times, errors, rate, n, period, max_frequency, keep_zeros)
    domain = check_transform(transform, records[-1].n)
    kind = domain if isinstance(domain, str) else "matrix"
    if kind != "dft":
        if between_bins is True:
            raise ValueError("only the DFT has tones between its bins; leave between_bins out")
        between_bins = False
    if between_bins is False:
        records = records[-1:]
        if not records[0].has_bins or (kind != "dft" and n is not None):
            raise ValueError(
                "waves on the bins need distinct times on a grid, and neither errors nor "
                "max_frequency; leave between_bins and transform out"
            )

    def solve() -> Estimate:
        choices = [_choice(record, domain, between_bins, noise) for record in records]
        best = max(choices, key=lambda c: c.log_evidence - _SNAPPING_COST * c.record.is_snapped)
        unit = _unit(best.record, rate, times is not None and n is None)
        return in_units(best.answer(), best.record, best.samples, kind, noise, unit)

    return watched(solve, False, label="Estimating", unit="waves")


def _choice(
    record: Record, transform: Transform, between_bins: bool | str, noise: float | None
) -> Choice:
    samples = scaled(
        record.values, sees_constant=isinstance(transform, str) and not record.is_coarse
    )
    level = None if noise is None else min(noise / samples.scale, 1e100)
    return Choice(record, samples, transform, between_bins, level)


def _unit(record: Record, rate: float | None, has_times: bool) -> str:
    """Return the unit in which frequencies are printed."""
    if rate is not None:
        return "Hz"
    if isinstance(record.start, pd.Timestamp | pd.Timedelta):
        return "a day"
    is_timed = has_times or (record.step != 1 and record.targets.size == record.given)
    return "per unit of time" if is_timed else "bins"


def find_tones(
    times: Any,
    values: ArrayLike | None = None,
    errors: ArrayLike | None = None,
    *,
    max_frequency: float | None = None,
    keep_zeros: bool = False,
) -> Tones:
    """Return the tones of `estimate`, which may all lie between the bins. Not from the paper.

    Parameters
    ----------
    times : array_like or Series
        Numbers, dates or durations, in any order. Or a Series alone, whose index holds the times.
    values : array_like, optional
        The real or complex samples. Those that are NaN or masked are left out.
    errors, max_frequency, keep_zeros
        As in `estimate`.

    Returns
    -------
    Tones
        With no tones if none stands above the noise. Complex values can have negative frequencies.

    See Also
    --------
    estimate : Also gives the trend, the outliers, and the signal with its error.

    Examples
    --------
    >>> t = np.random.default_rng(0).uniform(0, 100, 60)
    >>> sr.find_tones(t, np.cos(2 * np.pi * 0.3217 * t)).frequencies.round(6)
    array([0.3217])
    """
    if values is None:
        if not isinstance(times, pd.Series):
            raise TypeError("give times and values, or one Series whose index holds the times")
        times, values = times.index, times
    return estimate(
        values,
        between_bins=True,
        times=times,
        errors=errors,
        max_frequency=max_frequency,
        keep_zeros=keep_zeros,
    ).tones
