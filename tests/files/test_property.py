"""Write a random gappy series in a random mix of layouts, and read it back."""

import csv
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from sparserec_nb.files import read_signal

CODES = {"Y": "%Y", "m": "%m", "d": "%d", "H": "%H", "M": "%M", "j": "%j"}
PARTS = {"MS": ["Ym", "Ymd"], "D": ["Ymd", "Yj"], "B": ["Ymd"], "h": ["YmdH", "YjH", "YmdHM"]}
PARTS["15min"] = ["YmdHM", "YjHM"]
NAMES = [
    dict(Y="year", m="month", d="day", H="hour", M="minute", j="day"),
    dict(Y="yr", m="mo", d="dy", H="hr", M="mn", j="doy"),
    dict(Y="YYYY", m="MM", d="DD", H="hh", M="mm", j="JDay"),
    dict(Y="rok", m="mies", d="dzien", H="godz", M="chwila", j="nr"),  # unknown to the reader
]


def time_columns(rng, size):
    """Return times, a function that writes times as columns by name, and the `date_format`."""
    step = str(rng.choice([*PARTS, "4ms", "20min"]))
    start = pd.Timestamp("1990-01-01") + pd.Timedelta(days=rng.integers(11_000))
    if step not in PARTS:  # elapsed time
        times = pd.timedelta_range(0, periods=size, freq=step)
        forms = [
            lambda s: f"{s:.3f}",
            lambda s: f"{s // 60:.0f}:{s % 60:06.3f}",
            lambda s: f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}",
        ]
        form, name = forms[rng.integers(3)], str(rng.choice(["time", "Elapsed", "X"]))
        return times, lambda t: {name: list(map(form, t.total_seconds()))}, None
    times = pd.date_range(start, periods=size, freq=step)
    if rng.random() < 0.6:
        names, codes = NAMES[rng.integers(4)], rng.choice(PARTS[step])
        forms = {names[code]: CODES[code] for code in codes}
        pattern = " ".join(forms.values())
    else:
        forms, pattern = [
            ({"datetime": "%Y-%m-%dT%H:%M:%S"}, None),
            ({"Datum": "%d.%m.%Y", "Zeit": "%H:%M"}, "%d.%m.%Y"),
            ({"TIMESTAMP_START": "%Y%m%d%H%M"}, None),
            ({"when": "%Y/%m/%d", "clock": "%H:%M:%S"}, None),
        ][rng.integers(4)]
    return times, lambda t: {name: list(t.strftime(form)) for name, form in forms.items()}, pattern


def random_file(rng):
    """Return a file's bytes, its series, the options that a user must give, and all of them."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    size = int(rng.integers(30, 130))
    times, write_times, date_format = time_columns(rng, size)
    values = np.round(rng.normal(pick(0, 20, 1500), 5, size), 2)
    lost = rng.random(size) < pick(0, 0.1, 0.25)
    lost[[0, 1, 2, -1]] = False
    values[lost] = np.nan
    delimiter = pick(",", ";", "\t", " ")
    mark = pick(".", ".", "," if delimiter != "," else ".")
    gap = pick("NaN", "MM", "NA" if delimiter == " " else "")
    kept = ~lost | (rng.random(size) < pick(0, 0.5, 1))
    rows = pd.Series(values, times)[kept]
    if rng.random() < 0.2 and times.freqstr == "h" and "%M" in (date_format or "%M"):
        events = rng.choice(times[3:-1], 3, replace=False) + np.timedelta64(23, "m")
        rows = pd.concat([rows, pd.Series(np.nan, events)]).sort_index()
    rows = rows[:: pick(1, 1, -1)]

    columns = write_times(rows.index)
    parts = list(columns)
    if "TIMESTAMP_START" in columns:
        columns["TIMESTAMP_END"] = list((rows.index + pd.Timedelta("15min")).strftime("%Y%m%d%H%M"))
    columns["level"] = [gap if np.isnan(v) else f"{v:.2f}".replace(".", mark) for v in rows]
    extra = {
        "wind": [f"{v:.1f}".replace(".", mark) for v in rng.uniform(0, 30, len(rows))],
        "flag": list(rng.choice(["A", "P", "E"], len(rows))),
        "gust": list(rng.choice(["MM", "7", "12", "3"], len(rows))),
    }
    columns |= {name: cells for name, cells in extra.items() if rng.random() < 0.3}
    header, order = pick("", "", "", "# ", "% ", None), list(columns)
    # Without names, only its place tells a start from an end.
    if rng.random() < 0.3 and (header is not None or "TIMESTAMP_END" not in order):
        rng.shuffle(order)
    quote = pick("", "", "", '"', "'")

    def line(cells):
        return delimiter.join(f"{quote}{cell}{quote}" for cell in cells)

    settings = [["Logger", "X7"], ["Rate", "100"], ["Date", "2022/06/07"], ["Gain", "2"], ["End"]]
    lines = pick([], ["Harbour gauge 7", ""], ["# exported in 2024"], list(map(line, settings)))
    header_line = "none" if header is None else len(lines) + 1
    if header is not None:
        lines.append(header + line(order))
        units = pick(None, None, {"level": "m", "wind": "m/s"}, {"level": "14n", "wind": "10s"})
        lines += [header + line(units.get(name, "--") for name in order)] if units else []
    bounds = {"first_data_line": len(lines) + 1, "last_data_line": len(lines) + len(rows)}
    lines += [line(row) for row in zip(*(columns[name] for name in order), strict=True)]
    lines += pick([], [], [""], ["# end"], ["", "Provisional"])
    text = pick("\n", "\r\n").join([*lines, ""])

    needed = {"column": order.index("level"), "sentinel": "MM" if gap == "MM" else None}
    options = needed | bounds | {"header_line": header_line, "date_format": date_format}
    options |= {"time_column": [order.index(name) for name in parts], "delimiter": delimiter}
    content = text.encode(pick("utf-8", "utf-8-sig", "utf-16"))
    return SimpleNamespace(
        content=content, series=pd.Series(values, times), needed=needed, options=options
    )


def is_same(series, expected):
    if not np.array_equal(series, expected, equal_nan=True):
        return False
    if isinstance(expected.index, pd.DatetimeIndex):
        return list(series.index) == list(expected.index)
    return series.index.dtype.kind in "if" and np.allclose(
        series.index, expected.index.total_seconds()
    )


def outcome(path, expected, options):
    try:
        series = read_signal(path, **options)
    except ValueError as error:
        return "refused" if "pass " in str(error) else f"unclear: {error}"
    return "same" if is_same(series, expected) else "misread"


def test_a_random_layout_gives_the_same_series_or_says_why_not(tmp_path):
    path, outcomes = tmp_path / "random.txt", {}
    for seed in range(60):
        file = random_file(np.random.default_rng(seed))
        path.write_bytes(file.content)
        outcomes[seed] = outcome(path, file.series, file.needed)
        assert outcomes[seed] in ("same", "refused"), seed
        assert outcome(path, file.series, file.options) == "same", seed
    # Refusing every file would keep the promise too.
    assert list(outcomes.values()).count("same") > 0.75 * len(outcomes)


WORDS = ["A", "B", "north gate", "Room 101", "ok, checked", 'the "old" one', "a;b", "x|y", "Köln"]


def pandas_table(rng):
    """Return a table with a time, the columns of numbers "v0", "v1", ..., and other columns."""
    size = int(rng.integers(15, 60))
    hours = pd.date_range("2024-01-13", periods=size, freq="h")
    times = [
        hours,
        hours.tz_localize("Europe/Berlin"),
        pd.date_range("2024-01-13", periods=size),
        pd.date_range("2024-01-13", periods=size, freq="250ms"),
        pd.timedelta_range(0, periods=size, freq="h"),
        np.arange(size) / 4,
    ]
    numbers = [
        lambda: rng.normal(0, 9, size).round(2),
        lambda: rng.normal(0, 1, size) * 10.0 ** rng.integers(-9, 9),
        lambda: pd.array(rng.integers(-50, 5000, size), "Int64"),
    ]
    others = [
        lambda: rng.choice(rng.choice(WORDS, rng.integers(1, 4)), size),
        lambda: rng.choice(WORDS[:2], size),
        lambda: rng.random(size) < 0.5,
        lambda: np.full(size, np.nan),
    ]
    columns = {f"v{i}": numbers[rng.integers(3)]() for i in range(rng.integers(1, 3))}
    for name in rng.permutation(["site", "sensor id", "remark", "flag"])[: rng.integers(5)]:
        columns[name] = others[rng.integers(4)]()
    table = pd.DataFrame(columns)[rng.permutation(list(columns))]
    lost = rng.random(table.shape) < rng.choice([0, 0.02, 0.2])
    table = table.astype(object).mask(lost)
    table.insert(rng.choice([0, 0, 0, len(columns)]), "time", times[rng.integers(6)])
    return table.infer_objects()


@pytest.mark.parametrize("seed", range(4))
def test_a_table_that_pandas_writes_reads_back_equal(tmp_path, seed):
    rng = np.random.default_rng([seed, 27])
    for _ in range(40):
        table = pandas_table(rng)
        options = {
            "sep": rng.choice(list(",,;\t|")),
            "na_rep": rng.choice(["", "", "NaN", "NA"]),
            "index": rng.random() < 0.3,
            "quoting": int(rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_NONNUMERIC])),
        }
        if options["sep"] == ";" and rng.random() < 0.5:
            options["decimal"] = ","
        table.to_csv(tmp_path / "a.csv", **options)
        series = read_signal(tmp_path / "a.csv", "v0")
        text = (tmp_path / "a.csv").read_text("utf-8")
        assert np.array_equal(series, table["v0"].to_numpy(float), equal_nan=True), text
        times = table["time"]
        if times.dtype.kind == "m":
            times = times.dt.total_seconds()
        assert list(series.index) == list(times), text
