"""Do several jobs at once, and turn a signal into an orderly stop."""

import os
import signal
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

import joblib

Item = TypeVar("Item")
_THREAD_VARIABLES = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"]
_WAIT_SECONDS = 0.2  # short, as Windows delivers no Ctrl-C during a wait


class Workers:
    """Threads that can be asked to stop. As a context, it takes a signal for such a request.

    `stopped` says whether one came, and `stopped_by` holds the signal, if it was one.
    """

    def __init__(self) -> None:
        self.stopped = False
        self.stopped_by: signal.Signals | None = None
        self._handlers: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():  # no other gets signals
            for number in _stopping_signals():
                self._handlers[number] = signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def stop(self) -> None:
        """Ask the running jobs to end, and start no more."""
        self.stopped = True

    def for_each(self, work: Callable[[Item], None], items: Iterable[Item], at_once: int) -> None:
        """Call `work` on the items in order, `at_once` at a time, until all are done or stopped."""

        def unless_stopped(item: Item) -> None:
            if not self.stopped:
                work(item)

        with ThreadPoolExecutor(at_once) as pool:
            waiting = {pool.submit(unless_stopped, item) for item in items}
            try:
                while waiting:
                    done, waiting = wait(waiting, _WAIT_SECONDS, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
            except BaseException:
                self.stop()
                raise

    def exit_status(self, failed: bool) -> int:
        """Return 128 plus its number after a signal, or else 1 if `failed` and 0 if not."""
        return 128 + self.stopped_by if self.stopped_by else int(failed)

    def _on_signal(self, number: int, _: object) -> None:
        self.stopped_by = self.stopped_by or signal.Signals(number)
        self.stop()


def how_many_at_once(wanted: int | None, jobs: int) -> int:
    """Return the number of kernels to run together: ``--jobs``, or else one for each core."""
    wanted = joblib.cpu_count() if wanted is None else wanted
    if wanted < 1:
        raise ValueError(f"--jobs must be 1 or more, not {wanted}")
    return max(1, min(wanted, jobs))


def thread_limits(kernels: int) -> dict[str, str]:
    """Return the variables that share the cores among this many kernels, unless the user has."""
    if kernels == 1 or any(name in os.environ for name in _THREAD_VARIABLES):
        return {}
    # Idle threads of linear algebra spin, on the cores that another kernel needs.
    share = max(1, joblib.cpu_count() // kernels)
    return dict.fromkeys(_THREAD_VARIABLES, str(share))


def _stopping_signals() -> list[signal.Signals]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)  # the terminal was closed, and this is not nohup
    return numbers
