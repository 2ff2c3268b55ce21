"""What `fill_gaps` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core._support.result import Array

METHODS = ("linear", "spline", "sparse", "autoregressive", "auto")  # the simplest wins a tie


@dataclass(frozen=True, repr=False, eq=False)
class FilledGaps:
    """A series with its gaps filled, and the score of the method on samples that were known.

    Attributes
    ----------
    values : ndarray or pandas.Series
        The whole series in double precision, of the input's kind. Gaps longer than `max_gap` are
        still NaN.
    filled : ndarray of bool
        Where missing or clipped samples were replaced by estimates, now or in an earlier repair.
    holdout_rmse : dict
        The root-mean-square error on the hidden samples, for "sparse", "linear" and "spline",
        and for "autoregressive" and "auto" if they were used. NaN if too few samples are known.
    hidden : ndarray of bool
        The known samples that were hidden for the score.
    holdout_estimates : dict
        Each method's estimates of ``values[hidden]``.
    frame : int
        The frame length, which is the length of the series if one frame holds it all.
    nonuniform : bool
        Whether the times were jittered.
    settings : str
        How the gaps were filled and under which constraints, in words.
    holdout_note : str
        What was scored, and any reason to doubt the score, in words.
    band : ndarray or pandas.Series
        The half-width of a 90% error band at each sample, of the input's kind. It is 0 at the
        known samples, and NaN in gaps that stay empty or have no score. `lower` and `upper` are
        the band's edges, cut off at the constraints.
    weights : dict
        Each method's share in the fill.
    method : str
        The method that was asked for. Its score is ``holdout_rmse[method]``.
    allowed : tuple of two ndarrays, or None
        The least and the greatest value that the constraints allow for ``values[filled]``.

    See Also
    --------
    fill_gaps : Returns this.

    Examples
    --------
    >>> sunshine = np.maximum(np.sin(2 * np.pi * np.arange(240) / 24), 0)
    >>> sunshine[100:115] = np.nan
    >>> result = sr.fill_gaps(sunshine, method="auto")
    >>> int(result.filled.sum()), float(result.lower.min())
    (15, 0.0)
    >>> result.holdout_rmse["auto"] < result.holdout_rmse["linear"]
    True
    """

    values: Any
    filled: Array
    holdout_rmse: dict[str, float]
    hidden: Array
    holdout_estimates: dict[str, Array]
    frame: int
    nonuniform: bool
    settings: str
    holdout_note: str
    band: Any
    weights: dict[str, float]
    method: str
    allowed: tuple[Array, Array] | None

    @property
    def winner(self) -> str | None:
        """The method with the least error, the simpler one in a tie; None without a score."""
        scored = [name for name in METHODS if name in self.holdout_rmse]
        return min(scored, key=self.holdout_rmse.__getitem__) if self.hidden.any() else None

    @property
    def lower(self) -> Any:
        """The lower edge of the band, within the constraints. Of complex values, the real part."""
        return like(self.values, band_edge(self, -1))

    @property
    def upper(self) -> Any:
        """The upper edge of the band, within the constraints. Of complex values, the real part."""
        return like(self.values, band_edge(self, 1))

    def __repr__(self) -> str:
        scores = ", ".join(f"{name} {error:.3g}" for name, error in self.holdout_rmse.items())
        return f"<{self.filled.size} samples, {self.filled.sum()} filled; hold-out RMSE: {scores}>"


def band_edge(result: FilledGaps, sign: int, window: slice = slice(0, None)) -> Array:
    """Return the band's lower (−1) or upper (+1) edge at some consecutive samples."""
    filled = result.filled[window]
    edge = np.asarray(result.values)[window].real + sign * np.asarray(result.band)[window]
    if result.allowed is not None:
        first = np.count_nonzero(result.filled[: window.start])
        among_filled = slice(first, first + np.count_nonzero(filled))
        lows, highs = result.allowed
        edge[filled] = edge[filled].clip(lows[among_filled], highs[among_filled])
    return edge


def like(original: Any, values: Array) -> Any:
    """Return the values as a Series with the index and name of `original`, if that is a Series."""
    if not isinstance(original, pd.Series):
        return values
    series = pd.Series(values, original.index.copy(), name=original.name, copy=False)
    series.attrs = original.attrs
    return series
