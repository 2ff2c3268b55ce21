"""`estimate`, against an exhaustive search, least squares and closed forms."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import fft, integrate

import sparserec_nb as sr
from benchmarks.noise import cases, peers
from sparserec_nb.inference import _bins, _noise
from sparserec_nb.inference._supports import Samples

pytestmark = pytest.mark.filterwarnings("error")
GRID = np.arange(128)
HALF = sr.trial(128, 2, 64).missing


def cosines(frequencies, amplitudes=(1, 0.6, 0.4), n=128):
    count = len(frequencies)
    phases = np.arange(1, count + 1) * 0.7
    return sr.SparseSignal(n, np.array(amplitudes[:count]), np.array(frequencies), phases)


def integrated(ratio, unknowns, size):
    """The evidence as the plain integral over u = ln(1 + g)."""

    def likelihood(u):
        left = ratio + (1 - ratio) * math.exp(-u)
        fit = -size / 2 * math.log(left)
        return math.exp(-unknowns * u / 2 + fit)

    return integrate.quad(likelihood, 0, 40, points=[2, 5, 10], epsabs=0)[0] / 10


@pytest.mark.parametrize(("ratio", "unknowns"), [(0.9, 2), (0.3, 1), (0.01, 6), (1e-4, 15)])
def test_the_evidence_is_the_integral_over_g(ratio, unknowns):
    samples = Samples(size=20, energy=3.0, exact=1e-26, variance=None)
    ours = samples.log_evidence(np.array([3 * ratio]), np.array([unknowns]))
    expected = integrated(ratio, unknowns, 20)
    assert ours == pytest.approx([math.log(expected)], abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_probabilities_are_those_of_an_exhaustive_search(seed):
    samples = sr.trial(16, 4, 14, seed, snr_db=25).samples
    known = ~np.isnan(samples)
    _, owners = peers.waves(16)
    chances = np.zeros(9)
    total = 1.0  # the empty support
    for count in range(1, 7):
        for support in itertools.combinations(range(9), count):
            residual = (samples - peers.refit(samples, support))[known]
            ratio = residual @ residual / np.nansum(samples**2)
            prior = math.factorial(count) / (9 * math.exp(0.5)) ** count
            weight = prior * integrated(ratio, np.isin(owners, support).sum(), 14)
            chances[list(support)] += weight
            total += weight
    waves = sr.estimate(samples, between_bins=False).waves.set_index("frequency")
    ours = waves["probability"].reindex(np.arange(9.0), fill_value=0)
    assert ours.to_numpy() == pytest.approx(chances / total, abs=0.06)


def test_clear_waves_get_the_least_squares_fit_and_its_errors():
    model = cosines([5, 20, 41])
    samples = np.where(HALF, np.nan, sr.add_noise(model.samples, 50))
    result = sr.estimate(samples)
    oracle = peers.refit(samples, model.frequencies)
    assert sr.srr(oracle, result.signal) > 85
    columns, owners = peers.waves(128)
    columns = columns[:, np.isin(owners, model.frequencies)]
    leverage = np.diag(columns @ np.linalg.inv(columns[~HALF].T @ columns[~HALF]) @ columns.T)
    assert result.std == pytest.approx(result.noise * np.sqrt(leverage), rel=0.02)
    assert result.noise == pytest.approx(np.nanstd(samples - model.samples), rel=0.1)
    assert result.waves["frequency"].tolist() == [5, 20, 41]
    assert result.waves["amplitude"].to_numpy() == pytest.approx(model.amplitudes, abs=0.003)
    assert result.waves["phase"].to_numpy() == pytest.approx(model.phases, abs=0.01)
    assert not result.between_bins and not result.remarks


@pytest.mark.parametrize("gaps", cases.GAPS)
def test_the_intervals_hold_about_nine_in_ten(gaps):
    held = []
    for seed in range(60):
        rng = np.random.default_rng([7, seed])
        truth = sr.sparse_signal(128, 6, rng).samples
        samples, _ = cases.noisy(truth, cases.missing(gaps, 128, 64, rng), 40, rng)
        result = sr.estimate(samples, between_bins=False)
        held.append(np.abs(result.signal - truth) <= 1.645 * result.std)
    assert 0.84 < np.mean(held) < 0.95


@pytest.mark.parametrize("seed", range(6))
def test_without_noise_it_recovers_from_few_samples(seed):
    case = sr.trial(128, 10, 20, seed)
    assert sr.srr(case.truth, sr.estimate(case.samples).signal) > 200


@pytest.mark.parametrize(("s", "m", "number"), [(6, 8, 36), (10, 14, 4), (10, 14, 27), (16, 26, 0)])
def test_an_exact_fit_with_needless_waves_is_not_the_end(s, m, number):
    case = sr.trial(128, s, m, [1, s, m, number])
    assert sr.srr(case.truth, sr.estimate(case.samples).signal) > 200


@pytest.mark.parametrize("shift", [0, 0.3])
def test_every_second_sample_gives_both_aliases(shift):
    model = cosines([5 + shift, 20 + shift])
    truth = model.at(GRID)
    result = sr.estimate(sr.add_noise(truth, 40), GRID[1::2])
    expected = np.sort([*model.frequencies, *(64 - model.frequencies)])
    assert np.sort(result.waves["frequency"]) == pytest.approx(expected, abs=0.01)
    assert result.waves["probability"].to_numpy() == pytest.approx(0.5, abs=0.02)
    assert result.srr_db == pytest.approx(sr.srr(truth, result.signal), abs=1)
    assert "equally well" in repr(result)


@pytest.mark.parametrize("n", [256, 8192])
def test_more_twins_than_a_beam_holds_still_get_one_half_each(n):
    model = cosines(3 + 5 * np.arange(12), np.linspace(1, 2, 12), n)
    result = sr.estimate(sr.add_noise(model.samples, 40), np.arange(1, n, 2), between_bins=False)
    assert result.waves["probability"].to_numpy() == pytest.approx([0.5] * 24, abs=0.02)


def test_the_part_of_a_wave_that_no_sample_sees_has_a_wide_error():
    truth = np.cos(2 * np.pi * 32 * GRID / 128 + 1)
    result = sr.estimate(sr.add_noise(truth, 40), GRID[1::2], between_bins=False)
    assert result.std[::2].max() < 0.01 < 0.3 < result.std[1::2].min()
    assert "say little" in repr(result)


def test_pure_noise_gives_no_sure_wave():
    for seed in range(10):
        result = sr.estimate(np.random.default_rng(seed).standard_normal(32))
        assert (result.waves["probability"] < 0.95).all()
        assert result.srr_db < 10 and result.remarks


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("uneven", [True, False])
@pytest.mark.parametrize("shift", [0, 0.37])
def test_the_table_of_waves_rebuilds_the_signal(real, uneven, shift):
    frequencies = np.array([9, 30 if real else -30]) + shift

    def signal(t, f=frequencies, a=(2, 1), phase=(1, -2)):
        total = np.exp(1j * (2 * np.pi * np.outer(t, f) / 128 + phase)) @ a
        return total.real if real else total

    times = np.random.default_rng(0).uniform(0, 128, 64) if uneven else GRID[~HALF]
    values = sr.add_noise(signal(times), 40)
    if uneven:
        result = sr.estimate(values, times=times / 64, n=128, period=2)
    else:
        result = sr.estimate(pd.Series(values, times).reindex(GRID))
    waves = result.waves.query("probability > 0.5")
    assert result.between_bins == bool(shift)
    assert result.noise == pytest.approx(np.std(values - signal(times)), rel=0.15)
    assert (np.abs(waves["frequency"] - frequencies) <= 4 * waves["frequency_std"]).all()
    assert (np.abs(waves["amplitude"] - [2, 1]) < 4 * waves["amplitude_std"]).all()
    assert (np.abs(waves["phase"] - [1, -2]) < 4 * waves["phase_std"]).all()
    rows = result.waves.assign(amplitude=lambda w: w["amplitude"] * w["probability"])
    rebuilt = signal(GRID, *rows[["frequency", "amplitude", "phase"]].to_numpy().T)
    assert sr.srr(result.signal, rebuilt) > 70
    assert (np.abs(result.signal - signal(GRID)) < 4 * result.std).all()


def test_the_dct_and_its_matrix_give_one_estimate():
    truth = 2 * np.cos(np.pi * 11 * (2 * GRID + 1) / 256) - np.cos(
        np.pi * 70 * (2 * GRID + 1) / 256
    )
    samples = np.where(HALF, np.nan, sr.add_noise(truth, 30))
    named = sr.estimate(samples, transform="dct")
    given = sr.estimate(samples, transform=fft.dct(np.eye(128), norm="ortho", axis=0))
    assert named.waves["frequency"].tolist() == [11, 70]
    assert named.waves["amplitude"].to_numpy() == pytest.approx([2, 1], abs=0.03)
    columns = fft.idct(np.eye(128), norm="ortho", axis=0)[:, [11, 70]]
    oracle = columns @ np.linalg.lstsq(columns[~HALF], samples[~HALF])[0]
    assert sr.srr(oracle, named.signal) > 55
    assert given.signal == pytest.approx(named.signal) and given.std == pytest.approx(named.std)


@pytest.mark.parametrize("scale", [1e-200, -3, 1e200])
def test_the_unit_does_not_matter(scale):
    samples = sr.trial(128, 6, 48, 3, snr_db=20).samples
    before = samples.copy()
    plain = sr.estimate(samples)
    scaled = sr.estimate(scale * samples)
    assert np.array_equal(samples, before, equal_nan=True)
    assert scaled.signal / scale == pytest.approx(plain.signal)
    assert scaled.std / abs(scale) == pytest.approx(plain.std)
    assert scaled.srr_db == pytest.approx(plain.srr_db)
    assert repr(pickle.loads(pickle.dumps(scaled))) == repr(scaled)


def test_the_counts_of_a_converter_keep_their_weak_wave():
    truth = 30_000 + 20 * cosines([5, 20], (1, 0.03)).samples
    result = sr.estimate(np.round(truth), HALF)
    assert result.waves["frequency"].tolist() == [0, 5, 20]
    assert result.waves["amplitude"].to_numpy() == pytest.approx([30_000, 20, 0.6], abs=0.2)


@pytest.mark.parametrize("step", [1, 0.001, 3.3 / 4096])
def test_rounding_errors_that_repeat_are_not_taken_for_waves(step):
    truth = 2048 + 1500 * np.cos(2 * np.pi * GRID / 16 + 1)
    result = sr.estimate(step * np.round(truth))
    assert result.waves["frequency"].tolist() == [0, 8]
    assert result.noise == pytest.approx(step / np.sqrt(12), rel=0.3)


def test_a_pulse_train_is_exact_and_not_rounded():
    truth = (GRID % 4 == 0) * 1.0
    assert sr.srr(truth, sr.estimate(truth, HALF).signal) > 200


@pytest.mark.parametrize("step", [3, 5])
def test_bins_that_are_aliases_of_a_tone_are_not_trusted(step):
    for frequency in 17.3, 40.75, 55.3:
        truth = cosines([frequency]).at(GRID)
        result = sr.estimate(sr.add_noise(truth, 25), GRID % step > 0)
        assert result.srr_db < sr.srr(truth, result.signal) + 10


@pytest.mark.parametrize("noise", [0, 0.005, 5])
def test_a_noise_that_the_samples_contradict_is_not_used(noise):
    samples = cosines([17, 40]).samples + 0.055 * np.random.default_rng(0).standard_normal(128)
    result = sr.estimate(samples, HALF, noise=noise)
    assert result.noise == pytest.approx(0.055, rel=0.25) and "is not used" in repr(result)


def test_a_given_noise_is_used():
    samples = np.where(HALF, np.nan, sr.add_noise(cosines([5, 20]).samples, 40))
    small = sr.estimate(samples, noise=0.01)
    large = sr.estimate(samples, noise=0.015)
    assert large.noise == 0.015
    assert large.std == pytest.approx(1.5 * small.std, rel=0.05)
    assert sr.estimate(cosines([5]).samples, HALF, noise=0).srr_db > 200


def test_the_touch_tone_from_a_tenth_of_its_samples():
    t = np.arange(5000) / 40_000
    truth = np.sin(2 * np.pi * 697 * t) + np.sin(2 * np.pi * 1633 * t)
    result = sr.estimate(truth, np.random.default_rng(0).permutation(5000) >= 500)
    assert np.sort(8 * result.waves["frequency"]) == pytest.approx([697, 1633])
    assert sr.srr(truth, result.signal) > 200


@pytest.mark.parametrize("gaps", ["random", "block"])
def test_the_stages_for_long_records_find_what_the_whole_matrix_gives(gaps, monkeypatch):
    rng = np.random.default_rng(2)
    truth = sr.sparse_signal(512, 16, rng).samples
    samples, _ = cases.noisy(truth, cases.missing(gaps, 512, 256, rng), 40, rng)
    whole = sr.estimate(samples, between_bins=False)
    monkeypatch.setattr(_bins, "MAX_ENTRIES", 0)
    monkeypatch.setattr(_noise, "_BLOCK", 100)
    staged = sr.estimate(samples, between_bins=False)
    assert sr.srr(whole.signal, staged.signal) > whole.srr_db + 15
    assert staged.std == pytest.approx(whole.std, rel=0.05)


@pytest.mark.parametrize("value", [0.0, 2.5, 1 - 2j])
def test_equal_samples_give_that_constant(value):
    assert sr.estimate(np.full(32, value), [3, 4]).signal == pytest.approx(value)


@pytest.mark.parametrize("seed", range(30))
def test_any_small_problem_gives_finite_answers(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 14)
    x = rng.integers(-2, 3, n) + (1j * rng.integers(-1, 2, n) if seed % 2 else 0)
    missing = rng.permutation(n) >= rng.integers(4, n + 1)
    result = sr.estimate(x, missing, between_bins=[True, False, "auto"][seed % 3])
    assert np.isfinite([*result.signal, *result.std, result.srr_db, result.noise]).all()
    assert np.isfinite(result.waves).all(axis=None) and repr(result)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (np.ones(3), {}, "give 4 or more"),
        (np.ones(2**20 + 1), {}, "limit is 1,048,576"),
        (np.ones(8), {"between_bins": "yes"}, "'auto', True or False"),
        (np.ones(8), {"between_bins": True, "transform": "dct"}, "only the DFT"),
        (np.ones(8), {"noise": -1}, "noise must be"),
        (np.ones(8), {"n": 8}, "need times"),
        (np.ones(8), {"times": np.arange(8), "period": 8}, "period needs n"),
        (np.ones(8), {"times": np.arange(8) * 700, "n": 500}, "not within one period"),
        (np.ones(8), {"times": np.sqrt(np.arange(8)), "between_bins": False}, "on a grid"),
        (np.ones(8), {"times": pd.date_range("2020", periods=8), "rate": 2}, "need no rate"),
        (np.ones(8), {"rate": 0}, "rate must be"),
        (np.sin(GRID) * ~HALF, {}, "keep_zeros"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cause(samples, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sr.estimate(samples, **options)
