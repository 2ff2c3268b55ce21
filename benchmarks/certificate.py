"""Try to fool `certify`: count the wrong results it accepts, and the right ones it refuses.

    python -m benchmarks.certificate [--trials 12000] [--seed 3] [--paper-trials 4000]
                                     [--pulse-trials 2000]

Each trial draws its gaps, amplitudes, domain, method and size independently. A result is right if
it is within 100 dB of the noise-free signal, apart from any large offset. The margin for
round amplitudes was chosen on the seeds 0 to 2, 50 to 55, 100 and 101, so judge it on others.

The last rows are for ordinary use: the paper's random signals at N = 128, with the default solver.
Then come pulse trains with random gaps, alone and added to a constant or a cosine.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import fft, linalg
from tqdm import tqdm

import sparserec_nb as sr

GAPS = "random", "bursts", "lattice", "thinned lattice", "block", "just above s"
AMPLITUDES = "gaussian", "round", "zero phases", "round, zero phases", "wide range", "noise"
SCALES = "plain", "plain", "plain", "tiny", "huge", "offset"
DOMAINS = "dft", "dft", "dft", "complex", "dct", "matrix", "uneven"
METHODS = "gradient", "gradient", "gradient", "gradient", "gradient", "lp", "fft", "search"
LENGTHS = 16, 31, 32, 48, 60, 64, 64, 128, 128
PAPER_GAPS = "random", "periodic", "block", "thinned"
PULSE_BASES = "alone", "alone", "on a constant", "on a cosine"


class Case(NamedTuple):
    """A reconstruction, the signal that it should be, and how they were drawn."""

    result: sr.Reconstruction
    truth: np.ndarray
    offset: float
    labels: dict[str, Any]


def draw_missing(kind: str, n: int, s: int, rng: np.random.Generator) -> np.ndarray:
    """Return a mask of missing samples, which leaves at least one."""
    index = np.arange(n)
    if kind == "random":
        return rng.permutation(n) >= rng.integers(min(s + 1, n - 1), n)
    if kind == "just above s":
        return rng.permutation(n) >= min(s + rng.integers(1, 5), n - 1)
    if kind == "bursts":
        period = rng.choice([4, 8, 16])
        return index % period >= rng.integers(1, period)
    if kind == "block":
        return np.roll(index < rng.integers(1, n - 1), rng.integers(n))
    period = rng.choice([2, 3, 4, 5, 6, 8])
    missing = index % period == rng.integers(period)
    if kind == "thinned lattice":
        missing[rng.permutation(n)[: rng.integers(1, n // 3)]] = True
    return missing


def draw_amplitudes(kind: str, count: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Return the sizes and the phases of the waves."""
    sizes = rng.standard_normal(count)
    if kind.startswith("round"):
        choices = [[1.0], [1.0, -1.0], [0.5, 1.0, 2.0, 3.0]][rng.integers(3)]
        sizes = rng.choice(choices, count)
    if kind == "wide range":
        sizes *= 10 ** rng.uniform(-7, 0, count)
    if kind.endswith("zero phases"):
        return sizes, np.zeros(count)
    return sizes, rng.uniform(0, 2 * np.pi, count)


def draw_matrix(n: int, rng: np.random.Generator) -> np.ndarray:
    """Return a Hadamard matrix where one exists, half of the time, or else a Gaussian one."""
    if n & (n - 1) == 0 and rng.random() < 0.5:
        return linalg.hadamard(n).astype(float)
    return rng.standard_normal((n, n))


def draw_case(seed: list[int]) -> Case:
    """Draw one signal with its gaps, and reconstruct it."""
    rng = np.random.default_rng(seed)
    gaps, amplitudes, scale, domain, method = (
        str(rng.choice(kinds)) for kinds in (GAPS, AMPLITUDES, SCALES, DOMAINS, METHODS)
    )
    if (domain, method) in [("matrix", "fft"), ("uneven", "fft"), ("uneven", "lp")]:
        method = "gradient"
    n = int(rng.choice(LENGTHS[:-2] if method == "search" else LENGTHS))
    count = int(rng.integers(1, max(n // 8, 4) + 1))
    sizes, phases = draw_amplitudes(amplitudes, count, rng)
    has_pairs = domain in ("dft", "uneven")
    bins = rng.permutation((n + 1) // 2 if has_pairs else n)[:count]
    missing = draw_missing(gaps, n, 2 * count if has_pairs else count, rng)

    if domain == "uneven" and gaps == "block" and 6 < np.count_nonzero(~missing) <= n // 4 + 1:
        domain = "dft"  # so short a burst of uneven times is refused, as a wrong period

    transform: Any = "dft"
    times = np.arange(n, dtype=float)
    if domain == "uneven":
        times += rng.uniform(-0.5, 0.5, n) * rng.choice([1, 1e-3, 1e-8])
    if domain in ("dct", "matrix"):
        spectrum = np.zeros(n)
        spectrum[bins] = sizes
        transform = "dct" if domain == "dct" else draw_matrix(n, rng)
        if domain == "dct":
            truth = fft.idct(spectrum, norm="ortho")
        else:
            truth = np.linalg.solve(transform, spectrum)
        samples = truth
    else:
        both = np.stack([np.arange(n), times])
        waves = np.exp(1j * (2 * np.pi * both[..., None] * bins / n + phases)) @ sizes
        truth, samples = waves.real if has_pairs else waves

    if amplitudes == "noise":
        level = np.abs(truth).std() + np.abs(truth).mean()
        samples = samples + level * 10 ** rng.uniform(-9, -0.5) * rng.standard_normal(n)
    gain = {"tiny": 1e-200, "huge": 1e200}.get(scale, 1.0)
    offset = 10 ** rng.uniform(2, 7) if scale == "offset" and domain != "matrix" else 0.0
    offset *= np.abs(truth).max()
    samples = np.where(missing, np.nan, samples * gain + offset)
    options = {
        "method": method,
        "max_iterations": 50 if method == "lp" else 2000,
        "keep_zeros": True,
    }
    if domain == "uneven":
        result = sr.reconstruct_nonuniform(times, samples, n, **options)
    else:
        result = sr.reconstruct(samples, transform=transform, **options)
    labels = {"gaps": gaps, "amplitudes": amplitudes, "scale": scale, "domain": domain}
    return Case(result, truth * gain, offset, labels | {"method": method, "n": n})


def draw_paper_case(seed: list[int]) -> Case:
    """Draw a signal of equation (9) with N = 128 and s from 2 to 32, and reconstruct it."""
    rng = np.random.default_rng(seed)
    n = 128
    index = np.arange(n)
    truth = sr.sparse_signal(n, 2 * int(rng.integers(1, 17)), rng).samples
    gaps = str(rng.choice(PAPER_GAPS))
    if gaps == "random":
        missing = rng.permutation(n) >= rng.integers(8, 121)
    elif gaps == "periodic":
        period = rng.choice([2, 3, 4, 5, 8, 16])
        missing = (index + rng.integers(period)) % period < rng.integers(1, period)
    elif gaps == "block":
        missing = np.roll(index < rng.integers(4, 97), rng.integers(n))
    else:
        period = rng.choice([2, 3, 4, 8])
        missing = index % period == rng.integers(period)
        missing |= rng.random(n) < rng.uniform(0.05, 0.5)
    return Case(sr.reconstruct(truth, missing), truth, 0.0, {"gaps": gaps, "method": "gradient"})


def draw_pulse_case(seed: list[int]) -> Case:
    """Draw a pulse train with N = 128, keep 16 to 112 samples at random, and reconstruct it."""
    rng = np.random.default_rng(seed)
    n = 128
    index = np.arange(n)
    period = rng.choice([4, 8, 16, 32])
    pulses = ((index + rng.integers(period)) % period < rng.choice([1, 1, 2])) * 1.0
    base = str(rng.choice(PULSE_BASES))
    cosine = np.cos(2 * np.pi * rng.integers(1, n // 2) * index / n)
    truth = pulses + {"alone": 0, "on a constant": 0.5, "on a cosine": cosine}[base]
    missing = rng.permutation(n) >= rng.integers(16, 113)
    method = str(rng.choice(["gradient", "search"]))
    result = sr.reconstruct(truth, missing, method=method, max_iterations=2000, keep_zeros=True)
    seen = "some pulses seen" if pulses[~missing].any() else "no pulse seen"
    return Case(result, truth, 0.0, {"pulses": f"{base}, {seen}", "method": method})


def run_trials(
    trials: int, seed: int, progress: bool = False, draw: Callable[[list[int]], Case] = draw_case
) -> pd.DataFrame:
    """Return a row for each trial: how it was drawn, its true SRR, and the certificate."""
    rows = []
    for index in tqdm(range(trials), disable=not progress, leave=False):
        case = draw([seed, index])
        certificate = sr.certify(case.result)
        srr_db = sr.srr(case.truth, case.result.signal - case.offset)
        outcome = {
            "srr_db": srr_db,
            "right": srr_db >= sr.RECOVERED_DB,
            "certified": certificate.recovered,
            "ambiguous": certificate.ambiguous,
            "reason": certificate.reason,
        }
        rows.append(case.labels | outcome)
    return pd.DataFrame(rows)


def tally(table: pd.DataFrame) -> dict[str, Any]:
    """Return the counts that the certificate is judged by."""
    wrong = table[~table["right"]]
    right = table[table["right"] & (table["method"] == "gradient")]
    return {
        "trials": len(table),
        "wrong": len(wrong),
        "wrong certified": wrong["certified"].sum(),
        "gradient right": len(right),
        "% of those certified": round(100 * right["certified"].mean(), 2),
        "refused as ambiguous": right["ambiguous"].sum(),
        "refused otherwise": (~right["certified"] & ~right["ambiguous"]).sum(),
    }


def milliseconds(n: int, s: int, method: str) -> float:
    """Return the processor time of one certificate, with half of the samples available."""
    result = sr.reconstruct(sr.trial(n, s, n // 2).samples, method=method)
    repeats = max(2**15 // n, 1)
    began = time.process_time()
    for _ in range(repeats):
        sr.certify(result)
    return 1e3 * (time.process_time() - began) / repeats


def main() -> None:
    """Print the counts for each kind of trial, and the time of a certificate."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=12_000)
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--paper-trials", type=int, default=4000)
    parser.add_argument("--pulse-trials", type=int, default=2000)
    options = parser.parse_args()
    table = run_trials(options.trials, options.seed, progress=True)
    counts = {"all": tally(table)}
    counts["Gaussian amplitudes, N ≥ 64"] = tally(table.query("amplitudes == 'gaussian' & n >= 64"))
    for column in ("gaps", "amplitudes", "scale", "domain"):
        counts |= {f"{column}: {kind}": tally(rows) for kind, rows in table.groupby(column)}
    paper = run_trials(options.paper_trials, options.seed, progress=True, draw=draw_paper_case)
    counts["the paper's signals"] = tally(paper)
    counts |= {f"the paper's signals: {kind}": tally(rows) for kind, rows in paper.groupby("gaps")}
    pulses = run_trials(options.pulse_trials, options.seed, progress=True, draw=draw_pulse_case)
    counts |= {f"pulse trains: {kind}": tally(rows) for kind, rows in pulses.groupby("pulses")}
    print(pd.DataFrame.from_dict(counts, orient="index").to_string())
    print("\nRight results certified, by method:")
    print(table[table["right"]].groupby("method")["certified"].agg(["sum", "size"]).to_string())
    print("\nWrong results certified:", list(table.index[table["certified"] & ~table["right"]]))
    for n, s in [(128, 6), (128, 16), (1024, 64), (2**16, 64), (2**20, 20)]:
        print(f"N = {n:,}, s = {s}: {milliseconds(n, s, 'fft'):.2f} ms")


if __name__ == "__main__":
    main()
