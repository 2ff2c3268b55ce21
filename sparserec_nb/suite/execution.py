"""Execute one notebook with papermill, so that neither an error nor a signal loses its outputs."""

import os
import signal
from collections.abc import Mapping
from typing import Any, Self

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode
from tqdm import tqdm

from .kernel import OwnKernelSpecs
from .plan import Job
from .shelf import tags


class _Kernel(AsyncKernelManager):
    """A kernel that keeps its client, which papermill leaves open on a kernel it did not start."""

    connection: Any = None

    def client(self, **options: Any) -> Any:
        self.connection = super().client(**options)
        return self.connection

    def close(self, now: bool) -> None:
        if self.has_kernel:  # at once, this also ends the kernel's own worker processes
            run_sync(self.shutdown_kernel)(now=now)
        if self.connection:
            self.connection.stop_channels()


class _Progress(tqdm):
    """A bar over the cells, with the running cell's own progress beside it."""

    def write(self, text: str) -> None:
        if "%|" in text:
            self.set_postfix_str(text.rpartition("%|")[0].rpartition("\r")[2].strip() + "%")

    def flush(self) -> None:
        pass


class Executor:
    """Executes notebooks. As a context, it turns SIGINT and SIGTERM into an orderly stop.

    Attributes
    ----------
    stopped_by : signal.Signals or None
        The signal that arrived, if one did.
    """

    def __init__(self) -> None:
        self.stopped_by: signal.Signals | None = None
        self._kernel: _Kernel | None = None

    def __enter__(self) -> Self:
        self._handlers = {s: signal.signal(s, self._stop) for s in (signal.SIGINT, signal.SIGTERM)}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def _stop(self, number: int, _: object) -> None:
        # Raising here would tear through the event loop, and compiled code ignores an interrupt.
        # A dead kernel is something that papermill notices and unwinds from.
        self.stopped_by = signal.Signals(number)
        if self._kernel and (process := getattr(self._kernel.provisioner, "process", None)):
            process.kill()

    def execute(self, job: Job, variables: Mapping[str, str]) -> tuple[NotebookNode, str]:
        """Execute a notebook on this interpreter, in the working directory.

        Parameters
        ----------
        job : Job
            The notebook and its parameters.
        variables : mapping of str to str
            Environment variables to add for the kernel.

        Returns
        -------
        notebook : NotebookNode
            As far as it ran.
        error : str
            The cell at which it stopped and why; empty if it ran to its end.
        """
        book = nbformat.read(job.source, as_version=4)
        book.metadata.pop("widgets", None)
        book.cells = [c for c in book.cells if "injected-parameters" not in tags(c)]
        for cell in book.cells:
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        current: NotebookNode | None = None

        def on_start(notebook: NotebookNode) -> None:
            nonlocal book
            book = notebook  # papermill's own copy, which it does not return after an error
            bar.reset(total=len(book.cells))

        def on_cell(cell: NotebookNode, cell_index: int) -> None:
            nonlocal current
            if self.stopped_by:  # it came while the kernel was starting
                raise InterruptedError
            current = cell if cell.cell_type == "code" else current
            bar.set_postfix_str("", refresh=False)
            bar.update(cell_index - bar.n)

        bar = _Progress(desc=job.stem, unit="cell", leave=False, disable=None)
        self._kernel = kernel = _Kernel(kernel_name="python3", kernel_spec_manager=OwnKernelSpecs())
        error, alive = "", True
        try:
            # Shutting down interrupts the kernel first, which it would log as an error.
            arguments = ["--HistoryManager.hist_file=:memory:", "--log-level=CRITICAL"]
            environment = {**os.environ, **variables}
            run_sync(kernel.start_kernel)(env=environment, extra_arguments=arguments)
            # With no output path papermill does not rewrite every figure twice for each cell.
            papermill.execute_notebook(
                book,
                None,
                job.overrides,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                stderr_file=bar,
                km=kernel,
                store_widget_state=False,
                coalesce_streams=True,
                on_notebook_start=on_start,
                on_cell_start=on_cell,
            )
        except papermill.PapermillExecutionError as failure:
            reason = strip_ansi(f"{failure.ename}: {failure.evalue}")
            error = f"failed {_place(failure.exec_count, failure.source)}: {reason}"
        except Exception as failure:  # the kernel died, or never started
            alive = False
            place = "before its first cell"
            if current:
                counts = (c.get("execution_count") or 0 for c in book.cells if c is not current)
                place = _place(1 + max(counts, default=0), current.source)
            error = f"failed {place}: {failure}"
            if self.stopped_by:
                error = f"was interrupted by {self.stopped_by.name} {place}"
            if current:
                text = {"ename": "Stopped", "evalue": error, "traceback": [f"The run {error}"]}
                current.outputs.append(nbformat.v4.new_output("error", **text))
        finally:
            bar.close()
            kernel.close(now=not alive)
        return book, error


def _place(count: int | None, source: str) -> str:
    first_line = source.strip().partition("\n")[0]
    return f"in cell [{count}] ({first_line[:60]}{'…' * (len(first_line) > 60)})"
