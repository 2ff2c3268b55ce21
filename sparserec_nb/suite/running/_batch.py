"""``sparserec-nb run --each``: a results folder for each run, and one table of them all."""

import hashlib
import os
import re
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._csv import csv_text
from .._numbers import Number, numbers_in
from ._execution import Executor
from ._plan import Job
from ._results import OTHER_FOLDER, Results, prefix, reserve
from ._runner import Session
from ._terminal import say
from ._transaction import HIDDEN, Transaction, check_closed, is_unfinished, locked, mention
from ._workers import how_many_at_once

SUMMARY = "summary.csv"
_OWN_COLUMNS = ("notebook", "run_seconds", "error", "folder")
_LONGEST_NAME = 80


class _Outcome(NamedTuple):
    """What one run gave."""

    error: str
    seconds: float | None = None
    numbers: Mapping[str, Number] = {}
    saved: bool = False


def run_batch(
    jobs: Sequence[Job], varied: Sequence[str], folder: Path, at_once: int | None = None
) -> int:
    """Execute the jobs, each in its own subfolder of `folder`, and write summary.csv there.

    `varied` names the parameters that tell the jobs apart. By default each core runs one job.
    The exit status is returned, as by `run`.
    """
    at_once = how_many_at_once(at_once, len(jobs))
    runs = dict(zip(_folder_names(jobs, varied), jobs, strict=True))
    if not (folder / HIDDEN).is_dir():
        _refuse_harm(folder, runs)  # before the lock leaves a trace in someone else's folder
    outcomes = dict.fromkeys(runs, _Outcome("was not run"))

    with locked(folder), Executor() as executor:
        _refuse_harm(folder, runs)

        def run_one(name: str) -> None:
            say(f"[{list(runs).index(name) + 1}/{len(runs)}] {name}")
            outcomes[name] = _run_in(folder / name, runs[name], executor, at_once)

        executor.for_each(run_one, runs, at_once)
        failed = sum(1 for outcome in outcomes.values() if outcome.error)
        say(f"\n{len(runs) - failed} of {len(runs)} runs ended well.", sys.stdout)
        if executor.stopped and failed and (folder / SUMMARY).exists():
            say(f"{folder / SUMMARY} is kept from an earlier run.", sys.stdout)
            return executor.exit_status(failed=True)
        try:
            _save_summary(folder, _table(runs, varied, outcomes))
        except OSError as error:
            say(f"The summary could not be saved: {error}")
            return executor.exit_status(failed=True)
    say(f"Summary: {folder / SUMMARY}", sys.stdout)
    return executor.exit_status(failed > 0)


def _run_in(folder: Path, job: Job, executor: Executor, at_once: int) -> _Outcome:
    try:
        with reserve(folder, [job]) as results:
            ended = Session([job], results, executor, at_once).execute(job, folder.name)
    except (OSError, ValueError) as error:  # the folder has changed since it was checked
        say(f"      {folder.name} could not start: {error}")
        return _Outcome(f"could not start: {error}")
    # The numbers of half a run would pass for results in a table.
    numbers = {} if ended.entry.error else numbers_in(ended.notebook)
    return _Outcome(ended.entry.error, ended.entry.seconds, numbers, ended.saved)


def _folder_names(jobs: Sequence[Job], varied: Sequence[str]) -> list[str]:
    """Return a name for each job, such as ``01_m=16_seed=0``, that every file system accepts."""
    labels = []
    for job in jobs:
        settings = [f"{name}={_plain(job.values[name])}" for name in varied if name in job.values]
        labels.append(prefix(job.stem) + "_".join(settings))
    counts = Counter(label.lower() for label in labels)

    names = []
    for job, label in zip(jobs, labels, strict=True):
        name = re.sub(r"[^\w=+.-]|\.$", "-", label)[:_LONGEST_NAME]
        if name != label or counts[label.lower()] > 1:
            name += "_" + hashlib.sha256(os.fsencode(f"{job.source} {label}")).hexdigest()[:8]
        names.append(name)
    return names


def _plain(value: Any) -> str:
    return "+".join(str(item) for item in value) if isinstance(value, list) else str(value)


def _refuse_harm(folder: Path, runs: Mapping[str, Job]) -> None:
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; {OTHER_FOLDER}")
    if os.path.lexists(folder / SUMMARY) and not (folder / HIDDEN).is_dir():
        raise ValueError(f"{folder / SUMMARY} is not from a run; move it, or {OTHER_FOLDER}")
    check_closed(folder / SUMMARY)
    for name, job in runs.items():
        if not is_unfinished(folder / name):  # else its own run finishes that, and then checks
            Results(folder / name, [job])


def _table(runs: Mapping[str, Job], varied: Sequence[str], outcomes: Mapping[str, _Outcome]) -> str:
    """Return the text of summary.csv: the varied parameters, the numbers, then the others."""
    parameters = dict.fromkeys([*varied, *(name for job in runs.values() for name in job.values)])
    numbers = dict.fromkeys(name for outcome in outcomes.values() for name in outcome.numbers)
    given = [
        [f"parameter_{name}" if name in _OWN_COLUMNS else name]
        + [job.values.get(name) for job in runs.values()]
        for name in parameters
    ]
    recorded = [
        [f"recorded_{name}" if name in _OWN_COLUMNS or name in parameters else name]
        + [outcome.numbers.get(name) for outcome in outcomes.values()]
        for name in numbers
    ]
    columns: list[list[Any]] = [
        ["notebook", *(job.stem for job in runs.values())],
        *given[: len(varied)],
        *recorded,
        ["error", *(outcome.error for outcome in outcomes.values())],
        *given[len(varied) :],
        ["run_seconds", *(outcome.seconds for outcome in outcomes.values())],
        ["folder", *(name if outcome.saved else None for name, outcome in outcomes.items())],
    ]
    return csv_text(zip(*columns, strict=True))


def _save_summary(folder: Path, text: str) -> None:
    transaction = Transaction(folder)
    try:
        transaction.place(SUMMARY).write_bytes(text.encode("utf-8", errors="replace"))
        mention(transaction.commit())
    finally:
        transaction.discard()
