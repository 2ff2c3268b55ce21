"""Tones of any frequency, and a trend.

Times t run from −½ to ½ here, so a frequency f is a number of cycles over the whole span. A tone is

    a · exp(j2πft + e₁P₁(2t) + e₂P₂(2t) + …),

with the Legendre polynomials Pᵢ. A steady tone has no e. A real e₁ is a decay, an imaginary e₂ a
drift of the frequency, and so on. The trend is a sum of the same polynomials.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...core._support.compiling import compiler
from ...core._support.result import Array
from .._noise import blocks

SLOWEST = 0.75
"""Anything with fewer cycles in the record belongs to the trend."""
MAX_ORDER = 32
MAX_TERMS = 16
EVEN_TIMES = np.linspace(-0.5, 0.5, 256)

_NONE = np.empty(0)
_MOST_GROWTH = 30.0  # of the exponent, which a trial step could otherwise overflow


class Data(NamedTuple):
    """Samples at rising times from −½ to ½, and the frequencies that they may hold."""

    times: Array
    values: Array
    variances: Array  # relative, with a median of 1
    rounding: float  # the least standard deviation of a real value's noise
    nyquist: float  # of the grid that the times lie on or near, or else of their mean rate
    highest: float
    is_coarse: bool = False  # whether the samples use only every second or third point of a grid
    shifts: Array = _NONE  # distances between frequencies that look alike at these times

    @property
    def real(self) -> bool:
        """Whether the samples are real."""
        return self.values.dtype.kind == "f"

    @property
    def parts(self) -> int:
        """The real values in one sample."""
        return 1 if self.real else 2

    def log_prior(self, cycles: Array) -> Array:
        """Return the log of the prior density of frequencies.

        Half of it is flat in f, up to `nyquist`. The other half is flat in ln f, up to `highest`.
        """
        if self.is_coarse:  # no sample tells these aliases apart, and the prior should not either
            return np.full(np.shape(cycles), -math.log(self.highest * self.parts))
        flat = min(self.nyquist, self.highest)
        sizes = np.maximum(np.abs(cycles), 1)
        densities = (sizes < flat + 1) / flat + 1 / (sizes * math.log(self.highest + 1))
        return np.log(densities / (2 * self.parts))


class Tone(NamedTuple):
    """One tone. Its `envelope` holds Re e₁, Re e₂, Im e₂ and so on, as Im e₁ is the frequency."""

    cycles: float
    amplitude: complex
    envelope: Array = _NONE

    @property
    def order(self) -> int:
        """The degree of the envelope's polynomial, which is 0 for a steady tone."""
        return (self.envelope.size + 1) // 2

    def of_order(self, order: int) -> "Tone":
        """Return the tone with its envelope cut off, or extended by zeros."""
        return self._replace(envelope=_resized(self.envelope, max(2 * order - 1, 0)))

    def at(self, times: Array) -> Array:
        """Return the complex tone. Beyond the samples, its envelope stays as it ends."""
        exponent = 2j * np.pi * self.cycles * times
        if self.order:
            exponent = exponent + envelope_basis(times, self.order) @ self.envelope
            exponent.real = np.minimum(exponent.real, _MOST_GROWTH)
        return self.amplitude * np.exp(exponent)


def polynomials(times: Array, count: int) -> Array:
    """Return the first Legendre polynomials as columns. Beyond the samples they are constant."""
    if count <= 1:
        return np.ones((times.size, count))
    return legendre.legvander(np.clip(2 * times, -1, 1), count - 1)


def envelope_basis(times: Array, order: int) -> Array:
    """Return what each number of an envelope multiplies, as complex columns."""
    columns = _with_imaginary(polynomials(times, order + 1))
    return np.delete(columns, [0, 1, 3], axis=1) if order else columns[:, :0]


def wave_columns(times: Array, cycles: Array) -> Array:
    """Return two columns for each frequency, for the two parts of its amplitude."""
    return _with_imaginary(np.exp(2j * np.pi * np.outer(times, cycles)))


def trend_columns(times: Array, count: int, parts: int) -> Array:
    """Return the columns of a trend with this many polynomials."""
    columns = polynomials(times, count)
    return columns if parts == 1 else _with_imaginary(columns)


def _with_imaginary(columns: Array) -> Array:
    both = np.empty((len(columns), 2 * columns.shape[1]), complex)
    both[:, ::2] = columns
    both[:, 1::2] = 1j * columns
    return both


def _resized(weights: Array, size: int) -> Array:
    return np.append(weights, np.zeros(max(size - weights.size, 0)))[:size]


class Waves:
    """Tones and a trend, with their real unknowns in one vector.

    It holds the amplitudes' two parts, the frequencies, the trend, and then the envelopes.
    """

    def __init__(self, tones: Sequence[Tone], trend: Array, parts: int) -> None:
        self.tones = list(tones)
        self.trend = trend
        self.parts = parts
        self.cycles = np.array([tone.cycles for tone in tones], float)
        self.amplitudes = np.array([tone.amplitude for tone in tones], complex)
        self.terms = trend.size // parts
        envelopes = [tone.envelope for tone in tones]
        self.vector = np.concatenate([self.amplitudes.view(float), self.cycles, trend, *envelopes])
        self.of_trend = slice(3 * len(tones), 3 * len(tones) + trend.size)
        self._envelope_starts = np.cumsum([self.of_trend.stop, *map(len, envelopes)])

    def with_tones(self, tones: Sequence[Tone]) -> "Waves":
        """Return the same trend with these tones."""
        return Waves(tones, self.trend, self.parts)

    def replaced(self, i: int, *tones: Tone) -> "Waves":
        """Return the waves with any number of tones in place of tone i."""
        return self.with_tones([*self.tones[:i], *tones, *self.tones[i + 1 :]])

    def with_terms(self, count: int) -> "Waves":
        """Return the same tones, with the trend cut off or extended by zeros."""
        return Waves(self.tones, _resized(self.trend, count * self.parts), self.parts)

    def of_tone(self, i: int) -> Array:
        """Return where a tone's amplitude, frequency and envelope stand in the vector."""
        envelope = range(*self._envelope_starts[i : i + 2])
        return np.array([2 * i, 2 * i + 1, 2 * len(self.tones) + i, *envelope])

    def moved(self, step: Array, highest: float) -> "Waves":
        """Return the waves after a step of the vector."""
        count = len(self.tones)
        changes = step[: 2 * count].view(complex)
        cycles = self.cycles + step[2 * count : 3 * count]
        if self.parts == 1:
            cycles = np.where(self.cycles <= highest, np.minimum(cycles, highest), cycles)
        tones = []
        for i, tone in enumerate(self.tones):
            amplitude = tone.amplitude + changes[i]
            envelope = tone.envelope
            if tone.order:  # the exponent's terms trade off against ln a, and not against a
                ratio = changes[i] / tone.amplitude
                amplitude = tone.amplitude * np.exp(ratio / max(abs(ratio) / 10, 1))
                envelope = envelope + step[self.of_tone(i)[3:]]
            tones.append(Tone(cycles[i], amplitude, envelope))
        return Waves(tones, self.trend + step[self.of_trend], self.parts)

    def at(self, times: Array) -> Array:
        """Return the sum of the tones and the trend."""
        return np.concatenate([self.jacobian(times[block])[:, -1] for block in blocks(times.size)])

    def jacobian(self, times: Array) -> Array:
        """Return the signal's derivatives by the vector, and as a last column the signal."""
        sizes = np.diff(self._envelope_starts)
        columns = _jacobian(np.asarray(times, float), self.vector, sizes, self.terms, self.parts)
        return columns if self.parts == 1 else columns.view(complex)


@compiler()
def _jacobian(times: Array, vector: Array, envelopes: Array, terms: int, parts: int) -> Array:
    """Return `Waves.jacobian`, with the two parts of a complex number side by side."""
    count = envelopes.size
    degree = terms
    for k in range(count):
        degree = max(degree, (envelopes[k] + 1) // 2)
    columns = np.empty((times.size, parts * (vector.size + 1)))
    row = np.empty(vector.size + 1, np.complex128)
    p = np.empty(degree + 2)
    for i in range(times.size):
        p[0] = 1.0
        p[1] = min(max(2 * times[i], -1.0), 1.0)
        for d in range(1, degree):
            p[d + 1] = ((2 * d + 1) * p[1] * p[d] - d * p[d - 1]) / (d + 1)
        total = 0j
        at = 3 * count
        for d in range(terms * parts):
            row[at] = p[d // parts] * (1j if d % parts else 1)
            total += vector[at] * row[at]
            at += 1
        for k in range(count):
            growth = 0.0
            angle = 2 * math.pi * vector[2 * count + k] * times[i]
            for e in range(envelopes[k]):
                if e and e % 2 == 0:
                    angle += vector[at + e] * p[(e + 3) // 2]
                else:
                    growth += vector[at + e] * p[(e + 3) // 2]
            wave = complex(math.cos(angle), math.sin(angle))
            if envelopes[k]:
                wave *= math.exp(min(growth, _MOST_GROWTH))
            tone = complex(vector[2 * k], vector[2 * k + 1]) * wave
            row[2 * k] = wave
            row[2 * k + 1] = 1j * wave
            row[2 * count + k] = 2j * math.pi * times[i] * tone
            for e in range(envelopes[k]):
                row[at] = tone * p[(e + 3) // 2] * (1j if e and e % 2 == 0 else 1)
                at += 1
            total += tone
        row[at] = total
        for c in range(row.size):
            columns[i, parts * c + parts - 1] = row[c].imag
            columns[i, parts * c] = row[c].real
    return columns


def reach(order: Any) -> Any:
    """Return the distance in cycles, within which a peak may belong to a tone or to the trend."""
    return 3 + 1.2 * order
