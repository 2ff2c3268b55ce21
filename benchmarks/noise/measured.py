"""`estimate` on what instruments give: trends, coloured noise, outliers and unsteady tones."""

import resource
import time

import numpy as np
import pandas as pd
from tqdm import tqdm

import sparserec_nb as sr

from ..speed import show
from . import cases
from .honesty import Z_90


def disturbed(seed: int, draws: int = 100) -> None:
    """Print the tones that are found, the false ones, and how often the 90% intervals hold."""
    rows = {}
    for kind in tqdm(cases.DISTURBANCES):
        records = []
        for r in range(draws):
            model, truth, samples = cases.disturbed(kind, np.random.default_rng([seed, r]))
            began = time.process_time()
            result = sr.estimate(samples)
            seconds = time.process_time() - began
            tones = result.tones
            errors = model.n * tones.frequencies[:, None] - model.frequencies
            found, true = np.nonzero(np.abs(errors) < 0.5)
            turns = np.angle(np.exp(1j * (tones.phases[found] - model.phases[true])))
            sizes = tones.amplitudes[found] - model.amplitudes[true]
            records.append(
                {
                    "found": np.unique(true).size / 3,
                    "records with a false tone": tones.frequencies.size > np.unique(true).size,
                    "called unsteady": 1 - tones.steady.mean(),
                    "frequencies": _held(errors[found, true] / model.n, tones.frequency_std[found]),
                    "amplitudes": _held(sizes, tones.amplitude_std[found]),
                    "phases": _held(turns, tones.phase_std[found]),
                    "samples": _held(result.signal - truth, result.std),
                    "ms": 10 * seconds,
                }
            )
        rows[kind] = 100 * pd.DataFrame(records).mean()
    show(f"Per cent, of {draws} records of three tones", pd.DataFrame(rows).T.round(1))


def _held(errors: np.ndarray, deviations: np.ndarray) -> float:
    return float(np.mean(np.abs(errors) <= Z_90 * deviations)) if errors.size else np.nan


def coloured(seed: int, draws: int = 100) -> None:
    """Print how often coloured noise alone gives a wave with a probability above 95%."""
    counts = {}
    for kind in tqdm(["mildly red", "red", "very red", "random walk", "1/f", "smooth"]):
        counts[kind] = 0
        for r in range(draws):
            rng = np.random.default_rng([seed, r])
            noise = cases.coloured(kind, 360, rng)
            result = sr.estimate(noise, cases.missing("random", 360, 190, rng))
            counts[kind] += int((result.tones.probabilities > 0.95).any())
    show(f"Records with such a wave, of {draws}", pd.DataFrame([counts]))


def unsteady(seed: int, draws: int = 50) -> None:
    """Print how often a tone that is not steady gets one row, and how well it is estimated."""
    rows = {}
    for kind in tqdm(cases.UNSTEADY):
        for snr_db in 15, 40:
            records = []
            for r in range(draws):
                rng = np.random.default_rng([seed, r])
                truth = cases.unsteady(kind, 256, rng)
                samples, _ = cases.noisy(truth, cases.missing("random", 256, 160, rng), snr_db, rng)
                result = sr.estimate(samples)
                tones = result.tones
                records.append(
                    {
                        "one unsteady row": tones.steady.tolist() == [False],
                        "larger than the data": (
                            tones.amplitudes > 1.2 * np.abs(truth).max()
                        ).any(),
                        "samples held": _held(result.signal - truth, result.std),
                    }
                )
            rows[f"{kind}, {snr_db} dB"] = 100 * pd.DataFrame(records).mean()
    show(f"Per cent, of {draws}", pd.DataFrame(rows).T.round(0))


def million(seed: int) -> None:
    """Print the time and the peak memory for three tones between the bins of long records."""
    rows = {}
    for n in 10**3, 10**4, 10**5, 10**6:  # the first also loads the compiled code
        rng = np.random.default_rng([seed, n])
        samples, _ = cases.noisy(
            cases.tones(n, 3, rng).at(np.arange(n)), np.zeros(n, bool), 10, rng
        )
        began = time.process_time()
        tones = sr.estimate(samples).tones
        rows[f"{n:,}"] = {
            "tones": tones.frequencies.size,
            "seconds": time.process_time() - began,
            "peak MB so far": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        }
    show("Three tones at 10 dB", pd.DataFrame(rows).T[1:].round(2))
