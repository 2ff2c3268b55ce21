"""How long each widget takes to redraw after a slider moves: python -m benchmarks.widgets."""

import time

import numpy as np

from sparserec_nb.views import descent, jitter, maps, residues, solvers


def main() -> None:
    """Nudge every slider of every widget back and forth, at the notebooks' default sizes."""
    panels = {
        "01": descent.explorer(0, 128, 6, 64),
        "02": maps.explorer(maps.stored()["N = 64"], 64, 0),
        "03": solvers.explorer(128, 0),
        "04": residues.explorer(),
        "05": jitter.explorer(64, 0),
    }
    for number, panel in panels.items():
        seconds = []
        for slider in (control for control in panel.controls.values() if hasattr(control, "step")):
            for sign in [1, -1] * 5:
                began = time.perf_counter()
                slider.value += sign * slider.step
                seconds.append(time.perf_counter() - began)
        print(f"{number}: median {1e3 * np.median(seconds):.0f} ms, most {1e3 * max(seconds):.0f}")


if __name__ == "__main__":
    main()
