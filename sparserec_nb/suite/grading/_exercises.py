"""The exercises of a shipped notebook, and what a student wrote under each in a copy."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .. import _notebooks
from ..running._student import ANSWER_BOX, ANSWER_PROMPT, HAND_IN_PROMPT

_HEADING = re.compile(r"(?m)^\*\*(\d+)\. ([^*\n]*)")  # as in "**2. Write a few lines.**"
_CHECK = re.compile(r"""(?m)^check\(["']([\w-]+)["'], (\w+)\)""")
_DEFINITION = re.compile(r"(?m)^def (\w+)")
_MARKDOWN = re.compile(r"\A\s*%%markdown\b")
RELEASED = Path(__file__).with_name("released_cells.json")  # our cells in earlier copies
_PROMPTS = (
    *(ANSWER_PROMPT, _MARKDOWN.sub("", ANSWER_BOX).strip(), HAND_IN_PROMPT),
    "*Click in the empty box below, and type your answer.*",  # in earlier copies
    "*Double-click here, and write your answer.*",
)


class Cell(NamedTuple):
    """The parts of a cell that marking needs, with the `number` of the exercise that it is in.

    A definition that its check cannot see has its function's number, and says where it is `astray`.
    """

    is_code: bool
    source: str
    id: str = ""
    number: int = 0
    astray: str = ""


class Exercise(NamedTuple):
    """A written question, or else a `function` to write and the name of its `check`."""

    number: int
    title: str
    check: str = ""
    function: str = ""


class Attempt(NamedTuple):
    """An exercise in its own place, or else where its function lies `astray`."""

    exercise: Exercise
    astray: str = ""

    def holds(self, cell: Cell) -> bool:
        """Return whether a cell is a part of this attempt."""
        return (cell.number, cell.astray) == (self.exercise.number, self.astray)


def read_cells(path: Path) -> list[Cell]:
    """Return a notebook's cells, without the solutions and the checking of the paper."""
    try:
        cells = filter(_notebooks.is_for_students, _notebooks.read_json(path)["cells"])
        return [_cell(cell) for cell in cells]
    except (KeyError, TypeError):
        raise ValueError(f"{path} is not a Jupyter notebook") from None


def _cell(stored: dict) -> Cell:
    source, is_prose = _MARKDOWN.subn("", "".join(stored["source"]))
    return Cell(stored["cell_type"] == "code" and not is_prose, source, str(stored.get("id", "")))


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
        self._ours = {*(cell.source.strip() for cell in shipped), *released, *_PROMPTS}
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
        self._functions = {each.function: each.number for each in self.exercises if each.check}

    def numbered(self, cells: Sequence[Cell]) -> list[Cell]:
        """Return a copy's cells with their exercises' numbers. The essay has the number 0.

        An exercise begins at its heading. If that was changed or deleted, the ids of its cells
        still tell, or else the definition of its function.
        """
        parts = []
        number = 0
        for cell in cells:
            if number and (homes := self._homes(cell)):
                number = max(number, homes[0])
            number = self._numbers.get(cell.id, number)
            start = 0
            for heading in _HEADING.finditer(cell.source):
                if heading[0] in self._titles:
                    above = cell.source[start : heading.start()]
                    parts.append(Cell(cell.is_code, above, number=number))
                    start = heading.start()
                    number = int(heading[1])
            parts.append(cell._replace(source=cell.source[start:], number=number))
        return self._with_strays([part for part in parts if part.source.strip()])

    def _homes(self, cell: Cell) -> list[int]:
        """Return the numbers of the exercises whose functions a cell defines."""
        names = dict.fromkeys(_DEFINITION.findall(cell.source) if cell.is_code else [])
        return [self._functions[name] for name in names if name in self._functions]

    def _with_strays(self, cells: Sequence[Cell]) -> list[Cell]:
        """Return the cells, with each definition of a function under that function's exercise."""
        last_check = {
            cell.number: index
            for index, cell in enumerate(cells)
            if cell.is_code and re.search(r"\bcheck\(", cell.source)
        }
        placed = []
        for index, cell in enumerate(cells):
            for home in self._homes(cell) or [0]:
                if not home or (home == cell.number and index <= last_check.get(home, index)):
                    placed.append(cell)
                elif home == cell.number:
                    placed.append(cell._replace(astray="below its check"))
                else:
                    where = f"below exercise {cell.number}" if cell.number else "in the essay"
                    placed.append(cell._replace(number=home, astray=where))
        return placed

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

    def attempts(self, cells: Sequence[Cell]) -> list[Attempt]:
        """Return what must be run: each part of a coding exercise that has other code than ours."""
        places = dict.fromkeys(["", *(cell.astray for cell in cells)])
        every = [Attempt(each, place) for each in self.exercises if each.check for place in places]
        return [each for each in every if _code(cells, each) not in ([], _code(self._cells, each))]

    def other_question(self, cells: Sequence[Cell], exercise: Exercise) -> str:
        """Return a copy's question if it is not today's, or else empty text."""
        asked = _question(cells, exercise)
        return "" if asked.startswith(_question(self._cells, exercise)) else asked


def _code(cells: Sequence[Cell], attempt: Attempt) -> list[str]:
    """Return the words of an attempt's code, without its comments."""
    sources = [cell.source for cell in cells if cell.is_code and attempt.holds(cell)]
    return re.sub("#.*", "", "\n".join(sources)).split()


def _question(cells: Sequence[Cell], exercise: Exercise) -> str:
    """Return the first line of an exercise's question, or empty text if there is none."""
    for cell in cells:
        if cell.number == exercise.number and cell.source.startswith(f"**{cell.number}. "):
            return cell.source.partition("\n")[0].replace("**", "")
    return ""
