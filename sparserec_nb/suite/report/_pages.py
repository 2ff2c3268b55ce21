"""Render index.html and the notebooks' pages."""

import base64
import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path

import jinja2
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode

from .._notebooks import KEY
from ..claims._findings import MARKS
from ..claims._records import finding_of
from ..running._results import Entry, prefix
from ._code import highlighted, parts
from ._markup import inline_markdown, markdown, sections
from ._scorecard import headline

# One drawing of a tqdm bar, with or without a total.
PROGRESS = re.compile(r"\d+%\|.*\||\[[\d:]+(<[\d:?]+)?, +[\d.?]+ ?\w*/\w+")


def _console(text: str) -> str:
    """Return printed text as a terminal leaves it, without colours or progress bars."""
    lines = (line.rstrip("\r").rpartition("\r")[2] for line in strip_ansi(text).split("\n"))
    return "\n".join(line for line in lines if not PROGRESS.search(line)).rstrip().lstrip("\n")


def _label(stem: str) -> str:
    """Return a notebook's file name as words, such as "02 recovery maps"."""
    return stem.replace("_", " ")


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,  # parameters, column names and error messages stay text
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(
    console=_console,
    inline=inline_markdown,
    label=_label,
    parts=parts,
    python=highlighted,
    sections=sections,
    base64=lambda text: base64.b64encode(text.encode()).decode(),
)
TEMPLATES.globals.update(prefix=prefix, KEY=KEY, finding_of=finding_of, MARKS=MARKS)


def page(entry: Entry, book: NotebookNode, origin: Path, pages: Collection[str]) -> str:
    """Return an executed notebook's page, with images from `origin` and links to `pages`."""
    return TEMPLATES.get_template("page.html").render(
        entry=entry,
        notebook_cells=book.cells,
        markdown=partial(markdown, pages=pages, path=str(origin)),
        previous=max((stem for stem in pages if stem < entry.stem), default=None),
        next=min((stem for stem in pages if stem > entry.stem), default=None),
    )


def index(entries: Mapping[str, Entry], path_of: Callable[[str], Path]) -> str:
    """Return index.html, which embeds the paper's figures. `path_of` finds a result by its name."""
    listed = list(entries.values())
    return TEMPLATES.get_template("index.html").render(
        entries=listed,
        headline=headline(listed),
        embed=lambda name: base64.b64encode(path_of(name).read_bytes()).decode(),
        has=lambda name: path_of(name).is_file(),
        markdown=partial(markdown, pages=entries),
    )
