"""Execute one notebook, so that neither an error nor a signal loses its outputs."""

import os
import re
import tempfile
from collections.abc import Mapping
from contextlib import closing

import nbformat
import papermill
from nbconvert.preprocessors import ClearOutputPreprocessor, CoalesceStreamsPreprocessor
from nbformat import NotebookNode

from .._notebooks import tags
from ._kernel import Kernel
from ._plan import Job
from ._terminal import Progress, first_line
from ._workers import Workers

_CLEAN_EXITS = ("SystemExit: ", "SystemExit: 0")  # papermill's way to end a notebook early


class Executor(Workers):
    """Executes notebooks, one to a thread. As a context, it turns a signal into an orderly stop."""

    def execute(
        self, job: Job, variables: Mapping[str, str], label: str = ""
    ) -> tuple[NotebookNode, str]:
        """Execute a notebook in the working directory, with further environment `variables`.

        Return it as far as it ran, and where and why it stopped, or empty text. The terminal calls
        the run by its `label`, or else by the notebook's name.
        """
        notebook = _with_parameters(job)
        env = {**os.environ, **variables}
        with (
            closing(Progress(label or job.stem, len(notebook.cells))) as progress,
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        ):
            kernel = Kernel(notebook, folder, lambda: self.stopped, progress.show, env=env)
            try:
                with kernel:
                    error = self._run_cells(kernel, notebook.cells, progress)
            except (RuntimeError, OSError) as failure:  # the kernel never started
                error = self._describe(failure, "before its first cell")
        _tidy_streams(notebook)  # only now, as nbclient finds a display to update by its position
        return notebook, error

    def _run_cells(self, kernel: Kernel, cells: list[NotebookNode], progress: Progress) -> str:
        """Run the cells until one fails. Return where and why, or empty text."""
        for index, cell in enumerate(cells):
            try:
                raised = kernel.run(index) if cell.cell_type == "code" else ""
            except (RuntimeError, OSError) as failure:
                error = self._describe(failure, _place(cells, index))
                marker = {"ename": "Stopped", "evalue": error, "traceback": [f"The run {error}"]}
                cell.outputs.append(nbformat.v4.new_output("error", **marker))
                return error
            if raised:
                return "" if raised in _CLEAN_EXITS else f"failed {_place(cells, index)}: {raised}"
            progress.advance()
        return ""

    def _describe(self, failure: Exception, place: str) -> str:
        """Return why a kernel was lost, in words that follow the notebook's name."""
        if not self.stopped:
            return f"failed {place}: {failure}"
        if self.stopped_by:
            return f"was interrupted by {self.stopped_by.name} {place}"
        return f"was interrupted {place}"


def _with_parameters(job: Job) -> NotebookNode:
    """Return the job's notebook with its parameters set, and without traces of an earlier run."""
    notebook = nbformat.read(job.source, as_version=4)
    notebook.metadata.pop("widgets", None)
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in tags(cell)]
    ClearOutputPreprocessor(remove_metadata_fields=set()).preprocess(notebook, {})
    notebook = papermill.execute_notebook(
        notebook, None, job.overrides, prepare_only=True, kernel_name="python3", language="python"
    )
    notebook.metadata.papermill["input_path"] = job.source.name
    return notebook


def _tidy_streams(notebook: NotebookNode) -> None:
    """Join printed text, without the drawings of progress bars, which leave an empty strip."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [
                output
                for output in cell.outputs
                if not (output.get("name") == "stderr" and re.fullmatch(r"\r.*", output.text))
            ]
    CoalesceStreamsPreprocessor().preprocess(notebook, {})


def _place(cells: list[NotebookNode], index: int) -> str:
    """Return a cell's execution count and first line, as in ``in cell [4] (import os)``."""
    count = 1 + max((cell.get("execution_count") or 0 for cell in cells[:index]), default=0)
    return f"in cell [{count}] ({first_line(cells[index].source)})"
