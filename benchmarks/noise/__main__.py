"""Run one measurement: python -m benchmarks.noise PART [--draws N], or PART --path FILE."""

import argparse
import logging
import warnings

from threadpoolctl import threadpool_limits

from . import accuracy, honesty, measured, rivals

PARTS = {
    "race": accuracy.race,
    "bound": accuracy.bound,
    "exact": accuracy.exact,
    "speed": accuracy.speed,
    "long": accuracy.long,
    "intervals": honesty.intervals,
    "failures": honesty.failures,
    "nothing": honesty.nothing,
    "disturbed": measured.disturbed,
    "coloured": measured.coloured,
    "unsteady": measured.unsteady,
    "million": measured.million,
    "lomb-scargle": rivals.lomb_scargle,
}
OF_FILES = {"recording": accuracy.recording, "tides": rivals.tides}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=[*PARTS, *OF_FILES])
    parser.add_argument("--draws", type=int, help="signals at each point")
    parser.add_argument("--seed", type=int, default=8)
    parser.add_argument("--path", help="the file for the parts 'recording' and 'tides'")
    given = parser.parse_args()
    warnings.simplefilter("ignore")  # the peers' notes on convergence
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    with threadpool_limits(1):
        if given.part in OF_FILES:
            OF_FILES[given.part](given.path)
        else:
            PARTS[given.part](given.seed, *([given.draws] if given.draws else []))
