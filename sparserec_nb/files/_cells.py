"""Split a line into cells, tell what a cell holds, and turn a column of cells into numbers."""

import csv
import re
from collections.abc import Collection
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._support.result import Array
from ._checks import Ambiguity, Fix, Problem

_GAPS = ["", "na", "n/a", "#n/a", "#nv", "<na>", "nan", "null", "none", "missing", "-", "--", "?"]
# Every mix of letter cases is listed, so that a column is searched without lowering it.
MISSING = {"".join(case) for gap in _GAPS for case in product(*({c, c.upper()} for c in gap))}
_ERRORS = "DIV/0! VALUE! REF! NAME? NUM! NULL! SPILL! CALC! WERT! BEZUG! ZAHL!"  # of a spreadsheet
MISSING |= {f"#{error}" for error in _ERRORS.split()}
COMMENT = re.compile(r"\s*(?:#(?!(?i:n/a|nv)|[A-Z/0]+[!?]|#+$)|%|//)")  # #N/A and #REF! are cells

CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AaPp][Mm])?"
ELAPSED = r"(?:(\d{1,6}) days?,? )?(\d{1,7}):(\d\d)(?::(\d\d))?([.,]\d+)?"  # as 30:00:00 or 1:02.5
ZONE = r"Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?"
MIDNIGHT = r"[T ]00?:00(?::00)?$"  # a spreadsheet adds it to a plain date
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
MONTHS = {name: number for number, name in enumerate(_MONTHS.split("|"), 1)}
_DAY = (
    r"\d{1,4}(?P<mark>[-/.])\d\d?(?P=mark)\d{1,4}"  # 31.01.2024
    r"|\d{4}[-/]\d\d?|\d\d?[-/]\d{4}"  # 2024-01
    rf"|(?:\d{{1,4}}[-/ ])?(?i:{_MONTHS})[a-z]*[-/ ](?:\d\d?,? )?\d{{2,4}}"  # 31 Jan 2024
    r"|\d{8}(?=[T ]\d\d:)|\d{8}T\d{4,6}Z?"  # 20240131T1200
)
DATE = re.compile(rf"(?:{_DAY})(?:[T_ ,]+{CLOCK}\s*(?:{ZONE}|[A-Z]{{3,4}})?)?")
_REAL = r"[-+−\uff0d]?[.,]?\d[\d.,'’\xa0\u202f\uff0e]*(?:[eEdD][-+]?\d+)?"
_MINUS_LAST = r"(\d[\d.,]*)-"  # as accounting programs write it
NUMBER = re.compile(rf"{_REAL}|{_MINUS_LAST}|[-+]?(?i:inf)|\(?{_REAL}(?:[-+][\d.e+-]+)?j\)?")
QUANTITY = re.compile(r"[^\w#]{0,2}\d")  # the start of a number, or of <0.5 or 12 mm
_DATA = re.compile(  # a comma after minutes is far more often a delimiter than a decimal mark
    rf"{NUMBER.pattern}|{DATE.pattern}|{CLOCK}\s*(?:{ZONE})?|(?!\d+:\d\d,){ELAPSED}"
)
_FORMULA_START = r"\s*[-=+@]|[\t\r]"


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the stripped cells of one line."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [unquoted(cell.strip()) for cell in cells]


def uncommented(line: str) -> str:
    """Return a line with spaces for its comment mark, so that the words stay over their columns."""
    if not COMMENT.match(line):
        return line
    return re.sub(r"^\s*(?:#+|%+|//)", lambda mark: " " * len(mark[0]), line)


def unquoted(cell: str) -> str:
    """Return a cell without its single quotes, which the CSV parsers leave."""
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def escape_formula(cell: Any) -> Any:
    """Return text with an apostrophe before it if a spreadsheet would run it as a formula."""
    if not isinstance(cell, str) or re.fullmatch(r"[+-][\d.]+(e[+-]?\d+)?", cell):
        return cell
    # Some locales start a cell at a semicolon.
    return re.sub(rf"(^|;)(?={_FORMULA_START})", r"\1'", cell)


def unescape_formula(cell: str) -> str:
    """Return the text that `escape_formula` was given."""
    return re.sub(rf"(^|;)'(?={_FORMULA_START})", r"\1", cell)


def is_data(cell: str) -> bool:
    """Tell whether a cell looks like a number, a date or a time."""
    return bool(_DATA.fullmatch(cell))


def mostly(cells: list[str], pattern: re.Pattern[str] | str) -> bool:
    """Tell whether most cells match a pattern."""
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)


def is_clock(cell: str) -> bool:
    """Tell whether a cell is a time of day or an elapsed time."""
    return bool(re.fullmatch(f"{CLOCK}|{ELAPSED}", cell))


def runs_one_way(numbers: ArrayLike, strictly: bool = False) -> bool:
    """Tell whether numbers only rise or only fall. They may also repeat, unless `strictly`."""
    index = pd.Index(numbers)
    in_order = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return bool(in_order and (not strictly or index.is_unique))


def mostly_one_way(steps: ArrayLike) -> bool:
    """Tell whether nearly all steps that move go the same way, as times do even in blocks."""
    signs = np.sign(steps)
    return bool(abs(signs.sum()) >= 0.7 * np.count_nonzero(signs))


def first_cells(column: pd.Series) -> list[str]:
    """Return the first cells that are not gaps: enough to tell what the column holds."""
    return list(islice((cell for cell in map(str, column.to_numpy()) if cell not in MISSING), 100))


def first_bad_cell(cells: pd.Series, bad: Array | pd.Series) -> str:
    """Return the place, the text and the column of the first bad cell, for a message."""
    first = int(np.argmax(bad))
    place = f"{cells.index.name} {cells.index[first]}"
    return f"{place}: {str(cells.iloc[first])[:60]!r} in {cells.name!r}"


def refuse(cells: pd.Series, bad: Array | pd.Series, problem: str) -> None:
    """Raise for the first bad cell, if there is one."""
    if bad.any():
        raise ValueError(f"{first_bad_cell(cells, bad)} {problem}")


def loose_numbers(cells: pd.Series | list[str], decimal: str | None = None) -> pd.Series:
    """Return numbers to guess from, with NaN at any other cell. It never raises."""
    if isinstance(cells, list):
        cells = pd.Series(cells, dtype=object)
    try:
        numbers = pd.Series(to_numbers(cells, decimal, advice="is not a number").real)
    except ValueError:
        numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    return numbers.where(numbers.abs() < 1e300)


def to_numbers(
    cells: pd.Series, decimal: str | None, gaps: Collection[str] = (), advice: str = ""
) -> Array:
    """Return numbers, with NaN at gaps and the words `gaps`. A bad cell gets any `advice`."""
    if cells.dtype.kind in "biufc":
        return np.array(cells, complex if cells.dtype.kind == "c" else float)
    known = ~cells.isin(MISSING.union(gaps)).to_numpy()
    if not known.any():
        return np.full(known.size, np.nan)
    cells = cells[known]
    text = "\n".join(cells.to_numpy())  # one string is searched far faster than each cell
    if text.count("\n") >= len(cells):
        refuse(cells, cells.str.contains("\n"), "has a line break; close its quotation mark")
    if "-\n" in text or text.endswith("-"):
        text = re.sub(rf"(?m)^{_MINUS_LAST}$", r"-\1", text)
    decimal = decimal or _decimal_mark(cells, text)
    spelt = _as_python_numbers(text, decimal).split("\n")
    kind = complex if "j" in text else float
    values = np.full(known.size, np.nan, kind)
    try:
        values[known] = list(map(kind, spelt))
    except ValueError:
        bad = np.array([not _converts(cell, kind) for cell in spelt])
        if advice:
            refuse(cells, bad, advice)
        raise _not_a_number(cells, bad, decimal) from None
    return values


def _as_python_numbers(text: str, decimal: str) -> str:
    """Return lines of numbers with a decimal point, and without thousands marks."""
    marks = ("," if decimal == "." else ".") + " '’\xa0\u202f"
    if any(mark in text for mark in marks):
        grouped = rf"(?m)^[-+−]?[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+(?=[{decimal}]|$)"
        text = re.sub(grouped, lambda match: re.sub(f"[{marks}]", "", match[0]), text)
    swaps = {"−": "-", "\uff0d": "-", "\uff0e": ".", "D": "e", "d": "e"}
    swaps["_"] = "?"  # Python would read 1_0 as ten
    if decimal == ",":
        swaps |= {",": ".", ".": ","}  # a cell with the wrong mark keeps a comma, and so fails
    return text.translate(str.maketrans(swaps))


def _converts(cell: str, kind: type) -> bool:
    try:
        kind(cell)
    except ValueError:
        return False
    return True


def _not_a_number(cells: pd.Series, bad: Array, decimal: str) -> Problem:
    """Return the problem of the first bad cell. Only words are offered as marks for gaps."""
    where = first_bad_cell(cells, bad)
    cell = cells[bad].iloc[0]
    if NUMBER.fullmatch(cell):
        other = Fix({"decimal": "," if decimal == "." else "."})
        return Problem(f"{where} is not a number with decimal={decimal!r}", [other], "correct it")
    if QUANTITY.match(cell):
        return Problem(f"{where} is not a plain number", fallback="correct it, or empty the cell")
    words = [word for word in cells[bad].unique() if not QUANTITY.match(word)]
    fixes = [Fix({"sentinel": words}, "if it marks a gap, pass {}")] if len(words) <= 10 else []
    fallback = "correct it, or pass every word that marks a gap as sentinel"
    return Problem(f"{where} is not a number", fixes, fallback)


def _decimal_mark(cells: pd.Series, text: str) -> str:
    """Return the decimal mark that the cells prove, or else the one that suits the delimiter."""
    delimiter = cells.attrs.get("delimiter")
    if "," not in text and delimiter != ";":
        return "."
    proofs = {}
    for mark, other in (".,", ",."):
        no_group_after = rf"\{mark}(?!\d{{3}}(?:[.,]|$))"
        no_group_before = rf"(?:^[-+−]?0?|\d{{4}}|[{other} '’]\d+)\{mark}"
        other_twice = rf"\{other}\d{{3}}\{other}"
        if proof := re.search(f"(?m){no_group_after}|{no_group_before}|{other_twice}", text):
            proofs[proof.start()] = mark
    if proofs:
        return proofs[min(proofs)]
    # Every mark has three digits after it. Beside 987, the cell 1,012 may well be a thousand.
    if re.search(r"(?m)^[-+−]?\d{3}$", text) or ("," in text and delimiter != ";"):
        marked = cells.str.contains("[.,]")
        if marked.any():
            raise Ambiguity(
                f"{first_bad_cell(cells, marked)} may have a decimal mark or a thousands mark; "
                "pass decimal=',' or decimal='.'"
            )
    return "," if "," in text else "."
