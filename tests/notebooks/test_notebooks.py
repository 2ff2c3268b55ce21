"""The shipped notebooks: their committed outputs, other parameters, and their teaching parts."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import sparserec_nb as sr
from sparserec_nb.suite import _notebooks, read_numbers
from sparserec_nb.suite._notebooks import KEY
from sparserec_nb.suite._parameters import declared
from sparserec_nb.suite.claims import _records as claims
from sparserec_nb.suite.cli import main
from sparserec_nb.suite.report._scorecard import headline
from sparserec_nb.suite.running._lab import working_copy
from sparserec_nb.suite.running._results import Entry

from .test_reader import NOTEBOOKS

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem[:2])
each_lesson = pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem[:2])
SMALLEST = {"n": 16, "m": 15, "realizations": 1, "draws": 1, "backend": "dask"}
ROOT = Path(__file__).parents[2]


def python(folder, *words):
    command = [sys.executable, "-m", *map(str, words)]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)


def run(folder, *words, **parameters):
    pairs = [word for name, value in parameters.items() for word in ("-p", name, value)]
    with chdir(folder):
        assert main(["run", *map(str, [*words, *pairs])]) == 0
    return {c["id"]: c for c in json.loads((folder / "results/claims.json").read_text("utf-8"))}


def outputs(path):
    return [o for cell in nbformat.read(path, 4).cells for o in cell.get("outputs", [])]


def committed_claims():
    records = (o.get("metadata", {}).get(KEY, {}) for path in NOTEBOOKS for o in outputs(path))
    return [record["claim"] for record in records if "claim" in record]


@pytest.mark.slow
def test_plain_nbval_keeps_a_notebook_on_one_worker_and_sees_a_changed_output(tmp_path):
    for name in ("conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    book = nbformat.read(NOTEBOOKS[0], 4)
    said = [o.data for cell in book.cells for o in cell.get("outputs", []) if "data" in o]
    next(data for data in said if "text/markdown" in data)["text/markdown"] += " Or not."
    nbformat.write(book, tmp_path / "edited.ipynb")
    assert "1 failed" in python(tmp_path, "pytest", "--nbval", "-n2", "edited.ipynb").stdout


@each_notebook
def test_a_notebook_is_committed_whole_and_clean(path):
    book = nbformat.read(path, 4)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell for cell in code if "parameters" in _notebooks.tags(cell)] == code[:1]
    assert code[0].source.startswith("seed: int") and "widgets" not in book.metadata
    assert not [o for o in outputs(path) if o.output_type == "error" or o.get("name") == "stderr"]


@each_notebook
def test_a_notebook_records_numbers_for_batch_runs(path):
    numbers = read_numbers(path)
    assert numbers and not numbers.keys() & declared(path).keys()


def test_every_claim_is_judged_once_and_the_readme_counts_them():
    found = committed_claims()
    assert sorted(claim["id"] for claim in found) == sorted(claims.registry())
    assert all(claims.MISSED not in claim["note"] for claim in found)
    everything = Entry("", "", {}, [], {}, [], claims=found)
    assert headline([everything]) in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("path", NOTEBOOKS[1:6], ids=lambda path: path.stem[:2])
def test_the_scoring_is_a_closing_section_after_an_exercise_that_builds(path):
    cells = nbformat.read(path, 4).cells
    start = [cell.source.startswith("## Checking the paper") for cell in cells].index(True)
    assert ["checking" in _notebooks.tags(c) for c in cells] == [
        i >= start for i in range(len(cells))
    ]
    essay = "".join(cell.source for cell in cells[:start])
    assert "book.judge" not in essay and "book.claim" not in essay and "Build it" in essay


def headings(path):
    text = "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown")
    return re.findall(r"(?m)^(#+) (.*)", text)


@pytest.mark.parametrize("path", NOTEBOOKS[1:6], ids=lambda path: path.stem[:2])
def test_the_papers_content_comes_first_and_ours_under_one_heading(path):
    sections = [title for level, title in headings(path) if level == "##"]
    assert sections[-4:] == ["Beyond the paper", "Exercises", "Recap", "Checking the paper"]
    of_the_paper = "Section", "Example", "Figure", "Table", "Comments on", "Try it"
    assert sections[:-4] and all(title.startswith(of_the_paper) for title in sections[:-4])


@each_notebook
def test_every_link_leads_to_a_notebook_and_a_heading(path):
    text = "".join(cell.source for cell in nbformat.read(path, 4).cells)
    for name, anchor in re.findall(r"\]\((\w+\.ipynb|(?=#))#?([^)]*)\)", text):
        titles = [title for _, title in headings(path.with_name(name or path.name))]
        assert not anchor or anchor in [title.replace(" ", "-") for title in titles], name
        assert anchor.isascii()  # JupyterLab does not scroll to any other


def test_the_overview_prints_this_version():
    assert f"sparserec-nb {sr.__version__}\n" in outputs(NOTEBOOKS[0])[-1].text


@each_lesson
def test_a_lesson_has_goals_three_solved_exercises_and_a_recap(path):
    cells = [
        cell for cell in nbformat.read(path, 4).cells if "checking" not in _notebooks.tags(cell)
    ]
    assert "You will learn" in cells[0].source and cells[-1].source.startswith("## Recap")
    assert sum("solution" in _notebooks.tags(cell) for cell in cells) >= 3
    checks = [cell for cell in cells if cell.source.startswith("check(")]
    assert checks and all(cell.outputs[0].text.startswith("Not solved yet") for cell in checks)


@pytest.mark.slow
@each_notebook
def test_a_student_copy_runs_unsolved_and_the_scoring_runs_at_the_smallest_sizes(path, tmp_path):
    book = working_copy(path, student=True, seed=7)
    assert not any(re.search(r"book\.(judge|claim)", cell.source) for cell in book.cells)
    sizes, judged = {"realizations": 1}, set()
    records = [o.get("metadata", {}).get(KEY, {}) for o in outputs(path)]
    if path.stem[:2] != "03":  # its scoring has one size, and runs in the test of plain papermill
        # The scoring closes a notebook, so that one run can serve both.
        book.cells += [c for c in nbformat.read(path, 4).cells if "checking" in _notebooks.tags(c)]
        sizes = {name: value for name, value in SMALLEST.items() if name in declared(path)}
        judged = {record["claim"]["id"] for record in records if "claim" in record}
    nbformat.write(book, tmp_path / path.name)

    assert run(tmp_path, path.name, **sizes).keys() == judged
    text = (tmp_path / "results" / path.name).read_text("utf-8")
    assert ("Not solved yet" in text) == (path != NOTEBOOKS[0])
    assert "Solution" not in text and "Correct." not in text
    for name in (r["name"] for r in records if r.get("kind") == "figure" and r["paper"]):
        assert len(list(tmp_path.glob(f"results/figures/*_{name}.p*"))) == 2
    if path.stem[:2] == "02":
        assert pd.read_csv(tmp_path / "results/tables/02_paper-maps.csv")["map"].nunique() == 3


@pytest.mark.slow
def test_too_few_samples_turn_the_verdicts(tmp_path):
    found = run(tmp_path, "01", n=32, s=16, m=4, realizations=2)
    for name in "angle-rule", "other-transforms":
        assert (found[name]["verdict"], found[name]["finding"]) == ("differs", "undecidable")


def test_plain_papermill_takes_values_as_people_type_them(tmp_path):
    typed = {"full": "false", "gap": "1e-2", "sparsities": "[6,10]", "missing_counts": "16,20"}
    pairs = [word for pair in (typed | {"realizations": 2}).items() for word in ("-p", *pair)]
    done = python(tmp_path, "papermill", _notebooks.find("03"), "out.ipynb", *pairs)
    assert done.returncode == 0, done.stderr
    shown = [o.data.get("text/plain") for o in outputs(tmp_path / "out.ipynb") if "data" in o]
    table = next(text for text in shown if "MAE" in (text or ""))
    rows = [line.split()[:2] for line in table.splitlines()[1:]]
    assert rows == [["6", "16"], ["10", "16"], ["6", "20"], ["10", "20"]]
    assert read_numbers(tmp_path / "out.ipynb")
