"""Run the stages of the reader, and try each piece of advice before it is given."""

import contextlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..gaps._codes import far_values, spell
from ..gaps._earlier import remember_fills
from ._audio import channel_names, read_audio
from ._cells import loose_numbers, refuse, to_numbers
from ._checks import Ambiguity, Fix, Line, Name, Names, Options, Problem
from ._columns import choose_columns, without_notes
from ._layout import left_out, list_places
from ._rows import check_delimiter, find_rows, second_table_fixes, trimming_fixes
from ._series import DUPLICATES, Signal, build_series
from ._source import Text, Vectors, is_audio, open_source
from ._table import Table, text_table, vector_table
from ._times import read_times

Sentinel = float | str | Sequence[float | str] | None

_TRUE = ["true", "1", "wahr", "vrai", "vero", "verdadero"]  # as spreadsheets save it again


def read_signal(
    path: str | os.PathLike[str],
    column: Name = None,
    *,
    time_column: Names = None,
    date_format: str | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Name = None,
    sentinel: Sentinel = None,
    duplicates: str | None = None,
    header_line: Line = None,
    first_data_line: Line = None,
    last_data_line: Line = None,
    delimiter: str | None = None,
    keep: Sentinel = None,
) -> pd.Series:
    r"""Read one signal from a text table, a workbook, an npy or MATLAB file, or audio.

    Only a file that is ambiguous needs an option, and the error then names it. An option that
    is advised as the way out has been tried on the file. An empty string is the same as None.
    Tables may have up to 50 million rows, and audio 600 million samples.

    Parameters
    ----------
    path : str or path
        The file.
    column : str or int, optional
        The column of values, the MATLAB variable or the audio channel: a name in any letter case,
        or a position from 0.
    time_column : str, int or list of them, optional
        The column of times, or the columns of their parts, such as ``["yr", "mo", "dy"]``. Parts
        without usual names go from the year down. ``"none"`` keeps the file's order, with no times.
    date_format : str, optional
        A `strptime` pattern such as ``"%d/%m/%Y"``, for which the date alone is enough; the unit
        of epoch times, ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``; or ``"number"`` for plain numbers.
        For a list of parts, it may spell them out with spaces between: ``"%d %m %Y"``.
    timezone : str, optional
        The zone of local times without UTC offsets, such as ``"Europe/Berlin"``.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    sheet : str or int, optional
        The sheet of a workbook: a name, or a position from 0.
    sentinel : number, str or list of them, optional
        Values that mean "missing", such as -200 or ``"ERR"``. A well-known code that lies far
        from all other values, such as -999, is a gap without this.
    duplicates : {"mean", "first", "last", "all"}, optional
        What to keep where one time has different values. `fill_gaps` does not take "all".
    header_line : int or "none", optional
        The line, or the sheet's row, that names the columns, counted from 1.
    first_data_line, last_data_line : int, optional
        The lines at which the data start and end.
    delimiter : str, optional
        What stands between the cells of a text file: one sign, "tab", "space" or "none".
    keep : number or list of them, optional
        Values that are data, though they lie far from all others.

    Returns
    -------
    pandas.Series
        Double-precision values in order of time, with NaN at the gaps and in the rows that a
        regular time column lacks. Times of the day or week that never have a row are not gaps.
        The index holds dates (in UTC, given offsets or a zone), numbers, or positions if there
        are no times. Audio is in the file's own units, such as 16-bit counts, and ``attrs`` holds
        its ``sample_rate``, ``subtype`` and ``channel``. Seconds from a clock have ``time_unit``.
        ``attrs["layout"]`` is a `Layout`, which says what was understood of the file.
        The estimates in a file from `write_signal` are noted in ``attrs`` too, so that `fill_gaps`
        and `write_signal` keep them as estimates.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or too large.

    See Also
    --------
    mark_corrupted : Turns dropouts and clipped samples into gaps.
    fill_gaps : Fills the gaps.
    write_signal : Writes the result.

    Examples
    --------
    The third of March has no row, and -999 stands for a failed measurement.

    >>> from pathlib import Path
    >>> lines = ["date;level", "2024-03-01;1,5", "2024-03-02;-999", "2024-03-04;2,25"]
    >>> _ = Path("gauge.csv").write_text("\n".join(lines))
    >>> level = sr.read_signal("gauge.csv", sentinel=-999)
    >>> level.tolist()
    [1.5, nan, nan, 2.25]
    >>> level.attrs["layout"].step
    '1 day; 1 absent row is a gap'
    """
    if decimal not in (None, "", ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if duplicates not in (None, "", *DUPLICATES):
        raise ValueError(f"duplicates must be one of {DUPLICATES}, not {duplicates!r}")
    check_delimiter(delimiter)
    options = Options(
        column=_unless_empty(column),
        time_column=_unless_empty(time_column),
        date_format=str(date_format) if date_format else None,
        timezone=timezone,
        decimal=decimal or None,
        sentinel=_listed(sentinel, "sentinel"),
        duplicates=duplicates or None,
        header_line=header_line,
        first_data_line=first_data_line,
        last_data_line=last_data_line,
        delimiter=delimiter,
        keep=_listed(keep, "keep"),
    )
    path = _existing(path)
    if is_audio(path):
        series = read_audio(path, options.column)
        for number in _numbers_among(options.sentinel):
            series[series == number] = np.nan
        _refuse_empty(series)
        return series

    source = open_source(path, encoding, _unless_empty(sheet))
    try:
        return _read(source, options)
    except ValueError as error:
        raise _advised_error(error, source, options) from None


def column_names(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Name = None,
    sentinel: Sentinel = None,
    header_line: Line = None,
    first_data_line: Line = None,
    last_data_line: Line = None,
    delimiter: str | None = None,
) -> list[str]:
    r"""List a file's columns or channels, in the order in which `read_signal` counts them.

    The options are those of `read_signal`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("buoy.csv").write_text("date,wind,waves\n2024-03-01,7.5,1.2\n2024-03-02,9.1,1.6")
    >>> sr.files.column_names("buoy.csv")
    ['date', 'wind', 'waves']
    """
    path = _existing(path)
    if is_audio(path):
        return channel_names(path)
    source = open_source(path, encoding, _unless_empty(sheet))
    if isinstance(source, Vectors):
        return list(source.columns)
    options = Options(
        decimal=decimal,
        sentinel=_listed(sentinel, "sentinel"),
        header_line=header_line,
        first_data_line=first_data_line,
        last_data_line=last_data_line,
        delimiter=delimiter,
    )
    try:
        return list(_read_table(source, options).cells.columns)
    except ValueError as error:
        raise _advised_error(error, source, options) from None


# The stages


def _read(source: Text | Vectors, options: Options) -> pd.Series:
    table = _read_table(source, options)
    choice = choose_columns(table.cells, options)
    cells = without_notes(table.cells, choice)
    values = _read_values(cells.iloc[:, choice.value], options)
    earlier = _earlier_fills(cells, choice.value, options.decimal)
    gaps = _drop_codes(values, options, is_repaired=earlier is not None)
    if choice.parts:
        times = read_times(cells, choice.parts, options)
        signal = build_series(values, times, cells, choice, options)
        if times.from_clock:
            signal.series.attrs["time_unit"] = "s"
    else:
        if table.disabled:  # only their place keeps the later rows in step
            values = values.reindex(values.index.union(table.disabled))
            gaps.append(f"{list_places(table.disabled, 'line')} (data in a comment)")
        signal = Signal(values.reset_index(drop=True), values.index.to_numpy())

    series = signal.series
    if earlier is not None and earlier.size:
        filled = np.isin(signal.places, earlier.index)
        remember_fills(series, filled, earlier.reindex(signal.places).to_numpy())
        gaps.append(f"{earlier.size:,} filled earlier, and kept as estimates")
    notes = table.cells.index.difference(cells.index)
    skipped = left_out(notes, "no time and no value", str(cells.index.name))
    series.attrs["layout"] = table.layout._replace(
        value_column=str(values.name),
        time_columns=tuple(cells.columns[list(choice.parts)]),
        time_parts=tuple(choice.parts.values()),
        step=signal.step,
        skipped=(*table.layout.skipped, *skipped, *signal.skipped),
        gaps="; ".join(gaps),
    )
    return series


def _read_table(source: Text | Vectors, options: Options) -> Table:
    if isinstance(source, Vectors):
        return vector_table(source, options.column)
    return text_table(source, find_rows(source, options))


def _read_values(cells: pd.Series, options: Options) -> pd.Series:
    """Return a column's samples, indexed by their lines."""
    numbers = to_numbers(cells, options.decimal, options.gap_words)
    numbers[np.isin(numbers, _numbers_among(options.sentinel))] = np.nan
    refuse(cells, np.isinf(numbers), "is infinite; if it marks a gap, pass it as sentinel")
    values = pd.Series(numbers, cells.index, name=cells.name)
    _refuse_empty(values)
    return values


def _earlier_fills(cells: pd.DataFrame, value: int, decimal: str | None) -> pd.Series | None:
    """Return the band of each row that `write_signal` marked as filled; None in any other file."""
    others = {name.lower(): column for i, (name, column) in enumerate(cells.items()) if i != value}
    if "filled" not in others or others["filled"].nunique() > 3:  # true, false and empty
        return None
    band = pd.Series(np.nan, cells.index)  # the first format has none
    if "band" in others:
        band[:] = loose_numbers(others["band"], decimal).to_numpy()
    return band[others["filled"].astype(str).str.lower().isin(_TRUE) | (band > 0)]


def _drop_codes(values: pd.Series, options: Options, is_repaired: bool) -> list[str]:
    """Turn the sure codes for "missing" into gaps, and say so. Raise for a doubtful one."""
    far = far_values(values.to_numpy(), _numbers_among(options.keep))
    if far.doubtful and not is_repaired:  # the first repair has settled that they are data
        as_typed = [int(v) if v % 1 == 0 and abs(v) < 1e15 else v for v in far.doubtful]
        gaps = Fix({"sentinel": as_typed}, "if that marks a gap, pass {}")
        raise Problem(far.question(), [gaps, Fix({"keep": as_typed}, "if it is data, pass {}")])
    if not far.codes:
        return []
    is_code = values.isin(far.codes)
    values[is_code] = np.nan
    codes = spell(far.codes)
    return [f"{is_code.sum():,} of {codes}, a code for missing (keep={codes} turns this off)"]


# Advice


def _advised_error(error: ValueError, source: Text | Vectors, options: Options) -> ValueError:
    """Return a refusal with the fixes that were found to work."""
    fixes = _working_fixes(error, source, options)
    sentences = [error.text if fixes and isinstance(error, Problem) else str(error)]
    for fix in fixes:
        spelt = ", ".join(f"{name}={value!r}" for name, value in _changes(fix, options).items())
        sentences.append(fix.wording.format(spelt))
    return ValueError("; ".join(sentences))


def _working_fixes(
    error: ValueError, source: Text | Vectors, options: Options, depth: int = 2
) -> list[Fix]:
    """Return the first kind of fixes that work, perhaps after `depth` more problems are fixed."""
    if isinstance(error, Ambiguity):
        return []
    own = error.fixes if isinstance(error, Problem) else []
    one_table: list[Fix] = []
    trimming: list[Fix] = []
    if isinstance(source, Text):
        with contextlib.suppress(ValueError):  # the rows themselves may be the problem
            rows = find_rows(source, options)
            one_table = second_table_fixes(rows)
            trimming = trimming_fixes(rows, options.gap_words)
    for fixes, allowed in ((one_table, 0), (own, depth), (trimming, depth)):
        if working := [fix for fix in fixes if _works(fix, error, source, options, allowed)]:
            return working
    return []


def _works(
    fix: Fix, problem: ValueError, source: Text | Vectors, options: Options, depth: int
) -> bool:
    """Tell whether a fix gets the file read, perhaps after `depth` other problems are fixed."""
    changed = options._replace(**_changes(fix, options))
    try:
        _read(source, changed)
    except Ambiguity:
        return True  # any answer to the next question will do
    except ValueError as error:
        # A message starts with its place, as in "line 7: ...".
        same_place = str(error).partition(":")[0] == str(problem).partition(":")[0]
        if same_place or depth == 0:
            return False
        return bool(_working_fixes(error, source, changed, depth - 1))
    return True


def _changes(fix: Fix, options: Options) -> dict[str, Any]:
    """Return the options of a fix as this user must pass them."""
    changes = dict(fix.options)
    for name in {"sentinel", "keep"} & set(changes):
        changes[name] = [*getattr(options, name), *changes[name]]
    if options.column is not None:
        changes.pop("column", None)
    return changes


# Options


def _unless_empty(option: Any) -> Any:
    return None if isinstance(option, str) and not option else option


def _existing(name: str | os.PathLike[str]) -> Path:
    path = Path(name).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path.absolute()}")
    if not path.is_file():
        raise ValueError(f"{path} is not a file; name the file that holds the signal")
    return path


def _refuse_empty(values: pd.Series) -> None:
    if values.isna().all():
        raise ValueError(f"{values.name!r} in the file holds no values")


def _listed(option: Sentinel, name: str) -> list[float | str]:
    """Return an option as a list of values. It may come as the text that was typed."""
    if isinstance(option, str):
        separator = "," if option.startswith("[") else r";|,(?!\d)"
        option = [item.strip(" '\"") for item in re.split(separator, option.strip("[]"))]
    items = list(np.ravel(np.array([] if option is None else option, object)))
    for item in items:
        if not isinstance(item, str | int | float | np.number):
            raise TypeError(f"{name} must be a value or a list of values, not {item!r}")
    return [item for item in items if item != ""]


def _numbers_among(items: Sequence[float | str]) -> list[float]:
    """Return the items that are numbers, also as a file in single precision holds them."""
    numbers = []
    for item in items:
        with contextlib.suppress(ValueError):
            numbers.append(float(str(item).replace(",", ".")))
    return numbers + [float(np.float32(number)) for number in numbers if abs(number) < 3e38]
