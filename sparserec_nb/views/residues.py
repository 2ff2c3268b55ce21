"""Notebook 04: residue classes, and the two verdicts on uniqueness."""

import re
from collections.abc import Sequence
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .. import paper
from ..inputs import as_mask
from ..result import Array
from ..uniqueness import check_uniqueness, residue_counts
from .panel import Panel, look, slider
from .style import (
    ACCENT,
    AVAILABLE,
    INK,
    MISSING,
    OTHER,
    RECONSTRUCTED,
    TRUTH,
    canvas,
    legend,
    quick_canvas,
    stems,
)

PRESETS = {
    "the paper's example": (paper.N, paper.MISSING, paper.SUPPORT),
    "every second sample": (32, list(range(1, 32, 2)), [3, 29]),
    "one block": (32, list(range(8, 24)), [3, 7, 25, 29]),
    "the counterexample": (16, [0, 2, 8, 10], [2, 4, 6]),
}


def _draw_classes(ax: Axes, mask: Array, modulus: int, colours: list[str], names: str) -> None:
    """Write the indices in rows of `modulus`, so that each column is one residue class."""
    grid = mask.reshape(-1, modulus)
    edges = np.arange(modulus + 1) - 0.5, np.arange(len(grid) + 1) - 0.5
    lines = 0.5 if max(grid.shape) <= 64 else 0
    ax.pcolormesh(*edges, grid, cmap=ListedColormap(colours), vmin=0, vmax=1, ec="white", lw=lines)
    ax.set(
        xlabel=f"{names} mod {modulus}",
        ylabel=f"{names} div {modulus}",
        ylim=(len(grid) - 0.5, -0.5),
    )
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    if modulus <= 16:
        for residue, count in enumerate(residue_counts(mask, modulus)):
            ax.text(residue, -0.5, count, ha="center", va="bottom", color=colours[1], size=8.5)


def classes_view(n: int, missing: Sequence[int], support: Sequence[int], h: int) -> Figure:
    """Draw the classes that the theorem counts at level h, its inequality, and both verdicts."""
    u = check_uniqueness(n, missing, support)
    summary = (
        f"s = {u.sparsity}.   Theorem: {'passes' if u.theorem_holds else 'fails'} "
        f"(any signal: s ≤ {u.theorem_max_sparsity}).   Guarantee: "
        f"{'yes' if u.guaranteed else 'no'} (covers s ≤ {u.guaranteed_max_sparsity})."
    )
    figure, axes = quick_canvas("ABC", 4.0, summary, wspace=0.36, top=0.72)
    _draw_classes(axes["A"], as_mask(missing, n, "missing"), 2**h, [AVAILABLE, MISSING], "n")
    _draw_classes(
        axes["B"], as_mask(support, n, "support"), n >> h, ["#e8e8e8", RECONSTRUCTED], "k"
    )
    levels = np.arange(len(u.q_counts))
    room = n - 2**levels * (np.array(u.q_counts) - 1) - u.sparsity + 2 * np.array(u.s_counts)
    axes["C"].bar(levels, room, color=np.where(levels == h, INK, TRUTH))
    titles = (
        f"Fullest class: Q = {u.q_counts[h]}",
        f"Surviving bins: S = {u.s_counts[h]}",
        "Is every bar above s?",
    )
    for ax, title in zip(axes.values(), titles, strict=True):
        ax.set_title(title, pad=18)
    for label, colour in (
        ("available", AVAILABLE),
        ("missing", MISSING),
        ("nonzero bin", RECONSTRUCTED),
    ):
        axes["C"].plot([], "s", color=colour, ms=8, label=label)
    axes["C"].axhline(u.sparsity, color=ACCENT, ls="--", lw=2, label="sparsity s")
    axes["C"].set(xlabel="level h", ylabel="bound on s", xticks=levels)
    legend(figure, axes["C"])
    return figure


def twins(first: Array, second: Array, missing: Sequence[int]) -> Figure:
    """Draw two complex signals that differ only at the missing samples, and their spectra."""
    figure, (real, imaginary, spectrum) = canvas(1, 3, 3.0)
    n = np.arange(len(first))
    for signal, colour, marker, name in (
        (first, RECONSTRUCTED, "o", "first"),
        (second, OTHER, "x", "second"),
    ):
        style: dict[str, Any] = {
            "color": colour,
            "marker": marker,
            "lw": 0.7,
            "ms": 6,
            "mfc": "none",
        }
        real.plot(n, signal.real, label=f"{name} signal", **style)
        imaginary.plot(n, signal.imag, **style)
        stems(spectrum, n, np.abs(np.fft.fft(signal)), colour, lw=4)
    for ax, part in (real, "Re"), (imaginary, "Im"):
        for position in missing:
            ax.axvspan(
                position - 0.4, position + 0.4, color=MISSING, alpha=0.2, lw=0, label="missing"
            )
        ax.set(xlabel="sample n", ylabel=f"{part} x(n)", xticks=n[::4])
    spectrum.set(xlabel="bin k", ylabel="|X(k)|", xticks=n[::2])
    legend(figure, real)
    return figure


def limits(table: pd.DataFrame) -> Figure:
    """Draw the mean worst-case sparsity that each test accepts, against M, which is the index."""
    figure, ax = canvas()
    ax.plot(
        table.index, table.index / 2, ":", color=INK, label="M/2, the most that M samples allow"
    )
    ax.plot(table["theorem"], "s-", color=ACCENT, ms=7, mfc="none", label="the theorem")
    ax.plot(table["sound"], "o-", color=RECONSTRUCTED, label="the sound bound")
    ax.set(xlabel="available samples M", ylabel="largest s accepted")
    legend(figure, ax)
    return figure


def parse_indices(text: str, n: int, name: str) -> list[int]:
    """Read indices typed as ``0, 3, 8-12``."""
    indices: list[int] = []
    for word in re.findall(r"[^\s,;\[\]{}]+", re.sub(r"\s*-\s*", "-", text)):
        span = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", word)
        low, high = (int(span[1]), int(span[2] or span[1])) if span else (1, 0)
        if not low <= high < n:
            raise ValueError(
                f"{word!r} in {name} is not an index from 0 to {n - 1}, or a range like 2-5"
            )
        indices += range(low, high + 1)
    return indices


def format_indices(indices: Sequence[int]) -> str:
    """Write indices as `parse_indices` reads them."""
    runs = np.split(np.array(indices), np.flatnonzero(np.diff(indices) != 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def typed_view(n: int, missing: str, support: str, h: int) -> Figure:
    """Draw `classes_view` for indices as they were typed."""
    return classes_view(
        n, parse_indices(missing, n, "missing"), parse_indices(support, n, "support"), h
    )


def explorer() -> Panel:
    """Return the widget in which the missing samples and the support can be edited."""
    preset = w.Dropdown(options=list(PRESETS), description="preset", **look())
    controls = {
        "n": w.Dropdown(options=[2**r for r in range(2, 9)], description="N", **look()),
        "h": slider("level h", 3, 0, 6),
        "missing": w.Text(description="missing", continuous_update=False, **look(880)),
        "support": w.Text(description="support", continuous_update=False, **look(580)),
    }

    def adjust(changed: Any) -> None:
        if changed in (preset, None):
            n, missing, support = PRESETS[preset.value]
            controls["n"].value = n
            controls["missing"].value = format_indices(missing)
            controls["support"].value = format_indices(support)
        controls["h"].max = controls["n"].value.bit_length() - 2

    return Panel(typed_view, controls, adjust, before=[preset])
