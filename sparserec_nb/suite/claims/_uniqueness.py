"""Notebook 04's rules."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ... import paper
from ...core._support.result import Array
from ...core._uniqueness import Uniqueness, check_uniqueness
from ._findings import CONTRADICTED, MISPRINT, UNDECIDABLE, Judgement, decide


def restricted_isometry(accepted: pd.Series, truth: pd.Series) -> Judgement:
    """Judge the largest s that the RIP accepts, and that is unique, for each set of gaps."""
    if (accepted > truth).any():
        return Judgement(CONTRADICTED, "It accepts a sparsity at which some signal has a twin.")
    refused, unique = (truth - accepted).sum(), truth.sum()
    measured = f"It refuses {refused} of the {unique} cases in which every signal is unique."
    return decide(refused > unique / 4, measured)


def theorem_as_printed(n: int, u: Uniqueness) -> Judgement:
    """Judge the printed inequality on the counts of an example that should pass."""
    levels = np.arange(len(u.q_counts))
    terms = 2**levels * (np.array(u.q_counts) - 1) - u.sparsity + 2 * np.array(u.s_counts)
    printed_bound = n - terms.max()
    measured = (
        f"It needs {u.sparsity} < {printed_bound} as printed, "
        f"and {u.sparsity} < {u.theorem_bound} with the signs reversed."
    )
    otherwise = MISPRINT if u.theorem_holds else CONTRADICTED
    return decide(u.sparsity < printed_bound, measured, otherwise)


def example_table(q_counts: list[int], s_counts: list[int], mod_4: list[int]) -> Judgement:
    """Judge the example's counts."""
    same = (q_counts, s_counts, mod_4) == (paper.Q_COUNTS, paper.S_COUNTS, paper.MISSING_MOD_4)
    return decide(same, f"Q = {q_counts}, S = {s_counts}, and {mod_4} modulo 4.")


def example_verdicts(u: Uniqueness) -> Judgement:
    """Judge the theorem's two answers for the example."""
    measured = (
        f"This signal needs {u.sparsity} < {u.theorem_bound}, "
        f"and an arbitrary signal needs s < {u.theorem_max_sparsity + 1}."
    )
    return decide(u.theorem_holds and u.theorem_max_sparsity == 3, measured)


def _accepted_wrong_results(tries: pd.DataFrame) -> pd.Series:
    """Return, for each result on wrong bins, whether the theorem accepts it."""
    return tries["result passes"][~tries["right bins"]]


def four_cases(tries: pd.DataFrame, in_bursts: pd.DataFrame | None = None) -> Judgement:
    """Judge draws by their "case", whether the "right bins" came back, and "result passes".

    The draws `in_bursts` lie outside the rule. They are reported, and do not change the finding.
    """
    cases_found = len(set(tries["case"]) & {1, 2, 3, 4})
    accepted = _accepted_wrong_results(tries)
    measured = (
        f"{cases_found} cases occur. "
        f"The theorem accepts {accepted.sum()} of {len(accepted)} results on wrong bins."
    )
    if in_bursts is not None:
        outside = _accepted_wrong_results(in_bursts)
        measured += f" Outside the rule, in bursts, it accepts {outside.sum()} of {len(outside)}."
    if accepted.any():
        return Judgement(CONTRADICTED, measured)
    return decide(cases_found == 4, measured, UNDECIDABLE)


def _support(signal: Array) -> list[int]:
    sizes = np.abs(np.fft.fft(signal))
    return np.flatnonzero(sizes > 1e-9 * sizes.max()).tolist()


def _is_twin(first: Array, second: Array, missing: Sequence[int]) -> bool:
    """Return whether `second` differs from `first` only in the gaps, and is at least as sparse."""
    difference = np.abs(first - second) / np.abs(first).max()
    same_samples = np.delete(difference, missing).max() < 1e-12
    another_signal = difference.max() > 1e-6
    return same_samples and another_signal and len(_support(second)) <= len(_support(first))


def theorem_guarantee(
    first: Array, second: Array, missing: Sequence[int], have_twins: Array | None = None
) -> Judgement:
    """Judge the theorem on a signal and its supposed twin, or on one such pair in each row.

    `have_twins` has an entry for each pair of frequencies that passes. It is reported, not judged.
    """
    pairs = list(zip(np.atleast_2d(first), np.atleast_2d(second), strict=True))
    twins = [(signal, other) for signal, other in pairs if _is_twin(signal, other, missing)]
    if not twins:
        return Judgement(UNDECIDABLE, "The second signal is no twin of the first.")
    tests = [check_uniqueness(len(signal), missing, _support(signal)) for signal, _ in twins]
    accepted = sum(test.theorem_holds for test in tests)
    signal, twin = twins[0]
    measured = (
        f"For the bins {_support(signal)} it needs {tests[0].sparsity} < {tests[0].theorem_bound}, "
        f"so it {'passes' if tests[0].theorem_holds else 'fails'}. Its twin is on {_support(twin)}."
    )
    if len(pairs) > 1:
        measured += f" Of {len(pairs)} signals, {accepted} pass and have a twin."
    if have_twins is not None:
        measured += (
            f" Of all {len(have_twins):,} pairs of frequencies that pass with these gaps, "
            f"{have_twins.sum()} have a twin, or {have_twins.mean():.1%}."
        )
    return decide(not accepted, measured)


def theorem_cost(operations: Mapping[int, int]) -> Judgement:
    """Judge the number of operations at each length."""
    per_sample = {n: count / n for n, count in operations.items()}
    shortest = min(per_sample)
    longest = max(per_sample)
    measured = (
        f"{per_sample[shortest]:.1f} operations a sample at N = {shortest:,}, "
        f"and {per_sample[longest]:.1f} at N = {longest:,}."
    )
    return decide(per_sample[longest] <= 1.25 * per_sample[shortest], measured)
