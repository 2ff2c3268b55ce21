"""Recover the missing samples of a sparse signal, after Stanković and Daković (arXiv:1412.0624).

Start with `reconstruct`, and with `trial` for a signal to try it on. The paper's own algorithms
are in `core`. The file ``__init__.pyi`` lists every public name, grouped by task.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

import lazy_loader as _lazy_loader

__version__ = "0.5.0"

_FOLDERS = ("core", "files", "gaps", "suite", "sweeps", "views")

# A name loads when it is first used, so a program that only reconstructs never waits for pandas.
_public_name, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> _Any:
    return _import_module(f".{name}", __name__) if name in _FOLDERS else _public_name(name)


def __dir__() -> list[str]:
    return [*__all__, *_FOLDERS, "__version__"]
