"""The widget: upload a file, choose its column, look at the gaps, and get it filled."""

import base64
import html
import inspect
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ipywidgets as w

from ...files import column_names
from ...files._checks import find_name
from ...files._source import is_audio
from ...gaps._frames import runs
from .._warnings import warnings_to
from ..widgets._panel import Panel, look, slider
from ..widgets._scene import Scene
from ..widgets._upload import LARGEST, Upload
from ._figures import players
from ._repair import ALL, Repair
from ._scene import scene
from ._text import parse_options, spell_options

_TABLE_OPTIONS = list(inspect.signature(column_names).parameters)[1:]  # after the path
_LARGEST_DOWNLOAD = 20_000_000  # bytes, as the link holds the whole file
_AUTOMATIC = ""  # the column menu's value when the reader is to choose


def repair_explorer(repair: Repair, folder: str | os.PathLike[str] = "results") -> Panel:
    """Return the widget that fills a reader's own file, starting from a repair and its options.

    A filled file is saved in `folder` when the reader asks for it. Nothing there is overwritten.
    """
    if not repair.results:
        repair.fill()
    return _Explorer(repair, Path(folder))


class _Explorer(Panel):
    def __init__(self, repair: Repair, folder: Path) -> None:
        self._source = repair.source
        self._folder = folder
        self._seed = repair.options.get("seed", 0)
        self._repair: Repair | None = None

        shown = repair.options | {"column": None}
        if shown.get("method") == "auto":  # an empty box shows its examples
            del shown["method"]
        self.upload = Upload()
        self.column = w.Dropdown(description="column", **look())
        self.options = w.Text(
            spell_options(shown),
            description="options",
            placeholder="such as sentinel=-200, ranges=100..124, bounds=0..100, max_gap=24",
            continuous_update=False,
            **look(600),
        )
        self.gap = slider("gap", 1, 1, 1)
        self.gap.layout.width = "440px"
        self.save = w.Button(description="Get the filled file")
        self.save.on_click(self._save)
        self.status = w.HTML(layout={"width": "100%"})
        self.status.add_class("mathjax_ignore")
        self.players = w.HTML()

        self._list_columns()
        if repair.options.get("column") not in (None, ""):
            self._choose_column(repair.options["column"])
        super().__init__(
            self._show(repair),
            {"gap": self.gap},
            self._reload,
            before=[self.upload, self.column, self.options],
            after=[self.save],
        )
        self.children = [*self.children, self.status, self.players]  # type: ignore[has-type]

    def _show(self, repair: Repair) -> Scene:
        """Set the controls for a repair, starting at its longest gap, and return its picture."""
        result = repair.results[0]
        _, lengths = runs(result.filled)
        self.gap.max = max(lengths.size, 1)
        self.gap.value = int(lengths.argmax()) + 1 if lengths.size else 1
        text = f"{repair.summary()} Settings: {result.settings}. {result.holdout_note}"
        self.status.value = html.escape(text)
        self._repair = repair
        return scene(result, self._source.name)

    def _list_columns(self) -> None:
        """Fill the menu with the file's columns. The chosen one stays chosen if it is there."""
        chosen = self.column.label, self.column.value
        options = parse_options(self.options.value)
        names = column_names(self._source, **{name: options.get(name) for name in _TABLE_OPTIONS})
        entries: list[tuple[str, Any]] = [(name, place) for place, name in enumerate(names)]
        if is_audio(self._source):
            entries.append((ALL, ALL))
        self.column.options = [("automatic", _AUTOMATIC), *entries]
        self.column.value = chosen[1] if chosen in entries else _AUTOMATIC

    def _choose_column(self, column: str | int) -> None:
        labels = [label for label, _ in self.column.options[1:]]
        self.column.index = 1 + find_name(labels, column, "column")

    def _take_typed_column(self) -> None:
        """Move a column from the box of options to the menu, so that the two cannot disagree."""
        options = parse_options(self.options.value)
        if typed := options.pop("column", ""):
            self._choose_column(typed)
            self.options.value = spell_options(options)

    def _receive(self) -> None:
        """Store the uploaded file, and forget the last file's options and columns."""
        file = self.upload.value
        if file.content is None:
            raise ValueError(
                f"{file.name} has {file.size:,} bytes, and Jupyter takes uploads of up to "
                f"{LARGEST / 1e6:g} MB; give it as path in the parameters cell, and run all cells"
            )
        self._upload_folder = tempfile.TemporaryDirectory()  # replacing it removes the last one
        self._source = Path(self._upload_folder.name, Path(file.name).name)
        self._source.write_bytes(file.content)
        self.options.value = spell_options({"seed": self._seed})
        self.column.options = [("automatic", _AUTOMATIC)]

    def _reload(self, changed: Any) -> None:
        if changed not in (self.upload, self.column, self.options):
            return
        self._repair = None  # if this fails, the last fill must not pass for the new one
        self.players.value = ""
        try:
            with self._working("Reading and filling…"):
                if changed is self.upload:
                    self._receive()
                if changed is not self.column:
                    self._list_columns()
                    self._take_typed_column()
                self._read_and_fill()
        finally:
            # Not during the work: leaving the box starts it, and that may be a click on the button.
            self.gap.disabled = self.save.disabled = self._repair is None

    def _read_and_fill(self) -> None:
        options = parse_options(self.options.value) | {"column": self.column.value}
        repair = Repair.read(self._source, **options)
        result = repair.fill(progress=False)
        self.draw = self._show(repair)
        if "sample_rate" in result.values.attrs:
            self.players.value = players(repair.channels[0].to_numpy(), result).data

    def _save(self, _: Any) -> None:
        if self._repair is None:  # the click came while a file was failing to load
            return
        with self._explaining(), self._working("Writing…"):
            path = self._repair.write(self._folder)
            text = html.escape(f"{self._repair.summary()} Saved as {path}.")
            self.status.value = f"{text} {_download_link(path)}"

    @contextmanager
    def _working(self, notice: str) -> Iterator[None]:
        """Show a notice during long work, and afterwards the work's warnings."""
        self.message.value = ""
        self.status.value = notice
        warned: list[str] = []
        try:
            with warnings_to(warned.append):
                yield
        except (OSError, TypeError, MemoryError) as error:
            raise ValueError(str(error)) from error  # which the panel explains
        finally:
            lines = [f"<br><b>Warning:</b> {html.escape(text)}" for text in warned]
            self.status.value = self.status.value.removeprefix(notice) + "".join(lines)


def _download_link(path: Path) -> str:
    if path.stat().st_size > _LARGEST_DOWNLOAD:
        return ""
    data = base64.b64encode(path.read_bytes()).decode()
    return (
        f'<a download="{html.escape(path.name)}" style="text-decoration: underline"'
        f' href="data:application/octet-stream;base64,{data}"><b>Download it</b></a>'
    )
