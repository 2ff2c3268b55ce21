"""Notebook 07: the search beside ℓ1, corrupted samples, and tones."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..core._signals import trial
from ..core._support.result import Array
from ..inference._estimate_result import Tones
from ..solvers._reconstruct import reconstruct
from ..sweeps import transition
from ._style import (
    ACCENT,
    AVAILABLE,
    INK,
    MISSING,
    OTHER,
    RECONSTRUCTED,
    TRUTH,
    canvas,
    draw_spectrum,
    legend,
    quick_canvas,
    round_up,
)
from .recovery_maps import draw_map
from .widgets._panel import Panel, draw_counter, slider
from .widgets._scene import Mosaic, Scene
from .widgets._verdict import verdict

__all__ = [
    "corrupted",
    "explorer",
    "folded",
    "phase_transition",
    "phase_transitions",
]

_WIDGET_LENGTH = 64


def phase_transition(summary: pd.DataFrame) -> pd.Series:
    """Return `transition`, but never below M = s + 1, where its interpolation could put it."""
    crossings = transition(summary)
    return crossings.clip(lower=crossings.index.to_series() + 1)


def phase_transitions(descent: pd.DataFrame, search: pd.DataFrame) -> Figure:
    """Draw Figure 1's map with both methods' phase transitions, and two slices through them."""
    figure, (plane, slices) = canvas(1, 2, 4.2, width_ratios=[3, 2])
    draw_map(plane, descent, "srr_db")
    outline = [withStroke(linewidth=3.6, foreground=INK)]
    plane.axline((1, 0), slope=1, color="white", ls=":", path_effects=outline, label="M = s + 1")

    sparsities = np.unique(search["s"])
    shown = np.unique(sparsities[[len(sparsities) // 4, -1]])
    styles = dict(zip(shown, ["s-", "^--"], strict=False))
    for summary, colour, name in (descent, ACCENT, "ℓ1"), (search, OTHER, "the search"):
        line = phase_transition(summary)
        plane.plot(line, line.index, "o-", color=colour, lw=2, label=name)
        for s, style in styles.items():
            row = summary[summary["s"] == s]
            slices.plot(row["M"] - s, 100 * row["recovered"], style, color=colour)
    for s, style in styles.items():
        slices.plot([], style, color=INK, label=f"s = {s}")
    slices.legend(loc="lower right")

    plane.set_title("(a) The map of ℓ1, and both phase transitions")
    slices.set(xlabel="spare samples M − s", ylabel="fully recovered (%)", xlim=(0, None))
    slices.set_title("(b) Slices through the map")
    legend(figure, plane)
    return figure


def corrupted(truth: Array, samples: Array, flags: Array) -> Figure:
    """Draw corrupted samples and their flags, and the spectrum before and after the repair."""
    figure, (wave, bins) = canvas(1, 2, 3.0, width_ratios=[3, 2])
    n = np.arange(truth.size)
    wave.plot(truth, color=TRUTH, lw=0.6, label="true signal")
    wave.plot(n[~flags], samples[~flags], "o", color=AVAILABLE, ms=3.5, label="kept")
    wave.plot(n[flags], samples[flags], "x", color=MISSING, label="flagged")
    wave.set(xlabel="sample n", ylabel="x(n)")
    bins.plot(np.abs(np.fft.fft(samples)), color=MISSING, lw=0.7, label="with the errors")
    draw_spectrum(bins, np.fft.fft(truth), reconstruct(samples, flags).spectrum)
    bins.plot([], color=RECONSTRUCTED, label="repaired")
    legend(figure, wave, bins)
    return figure


def folded(times: Array, values: Array, tones: Tones) -> Figure:
    """Draw a star's measurements against the date, and against the strongest tone's phase."""
    figure, (dates, phases) = canvas(1, 2, 2.8, sharey=True)
    dates.plot(times - times.min(), values, ".", color=AVAILABLE, label="measured")
    dates.set(xlabel="days since the first night", ylabel="brightness")
    if tones.frequencies.size:
        phase = (times - tones.start) * tones.frequencies[0] % 1
        phases.plot(phase, values, ".", color=AVAILABLE)
        phases.plot(phase, tones.at(times), ".", ms=2, color=RECONSTRUCTED, label="fitted")
    phases.set(xlabel="phase of the strongest tone (cycles)")
    legend(figure, dates, phases)
    return figure


def _frame() -> tuple[Figure, Mosaic]:
    figure, axes = quick_canvas("AB", 3.4, "", top=0.76)
    for ax in axes.values():
        ax.set_xlim(-1, _WIDGET_LENGTH)
    return figure, axes


def _paint(seed: int, axes: Mosaic, m: int, s: int, draw: int) -> str:
    case = trial(_WIDGET_LENGTH, s, m, [seed, draw])
    descent = reconstruct(case.samples)
    search = reconstruct(case.samples, method="search")
    truth = np.fft.fft(case.truth)
    top = round_up(1.1 * np.abs(truth).max())
    for ax, found, colour, name in (
        (axes["A"], descent, ACCENT, "ℓ1"),
        (axes["B"], search, OTHER, "Search"),
    ):
        ax.set_title(f"{name}: {verdict(case.truth, found)}")
        ax.set_ylim(0, top)
        draw_spectrum(ax, truth, found.spectrum, colour)
    return f"s = {s}, M = {m}. The search says: {search.stop_reason}"


def explorer(seed: int) -> Panel:
    """Return the widget that gives the same few samples to ℓ1 and to the search."""
    number, button = draw_counter()
    controls = {"m": slider("M", 14, 2, 32), "s": slider("s", 8, 2, 16, 2), "draw": number}
    return Panel(Scene(_frame, partial(_paint, seed)), controls, after=[button])
