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
    header = list(frame.columns)
    columns = [
        [_cell(value, formats.get(name)) for value in values] for name, values in frame.items()
    ]
    alignment = ["r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in frame.dtypes]
    if index:
        levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
        header = ["" if level.name is None else level.name for level in levels] + header
        columns = [[_cell(label, None) for label in level] for level in levels] + columns
        alignment = ["l"] * len(levels) + alignment
    lines = [
        rf"\begin{{tabular}}{{{''.join(alignment)}}}",
        r"\toprule",
        _row([_escape(name) for name in header]),
        r"\midrule",
        *(_row(list(cells)) for cells in zip(*columns, strict=True)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _row(cells: list[str]) -> str:
    line = " & ".join(cells) + r" \\"
    return "{}" + line if line.startswith(("[", "*")) else line  # or the last row's end takes it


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
    return latex.replace("|", r"{\textbar}")  # LaTeX's default font has a dash in its place
