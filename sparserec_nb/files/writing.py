"""Write a filled signal to a new file."""

import csv
import filecmp
import os
import re
import tempfile
from itertools import count
from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike

from ..inputs import as_mask
from ..result import Array
from .audio import is_wav, write_wav


def write_signal(
    values: pd.Series,
    filled: ArrayLike,
    source: str | os.PathLike[str],
    folder: str | os.PathLike[str],
) -> Path:
    """Write a filled signal as ``<stem>-filled.csv``, or as ``<stem>-filled.wav`` for a WAV source.

    No file is overwritten: if another file has the name, the new one gets a number.

    Parameters
    ----------
    values : pandas.Series
        The signal from `read_signal`, with its gaps filled and its ``attrs`` kept.
    filled : array of bool
        Which samples were filled.
    source : str or path
        The file that was read. A WAV keeps its format, other channels and known samples.
    folder : str or path
        Where to write. It is made if it does not exist.

    Returns
    -------
    pathlib.Path
        The file, which `read_signal` reads back.
    """
    if not isinstance(values, pd.Series):
        raise TypeError(f"values must be a pandas Series, not {type(values).__name__}")
    mask = as_mask(filled, len(values), "filled")
    source, folder = Path(source).expanduser(), Path(folder).expanduser()
    audio = "sample_rate" in values.attrs or (source.is_file() and is_wav(source))
    folder.mkdir(parents=True, exist_ok=True)
    # The file takes its name only when it is whole.
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        draft = Path(scratch, "draft.wav" if audio else "draft.csv")
        if audio:
            write_wav(values, mask, source, draft)
        else:
            _write_csv(values, mask, draft)
        return _publish(draft, folder, f"{source.stem}-filled")


def _write_csv(values: pd.Series, filled: Array, target: Path) -> None:
    dated = isinstance(values.index, pd.DatetimeIndex)
    time = values.index.name or ("time" if dated else "sample")
    name = "value" if values.name in (None, "filled", time) else values.name
    # A spreadsheet runs a cell that starts with one of these, and may start a cell at a semicolon.
    header = [re.sub(r"(^|;)(?= ?[-=+@])", r"\1'", " ".join(str(n).split())) for n in (time, name)]
    with target.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow([*header, "filled"])
        table = pd.DataFrame({"value": values.to_numpy(), "filled": filled}, values.index)
        table.to_csv(file, header=False, lineterminator="\n")


def _publish(draft: Path, folder: Path, stem: str) -> Path:
    """Move the draft to the first name that is free, or that holds the same bytes."""
    numbers = count(2)
    target = folder / f"{stem}{draft.suffix}"
    while not (target.is_file() and filecmp.cmp(draft, target, shallow=False)):
        try:
            target.touch(exist_ok=False)  # claims the name, even against another run
        except FileExistsError:
            target = folder / f"{stem}-{next(numbers)}{draft.suffix}"
        else:
            return draft.replace(target)
    return target
