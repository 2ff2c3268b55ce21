"""How near the kernel comes to the processor's square-root rate: python -m benchmarks.roots."""

import timeit
from collections.abc import Callable
from functools import partial

import numba
import numpy as np

import sparserec_nb as sr
from sparserec_nb.core._support import gradient
from sparserec_nb.core._support.result import Array
from sparserec_nb.core._support.transforms import folded, unit_changes


@numba.njit(fastmath=True)
def _roots(values: Array, rounds: int) -> None:
    for _ in range(rounds):
        for k in range(values.size):
            values[k] = np.sqrt(values[k])


def _best(call: Callable[[], object]) -> float:
    call()
    return min(timeit.repeat(call, number=1, repeat=200))


def main() -> None:
    """Print the time of a bare vectorised root, and the kernel's time for each root it needs."""
    bare = _best(partial(_roots, np.ones(4096, np.float32), 100)) / 409_600
    print(f"A bare single-precision square root takes {1e9 * bare:.2f} ns.")
    for s, q in (6, 16), (10, 32), (16, 45):
        case = sr.trial(128, s, 128 - q)
        start = np.nan_to_num(case.samples) / np.nanmax(np.abs(case.samples))
        directions = unit_changes(128, np.flatnonzero(case.missing), "dft", real=True)
        problem = folded(start, "dft"), directions, 128, 120.0, None, gradient.Settings("paper")
        descent = partial(gradient.descend, *problem, same_sizes=True)
        inner = _best(descent)
        whole = _best(partial(sr.reconstruct, case.samples))
        each = inner / (descent().iterations * 2 * directions.size)  # two roots a bin
        print(
            f"s = {s}, Q = {q}: {1e9 * each:.2f} ns a root, {bare / each:.0%} of that rate; "
            f"{1e6 * inner:.0f} of reconstruct's {1e6 * whole:.0f} µs are in the kernel."
        )


if __name__ == "__main__":
    main()
