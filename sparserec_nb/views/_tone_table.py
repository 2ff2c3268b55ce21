"""An estimate in words, and its tones as a table, in units that a reader can name."""

import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..inference._estimate_result import Estimate, Tones, _counted, with_error
from .your_own_signal._text import two_digits

_DAY = 86400.0
_YEAR = 365.2425 * _DAY
# Each unit's length in seconds, and how it may be spelt.
_UNITS = {
    "ns": (1e-9, "ns|nanoseconds?"),
    "µs": (1e-6, "[uµμ]s|microseconds?"),
    "ms": (1e-3, "ms|msec|millis|milliseconds?"),
    "s": (1.0, "s|secs?|seconds?"),
    "minutes": (60.0, "mins?|minutes?"),
    "hours": (3600.0, "h|hrs?|hours?"),
    "days": (_DAY, "d|days?|doy|[mhb]?jd"),
    "months": (_YEAR / 12, "months?"),
    "years": (_YEAR, "yrs?|years?"),
}
_FREQUENCIES = {
    "MHz": 1e-6,
    "Hz": 1.0,
    "cycles an hour": 3600.0,
    "cycles a day": _DAY,
    "cycles a year": _YEAR,
}
_COUNTS = "|n|i|k|index|row|samples?"  # names of times that only count the samples


class TimeScale(NamedTuple):
    """The unit of time in which a Series is estimated."""

    seconds: float | None  # its length, if it is known
    rate: float | None = None  # the number of the Series' own units in it
    name: str = "unit of time"  # if it is not

    def frequency_unit(self, tones: Tones) -> tuple[str, float]:
        """Return a unit that suits the strongest tone, or else the search, and the factor to it."""
        if self.seconds is None:
            return f"cycles per {self.name}", 1.0
        period = self.seconds / abs([*tones.frequencies, tones.max_frequency][0])
        name = next((name for name, s in _FREQUENCIES.items() if period < 10 * s), "cycles a year")
        return name, _FREQUENCIES[name] / self.seconds

    def frequency(self, typed: float | str) -> float:
        """Return a frequency such as "60 Hz" in our unit, in which a plain number already is."""
        text = str(typed).strip()
        name = text.lstrip("0123456789.e+- ")
        factors = {"": 1.0}
        if self.seconds:
            factors |= {name: self.seconds / length for name, length in _FREQUENCIES.items()}
        try:
            return float(text.removesuffix(name)) * factors[name]
        except (ValueError, KeyError):
            units = f", alone or with one of {', '.join(_FREQUENCIES)}" * bool(self.seconds)
            raise ValueError(f"max_frequency must be a number{units}, not {typed!r}") from None

    def duration_unit(self, duration: float) -> tuple[str, float]:
        """Return the unit in which a duration is easiest to read, and the factor to it."""
        if self.seconds is None:
            return self.name.replace("unit of time", "unit") + "s", 1.0
        lengths = {name: length for name, (length, _) in _UNITS.items() if name != "months"}
        fitting = [name for name in lengths if duration * self.seconds >= 1.5 * lengths[name]]
        name = fitting[-1] if fitting else "ns"
        return name, self.seconds / lengths[name]


def time_scale(series: pd.Series) -> TimeScale:
    """Return the unit of a Series' times: from their kind, its ``attrs``, or their name."""
    if series.index.dtype.kind in "mM":
        return TimeScale(_DAY)
    if "sample_rate" in series.attrs:
        return TimeScale(1.0, series.attrs["sample_rate"])
    if typed := series.attrs.get("time_unit"):
        parts = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+|/[1-9]\d*)?)? *(\w+)", typed.strip().lower())
        size, length = (Fraction(parts[1] or 1), _length(parts[2])) if parts else (0, None)
        if not (size and length):
            raise ValueError(
                f"time_unit must be like s, 2.5 ms or 1/400 s, with one of {', '.join(_UNITS)}, "
                f"not {typed!r}"
            )
    else:
        name = str(series.index.name or "").lower()
        # What follows a number or "of" is not the unit, as in "time (10 ms)" or "week of year".
        words = re.findall(r"[^\W_]+", re.split(r"\d|[ _]of[ _]", name)[0])
        lengths = [*filter(None, map(_length, words))]
        if len(lengths) != 1:
            return TimeScale(None, name="sample" if re.fullmatch(_COUNTS, name) else "unit of time")
        size, length = 1, lengths[0]
    seconds = max(length, 1.0)
    return TimeScale(seconds, seconds / length / size)


def _length(word: str) -> float | None:
    return next((length for length, forms in _UNITS.values() if re.fullmatch(forms, word)), None)


def tone_table(tones: Tones, series: pd.Series) -> pd.DataFrame:
    """Return each tone's frequency, period and amplitude as text, with their errors and units.

    The `tones` are those that `estimate_series` found in the `series`.
    """
    scale = time_scale(series)
    unit, factor = scale.frequency_unit(tones)
    rows = []
    for i, (frequency, std) in enumerate(zip(tones.frequencies, tones.frequency_std, strict=True)):
        period = 1 / abs(frequency)
        name, per_unit = scale.duration_unit(period)
        notes = {
            f"probability {tones.probabilities[i]:.0%}": tones.probabilities[i] < 0.995,
            f"or its alias {factor * tones.aliases[i]:.6g}": not np.isnan(tones.aliases[i]),
            "not steady": not tones.steady[i],
            "exactly on a bin": std == 0,
        }
        rows.append(
            [
                with_error(factor * frequency, factor * std),
                f"{with_error(per_unit * period, per_unit * std * period**2)} {name}",
                with_error(tones.amplitudes[i], tones.amplitude_std[i]),
                ", ".join(note for note, applies in notes.items() if applies),
            ]
        )
    table = pd.DataFrame(rows, columns=[f"frequency ({unit})", "period", "amplitude", "note"])
    return table if table["note"].any() else table.drop(columns="note")


def summary(result: Estimate, series: pd.Series) -> str:
    """Say what `estimate_series` found in a Series, and in a second line how far to trust it."""
    scale = time_scale(series)
    tones = result.tones
    unit, per_unit = scale.frequency_unit(tones)
    parts = [_counted(tones.frequencies.size, "tone")]
    parts += [f"a mean of {tones.offset:.5g}"] * bool(tones.offset)
    parts += ["a trend"] * bool(result.trend.any())
    parts += [_counted(int(result.outliers.sum()), "outlier")] * bool(result.outliers.any())
    noise = f"noise of {two_digits(result.noise)}"
    if result.correlation_time:
        name, factor = scale.duration_unit(result.correlation_time)
        noise += f", correlated over {two_digits(factor * result.correlation_time)} {name}"
    headline = f"Found in {series.count():,} samples: {', '.join(parts)} and {noise}.\n"
    sentences = [
        f"The expected SRR is {result.srr_db:.0f} dB",
        f"The search went up to {per_unit * tones.max_frequency:.5g} {unit}",
        *(remark[0].upper() + remark[1:] for remark in result.remarks),
    ]
    if scale.seconds is None:
        sentences.append("For hertz or hours, set time_unit, such as s, day or 1/400 s")
    if gaps := getattr(series.attrs.get("layout"), "gaps", ""):
        sentences.append(f"Read as gaps: {gaps}")
    return headline + ". ".join(sentences) + "."
