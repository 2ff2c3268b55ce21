"""The widget's picture: the whole recording, and a close view of one gap."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from ...core._support.result import Array
from ...gaps import FilledGaps
from ...gaps._frames import runs
from ...gaps._result import band_edge
from .._style import AVAILABLE, INK, MISSING, quick_canvas, round_up
from ..widgets._scene import Mosaic, Scene
from ._figures import BAND_STYLE, draw_fill, drawable
from ._text import two_digits

_MOST_POINTS = 1000  # more than the picture has pixels


def scene(result: FilledGaps, name: str) -> Scene:
    """Return the picture of a filled Series from the file `name`. It takes `gap`, from 1."""
    picture = _GapPicture(result, name)
    return Scene(picture.frame, picture.paint)


class _GapPicture:
    def __init__(self, result: FilledGaps, name: str) -> None:
        self.result = result
        self.name = name
        self.values = result.values.to_numpy().real
        self.starts, self.lengths = runs(result.filled)

    def frame(self) -> tuple[Figure, Mosaic]:
        spacing = {"top": 0.82, "left": 0.1, "height_ratios": [1, 3], "hspace": 0.4}
        figure, axes = quick_canvas("A;B", 4.6, "", **spacing)
        whole, close = axes.values()

        starts = np.arange(0, self.values.size, max(self.values.size // _MOST_POINTS, 1))
        lowest = np.fmin.reduceat(self.values, starts)
        highest = np.fmax.reduceat(self.values, starts)
        zigzag = np.column_stack([lowest, highest]).ravel()
        whole.plot(np.repeat(starts, 2), zigzag, color=AVAILABLE, lw=0.6)
        gaps = starts[np.logical_or.reduceat(self.result.filled, starts)]
        bottom = whole.get_xaxis_transform()
        whole.plot(gaps, np.full(gaps.size, 0.06), "|", color=MISSING, ms=6, transform=bottom)
        whole.axis(whole.axis())  # keep these limits
        whole.set_xlabel("sample")

        # Names come from the user's file, so a dollar sign must not start a formula.
        whole.set_title(drawable(self.name, "your file")[:80].replace("$", r"\$"))
        close.set_ylabel(drawable(self.result.values.name, "value")[:30], parse_math=False)
        close.yaxis.set_label_coords(-0.085, 0.5)
        close.set_xlabel("samples from the start of the gap")
        return figure, axes

    def paint(self, axes: Mosaic, gap: int) -> str:
        if not self.starts.size:
            left_empty = np.isnan(self.values).any()
            return "Every gap is longer than max_gap" if left_empty else "Nothing is missing"
        whole, close = axes.values()
        start = self.starts[gap - 1]
        length = self.lengths[gap - 1]
        whole.plot([start, start], whole.get_ylim(), color=INK, lw=1.5)
        self._draw_gap(close, start, length)

        widest = np.max(np.asarray(self.result.band)[start : start + length])
        band = "no band" if np.isnan(widest) else f"band up to ±{two_digits(widest)}"
        time = _time_as_text(self.result.values, start)
        return f"Gap {gap} of {self.starts.size:,}: {length:,} missing from {time}, {band}"

    def _draw_gap(self, ax: Axes, start: int, length: int) -> None:
        margin = int(round_up(max(30, length)))
        step = max(3 * margin // (2 * _MOST_POINTS), 1)
        window = slice(max(start - margin, 0), min(start + 2 * margin, self.values.size))
        near = np.arange(window.start, window.stop, step)
        values = self.values[near]
        # A fill without a score has NaN for a band, and then both edges lie on the values.
        lower = np.fmin(band_edge(self.result, -1, window)[::step], values)
        upper = np.fmax(band_edge(self.result, 1, window)[::step], values)
        lowest = np.nanmin(lower)
        highest = np.nanmax(upper)
        padding = 0.08 * (highest - lowest) or max(0.1 * abs(highest), 1)
        ax.axis((-margin, 2 * margin, lowest - padding, highest + padding))

        present = ~np.isnan(values)
        outline = _band_outline(near[present] - start, lower[present], upper[present], step)
        ax.add_artist(Polygon(outline, **BAND_STYLE))  # `fill_between` takes several times as long
        ends = [-step / 2, length - step / 2]
        height = np.full(2, lowest - padding / 2)
        ax.plot(ends, height, color=MISSING, lw=5, solid_capstyle="butt", label="this gap")
        draw_fill(ax, near - start, values, self.result.filled[near])


def _band_outline(x: Array, lower: Array, upper: Array, width: int) -> Array:
    """Return the corners of a band in which each sample has a width, so that a lone one shows."""
    sides = np.column_stack([x - width / 2, x + width / 2]).ravel()
    bottom = np.column_stack([sides, np.repeat(lower, 2)])
    top = np.column_stack([sides, np.repeat(upper, 2)])
    return np.vstack([bottom, top[::-1]])


def _time_as_text(series: pd.Series, position: int) -> str:
    time = series.index[position]
    if "sample_rate" in series.attrs:
        return f"{time / series.attrs['sample_rate']:.3f} s"
    if isinstance(series.index, pd.RangeIndex):
        return f"sample {time}"
    return str(time).removesuffix(" 00:00:00")
