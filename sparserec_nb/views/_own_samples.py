"""Read a reader's file, estimate its signal, and write the result."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core._support.slips import check_zeros
from ..files import read_signal
from ..files._marking import _positions
from ..files._writing import draft, move_to_free_name
from ..gaps._earlier import earlier_fills
from ..inference._estimate import estimate
from ..inference._estimate_result import Estimate
from ..inference._record import MAX_SAMPLES
from ._tone_table import time_scale
from .your_own_signal._text import READ_OPTIONS

FILE_OPTIONS = ["column", "errors", "stretch", "time_unit", "keep_zeros", *READ_OPTIONS]
"""The parameters of notebook 09 that `read_samples` takes."""


def read_samples(
    path: str | os.PathLike[str],
    column: str = "",
    errors: str = "",
    stretch: str = "",
    time_unit: str = "",
    keep_zeros: bool = False,
    **options: Any,
) -> tuple[pd.Series, pd.Series | None]:
    """Return the measured values in a stretch of a file, and their errors if a column has them.

    The arguments are notebook 09's parameters. Those in `options` go to `read_signal`.
    """
    series = read_signal(path, column, **options)
    series.iloc[earlier_fills(series)[0]] = np.nan  # they are estimates
    if time_unit:
        if isinstance(series.index, pd.DatetimeIndex) or "sample_rate" in series.attrs:
            raise ValueError("dates and sounds have their own unit; leave time_unit empty")
        series.attrs["time_unit"] = time_unit
        time_scale(series)  # to refuse an unknown unit at once
    deviations = _read_errors(path, errors, series, options) if errors else None

    try:
        rows = _positions(series, stretch) if stretch else slice(None)
    except ValueError as error:
        raise ValueError(str(error).replace(" in ranges", " as the stretch")) from None
    series = series.iloc[rows]
    if series.size > MAX_SAMPLES:
        first, last = series.index[[0, MAX_SAMPLES // 2]]
        raise ValueError(
            f"{series.size:,} samples are too many, as the limit is {MAX_SAMPLES:,}; pass a "
            f"shorter stretch, such as stretch='{first}..{last}'"
        )
    if not keep_zeros:
        _check_zeros(series)
    if deviations is None:
        return series, None
    deviations = deviations.iloc[rows]
    if (invalid := series.notna() & ~(deviations > 0)).any():
        raise ValueError(
            f"the value at {invalid.idxmax()} has no positive error in {deviations.name!r}; "
            "correct that row of the file, or leave errors empty"
        )
    return series, deviations


def _read_errors(
    path: str | os.PathLike[str], column: str, series: pd.Series, options: dict[str, Any]
) -> pd.Series:
    try:
        deviations = read_signal(path, column, **options)
    except ValueError as error:
        raise ValueError(f"in errors={column!r}: {error}".replace("column=", "errors=")) from None
    if deviations.name == series.name or not deviations.index.equals(series.index):
        raise ValueError(
            f"{deviations.name!r} is not a second column with the times of {series.name!r}; name "
            "another in errors, or leave errors empty"
        )
    return deviations


def _check_zeros(series: pd.Series) -> None:
    """Refuse as `estimate` would, with advice that suits a file."""
    try:
        check_zeros(series.to_numpy())
    except ValueError:
        raise ValueError(
            f"{(series == 0).sum():,} of {series.size:,} samples are exactly 0; if those are gaps, "
            "pass sentinel=0, and if they were measured, pass keep_zeros=True"
        ) from None


def estimate_series(
    series: pd.Series, max_frequency: float | str = "", **options: Any
) -> tuple[Estimate, pd.DataFrame]:
    """Return `estimate` for a Series from `read_signal`, and a table with a row for each sample.

    `max_frequency` may have a unit, as in ``"60 Hz"``, and the `options` go to `estimate`. The
    table has the Series' times, and the columns measured, estimate, std, trend and outlier. Its
    ``attrs["step"]`` is the record's duration for each row. That and the result's tones are in days
    for dates, in seconds for sound and for shorter units, and otherwise in the times' own unit.
    """
    scale = time_scale(series)
    highest = scale.frequency(max_frequency) if max_frequency else None
    result = estimate(series, times=series.index, rate=scale.rate, max_frequency=highest, **options)
    table = series.to_frame("measured").rename_axis("time")
    table = table.assign(
        estimate=result.signal, std=result.std, trend=result.trend, outlier=result.outliers
    )
    table.attrs = {"step": 1 / (result._bin * len(table))}
    return result, table


def write_estimate(
    table: pd.DataFrame, source: str | os.PathLike[str], folder: str | os.PathLike[str]
) -> Path:
    """Write that table as NAME-estimate.csv, and return the file. Nothing is overwritten."""
    with draft(folder) as temporary:
        table.to_csv(temporary, lineterminator="\n")
        return move_to_free_name(temporary, f"{Path(source).stem}-estimate", ".csv")
