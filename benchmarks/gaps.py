"""The accuracy and speed of `fill_gaps`: ``python -m benchmarks.gaps [RECORDING.wav]``."""

import argparse
import time
from importlib.resources import files

import numpy as np
import pandas as pd
import soundfile
from scipy.interpolate import CubicSpline

from sparserec_nb.gaps import fill_gaps
from sparserec_nb.result import Array

RATE = 44_100


def place(n: int, count: int, length: int, rng: np.random.Generator) -> Array:
    """Return a mask with one gap in each of `count` equal parts, clear of their ends."""
    part = n // count
    starts = part * np.arange(count) + rng.integers(2, part - length - 1, count)
    mask = np.zeros(n, bool)
    mask[starts[:, None] + np.arange(length)] = True
    return mask


def compare(record: Array, n: int, count: int, length: int, placements: int) -> dict[str, float]:
    """Pool the true errors over excerpts of n samples. A `count` of 0 drops half at random."""
    errors, scores = [], []
    for seed in range(placements):
        rng = np.random.default_rng([2014, seed])
        truth = record[rng.integers(record.size - n + 1) :][:n]
        mask = place(n, count, length, rng) if count else np.pad(rng.random(n - 2) < 0.5, 1)
        samples = np.where(mask, np.nan, truth)
        known, at = np.flatnonzero(~np.isnan(samples)), np.flatnonzero(mask & ~np.isnan(truth))
        result = fill_gaps(samples, progress=False)
        linear, spline = np.interp(at, known, truth[known]), CubicSpline(known, truth[known])(at)
        errors.append(np.array([linear, spline, result.values[at]]) - truth[at])
        scores.append(result.holdout_rmse["sparse"])
    linear, spline, sparse = np.sqrt(np.mean(np.hstack(errors) ** 2, axis=1))
    return {
        "placements": placements,
        "linear": linear,
        "spline": spline,
        "sparse": sparse,
        "spline/sparse": spline / sparse,
        "own score": np.sqrt(np.mean(np.square(scores))),
    }


def melody(seconds: int, rng: np.random.Generator) -> Array:
    """Return two notes a second, each of five harmonics, with a little noise."""
    pitch = np.repeat(220 * 2 ** (rng.integers(24, size=2 * seconds) / 12), RATE // 2)
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    return sum(np.sin(k * phase) / k for k in range(1, 6)) + 0.003 * rng.normal(size=phase.size)


def main() -> None:
    """Print the table of errors, then the times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", nargs="?", help="a WAV file; its first channel is used")
    parser.add_argument("--minutes", type=int, nargs="*", default=[1, 10], help="lengths to time")
    arguments = parser.parse_args()

    with (files("sparserec_nb") / "data" / "co2.csv").open() as file:
        co2 = pd.read_csv(file)["co2"].to_numpy()
    cases = {
        "CO2, last 800 weeks, gaps of 24": (co2[-800:], 800, 4, 24, 50),
        "CO2, whole, gaps of 24": (co2, co2.size, 8, 24, 25),
        "CO2, last 800 weeks, half missing": (co2[-800:], 800, 0, 1, 25),
    }
    if arguments.recording:
        sound = soundfile.read(arguments.recording, always_2d=True)[0][:, 0] * 2**15
        n = min(sound.size, 4096)
        cases |= {
            f"WAV, {n:,} samples, gaps of 24": (sound, n, 4, 24, 100),
            "WAV, whole, gaps of 24": (sound, sound.size, sound.size // 2000 + 1, 24, 10),
            "WAV, whole, gaps of 300": (sound, sound.size, sound.size // 8000 + 1, 300, 5),
            "WAV, whole, half missing": (sound, sound.size, 0, 1, 3),
        }
    table = pd.DataFrame({name: compare(*case) for name, case in cases.items()}).T
    print("RMSE, in ppm or in steps of 16-bit audio")
    print(table.to_string(float_format="{:.4g}".format))

    for minutes in arguments.minutes:
        rng = np.random.default_rng(minutes)
        samples = melody(60 * minutes, rng)
        samples[place(samples.size, samples.size // 1000, 24, rng)] = np.nan
        began = time.perf_counter()
        result = fill_gaps(samples, progress=False)
        seconds = time.perf_counter() - began
        print(f"{minutes} min of audio, a gap every 1,000: {seconds:.1f} s ({result.settings})")


if __name__ == "__main__":
    main()
