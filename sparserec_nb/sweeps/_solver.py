"""The solver of a sweep, ours or the user's: call it, time it, and check what it returns."""

import functools
import pickle
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..core._measures import mae, srr
from ..core._signals import Trial
from ..solvers._reconstruct import Method as OurMethod
from ..solvers._reconstruct import reconstruct
from ..solvers._reconstruct_nonuniform import reconstruct_nonuniform
from ._user_code import Versions, pack, reload_edited
from ._workers import solver_clock

Method = OurMethod | Callable[..., Any]

RECORD = np.dtype(
    [("srr_db", "f8"), ("iterations", "f8"), ("converged", "?"), ("seconds", "f8"), ("mae", "f8")]
)
"""What a solver made of one signal. The iterations are NaN if it does not count them."""


class SolverError(ValueError):
    """A solver failed on one signal. `finished` holds the sweep's rows until then."""

    finished: Any = None


def name_of(method: Method) -> str:
    """Return what a message or a legend calls a method."""
    while isinstance(method, functools.partial):
        method = method.func
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


class Solver:
    """A method with its options, for samples on the grid or at uneven times."""

    def __init__(self, method: Method, options: Mapping[str, Any], uneven: bool = False) -> None:
        self.method = method
        self.options = dict(options)
        self.uneven = uneven
        self.is_users = any(map(callable, [method, *self.options.values()]))
        self._warm = False

    def __reduce__(self) -> tuple:
        return _unpack, self._packed

    @functools.cached_property
    def _packed(self) -> tuple[bytes, Versions]:
        return pack((self.method, self.options, self.uneven))

    def warm_up(self, case: Trial, origin: str) -> None:
        """Run once in each process, so that no compilation or import is timed."""
        if not self._warm:
            brief = {"max_iterations": 1} if isinstance(self.method, str) else {}
            Solver(self.method, self.options | brief, self.uneven).solve(case, origin)
            self._warm = True

    def solve(self, case: Trial, origin: str) -> tuple:
        """Return the `RECORD` of a trial. A failure quotes `origin`, the call that draws it."""
        times = case.times.copy()
        samples = case.samples.copy()
        arguments = (times, samples, samples.size) if self.uneven else (samples,)
        function = self.method
        if isinstance(function, str):
            ours: Callable[..., Any] = reconstruct_nonuniform if self.uneven else reconstruct
            function = functools.partial(ours, method=function)

        timer = solver_clock(self.is_users)
        began = timer()
        try:
            found = function(*arguments, **self.options)
        except (Exception, SystemExit) as error:
            if isinstance(self.method, str):
                raise
            raise self._failure(_raised(error), origin) from error
        seconds = timer() - began

        same_samples = np.array_equal(samples, case.samples, equal_nan=True)
        if not (same_samples and np.array_equal(times, case.times)):
            raise self._failure("changed its input; let it work on a copy", origin)
        signal = getattr(found, "signal", found)
        if fault := _fault(signal, samples.size):
            raise self._failure(fault, origin)
        iterations = getattr(found, "iterations", np.nan)
        converged = getattr(found, "converged", True)
        signal = np.array(signal)
        return srr(case.truth, signal), iterations, converged, seconds, mae(case.truth, signal)

    def _failure(self, fault: str, origin: str) -> SolverError:
        """Return the error for a fault, with the code that repeats it."""
        name = name_of(self.method)
        arguments = ["case.samples"]
        if self.uneven:
            arguments = ["case.times", "case.samples", "case.samples.size"]
        arguments += [f"{key}={value!r}" for key, value in self.options.items()]
        return SolverError(
            f"the solver {name} {fault}. To repeat it:\n"
            f"    case = {origin}\n"
            f"    {name}({', '.join(arguments)})"
        )


@functools.lru_cache(maxsize=1)
def _unpack(packed: bytes, versions: Versions) -> Solver:
    """Return a worker's solver, the same for every point, so that it stays warm."""
    reload_edited(versions)
    return Solver(*pickle.loads(packed))


def _raised(error: BaseException) -> str:
    """Say what a solver raised, and at which of its own lines."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" in line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    return f"raised {type(error).__name__}{place}: {str(error).rstrip('.')}"


def _fault(signal: Any, n: int) -> str | None:
    """Say why a solver's result is not a complete signal, if it is not."""
    wanted = f"it must return all {n} samples"
    try:
        values = np.asarray(signal)
    except (ValueError, TypeError):
        values = np.asarray(None)
    if values.dtype.kind not in "iufc":
        what = (
            "None" if signal is None else f"a {type(signal).__name__} that is no array of numbers"
        )
        return f"returned {what}; {wanted}"
    if values.shape != (n,):
        return f"returned the shape {values.shape}; {wanted}, in the shape ({n},)"
    if bad := np.count_nonzero(~np.isfinite(values) | np.ma.getmask(signal)):
        return f"returned NaN or infinity in {bad} places; {wanted}, with the missing ones filled"
    return None
