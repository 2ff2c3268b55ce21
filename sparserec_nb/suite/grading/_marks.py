"""Mark the hand-ins of a class, and write the table."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._csv import csv_text
from ..exercises._judging import CORRECT
from ..running._terminal import say
from ..running._workers import Workers, how_many_at_once, thread_limits
from ._checking import Checker, Verdict
from ._exercises import Exercise, Lesson
from ._hand_ins import HandIn, Student, find_students
from ._scratch import check_confinement, scratch_kernel

PASSED = "passed"
FAILED = "failed"
NOT_ATTEMPTED = "not attempted"
ANSWERED = "answered"  # in a way that only the teacher can judge
NOT_MARKED = "not marked"  # through no fault of the student's

_LONGEST_ANSWER = 30_000  # a spreadsheet's cell holds 32,767 characters


class _Row(NamedTuple):
    """A line of the table: the outcome of one exercise, or without one, of a file or a student."""

    student: str = ""
    notebook: str = ""
    exercise: int | None = None
    title: str = ""
    status: str = ""
    message: str = ""
    answer: str = ""
    file: str = ""


def grade(
    wanted: Sequence[str],
    out: Path,
    seconds: float,
    at_once: int | None = None,
    confined: bool = True,
) -> int:
    """Mark the hand-ins, and write a row for each student and exercise to the new file `out`.

    `seconds` is the time limit of each cell. The exit status is returned: 0 if
    everything was marked, whatever the marks, or else 1, or 128 plus a signal's number.
    """
    if not seconds > 0:
        raise ValueError(f"--time-limit must be more than 0 seconds, not {seconds:g}")
    if os.path.lexists(out):
        raise ValueError(f"{out} exists already; move it, or choose another file with --out")
    students = find_students(wanted)
    work = [(student, hand_in) for student in students for hand_in in student.hand_ins]
    if not work:
        raise ValueError(f"there are no notebooks in {', '.join(wanted)}; unpack archives first")
    at_once = how_many_at_once(at_once, len(work))
    _refuse_a_class_as_one_student(students)
    if confined:
        check_confinement([out, *(hand_in.path for _, hand_in in work)])

    out.parent.mkdir(parents=True, exist_ok=True)
    marks: dict[Path, list[_Row]] = {}
    # The file is opened first, so that a folder that cannot be written to wastes no time.
    with (
        Workers() as workers,
        out.open("x", encoding="utf-8", errors="replace", newline="") as file,
    ):
        start = partial(
            scratch_kernel,
            confined=confined,
            variables=thread_limits(at_once),
            is_stopped=lambda: workers.stopped,
        )

        def mark_one(item: tuple[Student, HandIn]) -> None:
            student, hand_in = item
            new_kernel = partial(start, hand_in, student.other_files)
            marks[hand_in.path] = own = _mark(hand_in, seconds, new_kernel, workers)
            if not workers.stopped:
                say(f"[{len(marks)}/{len(work)}] {hand_in.path}: {_tally(m.status for m in own)}")

        workers.for_each(mark_one, work, at_once)
        for item in work:
            if item[1].path not in marks:  # grading was stopped, but the answers can still be read
                mark_one(item)
        rows = _rows(students, marks)
        file.write(csv_text([_Row._fields, *rows]))

    statuses = [row.status for row in rows]
    say(f"\nStudents: {len(students)}. Exercises: {_tally(statuses)}.", sys.stdout)
    say(f"Marks: {out}", sys.stdout)
    return workers.exit_status(failed=NOT_MARKED in statuses)


def _refuse_a_class_as_one_student(students: Sequence[Student]) -> None:
    """Raise if every student has several copies of one notebook."""
    for student in students:
        counts = Counter(hand_in.original for hand_in in student.hand_ins if hand_in.original)
        if max(counts.values(), default=0) < 2:
            return
    [(original, count)] = counts.most_common(1)
    raise ValueError(
        f"{student.name} has {count} copies of {original.stem}. If that folder holds a class, give "
        f"{student.name}/* instead. If it is one student's, move the spare copies away"
    )


def _mark(hand_in: HandIn, seconds: float, new_kernel: Callable, workers: Workers) -> list[_Row]:
    """Return the marks of one file. It is run only if a coding exercise was attempted."""
    if hand_in.original is None:
        return [_Row(status=FAILED, message=hand_in.problem)]
    lesson = Lesson(hand_in.original)
    row = partial(_row, hand_in.original)
    if hand_in.problem:
        return [row(exercise, FAILED, hand_in.problem) for exercise in lesson.exercises]

    cells = lesson.numbered(hand_in.cells)
    attempts = lesson.attempts(cells)
    verdicts = dict.fromkeys(attempts, Verdict("Grading was stopped.", is_sure=False))
    try:
        if not workers.stopped:
            verdicts = Checker(cells, attempts, seconds, new_kernel).verdicts()
    except Exception as error:  # whatever happens to the kernel, the answers are kept
        if not workers.stopped:
            verdicts = dict.fromkeys(attempts, Verdict(f"Grading failed: {error!r}", is_sure=False))

    marks = []
    for exercise in lesson.exercises:
        answer = lesson.answer(cells, exercise)
        own = {a.astray: verdict for a, verdict in verdicts.items() if a.exercise == exercise}
        empty = f"The function {exercise.function} is empty or absent." if exercise.check else ""
        if own.get("") == Verdict(CORRECT):
            marks.append(row(exercise, PASSED, CORRECT, answer))
        elif not answer:
            marks.append(row(exercise, NOT_ATTEMPTED, empty))
        elif own:
            marks.append(row(exercise, *_not_passed(exercise, own), answer))
        else:
            asked = lesson.other_question(cells, exercise)
            message = empty or (f"This copy asks: {asked}" if asked else "")
            marks.append(row(exercise, ANSWERED, message, answer))
    return marks


def _not_passed(exercise: Exercise, verdicts: Mapping[str, Verdict]) -> tuple[str, str]:
    """Return the status and the message, given the verdict at each place of the function."""
    lines = []
    for astray, verdict in verdicts.items():
        if astray:
            lines.append(
                f"{exercise.function} is defined {astray}, where it does not count. There:"
            )
        lines.append(verdict.message)
    if Verdict(CORRECT) in verdicts.values():
        return ANSWERED, "\n".join(lines)
    return FAILED if all(v.is_sure for v in verdicts.values()) else NOT_MARKED, "\n".join(lines)


def _tally(statuses: Iterable[str]) -> str:
    counts = Counter(statuses)
    order = [PASSED, FAILED, ANSWERED, NOT_ATTEMPTED, NOT_MARKED]
    parts = [f"{counts[status]} {status}" for status in order if counts[status]]
    return ", ".join(parts) or "no exercises"


def _rows(students: Sequence[Student], marks: Mapping[Path, list[_Row]]) -> list[_Row]:
    """Return the table. A student also gets rows for notebooks that only others handed in."""
    in_class = {hand_in.original for student in students for hand_in in student.hand_ins}
    rows = []
    for student in students:
        own = [
            row._replace(file=str(hand_in.path))
            for hand_in in student.hand_ins
            for row in marks[hand_in.path]
        ]
        if student.other_files and not student.hand_ins:
            names = ", ".join(path.name for path in student.other_files)
            message = f"No notebook of this course was handed in, only {names}."
            own.append(_Row(status=NOT_MARKED, message=message))
        elif student.is_complete:
            for original in filter(None, in_class - {each.original for each in student.hand_ins}):
                for exercise in Lesson(original).exercises:
                    message = "This notebook was not handed in."
                    own.append(_row(original, exercise, NOT_ATTEMPTED, message))
        if not own:
            own = [_Row(status=NOT_ATTEMPTED, message="No notebook with exercises was handed in.")]
        own.sort(key=lambda row: row.notebook)
        rows += [row._replace(student=student.name) for row in own]
    return rows


def _row(original: Path, exercise: Exercise, status: str, message: str, answer: str = "") -> _Row:
    if len(answer) > _LONGEST_ANSWER:
        answer = answer[:_LONGEST_ANSWER] + " [The rest is in the notebook.]"
    return _Row("", original.stem, exercise.number, exercise.title, status, message, answer)
