"""Notebook 03's rules. Our figures come in the order of the rows of the paper's Table 1."""

import numpy as np
import pandas as pd

from ... import paper
from ...core._support.result import Array
from ._findings import CONTRADICTED, UNDECIDABLE, Judgement, decide

PRINTED = pd.DataFrame(paper.TABLE_1, columns=paper.TABLE_1_COLUMNS)
_TIE = 0.05  # a ratio of times moves by about this share from one seed to the next


def _all_within(ratios: pd.Series, factor: float) -> bool:
    return bool(ratios.between(1 / factor, factor).all())


def _range_text(ratios: pd.Series) -> str:
    return f"{ratios.min():.1g} to {ratios.max():.1g}"


def as_error(at_120: Array, at_100: Array) -> Judgement:
    """Judge the adaptive algorithm's errors at the two precisions that the paper names."""
    ratios_100 = at_100 / PRINTED["MAE AS"]
    ratios_120 = at_120 / PRINTED["MAE AS"]
    measured = (
        f"Our error is {_range_text(ratios_100)} times the paper's at 100 dB, "
        f"and {_range_text(ratios_120)} times at 120 dB."
    )
    otherwise = UNDECIDABLE if _all_within(ratios_120, 4) else CONTRADICTED
    return decide(_all_within(ratios_100, 4), measured, otherwise)


def lp_error(errors: dict[str, Array]) -> Judgement:
    """Judge our LP's errors under each scaling. It is not L1-magic, so it cannot contradict."""
    ratios = {scaling: column / PRINTED["MAE LP"] for scaling, column in errors.items()}
    parts = [f"{ratio.median():.1g} in units of {scaling}" for scaling, ratio in ratios.items()]
    measured = f"In the median row, our error divided by the paper's is {', '.join(parts)}."
    miss = min(np.maximum(ratio, 1 / ratio).median() for ratio in ratios.values())
    measured += f" The nearest scaling is off by a factor of {float(f'{miss:.1g}'):g}."
    return decide(any(_all_within(ratio, 10) for ratio in ratios.values()), measured, UNDECIDABLE)


def as_time(adaptive: Array, lp: Array) -> Judgement:
    """Judge how the ratio of the two solvers' times changes with Q."""
    ratios = pd.Series(adaptive / lp)
    ours = ratios.groupby(PRINTED["Q"]).median()
    theirs = (PRINTED["ms AS"] / PRINTED["ms LP"]).groupby(PRINTED["Q"]).median()
    parts = [f"{ours[q]:.1f} at Q = {q} (the paper's {theirs[q]:.1f})" for q in ours.index]
    faster = (ratios < 1 - _TIE).sum()
    slower = (ratios > 1 + _TIE).sum()
    tied = len(ratios) - faster - slower
    measured = (
        f"Its time divided by the LP's is {', '.join(parts)}. "
        f"Of the {len(ratios)} rows it is faster in {faster}, tied in {tied}, slower in {slower}."
    )
    smallest_rise = ours.pct_change().min()
    otherwise = CONTRADICTED if smallest_rise < -_TIE else UNDECIDABLE
    return decide(smallest_rise > _TIE, measured, otherwise)
