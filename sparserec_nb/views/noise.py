"""Notebook 09: the estimate through noise, its evidence and its error bars."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core._measures import srr
from ..core._signals import SparseSignal, add_noise
from ..core._support.result import Array
from ..inference._estimate_result import Estimate
from ..solvers._reconstruct import reconstruct
from ._own_figures import Z_90, own_samples, own_spectrum
from ._own_samples import FILE_OPTIONS, estimate_series, read_samples, write_estimate
from ._style import (
    ACCENT,
    AVAILABLE,
    INK,
    RECONSTRUCTED,
    TRUTH,
    canvas,
    decibels,
    legend,
    quick_canvas,
    round_up,
    stems,
)
from ._tone_table import summary, tone_table
from .recovery_maps import draw_map
from .widgets._panel import Panel, draw_counter, slider
from .widgets._scene import Mosaic, Scene
from .your_own_signal._figures import BAND_STYLE

__all__ = [
    "FILE_OPTIONS",
    "band",
    "estimate_series",
    "explorer",
    "gains",
    "maps",
    "noise_floor",
    "own_samples",
    "own_spectrum",
    "probabilities",
    "read_samples",
    "scores",
    "summary",
    "tone_table",
    "write_estimate",
]

_WIDGET_LENGTH = 64
_WIDGET_BINS = np.array([7, 19])
_WIDGET_ROWS = 3  # of its table


def noise_floor(truth: Array, samples: Array, filled: Array) -> Figure:
    """Draw the error of an ℓ1 reconstruction at each sample, and its spectrum in dB."""
    figure, (errors, bins) = canvas(1, 2, 3.0)
    n = np.arange(truth.size)
    missing = np.isnan(samples)
    error = filled - truth
    errors.axhline(0, color=TRUTH, lw=0.6)
    errors.plot(n[~missing], error[~missing], "o", color=AVAILABLE, ms=3.5, label="available")
    errors.plot(n[missing], error[missing], "x", color=ACCENT, label="filled by ℓ1")
    errors.set(xlabel="sample n", ylabel="error", title="(a) The error at each sample")

    def levels(signal: Array) -> Array:
        return decibels(np.fft.rfft(signal) * 2 / signal.size, -100)

    true = levels(truth)
    nonzero = np.flatnonzero(true > -100)
    bins.plot(levels(filled), "x", color=ACCENT)
    bins.plot(nonzero, true[nonzero], "o", color=INK, mfc="none", ms=8, label="true bins")
    bins.set(xlabel="bin k", ylabel="amplitude (dB)", title="(b) The spectrum")
    legend(figure, errors, bins)
    return figure


def gains(measured: pd.DataFrame) -> Figure:
    """Draw SRR − SNR against M, from a table with the columns s, M, refit and ℓ1."""
    figure, ax = canvas(height=3.2)
    for (s, rows), marker in zip(measured.groupby("s"), "os^", strict=False):
        theory = 10 * np.log10(rows["M"] / s)
        ax.plot(rows["M"], theory, color=TRUTH, label="10 log₁₀(M/s)")
        ax.plot(rows["M"], rows["refit"], marker, color=RECONSTRUCTED, label=f"refit, s = {s}")
        ax.plot(rows["M"], rows["ℓ1"], marker, color=ACCENT, mfc="none", label=f"ℓ1, s = {s}")
    ax.axhline(0, color=INK, lw=0.6)
    ax.set(xlabel="available samples M", ylabel="gain, SRR − SNR (dB)")
    legend(figure, ax)
    return figure


def scores(misfits: Array, log_evidences: Array) -> Figure:
    """Draw the misfit and the evidence of the best support, against its number of waves."""
    figure, (left, right) = canvas(1, 2, 2.8)
    left.plot(10 * np.log10(misfits / misfits[0]), "o-", color=AVAILABLE)
    left.set(xlabel="waves in the fit", ylabel="misfit (dB)", title="(a) The misfit")
    best = log_evidences.argmax()
    right.plot(log_evidences, "o-", color=RECONSTRUCTED)
    right.plot(best, log_evidences[best], "o", color=INK, mfc="none", ms=11)
    right.set(xlabel="waves in the fit", ylabel="ln(evidence)", title="(b) The evidence")
    return figure


def probabilities(panels: Mapping[str, Array], true_bins: Array) -> Figure:
    """Draw the probability of each bin, in one panel for each title."""
    figure, axes = canvas(1, len(panels), 2.6, sharey=True, squeeze=False)
    for ax, (title, chances) in zip(axes[0], panels.items(), strict=True):
        _draw_probabilities(ax, np.arange(chances.size), chances, true_bins)
        ax.set_title(title)
        ax.label_outer()
    legend(figure, axes[0, 0])
    return figure


def _draw_probabilities(ax: Axes, frequencies: Array, chances: Array, true: Array) -> None:
    stems(ax, frequencies, chances, RECONSTRUCTED, lw=2)
    ax.plot(true, np.full(len(true), 1.08), "v", color=INK, mfc="none", label="true frequencies")
    ax.set(xlabel="frequency (bins)", ylabel="probability", ylim=(0, 1.16))


def band(truth: SparseSignal, samples: Array, result: Estimate) -> Figure:
    """Draw an estimate with its samples, its error with the 90% band, and its probable waves."""
    figure, _ = canvas(height=4.6)
    figure.clear()
    axes = figure.subplot_mosaic("AA;BC", width_ratios=[3, 2])
    _paint_estimate(axes, truth, samples, result)
    axes["A"].set_title("(a) The signal")
    axes["B"].set_title("(b) The error, and its 90% band")
    axes["C"].set_title("(c) The waves")
    legend(figure, *axes.values())
    return figure


def _paint_estimate(axes: Mosaic, model: SparseSignal, samples: Array, result: Estimate) -> None:
    n = np.arange(model.n)
    truth = model.at(n)
    width = Z_90 * result.std
    error = result.signal - truth
    wave = axes["A"]
    wave.plot(truth, color=TRUTH, lw=2.5, alpha=0.5, label="true signal")
    wave.plot(result.signal, color=RECONSTRUCTED, lw=0.9, label="estimate")
    wave.plot(samples, "o", color=AVAILABLE, ms=3.5, label="available")
    top = round_up(1.05 * np.nanmax(np.abs([samples, truth])))
    wave.set(xlabel="sample n", ylabel="x(n)", xlim=(-1, model.n), ylim=(-top, top))

    errors = axes["B"]
    errors.fill_between(n, -width, width, **BAND_STYLE)
    errors.plot(error, ".", color=INK, ms=4, label="true error")
    top = round_up(1.05 * max(width.max(), np.abs(error).max()))
    errors.set(xlabel="sample n", ylabel="error", xlim=(-1, model.n), ylim=(-top, top))

    waves = result.waves
    found = waves["frequency"].to_numpy(), waves["probability"].to_numpy()
    _draw_probabilities(axes["C"], *found, model.frequencies)
    axes["C"].set_xlim(-1, model.n / 2 + 1)


def maps(summaries: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw the mean SRR of each method over s and M, on one scale of colours."""
    figure, axes = canvas(1, len(summaries), 3.6, squeeze=False)
    top = max(points["srr_db"].max() for points in summaries.values())
    for ax, (title, points) in zip(axes[0], summaries.items(), strict=True):
        draw_map(ax, points, "srr_db", top=max(top, 1))
        ax.set_title(title)
    legend(figure, axes[0, 0])
    return figure


def _frame() -> tuple[Figure, Mosaic]:
    ratios = {"width_ratios": [3, 2], "height_ratios": [2, 5, 5]}
    figure, axes = quick_canvas("TT;AA;BC", 5.8, "", top=0.88, hspace=0.45, **ratios)
    axes["T"].set(xlim=(0, 1), ylim=(0, 1))
    axes["T"].set_axis_off()
    return figure, axes


def _paint_table(ax: Axes, table: pd.DataFrame) -> None:
    rows = [table.columns, *table.head(_WIDGET_ROWS).to_numpy()] if len(table) else [["No tone"]]
    for line, cells in enumerate(rows):
        for place, cell in zip((0, 0.2, 0.43, 0.62), cells, strict=False):
            ax.text(place, 0.8 - 0.35 * line, cell, weight="normal" if line else "bold")


def _paint(seed: int, axes: Mosaic, snr_db: int, m: int, offset: float, draw: int) -> str:
    n = _WIDGET_LENGTH
    rng = np.random.default_rng([seed, draw])
    model = SparseSignal(n, np.array([1, 0.5]), _WIDGET_BINS + offset, rng.uniform(0, 2 * np.pi, 2))
    truth = model.at(np.arange(n))
    samples = np.where(rng.permutation(n) < m, add_noise(truth, snr_db, rng), np.nan)
    series = pd.Series(samples)
    series.attrs["sample_rate"] = n
    result, _ = estimate_series(series)
    _paint_table(axes["T"], tone_table(result.tones, series))
    _paint_estimate(axes, model, samples, result)
    place = "Between the bins" if result.between_bins else "On the bins"
    filled = reconstruct(samples).signal
    return (
        f"{place}: SRR {srr(truth, result.signal):.0f} dB, where it expects "
        f"{result.srr_db:.0f} dB. ℓ1 gives {srr(truth, filled):.0f} dB"
    )


def explorer(seed: int) -> Panel:
    """Return the widget in which the SNR, M and the distance from a bin change the estimate."""
    number, button = draw_counter()
    controls = {
        "snr_db": slider("SNR (dB)", 20, -10, 60, 2),
        "m": slider("M", 32, 6, _WIDGET_LENGTH),
        "offset": slider("off the bin", 0.0, 0.0, 0.5, 0.01),
        "draw": number,
    }
    return Panel(Scene(_frame, partial(_paint, seed)), controls, after=[button])
