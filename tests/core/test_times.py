"""The grid of some times is found if there is one, and none is invented."""

import numpy as np
import pandas as pd
import pytest

from sparserec_nb.core._support.times import as_times, find_grid

N = 600
STEPS = np.arange(N)
CLOCKS = {
    "integers": (5 + 3 * STEPS, 3),
    "floats": (0.1 * STEPS - 7, 0.1),
    "seconds since 1970": (1.7e9 + STEPS / 300, 1 / 300),
    "single precision": ((1000 + STEPS / 300).astype(np.float32), 1 / 300),
    "printed in milliseconds": ((STEPS / 300).round(3), 1 / 300),
    "whole milliseconds": ((STEPS / 0.256).round().astype(int), 1 / 0.256),
    "decimal years": ((1958 + (STEPS + 0.5) / 12).round(2), 1 / 12),
    "months": (pd.period_range("1990-01", periods=N, freq="M"), 30.437),
    "ends of quarters": (pd.date_range("1850-03-31", periods=N, freq="QE"), 91.31),
    "local days": (pd.date_range("2020-01-01", periods=N, tz="Europe/Paris"), 1),
    "local hours": (pd.date_range("2020-03-20", periods=N, freq="h", tz="Europe/Paris"), 1 / 24),
    "durations": (pd.to_timedelta((STEPS / 0.3).round(), "ms"), 1 / 300 / 86_400),
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("rows", [N, 200, 100])
def test_shuffled_repeated_and_absent_rows_find_their_points(clock, rows):
    times, step = CLOCKS[clock]
    for seed in range(5):
        points = np.random.default_rng(seed).permutation(N)[[*range(rows), 0]]
        grid = find_grid(as_times(times[points]))
        assert np.array_equal(grid.points, points - points.min())
        assert grid.step == pytest.approx(step, rel=1e-3)


@pytest.mark.parametrize("rows", [2, 3, 5, 10, 30])
def test_few_whole_numbers_keep_their_own_grid(rows):
    for seed in range(100):
        points = np.sort(np.random.default_rng(seed).permutation(256)[:rows])
        grid = find_grid(points)
        assert grid.step == pytest.approx(np.gcd.reduce(np.diff(points)))


@pytest.mark.parametrize("kept", [[0, 1, 2], [0, 2], [0, 1, 3]])
def test_regular_gaps_are_not_taken_for_rounding(kept):
    points = STEPS[np.isin(STEPS % 5, kept)]
    assert np.array_equal(find_grid(points / 10).points, points)


@pytest.mark.parametrize("rows", [3, 5, 20, 1000])
def test_random_and_jittered_times_have_none(rows):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        assert find_grid(rng.uniform(0, 100, rows)) is None
        assert find_grid(np.arange(rows) + rng.uniform(-0.01, 0.01, rows)) is None
