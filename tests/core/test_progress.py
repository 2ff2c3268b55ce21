"""Every solver can be interrupted, and shows its progress to a user who waits."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import nbformat
import numpy as np
import pytest

import sparserec_nb as sr
from benchmarks.lab import jupyterlab
from sparserec_nb.core._support import kernel, progress

EVEN = sr.trial(64, 24, 30, snr_db=20)
UNEVEN = sr.trial(64, 24, 30, snr_db=20, jitter=0.5)
SOLVES = {
    "gradient": lambda: sr.reconstruct(EVEN.samples, max_iterations=40),
    "measure": lambda: sr.reconstruct(EVEN.samples, measure=np.ptp, max_iterations=4),
    "lp": lambda: sr.reconstruct(EVEN.samples, method="lp", max_iterations=40),
    "fft": lambda: sr.reconstruct(EVEN.samples, method="fft", max_iterations=40),
    "uneven": lambda: sr.reconstruct_nonuniform(
        UNEVEN.times, UNEVEN.samples, 64, max_iterations=40
    ),
}


@pytest.fixture
def slow_clock(monkeypatch):
    """Make every solve count as long: it pauses at each iteration, and its progress is due."""
    monkeypatch.setattr(kernel, "_STRETCH", 0)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)


@pytest.mark.parametrize("rule", ["robust", "paper", "listing", "fixed"])
@pytest.mark.parametrize("snr_db", [None, 20])
def test_pauses_change_no_iteration(monkeypatch, rule, snr_db):
    samples = sr.trial(64, 10, 32, snr_db=snr_db).samples
    options = {"rule": rule, "record": True, "stop_at_fixed_point": True, "max_iterations": 2000}
    whole = sr.reconstruct(samples, **options)
    monkeypatch.setattr(kernel, "_STRETCH", 0)
    paused = sr.reconstruct(samples, **options)
    assert paused.stop_reason == whole.stop_reason
    assert np.array_equal(paused.history.iterates, whole.history.iterates)


@pytest.mark.parametrize("name", SOLVES)
def test_a_long_solve_writes_one_line_to_a_log_and_erases_it(slow_clock, monkeypatch, capsys, name):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    SOLVES[name]()
    drawn = capsys.readouterr().err
    assert drawn.count("Reconstructing: 1 iterations") == drawn.count("Reconstructing") == 1
    assert drawn.endswith(" \r") and "\n" not in drawn


def test_a_screen_follows_the_callers_own_count(slow_clock, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SCREEN_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    progress.watched(
        lambda: [progress.report(i, 4) for i in (1, 3)], False, label="Go", unit="waves"
    )
    drawn = capsys.readouterr().err
    assert "Go:  75%" in drawn and "3/4" in drawn and " waves/s" in drawn


def test_short_solves_workers_and_silenced_blocks_show_nothing(request, capsys):
    SOLVES["gradient"]()
    request.getfixturevalue("slow_clock")
    with progress.silenced():
        SOLVES["gradient"]()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(SOLVES["gradient"]).result()
    assert "\r" not in capsys.readouterr().err


@pytest.mark.parametrize(
    "options", [{"rule": "fixed"}, {"rule": "paper", "measure": 0.5, "angle": 180}]
)
def test_an_interrupt_ends_an_endless_descent(options):
    sr.reconstruct(EVEN.samples)  # compiled beforehand
    timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        sr.reconstruct(EVEN.samples, max_iterations=10**12, **options)


@pytest.mark.slow
def test_jupyterlabs_stop_button_ends_a_descent_that_shows_its_progress(browser, tmp_path):
    source = (
        "import sparserec_nb as sr\n"
        "samples = sr.trial(4096, 400, 900).samples\n"
        "sr.reconstruct(samples, rule='fixed', max_iterations=10**12)"
    )
    endless = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    endless.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    with jupyterlab(browser, tmp_path) as lab:
        nbformat.write(endless, lab.folder / "endless.ipynb")
        book = lab.open("endless.ipynb")
        lab.wait_for_kernel()
        book.locator("[data-command='notebook:run-cell-and-select-next']").click()
        output = book.locator(".jp-OutputArea").first
        output.get_by_text("Reconstructing:").wait_for()
        book.locator("[data-command='notebook:interrupt-kernel']").click()
        lab.wait_for_kernel()
        assert output.inner_text().strip().endswith("KeyboardInterrupt:")


def test_an_interrupt_frees_the_caller_from_a_call_that_cannot_be_split():
    call_ends = threading.Event()
    steps = []

    def work():
        steps.append(threading.current_thread())
        signal.raise_signal(signal.SIGINT)
        call_ends.wait(60)
        progress.report(1)
        steps.append("the next iteration")

    with pytest.raises(KeyboardInterrupt):
        progress.watched(work, large=True)
    assert steps[0].is_alive()
    call_ends.set()
    steps[0].join()
    assert len(steps) == 1


def test_an_error_in_a_large_solve_reaches_the_caller():
    with pytest.raises(ValueError, match="for a matrix use"):
        progress.watched(
            lambda: sr.reconstruct([1, 2], method="fft", transform=np.eye(2), missing=[0]),
            large=True,
        )
