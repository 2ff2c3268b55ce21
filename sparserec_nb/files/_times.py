"""Stage 5. Turn the cells of the time columns into numbers or dates."""

import contextlib
import datetime
import re
import warnings
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ..core._support.result import Array
from ._cells import (
    CLOCK,
    DATE,
    ELAPSED,
    MIDNIGHT,
    MISSING,
    ZONE,
    first_bad_cell,
    is_clock,
    mostly_one_way,
    refuse,
    runs_one_way,
    to_numbers,
)
from ._checks import Ambiguity, Fix, Options, Problem
from ._parts import SECONDS, Parts, has_name, in_range, month_numbers

# One zone for each common date and hour on which the clocks change.
ZONES = ("Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "Australia/Sydney")
_STAMP = re.compile(rf"(.*?)(?:[T_ ,]+(\d\d?:\d\d[\d:.,]*(?:\s*[AaPp][Mm])?)\s*({ZONE})?)?")
_EPOCH_UNITS = {"s": 1e0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_ORDERS = {  # of strptime's codes, by the number of fields in a date
    2: ["Ym", "mY", "bY", "BY", "by", "Yb"],
    3: ["Ymd", "dmY", "mdY", "dmy", "mdy", "ymd", "dbY", "dBY", "bdY", "BdY", "dby", "Ybd"],
}
_COMPACT = {  # the formats of digits alone, by their number
    6: ["%y%m%d", "%Y%m", "%d%m%y", "%m%d%y"],
    8: ["%Y%m%d", "%d%m%Y", "%m%d%Y"],
    10: ["%Y%m%d%H"],
    12: ["%Y%m%d%H%M"],
    14: ["%Y%m%d%H%M%S"],
}
_SPREADSHEET_1970 = 25569  # a spreadsheet's number for the first day of that year
_SPREADSHEET_2050 = 55000


class Times(NamedTuple):
    """The time of each row."""

    local: pd.Index  # numbers, or dates as the clock showed them
    offsets: pd.TimedeltaIndex | None = None  # from UTC, if they are known
    name: str | None = None
    from_clock: bool = False  # whether numbers are the seconds of a clock

    @property
    def instants(self) -> pd.Index:
        """The times, in UTC if their offsets are known."""
        return self.local if self.offsets is None else self.local - self.offsets


def read_times(table: pd.DataFrame, parts: Parts, options: Options) -> Times:
    """Return the times in the columns `parts`, which the user named or which were guessed."""
    cells = join_parts(table, parts, options)
    try:
        local, offsets, _, from_clock = parse_times(cells, options)
    except Ambiguity:
        raise
    except ValueError as error:
        fallback = "correct it, or pass the time_column and date_format that describe the file"
        raise Problem(str(error), _format_fixes(str(cells.iloc[0])), fallback) from None
    if not isinstance(local, pd.DatetimeIndex):
        _refuse_disorder(local, cells, guessed=options.time_column is None)
    elif offsets is None and options.timezone:
        offsets = utc_offsets(local, str(options.timezone))
    elif offsets is None:
        _refuse_summer_time(local)
    return Times(local, offsets, cells.name, from_clock)


def _format_fixes(cell: str) -> list[Fix]:
    """Return the values of `date_format` that may describe a cell."""
    if cell.isdecimal():
        return [Fix({"date_format": "number"}, "if the times are plain numbers, pass {}")]
    with warnings.catch_warnings(action="ignore"):  # pandas warns where the day must come first
        forms = [guess_datetime_format(cell, dayfirst) for dayfirst in (False, True)]
    usual = [form for form in dict.fromkeys(forms) if form and not re.match(r"%Y\W?%d", form)]
    return [Fix({"date_format": form}, "if that is their form, pass {}") for form in usual]


def _refuse_disorder(times: pd.Index, cells: pd.Series, guessed: bool) -> None:
    """Raise where sorting the rows by these numbers may scramble the signal."""
    if cells.dtype.kind == "m" and not runs_one_way(times):
        raise ValueError(
            "the parts of the time start again or are out of order; add the next larger part to "
            "time_column, sort the file, or pass time_column='none' to keep its order"
        )
    if guessed and not mostly_one_way(np.diff(times)):  # a column named t may hold temperatures
        confirm = Fix({"time_column": cells.name}, "to sort the rows by it, pass {}")
        text = f"{cells.name!r} is named as a time, but is out of order"
        raise Problem(f"{text}; if it is none, name another time_column, or 'none'", [confirm])


def _refuse_gaps(cells: pd.Series, advice: str = "") -> None:
    gaps = cells.isin(MISSING) | cells.isna()
    if gaps.size and gaps.all():
        raise ValueError(f"{cells.name!r} is empty, or is not as long as the values")
    refuse(cells, gaps, f"is not a time, but the row has a value{advice}")


# Several columns


def join_parts(table: pd.DataFrame, parts: Parts, options: Options) -> pd.Series:
    """Return one column of times: text still to be parsed, dates, or durations."""
    columns = [table.iloc[:, i] for i in parts]
    kinds = list(parts.values())
    if len(columns) == 1:
        return columns[0]
    for cells in columns:
        _refuse_gaps(cells, "; write the whole time in every row")
    if kinds == ["date", "time of day"] or kinds[0] == "part":
        texts = [c.map("{:.15g}".format) if c.dtype.kind == "f" else c.astype(str) for c in columns]
        patterns = (options.date_format or "").split()
        if len(patterns) == len(texts):
            texts = list(map(_with_leading_zeros, texts, patterns))
        first = texts[0].str.replace(MIDNIGHT, "", regex=True)
        return first.str.cat(texts[1:], sep=" ").rename(columns[0].name)

    cells_of = dict(zip(kinds, columns, strict=True))
    numbers = _part_numbers(cells_of, options.decimal)
    seconds = _seconds_in_day(cells_of, numbers)
    day = numbers.get("day", numbers.get("day of year", np.zeros(1)))
    if "date" in cells_of:
        dates = parse_times(cells_of["date"], options).local
        refuse(cells_of["date"], np.full(len(dates), dates.dtype.kind != "M"), "is not a date")
        start = dates.to_numpy()
    elif "year" in cells_of or "month" in cells_of:
        start = _calendar_days(cells_of, numbers)
        seconds += day % 1 * 86400
    else:
        start = day.astype("m8[D]")
    within_day = np.round(seconds * 1e6).astype("m8[us]")
    if kinds[0] in ("date", "year"):
        return pd.Series(start + within_day, table.index, name="date")
    return pd.Series(start - start.min() + within_day, table.index, name="seconds")


def _with_leading_zeros(cells: pd.Series, pattern: str) -> pd.Series:
    """Return packed digits at their full width, or else 130 would pass for 13:00."""
    is_packed = re.fullmatch(r"(?:%[ymdHMS]){2,}", pattern)
    return cells.str.zfill(len(pattern)) if is_packed else cells


def _part_numbers(cells_of: dict[str, pd.Series], decimal: str | None) -> dict[str, Array]:
    """Return the numbers of each part that is written as one."""
    kinds = list(cells_of)
    numbers = {}
    for k, (part, cells) in enumerate(cells_of.items()):
        if part in ("date", "time of day"):
            continue
        problem = f"is not a valid {part}; correct it, or pass time_column and date_format"
        number = to_numbers(month_numbers(cells), decimal, advice=problem).real
        refuse(cells, ~in_range(part, pd.Series(number), kinds[:k]), problem)
        # A fraction of a day or an hour only repeats the finer parts, if there are any.
        numbers[part] = number if part == kinds[-1] else np.floor(number)
    return numbers


def _seconds_in_day(cells_of: dict[str, pd.Series], numbers: dict[str, Array]) -> Array:
    """Return the sum of the parts that are shorter than a day."""
    largest = next(iter(cells_of))
    total = np.zeros(len(cells_of[largest]))
    if "time of day" in cells_of:
        total += times_of_day(cells_of["time of day"]).total_seconds().to_numpy()
    for part, number in numbers.items():
        if part == "hour" and largest != "hour":
            number = _hours(cells_of[part], number, has_minutes="minute" in numbers)
        total += number * SECONDS.get(part, 0)
    return total


def _hours(cells: pd.Series, number: Array, has_minutes: bool) -> Array:
    """Return hours of the day, which may be packed as 1230 or 123000, or be part of a day."""
    problem = "is not a valid hour; correct it, or pass time_column"
    if number.max() < 1 and not has_minutes and not has_name(str(cells.name), "hour"):
        # A spreadsheet's time of day is a fraction of the day, often cut to six decimals.
        seconds = 86400 * number
        is_cut = np.abs(seconds - seconds.round()).max() < 0.05
        return (seconds.round() if is_cut else seconds) / 3600
    if np.mean(number > 24) <= 0.1:
        refuse(cells, number > 24, problem)
        return number
    packed = number if number.max() > 2400 else 100 * number
    minutes = packed // 100 % 100
    seconds = packed % 100
    refuse(cells, (minutes > 59) | (seconds > 59) | (number % 1 > 0) | has_minutes, problem)
    return packed // 10000 + minutes / 60 + seconds / 3600


def _calendar_days(cells_of: dict[str, pd.Series], numbers: dict[str, Array]) -> Array:
    """Return the calendar days. Without a year, they fall in one that has room for them."""
    whole = {part: number.astype(np.int64) for part, number in numbers.items()}
    month = whole.get("month", 3 * whole.get("quarter", 1) - 2)
    day = whole.get("day", whole.get("day of year", 1))
    has_leap_day = np.any((month == 2) & (day == 29))
    year = whole.get("year", np.array(2000 if has_leap_day else 2001))
    if year.max() < 100:
        year = full_years(year)
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    one_day = np.timedelta64(1, "D")
    if "week" in whole:  # in ISO 8601, the first week is the one with 4 January
        monday = np.busday_offset(months + 3 * one_day, 0, "backward", "Mon")
        return monday + 7 * (whole["week"] - 1) * one_day
    days = months + (day - 1) * one_day
    for part, period in (("day", "M8[M]"), ("day of year", "M8[Y]")):
        if part in cells_of:
            too_late = days.astype(period) != months.astype(period)
            refuse(cells_of[part], too_late, "is not a day that the calendar has; correct it")
    return days


# One column


def parse_times(cells: pd.Series, options: Options) -> Times:
    """Return numbers, or dates as the clock showed them, and their UTC offsets if there are any."""
    if cells.dtype.kind == "M":  # joined from parts
        return Times(pd.DatetimeIndex(cells).as_unit("us"))
    if cells.dtype.kind == "m":
        return Times(pd.Index(cells.dt.total_seconds().to_numpy()), from_clock=True)
    _refuse_gaps(cells)
    date_format = options.date_format
    if date_format and "%" in date_format:
        return _dates_by_pattern(cells.astype(str), date_format)
    if date_format not in (None, "number", *_EPOCH_UNITS):
        raise ValueError(
            f"date_format must be a pattern such as '%d/%m/%Y', an epoch unit "
            f"({', '.join(_EPOCH_UNITS)}) or 'number', not {date_format!r}"
        )
    first = str(cells.iloc[0])
    if is_clock(first):
        return Times(pd.Index(_clock_seconds(cells)), from_clock=True)
    if DATE.match(first) or re.search(r"[A-Za-z]{2}|\d[-/:]|\d[MQW]", first):
        dates = _iso_dates(cells)
        return _stamps(cells, None) if dates is None else Times(dates)
    return _numeric_times(cells, options)


def _numeric_times(cells: pd.Series, options: Options) -> Times:
    """Return numbers as they are, or as the dates that they stand for."""
    numbers = to_numbers(cells, options.decimal, advice="is not a time").real
    refuse(cells, ~np.isfinite(numbers), "is not a time")
    whole = bool((numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**53)
    low, high = numbers.min(), numbers.max()
    if (unit := options.date_format) is None:
        if whole and (dates := _compact_dates(cells, numbers)) is not None:
            return Times(dates)
        named_date = re.match("(?i)date|datum", str(cells.name))
        if named_date and low >= _SPREADSHEET_1970 and high < _SPREADSHEET_2050:
            millis = np.round((numbers - _SPREADSHEET_1970) * 864e5)
            return Times(pd.DatetimeIndex(millis.astype("datetime64[ms]")).as_unit("us"))
        for name, per_second in _EPOCH_UNITS.items():
            if 1e8 * per_second < low < high < 4.1e9 * per_second:  # from 1973 to 2100
                unit = name
    if unit in _EPOCH_UNITS:
        seconds = numbers / _EPOCH_UNITS[unit]
        refuse(cells, np.abs(seconds) > 9e9, f"is too large for date_format={unit!r}")
        dates = pd.DatetimeIndex(np.round(seconds * 1e6).astype("datetime64[us]"))
        return Times(dates, dates - dates if options.timezone else None)  # UTC in any zone
    return Times(pd.Index(numbers.astype(np.int64) if whole else numbers))


def _compact_dates(cells: pd.Series, numbers: Array) -> pd.DatetimeIndex | None:
    """Return whole numbers such as 20010908 as dates, if that is what they are."""
    width = len(f"{numbers.max():.0f}")
    width += width % 2  # a spreadsheet drops the leading zero
    formats = _COMPACT.get(width, [])
    needed = 0.5  # the share of the first cells that must be dates
    if not re.search("(?i)date|datum|month|yy", str(cells.name)):  # then it takes more evidence
        if numbers.min() < 1e5 or (width == 6 and len(cells) <= 12):
            return None
        formats = [form for form in formats if form.startswith(("%Y", "%y"))]
        needed = 1 if width == 6 else 0.9
    head = pd.Series([f"{number:0{width}.0f}" for number in numbers[:200]])
    if not any(_in_format(head, form).notna().mean() >= needed for form in formats):
        return None
    text = pd.Series([f"{number:0{width}.0f}" for number in numbers], cells.index, name=cells.name)
    return _in_one_format(text, formats)


def _clock_seconds(cells: pd.Series) -> Array:
    """Return times of day or elapsed times as seconds, counted on where the clock starts again."""
    fields = cells.str.replace(r",(?=\d+$)", ".", regex=True).str.extract(f"^{ELAPSED}$")
    days, first, second, third, fraction = fields.astype(float).to_numpy().T
    has_days = (days >= 0).any()
    two_fields = np.isnan(third)
    in_minutes = (two_fields & ~np.isnan(fraction)).any()  # 1:02.5 is minutes and seconds
    if in_minutes or has_days or (first > 24).any():
        refuse(cells, ~(second < 60) | (third > 60), "is not a time like the others")
        seconds = (60 * first + second) * np.where(two_fields & in_minutes, 1, 60)
        seconds = np.round(seconds + np.nansum([86400 * days, third, fraction], axis=0), 6)
    else:
        seconds = times_of_day(cells).total_seconds().to_numpy()
    period = 3600 if in_minutes and two_fields.all() else 86400
    if has_days or seconds.max() > period:
        return seconds
    steps = np.diff(seconds, prepend=seconds[0])
    way = -1 if 2 * np.sum(steps < 0) > np.count_nonzero(steps) else 1
    # A short step back is a row out of order, and a longer one is another day, or hour.
    return seconds - way * period * np.cumsum((way * steps + period / 24) // period)


def times_of_day(cells: pd.Series) -> pd.TimedeltaIndex:
    """Return times of day, with midnight for an empty cell."""
    codes, distinct = pd.factorize(cells)
    fields = pd.Series(distinct).replace("", "0:00").str.extract(f"^{CLOCK}$")
    hour = fields[0].astype(float)
    minute = fields[1].astype(float)
    second = fields[2].fillna("0").str.replace(",", ".").astype(float)
    hour = hour.where(fields[3].isna(), hour % 12 + 12 * fields[3].isin(["PM", "pm", "Pm"]))
    valid = (hour <= 24) & (minute < 60) & (second < 61)
    refuse(cells, ~valid.to_numpy()[codes], "is not a time of day")
    micros = np.round((3600 * hour + 60 * minute + second).to_numpy() * 1e6)
    return pd.TimedeltaIndex(micros.astype("timedelta64[us]")[codes])


def _iso_dates(cells: pd.Series) -> pd.DatetimeIndex | None:
    """Return the usual form of dates at the speed of C, or None if any cell has another."""
    if not re.fullmatch(r"\d{4}-?\d\d-?\d\d[T ][\d:.]+", cells.iloc[0]):
        return None
    try:
        # pandas 2 only warns of mixed offsets.
        with warnings.catch_warnings(action="error", category=FutureWarning):
            dates = pd.DatetimeIndex(pd.to_datetime(cells, format="ISO8601"))
    except (ValueError, FutureWarning):
        return None
    return dates.as_unit("us") if dates.tz is None and not dates.hasnans else None


def _dates_by_pattern(cells: pd.Series, pattern: str) -> Times:
    if re.search("%[HI]", pattern) and "%z" not in pattern.lower():
        return Times(_in_one_format(cells, [pattern]))
    # The day's pattern is enough, and lets the time of day and the offset vary in form.
    day_format = re.split("[T_ ,]*%[HI]|%z", pattern)[0]
    if "%z" not in pattern:
        return _stamps(cells, day_format)
    if re.search("%[Yy]", day_format):
        with contextlib.suppress(ValueError):
            return _stamps(cells, day_format)
    dates = []
    with contextlib.suppress(ValueError, re.error):
        for cell in cells.to_numpy():  # pandas would lose offsets that change
            dates.append(datetime.datetime.strptime(cell, pattern))
    refuse(cells, np.arange(len(cells)) >= len(dates), f"does not fit date_format={pattern!r}")
    local = pd.DatetimeIndex([date.replace(tzinfo=None) for date in dates])
    offsets = pd.TimedeltaIndex([date.utcoffset() for date in dates])
    return Times(local.as_unit("us"), offsets.as_unit("us"))


def _stamps(cells: pd.Series, day_format: str | None) -> Times:
    """Return dates from cells that hold a day, and perhaps a time of day and an offset."""
    matches = (_STAMP.fullmatch(cell) for cell in cells.to_numpy())
    fields = pd.DataFrame([m.groups("") if m else ("?", "", "") for m in matches], cells.index)
    days, clocks, zones = (fields[i].rename(cells.name) for i in range(3))
    formats = [day_format] if day_format else _possible_formats(days.iloc[0])
    dates = _in_one_format(days, formats) + times_of_day(clocks)
    if not zones.any():
        return Times(dates)
    refuse(cells, zones == "", "has no UTC offset, though other rows have one")
    minutes = {zone: _offset_minutes(zone) for zone in zones.unique()}
    return Times(dates, pd.to_timedelta(zones.map(minutes).to_numpy(), unit="min").as_unit("us"))


def _offset_minutes(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    minutes = 60 * int(digits[:2]) + int(digits[2:])
    return -minutes if "-" in zone else minutes


def _possible_formats(day: str) -> list[str]:
    """Return the formats that a date with these separators could have."""
    if day.isdecimal():
        return _COMPACT.get(len(day), ["%Y%m%d"])
    marks = re.split(r"[^\W_]+", day)[1:]
    # A short year comes first only in the style of ISO.
    orders = [o for o in _ORDERS.get(len(marks), []) if o != "ymd" or marks[0] == "-"]
    formats = ["".join(f"%{c}{mark}" for c, mark in zip(o, marks, strict=True)) for o in orders]
    return formats or ["%Y-%m-%d"]


def _in_one_format(cells: pd.Series, formats: list[str]) -> pd.DatetimeIndex:
    """Return the dates in the one format that fits them all."""
    codes, distinct = pd.factorize(cells)
    readings = {form: _in_format(distinct, form) for form in formats}
    best = max(readings.values(), key=lambda dates: dates.notna().sum())
    refuse(cells, best.isna()[codes], "is not a date in the expected form")
    fits = {form: dates for form, dates in readings.items() if not dates.hasnans}
    if len(distinct) > 12:
        # Months taken for days come in bursts of twelve, with most of a year between them.
        steps = {form: np.diff(np.unique(dates.asi8)) for form, dates in fits.items()}
        even = {form: fits[form] for form, s in steps.items() if s.mean() < 2 * np.median(s)}
        fits = even or fits
    form = next(iter(fits))
    for other in fits:
        if (differs := fits[form] != fits[other]).any():
            raise Ambiguity(
                f"{first_bad_cell(cells, differs[codes])} has two readings; pass "
                f"date_format={form!r} or date_format={other!r} to tell the day from the month"
            )
    return fits[form][codes]


def _in_format(cells: pd.Series | pd.Index, form: str) -> pd.DatetimeIndex:
    """Return the dates in one format, with NaT where it does not fit."""
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(cells, format=form, errors="coerce")).as_unit("us")
    except (ValueError, re.error) as error:
        raise ValueError(f"date_format={form!r} is not a valid pattern: {error}") from None
    if form.replace("%", "").isalpha():  # digits alone: most numbers would pass as some year
        dates = dates.where((dates.year >= 1700) & (dates.year <= 2200))
    if "%y" in form and not dates.hasnans:
        year = full_years(dates.year.to_numpy() % 100)
        dates = dates.where(dates.year <= year, dates - pd.DateOffset(years=100))
    return dates


def full_years(short: Array) -> Array:
    """Return two-digit years in full. They start after the longest unused run, and by today."""
    years = np.unique(short)
    first = years[np.diff(years, prepend=years[-1] - 100).argmax()]
    now = datetime.date.today().year
    return now - (now - first) % 100 + (short - first) % 100


# Time zones


def utc_offsets(local: pd.DatetimeIndex, timezone: str) -> pd.TimedeltaIndex:
    """Return the offsets of local times. The rows' order tells the two passes of an hour apart."""
    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"timezone={timezone!r} is not known; try 'Europe/Berlin'") from None
    way = -1 if local[0] > local[-1] else 1
    try:
        zoned = local[::way].tz_localize(zone, ambiguous="infer")[::way]
    except Exception as error:  # before pandas 3, these errors are pytz's
        cause = str(error).split(". ")[0].split(", try")[0]
        raise ValueError(
            f"the times do not fit the clock changes of timezone={timezone!r} ({cause}); "
            "correct them, or leave it out"
        ) from None
    return local - zoned.tz_convert(None)


def _refuse_summer_time(local: pd.DatetimeIndex) -> None:
    """Raise if a step is an hour off the usual one just where the clocks change."""
    times = local.unique().sort_values()
    steps = times[1:] - times[:-1]
    usual = steps.median()
    odd = np.flatnonzero(abs(steps - usual) == pd.Timedelta(hours=1))
    for zone in ZONES if odd.size else ():
        before, after = (times[i].tz_localize(zone, "NaT", "NaT") for i in (odd, odd + 1))
        if not (changes := odd[after - before == usual]).size:
            continue
        try:
            utc_offsets(local, zone)
        except ValueError:  # the clock ignores another change, so a row was lost there by chance
            continue
        raise Ambiguity(
            f"the clock seems to change for summer time after {times[changes[0]]}; pass "
            f"timezone={zone!r} or your own zone, or timezone='UTC' if it never changes"
        )
