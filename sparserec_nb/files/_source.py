"""Stage 1. Open a file: text and workbooks become lines, and arrays become named vectors."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from warnings import catch_warnings

import charset_normalizer
import numpy as np
import puremagic
from python_calamine import CalamineSheet, CalamineWorkbook

from ..core._support.result import Array
from ._checks import Name, check_size, find_name

# Among more code pages, a header is too little text to choose: "Höhe" would pass for Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp1251"]
_SOUNDS = {".wav", ".aiff", ".flac", ".mp3"}  # a FLAC behind an ID3 tag starts as an MP3 does
_WORKBOOKS = {".xlsx", ".xls"}  # an ods starts as an xlsx does
_NUMERIC = re.compile(r"-?[\d.,e+-]+")
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}  # Excel's


class Text(NamedTuple):
    """The lines of a text file, or the rows of a sheet with tabs between their cells."""

    lines: list[str]
    encoding: str | None = None
    sheet: str | None = None


class Vectors(NamedTuple):
    """The columns of an array, or the variables of a MATLAB file, by name."""

    kind: str
    columns: dict[str, Array]


def _kind_of(path: Path) -> str:
    """Return "sound", "workbook", "npy", "mat" or "text". Text is text under any name."""
    with path.open("rb") as file:
        start = file.read(128)
    if b"\0" not in start:
        return "text"
    if start.startswith(np.lib.format.MAGIC_PREFIX):
        return "npy"
    if path.suffix.lower() == ".mat":  # its oldest format has no signature
        return "mat"
    try:
        suffixes = {match.extension for match in puremagic.magic_string(start)}
    except puremagic.PureError:
        return "text"
    return "sound" if suffixes & _SOUNDS else "workbook" if suffixes & _WORKBOOKS else "text"


def is_audio(path: Path) -> bool:
    """Tell whether a path names a sound file."""
    return path.is_file() and _kind_of(path) == "sound"


def open_source(path: Path, encoding: str | None, sheet: Name) -> Text | Vectors:
    """Return what a file that is no sound holds."""
    kind = _kind_of(path)
    if kind == "npy":
        return Vectors("NumPy array", _npy_columns(path))
    check_size(path.stat().st_size, "bytes", "the file has")
    if kind == "mat":
        return Vectors("MATLAB file", _matlab_columns(path))
    return _read_sheet(path, sheet) if kind == "workbook" else _read_text(path, encoding)


def _read_text(path: Path, encoding: str | None) -> Text:
    raw = path.read_bytes()
    if not encoding:  # judged in one step, at the start: the digits further on hide the names
        best = charset_normalizer.from_bytes(raw, steps=1, cp_isolation=_ENCODINGS).best()
        encoding = best.encoding if best else "utf-8"
    advice = "pass its encoding, or save it as text, a workbook, npy, .mat, WAV, FLAC or AIFF"
    try:
        text = raw.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not known; try 'utf-8' or 'cp1252'") from None
    except UnicodeError:
        raise ValueError(f"{path.name} is not text in {encoding}; {advice}") from None
    if "\0" in text:
        raise ValueError(f"{path.name} is not text; {advice}")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), "rows", "the file has")
    return Text(text.split("\n"), encoding.replace("_", "-"))


# Arrays


def _npy_columns(path: Path) -> dict[str, Array]:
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


def _matlab_columns(path: Path) -> dict[str, Array]:
    """Return the vectors in a MATLAB file."""
    from scipy.io import matlab  # slow to import, and few files need it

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


def _read_sheet(path: Path, sheet: Name) -> Text:
    """Return the chosen sheet, or the one that holds numbers. An error cell comes as empty."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
            check_size(size, "bytes", "the workbook unpacks to")
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine can panic, which is no Exception
        raise ValueError(
            f"{path.name} is damaged, too large, or not an xlsx, xls or ods workbook: {error}; "
            "save the table as CSV"
        ) from None
    names = list(sheets)
    if sheet is not None:
        name = names[find_name(names, sheet, "sheet")]
        return Text(_sheet_lines(sheets[name]), sheet=name)
    numeric = [name for name in names if _holds_numbers(sheets[name])]
    if len(numeric) > 1:
        raise ValueError(f"several sheets hold numbers; pass sheet= one of {numeric}")
    if not numeric:
        raise ValueError(
            f"no sheet of {path.name} holds rows of numbers; if they are formulas with no saved "
            "result, open the workbook and save it again"
        )
    return Text(_sheet_lines(sheets[numeric[0]]), sheet=numeric[0])


def _holds_numbers(sheet: CalamineSheet) -> bool:
    """Tell whether two rows or more have a number."""
    cells = (map(_cell_text, row) for row in sheet.to_python())
    rows = (row for row in cells if any(map(_NUMERIC.fullmatch, row)))
    return bool(next(rows, None) and next(rows, None))


def _sheet_lines(sheet: CalamineSheet) -> list[str]:
    """Return a line for each row, with only the columns that hold something."""
    columns = zip(*sheet.to_python(skip_empty_area=False), strict=True)
    texts = [_column_text(cells) for cells in columns if cells.count("") < len(cells)]
    return ["\t".join(row) + "\t" for row in zip(*texts, strict=True)]


def _column_text(cells: tuple[Any, ...]) -> list[str]:
    # A time of day that runs past midnight comes back as a date early in the year of the epoch.
    is_clock = any(isinstance(cell, datetime.time) for cell in cells)
    texts = []
    for cell in cells:
        if is_clock and isinstance(cell, datetime.date) and cell.year in _DAY_ZERO:
            cell = datetime.datetime.fromisoformat(cell.isoformat()) - _DAY_ZERO[cell.year]
        texts.append(_cell_text(cell))
    return texts


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e20:
            return str(int(value))
        # With no mark in it, 1125e-3 is the same number whichever decimal mark the text cells use.
        negative, digits, power = Decimal(repr(value)).as_tuple()
        if isinstance(power, int):
            sign = "-" if negative else ""
            return f"{sign}{''.join(map(str, digits))}e{power}"
    return " ".join(str(value).replace('"', "″").split())


def as_shown(text: str) -> str:
    """Return text from a sheet with numbers such as 1125e-3 written in the usual way again."""
    return re.sub(r"(?<!\S)-?\d+e-\d+(?!\S)", lambda match: repr(float(match[0])), text)
