"""The kernel against the plain listing, exact ℓ1 minimisation and Table 1."""

import numba
import numpy as np
import pytest

import sparserec_nb as sr
from benchmarks.peers import exact_l1, listing, matrix_of
from sparserec_nb.core._algorithm import algorithm_1, gradient, lp_measure, unit_samples
from sparserec_nb.core._support import kernel
from sparserec_nb.core._support.result import FIXED_POINT


@pytest.mark.parametrize(("n", "s", "m"), [(128, 6, 100), (64, 10, 48), (45, 4, 30), (6, 2, 5)])
def test_the_papers_rule_follows_the_plain_listing(n, s, m):
    samples = sr.trial(n, s, m, seed=3).samples
    for limit in (1, 2, 7, 20_000):
        r = sr.reconstruct(samples, rule="paper", max_iterations=limit)
        assert sr.srr(listing(samples, limit=limit), r.signal) > 110
        peak = np.nanmax(np.abs(samples))
        start = np.nan_to_num(samples) / peak
        *_, last = algorithm_1(start, unit_samples(r.missing), max_iterations=limit)
        assert sr.srr(last.signal * peak, r.signal) > 110


@pytest.mark.parametrize(("s", "q", "expected"), [(r[0], r[1], r[3]) for r in sr.paper.TABLE_1])
def test_table_1_errors_within_a_factor_of_four(s, q, expected):
    cases = [sr.trial(128, s, 128 - q, [0, r]) for r in range(100)]
    errors = [sr.mae(c.truth, sr.reconstruct(c.samples, precision_db=100).signal) for c in cases]
    assert 1 / 4 < np.mean(errors) / expected < 4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("point", [(64, 30, 50), (64, 10, 24), (128, 6, 16)])
def test_near_the_transition_it_recovers_what_exact_l1_does(point):
    cases = [sr.trial(*point, [1, r]) for r in range(40)]
    possible = [c for c in cases if sr.srr(c.truth, exact_l1(c.samples)) > 80]
    found = [sr.srr(c.truth, sr.reconstruct(c.samples).signal) > 100 for c in possible]
    assert 5 <= len(possible) < 40 and np.mean(found) >= 0.9


@pytest.mark.parametrize("seed", range(4))
def test_where_recovery_fails_it_still_minimises_the_measure(seed):
    samples = sr.trial(64, 30, 24, seed).samples
    best = np.abs(np.fft.fft(exact_l1(samples))).sum()
    assert np.abs(sr.reconstruct(samples).spectrum).sum() == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("method", ["gradient", "lp"])
@pytest.mark.parametrize("kind", ["orthogonal", "skewed", "dft", "complex", "huge"])
def test_a_given_matrix(kind, method):
    rng = np.random.default_rng(4)
    matrix = np.linalg.qr(rng.standard_normal((48, 48)))[0]
    matrix = {
        "orthogonal": matrix,
        "skewed": matrix * rng.uniform(0.2, 5, 48) + 0.02 * rng.standard_normal((48, 48)),
        "dft": matrix_of("dft", 48),
        "complex": matrix @ matrix_of("dft", 48),
        "huge": matrix * 1e200,
    }[kind]
    x = np.linalg.inv(matrix)[:, [5, 43]].sum(axis=1)
    x = x.real if kind == "dft" else x
    r = sr.reconstruct(x, rng.choice(48, 16, replace=False), transform=matrix, method=method)
    assert sr.srr(x, r.signal) > 105 and r.support.tolist() == [5, 43]


@pytest.mark.parametrize("q", [1, 2, 3])
def test_few_missing_samples_reach_the_precision(q):
    cases = [sr.trial(32, 4, 32 - q, seed) for seed in range(300)]
    assert min(sr.srr(c.truth, sr.reconstruct(c.samples).signal) for c in cases) > 115


def test_n_4096_with_half_missing():
    case = sr.trial(4096, 64, 2048)
    assert sr.srr(case.truth, sr.reconstruct(case.samples).signal) > 120


def test_the_printed_test_fails_and_the_angle_alone_can_stall():
    easy = [sr.trial(128, 6, 64, seed) for seed in range(11)]
    printed = [sr.srr(c.truth, sr.reconstruct(c.samples, rule="listing").signal) for c in easy]
    assert np.median(printed) < 40
    stalled = sr.reconstruct(sr.trial(64, 30, 50).samples, rule="paper")
    assert (stalled.iterations, stalled.converged) == (20_000, False)


@pytest.mark.parametrize("seed", range(3))
def test_a_stop_at_a_fixed_point_saves_iterations_that_do_nothing(seed):
    case = sr.trial(64, 6, 48, seed, snr_db=20)
    plain = sr.reconstruct(case.samples, rule="paper")
    r = sr.reconstruct(case.samples, rule="paper", stop_at_fixed_point=True, record=True)
    assert (r.converged, r.stop_reason) == (False, FIXED_POINT)
    assert r.iterations < 1000 and plain.iterations == 20_000
    assert abs(sr.srr(case.truth, r.signal) - sr.srr(case.truth, plain.signal)) < 0.01
    delta = r.history.delta[-1]
    assert (
        np.abs(gradient(r.signal, unit_samples(case.missing), delta, lp_measure)).max()
        < 1e-5 * delta
    )


def test_the_stop_leaves_a_finishing_run_alone_and_serves_uneven_times():
    samples = sr.trial(128, 6, 64).samples
    plain, r = (sr.reconstruct(samples, rule="paper", stop_at_fixed_point=b) for b in (False, True))
    assert r.converged and np.array_equal(plain.signal, r.signal)
    case = sr.trial(64, 6, 48, snr_db=20, jitter=0.1)
    options = {"rule": "paper", "stop_at_fixed_point": True}
    uneven = sr.reconstruct_nonuniform(case.times, case.samples, 64, **options)
    assert uneven.stop_reason == FIXED_POINT


@pytest.mark.parametrize("scale", [7.0, 7j])
def test_the_history_obeys_the_papers_definitions(scale):
    case = sr.trial(64, 6, 40, seed=2)
    r = sr.reconstruct(case.truth * scale, case.missing, record=True, rule="paper")
    h, start = r.history, np.nan_to_num(case.samples) * scale
    assert np.array_equal(h.iterates[[0, -1]], [start, r.signal])
    assert len(h.delta) == r.iterations + 1 and h.delta[0] == pytest.approx(np.abs(start).max())
    assert h.measure == pytest.approx(np.abs(np.fft.fft(h.iterates)).sum(axis=1))
    g = np.diff(h.iterates, axis=0)
    g /= np.linalg.norm(g, axis=1, keepdims=True)
    beta = np.degrees(np.arccos((g[1:] * g[:-1].conj()).real.sum(axis=1)))
    same = h.delta[2:] == h.delta[1:-1]
    assert h.beta[2:][same] == pytest.approx(beta[same], abs=0.01)
    assert np.isnan(h.beta[2:][~same]).all() and (h.beta[1:-1][~same] > 170).all()
    ends = np.flatnonzero(~np.isnan(h.change_db))
    before, after = h.iterates[ends[-2:]][:, case.missing]
    assert h.change_db[-1] == pytest.approx(-sr.srr(after, before)) and h.change_db[-1] < -120


def test_a_history_exists_even_without_iterations():
    assert sr.reconstruct([1.0, 2.0], record=True).history.iterates.tolist() == [[1, 2]]


@pytest.mark.slow
def test_the_kernel_releases_the_gil_and_its_roots_are_vectorised():
    assert kernel._run.targetoptions["nogil"]
    # A cached function cannot be inspected, so compile the same source again.
    fresh = numba.njit(**kernel._OPTIONS)(kernel._differences)
    u, d, last_bin, room = (np.ones(shape, "f") for shape in [34, (4, 48), (2, 4), (4, 16)])
    fresh(u, d, last_bin, 32, True, room, np.ones(4, "f"))
    assert "llvm.sqrt.v" in fresh.inspect_llvm(fresh.signatures[0])
