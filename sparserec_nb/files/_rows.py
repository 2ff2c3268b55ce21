"""Stage 2. Find the delimiter of lines of text, and where their rows of data start and stop."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from ._cells import (
    COMMENT,
    MISSING,
    NUMBER,
    QUANTITY,
    is_data,
    runs_one_way,
    split_line,
    uncommented,
)
from ._checks import LIMITS, Ambiguity, Fix, Line, Options, check_size
from ._source import Text

HEAD = 2000  # how many lines the guesses are made from
NO_DELIMITER = "\x1f"  # no line has it
DELIMITERS = {
    NO_DELIMITER: "none",
    "\t": "tab",
    ";": "semicolon",
    "|": "bar",
    ",": "comma",
    " ": "space",
}
SPACED_NUMBER = re.compile(r"[-+−]?(?:[1-9]\d{0,2}(?: \d{3})+|\d{1,3})(?:[.,]\d+)?")  # 1 234,5
_NUMBER_OR_PAIR = re.compile(r"\s*[-+−]?[\d.]+(,\d+([eE][-+]?\d+)?)?\s*")  # 1,5
_ONE_NUMBER = re.compile(f"{_NUMBER_OR_PAIR.pattern}|{SPACED_NUMBER.pattern}")
_BAD_VALUE = re.compile(
    r"#[A-Z/0]+[!?]|(?:[<>~(]|[a-z]+ )?-?\d+[.,\uff0e]\d+(?: ?\S{1,3})?|ERR(?:OR)?"
)
_OPEN_QUOTE = re.compile(r'^(?:[^"]*"[^"]*")*(?:[^"]*[,;\t])?"[^\W\d][^"]*$')


class Bounds(NamedTuple):
    """What the user said of the lines, as indices from 0. None is still to be guessed."""

    header: int | None
    first: int | None
    last: int | None
    has_names: bool  # false if the user said that there are none
    top: int  # the first line that can hold data: `first`, or the one under `header`, or 0


class Rows(NamedTuple):
    """The lines of a file, of which ``lines[start:stop]`` are data."""

    lines: list[str]
    bounds: Bounds
    delimiter: str
    start: int
    stop: int
    width: int  # in cells
    single_column: bool  # then a blank line is a gap
    example: str = ""  # a full line of data

    def shape(self, line: str) -> str:
        """Return the kinds of the cells in a line, as `shape_of` spells them."""
        return shape_of(split_line(line, self.delimiter))

    def is_labelled_row(self, line: str) -> bool:
        """Tell a row of data whose label only starts as a comment does, such as #13."""
        if not re.match(r"\s*(?:#|%|//)\w", line):
            return False
        return self.shape(self.example).startswith("w") and self._is_like_data(line)

    def is_disabled_row(self, line: str) -> bool:
        """Tell a comment that would be a row of data without its mark."""
        return bool(COMMENT.match(line)) and self._is_like_data(uncommented(line))

    def _is_like_data(self, line: str) -> bool:
        cells, usual = (split_line(text, self.delimiter) for text in (line, self.example))
        pairs = zip(cells, usual, strict=False)
        data = [is_data(cell) or cell in MISSING for cell, above in pairs if is_data(above)]
        return len(cells) == len(usual) and all(data) and any(map(is_data, cells))


def _check_bounds(count: int, options: Options) -> Bounds:
    """Return the options about lines as indices, for a file of `count` lines."""
    has_names = options.header_line is None or str(options.header_line).strip().lower() != "none"
    header = _line_index(options.header_line, "header_line", 0, count) if has_names else None
    top = 0 if header is None else header + 1
    first = _line_index(options.first_data_line, "first_data_line", top, count)
    top = top if first is None else first
    last = _line_index(options.last_data_line, "last_data_line", top, count)
    return Bounds(header, first, last, has_names, top)


def _line_index(line: Line, option: str, lowest: int, count: int) -> int | None:
    if line is None or line == "":
        return None
    if not (str(line).strip().isdecimal() and lowest < int(line) <= count):
        other = " or 'none'" if option == "header_line" else ""
        raise ValueError(
            f"{option} must be a line number from {lowest + 1} to {count}{other}, not {line!r}"
        )
    return int(line) - 1


def check_delimiter(given: str | None) -> str | None:
    """Return the delimiter that an option names or spells."""
    if not given:
        return None
    marks = {name: mark for mark, name in DELIMITERS.items()}
    mark = "\t" if given == "\\t" else marks.get(str(given).lower(), given)
    if not (isinstance(mark, str) and re.fullmatch(r"[\t\x1f -!#-,/:-@^_|~]", mark)):
        raise ValueError(f"delimiter must be one sign, or one of {list(marks)}, not {given!r}")
    return mark


def find_rows(source: Text, options: Options) -> Rows:
    """Return the rows of data. What the options leave open is guessed from the first lines."""
    lines = source.lines
    bounds = _check_bounds(len(lines), options)
    top = bounds.top
    stop = _end_of_text(lines, top) if bounds.last is None else bounds.last + 1
    end = min(top + HEAD, stop)
    longest = max(map(len, lines[:end]), default=0)
    check_size(longest, "characters", "a line has", "save the signal as a column")
    if top == 0:
        lines = _join_wrapped_names(lines)
    head = ["" if COMMENT.match(line) else line for line in lines[top:end]]

    delimiter = check_delimiter(options.delimiter) if source.sheet is None else "\t"
    if not delimiter:
        # If the user names a second column, a line such as 1,5 is two numbers.
        decimal = options.decimal or ("." if str(options.column) in ("1", "column 1") else None)
        above = top - 1 if bounds.header is None else bounds.header
        title = [lines[above]] if top and bounds.has_names else []
        delimiter = find_delimiter(head, decimal, title, top)
    cells = [_plain_cells(line, delimiter, options.gap_words) for line in head]
    first = _start_of_data(head, cells)
    example = _fullest_line(head[first:]) if delimiter == " " else head[first]
    single_column = len({i for row in cells[first:] for i, cell in enumerate(row) if cell}) == 1
    skip = first if bounds.first is None else 0
    width = max(map(len, cells[skip:]))
    rows = Rows(lines, bounds, delimiter, top + skip, stop, width, single_column, example)
    while rows.start > top and rows.is_labelled_row(lines[rows.start - 1]):
        rows = rows._replace(start=rows.start - 1)
    return rows


def _start_of_data(lines: list[str], cells: list[list[str]]) -> int:
    start = _after_settings(cells, _first_data_row(cells))
    if start > 1 and any(cells[start - 2]) and _BAD_VALUE.fullmatch(lines[start - 1]):
        return start - 1  # a bad first cell of a single column must not pass for its name
    return start


def _end_of_text(lines: list[str], top: int) -> int:
    stop = len(lines)
    while stop > top and not lines[stop - 1].strip(" \t,;"):
        stop -= 1
    return stop


def _join_wrapped_names(lines: list[str]) -> list[str]:
    """Return the lines with a quoted name that runs over two of them on the second."""
    joined = lines
    for i, (line, below) in enumerate(pairwise(lines[:HEAD])):
        if below.count('"') % 2 and _OPEN_QUOTE.search(line):
            joined = [*joined[:i], "", f"{line} {below}", *joined[i + 2 :]]
    return joined


def _plain_cells(line: str, delimiter: str, gaps: Collection[str]) -> list[str]:
    """Split a line so that neither a word for a gap nor a number such as 1 234 looks like text."""
    cells = ["NaN" if cell in gaps else cell for cell in split_line(line, delimiter)]
    return ["1" if " " in cell and SPACED_NUMBER.fullmatch(cell) else cell for cell in cells]


def _fullest_line(lines: list[str]) -> str:
    """Return the line of most words that starts like the first. A last cell is often absent."""
    start = shape_of(lines[0].split()[:2])
    alike = [line for line in lines if line.strip() and shape_of(line.split()[:2]) == start]
    return max(alike, key=lambda line: len(line.split()))


# The delimiter


def find_delimiter(head: list[str], decimal: str | None, title: list[str], top: int) -> str:
    """Return the delimiter of the lines `head`, which start at index `top`, under any `title`."""
    body = [line for line in head if _holds_data(line)][-100:]
    if not body:
        return NO_DELIMITER
    above = title + [line.strip() for line in head[: head.index(body[0])]]
    titles = [line for line in above if line not in MISSING and not _ONE_NUMBER.fullmatch(line)]
    header = titles[-1] if titles else ""
    if all(map(_NUMBER_OR_PAIR.fullmatch, body)):
        if "\t" in header.strip() and all("\t" in line for line in body):
            return "\t"  # the other columns are empty
        pair = next((line for line in body if "," in line), body[0])
        return _comma_or_none(header, body, decimal, top + head.index(pair) + 1)
    if all(SPACED_NUMBER.fullmatch(line.strip()) for line in body):
        if any(re.search(r"^\s*\S+[.,]|\d 0", line) for line in body):  # 987,5 or 1 040
            return NO_DELIMITER
        firsts = [int(line.split()[0].replace("−", "-")) for line in body]
        if not runs_one_way(firsts, strictly=True):  # so they are not times
            if len(header.split()) == 1 or not any(" " in line.strip() for line in body):
                return NO_DELIMITER
            raise Ambiguity(
                f"lines such as {max(body, key=len)!r} may be one number or two; "
                "pass delimiter='none' for one, or delimiter='space' for two"
            )
    return _cleanest_delimiter(body, header)


def _holds_data(line: str) -> bool:
    return any(map(is_data, re.split(r"""[\s,;|"]+|\B'|'\B""", line)))


def _comma_or_none(header: str, body: list[str], decimal: str | None, place: int) -> str:
    """Return the delimiter of lines such as 1,5, which may be two numbers or one."""
    pairs = [line for line in body if "," in line]
    if not pairs or decimal == ",":
        return NO_DELIMITER
    if len(split_line(header, ",")) > 1:
        return ","
    if decimal == ".":
        thousands = header and all(re.search(r",\d{3}$", line) for line in pairs)
        return NO_DELIMITER if thousands else ","
    firsts = pd.to_numeric([line.split(",")[0] for line in body], errors="coerce")
    has_times = len(pairs) == len(body) > 4 and runs_one_way(firsts, strictly=True)
    if any(re.search(r",0\d|-0,", line) for line in pairs) or (header and not has_times):
        return NO_DELIMITER
    if (has_times and not header) or any("." in line for line in pairs):
        return ","
    raise Ambiguity(
        f"line {place}: {pairs[0]!r} may be one number or two; "
        "pass decimal=',' for one, or decimal='.' for two"
    )


def _cleanest_delimiter(body: list[str], header: str) -> str:
    """Return the delimiter that cuts most lines, and leaves the most digits in clean cells."""
    tables = {}
    for delimiter in DELIMITERS:
        rows = [split_line(line, delimiter) for line in body]
        if delimiter == NO_DELIMITER or 2 * sum(len(row) > 1 for row in rows) >= len(rows):
            tables[delimiter] = rows
    scores = {delimiter: _clean_digits(rows) for delimiter, rows in tables.items()}
    even = [delimiter for delimiter, rows in tables.items() if len(set(map(len, rows))) == 1]
    named = [d for d in even if len(split_line(header, d)) == len(tables[d][0])]
    # Spaces also stand inside dates and remarks, so they give way to a sign that cuts evenly.
    # A comma may be a decimal mark, so it must cut the names too.
    for sign in set(even) & set("\t;|") | set(named) & {","}:
        has_holes = len({tuple(map(bool, row)) for row in tables[sign]}) > 1
        spaces_fit = " " in (named if sign in named else even) and not has_holes
        if not (spaces_fit and any(map(_holds_several, tables[sign][-1]))):
            scores.pop(" ", None)
    whole_lines_fail = len(scores) > 1 and not all(_is_clean(r[0]) for r in tables[NO_DELIMITER])
    if whole_lines_fail or "," in scores or "\t" in scores:
        del scores[NO_DELIMITER]
    return max(scores, key=scores.__getitem__)


def _is_clean(cell: str) -> bool:
    return is_data(cell) and not re.search(r",.*,|\..*,.*\.", cell)


def _clean_digits(rows: list[list[str]]) -> int:
    return sum(map(str.isdigit, "".join(cell for row in rows for cell in row if _is_clean(cell))))


def _holds_several(cell: str) -> bool:
    return not is_data(cell) and sum(map(is_data, cell.split())) > 1


# The start of the data


def shape_of(row: list[str]) -> str:
    """Return a letter for each cell: n for a number, t for a time, w for a word, . for a gap."""
    return "".join(map(_kind_of, row)).rstrip(".")


def _kind_of(cell: str) -> str:
    if cell in MISSING:
        return "."
    if NUMBER.fullmatch(cell):
        return "n"
    return "t" if is_data(cell) else "w"


def _usual_shape(rows: list[list[str]]) -> str:
    """Return the commonest shape among the last rows that hold data, or "" if none does."""
    shapes = [shape_of(row) for row in rows if any(map(is_data, row))][-20:]
    return Counter(shapes).most_common(1)[0][0] if shapes else ""


def _first_data_row(rows: list[list[str]]) -> int:
    """Return the index of the first row with data in the columns that usually hold them."""
    body = [row for row in rows if any(map(is_data, row))][-100:]
    if not body:
        raise ValueError(
            f"but for comments, the file holds no numbers in the {HEAD:,} lines where the table "
            "should start; if it starts later or its cells are run together, pass first_data_line "
            "or delimiter"
        )
    counts = Counter(j for row in body for j, cell in enumerate(row) if is_data(cell))
    most = max(counts.values())
    columns = sorted(j for j, count in counts.items() if 2 * count >= most)
    first_cells = Counter(row[columns[0]] for row in body if len(row) > columns[0])
    used = [i for i, row in enumerate(rows) if any(row)]

    def cells_of(i: int) -> list[str]:
        return [rows[i][j] if j < len(rows[i]) else "" for j in columns]

    for i, below in zip(used, [*used[1:], used[-1]], strict=True):
        first, *rest = cells = cells_of(i)
        alone_above_names = rest and not any(rest) and not is_data(cells_of(below)[0])
        is_pandas_header = i == 0 and cells == ["", "0"]  # of a Series without a name
        if alone_above_names or is_pandas_header:
            continue
        # A word that comes again among the data marks a gap, and is no setting's name.
        marks_a_gap = first and first_cells[first] > 1 and rest and is_data(rest[0])
        has_no_words = any(cells) and "w" not in shape_of(cells)
        if is_data(first) or marks_a_gap or has_no_words:
            return i
    return rows.index(body[0])


def _after_settings(rows: list[list[str]], start: int) -> int:
    """Return the start, moved past any settings: numbers unlike the data, above the names."""
    usual = _usual_shape(rows[start:])
    if not usual:
        return start
    after_names = start
    unlabelled = 0  # rows that could be data, as no word comes before their numbers
    for i in range(start, len(rows)):
        shape = shape_of(rows[i])
        if shape.strip("w.") and (shape[0] != "w" or usual[0] == "w"):
            unlabelled += 1
        if shape == usual or unlabelled > 3:
            break
        kinds = zip(shape.ljust(len(usual)), usual, strict=False)
        if all(kind == "w" for kind, data in kinds if data in "nt"):
            after_names = i + 1
    if after_names == start:
        return start
    return after_names + _first_data_row(rows[after_names:])


# Other choices of lines, to try where the guess leads to an error


def second_table_fixes(rows: Rows) -> list[Fix]:
    """Return options that take one table, if a line of other names stands among the data."""
    head = _numbered_cells(rows, slice(HEAD))
    first_shape = shape_of(next(iter(head.values()), []))
    for number, below in reversed(list(pairwise(head))):
        names = [cell for cell in head[number] if cell]
        are_names = len(set(names)) > 1 and not any(map(QUANTITY.match, names))
        shape = shape_of(head[below])
        if are_names and shape.strip("w.") and shape != first_shape:
            return [
                Fix(
                    {"header_line": number},
                    f"for the table that starts at line {number}, pass {{}}",
                ),
                Fix({"last_data_line": number - 1}, "for the table above it, pass {}"),
            ]
    return []


def trimming_fixes(rows: Rows, gaps: Collection[str]) -> list[Fix]:
    """Return options that leave out the lines at either end that are unlike the data."""
    head = _numbered_cells(rows, slice(HEAD))
    tail = _numbered_cells(rows, slice(-HEAD, None))
    usual = _usual_shape(list(head.values()))

    def is_like_data(row: list[str]) -> bool:
        shape = shape_of(["NaN" if cell in gaps else cell for cell in row])
        if shape[:1] == usual[:1] == "t":
            return True
        if rows.delimiter == " " or shape[:1] != usual[:1]:
            return shape == usual
        return all(kind in (".", data) for kind, data in zip(shape, usual, strict=False))

    fixes = []
    first = next((n for n in head if is_like_data(head[n])), None)
    if first and first > min(head):
        wording = f"if the lines above line {first} are not data, pass {{}}"
        fixes.append(Fix({"first_data_line": first}, wording))
    last = next((n for n in reversed(tail) if is_like_data(tail[n])), None)
    if last and last < max(tail):
        wording = f"if the lines below line {last} are not data, pass {{}}"
        fixes.append(Fix({"last_data_line": last}, wording))
    return fixes


def _numbered_cells(rows: Rows, part: slice) -> dict[int, list[str]]:
    """Return the cells of some of the rows that have any, by their line's number."""
    numbers = range(rows.start + 1, rows.stop + 1)[part]
    lines = {n: rows.lines[n - 1][: LIMITS["characters"]] for n in numbers}
    cells = {n: split_line(line, rows.delimiter) for n, line in lines.items()}
    return {n: row for n, row in cells.items() if any(row) and not COMMENT.match(lines[n])}
