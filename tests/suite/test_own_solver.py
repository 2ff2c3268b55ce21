"""The parameter ``solver`` names functions in a file or a module."""

import signal
import sys
from functools import partial

import pytest

from sparserec_nb.suite import Companion
from sparserec_nb.suite._own_solver import load_solvers


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(vars(module).get("__file__")):
            del sys.modules[name]


def test_a_file_is_read_anew_and_can_import_its_neighbours(tmp_path):
    (tmp_path / "my code").mkdir()
    (tmp_path / "my code/neighbour.py").write_text("TEN = 10")
    for number in (1, 2):
        source = f"from neighbour import TEN\ndef solve(x): return TEN + {number}"
        (tmp_path / "my code/signal.py").write_text(source)
        assert load_solvers("my code/signal.py:solve")["solve"](0) == 10 + number
    assert sys.modules["signal"] is signal


def test_a_module_a_function_or_nothing(tmp_path):
    (tmp_path / "own_module.py").write_text("def solve(x): return 7")
    assert load_solvers("own_module:solve")["solve"](0) == 7
    assert load_solvers("signal:getsignal") == {"getsignal": signal.getsignal}
    assert load_solvers(len) == {"len": len}
    assert load_solvers("") == load_solvers(None) == load_solvers([]) == {}


def test_several_functions_keep_their_order_and_equal_names_are_told_apart(tmp_path, capsys):
    (tmp_path / "a,b").mkdir()
    (tmp_path / "a,b/mine.py").write_text("def omp(x): return 2")
    (tmp_path / "mine.py").write_text("print('ran')\ndef omp(x): return 0\nirls = lambda x: 1")
    found = load_solvers(["mine.py:omp, mine.py:irls,a,b/mine.py:omp", partial(max, 3)])
    results = [(name, function(0)) for name, function in found.items()]
    assert results == [("omp", 0), ("irls", 1), ("omp (2)", 2), ("max", 3)]
    assert capsys.readouterr().out == "ran\n"


def test_a_notebook_takes_a_list_of_functions():
    namespace = {"solver": [min, max]}
    book = Companion("02", namespace)
    assert book.load_solvers(namespace["solver"]) == {"min": min, "max": max}
    assert book.check_parameters()
    assert book.load_solver(min) is min and book.load_solver("") is None
    with pytest.raises(ValueError, match="call load_solvers"):
        book.load_solver([min, max])


@pytest.mark.parametrize(
    ("text", "source", "words"),
    [
        ("mine.py", "", "FILE.py:FUNCTION"),
        ("mine.py:omp,irls", "", "as in mine.py:omp,mine.py:irls"),
        ("other.py:omp", "", "other.py does not exist"),
        ("mine.py:opm", "def omp(x): pass", "no function opm; it defines omp"),
        ("mine.py:omp", "omp = 3", "no function omp"),
        ("mine.py:omp", "def omp(:", "SyntaxError.*line 1"),
        ("mine.py:omp", "raise SystemExit(2)", "could not be loaded"),
        ("no_such_module:omp", "", "No module named"),
    ],
)
def test_a_mistake_is_named(text, source, words, tmp_path):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(ValueError, match=words):
        load_solvers(text)
