"""The Kalman filter and the evidence of tones, against dense linear algebra."""

import math

import numpy as np
import pytest
from scipy import stats

from sparserec_nb.inference import _kalman, _noise
from sparserec_nb.inference._noise import Colour, Noise
from sparserec_nb.inference._tones.fit import Fit
from sparserec_nb.inference._tones.model import Data, Tone, Waves

RNG = np.random.default_rng(0)
TIMES = np.sort(np.append(RNG.uniform(-0.5, 0.5, 37), [-0.5, 0.5, 0.5]))
WHITE = np.where(np.arange(40) % 9 == 4, np.inf, RNG.uniform(0.5, 2, 40))
KEPT = np.isfinite(WHITE)


def dense(size, length, is_smooth):
    steps = np.abs(TIMES[:, None] - TIMES) / length
    return size * (1 + is_smooth * steps) * np.exp(-steps)


each_kernel = pytest.mark.parametrize("is_smooth", [False, True])


@each_kernel
@pytest.mark.parametrize("block", [4096, 7])
@pytest.mark.parametrize("kind", [float, complex])
def test_the_filter_inverts_the_covariance(kind, block, is_smooth, monkeypatch):
    monkeypatch.setattr(_noise, "_BLOCK", block)
    noise = Noise(TIMES, WHITE, Colour(5.0, 0.1, is_smooth))
    covariance = dense(5, 0.1, is_smooth)[np.ix_(KEPT, KEPT)] + np.diag(WHITE[KEPT])
    columns = np.random.default_rng(1).standard_normal((40, 6)).view(kind)
    solved = np.linalg.solve(covariance, columns[KEPT])
    gram = noise.gram(lambda rows: columns[rows].copy())
    assert gram == pytest.approx((columns[KEPT].conj().T @ solved).real)
    assert noise.solve(columns[:, 0])[KEPT] == pytest.approx(solved[:, 0])
    assert noise.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])


@each_kernel
@pytest.mark.parametrize("i", [0, 4, 20, 39])
def test_a_sample_that_is_left_out_is_predicted_by_the_others(i, is_smooth):
    values = np.random.default_rng(2).standard_normal(40)
    others = KEPT & (np.arange(40) != i)
    kernel = dense(5, 0.1, is_smooth)
    weights = np.linalg.solve(
        kernel[np.ix_(others, others)] + np.diag(WHITE[others]), kernel[i, others]
    )
    errors, variances = Noise(TIMES, WHITE, Colour(5.0, 0.1, is_smooth)).left_out(values)
    assert errors[i] == pytest.approx(values[i] - weights @ values[others])
    assert variances[i] == pytest.approx(5 - weights @ kernel[i, others])


@each_kernel
def test_the_likelihoods_are_those_of_the_normal_distribution(is_smooth):
    values = np.random.default_rng(3).standard_normal(40)
    lengths, sizes = np.array([0.02, 0.3]), np.array([0.1, 30.0])
    gaps = np.diff(TIMES[KEPT], prepend=-0.5)
    scores = _kalman.likelihoods(
        values[KEPT, None], gaps, is_smooth, WHITE[KEPT], lengths, sizes, 0.0
    )
    for (i, j), score in np.ndenumerate(scores):
        covariance = dense(sizes[j], lengths[i], is_smooth)[np.ix_(KEPT, KEPT)] + np.diag(
            WHITE[KEPT]
        )
        level = values[KEPT] @ np.linalg.solve(covariance, values[KEPT]) / KEPT.sum()
        expected = stats.multivariate_normal(cov=level * covariance).logpdf(values[KEPT])
        assert score == pytest.approx(expected + KEPT.sum() * (math.log(2 * math.pi) + 1) / 2)


@pytest.mark.parametrize("parts", [1, 2])
def test_the_jacobian_is_the_derivative_of_the_tones(parts):
    tones = [Tone(3.3, 1 - 2j), Tone(7.1, 0.5j, np.array([0.3, -0.2, 0.4, 0.1, -0.3]))]
    waves = Waves(tones, np.arange(3.0 * parts), parts)
    trend = np.polynomial.legendre.legval(2 * TIMES, waves.trend.view([float, complex][parts - 1]))
    total = sum(tone.at(TIMES) for tone in tones) + trend
    assert waves.at(TIMES) == pytest.approx(total.real if parts == 1 else total)
    for column, step in zip(waves.jacobian(TIMES).T, 1e-7 * np.eye(waves.vector.size)):  # noqa: B905
        change = waves.moved(step, highest=20).at(TIMES) - waves.at(TIMES)
        assert change / 1e-7 == pytest.approx(column, abs=1e-4)


def test_the_prior_of_the_frequency_is_a_density():
    for nyquist, highest in (64, 64), (20, 5000):
        data = Data(TIMES, TIMES, WHITE, 0.0, nyquist, highest)
        cycles = np.arange(0.75, highest, 0.01)
        assert np.exp(data.log_prior(cycles)).sum() * 0.01 == pytest.approx(1, abs=0.05)


def test_the_evidence_of_a_weak_tone_is_its_integral_over_the_frequency():
    values = np.cos(2 * np.pi * 6.2 * TIMES) + 0.4 * np.random.default_rng(4).standard_normal(40)
    data = Data(TIMES, values, np.ones(40), 0.0, 20, 20)
    fit = Fit(data, Waves([Tone(6.2, 1)], np.empty(0), 1), Noise(TIMES, np.ones(40))).refined()
    width = abs(fit.waves.amplitudes[0]) ** 2 / 2
    logs = []
    for f in np.arange(5.5, 7, 0.01):
        columns = np.column_stack([np.cos(2 * np.pi * f * TIMES), np.sin(2 * np.pi * f * TIMES)])
        gains, vectors = np.linalg.eigh(width * columns @ columns.T)
        totals = gains + np.exp(np.arange(-4, 1, 0.05))[:, None]
        each = -(np.log(2 * np.pi * totals) + (values @ vectors) ** 2 / totals).sum(axis=1) / 2
        logs.append(np.logaddexp.reduce(each) + data.log_prior(np.array(f)))
    priors = -0.5 - 1.2  # of one wave, and of its unknown size
    expected = np.logaddexp.reduce(logs) + math.log(0.01 * 0.05) + priors
    assert fit.log_evidence == pytest.approx(expected, abs=0.2)
