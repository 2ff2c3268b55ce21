"""`find_tones`, beside SciPy's Lomb–Scargle periodogram and the Cramér–Rao bound."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize, signal
from tqdm import tqdm

import sparserec_nb as sr

from ..peers import Array
from ..speed import show
from . import SEED

SPAN = 128


def columns(times: Array, frequencies: Array) -> Array:
    """Return a constant, and each frequency's cosine and sine."""
    angles = 2 * np.pi * np.outer(times, frequencies)
    return np.column_stack([np.ones(times.size), np.cos(angles), np.sin(angles)])


def peaks(times: Array, values: Array, count: int) -> Array:
    """Return the `count` highest Lomb–Scargle peaks up to 0.5, each climbed to its very top."""

    def power(f: Array) -> Array:
        return signal.lombscargle(times, values, 2 * np.pi * np.atleast_1d(f), floating_mean=True)

    step = 0.1 / SPAN
    grid = np.arange(step, 0.5 + 2 * step, step)
    heights = power(grid)
    tops = signal.find_peaks(heights)[0]
    return np.array(
        [
            optimize.fminbound(lambda f: -power(f).item(), f - step, f + step, xtol=1e-9)
            for f in grid[tops[np.argsort(-heights[tops])[:count]]]
        ]
    )


def prewhitened(times: Array, values: Array, count: int) -> Array:
    """Take the highest peak, refit all tones with SciPy's least squares, and repeat on the rest."""

    def rest(frequencies: Array) -> Array:
        waves = columns(times, frequencies)
        return values - waves @ np.linalg.lstsq(waves, values)[0]

    found = np.empty(0)
    for _ in range(count):
        start = np.append(found, peaks(times, rest(found), 1))
        found = optimize.least_squares(rest, start, method="lm", xtol=1e-13).x
    return found


# The two peers are told the number of tones, and that none is above 0.5.
FINDERS: dict[str, Callable[[Array, Array, int], Array]] = {
    "find_tones": lambda t, y, _: sr.find_tones(t, y).frequencies,
    "find_tones, up to 0.5": lambda t, y, _: sr.find_tones(t, y, max_frequency=0.5).frequencies,
    "Lomb–Scargle peaks": peaks,
    "Lomb–Scargle, prewhitened": prewhitened,
}


def exact(draws: int = 40) -> None:
    """Print the share of noise-free signals that pass 100 dB on the grid, and the mean time."""
    cells = {}
    grid = np.arange(SPAN)
    for count, m, real in tqdm([(3, 32, 1), (5, 48, 1), (3, 32, 0), (5, 48, 0), (5, 24, 1)]):
        rows = []
        for r in range(draws):
            rng = np.random.default_rng([SEED, count, m, r])
            times = rng.uniform(0, SPAN, m)
            f = rng.uniform(0 if real else -0.5, 0.5, count)
            a = rng.standard_normal(count) * np.exp(2j * np.pi * rng.random(count))
            whole = np.exp(2j * np.pi * np.outer(np.append(times, grid), f)) @ a
            values, truth = np.split(whole.real if real else whole, [m])
            for name in FINDERS if real else ["find_tones"]:
                began = time.process_time()
                if name == "find_tones":
                    fit = sr.find_tones(times, values).at(grid)
                else:
                    found = FINDERS[name](times, values, count)
                    fit = columns(grid, found) @ np.linalg.lstsq(columns(times, found), values)[0]
                rows.append((name, sr.srr(truth, fit), 1000 * (time.process_time() - began)))
        cells[f"{count}, {m}, {'real' if real else 'complex'}"] = {
            name: f"{(part[1] >= sr.RECOVERED_DB).mean():.0%}, {part[2].mean():.0f} ms"
            for name, part in pd.DataFrame(rows).groupby(0, sort=False)
        }
    show(
        f"Over 100 dB, and mean time, of {draws}", pd.DataFrame(cells).rename_axis("tones, samples")
    )


def bound(draws: int = 30) -> None:
    """Print the frequencies' rms error over its bound, and the share of tones that are found."""
    cells = {}
    for snr_db in tqdm([40, 20, 10, 5]):
        ratios: dict[str, list[float]] = {name: [] for name in FINDERS}
        for r in range(draws):
            rng = np.random.default_rng([SEED, snr_db, r])
            times = rng.uniform(0, SPAN, 48)
            a = np.array([1, 0.7, 0.5])
            f = rng.permutation([0.02, 0.18, 0.34]) + rng.uniform(0, 0.14, 3)
            angles = 2 * np.pi * np.outer(times, f) + rng.uniform(0, 2 * np.pi, 3)
            sigma = np.sqrt(a @ a / 2) * 10 ** (-snr_db / 20)
            values = np.cos(angles) @ a + sigma * rng.standard_normal(times.size)
            slopes = np.hstack([2 * np.pi * times[:, None] * a * np.sin(angles), columns(times, f)])
            least = sigma * np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes))[:3])
            for name, find in FINDERS.items():
                errors = np.abs(f[:, None] - find(times, values, 3)).min(axis=1, initial=1)
                ratios[name] += list(np.where(errors < 0.5 / SPAN, errors / least, np.nan))
        cells[f"{snr_db} dB"] = {
            name: f"{np.sqrt(np.nanmean(np.square(x))):.2f}, {np.isfinite(x).mean():.0%}"
            for name, x in ratios.items()
        }
    title = f"The rms error over the bound, and tones found, of {draws} signals"
    show(title, pd.DataFrame(cells).rename_axis("SNR"))
    rng = np.random.default_rng(SEED)
    counts = [sr.find_tones(*rng.standard_normal((2, 48))).frequencies.size for _ in range(draws)]
    print(f"\nPure noise has a tone in {np.count_nonzero(counts)} of {draws} records")


def star(draws: int = 20) -> None:
    """Print how a star of 1.5 to 3 hours fares on 280 nights in five years, with the defaults."""
    cells = {}
    for hours in tqdm([3, 0.5, 0.1]):
        rows = []
        for r in range(draws):
            rng = np.random.default_rng([SEED, r])
            nights = rng.choice(np.flatnonzero(np.arange(1826) % 365 < 220), 280, replace=False)
            times = 2458000.3 + nights + rng.uniform(-hours, hours, 280) / 24
            f = rng.uniform(8, 16)
            values = 14 + 0.3 * np.cos(2 * np.pi * f * times) + 0.05 * rng.standard_normal(280)
            began = time.process_time()
            tones = sr.find_tones(times, values)
            right = abs(tones.frequencies[0] - f) < 1e-4
            warned = np.isfinite(tones.aliases[0])
            rows.append((right, warned, not (right or warned), time.process_time() - began))
        *shares, seconds = np.mean(rows, axis=0)
        names = "right", "alias reported", "wrong, with no alias"
        cells[f"±{hours} h"] = {k: f"{v:.0%}" for k, v in zip(names, shares, strict=True)}
        cells[f"±{hours} h"]["mean time"] = f"{seconds:.2f} s"
    show(f"Of {draws} stars", pd.DataFrame(cells).rename_axis("time of night"))
    tracemalloc.start()
    sr.find_tones(times, values)
    print(f"\nPeak memory: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")


def _jittered_outcome(jitter: float, noise: float, highest: float, rng: np.random.Generator) -> str:
    """Return whether one tone on a jittered grid is found, and whether an alias is named."""
    times = np.arange(200) + rng.uniform(-jitter, jitter, 200)
    frequency = rng.uniform(0.02, highest)
    values = np.cos(2 * np.pi * (frequency * times + rng.random()))
    tones = sr.find_tones(times, values + noise * rng.standard_normal(200))
    right = tones.frequencies.size > 0 and abs(tones.frequencies[0] - frequency) < 0.002
    is_sure = np.isnan(tones.aliases[:1]).all()
    return f"{'right' if right else 'wrong'}, {'no alias' if is_sure else 'alias named'}"


def jitter(draws: int = 10) -> None:
    """Print how a tone below the Nyquist frequency, or up to 50, fares at 200 jittered times."""
    rows = []
    for i, size in enumerate(tqdm([0.002, 0.02, 0.15])):
        for j, noise in enumerate([0, 0.03, 0.3]):
            for r in range(draws):
                for highest in 0.48, 50:
                    rng = np.random.default_rng([SEED, i, j, r])
                    rows.append((f"±{size}, {noise}", _jittered_outcome(size, noise, highest, rng)))
    table = pd.DataFrame(rows, columns=["jitter, noise", "outcome"])
    show(f"Of {2 * draws} tones", pd.crosstab(table["jitter, noise"], table["outcome"]))
