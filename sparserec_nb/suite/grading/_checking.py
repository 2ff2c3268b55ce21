"""Run a student's notebook from the top in a kernel of its own, and hear what its checks say."""

import ast
import math
import re
import symtable
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from .._notebooks import KEY
from ..exercises._judging import CORRECT
from ..running._terminal import first_line
from . import _verdict
from ._exercises import Attempt, Cell

# A cell that only calls these defines nothing, so it is not worth its time.
_SKIPPED_CALLS = ("book.figure", "book.table", "book.widget")
_MOST_KERNELS = 3  # for one notebook, as a cell that never ends or that crashes costs a kernel
_LONGEST_ERROR = 300
_NOT_PYTHON = (SyntaxError, ValueError, RecursionError, MemoryError)
_SLOW = "did not end within"
_NO_MODULE = "ModuleNotFoundError"
# The troubles that a student need not have had, and what the teacher can do about them.
_ADVICE = {
    _SLOW: "Grade it again with a higher --time-limit.",
    _NO_MODULE: "Install that module. If it is the student's own, grade a folder that holds both.",
}

# These run in the student's kernel. Its own exit() would end it during the next, innocent cell,
# and its own way to run a shell line needs a terminal, which a confined kernel cannot open.
_PREPARE = """import {module} as _verdict
from sys import exit, exit as quit
get_ipython().system = get_ipython().getoutput
_verdict.prepare({checks!r})"""
_CHECK = 'import {module} as _verdict; _verdict.check("{check}", {function})'
_ONLY_A_CHECK = re.compile(r"(import \S+ as _verdict; _verdict\.)?check\(.*\)")

Run = Callable[[str, float], str]


class Verdict(NamedTuple):
    """What a check said. It `is_sure` unless the code may have failed only in our kernel."""

    message: str
    is_sure: bool = True


class Checker:
    """Checks the `attempts` of one notebook, with a limit of `seconds` for each cell.

    A cell that raises does not stop the others. After one that never ends or that crashes, the
    notebook starts again without it. `new_kernel` takes a listener, as `scratch_kernel` does.
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        attempts: Sequence[Attempt],
        seconds: float,
        new_kernel: Callable[[Callable], AbstractContextManager[Run]],
    ) -> None:
        self._cells = cells
        self._seconds = seconds
        self._new_kernel = new_kernel
        self._ends = {a: i for a in attempts for i, cell in enumerate(cells) if a.holds(cell)}
        self._open = set(attempts)  # those that are not correct yet, and have not run to their end
        self._said: dict[Attempt, str] = {}
        self._troubles: dict[int, str] = {}  # by the cell's index
        self._left_out: set[int] = set()
        self._current: Attempt | None = None

    def verdicts(self) -> dict[Attempt, Verdict]:
        """Return what the check says about each attempt, or why it could not be applied."""
        for _ in range(_MOST_KERNELS):
            if self._open:
                with self._new_kernel(self._receive) as run:
                    self._run_from_top(run)
        return {attempt: self._explained(attempt) for attempt in self._ends}

    def _run_from_top(self, run: Run) -> None:
        """Run the cells in order, until no attempt is open or the kernel is lost."""
        checks = [attempt.exercise.check for attempt in self._open]
        if error := run(_PREPARE.format(module=_verdict.__name__, checks=checks), math.inf):
            raise RuntimeError(error)
        for index, cell in enumerate(self._cells):
            attempt = self._current = next((a for a in self._open if a.holds(cell)), None)
            is_last = attempt is not None and index == self._ends[attempt]
            source = cell.source
            try:
                is_needed = cell.is_code and index not in self._left_out and not _only_shows(cell)
                if is_needed and (error := run(source, self._seconds)):
                    self._troubles[index] = f"raised {_in_short(error)}"
                if attempt and is_last and attempt not in self._said:  # the student's call is gone
                    source = _CHECK.format(module=_verdict.__name__, **attempt.exercise._asdict())
                    error = run(source, self._seconds)
                    self._said.setdefault(attempt, f"The check cannot run: {_in_short(error)}")
            except (TimeoutError, RuntimeError) as loss:
                return self._leave_out(index, source, loss)
            finally:
                if is_last and attempt in self._said:
                    self._open.discard(attempt)
            if not self._open:
                return

    def _leave_out(self, index: int, source: str, loss: Exception) -> None:
        """Note what lost the kernel. If that was a check alone, the function is to blame."""
        is_slow = isinstance(loss, TimeoutError)
        what = f"{_SLOW} {self._seconds:g} s" if is_slow else "crashed or ended Python"
        self._left_out.add(index)
        if self._current in self._open and _ONLY_A_CHECK.fullmatch(source.strip()):
            self._said[self._current] = f"The check {what}."
        else:
            self._troubles[index] = what

    def _receive(self, output: Mapping[str, Any]) -> None:
        """Note a verdict that is given inside its own attempt. One "Correct." is enough."""
        record = output.get("metadata", {}).get(KEY, {})
        attempt = self._current
        if attempt in self._open and record.get("check") == attempt.exercise.check:
            self._said[attempt] = record["verdict"]
            if record["verdict"] == CORRECT:
                self._open.remove(attempt)

    def _explained(self, attempt: Attempt) -> Verdict:
        """Return a verdict, with the trouble that most likely explains a failure."""
        if attempt in self._open:
            lost = f"{_MOST_KERNELS} cells before its end crashed or {_SLOW} {self._seconds:g} s"
            return Verdict(f"Not checked, as {lost}.\n{_ADVICE[_SLOW]}", is_sure=False)
        said = self._said[attempt]
        if said == CORRECT:
            return Verdict(said)
        if _NO_MODULE in said:
            return Verdict(f"{said}\n{_ADVICE[_NO_MODULE]}", is_sure=False)
        messages = []
        for index in sorted(self._troubles, key=lambda i: (not attempt.holds(self._cells[i]), i)):
            if index > self._ends[attempt]:
                continue
            start, trouble = first_line(self._cells[index].source), self._troubles[index]
            messages.append(f"{said}\nThe cell that begins “{start}” {trouble}")
            for kind, advice in _ADVICE.items():
                if kind in trouble and self._may_need(attempt, index):
                    return Verdict(f"{messages[-1]}\n{advice}", is_sure=False)
        return Verdict(messages[0] if messages else said)

    def _may_need(self, attempt: Attempt, index: int) -> bool:
        """Return whether an attempt may have failed for want of what a cell defines."""
        used = {attempt.exercise.function}
        for other, cell in enumerate(self._cells):
            if index in self._left_out and other != index and attempt.holds(cell):
                used.update(re.findall(r"\w+", cell.source))
        try:
            symbols = symtable.symtable(self._cells[index].source, "cell", "exec").get_symbols()
        except _NOT_PYTHON:
            return True
        defined = {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}
        return bool(defined & used) or "NameError" in self._said[attempt]


def _in_short(error: str) -> str:
    """Return the start of an error, without the kernel's own name for the cell."""
    return re.sub(r"\(\d+\.py, line", "(line", error[:_LONGEST_ERROR])


def _only_shows(cell: Cell) -> bool:
    """Return whether a cell consists of `_SKIPPED_CALLS`, and nothing else."""
    try:
        return all(
            isinstance(statement, ast.Expr) and ast.unparse(statement).startswith(_SKIPPED_CALLS)
            for statement in ast.parse(cell.source).body
        )
    except _NOT_PYTHON:
        return False
