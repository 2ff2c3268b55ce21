"""Checks for the coding exercises. They say what is wrong, and never stop a notebook.

To add one, write a generator of `Case` objects in one of these modules, and name it in that
module's ``CASES``. Draw at least four cases from a fixed seed, the smallest first, and vary every
argument and the size. Put right and wrong answers in ``tests/suite/answers.py``.
"""

from collections.abc import Callable
from typing import Any

from . import _beyond, _building, _noise, _photographs, _recording, _short
from ._judging import judge

__all__ = ["CASES", "case_arguments", "check"]

_MODULES = _short, _building, _recording, _beyond, _photographs, _noise
CASES = {name: cases for module in _MODULES for name, cases in module.CASES.items()}
"""For the name of each check, the function that yields its cases."""


def check(name: str, attempt: Callable[..., Any]) -> None:
    """Try a student's function on known cases, and print what is wrong with it.

    Parameters
    ----------
    name : str
        The exercise, a key of `CASES`.
    attempt : callable
        The student's function.

    Examples
    --------
    >>> from sparserec_nb.suite.exercises import check
    >>> def q_count(missing, h):
    ...     return np.bincount(missing % 2**h).max()
    >>> check("q_count", q_count)
    Correct.
    """
    print(judge(attempt, name, list(CASES[name]())))


def case_arguments(name: str, number: int) -> tuple[Any, ...]:
    """Return the arguments of one call that `check` makes, so that a student can repeat it.

    Parameters
    ----------
    name : str
        The exercise, a key of `CASES`.
    number : int
        The case, counted from 0. The message of a failed check gives it.

    Returns
    -------
    tuple

    Examples
    --------
    >>> from sparserec_nb.suite.exercises import case_arguments
    >>> missing, h = case_arguments("q_count", 0)
    >>> h
    2
    """
    return list(CASES[name]())[number].arguments
