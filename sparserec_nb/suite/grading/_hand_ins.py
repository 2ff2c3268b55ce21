"""Find each student's notebooks, and the shipped notebook of which each one is a copy."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .. import _notebooks
from ..running._terminal import say
from ._exercises import Cell, read_cells

_SETUP = re.compile(r"""\bCompanion\(\s*["'](\d\d)["']""")
# Canvas names a download NAME[_LATE]_USER_FILE_original, or [LATE_]anon_USER_FILE_original.
_CANVAS = re.compile(
    r"(?:(?:LATE_)?(?P<anonymous>anon_[^\W_]{5})|(?P<name>.+?)(?:_LATE|_late)?_(?P<user>\d{2,}))"
    r"_(?:\d{3,}_(?P<original>.+)|text\.html|link\.html)"
)
# What a student may hand in by mistake. Another loose file, such as roster.txt, is no student's.
_NOT_NOTEBOOKS = (".pdf", ".html", ".docx", ".zip", ".7z", ".rar", ".tar", ".gz", ".tgz")


@dataclass
class Student:
    """A student's notebooks, and `other_files` by the names under which the code knows them.

    `is_complete` says whether they handed in nothing else.
    """

    name: str
    is_complete: bool = False
    hand_ins: list["HandIn"] = field(default_factory=list)
    other_files: dict[Path, Path] = field(default_factory=dict)


class HandIn(NamedTuple):
    """One file: the shipped notebook that it is a copy of, and its cells or else a `problem`.

    It lies in the subfolder `place` of the student's files.
    """

    path: Path
    original: Path | None
    cells: list[Cell]
    problem: str = ""
    place: Path = Path()


def find_students(wanted: Sequence[str]) -> list[Student]:
    """Return a student for each folder or file. Files that are no student's are mentioned."""
    students: dict[Path, Student] = {}  # by a path that tells two of one name apart
    for given in _split_downloads(_expand(wanted)):
        name, key, files = _owner(given)
        student = students.get(key, Student(name))
        is_loose = not given.is_dir() and key == given.with_name(given.stem)
        for inside, path in files.items():
            if hand_in := (is_loose or path.suffix == ".ipynb") and _read_hand_in(path):
                if all(path != known.path for known in student.hand_ins):
                    student.hand_ins.append(hand_in._replace(place=inside.parent))
                continue
            if not is_loose or path.suffix.lower() in _NOT_NOTEBOOKS:
                student.other_files[inside] = path
            if path.suffix == ".ipynb" or inside not in student.other_files:
                say(f"Skipped {path}, which is not a copy of a notebook of this course.")
        student.is_complete |= not is_loose
        if student.is_complete or student.hand_ins or student.other_files:
            students[key] = student

    counts = Counter(student.name for student in students.values())
    for key, student in students.items():
        if counts[student.name] > 1:
            student.name = str(key)
    return list(students.values())


def _owner(given: Path) -> tuple[str, Path, dict[Path, Path]]:
    """Return whose file or folder this is, a key for that student, and the files by their names."""
    canvas = _CANVAS.fullmatch(given.name)
    if given.is_dir():
        files = {path.relative_to(given): path for path in _files_in(given)}
    else:  # Canvas numbers a file that is handed in again, as in helper-1.py
        name = re.sub(r"-\d+(?=\.py$)", "", (canvas and canvas["original"]) or given.name)
        files = {Path(name): given}
    if canvas:
        key = canvas["anonymous"] or f"{canvas['name']}_{canvas['user']}"
        return canvas["name"] or key, given.with_name(key), files
    if given.name in {shipped.name for shipped in _notebooks.shipped()}:
        given = given.parent  # a shipped name is no student's
    if given.is_dir():
        return Path(os.path.abspath(given)).name, given, files
    return given.stem, given.with_name(given.stem), files


def _split_downloads(paths: Iterable[Path]) -> Iterator[Path]:
    """Yield the paths, but for a folder of downloads from Canvas what it holds."""
    for path in paths:
        notebooks = (file for file in _files_in(path) if file.suffix == ".ipynb")
        if any(_CANVAS.fullmatch(file.name) for file in notebooks):
            yield from _split_downloads(sorted(path.glob("[!.]*")))
        else:
            yield path


def _expand(wanted: Sequence[str]) -> Iterator[Path]:
    """Yield the paths. A pattern is expanded here, as the shells of Windows do not do that."""
    for word in wanted:
        pattern = os.path.expanduser(word)
        matches = [pattern] if os.path.lexists(pattern) else sorted(glob.glob(pattern))
        if not matches:
            raise ValueError(f"there is no file or folder {word!r}")
        yield from (Path(match) for match in matches)


def _files_in(folder: Path) -> list[Path]:
    """Return the files under a folder, without Jupyter's checkpoints or the results of runs."""
    found = []
    for path in sorted(folder.rglob("*")):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        is_result = path.parent != folder and os.path.exists(path.with_name("run.json"))
        if not is_hidden and not is_result and not os.path.isdir(path):
            found.append(path)
    return found


def _read_hand_in(path: Path) -> HandIn | None:
    """Return a file as a hand-in, which may have a `problem`, or None if it is something else."""
    by_number = {shipped.name[:2]: shipped for shipped in _notebooks.shipped()}
    by_name = next((shipped for shipped in by_number.values() if shipped.stem in path.name), None)
    try:
        if not path.is_file():  # reading a pipe would never end
            raise ValueError
        cells = read_cells(path)
    except OSError as error:
        return HandIn(path, by_name, [], f"The file cannot be read: {error.strerror}.")
    except (ValueError, RecursionError):
        damaged = HandIn(path, by_name, [], "The file is not a Jupyter notebook, or is damaged.")
        return damaged if path.suffix == ".ipynb" else None

    setup = _SETUP.search("\n".join(cell.source for cell in cells if cell.is_code))
    original = by_number.get(setup[1], by_name) if setup else by_name
    return HandIn(path, original, cells) if original else None
