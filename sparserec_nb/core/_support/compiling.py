"""Compile loops with numba, wherever the package is installed, and say when that takes time."""

import gc
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import njit
from numba.core import event

from .progress import is_worker_process


class _Listener(event.Listener):
    """Watch numba compile our functions. A hit in its cache raises no event."""

    def __init__(self) -> None:
        self.packages: dict[Any, str] = {}  # by compiled function
        self.was_collecting: list[bool] = []  # one for each compilation under way

    def on_start(self, started: event.Event) -> None:
        if package := self.packages.get(started.data["dispatcher"]):
            self.was_collecting.append(gc.isenabled())
            _announce(package)
            gc.disable()  # it would take a tenth of the time, and find little

    def on_end(self, ended: event.Event) -> None:
        if ended.data["dispatcher"] in self.packages and self.was_collecting.pop():
            gc.enable()


@cache  # once for each package, however many functions it has
def _announce(package: str) -> None:
    if sys.stderr is not None and not is_worker_process():
        notice = f"Compiling {package} for its first use, which takes a few seconds."
        print(notice, file=sys.stderr, flush=True)


_listener = _Listener()
event.register("numba:compile", _listener)


def compiler(**options: Any) -> Callable[[Callable], Any]:
    """Return ``numba.njit(**options)``, caching its machine code if there is a place to write it.

    With a read-only install and no writable home there is none, and each process compiles anew.
    """

    def decorate(function: Callable) -> Any:
        try:
            compiled = njit(cache=True, **options)(function)
        except RuntimeError:
            compiled = njit(**options)(function)
        _listener.packages[compiled] = function.__module__.partition(".")[0]
        return compiled

    return decorate
