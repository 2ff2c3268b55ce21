"""Find the functions that a notebook's parameter ``solver`` names."""

import functools
import importlib
import importlib.util
import re
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

Function = Callable[..., Any]


def load_solvers(solver: object) -> dict[str, Function]:
    """Return the functions by name. Of two with one name, the second is called ``NAME (2)``.

    `solver` is a function, text such as ``mine.py:omp,package.module:irls``, or a list of these.
    """
    module_at = functools.cache(_module_at)  # a file runs once for all its functions
    named = []
    for item in solver if isinstance(solver, list | tuple) else [solver]:
        if callable(item):
            from ..sweeps._solver import name_of  # slow to load, and needless for text

            named.append((name_of(item), item))
        elif item is not None:
            for place, name in _addresses(str(item)):
                named.append((name, _function(module_at(place), place, name)))

    solvers = {}
    seen: Counter[str] = Counter()
    for name, function in named:
        seen[name] += 1
        solvers[name if seen[name] == 1 else f"{name} ({seen[name]})"] = function
    return solvers


def _addresses(text: str) -> list[tuple[str, str]]:
    """Return each place and name in ``PLACE:NAME,PLACE:NAME``. A path may hold commas too."""
    address = re.compile(r"\s*(.+?):(\w+)\s*(?:,|$)")
    if address.sub("", text).strip():
        raise ValueError(
            "solver must be FILE.py:FUNCTION or MODULE:FUNCTION, or several with commas between "
            f"them, as in mine.py:omp,mine.py:irls, not {text!r}"
        )
    return address.findall(text)


def _module_at(place: str) -> ModuleType:
    path = Path(place).expanduser().resolve()
    is_file = place.endswith(".py")
    if is_file and not path.is_file():
        raise ValueError(f"the solver's file {path} does not exist")

    folder = str(path.parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)  # the solver may import its neighbours
    importlib.invalidate_caches()
    try:
        return _run_file(path) if is_file else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"the solver's {place} could not be loaded: {cause}") from error


def _function(module: ModuleType, place: str, name: str) -> Function:
    function = getattr(module, name, None)
    if not callable(function):
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
        raise ValueError(f"{place} has no function {name}; it defines {', '.join(own) or 'none'}")
    return function


def _run_file(path: Path) -> ModuleType:
    """Return a file as a module. It is read anew each time, so that an edit takes effect."""
    name = re.sub(r"\W", "_", path.stem)
    known = sys.modules.get(name)
    spec = None if known else importlib.util.find_spec(name)
    origin = getattr(known, "__file__", None) or getattr(spec, "origin", None)
    if (known or spec) and origin != str(path):
        name = f"_solver_{name}"  # a file such as signal.py must not replace Python's module
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
