"""Notebook 03: the gradient method and the linear program, side by side."""

from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..core._lp import default_gap
from ..core._measures import srr
from ..core._signals import trial
from ..core._support.result import Array, Reconstruction
from ..solvers._reconstruct import Method, reconstruct
from ..sweeps._workers import clock
from ._style import (
    ACCENT,
    AVAILABLE,
    INK,
    OTHER,
    RECONSTRUCTED,
    TRUTH,
    canvas,
    decibels,
    legend,
    quick_canvas,
    round_up,
    stems,
)
from .widgets._panel import Panel, draw_counter, slider
from .widgets._scene import Mosaic, Scene

__all__ = ["errors", "explorer", "interior", "timing"]

_STYLES: dict[str, dict[str, Any]] = {
    "numpy": {"label": "adaptive step (AS) in NumPy", "color": INK, "marker": "d"},
    "gradient": {"label": "adaptive step (AS), compiled", "color": RECONSTRUCTED, "marker": "o"},
    "lp": {"label": "linear program (LP)", "color": ACCENT, "marker": "s"},
    "fft": {"label": "FFT method (not from the paper)", "color": OTHER, "marker": "^"},
}
_OTHERS = (AVAILABLE, "^"), (OTHER, "v"), (INK, "d")  # for any further method
_ROUNDING = 1e-17  # an error of zero would vanish from a logarithmic axis
_METHODS: dict[str, Method] = {"AS": "gradient", "LP": "lp"}  # by their names in Table 1


def interior(path: Array, solution: Array) -> Figure:
    """Draw the size of every coefficient at each step. `path` has a row for each step."""
    figure, ax = canvas()
    steps = np.arange(1, len(path) + 1)
    sizes = np.abs(path)
    nonzero = np.abs(solution) > 1e-9
    ax.semilogy(steps, sizes[:, ~nonzero], color=TRUTH, lw=0.5, label="zero in the solution")
    ax.semilogy(steps, sizes[:, nonzero], color=RECONSTRUCTED, label="nonzero in the solution")
    ax.set(xlabel="Newton step", ylabel="size of the coefficient |c|", ylim=(1e-8, None))
    legend(figure, ax)
    return figure


def errors(table: pd.DataFrame) -> Figure:
    """Draw each column "MAE name" row by row, and "MAE name, paper" beside it if there is one."""
    figure, ax = canvas()
    rows = np.arange(len(table))
    others = cycle(_OTHERS)
    for column in table.filter(regex="^MAE (?!.*, paper$)"):
        name = column.removeprefix("MAE ")
        if name in _METHODS:
            style = _STYLES[_METHODS[name]] | {"label": f"{name}, ours"}
        else:
            colour, marker = next(others)
            style = {"color": colour, "marker": marker, "label": name}
        style |= {"ls": "", "ms": 7}
        ax.semilogy(rows, table[column].clip(lower=_ROUNDING), **style)
        if f"{column}, paper" in table:
            theirs = style | {"mfc": "none", "label": f"{name}, paper"}
            ax.semilogy(rows, table[f"{column}, paper"], **theirs)
    ax.set_xticks(rows, [f"{s}, {q}" for s, q in zip(table["s"], table["Q"], strict=True)])
    ax.set(xlabel="sparsity s, missing samples Q", ylabel="mean absolute error")
    legend(figure, ax)
    return figure


def timing(table: pd.DataFrame, against: str, label: str) -> Figure:
    """Draw each method's time, column "ms", against another column with this axis label."""
    figure, ax = canvas(height=3.3)
    for (method, rows), (colour, marker) in zip(
        table.groupby("method", sort=False), cycle(_OTHERS), strict=False
    ):
        other = {"label": method, "color": colour, "marker": marker}
        ax.plot(rows[against], rows["ms"], **_STYLES.get(str(method), other))
    ax.set(xlabel=label, ylabel="time for one signal (ms)", yscale="log")
    if against == "N":
        ax.set_xscale("log", base=2)
    ax.grid(alpha=0.25)
    legend(figure, ax)
    return figure


def explorer(n: int, seed: int) -> Panel:
    """Return the widget that runs both solvers on one signal."""
    draw_number, draw_button = draw_counter()
    controls = {
        "precision_db": slider("precision (dB)", 100, 20, 200, 10),
        "s": slider("s", 10, 2, n // 4 * 2, 2),
        "q": slider("Q", n // 4, 1, n - 1),
        "draw": draw_number,
    }
    scene = Scene(partial(_frame, n), partial(_paint, n, seed))
    return Panel(scene, controls, after=[draw_button])


def _frame(n: int) -> tuple[Figure, Mosaic]:
    figure, axes = quick_canvas("AB", 4.1, "", width_ratios=[2.2, 1], top=0.79, left=0.1)
    axes["A"].set(xlabel="bin k", ylabel="|X(k)| (dB, largest = 0)")
    axes["A"].yaxis.set_label_coords(-0.105, 0.5)  # clear of the long tick labels
    axes["A"].set(xlim=(-0.02 * n, 0.52 * n), ylim=(-270, 15))
    axes["B"].set(ylabel="time (ms)", xlim=(-0.6, 1.6), xticks=[0, 1], xticklabels=list(_METHODS))
    return figure, axes


def _timed(samples: Array, method: Method, precision_db: float) -> tuple[Reconstruction, float]:
    """Return a reconstruction, and its processor time in milliseconds."""
    runs = 2 if method == "gradient" else 1  # the first run may have to load compiled code
    for _ in range(runs):
        began = clock()
        found = reconstruct(samples, method=method, precision_db=precision_db)
        seconds = clock() - began
    return found, 1e3 * seconds


def _paint(n: int, seed: int, axes: Mosaic, s: int, q: int, precision_db: int, draw: int) -> str:
    case = trial(n, s, n - q, [seed, draw])
    spectrum = axes["A"]
    bars = axes["B"]
    true_spectrum = np.fft.fft(case.truth)
    peak = np.abs(true_spectrum).max()
    scores = []
    times = {}
    for place, (name, method) in enumerate(_METHODS.items()):
        found, times[name] = _timed(case.samples, method, precision_db)
        score = srr(case.truth, found.signal)
        scores.append(f"{name}: SRR {score:.0f} dB, {found.iterations} iterations")
        style = _STYLES[method]
        spectrum.plot(decibels(found.spectrum[: n // 2 + 1] / peak), lw=0.6, ms=3, **style)
        height = np.array([times[name]])
        stems(bars, np.array([place]), height, style["color"], lw=50, solid_capstyle="butt")

    bins = case.model.frequencies
    levels = decibels(true_spectrum[bins] / peak)
    spectrum.plot(bins, levels, "o", color=INK, mfc="none", ms=8, label="true bins")
    spectrum.set_title(".   ".join(scores))
    bars.set_title(", ".join(f"{name} {ms:.1f} ms" for name, ms in times.items()))
    bars.set_ylim(0, round_up(max(times.values())))
    return f"Asked for {precision_db} dB, which is a duality gap of {default_gap(precision_db):.0e}"
