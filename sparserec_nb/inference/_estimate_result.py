"""What `estimate` and `find_tones` return, and how it is printed."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core._support import times as clock
from ..core._support.result import Array
from ._tones.model import Tone

_PRINTED = 12


@dataclass(frozen=True, repr=False, eq=False)
class Tones:
    """A constant plus the tones that are more likely present than not, the strongest first.

    A tone is A·cos(2πft + φ), or A·exp(j(2πft + φ)) for complex values. For dates, t is in days
    since `start`, and for durations it is in days. With a `rate` it is in seconds, and with neither
    times nor a rate it counts the samples.

    Attributes
    ----------
    frequencies, amplitudes : ndarray
        Each tone's f, in cycles per unit of the times, and its A.
    start_phases : ndarray
        Each tone's phase at `start`. Far from t = 0 it is much better known than `phases`.
    aliases : ndarray
        For each tone, the next most likely frequency in its place, or NaN if there is none.
    offset : float or complex
        The constant. A trend is not a part of the tones: see `Estimate`.
    residual : float
        The root mean square of what the fit leaves, without the outliers.
    max_frequency : float
        How high the search went.
    start
        The earliest time.
    frequency_std, amplitude_std, phase_std : ndarray
        The standard errors of `frequencies`, `amplitudes` and `phases`, if the tone is no alias.
    probabilities : ndarray
        That each tone is present at this frequency, and is neither noise nor an alias.
    steady : ndarray of bool
        False for a tone that decays, swells or drifts. Its A is then the root mean square of its
        envelope, and its f the power-weighted mean frequency.

    See Also
    --------
    estimate, find_tones : Return this class.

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
    frequency_std: Array
    amplitude_std: Array
    phase_std: Array
    probabilities: Array
    steady: Array
    _unsteady: list[list[Tone]]  # what each tone is made of, if it is not steady
    _window: Array  # the first and the last sample's time since `start`

    @property
    def phases(self) -> Array:
        """Each tone's φ, its phase at t = 0, in radians from −π to π."""
        turns = self.frequencies * since_origin(self.start)
        return np.angle(np.exp(1j * (self.start_phases - 2 * np.pi * turns)))

    def at(self, times: Any) -> Array:
        """Return the constant plus the tones with their envelopes, at times of the fitted kind."""
        flat = times if np.ndim(times) == 1 else np.ravel(times)
        passed = clock.elapsed(clock.as_times(flat), self.start)
        total = np.full(passed.size, self.offset, complex)
        centred = (passed - self._window.mean()) / np.ptp(self._window)
        for i, frequency in enumerate(self.frequencies):
            angles = 2 * np.pi * frequency * passed + self.start_phases[i]
            parts = [tone.at(centred) for tone in self._unsteady[i]]
            total += sum(parts) if parts else self.amplitudes[i] * np.exp(1j * angles)
        signal = total if np.iscomplexobj(self.offset) else total.real
        return signal.reshape(np.shape(times))[()]  # a single time gives a single number

    def __repr__(self) -> str:
        lines = [
            f"{_counted(self.frequencies.size, 'tone')} up to frequency {self.max_frequency:.4g}, "
            f"leaving an rms of {self.residual:.2g}"
        ]
        for i, alias in enumerate(self.aliases):
            lines.append(
                f"  frequency {with_error(self.frequencies[i], self.frequency_std[i])}, "
                f"amplitude {with_error(self.amplitudes[i], self.amplitude_std[i])}"
                + ("" if self.steady[i] else ", not steady")
                + ("" if np.isnan(alias) else f"; {alias:.8g} fits almost as well")
            )
        return "<" + "\n".join(lines) + ">"


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A signal estimated from measured samples, and how well it is known.

    `signal` is the mean, plus `trend`, plus each other row of `waves` times its probability.

    Attributes
    ----------
    signal : ndarray
        The waves and the trend, without noise: a value for each sample that was given, missing or
        not, in their order. With `n`, a value for each grid point of the period.
    std : ndarray
        The root mean square of each one's error. For real samples, `signal` ± 1.645 `std` is a 90%
        interval. For complex ones, a circle of radius 1.517 `std` is a 90% region.
    srr_db : float
        The SRR of equation (10) that `std` implies, for the signal less its mean.
    noise : float
        The standard deviation of the noise in a sample, with its correlated part.
    waves : DataFrame
        The waves with a `probability` of at least 5%, the strongest first. Each has a `frequency`
        in bins, which are cycles over the record, an `amplitude` and a `phase`, their standard
        errors `frequency_std`, `amplitude_std` and `phase_std`, which hold if the wave is present,
        and `steady`, as in `Tones`. The row of frequency 0 is the mean. For the DFT a wave is
        A·cos(2πfn/N + φ), or A·exp(j(2πfn/N + φ)) with f from −N/2 to N/2 for complex samples.
        For the DCT it is A·cos(πf(2n + 1)/2N). A matrix's waves are scaled to a mean power of 1.
    between_bins : bool
        Whether the waves are tones of any frequency, and not waves on the bins.
    remarks : tuple of str
        Why the error bars are wide.
    tones : Tones
        The waves that are more likely present than not, in the caller's units. The waves of a
        given matrix have no frequency, so there it holds none.
    trend : ndarray
        The slow part of `signal` that is no wave, without the mean.
    outliers : ndarray of bool
        For each sample that was given, whether it was set aside as wrong.
    correlation_time : float
        The time constant of the noise's correlation, in the unit of `tones`, or 0 if it is white.

    See Also
    --------
    estimate : Returns this class.

    Examples
    --------
    >>> result = sr.estimate(sr.trial(128, 2, 64, snr_db=20).samples)
    >>> len(result.waves), result.between_bins, result.remarks
    (1, False, ())
    """

    signal: Array
    std: Array
    srr_db: float
    noise: float
    waves: pd.DataFrame
    between_bins: bool
    remarks: tuple[str, ...]
    tones: Tones
    trend: Array
    outliers: Array
    correlation_time: float
    _bin: float = 1.0  # the frequency of one bin, in the unit in which waves are printed
    _unit: str = "bins"

    def __repr__(self) -> str:
        is_mean = (self.waves["frequency"] == 0) & (self.tones.offset != 0)
        waves = self.waves[~is_mean]
        count = int((waves["probability"] > 0.5).sum()) or self.tones.frequencies.size
        parts = [_counted(count, "tone") if self.between_bins else _counted(count, "wave")]
        parts[0] += "" if self.between_bins else " on the bins"
        parts += [f"a mean of {self.tones.offset:.6g}"] * bool(is_mean.any())
        parts += ["a trend"] * bool(self.trend.any())
        parts += [_counted(int(self.outliers.sum()), "outlier")] * bool(self.outliers.any())
        parts.append(f"{'correlated ' * bool(self.correlation_time)}noise {self.noise:.2g}")
        lines = [
            f"Estimate of {self.signal.size:,} samples: {', '.join(parts)}, "
            f"expected SRR {self.srr_db:.0f} dB"
        ]
        for wave in waves.head(_PRINTED).itertuples():
            frequency = with_error(self._bin * wave.frequency, self._bin * wave.frequency_std)
            lines.append(
                f"  frequency {frequency} {self._unit}, "
                f"amplitude {with_error(wave.amplitude, wave.amplitude_std)}, "
                f"phase {with_error(wave.phase, wave.phase_std)}, "
                f"probability {wave.probability:.0%}{'' if wave.steady else ', not steady'}"
            )
        if len(waves) > _PRINTED:
            lines.append(f"  and {len(waves) - _PRINTED} more in .waves")
        lines += [f"  Note: {remark}." for remark in self.remarks]
        return "<" + "\n".join(lines) + ">"


def since_origin(start: Any) -> float:
    """Return how far `start` lies from t = 0. Dates count from `start` itself."""
    if isinstance(start, pd.Timestamp):
        return 0.0
    return start / clock.DAY if isinstance(start, pd.Timedelta) else start


def with_error(value: float, error: float) -> str:
    """Return "value ± error", with as many digits as the error leaves meaningful."""
    if error <= 1e-9 * max(abs(value), 1e-300) or error == 0:
        return f"{value:.9g}"
    last = math.floor(math.log10(error)) - 1
    power = math.floor(math.log10(max(abs(value), error)))
    if not -6 < power < 7:
        return f"({with_error(value / 10.0**power, error / 10.0**power)})e{power}"
    return " ± ".join(f"{round(x, -last) + 0.0:.{max(-last, 0)}f}" for x in (value, error))


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
