"""The search: what it recovers, and that it claims no more than it found."""

from itertools import combinations

import numpy as np
import pytest
from scipy import fft

import sparserec_nb as sr
from benchmarks.beyond import trust
from sparserec_nb.core._support.result import EXACT_FIT
from sparserec_nb.inference import _beam as greedy
from sparserec_nb.inference import _search as search
from sparserec_nb.inference._least_squares import fit_pairs


def find(samples, missing=None, **options):
    return sr.reconstruct(samples, missing, method="search", **options)


def hide(signal, m, rng):
    return np.where(rng.permutation(len(signal)) < m, signal, np.nan)


def test_a_beam_that_holds_every_support_agrees_with_exhaustive_search():
    rng = np.random.default_rng(0)
    pairs = rng.standard_normal((7, 2, 9))
    values = rng.standard_normal(9)
    pairs[0, 1] = 0  # a wave without a phase
    levels = list(greedy.beam(pairs, values, 200))
    assert len(levels) == 4
    for size, level in enumerate(levels, 1):
        supports = combinations(range(7), size)
        columns = [pairs[list(support)].reshape(-1, 9).T for support in supports]
        misfits = [np.sum((values - a @ np.linalg.pinv(a) @ values) ** 2) for a in columns]
        np.testing.assert_allclose(level.misfits, sorted(misfits), rtol=1e-8)


def test_a_beam_keeps_the_waves_that_it_starts_from_and_skips_one_that_adds_nothing():
    rng = np.random.default_rng(0)
    pairs = rng.standard_normal((7, 2, 9))
    pairs[2] = pairs[5]
    values = rng.standard_normal(9)
    last = list(greedy.beam(pairs, values, 10, start=[5, 2, 1]))[-1]
    assert (last.supports[:, :2] == [5, 1]).all()
    residual = fit_pairs(pairs[last.supports[0]], values)[1]
    assert last.misfits[0] == pytest.approx(residual @ residual)


@pytest.mark.parametrize(("s", "m"), [(6, 12), (10, 18), (24, 36), (64, 80)])
def test_it_recovers_signals_far_below_the_phase_transition_of_l1(s, m):
    table = sr.sweep(128, [s], [m], method="search", realizations=10, n_jobs=1, progress=False)
    assert table["recovered"].mean() >= 0.9
    assert table["recovered"][table["converged"]].all()


def test_equal_amplitudes_are_recovered_from_fewer_samples_than_l1_needs():
    recovered = {"search": 0, "gradient": 0}
    for seed in range(8):
        case = sr.trial(128, 40, 64, seed)
        truth = sr.SparseSignal(128, np.ones(20), case.model.frequencies, case.model.phases).samples
        for method in recovered:
            found = sr.reconstruct(truth, case.missing, method=method)
            recovered[method] += sr.srr(truth, found.signal) > 100
    assert recovered["search"] >= 7
    assert recovered["gradient"] <= 2


def test_a_close_fit_by_chance_is_not_taken_for_the_signal():
    case = sr.trial(128, 8, 10, 171)  # four wrong cosines fit these samples to over 120 dB
    found = find(case.samples)
    assert found.converged == (sr.srr(case.truth, found.signal) > 100)


def test_a_fit_that_chance_could_explain_is_returned_but_not_called_exact():
    case = sr.trial(127, 4, 6, 1)
    found = find(case.samples.astype(np.float32))
    assert (found.converged, found.stop_reason) == (False, search.MARGINAL)
    assert sr.srr(case.truth, found.signal) > 100


@pytest.mark.parametrize("pattern", trust.PATTERNS)
@pytest.mark.parametrize("draws", [8, pytest.param(80, marks=pytest.mark.slow)])
def test_a_converged_result_is_right_whatever_the_gaps(pattern, draws):
    converged = 0
    for amplitudes in "Gaussian", "over five decades", "single precision":
        for seed in range(draws):
            truth, samples = trust.draw(pattern, amplitudes, np.random.default_rng(seed))
            found = find(samples)
            assert not found.converged or sr.srr(truth, found.signal) > 100, (amplitudes, seed)
            converged += found.converged
    assert converged == 0 if pattern == "part of a lattice" else converged >= draws  # aliases


def test_equal_samples_prove_a_constant_only_if_no_wave_is_constant_there():
    alternating = (-1.0) ** np.arange(32)
    assert not find(alternating, np.arange(1, 32, 2)).converged
    assert find(hide(np.ones(32), 16, np.random.default_rng(0))).converged


def test_round_amplitudes_that_cancel_at_the_samples_are_not_called_exact():
    n = np.arange(128)
    truth = 1 + np.cos(np.pi * n / 4) + np.cos(3 * np.pi * n / 4) + (-1.0) ** n
    assert not find(truth, np.setdiff1d(n, [5, 9, 15, 46, 54, 69, 95, 111, 115])).converged


def test_an_easy_signal_takes_one_step_for_each_cosine():
    case = sr.trial(128, 6, 64)
    before = case.samples.copy()
    found = find(case.samples)
    assert (found.iterations, found.converged, found.stop_reason) == (3, True, EXACT_FIT)
    np.testing.assert_array_equal(found.support, case.model.support)
    np.testing.assert_array_equal(found.signal[~case.missing], before[~case.missing])
    np.testing.assert_array_equal(case.samples, before)


def test_one_sample_more_than_bins_can_be_enough():
    cases = [sr.trial(127, 4, 5, seed) for seed in range(10)]
    for case in cases:
        found = find(case.samples)
        assert found.sparse
        assert sr.srr(case.truth, found.signal) > 200


@pytest.mark.parametrize("n", [31, 60])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("domain", ["dft", "dct", "matrix", "dft matrix"])
def test_any_length_type_and_transform(n, kind, domain):
    rng = np.random.default_rng(n)
    matrix = {"dct": fft.dct(np.eye(n), axis=0), "matrix": rng.standard_normal((n, n))}.get(
        domain, fft.fft(np.eye(n))
    )
    spectrum = np.zeros(n, complex)
    spectrum[[0, 3, 11, n // 2]] = rng.standard_normal(4) + 1j * rng.standard_normal(4)
    truth = np.linalg.solve(matrix, spectrum)
    truth = truth.real if kind is float else truth
    found = find(hide(truth, 13, rng), transform=matrix if "matrix" in domain else domain)
    assert found.converged
    assert found.signal.dtype == kind
    assert sr.srr(truth, found.signal) > 200


@pytest.mark.parametrize("change", [lambda x: x * 1e-250, lambda x: x * 1e250, lambda x: x + 1e5])
def test_scale_and_offset_do_not_matter(change):
    case = sr.trial(64, 6, 14)
    found = find(change(case.samples))
    assert found.converged
    assert sr.srr(change(case.truth), found.signal) > 200


def test_an_exact_fit_counts_when_a_costlier_support_led_until_the_last_step():
    # On these samples bins 10 and 20 stand in for 0 and 30, with four unknowns instead of two.
    t, kept = np.arange(60), [1, 7, 13, 21, 22, 24, 31, 36, 43, 46, 49, 51, 57]
    for phase in np.linspace(0.01, 0.25, 15):  # rounding decides which exact fit comes first
        tones = 3.4 * np.cos(2 * np.pi * 11 * t / 60 + 2.2) - 0.5 * np.cos(np.pi * t / 10 - phase)
        truth = tones - 1.1713 + 1.7531 * (-1) ** t
        found = find(truth, np.setdiff1d(t, kept))
        assert found.converged
        assert sr.srr(truth, found.signal) > 200


def test_samples_that_lie_close_by_chance_need_no_bin_for_a_constant():
    truth, kept = np.cos(2 * np.pi * 5 * np.arange(127) / 127 + 0.3), np.array([0, 23, 52])
    assert truth[kept].mean() > 0.75 * truth[kept].max()
    on_grid = find(truth, np.setdiff1d(np.arange(127), kept))
    off_grid = sr.reconstruct_nonuniform(kept, truth[kept], 127, method="search")
    for found in on_grid, off_grid:
        assert found.converged
        assert sr.srr(truth, found.signal) > 200


@pytest.mark.parametrize("offset", [3, 30, 300, 3000])
def test_a_true_constant_of_any_size_is_found(offset):
    case = sr.trial(64, 6, 16)
    found = find(case.samples + offset)
    assert found.converged
    assert sr.srr(case.truth, found.signal - offset) > 150


def test_single_precision_samples_still_fit_exactly():
    case = sr.trial(128, 10, 20)
    found = find(case.samples.astype(np.float32))
    assert found.converged
    assert sr.srr(case.truth, found.signal) > 120


@pytest.mark.parametrize("n", [64, 65])
def test_uneven_times_real_and_complex(n):
    times, grid = np.random.default_rng(n).uniform(5, 7, 9), 5 + 2 * np.arange(n) / n

    def wave(t):
        return np.exp(2j * np.pi * np.outer(t, [-4.5, 2, 13])) @ [1, 0.5j, -2]

    for part in (np.real, np.asarray):
        found = sr.reconstruct_nonuniform(
            times, part(wave(times)), n, period=2, start=5, method="search"
        )
        assert found.converged
        assert sr.srr(part(wave(grid)), found.signal) > 200


def test_a_sweep_with_jitter_uses_the_search():
    options = {"realizations": 10, "jitter": 0.5, "n_jobs": 1, "progress": False}
    assert sr.sweep(128, [6], [10], method="search", **options)["recovered"].all()
    assert not sr.sweep(128, [6], [10], **options)["recovered"].any()


@pytest.mark.parametrize("m", [2, 7, 12, 41])
def test_pure_noise_is_never_an_exact_fit(m):
    rng = np.random.default_rng(m)
    for _ in range(3):
        found = find(hide(rng.standard_normal(128), m, rng))
        assert not found.converged
        assert not found.sparse
        assert found.stop_reason.startswith(search.NO_FIT)


def test_even_samples_cannot_tell_a_bin_from_its_alias():
    x = np.cos(2 * np.pi * 3 * np.arange(32) / 32 + 1)
    found = find(x, np.arange(1, 32, 2))
    assert (found.converged, found.stop_reason) == (False, search.AMBIGUOUS)


def test_samples_at_the_zeros_of_a_sine_leave_its_amplitude_open():
    x = np.cos(2 * np.pi * np.arange(12) / 12 + 1)
    assert find(x, np.arange(12) % 6 > 0).converged is False


def test_it_sees_the_twin_that_the_theorem_misses():
    z = np.zeros(32)
    z[[0, 4, 16, 20]] = 1, -1, 1, -1
    low = np.abs(fft.fftfreq(32, 1 / 32)) < 8
    x = fft.ifft(fft.fft(z) * low).real
    assert find(x, z != 0).stop_reason == search.AMBIGUOUS


@pytest.mark.parametrize(("s", "m"), [(6, 16), (16, 26), (40, 56)])
def test_with_noise_it_is_no_worse_than_the_gradient_method(s, m):
    options = {"realizations": 15, "snr_db": 20, "n_jobs": 1, "progress": False}
    ours, theirs = (sr.sweep(128, [s], [m], method=k, **options) for k in ("search", "gradient"))
    assert not ours["converged"].any()
    assert ours["srr_db"].median() >= theirs["srr_db"].median()


def test_it_says_how_many_waves_stand_above_the_noise():
    n, rng = np.arange(64), np.random.default_rng(0)
    x = np.cos(np.pi * n / 8) + np.sin(np.pi * n / 4) + 0.1 * rng.standard_normal(64)
    assert "above the noise (2)" in find(hide(x, 32, rng)).stop_reason


@pytest.mark.parametrize(("n", "advised"), [(4096, "gradient"), (8192, "fft")])
def test_its_refusal_names_a_method_that_takes_that_size(n, advised):
    samples = sr.trial(n, 2, n - n // 3 if advised == "fft" else n - 8).samples
    with pytest.raises(ValueError, match=f"use method='{advised}'$"):
        find(samples)
    assert sr.certify(sr.reconstruct(samples, method=advised)).recovered


def test_the_iteration_limit_holds():
    found = find(sr.trial(128, 16, 64).samples, max_iterations=3)
    assert (found.iterations, found.converged) == (3, False)
    assert "iteration limit" in found.stop_reason


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: find(np.ones(10**6), [0]), "too large for method='search'"),
        (lambda: find(np.ones(600, complex), [0]), "512 complex"),
        (lambda: find([1, 2, 3], [0], record=True), "need method='gradient'"),
        (lambda: sr.reconstruct_nonuniform([0], [1], 4000, method="search"), "too large"),
        (lambda: sr.reconstruct_nonuniform([0], [1], 4, method="lp"), "'gradient' or 'search'"),
        (
            lambda: sr.reconstruct_nonuniform([0], [1], 4, method="search", stabilise=False),
            "need method='gradient'",
        ),
        (lambda: sr.sweep(2048, [2], [8, 2000, 2048], method="search"), "too large"),
        (lambda: sr.sweep(16, [2], [8], method="fft", jitter=0.5), "'gradient' or 'search'"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()
