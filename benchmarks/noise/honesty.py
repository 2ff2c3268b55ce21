"""Whether the error bars and the probabilities of `estimate` are true."""

import itertools

import numpy as np
import pandas as pd
from tqdm import tqdm

import sparserec_nb as sr

from ..peers import Array
from ..speed import show
from . import cases

Z_90 = 1.645


def _held(result: sr.Estimate, truth: Array) -> float:
    return float(np.mean(np.abs(result.signal - truth) <= Z_90 * result.std))


def _values_held(result: sr.Estimate, model: sr.SparseSignal) -> dict[str, float]:
    """Return the share of right intervals, among the true waves that the table lists."""
    held: dict[str, list[bool]] = {"amplitude": [], "phase": [], "frequency": []}
    for f, a, phase in zip(model.frequencies, model.amplitudes, model.phases, strict=True):
        near = result.waves[abs(result.waves.frequency - f) < 0.5]
        if len(near):
            wave = near.loc[near.probability.idxmax()]
            turn = np.angle(np.exp(1j * (wave.phase - phase)) * np.sign(a))
            held["amplitude"].append(abs(wave.amplitude - abs(a)) <= Z_90 * wave.amplitude_std)
            held["phase"].append(abs(turn) <= Z_90 * wave.phase_std)
            if result.between_bins:
                held["frequency"].append(abs(wave.frequency - f) <= Z_90 * wave.frequency_std)
    return {name: float(np.mean(hits)) for name, hits in held.items() if hits}


def intervals(seed: int, draws: int = 100) -> None:
    """Print how often the 90% intervals hold the truth, for each kind of gaps."""
    n = 128
    points = [("bins", 6, 64, 20), ("bins", 6, 32, 30), ("bins", 16, 64, 30), ("tones", 4, 64, 20)]
    rows = {}
    for (kind, s, m, snr_db), gaps in tqdm(list(itertools.product(points, cases.GAPS))):
        records = []
        for r in range(draws):
            rng = np.random.default_rng([seed, s, m, r])
            model = sr.sparse_signal(n, s, rng) if kind == "bins" else cases.tones(n, s // 2, rng)
            truth = model.at(np.arange(n))
            result = sr.estimate(cases.noisy(truth, cases.missing(gaps, n, m, rng), snr_db, rng)[0])
            records.append(
                {
                    "samples": _held(result, truth),
                    **_values_held(result, model),
                    "SRR 10 dB too high": result.srr_db > sr.srr(truth, result.signal) + 10,
                }
            )
        rows[f"{kind}, {s}, {m}, {snr_db} dB, {gaps}"] = pd.DataFrame(records).mean()
    show(f"Per cent, of {draws}", (100 * pd.DataFrame(rows).T).round(0))


def failures(seed: int, draws: int = 400) -> None:
    """Print how often the expected SRR is far too high, from easy problems to hopeless ones."""
    records = []
    for r in tqdm(range(draws)):
        rng = np.random.default_rng([seed, r])
        s = rng.choice([2, 6, 10, 16, 24])
        m = rng.choice([16, 24, 32, 48, 64])
        truth = sr.sparse_signal(128, int(s), rng).samples
        gaps = cases.missing(cases.GAPS[r % 4], 128, m, rng)
        result = sr.estimate(cases.noisy(truth, gaps, rng.choice([0, 10, 20, 30, 60]), rng)[0])
        srr_db = sr.srr(truth, result.signal)
        records.append(
            {
                "gaps": cases.GAPS[r % 4],
                "M ≥ 4s": m >= 4 * s,
                "SRR under 10 dB": srr_db < 10,
                "SRR 10 dB too high": result.srr_db > srr_db + 10,
                "samples held": _held(result, truth),
            }
        )
    table = pd.DataFrame(records)
    groups = [table.groupby(key)[table.columns[2:]].mean() for key in ("gaps", "M ≥ 4s")]
    groups.append(table[table.columns[2:]].mean().to_frame("all").T)
    show(f"Per cent, of {draws}", (100 * pd.concat(groups)).round(1))


def nothing(seed: int, draws: int = 100) -> None:
    """Print how often pure noise gives a wave with a probability above 95%."""
    counts = {}
    for m in tqdm([16, 32, 64, 128]):
        counts[m] = 0
        for r in range(draws):
            rng = np.random.default_rng([seed, m, r])
            result = sr.estimate(rng.standard_normal(128), cases.missing("random", 128, m, rng))
            counts[m] += int((result.tones.probabilities > 0.95).any())
    show(f"Records with such a wave, of {draws}", pd.DataFrame([counts]).rename_axis("M", axis=1))
