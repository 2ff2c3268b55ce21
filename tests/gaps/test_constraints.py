"""Bounds, meters, angles and the longest gap."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from sparserec_nb.files import mark_corrupted
from sparserec_nb.gaps import fill_gaps
from sparserec_nb.gaps._result import METHODS

from .test_gaps import SAMPLES, TRUTH, error_of, noise, punch, rms

pytestmark = pytest.mark.filterwarnings("ignore:The score is no guide")

HOURS = np.arange(240)
SUNSHINE = np.maximum(np.sin(2 * np.pi * (HOURS - 6.5) / 24), 0) * (500 + noise(240, 60))
METER = 1200 + np.cumsum(np.maximum(noise(240), 0))
WIND = (noise(240, 5) + 10 * np.sin(HOURS / 9)) % 360
GAPS = (0, 3), (62, 14), (150, 9), (236, 4)


@pytest.mark.parametrize("method", METHODS)
def test_given_bounds_hold_the_fill_the_band_and_the_test(method):
    result = fill_gaps(SAMPLES.clip(-0.5, 1.5), method=method, bounds=(-0.5, 1.5))
    for values in (result.values, result.lower, result.upper, *result.holdout_estimates.values()):
        assert values.min() >= -0.5 - 1e-12 and values.max() <= 1.5 + 1e-12
    assert (result.lower <= result.values).all() and (result.values <= result.upper).all()
    assert "from -0.5 to 1.5" in result.settings


@pytest.mark.parametrize(
    ("truth", "low", "high", "words"),
    [
        (SUNSHINE, 0, np.inf, "at or above 0 "),
        (-SUNSHINE, -np.inf, 0, "at or below 0 "),
        (100 - SUNSHINE / 9, -np.inf, 100, "at or below 100 "),
        (SUNSHINE + np.abs(noise(240)), 0, np.inf, "at or above 0 "),
    ],
)
def test_evident_bounds_are_kept_unless_turned_off(truth, low, high, words):
    def stays_within(result):
        return low <= result.values.min() and result.values.max() <= high

    kept = fill_gaps(punch(truth, *GAPS))
    assert stays_within(kept) and words in kept.settings
    for off in ((None, None), (-np.inf, np.inf)):
        free = fill_gaps(punch(truth, *GAPS), bounds=off)
        assert not stays_within(free) and "like the data" not in free.settings


@pytest.mark.parametrize("decimals", [1, 12])
def test_a_free_peak_passes_the_known_values(decimals):
    truth = (5 + np.sin(HOURS / 3) + np.sin(HOURS / 3.4)).round(decimals)
    result = fill_gaps(np.where(truth > 6.6, np.nan, truth), method="auto")
    assert result.values.max() == pytest.approx(truth.max(), abs=0.1)


def test_ordinary_noise_shows_no_bound():
    for seed in range(20):
        values = np.random.default_rng(seed).normal(size=60).round(seed % 2)
        assert "like the data" not in fill_gaps(values, method="linear").settings


def test_dry_spells_stay_dry():
    showers = np.convolve(noise(700), np.ones(8), "same")
    rain = np.maximum(showers - 3, 0)
    result = fill_gaps(punch(rain, *[(start, 3) for start in range(10, 690, 30)]), method="auto")
    assert np.mean(result.values[result.filled & (rain == 0)] == 0) > 0.8
    assert result.values[result.filled & (rain > 0)].mean() > 0.1


@pytest.mark.parametrize(("method", "sign"), [("auto", 1), ("sparse", -1), ("spline", 1)])
def test_a_meter_never_runs_backwards(method, sign):
    samples = punch(sign * METER, *GAPS)
    result = fill_gaps(samples, method=method)
    assert (sign * np.diff(result.values) >= 0).all() and "never" in result.settings
    ends = sorted(samples[[61, 76]])
    assert ends[0] <= result.lower[62:76].min() and result.upper[62:76].max() <= ends[1]
    assert (sign * np.diff(fill_gaps(samples, bounds=(None, None)).values) < 0).any()


def test_known_values_outside_the_bounds_stay():
    with pytest.warns(UserWarning, match="outside the bounds"):
        result = fill_gaps(SAMPLES, bounds=(0, None))
    assert result.values[result.filled].min() == 0
    np.testing.assert_array_equal(result.values[~result.filled], TRUTH[~result.filled])


@pytest.mark.parametrize(("period", "start"), [(360, 0), (360, -180), (2 * np.pi, 0), (24, 0)])
def test_angles_are_filled_on_the_circle(period, start):
    truth = start + WIND * period / 360
    samples = punch(truth, *GAPS)
    assert "angles" not in fill_gaps(samples, method="linear", bounds=(None, None)).settings
    result = fill_gaps(samples, method="auto")
    assert f"angles with the period {period:g}" in result.settings
    errors = ((result.values - truth + period / 2) % period - period / 2)[result.filled]
    assert rms(errors) < period / 36 and result.holdout_rmse["auto"] < period / 36
    assert np.mean(np.abs(errors) <= result.band[result.filled]) > 0.7
    assert start <= result.values.min() and result.values.max() <= start + period
    np.testing.assert_array_equal(result.values[~result.filled], truth[~result.filled])


@pytest.mark.parametrize(
    "values",
    [
        np.random.default_rng(0).uniform(0, 360, 500),
        24.0 * (HOURS % 10 < 5),
        np.where(HOURS % 60 == 50, 23 + noise(240, 0.2), np.maximum(noise(240), 0)),
        np.where(HOURS % 80 < 50, 2, 330) + noise(240, 0.5),
        3 * np.cos(2.8 * HOURS),
    ],
    ids=["noise", "a switch", "showers", "a machine", "a fast tone"],
)
def test_other_jumps_are_not_taken_for_angles(values):
    assert "angles" not in fill_gaps(punch(values, (20, 2)), method="linear").settings


def test_a_phase_that_turns_quickly_is_filled_on_the_circle():
    phase = 53.3 * HOURS % 360
    assert fill_gaps(punch(phase, (100, 5)), method="auto").values == pytest.approx(phase, abs=1)


def test_an_unclear_wrap_beside_a_gap_is_refused():
    wind = [12, 9, 14, 8, 5, np.nan, 357, 4, 11, 15]
    with pytest.raises(ValueError, match=r"period=360.*bounds=\(None, None\)"):
        fill_gaps(wind, method="linear")
    assert fill_gaps(wind, method="linear", period=360).values[5] == pytest.approx(1)
    assert fill_gaps(wind, method="linear", bounds=(None, None)).values[5] == pytest.approx(181)


def test_far_values_in_an_array_follow_the_rule_of_files():
    coded = punch(TRUTH, (101, 2))
    coded[[100, 300]] = -999
    result = fill_gaps(coded)
    np.testing.assert_array_equal(np.flatnonzero(result.filled), [100, 101, 102, 300])
    assert error_of(result, TRUTH) < 0.01 and "-999 marks gaps" in result.settings
    assert np.isnan(fill_gaps(coded, max_gap=2).values[100])
    coded[[100, 300]] = 85
    with pytest.raises(ValueError, match="NaN.*keep=85"):
        fill_gaps(coded)
    assert fill_gaps(coded, method="linear", keep=85).values[300] == 85


def test_long_gaps_stay_empty_and_are_not_scored():
    result = fill_gaps(punch(TRUTH, (0, 9), (100, 4), (300, 5)), max_gap=4)
    np.testing.assert_array_equal(np.flatnonzero(result.filled), np.arange(100, 104))
    for values in (result.values, result.band, result.lower):
        np.testing.assert_array_equal(np.flatnonzero(np.isnan(values)), np.r_[:9, 300:305])
    assert error_of(result, TRUTH) < 0.01 and result.hidden.sum() % 4 == 0
    assert "2 gaps stay empty" in result.settings


def test_absent_rows_count_towards_a_gap():
    series = pd.Series(punch(TRUTH, (100, 2), (300, 2))).drop(range(102, 110))
    with pytest.warns(UserWarning, match="lacks 8"):
        result = fill_gaps(series, max_gap=5)
    assert list(series.index[result.filled]) == [300, 301]


@pytest.mark.parametrize(
    ("values", "options", "error", "message"),
    [
        (SAMPLES, {"bounds": 0}, TypeError, "must be a pair"),
        (SAMPLES, {"bounds": "01"}, TypeError, "must be a pair"),
        (SAMPLES, {"bounds": (1, 0)}, ValueError, "low below high"),
        (SAMPLES, {"bounds": (np.nan, 0)}, ValueError, "low below high"),
        (SAMPLES, {"bounds": (50, 60)}, ValueError, "no known value"),
        (SAMPLES * 1j, {"bounds": (0, 1)}, ValueError, "real samples"),
        (SAMPLES, {"period": 0}, ValueError, "positive"),
        (SAMPLES, {"period": 1}, ValueError, "more than the period"),
        (WIND, {"period": 360, "limit": 300}, ValueError, "not both"),
        (WIND, {"period": 360, "bounds": (0, 90)}, ValueError, "narrower"),
        (SAMPLES, {"max_gap": "2h"}, TypeError, "max_gap must be an integer"),
        (SAMPLES, {"limit": 0}, ValueError, "positive"),
        (SAMPLES, {"limit": np.nan}, ValueError, "positive"),
        (SAMPLES, {"limit": (1, 2, 3)}, TypeError, "number or a pair"),
        (SAMPLES, {"limit": 1e-9}, ValueError, "raise the limit"),
        (SAMPLES * 1j, {"limit": 1}, ValueError, "real samples"),
    ],
)
def test_bad_options(values, options, error, message):
    with pytest.raises(error, match=message):
        fill_gaps(values, **options)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_guessed_zero_that_cuts_off_a_trend_warns_and_leaves_the_band_wide(sign):
    time = np.arange(300)
    truth = sign * (6 - time / 42 + np.random.default_rng(40).normal(0, 0.1, 300))
    samples = np.where(time < 240, truth, np.nan)
    with pytest.warns(UserWarning, match=r"otherwise reach .*bounds=\(None, None\)"):
        result = fill_gaps(samples, method="auto")
    inside = (result.lower <= truth) & (truth <= result.upper)
    assert inside[240:].mean() > 0.8 and (sign * result.values).min() >= 0
    advised = fill_gaps(samples, method="auto", bounds=(None, None))
    assert advised.values[-1] == pytest.approx(sign * (6 - 299 / 42), abs=0.3)
    given = fill_gaps(samples, method="auto", bounds=(0, None) if sign > 0 else (None, 0))
    assert (sign * given.lower).min() >= 0 and (sign * given.upper).min() >= 0


LOUD = 1.3 * np.sin(0.21 * np.arange(500)) + 0.1 * np.sin(0.5 * np.arange(500))


@pytest.mark.parametrize(
    ("samples", "limit"),
    [
        (np.round(LOUD * 2**15).clip(-32768, 32767), 32768),
        (np.round(LOUD * 2**15).clip(-32768, 32767) / 2**15, 1.0),
        (np.round(LOUD * 128).clip(-128, 127), 128),
        (np.round(LOUD * 512 + 512).clip(0, 1023), (0, 1024)),
        (LOUD.clip(-0.9, 0.9).astype(np.float32), 0.9),
        (LOUD.clip(-0.9, 0.9).astype(np.float32).astype(float), (-0.9, 0.9)),
    ],
)
def test_a_rail_is_where_the_values_pile_up_to_within_their_resolution(samples, limit):
    on_a_rail = (samples == samples.min()) | (samples == samples.max())
    assert np.array_equal(fill_gaps(samples, method="linear", limit=limit).filled, on_a_rail)
    assert np.array_equal(mark_corrupted(pd.Series(samples), limit=limit).isna(), on_a_rail)


@pytest.mark.parametrize(
    ("samples", "limit"),
    [(HOURS % 2, 2), (np.round(LOUD * 1000).clip(-995, 995), 1000), (HOURS, 240)],
)
def test_values_that_stop_short_of_the_limit_are_not_clipped(samples, limit):
    assert mark_corrupted(pd.Series(samples), limit=limit).notna().all()


def test_a_limit_that_is_meant_as_in_pandas_names_max_gap():
    with pytest.warns(UserWarning, match="do not pile up.*max_gap"):
        fill_gaps(punch(10 + 3 * LOUD, (50, 20)), method="linear", limit=10)
    with pytest.raises(ValueError, match="max_gap"):
        fill_gaps(punch(300 + LOUD, (50, 20)), method="linear", limit=10)
    with warnings.catch_warnings(action="error"):  # a limit a little inside the rails is usual
        fill_gaps(LOUD.clip(-1, 1), method="linear", limit=0.95)


@pytest.mark.parametrize(
    ("spread", "memory", "digits"), [(10, 0.98, -1), (50, 0.7, 0), (25, 0.9, 0)]
)
def test_a_gap_across_north_is_never_filled_as_a_line_in_silence(spread, memory, digits):
    crossings = 0
    for seed in range(150):
        steps = np.random.default_rng(seed).normal(0, spread * np.sqrt(1 - memory**2), 260)
        wind = (lfilter([1], [1, -memory], steps)[200:] % 360).round(digits)
        if at := [i for i in range(1, 59) if abs(wind[i + 1] - wind[i - 1]) > 300]:
            wind[at[0]] = np.nan
            crossings += 1
            try:
                assert "angles" in fill_gaps(wind, method="linear").settings, seed
            except ValueError:
                fill = fill_gaps(wind, method="linear", period=360).values[at[0]]
                assert abs(fill - 180) > 120, seed
    assert crossings > 50
