"""Find the notebooks that ship with the package, and look inside a notebook."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
KEY = "sparserec"  # our entry in an output's metadata, which nbval does not compare


def folder() -> Path:
    """Return the notebooks' folder: ``SPARSEREC_NOTEBOOKS``, or else the package's own."""
    return Path(os.environ.get("SPARSEREC_NOTEBOOKS") or packaged())


def packaged() -> Path:
    """Return the folder of the package's own notebooks, in the wheel or in the checkout."""
    installed = PACKAGE / "notebooks"
    return installed if installed.is_dir() else PACKAGE.parent / "notebooks"


def shipped() -> list[Path]:
    """Return the suite's notebooks in reading order."""
    return sorted(folder().glob("[0-9][0-9]_*.ipynb"))


def find(wanted: str) -> Path:
    """Return the notebook that ``3``, ``lp_comparison`` or ``my/copy.ipynb`` stands for."""
    own = Path(wanted).expanduser()
    if own.suffix == ".ipynb" and own.is_file():
        return own.resolve()
    for path in shipped():
        number, _, name = path.stem.partition("_")
        if wanted.zfill(2) in (path.name, path.stem, number, name):
            return path.resolve()
    names = ", ".join(path.stem for path in shipped())
    raise ValueError(f"there is no notebook {wanted!r}; give a path to one, or one of: {names}")


def tags(cell: Mapping[str, Any]) -> list[str]:
    """Return a cell's tags, such as ``parameters`` and ``solution``."""
    return cell["metadata"].get("tags", [])


def is_for_students(cell: Mapping[str, Any]) -> bool:
    """Return whether a student's copy has this cell."""
    return "solution" not in tags(cell) and "checking" not in tags(cell)


def answer_id(question_id: str) -> str:
    """Return the id of a question's answer cell."""
    return f"answer-{question_id}"[:64]


def read_json(path: Path) -> dict[str, Any]:
    """Return a notebook as plain JSON, which spares the slow import of nbformat."""
    try:
        notebook = json.loads(path.read_bytes())
        if all(isinstance(cell["metadata"], dict) for cell in notebook["cells"]):
            return notebook
    except (ValueError, KeyError, TypeError):
        pass
    raise ValueError(f"{path} is not a Jupyter notebook")


def records(notebook: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], Any]]:
    """Yield each record that a `Companion` left in a notebook, with the output that holds it."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            if record := output.get("metadata", {}).get(KEY):
                yield record, output
