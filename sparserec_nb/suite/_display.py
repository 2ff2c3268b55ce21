"""Show pictures, tables and notices in a notebook, and save the first two during a run."""

import base64
import html
import io
import os
import re
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._notebooks import KEY

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# The runner sets these for its kernels: the output folder, and where it collects saved files.
OUT_VARIABLE = "SPARSEREC_RUN_OUT"
EXHIBITS_VARIABLE = "SPARSEREC_RUN_EXHIBITS"

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
DPI = 110
STILL_NOTICE = (
    "This is a still picture. To use the widget, choose Run > Run All Cells in JupyterLab. "
    "The command “sparserec-nb lab” opens this notebook there."
)


def show(data: dict[str, Any], record: dict | None = None, metadata: dict | None = None) -> None:
    """Add an output to the running cell. `record` describes it to the runner and the report."""
    from IPython.display import display  # already loaded in a kernel, and slow to load elsewhere

    metadata = dict(metadata or {})
    if record:
        metadata[KEY] = record
    display(data, raw=True, metadata=metadata)


def execution_count() -> int | None:
    """Return the number of the running cell, or None outside a kernel."""
    from IPython import get_ipython

    shell = get_ipython()
    return shell.execution_count if shell else None


def show_notice(text: str) -> None:
    """Show text that the reader must not miss, though it is no error."""
    style = "border-left: 4px solid #e69f00; padding: 0.4em 0.8em"
    page = f'<p class="mathjax_ignore" style="{style}"><b>Notice.</b> {html.escape(text)}</p>'
    show({"text/html": page, "text/plain": text}, {"kind": "notice", "echo": text})


def show_figure(
    figure: "Figure", name: str, caption: str, paper: bool = False, model_id: str = ""
) -> None:
    """Show a figure and its caption. With a widget's `model_id`, the figure is its still.

    Both are then one output, of which a viewer shows the best that it can. The notice is a part of
    the still's picture, so it appears exactly when the still does.
    """
    png = _render(figure, name)
    alt = " ".join(re.sub(r"[*`$\\{}]", "", caption).split())
    data: dict[str, Any] = {"text/plain": f"<{name}>"}
    if model_id:
        png = _with_banner(png, STILL_NOTICE)
        alt += f" {STILL_NOTICE}"
        data[WIDGET_VIEW] = {"version_major": 2, "version_minor": 0, "model_id": model_id}
    data["image/png"] = base64.b64encode(png).decode()
    record = {"kind": "figure", "name": name, "caption": caption, "paper": paper}
    show(data, record, {"image/png": {"alt": alt}})
    _show_caption(caption)


def show_table(
    frame: "DataFrame", record: dict[str, Any], formats: Mapping[Any, str], index: bool
) -> None:
    """Show a table, and the caption in its `record`."""
    formatters = {column: form.format for column, form in formats.items()}
    options: dict[str, Any] = {"index": index, "formatters": formatters, "na_rep": "–"}
    data = {
        "text/html": frame.to_html(border=0, classes="mathjax_ignore", **options),
        "text/plain": frame.to_string(**options),
    }
    show(data, record)
    _show_caption(record["caption"])


def destination(folder: str, name: str, suffix: str) -> Path | None:
    """Return where to save a figure or table, or None outside a run."""
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError(f"name must hold only letters, digits, '-', '.' and '_', not {name!r}")
    root = os.environ.get(EXHIBITS_VARIABLE)
    if not root:
        return None
    Path(root, folder).mkdir(exist_ok=True)
    return Path(root, folder, name + suffix)


def _render(figure: "Figure", name: str) -> bytes:
    """Return a figure as a PNG. During a run, also save it as PNG and PDF."""
    from ..views._figure import truetype_fonts  # matplotlib is slow to load

    # A tight box costs a second drawing, which a layout engine makes needless.
    save = partial(figure.savefig, bbox_inches=None if figure.get_layout_engine() else "tight")
    png = io.BytesIO()
    save(png, format="png", dpi=DPI, metadata={"Software": None})
    if path := destination("figures", name, ".png"):
        dpi = _chosen_resolution()
        if dpi:
            save(path, dpi=dpi, metadata={"Software": None})
        else:
            path.write_bytes(png.getvalue())
        with truetype_fonts(), _layout_kept(figure):
            save(path.with_suffix(".pdf"), dpi=dpi or 2 * DPI)
    return png.getvalue()


@contextmanager
def _layout_kept(figure: "Figure") -> Iterator[None]:
    """Draw a figure as it was last laid out, which saves most of the time."""
    engine = figure.get_layout_engine()
    if engine:
        figure.set_layout_engine("none")
    try:
        yield
    finally:
        if engine:
            figure.set_layout_engine(engine)


def _chosen_resolution() -> float | None:
    """Return the resolution that the user's matplotlibrc asks for, if it does."""
    from matplotlib import rcParams, rcParamsDefault

    if rcParams["savefig.dpi"] != "figure":
        return rcParams["savefig.dpi"]
    dpi = rcParams["figure.dpi"]
    return None if dpi == rcParamsDefault["figure.dpi"] else dpi


def _with_banner(png: bytes, text: str) -> bytes:
    """Return a PNG with the text on a yellow strip above it."""
    from matplotlib.font_manager import findfont
    from PIL import Image, ImageDraw, ImageFont

    picture = Image.open(io.BytesIO(png))
    font = ImageFont.truetype(str(findfont("DejaVu Sans")), size=15)
    margin = 8
    line_height = 20
    letter_width = 1.1 * font.getlength(text) / len(text)  # with room for a line of wide letters
    lines = textwrap.wrap(text, max(1, int((picture.width - 2 * margin) / letter_width)))
    height = len(lines) * line_height + 2 * margin

    whole = Image.new("RGB", (picture.width, height + picture.height), "#fff3cd")
    whole.paste(picture, (0, height))
    drawing = ImageDraw.Draw(whole)
    for row, line in enumerate(lines):
        drawing.text((margin, margin + row * line_height), line, fill="black", font=font)
    result = io.BytesIO()
    whole.save(result, format="png")
    return result.getvalue()


def _show_caption(caption: str) -> None:
    show({"text/markdown": caption}, {"kind": "caption"})
