"""A newcomer's slips are refused with advice that works, and honest inputs pass."""

import numpy as np
import pandas as pd
import pytest

import sparserec_nb as sr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

N = 256
X = np.cos(2 * np.pi * 11 * np.arange(N) / N) + 0.8 * np.sin(2 * np.pi * 70 * np.arange(N) / N + 1)
KEPT = np.random.default_rng(0).choice(N, 64, replace=False)
IS_KEPT = np.isin(np.arange(N), KEPT)
ZEROED = np.where(IS_KEPT, X, 0)
HOURS = pd.date_range("2020-01-01", periods=N, freq="h", tz="UTC")
MONTHS = pd.date_range("1990-01-31", periods=N, freq="ME")


def slip(words, solve, *arguments, **options):
    with pytest.raises(ValueError, match=words):
        solve(*arguments, **options)


def recovers(result):
    return sr.certify(result).recovered and sr.srr(X, result.signal) > 100


@pytest.mark.parametrize("method", ["gradient", "lp", "fft", "search"])
def test_zeros_in_place_of_nan(method):
    slip("192 of 256 samples are exactly 0", sr.reconstruct, ZEROED, method=method)
    assert recovers(sr.reconstruct(np.where(ZEROED == 0, np.nan, ZEROED), method=method))


def test_zeros_in_rounded_samples_and_at_given_times():
    slip("exactly 0", sr.reconstruct, np.round(100 * ZEROED).astype(int))
    slip("exactly 0", sr.reconstruct_nonuniform, np.arange(N), ZEROED, N)


def test_zeros_beside_a_marked_gap_and_at_every_second_sample():
    slip("exactly 0", sr.reconstruct, np.where(np.arange(N) == 5, np.nan, ZEROED))
    slip("exactly 0", sr.reconstruct, ZEROED, [5])
    slip("exactly 0", sr.reconstruct, ZEROED, transform="dct")
    slip("exactly 0", sr.reconstruct_nonuniform, np.arange(200) + 0.3, ZEROED[:200], N)
    slip("exactly 0", sr.reconstruct, X * (np.arange(N) % 2))


def test_zeros_that_were_measured_are_kept_on_request():
    truth = X * (np.arange(N) % 2)
    samples = np.where(np.random.default_rng(0).random(N) < 0.3, np.nan, truth)
    slip("keep_zeros=True", sr.reconstruct, samples)
    for result in (
        sr.reconstruct(samples, keep_zeros=True),
        sr.reconstruct_nonuniform(np.arange(N), samples, N, keep_zeros=True),
    ):
        assert sr.srr(truth, result.signal) > 100


@pytest.mark.parametrize("shape", [[1], [1, 1, 1], [1, 2, 3, 2.5, -1], [1j, 2]])
def test_a_pulse_train_is_reconstructed(shape):
    truth = np.tile(np.pad(shape, (0, 16 - len(shape))), 16)
    samples = np.where(np.random.default_rng(0).random(N) < 0.2, np.nan, truth)
    assert sr.srr(truth, sr.reconstruct(samples).signal) > 100
    assert sr.srr(truth, sr.reconstruct_nonuniform(np.arange(N), samples, N).signal) > 100


def test_the_kept_samples_given_as_missing():
    slip("must list the gaps", sr.reconstruct, ZEROED, KEPT)
    slip("must list the gaps", sr.reconstruct, ZEROED, IS_KEPT)
    with pytest.raises(ValueError, match="must list the gaps"):
        sr.reconstruct(np.where(IS_KEPT, X, np.nan), KEPT)
    assert recovers(sr.reconstruct(ZEROED, np.setdiff1d(np.arange(len(ZEROED)), KEPT)))
    assert recovers(sr.reconstruct(ZEROED, ~IS_KEPT))


@pytest.mark.parametrize("index", [pd.RangeIndex(N), pd.Index(np.arange(N) / N), HOURS, MONTHS])
def test_a_series_is_placed_by_its_index(index):
    series = pd.Series(X, index)
    rows = np.random.default_rng(0).permutation(np.union1d(KEPT, [0, N - 1]))
    assert recovers(sr.reconstruct(series.iloc[rows]))
    damaged = series.iloc[rows] + (np.arange(rows.size) == 7)
    result = sr.reconstruct(damaged, missing=[7])
    assert recovers(result) and sr.certify(result.signal, samples=series.iloc[rows])

    without_ends = series.iloc[np.setdiff1d(KEPT, [0, N - 1])]
    slip("absent at the ends", sr.reconstruct, without_ends)
    assert recovers(sr.reconstruct(without_ends.reindex(index)))


def test_an_index_that_is_no_grid():
    times = np.random.default_rng(0).uniform(0, N, N)
    slip("reconstruct_nonuniform", sr.reconstruct, pd.Series(X, times))
    slip("no time", sr.reconstruct, pd.Series(X, [np.nan, *range(N - 1)]))
    slip("no time", sr.reconstruct, pd.Series(X, HOURS[1:].insert(3, pd.NaT)))
    slip("repeats a time", sr.reconstruct, pd.Series(X, np.arange(N) // 2))


@pytest.mark.parametrize("method", ["gradient", "search"])
def test_seconds_without_their_period(method):
    slip("period=256", sr.reconstruct_nonuniform, KEPT / N, X[KEPT], N, method=method)
    assert recovers(sr.reconstruct_nonuniform(KEPT / N, X[KEPT], N, method=method, period=1))


def test_true_zeros_are_no_slip():
    pulses = (np.arange(128) % 16 == 0) * 1.0
    for signal in pulses, np.zeros(8), [1, 0, -1, 0] * 8:
        assert sr.certify(sr.reconstruct(signal))
    sr.reconstruct(pulses, missing=np.arange(0, 128, 16))
    sr.reconstruct(np.zeros(8), missing=[3])


@pytest.mark.parametrize("bits", [3, 6, 12])
def test_rounded_samples_are_no_slip(bits):
    for seed in range(100):
        signal = sr.trial(128, 6, 128, seed, snr_db=20).samples
        sr.reconstruct(np.round(signal / np.abs(signal).max() * 2 ** (bits - 1)))


def test_even_indices_and_random_times_are_no_slip():
    case = sr.trial(24, 2, 12)
    months = pd.date_range("2020-01-01", periods=24, freq="MS")
    for index in months, np.arange(24)[::-1], 5 + 0.1 * np.arange(24), list("abc" * 8):
        sr.reconstruct(pd.Series(case.samples, index))
    for seed in range(200):
        few = sr.trial(32, 2, 1 + seed % 8, seed, jitter=0.5)
        sr.reconstruct_nonuniform(few.times, few.samples, 32, max_iterations=1)


def test_tools_that_expect_dropouts_do_not_warn():
    dropouts = np.where(np.arange(N) % 37 == 5, 0, X)
    assert sr.find_corrupted(dropouts).sum() == 7
