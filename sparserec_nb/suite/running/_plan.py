"""Decide which notebooks run and with which values, and refuse mistakes before any of them runs."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from .. import _notebooks
from .._own_solver import load_solvers
from .._parameters import Parameter, declared, resolve

MOST_RUNS = 10_000


class Job(NamedTuple):
    """A notebook to run, all its parameters' values, and those of them that the caller set."""

    source: Path
    values: dict[str, Any]
    overrides: dict[str, Any]

    @property
    def stem(self) -> str:
        """The name of the executed notebook and of its page."""
        return self.source.stem


def plan(
    wanted: Sequence[str],
    given: Mapping[str, str],
    full: bool = False,
    each: Mapping[str, str] | None = None,
) -> list[Job]:
    """Return a job for each wanted notebook, or for all, and each combination of values in `each`.

    `given` holds the values as typed. `each` maps a parameter to several, such as ``"16,32"``.
    """
    each = each or {}
    notebooks = _choose(wanted, [*given, *each])
    given = ({"full": "true"} if full else {}) | dict(given)
    for name in each:
        if name in given:
            raise ValueError(f"{name} is set both by --each and by another option; keep one")
    jobs = []
    for source, parameters in notebooks.items():
        varied = {name: text for name, text in each.items() if name in parameters}
        if each and not varied:
            raise ValueError(
                f"{source.stem} has no parameter {' or '.join(each)}; "
                "name the notebooks that --each is for, as in: run 01 --each m 16,32"
            )
        choices = [_choices(parameters[name], text) for name, text in varied.items()]
        count = math.prod(len(values) for values in choices)
        if count > MOST_RUNS:
            raise ValueError(f"--each asks for {count:,} runs, and the most is {MOST_RUNS:,}")
        for combination in product(*choices):
            chosen = dict(zip(varied, combination, strict=True))
            jobs.append(_job(source, parameters, given | chosen))
    _check_solvers(jobs, notebooks)
    return jobs


def _check_solvers(jobs: Sequence[Job], notebooks: Mapping[Path, Mapping[str, Parameter]]) -> None:
    """Load each function that the caller named, so that a mistake shows before any run."""
    named = [
        value
        for job in jobs
        for name, value in job.overrides.items()
        if notebooks[job.source][name].kind == "object"
    ]
    for text in dict.fromkeys(named):
        load_solvers(text)


def _choose(wanted: Sequence[str], names: Iterable[str]) -> dict[Path, dict[str, Parameter]]:
    """Return the wanted notebooks with their parameters. Refuse a name that none of them has."""
    sources = [_notebooks.find(name) for name in wanted]
    sources = sources or [path.resolve() for path in _notebooks.shipped()]
    if not sources:
        raise ValueError(f"there are no notebooks in {_notebooks.folder()}")
    notebooks = {source: declared(source) for source in sources}
    known = sorted({name for parameters in notebooks.values() for name in parameters})
    for name in names:
        if name not in known:
            raise ValueError(_unknown_name(name, known))
    return notebooks


def _job(source: Path, parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> Job:
    try:
        values = resolve(parameters, given)
    except ValueError as error:
        raise ValueError(f"{source.stem}: {error}") from None
    overrides = {name: value for name, value in values.items() if name in given}
    return Job(source, values, overrides)


def _choices(parameter: Parameter, text: str) -> list[Any]:
    """Return the values in ``a,b,c``. One that has commas itself is in brackets: ``[a,b],[c]``."""
    option = f"--each {parameter.name} {text}"
    if re.search(r"[][]", re.sub(r"\[[^][]*\]", "", text)):
        raise ValueError(f"{option}: the square brackets do not pair up")
    values = []
    for item in re.split(r",(?![^[]*\])", text):  # at each comma outside brackets
        item = item.strip()
        if not item:
            raise ValueError(f"{option}: a value is absent; write an empty value as []")
        if item.startswith("[") and item.endswith("]"):
            item = item[1:-1]
        value = parameter.convert(item)
        if value in values:
            raise ValueError(f"{option}: {value!r} is there twice")
        values.append(value)
    return values


def _unknown_name(name: str, known: list[str]) -> str:
    message = f"unknown parameter {name!r}"
    if owners := [path.stem for path in _notebooks.shipped() if name in declared(path)]:
        return f"{message} for the chosen notebooks; it belongs to {', '.join(owners)}"
    if not known:
        return f"{message}; the chosen notebooks have none"
    nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)[0]
    return f"{message}; did you mean {nearest!r}? The chosen notebooks have: {', '.join(known)}"
