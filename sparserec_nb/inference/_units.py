"""Put an answer in the caller's units, and say why its error bars are wide."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from ._allowances import unexplained
from ._answer import LISTED, Answer, Row
from ._estimate_result import Estimate, Tones, since_origin
from ._record import Record
from ._scaling import Scaled

_COLUMNS = [
    "frequency",
    "frequency_std",
    "amplitude",
    "amplitude_std",
    "phase",
    "phase_std",
    "probability",
]
_MEAN_COST = 3.0  # in log-evidence, as for one more unknown
_POOR_DB = 20.0


def in_units(
    answer: Answer, record: Record, samples: Scaled, kind: str, noise: float | None, unit: str
) -> Estimate:
    """Return the result. `kind` is the transform's, and `unit` names that of the frequencies."""
    scale = samples.scale
    found = scale * math.sqrt(answer.variance * (2 if np.iscomplexobj(answer.signal) else 1))
    is_believed = (
        noise is not None and found / 2 <= noise + 2 * scale * samples.rounding <= 2 * found
    )
    level = noise if noise is not None and is_believed else found
    widening = max(level / found, 0.5)
    rows = [
        row._replace(
            frequency_std=widening * row.frequency_std,
            amplitude=scale * row.amplitude,
            amplitude_std=scale * widening * row.amplitude_std,
            phase_std=widening * row.phase_std,
        )
        for row in sorted(answer.rows, key=lambda row: (-round(row.amplitude, 9), row.frequency))
    ]
    mean = samples.offset + scale * answer.mean
    mean = complex(mean) if np.iscomplexobj(answer.signal) else float(np.real(mean))
    is_known = ~np.isnan(answer.signal)
    error = widening**2 * answer.variances[is_known].mean()
    srr_db = 10 * math.log10(1 + np.var(answer.signal[is_known]) / error) if error else 0.0
    remarks = list(_remarks(answer, record, samples.rounding, srr_db))
    if noise is not None and not is_believed:
        remarks.append(f"the fit leaves a noise of {found:.2g}, so the given one is not used")
    outliers = np.zeros(record.given, bool)
    outliers[record.rows] = answer.outliers
    per_bin = 1 / (record.n * record.step * (2 if kind == "dct" else 1))
    return Estimate(
        signal=answer.signal * scale + samples.offset,
        std=np.sqrt(answer.variances) * widening * scale,
        srr_db=srr_db,
        noise=level,
        waves=_table(rows, mean, scale * widening * answer.mean_std, record.n),
        between_bins=answer.between_bins,
        remarks=tuple(remarks),
        tones=_tones(rows if kind != "matrix" else [], mean, answer, record, scale, kind),
        trend=answer.trend * scale,
        outliers=outliers,
        correlation_time=answer.correlation_length * record.step,
        _bin=1.0 if unit == "bins" else per_bin,
        _unit=unit,
    )


def _table(rows: list[Row], mean: complex, mean_std: float, n: int) -> pd.DataFrame:
    listed = [row for row in rows if row.probability >= LISTED]
    if mean:
        chance = special.expit(min(abs(mean) / (mean_std or 1e-300), 100) ** 2 / 2 - _MEAN_COST)
        of_phase = mean_std / abs(mean) * isinstance(mean, complex)
        row = Row(0.0, 0.0, abs(mean), mean_std, float(np.angle(mean)), of_phase, 0.0, chance, -1)
        listed.insert(sum(other.amplitude > row.amplitude for other in listed), row)
    values = [[*row[:4], *row.phase_at(0, n), row.probability] for row in listed]
    columns = dict(zip(_COLUMNS, np.reshape(values, (-1, len(_COLUMNS))).T, strict=True))
    columns["steady"] = np.array([not row.unsteady for row in listed], bool)
    return pd.DataFrame(columns, copy=False)


def _tones(
    rows: list[Row], mean: complex, answer: Answer, record: Record, scale: float, kind: str
) -> Tones:
    """Return the likeliest row of each peak that is more likely there than not."""
    peaks = defaultdict(list)
    for row in sorted(rows, key=lambda row: (-round(row.probability, 3), abs(row.frequency))):
        peaks[row.peak].append(row)
    groups = [group for group in peaks.values() if sum(row.probability for row in group) > 0.5]
    groups.sort(key=lambda group: -group[0].amplitude)
    best = [group[0] for group in groups]
    if kind == "dct":  # its waves are cosines about the position −½, with half a cycle for each bin
        best = [row._replace(pivot=-0.5) for row in best]
    n = record.n * (2 if kind == "dct" else 1)
    per_bin = 1 / (n * record.step)
    origin = -since_origin(record.start) / record.step
    aliases = [group[1].frequency if group[1:] else math.nan for group in groups]
    return Tones(
        frequencies=per_bin * np.array([row.frequency for row in best]),
        amplitudes=np.array([row.amplitude for row in best]),
        start_phases=np.array([row.phase_at(0, n)[0] for row in best]),
        aliases=per_bin * np.array(aliases),
        offset=mean,
        residual=scale * math.sqrt(np.mean(np.abs(answer.kept_residual) ** 2)),
        max_frequency=record.highest / record.step,
        start=record.start,
        frequency_std=per_bin * np.array([row.frequency_std for row in best]),
        amplitude_std=np.array([row.amplitude_std for row in best]),
        phase_std=np.array([row.phase_at(origin, n)[1] for row in best]),
        probabilities=np.array([row.probability for row in best]),
        steady=np.array([not row.unsteady for row in best], bool),
        _unsteady=[
            [tone._replace(amplitude=scale * tone.amplitude) for tone in row.unsteady]
            for row in best
        ],
        _window=record.positions[[0, -1]] * record.step,
    )


def _remarks(answer: Answer, record: Record, rounding: float, srr_db: float) -> Iterator[str]:
    """Yield the reason why the samples leave the signal open, if they do."""
    powers = np.array([row.amplitude**2 for row in answer.rows])
    chances = np.array([row.probability for row in answer.rows])
    is_wide = record.highest > 2 * record.nyquist
    lower = ", and so may a lower max_frequency" if is_wide else ""
    if answer.variance > 2 * rounding**2 and unexplained(answer) > 0.2:
        yield "what the waves leave is not plain noise, so the error bars count it as an error"
    if chances.sum() < 0.5:
        yield f"no wave stands above the noise; if there is one, more samples would show it{lower}"
    elif chances * (1 - chances) @ powers > 0.01 * (chances @ powers):
        yield (
            "several sets of waves fit about equally well, so the error bars are wide; "
            f"more samples, at random times, would decide{lower}"
        )
    elif np.nanmean(answer.variances) > 4 * np.nanquantile(answer.variances, 0.25) * 2:
        yield (
            "the samples say little about some gaps, so the error bars are wide there; "
            "more samples, at random times, would help"
        )
    elif srr_db < _POOR_DB:
        yield "the samples are few for this much noise, some of which may be further waves"
