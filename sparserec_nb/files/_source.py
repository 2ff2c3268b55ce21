"""Stage 1. Open a file: text and workbooks become lines, and arrays become named vectors."""

import codecs
import datetime
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from warnings import catch_warnings

import charset_normalizer
import numpy as np

from ..core._support.result import Array
from ._checks import Name, check_size, find_name

_Sheet = dict[tuple[int, int], Any]  # by row and column, from 1; empty cells are left out

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),  # first: it starts like UTF-16's
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NUMERIC = re.compile(r"-?[\d.,e+-]+|=.+")
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}  # Excel's


class Text(NamedTuple):
    """The lines of a text file, or the rows of a sheet with tabs between their cells."""

    lines: list[str]
    code_page: str | None = None  # if it had to be guessed
    sheet: str | None = None


class Vectors(NamedTuple):
    """The columns of an array, or the variables of a MATLAB file, by name."""

    kind: str
    columns: dict[str, Array]


def open_source(path: Path, encoding: str | None, sheet: Name) -> Text | Vectors:
    """Return what a file holds. Its first bytes tell its kind."""
    with path.open("rb") as file:
        start = file.read(128)
    if start.startswith(b"\x93NUMPY"):
        return Vectors("NumPy array", npy_columns(path))
    if _is_matlab(path, start):
        return Vectors("MATLAB file", _matlab_columns(path))
    if is_workbook(path):
        name, lines = read_sheet(path, sheet)
        return Text(lines, sheet=name)
    return Text(*text_lines(path, encoding))


# Text


def text_lines(path: Path, encoding: str | None) -> tuple[list[str], str | None]:
    """Return the lines of a text file, and its code page if that had to be guessed."""
    check_size(path.stat().st_size, "bytes", "the file has")
    raw = path.read_bytes()
    encoding = encoding or _unicode_encoding(raw)
    code_page = None
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not known; try 'utf-8' or 'cp1252'") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"the file is not {encoding} ({error}); pass its encoding") from None
        code_page = _guess_code_page(raw)
        text = raw.decode(code_page, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError(
            f"{path.name} is not text, a workbook, npy, mat, WAV, FLAC or AIFF; "
            "save it as one of those"
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), "rows", "the file has")
    return text.split("\n"), code_page


def _unicode_encoding(raw: bytes) -> str | None:
    """Return the encoding that the first bytes prove, if they prove one."""
    for name, marks in _BYTE_ORDER_MARKS.items():
        if raw.startswith(marks):
            return name
    start = raw[:2000]  # digits in UTF-16 have a zero in every other byte
    excess = start[::2].count(0) - start[1::2].count(0)
    if abs(excess) > len(start) / 4:
        return "utf-16-be" if excess > 0 else "utf-16-le"
    return None


def _guess_code_page(raw: bytes) -> str:
    # A header is too little text to tell Latin code pages apart, but other scripts come in runs.
    words = b" ".join(re.findall(rb"[\x80-\xff]{3}[^\n,;\t]*", raw[:100_000]))
    best = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES).best() if words else None
    return best.encoding if best else "cp1252"


# Arrays


def npy_columns(path: Path) -> dict[str, Array]:
    """Return the columns of an npy file."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy parses the header as Python, which fails in many ways
        raise ValueError(f"{path.name} is not a whole array of plain numbers: {error}") from None
    array = np.atleast_1d(array.squeeze())
    if array.size == 0 or array.ndim > 2 or array.shape[0] < array.shape[-1]:
        raise ValueError(f"the array has shape {array.shape}; save it with one sample in each row")
    check_size(len(array), "rows", "the array has")
    check_size(array.size, "cells", "the array has")
    array = np.array(array, array.dtype.newbyteorder("="))
    if array.dtype.names:
        columns = {name: array[name] for name in array.dtype.names}
    else:
        columns = {f"column {i}": v for i, v in enumerate(array.reshape(len(array), -1).T)}
    if any(v.dtype.kind not in "biufcM" or v.ndim > 1 for v in columns.values()):
        raise TypeError(f"{path.name} must hold numbers, not {array.dtype} values")
    return columns


def _is_matlab(path: Path, start: bytes) -> bool:
    has_header = start.startswith(b"MATLAB") and start[126:] in (b"IM", b"MI")
    is_version_4 = path.suffix.lower() == ".mat" and b"\0\0" in start[:4]  # it has no header
    return has_header or is_version_4


def _matlab_columns(path: Path) -> dict[str, Array]:
    """Return the vectors in a MATLAB file."""
    from scipy.io import matlab  # slow to import, and few files need it

    check_size(path.stat().st_size, "bytes", "the file has")
    # SciPy gives every MATLAB object the same name, and warns of that.
    with path.open("rb") as file, catch_warnings(action="ignore", category=matlab.MatReadWarning):
        try:
            is_version_5 = matlab.matfile_version(file)[0] == 1
            cells = 0.0
            for _, part in matlab.varmats_from_mat(file) if is_version_5 else [("", file)]:
                with suppress(TypeError):  # an object has no shape
                    cells += sum(
                        np.prod(shape, dtype=float) for _, shape, _ in matlab.whosmat(part)
                    )
            check_size(cells, "cells", "its variables have")
            variables = matlab.loadmat(file, simplify_cells=True)
        except NotImplementedError:
            raise ValueError(
                f"{path.name} is in MATLAB's format 7.3, which SciPy does not read; "
                "save it again in MATLAB with save(filename, '-v7')"
            ) from None
        except Exception as error:  # a damaged file fails in many ways
            raise ValueError(f"{path.name} cannot be read as a MATLAB file: {error}") from None
    columns = dict(_vectors(variables, ""))
    if not columns:
        raise ValueError(
            f"{path.name} holds no vector or matrix of numbers; "
            "save the signal as a plain array, and not as a table, a cell or another object"
        )
    check_size(max(map(len, columns.values())), "rows", "a variable has")
    return columns


def _vectors(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Array]]:
    """Yield the vectors among variables, in their structs and in their matrices, named as there."""
    for key, value in variables.items():
        name = prefix + key
        if isinstance(value, dict):
            yield from _vectors(value, f"{name}.")
        elif key.startswith("__") or not isinstance(value, np.ndarray):
            continue
        elif value.dtype.kind in "biufc" and value.size > 1 and value.ndim <= 2:
            value = value.astype(value.dtype.newbyteorder("="), copy=False)
            if value.ndim == 1:
                yield name, value
            elif value.shape[0] >= value.shape[1]:
                yield from ((f"{name}(:,{i})", column) for i, column in enumerate(value.T, 1))
            else:
                yield from ((f"{name}({i},:)", row) for i, row in enumerate(value, 1))


# Workbooks


def is_workbook(path: Path) -> bool:
    """Tell an xlsx, xls or ods file by its first bytes, whatever its name."""
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _OLD_EXCEL)


def read_sheet(path: Path, sheet: Name) -> tuple[str, list[str]]:
    """Return the name and the lines of the chosen sheet, or of the one that holds numbers."""
    sheets = _sheets(path)
    names = list(sheets)
    if sheet is not None:
        name = names[find_name(names, sheet, "sheet")]
    else:
        numeric = [name for name in names if _holds_numbers(sheets[name])]
        if len(numeric) > 1:
            raise ValueError(f"several sheets hold numbers; pass sheet= one of {numeric}")
        name = numeric[0] if numeric else max(names, key=lambda name: len(sheets[name]))
    return name, _sheet_lines(sheets[name])


def _sheets(path: Path) -> dict[str, _Sheet]:
    with path.open("rb") as file:
        zipped = file.read(4) == _ZIP
    members = []
    size = path.stat().st_size
    try:
        if zipped:
            with zipfile.ZipFile(path) as archive:
                members = archive.namelist()
                size = sum(member.file_size for member in archive.infolist())
        check_size(size, "bytes", "the workbook unpacks to")
        # calamine gives an empty cell for an error and for a formula that was never calculated.
        is_xlsx = any(member.lower().endswith("workbook.xml") for member in members)
        sheets = _xlsx_sheets(path) if is_xlsx else {}
        sheets = sheets or _calamine_sheets(path)  # openpyxl finds no sheet in a strict xlsx
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # openpyxl has no error class of its own, and calamine can panic
        raise ValueError(
            f"{path.name} is damaged, or is not an xlsx, xls or ods workbook: {error}"
        ) from None
    if not sheets:
        raise ValueError(f"{path.name} has no sheet of cells")
    return sheets


def _xlsx_sheets(path: Path) -> dict[str, _Sheet]:
    """Return the sheets with the saved result of each formula, or the formula if it has none."""
    from openpyxl import load_workbook  # slow to import, and few files need it

    # What openpyxl leaves out with a warning, such as styles, is nothing that we read.
    with path.open("rb") as file, catch_warnings(action="ignore", category=UserWarning):
        book = load_workbook(file, read_only=True)
        sheets = {sheet.title: dict(_xlsx_cells(sheet)) for sheet in book.worksheets}
        with_formulas = [name for name in sheets if any(map(_is_formula, sheets[name].values()))]
        if with_formulas:
            book = load_workbook(file, read_only=True, data_only=True)
        for name in with_formulas:
            sheets[name] |= _saved_results(book[name], sheets[name])
    return sheets


def _xlsx_rows(sheet: Any, values_only: bool) -> Iterator[tuple[int, tuple]]:
    sheet.reset_dimensions()  # the stated size may be wrong, and would pad every row
    for i, row in enumerate(sheet.iter_rows(values_only=values_only), 1):
        check_size(i, "rows", "the sheet has")
        if row:
            yield i, row


def _xlsx_cells(sheet: Any) -> Iterator[tuple[tuple[int, int], Any]]:
    for i, row in _xlsx_rows(sheet, values_only=True):
        cells = (((i, j), value) for j, value in enumerate(row, 1) if value is not None)
        # A row is padded to its last formatted cell, which can be 16,384 columns out.
        yield from islice(cells, len(row) - row.count(None))


def _saved_results(sheet: Any, cells: _Sheet) -> _Sheet:
    """Return the results that were saved for the formulas among `cells`."""
    formulas: dict[int, list[int]] = {}
    for (i, j), value in cells.items():
        if _is_formula(value):
            formulas.setdefault(i, []).append(j)
    results = {}
    for i, row in _xlsx_rows(sheet, values_only=False):
        for j in formulas.get(i, ()):
            cell = row[j - 1]
            if cell.value is not None or cell.data_type == "str":  # the result may be empty text
                results[i, j] = cell.value
    return results


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _calamine_sheets(path: Path) -> dict[str, _Sheet]:
    from python_calamine import CalamineWorkbook

    sheets: dict[str, _Sheet] = {}
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            top, left = sheet.start or (0, 0)
            sheets[name] = {
                (i, j): value
                for i, row in enumerate(sheet.to_python(), top + 1)
                for j, value in enumerate(row, left + 1)
                if value != ""
            }
    return sheets


def _holds_numbers(cells: _Sheet) -> bool:
    """Tell whether two rows or more have a number or a formula."""
    rows = (row for (row, _), value in cells.items() if _NUMERIC.fullmatch(_cell_text(value)))
    first = next(rows, None)
    return any(row != first for row in rows)


def _sheet_lines(cells: _Sheet) -> list[str]:
    """Return a line for each row, with only the columns that hold something."""
    columns = {j: place for place, j in enumerate(sorted({j for _, j in cells}))}
    height = max((i for (i, _), value in cells.items() if _cell_text(value)), default=0)
    check_size(height, "rows", "the sheet has")
    check_size(height * len(columns), "cells", "the sheet has")
    # A time of day that runs past midnight comes back as a date early in the year of the epoch.
    clocks = {j for (_, j), value in cells.items() if isinstance(value, datetime.time)}
    rows: dict[int, list[str]] = defaultdict(lambda: [""] * len(columns))
    for (i, j), value in cells.items():
        if j in clocks and isinstance(value, datetime.date) and value.year in _DAY_ZERO:
            value = datetime.datetime.fromisoformat(value.isoformat()) - _DAY_ZERO[value.year]
        rows[i][columns[j]] = _cell_text(value)
    return ["\t".join(rows.get(i + 1, ())) + "\t" for i in range(height)]


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e20:
            return str(int(value))
        # With no mark in it, 1125e-3 is the same number whichever decimal mark the text cells use.
        negative, digits, power = Decimal(repr(value)).as_tuple()
        if isinstance(power, int):
            sign = "-" if negative else ""
            return f"{sign}{''.join(map(str, digits))}e{power}"
    value = getattr(value, "text", value)  # an array formula
    return "" if value is None else " ".join(str(value).replace('"', "″").split())


def as_shown(text: str) -> str:
    """Return text from a sheet with numbers such as 1125e-3 written in the usual way again."""
    return re.sub(r"(?<!\S)-?\d+e-\d+(?!\S)", lambda match: repr(float(match[0])), text)
