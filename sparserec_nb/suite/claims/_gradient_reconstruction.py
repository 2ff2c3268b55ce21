"""Notebook 01's rules. A score is an SRR in dB, one for each signal."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...core._measures import RECOVERED_DB, sparsity_measure, srr
from ...core._signals import Trial
from ...core._support.result import Array
from ._findings import CONTRADICTED, MISPRINT, REPAIR, UNDECIDABLE, Judgement, decibels, decide


def l1_minimum(values: Array, surface: Array, truth: Array) -> Judgement:
    """Judge the ℓ1 norm over two samples, the first of which takes `values` along each row."""
    row, column = np.unravel_index(surface.argmin(), surface.shape)
    grid_step = values[1] - values[0]
    distance = np.abs(values[[column, row]] - truth).max() / grid_step
    return decide(distance <= 1, f"It lies {distance:.1f} grid steps away.")


def fractional_measure(cases: Sequence[Trial], results: Sequence[Array]) -> Judgement:
    """Judge ℓ¼ on the trials whose result is wrong, and has a lower ℓ1 norm than the truth."""
    passes = []
    for case, result in zip(cases, results, strict=True):
        start = np.nan_to_num(case.samples)
        if sparsity_measure(result, 1) < (1 - 1e-6) * sparsity_measure(case.truth, 1):
            prefers_truth = sparsity_measure(case.truth) < sparsity_measure(result)
            falls = sparsity_measure((start + case.truth) / 2) < sparsity_measure(start)
            passes.append(prefers_truth and falls)
    if not passes:
        return Judgement(UNDECIDABLE, "The ℓ1 norm prefers no wrong signal.")
    return decide(np.mean(passes) > 0.5, f"Both hold for {sum(passes)} of {len(passes)} signals.")


def precomputed_spectra(with_dfts: Array, with_spectra: Array) -> Judgement:
    """Judge the iterates that Algorithm 1 reaches with its two ways to find the gradient."""
    agreement = srr(with_dfts, with_spectra)
    return decide(agreement > 100, f"They agree to {decibels(agreement, 100)}.")


def angle_rule(scores: ArrayLike, precision_db: float) -> Judgement:
    """Judge the scores of the angle rule, as the paper's text gives it."""
    score = np.median(np.asarray(scores))
    measured = f"The median SRR of {np.size(scores)} signals is {score:.0f} dB."
    return decide(score >= precision_db, measured)


def listing_test(as_printed: Array, as_meant: Array, precision_db: float) -> Judgement:
    """Judge the scores of the pseudocode's test, beside those of the test in the text."""
    printed = np.median(as_printed)
    meant = np.median(as_meant)
    measured = f"The median SRR is {printed:.0f} dB as printed, and {meant:.0f} dB as in the text."
    otherwise = MISPRINT if meant >= precision_db else CONTRADICTED
    return decide(printed >= precision_db, measured, otherwise)


def angle_always_fires(finished: Array, recoverable: Array) -> Judgement:
    """Judge whether the paper's rule finished each run, and whether ours recovered its signal."""
    successes = np.sum(finished & recoverable)
    possible = np.sum(recoverable)
    measured = (
        f"It finishes {successes} of the {possible} recoverable signals, "
        f"and {np.sum(finished)} of all {len(finished)}."
    )
    if not possible:
        return Judgement(UNDECIDABLE, measured)
    return decide(successes >= 0.9 * possible, measured, REPAIR)


def angle_saves_time(by_angle: Array, by_earlier: Array | None = None) -> Judgement:
    """Judge the iterations that each signal needs with the angle rule and with the earlier one."""
    measured = f"The angle rule needs about {round(np.median(by_angle), -1):.0f} iterations."
    if by_earlier is None:
        return Judgement(UNDECIDABLE, f"{measured} There are no runs of the earlier criterion.")
    ratio = np.median(by_earlier / by_angle)
    return decide(ratio >= 1.5, f"{measured} The earlier one needs {ratio:.1f} times as many.")


def adaptive_step(adaptive: Array, best_fixed: Array) -> Judgement:
    """Judge the scores of the adaptive step against those of each signal's best fixed one."""
    lead = np.median(adaptive - best_fixed)
    return decide(lead >= 20, f"It ends {abs(lead):.0f} dB {'lower' if lead < 0 else 'higher'}.")


def large_step(shares: Array, usual: Array, huge: Array, precision_db: float) -> Judgement:
    """Judge |Y₁| − |Y₂| as shares of 2|Y|, and the scores from a usual and a huge first Δ.

    `shares` has one row for a large Δ, and one for a Δ ten times larger.
    """
    largest = np.abs(shares).max()
    change = abs(np.abs(shares[1]).mean() / np.abs(shares[0]).mean() - 1)
    score = np.median(huge)
    harmless = score > min(np.median(usual), precision_db) - 10
    measured = (
        f"The largest difference is {largest:.2f} of its bound, the mean changes by {change:.1%}, "
        f"and a huge first Δ ends at {score:.0f} dB."
    )
    return decide(largest < 1 + 1e-6 and change < 0.01 and harmless, measured)


def precision_indicators(runs: list[tuple[Array, Array, Array]]) -> Judgement:
    """Judge each run's Δ, T_r and true error, in dB at every reduction of Δ."""
    slopes = []
    distances = []
    for delta_db, change_db, error_db in runs:
        if len(delta_db) >= 4:
            later = slice(len(delta_db) // 2, None)
            slopes.append(np.polyfit(delta_db[later], error_db[later], 1)[0])
            distances.append(np.median(np.abs(change_db - error_db)[later]))
    if not slopes:
        return Judgement(UNDECIDABLE, "Every run ended before its fourth reduction of Δ.")
    slope = np.median(slopes)
    distance = np.median(distances)
    measured = f"The slope is {slope:.1f}, and T_r is {distance:.0f} dB from the error."
    return decide(0.8 <= slope <= 1.2 and distance <= 10, measured)


def other_transforms(scores: Mapping[str, tuple[Array, Array]]) -> Judgement:
    """Judge the scores of the paper's method and of ours, by the name of the basis."""
    passed = []
    counts = []
    for basis, (theirs, ours) in scores.items():
        recoverable = ours >= RECOVERED_DB
        possible = np.sum(recoverable)
        if not possible:
            return Judgement(UNDECIDABLE, f"Our method recovers no signal in {basis}.")
        successes = np.sum(theirs[recoverable] >= RECOVERED_DB)
        passed.append(successes > possible / 2)
        counts.append(f"{successes} of {possible} in {basis}")
    return decide(all(passed), f"It recovers {', '.join(counts)}.", REPAIR)


def nonlinear_transform(scores: Array) -> Judgement:
    """Judge the scores of the paper's method on chirps. One measure cannot show that none works."""
    successes = np.sum(scores >= RECOVERED_DB)
    measured = f"It recovers {successes} of {len(scores)} chirps."
    return decide(successes > len(scores) / 2, measured, UNDECIDABLE)
