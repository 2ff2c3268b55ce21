"""Measure work in ways that a busy machine does not disturb."""

from collections.abc import Callable, Sequence

import numpy as np

from ..core._support.result import Array
from ..sweeps._workers import clock

__all__ = ["best_times", "operations"]


def best_times(calls: Sequence[Callable[[], object]], rounds: int = 3) -> Array:
    """Return the processor time of calls that run on one thread, without their waits for a core.

    Parameters
    ----------
    calls : sequence of callable
        What to time. They take turns, so that a slow period of the machine affects all alike.
    rounds : int
        How often each is called.

    Returns
    -------
    ndarray
        The shortest time of each, in seconds.

    Examples
    --------
    >>> short, long = np.ones(16), np.ones(65536)
    >>> best_times([lambda: np.fft.fft(short), lambda: np.fft.fft(long)]).shape
    (2,)
    """
    if rounds < 1:
        raise ValueError(f"rounds must be at least 1, not {rounds}")
    best = np.full(len(calls), np.inf)
    for _ in range(rounds):
        for i, call in enumerate(calls):
            began = clock()
            call()
            best[i] = min(best[i], clock() - began)
    return best


def operations(function: Callable[..., object], *arrays: Array) -> int:
    """Count the additions and order comparisons that a function makes on its arguments' entries.

    Parameters
    ----------
    function : callable
        What to run.
    *arrays : ndarray
        Its arguments, of whole numbers.

    Returns
    -------
    int

    Examples
    --------
    >>> operations(max, np.arange(10))
    9
    """
    count = 0

    def counted(operation: Callable[[int, int], int]) -> Callable[[int, int], int]:
        def method(a: int, b: int) -> int:
            nonlocal count
            count += 1
            result = operation(a, b)
            return result if isinstance(result, bool) else CountingInteger(result)

        return method

    names = ("__add__", "__radd__", "__lt__", "__le__", "__gt__", "__ge__")
    methods = {name: counted(getattr(int, name)) for name in names}
    CountingInteger = type("CountingInteger", (int,), methods)
    arguments = [np.array([CountingInteger(entry) for entry in array], object) for array in arrays]
    function(*arguments)
    return count
