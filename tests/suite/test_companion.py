import base64
import csv
import io
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

from sparserec_nb.suite import Companion, read_numbers
from sparserec_nb.suite._display import EXHIBITS_VARIABLE
from sparserec_nb.suite.claims import _records as claims


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr("IPython.display.display", lambda data, **_: outputs.append(data))
    return outputs


@pytest.fixture
def book(toy, shown):
    toy.add("01_a")
    return Companion("01", {})


def test_importing_the_suite_loads_no_heavy_tool():
    code = "import sys, sparserec_nb.suite.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"papermill", "nbconvert", "nbformat", "matplotlib", "IPython", "numba", "pandas"}
    assert not heavy & set(loaded)


@pytest.mark.parametrize(
    ("claim", "holds", "verdict", "note"),
    [
        ("first", True, "reproduced", ""),
        ("first", False, "differs", "Another seed was given."),
        ("second", True, "reproduced", "Rounding aside."),
        ("second", False, "differs", f"{claims.MISSED} Rounding aside."),
    ],
)
def test_a_claim_that_differs_always_has_a_reason(toy, claim, holds, verdict, note):
    record = claims.judge(claim, holds, "3 dB")
    assert (record["verdict"], record["note"], record["measured"]) == (verdict, note, "3 dB")


def test_an_unknown_claim_is_refused(book):
    with pytest.raises(ValueError, match="no claim 'third'"):
        book.claim("third", True, "")


def test_outside_a_run_outputs_repeat_exactly_and_nothing_is_written(toy, book, shown):
    for _ in range(2):
        figure = Figure(figsize=(2, 1))
        figure.subplots().plot([0, 1])
        book.figure(figure, "line", "A line")
        book.table(pd.DataFrame({"x": [1 / 3]}), "third", "A third", formats={"x": "{:.1e}"})
        book.claim("first", True, "3 dB")
    assert shown[:5] == shown[5:]
    assert "3.3e-01" in shown[2]["text/html"]
    assert not list(toy.cwd.iterdir())
    assert book.out_dir.resolve() == toy.out and toy.out.is_dir()


def test_a_saved_table_is_exact_and_holds_no_formula(book, monkeypatch, tmp_path):
    monkeypatch.setenv(EXHIBITS_VARIABLE, str(tmp_path))
    frame = pd.DataFrame(
        {"=A1": ["@SUM(1)", "-2+3", "-999"], "x": [-1 / 3, 2, 3]}, ["+a", "b", "c"]
    )
    book.table(frame.rename_axis("=i"), "t", "", formats={"x": "{:.1f}"}, index=True)
    assert list(csv.reader((tmp_path / "tables/t.csv").read_text().splitlines())) == [
        ["'=i", "'=A1", "x"],
        ["'+a", "'@SUM(1)", repr(-1 / 3)],
        ["b", "'-2+3", "2.0"],
        ["c", "-999", "3.0"],
    ]


def test_a_name_that_is_no_file_name_is_refused(book):
    with pytest.raises(ValueError, match="only letters"):
        book.table(pd.DataFrame({"x": [1]}), "../x", "")


def test_numbers_come_back_exactly_and_in_order_from_a_saved_notebook(book, monkeypatch, tmp_path):
    cell = nbformat.v4.new_code_cell()

    def display(data, metadata, **_):
        cell.outputs.append(nbformat.v4.new_output("display_data", data, metadata=metadata))

    monkeypatch.setattr("IPython.display.display", display)
    book.record(third=np.float64(1 / 3), count=np.int64(7), good=np.True_, best=0)
    book.record(best=np.inf, absent=None)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "done.ipynb")
    expected = {"third": 1 / 3, "count": 7, "good": True, "best": np.inf, "absent": np.nan}
    assert repr(read_numbers(tmp_path / "done.ipynb")) == repr(expected)
    assert "Infinity" not in (tmp_path / "done.ipynb").read_text()  # which is not JSON
    assert "0.3" not in str(cell.outputs[0].data)  # which is what nbval compares


@pytest.mark.parametrize("value", [[1, 2], np.ones(2), "3", 1j])
def test_only_single_real_numbers_are_recorded(book, value):
    with pytest.raises(TypeError, match="score must be one real number"):
        book.record(score=value)


@pytest.mark.parametrize("text", ["", "[]", '{"cells": [1]}'])
def test_numbers_are_not_read_from_other_files(tmp_path, text):
    (tmp_path / "x.ipynb").write_text(text)
    with pytest.raises(ValueError, match="not a Jupyter notebook"):
        read_numbers(tmp_path / "x.ipynb")


@pytest.mark.parametrize("value", [1, "one", np.arange(3)])
def test_a_parameter_that_changed_after_the_setup_gets_a_notice(toy, shown, value):
    toy.add("01_a")
    namespace = {"seed": "0"}
    book = Companion("01", namespace)
    namespace["seed"] = "0"  # the parameters cell again, unchanged
    assert book.check_parameters() and not shown
    namespace["seed"] = value
    book.say("Result")
    assert "seed = 0" in shown[0]["text/plain"]
    assert "Run the cells above again" in shown[0]["text/plain"]
    assert shown[1] == {"text/markdown": "Result"}
    assert not book.check_parameters()


def test_an_old_copy_may_use_the_name_of_a_newer_parameter(toy, shown):
    toy.add("01_a", parameters="period: int = 0  # Added later")
    namespace = {"seed": 0}
    for _ in range(2):  # Run All, twice
        namespace["book"] = Companion("01", namespace)
        namespace["period"] = "the notebook's own variable"
        assert namespace["book"].check_parameters()


def test_only_the_still_of_a_widget_has_the_banner(book, shown):
    figure = Figure(figsize=(4, 1), layout="constrained")
    book.figure(figure, "plain", "A caption")
    book.widget(SimpleNamespace(model_id="live", still=lambda: figure), "widget", "A caption")
    plain, still = (
        np.asarray(Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).convert("L"))
        for data in (shown[0], shown[2])
    )
    banner = still[: -len(plain)]
    assert np.array_equal(still[-len(plain) :], plain)
    assert banner.min() < 100  # it has lettering,
    assert banner[:, -4:].min() > 200  # which is not cut off at the right
    assert shown[3] == shown[1]  # the caption, which the live widget shares


@pytest.mark.parametrize("by_a_person", [True, False])
def test_a_progress_bar_leaves_nothing_in_jupyterlab(book, by_a_person, monkeypatch, capsys):
    drawn = []

    def display(data, **_):
        drawn.append(data)
        return SimpleNamespace(update=display)

    shell = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": by_a_person}})
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    monkeypatch.setattr("IPython.display.display", display)
    assert list(book.progress("abc")) == ["a", "b", "c"]
    stderr = capsys.readouterr().err
    if by_a_person:
        assert "0/3" in drawn[0]["text/plain"] and drawn[-1] == {} and not stderr
    else:
        assert "0/3" in stderr and not drawn
