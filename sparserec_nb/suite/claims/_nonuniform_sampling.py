"""Notebook 05's rules. A score is an SRR in dB, one for each signal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core._measures import RECOVERED_DB, sparsity_measure
from ...core._support.result import Array
from ._findings import CONTRADICTED, REPAIR, UNDECIDABLE, Judgement, decibels, decide


def _judge_recoveries(share: float, theirs: Array, ours: Array) -> Judgement:
    """Judge whether the paper's method recovers this share of the signals, or only ours does."""
    plain = np.sum(theirs >= RECOVERED_DB)
    repaired = np.sum(ours >= RECOVERED_DB)
    measured = f"The paper's method recovers {plain} of {len(theirs)}, and ours {repaired}."
    otherwise = REPAIR if repaired >= share * len(ours) else CONTRADICTED
    return decide(plain >= share * len(theirs), measured, otherwise)


def interpolation(score: float) -> Judgement:
    """Judge the SRR of equation (12)."""
    return decide(score > 200, f"It matches to {decibels(score, 200)}.")


def recalculation(summed: Array, score: float) -> Judgement:
    """Judge a spectrum that was summed at the instants, and the SRR of equation (14)."""
    large_bins = np.sum(np.abs(summed) > 1e-3 * np.abs(summed).max())
    measured = (
        f"{large_bins} of {len(summed)} bins are within 60 dB, "
        f"and the recalculation reaches {decibels(score, 160)}."
    )
    return decide(large_bins > len(summed) / 2 and score > 160, measured)


def direct_formula(score: float) -> Judgement:
    """Judge the SRR of the grid samples that Lagrange's formula gives."""
    return decide(score > 160, f"It reaches {decibels(score, 160)}.")


def jittered_recovery(theirs: Array, ours: Array) -> Judgement:
    """Judge the scores of the paper's method and of ours, with plenty of samples."""
    return _judge_recoveries(0.9, theirs, ours)


def example_2(theirs: Array, ours: Array) -> Judgement:
    """Judge the scores of the paper's method and of ours, on Example 2's positions and bins."""
    judgement = _judge_recoveries(0.03, theirs, ours)
    if judgement.finding == CONTRADICTED:
        # The paper claims only one successful draw, and no number of failures rules that out.
        return Judgement(UNDECIDABLE, judgement.measured)
    return judgement


def _share_ranked_right(results: Sequence[Array], recovered: Array, p: float) -> float:
    """Return the share of pairs of a recovery and a failure where ℓp is lower for the recovery."""
    measures = np.array([sparsity_measure(x, p) for x in results])
    return np.less.outer(measures[recovered], measures[~recovered]).mean()


def quarter_measure(results: Sequence[Array], scores: Array) -> Judgement:
    """Judge how well ℓ¼ and ℓ1 separate the recoveries from the failures."""
    recovered = scores >= RECOVERED_DB
    if recovered.all() or not recovered.any():
        return Judgement(UNDECIDABLE, "The draws do not hold both a recovery and a failure.")
    quarter = _share_ranked_right(results, recovered, 0.25)
    one = _share_ranked_right(results, recovered, 1)
    return decide(quarter >= 0.9 and quarter > one, f"{quarter:.0%} for ℓ¼, and {one:.0%} for ℓ1.")


def false_measure(results: Sequence[Array], scores: Array) -> Judgement:
    """Judge the ℓ¼ measure of the reconstructions that failed."""
    failed = [x for x, score in zip(results, scores, strict=True) if score < RECOVERED_DB]
    if not failed:
        return Judgement(UNDECIDABLE, "No draw failed.")
    n = len(failed[0])
    median = np.median([sparsity_measure(x) for x in failed])
    return decide(n / 2 <= median <= 2 * n, f"The median is {median:.0f}, for N = {n}.")


def similar_maps(even: pd.DataFrame, uneven: pd.DataFrame) -> Judgement:
    """Judge a map on the grid against one with jitter."""
    correlation = even["srr_db"].corr(uneven["srr_db"])
    ratio = (uneven["iterations"] / even["iterations"]).median()
    measured = (
        f"The correlation is {correlation:.2f}, and jitter takes {ratio:.1f} times the iterations."
    )
    return decide(correlation > 0.9 and 0.5 <= ratio <= 2, measured)
