"""``sparserec-nb lab``: working copies of the notebooks, and JupyterLab on them."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import nbformat

from .. import _notebooks
from .._notebooks import tags
from .._parameters import declared
from ._environment import quiet_debugger, variables_set
from ._student import working_copy
from ._terminal import say

# Its labconfig/ makes JupyterLab 4.4 to 4.6 send widget messages to the kernel's main thread.
# It holds defaults, so a user's own setting still wins.
_CONFIG_FOLDER = Path(__file__).with_name("jupyter")
_FIRST_USE = "import sparserec_nb as sr; sr.reconstruct(sr.trial(16, 2, 12).samples)"


def copy_notebooks(folder: Path, student: bool = False, seed: int | str | None = None) -> None:
    """Put a working copy of each notebook in `folder`, unless a file of its name is there."""
    copies = {path.name: working_copy(path, student, seed) for path in _notebooks.shipped()}
    kept = [name for name in copies if os.path.lexists(folder / name)]
    if student:
        _refuse_solutions(folder)
    if seed is not None:
        _refuse_other_seed([folder / name for name in kept], seed)
    folder.mkdir(parents=True, exist_ok=True)
    for name, notebook in copies.items():
        if name not in kept:
            nbformat.write(notebook, folder / name)

    say(f"Copied {len(copies) - len(kept)} of {len(copies)} notebooks to {folder}.", sys.stdout)
    if kept:
        say(f"Kept as they are: {', '.join(kept)}. Move one away for a fresh copy.", sys.stdout)


def _refuse_solutions(folder: Path) -> None:
    for path in sorted(folder.rglob("*.ipynb")):
        try:
            cells = _notebooks.read_json(path)["cells"]
        except (OSError, ValueError):  # a reader's broken file is no reason to refuse the others
            continue
        if any("solution" in tags(cell) for cell in cells):
            raise ValueError(f"{path} holds solutions; choose another folder for a student")


def _refuse_other_seed(paths: Sequence[Path], seed: int | str) -> None:
    for path in paths:
        own = declared(path).get("seed")
        if own and own.default != own.convert(seed):
            advice = "choose another folder, or leave out --seed"
            raise ValueError(f"{path} has the seed {own.default}, and is never replaced; {advice}")


def launch(folder: Path, options: Sequence[str] = ()) -> None:
    """Serve `folder` in JupyterLab, on this interpreter's kernel, until it is shut down.

    `options` are further command-line options for JupyterLab. They take the place of ours.
    """
    from jupyterlab.labapp import LabApp  # slow to import, and --copy-only does without it

    settings = {
        "ServerApp.root_dir": str(folder.resolve()),
        "ServerApp.kernel_spec_manager_class": f"{__package__}._kernel.OwnKernelSpecs",
        "ServerApp.kernel_websocket_connection_class": f"{__package__}._server.PromptConnection",
        "ContentsManager.pre_save_hook": f"{__package__}._server.keep_stills",
    }
    if notebooks := _notebooks.shipped():
        settings["LabApp.default_url"] = f"/lab/tree/{notebooks[0].name}"
    given = {option.lstrip("-").partition("=")[0] for option in options}
    ours = [f"--{name}={value}" for name, value in settings.items() if name not in given]

    config_path = str(_CONFIG_FOLDER)
    if users_path := os.environ.get("JUPYTER_CONFIG_PATH"):
        config_path = users_path + os.pathsep + config_path
    with _compiling(), variables_set({"JUPYTER_CONFIG_PATH": config_path, **quiet_debugger()}):
        LabApp.launch_instance(argv=[*ours, *options])


@contextmanager
def _compiling() -> Iterator[None]:
    """Fill numba's cache in another process, so that the first cell need not wait for it."""
    command = [sys.executable, "-P", "-c", _FIRST_USE]  # -P ignores modules in the user's folder
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield
        finally:
            process.terminate()
