"""Notebook 04: combs, residue classes, twins, and the three tests of a result."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from .. import paper
from ..core._support.inputs import as_mask
from ..core._support.result import Array
from ..core._uniqueness import Uniqueness, check_uniqueness
from ..solvers._reconstruct import reconstruct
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
    stems,
)
from .widgets._indices import Brush, format_indices, parse_indices
from .widgets._panel import Panel, draw_counter, look, slider
from .widgets._scene import Mosaic, Scene
from .widgets._verdict import verdict

__all__ = ["classes_view", "explorer", "limits", "spikes", "twin_signals"]

# N, the missing samples and the support
_EXAMPLES = {
    "the paper's example": (paper.N, paper.MISSING, paper.SUPPORT),
    "every second sample": (32, list(range(1, 32, 2)), [3, 29]),
    "one block": (32, list(range(8, 24)), [3, 7, 25, 29]),
    "bursts": (128, [n for n in range(128) if n % 16 >= 4], [8, 16, 112, 120]),
    "four gaps": (32, [0, 4, 16, 20], [2, 4, 6, 26, 28, 30]),
}
_LENGTHS = [2**r for r in range(2, 9)]
_WIDGET_ITERATIONS = 2000
_ZERO_BIN = "#e8e8e8"


def spikes(signals: Mapping[str, Array]) -> Figure:
    """Draw signals that are zero except in the gaps, by title, each beside its spectrum."""
    figure, axes = canvas(len(signals), 2, 0.4 + 1.6 * len(signals), squeeze=False)
    for (samples, spectrum), (title, signal) in zip(axes, signals.items(), strict=True):
        n = np.arange(len(signal))
        gaps = signal != 0
        stems(samples, n[gaps], signal[gaps], MISSING)
        samples.plot(n[gaps], signal[gaps], "o", color=MISSING, mfc="white", label="missing")
        samples.plot(n[~gaps], signal[~gaps], "o", color=AVAILABLE, label="available")
        samples.set(title=title, xlabel="sample n", ylabel="z(n)")

        sizes = np.abs(np.fft.fft(signal))
        count = np.count_nonzero(sizes > 1e-9 * sizes.max())
        stems(spectrum, n, sizes, INK)
        spectrum.plot(n, sizes, ".", color=INK)
        spectrum.set(title=f"{count} of {len(n)} bins are nonzero", xlabel="bin k", ylabel="|Z(k)|")
    legend(figure, axes[0, 0])
    return figure


def twin_signals(
    first: Array, second: Array, missing: Sequence[int], shown: int | None = None
) -> Figure:
    """Draw two real signals that differ in the gaps, up to sample `shown`, and their spectra."""
    figure, (samples, spectrum) = canvas(1, 2, 3.0, width_ratios=[3, 2])
    bins = np.arange(len(first))
    n = bins[:shown]
    for signal, colour, line, label in (
        (first, RECONSTRUCTED, "o-", "first signal"),
        (second, OTHER, "x-", "second signal"),
    ):
        samples.plot(n, signal[n], line, color=colour, lw=0.7, ms=6, mfc="none", label=label)
        stems(spectrum, bins, np.abs(np.fft.fft(signal)), colour, lw=4, solid_capstyle="butt")
    for gap in np.intersect1d(missing, n):
        samples.axvspan(gap - 0.5, gap + 0.5, color=MISSING, alpha=0.15, lw=0, label="missing")
    samples.set(xlabel="sample n", ylabel="x(n)")
    spectrum.set(xlabel="bin k", ylabel="|X(k)|", ylim=(0, None))
    samples.xaxis.set_major_locator(MultipleLocator(max(len(n) // 8, 1)))
    spectrum.xaxis.set_major_locator(MultipleLocator(max(len(bins) // 8, 1)))
    legend(figure, samples)
    return figure


def limits(table: pd.DataFrame) -> Figure:
    """Draw the largest sparsity in the columns "theorem" and "guaranteed" against M, the index."""
    figure, ax = canvas()
    ax.plot(table.index, table.index / 2, ":", color=INK, label="M/2, the upper limit")
    ax.plot(table["theorem"], "s-", color=ACCENT, ms=7, mfc="none", label="the theorem")
    ax.plot(table["guaranteed"], "o-", color=RECONSTRUCTED, label="the guaranteed bound")
    ax.set(xlabel="available samples M", ylabel="largest sparsity s")
    ax.locator_params(integer=True)
    legend(figure, ax)
    return figure


def classes_view(n: int, missing: Sequence[int], support: Sequence[int], h: int) -> Figure:
    """Draw the residue classes that the theorem counts at level h, and its bound at each level."""
    test = check_uniqueness(n, missing, support)
    frame = partial(_frame, "ABC", 4.0, top=0.72)
    return Scene(frame, partial(_paint_classes, n, missing, support, test, h))()


def _frame(layout: str, height: float, **spacing: Any) -> tuple[Figure, Mosaic]:
    figure, axes = quick_canvas(layout, height, "", wspace=0.36, **spacing)
    for grid in axes["A"], axes["B"]:
        for axis in grid.xaxis, grid.yaxis:
            axis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    bounds = axes["C"]
    roles = {"available": AVAILABLE, "missing": MISSING, "nonzero bin": RECONSTRUCTED}
    for label, colour in roles.items():
        bounds.plot([], "s", color=colour, ms=8, label=label)  # only for the legend
    bounds.set(xlabel="level h", ylabel="bound on s")
    bounds.xaxis.set_major_locator(MultipleLocator(1))
    bounds.locator_params("y", integer=True)
    bounds.set_title("Is every bar above s?", pad=18)
    if "D" in axes:  # the widget's spectrum
        axes["D"].locator_params("x", integer=True)
    return figure, axes


def _paint_classes(
    n: int, missing: Sequence[int], support: Sequence[int], test: Uniqueness, h: int, axes: Mosaic
) -> str:
    _draw_grid(axes["A"], as_mask(missing, n, "missing"), 2**h, [AVAILABLE, MISSING], "n")
    _draw_grid(axes["B"], as_mask(support, n, "support"), n >> h, [_ZERO_BIN, RECONSTRUCTED], "k")
    axes["A"].set_title(f"Largest class: Q = {test.q_counts[h]}", pad=18)
    axes["B"].set_title(f"Surviving bins: S = {test.s_counts[h]}", pad=18)
    _draw_bounds(axes["C"], n, test, h)
    return (
        f"s = {test.sparsity}.   Theorem: {'passes' if test.theorem_holds else 'fails'} "
        f"(every signal: s ≤ {test.theorem_max_sparsity})."
    )


def _draw_grid(ax: Axes, mask: Array, modulus: int, colours: list[str], index: str) -> None:
    """Draw a mask in rows of `modulus`, so that each column is one residue class."""
    grid = mask.reshape(-1, modulus)
    ax.axis((-0.5, modulus - 0.5, len(grid) - 0.5, -0.5))
    ax.set_xlabel(f"{index} mod {modulus}")
    ax.set_ylabel(f"row, {index} // {modulus}")
    x_edges = np.arange(modulus + 1) - 0.5
    y_edges = np.arange(len(grid) + 1) - 0.5
    border = 0.5 if max(grid.shape) <= 64 else 0
    palette = ListedColormap(colours)
    ax.pcolormesh(x_edges, y_edges, grid, cmap=palette, vmin=0, vmax=1, ec="white", lw=border)
    if modulus <= 16:
        for residue, count in enumerate(grid.sum(axis=0)):
            ax.text(residue, -0.5, count, ha="center", va="bottom", color=colours[1], size=8.5)


def _draw_bounds(ax: Axes, n: int, test: Uniqueness, h: int) -> None:
    """Draw the theorem's bound on s at each level, with level h in a darker colour."""
    levels = np.arange(len(test.q_counts))
    zeros = 2**levels * (np.array(test.q_counts) - 1)
    bounds = n - zeros - test.sparsity + 2 * np.array(test.s_counts)
    x_limits = (-0.6, len(levels) - 0.4)
    bottom = -round_up(-bounds.min()) if bounds.min() < 0 else 0
    top = round_up(1.05 * max(bounds.max(), test.sparsity))
    ax.axis((*x_limits, bottom, top))
    bar: dict[str, Any] = {"lw": 110 / len(levels), "solid_capstyle": "butt"}
    stems(ax, levels, bounds, TRUTH, **bar)
    stems(ax, levels[[h]], bounds[[h]], INK, **bar)
    ax.plot(x_limits, [test.sparsity] * 2, color=ACCENT, ls="--", lw=2, label="sparsity s")


def explorer(seed: int = 0) -> Panel:
    """Return the widget that applies the three tests to gaps and bins that are typed or clicked."""
    presets = {
        name: {"n": n, "missing": format_indices(missing), "support": format_indices(support)}
        for name, (n, missing, support) in _EXAMPLES.items()
    }
    draw_number, draw_button = draw_counter()
    controls = {
        "n": w.Dropdown(options=_LENGTHS, description="N", **look()),
        "h": slider("level h", 3, 0, 6),
        "missing": w.Text(description="missing", continuous_update=False, **look(880)),
        "support": w.Text(description="support", continuous_update=False, **look(530)),
        "draw": draw_number,
    }
    for name, value in presets["the paper's example"].items():
        controls[name].value = value
    brushes = {"A": Brush(controls["missing"]), "B": Brush(controls["support"])}

    def adjust(changed: Any) -> None:
        n = controls["n"].value
        controls["h"].max = n.bit_length() - 2
        if changed is controls["n"]:
            _fit_to_length(n, controls["missing"], controls["support"])

    def touch(name: str, x: Array, y: Array, pressed: bool) -> None:
        if name not in brushes:
            return
        n = controls["n"].value
        h = controls["h"].value
        modulus = 2**h if name == "A" else n >> h
        column, row = np.rint([x, y]).astype(int)
        inside = (column >= 0) & (column < modulus)
        brushes[name](np.where(inside, row * modulus + column, -1), n, pressed)

    frame = partial(_frame, "ABC;DDD", 5.5, top=0.8, height_ratios=[2.4, 1])
    scene = Scene(frame, partial(_paint_widget, seed))
    for h in range(paper.N.bit_length() - 1):  # draw each level's labels now, as that is slow
        scene.image(n=paper.N, missing="", support="", h=h, draw=0)
    return Panel(scene, controls, adjust, after=[draw_button], touch=touch, presets=presets)


def _fit_to_length(n: int, missing: Any, support: Any) -> None:
    """Rewrite both boxes for a new length: later samples are cut off, and higher bins alias."""
    # Text that cannot be read stays, and the redraw refuses it with the range of the new length.
    with suppress(ValueError):
        gaps = {gap for gap in parse_indices(missing.value, _LENGTHS[-1], "missing") if gap < n}
        missing.value = format_indices(sorted(gaps)[: n - 1])  # one sample must remain
    with suppress(ValueError):
        bins = {k % n for k in parse_indices(support.value, _LENGTHS[-1], "support")}
        support.value = format_indices(sorted(bins))


def _paint_widget(
    seed: int, axes: Mosaic, n: int, missing: str, support: str, h: int, draw: int
) -> str:
    gaps = parse_indices(missing, n, "missing")
    bins = parse_indices(support, n, "support")
    test = check_uniqueness(n, gaps, bins)
    theorem = _paint_classes(n, gaps, bins, test, h, axes)

    spectrum = axes["D"]
    if bins:
        truth, estimate, outcome = _reconstruct_one(n, tuple(gaps), tuple(bins), seed, draw)
        title = f"A random signal on these bins, reconstructed: {outcome}"
    else:
        truth = estimate = np.zeros(n)
        title = "Choose some bins to see a reconstruction"
    spectrum.axis((-0.02 * n, 1.01 * n, 0, 1.15))
    draw_spectrum(spectrum, truth, estimate)
    spectrum.set(title=title, ylabel="relative |X(k)|")
    answer = "yes" if test.guaranteed else "no"
    return f"{theorem}   Guarantee: {answer} (needs s ≤ {test.guaranteed_max_sparsity})."


@lru_cache(maxsize=4)  # a change of the level h needs no new reconstruction
def _reconstruct_one(
    n: int, missing: tuple[int, ...], support: tuple[int, ...], seed: int, draw: int
) -> tuple[Array, Array, str]:
    """Return a random signal's spectrum and its estimate, with a peak of 1, and the verdict."""
    rng = np.random.default_rng([seed, draw])
    amplitudes = rng.standard_normal(n) + 1j * rng.standard_normal(n)
    signal: Array = np.fft.ifft(amplitudes * as_mask(support, n, "support"))
    if set(support) == {-k % n for k in support}:  # bins in pairs can hold a real signal
        signal = signal.real
    found = reconstruct(signal, as_mask(missing, n, "missing"), max_iterations=_WIDGET_ITERATIONS)
    spectrum = np.fft.fft(signal)
    peak = max(np.abs(spectrum).max(), np.abs(found.spectrum).max())
    return spectrum / peak, found.spectrum / peak, verdict(signal, found)
