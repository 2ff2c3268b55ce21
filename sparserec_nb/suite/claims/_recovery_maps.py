"""Notebook 02's rules. A map is what `summarize` returns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ... import sweeps
from ...core._support.result import Array
from ._findings import CONTRADICTED, REPAIR, UNDECIDABLE, Judgement, decide


def _with_gaps(summary: pd.DataFrame) -> pd.Series:
    """Return which points of a map have missing samples: all but the last column, M = N."""
    return summary["M"] < summary["M"].max()


def twenty_bits(score: float) -> Judgement:
    """Judge the SRR of a rounded cosine."""
    return decide(abs(score - 120) <= 6, f"{score:.0f} dB.")


def recovery_regions(maps: Sequence[pd.DataFrame]) -> Judgement:
    """Judge the noise-free maps."""
    points = pd.concat([summary[_with_gaps(summary)] for summary in maps])
    always = (points["recovered"] == 1).mean()
    never = (points["recovered"] == 0).mean()
    measured = f"{always:.0%} of the points always recover and {never:.0%} never do."
    if not (always and never):
        return Judgement(CONTRADICTED, measured)
    correlation = points["srr_db"].corr(points["recovered"])
    return decide(correlation > 0.9, f"{measured} The correlation is {correlation:.2f}.")


def transition(maps: Sequence[pd.DataFrame]) -> Judgement:
    """Judge the M at which half of the signals are recovered, in the noise-free maps."""
    curves = [sweeps.transition(summary).fillna(np.inf) for summary in maps]
    ratios = pd.concat([needed_m / needed_m.index for needed_m in curves])
    measured = (
        f"The transition has a median of M = {ratios.median():.1f} s, "
        f"and runs from {ratios.min():.1f} s to {ratios.max():.1f} s."
    )
    return decide(ratios.median() <= 2.5, measured)


def noise_limit(clean: pd.DataFrame, noisy: pd.DataFrame, snr_db: float) -> Judgement:
    """Judge a map with noise, beside the same map without."""
    scores = noisy["srr_db"][(clean["recovered"] == 1) & _with_gaps(clean)]
    if scores.empty:
        return Judgement(UNDECIDABLE, "No point is always recovered without noise.")
    measured = f"{scores.median():.0f} dB, with an input SNR of {snr_db:g} dB."
    return decide(abs(scores.median() - snr_db) <= 3, measured)


def noisy_stopping(clean: pd.DataFrame, noisy: pd.DataFrame, repaired: pd.DataFrame) -> Judgement:
    """Judge sweeps of the paper's method without noise and with it, and of ours with it."""
    measured = (
        f"With noise, {noisy['converged'].sum()} of {len(noisy)} runs stop, and "
        f"{clean['converged'].sum()} without it. With noise and our step rule, "
        f"{repaired['converged'].sum()} stop. The median SRR with noise is "
        f"{noisy['srr_db'].median():.0f} dB, and {repaired['srr_db'].median():.0f} dB by our rule."
    )
    otherwise = REPAIR if repaired["converged"].mean() >= 0.9 else CONTRADICTED
    return decide(noisy["converged"].mean() >= 0.9, measured, otherwise)


def time_model(work: Array, seconds: Array) -> Judgement:
    """Judge each run's time against its `work`, which is its iterations times Q."""
    fit = work * (work @ seconds) / (work @ work)
    explained = 1 - np.mean((seconds - fit) ** 2) / np.var(seconds)
    return decide(explained >= 0.9, f"It explains {explained:.0%}.")
