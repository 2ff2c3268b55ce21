"""The figures of an estimated record: its samples and its spectrum."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..core._support import times as clock
from ..inference._estimate_result import Estimate
from ..inference._periodogram import periodogram
from ._style import ACCENT, AVAILABLE, INK, MISSING, RECONSTRUCTED, TRUTH, canvas, legend, stems
from ._tone_table import time_scale
from .your_own_signal._figures import BAND_STYLE, _label, _times

Z_90 = 1.645

_CLOSE_UP = 150  # samples
_MOST_POINTS = 2000  # more than the figure has pixels


def own_samples(series: pd.Series, table: pd.DataFrame) -> Figure:
    """Draw a record with its trend and outliers, and its start with `estimate_series`' estimate."""
    figure, (whole, start) = canvas(2, 1, 4.6)
    times = _times(series, slice(None))
    measured, signal, trend = (table[c].to_numpy().real for c in ("measured", "estimate", "trend"))
    outliers = table["outlier"].to_numpy()
    kept = np.where(outliers, np.nan, measured)
    low, high = np.nanmin(kept), np.nanmax(kept)
    clipped = measured.clip(low - 0.15 * (high - low), high + 0.15 * (high - low))
    close = slice(_CLOSE_UP)

    for ax, rows, size in (whole, slice(None), 2.5), (start, close, 3):
        ax.plot(times[rows], kept[rows], "o", color=AVAILABLE, ms=size, mew=0, label="measured")
        if (wrong := np.flatnonzero(outliers[rows])).size:
            ax.plot(times[wrong], clipped[wrong], "x", color=MISSING, ms=6, label="outlier")
        _label(ax, series, ticks=10)
    whole.lines[0].set_rasterized(True)  # a PDF would hold every sample
    if trend.any():
        level = np.nanmean(kept - trend)
        whole.plot(times, level + trend, color=ACCENT, lw=2, label="trend")
    times, signal = times[close], signal[close]
    width = Z_90 * table["std"].to_numpy()[close]
    if np.diff(times).max() < 2 * np.diff(times).min():
        start.fill_between(times, signal - width, signal + width, **BAND_STYLE)
        start.plot(times, signal, color=RECONSTRUCTED, lw=0.9, label="estimate")
    else:  # between uneven times, a line could miss whole cycles
        start.vlines(times, signal - width, signal + width, **BAND_STYLE | {"lw": 4})
        start.plot(times, signal, "_", color=RECONSTRUCTED, ms=6, label="estimate")
    whole.set_title("(a) The record" + ", real part" * np.iscomplexobj(series))
    start.set_title(f"(b) Its first {times.size} samples")
    legend(figure, whole, start)
    return figure


def own_spectrum(series: pd.Series, result: Estimate) -> Figure:
    """Draw a record's tones over the amplitude spectrum of what they leave, and its noise floor.

    The spectrum of the samples themselves would show little but the tones' leakage. The floor is
    the spectrum's root mean square in bands, from its median there.
    """
    scale = time_scale(series)
    tones = result.tones
    kept = series.notna().to_numpy() & ~result.outliers
    residual = (series.to_numpy() - result.signal)[kept]
    times = clock.as_times(series.index[kept])
    elapsed = clock.elapsed(times, times.min()) / (scale.rate or 1)
    span = elapsed.max()
    unit, factor = scale.frequency_unit(tones)
    fastest = np.abs(tones.frequencies).max(initial=0) * span
    highest = min(max(series.size / 2, 1.25 * fastest), tones.max_frequency * span)

    cycles, powers = periodogram(elapsed / span, residual, highest)
    heights = np.sqrt(powers) / residual.size * (1 if np.iscomplexobj(residual) else 2)
    spectrum = pd.Series(heights, cycles)[np.abs(cycles) <= highest]
    cycles = spectrum.index.to_numpy()
    # Bands are narrow at low frequencies, where correlated noise changes fastest.
    bands = np.trunc(np.sign(cycles) * np.sqrt(np.abs(cycles) / max(4, highest / 2500)))
    floor = spectrum.groupby(bands).transform("median") / np.sqrt(np.log(2))
    shown = spectrum.groupby(np.arange(cycles.size) * _MOST_POINTS // cycles.size).idxmax()

    figure, ax = canvas(height=3.2)
    ax.plot(factor / span * shown, spectrum[shown], color=TRUTH, lw=0.6, label="what is left")
    ax.plot(factor / span * shown, floor[shown], color=INK, label="noise floor")
    if tones.frequencies.size:
        found = factor * tones.frequencies, tones.amplitudes
        stems(ax, *found, RECONSTRUCTED, "tones", marker="o", markevery=(1, 3))
    ax.set(xlabel=f"frequency ({unit})", ylabel="amplitude")
    if floor.min() > 0:
        ax.set_yscale("log")
        ax.set_ylim(floor.min() / 4, 2 * max(spectrum.max(), tones.amplitudes.max(initial=0)))
    legend(figure, ax)
    return figure
