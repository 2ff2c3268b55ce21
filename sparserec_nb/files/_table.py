"""Stage 3. Name the columns, and cut the rows into a table of cells."""

import io
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._cells import (
    CLOCK,
    COMMENT,
    MISSING,
    first_cells,
    is_data,
    split_line,
    uncommented,
    unescape_formula,
    unquoted,
)
from ._checks import Ambiguity, Fix, Name, Problem, check_size, find_name, list_names
from ._layout import Layout, excerpt, left_out
from ._parts import TIME_NAME, is_part_name
from ._rows import DELIMITERS, HEAD, Rows
from ._source import Text, Vectors, as_shown

_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[%°].*|\S{1,5}/\S{1,5}|\S*[a-z]\^?-\d.*"
    r"|\d+[a-z]|[a-zA-Z]\d+\.\d+|(?i:[ymdhs]{2,4}(?:[-:/. ][ymdhsf]+)+)"  # formats: 14n, hh:mm
    r"|[nuµmcdhkM]?(?:[msgVAWNJK]|Pa|Hz|mol|bar)|ft|dB|pp[mb]v?|(?i:utc|deg.?[a-z]?)"
    r"|(?i:volt|amp|ampere|watt|met(?:er|re)|second|sec|count|degree|celsius|percent)s?"
    r"|yr|mo|dy|hr|mn"
)
_SETTING = re.compile(r"\s*\w[\w .()-]*(?::\s|=)")  # Clock : UTC


class Table(NamedTuple):
    """A file's cells, indexed by their line or row, and the layout as far as it is known."""

    cells: pd.DataFrame
    layout: Layout
    disabled: tuple[int, ...] = ()  # the lines of rows that were made comments


def vector_table(source: Vectors, column: Name) -> Table:
    """Return vectors as a table. Those that are not as long as the chosen one are left empty."""
    names = list(source.columns)
    lengths = [len(vector) for vector in source.columns.values()]
    if column is None and len(set(lengths)) > 1:
        choices = list_names(names, range(len(names)))
        raise Ambiguity(f"the file has several variables; pass column= one of {choices}")
    length = lengths[0 if column is None else find_name(names, column, "column")]
    check_size(length * len(names), "cells", "the table has")
    cells = pd.DataFrame({n: v if len(v) == length else np.nan for n, v in source.columns.items()})
    dates = {name: str for name, dtype in cells.dtypes.items() if dtype.kind == "M"}
    flags = {name: float for name, dtype in cells.dtypes.items() if dtype.kind == "b"}
    return Table(cells.astype(dates | flags).rename_axis("row"), Layout(source.kind, ""))


def text_table(source: Text, rows: Rows) -> Table:
    """Return the rows as a table of strings."""
    header, names = find_names(rows)
    if names:
        rows = with_leading_gaps(rows)
    if header is not None and rows.bounds.first is None:
        _refuse_skipped_data(rows, header)
    cells = cut_cells(rows, names)
    first_lines = rows.lines[: min(rows.start + 4, rows.stop)]
    if source.sheet is None:
        delimiter = DELIMITERS.get(rows.delimiter, rows.delimiter)
        kind = f"text in {source.encoding}, with the delimiter {delimiter!r}"
    else:
        kind = f"the sheet {source.sheet!r} of a workbook"
        cells = cells.rename(columns=as_shown).rename_axis("row")
        first_lines = [as_shown(line) for line in first_lines]
    layout = Layout(
        kind,
        value_column="",
        header_line=None if header is None else header + 1,
        first_data_line=rows.start + 1,
        last_data_line=rows.stop,
        skipped=_skipped_lines(rows, header, cells.index),
        first_lines=excerpt(first_lines, header, rows.start),
    )
    unread = pd.RangeIndex(rows.start + 1, rows.stop + 1).difference(cells.index)
    return Table(cells, layout, tuple(n for n in unread if rows.is_disabled_row(rows.lines[n - 1])))


def _refuse_skipped_data(rows: Rows, header: int) -> None:
    """Raise if a line that was skipped under the names has numbers as the data do."""
    usual = rows.shape(rows.example)
    for i in range(header + 1, rows.start):
        shape = rows.shape(rows.lines[i])
        has_numbers = ("n", "n") in zip(shape, usual, strict=False)
        if has_numbers and len(shape) == len(usual) and not COMMENT.match(rows.lines[i]):
            text = f"line {i + 1} has a first cell unlike those below; if it is data, correct it"
            skip = Fix({"first_data_line": rows.start + 1}, "if it is not, pass {}")
            raise Problem(text, [skip])


def with_leading_gaps(rows: Rows) -> Rows:
    """Return the rows with the blank lines under a single column's name, which are gaps too."""
    start, top = rows.start, rows.bounds.top
    while rows.single_column and start > top and not re.search(r"\w", rows.lines[start - 1]):
        start -= 1
    return rows._replace(start=start)


def _skipped_lines(rows: Rows, header: int | None, read: pd.Index) -> tuple[str, ...]:
    """Describe the lines with text that are neither the names nor among those that were `read`."""
    unread = np.setdiff1d(np.arange(len(rows.lines)), read - 1, assume_unique=True)
    numbers = [i + 1 for i in unread if i != header and rows.lines[i].strip(" \t,;")]
    title = rows.start if header is None else min(rows.start, header)
    groups = {
        "above the table": range(1, title + 1) if numbers and numbers[0] <= title else [],
        "under the names": [n for n in numbers if title < n <= rows.start],
        "comments": [n for n in numbers if rows.start < n <= rows.stop],
        "below the data": [n for n in numbers if n > rows.stop],
    }
    return tuple(text for why, group in groups.items() for text in left_out(group, why, read.name))


# The cells


def cut_cells(rows: Rows, names: list[str]) -> pd.DataFrame:
    """Return the cells as stripped strings, without columns that have no name and no cell."""
    lines = rows.lines
    width = max(rows.width, len(names))
    kept = [
        i
        for i in range(rows.start, rows.stop)
        if rows.single_column or lines[i].strip(" ")
        if not COMMENT.match(lines[i]) or rows.is_labelled_row(lines[i])
    ]
    check_size(len(kept) * width, "cells", "the table has")
    table = _parse([lines[i] for i in kept], kept, rows.delimiter, width)
    if len(table) == 1 and width > 2 and not names:
        raise ValueError("the values are all in one row; save them as a column")
    for i in range(len(names) or width, width):
        if (extra := table[i] != "").any():
            raise Problem(
                f"line {extra.idxmax()} has more cells than the header {names}",
                [Fix({"header_line": "none"}, "to go by positions, pass {}")],
                "correct it, and quote cells that hold the delimiter",
            )
    if rows.delimiter == " ":
        _refuse_short_rows(table)
    names = names + [""] * (width - len(names))
    table = table[[i for i in range(width) if names[i] or (table[i] != "").any()]]
    table.columns = [names[i] or f"column {position}" for position, i in enumerate(table.columns)]
    table.attrs["delimiter"] = rows.delimiter  # it hints at the decimal mark
    return table


def _parse(lines: list[str], places: list[int], delimiter: str, width: int) -> pd.DataFrame:
    try:
        table = pd.read_csv(
            io.BytesIO("\n".join([*lines, ""]).encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        for place, line in zip(places, lines, strict=True):
            if len(split_line(line[:100_000], delimiter)) > width:
                raise ValueError(f"line {place + 1} has over {width} cells; correct it") from None
        raise ValueError("a quotation mark in the file is never closed") from None
    index = pd.Index(np.array(places[: len(table)]) + 1, name="line")
    columns = {i: list(map(str.strip, table[i].to_numpy())) for i in table}
    if any("'" in line for line in lines[:HEAD]):
        columns = {i: list(map(unquoted, cells)) for i, cells in columns.items()}
    return pd.DataFrame(columns, index, dtype=object)


def _refuse_short_rows(table: pd.DataFrame) -> None:
    """Raise for a short row, as spaces do not show which of its cells is empty."""
    # A row may hold only its time, or lack only the words at its end.
    width = 1 + max((i for i in table if any(map(is_data, first_cells(table[i])))), default=0)
    if width > 2:
        short = table[table[width - 1] == ""]
        only_a_time = (short[1] == "") | (short[1].str.contains(":") & (short[2] == ""))
        if not only_a_time.all():
            text = f"line {only_a_time.idxmin()} has fewer than {width} cells"
            raise Problem(text, fallback="write NaN in the empty ones")


# The names


def find_names(rows: Rows) -> tuple[int | None, list[str]]:
    """Return the index of the line that names the columns, and the names."""
    bounds = rows.bounds
    if not bounds.has_names:
        return None, []
    if bounds.header is not None:
        line = rows.lines[bounds.header]
        names = names_in(line, rows.example, rows.delimiter, [])
        return bounds.header, names or split_line(line, rows.delimiter)
    end = rows.start if bounds.first is None else _above_all_data(rows)
    return find_header(rows.lines[:end], rows.example, rows.delimiter)


def _above_all_data(rows: Rows) -> int:
    """Return where the data really start, since `first_data_line` may leave out some of them."""
    usual = rows.shape(rows.example)
    start = rows.start
    while start and not COMMENT.match(rows.lines[start - 1]):
        shape = rows.shape(rows.lines[start - 1])
        if any(kind == "w" and data != "w" for kind, data in zip(shape, usual, strict=False)):
            break
        start -= 1
    return start


def find_header(above: list[str], data: str, delimiter: str) -> tuple[int | None, list[str]]:
    """Return the index of the line that names the columns of the line `data`, and the names."""
    cells = split_line(data, delimiter)
    rows = _header_candidates(above, delimiter, len(cells))
    if not rows:
        return None, []
    places = list(rows)
    chosen = places[-1]
    for i in reversed(places[:-1]):
        if _stands_over_units(rows[i], rows[chosen], cells, adjacent=chosen == i + 1):
            chosen = i
    # Names in aligned columns may take two lines.
    upper = [above[i] for i in places[-2:-1] if i < chosen and len(rows[i]) >= len(cells)]
    names = names_in(above[chosen], data, delimiter, upper)
    is_title = names and names[0] and not any(names[1:]) and sum(map(bool, cells)) > 1
    is_remark = COMMENT.match(above[chosen]) and (
        len(names) != len(cells) or _is_setting(rows[chosen], delimiter)
    )
    if not names or is_title or is_remark:
        return None, []
    return chosen, names


def _header_candidates(above: list[str], delimiter: str, width: int) -> dict[int, list[str]]:
    """Return the cells of the last plain lines, or of the comments under them, by index."""
    worded = [i for i, line in enumerate(above) if re.search(r"\w", line)]
    plain = [i for i in worded if not COMMENT.match(above[i])][-3:]
    comments = [i for i in worded if i > max(plain, default=-1)][-3:]
    rows = {i: _header_cells(above[i], delimiter, width) for i in plain + comments}
    timed = [i for i in comments if len(rows[i]) == width > 1 and _names_a_time(rows[i])]
    if timed and len(rows[comments[-1]]) != width:  # a remark between the names and the data
        comments = [i for i in comments if i <= timed[-1]]
    if plain and comments and len(rows[comments[-1]]) == width:
        last = rows[plain[-1]]
        stands_apart = plain[-1] + 1 < comments[0] and (timed or any(map(is_data, last)))
        if len(last) < width or stands_apart:  # the plain lines are a title
            plain = []
    return {i: rows[i] for i in plain or comments}


def names_in(line: str, data: str, delimiter: str, upper: list[str]) -> list[str]:
    """Return the names that a header gives the cells of the line `data`."""
    cells = split_line(data, delimiter)
    names = _header_cells(line, delimiter, len(cells))
    if delimiter == " " and len(names) > len(cells):  # a unit in brackets belongs to its name
        names = re.findall(r"\S+(?: [(\[]\S+)?", " ".join(names))
    if delimiter == " " and len(names) != len(cells):
        if len(names) == len(cells) - 1 > 0 and re.match(CLOCK, cells[1]):
            names.insert(1, "")  # one name over a date and its time of day
        else:
            names = _aligned_names([*upper, line] if len(names) < len(cells) else [line], data)
    return [unescape_formula(" ".join(name.split())) for name in names]


def _header_cells(line: str, delimiter: str, width: int) -> list[str]:
    cells = split_line(uncommented(line), delimiter)
    if COMMENT.match(line):  # people write these freely: "# Columns: year, month, level"
        text = re.sub(r"^\s*\w+: ", "", uncommented(line))
        likeliest = "," if delimiter == " " and ", " in text else delimiter
        for mark in (likeliest, delimiter, ",", " "):
            found = split_line(text, mark)
            if len(found) == width > 1 and (len(cells) == width or _names_a_time(found)):
                return found
    return cells


def _is_setting(cells: list[str], delimiter: str) -> bool:
    return bool(_SETTING.match(" ".join(cells) if delimiter == " " else cells[0]))


def _names_a_time(row: list[str]) -> bool:
    return any(TIME_NAME.match(name) or is_part_name(name) for name in row)


def _stands_over_units(upper: list[str], lower: list[str], data: list[str], adjacent: bool) -> bool:
    """Tell whether `upper` holds the names, and `lower` their units or formats."""
    if len(upper) != len(lower) or len(upper) < 2 or any(map(TIME_NAME.match, lower)):
        return False
    is_setting = sum(map(bool, upper)) == 2 and is_data(upper[1])
    used = [i for i, cell in enumerate(data[: len(upper)]) if cell]
    if is_setting or not all(upper[i] for i in used):
        return False
    units = sum(lower[i] in MISSING or bool(_UNIT.fullmatch(lower[i])) for i in used)
    return bool(TIME_NAME.match(upper[0])) or (adjacent and 2 * units > len(used))


def _aligned_names(lines: list[str], data: str) -> list[str]:
    """Return the names made by giving each word to the column that it stands over, or none."""
    centres = np.array([sum(cell.span()) for cell in re.finditer(r"\S+", data)])
    names = [""] * len(centres)
    for line in lines if names else ():
        for word in re.finditer(r"\S+", uncommented(line)):
            names[np.abs(centres - sum(word.span())).argmin()] += f" {word[0]}"
    return names if all(names) else []
