"""`find_corrupted` flags the samples that were corrupted, and no others."""

import numpy as np
import pandas as pd
import pytest

import sparserec_nb as sr
from benchmarks.beyond.corrupted import DAMAGE, ecg, flags_or_none, noisy_tone

pytestmark = pytest.mark.filterwarnings("error")  # a needless warning is a failure


def corrupt(samples, count, size, seed):
    rng = np.random.default_rng([1, seed])
    bad = np.zeros(samples.size, bool)
    bad[rng.permutation(np.flatnonzero(~np.isnan(samples)))[:count]] = True
    return samples + bad * size * np.nanstd(samples) * rng.standard_normal(samples.size), bad


@pytest.mark.parametrize(
    ("s", "m", "count", "size"),
    [(6, 128, 64, 3), (16, 128, 48, 3), (10, 128, 48, 0.3), (6, 80, 24, 3), (6, 128, 40, 1e30)],
)
def test_what_is_left_gives_the_signal_back(s, m, count, size):
    recovered = 0
    for seed in range(5):
        case = sr.trial(128, s, m, seed)
        samples, bad = corrupt(case.samples, count, size, seed)
        if (flags := flags_or_none(samples)) is not None:
            assert sr.srr(case.truth, sr.reconstruct(samples, flags).signal) > 100
            recovered += np.array_equal(flags, bad)
    assert recovered >= 4


@pytest.mark.parametrize("n", [101, 4096])
def test_complex_signals_of_any_length(n):
    truth = np.exp(2j * np.pi * np.outer(np.arange(n), [-7, 3, 40]) / n) @ [1, 2j, -0.5]
    samples, bad = corrupt(truth, n // 3, 2j, n)
    before = samples.copy()
    np.testing.assert_array_equal(sr.find_corrupted(samples), bad)
    np.testing.assert_array_equal(samples, before)


@pytest.mark.parametrize("change", [lambda x: x * 1e-250, lambda x: x * 1e250, lambda x: x + 1e6])
def test_scale_and_offset_do_not_matter(change):
    samples, bad = corrupt(sr.trial(64, 4, 64).samples, 10, 1, 0)
    np.testing.assert_array_equal(sr.find_corrupted(change(samples)), bad)


@pytest.mark.parametrize(("s", "m"), [(2, 128), (64, 128), (6, 64)])
def test_clean_and_merely_noisy_signals(s, m):
    assert not sr.find_corrupted(sr.trial(128, s, m).samples).any()
    assert sr.find_corrupted(sr.trial(128, s, m, snr_db=20).samples).sum() < 0.03 * m


@pytest.mark.parametrize(
    "samples",
    [
        np.cos(np.pi * np.arange(128) / 2),  # half of its samples are rounding errors
        np.arange(128) % 16,
        np.sin(3 * np.pi * np.arange(128) / 64) + np.sin(5 * np.pi * np.arange(128) / 64),
        sr.trial(128, 6, 128).truth.round(1),
        sr.trial(128, 6, 128).truth.astype(np.float32),
        np.zeros(9),
        [1.0],
    ],
)
def test_plain_signals_get_no_flags(samples):
    assert not sr.find_corrupted(samples).any()


def test_errors_well_above_the_noise_are_found():
    samples = sr.trial(128, 6, 128, snr_db=20).samples
    samples[5::9] += 2 * samples.std()
    np.testing.assert_array_equal(np.flatnonzero(sr.find_corrupted(samples)), np.arange(5, 128, 9))


def test_infinite_samples_are_flagged_and_missing_ones_are_not():
    samples = np.ma.masked_array(sr.trial(32, 2, 32).samples, np.arange(32) == 7)
    samples[[3, 4, 9]] = np.inf, np.nan, -1e308
    assert np.flatnonzero(sr.find_corrupted(samples)).tolist() == [3, 9]


@pytest.mark.parametrize("snr_db", [None, 40])
@pytest.mark.parametrize(
    "damage", ["64 dropouts to zero", "a block of 40 zeroed", "every fourth zeroed", "20% clipped"]
)
def test_dropouts_and_clipping_are_repaired(damage, snr_db):
    for seed in range(2):
        case = sr.trial(128, 6, 128, seed, snr_db=snr_db)
        samples = DAMAGE[damage](case.samples, np.random.default_rng([1, seed]))
        found = sr.reconstruct(samples, sr.find_corrupted(samples))
        assert sr.srr(case.truth, found.signal) > (30 if snr_db else 100)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("every second zeroed", "64 samples repeat a value such as 0"),
        ("every second doubled", "every 2 samples"),
        ("every fourth doubled", "every 4 samples"),
        ("every eighth raised", "every 4 samples"),
    ],
)
def test_damage_that_cannot_be_separated_is_refused(damage, words):
    samples = DAMAGE[damage](sr.trial(128, 6, 128).samples, np.random.default_rng(1))
    with pytest.raises(ValueError, match=words):
        sr.find_corrupted(samples)


@pytest.mark.parametrize(
    "samples",
    [
        ecg(np.random.default_rng(0)),
        ecg(np.random.default_rng(1), noise=0.01),
        np.cos(2 * np.pi * 5.4 * np.arange(128) / 128),
        np.arange(128) > 50,
        np.random.default_rng(0).standard_normal(128),
        [1.0, np.nan, 4.0],
    ],
    ids=["clean ECG", "noisy ECG", "tone between bins", "step", "noise", "two samples"],
)
def test_a_signal_that_is_not_sparse_gets_no_flags_and_is_sent_to_estimate(samples):
    with pytest.warns(UserWarning, match=r"not sparse enough.*estimate"):
        assert not sr.find_corrupted(samples).any()


def test_with_too_many_errors_nothing_is_flagged():
    samples = DAMAGE["96 random errors"](sr.trial(128, 6, 128).samples, np.random.default_rng(1))
    with pytest.warns(UserWarning, match="flagged nothing"):
        assert not sr.find_corrupted(samples).any()


@pytest.mark.parametrize("snr_db", [15, 25, 40])
def test_good_samples_of_a_noisy_tone_between_the_bins_are_not_flagged(snr_db):
    results = [flags_or_none(noisy_tone(snr_db, np.random.default_rng(seed))) for seed in range(8)]
    assert not any(flags.any() for flags in results if flags is not None)
    assert sum(flags is None for flags in results) > 2


def test_the_rows_of_a_shuffled_series_get_their_flags():
    samples, bad = corrupt(sr.trial(64, 4, 64).samples, 10, 1, 0)
    rows = np.random.default_rng(0).permutation(np.delete(np.arange(64), [5, 30]))
    np.testing.assert_array_equal(sr.find_corrupted(pd.Series(samples).iloc[rows]), bad[rows])


@pytest.mark.parametrize("samples", [[], [np.nan], np.ones((3, 3)), ["a"]])
def test_bad_input(samples):
    with pytest.raises((ValueError, TypeError), match="samples"):
        sr.find_corrupted(samples)
