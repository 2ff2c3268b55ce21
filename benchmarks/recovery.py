"""How many of exact ℓ1's recoveries our solvers match: python -m benchmarks.recovery."""

import warnings

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import sparserec_nb as sr

from . import peers
from .speed import show

DRAWS = 200
ON_GRID = [(64, 30, 50), (64, 10, 24), (128, 6, 16), (128, 10, 32), (128, 24, 64), (128, 50, 92)]
JITTERED = [(128, 6, 16), (128, 10, 32), (128, 24, 64)]


def outcomes(case: sr.Trial, jittered: bool) -> dict[str, bool]:
    """Say which solvers recover one signal. The exact solver is held to 80 dB, ours to 100."""
    if jittered:
        given = case.times[~case.missing], case.samples[~case.missing], case.truth.size
        exact = peers.exact_l1_nonuniform(*given)
        ours = {"gradient": sr.reconstruct_nonuniform(*given)}
    else:
        exact = peers.exact_l1(case.samples)
        ours = {name: sr.reconstruct(case.samples, method=name) for name in ("gradient", "fft")}
    found = {name: sr.srr(case.truth, r.signal) >= sr.RECOVERED_DB for name, r in ours.items()}
    return {"exact ℓ1": sr.srr(case.truth, exact) >= 80} | found


def main() -> None:
    """Print one row for each point near the transition."""
    rows = {}
    for point, jitter in tqdm([(p, 0.0) for p in ON_GRID] + [(p, 0.5) for p in JITTERED]):
        cases = (sr.trial(*point, [2014, r], jitter=jitter) for r in range(DRAWS))
        table = pd.DataFrame(outcomes(case, jitter > 0) for case in cases)
        label = ", ".join(map(str, point)) + (", jittered" if jitter else "")
        rows[label] = {name: str(np.sum(table[name] & table["exact ℓ1"])) for name in table}
    title = f"Of {DRAWS} signals, those that exact ℓ1 recovers, and how many of them ours do"
    show(title, pd.DataFrame.from_dict(rows, "index").rename_axis("N, s, M"))


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    with threadpool_limits(1):
        main()
