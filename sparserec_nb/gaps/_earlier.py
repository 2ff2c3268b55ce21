"""The fills of an earlier repair, which travel in a Series' ``attrs`` and so stay estimates."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core._support.result import Array

_KEY = "earlier_fills"


class _Record(NamedTuple):
    """Plain numbers, which pandas can store. Times, unlike positions, survive a slice."""

    times: list[float]
    values: list[float]
    bands: list[float]

    def __deepcopy__(self, memo: dict) -> "_Record":
        return self  # pandas copies attrs in every operation, and this never changes


def remember_fills(series: pd.Series, filled: Array, band: Array) -> None:
    """Note in a Series which of its values are estimates, and their band."""
    columns = _ticks(series.index), series.to_numpy().real, band
    series.attrs[_KEY] = _Record(*(column[filled].tolist() for column in columns))


def earlier_fills(series: Any) -> tuple[Array, Array]:
    """Return the positions of the estimates that a Series still holds, and their band."""
    if _KEY not in getattr(series, "attrs", {}):
        return np.zeros(0, int), np.zeros(0)
    times, values, bands = series.attrs[_KEY]
    found = pd.Index(times).get_indexer(_ticks(series.index))
    at = np.flatnonzero((found >= 0) & series.notna().to_numpy())
    # A value that was changed since, as by a new unit, has lost its band.
    unchanged = series.to_numpy().real[at] == np.take(values, found[at])
    return at, np.where(unchanged, np.take(bands, found[at]), np.nan)


def _ticks(index: pd.Index) -> Array:
    return index.as_unit("us").asi8 if isinstance(index, pd.DatetimeIndex) else index.to_numpy()
