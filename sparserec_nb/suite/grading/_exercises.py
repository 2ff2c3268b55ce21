"""The exercises of a shipped notebook, and what a student wrote under each in a copy."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .. import _notebooks

_HEADING = re.compile(r"(?m)^\*\*(\d+)\. ([^*\n]*)")  # as in "**2. Write a few lines.**"
_CHECK = re.compile(r"""(?m)^check\(["']([\w-]+)["'], (\w+)\)""")
_DEFINITION = re.compile(r"(?m)^def (\w+)")
RELEASED = Path(__file__).with_name(
    "released_cells.json"
)  # our cells in earlier copies


class Cell(NamedTuple):
    """The parts of a cell that marking needs, with the `number` of the exercise that it is in."""

    is_code: bool
    source: str
    id: str = ""
    number: int = 0


class Exercise(NamedTuple):
    """A written question, or else a `function` to write and the name of its `check`."""

    number: int
    title: str
    check: str = ""
    function: str = ""


def read_cells(path: Path) -> list[Cell]:
    """Return a notebook's cells, without the solutions and the checking of the paper."""
    try:
        return [
            Cell(cell["cell_type"] == "code", "".join(cell["source"]), str(cell.get("id", "")))
            for cell in _notebooks.read_json(path)["cells"]
            if _notebooks.is_for_students(cell)
        ]
    except (KeyError, TypeError):
        raise ValueError(f"{path} is not a Jupyter notebook") from None


def from_first_exercise(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Return the cells without the essay, which may have numbered paragraphs of its own."""
    for index, cell in enumerate(cells):
        if "## Exercises" in cell.source:
            return cells[index:]
    return []


class Lesson:
    """The exercises of a shipped notebook. It tells a student's work from our own text."""

    def __init__(self, path: Path) -> None:
        shipped = from_first_exercise(read_cells(path))
        released = json.loads(RELEASED.read_text("utf-8")).get(path.stem, [])
        self._ours = {*(cell.source.strip() for cell in shipped), *released, *_notebooks.PROMPTS}
        self._titles = {found[0] for source in self._ours for found in _HEADING.finditer(source)}
        self._numbers: dict[str, int] = {}  # of the exercise that each id of a cell belongs to
        self._functions: dict[str, int] = {}  # the same for each function to write
        self._cells = self.numbered(shipped)
        for cell in self._cells:
            if cell.id:
                self._numbers[cell.id] = self._numbers[_notebooks.answer_id(cell.id)] = cell.number

        exercises = {}
        for cell in self._cells:
            if heading := _HEADING.search(cell.source):
                exercises[cell.number] = Exercise(cell.number, heading[2].rstrip(". "))
            elif call := _CHECK.search(cell.source):
                exercises[cell.number] = Exercise(cell.number, call[2], call[1], call[2])
        self.exercises = list(exercises.values())
        self._functions = {exercise.function: exercise.number for exercise in self.exercises}

    def numbered(self, cells: Sequence[Cell]) -> list[Cell]:
        """Return a copy's cells with their exercises' numbers. The essay has the number 0.

        An exercise begins at its heading. If that was changed or deleted, the ids of its cells
        still tell, or else the definition of its function.
        """
        parts = []
        number = 0
        for cell in cells:
            if number and (definition := _DEFINITION.search(cell.source)):
                number = max(number, self._functions.get(definition[1], 0))
            number = self._numbers.get(cell.id, number)
            start = 0
            for heading in _HEADING.finditer(cell.source):
                if heading[0] in self._titles:
                    above = cell.source[start : heading.start()]
                    parts.append(Cell(cell.is_code, above, number=number))
                    start = heading.start()
                    number = int(heading[1])
            parts.append(cell._replace(source=cell.source[start:], number=number))
        return [part for part in parts if part.source.strip()]

    def answer(self, cells: Sequence[Cell], exercise: Exercise) -> str:
        """Return all that a student wrote under an exercise, in cells of any kind."""
        own = [self._own_part(cell) for cell in cells if cell.number == exercise.number]
        return "\n\n".join(filter(None, own))

    def _own_part(self, cell: Cell) -> str:
        """Return a cell without our paragraphs. Code that was changed is returned whole."""
        text = cell.source.strip()
        if cell.is_code:
            return "" if text in self._ours else text
        paragraphs = {part for source in self._ours for part in source.split("\n\n")}
        for paragraph in sorted(paragraphs, key=len, reverse=True):
            text = text.replace(paragraph, "")
        return text.strip()

    def is_tried(self, cells: Sequence[Cell], exercise: Exercise) -> bool:
        """Return whether a coding exercise has other code than ours, so that it must be run."""
        code = _code(cells, exercise)
        return bool(exercise.check and code) and code != _code(self._cells, exercise)

    def other_question(self, cells: Sequence[Cell], exercise: Exercise) -> str:
        """Return a copy's question if it is not today's, or else empty text."""
        asked = _question(cells, exercise)
        return "" if asked.startswith(_question(self._cells, exercise)) else asked


def _code(cells: Sequence[Cell], exercise: Exercise) -> list[str]:
    """Return the words of an exercise's code, without its comments."""
    sources = [cell.source for cell in cells if cell.is_code and cell.number == exercise.number]
    return re.sub("#.*", "", "\n".join(sources)).split()


def _question(cells: Sequence[Cell], exercise: Exercise) -> str:
    """Return the first line of an exercise's question, or empty text if there is none."""
    for cell in cells:
        if cell.number == exercise.number and cell.source.startswith(f"**{cell.number}. "):
            return cell.source.partition("\n")[0].replace("**", "")
    return ""
