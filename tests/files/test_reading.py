import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sparserec_nb.files import CO2_PATH, read_signal
from sparserec_nb.files import _checks as limits

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAN = np.nan
VALUES = [1.5, -2.25, NAN, 1004.0, 0.1]
CLEAN = (
    "date,level\n2024-01-30,1.5\n2024-01-31,-2.25\n2024-02-01,\n2024-02-02,1004\n2024-02-03,0.1\n"
)
DAYS = pd.date_range("2024-01-30", periods=5)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, *args, **options):
        path = tmp_path / "signal.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_signal(path, *args, **options)

    return read


def table(times, name="time"):
    return f"{name};level\n" + "".join(f"{time};{i}.5\n" for i, time in enumerate(times))


def test_the_shipped_co2_series():
    co2 = read_signal(CO2_PATH)
    gaps = co2.isna()
    assert (len(co2), gaps.sum(), (gaps.astype(int).diff() == 1).sum()) == (2284, 59, 22)
    assert (co2.name, co2.index.name, co2["1958-03-29"]) == ("co2", "date", 316.1)


SAVED = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Höhe über Null\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "thousands": EUROPEAN.replace("1004", "1.004,0"),
    "quoted thousands": CLEAN.replace("1004", '"1,004.0"'),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "title": "Gauge 7, 2024 export\n2024-02-04\nInterval,1\n\n" + CLEAN,
    "excel's hint": "sep=;\n" + EUROPEAN,
    "comments": "# by hand\n" + CLEAN.replace("2024-02-02", "# checked\n2024-02-02"),
    "commented header": "# " + CLEAN,
    "units": CLEAN.replace("level\n", "level\nday,m\n"),
    "wrapped title": '"Gauge,\n7, by hand",\n' + CLEAN,
    "footnote": CLEAN + "\nSource: the harbour\n",
    "absent row": CLEAN.replace("2024-02-01,\n", ""),
    "repeated row": CLEAN + "2024-01-30,1.5\n",
    "newest first": "\n".join(["date,level", *CLEAN.split()[:0:-1]]),
    "an error of a spreadsheet": CLEAN.replace(",\n", ",#DIV/0!\n"),
    "a title like a signature": "FORMAT 2\n" + CLEAN,
    "row numbers": pd.DataFrame({"date": DAYS, "level": VALUES}).to_csv(),
    **{gap: CLEAN.replace(",\n", f",{gap}\n") for gap in ("NaN", "nan", "NA", "#N/A", "Null")},
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(read, form):
    expected = pd.Series(VALUES, DAYS.rename("date"), name="level")
    pd.testing.assert_series_equal(read(SAVED[form]), expected, check_freq=False, check_exact=True)


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-2.25\n\n1004\n0.1\n",
        "My title\n\nWater level\n1.5\n-2.25\n\n1004\n0.1\n\n",
        "level\n1,5\n-2,25\n#N/A\n1004\n0,1\n",
        'level\n"1,5"\n"-2,25"\n""\n1004\n"0,1"\n',
        "level,\n1.5,\n-2.25,\n,\n1004,\n0.1,\n",
        "0,1.5\n1,-2.25\n3,1004\n4,0.1\n",
        "0 1.5\n1 -2.25\n2\n3 1.004e3\n4 .1\n",
        "site,level\nA,1.5\nA,-2.25\nA,\nA,1004\nA,0.1\n",
        pd.Series(VALUES).to_csv(),
    ],
)
def test_lone_columns_and_files_without_a_header(read, text):
    series = read(text)
    assert_array_equal(series, VALUES)
    assert list(series.index) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("header", "mark", "name"),
    [
        ('t,"Water\nlevel"', ",", "Water level"),
        ("Time (s)  Level (m)", " ", "Level (m)"),
        ("sample,time to fail", ",", "time to fail"),
    ],
)
def test_awkward_headers(read, header, mark, name):
    series = read(header + "\n0,5\n1,3\n3,4\n".replace(",", mark))
    assert series.name == name
    assert_array_equal(series, [5, 3, NAN, 4])


def test_a_counter_is_not_taken_for_dates(read):
    assert read(table(range(100_100, 100_130))).index[0] == 100_100


def test_gaps_at_the_ends_of_a_lone_column(read):
    assert_array_equal(read('level\n\n1\n2\n""\n'), [NAN, 1, 2, NAN])
    assert_array_equal(read("NA\n1\n2\nNA\n"), [NAN, 1, 2, NAN])


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%Y%m%d%H%M", "%Y%m%d %H:%M", "%Y%m%dT%H%M%S"),
        *("%d.%m.%Y %H:%M", "%d/%m/%y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d-%b-%Y %H:%M"),
        *("%B %d, %Y %H:%M", "%Y%m%d%H"),
    ],
)
def test_forms_of_dates(read, form):
    times = pd.date_range("2024-01-31", periods=9, freq="6h")
    series = read(table(times.delete(3).strftime(form)))
    assert series.index.equals(times)
    assert_array_equal(series, [0.5, 1.5, 2.5, NAN, 3.5, 4.5, 5.5, 6.5, 7.5])


@pytest.mark.parametrize("per_second", [1, 1000])
def test_epoch_times(read, per_second):
    text = table((1_700_000_000 + np.array([0, 60, 180, 240])) * per_second)
    assert read(text).index.equals(pd.date_range("2023-11-14 22:13:20", periods=5, freq="min"))
    assert read(text, date_format="number").index[2] == 1_700_000_120 * per_second


def test_spreadsheet_day_numbers(read):
    assert read(table([45321, 45322, 45324, 45325], "Date")).index.equals(DAYS)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,level\n31/01/2024,23:00,1\n01/02/2024,00:00,2\n01/02/2024,02:00,3\n",
        "Time,Date,level\n23:00,31/01/2024,1\n00:00,01/02/2024,2\n02:00,01/02/2024,3\n",
        "d,t,v\n2024-01-31 00:00:00,23:00,1\n2024-02-01 00:00:00,0:00,2\n2024-02-01 0:00,2:00,3",
        "time level\n2024-01-31 23:00 1\n2024-02-01 00:00 2\n2024-02-01 01:00\n2024-02-01 02:00 3",
        "year,month,day,hour,level\n2024,1,31,23,1\n2024,2,1,0,2\n2024,2,1,2,3\n",
    ],
)
def test_a_time_in_several_columns(read, text):
    series = read(text)
    assert series.index.equals(pd.date_range("2024-01-31 23:00", periods=4, freq="h"))
    assert_array_equal(series, [1, 2, NAN, 3])


def test_only_a_clock_gives_numbers_a_unit(read):
    assert read(table(["10:00", "10:01"])).attrs["time_unit"] == "s"
    assert "time_unit" not in read(table([0, 1])).attrs


def test_times_of_day_run_on_past_midnight(read):
    assert list(read(table(["23:59:58", "23:59:59", "00:00:01"])).index) == [*range(86398, 86402)]


@pytest.mark.parametrize(
    ("step", "form"),
    [("MS", "%Y-%m"), ("MS", "%Y%m"), ("MS", "%d/%m/%Y"), ("MS", "%m/%d/%Y"), ("MS", "%b %Y")]
    + [(step, "%Y-%m-%d") for step in ("ME", "QS", "YS", "W")],
)
def test_absent_rows_in_calendar_steps(read, step, form):
    times = pd.date_range("1990-01-01", periods=30, freq=step)
    series = read(table(times.delete([1, 7, 8]).strftime(form)))
    assert series.index.equals(times)
    assert list(np.flatnonzero(series.isna())) == [1, 7, 8]


@pytest.mark.parametrize(
    ("start", "step"), [("2023-10-29", "h"), ("2023-10-26", "D"), ("2023-07-01", "MS")]
)
def test_a_change_of_utc_offset(read, start, step):
    times = pd.date_range(start, periods=9, freq=step, tz="Europe/Berlin")
    series = read(table(time.isoformat() for time in times.delete([1, 6])))
    assert series.index.equals(times.tz_convert("UTC"))
    assert list(np.flatnonzero(series.isna())) == [1, 6]


def test_a_publishers_layout_with_short_years(read):
    weeks = pd.date_range("1958-03-29", "2001-12-29", freq="7D")
    rows = "".join(f"MLO    {week:%y%m%d}   4    316.10\n" for week in weeks.delete([6, 9]))
    header = "Station Sample Weight  CO2 level\n code   date           (ppmv)\n\n"
    series = read(
        "*** September 2004 ***\n\nMeans of 4 samples, 2002\n\n" + header + rows, "co2 level (ppmv)"
    )
    assert series.index.equals(weeks)
    assert (series.isna().sum(), series.index.name) == (2, "Sample date")


def test_rounded_times_are_regular_and_jittered_ones_are_kept(read):
    rounded = np.round(np.arange(500) / 44100, 6)
    series = read(table(np.delete(rounded, range(100, 160))))
    assert list(np.flatnonzero(series.isna())) == list(range(100, 160))
    jittered = np.delete(np.arange(50) + np.random.default_rng(0).uniform(-0.2, 0.2, 50), 7)
    series = read(table(jittered))
    assert_array_equal(series.dropna().index, jittered)
    assert list(np.flatnonzero(series.isna())) == [7]
    stray = [0, 10, 20, 21, 30, 40, 50, 60]
    assert list(read(table(stray)).index) == stray
    assert list(read(table([0.1, 0.2, 0.4])).index) == [0.1, 0.2, 0.3, 0.4]


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("t,a,b\n0,1,2\n1,3,4\n", "column= one of 'a'.*'b'", {"column": " B "}, [2, 4]),
        ("t,a,b\n0,1,2\n1,3,4\n", "column=", {"column": "1"}, [1, 3]),
        ("t,a,a\n0,1,2\n1,3,4\n", r"'a' \(or 2\)", {"column": 2}, [2, 4]),
        ("k,a\n3,1\n1,5\n2,3\n", "time_column=", {"time_column": "k"}, [5, 3, 1]),
        ("t,a\n0,1\n0,2\n1,3\n", "two values.*duplicates=", {"duplicates": "mean"}, [1.5, 3]),
        ("t,a\n0,1\n0,2\n1,3\n", "two values", {"duplicates": "all"}, [1, 2, 3]),
        ("t,a\n0,1\n0,2\n1,3\n", "time_column", {"time_column": "none", "column": "a"}, [1, 2, 3]),
        ("d,a\n1/2/2024,1\n2/1/2024,2", "date_format='%d/", {"date_format": "%d/%m/%Y"}, [2, 1]),
        ("1,5\n3,25\n2,5\n", "line 1.*decimal=", {"decimal": ","}, [1.5, 3.25, 2.5]),
        ("Title\n0,5\n1,3\n2,4\n3,1\n4,2", "decimal=", {"decimal": "."}, [5, 3, 4, 1, 2]),
        ("t;a\n0;987\n1;1.012\n", "line 3.*decimal=", {"decimal": ","}, [987, 1012]),
        ('t,a\n0,"1,987"\n1,"1,012"\n', "thousands", {"decimal": "."}, [1987, 1012]),
        ("t,a\n0,1\n1,M\n2,3\n", "line 3: 'M'.*sentinel", {"sentinel": "M"}, [1, NAN, 3]),
        ("a\n1\ninf\n", "line 3.*infinite", {"sentinel": "inf"}, [1, NAN]),
        (
            "when,a\nTue 2 Jan 2024,1\nMon 1 Jan 2024,2\n",
            "line 2.*date_format",
            {"date_format": "%a %d %b %Y"},
            [2, 1],
        ),
    ],
)
def test_an_ambiguity_names_the_parameter_that_resolves_it(read, text, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert_array_equal(read(text, **options), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no numbers"),
        ("date,level\n", "no numbers"),
        ("t,a\n0,\n1,\n", "holds no values"),
        ("date\n2024-01-01\n2024-01-02\n", "no values"),
        ("t,a\n0,1,5\n1,2,5\n", "line 2 has more cells"),
        ("t,a\n" + "0,1\n" * 3000 + "1,2,5\n", "line 3002"),
        ("t a b\n0 1 2\n1 3\n2 4 5\n", "line 3 has fewer"),
        ("t;a\n0;1,5\n1;2.5\n", "line 3.*not a number"),
        ("t,a\n0,1\n,2\n", "line 3.*not a time"),
        ('t,a\n0,1\n1,"2\n2,3\n', "quotation mark"),
        (table(["2024-02-28", "2024-02-30"]), "line 3: '2024-02-30'"),
        (table(["13/01/2024", "01/14/2024"]), "line 3.*not a date"),
        (table([20240228, 20240230, 20240301], "date"), "line 3: '20240230'"),
        (table(["2024-01-01 00:00Z", "2024-01-01 01:00"]), "line 3.*no UTC offset"),
        (table(["2024-01-01 00:00", "2024-01-01 01:00Z"]), "line 2.*no UTC offset"),
        (table([0, 1, 2, 3, 10**12]), "absent rows.*limit"),
        ("1.5," * 50 + "2\n", "one row"),
        (b"\x1f\x8b\x08\x00\x00\x00 not text at all", "is not text"),
        (b"PK\x03\x04 cut short", "no numbers"),
        (b"\xd0\xcf\x11\xe0 cut short", "not text"),
        (b"fLaC cut short", "no numbers"),
        (b"PK\x03\x04\x14\0\0\0", "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "damaged"),
        (b"fLaC\0\0\0\x22", "damaged"),
        (b"\x93NUMPY\x01\x00\x08\x00{'descr'", "not a whole array"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_bad_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"column": "depth"},
        {"column": 2},
        {"column": 1.5},
        {"time_column": "clock"},
        {"date_format": "dd/mm"},
        {"date_format": "%Q"},
        {"timezone": "Mars"},
        {"decimal": ";"},
        {"encoding": "klingon"},
        {"sentinel": {}},
        {"duplicates": "both"},
    ],
)
def test_bad_options_are_named(read, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        read(CLEAN, **options)


def test_empty_options_mean_none(read):
    names = "time_column date_format timezone decimal encoding sheet sentinel duplicates"
    assert_array_equal(read(CLEAN, "", **dict.fromkeys(names.split(), "")), VALUES)


def test_no_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        read_signal(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="not a file"):
        read_signal(tmp_path)


@pytest.mark.parametrize("size", [2, 3000])
@pytest.mark.parametrize(
    ("name", "encoding"), [("Höhe", "cp1252"), ("µg/m³", "cp1252"), ("Уровень", "cp1251")]
)
def test_the_layout_names_the_encoding(read, name, encoding, size):
    series = read(table(range(size)).replace("level", name).encode(encoding))
    assert series.name == name and encoding in series.attrs["layout"].kind


def test_another_encoding_can_be_named(read):
    assert read("t,Łódź\n0,1\n1,2\n".encode("cp1250"), encoding="cp1250").name == "Łódź"


@pytest.mark.parametrize("name", ["a.xls", "a.xlsx", "a.wav", "a.npy"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_is_text_under_any_name(tmp_path, name, encoding):
    (tmp_path / name).write_text(CLEAN, encoding)
    assert_array_equal(read_signal(tmp_path / name), VALUES)


def test_a_first_column_that_runs_one_way_holds_the_times(read):
    assert list(read("0.1,5\n1.3,2\n1.9,7\n3.2,1\n").index) == [0.1, 1.3, 1.9, 3.2]


@pytest.mark.parametrize("sentinel", [[-999, -99.99], "-999, -99.99", "[-999,-99.99]"])
def test_sentinels(read, sentinel):
    text = "co2\n316.1\n-99.99\n317.3\n-999\n318\n"
    assert_array_equal(read(text), [316.1, NAN, 317.3, NAN, 318])
    assert read(text, keep=sentinel).notna().all()
    near = "a\n-999\n-800\n1200\n-99.99\n"
    assert read(near).notna().all()
    assert_array_equal(read(near, sentinel=sentinel), [NAN, -800, 1200, NAN])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [["A title"], [], [None, "date", "level"]]
    rows += [[None, day, "#N/A" if np.isnan(v) else v] for day, v in zip(DAYS, VALUES, strict=True)]
    series = read_signal(workbook(tmp_path / "a.xlsx", notes=[["By hand"]], data=rows))
    assert_array_equal(series, VALUES)
    assert series.index.equals(DAYS)
    path = workbook(tmp_path / "b.xlsx", data=rows, lone=[["level"], [1.234], [], [987]])
    with pytest.raises(ValueError, match="sheet=.*lone"):
        read_signal(path)
    assert_array_equal(read_signal(path, sheet="Lone"), [1.234, NAN, 987])
    with pytest.raises(ValueError, match="formulas with no saved result"):
        read_signal(workbook(tmp_path / "c.xlsx", data=[["level"], ["=1+1"], ["=A2+1"]]))


def test_arrays(tmp_path):
    def read(array, **options):
        np.save(tmp_path / "a.npy", array)
        return read_signal(tmp_path / "a.npy", **options)

    assert_array_equal(read(VALUES), VALUES)
    assert_array_equal(read([[1j, NAN, 2]]), [1j, NAN, 2])
    assert read(np.array([1, 2], ">i2")).dtype == np.float64
    assert_array_equal(read(np.float32([1, -99.99]), sentinel=-99.99), [1, NAN])
    assert_array_equal(read([[0, 5], [1, 3], [3, 4], [4, 1]]), [5, 3, NAN, 4, 1])
    for bad, message in [([{}, 1], "plain numbers"), (np.ones((2, 2, 2)), "shape"), ([], "shape")]:
        with pytest.raises(ValueError, match=message):
            read(bad)
    with pytest.raises(TypeError, match="numbers"):
        read(["a", "b"])


def test_size_limits(read, tmp_path, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "bytes", 10_000)
    monkeypatch.setitem(limits.LIMITS, "rows", 100)
    with pytest.raises(ValueError, match="101 rows, but the limit is 100"):
        read("1\n" * 101)
    with pytest.raises(ValueError, match="bytes, but the limit"):
        read("1\n" * 5001)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 20_000)
    with pytest.raises(ValueError, match="unpacks to 20,000 bytes"):
        read_signal(tmp_path / "a.xlsx")


def test_absent_rows_of_a_logger_with_an_unsteady_clock(read):
    seconds = np.delete(10 * np.arange(60) + np.arange(60) % 3, [7, 20, 21])
    series = read(table(pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds, "s")))
    assert list(np.flatnonzero(series.isna())) == [7, 20, 21]
    assert series.index[7] == pd.Timestamp("2024-01-01 00:01:11")


def test_spaces_between_thousands_in_a_lone_column(read):
    assert_array_equal(read("level\n1 234,5\n987,5\n\n986,5\n"), [1234.5, 987.5, NAN, 986.5])
    assert_array_equal(read("level\n1 234.5\n1 240.5\n"), [1234.5, 1240.5])
    assert_array_equal(read("1 234\n2 040\n"), [1234, 2040])
    with pytest.raises(ValueError, match="delimiter='none' for one"):
        read("1 234,5\n1 240,5\n")
    assert_array_equal(read("1 234,5\n1 240,5\n", delimiter="none"), [1234.5, 1240.5])
    assert_array_equal(read("1 234,5\n2 240,5\n3\n4 250,5\n"), [234.5, 240.5, NAN, 250.5])


def test_blank_lines_at_the_end_are_no_samples(read):
    assert_array_equal(read("level\n1\n2\n\n\n"), [1, 2])
    assert_array_equal(read("level\n1\n2\n\n\n", last_data_line=5), [1, 2, NAN, NAN])
    assert len(read(CLEAN + "\n\n\n")) == 5


@pytest.mark.parametrize("text", ["level\nM\nM\n1\n", "site,level\nA,M\nA,M\nA,1\n"])
def test_a_sentinel_under_the_header_is_a_gap(read, text):
    series = read(text, sentinel="M")
    assert series.name == "level"
    assert_array_equal(series, [NAN, NAN, 1])


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("step", ["15min", "h", "6h"])
@pytest.mark.parametrize("start", ["2023-03-25", "2023-10-28"])
def test_local_times_across_a_change_of_the_clocks(read, start, step, way):
    times = pd.date_range(start, periods=120, freq=step, tz="Europe/Berlin")
    text = table(times.delete(1)[::way].strftime("%Y-%m-%d %H:%M"))
    with pytest.raises(ValueError, match="summer time.*timezone"):
        read(text)
    series = read(text, timezone="Europe/Berlin")
    assert series.index.equals(times.tz_convert("UTC"))
    assert_array_equal(series.dropna()[::way], np.arange(119) + 0.5)


def test_a_timezone_moves_only_local_times(read):
    series = read(table([1_700_000_000, 1_700_000_060]), timezone="Asia/Tokyo")
    assert series.index[0] == pd.Timestamp("2023-11-14 22:13:20Z")
    with pytest.raises(ValueError, match="timezone.*2023-03-26 02:30"):
        read(table(["2023-03-26 01:30", "2023-03-26 02:30"]), timezone="Europe/Berlin")


@pytest.mark.parametrize("way", [1, -1])
def test_times_of_day_keep_their_order_over_a_long_gap(read, way):
    series = read(table(["06:00", "07:00", "08:00", "21:00", "22:00"][::way]))
    assert list(series.dropna().index / 3600) == [6, 7, 8, 21, 22]


def test_sorting_by_a_guessed_time_column_is_refused(read):
    text = "n,t\n0,21.5\n1,21.7\n2,20.2\n"
    with pytest.raises(ValueError, match="out of order.*time_column"):
        read(text)
    assert_array_equal(read(text, time_column="n"), [21.5, 21.7, 20.2])


@pytest.mark.parametrize("names", [("North", "South"), (101, 205, 307)])
@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize("options", [{}, {"time_column": "date"}])
def test_several_stations_are_not_kept_as_repeats_of_one_signal(read, names, by_time, options):
    rows = [(f"2024-03-{d:02}", n, d + 50.5 * i) for i, n in enumerate(names) for d in range(1, 21)]
    rows = sorted(rows[:-2]) if by_time else rows[:-2]
    text = "date,station,level\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    with pytest.raises(ValueError, match="'station'.*several series.*duplicates='mean'"):
        read(text, column="level", duplicates="all", **options)
    assert read(text, column="level", duplicates="mean", **options).iloc[0] == 1 + 25.25 * (
        len(names) - 1
    )


def test_repeated_readings_beside_other_columns_are_kept(read):
    rng = np.random.default_rng(0)
    rows = [f"{t // 2},{rng.random():.3f},{rng.random():.3f},{t % 7 // 6}\n" for t in range(60)]
    assert len(read("t,a,b,flag\n" + "".join(rows), column="a", duplicates="all")) == 60
