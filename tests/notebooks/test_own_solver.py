"""Notebooks 02, 03 and 05 with a reader's own solvers."""

import nbformat
import pandas as pd
import pytest

import sparserec_nb as sr
from sparserec_nb.suite import _notebooks, read_numbers
from sparserec_nb.suite.cli import main

from .test_paper_notebooks import reader_of


def test_a_mistake_in_the_solver_is_refused_before_any_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "02", "03", "-p", "solver", "mine.py:omp"]) == 2
    assert "mine.py does not exist" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_solvers_from_a_file_reach_the_maps_and_table_1(tmp_path, monkeypatch):
    cells = nbformat.read(_notebooks.find("02"), 4).cells
    example = next(cell.source for cell in cells if cell.source.startswith("def omp"))
    source = "import numpy as np\nzeros = np.nan_to_num\n" + example.split("\n\n\n")[0]
    (tmp_path / "pursuit.py").write_text(source, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    given = ["solver=pursuit.py:omp,pursuit.py:zeros", "n=32", "realizations=1", "missing_counts=4"]
    assert main(["run", "02", "03", *(word for pair in given for word in ("-p", pair))]) == 0

    results = tmp_path / "results"
    assert len(list(results.glob("figures/02_*-solver.pdf"))) == 3
    assert 0.3 < read_numbers(results / "02_recovery_maps.ipynb")["recovered_share_solver"] < 1
    assert set(pd.read_csv(results / "tables/02_solver-maps.csv")["solver"]) == {"omp", "zeros"}
    table = pd.read_csv(results / "tables/03_table-1.csv")
    assert table["MAE omp"].max() < 1e-12 and table["MAE zeros"].min() > 1e-3


@pytest.mark.slow
def test_a_solver_for_uneven_times_reaches_the_jittered_maps(tmp_path):
    def uneven(times, samples, n):
        return sr.reconstruct_nonuniform(times, samples, n, max_iterations=2000).signal

    def ignoring(times, samples, n):
        return sr.reconstruct(samples).signal

    reader = reader_of("05", tmp_path, "load_solvers", solver=[uneven, ignoring], n=16, draws=2)
    shares = reader.namespace["shares"]
    assert shares["uneven"] == shares["Repaired"] > 0.3 and shares["ignoring"] == 0
