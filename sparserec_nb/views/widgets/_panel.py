"""A widget made of controls and one picture, which a pure function draws from their values."""

import html
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import ipywidgets as w
from matplotlib.figure import Figure

from ...core._support.progress import silenced
from ...core._support.result import Array
from ._renderer import encode_jpeg
from ._scene import Scene

NO_PRESET = "(your own)"


class Panel(w.VBox):
    """Controls above an image that is replaced whole, so nothing flickers or piles up.

    Parameters
    ----------
    draw : Scene
        Takes the controls' values by name. A ValueError explains an impossible setting, and is
        shown in place.
    controls : mapping
        The widgets, by the name of the argument that each one sets.
    adjust : callable, optional
        Told which control changed, before the redraw. It may change the others.
    before, after : sequence, optional
        Further widgets to show around the controls. They are not arguments, but a change of one
        in `before` also redraws.
    touch : callable, optional
        Is told of clicks and drags: the name of the axes, the x and y of the path,
        and whether that begins with a press. It answers by setting controls, so whatever the
        pointer can do, the keyboard can too.
    presets : mapping, optional
        For each name, the values that it gives to some of the controls, in order. A menu offers
        them. It names a preset only while the controls hold that preset's values.
    """

    def __init__(
        self,
        draw: Scene,
        controls: Mapping[str, Any],
        adjust: Callable[[Any], None] | None = None,
        before: Sequence[Any] = (),
        after: Sequence[Any] = (),
        touch: Callable[[str, Array, Array, bool], None] | None = None,
        presets: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        self.draw = draw
        self.controls = controls
        self._adjust = adjust
        self._touch = touch
        self._presets = presets or {}
        self._lock = threading.RLock()  # a cell and the browser may set controls on two threads
        self._updating = False
        self._stroke_axes: str | None = None  # where the present stroke began

        if presets:
            self.preset = w.Dropdown(options=[*presets, NO_PRESET], description="preset", **look())
            before = [self.preset, *before]
        self.image = w.Image(format="jpeg", layout={"width": "100%", "margin": "0"})
        self.message = w.HTML()
        picture = w.VBox([self.image], layout={"max_width": "900px"})
        if touch:
            from ._pointer import Pointer  # only the widgets that use it depend on anywidget

            self.pointer = Pointer(self._on_strokes)
            picture.children = [self.image, self.pointer]
        row = w.Box([*before, *controls.values(), *after], layout={"flex_flow": "row wrap"})
        super().__init__([row, picture, self.message])
        self.add_class("sparserec-panel")

        for control in [*before, *controls.values()]:
            control.observe(self._on_change, "value")
        self._on_change({"owner": None})
        self._still = partial(draw, **self.values())

    def values(self) -> dict[str, Any]:
        """Return the present settings."""
        return {name: control.value for name, control in self.controls.items()}

    def still(self) -> Figure:
        """Return the first picture, whatever a reader has done to the controls since."""
        return self._still()

    def _on_strokes(self, strokes: list[tuple[bool, Array]]) -> None:
        assert self._touch
        with self._explaining():
            before = self.values()
            for pressed, path in strokes:
                if pressed:
                    self._stroke_axes = self.draw.axes_at(*path[0])
                if self._stroke_axes:
                    x, y = self.draw.to_data(self._stroke_axes, path).T
                    self._touch(self._stroke_axes, x, y, pressed)
            if self.values() != before:
                self._redraw(self.pointer)

    def _on_change(self, change: Any) -> None:
        with self._lock:
            if self._updating:  # we moved this control ourselves, and one redraw follows
                return
            with self._explaining():
                if self._presets and change["owner"] is self.preset:
                    self._apply_preset()
                self._redraw(change["owner"])

    def _apply_preset(self) -> None:
        for name, value in self._presets.get(self.preset.value, {}).items():
            self.controls[name].value = value

    def _show_matching_preset(self) -> None:
        values = self.values()
        matching = [
            name
            for name, preset in self._presets.items()
            if all(values[control] == value for control, value in preset.items())
        ]
        if self.preset.value not in matching:
            self.preset.value = matching[0] if matching else NO_PRESET

    def _redraw(self, cause: Any) -> None:
        if self._adjust:
            self._adjust(cause)
        self.image.value = self._render()
        self.message.value = ""

    @silenced()
    def _render(self) -> bytes:
        return encode_jpeg(self.draw.image(**self.values()))

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Let the body set controls without redraws, and show the reason if it raises."""
        with self._lock:
            self._updating = True
            try:
                yield
            except ValueError as error:
                self.message.value = (
                    f"<b>Not possible:</b> {html.escape(str(error).removesuffix('.'))}. "
                    "The picture shows the last setting that worked."
                )
            finally:
                if self._presets:
                    self._show_matching_preset()
                self._updating = False

    def __repr__(self) -> str:
        return "A live widget appears here when the notebook runs."


def slider(label: str, value: float, low: float, high: float, step: float = 1) -> Any:
    """Return a slider of the common look; it holds integers if `step` is one.

    Start it on its grid. The browser moves any other value there, and so redraws unasked.
    """
    kind = w.IntSlider if isinstance(step, int) else w.FloatSlider
    return kind(value=value, min=low, max=high, step=step, description=label, **look())


def look(width: int = 290) -> dict[str, Any]:
    """Return the options that line a control up with the others."""
    return {"style": {"description_width": "95px"}, "layout": {"width": f"{width}px"}}


def draw_counter() -> tuple[Any, Any]:
    """Return a box that numbers the random draw, and a button that moves on to the next."""
    number = w.BoundedIntText(value=0, min=0, max=10**6, description="draw", **look(170))
    button = w.Button(description="New draw")

    def next_draw(_: Any) -> None:
        number.value = (number.value + 1) % number.max

    button.on_click(next_draw)
    return number, button
