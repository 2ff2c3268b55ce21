"""Estimate the signal in a reader's file, and write the result."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from ..files._writing import draft, move_to_free_name
from ..inference import _instants as instants
from ..inference._estimate import estimate
from ..inference._estimate_result import Estimate

_ROUNDING = 0.05  # how far a printed time may lie from its grid, in steps


def estimate_series(series: pd.Series) -> tuple[Estimate, pd.DataFrame]:
    """Return `estimate` for a Series from `read_signal`, and a table of its N samples.

    Times on a grid keep that grid. Uneven times get the grid that they lie near, or else one with
    as many points as there are rows. The table has the columns estimate and std, and for times on a
    grid also measured. Its ``attrs["step"]`` is the grid's step, in days for dates and
    in seconds for sound.
    """
    if series.size < 2:
        raise ValueError("the file has only one sample")
    start = series.index.min()
    elapsed = instants.elapsed(instants.as_times(series.index), start)
    grid = instants.nearest_grid(np.sort(elapsed))
    step = grid.step if grid else elapsed.max() / (series.size - 1)
    n = round(elapsed.max() / step) + 1
    unit = instants.DAY if series.index.dtype.kind in "mM" else 1
    if grid and grid.jitter < _ROUNDING and n == series.size:
        result = estimate(series.to_numpy())
        table = series.to_frame("measured")
    else:
        result = estimate(series.to_numpy(), times=elapsed / step, n=n)
        table = pd.DataFrame(index=pd.Index([start + i * step * unit for i in range(n)]))
    table = table.assign(estimate=result.signal, std=result.std).rename_axis("time")
    table.attrs = {"step": step / series.attrs.get("sample_rate", 1)}
    return result, table


def write_estimate(
    table: pd.DataFrame, source: str | os.PathLike[str], folder: str | os.PathLike[str]
) -> Path:
    """Write that table as NAME-estimate.csv, and return the file. Nothing is overwritten."""
    with draft(folder) as temporary:
        table.to_csv(temporary, lineterminator="\n")
        return move_to_free_name(temporary, f"{Path(source).stem}-estimate", ".csv")
