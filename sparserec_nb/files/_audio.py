"""Read one channel of a WAV, FLAC or AIFF file in its own units, and write it back."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import soundfile

from ..core._support.result import Array
from ._checks import Name, check_size, find_name
from ._layout import Layout

_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32, "ULAW": 16, "ALAW": 16}
_FLOATS = {"FLOAT": "float32", "DOUBLE": "float64"}
_SUFFIXES = {"FLAC": ".flac", "AIFF": ".aiff"}  # the others are kinds of WAV
_BLOCK = 1 << 16
_UNKNOWN_LENGTH = 2**63 - 1  # what libsndfile reports for a FLAC that was streamed


class _Recording(NamedTuple):
    path: Path
    frames: int
    channels: list[str]
    rate: int
    format: str
    subtype: str
    endian: str
    full_scale: int


@contextmanager
def _open(path: Path) -> Iterator[soundfile.SoundFile]:
    if path.suffix.lower() == ".raw":
        raise ValueError(f"soundfile takes {path.name} for a sound with no header; rename it")
    try:
        with soundfile.SoundFile(path) as sound:
            yield sound
    except soundfile.LibsndfileError as error:
        raise ValueError(f"{path.name} is a damaged audio file: {error.error_string}") from None


def _recording(path: Path) -> _Recording:
    with _open(path) as sound:
        if sound.subtype not in _BITS | _FLOATS:
            raise ValueError(f"{path.name} is compressed as {sound.subtype}; save it as PCM")
        if sound.frames == _UNKNOWN_LENGTH:
            raise ValueError(f"{path.name} does not state its length; save it again in an editor")
        check_size(sound.frames, "audio samples", "the recording has")
        numbered = [f"channel {i}" for i in range(sound.channels)]
        channels = ["left", "right"] if sound.channels == 2 else numbered
        full_scale = 2 ** (_BITS.get(sound.subtype, 1) - 1)
        form = sound.format, sound.subtype, sound.endian
        return _Recording(path, sound.frames, channels, sound.samplerate, *form, full_scale)


def _blocks(recording: _Recording) -> Iterator[tuple[slice, Array]]:
    """Yield the samples in the file's own units, a block at a time, each with its place."""
    start = 0
    with _open(recording.path) as sound:
        while start < recording.frames:
            block = sound.read(min(_BLOCK, recording.frames - start), "float64", always_2d=True)
            if not len(block):
                raise ValueError(
                    f"the audio file is damaged after sample {start:,} of {recording.frames:,}"
                )
            block *= recording.full_scale
            yield slice(start, start + len(block)), block
            start += len(block)


def channel_names(path: Path) -> list[str]:
    """Return the names of an audio file's channels."""
    return _recording(path).channels


def read_audio(path: Path, column: Name) -> pd.Series:
    """Return one channel of an audio file, with what `write_signal` needs in its ``attrs``."""
    recording = _recording(path)
    names = recording.channels
    if column is None and len(names) > 1:
        raise ValueError(
            f"the recording has {len(names)} channels; "
            f"pass column= one of {names}, or its position from 0"
        )
    channel = find_name(names, column or 0, "column")
    try:
        values = np.empty(recording.frames)
    except MemoryError:
        raise ValueError(
            f"{path.name} states {recording.frames:,} samples, which do not fit in memory; "
            "split it, or save it again if it is not that long"
        ) from None
    for part, block in _blocks(recording):
        values[part] = block[:, channel]
    index = pd.RangeIndex(len(values), name="sample")
    series = pd.Series(values, index, name=names[channel], copy=False)
    kind = f"{recording.format} audio, {recording.subtype}"
    kind += f", with a full scale of {recording.full_scale:,}"
    series.attrs = {
        "sample_rate": recording.rate,
        "subtype": recording.subtype,
        "channel": channel,
        "layout": Layout(kind, names[channel], step=f"1/{recording.rate:,} of a second"),
    }
    return series


def write_channels(channels: list[tuple[pd.Series, Array]], source: Path, target: Path) -> str:
    """Copy an audio file with the filled samples of some channels replaced. Return its suffix."""
    recording = _recording(source)
    fills = {_channel_of(v, filled, recording): (v.to_numpy(), filled) for v, filled in channels}
    if len(fills) < len(channels):
        raise ValueError("values holds one channel twice; keep the attrs from read_signal")
    if empty := sum(np.count_nonzero(np.isnan(samples)) for samples, _ in fills.values()):
        warnings.warn(
            f"an audio file cannot hold gaps, so the {empty:,} samples that were left empty are "
            "written as silence",
            stacklevel=3,
        )
    output = recording
    if recording.subtype in _BITS and any(_is_declipped(recording, c, *fills[c]) for c in fills):
        peak = max(np.abs(samples[filled]).max(initial=0) for samples, filled in fills.values())
        output = _with_floats(recording, peak)
    form = output.rate, len(output.channels), output.subtype, output.endian, output.format
    with soundfile.SoundFile(target, "w", *form) as sound:
        for part, block in _blocks(recording):
            for channel, (samples, filled) in fills.items():
                block[filled[part], channel] = samples[part][filled[part]]
                block[np.isnan(samples[part]), channel] = 0
            sound.write(_encoded(block, output.subtype, recording.full_scale))
    return _SUFFIXES.get(output.format, ".wav")


def _channel_of(values: pd.Series, filled: Array, recording: _Recording) -> int:
    """Return the channel that the values are for; or raise if they do not suit it."""
    if len(values) != recording.frames:
        raise ValueError(f"values has {len(values)} samples, but the source has {recording.frames}")
    if len(recording.channels) > 1 and "channel" not in values.attrs:
        raise ValueError("values.attrs names no channel; keep the attrs from read_signal")
    if not np.isfinite(values.to_numpy()[filled]).all():
        raise ValueError("an audio file cannot hold gaps, but a filled sample is not finite")
    return values.attrs.get("channel", 0)


def _is_declipped(recording: _Recording, channel: int, samples: Array, filled: Array) -> bool:
    """Tell whether a fill outside the format's range replaces a sample that was clipped."""
    # Any other lost sample lay inside the range, so clipping its fill only brings it nearer.
    if np.abs(samples[filled]).max(initial=0) <= recording.full_scale:
        return False
    for sign in (1, -1):
        highest_kept = highest_replaced = -np.inf  # among the source's samples
        for part, block in _blocks(recording):
            old = sign * block[:, channel]
            too_large = filled[part] & (sign * samples[part] > recording.full_scale)
            highest_kept = old[~filled[part]].max(initial=highest_kept)
            highest_replaced = old[too_large].max(initial=highest_replaced)
        if highest_replaced >= max(highest_kept, 1):
            return True
    return False


def _with_floats(recording: _Recording, peak: float) -> _Recording:
    """Return the nearest format that can hold a peak past the full scale, and warn of it."""
    subtype = "DOUBLE" if recording.subtype == "PCM_32" else "FLOAT"  # either holds every count
    kind = "WAV" if recording.format == "FLAC" else recording.format
    if kind != "AIFF" and recording.frames * len(recording.channels) > 2**29 - 2**10:
        kind = "RF64"  # a plain WAV ends at 4 GB
    ratio = peak / recording.full_scale
    warnings.warn(
        f"the restored peaks reach {ratio:.2f} times the full scale of {recording.subtype}, so the "
        f"file is written as {kind} with floats, in which {recording.full_scale:,} counts are 1.0; "
        f"lower it by {np.ceil(200 * np.log10(ratio)) / 10:g} dB before you play it or "
        "save it as integers",
        stacklevel=4,
    )
    return recording._replace(format=kind, subtype=subtype, endian="FILE")


def _encoded(block: Array, subtype: str, scale: int) -> Array:
    """Return samples in the type from which soundfile stores them exactly."""
    if subtype in _FLOATS:
        top = np.finfo(_FLOATS[subtype]).max
        return np.where(np.isfinite(block), np.clip(block / scale, -top, top), block)
    # The encoders of µ-law and A-law overflow on the most negative count.
    bottom = 1 - scale if subtype.endswith("LAW") else -scale
    return (np.clip(block.round(), bottom, scale - 1) * (2**31 // scale)).astype(np.int32)
