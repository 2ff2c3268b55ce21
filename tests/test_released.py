"""What users stored with a release opens, whole, in every later one.

Each folder under released/ holds one format, as a release's own commands wrote it. It was then cut
to a few rows and cells, without pages and figures. Never edit it. The student is made up.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from PIL import Image

import sparserec_nb as sr
from sparserec_nb.files import read_image
from sparserec_nb.suite import read_numbers
from sparserec_nb.suite._notebooks import find
from sparserec_nb.suite._parameters import declared
from sparserec_nb.suite.claims._records import finding_of
from sparserec_nb.suite.cli import main

RELEASED = Path(__file__).parent / "released"


def each_stored(pattern):
    """Run a test on each such file, of the formats that have one."""
    paths = sorted(RELEASED.glob(f"format_*/{pattern}"))
    assert paths, pattern
    ids = [path.relative_to(RELEASED).as_posix() for path in paths]
    return pytest.mark.parametrize("path", paths, ids=ids)


def read_json(path):
    return json.loads(path.read_text("utf-8"))


@each_stored("results")
def test_a_results_folder_takes_a_new_run_and_keeps_the_old_one(path, toy):
    shutil.copytree(path, toy.out)
    toy.add("99_new", "pass")
    status, text = toy.command("run")
    assert status == 0, text

    *kept, _ = read_json(toy.out / "run.json")["sparserec-nb"]
    for before, after in zip(read_json(path / "run.json")["sparserec-nb"], kept, strict=True):
        assert after.items() >= (before | {"earlier": True}).items()
    page = (toy.out / "index.html").read_text("utf-8")
    claims = read_json(toy.out / "claims.json")
    for before, after in zip(read_json(path / "claims.json"), claims, strict=True):
        assert after["note"].endswith(before.pop("note"))
        assert after.items() >= (before | {"earlier_run": True}).items()
        assert before["id"] in page
    for file in path.rglob("*.*"):
        if file.suffix != ".json":
            assert (toy.out / file.relative_to(path)).read_bytes() == file.read_bytes()


def test_a_verdict_of_format_1_gets_the_mildest_finding_that_fits():
    claims = read_json(RELEASED / "format_1/results/claims.json")
    assert {claim["id"]: finding_of(claim) for claim in claims} == {
        "angle-rule": "reproduced",
        "listing-test": "misprint",
        "angle-always-fires": "undecidable",
        "sparsity-2k": "undecidable",
        "theorem-as-printed": "misprint",
        "theorem-guarantee": "undecidable",
    }


@each_stored("results/*-filled.csv")
def test_a_filled_table_reads_back(path):
    table = pd.read_csv(path, index_col="date", parse_dates=True)
    series = sr.read_signal(path)
    np.testing.assert_allclose(series, table.iloc[:, 0], rtol=1e-12)
    assert list(series.index) == list(table.index)


@each_stored("results/*-estimate.csv")
def test_an_estimate_reads_back(path):
    table = pd.read_csv(path, index_col="time", parse_dates=True)
    for column in table:
        series = sr.read_signal(path, column=column)
        np.testing.assert_allclose(series, table[column], rtol=1e-12)
        assert list(series.index) == list(table.index)


@each_stored("results/tone-filled.*")
def test_a_filled_sound_reads_back(path):
    assert np.array_equal(sr.read_signal(path), soundfile.read(path, dtype="int16")[0])


@each_stored("results/*-filled.[pt][ni][gf]")
def test_a_filled_picture_reads_back(path):
    with Image.open(path) as picture:
        expected = np.asarray(picture)
    pixels = read_image(path)
    assert pixels.dtype == expected.dtype and np.array_equal(pixels, expected)


@each_stored("**/04_*.ipynb")
def test_a_notebook_file_gives_its_parameters_and_todays_has_them_too(path):
    assert {"seed"} <= declared(path).keys() <= declared(find(path.stem)).keys()


@each_stored("results/*.ipynb")
def test_an_executed_notebook_gives_its_numbers_and_todays_has_them_too(path):
    numbers = read_numbers(path)
    assert numbers["median_srr_db"] > 120
    assert numbers.keys() <= read_numbers(find(path.stem)).keys()


@each_stored("batch/summary.csv")
def test_a_summary_is_still_known_as_ours_and_keeps_its_form(path, toy):
    shutil.copytree(path.parent, toy.out)
    old = pd.read_csv(path)
    numbers = old.loc[0, "median_srr_db":"share_certified"].to_dict()
    parameters = {name: old[name][0] for name in ["n", "s", "m", "precision_db", "realizations"]}
    declarations = "\n".join(f"{name} = {value}" for name, value in parameters.items())
    toy.add(old["notebook"][0], f"book.record(**{numbers})", parameters=declarations)
    status, text = toy.command("run", "01", "--each", "m", "48")
    assert status == 0, text
    new = pd.read_csv(toy.out / "summary.csv")
    same = old.columns.drop("run_seconds")
    pd.testing.assert_frame_equal(new[same], old[same][:1])


@pytest.mark.slow
@each_stored("marks.csv")
def test_a_hand_in_gets_the_marks_that_it_got(path, tmp_path, monkeypatch):
    shutil.copytree(path.with_name("class"), tmp_path / "class")
    shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["grade", "class/ann"]) == 2  # the old marks are never replaced
    assert Path("marks.csv").read_bytes() == path.read_bytes()

    assert main(["grade", "class/ann", "--out", "new.csv"]) == 0
    old = pd.read_csv(path).drop(columns="message")
    new = pd.read_csv("new.csv")[old.columns]
    assert len(old.merge(new)) == len(old)  # an exercise that was added since has a row of its own
