"""The layouts of instruments and data services, the options that read any table, and the advice."""

import ast
import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sparserec_nb.files import column_names, mark_corrupted, read_signal
from sparserec_nb.gaps._sampling import find_grid

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAN = np.nan
ABSENT = [11, 12, 13, 25]
LEVELS = np.round(12 + 3 * np.sin(np.arange(40) * 0.4), 2)
GAPPY = np.where(np.isin(np.arange(40), ABSENT), NAN, LEVELS)
HOURS = pd.date_range("2021-12-31 03:00", periods=40, freq="h")
QUARTERS = pd.date_range("2021-12-31 20:00", periods=40, freq="15min")
DAYS = pd.date_range("2021-12-10", periods=40)
MONTHS = pd.date_range("2015-03-01", periods=40, freq="MS")


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **options):
        (tmp_path / "a.txt").write_text(text, "utf-8")
        return read_signal(tmp_path / "a.txt", *args, **options)

    return read


def rows(times, form, way=1):
    """Write the known levels; `form` is a `strftime` pattern with {} for the level."""
    lines = [time.strftime(form).format(level) for time, level in zip(times, GAPPY, strict=True)]
    return "".join(f"{line}\n" for line in lines[::way] if "nan" not in line)


def assert_whole(series, times):
    assert_array_equal(series, GAPPY)
    assert list(series.index) == list(times)


def advice(message):
    """Return the first option that a message spells out with a value."""
    option, value = re.search(r"pass (\w+)=(\[.*?\](?!')|'.*?'|\d+)", str(message)).groups()
    return {option: ast.literal_eval(value)}


BUOY = "#YY  MM DD hh mm DPD level\n#yr  mo dy hr mn sec degC\n"
SETTINGS = (
    "Logger\t\nVersion\t2\nDate\t2022/06/07\nTime\t10:00:00.25\n***End***\t\n\t\nRate\t40\t\n"
)
GUESSED = {
    "buoy": (HOURS, BUOY, "%Y %m %d %H %M MM {}"),
    "short names": (DAYS, "yr,mo,dy,level\n", "%Y,%m,%d,{}"),
    "short years": (DAYS, "yy,mm,dd,level\n", "%y,%m,%d,{}"),
    "any order": (QUARTERS, "hh,mm,level,DD,MM,YYYY\n", "%H,%M,{},%d,%m,%Y"),
    "month names": (MONTHS, "Month,Year,level\n", "%B,%Y,{}"),
    "day of year": (DAYS, "year,day,level\n", "%Y,%j,{}"),
    "packed hours": (QUARTERS, "Year,DOY,Hour,level\n", "%Y,%j,%H%M,{}"),
    "parts and a clock": (QUARTERS, "yr,mo,dy,time,level\n", "%Y,%m,%d,%H:%M,{}"),
    "a date and its hour": (HOURS, "date,hour,level\n", "%Y-%m-%d,%H,{}"),
    "weeks": (pd.date_range("2020-11-02", periods=40, freq="7D"), "year,week,level\n", "%G,%V,{}"),
    "names in a comment": (MONTHS, "% Monthly means\n% Year, Month, level\n", "  %Y  %m  {}"),
    "a remark under them": (DAYS, "# Columns: date,level\n# checked by hand\n", "%Y-%m-%d,{}"),
    "a title over them": (DAYS, "Gauge 7\n\n// date level\n", "%Y-%m-%d {}"),
    "formats": (DAYS, "# A gauge\nsite\tdatetime\tlevel\n5s\t20d\t14n\n", "AB\t%Y-%m-%d\t{}"),
    "two rows of units": (
        HOURS,
        '"TIMESTAMP","level"\n"TS","m"\n"","Avg"\n',
        '"%Y-%m-%d %H:%M",{}',
    ),
    "settings": (DAYS, "2022-06-07\n40\nChannels,1\ndate,level\n", "%Y-%m-%d,{}"),
    "start and end": (HOURS, "TIMESTAMP_END,TIMESTAMP_START,level\n", "%Y%m%d%H59,%Y%m%d%H%M,{}"),
    "single quotes": (HOURS, "'time','level'\n", "'%Y-%m-%d %H:%M','{}'"),
}


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("form", GUESSED)
def test_common_forms_need_no_option(read, form, way):
    times, header, row = GUESSED[form]
    series = read(header + rows(times, row, way))
    assert_whole(series, times)
    assert series.name == "level"


def test_parts_without_known_names(read):
    assert_whole(read("rok,nr,godz,level\n" + rows(HOURS, "%Y,%j,%H,{}")), HOURS)
    assert_whole(read(rows(MONTHS, "%Y;%m;%Y.5;{};1"), 3), MONTHS)


@pytest.mark.parametrize(
    ("header", "write", "step"),
    [
        ("Elapsed time,level", lambda s: f"{s // 60:.0f}:{s % 60:06.3f}", 7.004),
        ("'Elapsed','level'\n'hh:mm:ss.mmm','mV'", lambda s: f"'0:{s:06.3f}'", 0.004),
        ("clock,level", lambda s: f"{s // 60 % 60:02.0f}:{s % 60:04.1f}", 200),
        ("time,level", lambda s: f"{s // 3600}:00:00", 30 * 3600),
        ("time,level", lambda s: pd.Timedelta(seconds=s), 7 * 3600),
        ("min,sec,level", lambda s: f"{s // 60},{s % 60}", 20),
        ("Day,Hour,level\n--,--,umol", lambda s: f"{1 + s // 86400},{s // 3600 % 24}", 3600),
        ("X,level,\nSecond,Volt,", lambda s: f"{s:.2e}", 0.01),
    ],
)
def test_elapsed_times_are_seconds(read, header, write, step):
    lines = [f"{write(i * step)},{level}" for i, level in enumerate(LEVELS) if i not in ABSENT]
    series = read("\n".join([header, *lines]))
    assert_array_equal(series, GAPPY)
    assert_allclose(series.index, step * np.arange(40))
    assert series.name == "level"


@pytest.mark.parametrize("count", [5, 200])
def test_settings_above_a_table_without_times(read, count):
    levels = np.resize(LEVELS, count)
    series = read(SETTINGS + "X_Value\tForce\tComment\n" + "".join(f"\t{v}\n" for v in levels))
    assert_array_equal(series, levels)
    assert series.name == "Force"


@pytest.mark.parametrize("count", [5, 200])
def test_a_lone_column_with_decimal_commas_at_any_length(read, count):
    levels = np.resize(LEVELS.round(1), count)
    text = "".join(f"{level}\n" for level in levels).replace(".", ",")
    assert_array_equal(read("level\n" + text), levels)
    with pytest.raises(ValueError, match="one number or two"):
        read(text)
    assert_array_equal(read(text, 1, time_column="none"), np.round(levels % 1 * 10))


def test_settings_beside_the_data_are_not_blamed(read):
    sides = ["Length,40", "Interval,0.01", "Source,CH1"] + [","] * 37
    series = read("".join(f"{s},,{i / 100},{LEVELS[i]},\n" for i, s in enumerate(sides)), 3)
    assert_array_equal(series, LEVELS)
    assert series.index[-1] == 0.39


def test_words_in_other_columns_are_not_blamed(read):
    assert_array_equal(read("a b\nMM 5\n8 3\nMM 4\n2 1\n9 2\n", "b"), [5, 3, 4, 1, 2])
    assert_array_equal(read("t level flag\n0 5\n1 3 E\n3 4\n"), [5, 3, NAN, 4])


def test_a_measurement_is_not_taken_for_part_of_the_time(read):
    lines = [f"{t:%Y,%m,%d,%H},{i % 7},{LEVELS[i]}\n" for i, t in enumerate(HOURS)]
    assert read("year,month,day,hour,min,max\n" + "".join(lines), "max").index.equals(HOURS)
    lines = [f"{t:%Y-%m-%d},{i % 24},{LEVELS[i]}\n" for i, t in enumerate(DAYS)]
    assert read("date,hour,peak\n" + "".join(lines), "peak").index.equals(DAYS)


@pytest.mark.parametrize("mark", [",", "\t"])
@pytest.mark.parametrize("minutes", [[-7], [1], [172, 173, 307], [292.5], [600]])
def test_events_between_the_samples_are_left_out(read, minutes, mark):
    events = [f"{QUARTERS[0] + pd.Timedelta(minutes=m + 0.1)},,Logged\n" for m in minutes]
    lines = rows(QUARTERS, "%Y-%m-%d %H:%M:%S,{},").splitlines(True)
    series = read(("Date Time,Temp,Button\n" + "".join(sorted(lines + events))).replace(",", mark))
    assert_whole(series, QUARTERS)
    assert "between the steps" in series.attrs["layout"].skipped[0]


@pytest.mark.parametrize("jitter", [0, 0.1, 0.4])
@pytest.mark.parametrize("size", [11, 61])
def test_empty_rows_on_the_grid_stay_gaps(read, size, jitter):
    times = np.arange(size) + np.random.default_rng(0).uniform(-jitter, jitter, size)
    series = read("t,a\n" + "".join(f"{t},{'' if i % 2 else i}\n" for i, t in enumerate(times)))
    assert_array_equal(series.index, times)


@pytest.mark.parametrize("zone", [None, "Etc/GMT-2"])
def test_weekends_of_a_weekday_series_are_not_gaps(read, zone):
    days = pd.bdate_range("2022-02-07", periods=40, tz=zone)
    series = read("Date,Close\n" + rows(days, "%Y-%m-%d,{}"), timezone=zone)
    assert_whole(series, days)
    assert series.attrs["layout"].step.startswith("1 weekday")
    slots, jitter = find_grid(series.index)
    assert (list(slots), jitter) == (list(range(40)), None)


def test_weekends_are_gaps_where_chance_explains_them(read):
    assert read("date,a\n" + rows(DAYS[1:].append(DAYS[:1]), "%Y-%m-%d,{}")).size == 40
    week = pd.bdate_range("2022-02-09", periods=6)
    assert read("date,a\n" + "".join(f"{day},1\n" for day in week)).isna().sum() == 2
    hours = pd.date_range("2022-02-07", periods=24 * 19, freq="h")
    assert_array_equal(find_grid(hours[hours.day_of_week < 5])[0], np.arange(24 * 15))


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("dzien,mies,rok,level\n" + rows(DAYS, "%d,%m,%Y,{}", -1), DAYS),
        ("rok,mies,dzien,time,level\n" + rows(HOURS, "%Y,%m,%d,%H:%M,{}"), HOURS),
        (
            "level,depth\n" + rows(QUARTERS[:1].repeat(40) + (DAYS - DAYS[0]) / 1440, "{},%M"),
            range(40),
        ),
        (
            "n,mies,rok,level\n"
            + "".join(f"{i},{r}\n" for i, r in enumerate(rows(MONTHS, "%m,%Y,{}").split())),
            MONTHS,
        ),
    ],
    ids=["parts", "beside a clock", "not first", "beside row numbers"],
)
def test_unused_times_are_named_with_an_option_that_works(read, text, times):
    with pytest.raises(ValueError, match="could hold times") as error:
        read(text, "level")
    assert_whole(read(text, "level", **advice(error.value)), times)
    assert read(text, "level", time_column="none").size == 36


@pytest.mark.parametrize("way", [1, -1])
def test_a_year_beside_plain_numbers_is_named(read, way):
    times = pd.date_range("2021-03-01", periods=40)
    text = "nr,level,rok\n" + rows(times, "%j,{},%Y", way)
    with pytest.raises(ValueError, match="'rok' as the year") as error:
        read(text, "level")
    assert_whole(read(text, "level", **advice(error.value)), times)
    assert_array_equal(read(text, "level", time_column=0), GAPPY)


@pytest.mark.parametrize("name", ["nr", "nr [d]"])
def test_a_year_beside_small_numbers_says_what_they_are_taken_for(read, name):
    days = pd.date_range("2021-01-05", periods=40)
    text = f"{name},level,rok\n" + rows(days, "%j,{},%Y")
    with pytest.raises(ValueError, match="as the day of year") as error:
        read(text, "level")
    assert_whole(read(text, "level", date_format="%Y %j", **advice(error.value)), days)


def test_unnamed_months_that_could_pass_for_days_are_refused(read):
    text = rows(MONTHS, "%Y,%d,%m,{}")
    with pytest.raises(ValueError, match="'column 2' as the month|are absent") as error:
        read(text, 3)
    assert_whole(read(text, 3, **advice(error.value)), MONTHS)
    assert_whole(read(rows(MONTHS, "%Y,%m,%d,{}"), 3), MONTHS)


@pytest.mark.parametrize(("names", "row"), [("date", "%Y-%m-%d"), ("yr,mo,dy", "%Y,%m,%d")])
def test_a_footnote_under_the_values_is_no_value(read, names, row):
    text = f"level,{names}\n" + rows(DAYS, "{}," + row)
    assert_whole(read(text + "\nProvisional\n", "level"), DAYS)
    with pytest.raises(ValueError, match="the row has a value"):
        read(text + "12.5\n", "level")


def test_part_of_a_time_is_not_met_with_advice_to_average(read):
    text = "year,nr,level\n" + rows(DAYS, "%Y,%j,{}")
    with pytest.raises(ValueError, match="two values") as error:
        read(text, "level")
    assert_whole(read(text, "level", **advice(error.value)), DAYS)
    sites = "date,site,level\n" + rows(DAYS, "%Y-%m-%d,A,{}") + rows(DAYS, "%Y-%m-%d,B,1{}")
    with pytest.raises(ValueError, match="several series") as other:
        read(sites)
    assert "duplicates" not in f"{error.value}{other.value}"


def test_the_advice_for_a_word_works(read):
    with pytest.raises(ValueError, match="line 3") as error:
        read("t;a\n0;1\n1;off, on\n2;3\n")
    assert_array_equal(read("t;a\n0;1\n1;off, on\n2;3\n", **advice(error.value)), [1, NAN, 3])


@pytest.mark.parametrize("text", ["t,a\n0,1\nlost,2\n2,3\n", "t;a\n0;1,5\n1;2.5\n"])
def test_a_sentinel_is_not_advised_where_it_cannot_help(read, text):
    with pytest.raises(ValueError, match="line 3(?!.*sentinel)"):
        read(text)


@pytest.mark.parametrize(
    ("time_column", "date_format"),
    [
        (["c", "b", "a"], None),
        ((2, 1, 0), None),
        ("c, b, 0", None),
        ("['c', 'b', 'a']", None),
        ([0, 1, 2], "%d %m %Y"),
    ],
)
def test_a_list_of_parts(read, time_column, date_format):
    text = "a,b,c,level\n" + rows(DAYS, "%d,%m,%Y,{}")
    assert_whole(read(text, time_column=time_column, date_format=date_format), DAYS)


def test_named_parts_may_be_listed_in_any_order(read):
    text = "mm,hh,DD,MM,YYYY,level\n" + rows(QUARTERS, "%M,%H,%d,%m,%Y,{}")
    assert_whole(read(text, time_column=[0, 1, 2, 3, 4]), QUARTERS)


@pytest.mark.parametrize(
    ("row", "message"),
    [("2022,2,30", "'30' in 'dy'"), ("2022,13,1", "'13' in 'mo'"), ("2022,,1", "'' in 'mo'")],
)
def test_a_bad_part_is_named(read, row, message):
    with pytest.raises(ValueError, match=f"line 38: {message}"):
        read("yr,mo,dy,level\n" + rows(DAYS, "%Y,%m,%d,{}") + row + ",1\n")


def test_options_read_a_table_that_no_guess_would(read):
    text = "7!1\n" * 2500 + "0.5!1.5\n1!1\n" + rows(DAYS, "%Y-%m-%d!{}") + "Total!99\n"
    options = {"header_line": "2501", "first_data_line": 2503, "last_data_line": 2538}
    series = read(text, "1.5", delimiter="!", **options)
    assert_whole(series, DAYS)
    assert series.attrs["layout"].skipped == (
        "lines 1 to 2500 (above the table)",
        "line 2502 (under the names)",
        "line 2539 (below the data)",
    )


def test_each_line_option_works_alone(read):
    text = "date,level\n" + rows(DAYS, "%Y-%m-%d,{}")
    assert read(text, first_data_line=4).equals(read(text)[2:])
    assert read(text, first_data_line=4).name == "level"
    assert read(text, last_data_line=4).equals(read(text)[:3])
    assert read(text, header_line="none").name == "column 1"
    assert (
        read(text.replace("\n", "\nd,furlongs\n", 1).replace("date", "a"), header_line=1).name
        == "level"
    )
    assert read(text, "column 1").name == "level"


@pytest.mark.parametrize(
    "options",
    [
        {"header_line": 0},
        {"header_line": 1.5},
        {"first_data_line": 99},
        {"first_data_line": 2, "header_line": 2},
        {"last_data_line": "end"},
        {"delimiter": "ab"},
        {"time_column": []},
        {"time_column": [0, 0]},
        {"time_column": [0, 1]},
    ],
)
def test_bad_options_are_named(read, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read("a,b,c\n1,2,3\n2,3,4\n", **options)


def test_the_layout_says_what_was_understood(read, tmp_path):
    series = read("Buoy 7\n\n" + BUOY + rows(HOURS, "%Y %m %d %H %M MM {}", -1) + "# end\n")
    assert str(mark_corrupted(series, "3").attrs["layout"]).splitlines()[:13] == [
        "Read as: text in utf-8, with the delimiter 'space'",
        "Names:   line 3",
        "Data:    lines 5 to 41",
        "Times:   'YY' as the year, 'MM' as the month, 'DD' as the day, 'hh' as the hour, "
        "'mm' as the minute",
        "Values:  'level'",
        "Step:    1 hour; the rows were newest first; 4 absent rows are gaps",
        "Skipped: lines 1, 2 (above the table); line 4 (under the names); line 41 (comments)",
        "",
        "     1       | Buoy 7",
        "     2       |",
        "     3 names | #YY  MM DD hh mm DPD level",
        "     4       | #yr  mo dy hr mn sec degC",
        f"     5 data  | 2022 01 01 18 00 MM {LEVELS[-1]}",
    ]
    assert "level" in json.dumps(series.attrs)  # as pandas does when it writes Parquet
    assert column_names(tmp_path / "a.txt") == ["YY", "MM", "DD", "hh", "mm", "DPD", "level"]


@pytest.mark.parametrize(("place", "year"), [(59, 2025), (0, 2023), (30, 2025), (30, 2014)])
def test_a_mistyped_year_is_refused_with_its_line(read, place, year):
    lines = [f"{year if i == place else 2024}-01-01 00:00:{i:02},{i % 7}\n" for i in range(60)]
    with pytest.raises(ValueError, match=f"line {place + 2}: .*limit is 1,000,000.*'none'"):
        read("time,v\n" + "".join(lines))
    assert read("time,v\n" + "".join(lines), time_column="none").size == 60


def test_an_outage_that_takes_up_the_record_is_refused_until_the_times_are_confirmed(read):
    for times in ([*range(60), 900_000], [*range(1100), 1_050_000]):
        text = "t,v\n" + "".join(f"{t},1\n" for t in times)
        with pytest.raises(ValueError, match=f"line {len(times) + 1}: .*mistyped.*column='t'"):
            read(text)
        assert read(text, time_column="t").size == times[-1] + 1


def test_few_samples_of_a_grid_need_no_option(read):
    times = np.sort(np.random.default_rng(0).choice(200, 70, replace=False))
    series = read("t,v\n" + "".join(f"{t},{t % 7}\n" for t in times))
    assert_array_equal(series.dropna().index, times)


@pytest.mark.parametrize("marked", [[0], [0, 1, 12], [39]])
def test_a_label_may_start_as_a_comment_does(read, marked):
    lines = [f"{'#' if i in marked else 'run '}{i},{level}\n" for i, level in enumerate(LEVELS)]
    lines.insert(20, "# checked, and found right\n")
    series = read("label,level\n" + "".join(lines))
    assert_array_equal(series, LEVELS)
    assert series.name == "level"


@pytest.mark.parametrize("mark", ["#", "# ", "% ", "//"])
@pytest.mark.parametrize("row", ["{1}", " north,{1}", "{0} {1}"])
def test_a_row_that_is_made_a_comment_leaves_a_gap(read, mark, row):
    lines = [mark * (i in ABSENT) + row.format(i, level) for i, level in enumerate(LEVELS)]
    lines.insert(20, f"{mark} checked on day 3")
    assert_array_equal(read("\n".join(lines)), GAPPY)
