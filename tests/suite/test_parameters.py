import re
from functools import partial
from pathlib import Path

import nbformat
import numpy as np
import papermill
import pytest

from sparserec_nb.suite import Companion, _notebooks, read_numbers
from sparserec_nb.suite._parameters import RANGE, declared, parse, resolve
from sparserec_nb.suite.reference import reference

CELL = """\
full: bool = False  # Use the paper's 100 realisations per point
gap: float = 1e-3  # Duality gap; where the LP stops; 1e-12 to 1
sparsities: list[int] = [6, 10, 16]  # Sparsities s; even, 2 to n/2
backend: str = "threads"  # Where the sweep runs; one of threads, processes
m: int = 8  # Available samples M; 1 to n
q: int = 1  # Missing samples Q; 1 to n-1
n: int = 128  # Signal length N; a power of two, 8 to 4096
sentinel: list[float] = []  # Values that mean "missing"
column: str = "#1 é"  # Column to read; left to right
solver: object = ""  # Your own solver
"""


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("full", "false", False),
        ("full", "TRUE", True),
        ("full", 1, True),
        ("gap", "1e-3", 0.001),
        ("gap", 1, 1.0),
        ("m", "1e2", 100),
        ("m", np.int64(128), 128),
        ("sparsities", "[6,10]", [6, 10]),
        ("sparsities", "6,10", [6, 10]),
        ("sparsities", " (6, 64,) ", [6, 64]),
        ("sparsities", 6, [6]),
        ("sparsities", np.arange(2, 6, 2), [2, 4]),
        ("sentinel", -999, [-999.0]),
        ("sentinel", "-1e3, −5", [-1000.0, -5.0]),
        ("sentinel", "[]", []),
        ("column", 2, "2"),
        ("column", " a, b ", " a, b "),
        ("solver", "mine.py:omp", "mine.py:omp"),
        ("solver", None, ""),
        ("solver", np.nan_to_num, np.nan_to_num),
    ],
)
def test_values_are_read_as_people_type_them(name, typed, value):
    assert repr(resolve(parse(CELL), {name: typed})[name]) == repr(value)


@pytest.mark.parametrize(
    ("name", "typed", "allowed"),
    [
        ("full", "maybe", "true or false"),
        ("gap", 2.0, "1e-12 to 1"),
        ("gap", "nan", "1e-12 to 1"),
        ("m", "2.5", "whole number"),
        ("m", "inf", "whole number"),
        ("m", True, "whole number"),
        ("m", None, "whole number"),
        ("m", 129, "1 to n, here 1 to 128"),
        ("q", 128, "1 to n-1, here 1 to 127"),
        ("n", 100, "a power of two, 8 to 4096"),
        ("n", 4, "a power of two, 8 to 4096"),
        ("sparsities", [7], "even"),
        ("sparsities", [6, 66], "here 2 to 64"),
        ("sparsities", [], "non-empty"),
        ("sparsities", "6,x", "whole numbers"),
        ("backend", "gpu", "one of threads, processes"),
        ("solver", 3, "a function, text"),
    ],
)
def test_a_bad_value_is_refused_with_its_name_and_range(name, typed, allowed):
    with pytest.raises(ValueError) as refusal:
        resolve(parse(CELL), {name: typed})
    assert all(part in str(refusal.value) for part in (f"parameter {name} ", allowed, repr(typed)))


def test_help_is_told_from_a_constraint():
    gap, column = parse(CELL)["gap"], parse(CELL)["column"]
    assert (gap.help, gap.constraint) == ("Duality gap; where the LP stops", "1e-12 to 1")
    assert (column.help, column.constraint) == ("Column to read; left to right", "")
    assert column.default == "#1 é"


def test_a_readers_plain_assignments_are_parameters_too():
    assert resolve(parse("import os\nk = 3\nhalf = k / 2"), {"k": "4"}) == {"k": 4}


def test_a_function_stays_itself_and_only_another_one_counts_as_a_change(toy):
    toy.add("01_a", parameters=CELL)
    solver = partial(np.nan_to_num, nan=1.0)
    namespace = {"solver": solver, "sparsities": [6]}
    book = Companion("01", namespace)
    assert namespace["solver"] is solver and book.check_parameters()
    namespace["solver"] = np.nan_to_num
    assert not book.check_parameters()


def test_a_function_in_the_parameters_cell_is_recorded_by_its_name():
    cell = "def omp(samples): ...\nsolver: object = omp\nother: object = 3"
    assert resolve(parse(cell), {}) == {"solver": "omp"}


@pytest.mark.parametrize("given", [{"n": 4}, {"n": 5000}, {"m": 129}, {"sparsities": []}])
def test_a_refusal_offers_to_lift_a_limit_only_if_that_would_help(given):
    with pytest.raises(ValueError) as refusal:
        resolve(parse(CELL), given)
    assert "lift" not in str(refusal.value)


def test_the_advice_lifts_a_limit_in_a_working_copy_and_no_other_rule(toy):
    shipped = toy.add("01_a", "book.record(n=n)", parameters=CELL)
    copy = toy.cwd / "mine.ipynb"
    notebook = nbformat.read(shipped, 4)
    nbformat.write(notebook, copy)
    status, text = toy.command("run", "mine.ipynb", "-p", "n", "8192")
    assert status == 2
    advice = re.search(r"add (\S+) to the call of Companion", text)[1]
    with pytest.raises(ValueError, match=re.escape(advice)):
        Companion("01", {"n": 8192})

    setup = notebook.cells[1]
    setup.source = setup.source.replace("globals())", f"globals(), {advice})")
    nbformat.write(notebook, copy)
    status, text = toy.command("run", "mine.ipynb", "-p", "n", "8192")
    assert status == 0, text
    assert read_numbers(toy.out / "mine.ipynb") == {"n": 8192}
    for given in ({"n": 5000}, {"n": 4}, {"gap": 2}):
        with pytest.raises(ValueError, match="must be"):
            Companion("01", given, lift=["n"])
    with pytest.raises(ValueError, match="lift names 'N'; the parameters are seed, full"):
        Companion("01", {}, lift=["N"])


def test_the_companion_converts_the_namespace_in_place(toy):
    toy.add("01_a", parameters=CELL)
    namespace = {"full": "false", "sparsities": "6,10", "other": "7"}
    Companion("01", namespace)
    assert namespace.items() >= {"full": False, "other": "7", "n": 128}.items()
    assert namespace["sparsities"] == [6, 10]
    with pytest.raises(ValueError, match="seed.*0 to 4294967295.*-1"):
        Companion("01", {"seed": -1})


@pytest.mark.parametrize("path", _notebooks.shipped(), ids=lambda path: path.stem)
def test_papermill_shows_every_shipped_parameter_with_its_type_and_help(path):
    ours, theirs = declared(path), papermill.inspect_notebook(str(path))
    assert "seed" in ours
    assert list(theirs) == list(ours)
    for name, value in resolve(ours, {}).items():
        assert value == ours[name].default
        assert ours[name].help and theirs[name]["help"].startswith(ours[name].help)
        assert not RANGE.fullmatch(ours[name].help.partition("; ")[2]), "its range is not read"
        assert theirs[name]["inferred_type_name"] == ours[name].kind


def test_the_reference_has_a_row_for_each_parameter(toy):
    toy.add("01_a", parameters=CELL)
    assert "| `m` | `int` | `8` | 1 to n | Available samples M |" in reference().splitlines()


def test_the_docs_are_in_step_with_the_notebooks():
    page = (Path(__file__).parents[2] / "docs/parameters.md").read_text(encoding="utf-8")
    assert page == reference(), "python -m sparserec_nb.suite.reference > docs/parameters.md"
