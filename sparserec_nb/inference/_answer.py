"""What a model says of a record, before it is put in the caller's units."""

import math
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array
from ._tones.model import Tone

LISTED = 0.05
"""The least probability of a wave that is a part of the signal."""

_UNIFORM_PHASE_STD = math.pi / math.sqrt(3)


class Row(NamedTuple):
    """One wave. Its frequency is in cycles over the record's n positions.

    The phase holds at the position `pivot`, where its error does not depend on the frequency's.
    """

    frequency: float
    frequency_std: float
    amplitude: float
    amplitude_std: float
    phase: float
    phase_std: float
    pivot: float
    probability: float
    peak: int  # rows with the same number are aliases, of which at most one is true
    unsteady: tuple[Tone, ...] = ()  # what it is made of, if it is not one steady wave

    def phase_at(self, position: float, n: float) -> tuple[float, float]:
        """Return the phase at another position, and its standard error."""
        angle = 2 * math.pi * (position - self.pivot) / n
        phase = math.remainder(self.phase + angle * self.frequency, 2 * math.pi)
        return phase, min(
            math.hypot(self.phase_std, angle * self.frequency_std), _UNIFORM_PHASE_STD
        )


class Answer(NamedTuple):
    """The signal is the mean, the trend, and each row's wave times its probability."""

    rows: list[Row]
    mean: complex
    mean_std: float
    signal: Array  # at the record's targets, as are the next two
    variances: Array
    trend: Array
    variance: float  # of the noise in one real value
    unknowns: int
    residual: Array  # at the samples, as are the next two
    innovations: Array  # the whitened residual
    outliers: Array
    correlation_length: float = 0.0  # in positions
    between_bins: bool = False

    @property
    def kept_residual(self) -> Array:
        """The residual without the outliers."""
        return np.compress(~self.outliers, self.residual)
