"""Quick redrawing of one figure. Text is the slow part, so its pixels are cached."""

import io
from collections.abc import Callable, Hashable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform
from PIL import Image

from ...core._support.result import Array
from .._style import legend

DPI = 100
_CACHE_SIZE = 600  # sprites, which take a few megabytes


class _Sprite(NamedTuple):
    """The pixels of a word, an axis or a legend, with the bottom row first."""

    left: int
    bottom: int
    pixels: Array


class CachingRenderer:
    """Draws a figure from `quick_canvas` many times, and reuses the pixels of its frame and text.

    It is not safe for threads by itself; `Scene` holds the lock around it.
    """

    def __init__(self, figure: Figure, axes: dict[str, Any]) -> None:
        self.figure = figure
        self.axes = axes
        self._headline = figure.texts[0]
        self._titles = {}
        for ax in axes.values():
            ax.fix()
            self._titles[ax] = [child for child in ax.get_children() if isinstance(child, Text)]
        figure.set_dpi(DPI)
        self._canvas = FigureCanvasAgg(figure)
        self._background = self._draw_background()
        self._renderer = self._canvas.get_renderer()
        self._scratch = RendererAgg(self._renderer.width, self._renderer.height, DPI)
        self._word = figure.text(0, 0, "")
        self._sprites: dict[Hashable, _Sprite] = {}

    def wipe(self) -> None:
        """Go back to the bare frame."""
        for ax in self.axes.values():
            ax.wipe()

    def image(self, headline: str) -> Image.Image:
        """Return the frame with what has been painted on it, its legend and this headline."""
        self._canvas.restore_region(self._background)
        labels = []
        for ax in self.axes.values():
            for axis in ax.xaxis, ax.yaxis:
                if ax.axison:
                    self._draw_cached(_axis_key(axis), axis.draw)
            for artist in [*ax.painted(), *self._titles[ax]]:
                if type(artist) is Text:
                    self._draw_text(artist)
                else:
                    artist.draw(self._renderer)
            _, labels_here = ax.get_legend_handles_labels()
            labels += labels_here
        if labels:
            self._draw_cached(tuple(labels), self._draw_legend)
        self._headline.set_text(headline)
        self._draw_text(self._headline)
        return _image(self._renderer).convert("RGB")

    def _draw_background(self) -> Any:
        """Return the pixels of the frame without its ticks, labels and titles, which may change."""
        changing: list[Artist] = [self._headline]
        for ax, titles in self._titles.items():
            changing += [ax.xaxis, ax.yaxis, *titles]
        shown = [artist for artist in changing if artist.get_visible()]
        for artist in shown:
            artist.set_visible(False)
        self._canvas.draw()
        for artist in shown:
            artist.set_visible(True)
        return self._canvas.copy_from_bbox(self.figure.bbox)

    def _draw_legend(self, renderer: RendererAgg) -> None:
        legend(self.figure, *self.axes.values())
        self.figure.legends.pop().draw(renderer)

    def _draw_text(self, text: Text) -> None:
        """Draw a plain line word by word, as only its numbers are likely to be new."""
        line = text.get_text()
        if not line:
            return
        font = text.get_fontproperties().copy()
        layout = text.get_horizontalalignment(), text.get_verticalalignment(), text.get_rotation()
        style = layout, str(text.get_color()), font
        is_plain = layout == ("left", "baseline", 0) and "$" not in line and "\n" not in line
        x, y = text.get_transform().transform(text.get_unitless_position())
        # Each word is first drawn at the centre, so that its sprite serves at any other place.
        centre = int(self._scratch.width) // 2, int(self._scratch.height) // 2

        def draw(word: str, renderer: RendererAgg) -> None:
            self._word.update_from(text)
            self._word.set(text=word, position=centre, transform=IdentityTransform(), clip_on=False)
            self._word.draw(renderer)

        for word in line.split(" ") if is_plain else [line]:
            shift = round(x) - centre[0], round(y) - centre[1]
            self._draw_cached((word, style), partial(draw, word), shift)
            if is_plain:
                x += _advance(word, font)

    def _draw_cached(
        self, key: Hashable, draw: Callable[[RendererAgg], None], shift: tuple[int, int] = (0, 0)
    ) -> None:
        """Copy the sprite with this key into the picture. Call `draw` only if there is none."""
        if key not in self._sprites:
            if len(self._sprites) >= _CACHE_SIZE:
                self._sprites.clear()
            self._sprites[key] = self._make_sprite(draw)
        left, bottom, pixels = self._sprites[key]
        context = self._renderer.new_gc()
        self._renderer.draw_image(context, left + shift[0], bottom + shift[1], pixels)

    def _make_sprite(self, draw: Callable[[RendererAgg], None]) -> _Sprite:
        self._scratch.clear()
        draw(self._scratch)
        image = _image(self._scratch)
        left, top, right, bottom = image.getbbox() or (0, 0, 1, 1)
        pixels = np.asarray(image.crop((left, top, right, bottom)))
        return _Sprite(left, image.height - bottom, np.flipud(pixels).copy())


def encode_jpeg(image: Image.Image) -> bytes:
    """Return a JPEG file. It takes a sixth of the time of a PNG file."""
    file = io.BytesIO()
    image.save(file, format="jpeg", quality=95, subsampling="4:4:4")  # keeps thin lines in colour
    return file.getvalue()


@lru_cache(_CACHE_SIZE)
def _advance(word: str, font: FontProperties) -> float:
    """Return the pixels from the start of a word to the start of the next."""
    measure = RendererAgg(1, 1, DPI).get_text_width_height_descent
    return measure(f"|{word} |", font, False)[0] - measure("||", font, False)[0]


def _axis_key(axis: Axis) -> Hashable:
    """Return all that decides how an axis looks."""
    limits = tuple(axis.get_view_interval())
    return axis, axis.get_label_text(), limits, axis.get_major_locator(), axis.get_major_formatter()


def _image(renderer: RendererAgg) -> Image.Image:
    return Image.fromarray(np.asarray(renderer.buffer_rgba()))
