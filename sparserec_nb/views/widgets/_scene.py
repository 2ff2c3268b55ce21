"""A widget's picture, split into what never changes and what the controls change."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from ...core._support.result import Array
from .._figure import DRAWING
from .._style import legend
from ._renderer import CachingRenderer

Mosaic = dict[str, Axes]


class Scene:
    """A picture in two parts: a frame that is built once, and data that are painted on it.

    Calling it returns a new Figure. `image` gives the same picture several times as fast.

    Parameters
    ----------
    frame : callable
        Returns a figure and its axes by name, as `quick_canvas` does, with whatever never changes.
    paint : callable
        Takes those axes and the controls' values by name, draws the data with ordinary calls, and
        returns the headline. Its artists are taken away before the next call, but a limit, title
        or label that it ever sets, it must set every time. Limits that seldom move are quickest.
        The legend is made from the labels and is slow to change, so keep numbers out of them.
    """

    def __init__(
        self, frame: Callable[[], tuple[Figure, Mosaic]], paint: Callable[..., str]
    ) -> None:
        self.frame = frame
        self.paint = paint
        self._data_to_pixels: dict[str, Any] = {}

    def __call__(self, **values: Any) -> Figure:
        """Return a new figure for these values."""
        with DRAWING:
            figure, axes = self.frame()
            headline = self.paint(axes, **values)
            figure.texts[0].set_text(headline)
            legend(figure, *axes.values())
        return figure

    @cached_property
    def _renderer(self) -> CachingRenderer:
        return CachingRenderer(*self.frame())

    def image(self, **values: Any) -> Image.Image:
        """Return the picture for these values. It does not depend on the earlier ones."""
        with DRAWING:
            renderer = self._renderer
            renderer.wipe()
            headline = self.paint(renderer.axes, **values)
            image = renderer.image(headline)
            self._data_to_pixels = {
                name: ax.transData.frozen() for name, ax in renderer.axes.items()
            }
        return image

    def axes_at(self, across: float, up: float) -> str | None:
        """Name the axes at a point, which is given as shares of the picture's width and height."""
        with DRAWING:
            for name in self._data_to_pixels:
                if self._renderer.axes[name].get_position().contains(across, up):
                    return name
        return None

    def to_data(self, name: str, points: Array) -> Array:
        """Return such points, one a row, in the coordinates of these axes in the last picture."""
        pixels = points * self._renderer.figure.bbox.size
        return self._data_to_pixels[name].inverted().transform(pixels)
