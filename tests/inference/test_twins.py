"""Twins against an exhaustive search at N = 16: none is invented, and none is certified."""

from itertools import combinations

import numpy as np
import pytest

import sparserec_nb as sr

N = 16
INDEX = np.arange(N)
ANGLES = 2 * np.pi * np.outer(INDEX, np.arange(9)) / N
WAVES = np.stack([np.cos(ANGLES), np.sin(ANGLES).round(14)], axis=-1)  # samples, bins, parts
SUPPORTS = np.array(
    [np.isin(range(9), k) for size in range(1, 6) for k in combinations(range(9), size)]
)
SIZES = SUPPORTS @ [1, 2, 2, 2, 2, 2, 2, 2, 1]
BASES = (WAVES * SUPPORTS[:, None, :, None]).reshape(-1, N, 18)


def sparsity(signal):
    return np.count_nonzero(np.abs(np.fft.fft(signal)) > 1e-6)


def sparsest_is_unique(signal, missing):
    """Fit the samples on every support that is no larger than the signal's."""
    chosen = sparsity(signal) >= SIZES
    bases, sizes = BASES[chosen], SIZES[chosen]
    weights = np.linalg.pinv(bases[:, ~missing], rcond=1e-9) @ signal[~missing]
    signals = np.einsum("snw,sw->sn", bases, weights)
    fits = np.abs(signals - signal)[:, ~missing].max(axis=1) < 1e-9
    best = fits & (sizes == sizes[fits].min())
    ranks = np.linalg.matrix_rank(bases[best][:, ~missing], 1e-9)
    return np.ptp(signals[best], axis=0).max() < 1e-6 and (ranks == sizes[best]).all()


def draw(seed):
    rng = np.random.default_rng([33, seed])
    period = rng.choice([2, 4, 8, 8, 16, 16])
    missing = np.resize(rng.permutation(period) >= rng.integers(1, period), N)
    if rng.random() < 0.5:  # bursts, some of them thinned
        missing = np.roll(INDEX % period >= rng.integers(1, period), rng.integers(N))
    missing[rng.permutation(np.flatnonzero(~missing))[1 : rng.choice([1, 1, 3])]] = True
    basis = BASES[rng.choice(np.flatnonzero(rng.integers(1, 6) == SIZES))]
    is_round = rng.random() < 0.3
    weights = (
        rng.choice([1, -1, 2], 18) * (np.arange(18) % 2 == 0) if is_round else rng.normal(size=18)
    )
    return basis @ weights, missing, is_round


@pytest.mark.parametrize("draws", [250, pytest.param(5000, marks=pytest.mark.slow)])
def test_it_agrees_with_exhaustive_search(draws):
    twins = found = certified = overlooked = 0
    for seed in range(draws):
        truth, missing, is_round = draw(seed)
        is_unique = sparsest_is_unique(truth, missing)
        result = sr.reconstruct(truth, missing, keep_zeros=True, max_iterations=500)
        for signal, certificate in (
            (truth, sr.certify(truth, missing)),
            (result.signal, sr.certify(result)),
        ):
            if certificate.ambiguous:
                # Round amplitudes can fit a sparser signal by accident, far from the true twins.
                assert not is_unique or is_round, seed
                overlooked += is_unique and sparsity(truth) < np.sum(~missing)
                assert not np.allclose(certificate.twin, signal), seed
                assert sparsity(certificate.twin) <= sparsity(signal), seed
                assert np.allclose(certificate.twin[~missing], truth[~missing]), seed
            if certificate.recovered and not is_round:
                assert is_unique and sr.srr(truth, signal) > 100, seed
            twins += not is_unique
            found += certificate.ambiguous
            certified += certificate.recovered
    assert found > 0.3 * twins > 0.05 * draws and certified > 0.3 * draws
    assert overlooked <= draws // 1000


def test_one_cosine_in_bursts_whose_samples_look_like_an_offset():
    index = np.arange(64)
    for phase in np.linspace(0.1, 6.2, 20):
        truth, missing = np.cos(np.pi * index / 4 + phase), index % 8 >= 3
        result = sr.reconstruct(truth, missing)
        certificate = sr.certify(result)
        assert sr.certify(truth, missing) and not certificate.ambiguous
        assert sr.srr(truth, result.signal if certificate else certificate.twin) > 100


@pytest.mark.parametrize("support", [[8, 120], [8, 64, 120]])
def test_no_twin_is_reported_where_uniqueness_is_guaranteed(support):
    missing = np.arange(128) % 16 >= 4
    guaranteed = sr.check_uniqueness(128, missing, support).guaranteed
    for seed in range(12):
        spectrum = np.zeros(128, complex)
        spectrum[support] = np.random.default_rng(seed).normal(size=(len(support), 2)) @ [1, 1j]
        truth = np.fft.ifft(spectrum).real
        for certificate in sr.certify(truth, missing), sr.certify(sr.reconstruct(truth, missing)):
            assert not certificate.ambiguous or (not guaranteed and sparsity(certificate.twin) <= 3)
