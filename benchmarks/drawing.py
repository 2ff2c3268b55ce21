"""Processor time for one redraw of each widget, with no browser: python -m benchmarks.drawing.

With ``--against FOLDER``, another checkout is measured too. The two take turns at every redraw, so
that a busy machine slows both alike.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

PROJECT = Path(__file__).parents[1]
NUMBERS = "00", "01", "02", "03", "04", "05", "07"
REDRAWS = 160


def redraw_times(panel: Any) -> Iterator[float]:
    """Move each slider up to ten steps and back, without end; yield each redraw's milliseconds."""
    sliders = [c for c in panel.children[0].children if type(c).__name__.endswith("Slider")]
    while True:
        for slider in sliders:
            start = slider.value
            direction = 1 if slider.max - start > start - slider.min else -1
            for steps in [*range(1, 11), *range(9, -1, -1)]:
                before = slider.value
                began = time.process_time()
                slider.value = start + direction * steps * slider.step
                if slider.value != before:
                    yield 1000 * (time.process_time() - began)


def serve() -> None:
    """For each notebook number on standard input, redraw its widget and print the time."""
    from sparserec_nb import views

    maps = views.recovery_maps
    panels = {
        "00": views.overview.explorer(0),
        "01": views.gradient_reconstruction.explorer(0, 128, 6, 64),
        "02": maps.explorer(maps.stored()["N = 64"], 64, 0),
        "03": views.lp_comparison.explorer(128, 0),
        "04": views.uniqueness.explorer(),
        "05": views.nonuniform_sampling.explorer(64, 0),
        "07": views.beyond_l1.explorer(0),
    }
    times = {number: redraw_times(panel) for number, panel in panels.items()}
    for line in sys.stdin:
        print(next(times[line.strip()]), flush=True)


def start_worker(checkout: Path) -> subprocess.Popen[str]:
    """Run `serve` in a new process that imports the package from this folder."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--serve"]
    return subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def ask(worker: Any, number: str) -> float:
    """Return the milliseconds of one redraw in this worker."""
    print(number, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def main() -> None:
    """Print each widget's median, mean and longest redraw."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout to measure")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.serve:
        serve()
        return
    checkouts = [PROJECT, args.against.resolve()] if args.against else [PROJECT]
    print("Median / mean / longest, in ms, for", " and ".join(map(str, checkouts)))
    with ExitStack() as stack:
        workers = [stack.enter_context(start_worker(path)) for path in checkouts]
        for number in NUMBERS:
            times = np.array([[ask(worker, number) for worker in workers] for _ in range(REDRAWS)])
            cells = [f"{np.median(t):.1f} / {t.mean():.1f} / {t.max():.0f}" for t in times.T]
            print(f"| {number} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
