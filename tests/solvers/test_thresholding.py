"""`method="fft"`, checked against exact ℓ1 minimisation."""

import numpy as np
import pytest
from scipy import fft

import sparserec_nb as sr
from benchmarks.peers import exact_l1
from sparserec_nb.core._support.result import ITERATION_LIMIT
from sparserec_nb.solvers import _thresholding as thresholding


def draw(n, s, m, kind, seed, block=False):
    """Return a signal with s nonzero bins, m of its samples, and the transform's name."""
    rng = np.random.default_rng([seed, n, s])
    bins = np.zeros(n, complex)
    bins[rng.permutation(n)[:s]] = rng.normal(size=s) + 1j * rng.normal(size=s)
    truth = {
        "real dft": lambda: sr.sparse_signal(n, s, rng).samples,
        "complex dft": lambda: fft.ifft(bins),
        "real dct": lambda: fft.idct(bins.real, norm="ortho"),
        "complex dct": lambda: fft.idct(bins, norm="ortho"),
    }[kind]()
    order = np.roll(np.arange(n), rng.integers(n)) if block else rng.permutation(n)
    return truth, np.where(order >= m, np.nan, truth), kind[-3:]


def recover(samples, transform="dft", **options):
    return sr.reconstruct(samples, method="fft", transform=transform, **options)


@pytest.mark.parametrize("kind", ["real dft", "complex dft", "real dct", "complex dct"])
@pytest.mark.parametrize("n", [4096, 4099, 15_015])
def test_long_signals_take_few_iterations(n, kind):
    truth, samples, transform = draw(n, 64, n // 2, kind, 0)
    result = recover(samples, transform)
    assert result.converged and result.iterations <= 20
    assert sr.srr(truth, result.signal) >= 120


@pytest.mark.parametrize("precision_db", [40, 120, 240])
def test_the_precision_asked_for_is_reached(precision_db):
    trial = sr.trial(1024, 64, 400, 0)
    result = recover(trial.samples, precision_db=precision_db)
    assert sr.srr(trial.truth, result.signal) >= precision_db


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    "case",
    [
        (64, 30, 50, "real dft", False),
        (128, 10, 32, "real dft", False),
        (128, 6, 16, "real dft", False),
        (67, 15, 33, "complex dft", False),
        (61, 11, 30, "real dct", False),
        (64, 12, 32, "complex dct", False),
        (128, 10, 80, "real dft", True),
        (64, 6, 44, "real dct", True),
    ],
)
def test_recovers_what_exact_l1_does_near_the_transition(case):
    ours = exact = 0
    for seed in range(12):
        truth, samples, transform = draw(*case[:4], seed, block=case[4])
        ours += sr.srr(truth, recover(samples, transform).signal) > 100
        exact += sr.srr(truth, exact_l1(samples, transform)) > 100
    assert ours >= exact > 0


def test_noisy_input_ends_at_the_l1_minimum():
    trial = sr.trial(128, 10, 64, 1, snr_db=20)
    result = recover(trial.samples)
    assert sr.srr(exact_l1(trial.samples), result.signal) > 60
    assert sr.srr(trial.truth, result.signal) > 18


def test_long_noisy_input_keeps_its_snr():
    trial = sr.trial(2**14, 256, 2**13, 0, snr_db=30)
    result = recover(trial.samples)
    assert result.iterations < 500
    assert sr.srr(trial.truth, result.signal) > 29


def test_bins_of_very_different_sizes():
    n = np.arange(512)
    truth = sum(10.0**-i * np.cos(2 * np.pi * (17 + 31 * i) * n / 512 + i) for i in range(6))
    samples = np.where(np.random.default_rng(0).random(512) < 0.7, np.nan, truth)
    assert sr.srr(truth, recover(samples).signal) > 120


def test_energy_at_dc_and_nyquist():
    truth = 0.5 + (-1.0) ** np.arange(32)
    samples = np.where(np.random.default_rng(0).random(32) < 0.4, np.nan, truth)
    assert sr.srr(truth, recover(samples).signal) > 120


@pytest.mark.parametrize("transform", ["dft", "dct"])
@pytest.mark.parametrize("samples", [[1, np.nan], [1, np.nan, -0.5], [np.nan, 1j, np.nan, np.nan]])
def test_tiny_signals_reach_the_least_measure(samples, transform):
    samples = np.array(samples)
    mask, signal = np.isnan(samples), np.nan_to_num(samples)
    found = thresholding.solve(signal.copy(), mask, transform, 120, None)
    signal[mask] = found.unknowns
    forward = fft.fft if transform == "dft" else lambda x: fft.dct(x, norm="ortho")
    assert found.converged
    least = np.abs(forward(exact_l1(samples, transform))).sum()
    assert np.abs(forward(signal)).sum() == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("limit", [1, 5, 30])
def test_the_iteration_limit_covers_both_stages(limit):
    trial = sr.trial(128, 10, 64, 0, snr_db=10)
    start = np.nan_to_num(trial.samples) / np.nanmax(np.abs(trial.samples))
    found = thresholding.solve(start, trial.missing, "dft", 120, limit)
    assert (found.iterations, found.converged, found.stop_reason) == (limit, False, ITERATION_LIMIT)
    assert np.isfinite(found.unknowns).all()


def test_a_matrix_is_refused():
    with pytest.raises(ValueError, match="method='gradient'"):
        recover([1, np.nan, -1], np.eye(3))
