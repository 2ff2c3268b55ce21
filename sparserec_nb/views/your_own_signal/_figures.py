"""The figures of a recording and of its fill, and players for a sound."""

import base64
import io
from typing import Any

import matplotlib.dates
import numpy as np
import pandas as pd
import soundfile
from IPython.display import HTML
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core._support.result import Array
from ...gaps import FilledGaps
from ...gaps._frames import runs
from ...gaps._result import band_edge
from .._style import ACCENT, AVAILABLE, INK, MISSING, OTHER, RECONSTRUCTED, TRUTH, canvas, legend
from ._text import two_digits

BAND_STYLE: dict[str, Any] = {"color": RECONSTRUCTED, "alpha": 0.25, "lw": 0, "label": "90% band"}

_MOST_POINTS = 2000  # more than the figure has pixels
_COLOUR_AND_MARKER = {  # the method that made the fill is drawn as a reconstruction instead
    "sparse": (INK, "2"),
    "linear": (OTHER, "+"),
    "spline": (ACCENT, "1"),
    "autoregressive": (TRUTH, "3"),
}
_EXCERPT_SECONDS = 2
_MOST_EXCERPTS = 3
_PLAYABLE_RATES = (3000, 192_000)  # in a browser


def overview(series: pd.Series) -> Figure:
    """Draw the whole series, with a mark under every gap."""
    figure, ax = canvas()
    values = series.to_numpy().real
    starts = np.arange(0, values.size, max(values.size // _MOST_POINTS, 1))
    times = _times(series, starts)
    if starts.size == values.size:
        ax.plot(times, values, ".-", color=AVAILABLE, lw=0.8, ms=1, label="available")
    else:
        lowest = np.fmin.reduceat(values, starts)
        highest = np.fmax.reduceat(values, starts)
        ax.fill_between(times, lowest, highest, color=AVAILABLE, label="available")
    gaps = times[np.logical_or.reduceat(np.isnan(values), starts)]
    along_the_bottom = {"transform": ax.get_xaxis_transform(), "color": MISSING, "ms": 12}
    ax.plot(gaps, np.full(gaps.size, 0.03), "|", label="missing", **along_the_bottom)
    ax.margins(y=0.12)
    _label(ax, series, ticks=10)
    legend(figure, ax)
    return figure


def spectrum(result: FilledGaps) -> Figure:
    """Draw the mean power spectrum of the filled series' frames, and how its energy adds up."""
    values = np.asarray(result.values)
    length = min(result.frame, values.size)  # a frame also counts the grid points without a row
    power = _mean_power(values, length)
    rate = result.values.attrs.get("sample_rate")
    frequencies = np.fft.fftfreq(length, 1 / (rate or 1))
    shown = np.argsort(frequencies)
    if not np.iscomplexobj(values):
        shown = shown[length // 2 :]

    figure, (left, right) = canvas(1, 2, width_ratios=[2, 1])
    left.plot(frequencies[shown], 10 * np.log10(power[shown] / power.max()), color=INK, lw=0.7)
    left.set(
        xlabel=f"frequency ({'Hz' if rate else 'cycles per sample'})",
        ylabel="power (dB, peak = 0)",
    )
    bins_kept = 100 * np.arange(1, length + 1) / length
    energy_kept = 100 * np.cumsum(np.sort(power)[::-1]) / power.sum()
    right.semilogx(bins_kept, energy_kept, color=INK)
    right.set(xlabel="strongest bins kept (%)", ylabel="energy kept (%)", ylim=(0, 103))
    right.xaxis.set_major_formatter("{x:g}")
    return figure


def _mean_power(values: Array, length: int) -> Array:
    """Return Welch's estimate of the spectrum, in any unit, from at most 50 detrended frames."""
    starts = np.unique(np.linspace(0, values.size - length, 50).astype(int))
    frames = values[starts[:, None] + np.arange(length)]
    frames = np.array([_across_empty_gaps(frame) for frame in frames])
    frames = frames - frames[:, :1]
    frames /= np.abs(frames).max() or 1  # so that no square overflows
    line = np.vander(np.linspace(-1, 1, length), 2)
    frames -= (line @ np.linalg.lstsq(line, frames.T)[0]).T
    window = np.hanning(length + 2)[1:-1]
    return np.mean(np.abs(np.fft.fft(frames * window)) ** 2, axis=0) + 1e-30


def _across_empty_gaps(frame: Array) -> Array:
    """Return a frame with straight lines in the gaps that `max_gap` left empty."""
    known = np.flatnonzero(~np.isnan(frame))
    if known.size == 0:
        return np.zeros_like(frame)
    return np.interp(np.arange(frame.size), known, frame[known])


def closeups(result: FilledGaps) -> Figure:
    """Draw the three longest gaps that were filled, with their band. There must be at least one."""
    starts, lengths = runs(result.filled)
    longest = np.sort(np.argsort(-lengths, kind="stable")[:3])
    values = result.values.to_numpy().real
    figure, axes = canvas(1, len(longest), squeeze=False)
    for ax, start, length in zip(axes[0], starts[longest], lengths[longest], strict=True):
        view = _around(start, length, margin=max(30, 2 * length))
        times = _times(result.values, view)
        draw_fill(ax, times, values[view], result.filled[view])
        ax.fill_between(
            times, band_edge(result, -1, view), band_edge(result, 1, view), **BAND_STYLE
        )
        neighbours = np.clip([start - 1, start + length], 0, values.size - 1)
        ax.axvspan(*_times(result.values, neighbours), color=MISSING, alpha=0.07, lw=0)
        ax.set_title(f"A gap of {length:,}")
        _label(ax, result.values, ticks=5)
    legend(figure, axes[0, 0])
    return figure


def draw_fill(ax: Axes, x: Array, values: Array, filled: Array) -> None:
    """Draw available samples as dots and filled ones as crosses, on a thin line."""
    ax.plot(x, values, color=TRUTH, lw=0.5)
    ax.plot(x[~filled], values[~filled], ".", color=AVAILABLE, label="available")
    ax.plot(x[filled], values[filled], "x", color=RECONSTRUCTED, ms=3.5, label="filled")


def score(result: FilledGaps) -> Figure:
    """Draw each method on the longest hidden stretch, and its error over all of them."""
    starts, lengths = runs(result.hidden)
    start = int(starts[lengths.argmax()])
    length = int(lengths.max())
    stretch = slice(start, start + length)
    view = _around(start, length, margin=max(8, length // 2))
    values = result.values.to_numpy().real
    available = np.where(result.filled[view] | result.hidden[view], np.nan, values[view])
    times = _times(result.values, stretch)

    figure, (left, right) = canvas(1, 2, 3.3, width_ratios=[2, 1])
    left.plot(_times(result.values, view), available, ".", color=AVAILABLE, label="available")
    left.plot(times, values[stretch], "o", color=MISSING, mfc="none", ms=6, label="hidden")
    first = np.count_nonzero(result.hidden[:start])
    styles = _COLOUR_AND_MARKER | {result.method: (RECONSTRUCTED, "x")}
    for name, error in result.holdout_rmse.items():
        colour, marker = styles[name]
        estimates = result.holdout_estimates[name][first : first + length].real
        left.plot(times, estimates, color=colour, marker=marker if length < 100 else "", label=name)
        right.bar_label(right.barh(name, error, color=colour), fmt=two_digits, padding=2)
    _label(left, result.values, ticks=7)
    left.set_title("The longest hidden stretch")
    right.margins(x=0.25)
    right.invert_yaxis()
    right.set(title="All hidden samples", xlabel="RMSE, in the data's unit")
    legend(figure, left)
    return figure


def players(before: Array, result: FilledGaps) -> HTML:
    """Return players for two seconds around the longest gaps, before and after the fill.

    NaN is played as silence. Each pair has one gain, so that only the fill differs.
    """
    after = result.values.to_numpy()
    rate = result.values.attrs["sample_rate"]
    played_rate = int(np.clip(rate, *_PLAYABLE_RATES))
    span = _EXCERPT_SECONDS * played_rate
    rows = []
    for first in _excerpt_starts(result.filled, span):
        excerpt = slice(first, first + span)
        pair = np.nan_to_num([before[excerpt], after[excerpt]])
        pair *= 0.9 / (np.abs(pair).max() or 1)
        labels = [f"{when}, from {first / rate:.2f} s" for when in ("Before", "After")]
        cells = "".join(map(_player, labels, pair, [played_rate] * 2))
        # On a narrow screen, the second player goes under the first.
        rows.append(f'<div style="display: flex; flex-wrap: wrap; gap: 0 1em">{cells}</div>')
    return HTML("".join(rows))


def _excerpt_starts(filled: Array, span: int) -> list[int]:
    """Return where a few excerpts of `span` samples start, so that they hold the longest gaps."""
    starts, lengths = runs(filled)
    middles = starts + lengths // 2
    firsts: list[int] = []
    for middle in middles[np.argsort(-lengths, kind="stable")]:
        if not any(first <= middle < first + span for first in firsts):
            firsts.append(max(min(middle - span // 2, filled.size - span), 0))
        if len(firsts) == _MOST_EXCERPTS:
            break
    return sorted(firsts)


def _player(label: str, sound: Array, rate: int) -> str:
    wav = io.BytesIO()
    soundfile.write(wav, sound, rate, "PCM_16", format="WAV")
    data = base64.b64encode(wav.getvalue()).decode()
    audio = f'<audio controls style="max-width: 100%" src="data:audio/wav;base64,{data}"></audio>'
    return f'<div style="max-width: 100%">{label}<br>{audio}</div>'


def drawable(name: object, otherwise: str) -> str:
    """Return a name from the user's file, unless the figure's font lacks some of its letters."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    text = " ".join(str(name or otherwise).split())
    return text if all(font.get_char_index(ord(letter)) for letter in text) else otherwise


def _label(ax: Axes, series: pd.Series, ticks: int) -> None:
    """Name the axes after the series and its index."""
    name = "time (s)" if "sample_rate" in series.attrs else series.index.name or "sample"
    # Names come from the user's file, so a dollar sign must not start a formula.
    ax.set_xlabel(drawable(name, "time")[:40], parse_math=False)
    ax.set_ylabel(drawable(series.name, "value")[:30], parse_math=False)
    if isinstance(series.index, pd.DatetimeIndex):
        locator = matplotlib.dates.AutoDateLocator(minticks=2, maxticks=ticks)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
    else:
        ax.locator_params(axis="x", nbins=ticks - 2)


def _times(series: pd.Series, where: Array | slice) -> Array:
    """Return the times of some samples: dates, seconds of a sound, or the index as it is."""
    index = series.index[where]
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy()
    return index.to_numpy() / series.attrs.get("sample_rate", 1)


def _around(start: int, length: int, margin: int) -> slice:
    return slice(max(start - margin, 0), start + length + margin)
