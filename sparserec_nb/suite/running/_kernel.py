"""A Jupyter kernel on this interpreter, which runs one cell at a time and can always be stopped."""

import asyncio
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Self

from ipykernel.kernelspec import RESOURCES, get_kernel_dict
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode, from_dict

from . import _extension
from ._environment import quiet_debugger

LONGEST_FOLDER = 90  # in bytes, as the path of a socket in it may have about 100
_POLL_SECONDS = 0.1
_ARGUMENTS = [
    "--log-level=CRITICAL",  # shutting down interrupts the kernel, which it would log as an error
    f"--IPKernelApp.extra_extensions={_extension.__name__}",
    "--IPKernelApp.reraise_ipython_extension_failures=True",
]


class OwnKernelSpecs(KernelSpecManager):
    """The installed kernels, with python3 replaced by this interpreter's own."""

    launcher: Sequence[str] = ()  # a command that starts it

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        """Return how to start the named kernel."""
        if kernel_name.lower() != "python3":
            return super().get_kernel_spec(kernel_name)
        spec = KernelSpec(resource_dir=str(RESOURCES), **get_kernel_dict())
        spec.argv = [*self.launcher, *spec.argv]
        return spec


class _Client(NotebookClient):
    """A client that hands over each output as it arrives, also from inside an Output widget."""

    on_output: Callable[[Mapping[str, Any]], None]
    keeps_outputs: bool
    boxes: list[Any]  # the Output widgets that the running cell has used, as `interact` does

    def output(self, outs: list, msg: dict, display_id: str | None, cell_index: int) -> Any:
        self.on_output(msg["content"])
        return super().output(outs, msg, display_id, cell_index) if self.keeps_outputs else None

    def register_output_hook(self, msg_id: str, hook: Any) -> None:
        self.boxes.append(hook)
        super().register_output_hook(msg_id, hook)


class Kernel:
    """Runs the cells of a notebook, and stores their outputs in them. Use it as a context.

    Its sockets lie in the private `folder`. `is_stopped` is asked several times a second, and
    `on_output` gets the content of each output. With `discard`, no output is stored and the kernel
    gets no time to shut down. `launcher` is put before its command, and `process_options`, such as
    `env`, go to its process.
    """

    def __init__(
        self,
        notebook: NotebookNode,
        folder: str,
        is_stopped: Callable[[], bool],
        on_output: Callable[[Mapping[str, Any]], None],
        discard: bool = False,
        launcher: Sequence[str] = (),
        **process_options: Any,
    ) -> None:
        specs = OwnKernelSpecs()
        specs.launcher = launcher
        self._manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
        self._manager.connection_file = os.path.join(folder, "kernel.json")
        # Kernels that start together can choose the same free port, but not the same socket file.
        if os.name == "posix" and len(os.fsencode(folder)) <= LONGEST_FOLDER:
            self._manager.transport = "ipc"
            self._manager.ip = os.path.join(folder, "kernel")
        self._client = _Client(
            notebook,
            km=self._manager,
            extra_arguments=list(_ARGUMENTS),
            iopub_timeout=60,  # for outputs that are still on their way when a cell ends
            raise_on_iopub_timeout=True,
        )
        self._client.on_output = on_output
        self._client.keeps_outputs = not discard
        self._is_stopped = is_stopped
        self._options = process_options | {"env": quiet_debugger() | process_options["env"]}
        # ZeroMQ needs a selector loop, which is not the default on Windows.
        self._loop = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)

    def __enter__(self) -> Self:
        try:
            self._loop.run(self._start())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._loop:
            self._loop.run(self._close())

    def run(self, index: int, seconds: float = math.inf) -> str:
        """Run the cell at `index`. Return its error, such as ``KeyError: 'x'``, or empty text.

        A stop raises InterruptedError, a cell of over `seconds` TimeoutError, and a dead kernel
        RuntimeError. After those, the kernel can only be closed.
        """
        if self._is_stopped():
            raise InterruptedError
        cell = self._client.nb.cells[index]
        self._client.boxes = []
        deadline = time.monotonic() + seconds
        # nbclient works in another thread, so that even a flood of outputs leaves this one free.
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(self._loop.run, self._client.async_execute_cell(cell, index))
            while not wait([running], _POLL_SECONDS).done:
                if self._is_stopped() or time.monotonic() > deadline:
                    self._kill()
                    raise InterruptedError if self._is_stopped() else TimeoutError
        for box in dict.fromkeys(self._client.boxes):  # no widget is stored, so the cell shows this
            cell.outputs += from_dict(box.outputs)
        try:
            running.result()
        except CellExecutionError as error:
            return strip_ansi(f"{error.ename}: {error.evalue}")
        return _shown_error(cell)

    async def _start(self) -> None:
        await self._client.async_start_new_kernel(**self._options)
        connection = await self._client.async_start_new_kernel_client()
        if reply := await self._client.async_wait_for_reply(connection.kernel_info()):
            self._client.nb.metadata["language_info"] = reply["content"]["language_info"]

    async def _close(self) -> None:
        if self._manager.has_kernel:  # `now` kills it, and the processes that it started
            is_orderly = self._client.keeps_outputs and await self._manager.is_alive()
            await self._manager.shutdown_kernel(now=not is_orderly)
        if self._client.kc:
            self._client.kc.stop_channels()

    def _kill(self) -> None:
        """End the kernel by force, as compiled code ignores an interrupt."""
        if self._manager.provisioner:
            asyncio.run(self._manager.provisioner.kill())


def _shown_error(cell: NotebookNode) -> str:
    """Return an error that a cell showed without raising it, as when a figure cannot be drawn."""
    if "raises-exception" in cell.metadata.get("tags", []):
        return ""
    for output in cell.outputs:
        if output.output_type == "error":
            return strip_ansi(f"{output.ename}: {output.evalue}")
    return ""
