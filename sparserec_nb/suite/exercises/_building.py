"""The exercises of about twenty minutes in notebooks 01 to 05."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...core._measures import RECOVERED_DB, srr
from ...core._signals import add_noise, trial
from ...core._uniqueness import universal_size
from ...solvers._reconstruct import reconstruct
from ._case import Case


def _complex_signals() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(1)
    for n, s, lost in (8, 1, 2), (16, 2, 3), (24, 2, 5), (32, 3, 5):  # s·lost < N/2 is enough
        spectrum = np.zeros(n, complex)
        phases = np.exp(2j * np.pi * rng.random(s))
        spectrum[rng.choice(n, s, replace=False)] = n * rng.uniform(1, 3, s) * phases
        yield np.fft.ifft(spectrum), rng.permutation(n) < lost
    # Here the two gaps come to change by some e and by je. Since e² + (je)² = 0, a T_r that squares
    # them, and not their magnitudes, stops the descent short of 120 dB.
    t = np.arange(24)
    wave = np.exp(2j * np.pi * t / 24)
    yield wave**3 * (wave + 100 * wave.real * (t % 2 == 0)), np.isin(t, [1, 23])


def _complex_descent() -> Iterator[Case]:
    for truth, gaps in _complex_signals():
        slips = {
            "The gaps still hold zeros: take the gradient steps.": np.where(gaps, 0, truth),
            "Return all N samples, not only the missing ones.": truth[gaps],
            "The imaginary parts did not move.": np.where(gaps, truth.real, truth),
        }
        yield Case((np.where(gaps, np.nan, truth),), truth, slips, tolerance=2e-4)


def _samples_needed() -> Iterator[Case]:
    for seed, (n, s) in enumerate([(8, 2), (16, 4), (16, 6), (20, 2), (24, 4)]):
        signal = trial(n, s, n, seed).truth
        order = np.random.default_rng(seed).permutation(n)
        scores = [srr(signal, reconstruct(signal, order[m:]).signal) for m in range(1, n + 1)]
        recovered = np.array(scores) >= RECOVERED_DB
        needed = 1 + np.argmax(recovered)
        if not recovered[needed:].all():  # bisection could then end at another M
            continue
        slips = {
            "That is the largest M that fails.": needed - 1,
            "One sample fewer is already enough.": needed + 1,
        }
        yield Case((signal, order), needed, slips)


def _robust_fit() -> Iterator[Case]:
    rng = np.random.default_rng(3)
    for rows, columns, scale in (4, 2, 1), (7, 2, 0.1), (9, 1, 10), (10, 3, 1), (11, 4, 0.1):
        design = scale * rng.normal(size=(rows, columns))
        values = design @ rng.normal(0, 3, columns) + scale * rng.standard_cauchy(rows)
        # The best fit passes through as many points as it has coefficients.
        choices = [list(choice) for choice in combinations(range(rows), columns)]
        fits = np.array([np.linalg.solve(design[choice], values[choice]) for choice in choices])
        costs = np.abs(values - fits @ design.T).sum(axis=1)
        slips = {"That is the least-squares fit.": np.linalg.lstsq(design, values)[0]}
        yield Case((design, values), fits[costs.argmin()], slips, tolerance=1e-4)


def _omega() -> Iterator[Case]:
    rng = np.random.default_rng(4)
    four_gaps = ~np.isin(np.arange(32), [0, 4, 16, 20])
    regular = [four_gaps, np.arange(32) % 2 == 0, np.ones(32, bool)]
    drawn = [rng.permutation(n) < m for n, m in [(16, 7), (32, 12), (32, 22), (64, 25), (64, 45)]]
    for available in regular + drawn:
        size = universal_size(available)
        first_round = 2 ** int(np.log2(size))
        slips = {
            "That is only the first round; go on with what is left.": first_round,
            "That counts every position; step 3 discards some.": available.sum(),
        }
        yield Case((np.flatnonzero(available),), size, slips)


def _polish() -> Iterator[Case]:
    sizes = (16, 4, 9, 2), (16, 2, 12, 1), (32, 6, 20, 3), (64, 10, 40, 4)
    for seed, (n, s, m, count) in enumerate(sizes):
        case = trial(n, s, m, seed, snr_db=20, jitter=0.5)
        times = case.times[~case.missing]
        samples = case.samples[~case.missing]
        rough = add_noise(case.truth, 40, seed) + seed  # an offset, as bin 0 must not be chosen
        bins = 1 + np.argsort(np.abs(np.fft.fft(rough))[1 : n // 2])[-count:]
        at_times = _waves(times, bins / n)
        amplitudes = np.linalg.lstsq(at_times, samples)[0]
        slips = {
            "That is still the estimate.": rough,
            "That is the fit at the instants; return it on the grid.": at_times @ amplitudes,
        }
        answer = _waves(np.arange(n), bins / n) @ amplitudes
        yield Case((rough, times, samples, count), answer, slips)


def _waves(times: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    angles = 2 * np.pi * np.outer(times, frequencies)
    return np.hstack([np.cos(angles), np.sin(angles)])


CASES = {
    "complex_descent": _complex_descent,
    "samples_needed": _samples_needed,
    "robust_fit": _robust_fit,
    "omega": _omega,
    "polish": _polish,
}
