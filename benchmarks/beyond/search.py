"""The search: beside other solvers, near M = s + 1, under noise, and the headline figure."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

import sparserec_nb as sr
from sparserec_nb import paper
from sparserec_nb.inference._search import AMBIGUOUS, MARGINAL, TWIN
from sparserec_nb.views import beyond_l1 as views

from ..peers import Array
from ..speed import show
from . import SEED, solvers

POINTS = [(6, 12), (6, 16), (10, 18), (16, 26), (24, 36), (40, 56), (64, 80)]
SOLVERS = {
    "search": lambda samples: sr.reconstruct(samples, method="search").signal,
    "gradient": lambda samples: sr.reconstruct(samples).signal,
    "matching pursuit": solvers.omp,
    "reweighted ℓ1": solvers.reweighted_l1,
    "reweighted least squares": solvers.reweighted_squares,
    "sparse Bayesian learning": solvers.bayesian,
}
_VERDICTS = {AMBIGUOUS: "ambiguous", TWIN: "ambiguous", MARGINAL: "marginal"}


def race(draws: int = 40) -> None:
    """Print each solver's share of recoveries and its mean time, and then Example 2."""
    cells = {}
    for solve in SOLVERS.values():  # a warm-up
        solve(sr.trial(128, 6, 16).samples)
    for s, m in tqdm(POINTS):
        totals = {name: np.zeros(2) for name in SOLVERS}
        for r in range(draws):
            case = sr.trial(128, s, m, [SEED, s, m, r])
            for name, solve in SOLVERS.items():
                began = time.process_time()
                signal = solve(case.samples)
                seconds = time.process_time() - began
                totals[name] += sr.srr(case.truth, signal) >= sr.RECOVERED_DB, 1000 * seconds
        cells[f"{s}, {m}"] = {
            k: f"{hits / draws:.0%}, {ms / draws:.0f} ms" for k, (hits, ms) in totals.items()
        }
    show(f"Recovered, and mean time, of {draws}", pd.DataFrame(cells).rename_axis("s, M"))

    hits = {"gradient": 0, "search": 0}
    for r in range(draws):
        rng = np.random.default_rng([SEED, r])
        bins = np.array(paper.SUPPORT[:3])
        model = sr.SparseSignal(paper.N, rng.standard_normal(3), bins, rng.uniform(0, 2 * np.pi, 3))
        times = paper.AVAILABLE + rng.uniform(-0.5, 0.5, len(paper.AVAILABLE))
        for method in hits:
            found = sr.reconstruct_nonuniform(times, model.at(times), paper.N, method=method)
            hits[method] += sr.srr(model.samples, found.signal) >= sr.RECOVERED_DB
    print(f"\nOf {draws} of Example 2's jittered draws: {hits}")


def limit(draws: int = 40) -> None:
    """Print the recoveries near M = s + 1, and how the search's own verdicts turned out."""
    rows = []
    for s in tqdm([2, 6, 10, 16, 24]):
        for spare in 1, 2, 4, 8:
            for r in range(draws):
                case = sr.trial(128, s, s + spare, [SEED, s, spare, r])
                found = sr.reconstruct(case.samples, method="search")
                said = _VERDICTS.get(found.stop_reason, "no exact fit")
                right = sr.srr(case.truth, found.signal) >= sr.RECOVERED_DB
                rows.append((s, f"s + {spare}", "exact" if found.converged else said, right))
    table = pd.DataFrame(rows, columns=["s", "M", "verdict", "recovered"])
    shares = table.pivot_table("recovered", "M", "s").map("{:.0%}".format)
    show(f"Recovered, of {draws}, for each s", shares)
    show("Recovered or not, by verdict", pd.crosstab(table["verdict"], table["recovered"]))


def draw(s: int, m: int, number: int, equal_amplitudes: bool) -> tuple[Array, Array]:
    """Return a signal of 128 samples, and m of them with NaN at the others."""
    case = sr.trial(128, s, m, [SEED, s, m, number])
    model = case.model
    if equal_amplitudes:
        model = sr.SparseSignal(128, np.ones(s // 2), model.frequencies, model.phases)
    return model.samples, np.where(case.missing, np.nan, model.samples)


def equal(draws: int = 100) -> None:
    """Print the share recovered for s = 12 and s = 40, with Gaussian and with equal amplitudes."""
    names = "search", "gradient", "reweighted least squares"
    for s, counts in (12, [14, 16, 17, 18, 19, 20, 24, 32, 34]), (40, [48, 56, 60, 76]):
        rows = []
        for m in tqdm(counts):
            for amplitudes in "Gaussian", "equal":
                for number in range(draws if s == 12 else draws // 4):
                    truth, samples = draw(s, m, number, amplitudes == "equal")
                    for name in names:
                        recovered = sr.srr(truth, SOLVERS[name](samples)) >= sr.RECOVERED_DB
                        rows.append((f"{name}, {amplitudes}", m, recovered))
        table = pd.DataFrame(rows, columns=["M", "samples", "recovered"])
        shares = table.pivot_table("recovered", "M", "samples").map("{:.0%}".format)
        show(f"Recovered, for s = {s}", shares)


def noise(draws: int = 30) -> None:
    """Print the median SRR under 20 dB of noise, and the verdicts on pure noise."""
    cells = {}
    options = {"realizations": draws, "seed": SEED, "snr_db": 20, "n_jobs": 1, "progress": False}
    for s, m in tqdm([*POINTS, (6, 64), (40, 100)]):
        tables = {k: sr.sweep(128, [s], [m], method=k, **options) for k in ("search", "gradient")}
        cells[f"{s}, {m}"] = {k: f"{table['srr_db'].median():.1f}" for k, table in tables.items()}
    show(f"Median SRR in dB, of {draws}", pd.DataFrame(cells).rename_axis("s, M"))
    rng = np.random.default_rng(SEED)
    reasons = []
    for m in np.repeat([5, 8, 13, 24, 40], draws):
        found = sr.reconstruct(rng.standard_normal(128), rng.permutation(128)[m:], method="search")
        reasons.append(found.stop_reason.split("(")[0])
    print("\nOn pure noise:", pd.Series(reasons).value_counts().to_string(), sep="\n")


def figure(draws: int = 10) -> None:
    """Draw docs/beyond.png, and print the two phase transitions."""
    options = {"realizations": draws, "seed": SEED, "progress": False}
    sparsities = range(4, 65, 4)
    descent = sr.summarize(sr.sweep(128, sparsities, range(4, 129, 4), **options))
    rows = [
        sr.sweep(128, [s], s + np.array([1, 2, 4, 6, 8, 12, 16]), method="search", **options)
        for s in tqdm([4, 12, 20, 28, 40, 52, 64])
    ]
    search = sr.summarize(pd.concat(rows))
    views.phase_transitions(descent, search).savefig(
        Path(__file__).parents[2] / "docs/beyond.png", dpi=110
    )
    lines = pd.DataFrame(
        {"ℓ1": views.phase_transition(descent), "search": views.phase_transition(search)}
    )
    show("The M at which half are recovered", np.ceil(lines.dropna()).T.rename_axis("s"))
