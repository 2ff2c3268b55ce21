"""Sweeps depend on the seed alone, resume from their cache and survive a lost worker."""

import inspect
import shutil
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sparserec_nb as sr
from sparserec_nb.core._support import kernel
from sparserec_nb.sweeps import _checkpoints as checkpoints
from sparserec_nb.sweeps import _experiment as experiment


def run(sparsities=(4, 12), available=(8, 24), **options):
    table = sr.sweep(32, sparsities, available, **{"realizations": 3, "progress": False, **options})
    return table.drop(columns="seconds").set_index(["s", "M", "realization"]).sort_index()


def test_a_row_is_the_documented_trial():
    case = sr.trial(32, 12, 24, [7, 32, 12, 24, 2], snr_db=20)
    expected = sr.srr(case.truth, sr.reconstruct(case.samples).signal)
    assert run(seed=7, snr_db=20).loc[(12, 24, 2), "srr_db"] == expected


@pytest.mark.parametrize("jitter", [0, 0.5])
def test_results_depend_on_the_seed_alone(jitter):
    expected = run(n_jobs=1, jitter=jitter)
    assert expected.equals(run((12, 4), (24, 8), n_jobs=2, jitter=jitter))
    assert expected.equals(run((2, 4, 12), realizations=5, jitter=jitter).loc[expected.index])
    assert not expected.equals(run(seed=1, jitter=jitter))


@pytest.mark.slow
def test_processes_give_the_same_results():
    for jitter in (0, 0.5):
        assert run(n_jobs=1, jitter=jitter).equals(
            run(n_jobs=2, backend="processes", jitter=jitter)
        )


def test_a_sweep_that_is_cached_whole_keeps_its_times(tmp_path):
    first, again = (sr.sweep(32, 4, 24, realizations=2, cache=tmp_path) for _ in range(2))
    assert first.equals(again)


def test_single_numbers_serve_as_lists():
    assert run(4, np.int64(24)).equals(run([4], [24]))
    with pytest.raises(TypeError, match="each sparsity must be an integer, not 4.5"):
        run(4.5)


def test_joined_sweeps_are_kept_apart_or_refused():
    tables = [
        sr.sweep(32, 4, 24, snr_db=snr, realizations=3, progress=False).assign(snr=snr)
        for snr in (20, None)
    ]
    joined = pd.concat([table.astype({"snr": float}) for table in tables])
    with pytest.raises(ValueError, match="realisations repeat"):
        sr.summarize(joined)
    assert sr.summarize(joined.drop(columns="realization"))["recovered"].tolist() == [0.5]
    for by in ("snr", ["snr", "s"]):
        summary = sr.summarize(joined, by=by)
        assert summary["recovered"].tolist() == [0, 1]
    with pytest.raises(ValueError, match="points repeat"):
        sr.transition(summary)
    with pytest.raises(ValueError, match="no column 'noise'"):
        sr.summarize(joined, by="noise")


def test_the_summary_is_finite_and_shows_the_transition():
    summary = sr.summarize(sr.sweep(32, [8], [4, 28, 32], realizations=5, progress=False))
    assert summary["recovered"].tolist() == [0, 1, 1] and summary["srr_db"].max() == 150


@pytest.fixture
def computed(monkeypatch):
    """The points that are computed whole. A third one in a row is interrupted."""
    points, original = [], experiment._run

    def spy(conditions, solver, point):
        if conditions.realizations > 1:
            points.append(point)
            if len(points) == 3:
                raise KeyboardInterrupt
        return original(conditions, solver, point)

    monkeypatch.setattr(experiment, "_run", spy)
    return points


def test_an_interrupted_sweep_resumes(tmp_path, computed):
    with pytest.raises(KeyboardInterrupt):
        run(cache=tmp_path, n_jobs=1)
    resumed = run(cache=tmp_path, n_jobs=1)
    assert computed[3:] == [(12, 8), (12, 24)]
    assert resumed.equals(run())


def test_the_cache_is_not_reused_after_any_change(tmp_path, computed, monkeypatch):
    computed.extend([None] * 3)

    def recomputes(**options):
        before = len(computed)
        run([4], [24], cache=tmp_path / "cache", **options)
        return len(computed) > before

    assert recomputes() and not recomputes()
    next(tmp_path.rglob("*.npy")).write_bytes(b"damaged")
    assert recomputes()
    changes = {"seed": 1, "snr_db": 20, "jitter": 0.1, "distinct": False, "rule": "paper"}
    assert all(recomputes(**{name: value}) for name, value in changes.items())
    assert recomputes(realizations=4)

    package = shutil.copytree(Path(sr.__file__).parent, tmp_path / "package")
    monkeypatch.setattr(checkpoints, "_PACKAGE", package)
    assert not recomputes()
    # Ask the functions for their files, so that this follows them if they move.
    for function in (sr.reconstruct, sr.trial, sr.sweep, sr.find_tones, kernel.descend):
        source = Path(inspect.getfile(function)).relative_to(Path(sr.__file__).parent)
        (package / source).write_text("another algorithm")
        assert recomputes(), source


@pytest.mark.slow
def test_dask_survives_the_death_of_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    import psutil  # Dask depends on it

    grid = {"n": 64, "sparsities": [10, 20, 30], "available": range(8, 48, 4), "realizations": 60}
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, processes=True, **local) as cluster:
        victim, finished = psutil.Process(cluster.workers[0].pid), []

        def kill_midway():
            deadline = time.monotonic() + 120
            while len(list(tmp_path.rglob("s*.npy"))) < 4 and time.monotonic() < deadline:
                time.sleep(0.01)
            victim.kill()
            finished.append(len(list(tmp_path.rglob("s*.npy"))))

        killer = threading.Thread(target=kill_midway)
        killer.start()
        table = sr.sweep(
            **grid, backend="dask", scheduler=cluster.scheduler_address, cache=tmp_path
        )
        killer.join()
    assert 4 <= finished[0] < 30
    expected = sr.sweep(**grid, progress=False)
    pd.testing.assert_frame_equal(table.drop(columns="seconds"), expected.drop(columns="seconds"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sparsities": [3]}, "even"),
        ({"sparsities": []}, "at least one"),
        ({"available": [33]}, "available"),
        ({"realizations": 0}, "realizations"),
        ({"backend": "cloud"}, "backend"),
        ({"rule": "other"}, "rule"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        run(**options)


def test_the_transition_is_interpolated():
    summary = pd.DataFrame({"s": [2, 2, 4, 4], "M": [4, 8] * 2, "recovered": [0.25, 0.75, 0, 0.4]})
    assert sr.transition(summary).fillna(-1).to_dict() == {2: 6, 4: -1}
