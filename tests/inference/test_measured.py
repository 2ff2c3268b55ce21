"""`estimate` on what instruments give. The truth is what each test puts into its samples."""

import itertools

import numpy as np
import pandas as pd
import pytest

import sparserec_nb as sr
from benchmarks.noise import cases

pytestmark = pytest.mark.filterwarnings("error")
N = np.arange(256)


def cosine(cycles, amplitude=1.0, phase=1.0, t=N):
    return amplitude * np.cos(2 * np.pi * cycles * t / 256 + phase)


def white(size, seed=0, count=256):
    return size * np.random.default_rng(seed).standard_normal(count)


def total(result):
    waves = result.waves
    weights = waves["probability"].where(waves["frequency"] > 0, 1)
    n = np.arange(result.signal.size)
    angles = 2 * np.pi * np.outer(n, waves["frequency"]) / n.size + waves["phase"].to_numpy()
    return np.cos(angles) @ (waves["amplitude"] * weights).to_numpy() + result.trend


@pytest.mark.parametrize("kind", cases.DISTURBANCES)
def test_three_tones_are_found_through_each_disturbance(kind):
    for seed in range(4):
        model, truth, samples = cases.disturbed(kind, np.random.default_rng([5, seed]))
        result = sr.estimate(samples)
        tones = result.tones
        errors = np.abs(tones.frequencies[:, None] - model.frequencies / 360)
        assert (errors.min(axis=0) < 4 * tones.frequency_std[errors.argmin(axis=0)]).all()
        assert kind == "1/f" or (result.correlation_time > 0) == (kind in ("red", "all"))
        error = result.signal - truth
        error -= error.mean() * (kind == "1/f")  # no record shows the slowest part of such noise
        assert np.mean(np.abs(error) < 3 * result.std) > 0.9
        if tones.steady.all():
            assert total(result) == pytest.approx(result.signal)


@pytest.mark.slow
@pytest.mark.parametrize("kind", cases.DISTURBANCES)
def test_at_most_one_record_in_five_has_a_false_tone(kind):
    records = [cases.disturbed(kind, np.random.default_rng([5, seed]))[2] for seed in range(50)]
    counts = np.array([sr.estimate(samples).tones.frequencies.size for samples in records])
    assert np.mean(counts > 3) <= 0.2 and np.mean(counts < 3) < 0.05


@pytest.mark.parametrize("kind", ["red", "random walk", "1/f", "smooth"])
def test_coloured_noise_has_no_sure_wave_and_an_uncertain_mean(kind):
    for seed in range(4):
        result = sr.estimate(cases.coloured(kind, 256, np.random.default_rng([5, seed])))
        assert (result.tones.probabilities < 0.95).all() and result.std.min() > 0.05


@pytest.mark.parametrize("size", [3, 1e3, 1e30])
@pytest.mark.parametrize("options", [{}, {"between_bins": False}, {"between_bins": True}])
def test_outliers_of_any_size_are_set_aside(size, options):
    truth = cosine(9) + cosine(31, 0.4)
    samples = truth + white(0.05)
    samples[[0, 77, 78, 200]] += size * np.array([1, -2, 1.5, 1])
    result = sr.estimate(samples, N % 3 == 1, **options)
    assert np.flatnonzero(result.outliers).tolist() == [0, 77, 78, 200]
    assert sr.srr(truth, result.signal) > 33


def test_outliers_are_set_aside_in_the_dct_and_in_exact_and_complex_samples():
    spikes = 5.0 * np.isin(N, [10, 99])
    truth = np.cos(np.pi * 11 * (2 * N + 1) / 512)
    result = sr.estimate(truth + white(0.05) + spikes, transform="dct")
    assert np.array_equal(result.outliers, spikes > 0)
    assert sr.srr(result.signal, result.tones.at(N)) > 40
    for truth in cosine(9), cosine(9.3), np.exp(-0.7j * N):
        assert sr.srr(truth, sr.estimate(truth + spikes).signal) > 150


def test_a_noisy_pulse_train_is_waves_and_no_outliers():
    result = sr.estimate((N % 8 == 0) + white(0.02))
    assert not result.outliers.any()
    assert np.sort(result.tones.frequencies * 8) == pytest.approx([1, 2, 3, 4], abs=0.002)


def test_a_surge_that_is_set_aside_counts_as_an_error():
    truth = cosine(9.3) + 2 * np.exp(-(((N - 100) / 3) ** 2))
    result = sr.estimate(truth + white(0.02))
    assert result.srr_db < sr.srr(truth, result.signal) + 5


@pytest.mark.parametrize("trend", [N / 100, np.exp(-N / 60), 1e6 + np.sin(N / 90)], ids="LEH")
def test_a_trend_is_kept_apart_from_the_tones_and_the_mean(trend):
    result = sr.estimate(cosine(20.3) + trend + white(0.02))
    assert result.tones.frequencies * 256 == pytest.approx([20.3], abs=0.01)
    assert result.trend + result.tones.offset == pytest.approx(trend, abs=0.04)
    assert result.tones.at(N) + result.trend == pytest.approx(result.signal)


def test_the_mean_is_no_tone_and_does_not_raise_the_srr():
    plain, raised = (sr.estimate(cosine(20.3) + white(0.1) + mean) for mean in (3, 1e5))
    assert raised.srr_db == pytest.approx(plain.srr_db, abs=0.5)
    assert raised.waves["amplitude"][0] == pytest.approx(1e5) and "1 tone," in repr(raised)
    alone = sr.estimate(15 + white(0.1))
    assert alone.tones.offset == pytest.approx(15, abs=0.03) and alone.srr_db < 3


@pytest.mark.parametrize("noise", [0.05, 0.003])
@pytest.mark.parametrize("kind", cases.UNSTEADY)
def test_an_unsteady_tone_has_one_row(kind, noise):
    truth = cases.unsteady(kind, 256, np.random.default_rng(5))
    result = sr.estimate(truth + white(noise))
    assert result.tones.steady.tolist() == [False] and "not steady" in repr(result)
    assert result.tones.amplitudes == pytest.approx([np.sqrt(2) * truth.std()], rel=0.04)
    assert sr.srr(result.signal, result.tones.at(N) + result.trend) > 30


def test_the_errors_of_an_unsteady_tone_are_its_scatter():
    truth = np.exp(-N / 100) * np.cos(0.9 * N + 2e-4 * N**2)
    found = [sr.find_tones(N, truth + white(0.03, seed)) for seed in range(25)]
    for values, errors in (
        ("frequencies", "frequency"),
        ("amplitudes", "amplitude"),
        ("phases", "phase"),
    ):
        scatter = np.std([getattr(tones, values)[0] for tones in found])
        stated = np.median([getattr(tones, f"{errors}_std")[0] for tones in found])
        assert 0.6 < scatter / stated < 1.6


@pytest.mark.parametrize("distance", [0.8, 1.5, 2.5])
def test_two_steady_tones_side_by_side_stay_two(distance):
    tones = sr.estimate(cosine(40.2) + cosine(40.2 + distance, 0.3, 2) + white(0.02)).tones
    assert tones.steady.tolist() == [True, True]
    assert tones.frequencies * 256 == pytest.approx([40.2, 40.2 + distance], abs=0.02)


def test_a_wandering_hum_and_its_harmonic_have_a_row_each():
    t = np.arange(6000) / 400
    phase = 2 * np.pi * 50 * t + 0.8 * np.sin(0.9 * t) + 0.02 * np.cumsum(white(0.05, 1, t.size))
    tones = sr.estimate(
        np.cos(phase) + 0.03 * np.cos(3 * phase) + white(1e-3, 2, t.size), rate=400
    ).tones
    assert tones.frequencies == pytest.approx([50, 150], abs=0.05)
    assert tones.amplitudes == pytest.approx([1, 0.03], rel=0.01)


def test_a_long_record_keeps_close_tones_apart_in_red_noise():
    t = np.arange(4000)
    cycles = np.array([300.3, 302.4, 700.7, 1200.2, 1202.1])
    amplitudes = np.array([1, 0.5, 0.3, 0.2, 0.1])
    noise = 0.3 * cases.coloured("very red", t.size, np.random.default_rng(5))
    tones = sr.estimate(
        np.cos(2 * np.pi * np.outer(t / 4000, cycles) + cycles) @ amplitudes + noise
    ).tones
    assert tones.frequencies * 4000 == pytest.approx(cycles, abs=0.1) and tones.steady.all()


def test_a_weak_tone_near_a_bin_has_an_error_bar_that_holds_it():
    for seed in range(8):
        wave = (
            sr.estimate(cosine(5.12, 0.6, 2) + white(1, seed)).waves.query("frequency > 0").iloc[0]
        )
        assert abs(wave["frequency"] - 5.12) < 3 * wave["frequency_std"]
        assert abs(wave["phase"] - 2) < 3 * wave["phase_std"]


@pytest.mark.parametrize("step", [3, 5])
def test_a_tone_whose_alias_lies_on_a_bin_is_listed(step):
    cycles = 256 / step - 20
    waves = sr.estimate(cosine(cycles) + white(0.05), N % step > 0).waves
    assert (np.abs(waves["frequency"] - cycles) < 4 * waves["frequency_std"]).any()


def test_the_harmonics_of_a_nightly_sawtooth_hold_the_truth_or_name_it_as_the_alias():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        days = rng.choice(2000, 55, replace=False) + rng.uniform(0.25, 0.37, 55)
        errors = rng.uniform(0.001, 0.012, 55)
        tones = sr.find_tones(days, 17 - 1.7231 * days % 1 + errors * white(1, seed, 55), errors)
        assert np.nanmin(np.abs(np.array([tones.frequencies[0], tones.aliases[0]]) - 1.7231)) < 1e-3


def test_every_way_to_give_the_times_has_the_same_answer():
    t = np.arange(300) / 300
    values = (
        np.cos(2 * np.pi * 50.2 * t) + 0.5 * np.cos(2 * np.pi * 123.4 * t) + white(0.02, 0, 300)
    )
    clean = sr.estimate(values, rate=300)
    assert clean.tones.frequencies == pytest.approx([50.2, 123.4], abs=0.01) and "Hz" in repr(clean)
    late = t + np.random.default_rng(1).uniform(0, 0.2 / 300, 300)
    order = np.random.default_rng(2).permutation(300)
    everything = np.arange(300)
    for times, rows in [
        (t.round(3), everything),
        (late, everything),
        (t + 1.7e9, everything),
        (t, order),
        (t, np.append(order, order[:30])),
    ]:
        result = sr.estimate(pd.Series(values[rows], times[rows]))
        assert result.signal == pytest.approx(clean.signal[rows], abs=1e-3)
        assert result.tones.frequencies == pytest.approx(clean.tones.frequencies, rel=1e-4)
    dated = sr.estimate(pd.Series(values, pd.date_range("1990", periods=300, freq="MS")))
    assert dated.tones.frequencies * 300 * 30.437 == pytest.approx([50.2, 123.4], abs=0.01)


@pytest.mark.parametrize(("origin", "first"), [(0, 0), (1024, 1024), (1000, 1024), (-300, -256)])
def test_times_far_from_zero_are_not_wrapped_round_the_period(origin, first):
    times = origin + np.random.default_rng(0).uniform(0, 256, 100)
    result = sr.estimate(cosine(20.3, t=times) + white(0.01, 0, 100), times=times, n=256)
    assert result.tones.frequencies * 256 == pytest.approx([20.3], abs=0.01)
    assert result.signal[:200] == pytest.approx(cosine(20.3, t=first + N[:200]), abs=0.02)


def test_two_readings_at_one_time_both_count():
    times = np.repeat(np.random.default_rng(0).uniform(0, 256, 60), 2)
    values = cosine(20.3, t=times) + white(0.1, 0, 120)
    both, one = sr.estimate(values, times=times), sr.estimate(values[::2], times=times[::2])
    assert both.tones.amplitude_std / one.tones.amplitude_std == pytest.approx([0.71], abs=0.12)


def test_rounding_errors_that_repeat_do_not_average_out():
    excess = []
    for amplitude, period in itertools.product([3.2, 5.4, 40.3, 1500], [16, 7, 40]):
        truth = amplitude * np.cos(2 * np.pi * np.arange(560) / period + 1)
        result = sr.estimate(np.round(truth))
        excess.append(result.srr_db - sr.srr(truth, result.signal))
    assert max(excess) < 10 and abs(np.median(excess)) < 5  # the truth can be lucky


def band_of_noise(n, seed):
    spectrum = np.fft.rfft(white(1, seed, 4 * n))
    spectrum[np.abs(np.arange(spectrum.size) / (4 * n) - 0.2) > 0.06] *= 0.02
    return np.fft.irfft(spectrum)[:n], np.arange(n) % 64 < 16


@pytest.mark.slow
@pytest.mark.parametrize("seed", [6, 12, 13])
def test_an_envelope_does_not_grow_in_the_gaps(seed):
    truth, gaps = band_of_noise(512, seed)
    assert np.abs(sr.estimate(truth, gaps, between_bins=True).signal).max() < 3 * truth.max()


@pytest.mark.parametrize(
    ("n", "seed"),
    [(512, 0), (3000, 0), *(pytest.param(512, k, marks=pytest.mark.slow) for k in range(6, 14))],
)
def test_a_band_of_noise_gets_error_bars_as_wide_as_its_error(n, seed):
    truth, gaps = band_of_noise(n, seed)
    result = sr.estimate(truth, gaps)
    assert np.mean(np.abs(result.signal - truth)[gaps] < 1.645 * result.std[gaps]) > 0.75


def test_a_tone_between_the_bins_is_found_in_a_long_record():
    t = np.arange(48_000) / 48_000
    tones = sr.estimate(np.cos(2 * np.pi * 440.3 * t) + white(0.1, 0, t.size), rate=48_000).tones
    assert tones.frequencies == pytest.approx([440.3], abs=0.002)


def test_the_circle_of_a_complex_sample_holds_nine_in_ten():
    truth = np.exp(0.7j * N) + 0.5 * np.exp(-1.3j * N)
    results = [sr.estimate(truth + white(0.1, seed, 512).view(complex)) for seed in range(30)]
    assert 0.84 < np.mean([np.abs(r.signal - truth) < 1.517 * r.std for r in results]) < 0.96


@pytest.mark.parametrize(("n", "count", "highest"), [(400, 6, 30), (1500, 5, 25)])
def test_slow_tones_are_not_taken_for_smooth_noise(n, count, highest):
    cycles = np.linspace(3.3, highest, count)
    truth = np.cos(2 * np.pi * np.outer(np.arange(n) / n, cycles) + cycles).sum(axis=1)
    tones = sr.estimate(truth + white(0.03, 0, n)).tones
    assert np.sort(tones.frequencies) * n == pytest.approx(cycles, abs=0.02)


def test_the_error_bars_allow_for_waves_that_too_few_samples_cannot_show():
    held = []
    for seed in range(15):
        case = sr.trial(128, 24, 32, [5, seed], snr_db=20)
        result = sr.estimate(case.samples, between_bins=False)
        held.append(np.abs(result.signal - case.truth) < 1.645 * result.std)
    assert np.mean(held) > 0.78


def test_steady_tones_in_white_noise_seldom_get_anything_else():
    results = [
        sr.estimate(cosine(20.3) + cosine(70.6, 0.7) + white(0.1, seed)) for seed in range(25)
    ]
    assert all(result.tones.steady.all() and not result.trend.any() for result in results)
    assert not any(result.outliers.any() or result.correlation_time for result in results)
    assert sum(np.count_nonzero(result.waves["frequency"]) - 2 for result in results) <= 3


@pytest.mark.parametrize(
    "truth",
    [(N / 256 - 0.4) * cosine(40.3), np.exp(-N / 200) * cosine(40.3) + cosine(43.5, 0.03)],
    ids=["a pair that cancels", "a weak sideband"],
)
def test_the_parts_of_one_peak_share_a_row(truth):
    for noise in 1e-5, 1e-3:
        result = sr.estimate(truth + white(noise))
        tones = result.tones
        assert tones.steady.tolist() == [False]
        assert sr.srr(truth, tones.at(N)) > max(30, result.srr_db - 5)
    assert tones.amplitudes == pytest.approx([np.sqrt(2) * truth.std()], rel=0.02)


def test_a_slight_trend_beside_waves_on_the_bins_is_no_wave():
    result = sr.estimate(cosine(20) + cosine(47) + cosine(90) + N / 3000 + white(0.03))
    assert np.sort(result.tones.frequencies) * 256 == pytest.approx([20, 47, 90], abs=0.02)


def test_an_insignificant_mean_is_listed_as_improbable():
    times = np.random.default_rng(1).uniform(0, 1, 256)
    waves = sr.estimate(white(1) - white(1).mean() + 0.02, times=times).waves
    assert waves.query("frequency == 0")["probability"].item() < 0.2


@pytest.mark.parametrize("m", [4000, 2000])
def test_a_long_record_on_the_bins_stays_on_them_unless_its_noise_is_red(m):
    case = sr.trial(4000, 20, m)
    assert not sr.estimate(case.samples).between_bins
    red = 0.3 * cases.coloured("very red", 4000, np.random.default_rng(5))
    assert sr.estimate(np.cos(np.pi * np.arange(4000) / 4) + red, case.missing).correlation_time


@pytest.mark.parametrize(("m", "number"), [(64, 57), (32, 22), (32, 73)])
def test_neighbouring_bins_do_not_pass_for_a_tone_between_them(m, number):
    rng = np.random.default_rng([8, 3, m, number])
    truth = cases.tones(128, 3, rng).at(np.arange(128))
    samples, _ = cases.noisy(truth, cases.missing("random", 128, m, rng), 40, rng)
    assert sr.srr(truth, sr.estimate(samples).signal) > 38


def drawn(seed, cycles, amplitudes, noise, m, n=256, extra=0.0):
    """Return cosines of random phases, and m noisy samples of them at random places."""
    rng = np.random.default_rng([6, seed])
    turns = np.outer(np.arange(n), cycles) / n + rng.random(len(cycles))
    truth = np.cos(2 * np.pi * turns) @ np.broadcast_to(amplitudes, len(cycles)) + extra
    samples = truth + noise * rng.standard_normal(n)
    return truth, np.where(cases.missing("random", n, m, rng), np.nan, samples)


@pytest.mark.parametrize(("count", "m"), [(4, 32), (8, 56)])
def test_equal_tones_are_found_where_none_stands_out(count, m):
    for seed in range(4):
        cycles = cases.tones(128, count, np.random.default_rng(seed)).frequencies
        truth, samples = drawn(seed, cycles, 1.0, 0.05, m, n=128)
        assert sr.srr(truth, sr.estimate(samples).signal) > 25, seed


def test_exact_equal_waves_are_not_taken_for_noise_in_many_samples():
    for seed in range(2):
        bins = np.random.default_rng(seed).choice(np.arange(1, 128), 62, replace=False)
        truth, samples = drawn(seed, bins, 1.0, 0.0, 200)
        assert sr.srr(truth, sr.estimate(samples).signal) > 100


def test_a_few_slow_weak_tones_are_not_given_up_for_red_noise():
    records = [drawn(seed, [2.4, 5.3, 8.6], 0.4, 0.5, 128)[1] for seed in range(6)]
    assert sum(sr.estimate(x).tones.frequencies.size for x in records) >= 12  # of 18


def test_a_decay_with_a_weak_sideband_has_one_row():
    for seed in range(8):
        decay = np.exp(-2 * N / 256) * cosine(60.4)
        samples = drawn(seed, [62.5 + seed / 4], 0.05, 0.005, 128, extra=decay)[1]
        assert sr.estimate(samples).tones.frequencies * 256 == pytest.approx([60.4], abs=0.2), seed


def test_white_noise_in_few_samples_seldom_gets_a_trend():
    rng = np.random.default_rng(0)
    records = [3 + rng.standard_normal(16) for _ in range(40)]
    assert sum(sr.estimate(x, between_bins=True).trend.any() for x in records) <= 1


def test_a_poor_fit_says_that_its_noise_may_hold_more_waves():
    poor, good = (sr.estimate(cosine(20) + white(size)) for size in (1.0, 0.05))
    assert "further waves" in poor.remarks[0] and not good.remarks


def test_the_error_bars_allow_for_waves_too_weak_to_find():
    trials = [sr.trial(128, 24, 64, seed, snr_db=10) for seed in range(12)]
    results = [(case.truth, sr.estimate(case.samples)) for case in trials]
    held = [np.abs(result.signal - truth) < 1.645 * result.std for truth, result in results]
    assert 0.85 < np.mean(held) < 0.95


def test_four_aliases_share_a_wave_evenly():
    samples = np.where(N % 4, np.nan, cosine(9) + white(0.05))
    waves = sr.estimate(samples, between_bins=False).waves.query("amplitude > 0.5")
    assert sorted(waves["frequency"]) == [9, 55, 73, 119]
    assert waves["probability"].to_numpy() == pytest.approx(0.25, abs=0.1)


def test_an_almost_empty_grid_has_no_bins():
    times = np.random.default_rng(0).choice(5000, 60, replace=False)
    result = sr.estimate(np.cos(2 * np.pi * 700 * times / (np.ptp(times) + 1)), times=times)
    assert result.between_bins and result.tones.frequencies.size == 1


def test_weak_tones_are_sought_though_the_bins_fit_slightly_better():
    records = [drawn(seed, [20.4, 60.3], 0.55, 1.0, 160)[1] for seed in range(10)]
    assert sum(sr.estimate(x).tones.frequencies.size for x in records) >= 13  # of 20


def test_fourteen_tones_are_found_in_a_hundred_samples():
    cycles = 6 + 8 * np.arange(14) + np.random.default_rng(0).uniform(0, 5, 14)
    truth, samples = drawn(0, cycles, 1.0, 0.05, 104)
    assert sr.srr(truth, sr.estimate(samples).signal) > 25
