import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

import sparserec_nb
from benchmarks.gaps_cases import cut
from sparserec_nb import CO2_PATH, read_signal
from sparserec_nb.gaps import _frames as frames
from sparserec_nb.gaps import fill_gaps
from sparserec_nb.gaps._sampling import find_grid

pytestmark = pytest.mark.filterwarnings("ignore:The score is no guide")


def tones(t):
    """Return a drifting signal that is neither periodic nor on the frequency grid."""
    return np.sin(0.21 * t) + 0.5 * np.cos(0.83 * t + 1) + 0.3 * np.sin(2.1 * t) + 0.002 * t


def punch(truth, *gaps):
    samples = np.array(truth)
    for start, length in gaps:
        samples[start : start + length] = np.nan
    return samples


def rms(error):
    return np.sqrt(np.mean(np.abs(error) ** 2))


def error_of(result, truth):
    return rms((np.asarray(result.values) - truth)[result.filled])


def noise(n, size=1.0):
    return size * np.random.default_rng(n).normal(size=n)


TRUTH = tones(np.arange(600))
SAMPLES = punch(TRUTH, (100, 12), (400, 12))


@pytest.mark.parametrize(
    ("n", "gaps", "limit"),
    [
        (1000, [(200, 24), (700, 24)], 0.003),
        (1000, [(0, 30), (970, 30)], 0.05),
        (1000, [(400, 200)], 0.02),
        (9001, [(start, 24) for start in range(50, 9000, 500)], 0.003),
    ],
)
def test_gaps_in_off_grid_tones(n, gaps, limit):
    truth = tones(np.arange(n))
    samples = punch(truth, *gaps)
    before = samples.copy()
    result = fill_gaps(samples)
    assert error_of(result, truth) < limit
    assert result.winner == "sparse"
    np.testing.assert_array_equal(samples, before)
    np.testing.assert_array_equal(result.filled, np.isnan(samples))
    np.testing.assert_array_equal(result.values[~result.filled], samples[~result.filled])


def test_half_missing_at_random():
    result = fill_gaps(np.where(noise(600) > 0, np.nan, TRUTH))
    assert error_of(result, TRUTH) < 0.01
    assert "repeat" not in result.holdout_note


def test_evenly_spaced_gaps_give_the_lower_alias_and_a_warning():
    truth = np.sin(0.3 * np.arange(601))
    result = fill_gaps(np.where(np.arange(601) % 2, np.nan, truth))
    assert error_of(result, truth) < 0.01
    assert "repeat" in result.holdout_note


def test_a_gap_longer_than_the_frame():
    truth = tones(np.arange(3000))
    assert error_of(fill_gaps(punch(truth, (1400, 300)), frame=128), truth) < 0.05


def test_a_gap_that_no_frame_spans_stays_within_the_signal(monkeypatch):
    monkeypatch.setattr(frames, "_LONGEST", 256)
    result = fill_gaps(punch(np.sin(np.arange(3000)), (1000, 1200)), frame=128)
    assert np.abs(result.values).max() < 1.5
    assert "rough" in result.holdout_note


def test_a_changing_spectrum_gets_short_frames():
    pitch = np.repeat(np.random.default_rng(0).uniform(0.2, 2.5, 50), 400)
    truth = np.sin(np.cumsum(pitch))
    result = fill_gaps(punch(truth, *[(start, 8) for start in range(200, 20_000, 800)]))
    assert result.frame < 4096 and "frames" in result.settings
    assert error_of(result, truth) < 0.05


def test_co2_beats_interpolation_and_the_score_is_near_the_true_error():
    co2 = read_signal(CO2_PATH).to_numpy()[-800:]
    results = [
        fill_gaps(np.where(cut(co2, 800, "long", seed)[1], np.nan, co2)) for seed in range(8)
    ]
    error = rms([error_of(result, co2) for result in results])
    scores = pd.DataFrame([result.holdout_rmse for result in results]).apply(rms)
    assert error < 0.65 < min(scores["linear"], scores["spline"])
    assert scores["sparse"] == pytest.approx(error, rel=0.25)


def test_interpolation_wins_on_a_random_walk():
    walk = np.cumsum(noise(800))
    assert fill_gaps(punch(walk, (100, 10), (500, 10))).winner == "linear"


def test_the_score_hides_stretches_like_the_gaps():
    result = fill_gaps(SAMPLES)
    assert set(result.holdout_rmse) == {"sparse", "linear", "spline"}
    assert not (result.hidden & result.filled).any()
    lengths = frames.runs(result.hidden)[1]
    assert lengths.size >= 15 and set(lengths) == {12}
    for name, estimates in result.holdout_estimates.items():
        assert result.holdout_rmse[name] == pytest.approx(rms(estimates - TRUTH[result.hidden]))


def test_the_baselines_are_numpys_and_scipys():
    truth = noise(4000)
    result = fill_gaps(punch(truth, (2000, 1)))  # 200 single samples, all hidden in one round
    known, at = np.flatnonzero(~result.filled & ~result.hidden), np.flatnonzero(result.hidden)
    estimates = result.holdout_estimates
    np.testing.assert_allclose(estimates["linear"], np.interp(at, known, truth[known]))
    np.testing.assert_allclose(estimates["spline"], CubicSpline(known, truth[known])(at))


def test_a_gap_at_the_end_is_scored_as_an_extrapolation():
    result = fill_gaps(punch(np.arange(400.0), (380, 20)))
    assert result.holdout_rmse["linear"] == pytest.approx(rms(np.arange(1, 21)))


def test_white_noise_cannot_be_predicted():
    result = fill_gaps(punch(noise(6000), (1000, 5), (3000, 5)))
    assert result.holdout_rmse["sparse"] > 0.9


def test_the_frame_is_chosen_without_the_scored_samples():
    samples = punch(tones(np.arange(8000)) + noise(8000, 0.01), (1000, 10), (5000, 10))
    first = fill_gaps(samples)
    samples[first.hidden] = np.cos(np.flatnonzero(first.hidden) ** 2 / 900)
    second = fill_gaps(samples)
    np.testing.assert_array_equal(first.hidden, second.hidden)
    assert first.frame == second.frame


def test_the_seed_decides_the_hidden_samples():
    first, again, other = (fill_gaps(SAMPLES, seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.values, again.values)
    assert first.holdout_rmse == again.holdout_rmse != other.holdout_rmse


@pytest.mark.parametrize(("scale", "offset"), [(1e-300, 0), (1e300, 0), (1, 1e12), (1j, 2)])
def test_scales_and_offsets(scale, offset):
    result = fill_gaps(SAMPLES * scale + offset)
    assert rms((result.values - offset) / scale - TRUTH) < 0.002
    assert 0 < result.holdout_rmse["sparse"] / abs(scale) < 0.03


def test_a_complex_tone():
    truth = np.exp(-0.37j * np.arange(500))
    assert error_of(fill_gaps(punch(truth, (200, 20))), truth) < 0.002


def test_masked_int16():
    truth = np.round(9000 * TRUTH).astype(np.int16)
    result = fill_gaps(np.ma.array(truth, mask=np.isnan(SAMPLES)))
    assert type(result.values) is np.ndarray
    assert error_of(result, truth) < 30


@pytest.mark.parametrize("level", [0.0, 0.1])
def test_a_constant(level):
    result = fill_gaps(punch(np.full(50, level), (10, 5)))
    assert (result.values == level).all() and result.holdout_rmse["sparse"] == 0


def test_too_few_samples_for_a_score():
    result = fill_gaps([1, None, 3])
    np.testing.assert_allclose(result.values, [1, 2, 3])
    assert result.winner is None and np.isnan(result.holdout_rmse["sparse"])
    assert "no score" in result.holdout_note


def test_every_short_series_is_filled():
    rng = np.random.default_rng(0)
    for n in range(1, 25):
        samples = np.where(rng.random(n) < rng.random(), np.nan, rng.normal(size=n))
        samples[rng.integers(n)] = 1
        assert np.isfinite(fill_gaps(samples).values).all()


def test_nothing_missing():
    result = fill_gaps(TRUTH)
    np.testing.assert_array_equal(result.values, TRUTH)
    assert not result.filled.any() and "Nothing was filled" in result.holdout_note


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(600),
        pd.Index(np.round(1990 + np.arange(600) / 12, 3)),
        pd.Index(np.arange(600, 0, -1, dtype=np.uint16)),
        pd.date_range("1970-01-01", periods=600, freq="MS"),
        pd.date_range("1970-01-31", periods=600, freq="ME"),
        pd.date_range("1500-01-01", periods=600, freq="YS", unit="s"),
        pd.date_range("2020-01-01", periods=600, freq="D", tz="Europe/Berlin"),
        pd.date_range("2020-10-20", periods=600, freq="h", tz="Europe/Berlin"),
        pd.period_range("2000Q1", periods=600, freq="Q"),
        pd.timedelta_range(0, periods=600, freq="ms"),
    ],
)
def test_a_regular_series_is_filled_like_its_array(index):
    series = pd.Series(SAMPLES, index, name="level")
    series.attrs["unit"] = "m"
    result = fill_gaps(series)
    pd.testing.assert_series_equal(
        result.values, pd.Series(fill_gaps(SAMPLES).values, index, name="level")
    )
    assert result.values.attrs == {"unit": "m"} and not result.nonuniform
    assert series.isna().sum() == 24


def test_a_nullable_series():
    result = fill_gaps(pd.Series(SAMPLES, dtype="Float64"))
    np.testing.assert_array_equal(result.values, fill_gaps(SAMPLES).values)


@pytest.mark.filterwarnings("ignore:The index is regular")
@pytest.mark.parametrize("jitter", [0, 0.2])
def test_absent_rows_keep_their_place_in_time(jitter):
    times = np.delete(np.arange(300), np.r_[60:75, 200]) + jitter * np.sin(np.arange(284) ** 2)
    result = fill_gaps(pd.Series(punch(tones(times), (100, 8)), times))
    assert result.nonuniform == bool(jitter)
    assert error_of(result, tones(times)) < 0.02


@pytest.mark.parametrize(("n", "factor"), [(300, 1), (250, 1 + 2j), (600, 1)])
def test_jittered_times(n, factor):
    times = np.arange(n) + np.random.default_rng(n).uniform(-0.5, 0.5, n)
    truth = factor * tones(times)
    index = pd.Timestamp("2020-01-01") + pd.to_timedelta(times, "min")
    result = fill_gaps(pd.Series(punch(truth, (80, 6), (200, 6)), index))
    assert result.nonuniform and "nonuniform" in result.settings
    assert result.winner == "sparse"
    assert error_of(result, truth) < 0.02


@pytest.mark.parametrize("factor", [1, 1 + 2j])
def test_slightly_late_stamps_count_but_need_no_matrices(factor, monkeypatch):
    monkeypatch.delattr(frames, "interpolation_matrix")
    seconds = 60 * np.arange(600) + np.random.default_rng(0).integers(5, size=600)
    truth = factor * tones(seconds / 60)
    samples = punch(truth, (100, 6), (400, 6))
    result = fill_gaps(pd.Series(samples, pd.to_datetime(seconds, unit="s")))
    assert result.nonuniform
    assert error_of(result, truth) < error_of(fill_gaps(samples), truth) / 4


def open_hours(days, weekdays):
    index = pd.date_range("2023-05-01", periods=48 * days, freq="30min")
    return index[(index.hour >= 9) & (index.hour < 17) & (index.day_of_week < weekdays)]


@pytest.mark.parametrize("weekdays", [5, 7])
def test_hours_that_never_have_a_row_are_no_gaps(weekdays):
    index = open_hours(21, weekdays)
    samples = punch(TRUTH[: index.size], (50, 2))
    np.testing.assert_array_equal(
        fill_gaps(pd.Series(samples, index)).values, fill_gaps(samples).values
    )
    series = pd.Series(samples, index).dropna()
    with pytest.warns(UserWarning, match=f"lacks 2 of its {index.size} rows"):
        fill_gaps(series)


@pytest.mark.parametrize("seed", range(5))
def test_rows_lost_at_random_are_not_taken_for_closed_hours(seed):
    kept = np.pad(np.random.default_rng(seed).random(94) < 0.6, 1, constant_values=True)
    index = pd.date_range("2023-05-01", periods=96, freq="h")[kept]
    np.testing.assert_array_equal(find_grid(index)[0], np.flatnonzero(kept))


def test_a_clock_that_restarts_gets_no_advice_to_add_rows(recwarn):
    minutes = 5 * np.arange(100) + np.repeat([0, 1, 3, 4], 25)
    result = fill_gaps(pd.Series(punch(TRUTH[:100], (40, 1)), pd.to_datetime(minutes, unit="m")))
    assert result.filled.sum() == 1 and not any("asfreq" in str(w.message) for w in recwarn)


def test_a_gap_longer_than_any_test_is_named():
    assert "The longest gap has 500 samples" in fill_gaps(punch(TRUTH, (50, 500))).holdout_note


def test_a_dataframe_gets_a_line_that_works():
    table = pd.DataFrame({"a": SAMPLES[80:140], "b": SAMPLES[380:440], "station": "north"})
    with pytest.raises(TypeError, match="not a DataFrame") as caught:
        fill_gaps(table)
    filled = eval(str(caught.value).split("use ")[1], {"table": table, "sr": sparserec_nb})
    assert list(filled) == ["a", "b"] and filled.notna().all().all()


@pytest.mark.parametrize(
    ("index", "error", "message"),
    [
        (np.arange(50.0) ** 2.5, ValueError, "too irregular"),
        (np.cumsum(np.random.default_rng(0).exponential(size=50)), ValueError, "too irregular"),
        (np.r_[0:49, 10**12], ValueError, "too irregular"),
        (np.r_[0:49, 48], ValueError, "48 occurs twice"),
        (np.r_[1:50, 0], ValueError, "sort_index"),
        (np.r_[0:49, np.nan], ValueError, "missing or infinite time"),
        ([f"row {i}" for i in range(50)], TypeError, "numbers or dates"),
    ],
)
def test_unusable_times(index, error, message):
    with pytest.raises(error, match=message):
        fill_gaps(pd.Series(punch(TRUTH[:50], (20, 2)), index))


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([np.nan, np.nan], {}, "all samples are missing"),
        ([1, np.inf, np.nan], {}, "infinite"),
        (np.ones((4, 2)), {}, "one-dimensional"),
        (SAMPLES, {"frame": 2}, "frame must be"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises(ValueError, match=message):
        fill_gaps(values, **options)


def test_only_long_work_shows_progress(capsys, monkeypatch):
    fill_gaps(SAMPLES)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(frames, "_LONG_WORK", 1)
    fill_gaps(SAMPLES, progress=False)
    assert capsys.readouterr() == ("", "")
    fill_gaps(SAMPLES)
    assert "Filling" in capsys.readouterr().err
