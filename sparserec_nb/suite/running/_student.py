"""A notebook as a reader or a student gets it."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from .._notebooks import answer_id, is_for_students, tags
from .._parameters import declared, resolve

ANSWER_PROMPT = "*Click in the box below, and type your answer. Leave its first line as it is.*"
# A code cell, as one click edits it in every host, and Colab has no raw cells. With the space, a
# click in the first line does not spoil the magic. IPython refuses an empty body.
ANSWER_BOX = "%%markdown \n**My answer.** \n"
HAND_IN_PROMPT = (
    "**Before you hand in:** in the Kernel menu, choose *Restart Kernel and Run All Cells*. "
    "Read what each check says, and save. Your marks come from such a run, from the top."
)


def working_copy(
    source: Path, student: bool = False, seed: int | str | None = None
) -> NotebookNode:
    """Return a notebook as a reader or a student gets it.

    A student's copy has no solutions, checking or outputs, and a cell for each written answer.
    With a `seed`, the outputs are left out too, as they came from another seed.
    """
    notebook = nbformat.read(source, as_version=4)
    notebook.metadata.pop("widgets", None)
    if student:
        notebook.cells = _student_cells(notebook.cells)
    for cell in notebook.cells:
        if cell.cell_type == "code" and (student or seed is not None):
            cell.update(outputs=[], execution_count=None)
        if seed is not None and "parameters" in tags(cell):
            value = resolve(declared(source), {"seed": seed}).get("seed")
            cell.source = re.sub(r"(?m)^(seed\b[^=\n]*= *)\d+", rf"\g<1>{value}", cell.source)
    return notebook


def _student_cells(cells: list[NotebookNode]) -> list[NotebookNode]:
    kept = [cell for cell in cells if is_for_students(cell)]
    if any({"question", "attempt"} & set(tags(cell)) for cell in kept):
        kept.append(_with_id(nbformat.v4.new_markdown_cell(HAND_IN_PROMPT), "hand-in", kept[-1]))
    for index, cell in reversed(list(enumerate(kept))):
        if "question" in tags(cell):
            # The answer to a coding exercise follows the attempt and its check.
            place = index + 3 if "attempt" in tags(kept[index + 1]) else index + 1
            kept[place:place] = _answer_cells(cell)
    return kept


def _answer_cells(question: NotebookNode) -> list[NotebookNode]:
    """Return the prompt and the box."""
    name = question.get("id", "")
    prompt = nbformat.v4.new_markdown_cell(ANSWER_PROMPT)
    box = nbformat.v4.new_code_cell(ANSWER_BOX, metadata={"tags": ["answer"]})
    return [
        _with_id(prompt, f"prompt-{name}"[:64], question),
        _with_id(box, answer_id(name), question),
    ]


def _with_id(cell: NotebookNode, name: str, neighbour: NotebookNode) -> NotebookNode:
    """Return a new cell with a fixed id, or with none in a notebook format that allows none."""
    cell["id"] = name
    if "id" not in neighbour:
        del cell["id"]
    return cell
