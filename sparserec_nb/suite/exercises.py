"""Checks for the coding exercises. They say what is wrong, and never stop a notebook."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..nonuniform import interpolation_matrix
from ..signals import trial


class _Case(NamedTuple):
    arguments: tuple[Any, ...]
    answer: Any
    slips: dict[str, Any]  # advice, and the wrong answer that calls for it


def _angle() -> Iterator[_Case]:
    for degrees in (60.0, 175.0):
        turn = np.radians(degrees)
        slips = {
            "That is in radians; convert it with np.degrees.": turn,
            "That is the cosine; take its arccos.": np.cos(turn),
            "Divide the inner product by both lengths.": np.degrees(np.arccos(np.cos(turn) / 4)),
        }
        yield _Case(
            (np.array([0.5, 0]), np.array([np.cos(turn), np.sin(turn)]) / 2), degrees, slips
        )


def _srr() -> Iterator[_Case]:
    for error, score in ((0.5, 20.0), (0.005, 60.0)):
        slips = {
            "The ratio is upside down: the signal goes on top.": -score,
            "A ratio of energies takes 10 log10, not 20.": 2 * score,
            "Square the magnitudes before you add them.": 10 * np.log10(7 / error),
            "That is half: square the norms, or use 20 log10 with them.": score / 2,
            "Use np.log10; np.log is the natural logarithm.": score * np.log(10),
        }
        yield _Case((np.array([3.0, 4.0]), np.array([3.0, 4.0 + error])), score, slips)


def _lp_cost() -> Iterator[_Case]:
    for seed in (0, 1):
        signal = trial(8, 4, 8, seed).truth
        bins = np.fft.fft(signal)
        slips = {
            "That is Σ|X|. Take the real and imaginary parts separately.": np.abs(bins).sum(),
            "The imaginary parts count too.": np.abs(bins.real).sum(),
            "Take each part's size before adding them.": np.abs(bins.real + bins.imag).sum(),
            "Take the DFT of the signal first.": np.abs(signal).sum(),
        }
        yield _Case((signal,), np.abs(bins.view(float)).sum(), slips)


def _q_count() -> Iterator[_Case]:
    missing = np.array([0, 1, 3, 6, 8, 9, 11, 12, 19, 24, 27, 30, 35])
    for h in (3, 1, 0):
        counts = np.bincount(missing % 2**h)
        slips = {
            "That is which class is fullest; return how many it holds.": counts.argmax(),
            "The modulus is 2**h, not h.": np.bincount(missing % max(h, 1)).max(),
            "Take the fullest class, not the emptiest.": counts.min(),
        }
        yield _Case((missing, h), counts.max(), slips)


def _to_grid() -> Iterator[_Case]:
    case = trial(6, 2, 6, jitter=0.4)
    matrix = interpolation_matrix(case.times, 6)
    slips = {
        "B goes from the grid to the instants; you need its inverse.": matrix @ case.samples,
        "B is transposed.": np.linalg.solve(matrix.T, case.samples),
        "Those are still the jittered samples.": case.samples,
    }
    yield _Case((case.times, case.samples), case.truth, slips)


def _rmse() -> Iterator[_Case]:
    slips = {
        "Score the hidden samples only.": np.sqrt(10.0),
        "Take the square root of the mean.": 25.0,
        "Take the mean of the squares, not their sum.": np.sqrt(50.0),
        "That is the mean absolute error; square the errors.": 4.0,
    }
    errors = np.array([0, 1.0, 0, -7.0, 0])
    yield _Case((np.arange(5.0), np.arange(5.0) + errors, errors != 0), 5.0, slips)


CASES = {
    "angle": _angle,
    "srr": _srr,
    "lp_cost": _lp_cost,
    "q_count": _q_count,
    "to_grid": _to_grid,
    "rmse": _rmse,
}


def check(name: str, attempt: Callable[..., Any]) -> None:
    """Try a student's function on known cases, and print what is wrong with it.

    Parameters
    ----------
    name : str
        The exercise, a key of `CASES`.
    attempt : callable
        The student's function.
    """
    verdicts = (_fault(attempt, case) for case in CASES[name]())
    print(next(filter(None, verdicts), "Correct."))


def _fault(attempt: Callable[..., Any], case: _Case) -> str:
    given = "For " + ", ".join(_brief(argument) for argument in case.arguments)
    try:
        with np.errstate(all="ignore"):
            result = attempt(*case.arguments)
    except Exception as error:  # whatever the student's code does, the notebook goes on
        return f"Not yet. {given} your function raised {type(error).__name__}: {error}"
    if result is None or result is ...:
        return "Not solved yet: the function returns nothing."
    if _same(result, case.answer):
        return ""
    advice = next((words for words, wrong in case.slips.items() if _same(result, wrong)), "")
    return (
        f"Not yet. {given} you return {_brief(result)}, not {_brief(case.answer)}. {advice}".strip()
    )


def _same(result: Any, expected: Any) -> bool:
    try:
        return np.shape(result) == np.shape(expected) and np.allclose(result, expected, rtol=1e-6)
    except (TypeError, ValueError):
        return False


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray | np.number | float):
        return np.array2string(np.asarray(value), precision=3, separator=", ")
    return repr(value)
