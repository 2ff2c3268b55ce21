"""Let a long solve show its progress, and let Ctrl-C or Jupyter's stop button end it.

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
_SCREEN_SECONDS, _LOG_SECONDS = 0.5, 60.0  # between two drawings; a log keeps them all
_Result = TypeVar("_Result")


class _Status:
    """How far some work has come. It gets a bar only after a few seconds, so short work is free."""

    count = 0
    total: int | None = None
    bar: Any = None
    abandoned = False

    def __init__(self, label: str, unit: str) -> None:
        self.label = label
        self.unit = unit
        self.due = monotonic() + _QUIET_SECONDS

    def show(self) -> None:
        if monotonic() < self.due or not _has_audience():
            return
        if self.bar is None:
            from .bar import Bar  # tqdm is slow to import

            on_screen = sys.stderr.isatty() or "ipykernel" in sys.modules
            self.bar = Bar(
                desc=self.label,
                total=self.total,
                initial=self.count,
                unit=f" {self.unit}",
                miniters=0,
                mininterval=_SCREEN_SECONDS if on_screen else _LOG_SECONDS,
            )
        self.bar.total = self.total
        self.bar.update(self.count - self.bar.n)


_status: ContextVar[_Status | None] = ContextVar("status", default=None)
_silent = ContextVar("silent", default=False)


def watched(
    work: Callable[..., _Result],
    large: bool,
    *arguments: Any,
    label: str = "Reconstructing",
    unit: str = "iterations",
) -> _Result:
    """Return work(*arguments), with progress. Say `large` if one call in it can take a second.

    `unit` names what the work counts in its calls of `report`.
    """
    status = _Status(label, unit)
    token = _status.set(status)
    try:
        if large and _is_main_thread():
            return _in_background(partial(work, *arguments), status)
        return work(*arguments)
    finally:
        _status.reset(token)
        if status.bar is not None:
            status.bar.close()


def report(count: int, total: int | None = None) -> None:
    """Say how far the work has come. In a thread whose caller was interrupted, end the work."""
    status = _status.get()
    if status is None:
        return
    if status.abandoned:
        raise KeyboardInterrupt
    status.count, status.total = count, total
    status.show()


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
            status.show()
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
