"""`fill_gaps` with a method: the blend, the band, the warnings and the cost."""

import tracemalloc
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

from sparserec_nb.gaps import _autoregressive as autoregressive
from sparserec_nb.gaps import fill_gaps
from sparserec_nb.gaps._result import METHODS

from .test_autoregressive import FILTER, process
from .test_gaps import SAMPLES, TRUTH, error_of, noise, punch, rms, tones

pytestmark = pytest.mark.filterwarnings("ignore:The score is no guide")


@pytest.fixture(scope="module")
def resonance():
    """Return a process whose best possible fill is known, and its fill by "auto"."""
    truth = process(2500)
    samples = punch(truth, *[(start, 9) for start in range(30, 2470, 60)])
    return truth, fill_gaps(samples, method="auto")


def test_auto_nears_the_best_possible_fill_and_knows_its_error(resonance):
    truth, result = resonance
    lost = np.flatnonzero(result.filled)
    best = rms(autoregressive.conditional_mean(FILTER, truth, lost) - truth[lost])
    assert error_of(result, truth) < 1.05 * best
    assert result.holdout_rmse["auto"] == pytest.approx(error_of(result, truth), rel=0.2)
    assert result.weights["autoregressive"] > 0.7
    assert "no guide" not in result.holdout_note


def test_the_band_holds_nine_in_ten_and_is_widest_in_the_middle(resonance):
    truth, result = resonance
    inside = np.abs(result.values - truth) <= result.band
    assert inside[result.filled].mean() == pytest.approx(0.9, abs=0.05)
    widths = result.band[result.filled].reshape(-1, 9)
    assert (widths[:, 4] > np.maximum(widths[:, 0], widths[:, -1])).all()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_the_contract(method):
    series = pd.Series(SAMPLES, pd.date_range("2020", periods=600), name="level")
    result = fill_gaps(series, method=method)
    known, lost = np.flatnonzero(~result.filled), np.flatnonzero(result.filled)
    np.testing.assert_array_equal(series, SAMPLES)
    np.testing.assert_array_equal(result.values.iloc[known], SAMPLES[known])
    pd.testing.assert_index_equal(result.band.index, series.index)
    np.testing.assert_array_equal(result.band > 0, result.filled)
    assert sum(result.weights.values()) == pytest.approx(1) and min(result.weights.values()) >= 0
    misses = result.holdout_estimates[method] - TRUTH[result.hidden]
    assert result.holdout_rmse[method] == pytest.approx(rms(misses))
    expected = {
        "linear": np.interp(lost, known, TRUTH[known]),
        "spline": CubicSpline(known, TRUTH[known])(lost),
    }.get(method, TRUTH[lost])
    np.testing.assert_allclose(result.values.iloc[lost], expected, atol=0.003)


def test_the_models_cannot_predict_hidden_white_noise():
    samples = punch(noise(4000), (2000, 1))  # single samples, all hidden in one round
    first = fill_gaps(samples, method="autoregressive")
    assert first.holdout_rmse["autoregressive"] > 0.97 * rms(samples[first.hidden])


@pytest.mark.parametrize("seed", range(30))
def test_awkward_series_are_filled(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([1, 2, 3, 9, 20, 70]))
    shapes = [np.zeros(n), np.arange(n), (-1) ** np.arange(n), rng.normal(size=n), np.eye(n)[0]]
    samples = shapes[seed % 5] * rng.choice([1e-300, 1, 1e300, 1j])
    lost = rng.random(n) < rng.random()
    lost[rng.integers(n)] = False
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        result = fill_gaps(np.where(lost, np.nan, samples), method="auto")
    assert np.isfinite(result.values).all()
    np.testing.assert_array_equal(result.values[~lost], samples[~lost])
    np.testing.assert_array_equal(np.isnan(result.band), lost & (result.winner is None))


def test_auto_takes_complex_samples_and_jittered_times():
    times = np.arange(150) + np.random.default_rng(0).uniform(-0.4, 0.4, 150)
    truth = np.exp(0.37j * times)
    result = fill_gaps(pd.Series(punch(truth, (70, 6)), times), method="auto")
    assert error_of(result, truth) < 0.02 and result.band.dtype == float


@pytest.mark.parametrize("method", ["sparse", "auto"])
def test_a_jump_in_the_baseline_is_named(method):
    truth = np.sin(0.2 * np.arange(900)) + noise(900, 0.1) + 4 * (np.arange(900) > 610)
    with pytest.warns(UserWarning, match="no guide to the gap that starts at 600[.]"):
        result = fill_gaps(punch(truth, (200, 20), (600, 20)), method=method)
    assert result.band[610] > 5 * result.band[210]


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.arange(60) * 5),
        pd.Index(np.round(2000 - np.arange(60) / 12, 3)),
        pd.date_range("2020", periods=60, freq="6min"),
        pd.date_range("2020", periods=60, freq="MS"),
        pd.date_range("2020-03-01", periods=60, freq="D", tz="Europe/Berlin"),
        pd.bdate_range("2020", periods=60),
        pd.period_range("2000Q1", periods=60, freq="Q"),
        pd.timedelta_range(0, periods=60, freq="ms"),
    ],
)
def test_absent_rows_are_counted_and_stay_absent(index):
    series = pd.Series(TRUTH[:60], index).drop(index[[20, 21, 40]])
    with pytest.warns(UserWarning, match="lacks 3 of its 60 rows"):
        result = fill_gaps(series)
    assert result.values.index.equals(series.index)


def test_an_unknown_method():
    with pytest.raises(ValueError, match="method must be one of"):
        fill_gaps(SAMPLES, method="best")


def test_work_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=8000))
    with pytest.raises(ValueError, match="more memory.*split it"):
        fill_gaps(SAMPLES)


@pytest.mark.slow
def test_memory_does_not_multiply_with_the_length(monkeypatch):
    monkeypatch.setattr("sparserec_nb.gaps._filling._BLEND_STRETCHES", (30, 30))  # tracing is slow
    samples = punch(tones(np.arange(2**22 + 1)), (10**6, 10))
    fill_gaps(SAMPLES, method="auto")  # loads what it needs
    tracemalloc.start()
    result = fill_gaps(samples, method="auto", frame=256)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.5 * samples.nbytes  # the values and the band are two copies
    assert np.abs(result.values[10**6 :][:10] - tones(10**6 + np.arange(10))).max() < 0.01
