"""Figures and tables that can go into a thesis as they are."""

import shutil
import string
import subprocess

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

from sparserec_nb.suite import Companion, _display, _notebooks
from sparserec_nb.views._style import canvas, legend, quick_canvas


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.setenv(_display.EXHIBITS_VARIABLE, str(tmp_path))
    return Companion("02", {})


def test_a_table_is_also_latex_with_its_text_escaped(book, tmp_path):
    frame = pd.DataFrame(
        {"a_b & 5%": ["\\input{x}\n\n$#~^", None], "Δ": [2.5e-7, -1.0], "n": [1234567, 2]},
        index=pd.Index(["[1]", "*"], name="<k>"),
    )
    book.table(frame, "t", "A caption", formats={"Δ": "{:.1e}"}, index=True, rows=1)
    assert (tmp_path / "tables/t.tex").read_text("utf-8").splitlines() == [
        r"\begin{tabular}{llrr}",
        r"\toprule",
        r"\ensuremath{<}k\ensuremath{>} & a\_b \& 5\% & \ensuremath{\Delta} & n \\",
        r"\midrule",
        r"{}[1] & {\textbackslash}input\{x\} \$\#{\textasciitilde}{\textasciicircum} & "
        r"$2.5 \times 10^{-7}$ & $1234567$ \\",
        r"{}* & -- & $-1.0 \times 10^{0}$ & $2$ \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_pdflatex_compiles_every_sign_that_the_notebooks_tables_hold(book, tmp_path):
    signs = set(string.punctuation)
    for path in _notebooks.shipped():
        for record, output in _notebooks.records(_notebooks.read_json(path)):
            if record.get("kind") == "table":
                signs.update(*output["data"]["text/plain"])
    book.table(pd.DataFrame({"B⁻¹ ℓ¼ µs °": sorted(signs)}), "t", "A caption")
    preamble = r"\documentclass{article}\usepackage{booktabs}"
    page = preamble + r"\begin{document}\input{tables/t}\end{document}"
    command = ["pdflatex", "-interaction=nonstopmode", page]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")


@pytest.mark.parametrize("make", [lambda: canvas()[0], Figure])
def test_a_pdf_has_no_type_3_font(make, book, tmp_path):
    figure = make()
    figure.suptitle("Δ and $x^2$")
    book.figure(figure, "f", "A caption")
    pdf = (tmp_path / "figures/f.pdf").read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    assert matplotlib.rcParams["pdf.fonttype"] == 3


@pytest.mark.parametrize("setting", ["savefig.dpi", "figure.dpi"])
def test_a_matplotlibrc_sets_the_font_size_and_the_resolution(setting, book, tmp_path):
    (tmp_path / "matplotlibrc").write_text(f"font.size: 20\n{setting}: 50")
    with matplotlib.rc_context(fname=tmp_path / "matplotlibrc"):
        figure, ax = canvas()
        texts = [ax.set_title("a"), ax.set_xlabel("b"), ax.get_xticklabels()[0]]
        book.figure(figure, "f", "A caption")
        widget = quick_canvas("A", 3, "")[1]["A"]
    assert [text.get_fontsize() for text in texts] == [20, 19, 19]
    assert widget.xaxis.label.get_fontsize() == 9.5  # its margins are fixed
    assert Image.open(tmp_path / "figures/f.png").size == (450, 150)


@pytest.mark.parametrize("count", [3, 8, 21])
def test_only_an_axis_of_whole_numbers_has_whole_ticks(count):
    figure, (left, right) = canvas(1, 2)
    left.plot(np.arange(count) % 2.0)
    right.plot(np.linspace(0, 1.5, count), np.arange(count))
    figure.draw_without_rendering()
    axes = left.xaxis, left.yaxis, right.xaxis, right.yaxis
    assert [not np.any(axis.get_ticklocs() % 1) for axis in axes] == [True, False, False, True]


def test_a_long_legend_takes_more_rows():
    figure, ax = canvas()
    for number in range(7):
        ax.plot([0, 1], label=f"The method with the number {number}")
    legend(figure, ax)
    (key,) = figure.legends
    assert len(key.texts) == 7 and key.get_window_extent().width <= figure.bbox.width
