"""Read, fill and write a user's file. The notebook and its widget both take this path."""

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...core._support.result import Array
from ...files import column_names, mark_corrupted, read_signal, write_signal
from ...files._source import is_audio
from ...gaps import FilledGaps, fill_gaps
from ...gaps._frames import runs
from .._warnings import warnings_to
from ._text import FILL_OPTIONS, OPTIONS, READ_OPTIONS, as_number, constraints

ALL = "all"


@dataclass
class Repair:
    """A file on its way through `read_signal`, `mark_corrupted`, `fill_gaps` and `write_signal`.

    Start with `Repair.read`.

    Attributes
    ----------
    source : Path
        The file.
    options : dict
        The parameters of notebook 06 that are set.
    channels : list of pandas.Series
        What was read, with NaN at the gaps. The channel with the most to fill comes first.
    results : list of FilledGaps
        The fill of each channel, after `fill`.
    """

    source: Path
    options: dict[str, Any]
    channels: list[pd.Series]
    results: list[FilledGaps] = field(default_factory=list)

    @classmethod
    def read(cls, path: str | os.PathLike[str], **options: Any) -> "Repair":
        """Read a file. The options are notebook 06's parameters, and may all be text.

        For a sound, ``column="all"`` takes every channel.
        """
        if unknown := set(options) - set(OPTIONS):
            raise TypeError(f"{min(unknown)} is no option; the options are {', '.join(OPTIONS)}")
        repair = cls(Path(path).expanduser(), options, [])
        layout = repair._among(READ_OPTIONS)
        for column in repair._columns():
            series = read_signal(repair.source, column, **layout)
            repair.channels.append(mark_corrupted(series, options.get("ranges")))
        if len(repair.channels) > 1:
            repair.channels.sort(key=lambda series: repair.damage(series).sum(), reverse=True)
        return repair

    def damage(self, series: pd.Series) -> Array:
        """Return which samples of a channel are missing or clipped."""
        return mark_corrupted(series, limit=self._constraints().get("limit")).isna().to_numpy()

    def census(self) -> str:
        """Count each channel's samples, gaps and clipped samples, as plain text."""
        lines = []
        for series in self.channels:
            _, lengths = runs(series.isna().to_numpy())
            gaps = "1 gap" if lengths.size == 1 else f"{lengths.size:,} gaps"
            text = f"{series.size:,} samples, with {lengths.sum():,} missing in {gaps}"
            if "limit" in self._constraints():
                text += f" and {self.damage(series).sum() - lengths.sum():,} clipped"
            lines.append(f"{series.name}: {text}.")
        return "\n".join(lines)

    def fill(self, progress: bool = True) -> FilledGaps:
        """Fill every channel, and return the fill of the first."""
        arguments: dict[str, Any] = self._constraints() | {
            "method": self.options.get("method") or "auto",
            "frame": as_number("frame", self.options.get("frame", 0), int) or None,
            "seed": as_number("seed", self.options.get("seed", 0), int),
        }
        results = []
        for series in self.channels:
            warned: list[str] = []
            with warnings_to(warned.append):
                results.append(fill_gaps(series, progress=progress, **arguments))
            for text in warned:
                named = f"{series.name}: {text}" if len(self.channels) > 1 else text
                warnings.warn(named, stacklevel=2)
        self.results = results
        return results[0]

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the filled file into a folder, and return it. Nothing is overwritten."""
        if not self.results:
            self.fill()
        values = [result.values for result in self.results]
        filled = [result.filled for result in self.results]
        if len(values) > 1:
            return write_signal(values, filled, self.source, folder)
        return write_signal(values[0], filled[0], self.source, folder, self.results[0].band)

    def summary(self) -> str:
        """Say what was filled, and which channels of a sound were left, as plain text."""
        counts = {result.values.name: int(result.filled.sum()) for result in self.results}
        listed = " and ".join(f"{count:,} in {name!r}" for name, count in counts.items())
        text = f"Samples filled in {self.source.name}: {listed}, of {self.channels[0].size:,}."
        if empty := sum(int(result.values.isna().sum()) for result in self.results):
            text += f" {empty:,} stay empty."
        if gaps := self.channels[0].attrs["layout"].gaps:
            text += f" Gaps: {gaps}."
        if left := [repr(name) for name in self.sound_channels() if name not in counts]:
            text += f" Not repaired: {', '.join(left)}. To repair every channel, set column=all."
        return text

    def sound_channels(self) -> list[str]:
        """Return the names of the file's channels, or none if it is no sound."""
        return column_names(self.source) if is_audio(self.source) else []

    def _columns(self) -> list[Any]:
        column = self.options.get("column")
        channels: list[Any] = self.sound_channels()
        if len(channels) > 1 and column in (None, ""):
            raise ValueError(
                f"the recording has {len(channels)} channels; pass column=all, or one of {channels}"
            )
        return channels if channels and str(column).lower() == ALL else [column]

    def _among(self, names: list[str]) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}

    def _constraints(self) -> dict[str, Any]:
        return constraints(**self._among(FILL_OPTIONS))
