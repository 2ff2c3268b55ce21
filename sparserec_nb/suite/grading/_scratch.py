"""Give a student's code a kernel in a scratch folder, and confine it there."""

import os
import shutil
import site
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat

from .. import _notebooks
from ..running._kernel import LONGEST_FOLDER, Kernel
from ..running._student import working_copy
from . import _confine
from ._hand_ins import HandIn

# /proc has the command lines of other programs, so only a few of its entries are here.
_SYSTEM = [
    *("/bin", "/lib", "/lib64", "/usr/bin", "/usr/lib", "/usr/lib64", "/usr/local/lib"),
    *("/etc/ld.so.cache", "/etc/localtime", "/etc/mime.types", "/usr/share/zoneinfo"),
    *("/proc/self", "/proc/cpuinfo", "/proc/meminfo", "/proc/stat", "/dev/urandom"),
    *("/sys/devices/system/cpu", "/sys/fs/cgroup"),
]
_INHERITED = ("PATH", "LANG", "LC_", "TZ", "LD_LIBRARY_PATH", "OMP_", "OPENBLAS_", "MKL_")
_WAY_OUT = "--unconfined runs it with your rights, so use that only for code that you trust"


def check_confinement(private: Iterable[Path]) -> None:
    """Refuse unless this computer can confine a kernel, and hide the `private` files from it."""
    readable = [Path(path).resolve() for path in _readable()]
    for path in private:
        for folder in filter(path.resolve().is_relative_to, readable):
            raise ValueError(f"the students' code may read all of {folder}; move {path} out of it")
    with tempfile.TemporaryDirectory() as root:
        if len(os.fsencode(root)) > LONGEST_FOLDER:
            raise ValueError("the temporary folder's path is too long; set TMPDIR to a shorter one")
        command = [*_launcher(root), sys.executable, "-c", "import numpy, zmq"]
        trial = subprocess.run(command, cwd=root, env=_environment(root), capture_output=True)
    if trial.returncode:
        cause = trial.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(f"this computer cannot confine the students' code ({cause}). {_WAY_OUT}")


@contextmanager
def scratch_kernel(
    hand_in: HandIn,
    files: Mapping[Path, Path],
    on_output: Callable[[Mapping[str, Any]], None],
    *,
    confined: bool,
    variables: Mapping[str, str],
    is_stopped: Callable[[], bool],
) -> Iterator[Callable[[str, float], str]]:
    """Yield a function that runs code within a time limit, and returns as `Kernel.run` does.

    The code finds copies of the student's `files`, each under its key. `variables` are added to its
    environment, and the rest is as for `Kernel`.
    """
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as root:
        work = Path(root, "work")
        (work / hand_in.place).mkdir(parents=True)
        if confined and hand_in.original:
            _copy_suite(root, hand_in.original)
        options: dict[str, Any] = {
            "launcher": _launcher(root) if confined else (),
            "env": {**(_environment(root) if confined else os.environ), **variables},
            "cwd": work / hand_in.place,
            "stdout": subprocess.DEVNULL,
            "stderr": subprocess.DEVNULL,
        }
        with Kernel(notebook, root, is_stopped, on_output, discard=True, **options) as kernel:
            for name, path in files.items():  # only now, so that none is loaded before the guards
                if path.is_file() and not path.is_symlink():  # a link can lead to anyone's file
                    (work / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, work / name)

            def run(source: str, seconds: float) -> str:
                notebook.cells[0].source = source
                return kernel.run(0, seconds)

            yield run


def _copy_suite(root: str, original: Path) -> None:
    """Copy the package, and the notebook whose parameters `Companion` reads, without solutions.

    A checkout, in which a teacher may keep anything, then stays closed. And numba, which loads its
    cache only from a folder that it can write to, need not compile again.
    """
    package = Path(root, "lib", _notebooks.PACKAGE.name)
    shutil.copytree(_notebooks.PACKAGE, package, ignore=shutil.ignore_patterns("*.ipynb"))
    (package / "notebooks").mkdir(exist_ok=True)
    nbformat.write(working_copy(original, student=True), package / "notebooks" / original.name)


def _readable() -> list[str]:
    """Return the programs and libraries. A whole prefix, such as /usr, may hold other files too."""
    parts = ("bin", "lib", "lib64", "pyvenv.cfg")
    python = [os.path.join(base, part) for base in {sys.prefix, sys.base_prefix} for part in parts]
    packages = [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
    return [*_SYSTEM, *python, *packages]


def _launcher(root: str) -> list[str]:
    return [sys.executable, "-P", _confine.__file__, root, *_readable(), "--"]


def _environment(root: str) -> dict[str, str]:
    """Return what a confined kernel needs. The teacher's other variables may hold passwords."""
    inherited = {name: value for name, value in os.environ.items() if name.startswith(_INHERITED)}
    paths = [os.path.join(root, "lib"), os.environ.get("PYTHONPATH", "")]
    return inherited | {
        "HOME": root,
        "TMPDIR": root,
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "PYTHONUSERBASE": site.getuserbase(),
    }
