"""`find_tones`: sinusoids of any frequency, from samples at any times. Not from the paper."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._support.inputs import as_vector, check_number
from ..core._support.result import Array
from . import _instants as instants
from . import _tonefit as tonefit
from ._averaging import standard_errors

MAX_CYCLES = 500_000
"""The most that `max_frequency` times the span of the times may be."""

MAX_SAMPLES = 100_000

_DEFAULT_CYCLES = 100_000


@dataclass(frozen=True, repr=False, eq=False)
class Tones:
    """A constant plus tones, the strongest first.

    A tone is A·cos(2πft + φ), or A·exp(j(2πft + φ)) for complex values. For dates, t is in days
    since `start`, and for durations it is in days.

    Attributes
    ----------
    frequencies, amplitudes : ndarray
        Each tone's f, in cycles per unit of the times, and its A.
    start_phases : ndarray
        Each tone's phase at `start`. Far from t = 0 it is much better known than `phases`.
    aliases : ndarray
        For each tone, another frequency that fits almost as well in its place, or NaN.
    offset : float or complex
        The constant.
    residual : float
        The root mean square of what the fit leaves, weighted if `errors` were given.
    max_frequency : float
        How high the search went.
    start
        The earliest time.
    frequency_std, amplitude_std, phase_std : ndarray
        The standard errors of `frequencies`, `amplitudes` and `phases`, from the linearised fit.
        They assume white noise, and do not allow for an alias.

    See Also
    --------
    find_tones : Returns this class.

    Examples
    --------
    >>> t = np.arange(40)
    >>> tones = sr.find_tones(t, 5 + 2 * np.cos(2 * np.pi * 0.13 * t + 1))
    >>> tones.frequencies.round(6), tones.amplitudes.round(6), tones.phases.round(6)
    (array([0.13]), array([2.]), array([1.]))
    >>> tones.at([0.5, 100]).round(3)
    array([5.323, 6.081])
    """

    frequencies: Array
    amplitudes: Array
    start_phases: Array
    aliases: Array
    offset: complex
    residual: float
    max_frequency: float
    start: Any
    # Results that were stored before these were computed have None.
    frequency_std: Array | None = None
    amplitude_std: Array | None = None
    phase_std: Array | None = None

    @property
    def phases(self) -> Array:
        """Each tone's φ, its phase at t = 0, in radians from −π to π."""
        turns = self.frequencies * instants.since_origin(self.start)
        return np.angle(np.exp(1j * (self.start_phases - 2 * np.pi * turns)))

    def at(self, times: Any) -> Array:
        """Return the constant plus the tones at any times, of the kind that was fitted."""
        flat = times if np.ndim(times) == 1 else np.ravel(times)
        passed = instants.elapsed(instants.as_times(flat), self.start)
        total = np.full(passed.size, self.offset, complex)
        for f, a, phase in zip(self.frequencies, self.amplitudes, self.start_phases, strict=True):
            total += a * np.exp(1j * (2 * np.pi * f * passed + phase))
        signal = total if np.iscomplexobj(self.offset) else total.real
        return signal.reshape(np.shape(times))[()]  # a single time gives a single number

    def __repr__(self) -> str:
        count = self.frequencies.size
        noun = "tone" if count == 1 else "tones"
        lines = [
            f"{count} {noun} up to frequency {self.max_frequency:.4g}, "
            f"leaving an rms of {self.residual:.2g}"
        ]
        for f, a, alias in zip(self.frequencies, self.amplitudes, self.aliases, strict=True):
            remark = "" if np.isnan(alias) else f"; {alias:.8g} fits almost as well"
            lines.append(f"  frequency {f:.8g}, amplitude {a:.4g}{remark}")
        return "<" + "\n".join(lines) + ">"


class _Record(NamedTuple):
    """Checked samples, with one value and one weight for each distinct time."""

    start: Any
    elapsed: Array  # rising from 0
    values: Array
    weights: Array  # inverse variances, with a mean of 1
    follows_calendar: bool
    resolution: float  # of the times, which rounding has moved by up to half of it


def find_tones(
    times: Any,
    values: ArrayLike | None = None,
    errors: ArrayLike | None = None,
    *,
    max_frequency: float | None = None,
) -> Tones:
    """Fit a constant and as many tones as stand above the noise, up to 30. Not from the paper.

    Parameters
    ----------
    times : array_like or Series
        Numbers, dates or durations, in any order. Or a Series alone, whose index holds the times.
    values : array_like, optional
        The real or complex samples. Those that are NaN or masked are left out, and those at one
        time are averaged.
    errors : array_like, optional
        The standard deviation of each value. The fit then has the weights 1/errors², as in the
        generalised Lomb–Scargle periodogram. Only their ratios matter, since the level of the noise
        is estimated from the residual.
    max_frequency : float, optional
        The highest frequency to try, in cycles per unit of the times, or per day for dates. For
        times on an exact grid, and for calendar days or months, the default is the Nyquist
        frequency. Uneven or jittered times have none, and get 200 cycles per mean gap. A lower
        limit that you know to be true gives a surer answer.

    Returns
    -------
    Tones
        With no tones if none stands above the noise. Complex values can have negative frequencies.

    Warns
    -----
    UserWarning
        If a tone may be an alias of another frequency, or if the tones only imitate something
        else, such as a trend or a decay.

    See Also
    --------
    reconstruct_nonuniform : For uneven times when the frequencies lie on the bins.
    estimate : Chooses between tones and waves on the bins, and gives an error band.
    scipy.signal.lombscargle : The periodogram alone.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> t = rng.uniform(0, 100, 60)
    >>> x = np.cos(2 * np.pi * 0.3217 * t)
    >>> sr.find_tones(t, x).frequencies.round(6)
    array([0.3217])

    A few bad measurements hide the tone, unless their errors are given:

    >>> errors = np.where(np.arange(60) < 10, 10, 0.01)
    >>> measured = x + errors * rng.standard_normal(60)
    >>> sr.find_tones(t, measured).frequencies.size
    0
    >>> sr.find_tones(t, measured, errors).frequencies.round(4)
    array([0.3217])
    """
    record = _as_record(times, values, errors)
    span = record.elapsed[-1]
    grid = instants.nearest_grid(record.elapsed)
    limit = _frequency_limit(record, grid, max_frequency)

    # The fit works on values of size about 1, at times from −½ to ½.
    level = record.values[record.weights.argmax()]
    scale = np.abs(record.values - level).max() or 1.0
    scaled = (record.values - level) / scale
    centred = record.elapsed / span - 0.5
    blur = np.spacing(np.abs(record.values).max()) / scale
    if grid is not None and grid.is_exact(record.resolution):
        blur += record.resolution / grid.step  # at the Nyquist frequency, in the worst tone
    fit, constant, aliases = tonefit.solve(
        centred,
        scaled,
        highest=limit * span,
        blur=blur,
        weights=record.weights,
        grid_rate=None if grid is None else span / grid.step,
    )
    order = np.argsort(-np.abs(fit.amplitudes))
    cycles = fit.cycles[order]
    amplitudes = fit.amplitudes[order]
    origin = -0.5 - instants.since_origin(record.start) / span
    waves = standard_errors(cycles, amplitudes, centred, scaled, record.weights, origin)
    tones = Tones(
        frequencies=cycles / span,
        amplitudes=np.abs(amplitudes) * scale,
        start_phases=np.angle(amplitudes * np.exp(-1j * np.pi * cycles)),
        aliases=aliases[order] / span,
        offset=level + scale * constant,
        residual=float(scale * np.sqrt(fit.misfit / scaled.size)),
        max_frequency=limit,
        start=record.start,
        frequency_std=waves.frequency_std / span,
        amplitude_std=waves.amplitude_std * scale,
        phase_std=waves.phase_std,
    )
    for message in _warnings(tones, scale * float(np.std(scaled)), grid, span):
        warnings.warn(message, stacklevel=2)
    if max_frequency is None and _reaches_last_alias(tones, grid):
        warnings.warn(
            f"a tone is the last of its aliases below the default limit of {limit:.4g}, so the "
            "true one may lie above; give a max_frequency",
            stacklevel=2,
        )
    return tones


def _frequency_limit(record: _Record, grid: instants.Grid | None, given: float | None) -> float:
    """Return `max_frequency`: the given one after checking it, or the default for these times."""
    span = record.elapsed[-1]
    if given is not None:
        limit = check_number(given, "max_frequency", 0.25 / span, np.inf)
    elif record.follows_calendar and grid is not None:
        limit = 0.5 / grid.step
    else:
        limit = instants.default_limit(record.elapsed, _DEFAULT_CYCLES / span, record.resolution)
    if limit * span > MAX_CYCLES:
        raise ValueError(
            f"frequencies up to {limit:g} over a span of {span:g} are too many to try; "
            f"give a max_frequency of at most {MAX_CYCLES / span:.3g}, or fit a shorter stretch"
        )
    return limit


def _warnings(
    tones: Tones, deviation: float, grid: instants.Grid | None, span: float
) -> Iterator[str]:
    """Yield the reasons not to trust these tones, given the values' standard deviation."""
    cycles = np.sort(tones.frequencies) * span
    are_crowded = (cycles[2:] - cycles[:-2] < 2).any()
    if are_crowded or np.hypot.reduce(tones.amplitudes, initial=0) > 3 * deviation:
        is_limited = grid is None or tones.max_frequency < 0.49 / grid.step
        higher = f"try a max_frequency above {tones.max_frequency:.4g}, " if is_limited else ""
        yield (
            "steady tones do not fit, as they lie side by side or are much larger than the values' "
            f"variation; remove any trend, {higher}or use fill_gaps for tones that decay or drift"
        )
        return  # the aliases of such tones mean nothing
    advice = "to tell them apart, lower max_frequency or add samples at other times"
    if grid is not None and tones.max_frequency > 0.51 / grid.step:
        advice += f" (the times lie near a grid whose Nyquist frequency is {0.5 / grid.step:.4g})"
    for frequency, alias in zip(tones.frequencies, tones.aliases, strict=True):
        if not np.isnan(alias):
            yield f"frequency {alias:.8g} fits almost as well as {frequency:.8g}; {advice}"


def _reaches_last_alias(tones: Tones, grid: instants.Grid | None) -> bool:
    """Tell whether a tone above a grid's Nyquist frequency has its next alias out of range."""
    if grid is None:
        return False
    fastest = np.abs(tones.frequencies).max(initial=0)
    rate = 1 / grid.step
    return bool(fastest > 0.51 * rate and fastest + rate > tones.max_frequency)


def _as_record(times: Any, values: ArrayLike | None, errors: ArrayLike | None) -> _Record:
    """Return the samples that have a value, or raise if they cannot be fitted."""
    if values is None:
        if not isinstance(times, pd.Series):
            raise TypeError("give times and values, or one Series whose index holds the times")
        values = times
        times = times.index
    times = instants.as_times(times)
    known = as_vector(values, "values")
    if times.size != known.size:
        raise ValueError(f"times and values differ in length: {times.size} and {known.size}")
    available = ~np.isnan(known)
    times = times[available]
    known = known[available]
    _check_samples(times, known)

    start = times.min()
    elapsed, group = np.unique(instants.elapsed(times, start), return_inverse=True)
    weights = np.ones(known.size) if errors is None else _weights(errors, available)
    totals: Array = np.bincount(group, weights)
    means = np.zeros(elapsed.size, known.dtype)
    np.add.at(means, group, known * (weights / totals[group]))
    if errors is None:
        totals = np.ones(elapsed.size)  # a repeated time may be a copy, not a second measurement
    return _Record(
        start,
        elapsed,
        means,
        totals / totals.mean(),
        instants.follows_calendar(times),
        instants.resolution(times),
    )


def _check_samples(times: Array | pd.Index, known: Array) -> None:
    """Raise unless the times and values are finite, and neither too many nor too few."""
    if np.isinf(known).any():
        raise ValueError("a value is infinite; set it to NaN to leave it out")
    if pd.isna(times).any() or (times.dtype.kind == "f" and np.isinf(times).any()):
        raise ValueError("a time is missing or infinite; set its value to NaN to leave it out")
    if known.size > MAX_SAMPLES:
        raise ValueError(
            f"{known.size:,} values are too many, as the limit is {MAX_SAMPLES:,}; "
            "pass a random part of them, which keeps the resolution"
        )
    needed = 5 if np.isrealobj(known) else 3
    count = len(pd.unique(times))
    if count < needed:
        raise ValueError(f"a tone and a constant need values at {needed} times, not {count}")


def _weights(errors: ArrayLike, available: Array) -> Array:
    """Return the inverse variances of the available values, relative to the median one."""
    if np.ndim(errors) == 0:
        errors = np.full(available.size, errors)
    deviations = as_vector(errors, "errors")
    if deviations.size != available.size:
        raise ValueError(
            f"values and errors differ in length: {available.size} and {deviations.size}"
        )
    if np.iscomplexobj(deviations):
        raise ValueError("errors must be real: give one standard deviation for each value")
    invalid = available & ~(np.isfinite(deviations) & (deviations > 0))
    if invalid.any():
        first = invalid.argmax()
        raise ValueError(
            f"errors must be positive and finite, but error {first} is {deviations[first]:g}; "
            "set its value to NaN to leave it out"
        )
    relative = deviations[available] / np.median(deviations[available])
    return relative.clip(1e-4, 1e100) ** -2  # larger weights would lose the other values' digits
