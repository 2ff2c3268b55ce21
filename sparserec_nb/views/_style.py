"""One colour for each role, and the drawings that several notebooks share."""

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from ..core._support.result import Array
from ._figure import DRAWING, StyledFigure
from .widgets._axes import ReusedAxes

# Okabe and Ito's palette, which colour-blind readers can tell apart.
TRUTH = "#8c8c8c"
AVAILABLE = "#0072b2"
MISSING = "#d55e00"
RECONSTRUCTED = "#009e73"
INK = "#222222"
ACCENT = "#cc79a7"
OTHER = "#e69f00"

WIDTH = 9.0  # of every figure, in inches


def canvas(
    rows: int = 1, columns: int = 1, height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure of the common width and look, and its axes. Pyplot is not involved."""
    figure = StyledFigure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def quick_canvas(layout: str, height: float, summary: str, **spacing: Any) -> tuple[Figure, Any]:
    """Return a widget's figure with the headline `summary`, and its axes by name.

    `layout` is a mosaic such as ``"AA;BC"``, and `spacing` goes to its GridSpec. The margins are
    fixed, which halves the drawing time and keeps the picture from jumping.
    """
    figure = StyledFigure(figsize=(WIDTH, height))
    margins = {"left": 0.08, "right": 0.98, "bottom": 0.5 / height, "top": 1 - 0.95 / height}
    axes = figure.subplot_mosaic(
        layout,
        subplot_kw={"axes_class": ReusedAxes},
        gridspec_kw={"wspace": 0.24, "hspace": 0.55} | margins | spacing,
    )
    figure.suptitle(summary, x=0.08, y=1 - 0.2 / height, ha="left", va="baseline", weight="bold")
    for ax in axes.values():
        ax.locator_params(nbins=4)
        ax.xaxis.set_label_coords(0.5, 0, offset_copy(ax.transAxes, figure, y=-20, units="points"))
        ax.yaxis.set_label_coords(0, 0.5, offset_copy(ax.transAxes, figure, x=-33, units="points"))
    return figure, axes


def legend(figure: Figure, *axes: Axes) -> None:
    """Put one legend for these axes above the figure, where it covers no data."""
    entries = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    spacing: dict[str, Any] = {"columnspacing": 1.2, "handletextpad": 0.4, "handlelength": 1.6}
    add = partial(figure.legend, entries.values(), entries.keys(), **spacing)
    if figure.get_layout_engine() is None:  # a widget's figure: below the headline
        corner = 0.07, 1 - 0.26 / figure.get_figheight()
        add(ncols=len(entries), loc="upper left", bbox_to_anchor=corner)
        return
    for rows in range(1, len(entries) + 1):
        key = add(ncols=math.ceil(len(entries) / rows), loc="outside upper center")
        with DRAWING:
            if key.get_window_extent().width <= figure.bbox.width or rows == len(entries):
                return
        key.remove()


def round_up(value: float) -> float:
    """Return a round number no smaller than `value`, for an axis limit that should seldom move."""
    decade = 10.0 ** np.floor(np.log10(value or 1))
    return next(step * decade for step in (1, 1.5, 2, 3, 4, 6, 8, 10) if step * decade >= value)


def decibels(values: Array, floor: float = -300.0) -> Array:
    """Return 20 log₁₀|values|, no lower than `floor`."""
    return 20 * np.log10(np.maximum(np.abs(values), 10 ** (floor / 20)))


def stems(
    ax: Axes, where: Array, heights: Array, colour: str, label: str = "", **style: Any
) -> None:
    """Draw vertical lines from zero, as one path: far quicker than `Axes.stem`."""
    bottoms = np.zeros(len(where))
    breaks = np.full(len(where), np.nan)
    path = np.column_stack([bottoms, heights, breaks]).ravel()
    ax.plot(np.repeat(where, 3), path, color=colour, label=label, **style)


def draw_signal(ax: Axes, truth: Array, samples: Array, estimate: Array | None = None) -> None:
    """Draw the true signal, its available samples, and the missing ones with their estimate."""
    n = np.arange(len(truth))
    missing = np.isnan(samples)
    ax.plot(n, truth, color=TRUTH, lw=0.6, label="true signal")
    ax.plot(n[~missing], samples[~missing], "o", color=AVAILABLE, ms=3.5, label="available")
    ax.plot(
        n[missing], truth[missing], "o", color=MISSING, mfc="none", ms=5.5, mew=0.8, label="missing"
    )
    if estimate is not None:
        ax.plot(n[missing], estimate[missing], "x", color=RECONSTRUCTED, label="reconstructed")
    ax.set(xlabel="sample n", ylabel="x(n)")
    ax.locator_params(axis="x", integer=True)


def draw_spectrum(ax: Axes, truth: Array, estimate: Array, colour: str = RECONSTRUCTED) -> None:
    """Draw the magnitudes of an estimate's bins as stems, with the true nonzero bins as rings."""
    bins = np.arange(len(truth))
    size = np.abs(truth)
    nonzero = size > 1e-9 * size.max()
    stems(ax, bins, np.abs(estimate), colour)
    ax.plot(
        bins[nonzero], size[nonzero], "o", color=INK, mfc="none", ms=6, mew=0.8, label="true bins"
    )
    ax.set(xlabel="bin k", ylabel="|X(k)|", ylim=(0, None))
    ax.locator_params(axis="x", integer=True)
