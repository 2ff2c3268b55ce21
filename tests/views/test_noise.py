"""The widget of notebook 09, and its estimate for a reader's file."""

import re

import numpy as np
import pandas as pd
import pytest
import soundfile

import sparserec_nb as sr
from sparserec_nb.suite import _notebooks, _parameters
from sparserec_nb.views import _own_samples
from sparserec_nb.views import noise as views

from .widget_checks import WidgetChecks

STEPS = np.arange(120)
WAVE = sr.add_noise(np.cos(2 * np.pi * 0.0837 * STEPS), 40).round(4)
NOON = pd.Timestamp("2024-03-01 12:00")


class TestWidget(WidgetChecks):
    @pytest.fixture
    def panel(self):
        return views.explorer(0)

    def test_the_picture_lists_the_tones(self, panel):
        figure = panel.still()
        texts = figure.axes[0].texts
        assert all(figure.bbox.contains(*text.get_window_extent().max) for text in texts)
        cells = [text.get_text() for text in texts]
        assert cells[:3] == ["frequency (Hz)", "period", "amplitude"]
        assert [float(cell.split()[0]) for cell in cells if cell.endswith(" ms")] == pytest.approx(
            [1000 / 7, 1000 / 19], rel=0.01
        )


@pytest.fixture
def save(tmp_path):
    def save(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "mine.csv", index=False)
        return tmp_path / "mine.csv"

    return save


def first_row(series, *arguments, **options):
    result, _ = views.estimate_series(series, *arguments, **options)
    return views.tone_table(result.tones, series).iloc[0]


def holds(cell, truth):
    value, _, error = cell.split()[:3]
    return abs(float(value) - truth) < 4 * float(error) < 0.01 * truth


@pytest.mark.parametrize(
    ("name", "times", "time_unit", "unit", "frequency", "period"),
    [
        ("time_s", (STEPS / 300).round(3), "", "Hz", 25.11, "39.825 ms"),
        ("Time (ms)", 1000 + 2 * STEPS, "", "Hz", 41.85, "23.895 ms"),
        ("time (10 ms)", STEPS, "", "cycles per unit of time", 0.0837, "11.947 units"),
        ("n", STEPS, "", "cycles per sample", 0.0837, "11.947 samples"),
        ("n", STEPS, "1/400 s", "Hz", 33.48, "29.869 ms"),
        ("t", 3600 * STEPS, "s", "cycles a day", 2.0088, "11.947 hours"),
        ("time", NOON + pd.to_timedelta(5 * STEPS, "ms"), "", "Hz", 16.74, "59.737 ms"),
        (
            "time",
            (NOON + pd.to_timedelta(STEPS, "min")).time,
            "",
            "cycles an hour",
            5.022,
            "11.947 minutes",
        ),
        (
            "date",
            pd.date_range("2001", periods=120, freq="MS"),
            "",
            "cycles a year",
            1.0044,
            "363.64 days",
        ),
    ],
)
def test_a_tone_has_a_readable_unit(save, name, times, time_unit, unit, frequency, period):
    series, _ = views.read_samples(save(**{name: times, "level": 7 + WAVE}), time_unit=time_unit)
    row = first_row(series)
    assert holds(row[f"frequency ({unit})"], frequency) and holds(row["amplitude"], 1)
    length, period_unit = period.split()
    assert holds(row["period"], float(length)) and row["period"].endswith(f" {period_unit}")


@pytest.mark.parametrize("name", ["week_of_year", "time of day", "year day", "time_m"])
def test_a_doubtful_name_gives_no_unit(name):
    assert first_row(pd.Series(WAVE).rename_axis(name))["period"].endswith(" units")


def test_a_stretch_of_a_sound_is_searched_up_to_a_frequency_with_a_unit(tmp_path):
    t = np.arange(2000) / 8000
    sound = np.cos(2 * np.pi * np.where(t < 0.1, 440.3, 660.7) * t) / 2
    soundfile.write(tmp_path / "two.wav", sr.add_noise(sound, 40), 8000)
    series, _ = views.read_samples(tmp_path / "two.wav", stretch="0.1s..0.12s")
    assert holds(first_row(series)["frequency (Hz)"], 660.7)
    result, _ = views.estimate_series(series, "1e-3MHz")
    assert "up to 1000 Hz" in views.summary(result, series)


@pytest.mark.parametrize("kind", ["months", "uneven", "repeated"])
def test_the_written_file_keeps_every_row_and_overwrites_nothing(save, tmp_path, kind):
    times = {
        "months": pd.date_range("2001", periods=120, freq="MS").strftime("%Y-%m-%d"),
        "uneven": np.sort(np.random.default_rng(0).uniform(1000, 1120, 120)).round(3),
        "repeated": STEPS - (STEPS % 10 == 1),
    }[kind]
    truth = np.cos(0.4 * (STEPS if kind == "months" else times))
    values = sr.add_noise(truth, 30).round(3)
    values[[5, 50]] = np.nan, 9
    source = save(time=times, level=values)
    series, _ = views.read_samples(source, duplicates="all")
    result, table = views.estimate_series(series)

    (tmp_path / "mine-estimate.csv").write_text("keep me")
    written = pd.read_csv(views.write_estimate(table, source, tmp_path))
    assert (tmp_path / "mine-estimate.csv").read_text() == "keep me"
    assert list(written["time"]) == list(times)
    np.testing.assert_array_equal(written["measured"], values)
    assert sr.srr(truth, written["estimate"]) > 35 and list(np.flatnonzero(written["outlier"])) == [
        50
    ]
    assert written["std"].to_numpy() == pytest.approx(result.std)
    per_unit = result.waves["frequency"][0] / (len(table) * table.attrs["step"])
    assert per_unit == pytest.approx(result.tones.frequencies[0])
    marks = views.own_samples(series, table).axes[0].lines[1]
    assert marks.get_label() == "outlier" and marks.get_xdata() == series.index[[50]]


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_floor_is_the_amplitude_that_white_noise_has_in_a_bin(is_complex):
    noise = np.random.default_rng(0).normal(size=(1000, 1 + is_complex)) @ [1, 1j][: 1 + is_complex]
    series = pd.Series(noise + 3 * np.cos(0.4 * np.arange(1000)))
    floor = views.own_spectrum(series, views.estimate_series(series)[0]).axes[0].lines[1]
    in_a_bin = np.abs(np.fft.fft(noise)) / 1000 * (1 if is_complex else 2)
    assert floor.get_ydata().mean() == pytest.approx(np.sqrt(np.mean(in_a_bin**2)), rel=0.1)


def test_errors_weigh_the_values_and_earlier_fills_do_not_count(save, tmp_path):
    sigma = np.where(STEPS % 2, 0.5, 0.01)
    values = WAVE + sigma * np.random.default_rng(0).normal(size=120)
    source = save(t=STEPS, level=values, sigma=sigma)
    series, errors = views.read_samples(source, "level", "sigma", "10..99")
    assert list(errors) == list(sigma[10:100])
    tones = views.estimate_series(series, errors=errors)[0].tones
    assert abs(tones.amplitudes[0] - 1) < 3 * tones.amplitude_std[0] < 0.015

    filled = sr.write_signal(series, series.index < 20, source, tmp_path)
    assert views.read_samples(filled)[0].count() == 80


def test_advice_names_parameters_of_the_notebook_and_works(save, monkeypatch):
    parameters = _parameters.declared(_notebooks.find("09"))
    assert set(views.FILE_OPTIONS) <= parameters.keys()
    monkeypatch.setattr(_own_samples, "MAX_SAMPLES", 100)
    source = save(t=STEPS, level=np.where(STEPS**2 % 7 == 1, 0, WAVE), other=WAVE)
    options = {"column": "level"}
    for name in "stretch", "sentinel":
        with pytest.raises(ValueError) as refusal:
            views.read_samples(source, **options)
        options[name] = re.search(rf"{name}='?([\d.]+)", str(refusal.value))[1]
    assert views.read_samples(source, **options)[0].isna().any()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"stretch": "500..600"}, "as the stretch runs backwards or lies outside"),
        ({"time_unit": "fortnight"}, "time_unit must be"),
        ({"time_unit": "0 s"}, "time_unit must be"),
        ({"errors": "level"}, "not a second column"),
        ({"errors": "sigma"}, "at 0 has no positive error"),
        ({"errors": "absent"}, "in errors='absent'"),
    ],
)
def test_a_wrong_parameter_is_named(save, options, reason):
    with pytest.raises(ValueError, match=reason):
        views.read_samples(save(t=STEPS, level=WAVE, sigma=STEPS / 100), "level", **options)
