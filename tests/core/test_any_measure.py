"""Algorithm 1 with other measures. The constants were tried on other seeds than these."""

import numpy as np
import pytest
from scipy.fft import idct

import sparserec_nb as sr

HARD = sr.trial(64, 10, 20)
EASY = sr.trial(32, 4, 20)


def ambiguity(x):
    products = [np.roll(x, -lag) * x.conj() for lag in range(1, 9)]
    return np.abs(np.fft.fft(products)).sum()


def l1(x):
    return np.abs(np.fft.fft(x)).sum()


def chirp(seed):
    rng = np.random.default_rng([31, seed])
    truth = np.exp(1j * np.pi * rng.choice(range(3, 32, 2)) * np.arange(64) ** 2 / 64)
    return truth, np.where(rng.permutation(64) < 32, np.nan, truth)


def recovered(point, count, p):
    cases = [sr.trial(*point, [31, seed]) for seed in range(count)]
    results = [sr.reconstruct(case.samples, measure=p) for case in cases]
    return np.array([sr.srr(c.truth, r.signal) > 100 for c, r in zip(cases, results, strict=True)])


def test_a_small_exponent_recovers_what_l1_cannot():
    by_l1, by_quarter = (recovered((64, 10, 20), 40, p) for p in (1, 0.25))
    assert by_l1.mean() < 0.25 and by_quarter.mean() >= 0.65 and by_quarter[by_l1].all()


@pytest.mark.parametrize("p", [0.25, 0.5])
def test_no_recovery_is_lost(p):
    by_l1 = recovered((32, 6, 15), 20, 1)
    assert by_l1.sum() > 8 and recovered((32, 6, 15), 20, p)[by_l1].all()


@pytest.mark.parametrize(("gain", "scale"), [(1, 1), (1e6, 1), (1e-6, 1), (1, 1e6)])
def test_a_chirp_of_unknown_rate_at_any_scale(gain, scale):
    truth, samples = chirp(0)
    result = sr.reconstruct(samples * scale, measure=lambda x: gain * ambiguity(x))
    assert sr.srr(truth * scale, result.signal) > 120 and result.converged
    assert sr.srr(truth, sr.reconstruct(samples).signal) < 5
    assert not sr.certify(result) and "cannot judge" in sr.certify(result).reason
    assert "not judged" in repr(result)


def test_a_function_sees_the_signal_in_its_own_scale():
    target = 5000 + 30 * EASY.truth
    result = sr.reconstruct(target, EASY.missing, measure=lambda x: np.abs(x - target).sum())
    assert result.offset and sr.srr(30 * EASY.truth, result.signal - 5000) > 120


def test_the_papers_rule_with_l1_as_a_function_takes_the_compiled_steps():
    samples = 7 * EASY.samples
    plain, compiled = (
        sr.reconstruct(samples, rule="paper", measure=m, record=True) for m in (l1, 1)
    )
    assert plain.iterations == compiled.iterations
    for ours, theirs in zip(plain.history[:3], compiled.history[:3], strict=True):
        np.testing.assert_allclose(ours[:10], theirs[:10], rtol=1e-3)


@pytest.mark.parametrize(("measure", "gain"), [(0.25, 1), (0.25, 1 + 2j), (l1, 3), (l1, 3j)])
@pytest.mark.parametrize("limit", [None, 5])
def test_the_history_runs_from_zeros_to_the_result(measure, gain, limit):
    samples = gain * (EASY if callable(measure) else HARD).samples
    result = sr.reconstruct(samples, measure=measure, record=True, max_iterations=limit)
    history = result.history
    assert len(history.delta) == result.iterations + 1 and result.converged == (limit is None)
    np.testing.assert_allclose(history.iterates[[0, -1]], [np.nan_to_num(samples), result.signal])
    last = l1(result.signal) if callable(measure) else np.sum(np.abs(result.spectrum) ** measure)
    assert history.measure[-1] == pytest.approx(last)


def test_an_exponent_helps_with_other_transforms_complex_samples_and_uneven_times():
    wins = np.zeros((4, 2), int)
    for seed in range(6):
        rng = np.random.default_rng([31, seed])
        bins = np.where(rng.permutation(32) < 6, rng.standard_normal(32), 0)
        matrix = np.linalg.qr(rng.standard_normal((32, 32)))[0]
        missing = rng.permutation(32)[:18]
        uneven = sr.trial(32, 6, 12, [31, seed], jitter=0.5)
        for column, p in enumerate([1, 0.25]):
            domains = [(idct(bins, norm="ortho"), "dct"), (bins @ matrix, matrix)]
            for row, (truth, transform) in enumerate([*domains, (np.fft.ifft(bins), "dft")]):
                gaps = rng.permutation(32)[:21] if row == 2 else missing
                result = sr.reconstruct(truth, gaps, transform=transform, measure=p)
                wins[row, column] += sr.srr(truth, result.signal) > 100
            result = sr.reconstruct_nonuniform(uneven.times, uneven.samples, 32, measure=p)
            wins[3, column] += sr.srr(uneven.truth, result.signal) > 100
    assert (wins[:, 1] > wins[:, 0]).all(), wins


def test_a_sweep_takes_it_as_an_option():
    for measure, jitter in (0.5, 0), (0.5, 0.5), (l1, 0):
        table = sr.sweep(16, [2], [10], realizations=2, jitter=jitter, options={"measure": measure})
        assert (table.srr_db > 100).all()


def test_a_measure_that_never_changes_has_not_converged():
    result = sr.reconstruct(EASY.samples, measure=len)
    assert not result.converged and "does not change" in result.stop_reason


@pytest.mark.parametrize(
    ("measure", "error", "words"),
    [
        (lambda x: x[99], ValueError, "raised IndexError"),
        (lambda x: x.sort() or 1.0, ValueError, "changed its input"),
        (lambda x: np.nan, ValueError, "returned nan"),
        (np.abs, TypeError, "returned an array"),
        (lambda x: None, TypeError, "returned None"),
        (lambda x: 1j, TypeError, "one real number"),
        (0, ValueError, "above 0"),
        (2, ValueError, "at most 1"),
        (np.nan, ValueError, "above 0"),
        ("l1", TypeError, "an exponent"),
        (np.ones(3), TypeError, "an exponent"),
        (True, TypeError, "an exponent"),
    ],
)
def test_a_bad_measure_gets_a_clear_error(measure, error, words):
    with pytest.raises(error, match=words):
        sr.reconstruct(EASY.samples, measure=measure)


@pytest.mark.parametrize("options", [{"method": "lp"}, {"rule": "fixed"}, {"transform": "dct"}])
def test_options_that_would_ignore_the_measure_are_refused(options):
    with pytest.raises(ValueError, match="measure"):
        sr.reconstruct(EASY.samples, measure=l1, **options)
