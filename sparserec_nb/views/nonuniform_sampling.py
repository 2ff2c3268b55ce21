"""Notebook 05: samples off the grid."""

from collections.abc import Mapping
from functools import partial

import ipywidgets as w
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core._measures import RECOVERED_DB, srr
from ..core._nonuniform import interpolation_matrix
from ..core._signals import SparseSignal, trial
from ..core._support.result import Array
from ..solvers._reconstruct import reconstruct
from ..solvers._reconstruct_nonuniform import ContinuousReconstruction, reconstruct_nonuniform
from ._style import (
    ACCENT,
    AVAILABLE,
    INK,
    MISSING,
    RECONSTRUCTED,
    TRUTH,
    canvas,
    decibels,
    legend,
    quick_canvas,
    round_up,
)
from .recovery_maps import draw_map
from .widgets._panel import Panel, draw_counter, look, slider
from .widgets._scene import Mosaic, Scene
from .widgets._verdict import verdict

__all__ = ["detection", "example", "explorer", "leakage", "matrix", "overshoot", "side_by_side"]

_MAX_JITTER = 0.5


def matrix(times: Array, conditions: pd.DataFrame) -> Figure:
    """Draw B for these instants, and its condition numbers, a column for each amount of jitter."""
    figure, (left, right) = canvas(1, 2, 3.4)
    image = left.imshow(interpolation_matrix(times, len(times)), cmap="PuOr", vmin=-1, vmax=1)
    figure.colorbar(image, label="entry of B")
    left.set(title=f"B for N = {len(times)}", xlabel="grid point", ylabel="sample")
    left.locator_params(integer=True)
    right.fill_between(
        conditions.columns, conditions.min(), conditions.max(), color="0.85", label="range"
    )
    right.semilogy(conditions.median(), "o-", color=INK, label="median")
    right.set(
        title="How much B⁻¹ can magnify errors",
        xlabel="largest jitter (sampling intervals)",
        ylabel="condition number",
    )
    right.yaxis.set_major_formatter("{x:g}")
    right.legend(loc="upper left")
    return figure


def leakage(naive: Array, recalculated: Array) -> Figure:
    """Draw a spectrum summed at the jittered instants, and one taken after recalculation."""
    figure, ax = canvas()
    peak = np.abs(recalculated).max()
    for spectrum, colour, label in (
        (naive, ACCENT, "summed at the jittered instants"),
        (recalculated, RECONSTRUCTED, "recalculated to the grid"),
    ):
        ax.plot(decibels(spectrum / peak, -80), ".-", color=colour, lw=0.6, label=label)
    ax.set(xlabel="bin k", ylabel="|X(k)| (dB, 0 at the largest)")
    legend(figure, ax)
    return figure


def detection(draws: pd.DataFrame, threshold: float) -> Figure:
    """Draw each draw's SRR against the paper's measure, and against the relative one."""
    figure, axes = canvas(1, 2, 3.2, sharey=True)
    is_recovered = draws["srr_db"] >= RECOVERED_DB
    recovered = draws[is_recovered]
    failed = draws[~is_recovered]
    names = {"measure": "the paper's ℓ¼ measure", "relative": "relative to the largest bin"}
    for ax, (column, label) in zip(axes, names.items(), strict=True):
        ax.plot(recovered[column], recovered["srr_db"], "o", color=RECONSTRUCTED, label="recovered")
        ax.plot(failed[column], failed["srr_db"], "x", color=INK, label="not recovered")
        ax.set(xlabel=label, xlim=(0, None))
    axes[0].set_ylabel("SRR (dB)")
    axes[1].axvline(threshold, color=ACCENT, ls="--", label="threshold M/2")
    legend(figure, axes[1])
    return figure


def overshoot(
    profiles: Mapping[str, pd.Series], paths: Mapping[str, list[tuple[Array, float]]], truth: Array
) -> Figure:
    """Draw the ℓ1 norm along one update of two descents, then each one's Δ and error."""
    figure, (update, *descents) = canvas(1, 3, 3.1)
    for name, ax, colour in zip(profiles, descents, (INK, RECONSTRUCTED), strict=True):
        change = profiles[name] - profiles[name].iloc[0]
        update.plot(change, color=colour, label=name)
        update.plot(1, np.interp(1, change.index, change), "o", color=colour, ms=7)
        signals, deltas = zip(*paths[name], strict=True)
        ax.plot(decibels(np.array(deltas) / deltas[0]), color=ACCENT, label="Δ / first Δ")
        ax.plot([-srr(truth, x) for x in signals], color=colour)
        ax.set(title=f"Error, {name}", xlabel="iteration", ylabel="dB", ylim=(-130, 10))
    update.set(title="One update", xlabel="fraction of the update", ylabel="change of ℓ1 norm")
    legend(figure, update, descents[0])
    return figure


def _fine_times(n: int) -> Array:
    """Return enough instants to draw a smooth curve through one period."""
    return np.linspace(-0.5, n - 0.5, 12 * n)


def _draw_samples(ax: Axes, model: SparseSignal, times: Array) -> None:
    fine = _fine_times(model.n)
    ax.plot(fine, model.at(fine), color=TRUTH, lw=0.7, label="continuous signal")
    ax.plot(times, model.at(times), "o", color=AVAILABLE, ms=5, zorder=4, label="available")
    ax.set(ylabel="x(t)")


def example(model: SparseSignal, times: Array, found: ContinuousReconstruction) -> Figure:
    """Draw the paper's Figure 4."""
    figure, (top, bottom) = canvas(2, 1, 4.6, sharex=True)
    _draw_samples(top, model, times)
    _draw_samples(bottom, model, times)
    bottom.plot(
        found.times, found.signal, "x", color=RECONSTRUCTED, label="reconstructed on the grid"
    )
    bottom.set_xlabel("time t (sampling intervals)")
    legend(figure, bottom)
    return figure


def side_by_side(summaries: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw the SRR and the iterations of each summary, in columns on common colour scales."""
    figure, axes = canvas(2, len(summaries), 5.6, squeeze=False)
    for row, column in zip(axes, ("srr_db", "iterations"), strict=True):
        top = pd.concat(summaries)[column].max()
        for ax, (title, summary) in zip(row, summaries.items(), strict=True):
            draw_map(ax, summary, column, top)
            ax.set_title(title)
            ax.label_outer()
        for mesh in [mesh for ax in row for mesh in ax.collections][:-1]:
            mesh.colorbar.remove()  # one serves the row
    legend(figure, axes[0, 0])
    return figure


def _frame(n: int) -> tuple[Figure, Mosaic]:
    figure, axes = quick_canvas("A;B", 4.8, "", top=0.87, height_ratios=[2, 1], hspace=0.4)
    axes["A"].set(xlim=(-1, n), ylim=(-1, 1))
    axes["B"].set(xlim=(-1, n), ylim=(-200, 25))
    axes["B"].set(xlabel="time t (sampling intervals)", ylabel="error (dB)")
    axes["B"].yaxis.set_label_coords(-0.06, 0.5)  # clear of the wide tick labels
    return figure, axes


def _paint(n: int, seed: int, axes: Mosaic, jitter: float, m: int, s: int, draw: int) -> str:
    jitter = min(jitter, _MAX_JITTER)  # the slider's last step, 10^−0.3, is 0.501
    case = trial(n, s, m, [seed, draw], jitter=jitter)
    found = reconstruct_nonuniform(case.times, case.samples, n)
    naive = reconstruct(case.samples)
    fine = _fine_times(n)
    curve = found.at(fine)

    signal, error = axes["A"], axes["B"]
    peak = round_up(1.05 * np.abs([case.model.at(fine), curve]).max())
    signal.set_ylim(-peak, peak)
    _draw_samples(signal, case.model, case.times[~case.missing])
    signal.plot(fine, curve, color=RECONSTRUCTED, ls="--", lw=1, label="reconstructed")
    for result, colour, label in (
        (naive, MISSING, "error, jitter ignored"),
        (found, RECONSTRUCTED, "error, true instants"),
    ):
        error.plot(decibels(result.signal - case.truth, -190), color=colour, label=label)
    error.set_title(f"With the jitter ignored: SRR {srr(case.truth, naive.signal):z.0f} dB")
    return f"With the true instants: {verdict(case.truth, found)}"


def explorer(n: int, seed: int) -> Panel:
    """Return the widget over jitter, M, s and the draw."""
    number, button = draw_counter()
    powers_of_ten = {"min": -7, "max": -0.3, "step": 0.1, "readout_format": ".2g"}
    controls = {
        "jitter": w.FloatLogSlider(10**-0.5, description="jitter", **powers_of_ten, **look()),
        "m": slider("M", n // 2, 1, n),
        "s": slider("s", 4, 2, n // 4 * 2, 2),
        "draw": number,
    }
    scene = Scene(partial(_frame, n), partial(_paint, n, seed))
    return Panel(scene, controls, after=[button])
