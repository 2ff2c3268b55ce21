"""Write a table as a LaTeX tabular, in which no text can act as a command."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd
from pylatexenc.latexencode import unicode_to_latex

_NUMBER = re.compile(r"([-+]?\d+\.?\d*)(?:e([-+]\d+))?")


def tabular(frame: pd.DataFrame, formats: Mapping[Any, str], index: bool) -> str:
    """Return a table for the package booktabs. `formats` has a format for some of the columns."""
    alignment = "".join("r" if pd.api.types.is_numeric_dtype(t) else "l" for t in frame.dtypes)
    if index:
        names = ["" if name is None else name for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
        alignment = "l" * len(names) + alignment
    columns = [[_cell(v, formats.get(name)) for v in values] for name, values in frame.items()]
    cells = pd.DataFrame(columns, index=[_escape(name) for name in frame.columns]).T
    return cells.to_latex(index=False, column_format=alignment)


def _cell(value: Any, form: str | None) -> str:
    """Return a number in mathematical notation, and anything else as text."""
    if pd.isna(value) is True:
        return "--"
    if form is None:
        form = "{:.6g}" if isinstance(value, float) else "{}"
    text = form.format(value)
    number = _NUMBER.fullmatch(text) if isinstance(value, Real) else None
    if not number:
        return _escape(text)
    digits, exponent = number.groups()
    return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"


def _escape(value: object) -> str:
    text = re.sub(r"[\s\x00-\x1f\x7f]+", " ", str(value))
    latex = unicode_to_latex(text, unknown_char_warning=False)
    latex = latex.replace("|", r"{\textbar}")  # LaTeX's default font has a dash in its place
    # At the start of a row, these two would be read as a part of the \\ before it.
    return "{}" + latex if latex.startswith(("[", "*")) else latex
