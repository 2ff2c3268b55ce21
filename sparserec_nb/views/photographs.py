"""Notebook 08: a sample photograph, ways to damage it, and a widget to paint damage on it."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as w
import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image, ImageDraw, ImageFont

from ..core._support.result import Array
from ..gaps._images import fill_image
from ._style import WIDTH, canvas, quick_canvas
from .widgets._panel import Panel, look, slider
from .widgets._scene import Mosaic, Scene

__all__ = [
    "before_and_after",
    "explorer",
    "find_damage",
    "gallery",
    "lettering",
    "marked",
    "portrait",
    "psnr",
    "repairs",
    "restored",
    "scored",
    "scratches",
]

_DATA = Path(matplotlib.get_data_path())
_SIDE = 192  # of the sample's crop, and of the detail that is shown of a user's picture
_PREVIEW = 800  # the most pixels along a side that are worth drawing
_DAMAGE = (86, 180, 233)  # sky blue, since the usual orange for "missing" is lost on skin
_POINT = re.compile(r"(-?\d{1,4}),(-?\d{1,4})")

_Stroke = list[tuple[int, int]]


def portrait(grey: bool = False) -> Array:
    """Return 192×192 pixels of matplotlib's sample photograph, as uint8.

    It shows Grace Hopper. James S. Davis took it for the US Navy, and it is in the public domain.
    """
    with Image.open(_DATA / "sample_data" / "grace_hopper.jpg") as photograph:
        # The crop is off the JPEG file's own grid of blocks, on which it would look too sparse.
        left, top = 165, 131
        face = photograph.crop((left, top, left + _SIDE, top + _SIDE))
    return np.array(face.convert("L") if grey else face)


def psnr(truth: Array, estimate: Array) -> float:
    """Return the peak signal-to-noise ratio in dB, for pixels from 0 to 255."""
    error = np.mean((np.asarray(truth, float) - estimate) ** 2)
    return float(10 * np.log10(255**2 / error)) if error else np.inf


def scratches(shape: tuple[int, ...], seed: Any, count: int = 8) -> Array:
    """Return a mask of random straight scratches, 2 to 5 pixels wide."""
    rng = np.random.default_rng(seed)
    height, width = shape[:2]
    sheet = Image.new("L", (width, height))
    for _ in range(count):
        ends = rng.integers(0, [width, height, width, height]).tolist()
        ImageDraw.Draw(sheet).line(ends, fill=255, width=int(rng.integers(2, 6)))
    return np.array(sheet) > 0


def lettering(shape: tuple[int, ...], text: str) -> Array:
    """Return a mask of this text, written across the middle of a picture."""
    height, width = shape[:2]
    sheet = Image.new("L", (width, height))
    font = ImageFont.truetype(str(_DATA / "fonts" / "ttf" / "DejaVuSans.ttf"), 26)
    ImageDraw.Draw(sheet).text((width / 2, height / 2), text, fill=255, font=font, anchor="mm")
    return np.array(sheet) > 0


def find_damage(picture: Array) -> tuple[Array, str]:
    """Return a guess at the damaged pixels of a picture from `read_image`, and what they are.

    They are its fully transparent pixels if it has any. Otherwise they are its specks: pixels at
    an end of its range, and a fifth of that range away from the median of the 5×5 around them.
    """
    channels = np.atleast_3d(picture)
    if channels.shape[2] in (2, 4):
        transparent = channels[..., -1] == 0
        if transparent.any():
            return transparent, "transparent"
        channels = channels[..., :-1]
    low, high = np.nanmin(channels), np.nanmax(channels)
    specks = np.isnan(channels).any(axis=2)
    for channel in np.moveaxis(channels, 2, 0):
        extreme = (channel == low) | (channel == high)
        around = sliding_window_view(np.pad(channel, 2, mode="reflect"), (5, 5))[extreme]
        jump = np.abs(channel[extreme] - np.median(around.reshape(-1, 25), axis=1))
        specks[extreme] |= jump > (float(high) - float(low)) / 5
    return specks, "black or white specks"


def restored(picture: Array, missing: Array) -> Array:
    """Return `fill_image` of a picture from `read_image`, blind to colours that alpha hides."""
    filled = fill_image(picture, missing)
    if picture.shape[2:] in ((2,), (4,)):
        unknown = missing | (picture[..., -1] == 0)
        if (unknown != missing).any() and not unknown.all():
            filled[missing, :-1] = fill_image(picture[..., :-1], unknown)[missing]
    return filled


def marked(picture: Array, missing: Array) -> Array:
    """Return a picture of values from 0 to 255 as RGB, with its missing pixels in blue."""
    return np.where(missing[..., np.newaxis], _DAMAGE, np.atleast_3d(picture))


def gallery(pictures: Mapping[str, Array]) -> Figure:
    """Draw pictures of values from 0 to 255 side by side, under their names."""
    figure, axes = canvas(1, len(pictures), height=2.3)
    for ax, (name, picture) in zip(axes, pictures.items(), strict=True):
        _show(ax, picture)
        ax.set_title(name)
    return figure


def scored(truth: Array, estimates: Mapping[str, Array]) -> dict[str, Array]:
    """Return the same pictures, with each one's PSNR added to its name."""
    return {f"{name}: {psnr(truth, image):.1f} dB": image for name, image in estimates.items()}


def repairs(truth: Array, cases: Mapping[str, tuple[Array, Array]]) -> Figure:
    """Draw each damaged picture above its repair."""
    figure, axes = canvas(2, len(cases), height=4.4)
    for (above, below), (name, (damaged, filled)) in zip(axes.T, cases.items(), strict=True):
        _show(above, damaged)
        _show(below, filled)
        above.set_title(name)
        below.set_title(f"Filled: {psnr(truth, filled):.1f} dB")
    return figure


def before_and_after(missing: Array, filled: Array) -> Figure:
    """Draw a user's picture with its damage marked and filled, whole and in one damaged part."""
    height, width = missing.shape
    step = -(-max(height, width) // _PREVIEW)
    places = np.flatnonzero(missing)
    middle = divmod(places[places.size // 2], width) if places.size else (0, 0)
    top, left = (max(centre - _SIDE // 2, 0) for centre in middle)
    parts = {
        "The picture": np.s_[::step, ::step],
        f"From row {top}, column {left}": np.s_[top : top + _SIDE, left : left + _SIDE],
    }
    figure, axes = canvas(2, 2, height=0.75 * WIDTH)
    for (before, after), (name, part) in zip(axes, parts.items(), strict=True):
        shown = _displayable(filled, part)
        _show(before, marked(shown, missing[part]))
        _show(after, shown)
        before.set_title(name)
        after.set_title("Filled")
    return figure


def _displayable(picture: Array, part: tuple[slice, slice]) -> Array:
    """Return a part of a picture from 0 to 255, with white behind any transparency."""
    pixels = np.atleast_3d(picture[part]).astype(float)
    if picture.dtype != np.uint8:
        low, high = float(picture.min()), float(picture.max())
        pixels = 255 * (pixels - low) / (high - low or 1)
    if pixels.shape[2] in (2, 4):
        opacity = pixels[..., -1:] / 255
        pixels = opacity * pixels[..., :-1] + (1 - opacity) * 255
    return pixels


def _show(ax: Axes, picture: Array) -> None:
    """Draw a grey or RGB picture of values from 0 to 255."""
    levels = np.clip(np.atleast_3d(picture), 0, 255).astype(np.uint8)
    levels = levels // 4 * 4  # 64 levels look the same, and halve the size of a stored figure
    rgb = np.broadcast_to(levels, (*levels.shape[:2], 3))
    ax.imshow(rgb, interpolation="nearest" if max(rgb.shape) <= _SIDE else "antialiased")
    ax.set_axis_off()


def _parse_strokes(text: str) -> list[_Stroke]:
    """Return the strokes in a text such as ``10,20 30,40; 50,60``."""
    strokes = []
    for part in text.split(";"):
        points = [_POINT.fullmatch(word) for word in part.split()]
        if not all(points):
            raise ValueError("write a stroke as points, like 10,20 30,40, with ; before the next")
        strokes.append([(int(point[1]), int(point[2])) for point in points if point])
    return [stroke for stroke in strokes if stroke]


def _painted(strokes: list[_Stroke], brush: int) -> Array:
    """Return the mask that these strokes paint with a round brush of this width."""
    sheet = Image.new("L", (_SIDE, _SIDE))
    draw = ImageDraw.Draw(sheet)
    for stroke in strokes:
        draw.line(stroke, fill=255, width=brush)
        for x, y in stroke:
            left, top = x - (brush - 1) // 2, y - (brush - 1) // 2
            draw.ellipse((left, top, left + brush - 1, top + brush - 1), fill=255)
    return np.array(sheet) > 0


def _frame() -> tuple[Figure, Mosaic]:
    figure, axes = quick_canvas("AB", 3.7, "", top=0.82, bottom=0.02, right=0.8, wspace=0.05)
    axes["A"].set_title("Drag to paint damage")
    axes["B"].set_title("Filled")
    for ax in axes.values():
        ax.set(xlim=(-0.5, _SIDE - 0.5), ylim=(_SIDE - 0.5, -0.5), aspect="equal")
        ax.set_axis_off()
    return figure, axes


def _paint(face: Array, seed: int, axes: Mosaic, loss: int, brush: int, strokes: str) -> str:
    lost = np.random.default_rng(seed).random((_SIDE, _SIDE)) < loss / 100
    missing = lost | _painted(_parse_strokes(strokes), brush)
    filled = fill_image(face, missing)
    _show(axes["A"], marked(face, missing))
    _show(axes["B"], filled)
    if not missing.any():
        return "Nothing is missing"
    return f"{missing.mean():.1%} of the pixels are missing: PSNR {psnr(face, filled):.1f} dB"


def explorer(seed: int) -> Panel:
    """Return the widget in which the reader damages the portrait, and sees it filled."""
    box = w.Text("20,150 90,60 170,120", description="strokes", continuous_update=False, **look())
    clear = w.Button(description="Clear the strokes")
    clear.on_click(lambda _: setattr(box, "value", ""))

    def touch(_: str, x: Array, y: Array, pressed: bool) -> None:
        path = np.rint(np.column_stack([x, y])).astype(int).clip(-_SIDE, 2 * _SIDE)
        corners = [*path[::8], path[-1]]  # enough to follow the path, and the text stays short
        points = " ".join(f"{column},{row}" for column, row in corners)
        separator = "; " if pressed else " "
        box.value = (box.value + separator + points).lstrip("; ")

    controls = {
        "loss": slider("loss, %", 0, 0, 95, 5),
        "brush": slider("brush", 6, 2, 40),
        "strokes": box,
    }
    scene = Scene(_frame, partial(_paint, portrait(), seed))
    return Panel(scene, controls, after=[clear], touch=touch)
