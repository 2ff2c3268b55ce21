"""``run --each``: every combination, checked first, and one table of them."""

import nbformat
import pandas as pd
import pytest

from sparserec_nb.suite import read_numbers
from sparserec_nb.suite._notebooks import KEY
from sparserec_nb.suite.cli import main
from sparserec_nb.suite.running._execution import Executor
from sparserec_nb.suite.running._plan import plan

PARAMETERS = """n: int = 8  # Length; 4 to 64
m: int = 2  # Kept; 1 to n
sizes: list[int] = [1]  # Sizes
label: str = ""  # Any text"""


@pytest.fixture
def grid(toy):
    toy.add("01_alpha", "book.record(ratio=m / (m - 2), seed=seed)", parameters=PARAMETERS)
    toy.add("02_beta")
    return toy


@pytest.fixture
def no_kernel(monkeypatch):
    """Make each run record one number at once, and fail after that if m is 2."""

    def execute(self, job, variables, label):
        record = {"numbers": [["third", job.values.get("m", 0) / 3]]}
        output = nbformat.v4.new_output("display_data", {}, metadata={KEY: record})
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=[output])])
        if job.values.get("label") == "stop":
            self.stop()
            return notebook, "was interrupted"
        return notebook, "failed: =m" if job.values.get("m") == 2 else ""

    monkeypatch.setattr(Executor, "execute", execute)


@pytest.mark.parametrize(
    ("name", "typed", "values"),
    [
        ("m", "1, 3,8", [1, 3, 8]),
        ("sizes", "6,10", [[6], [10]]),
        ("sizes", "[6,10],[12],3", [[6, 10], [12], [3]]),
        ("sizes", "[6, 10]", [[6, 10]]),
        ("label", "007,[1..2,5..6],[]", ["007", "1..2,5..6", ""]),
    ],
)
def test_values_are_split_at_the_commas_outside_brackets(grid, name, typed, values):
    assert [job.overrides[name] for job in plan(["01"], {}, each={name: typed})] == values


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("01 --each m 1,x", "parameter m must be a whole number"),
        ("01 --each n 8,4 --each m 1,6", "(1 to n, here 1 to 4), not 6"),
        ("01 --each mm 1,2", "did you mean 'm'?"),
        ("01 --each m 1,1.0", "1 is there twice"),
        ("01 --each m 1,,2", "a value is absent"),
        ("01 --each sizes [1,2", "brackets do not pair up"),
        ("01 --each seed 0 1", "by commas alone"),
        ("01 --each m 1,2 --each m 3,4", "names a parameter twice"),
        ("01 --each m=1,2 -p m=3", "set both by --each and"),
        ("--each m 1,2", "02_beta has no parameter m"),
        ("01 --each m --out x", "--each m needs a value"),
        ("01 --each m 1,2 --jobs 0", "--jobs must be 1 or more"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(grid, capsys, words, message):
    assert main(["run", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(grid.cwd.iterdir())


def test_real_runs_give_their_numbers_and_their_errors(grid):
    status, text = grid.command("run", "01", "--each", "m", "2,5", "--out", "grid", "--jobs", "2")
    assert status == 1 and "1 of 2 runs ended well" in text, text
    failed, good = pd.read_csv(grid.cwd / "grid/summary.csv").itertuples()
    assert failed.m == 2 and "ZeroDivisionError" in failed.error and pd.isna(failed.ratio)
    assert (good.m, good.n, good.recorded_seed) == (5, 8, 0) and pd.isna(good.error)
    assert good.ratio == pytest.approx(5 / 3, rel=1e-15)
    assert read_numbers(grid.cwd / "grid" / good.folder / "01_alpha.ipynb")["ratio"] == 5 / 3


def test_the_table_has_a_row_for_each_notebook_and_its_own_combinations(grid, no_kernel):
    assert main(["run", "--each", "m", "3,2", "--each", "seed", "0,1"]) == 1
    table = pd.read_csv(grid.out / "summary.csv")
    assert list(table)[:5] == ["notebook", "m", "seed", "third", "error"]
    assert list(table["seed"]) == [0, 1] * 3
    assert list(table["m"].fillna(-1)) == [3, 3, 2, 2, -1, -1]
    assert list(table["third"].fillna(-1)) == [1, 1, -1, -1, 0, 0]  # none from a failed run
    assert table["folder"][1] == "01_m=3_seed=1"


def test_any_text_gets_a_folder_of_its_own_inside_the_output(grid, no_kernel):
    labels = ["../up", "..-up", "a", "A", "=SUM(1)", "x" * 300]
    assert main(["run", "01", "-p", "m", "3", "--each", "label", ",".join(labels)]) == 0
    table = pd.read_csv(grid.out / "summary.csv")
    assert table["label"][4] == "'=SUM(1)"
    assert len({name.lower() for name in table["folder"]}) == len(labels)
    assert set(table["folder"]) == {path.parent.name for path in grid.out.glob("*/index.html")}


def test_only_our_own_summary_is_replaced(grid, no_kernel, capsys):
    summary = grid.out / "summary.csv"
    assert main(["run", "01", "--each", "m", "3,4"]) == 0
    assert main(["run", "01", "--each", "m", "4,5"]) == 0
    assert list(pd.read_csv(summary)["m"]) == [4, 5]
    summary.write_text("my own notes")
    assert main(["run", "01", "--each", "m", "6,7"]) == 0
    [kept] = grid.out.glob("kept/*/*")
    assert kept.read_text() == "my own notes" and "Kept what" in capsys.readouterr().err
    assert main(["run", "01", "--each", "m", "6,7", "--out", str(kept.parent)]) == 2
    assert "is not from a run" in capsys.readouterr().err


def test_a_stopped_batch_lists_what_did_not_run_and_keeps_an_earlier_table(grid, no_kernel):
    words = ["run", "01", "-p", "m", "3", "--jobs", "1", "--each", "label"]
    assert main([*words, "a,stop,b"]) == 1
    errors = pd.read_csv(grid.out / "summary.csv")["error"].fillna("")
    assert list(errors) == ["", "was interrupted", "was not run"]
    before = (grid.out / "summary.csv").read_bytes()
    assert main([*words, "stop,c"]) == 1
    assert (grid.out / "summary.csv").read_bytes() == before


def test_a_summary_that_is_not_ascii_has_a_byte_order_mark(grid, no_kernel):
    for _ in range(2):  # the second run must know the summary as its own
        assert main(["run", "01", "-p", "m", "3", "--each", "label", "Δ,b"]) == 0
    assert (grid.out / "summary.csv").read_bytes().startswith(b"\xef\xbb\xbfnotebook")
    assert list(pd.read_csv(grid.out / "summary.csv")["label"]) == ["Δ", "b"]
