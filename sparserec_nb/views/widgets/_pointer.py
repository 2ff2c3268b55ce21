"""Clicks and drags on a picture, by mouse, pen or finger."""

from collections.abc import Callable
from typing import Any

import anywidget
import numpy as np
import traitlets

from ...core._support.result import Array

_SPACING = 0.001  # of the picture's size, so about a pixel


class Pointer(anywidget.AnyWidget):
    """A transparent sheet over its parent, which reports the path of the pointer while it is down.

    The events travel as state, not as messages. The browser then holds them back while the kernel
    is busy, and sends them together: none is lost, and no redraws queue up.

    Parameters
    ----------
    report : callable
        Takes a list of strokes. Each is whether it began with a press, and a row (across, up) for
        every pixel on its way, in shares of the sheet's width and height.
    """

    _esm = """
    function render({ model, el }) {
      const sheet = el.appendChild(document.createElement("div"));
      el.style.position = "static";
      sheet.className = "sparserec-pointer";
      sheet.style.cssText =
        "position: absolute; inset: 0; cursor: crosshair; touch-action: pan-y; user-select: none";
      function record(event, pressed) {
        const box = sheet.getBoundingClientRect(), recent = model.get("events").slice(-199);
        const across = (event.clientX - box.left) / box.width;
        const up = (box.bottom - event.clientY) / box.height;
        const serial = (recent.at(-1)?.[0] ?? 0) + 1;
        model.set("events", [...recent, [serial, pressed, +across.toFixed(4), +up.toFixed(4)]]);
        model.save_changes();
      }
      sheet.addEventListener("pointerdown", (event) => {
        if (event.button !== 0 || !event.isPrimary) return;
        sheet.setPointerCapture(event.pointerId);
        record(event, true);
      });
      sheet.addEventListener("pointermove", (event) => {
        if (event.isPrimary && sheet.hasPointerCapture(event.pointerId)) record(event, false);
      });
    }
    export default { render };
    """
    events: Any = traitlets.List().tag(sync=True, echo_update=False)

    def __init__(self, report: Callable[[list[tuple[bool, Array]]], None]) -> None:
        super().__init__()
        self._report = report
        self._last_serial = 0
        self._last_point = np.zeros(2)
        self.observe(self._on_events, "events")

    def _on_events(self, _: Any) -> None:
        """Report the events that are new. The browser sends the latest 200 each time."""
        strokes: list[tuple[bool, list[Array]]] = []
        for serial, pressed, across, up in self.events:
            if serial <= self._last_serial:
                continue
            point = np.array([across, up])
            start = point if pressed else self._last_point
            if pressed or not strokes:
                strokes.append((pressed, []))
            _, segments = strokes[-1]
            segments.append(_segment(start, point))
            self._last_serial = serial
            self._last_point = point
        self._report([(pressed, np.concatenate(segments)) for pressed, segments in strokes])


def _segment(start: Array, end: Array) -> Array:
    """Return points about a pixel apart, from `start` to `end`."""
    steps = int(np.abs(end - start).max() / _SPACING)
    return np.linspace(start, end, steps + 2)
