"""Read one channel of a WAV file in its own units, and write it back."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import soundfile

from ..result import Array
from .columns import Name, find_name
from .limits import check_size

_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32, "ULAW": 16, "ALAW": 16}
_FLOATS = {"FLOAT": "float32", "DOUBLE": "float64"}
_BLOCK = 1 << 16


def is_wav(path: Path) -> bool:
    """Tell a WAV file by its first bytes, whatever its name."""
    with path.open("rb") as file:
        return file.read(12)[8:] == b"WAVE"


def _open(path: Path) -> tuple[soundfile.SoundFile, str, int]:
    """Return the file, the type that holds its samples exactly, and one count in that type."""
    try:
        wav = soundfile.SoundFile(path)
    except soundfile.LibsndfileError as error:
        raise ValueError(f"{path.name} is a damaged WAV file: {error.error_string}") from None
    if wav.subtype in _FLOATS:
        return wav, _FLOATS[wav.subtype], 1
    if wav.subtype in _BITS:
        return wav, "int32", 2 ** (32 - _BITS[wav.subtype])
    wav.close()
    raise ValueError(f"{path.name} is compressed as {wav.subtype}; save it as PCM")


def read_wav(path: Path, column: Name) -> pd.Series:
    """Return one channel, with what `write_wav` needs in its ``attrs``."""
    wav, dtype, count = _open(path)
    with wav:
        check_size(wav.frames, "audio samples", "the recording has")
        names = ["left", "right"] if wav.channels == 2 else []
        names = names or [f"channel {i}" for i in range(wav.channels)]
        if column is None and wav.channels > 1:
            raise ValueError(
                f"the recording has {wav.channels} channels; "
                f"pass column= one of {names}, or its position from 0"
            )
        channel = find_name(names, column or 0, "column")
        if re.search(r"data : \d+ \(should be", wav.extra_info):
            warnings.warn(f"{path.name} is shorter than its header says", stacklevel=3)
        values = np.empty(wav.frames)
        for i, block in enumerate(wav.blocks(_BLOCK, dtype=dtype, always_2d=True)):
            values[i * _BLOCK : (i + 1) * _BLOCK] = block[:, channel] / count
        series = pd.Series(values, name=names[channel], copy=False).rename_axis("sample")
        series.attrs = {"sample_rate": wav.samplerate, "subtype": wav.subtype, "channel": channel}
    return series


def write_wav(values: pd.Series, filled: Array, source: Path, target: Path) -> None:
    """Copy the source, with the filled samples of one channel replaced."""
    wav, dtype, count = _open(source)
    with wav:
        if len(values) != wav.frames:
            raise ValueError(f"values has {len(values)} samples, but the source has {wav.frames}")
        if wav.channels > 1 and "channel" not in values.attrs:
            raise ValueError("values.attrs names no channel; keep the attrs from read_signal")
        samples, channel = values.to_numpy(), values.attrs.get("channel", 0)
        if not np.isfinite(samples).all():
            raise ValueError("a WAV file cannot hold gaps; fill every sample first")
        top = 2**31 // count if dtype == "int32" else float(np.finfo(dtype).max)
        # The encoders of µ-law and A-law overflow on the most negative count.
        bottom = 1 - top if wav.subtype.endswith("LAW") else -top
        layout = wav.samplerate, wav.channels, wav.subtype, wav.endian, wav.format
        with soundfile.SoundFile(target, "w", *layout) as out:
            for i, block in enumerate(wav.blocks(_BLOCK, dtype=dtype, always_2d=True)):
                part = slice(i * _BLOCK, (i + 1) * _BLOCK)
                fills = samples[part][filled[part]].astype(float)
                fills = np.round(fills) if dtype == "int32" else fills
                block[filled[part], channel] = np.clip(fills, bottom, top - 1) * count
                out.write(block)
