"""`find_tones`: exact tones, noisy ones, every kind of time, and aliases."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import sparserec_nb as sr
from sparserec_nb.inference import _periodogram as periodogram

pytestmark = pytest.mark.filterwarnings("error")  # an unexpected warning is a failure
DAYS = np.random.default_rng(0).uniform(0, 100, 30).round(3)
DATES = pd.Timestamp("2024-03-01") + pd.to_timedelta(DAYS, "D").round("ms")


def wave(t, frequency=0.3217):
    return 5 + 2 * np.cos(2 * np.pi * frequency * np.asarray(t) + 1)


def star(hours, seed=0):
    """280 nights in five seasons, within so many hours of the same time of night."""
    rng = np.random.default_rng(seed)
    nights = rng.choice(np.flatnonzero(np.arange(1826) % 365 < 220), 280, replace=False)
    times = 2458000.3 + nights + rng.uniform(-hours, hours, 280) / 24
    return times, wave(times, 9.3137) + 0.4 * rng.standard_normal(280)


@pytest.mark.parametrize("part", [np.real, np.asarray])
def test_the_periodogram_has_the_peaks_of_the_plain_sum(part):
    rng = np.random.default_rng(0)
    times, values = rng.uniform(-0.5, 0.5, 40), part(rng.standard_normal(80).view(complex))
    grid = np.arange(0 if part is np.real else -60, 60, 0.01)
    size = np.abs(np.exp(-2j * np.pi * np.outer(grid, times)) @ values)
    tops = 1 + np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] > size[2:]))
    highest = grid[tops[np.argsort(-size[tops])[:3]]]
    found, powers = periodogram.peaks(*periodogram.periodogram(times, values, 60))
    found = found[np.argsort(-powers)[:3]]
    np.testing.assert_allclose(np.sort(found), np.sort(highest), atol=0.03)


@pytest.mark.parametrize(("count", "m"), [(3, 32), (5, 48)])
@pytest.mark.parametrize("part", [np.real, np.asarray])
def test_exact_tones_come_back_strongest_first(count, m, part):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        f = rng.uniform(0.01 if part is np.real else -0.5, 0.5, count)
        a, phase = -np.sort(-rng.uniform(0.2, 2, count)), rng.uniform(-3, 3, count)
        times = np.append(rng.uniform(0, 128, m), np.arange(128))
        values = part(np.exp(1j * (2 * np.pi * np.outer(times, f) + phase)) @ a)
        tones = sr.find_tones(times[:m], values[:m])
        found = tones.frequencies, tones.amplitudes, tones.phases
        np.testing.assert_allclose(found, [f, a, phase], atol=1e-6)
        assert sr.srr(values[m:], tones.at(times[m:])) > 100


def test_two_tones_within_one_peak_are_told_apart():
    n = np.arange(64)
    tones = sr.find_tones(n, 2 * np.cos(0.7 * n) + np.cos(0.72 * n + 1))
    np.testing.assert_allclose(2 * np.pi * tones.frequencies, [0.7, 0.72])


def test_under_noise_the_error_is_near_the_cramer_rao_bound():
    rng, errors = np.random.default_rng(0), []
    for _ in range(20):
        tones = sr.find_tones(DAYS, wave(DAYS) + 0.1 * rng.standard_normal(30), max_frequency=0.5)
        errors.append(tones.frequencies[0] - 0.3217)
    bound = 0.1 * np.sqrt(2 / 30) / (2 * np.pi * 2 * DAYS.std())
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) / bound < 1.5


@pytest.mark.parametrize("m", [5, 12, 60])
def test_noise_and_constants_have_no_tones(m):
    rng = np.random.default_rng(m)
    times = rng.uniform(0, 1, m)
    for values in (rng.standard_normal(m), np.zeros(m), np.full(m, 0.1)):
        tones = sr.find_tones(times, values)
        assert tones.frequencies.size == 0
        assert tones.at(7) == pytest.approx(values.mean(), abs=0.002)


@pytest.mark.parametrize(
    ("times", "unit"),
    [
        (DAYS.tolist(), 1),
        (DAYS + 2458000, 1),
        (DAYS * 1e-9, 1e-9),
        ((DAYS * 1000).round().astype(np.int64) + 2**60, 1000),
        (DATES, 1),
        (DATES.to_numpy(), 1),
        (DATES.to_pydatetime(), 1),
        (pd.Series(DATES.tz_localize("UTC").tz_convert("Europe/Paris")), 1),
        (DATES.astype(str).tolist(), 1),
        (pd.to_timedelta(DAYS, "D"), 1),
    ],
)
def test_times_of_any_kind_and_order(times, unit):
    for tones in sr.find_tones(times, wave(DAYS)), sr.find_tones(pd.Series(wave(DAYS), times)):
        np.testing.assert_allclose(tones.frequencies * unit, [0.3217])
        np.testing.assert_allclose(tones.at(times), wave(DAYS), atol=1e-7)
        assert tones.at(times[3]) == pytest.approx(wave(DAYS[3]))
        assert tones.offset == pytest.approx(5)


def test_the_phase_of_dates_is_at_the_first():
    tones = sr.find_tones(DATES, wave(DAYS - DAYS.min()))
    assert (tones.start, tones.phases[0]) == (DATES.min(), pytest.approx(1))
    with pytest.raises(TypeError, match="of the kind that was fitted"):
        tones.at([1.5])


def test_missing_values_and_repeated_times():
    times, values = np.append(DAYS, [DAYS[0], np.nan]), np.append(wave(DAYS), [0, np.nan])
    values[[0, -2]] = values[0] + 1, values[0] - 1
    before = values.copy()
    np.testing.assert_allclose(sr.find_tones(times, values).frequencies, [0.3217])
    np.testing.assert_array_equal(values, before)


@pytest.mark.parametrize(
    ("times", "limit"),
    [
        (np.arange(20) * 0.1, 5),
        (np.array([0, 6, 10, 25, 31, 44, 60]), 0.5),  # no two are neighbours on their grid
        (pd.bdate_range("2024-01-01", periods=30), 0.5),
        (pd.period_range("2020-01", periods=36, freq="M"), 6 / 365.25),
        (np.sqrt(np.arange(1, 26)) ** 3, 200 * 24 / 124),
    ],
)
def test_the_default_limit(times, limit):
    assert sr.find_tones(times, np.ones(len(times))).max_frequency == pytest.approx(limit, rel=0.01)


def test_a_fast_star_is_found_by_default_in_little_memory():
    sr.find_tones(DAYS, wave(DAYS))  # imports are not what is measured
    tracemalloc.start()
    tones = sr.find_tones(*star(3))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(tones.frequencies, [9.3137], atol=2e-5)
    assert peak < 50e6


def test_it_names_an_alias():
    tones = sr.find_tones(*star(0.05))
    assert "fits almost as well" in repr(tones)
    for frequency in tones.frequencies[0], tones.aliases[0]:
        assert min(abs(frequency % 1 - 0.3137), abs(frequency % 1 - 0.6863)) < 1e-4


def test_past_a_grids_limit_the_lowest_alias_wins():
    tones = sr.find_tones(np.arange(30), wave(np.arange(30)), max_frequency=1)
    np.testing.assert_allclose([tones.frequencies, tones.aliases], [[0.3217], [0.6783]])


def jittered(size, seed=0):
    return np.arange(200) + np.random.default_rng(seed).uniform(-size, size, 200)


@pytest.mark.parametrize(
    ("size", "frequency"), [(0.02, 9.2137), (0.02, 0.2137), (0.001, 30.7), (0.15, 9.2137)]
)
def test_jitter_tells_a_tone_from_its_aliases(size, frequency):
    times = jittered(size)
    real = wave(times, frequency) + np.sin(2 * np.pi * 0.11 * times)
    np.testing.assert_allclose(sr.find_tones(times, real).frequencies, [frequency, 0.11])
    negative = np.exp(-2j * np.pi * frequency * times)
    np.testing.assert_allclose(sr.find_tones(times, negative).frequencies, [-frequency])


def test_jitter_that_is_lost_in_the_noise_gives_the_slowest_alias_and_names_another():
    times = jittered(0.001)
    values = wave(times, 3.2137) + np.random.default_rng(1).standard_normal(200)
    tones = sr.find_tones(times, values)
    assert np.isfinite(tones.aliases[0]) and tones.probabilities[0] < 0.9
    np.testing.assert_allclose(tones.frequencies, [0.2137], atol=1e-3)
    assert sr.find_tones(times, values, max_frequency=0.5).frequencies.size == 1


@pytest.mark.parametrize(
    ("times", "frequency"),
    [
        (pd.date_range("2020-01-01", periods=60, freq="MS"), 1 / 365.25),
        (pd.date_range("2024-03-01", periods=60, tz="Europe/Paris"), 1 / 7),
    ],
)
def test_months_and_summer_time_are_not_jitter(times, frequency):
    days = (times - times[0]) / pd.Timedelta(days=1)
    values = wave(days, frequency) + 0.5 * np.random.default_rng(0).standard_normal(60)
    np.testing.assert_allclose(sr.find_tones(times, values).frequencies, [frequency], rtol=0.02)


@pytest.mark.parametrize("few", [3.0, 1e-5], ids=["a few bad values", "a few precise values"])
def test_errors_weight_the_fit_as_scipys_curve_fit_does(few):
    rng = np.random.default_rng(0)
    times = rng.uniform(0, 100, 80)
    errors = np.where(np.arange(80) < 8, few, 0.05)
    values = wave(times) + errors * rng.standard_normal(80)

    def model(t, offset, amplitude, frequency, phase):
        return offset + amplitude * np.cos(2 * np.pi * frequency * t + phase)

    expected = optimize.curve_fit(model, times, values, [5, 2, 0.3217, 1], errors)[0]
    tones = sr.find_tones(times, values, errors)
    found = [tones.offset, *tones.amplitudes, *tones.frequencies, *tones.phases]
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_values_at_one_time_are_averaged_by_their_errors():
    times = np.append(DAYS, [DAYS[0], 7])
    values = np.append(wave(DAYS), [1000, np.nan])
    errors = np.append(np.ones(30), [1e9, np.nan])
    np.testing.assert_allclose(sr.find_tones(times, values, errors).at(DAYS), wave(DAYS))
    np.testing.assert_allclose(sr.find_tones(DAYS, wave(DAYS), 0.1).frequencies, [0.3217])


def test_a_trend_is_no_tone():
    values = DAYS + np.random.default_rng(0).standard_normal(30)
    assert sr.find_tones(DAYS, values).frequencies.size == 0


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((DAYS,), {}, "one Series"),
        ((DAYS, DAYS[1:]), {}, "differ in length"),
        ((DAYS[:3], DAYS[:3]), {}, "at 3 times"),
        ((np.ones(30), DAYS), {}, "at 1 times"),
        ((DAYS, DAYS * np.nan), {}, "at 0 times"),
        ((DAYS, DAYS + np.inf), {}, "value is infinite"),
        ((DAYS + np.inf, DAYS), {}, "time is missing or infinite"),
        ((DATES.insert(0, pd.NaT)[:30], DAYS), {}, "time is missing"),
        ((DAYS * 1j, DAYS), {}, "must be real"),
        ((["3/4/2020"] * 30, DAYS), {}, "pandas.to_datetime"),
        ((DAYS.reshape(5, 6), DAYS), {}, "one-dimensional"),
        ((np.arange(2**20 + 1), np.ones(2**20 + 1)), {}, "too many, as the limit"),
        ((DAYS, DAYS, DAYS[1:]), {}, "errors differ in length"),
        ((DAYS, DAYS, DAYS * 0), {}, "error 0 is 0"),
        ((DAYS, DAYS, DAYS * np.nan), {}, "positive and finite"),
        ((DAYS, DAYS, DAYS * 1j), {}, "errors must be real"),
        ((DAYS, DAYS), {"max_frequency": 0}, "max_frequency must be"),
        ((DAYS, DAYS), {"max_frequency": 1e6}, "too many to try"),
    ],
)
def test_refusals(arguments, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        sr.find_tones(*arguments, **options)


@pytest.mark.parametrize("step", [1e-2, 1e-3, 1 / 44100])
def test_seconds_since_1970_keep_their_grid(step):
    n = np.sort(np.random.default_rng(0).permutation(1000)[:500])
    x = np.cos(2 * np.pi * 0.0507 * n) + 0.5 * np.cos(2 * np.pi * 0.32 * n + 1)
    tones = sr.find_tones(1.7e9 + n * step, x)
    assert tones.max_frequency * step == pytest.approx(0.5)
    assert tones.frequencies * step == pytest.approx([0.0507, 0.32], abs=1e-6)


def test_a_decaying_line_is_one_tone_with_its_rms_amplitude():
    n = np.arange(48)
    x = np.exp((2j * np.pi * 0.11 - 0.08) * n)
    tones = sr.find_tones(n, x)
    assert tones.steady.tolist() == [False] and tones.frequencies == pytest.approx([0.11])
    assert tones.amplitudes == pytest.approx([np.sqrt(-np.expm1(-7.52) / 7.52)], rel=1e-4)
    assert tones.at(n) == pytest.approx(x)


@pytest.mark.parametrize("real", [True, False])
def test_the_standard_errors_of_one_tone_have_their_closed_form(real):
    count, noise, amplitude = 4000, 0.1, 2.0
    rng = np.random.default_rng(0)
    t = 0.5 * np.arange(count)
    x = amplitude * np.exp(1j * (2 * np.pi * 0.313 * t + 1))
    x += noise * (rng.standard_normal(count) + 1j * rng.standard_normal(count))
    tones = sr.find_tones(t, x.real if real else x)
    of_amplitude = noise * np.sqrt((2 if real else 1) / count)
    of_frequency = np.sqrt(12) * of_amplitude / (2 * np.pi * amplitude * t[-1])
    assert tones.amplitude_std == pytest.approx([of_amplitude], rel=0.05)
    assert tones.frequency_std == pytest.approx([of_frequency], rel=0.05)
    assert tones.phase_std == pytest.approx([2 * of_amplitude / amplitude], rel=0.05)


def test_the_standard_errors_are_those_of_scipy_for_weighted_samples():
    from scipy.optimize import curve_fit

    def model(t, f, a, phase, offset):
        return offset + a * np.cos(2 * np.pi * f * t + phase)

    rng = np.random.default_rng(1)
    t = rng.uniform(20, 120, 80)
    errors = rng.uniform(0.02, 0.3, 80)
    x = model(t, 0.2, 1, 0.5, 3) + errors * rng.standard_normal(80)
    _, covariance = curve_fit(model, t, x, [0.2, 1, 0.5, 3], sigma=errors)
    tones = sr.find_tones(t, x, errors, max_frequency=1)
    ours = np.concatenate([tones.frequency_std, tones.amplitude_std, tones.phase_std])
    assert ours == pytest.approx(np.sqrt(np.diag(covariance))[:3], rel=0.02)  # ours has Student's t


def test_an_exact_tone_of_half_a_cycle_is_no_trend():
    tones = sr.find_tones(DAYS, wave(DAYS, 0.005) + np.cos(DAYS))
    assert tones.frequencies == pytest.approx([0.005, 0.5 / np.pi])


def test_a_slow_complex_tone_may_turn_backwards():
    tones = sr.find_tones(DAYS, 2 * np.exp(-0.008j * np.pi * DAYS) + np.exp(1j * DAYS))
    assert tones.frequencies == pytest.approx([-0.004, 0.5 / np.pi])


def test_tones_are_found_in_samples_so_few_that_none_stands_out():
    right = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        times, f = rng.uniform(0, 128, 24), np.sort(rng.uniform(0.02, 0.5, 4))
        values = np.cos(2 * np.pi * (np.outer(times, f) + rng.random(4))) @ rng.uniform(0.5, 1.5, 4)
        right += np.sort(sr.find_tones(times, values).frequencies) == pytest.approx(f)
    assert right >= 7  # taking the highest peak each time finds about one in ten


@pytest.mark.parametrize("seed", [1, 3, 53])
def test_no_tone_is_surer_than_the_whole_model(seed):
    rng = np.random.default_rng([32, seed])  # red noise that several tones fit about as well
    times = np.sort(rng.uniform(0, 128, 32))
    values = np.linalg.cholesky(np.exp(-np.abs(times[:, None] - times) / 10)) @ rng.normal(size=32)
    assert sr.find_tones(times, values).probabilities.max(initial=0) < 0.95


@pytest.mark.parametrize("m", [200, 1200])
def test_an_exact_tone_is_not_imitated_by_several_of_its_aliases(m):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        times, frequency = np.arange(m) + rng.uniform(-0.002, 0.002, m), rng.uniform(2, 50)
        tones = sr.find_tones(times, wave(times, frequency))
        assert tones.frequencies == pytest.approx([frequency]), seed
