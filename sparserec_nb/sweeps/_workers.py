"""Where a sweep runs: threads, processes or a Dask cluster, all through joblib."""

import ctypes
import functools
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

import joblib
from joblib.parallel import ThreadingBackend, get_active_backend
from threadpoolctl import ThreadpoolController

_BACKENDS = {"threads": "threading", "processes": "loky", "dask": "dask"}
_CLUSTER: dict[tuple[int, int], Any] = {}  # at most one, by its size and `_inherited`

clock = time.perf_counter if sys.platform == "win32" else time.thread_time
"""Times one reconstruction. Windows counts processor time in ticks of 15.6 ms, far too coarse."""


def solver_clock(is_users: bool) -> Callable[[], float]:
    """Return `clock`, or for a user's solver that runs alone, one that counts its threads too."""
    alone = threading.current_thread() is threading.main_thread()
    return time.process_time if is_users and alone and clock is time.thread_time else clock


def one_thread() -> AbstractContextManager:
    """Keep linear algebra to one thread, as an SVD's last bits depend on how many share it."""
    return _thread_pools(len(sys.modules)).limit(limits=1)


@functools.lru_cache(maxsize=1)
def _thread_pools(imported_modules: int) -> ThreadpoolController:
    """Find the thread pools. It takes milliseconds, so only an import repeats it."""
    return ThreadpoolController()


@contextmanager
def workers(
    backend: str, scheduler: str | None, n_jobs: int, size: int, thread_safe: bool = True
) -> Iterator[Callable[..., Iterator[Any]]]:
    """Yield a `map` for `size` reconstructions, which gives each result as soon as it is ready."""
    if backend != "auto" and backend not in _BACKENDS:
        raise ValueError(f"backend must be one of auto, {', '.join(_BACKENDS)}, not {backend!r}")
    if scheduler and backend != "dask":
        raise ValueError("a scheduler needs backend='dask'")
    with ExitStack() as stack:
        if backend == "dask":
            _connect(stack, scheduler, n_jobs)
        if backend != "auto":
            stack.enter_context(joblib.parallel_config(_BACKENDS[backend]))
        stack.enter_context(one_thread())
        # Processes take seconds to start, but threads queue for the GIL between reconstructions.
        prefer = "threads" if size < 5000 else "processes"
        in_threads = isinstance(get_active_backend(prefer)[0], ThreadingBackend)
        alone = in_threads and backend == "auto" and not thread_safe

        def run(work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
            if in_threads:
                work = stack.enter_context(_stoppable(work))
            parallel = joblib.Parallel(
                1 if alone else n_jobs,
                prefer=prefer,
                batch_size=1,
                return_as="generator_unordered",
                initializer=_end_with,
                initargs=(os.getpid(), _inherited()),  # joblib replaces workers if these change
            )
            return parallel(map(joblib.delayed(work), items))

        yield run


@contextmanager
def _stoppable(work: Callable[[Any], Any]) -> Iterator[Callable[[Any], Any]]:
    """Yield `work` for threads, and on leaving stop those in it, which joblib would abandon."""
    busy = set()

    def tracked(item: Any) -> Any:
        busy.add(threading.get_ident())
        try:
            return work(item)
        finally:
            busy.discard(threading.get_ident())

    try:
        yield tracked
    finally:
        for thread in busy - {threading.get_ident()}:
            stop = ctypes.py_object(SystemExit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), stop)


def _inherited() -> int:
    """Return a hash of what a process gets from us at its start, and cannot learn of later."""
    return hash((os.getcwd(), tuple(sys.path), frozenset(os.environ.items())))


def _end_with(parent: int, inherited: int) -> None:
    """Make a worker process end when its parent does, even one that was killed outright.

    `inherited` is not read. It is an argument only so that joblib sees it change.
    """

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # a cluster's worker is not ours to end
        threading.Thread(target=watch, daemon=True).start()


def _connect(stack: ExitStack, scheduler: str | None, n_jobs: int) -> None:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("backend='dask' needs the extra: pip install '.[dask]'") from None
    if scheduler:
        stack.enter_context(Client(scheduler))
        return
    try:
        Client.current()
    except ValueError:
        stack.enter_context(Client(_local_cluster(joblib.effective_n_jobs(n_jobs))))


def _local_cluster(size: int) -> Any:
    """Return a cluster that later sweeps use too, as starting takes longer than many a sweep."""
    from distributed import LocalCluster

    if (size, _inherited()) not in _CLUSTER:
        while _CLUSTER:
            _CLUSTER.popitem()[1].close()
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        cluster = LocalCluster(n_workers=size, **options)  # which sets environment variables
        _CLUSTER[size, _inherited()] = cluster
    return _CLUSTER[size, _inherited()]
