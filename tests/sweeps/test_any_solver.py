"""A sweep takes the user's function, checks its results, and never mixes up its cache."""

import functools
import importlib
import os
import runpy
import subprocess
import sys
import threading
import time
from typing import NamedTuple

import numpy as np
import pytest

import sparserec_nb as sr


def run(method, available=(8, 24), **options):
    options = {"realizations": 3, "progress": False, **options}
    return sr.sweep(32, 4, available, method=method, **options).drop(columns="seconds")


def defined(source):
    """Return the function `solve` as a notebook's cell would define it."""
    space = {"__name__": "__main__", "np": np}
    exec(source, space)
    return space["solve"]


def test_a_function_gets_the_same_signals_as_our_methods():
    assert run(lambda samples: sr.reconstruct(samples)).equals(run("gradient"))
    assert run(sr.reconstruct_nonuniform, jitter=0.3).equals(run("gradient", jitter=0.3))
    plain = run(lambda samples: sr.reconstruct(samples).signal)
    assert plain["srr_db"].equals(run("gradient")["srr_db"])
    assert plain["iterations"].isna().all()


def test_the_error_of_table_1_is_recorded():
    case = sr.trial(32, 4, 24, [0, 32, 4, 24, 2])
    expected = np.abs(case.truth[case.missing]).sum() / 32
    assert run(np.nan_to_num)["mae"].iloc[-1] == pytest.approx(expected)


def test_options_reach_any_solver():
    case = sr.trial(32, 4, 24, [0, 32, 4, 24, 2])
    expected = sr.reconstruct(case.samples, angle=100).iterations
    assert expected != sr.reconstruct(case.samples).iterations
    for method in ("gradient", sr.reconstruct):
        assert run(method, options={"angle": 100})["iterations"].iloc[-1] == expected
    with pytest.raises(ValueError, match="options="):
        run(np.nan_to_num, max_iterations=5)
    with pytest.raises(TypeError, match="angel"):
        run("gradient", options={"angel": 100})


@pytest.mark.parametrize("backend", ["auto", pytest.param("processes", marks=pytest.mark.slow)])
@pytest.mark.parametrize("measure", [0.5, lambda x: np.abs(np.fft.fft(x)).sum()], ids=["p", "f"])
def test_a_measure_reaches_the_workers_and_the_cache(measure, backend, tmp_path):
    how = {"options": {"measure": measure}, "realizations": 1, "cache": tmp_path}
    first, again = (sr.sweep(16, 2, [10, 12], backend=backend, n_jobs=2, **how) for _ in range(2))
    case = sr.trial(16, 2, 12, [0, 16, 2, 12, 0])
    expected = sr.reconstruct(case.samples, measure=measure)
    assert first["iterations"][1] == expected.iterations != sr.reconstruct(case.samples).iterations
    assert first.equals(again)  # with its times, so it came from the cache


def test_the_threshold_of_recovery_can_follow_the_noise():
    table = sr.sweep(32, 4, [4, 28], snr_db=60, realizations=5, progress=False)
    assert sr.summarize(table)["recovered"].tolist() == [0, 0]
    assert sr.summarize(table, recovered_db=50)["recovered"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda x: 1 / 0, r"raised ZeroDivisionError in line \d+ of test_any_solver.py"),
        (lambda x: sys.exit(), "raised SystemExit"),
        (lambda x: np.nan_to_num(x, copy=False), "changed its input"),
        (lambda x: np.zeros((32, 1)), r"shape \(32, 1\)"),
        (lambda x: x, "NaN or infinity in 8 places"),
        (lambda x: None, "returned None"),
        (lambda x: (np.zeros(32), 5), "returned a tuple"),
    ],
)
def test_a_fault_names_its_signal_and_keeps_the_finished_points(fault, words, tmp_path):
    target = sr.trial(32, 4, 24, [0, 32, 4, 24, 1], snr_db=30).samples

    def solve(samples):
        hit = np.array_equal(samples, target, equal_nan=True)
        return fault(samples) if hit else np.nan_to_num(samples)

    with pytest.raises(ValueError, match=words) as caught:
        run(solve, snr_db=30, n_jobs=1, cache=tmp_path)
    space = {"sr": sr}
    exec(str(caught.value).splitlines()[1].strip(), space)
    np.testing.assert_array_equal(space["case"].samples, target)
    assert caught.value.finished["M"].tolist() == [8, 8, 8]
    assert [path.name for path in tmp_path.rglob("*.npy")] == ["s4-M8.npy"]


def test_the_cache_is_discarded_when_anything_that_the_solver_reads_changes(tmp_path):
    data = tmp_path / "fill.txt"

    def solve(samples):
        few_missing = np.isnan(samples).sum() == 8  # so that only the last point changes
        return np.nan_to_num(samples, nan=float(data.read_text()) * few_missing)

    cache = tmp_path / "cache"
    data.write_text("0")
    before = run(solve, (8, 16, 24), cache=cache)
    data.write_text("1e-6")
    after = run(solve, cache=cache)
    assert after.equals(run(solve)) and after["mae"].iloc[-1] != before["mae"].iloc[-1]
    assert sorted(path.name for path in cache.rglob("*.npy")) == ["s4-M24.npy", "s4-M8.npy"]


def test_a_cached_point_costs_one_signal_whatever_the_solver_returns(tmp_path):
    class Found(NamedTuple):
        signal: np.ndarray
        iterations: int

    calls = []

    def solve(samples):
        calls.append(samples)
        return Found(np.nan_to_num(samples), 5)

    first = run(solve, realizations=10, cache=tmp_path)
    calls.clear()
    assert run(solve, realizations=10, cache=tmp_path).equals(first)
    assert len(calls) == 3  # the warm-up, and one for each point


def test_the_cache_keeps_apart_solvers_that_agree_on_the_first_signal(tmp_path):
    def written(number, constant):
        file = tmp_path / f"solver_{number}_{constant}.py"
        file.write_text(
            f"import numpy as np\nK = {constant}\ndef solve(x, c=0):\n"
            f"    return np.nan_to_num(x, nan=0 if x.tobytes() == FIRST else c + K + {number})"
        )
        first = sr.trial(32, 4, 24, [0, 32, 4, 24, 0]).samples.tobytes()
        return runpy.run_path(str(file), {"FIRST": first})["solve"]

    cases = [(written(0, 0), {}), (written(1, 0), {}), (written(0, 2), {})]
    cases += [(written(0, 0), {"c": 3}), (functools.partial(written(0, 0), c=4), {})]
    for method, options in cases * 2:
        cached = run(method, 24, options=options, cache=tmp_path / "cache")
        assert cached.equals(run(method, 24, options=options))
    assert len(list(tmp_path.glob("cache/*"))) == len(cases)


def test_a_solver_runs_in_one_thread_unless_threads_are_asked_for():
    threads = set()

    def solve(samples):
        threads.add(threading.current_thread())
        return np.nan_to_num(samples)

    run(solve, n_jobs=2)
    assert threads == {threading.current_thread()}
    run(solve, n_jobs=2, backend="threads")
    assert len(threads) > 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows measures elapsed time")
def test_work_in_a_solvers_own_thread_is_timed():
    def work():
        while time.thread_time() < 0.02:
            pass

    def solve(samples):
        helper = threading.Thread(target=work)
        helper.start()
        helper.join()
        return np.nan_to_num(samples)

    assert sr.sweep(32, 4, 24, method=solve, realizations=1)["seconds"][0] >= 0.02


def test_threads_that_loop_for_ever_end_with_the_sweep():
    looping, ended = threading.Event(), threading.Event()

    def solve(samples):
        missing = np.isnan(samples).sum()
        if missing == 16:
            looping.wait(30)
            raise KeyboardInterrupt
        if missing == 8:
            try:
                while True:
                    looping.set()
                    time.sleep(0.001)
            finally:
                ended.set()
        return np.nan_to_num(samples)

    with pytest.raises(KeyboardInterrupt):
        run(solve, (8, 16, 24), backend="threads", n_jobs=2)
    assert ended.wait(30)


@pytest.mark.slow
def test_a_library_that_loads_after_the_first_sweep_gets_one_thread():
    pytest.importorskip("sklearn")  # it brings OpenMP
    code = """if True:
        import numpy as np, threadpoolctl, sparserec_nb as sr
        sr.sweep(32, 4, 24, realizations=1)
        before, seen = len(threadpoolctl.threadpool_info()), []
        def solve(samples):
            import sklearn
            seen[:] = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
            return np.nan_to_num(samples)
        sr.sweep(32, 4, 24, method=solve, realizations=1)
        assert len(seen) > before and set(seen) == {1}, seen"""
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)


def test_a_solver_that_cannot_be_pickled_is_cached_but_stays_in_this_process(tmp_path):
    lock = threading.Lock()

    def solve(samples):
        with lock:
            return np.nan_to_num(samples)

    assert run(solve, cache=tmp_path).equals(run(np.nan_to_num))
    assert len(list(tmp_path.rglob("*.npy"))) == 2
    with pytest.raises(TypeError, match="backend='threads'"):
        run(solve, backend="processes", n_jobs=2)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["threads", "processes", "dask"])
def test_workers_run_todays_version_of_a_module(backend, tmp_path, monkeypatch):
    if backend == "dask":
        pytest.importorskip("distributed")
    monkeypatch.syspath_prepend(tmp_path)
    name = f"helper_for_{backend}"
    for fill in (0.0, 10.25):
        source = f"import numpy as np\ndef fill(x): return np.nan_to_num(x, nan={fill})"
        (tmp_path / f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        importlib.reload(importlib.import_module(name))
        for start in f"import {name}\ndef solve(x):", f"def solve(x): import {name};":
            solve = defined(f"{start} return {name}.fill(x)")
            found = run(solve, backend=backend, n_jobs=2, cache=tmp_path / "cache")
            assert found.equals(run(np.nan_to_num, options={"nan": fill}))
    fails = defined("def solve(x): return np.zeros(32 if np.isnan(x).sum() > 8 else 3)")
    with pytest.raises(ValueError, match=r"shape \(3,\)"):
        run(fails, backend=backend, n_jobs=2)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["processes", "dask"])
def test_workers_follow_the_folder_the_path_and_the_environment(backend, tmp_path, monkeypatch):
    if backend == "dask":
        pytest.importorskip("distributed")

    def fills_with(expression):
        solve = defined(f"import os\ndef solve(x): return np.nan_to_num(x, nan={expression})")
        found = run(solve, backend=backend, n_jobs=2)
        return [v for v in range(1, 6) if found.equals(run(np.nan_to_num, options={"nan": v}))]

    for fill in (1, 2):
        (tmp_path / str(fill)).mkdir()
        monkeypatch.chdir(tmp_path / str(fill))
        np.save("fill.npy", fill)
        assert fills_with("np.load('fill.npy')") == [fill]
    monkeypatch.setenv("FILL", "3")
    assert fills_with("int(os.environ['FILL'])") == [3]
    (tmp_path / f"late_for_{backend}.py").write_text("FILL = 4")
    monkeypatch.syspath_prepend(tmp_path)
    assert fills_with(f"__import__('late_for_{backend}').FILL") == [4]
