"""Files of real loggers that could be misread in silence, and the advice that they get."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sparserec_nb.files import read_signal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RNG = np.random.default_rng(0)
HOURS = pd.date_range("2023-06-01", periods=240, freq="h")
WAVE = np.round(15 + 6 * np.sin(np.arange(2000) / 4) + RNG.normal(0, 0.5, 2000), 1)
RAIN = np.round(np.where(RNG.random(240) < 0.2, RNG.exponential(2, 240), 0), 1)


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **options):
        (tmp_path / "a.txt").write_text(text, "utf-8")
        return read_signal(tmp_path / "a.txt", *args, **options)

    return read


def log(times, values=WAVE, form="%Y-%m-%d %H:%M:%S,{}", header="time,level\n"):
    rows = zip(times, values, strict=False)
    return header + "".join(time.strftime(form).format(value) + "\n" for time, value in rows)


def advised(message):
    """Return each set of options that a message spells out after the word "pass"."""
    option = r"(\w+)=(\[.*?\]|'.*?'|-?[\d.]+)"
    groups = re.findall(rf"pass ((?:{option}(?:, )?)+)", str(message))
    return [{k: ast.literal_eval(v) for k, v in re.findall(option, g[0])} for g in groups]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (WAVE, [-200]),
        (WAVE, [85]),
        (WAVE, [-7999, 6999]),
        (WAVE * 100 - 500, [-200]),
        (RAIN, [-50.5]),
        (RAIN, [-1]),
        (np.round(WAVE * 50), [-1]),
        (np.append(-127, WAVE), [85]),
        (np.arange(240) % 5 + 1.0, [255]),
    ],
)
def test_a_repeated_value_far_from_the_rest_is_refused_with_both_ways_out(read, values, codes):
    values = values[:240].copy()
    values[100:112] = np.resize(codes, 12)
    with pytest.raises(ValueError, match="far outside") as error:
        read(log(HOURS, values))
    assert_array_equal(read(log(HOURS, values), **advised(error.value)[1]), values)
    series = read(log(HOURS, values), **advised(error.value)[0])
    assert list(np.flatnonzero(series.isna())) == list(range(100, 112))


@pytest.mark.parametrize("count", [1, 12])
@pytest.mark.parametrize("code", [-999, -9999.9, -99.99, 999.9, 32767, 1e20])
@pytest.mark.parametrize("values", [WAVE, RAIN], ids=["wave", "rain"])
def test_a_well_known_code_far_from_the_rest_is_a_gap(read, values, code, count):
    lost = np.isin(np.arange(240), 100 + np.arange(count))
    text = log(HOURS, np.where(lost, code, values[:240]))
    series = read(text)
    assert_array_equal(series, np.where(lost, np.nan, values[:240]))
    assert f"Gaps:    {count} of {code:.15g}" in str(series.attrs["layout"])
    assert read(text, keep=str(code)).notna().all()


@pytest.mark.parametrize("values", [[0, 999, 0, 999], [1, 5, 8, -9, 3, -9], [20, 99, 35, 31, 99]])
def test_a_code_that_could_well_be_measured_is_never_dropped_unasked(read, values):
    with pytest.raises(ValueError, match="sentinel=.*keep="):
        read(log(HOURS, values))


def test_an_hour_that_is_lost_by_chance_is_no_summer_time(read):
    times = pd.date_range("2023-03-01", "2023-11-30", freq="h")
    text = log(times.drop("2023-03-26 02:00"), np.resize(WAVE, times.size))
    assert read(text).index.equals(times)


def test_advice_on_a_code_keeps_the_sentinels_that_were_given(read):
    text = log(HOURS, [*WAVE[:50], "M", -200, -200, -200])
    with pytest.raises(ValueError) as error:
        read(text, sentinel="M")
    assert read(text, **advised(error.value)[0]).isna().sum() == 4


@pytest.mark.parametrize(
    "values",
    [
        RAIN,
        np.where(np.arange(240) == 7, 500, WAVE[:240]),
        np.where(np.arange(240) == 7, 0, 1000 + WAVE[:240]),
        np.where(np.arange(240) == 7, -9, WAVE[:240] / 8),
        np.clip(WAVE, 12, 18),
        np.arange(240) % 2 * 5,
        np.maximum(800 * np.sin(np.arange(240) / 4), -2).round(),
        np.maximum(WAVE.round() - 12, -1),
    ],
    ids=[
        "rain",
        "one spike",
        "one dropout",
        "a spike of -9",
        "clipped",
        "a switch",
        "a night's offset",
        "a light frost",
    ],
)
def test_ordinary_repeats_are_no_codes(read, values):
    assert_array_equal(read(log(HOURS, values)), values[:240])


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(
    ("step", "opens", "closes", "days"),
    [("h", "7:00", "17:00", 7), ("30min", "9:00", "16:30", 5), ("h", "21:00", "4:00", 7)],
)
def test_times_of_day_that_never_have_a_row_are_not_gaps(read, step, opens, closes, days, zone):
    start = "2023-10-16" if zone and days == 5 else "2023-05-01"  # the clocks change on 29 October
    times = pd.date_range(start, periods=1000, freq=step)
    times = times[times.indexer_between_time(opens, closes)]
    times = times[times.day_of_week < days]
    series = read(log(times.delete([20, 21, 77])), timezone=zone)
    assert list(series.index) == list(times.tz_localize(zone))
    assert list(np.flatnonzero(series.isna())) == [20, 21, 77]
    assert "never have a row" in series.attrs["layout"].step


@pytest.mark.parametrize(
    ("step", "closing_hours"),
    [
        ("h", [18, 18, 18, 18, 18, 13, 0]),
        ("30min", [17, 17, 17, 17, 12, 0, 0]),
        ("D", [24, 24, 24, 24, 24, 24, 0]),
        ("D", [24, 24, 24, 24, 0, 0, 24]),
        ("D", [0, 24, 24, 24, 24, 24, 24]),
    ],
)
def test_times_of_the_week_that_never_have_a_row_are_not_gaps(read, step, closing_hours):
    times = pd.date_range("2023-03-07 09:00", "2023-05-02 09:00", freq=step)
    times = times[(times.hour >= 9) & (times.hour < np.take(closing_hours, times.day_of_week))]
    series = read(log(times.delete(20)))
    assert series.index.equals(times)
    assert list(np.flatnonzero(series.isna())) == [20]


def test_nights_may_grow_longer_with_the_season(read):
    times = pd.date_range("2023-08-01", periods=90 * 24, freq="h")
    half_day = 7.5 - (times.day_of_year - times.day_of_year[0]) / 30
    times = times[abs(times.hour - 12) < half_day]
    outage = (times >= "2023-08-03") & (times < "2023-08-13")
    series = read(log(times[~outage]))
    assert series.index.equals(times)
    assert_array_equal(series.isna(), outage)


@pytest.mark.parametrize(("step", "size", "longest"), [("D", 30, 2), ("h", 600, 30)])
def test_outages_seldom_pass_for_closed_times_of_the_week(read, step, size, longest):
    times = pd.date_range("2023-06-01", periods=size, freq=step)
    whole = 0
    for seed in range(15):
        rng = np.random.default_rng(seed)
        starts = rng.integers(1, size - longest - 1, 3)
        lost = np.concatenate([i + np.arange(rng.integers(1, longest + 1)) for i in starts])
        whole += read(log(times.delete(np.unique(lost)))).index.equals(times)
    assert whole >= 14


def test_a_clock_without_dates_has_closed_hours_too(read):
    times = HOURS[HOURS.indexer_between_time("7:00", "17:00")]
    series = read(log(times.delete(30), form="%H:%M,{}"))
    assert_array_equal(series.index, (times - HOURS[0]).total_seconds())


def test_times_of_day_that_are_absent_by_chance_are_gaps(read):
    assert len(read(log(HOURS[:48].delete(range(20, 30))))) == 48  # one night proves nothing
    times = pd.date_range("2023-06-01", periods=3 * 96, freq="15min")
    assert len(read(log(times[:120].delete([9, 9 + 96])))) == 120
    for seed in range(8):
        kept = np.random.default_rng(seed).random(len(times)) < 0.7
        kept[[0, -1]] = True
        assert read(log(times[kept])).index.equals(times)


def test_a_record_of_mostly_absent_rows_is_refused(read):
    days = pd.date_range("2001-01-01", "2001-12-31")
    text = log([day.replace(year=1980 + day.month * 7 % 20) for day in days])
    with pytest.raises(ValueError, match="9[45]% of the .* rows .* are absent") as error:
        read(text)
    assert_array_equal(read(text, **advised(error.value)[0]), WAVE[:365])


@pytest.mark.parametrize("start", ["2021-02-25", "2021-12-31 23:00", "2020-03-01"])
@pytest.mark.parametrize("form", ["%Y %j %m %d %H %M {}", "%Y %m %d %j %H %M {}"])
def test_a_day_of_the_year_beside_month_and_day_is_not_another_part(read, form, start):
    times = pd.date_range(start, periods=120, freq="min")
    assert read(log(times.delete([7, 8]), form=form, header=""), 6).index.equals(times)


def test_a_day_of_the_year_that_could_be_a_month_is_believed_if_the_date_agrees(read):
    times = pd.date_range("2021-01-05", periods=120, freq="min")
    assert read(log(times, form="%Y %j %m %d %H %M {}", header=""), 6).index.equals(times)


def test_an_hour_that_could_be_the_day_of_the_year_names_both_readings(read):
    times = pd.date_range("2021-01-05 05:00", periods=120, freq="s")
    text = log(times, form="%Y %m %d %H %M %S {}", header="")
    with pytest.raises(ValueError, match="could hold times") as error:
        read(text, 6)
    assert read(text, 6, **advised(error.value)[0]).index.equals(times)


@pytest.mark.parametrize("start", ["2021-01-05 05:00", "2021-05-01 05:00"])
def test_an_hour_that_agrees_with_the_date_only_at_first_is_an_hour(read, start):
    times = pd.date_range(start, periods=500, freq="10s")
    assert read(log(times, form="%Y %m %d %H %M %S {}", header=""), 6).index.equals(times)


@pytest.mark.parametrize("step", ["h", "min"])
def test_a_spreadsheets_fraction_of_a_day_is_not_a_fraction_of_an_hour(read, step):
    times = pd.date_range("2023-01-05", periods=150, freq=step)
    days = (times - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    rows = [f"{int(day)},{day % 1:.6f},{value}" for day, value in zip(days, WAVE, strict=False)]
    text = "\n".join(["Date,Time,level", *rows])
    with pytest.raises(ValueError) as error:
        read(text, "level")
    assert read(text, "level", **advised(error.value)[0]).index.equals(times)


def test_packed_digits_in_a_pattern_may_lack_their_leading_zeros(read):
    times = pd.date_range("2023-01-05 01:00", periods=40, freq="30min")
    cells = [f"{100 * time.hour + time.minute},1" for time in times]
    text = log(times, cells, "%Y,%j,{}", header="")
    assert read(text, 3, time_column=[0, 1, 2], date_format="%Y %j %H%M").index.equals(times)


def test_a_counter_that_is_a_tick_late_at_times_is_regular(read):
    ticks = np.cumsum(1000 + np.arange(60) % 3)
    text = "millis,level\n" + "".join(f"{tick},{WAVE[i]}\n" for i, tick in enumerate(ticks))
    assert_array_equal(read(text).index, ticks)


def test_a_date_that_is_written_once_a_day_is_refused_with_a_way_out(read):
    text = "date,time,level\n2023-01-05,00:00,1\n,01:00,2\n,02:00,3\n"
    with pytest.raises(ValueError, match="line 3.*in every row"):
        read(text)


@pytest.mark.parametrize(
    ("name", "low", "high"), [("hr", 60, 90), ("hr", 100, 159), ("HR", 45, 59), ("hours", 0, 14)]
)
def test_a_name_makes_a_part_only_if_the_times_need_it(read, name, low, high):
    days = pd.date_range("2024-03-01", periods=30)
    cells = [f"{low + i * 7 % (high - low)},{i % 9}" for i in range(30)]
    text = log(days, cells, "%Y,%m,%d,{}", f"year,month,day,{name},steps\n")
    assert read(text, "steps").index.equals(days)
    needed = log(HOURS, form="%Y,%m,%d,%H,{}", header=f"year,month,day,{name},steps\n")
    assert read(needed, "steps").index.equals(HOURS)


def test_minutes_after_an_hour_are_not_taken_for_months(read):
    times = pd.date_range("2018-03-29", periods=11, freq="min")
    text = log(times, form="%Y,%j,%H,%M,{}", header="yr,jday,hr,mn,level\n")
    assert read(text).index.equals(times)


@pytest.mark.parametrize("setting", ["Clock     : UTC", "Clock: UTC", "clock = UTC", "a=1 b=2"])
def test_a_setting_in_a_comment_gives_no_names(read, setting):
    series = read(log(HOURS, form="%Y%m%d%H%M   {}", header=f"# {setting}\n#-----\n"))
    assert series.name == "column 1"


def test_a_clock_that_restarts_keeps_its_step(read):
    minutes = np.insert(5 * np.arange(300) + np.repeat([0, 2, 4], 100), 51, 251)  # and one stray
    lost = np.arange(5, 300, 10)
    times = HOURS[0] + pd.to_timedelta(minutes, "min")
    series = read(log(times.delete(lost)))
    assert "restarts at lines 48, 49, 93, 183" in series.attrs["layout"].step
    assert series.dropna().index.equals(times.delete(lost))
    # The two restarts lose four minutes, so the record has room for one more row.
    assert len(series) == len(times) + 1 and times.isin(series.index).all()


def test_a_column_that_never_changes_is_not_the_signal_unless_it_is_zero(read):
    text = log(HOURS, form="4711,%Y-%m-%d %H:%M,{}", header="station,time,level\n")
    assert read(text).name == "level"
    with pytest.raises(ValueError, match="several value columns"):
        read(text.replace("4711", "0"))


def test_dates_with_their_hour_in_ten_digits(read):
    text = log(HOURS.delete(9), form="77;%Y%m%d%H;3;{};end", header="site;stamp;grade;temp;end\n")
    assert read(text, "temp").index.equals(HOURS)


@pytest.mark.parametrize(
    "form",
    ["%Y%m%dT%H%M%S%z", "%a %b %d %H:%M:%S %z %Y", "%d/%b/%Y:%H:%M:%S %z", "%Y-%m-%d %H:%M%z"],
)
def test_a_pattern_with_an_offset(read, form):
    times = pd.date_range("2021-03-27 12:00", periods=24, freq="h", tz="Europe/Berlin")
    text = log(times.delete(5), form=form + ";{}", header="time;level\n")
    assert read(text, date_format=form).index.equals(times.tz_convert("UTC"))
    with pytest.raises(ValueError, match="line 25: 'soon'"):
        read(text + "soon;1\n" + text.splitlines()[1], date_format=form)


@pytest.mark.parametrize("mark", [".", ","])
def test_a_minus_after_the_number(read, mark):
    text = "t;a\n0;1.5-\n1;2.25\n2;3-\n".replace(".", mark)
    assert_array_equal(read(text), [-1.5, 2.25, -3])


TABLE = log(HOURS[:30], form="%Y-%m-%d %H:%M,{},2", header="time,level,wind\n")
SETTINGS = (
    "Export\t\nVersion\t3\nRevision\t1\nMode\tMulti\nOwner\tlab\nChannels\t2\nSamples\t3\t\t3\n"
)
REFUSED = {
    "a table above": (
        "month,year\n" + "".join(f"{i},2001\n" for i in range(1, 13)) + TABLE,
        "level",
    ),
    "a table below": (TABLE + "month,year\n1,2001\n2,2002\n", "level"),
    "a title of numbers": (log(HOURS[:30], form="%Y %m %d %H {}", header="Top\n12.5 45.1 m\n"), 4),
    "a total": (TABLE + "Total,99,60\n", "level"),
    "a pattern": (log(HOURS[:30], form="%Y%m%dT%H%M%S+0100,{}"), "level"),
    "more settings than data": (
        SETTINGS + "t\tleft\tt\tright\n" + "".join(f"{i}\t{WAVE[i]}\t{i}\t1\n" for i in range(3)),
        1,
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_names_an_option_that_reads_the_file(read, case):
    text, column = REFUSED[case]
    with pytest.raises(ValueError) as error:
        read(text, column)
    series = read(text, column, **advised(error.value)[0])
    assert_array_equal(series, WAVE[: 3 if "settings" in case else 30])


def test_advice_leads_through_several_problems(read):
    text = log(HOURS[:30], [*WAVE[:28], "ERR", "off"]) + "Total,99\n"
    options = {}
    for _ in range(2):
        with pytest.raises(ValueError) as error:
            read(text, **options)
        options |= advised(error.value)[0]
    assert_array_equal(read(text, **options), [*WAVE[:28], np.nan, np.nan])


@pytest.mark.parametrize(
    "line", ["2023-06-01 15:30,<0.5", "2023-06-31 15:00,1", "2023-06-01 15:30,2 m"]
)
def test_no_option_is_named_where_none_would_help(read, line):
    with pytest.raises(ValueError, match="line 17") as error:
        read(log(HOURS[:15]) + line + "\n" + log(HOURS[16:40], header=""))
    assert advised(error.value) == []


def test_a_time_zone_is_named_only_where_it_explains_a_repeat(read):
    with pytest.raises(ValueError, match="duplicates='mean'") as error:
        read(log(HOURS[:9].insert(3, HOURS[3])))
    assert "timezone" not in str(error.value)


def test_a_bad_first_time_does_not_pass_for_a_row_of_units(read):
    text = "t,level\nstart,1.5\n1,2.5\n2,0.5\n3,1\n"
    with pytest.raises(ValueError, match="line 2 has a first cell unlike") as error:
        read(text)
    assert_array_equal(read(text, **advised(error.value)[0]), [2.5, 0.5, 1])
    assert len(read(text.replace("start", "０．０"))) == 4
    with pytest.raises(ValueError, match="line 2: '#REF!'"):
        read(text.replace("start", "#REF!"))


def test_unnamed_times_that_go_back_between_blocks_are_named(read):
    rng = np.random.default_rng(1)
    days = np.sort(rng.uniform(100, 140, (3, 12))).ravel().round(4)
    text = "".join(f"{day} {value} 1.0\n" for day, value in zip(days, WAVE, strict=False))
    with pytest.raises(ValueError, match="time_column=0"):
        read(text, 1)
    assert_array_equal(read(text, 1, time_column=0)[days], WAVE[:36])


@pytest.mark.parametrize("place", [0, 150, 300])
def test_a_wide_table_keeps_its_named_times_wherever_they_stand(read, place):
    table = pd.DataFrame(np.random.default_rng(2).normal(size=(30, 300)).round(3)).add_prefix("c")
    table.insert(place, "time", HOURS[:30])
    series = read(table.to_csv(index=False), "c170")
    assert_array_equal(series, table["c170"])
    assert_array_equal(series.index, HOURS[:30])
