"""Imports go one way, those inside functions included."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import sparserec_nb as sr

PACKAGE = Path(sr.__file__).parent
LAYERS = ["core", "inference", "solvers", "sweeps", "gaps", "files", "views", "suite"]


def imported_names(path, package):
    """The full name of everything that a file imports, wherever the statement stands."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def parents(name):
    parts = name.split(".")
    return {".".join(parts[:count]) for count in range(1, len(parts))}


def import_graph(folder):
    """For each module, the modules of the package that its imports run."""
    imports = {}
    for path in folder.rglob("*.py"):
        package = ".".join(path.parent.relative_to(folder.parent).parts)
        module = package if path.stem == "__init__" else f"{package}.{path.stem}"
        imports[module] = set(imported_names(path, package))
    lazy = {}  # a name that the stub lists comes from the module that defines it
    for stub in folder.glob("__init__.pyi"):
        for name in imported_names(stub, folder.name):
            lazy[f"{folder.name}.{name.rpartition('.')[2]}"] = name
    graph = {module: set() for module in imports}
    for module, names in imports.items():
        for name in (lazy.get(name, name) for name in names):
            home = name if name in imports else name.rpartition(".")[0]
            on_the_way = parents(home) - parents(module)  # its own packages have started already
            graph[module] |= ({home} | on_the_way) & imports.keys() - {module}
    return graph


def test_no_module_imports_itself_through_others():
    TopologicalSorter(import_graph(PACKAGE)).prepare()


def test_a_folder_imports_only_from_earlier_folders():
    rank = {f"sparserec_nb.{folder}": place for place, folder in enumerate(LAYERS)}
    backward = []
    for module, targets in import_graph(PACKAGE).items():
        for target in targets:
            own, other = (rank.get(".".join(name.split(".")[:2])) for name in (module, target))
            if own is not None and other is not None and other > own:
                backward.append((module, target))
    assert backward == []


def test_a_cycle_through_a_function_is_found(tmp_path):
    (tmp_path / "toy" / "inner").mkdir(parents=True)
    (tmp_path / "toy" / "inner" / "__init__.py").write_text("from ..first import f")
    (tmp_path / "toy" / "inner" / "leaf.py").write_text("x = 1")
    (tmp_path / "toy" / "first.py").write_text("def f():\n    from .inner.leaf import x")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path / "toy")).prepare()
