"""What `estimate` returns, and how it is printed."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core._support.result import Array
from ._averaging import describe
from ._measurements import MeasurementMatrix
from ._models import Model

_LISTED = 0.05  # the least probability of a wave in the table
_PRINTED = 12


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A signal estimated from noisy samples, and how well it is known.

    Attributes
    ----------
    signal : ndarray
        All N samples. The available ones are cleaned too.
    std : ndarray
        The standard deviation of each one's error. `signal` ± 1.645 `std` is a 90% interval.
    srr_db : float
        The SRR of equation (10) that `std` implies.
    noise : float
        The standard deviation of the noise in a sample, as given or estimated.
    waves : DataFrame
        The waves with a `probability` of at least 5%, the strongest first. Each has a `frequency`
        in bins, an `amplitude` and a `phase`, and their standard errors `frequency_std`,
        `amplitude_std` and `phase_std`, which hold if the wave is present. For the DFT a wave is
        A·cos(2πfn/N + φ), or A·exp(j(2πfn/N + φ)) with f from −N/2 to N/2 for complex samples.
        For the DCT it is A·cos(πf(2n + 1)/2N). A matrix's waves are scaled to a mean power of 1.
    between_bins : bool
        Whether the waves are tones of any frequency, and not waves on the bins.
    remarks : tuple of str
        Why the error bars are wide, or may be too narrow.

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

    def __repr__(self) -> str:
        count = len(self.waves)
        noun = "tone" if self.between_bins else "wave"
        place = "between" if self.between_bins else "on"
        lines = [
            f"Estimate of {self.signal.size:,} samples: {count} {noun}{'s' * (count != 1)} {place} "
            f"the bins, noise {self.noise:.2g}, expected SRR {self.srr_db:.0f} dB"
        ]
        for wave in self.waves.head(_PRINTED).to_dict("records"):
            values = [
                f"{name} {_with_error(wave[name], wave[f'{name}_std'])}"
                for name in ("frequency", "amplitude", "phase")
            ]
            lines.append(f"  {', '.join(values)}, probability {wave['probability']:.0%}")
        if count > _PRINTED:
            lines.append(f"  and {count - _PRINTED} more in .waves")
        lines += [f"  Note: {remark}." for remark in self.remarks]
        return "<" + "\n".join(lines) + ">"


def _with_error(value: float, error: float) -> str:
    """Return "value ± error", with as many digits as the error leaves meaningful."""
    if error <= 1e-9 * max(abs(value), 1e-300) or error == 0:
        return f"{value:.9g}"
    last = math.floor(math.log10(error)) - 1
    digits = max(math.floor(math.log10(max(abs(value), error))) - last + 1, 1)
    return f"{round(value, -last) + 0.0:.{digits}g} ± {error:.2g}"


def wave_table(
    model: Model, matrix: MeasurementMatrix, offset: complex, scale: float
) -> pd.DataFrame:
    """Return the probable waves in the caller's units."""
    means = model.average.wave_means.copy()
    means[model.frequencies == 0, :2] += np.array([offset.real, offset.imag]) / scale
    waves = describe(means, model.average.wave_covariances, -model.centre / model.span)
    bins_per_cycle = matrix.n / model.span
    frequencies = model.frequencies + waves.shift * bins_per_cycle
    turns = frequencies * model.centre / matrix.n
    if matrix.kind == "dft" and not matrix.real:
        frequencies = (frequencies + matrix.n / 2) % matrix.n - matrix.n / 2
    gain = scale * np.where((matrix.kind == "dct") & (frequencies > 0), math.sqrt(2), 1)
    columns = {
        "frequency": frequencies,
        "frequency_std": waves.frequency_std * bins_per_cycle,
        "amplitude": waves.amplitude * gain,
        "amplitude_std": waves.amplitude_std * gain,
        "phase": np.angle(np.exp(1j * (waves.phase - 2 * np.pi * turns))),
        "phase_std": waves.phase_std,
        "probability": model.average.probabilities.clip(max=1),
    }
    order = np.argsort(-waves.amplitude.round(9), kind="stable")
    listed = order[model.average.probabilities[order] >= _LISTED]
    return pd.DataFrame(np.column_stack(list(columns.values()))[listed], columns=list(columns))
