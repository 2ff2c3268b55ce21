"""What `reconstruct` promises for every method: awkward input works, bad input is named."""

import tracemalloc

import numpy as np
import pytest
from scipy import fft

import sparserec_nb as sr

CASE = sr.trial(64, 6, 40, seed=1)


@pytest.fixture(params=["gradient", "lp", "fft"])
def method(request):
    return request.param


@pytest.mark.parametrize("n", [16, 45, 61, 64, 600])
@pytest.mark.parametrize("transform", ["dft", "dct"])
@pytest.mark.parametrize("kind", [float, complex])
def test_recovers_a_sparse_signal_and_its_support(method, n, transform, kind):
    rng = np.random.default_rng(n)
    bins = np.sort(rng.choice(np.arange(1, n // 2), 2, replace=False))
    spectrum = np.zeros(n, complex)
    spectrum[bins] = (1 + rng.random(2)) * np.exp(2j * np.pi * rng.random(2))
    x = fft.ifft(spectrum) if transform == "dft" else fft.idct(spectrum, norm="ortho")
    if kind is float:
        x, bins = x.real, np.union1d(bins, n - bins) if transform == "dft" else bins
    r = sr.reconstruct(x, rng.choice(n, n // 5, replace=False), method=method, transform=transform)
    assert sr.srr(x, r.signal) > (95 if method == "lp" else 110)  # the LP's gap is absolute
    assert r.signal.dtype == kind and r.converged and r.sparse
    assert r.support.tolist() == bins.tolist()


@pytest.mark.parametrize("scale", [1e-200, 1e200, 1e-305, 1e305, 1e-200j])
def test_any_scale(method, scale):
    r = sr.reconstruct(CASE.truth * scale, CASE.missing, method=method)
    assert sr.srr(CASE.truth * scale, r.signal) > 110
    assert r.support.tolist() == CASE.model.support.tolist()


@pytest.mark.parametrize("offset", [10, -1e4, 1e9, 1e6j])
def test_an_offset_costs_the_variation_no_precision(method, offset):
    r = sr.reconstruct(CASE.truth + offset, CASE.missing, method=method)
    assert sr.srr(CASE.truth, r.signal - offset) > 100
    assert r.support.tolist() == [0, *CASE.model.support]


def test_without_centring_the_descent_starts_from_zeros_as_in_the_paper():
    samples = CASE.samples + 10
    paper = {"rule": "paper", "centre": False, "max_iterations": 1}
    history = sr.reconstruct(samples, record=True, **paper).history
    assert np.array_equal(history.iterates[0], np.nan_to_num(samples))
    assert history.delta[0] == np.nanmax(samples)
    times = np.arange(samples.size) + 0.1
    assert sr.reconstruct_nonuniform(times, samples, samples.size, **paper).offset == 0


@pytest.mark.parametrize(("dtype", "floor"), [(np.int16, 75), (np.float32, 110)])
def test_narrow_types(method, dtype, floor):
    x = (CASE.truth / np.abs(CASE.truth).max() * 32767).astype(dtype)
    r = sr.reconstruct(x, CASE.missing, method=method)
    assert sr.srr(x, r.signal) > floor
    assert np.array_equal(r.signal[~CASE.missing], x[~CASE.missing])


def test_every_way_to_mark_a_sample_gives_one_result(method):
    expected = sr.reconstruct(CASE.samples, method=method).signal
    junk, indices = np.where(CASE.missing, np.inf, CASE.truth), np.flatnonzero(CASE.missing)
    forms = [
        (CASE.samples.tolist(), None),
        ([None if np.isnan(v) else v for v in CASE.samples], None),
        (np.ma.array(junk, mask=CASE.missing), None),
        (junk, CASE.missing),
        (junk, indices.tolist() * 2),
        (np.repeat(junk, 2)[::2], set(indices.tolist())),
    ]
    for samples, missing in forms:
        assert np.array_equal(sr.reconstruct(samples, missing, method=method).signal, expected)


def test_inputs_are_untouched_and_available_samples_exact(method):
    samples, missing = CASE.truth / 3 + 1e3, CASE.missing.copy()
    samples.flags.writeable = missing.flags.writeable = False
    r = sr.reconstruct(samples, missing, method=method)
    assert r.signal[~missing].tobytes() == samples[~missing].tobytes()


@pytest.mark.parametrize("value", [0.0, -2.5, 1j])
@pytest.mark.parametrize("n", [2, 9])
def test_constant_signals(method, value, n):
    r = sr.reconstruct(np.full(n, value), [1], method=method)
    assert r.converged and (r.signal == value).all()
    assert r.support.tolist() == ([0] if value else [])


def test_nothing_missing(method):
    r = sr.reconstruct(CASE.truth, [], method=method)
    assert np.array_equal(r.signal, CASE.truth) and r.iterations == 0 and r.converged


def test_energy_at_dc_and_nyquist(method):
    x = CASE.truth + 0.7 + 1.3 * (-1) ** np.arange(64)
    assert sr.srr(x, sr.reconstruct(x, CASE.missing, method=method).signal) > 110


def test_missing_samples_whose_true_value_is_zero(method):
    x = np.sin(2 * np.pi * np.arange(32) / 8).round(15)
    r = sr.reconstruct(x, [0, 4, 16], method=method)
    assert r.converged and np.abs(r.signal - x).max() < 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_a_hopeless_run_ends_and_claims_no_sparsity(method, seed):
    case = sr.trial(128, 60, 24, seed)
    r = sr.reconstruct(case.samples, method=method)
    assert np.isfinite(r.signal).all() and not r.sparse and "not certified" in repr(r)


def test_the_iteration_limit_is_not_convergence(method):
    r = sr.reconstruct(CASE.samples, method=method, max_iterations=2)
    assert (r.iterations, r.converged) == (2, False) and "limit" in r.stop_reason


@pytest.mark.parametrize(
    ("samples", "options", "error", "words"),
    [
        ([], {}, ValueError, "empty"),
        ([np.nan, np.nan], {}, ValueError, "all samples are missing"),
        ([1, np.inf, np.nan], {}, ValueError, "sample 1 is infinite"),
        (np.ones((4, 4)), {}, ValueError, "shape"),
        (3.0, {}, ValueError, "shape"),
        ([[1, 2], [3]], {}, ValueError, "ragged"),
        (["1", "2"], {}, TypeError, "numbers"),
        ([1, 2], {"missing": [2]}, ValueError, "out of range"),
        ([1, 2], {"missing": [-1]}, ValueError, "out of range"),
        ([1, 2], {"missing": [0.5]}, TypeError, "integer"),
        ([1, 2], {"missing": [True]}, ValueError, "mask"),
        ([1, 2], {"method": "magic"}, ValueError, "method"),
        ([1, 2], {"transform": "wavelet"}, ValueError, "transform"),
        ([1, 2], {"transform": np.eye(3)}, ValueError, "shape"),
        ([1, 2], {"transform": np.ones((2, 2))}, ValueError, "singular"),
        ([1, 2], {"precision_db": -100}, ValueError, "precision_db"),
        ([1, 2], {"precision_db": np.nan}, ValueError, "precision_db"),
        ([1, 2], {"rule": "other"}, ValueError, "rule"),
        ([1, 2], {"factor": 1}, ValueError, "factor"),
        ([1, 2], {"max_iterations": 0}, ValueError, "max_iterations"),
        ([1, 2], {"gap": 1e-3}, ValueError, "method='lp'"),
        ([1, 2], {"record": True, "method": "lp"}, ValueError, "method='gradient'"),
    ],
)
def test_bad_input_is_named(samples, options, error, words):
    with pytest.raises(error, match=words):
        sr.reconstruct(samples, **options)


@pytest.mark.parametrize("dense", ["gradient", "lp"])
def test_a_long_signal_is_refused_before_any_large_allocation(dense):
    samples = sr.trial(2**16, 2, 2**15).samples
    tracemalloc.start()
    with pytest.raises(ValueError, match="method='fft'"):
        sr.reconstruct(samples, method=dense)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * samples.nbytes


@pytest.mark.parametrize("kind", [int, np.uint8, float])
@pytest.mark.parametrize("one", [1, 255])
def test_a_mask_of_numbers_is_not_read_as_indices(kind, one):
    mask = CASE.missing.astype(kind) * one
    calls = [
        lambda: sr.reconstruct(CASE.truth, mask),
        lambda: sr.reconstruct(CASE.truth, mask.tolist()),
        lambda: sr.check_uniqueness(64, mask, [3, 61]),
        lambda: sr.check_uniqueness(64, [3], mask),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=r"np.asarray\(\w+, bool\)"):
            call()


def test_a_mask_of_numbers_with_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="looks like a mask"):
        sr.reconstruct(CASE.truth, CASE.missing[1:].astype(int))


@pytest.mark.parametrize("indices", [[0], [1], [0, 1], [1, 0, 1], [0, 5, 5], list(range(1, 40))])
def test_real_indices_are_not_taken_for_a_mask(indices):
    marked = sr.reconstruct(CASE.truth, indices).missing
    assert set(np.flatnonzero(marked)) == set(indices)
