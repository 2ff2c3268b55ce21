"""A figure and axes that carry our look themselves, so that the user's rcParams stay untouched.

`matplotlib.rc_context` would not do: it changes the settings of every thread while it lasts.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.ticker import AutoLocator

# Matplotlib cannot draw on two threads at once, and some Jupyter hosts send a widget's messages
# on a second thread while a cell runs. All our drawing holds this lock.
DRAWING = threading.RLock()

FONT_SIZE = 9.5
HEADING_SIZE = 10.5
_TITLE_SIZE = 10
_LEGEND_SIZE = 9


@contextmanager
def truetype_fonts() -> Iterator[None]:
    """Hold the lock, and embed TrueType fonts in PDFs: publishers refuse matplotlib's Type 3."""
    with DRAWING:
        before = rcParams["pdf.fonttype"]
        rcParams["pdf.fonttype"] = 42  # savefig has no argument for it
        try:
            yield
        finally:
            rcParams["pdf.fonttype"] = before


def font_size(owner: Any, points: float = FONT_SIZE) -> float:
    """Scale a size by the user's font.size, unless the owner's figure has fixed margins."""
    if owner.figure.figure.get_layout_engine() is None:  # past any subfigure
        return points
    return points * rcParams["font.size"] / rcParamsDefault["font.size"]


def _families() -> list[str]:
    """Return the user's fonts, and after them one that has our symbols, such as ℓ."""
    return [*rcParams["font.family"], "DejaVu Sans"]


def _line_style(options: dict[str, Any]) -> dict[str, Any]:
    return {"linewidth": 1.3, "markersize": 4} | normalize_kwargs(options, Line2D)


def _text_style(owner: Any, options: dict[str, Any], size: float = FONT_SIZE) -> dict[str, Any]:
    style: dict[str, Any] = {"fontsize": size, "fontfamily": _families()}
    style |= normalize_kwargs(options, Text)
    if not isinstance(style["fontsize"], str):  # a size such as "small" is relative already
        style["fontsize"] = font_size(owner, style["fontsize"])
    return style


def _legend_style(owner: Any, options: dict[str, Any]) -> dict[str, Any]:
    font = {"size": font_size(owner, _LEGEND_SIZE), "family": _families()}
    return {"prop": font, "frameon": False} | options


def set_font(ax: Axes) -> None:
    """Give our font to the ticks and labels of any axes, such as those of a colour bar."""
    size = font_size(ax)
    ax.tick_params(which="both", labelsize=size)
    for axis in ax.xaxis, ax.yaxis:
        axis.label.set(fontsize=size, fontfamily=_families())


def _keep_ticks_whole(ax: Axes) -> None:
    """Allow only whole ticks on an axis along which all lines have whole numbers."""
    lines = [line for line in ax.lines if line.get_transform() == ax.transData]
    if not lines:
        return
    points = np.concatenate([np.asarray(line.get_xydata()) for line in lines])
    whole_x = not np.any(np.nan_to_num(points[:, 0]) % 1)
    # A height of exactly 0 or 1 is often a share, so there the type must say that it is a count.
    whole_y = all(np.asarray(line.get_ydata()).dtype.kind in "iu" for line in lines)
    for axis, whole in (ax.xaxis, whole_x), (ax.yaxis, whole_y):
        locator = axis.get_major_locator()
        if whole and isinstance(locator, AutoLocator):
            locator.set_params(integer=True)


class StyledAxes(Axes):
    """Axes with two spines, a title on the left, and our sizes as the defaults."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        set_font(self)
        self.spines[["top", "right"]].set_visible(False)
        self.set_title("")
        for name, scale in ("x", self.get_xscale()), ("y", self.get_yscale()):
            if scale == "linear":
                self.ticklabel_format(axis=name, useOffset=False)  # type: ignore[arg-type]

    def set_title(self, *args: Any, **options: Any) -> Text:
        place: dict[str, Any] = {"loc": "left", "y": 1.0}  # a fixed y draws faster
        return super().set_title(*args, **place | _text_style(self, options, _TITLE_SIZE))

    def text(self, *args: Any, **options: Any) -> Text:
        return super().text(*args, **_text_style(self, options))

    def annotate(self, *args: Any, **options: Any) -> Annotation:
        return super().annotate(*args, **_text_style(self, options))

    def legend(self, *args: Any, **options: Any) -> Legend:
        return super().legend(*args, **_legend_style(self, options))

    def plot(self, *args: Any, **options: Any) -> list[Line2D]:
        return super().plot(*args, **_line_style(options))

    def axhline(self, *args: Any, **options: Any) -> Line2D:
        return super().axhline(*args, **_line_style(options))

    def axvline(self, *args: Any, **options: Any) -> Line2D:
        return super().axvline(*args, **_line_style(options))

    def axline(self, *args: Any, **options: Any) -> Any:
        return super().axline(*args, **_line_style(options))


class StyledFigure(Figure):
    """A figure whose subplots are `StyledAxes`, and that draws only while it holds the lock."""

    def set_layout_engine(self, layout: Any = None, **options: Any) -> None:
        # None would let the user's rcParams move a widget's fixed margins.
        super().set_layout_engine(layout or "none", **options)

    def add_subplot(self, *args: Any, **options: Any) -> Any:
        exists = bool(args) and isinstance(args[0], Axes)
        if not exists and options.keys().isdisjoint({"projection", "polar"}):
            options.setdefault("axes_class", StyledAxes)
        return super().add_subplot(*args, **options)

    def colorbar(self, *args: Any, **options: Any) -> Colorbar:
        bar = super().colorbar(*args, **options)
        set_font(bar.ax)
        return bar

    def suptitle(self, *args: Any, **options: Any) -> Text:
        return super().suptitle(*args, **_text_style(self, options, HEADING_SIZE))

    def legend(self, *args: Any, **options: Any) -> Legend:
        return super().legend(*args, **_legend_style(self, options))

    def draw(self, renderer: Any) -> None:
        with DRAWING:
            if self.get_layout_engine():  # a widget's ticks must not follow its changing data
                for ax in self.axes:
                    _keep_ticks_whole(ax)
            super().draw(renderer)

    def savefig(self, *args: Any, **options: Any) -> None:
        with truetype_fonts():  # with the lock, as it also measures text outside `draw`
            super().savefig(*args, **options)
