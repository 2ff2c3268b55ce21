"""Stage 4. Choose the column of the values, and the columns of the times.

A *reading* says which columns make up the time. Readings are proposed, the surest first. One that
the file itself labels, by a name or by dates in the cells, is believed. Any other is tried, and is
accepted if it puts the rows in order. The user is asked if another reading does better at giving
each row its own time on a regular grid.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._cells import (
    CLOCK,
    DATE,
    ELAPSED,
    MISSING,
    MONTHS,
    NUMBER,
    QUANTITY,
    first_cells,
    is_data,
    loose_numbers,
    mostly,
    mostly_one_way,
    runs_one_way,
)
from ._checks import Ambiguity, Fix, Names, Options, Problem, find_name, list_names
from ._layout import describe_parts
from ._parts import (
    TIME_NAME,
    TIME_WORDS,
    Column,
    Parts,
    could_be_weeks,
    day_of_year_column,
    given_parts,
    has_time_of_day,
    holds_years,
    is_part_name,
    named_parts,
    unnamed_parts,
)
from ._times import join_parts, parse_times

DIGITS_DATE = r"(?:19|20)\d\d(?:0\d|1[0-2])[0-3]\d(?:[0-2]\d(?:[0-5]\d(?:\d\d)?)?)?"
_OTHER_DATE = rf"{DIGITS_DATE}|(?=.*[ /:QWM]).*\b(?:19|20)\d\d(?!\d).*"
_END_NAME = r"(?i)(?<![a-z])(?:end|stop)(?![a-z])"
_COUNTER_NAME = rf"(?i){TIME_WORDS}|^(?:t|x|n|index|sample|sec|seconds?|day|week|month)\b"
_WRITTEN = (["filled"], ["filled", "band"])  # what write_signal puts after the values
_TRIAL_ROWS = 200
_OUTER_COLUMNS = 50  # at each side of a table; between them, only a label can show a time


class Choice(NamedTuple):
    """The position of the values, and the columns of the times, of which there may be none."""

    value: int
    parts: Parts


class Search(NamedTuple):
    """A table in which the times are sought."""

    table: pd.DataFrame
    columns: list[Column]  # all of them, so that a position is an index
    decimal: str | None


class Trial(NamedTuple):
    """What a reading made of the rows. By default, it failed."""

    in_order: bool = False  # and most rows differ in time
    distinct: bool = False  # in order, and each row has its own time
    regular: bool = False  # at least half of the steps are the same
    density: float = 0  # the share of the grid's points that have a row
    dated: bool = False


def choose_columns(table: pd.DataFrame, options: Options) -> Choice:
    """Return the columns that the options name, with a guess for those that they leave open."""
    names = list(table.columns)
    columns = columns_of(table)
    time_column = options.time_column
    value = None if options.column is None else find_name(names, options.column, "column")
    if time_column is None and names[2:] in _WRITTEN and value != 0:
        time_column = 0
    search = Search(table, columns, options.decimal)
    if time_column is None:
        candidates = [c for c in columns if c.position != value and c.head and len(columns) > 1]
        parts, is_sure = guess_times(search, candidates)
        parts = _with_time_of_day(parts, columns, candidates)
    else:
        parts = _given_times(columns, time_column, options.date_format)
        parts = _with_time_of_day(parts, columns, [])
    if value in parts:
        raise ValueError(f"column and time_column are both {names[value]!r}; change one")
    if value is None:
        value = _value_column(table, columns, parts)
    only_a_clock = len(parts) == 1 and _holds_clocks(columns[next(iter(parts))])
    if time_column is None and (only_a_clock or not is_sure):
        _refuse_rivals(search, value, parts)
    return Choice(value, parts)


def columns_of(table: pd.DataFrame) -> list[Column]:
    """Return the position, the name and the first cells of each column."""
    return [Column(i, name, first_cells(cells)) for i, (name, cells) in enumerate(table.items())]


def without_notes(table: pd.DataFrame, choice: Choice) -> pd.DataFrame:
    """Return the table without spacers and footnotes: rows with neither a time nor a value."""
    if not choice.parts:
        return table
    times = table.iloc[:, next(iter(choice.parts))]
    values = table.iloc[:, choice.value]
    cells = times[values.isin(MISSING)].astype(str)
    notes = [place for place, c in cells.items() if not (is_data(c) or c.lower() in MONTHS)]
    cells = values[times.isin(MISSING)].astype(str)  # a note falls here if the values come first
    notes += [place for place, c in cells.items() if c[:1].isalpha() and not is_data(c)]
    return table.drop(notes) if notes else table


def options_for(table: pd.DataFrame, value: int, parts: Parts) -> dict[str, Any]:
    """Return the options of `read_signal` that choose these columns."""
    names = list(table.columns)
    used = {i: names[i] for i in (value, *parts)}
    labels = {i: i if names.count(n) > 1 or n == f"column {i}" else n for i, n in used.items()}
    times = [labels[i] for i in parts] or ["none"]
    return {"time_column": times if len(times) > 1 else times[0], "column": labels[value]}


# The times that the user names


def _given_times(columns: list[Column], time_column: Names, date_format: str | None) -> Parts:
    used = _positions([column.name for column in columns], time_column)
    if len(used) < 2:
        return dict.fromkeys(used, "time")
    starts_with_date = mostly(columns[used[0]].head, DATE)  # which has three fields, and not one
    fields = len(used) + 2 if starts_with_date else len(used)
    if date_format and date_format.count("%") >= fields:
        return dict.fromkeys(used, "part")  # the pattern spells out all of them
    return given_parts(columns, used)


def _positions(names: list[str], wanted: Any) -> list[int]:
    """Return the positions that `time_column` names. A list may come as the text that was typed."""
    if isinstance(wanted, str):
        text = " ".join(wanted.split()).casefold()
        if text == "none":
            return []
        if text not in (name.casefold() for name in names) and re.search(r"[,;]|^\[", text):
            wanted = [item.strip(" '\"") for item in re.split("[,;]", wanted.strip(" []"))]
    listed = [wanted] if isinstance(wanted, str) or not hasattr(wanted, "__iter__") else wanted
    used = [find_name(names, item, "time_column") for item in listed]
    if not used or len(set(used)) < len(used):
        raise ValueError(f"time_column={wanted!r} must name each part of the time once")
    return used


def _with_time_of_day(parts: Parts, columns: list[Column], others: list[Column]) -> Parts:
    """Return a column of plain dates joined to the clock beside it, or to hours among `others`."""
    if len(parts) != 1:
        return parts
    date = columns[next(iter(parts))]
    if has_time_of_day(date.head):
        return parts
    for i in (date.position + 1, date.position - 1):
        if 0 <= i < len(columns) and columns[i].head and re.match(CLOCK, columns[i].head[0]):
            return {date.position: "date", i: "time of day"}
    if len(set(date.head)) == len(date.head):
        return parts
    finer = named_parts([date, *others], "date")
    return finer if date.position in finer and len(finer) > 1 else parts


# The times that are guessed


def guess_times(search: Search, candidates: list[Column]) -> tuple[Parts, bool]:
    """Return the first reading that is sure or puts the rows in order, and whether it is sure."""
    # The start of an interval comes before its end.
    candidates = sorted(candidates, key=lambda c: bool(re.search(_END_NAME, c.name)))
    for parts, is_sure in _readings_by_label(candidates):
        if is_sure or try_reading(search, parts).in_order:
            return parts, is_sure
    readings = _readings_by_values(search, candidates)
    return next((parts for parts in readings if try_reading(search, parts).in_order), {}), False


def _readings_by_label(columns: list[Column]) -> Iterator[tuple[Parts, bool]]:
    """Yield the readings that names or the forms of cells propose, and whether each is sure."""

    def alone(column: Column) -> tuple[Parts, bool]:
        return {column.position: "time"}, True

    calendar = named_parts(columns, "year")
    names = {column.position: column.name.lower() for column in columns}
    named = [column for column in columns if TIME_NAME.match(column.name) or _holds_clocks(column)]

    yield from (alone(column) for column in columns if mostly(column.head, DATE))
    # A calendar with names in full is surer than a column named "time". One with short names is
    # not, unless that column holds only clocks or repeats itself.
    if [names[i] for i in calendar][:2] == ["year", "month"]:
        yield calendar, True
    if named and not _holds_clocks(named[0]) and len(set(named[0].head)) == len(named[0].head):
        yield alone(named[0])
    if len(calendar) > 1:
        yield calendar, True
    for largest in ("month", "day", "day of year", "hour", "minute"):  # parts without a year
        if len(parts := named_parts(columns, largest)) > 1:
            yield parts, False  # other things have these names too
    yield from map(alone, named)
    for column in columns:  # dates of digits alone, or in a form that needs date_format
        form = r"\d{5,8}" if re.search(r"(?i)(?<![a-z])date|yymm", column.name) else _OTHER_DATE
        if mostly(column.head, form) and len(set(column.head)) > 1:
            yield alone(column)


def _readings_by_values(search: Search, candidates: list[Column]) -> Iterator[Parts]:
    """Yield columns that may count the time, and calendars that start with a column of years."""
    counters = _counters(search.table, search.columns, candidates)
    calendars = unnamed_calendars(candidates, _across_the_table(search.table))
    in_calendar = {i for parts in calendars for i in parts}
    # A counter comes before a calendar, unless it is part of one or only numbers the rows.
    for counter in counters if calendars else ():
        (i,) = counter
        steps = loose_numbers(search.table.iloc[:, i], search.decimal).dropna().diff().abs()
        if i not in in_calendar and not (steps[1:] == 1).all():
            yield counter
    yield from calendars
    yield from counters


def _counters(table: pd.DataFrame, columns: list[Column], others: list[Column]) -> list[Parts]:
    """Return the columns with a counter's name, and then the first column of numbers."""
    numeric = [column for column in columns if any(map(is_data, column.head))]
    if len(numeric) < 2:
        return []
    counters = [c for c in others if re.search(_COUNTER_NAME, c.name) and c in numeric]
    top = table[:_TRIAL_ROWS]  # settings that stand beside the data fill only a few of these rows
    full = [c for c in numeric[:_OUTER_COLUMNS] if _data_rows(top, c.position).mean() > 0.5]
    first = full[0] if len(full) > 1 else numeric[0]
    if first in others:
        counters.append(first)
    return [{column.position: "time"} for column in counters]


def unnamed_calendars(columns: list[Column], samples: list[Column]) -> list[Parts]:
    """Return the calendars that adjacent columns make, each from a column of years down."""
    # One without a needless day of the year comes first. The `samples` span the whole table.
    calendars = []
    for _, run in groupby(enumerate(sorted(columns)), lambda pair: pair[1].position - pair[0]):
        adjacent = [column for _, column in run]
        if extra := day_of_year_column([samples[column.position] for column in adjacent]):
            calendars.append(unnamed_parts([c for c in adjacent if c.position != extra.position]))
        calendars.append(unnamed_parts(adjacent))
    return [parts for parts in calendars if parts]


def _across_the_table(table: pd.DataFrame) -> list[Column]:
    """Return the columns with cells from evenly spread rows. In the first rows, few parts move."""
    rows = table[:: len(table) // 100 + 1]
    has_data = [any(map(is_data, map(str, row))) for row in rows.to_numpy()]
    return columns_of(rows[np.array(has_data, bool)])


def _holds_clocks(column: Column) -> bool:
    return mostly(column.head, f"{CLOCK}|{ELAPSED}")


def _data_rows(table: pd.DataFrame, position: int) -> np.ndarray:
    cells = map(str, table.iloc[:, position])
    return np.array([is_data(cell) or cell[:3].lower() in MONTHS for cell in cells], bool)


def try_reading(search: Search, parts: Parts) -> Trial:
    """Return how regular the times of a reading are. Any but plain numbers use the first rows."""
    table, _, decimal = search
    first = next(iter(parts))
    dated = False
    if len(parts) == 1 and mostly(first_cells(table.iloc[:, first]), NUMBER):
        times = loose_numbers(table.iloc[:, first], decimal).dropna().to_numpy()
    else:
        tried = table[:_TRIAL_ROWS]
        rows = tried[_data_rows(tried, first)]
        if 2 * len(rows) <= len(tried):
            return Trial()
        options = Options(decimal=decimal)
        try:
            index = parse_times(join_parts(rows, parts, options), options).local
        except ValueError:
            return Trial()
        dated = isinstance(index, pd.DatetimeIndex)
        times = index.asi8 if dated else index.to_numpy()
    steps = np.diff(times)
    moves = np.abs(steps[steps != 0])
    if not moves.size:
        return Trial()
    usual = np.quantile(moves, 0.25, method="lower")
    same = np.isclose(moves, usual, rtol=0.11 if dated else 0.01, atol=0)  # months differ by 11%
    one_way = runs_one_way(times)
    return Trial(
        in_order=bool(one_way and 2 * moves.size >= steps.size),
        distinct=bool(one_way and moves.size == steps.size),
        regular=bool(moves.size >= 3 and same.mean() >= 0.5),
        density=float(moves.size * usual / moves.sum()),
        dated=dated,
    )


# Other readings, to ask the user about


def _refuse_rivals(search: Search, value: int, parts: Parts) -> None:
    """Raise with a question for the user if the guessed times may be the wrong ones."""
    table, columns, _ = search
    keep = Fix(options_for(table, value, parts), "if not, pass {}")
    unused = time_like_columns(search, [value, *parts])
    # Row numbers say no more than no times do, but only a labelled column puts them in doubt.
    if not parts or (_numbers_the_rows(columns, parts) and any(map(_has_time_label, unused))):
        guess = "the rows may be equal steps in the file's order"
        in_blocks = (c for c in unused if loose_numbers(table.iloc[:, c.position]).is_unique)
        rival = first_distinct_reading(search, [], unused)
        rival = rival or next(({column.position: "time"} for column in in_blocks), {})
        if not rival and any(table.iloc[:, c.position].nunique() > 1 for c in unused):
            listed = ", ".join(repr(column.name) for column in unused[:12])
            advice = "if so, name them in time_column from the year down, and add date_format"
            raise Problem(f"{guess}, but {listed} could hold times; {advice}", [keep])
    else:
        guess = f"the times may be {_in_words(columns, parts)}"
        rival = _better_reading(search, parts, unused)
    if rival:
        text = f"{guess}, but these could hold times: {_in_words(columns, rival)}"
        raise Problem(text, [Fix(options_for(table, value, rival), "if so, pass {}"), keep])


def _in_words(columns: list[Column], parts: Parts) -> str:
    return describe_parts([columns[i].name for i in parts], parts.values())


def options_for_distinct_times(
    table: pd.DataFrame, choice: Choice, decimal: str | None
) -> dict[str, Any] | None:
    """Return options that give each row its own time, for a choice whose times repeat."""
    search = Search(table, columns_of(table), decimal)
    unused = time_like_columns(search, [choice.value, *choice.parts])
    rival = first_distinct_reading(search, list(choice.parts), unused)
    return options_for(table, choice.value, rival) if rival else None


def first_distinct_reading(search: Search, used: list[int], unused: list[Column]) -> Parts:
    """Return the first other reading that gives each row its own time, or none."""
    alone = [[column.position] for column in unused[:6]]
    lists = [*_arrangements(search.columns, used, unused), *alone]
    return next((parts for parts, _ in _distinct_readings(search, lists)), {})


def _better_reading(search: Search, parts: Parts, unused: list[Column]) -> Parts:
    """Return a reading that gives dates where `parts` do not, or leaves far fewer rows absent."""
    columns = search.columns
    trial = try_reading(search, parts)
    # A day of the year after the month may be an hour that equals the day by chance. One before
    # the month would take two coincidences, and so is believed.
    calendars = unnamed_calendars(columns, _across_the_table(search.table)) if trial.dated else []
    if len(calendars) > 1 and calendars[0] == parts != calendars[1]:
        other = try_reading(search, calendars[1])
        same_month = list(calendars[1])[:2] == list(parts)[:2]
        if same_month and other.distinct and other.density >= trial.density:
            return calendars[1]
    if trial.dated and trial.regular and trial.density > 0.5:
        return {}
    lists = list(_arrangements(columns, list(parts), unused))
    for rival, other in _distinct_readings(search, lists):
        if other.dated and not trial.dated and holds_years(columns[next(iter(rival))].head):
            return rival
        if other.dated == trial.dated and other.regular and other.density > 2 * trial.density:
            return rival
    return {}


def _distinct_readings(search: Search, lists: list[list[int]]) -> Iterator[tuple[Parts, Trial]]:
    """Try lists of columns, and yield those that give each row its own time."""
    columns = search.columns
    for used in lists:
        try:
            parts = given_parts(columns, used) if len(used) > 1 else {used[0]: "time"}
        except ValueError:
            continue
        trial = try_reading(search, parts)
        days = [columns[i] for i, part in parts.items() if part == "day of year"]
        are_weeks = days and could_be_weeks(days[0].head) and trial.density < 0.5
        if trial.distinct and not are_weeks:
            yield parts, trial


def _arrangements(
    columns: list[Column], used: list[int], unused: list[Column]
) -> Iterator[list[int]]:
    """Yield other lists of columns that could make up the time, each from the largest unit down."""

    def largest_first(positions: list[int]) -> list[int]:
        # The less often a part changes, the larger its unit.
        changes = {i: len(list(groupby(columns[i].head))) for i in positions}
        return sorted(positions, key=lambda i: (not holds_years(columns[i].head), changes[i]))

    extra = largest_first([column.position for column in unused[:6]])
    for count in range(1, len(extra) + 1):
        yield used + extra[:count]
        if used:
            yield largest_first(used + extra[:count])
    if len(used) > 2:
        year, second, third, *finer = used
        yield [year, third, second, *finer]
        yield from ([i for i in used if i != dropped] for dropped in used[1:-1])


def time_like_columns(search: Search, taken: list[int]) -> list[Column]:
    """Return the other columns whose names or values are like those of a time or its parts."""
    table, columns, _ = search
    inner = range(_OUTER_COLUMNS, len(columns) - _OUTER_COLUMNS)
    return [
        c
        for c in columns
        if c.position not in taken and c.head
        if _has_time_label(c)
        or (c.position not in inner and _moves_like_a_clock(table.iloc[:5000, c.position]))
    ]


def _has_time_label(column: Column) -> bool:
    if re.search(rf"(?i){TIME_WORDS}", column.name) or is_part_name(column.name):
        return True
    worded = [cell for cell in column.head if not re.fullmatch(r"[-+\d.,eE]+", cell)]
    stamps = [c for c in worded if re.search(r"\d[^\d.,]+\d", c) or c[:3].lower() in MONTHS]
    return holds_years(column.head) or 2 * len(stamps) > len(column.head)


def _moves_like_a_clock(cells: pd.Series) -> bool:
    """Tell whether numbers mostly run one way, as in blocks, or mostly move by the same step."""
    numbers = loose_numbers(cells)
    steps = numbers.dropna().diff().dropna()
    steps = steps[steps != 0].round(9)
    if steps.empty or numbers.isna().mean() > 0.5:
        return False
    return bool(mostly_one_way(steps) or steps.value_counts().max() > 0.6 * len(steps))


def _numbers_the_rows(columns: list[Column], parts: Parts) -> bool:
    numbers = loose_numbers(columns[next(iter(parts))].head)
    return bool(len(parts) == 1 and (numbers.diff()[1:] == 1).all() and numbers.min() <= 1)


# The values


def _value_column(table: pd.DataFrame, columns: list[Column], parts: Parts) -> int:
    """Return the position of the one column that can hold the signal."""
    names = list(table.columns)
    others = [column for column in columns if column.position not in parts]
    if names[2:] in _WRITTEN and 1 not in parts:
        return 1
    found = [column for column in others if any(map(_is_quantity, column.head))]
    has_row_labels = names[0] == "column 0" and names[1:2] != ["column 1"]  # from pandas or R
    if parts and len(found) > 1 and has_row_labels:
        found = [column for column in found if column.position != 0]
    found = [column for column in found if not repeats_the_time(column)] or found
    found = [column for column in found if not _is_identifier(table, column)] or found
    if parts and all(mostly(column.head, DIGITS_DATE) for column in found):
        others = [column for column in others if column not in found]
        found = []
    found = found or [column for column in others if not mostly(column.head, DATE)][-1:]
    if not found:
        raise ValueError(
            f"the file has times, but no values among {names}; add them or pass column"
        )
    if len(found) > 1:
        hint = "" if parts else ", and time_column= if one of them holds the times"
        choices = list_names(names, [column.position for column in found])
        raise Ambiguity(f"the file has several value columns; pass column= one of {choices}{hint}")
    return found[0].position


def _is_quantity(cell: str) -> bool:
    return bool(QUANTITY.match(cell)) and not DATE.match(cell) and ":" not in cell


def _is_identifier(table: pd.DataFrame, column: Column) -> bool:
    """Tell a column that never changes, such as a station's number. Zeros may be a dry month."""
    cells = table.iloc[:, column.position]
    if len(column.head) < 10 or len(set(column.head)) > 1 or cells.nunique(dropna=False) > 1:
        return False
    return bool(loose_numbers(column.head)[0] != 0)


def repeats_the_time(column: Column) -> bool:
    """Tell a column that only says the time again, such as the end of each row's interval."""
    name = column.name
    if mostly(column.head, DIGITS_DATE) or (is_part_name(name) and not name.lower().endswith("s")):
        return True
    has_time_word = re.search(rf"{_END_NAME}|(?<![a-z])(?:{TIME_WORDS})(?![a-z])", name)
    return bool(has_time_word) and runs_one_way(loose_numbers(column.head))
