"""Environment variables that hold for one command, and for the processes that it starts."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# Where numba, matplotlib, IPython and Jupyter write, unless it is under the home folder.
HOME_VARIABLES = [
    "NUMBA_CACHE_DIR",
    "MPLCONFIGDIR",
    "IPYTHONDIR",
    "JUPYTER_DATA_DIR",
    "JUPYTERLAB_SETTINGS_DIR",
    "JUPYTERLAB_WORKSPACES_DIR",
]


@contextmanager
def variables_set(variables: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables, and restore them on leaving."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


@contextmanager
def writable_home() -> Iterator[None]:
    """If the home folder is read-only, send caches and settings to a temporary folder."""
    home = os.path.expanduser("~")
    if os.path.isdir(home) and os.access(home, os.W_OK):
        yield
        return
    unset = [name for name in HOME_VARIABLES if name not in os.environ]
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        variables_set({name: os.path.join(folder, name.lower()) for name in unset}),
    ):
        yield


def quiet_debugger() -> dict[str, str]:
    """Return the variable that keeps ipykernel 6 from printing four lines about its debugger."""
    name = "PYDEVD_DISABLE_FILE_VALIDATION"
    return {name: os.environ.get(name, "1")}
