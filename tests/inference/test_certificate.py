"""The certificate against exhaustive search, known twins, and trials that are built to fool it."""

import pickle
import re
from contextlib import nullcontext
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy import fft, linalg

import sparserec_nb as sr
from benchmarks.certificate import draw_case, draw_paper_case, run_trials

CASE = sr.trial(128, 6, 64)
INDEX = np.arange(128)


def cosines(*bins):
    return sum(np.cos(2 * np.pi * k * INDEX / 128) for k in bins)


def as_result(signal, missing, transform="dft"):
    """A result that no solver made, so that any signal can be put forward."""
    return sr.Reconstruction(signal, missing, 0, True, "", None, transform, 120.0, 0.0)


def test_no_wrong_result_is_certified_and_right_ones_with_random_amplitudes_are():
    table = run_trials(500, seed=7)
    assert (~table["right"]).sum() > 150
    assert not table.loc[~table["right"], "certified"].any()
    ordinary = table.query("right and method == 'gradient' and amplitudes == 'gaussian'")
    assert ordinary["certified"].mean() > 0.9


def test_a_twin_is_another_sparse_signal_with_the_same_samples():
    twins = 0
    for index in range(300):
        case = draw_case([8, index])
        result, twin = case.result, sr.certify(case.result).twin
        if twin is None:
            continue
        twins += 1
        assert sr.srr(result.signal - result.offset, twin - result.offset) < 106
        other = replace(result, signal=twin)
        if case.labels["domain"] == "uneven":
            expected = result.sample_values - result.offset
            assert sr.srr(expected, other.at(result.sample_positions) - result.offset) > 90
        else:
            assert np.array_equal(twin[~result.missing], result.signal[~result.missing])
            assert other.support.size <= np.count_nonzero(~result.missing) + 6
    assert twins > 20


@pytest.mark.parametrize("transform", ["dft", "dct"])
def test_it_agrees_with_exhaustive_search(transform):
    """With random amplitudes, it gives a twin just when another support as small fits."""
    n, rng = 8, np.random.default_rng(0)
    waves = fft.ifft(np.eye(n)) if transform == "dft" else fft.idct(np.eye(n), norm="ortho")
    verdicts = []
    for pattern in range(1, 2**n - 1):
        missing = (pattern >> np.arange(n)) % 2 == 1
        size = rng.integers(1, 4)
        if np.count_nonzero(~missing) <= size:
            continue
        bins = tuple(np.sort(rng.permutation(n)[:size]))
        signal = (rng.standard_normal((size, 2)) @ [1, 1j]) @ waves[list(bins)]
        supports = np.array([other for other in combinations(range(n), size) if other != bins])
        columns = waves[:, ~missing][supports].swapaxes(1, 2)
        fitted = columns @ np.linalg.pinv(columns, rcond=1e-10) @ signal[~missing]
        is_unique = np.abs(fitted - signal[~missing]).max(axis=1).min() > 1e-9
        certificate = sr.certify(as_result(signal, missing, transform))
        assert is_unique or not certificate.recovered
        assert (certificate.twin is None) == is_unique
        verdicts.append((is_unique, certificate.recovered))
    assert verdicts.count((False, False)) > 5 and verdicts.count((True, True)) > 50


def fits(columns, values):
    weights = np.linalg.lstsq(columns, values, rcond=1e-10)[0]
    return np.abs(columns @ weights - values).max() < 1e-9


def real_waves(transform, n):
    """The real columns of each wave: a cosine and its sine, or one column if it has no phase."""
    if transform == "dct":
        return list(fft.idct(np.eye(n), norm="ortho")[..., None])
    angles = [2 * np.pi * k * np.arange(n) / n for k in range(n // 2 + 1)]
    return [linalg.orth(np.column_stack([np.cos(a), np.sin(a)]), 1e-9) for a in angles]


@pytest.mark.parametrize(("transform", "n"), [("dft", 12), ("dft", 15), ("dft", 16), ("dct", 12)])
def test_it_agrees_with_exhaustive_search_on_real_signals(transform, n):
    """Every other support with no more bins is tried, on random gaps and on thinned lattices."""
    rng = np.random.default_rng(0)
    waves = real_waves(transform, n)
    bases = [np.hstack(chosen) for size in range(1, 5) for chosen in combinations(waves, size)]
    candidates = [basis for basis in bases if 2 <= basis.shape[1] <= 4]
    verdicts = []
    for _ in range(60):
        missing = (rng.random(n) < 0.2) | (np.arange(n) % rng.choice([2, 3, 4, n]) == 1)
        basis = candidates[rng.integers(len(candidates))]
        s = basis.shape[1]
        if np.count_nonzero(~missing) <= s:
            continue
        signal = basis @ rng.standard_normal(s)
        others = [other for other in bases if other is not basis and other.shape[1] <= s]
        is_unique = np.linalg.matrix_rank(basis[~missing], 1e-9) == s and not any(
            fits(other[~missing], signal[~missing]) for other in others
        )
        certificate = sr.certify(as_result(signal, missing, transform))
        assert is_unique or not certificate.recovered
        if not is_unique and certificate.twin is None:
            # Dependent columns can mislead the choice of bins, which then finds no exact fit.
            assert np.linalg.matrix_rank(basis[~missing], 1e-9) < s
        verdicts.append((is_unique, certificate.recovered))
    assert (False, False) in verdicts and (True, True) in verdicts


def test_the_papers_signals_are_certified_unless_a_twin_is_as_sparse():
    outcomes = []
    for index in range(300):
        result, truth, *_ = draw_paper_case([9, index])
        certificate = sr.certify(result)
        is_right = sr.srr(truth, result.signal) >= sr.RECOVERED_DB
        outcomes.append(is_right)
        if is_right and not certificate.recovered:
            bins = np.count_nonzero(np.abs(np.fft.fft([certificate.twin, truth])) > 1e-8, axis=1)
            assert bins[0] <= bins[1]
        else:
            assert certificate.recovered == is_right
    assert 50 < sum(outcomes) < 250


def test_round_amplitudes_are_told_of_the_risk_that_the_guaranteed_bound_covers():
    assert "risk" not in sr.certify(sr.reconstruct(CASE.samples)).reason
    angles = 2 * np.pi * np.arange(16) / 16
    truth = np.cos(2 * angles) - np.cos(angles) - np.cos(6 * angles)
    result = sr.reconstruct(truth, np.arange(16) % 8 >= 5)
    assert sr.srr(truth, result.signal) < 20 and "more bins" in sr.certify(result).reason
    assert "a small risk remains" in sr.certify(cosines(5, 12), CASE.missing).reason
    assert not sr.check_uniqueness(16, result.missing, result.support).guaranteed


@pytest.mark.parametrize("method", ["gradient", "lp", "fft", "search"])
def test_every_method_is_judged_and_printed(method):
    right = sr.reconstruct(CASE.samples, method=method)
    assert sr.certify(right) and "recovered: the 64 samples fit 6 bins" in repr(right)
    aliased = sr.reconstruct(CASE.truth, INDEX % 2 == 1, method=method)
    assert not sr.certify(aliased) and "not certified" in repr(aliased)


def test_sampling_in_bursts_fools_the_papers_theorem_but_gives_a_twin():
    missing, bins = INDEX % 16 >= 4, np.array([8, 16])
    model = sr.SparseSignal(128, np.array([0.83, -1.37]), bins, np.array([0.4, 2.1]))
    assert sr.check_uniqueness(128, missing, model.support).theorem_holds
    twin = sr.certify(as_result(model.samples, missing)).twin
    assert np.count_nonzero(np.abs(np.fft.fft(twin)) > 1e-8) <= 4
    assert sr.srr(model.samples, twin) < 20


def test_round_amplitudes_that_cancel_on_a_lattice_are_not_certified():
    truth = cosines(5, 37, 59, 12)  # the first three look like −cos of bin 27
    result = sr.reconstruct(truth, INDEX % 4 == 0)
    assert result.support.tolist() == [12, 27, 101, 116]
    assert "a few more bins" in sr.certify(result).reason
    assert sr.certify(sr.reconstruct(truth, CASE.missing)).recovered


def test_round_amplitudes_that_cancel_in_a_block_are_not_certified():
    hadamard = linalg.hadamard(32).astype(float)
    truth = hadamard[[1, 9, 17]].sum(axis=0)
    result = sr.reconstruct(truth, range(8), transform=hadamard)
    assert result.support.tolist() == [25] and "a few more bins" in sr.certify(result).reason


@pytest.mark.parametrize("seed", [[0, 1546], [0, 2202], [1, 1075], [2, 10729]])
def test_rare_accidents_of_round_amplitudes_are_not_certified(seed):
    """A comb with its own conjugates, square waves, tiny jitter, and waves of a short period."""
    case = draw_case(seed)
    assert sr.srr(case.truth, case.result.signal) < 20
    assert not sr.certify(case.result).recovered


@pytest.mark.parametrize("index", [1705, 1815])
def test_a_large_offset_hides_no_wave_and_makes_no_twin(index):
    """Weak waves that look like round ratios, and four waves in eight complex samples."""
    assert sr.certify(draw_case([12, index]).result)


def test_it_cannot_see_amplitudes_that_were_tuned_to_the_gaps():
    """This is the stated assumption: a spike inside a gap leaves no trace in the samples."""
    spiked = CASE.truth + (CASE.missing.argmax() == INDEX)
    assert sr.certify(sr.reconstruct(spiked, CASE.missing)).recovered


@pytest.mark.parametrize(
    ("samples", "options", "words"),
    [
        (sr.trial(128, 6, 64, snr_db=30).samples, {}, r"bins reaches (29|30|31) dB.*sr.estimate"),
        (sr.trial(128, 60, 40).samples, {}, "too few"),
        (CASE.samples, {"precision_db": 50}, "raise precision_db"),
        (sr.trial(2**15, 2000, 2**14).samples, {"method": "fft"}, "too large"),
    ],
)
def test_a_refusal_says_what_to_do(samples, options, words):
    certificate = sr.certify(sr.reconstruct(samples, **options))
    assert not certificate.recovered
    assert re.search(words, certificate.reason)


@pytest.mark.parametrize("gaps", [[7], range(20, 50), CASE.missing])
@pytest.mark.parametrize("missing", [[], [3]])
def test_a_code_in_place_of_the_gaps_is_not_recovered(gaps, missing):
    samples = CASE.truth.copy()
    assert sr.certify(sr.reconstruct(samples, missing))
    samples[gaps] = -999
    certificate = sr.certify(sr.reconstruct(samples, missing))
    assert not certificate and (missing or "such as -999" in certificate.reason)


def test_a_long_signal_is_certified_but_not_while_it_is_printed():
    result = sr.reconstruct(sr.trial(2**15, 20, 2**12).samples, method="fft")
    assert sr.certify(result).recovered and "call sr.certify" in repr(result)


@pytest.mark.parametrize("value", [0.0, -2.5, 1j])
@pytest.mark.parametrize("n", [1, 2, 3, 64])
def test_constant_samples_are_certified_only_when_there_are_enough(value, n):
    samples = np.full(n, value)
    assert sr.certify(sr.reconstruct(samples)).recovered
    if n > 1:
        assert sr.certify(sr.reconstruct(samples, [1])).recovered == (n == 64 and value != 0)


def three_cosines(seed):
    """Typed amplitudes on odd bins, so that the samples and their rounding errors repeat."""
    bins = 2 * np.random.default_rng(seed).permutation(32)[:3] + 1
    return cosines(bins[0]) + 2 * cosines(bins[1]) + 3 * cosines(bins[2])


@pytest.mark.parametrize("method", ["gradient", "search"])
def test_rounded_samples_get_the_count_of_the_signals_own_bins(method):
    for seed in range(8):
        missing = sr.trial(128, 6, 64, seed).missing
        for truth in three_cosines(seed), sr.sparse_signal(128, 6, seed).samples:
            for samples in truth.round(6), truth.astype(np.float32):
                certificate = sr.certify(sr.reconstruct(samples, missing, method=method))
                assert certificate.recovered and re.search(r"6 bins to 1\d\d", certificate.reason)
        for constant in 0, 1:
            samples = (constant + three_cosines(seed)).round(3)
            result = sr.reconstruct(samples, missing, method=method)
            certificate = sr.certify(result)
            assert not certificate.ambiguous and "two different" not in result.stop_reason
            assert re.search(rf"{6 + constant} bins reaches .*sr.estimate", certificate.reason)


def test_a_fit_is_measured_against_the_samples_and_not_against_a_huge_result():
    signal = np.where(CASE.missing, 1e6, 1) * np.random.default_rng(0).standard_normal(128)
    assert "too few or noisy" in sr.certify(signal, CASE.missing).reason


def test_weak_waves_are_not_taken_for_rounding_if_no_sample_repeats():
    sizes = np.array([1, 0.7, 0.011, 0.012, 0.013, 0.014])
    model = sr.SparseSignal(128, sizes, np.array([3, 10, 21, 30, 45, 58]), np.arange(1.0, 7))
    missing = np.random.default_rng(0).permutation(128) >= 22
    assert "fit 12 bins exactly" in sr.certify(model.samples, missing).reason


def test_typed_amplitudes_pass():
    for seed in range(20):
        missing = sr.trial(128, 6, 48, seed).missing
        assert sr.certify(three_cosines(seed), missing).recovered


@pytest.mark.parametrize("method", ["gradient", "search"])
def test_no_wrong_pulse_train_is_certified_and_most_right_ones_from_many_samples_are(method):
    truth = (INDEX % 16 == 0) * 1.0
    outcomes = []
    for seed, m in product(range(25), [32, 112]):
        missing = np.random.default_rng(seed).permutation(128) >= m
        result = sr.reconstruct(truth, missing, method=method)
        outcomes.append((sr.srr(truth, result.signal) > 100, sr.certify(result).recovered))
    assert outcomes.count((False, False)) > 5 and outcomes.count((True, True)) > 20
    assert (False, True) not in outcomes


def test_the_search_is_advised_only_where_it_runs():
    for n in 2048, 4096:
        samples = sr.trial(n, 40, 48).samples
        advised = "search" in sr.certify(sr.reconstruct(samples, method="fft")).reason
        assert advised == (n == 2048)
        with nullcontext() if advised else pytest.raises(ValueError, match="too large"):
            sr.reconstruct(samples, method="search", max_iterations=1)


def test_a_given_dft_matrix_serves_real_signals():
    result = sr.reconstruct(CASE.samples, transform=np.fft.fft(np.eye(128)))
    assert "fit 6 bins" in sr.certify(result).reason


def test_uneven_times_survive_a_pickle():
    case = sr.trial(64, 6, 36, jitter=0.5)
    result = pickle.loads(pickle.dumps(sr.reconstruct_nonuniform(case.times, case.samples, 64)))
    assert sr.certify(result).recovered


def test_a_result_that_l1_misses_is_not_ambiguous():
    """The paper's fourth case: 64 consecutive samples determine any signal with 32 bins."""
    missed = 0
    for seed in range(20):
        truth = sr.sparse_signal(128, 16, seed).samples
        result = sr.reconstruct(truth, range(8, 72))
        certificate = sr.certify(result)
        assert not certificate.ambiguous
        if "minimisation misses" in certificate.reason:
            missed += 1
            assert sr.srr(truth, certificate.twin) > 100 > sr.srr(truth, result.signal)
            assert np.abs(result.spectrum).sum() < np.abs(np.fft.fft(truth)).sum()
    assert missed > 0


def test_a_wrong_result_is_not_ambiguous_if_the_samples_determine_the_true_signal():
    for index in 64, 191, 210, 243, 523, 824, 976, 990:  # their results have needless bins
        result, truth, *_ = draw_paper_case([71, index])
        assert sr.certify(truth, result.missing).recovered
        certificate = sr.certify(result)
        assert not certificate.recovered and not certificate.ambiguous
        assert sr.srr(truth, certificate.twin) > 100


def test_an_array_is_judged_as_its_reconstruction_is():
    for index in range(60):
        case = draw_case([10, index])
        if case.labels["domain"] != "uneven" and case.labels["method"] != "search":
            result = case.result
            plain = sr.certify(result.signal, result.missing, transform=result.transform)
            assert plain.reason == sr.certify(result).reason


def test_a_solver_that_changes_the_samples_is_held_to_the_measured_ones():
    assert sr.certify(CASE.truth, samples=CASE.samples).recovered
    assert sr.certify(np.fft.ifft(np.fft.fft(CASE.truth)), samples=CASE.samples).recovered
    for wrong in (1.01 * CASE.truth, sr.sparse_signal(128, 6, 5).samples, np.zeros(128)):
        assert not sr.certify(wrong, samples=CASE.samples).recovered
        assert not sr.certify(wrong, samples=CASE.truth).recovered
    assert "NaN" in sr.certify(CASE.samples, missing=CASE.missing).reason


def test_it_needs_a_result_or_the_gaps():
    with pytest.raises(TypeError, match="leave them out"):
        sr.certify(sr.reconstruct(CASE.samples), missing=CASE.missing)
    with pytest.raises(ValueError, match="64 values, but samples has 128"):
        sr.certify(CASE.truth[:64], samples=CASE.samples)
    with pytest.raises(TypeError, match="result of reconstruct"):
        sr.certify(CASE.samples)
