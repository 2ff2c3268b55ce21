"""Write a filled signal to a new file."""

import csv
import filecmp
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._support.inputs import as_mask
from ..core._support.result import Array
from ..gaps._earlier import earlier_fills
from ._audio import write_channels
from ._cells import escape_formula
from ._source import is_audio


def write_signal(
    values: pd.Series | list[pd.Series],
    filled: ArrayLike,
    source: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    band: ArrayLike | None = None,
) -> Path:
    """Write a filled signal as ``<stem>-filled.csv``, or as audio of the source's own kind.

    No file is overwritten: if another file has the name, the new one gets a number.

    Parameters
    ----------
    values : pandas.Series or list of them
        The signal from `read_signal`, with its gaps filled and its ``attrs`` kept. A gap that was
        left as NaN becomes an empty cell, or silence. A list holds several channels of a sound.
    filled : array of bool
        Which samples were filled. For a list of channels, a list of such arrays. The fills of an
        earlier repair stay marked, with their band.
    source : str or path
        The file that was read. Audio keeps its format, other channels and known samples.
    folder : str or path
        Where to write. It is made if it does not exist.
    band : array_like, optional
        The half-width of the error band at each sample, for a last column of the CSV. An audio
        file has no place for it.

    Returns
    -------
    pathlib.Path
        The file, which `read_signal` reads back.

    Warns
    -----
    UserWarning
        If declipped audio no longer fits its integers, and so is written as floats, or if audio
        still has gaps.

    See Also
    --------
    read_signal : Reads the source, and the file that is written.

    Examples
    --------
    >>> import pandas as pd
    >>> level = pd.Series([1.5, 2.0, 2.5], name="level")
    >>> path = sr.write_signal(level, [False, True, False], "gauge.xlsx", "results")
    >>> path.name
    'gauge-filled.csv'
    >>> print(path.read_text().strip())
    sample,level,filled
    0,1.5,False
    1,2.0,True
    2,2.5,False
    """
    is_list = isinstance(values, list)
    pairs: Any = zip(values, np.asarray(filled), strict=True) if is_list else [(values, filled)]
    channels = []
    for series, mask in pairs:
        if not isinstance(series, pd.Series):
            raise TypeError(f"values must be a pandas Series, not {type(series).__name__}")
        channels.append((series, as_mask(mask, len(series), "filled")))
    if band is not None and np.shape(band) != np.shape(values):
        raise ValueError(
            f"band must have shape {np.shape(values)}, as values has, not {np.shape(band)}"
        )
    source = Path(source).expanduser()
    with draft(folder) as temporary:
        if is_list or "sample_rate" in series.attrs or is_audio(source):
            suffix = write_channels(channels, source, temporary)
        else:
            _write_csv(*channels[0], band, temporary)
            suffix = ".csv"
        return move_to_free_name(temporary, f"{source.stem}-filled", suffix)


def _write_csv(values: pd.Series, filled: Array, band: ArrayLike | None, target: Path) -> None:
    at, earlier_band = earlier_fills(values)
    added = {"filled": filled.copy()}
    added["filled"][at] = True
    if band is not None or at.size:
        added["band"] = np.where(filled, np.nan, 0) if band is None else np.array(band, float)
        added["band"][at] = np.where(filled[at], added["band"][at], earlier_band)
    dated = isinstance(values.index, pd.DatetimeIndex)
    time = values.index.name or ("time" if dated else "sample")
    name = "value" if values.name in (None, time, *added) else values.name
    header = [escape_formula(" ".join(str(label).split())) for label in (time, name, *added)]
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    encoding = "utf-8" if "".join(header).isascii() else "utf-8-sig"
    with target.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(header)
        table = pd.DataFrame({"value": values.to_numpy(), **added}, values.index)
        table.to_csv(file, header=False, lineterminator="\n")


@contextmanager
def draft(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden name in a folder, which a new file keeps until it is whole."""
    # Not in a folder from mkdtemp: on Windows, only the owner could then read the file.
    path = Path(folder).expanduser() / f".draft-{uuid.uuid4().hex[:12]}"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def move_to_free_name(temporary: Path, stem: str, suffix: str) -> Path:
    """Give a draft the first name that is free, or that holds the same bytes."""
    numbers = count(2)
    target = temporary.with_name(f"{stem}{suffix}")
    while not (target.is_file() and filecmp.cmp(temporary, target, shallow=False)):
        try:
            target.touch(exist_ok=False)  # claims the name, even against another run
        except FileExistsError:
            target = temporary.with_name(f"{stem}-{next(numbers)}{suffix}")
        else:
            return temporary.replace(target)
    return target
