"""The lecture stands alone, fits its slides, and does what the package does."""

import subprocess
import sys

import nbformat
import numpy as np
import pytest

import sparserec_nb as sr
from sparserec_nb.suite._notebooks import find

CELLS = nbformat.read(find("10"), 4).cells
CODE = "\n".join(cell.source for cell in CELLS if cell.cell_type == "code")


@pytest.fixture(scope="module")
def lecture():
    namespace = {"display": lambda *_, **__: None}
    exec(CODE, namespace)
    return namespace


def test_it_runs_and_its_widgets_redraw_without_our_package_or_its_dependencies(tmp_path):
    before = """
import sys
sys.modules.update(dict.fromkeys(["sparserec_nb", "scipy", "pandas", "numba"]))
import ipywidgets
display, boxes = lambda *_, **__: None, []
ipywidgets.Widget.on_widget_constructed(boxes.append)
"""
    after = """
boxes = [box for box in boxes if isinstance(box, ipywidgets.VBox)]
assert len(boxes) == 2
for box in boxes:
    sliders, picture = box.children
    for slider in sliders.children:
        drawn = bytes(picture.value)
        slider.value = slider.min
        assert bytes(picture.value) != drawn
"""
    subprocess.run(
        [sys.executable, "-"], input=(before + CODE + after).encode(), cwd=tmp_path, check=True
    )


def test_every_cell_has_a_place_in_the_slides_and_no_line_is_cut_off():
    for cell in CELLS:
        if cell.metadata.slideshow.slide_type != "skip" and cell.cell_type == "code":
            assert max(map(len, cell.source.splitlines())) <= 68, cell.source


def test_its_descent_takes_the_papers_steps(lecture):
    case = sr.trial(64, 6, 32, 1)
    path = lecture["descend"](np.nan_to_num(case.samples), np.eye(64)[case.missing])
    package = sr.reconstruct(case.samples, rule="paper", centre=False, max_iterations=20)
    np.testing.assert_allclose(path[20], package.signal, atol=1e-4)
    assert sr.srr(case.truth, path[-1]) > 120


def test_its_uneven_samples_are_recovered(lecture, monkeypatch):
    monkeypatch.setitem(lecture, "draw_uneven", lambda times, lost, path: path[-1])
    assert sr.srr(lecture["x"], lecture["uneven"](32, 0.5)) > 120


def test_its_theorem_agrees_with_the_packages(lecture):
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(100):
        missing, bins = (rng.permutation(32)[: rng.integers(1, most)] for most in (31, 12))
        verdicts.append(lecture["passes"](32, missing, bins))
        assert verdicts[-1] == sr.check_uniqueness(32, missing, bins).theorem_holds
    assert any(verdicts) and not all(verdicts)
