"""What is public is listed in docs/api.md."""

import ast
import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import pytest

import sparserec_nb as sr
from scripts import api_reference
from sparserec_nb.suite._notebooks import shipped


def defined_names(module):
    """The names that a module's own top-level statements define."""
    names = set()
    for statement in ast.parse(Path(module.__file__).read_text("utf-8")).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            nodes = [node for target in targets for node in ast.walk(target)]
            names.update(node.id for node in nodes if isinstance(node, ast.Name))
    return names


def test_no_module_is_public_unless_it_is_listed():
    paths = [found.name for found in pkgutil.walk_packages(sr.__path__, "sparserec_nb.")]
    public = {path for path in paths if "._" not in path}
    assert public | {"sparserec_nb"} == set(api_reference.MODULES)


@pytest.mark.parametrize("path", api_reference.MODULES)
def test_no_name_is_public_unless_it_is_listed(path):
    module = import_module(path)
    public = {name for name in defined_names(module) if not name.startswith("_")}
    assert public <= set(getattr(module, "__all__", []))


def test_the_reference_page_is_up_to_date():
    assert api_reference.PAGE.read_text("utf-8") == api_reference.page()


def test_every_link_in_the_reference_leads_to_its_own_name():
    page = api_reference.page()
    headings = {}
    for text in re.findall(r"(?m)^#+ (.*)", page):  # of two equal anchors, the first one wins
        headings.setdefault(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-"), text)
    links = re.findall(r"\[`([\w.]+)`\]\(#(.*?)\)", page)
    assert {"Trial", "trial"} <= dict(links).keys()
    assert all(headings[anchor].removeprefix("class ") == name for name, anchor in links)


@pytest.mark.parametrize("path", shipped(), ids=lambda path: path.stem[:2])
def test_a_notebook_uses_only_listed_names(path):
    cells = nbformat.read(path, 4).cells
    tree = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    imported = {"sr": "sparserec_nb"}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sparserec_nb"):
            imported |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    used = set(imported.values())
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in imported:
            used.add(f"{imported[ast.unparse(node.value)]}.{node.attr}")
    used.discard("sparserec_nb.__version__")
    assert used <= {*api_reference.MODULES, *api_reference.public_objects()}


def test_every_name_in_the_stub_loads_and_has_a_place_in_the_index():
    indexed = [name for names in api_reference.names_by_task().values() for name in names]
    assert sorted(indexed) == sr.__all__
    assert all(hasattr(sr, name) for name in dir(sr))
    assert not hasattr(sr, "reconstruc") and not hasattr(sr, "no.such")


def test_every_listed_name_loads_when_it_is_first_used():
    names = ", ".join(api_reference.public_objects())
    code = f"import sys, sparserec_nb; assert 'numpy' not in sys.modules; {names}"
    subprocess.run([sys.executable, "-c", code], check=True)
