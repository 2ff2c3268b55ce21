"""Answers to each coding exercise: right ones that differ from the solution, and wrong ones.

A wrong answer is a right one with one plausible mistake, which a keyword switches on.
"""

from collections import Counter
from functools import partial
from statistics import median

import numpy as np
from numpy.fft import fft, ifft
from scipy.fft import dct, dctn
from scipy.ndimage import generic_filter, median_filter, uniform_filter
from scipy.optimize import linprog

import sparserec_nb as sr


def angle(a, b):
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    return np.degrees(2 * np.arctan2(np.linalg.norm(a - b), np.linalg.norm(a + b)))


def complex_descent(samples, steps=(1, 1j), levels=30):
    gaps = np.isnan(samples)
    y = np.where(gaps, 0, samples)
    rows = np.eye(len(y))[gaps]
    for delta in np.abs(y).max() * 0.5 ** np.arange(levels):
        for step in steps * 20:
            change = delta * step * rows
            y[gaps] -= step * (np.abs(fft(y + change)) - np.abs(fft(y - change))).mean(axis=1)
    return y


def complex_algorithm_1(samples, square=lambda v: np.abs(v) ** 2, inner=np.vdot):
    gaps = np.isnan(samples)
    y = np.where(gaps, 0, samples)
    rows, delta, before, last = np.eye(len(y))[gaps], np.abs(y).max(), y[gaps], 0 * y[gaps]
    for _ in range(2000):
        changes = delta * np.array([rows, 1j * rows])
        g = [1, 1j] @ (np.abs(fft(y + changes)) - np.abs(fft(y - changes))).mean(axis=-1)
        y[gaps] -= g
        if inner(last, g).real < np.cos(np.radians(170)) * np.linalg.norm(last) * np.linalg.norm(g):
            if abs(square(before - y[gaps]).sum() / square(y[gaps]).sum()) < 1e-12:
                break
            delta, before, g = delta / np.sqrt(10), y[gaps], 0 * g
        last = g
    return y


def srr(x, y):
    return 20 * np.log10(np.linalg.norm(x) / np.linalg.norm(x - y))


def samples_needed(signal, order, most=None):
    low, high = 0, most or len(signal)
    while high - low > 1:
        middle = (low + high + 1) // 2
        recovered = sr.srr(signal, sr.reconstruct(signal, order[middle:]).signal) >= 100
        low, high = (low, middle) if recovered else (middle, high)
    return high


def lp_cost(signal, transform=fft):
    return np.abs(transform(signal).view(float)).sum()


def robust_fit(a, y, cost_of_c=0, lowest=None):
    rows, columns = a.shape
    cost = [cost_of_c] * columns + [1] * rows
    sides = np.block([[a, -np.eye(rows)], [-a, -np.eye(rows)]])
    return linprog(cost, sides, np.concatenate([y, -y]), bounds=(lowest, None)).x[:columns]


def sparse_robust_fit(a, y):
    """Has the cost |c| as well."""
    return robust_fit(np.vstack([a, np.eye(a.shape[1])]), np.append(y, np.zeros(a.shape[1])))


def q_count(missing, h, modulus=lambda h: 2**h):
    return max(Counter(missing % modulus(h)).values())


def omega(available, seed=0, rounds=99, discard=True):
    left = list(np.random.default_rng(seed).permutation(available))  # any pick will do
    size = 0
    while left and rounds:
        modulus = max(2**h for h in range(9) if len({p % 2**h for p in left}) == 2**h)
        picked = list({p % modulus: p for p in left}.values())
        period = 2 * modulus if discard else 999
        left = [p for p in left if all((p - q) % period for q in picked)]
        size += modulus
        rounds -= 1
    return size


def to_grid(times, samples):
    return np.linalg.inv(sr.interpolation_matrix(times, len(times))) @ samples


def polish(estimate, times, samples, count, lowest=1):
    n = len(estimate)
    bins = sorted(range(lowest, n // 2), key=lambda k: -abs(fft(estimate)[k]))[:count]
    bins = np.array([*bins, *(-k for k in bins)])
    spectrum = np.zeros(n, complex)
    spectrum[bins] = np.linalg.pinv(np.exp(2j * np.pi * np.outer(times, bins) / n)) @ samples
    return n * ifft(spectrum).real


def rmse(truth, estimate, hidden):
    return np.linalg.norm((truth - estimate)[hidden]) / np.sqrt(hidden.sum())


def leftover(times, values, frequency, orthogonal=False):
    wave = np.exp(2j * np.pi * frequency * times)
    pair = np.array([wave.real, wave.imag])
    gram = np.diag(np.sum(pair**2, axis=1)) if orthogonal else pair @ pair.T
    return np.sum((values - np.linalg.solve(gram, pair @ values) @ pair) ** 2)


def periodic_errors(samples, period, middle=median):
    return [x - middle(samples[i % period :: period]) for i, x in enumerate(samples)]


def coefficients_needed(block, share, norm="ortho", transform=dctn):
    energies = sorted(transform(block, norm=norm).ravel() ** 2, reverse=True)
    return next(k for k in range(999) if sum(energies[:k]) >= share * sum(energies))


def specks(picture, jump, smooth=median_filter, size=3, **edges):
    return np.abs(picture - smooth(picture, size=size, **edges)) > jump


_median_inside = partial(generic_filter, function=np.nanmedian, mode="constant", cval=np.nan)


def noise_level(columns, values, lost=None):
    outside = np.linalg.svd(columns)[0][:, columns.shape[1] :]
    spare = outside.shape[1] if lost is None else len(values) - lost
    return np.linalg.norm(values @ outside) / np.sqrt(spare)


def combined_std(fits, stds, weights):
    return np.sqrt(weights @ (fits**2 + stds**2) - (weights @ fits) ** 2)


RIGHT = {
    "noise_level": [noise_level],
    "combined_std": [combined_std],
    "angle": [angle],
    "complex_descent": [complex_descent, complex_algorithm_1, partial(complex_descent, levels=21)],
    "srr": [srr],
    "samples_needed": [samples_needed],
    "lp_cost": [lp_cost],
    "robust_fit": [robust_fit],
    "q_count": [q_count],
    "omega": [partial(omega, seed=seed) for seed in range(20)],
    "to_grid": [to_grid],
    "polish": [polish],
    "rmse": [rmse],
    "leftover": [leftover],
    "periodic-errors": [periodic_errors],
    "coefficients-needed": [coefficients_needed],
    "specks": [specks, partial(specks, mode="mirror"), partial(specks, smooth=_median_inside)],
}

WRONG = {
    "noise_level": {
        "divides by M": partial(noise_level, lost=0),
        "always two unknowns": partial(noise_level, lost=2),
    },
    "combined_std": {
        "ignores the weights": lambda fits, stds, weights: np.sqrt(np.mean(stds**2) + fits.var()),
        "ignores the spread": lambda fits, stds, weights: combined_std(0 * fits, stds, weights),
    },
    "angle": {
        "only two dimensions": lambda a, b: angle(a[:2], b[:2]),
        "never obtuse": lambda a, b: min(angle(a, b), angle(a, -b)),
    },
    "complex_descent": {
        "only real steps": partial(complex_descent, steps=(1,)),
        "stops early": partial(complex_descent, levels=3),
        "complex squares in T_r": partial(complex_algorithm_1, square=np.square),
        "no conjugate in the angle": partial(complex_algorithm_1, inner=np.dot),
    },
    "srr": {
        "the estimate's energy": lambda x, y: srr(y, x),
        "variances": lambda x, y: 10 * np.log10(np.var(x) / np.var(x - y)),
    },
    "samples_needed": {
        "ignores the order": lambda x, order: samples_needed(x, np.sort(order)),
        "the order reversed": lambda x, order: samples_needed(x, order[::-1]),
        "never above half": lambda x, order: samples_needed(x, order, most=len(x) // 2),
    },
    "lp_cost": {
        "half of the spectrum": partial(lp_cost, transform=np.fft.rfft),
        "a fixed length": partial(lp_cost, transform=partial(fft, n=8)),
    },
    "robust_fit": {
        "through the first points": lambda a, y: np.linalg.solve(a[: len(a.T)], y[: len(a.T)]),
        "a cost on c": partial(robust_fit, cost_of_c=1),
        "a cost on |c|": sparse_robust_fit,
        "no negative c": partial(robust_fit, lowest=0),
    },
    "q_count": {
        "2*h": partial(q_count, modulus=lambda h: 2 * h),
        "2*h, and 1 for h = 0": partial(q_count, modulus=lambda h: max(2 * h, 1)),
        "only the multiples": lambda missing, h: np.sum(missing % 2**h == 0),
    },
    "omega": {
        "two rounds": partial(omega, rounds=2),
        "discards only the picked": partial(omega, discard=False),
    },
    "to_grid": {
        "straight lines": lambda t, x: np.interp(np.arange(len(t)), t, x),
        "sinc": lambda t, x: np.linalg.solve(np.sinc(t[:, None] - np.arange(len(t))), x),
    },
    "polish": {
        "ignores count": lambda x, t, y, count: polish(x, t, y, 2),
        "ignores the jitter": lambda x, t, y, count: polish(x, t.round(), y, count),
        "too few samples": lambda x, t, y, c: polish(x, t[: 2 * c], y[: 2 * c], c),
        "may choose bin 0": partial(polish, lowest=0),
    },
    "rmse": {
        "the other samples": lambda x, y, hidden: rmse(x, y, ~hidden),
        "divides by all": lambda x, y, hidden: np.sqrt(np.mean(hidden * (x - y) ** 2)),
    },
    "leftover": {
        "fits each alone": partial(leftover, orthogonal=True),
        "ignores the times": lambda t, x, f: leftover(np.arange(len(t)), x, f),
    },
    "periodic-errors": {
        "ignores period": lambda x, period: periodic_errors(x, len(x) // 3),
        "trusts the first period": partial(periodic_errors, middle=lambda values: values[0]),
        "only three periods": partial(periodic_errors, middle=lambda values: median(values[:3])),
    },
    "coefficients-needed": {
        "not orthonormal": partial(coefficients_needed, norm=None),
        "only along the rows": partial(coefficients_needed, transform=dct),
        "a fixed share": lambda block, share: coefficients_needed(block, 0.9),
    },
    "specks": {
        "one median": partial(specks, smooth=lambda picture, size: np.median(picture)),
        "5×5": partial(specks, size=5),
        "a fixed jump": lambda picture, jump: specks(picture, 10),
        "the mean": partial(specks, smooth=uniform_filter),
    },
}
