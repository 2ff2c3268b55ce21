"""Let a long solve say that it is working, and let Ctrl-C or Jupyter's stop button end it.

Python handles an interrupt only between calls to compiled code. So a solver works in short steps,
and calls `report` after each. A large factorisation cannot be split. It runs in a second thread,
while the main thread waits where an interrupt can reach it.
"""

import atexit
import multiprocessing
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from time import monotonic
from typing import Any, TypeVar

LARGE_MATRIX = 512**2
"""A matrix with more entries can take over half a second to factorise."""

_QUIET_SECONDS = 3.0
_REFRESH_SECONDS = 1.0
_Result = TypeVar("_Result")


class _Status:
    """A line on stderr, which appears once a solve has taken a few seconds."""

    note = ""
    width = 0  # of the line that is on display
    abandoned = False

    def __init__(self) -> None:
        self.started = monotonic()
        self.due = self.started + _QUIET_SECONDS

    def refresh(self) -> None:
        now = monotonic()
        if now < self.due or not _has_audience():
            return
        self.due = now + _REFRESH_SECONDS
        line = f"Reconstructing for {now - self.started:.0f} s{self.note}"
        self.width = max(self.width, len(line))
        print(f"\r{line:{self.width}}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)


_status: ContextVar[_Status | None] = ContextVar("status", default=None)
_silent = ContextVar("silent", default=False)


def watched(work: Callable[..., _Result], large: bool, *arguments: Any) -> _Result:
    """Return work(*arguments), with progress. Say `large` if one call in it can take a second."""
    status = _Status()
    token = _status.set(status)
    try:
        if large and _is_main_thread():
            return _in_background(partial(work, *arguments), status)
        return work(*arguments)
    finally:
        _status.reset(token)
        if status.width:
            status.erase()


def report(iteration: int, limit: int | None = None) -> None:
    """Say how far a solver has come. In a thread whose caller was interrupted, end the solver."""
    status = _status.get()
    if status is None:
        return
    if status.abandoned:
        raise KeyboardInterrupt
    if monotonic() >= status.due - _REFRESH_SECONDS:  # short solves need no words
        status.note = f": iteration {iteration:,}" + (f" of at most {limit:,}" if limit else "")
        status.refresh()


@contextmanager
def silenced() -> Iterator[None]:
    """Show no progress within this block, for a caller that has a display of its own."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def is_worker_process() -> bool:
    """Tell whether another process started this one to do a part of its work."""
    return multiprocessing.current_process().name != "MainProcess"


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _has_audience() -> bool:
    is_worker = is_worker_process() or not _is_main_thread()
    return sys.stderr is not None and not is_worker and not _silent.get()


def _in_background(work: Callable[[], _Result], status: _Status) -> _Result:
    """Wait for work() in another thread. After an interrupt it ends at its next `report`."""
    outcome: dict[str, Any] = {}
    finished = threading.Event()

    def run() -> None:
        try:
            outcome["result"] = work()
        except BaseException as error:
            outcome["error"] = error
        finished.set()

    try:
        threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
        while not finished.wait(0.1):
            status.refresh()
    except BaseException:
        status.abandoned = True
        atexit.register(_wait_at_exit, finished)
        raise
    if "error" in outcome:
        raise outcome.pop("error")
    return outcome["result"]


def _wait_at_exit(finished: threading.Event) -> None:
    """Keep BLAS from being unloaded while in use. An uncaught interrupt exits without unloading."""
    if not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        finished.wait()
