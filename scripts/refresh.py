"""Rerun notebooks and store their outputs for a commit: python scripts/refresh.py [NUMBER ...]."""

import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[1]
SUITE = [sys.executable, "-m", "sparserec_nb.suite"]
KEPT = "tags", "slideshow", "jupyter"  # of a cell's metadata; the last one folds a cell


def store(executed: Path) -> None:
    """Put an executed notebook in place of its source, without what belongs to this one run."""
    book = nbformat.read(executed, 4)
    book.metadata = {"kernelspec": book.metadata.kernelspec, "language_info": {"name": "python"}}
    for cell in book.cells:
        cell.metadata = {key: cell.metadata[key] for key in KEPT if cell.metadata.get(key)}
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for output in cell.outputs:  # the widget itself is gone with its kernel
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    nbformat.write(book, ROOT / "notebooks" / executed.name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*SUITE, "run", *sys.argv[1:]], cwd=folder, check=True)
        for path in Path(folder, "results").glob("*.ipynb"):
            store(path)
    listing = [sys.executable, "-X", "utf8", "-m", "sparserec_nb.suite.reference"]
    (ROOT / "docs" / "parameters.md").write_bytes(subprocess.check_output(listing))
