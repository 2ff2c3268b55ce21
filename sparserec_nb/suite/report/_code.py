"""Show a code cell on a page: coloured, and with the parts that only import or plot folded."""

import ast
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

IMPORTS = "Imports and setup"
DISPLAY = "Code that shows the result"
_CAPTIONED = {"book.figure", "book.table", "book.widget"}


class Part(NamedTuple):
    """Some consecutive lines of a cell, and the label of their fold, or "" if they are shown."""

    source: str
    fold: str


def highlighted(source: str) -> Markup:
    """Return Python code as coloured HTML."""
    return Markup(highlight(source, PythonLexer(), HtmlFormatter()))


def parts(source: str) -> list[Part]:
    """Split a cell into the parts to show and the parts to fold. No line is lost."""
    try:
        statements = ast.parse(source).body
    except (SyntaxError, ValueError):  # IPython's own syntax, or a cell that failed
        return [Part(source, "")]
    lines = source.split("\n")
    found = []
    start = 0
    for fold, (*_, last) in groupby(statements, _fold_of):
        end = len(lines) if last is statements[-1] else last.end_lineno or start
        found.append(Part("\n".join(lines[start:end]), fold))
        start = end
    return [part for part in found or [Part(source, "")] if part.source.strip()]


def _fold_of(statement: ast.stmt) -> str:
    calls = [ast.unparse(node.func) for node in ast.walk(statement) if isinstance(node, ast.Call)]
    if isinstance(statement, ast.Import | ast.ImportFrom) or "Companion" in calls:
        return IMPORTS
    if _CAPTIONED.intersection(calls):  # otherwise the caption would be read twice
        return DISPLAY
    if isinstance(statement, ast.Expr) and calls and calls[0].startswith("book."):
        return DISPLAY
    return ""
