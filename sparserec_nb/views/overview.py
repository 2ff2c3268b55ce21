"""Notebook 00: the problem in a picture, and a widget that loses samples until recovery fails."""

from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np
from matplotlib.figure import Figure

from ..core._signals import sparse_signal
from ..core._support.result import Array, Reconstruction
from ..solvers._reconstruct import reconstruct
from ._style import INK, MISSING, canvas, draw_signal, draw_spectrum, legend, quick_canvas, round_up
from .widgets._indices import Brush, format_indices, parse_indices
from .widgets._panel import Panel, draw_counter, look, slider
from .widgets._scene import Mosaic, Scene
from .widgets._verdict import verdict

__all__ = ["before_and_after", "explorer", "noise_floor"]


def before_and_after(truth: Array, samples: Array, found: Reconstruction | None) -> Figure:
    """Draw a signal with zeros in its gaps and, below it, the reconstruction if there is one."""
    rows = 1 if found is None else 2
    figure, axes = canvas(rows, 2, 0.6 + 2.2 * rows, width_ratios=[3, 2], squeeze=False)
    spectrum = np.fft.fft(truth)
    draw_signal(axes[0, 0], truth, samples)
    draw_spectrum(axes[0, 1], spectrum, np.fft.fft(np.nan_to_num(samples)), MISSING)
    axes[0, 0].set_title(f"{np.isnan(samples).sum()} of {samples.size} samples are missing")
    axes[0, 1].set_title("Spectrum with zeros in the gaps")
    if found is not None:
        draw_signal(axes[1, 0], truth, samples, found.signal)
        draw_spectrum(axes[1, 1], spectrum, found.spectrum)
        axes[1, 0].set_title("The gaps filled to make the spectrum sparse")
        axes[1, 1].set_title("Spectrum of the reconstruction")
    legend(figure, *axes[-1])
    return figure


def noise_floor(truth: Array, patterns: dict[str, Array], floor: float) -> Figure:
    """Draw the spectrum with zeros in the gaps for each named mask, and a line at `floor`."""
    figure, axes = canvas(1, len(patterns), 2.9, sharey=True, squeeze=False)
    for ax, (name, missing) in zip(axes[0], patterns.items(), strict=True):
        draw_spectrum(ax, np.fft.fft(truth), np.fft.fft(np.where(missing, 0, truth)), MISSING)
        ax.axhline(floor, color=INK, ls="--", label="noise floor σ of random gaps")
        ax.set_title(name)
    legend(figure, *axes[0])
    return figure


def _visible_cosines(n: int, s: int, seed: list[int]) -> Array:
    """Return a random sparse signal, none of whose cosines is too weak to be seen."""
    model = sparse_signal(n, s, seed)
    return replace(model, amplitudes=0.5 + 0.3 * np.abs(model.amplitudes)).samples


def _frame(n: int) -> tuple[Figure, Mosaic]:
    figure, axes = quick_canvas("AA;BC", 4.9, "", top=0.83, height_ratios=[3, 2], hspace=0.5)
    axes["A"].set_title("Click or drag to lose and restore samples")
    axes["B"].set_title("Spectrum with zeros in the gaps")
    axes["C"].set_title("Spectrum of the reconstruction")
    for ax in axes.values():
        ax.set_xlim(-1, n)
    return figure, axes


def _paint(n: int, seed: int, axes: Mosaic, s: int, draw: int, missing: str) -> str:
    truth = _visible_cosines(n, s, [seed, draw])
    spectrum = np.fft.fft(truth)
    samples = truth.copy()
    samples[parse_indices(missing, n, "missing")] = np.nan
    found = reconstruct(samples)

    peak = round_up(1.05 * np.abs(truth).max())
    tallest = round_up(1.1 * np.abs(spectrum).max())
    axes["A"].set_ylim(-peak, peak)
    axes["B"].set_ylim(0, tallest)
    axes["C"].set_ylim(0, tallest)
    draw_signal(axes["A"], truth, samples, found.signal)
    draw_spectrum(axes["B"], spectrum, np.fft.fft(np.nan_to_num(samples)), MISSING)
    draw_spectrum(axes["C"], spectrum, found.spectrum)
    if not found.missing.any():
        return "Nothing is missing"
    return f"{found.missing.sum()} of {n} samples missing: {verdict(truth, found)}"


def explorer(seed: int, n: int = 64, s: int = 6, m: int = 48) -> Panel:
    """Return the widget in which the reader chooses the missing samples, starting with m kept."""
    order = np.random.default_rng(seed).permutation(n).tolist()
    number, button = draw_counter()
    kept = slider("M", m, 1, n)
    sparsity = slider("s", s, 2, n // 4 * 2, 2)
    for control in kept, sparsity:
        control.layout.width = "270px"  # so that they share a row with the presets
    box = w.Text(description="missing", continuous_update=False, **look(520))
    box.value = format_indices(sorted(order[: n - kept.value]))
    brush = Brush(box)
    patterns = {
        "a few at random": box.value,
        "half at random": format_indices(sorted(order[: n // 2])),
        "half in one block": f"{n // 4}:{n // 4 + n // 2}",
        "every second sample": f"0:{n}:2",
    }

    def adjust(changed: Any) -> None:
        missing = set(parse_indices(box.value, n, "missing"))
        if changed is kept:  # lose or restore as few as will do, in a random order
            missing_first = sorted(order, key=lambda index: index not in missing)
            box.value = format_indices(sorted(missing_first[: n - kept.value]))
        else:
            kept.value = n - len(missing)

    def touch(name: str, x: Array, _: Array, pressed: bool) -> None:
        if name == "A":
            brush(np.rint(x).astype(int), n, pressed)

    return Panel(
        Scene(partial(_frame, n), partial(_paint, n, seed)),
        {"s": sparsity, "missing": box, "draw": number},
        adjust,
        before=[kept],
        after=[button],
        touch=touch,
        presets={name: {"missing": text} for name, text in patterns.items()},
    )
