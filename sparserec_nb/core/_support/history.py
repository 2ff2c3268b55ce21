"""Turn the kernel's record of a descent into a `History`."""

import numpy as np

from .._algorithm import Measure
from .kernel import NO_ANGLE
from .result import Array, History, Outcome


def history_of(found: Outcome, iterates: Array, scale: float, measure: Measure) -> History:
    """Turn the kernel's trace into a `History`, given the whole signal at each iteration."""
    assert found.trace is not None
    delta = found.trace[:, 0]
    cosine = found.trace[:, 1]
    z = found.trace[:, 2:]
    beta = np.degrees(np.arccos(np.where(cosine == NO_ANGLE, np.nan, cosine.clip(-1, 1))))
    # The last iteration at each Δ. The final Δ was finished only if the descent converged.
    ends = np.flatnonzero(np.append(np.diff(delta) != 0, found.converged))
    moved = np.square(np.diff(z[np.append(0, ends)], axis=0)).sum(axis=1)
    change_db = np.full(delta.size, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):  # T_r is 0/0 if the samples stay at zero
        change_db[ends] = 10 * np.log10(moved / np.square(z[ends]).sum(axis=1))
    return History(delta * scale, beta, measure(iterates), change_db, iterates)
