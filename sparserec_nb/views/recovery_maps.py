"""Notebook 02: maps over the sparsity s and the number M of available samples."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import cycle
from pathlib import Path
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..core._signals import trial
from ..core._support.result import Array, History
from ..solvers._reconstruct import reconstruct
from ..sweeps import _solver
from ._figure import HEADING_SIZE, StyledAxes, StyledFigure, font_size, set_font
from ._style import (
    ACCENT,
    AVAILABLE,
    INK,
    MISSING,
    OTHER,
    RECONSTRUCTED,
    TRUTH,
    WIDTH,
    canvas,
    draw_signal,
    draw_spectrum,
    legend,
    quick_canvas,
    round_up,
)
from .widgets._panel import Panel, draw_counter, slider
from .widgets._scene import Mosaic, Scene
from .widgets._verdict import verdict

__all__ = [
    "PAPER",
    "describe",
    "draw_map",
    "explorer",
    "figure_1",
    "figure_2",
    "fixed_point",
    "map_with_theory",
    "name_of",
    "setting",
    "stored",
    "stored_methods",
    "transitions",
]

PAPER = "The paper's own method"
"""What the figures call the paper's method."""


class _Quantity(NamedTuple):
    """How a column of a summary is shown."""

    label: str
    factor: float
    colour_map: str


_QUANTITIES = {
    "srr_db": _Quantity("mean SRR (dB)", 1, "viridis"),
    "recovered": _Quantity("fully recovered (%)", 100, "viridis"),
    "iterations": _Quantity("mean iterations", 1, "cividis"),
    "seconds": _Quantity("mean time (ms)", 1000, "cividis"),
}
_OUTLINE = [withStroke(linewidth=3, foreground=INK)]
_STYLED = {"axes_class": StyledAxes}


def stored(name: str = "recovery-maps") -> dict[str, pd.DataFrame]:
    """Return three maps at the paper's full scale, as data/README.md says they were made."""
    table = pd.read_csv(Path(__file__).parents[1] / "data" / f"{name}.csv")
    return {str(title): part for title, part in table.groupby("map", sort=False)}


def stored_methods() -> dict[str, dict[str, pd.DataFrame]]:
    """Return the stored maps of the paper's method and of ours, by the method's name."""
    return {PAPER: stored("paper-maps"), describe("robust", True): stored()}


def describe(rule: str, distinct: bool) -> str:
    """Return the name of a map that was made with this rule and this draw of frequencies."""
    whose = "Our rule" if rule == "robust" else "The paper's rule"
    frequencies = "distinct frequencies" if distinct else "the paper's draw"
    return f"{whose}, with {frequencies}"


def name_of(solver: Callable[..., Any]) -> str:
    """Return what the figures call the reader's solver: the function's name."""
    return _solver.name_of(solver)


def setting(*maps: pd.DataFrame) -> str:
    """Say how many signals and iterations some maps were made with, as their columns record it."""
    points = pd.concat(maps)
    signals = " or ".join(f"{count:,}" for count in np.unique(points["realizations"]))
    limits = " or ".join(f"{limit:,}" for limit in np.unique(points["max_iterations"]))
    return f"{signals} signals at each point, and at most {limits} iterations"


def draw_map(
    ax: Axes, summary: pd.DataFrame, column: str, top: float | None = None, bottom: float = 0
) -> None:
    """Draw one column of a `summarize` table, with its colour bar and the line M = 2s.

    The colours run from `bottom` to `top`. They are logarithmic if `bottom` is above zero.
    """
    if summary[column].isna().all():  # as for a solver that does not count its iterations
        ax.text(0.5, 0.5, "not reported", ha="center", in_layout=False)
        ax.set_axis_off()
        return
    quantity = _QUANTITIES[column]
    grid = summary.pivot(index="s", columns="M", values=column) * quantity.factor
    if column == "recovered":
        top = 100
    scale = Normalize(0, top)
    if bottom > 0:
        scale = LogNorm(bottom, top)
        grid = grid.clip(lower=bottom)
    mesh = ax.pcolormesh(
        grid.columns, grid.index, grid, cmap=quantity.colour_map, norm=scale, rasterized=True
    )
    ax.set(xlabel="available samples M", ylabel="sparsity s")
    ax.locator_params(integer=True)
    ax.axis(ax.axis())  # so that lines on the map do not widen it
    ax.axline((0, 0), slope=0.5, color="white", ls="--", path_effects=_OUTLINE, label="M = 2s")
    bar = ax.figure.colorbar(
        mesh, ax=ax, label=quantity.label, pad=0.03, format="{x:g}" if bottom > 0 else None
    )
    bar.minorticks_off()
    set_font(bar.ax)


def figure_1(methods: Mapping[str, Mapping[str, pd.DataFrame]]) -> Figure:
    """Draw the paper's Figure 1 with a row for each method. A column has one colour scale."""
    figure, parts = _subfigures(list(methods), len(methods), 1, (WIDTH, 3.0 * len(methods)))
    for part, summaries in zip(parts, methods.values(), strict=True):
        axes = part.subplots(1, len(summaries), squeeze=False, subplot_kw=_STYLED)[0]
        for ax, letter, title in zip(axes, ascii_lowercase, summaries, strict=False):
            top = max(maps[title]["srr_db"].max() for maps in methods.values() if title in maps)
            draw_map(ax, summaries[title], "srr_db", max(top, 1))
            ax.set_title(f"({letter}) {title}")
    legend(figure, parts[0].axes[0])
    return figure


def figure_2(methods: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw the paper's Figure 2. Several methods get a column each, on common colour scales."""
    rows, columns = (2, 2) if len(methods) == 1 else (4, 1)
    size = max(WIDTH, 3.0 * len(methods)), 1.8 * (rows + 1)
    figure, parts = _subfigures(list(methods), 1, len(methods), size)
    points = pd.concat(methods)
    working = points[points["iterations"] != 0]  # with no sample missing there is no work
    titles = "(a) Full recoveries", "(b) Slices through (a)", "(c) Iterations", "(d) Time"
    for part, summary in zip(parts, methods.values(), strict=True):
        axes = part.subplots(rows, columns, subplot_kw=_STYLED).ravel()
        draw_map(axes[0], summary, "recovered")
        _draw_slices(axes[1], summary)
        for ax, column in zip(axes[2:], ("iterations", "seconds"), strict=True):
            effort = working[column] * _QUANTITIES[column].factor
            draw_map(ax, summary, column, effort.max(), effort[effort > 0].min())
        for ax, title in zip(axes, titles, strict=True):
            ax.set_title(title)
    legend(figure, parts[0].axes[0])
    return figure


def _subfigures(
    names: list[str], rows: int, columns: int, size: tuple[float, float]
) -> tuple[Figure, Any]:
    if not names:
        raise ValueError("a figure needs at least one method, as in {'my solver': ...}")
    figure = StyledFigure(figsize=size, layout="constrained")
    parts = figure.subfigures(rows, columns, squeeze=False).ravel()
    for part, name in zip(parts, names, strict=True):
        part.suptitle(name, weight="bold", size=font_size(figure, HEADING_SIZE))
    return figure, parts


def _draw_slices(ax: Axes, summary: pd.DataFrame) -> None:
    """Draw the share of recoveries against M, for up to four sparsities."""
    grid = 100 * summary.pivot(index="M", columns="s", values="recovered")
    chosen = np.unique(np.linspace(0, grid.shape[1] - 1, 4).round().astype(int))
    greys = "0.1", "0.3", "0.5", "0.65"
    for s, marker, grey in zip(grid.columns[chosen], "os^D", greys, strict=False):
        ax.plot(grid.index, grid[s], marker=marker, ms=3, color=grey, label=f"s = {s}")
    ax.set(xlabel="available samples M", ylabel="fully recovered (%)")
    key = ax.legend(loc=(1.01, 0.2), handlelength=1, handletextpad=0.3, borderpad=0)
    key.set_in_layout(False)  # it takes the place of a colour bar


def transitions(crossings: Mapping[str, pd.Series]) -> Figure:
    """Draw M/s at the phase transition against s, for any number of results of `transition`."""
    figure, ax = canvas()
    colours = cycle([INK, OTHER, RECONSTRUCTED, AVAILABLE, ACCENT])
    styles = cycle(["o-", "x--", "s-", "^-.", "d:", "v--"])
    for (name, m), colour, style in zip(crossings.items(), colours, styles, strict=False):
        ax.plot(m / m.index, style, color=colour, label=name)
    ax.axhline(2, color=TRUTH, ls=":", label="M = 2s")
    ax.set(xlabel="sparsity s", ylabel="M / s at the transition")
    legend(figure, ax)
    return figure


def fixed_point(histories: Mapping[str, History]) -> Figure:
    """Draw the step Δ of some runs, and how far the samples move in relation to it."""
    figure, (steps, moves) = canvas(1, 2)
    for (name, history), colour in zip(histories.items(), cycle([INK, OTHER]), strict=False):
        iterations = np.arange(1, len(history.delta))
        changes = np.diff(history.iterates, axis=0)
        g = changes[:, changes.any(axis=0)]  # the missing samples
        size = np.sqrt(np.mean(np.abs(g) ** 2, axis=1))
        steps.semilogy(iterations, history.delta[1:], color=colour, label=name)
        moves.semilogy(iterations, size / history.delta[1:], color=colour)
    steps.set(xlabel="iteration", ylabel="step Δ")
    moves.set(xlabel="iteration", ylabel="rms of the gradient / Δ")
    legend(figure, steps)
    return figure


def map_with_theory(summary: pd.DataFrame, predicted: pd.Series) -> Figure:
    """Draw a map of the recoveries, and the transition that theory predicts: M for each s."""
    figure, ax = canvas(height=4.2)
    draw_map(ax, summary, "recovered")
    outline = [withStroke(linewidth=4.5, foreground="white")]
    name = "Donoho–Tanner curve"
    ax.plot(predicted, predicted.index, color=ACCENT, lw=2.5, path_effects=outline, label=name)
    legend(figure, ax)
    return figure


def _frame(summary: pd.DataFrame, n: int) -> tuple[Figure, Mosaic]:
    figure, axes = quick_canvas("AB;AC", 4.4, "", top=0.85, left=0.07, wspace=0.33, hspace=0.45)
    draw_map(axes["A"], summary, "recovered")
    for ax in axes["B"], axes["C"]:
        ax.set_xlim(-0.03 * n, 1.02 * n)
    return figure, axes


def _paint(n: int, seed: int, how: dict[str, Any], axes: Mosaic, s: int, m: int, draw: int) -> str:
    case = trial(n, s, m, [seed, n, s, m, draw], distinct=how.get("distinct", True))
    found = reconstruct(case.samples, rule=how.get("rule", "robust"))
    spectrum = np.fft.fft(case.truth)

    peak = round_up(1.1 * np.abs([case.truth, found.signal]).max())
    axes["B"].set_ylim(-peak, peak)
    axes["C"].set_ylim(0, round_up(1.1 * np.abs([spectrum, found.spectrum]).max()))
    axes["A"].plot(m, s, "o", color=MISSING, mec="white", mew=1.5, ms=11, clip_on=False, zorder=5)
    draw_signal(axes["B"], case.truth, case.samples, found.signal)
    draw_spectrum(axes["C"], spectrum, found.spectrum)
    return f"s = {s}, M = {m}, {found.iterations} iterations: {verdict(case.truth, found)}"


def explorer(summary: pd.DataFrame, n: int, seed: int, **how: Any) -> Panel:
    """Return the widget that picks a point on the map. `how` may hold `rule` and `distinct`."""
    number, button = draw_counter()
    controls = {
        "m": slider("M", n // 2, summary["M"].min(), n),
        "s": slider("s", n // 16 * 2, summary["s"].min(), summary["s"].max(), 2),
        "draw": number,
    }

    def touch(name: str, m: Array, s: Array, _: bool) -> None:
        if name == "A":  # the sliders clip what lies beyond the map
            controls["m"].value = round(m[-1])
            controls["s"].value = 2 * round(s[-1] / 2)

    scene = Scene(partial(_frame, summary, n), partial(_paint, n, seed, how))
    return Panel(scene, controls, after=[button], touch=touch)
