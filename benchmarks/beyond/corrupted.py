"""`find_corrupted`, beside leaving out the largest samples and beside knowing the answer."""

import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from tqdm import tqdm

import sparserec_nb as sr

from ..peers import Array
from ..speed import show
from . import SEED

# s, M, how many are corrupted, and the errors' rms as a multiple of the signal's
POINTS = [
    (6, 128, 64, 3),
    (16, 128, 48, 3),
    (10, 128, 48, 0.3),
    (6, 80, 24, 3),
    (6, 128, 80, 3),
    (30, 128, 56, 3),
]


def main(draws: int = 40) -> None:
    """Print the share recovered from what is left."""
    cells = {}
    seconds = []
    for s, m, count, size in tqdm(POINTS):
        rows = []
        for r in range(draws):
            rng = np.random.default_rng([SEED, s, m, count, r])
            case = sr.trial(128, s, m, rng)
            bad = rng.permutation(np.flatnonzero(~case.missing))[:count]
            samples = case.samples.copy()
            samples[bad] += size * case.truth.std() * rng.standard_normal(count)
            began = time.process_time()
            flags = flags_or_none(samples)
            seconds.append(time.process_time() - began)
            largest = np.argsort(-np.abs(samples))[:count]
            masks = {"find_corrupted": flags, "the largest samples": largest, "the true mask": bad}
            rows.append(
                {k: sr.srr(case.truth, sr.reconstruct(samples, v).signal) for k, v in masks.items()}
            )
        shares = (pd.DataFrame(rows) >= sr.RECOVERED_DB).mean()
        cells[f"{s}, {m}, {count}, {size}"] = shares.map("{:.0%}".format)
    show(f"Recovered, of {draws}", pd.DataFrame(cells).rename_axis("s, M, corrupted, size"))
    print(f"\nMean time: {1000 * np.mean(seconds):.0f} ms")


def ecg(rng: np.random.Generator, noise: float = 0.0) -> Array:
    """Return eight seconds of a made-up ECG: five Gaussian bumps for each uneven heartbeat."""
    times = np.arange(0, 8, 1 / rng.choice([100, 128, 250]))
    beats = np.cumsum(rng.uniform(0.7, 1.0) + 0.03 * rng.standard_normal(12)) - 0.4
    signal = noise * rng.standard_normal(times.size)
    bumps = zip(
        [-0.2, -0.035, 0, 0.035, 0.27],  # the times of P, Q, R, S and T
        [0.15, -0.12, 1, -0.22, 0.3],
        [0.025, 0.01, 0.011, 0.01, 0.055],
        strict=True,
    )
    for delay, height, width in bumps:
        signal += height * np.exp(-0.5 * ((times[:, None] - beats - delay) / width) ** 2).sum(
            axis=1
        )
    return signal


_INDEX = np.arange(128)


def _gaussian(x: Array, where: Array, rng: np.random.Generator) -> Array:
    return np.where(where, x + 3 * x.std() * rng.standard_normal(x.size), x)


def _clipped(x: Array, share: float) -> Array:
    limit = np.quantile(np.abs(x), 1 - share)
    return x.clip(-limit, limit)


DAMAGE: dict[str, Callable[[Array, np.random.Generator], Array]] = {
    "none": lambda x, rng: x,
    "16 random errors": lambda x, rng: _gaussian(x, rng.permutation(128) < 16, rng),
    "64 random errors": lambda x, rng: _gaussian(x, rng.permutation(128) < 64, rng),
    "96 random errors": lambda x, rng: _gaussian(x, rng.permutation(128) < 96, rng),
    "a burst of 24 random errors": lambda x, rng: _gaussian(x, _INDEX < 24, rng),
    "random errors at every second": lambda x, rng: _gaussian(x, _INDEX % 2 == 0, rng),
    "64 dropouts to zero": lambda x, rng: np.where(rng.permutation(128) < 64, 0, x),
    "96 dropouts to zero": lambda x, rng: np.where(rng.permutation(128) < 96, 0, x),
    "a block of 40 zeroed": lambda x, rng: np.where(_INDEX < 40, 0, x),
    "every second zeroed": lambda x, rng: np.where(_INDEX % 2 == 0, 0, x),
    "every fourth zeroed": lambda x, rng: np.where(_INDEX % 4 == 0, 0, x),
    "every second doubled": lambda x, rng: np.where(_INDEX % 2 == 0, 2 * x, x),
    "every fourth doubled": lambda x, rng: np.where(_INDEX % 4 == 0, 2 * x, x),
    "every fifth doubled": lambda x, rng: np.where(_INDEX % 5 == 0, 2 * x, x),
    "every eighth raised": lambda x, rng: np.where(_INDEX % 8 == 0, x + 2 * x.std(), x),
    "20% clipped": lambda x, rng: _clipped(x, 0.2),
    "60% clipped": lambda x, rng: _clipped(x, 0.6),
}


def noisy_tone(snr_db: float, rng: np.random.Generator) -> Array:
    """Return 128 samples of one tone at any frequency and phase, with noise but no errors."""
    tone = np.cos(2 * np.pi * (rng.uniform(2, 62) * _INDEX / 128 + rng.random()))
    return tone + tone.std() * 10 ** (-snr_db / 20) * rng.standard_normal(128)


def flags_or_none(samples: Array) -> Array | None:
    """Return what `find_corrupted` returns, or None if it refuses or finds no sparse signal."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        try:
            return sr.find_corrupted(samples)
        except (UserWarning, ValueError):
            return None


def _outcome(damage: str, snr_db: float | None, rng: np.random.Generator) -> str:
    """Return whether the reconstruction is right, wrong, or refused."""
    case = sr.trial(128, 6, 128, rng, snr_db=snr_db)
    samples = DAMAGE[damage](case.samples, rng)
    flags = flags_or_none(samples)
    if flags is None:
        return "refused"
    needed_db = sr.RECOVERED_DB if snr_db is None else snr_db - 10
    result = sr.reconstruct(samples, flags, keep_zeros=True)
    return "right" if sr.srr(case.truth, result.signal) >= needed_db else "wrong"


def warned(draws: int = 20, seed: int = SEED) -> None:
    """Print how often each kind of damage is repaired or refused, and the same for ECGs."""
    for snr_db in None, 30:
        outcomes = [
            (damage, _outcome(damage, snr_db, np.random.default_rng([seed, i, r])))
            for i, damage in enumerate(tqdm(DAMAGE))
            for r in range(draws)
        ]
        table = pd.DataFrame(outcomes, columns=["damage", "outcome"])
        counts = pd.crosstab(table["damage"], table["outcome"]).loc[list(DAMAGE)]
        show(f"Of {draws} signals with s = 6 and an SNR of {snr_db}", counts)

    rng = np.random.default_rng(seed)
    for noise in 0, 0.01, 0.05:
        count = sum(flags_or_none(ecg(rng, noise)) is None for _ in range(draws))
        print(f"ECG with noise of {noise} of its peak: {count} of {draws} are refused")
    for snr_db in None, 20, 5:
        cases = [
            sr.trial(128, 2 * rng.integers(1, 9), rng.integers(64, 129), rng, snr_db=snr_db).samples
            for _ in range(2 * draws)
        ]
        print(f"No errors, s ≤ 16, M ≥ 64, SNR {snr_db}: {_false_flags(cases)}")
    for snr_db in 15, 20, 30, 40:
        cases = [noisy_tone(snr_db, rng) for _ in range(2 * draws)]
        print(f"One tone at any frequency, SNR {snr_db}: {_false_flags(cases)}")


def _false_flags(cases: list[Array]) -> str:
    """Say what becomes of signals that have no errors."""
    results = [flags_or_none(samples) for samples in cases]
    flagged = sum(flags is not None and flags.any() for flags in results)
    refused = sum(flags is None for flags in results)
    return f"of {len(cases)}, {flagged} get a flag and {refused} are refused"
