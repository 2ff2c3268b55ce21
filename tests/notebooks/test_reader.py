"""What a reader does after Run All: runs cells again, changes a parameter, tries an exercise."""

import io
import random
import re
import symtable
import warnings
from collections import Counter
from contextlib import chdir, redirect_stdout
from unittest.mock import patch

import nbformat
import pytest

from sparserec_nb.suite._notebooks import KEY, shipped, tags

NOTEBOOKS = [path for path in shipped() if path.stem != "10_lecture"]  # it has its own tests
QUICK = {"realizations": 2, "draws": 20}
# These figures draw measured times.
TIMED = {"figure-2"}


class Reader:
    """Runs a notebook's cells in this process, and returns what each one shows."""

    def __init__(self, path, folder):
        self.cells = nbformat.read(path, 4).cells
        self.code = [cell for cell in self.cells if cell.cell_type == "code"]
        self.folder = folder
        self.namespace = {}
        self.shown = []

    def run(self, source):
        self.shown = []
        printed = io.StringIO()
        display = patch("IPython.display.display", self._display)
        with display, redirect_stdout(printed), chdir(self.folder):
            exec(source, self.namespace)
        return [*self.shown, printed.getvalue()]

    def run_cell(self, cell):
        shown = self.run(cell.source)
        if "parameters" in tags(cell):
            self.namespace |= {name: QUICK[name] for name in QUICK if f"{name}:" in cell.source}
        return [] if "nbval-ignore-output" in tags(cell) else shown

    def _display(self, data, metadata=None, **_):
        if not isinstance(data, dict):
            self.shown.append(data.data)
        elif (metadata or {}).get(KEY, {}).get("name") not in TIMED:
            self.shown.append({kind: data[kind] for kind in data if "widget" not in kind})


@pytest.fixture(scope="module", params=NOTEBOOKS, ids=lambda path: path.stem[:2])
def reader(request, tmp_path_factory):
    """A notebook after Run All."""
    reader = Reader(request.param, tmp_path_factory.mktemp("reader"))
    with warnings.catch_warnings():  # a notebook may choose how warnings are shown
        reader.first = [reader.run_cell(cell) for cell in reader.code]
        yield reader


def global_names(source):
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned()}


def global_reads(table):
    names = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    return names.union(*map(global_reads, table.get_children()))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem[:2])
def test_no_cell_overwrites_a_name_that_another_cell_reads(path):
    sources = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    writers = Counter(name for source in sources for name in global_names(source))
    for source in sources:
        read = global_reads(symtable.symtable(source, "cell", "exec")) - global_names(source)
        assert not {name for name in read if writers[name] > 1}, source


@pytest.mark.slow
def test_any_cell_run_again_in_any_order_shows_what_it_showed(reader):
    backwards = list(range(len(reader.code)))[::-1]
    shuffled = random.Random(0).sample(backwards, len(backwards))
    for number in backwards + shuffled:
        same = reader.run_cell(reader.code[number]) == reader.first[number]
        assert same, reader.code[number].source


@pytest.mark.slow
def test_a_changed_parameter_brings_a_notice_and_writes_no_file(reader):
    files = set(reader.folder.rglob("*"))
    figure = next(cell for cell in reader.code if "book.figure(" in cell.source)
    writing = [cell for cell in reader.code if "book.out_dir" in cell.source]
    with patch.dict(reader.namespace, seed=1):
        for cell in [figure, *writing]:
            assert "cells above again" in str(reader.run(cell.source))
    assert set(reader.folder.rglob("*")) == files


@pytest.mark.slow
def test_each_check_passes_the_solution_and_fails_a_constant(reader):
    for position, cell in enumerate(reader.cells):
        if not cell.source.startswith("check("):
            continue
        solution = next(later for later in reader.cells[position:] if "solution" in tags(later))
        name = re.fullmatch(r'check\(".*", (\w+)\)', cell.source)[1]
        with patch.dict(reader.namespace):
            reader.run(f"def {name}(*arguments, **options):\n    return 42")
            assert reader.run(cell.source)[-1].startswith("Not yet")
            reader.run(re.search(r"```python\n(.*?)```", solution.source, re.DOTALL)[1])
            assert reader.run(cell.source)[-1] == "Correct.\n"
