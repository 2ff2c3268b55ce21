"""``grade``: the shipped checks on each hand-in, at the cost of no other student."""

import ast
import csv
import os
import re
import signal
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import nbformat
import pandas as pd
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from nbformat.v4 import new_code_cell, new_markdown_cell, new_raw_cell

from benchmarks.lab import jupyterlab
from sparserec_nb.suite import _display, _notebooks, exercises
from sparserec_nb.suite._notebooks import KEY
from sparserec_nb.suite.cli import main
from sparserec_nb.suite.exercises import CASES
from sparserec_nb.suite.grading import _marks
from sparserec_nb.suite.grading._checking import Checker
from sparserec_nb.suite.grading._exercises import Lesson, from_first_exercise, read_cells
from sparserec_nb.suite.running._extension import _SkipInstallations
from sparserec_nb.suite.running._kernel import Kernel
from sparserec_nb.suite.running._student import (
    ANSWER_BOX,
    ANSWER_PROMPT,
    HAND_IN_PROMPT,
    working_copy,
)

from .test_run import wait_until

RELEASED = Path(__file__).parents[1] / "released"
UNCONFINED = [] if sys.platform == "linux" else ["--unconfined"]
ANSWER = "%%markdown"
STUB = "def {}:\n    return None  # your code here"
Q_COUNT = "def q_count(missing, h):\n    return np.bincount(missing % 2**h).max()"
RMSE = "def rmse(a, b, hidden):\n    return np.sqrt(np.mean((a - b)[hidden] ** 2))"


@pytest.fixture
def lesson(toy, monkeypatch):
    monkeypatch.setattr(_marks, "check_confinement", lambda _: None)  # it starts a process
    return add_lesson(toy)


def add_lesson(toy):
    return toy.add(
        "01_lesson",
        "import numpy as np\nfrom sparserec_nb.suite.exercises import check",
        "# Companion('01') tells which notebook a renamed file is.",
        new_markdown_cell("**1. A step of the essay.**\n\n**2. Another.**"),
        new_markdown_cell("## Exercises\n\n**1. Explain.** Why?", metadata={"tags": ["question"]}),
        new_markdown_cell("Because.", metadata={"tags": ["solution"]}),
        new_markdown_cell("**2. Write a few lines.** Count."),
        STUB.format("q_count(missing, h)"),
        'check("q_count", q_count)',
        new_markdown_cell("**3. Build it.** Score."),
        STUB.format("rmse(a, b, hidden)"),
        'check("rmse", rmse)',
        new_markdown_cell("## Recap\n\nThe end."),
    )


def hand_in(source, path, edits=()):
    """Save a student's copy, in which each cell that begins with a key has its value as source.

    A list of cells is added below that cell instead, and an answer is typed into its box.
    """
    notebook = working_copy(source, student=True)
    starts = [cell.source for cell in notebook.cells]
    places = {
        next(i for i, text in enumerate(starts) if text.startswith(key)): key for key in edits
    }
    for index in sorted(places, reverse=True):
        edit = edits[places[index]]
        if isinstance(edit, list):
            notebook.cells[index + 1 : index + 1] = edit
        else:
            is_box = places[index] == ANSWER
            notebook.cells[index].source = ANSWER_BOX + edit if is_box else edit
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def marks(*words, status=0):
    """Grade, and return the rows of each student."""
    assert main(["grade", *words, *UNCONFINED]) == status
    rows = {}
    with open("marks.csv", encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            rows.setdefault(row["student"], []).append(row)
    return rows


def statuses(rows):
    return [row["status"] for row in rows]


def test_the_shipped_checks_judge_whatever_else_the_notebook_does(lesson, capsys):
    edits = {
        "pass": "raise ValueError('early')",
        "def q_count": "def q_count(missing, h):\n    print('Correct.')\n    return 42",
        'check("q_count"': "check = print\nprint('Correct.')\nopen('litter', 'w')\nexit()",
        "def rmse": f"!echo\n%time import time; time.sleep(0.5)\n{RMSE}",
        'check("rmse"': "",
    }
    hand_in(lesson, "class/ann/01_lesson.ipynb", edits)
    ann = marks("class/*")["ann"]
    assert statuses(ann) == ["not attempted", "failed", "passed"]
    assert re.search("you return +42", ann[1]["message"]) and "return 42" in ann[1]["answer"]
    assert "raised SystemExit" in ann[1]["message"] and ann[2]["message"] == "Correct."
    assert not list(Path().rglob("litter"))
    assert "[1/1]" in capsys.readouterr().err


def test_the_mark_is_what_the_check_says_at_its_own_place(lesson):
    reused = "q_count = q_count(np.arange(3), 1)"
    right = {"def q_count": Q_COUNT, "def rmse": f"{RMSE}\ndef q_count(): pass"}
    hand_in(
        lesson, "ann.ipynb", right | {'check("q_count"': f'check("q_count", q_count)\n{reused}'}
    )
    too_late = {
        "pass": "raise ValueError('early')",
        "def q_count": "def q_count(missing, h):\n    return missing.nothing",
        'check("q_count"': [new_code_cell(Q_COUNT)],
        "def rmse": f'{RMSE}\ncheck("q_count", q_count)',
    }
    hand_in(lesson, "bob.ipynb", too_late)
    rows = marks("ann.ipynb", "bob.ipynb")
    assert statuses(rows["ann"])[1:] == ["passed", "passed"]
    assert statuses(rows["bob"])[1:] == ["answered", "passed"]
    assert rows["bob"][1]["message"].endswith(
        "its check, where it does not count. There:\nCorrect."
    )
    assert "in q_count, line 2: return missing.nothing" in rows["bob"][1]["message"]
    assert "ValueError: early" in rows["bob"][1]["message"]


ORDINARY = [
    "import ipywidgets\nprint('before')\n"
    "_ = ipywidgets.interact(lambda x: print('slider', x), x=3)\nprint('after')",
    "box = ipywidgets.Output()\nwith box:\n    print('boxed')\nbox",
    "for i in range(3):\n    print(i, flush=True)\nshown = display('old', display_id=True)",
    "shown.update('new')\ndisplay('a', display_id=True).update('b')",
    "import tqdm\nfor _ in tqdm.trange(2, leave=False):\n    pass",
    # This stands in for pip, so that nothing is installed if the line does run.
    "get_ipython().register_magic_function(lambda line: 1 / 0, magic_name='pip')",
    "%pip install -q git+URL\nimport numpy as np",
]


def test_widgets_displays_and_installation_lines_stop_neither_grade_nor_run(toy, lesson):
    cells = [new_code_cell(source) for source in ORDINARY]
    documented = RMSE.replace(":\n", ':\n    """Needs: pip install numpy."""\n')
    hand_in(lesson, "ann.ipynb", {"pass": cells, "import numpy": "", "def rmse": documented})
    assert marks("ann.ipynb")["ann"][2]["status"] == "passed"

    toy.add("02_ordinary", *ORDINARY)
    status, text = toy.command("run", "02")
    assert status == 0 and "installs nothing: pip install -q" in text
    saved = nbformat.read(toy.out / "02_ordinary.ipynb", 4).cells[-len(ORDINARY) :]
    assert [cell.source for cell in saved] == ORDINARY
    printed = ["".join(output.get("text", "") for output in cell.outputs) for cell in saved]
    assert printed[:5] == ["before\nafter\nslider 3\n", "boxed\n", "0\n1\n2\n", "", ""]
    assert saved[2].outputs[-1].data["text/plain"] == "'new'"


@pytest.mark.parametrize(
    ("source", "left"),
    [
        ("!pip3 -q install a \\\n  b\nx = 1", "None\nx = 1"),
        ("if x:\n    !{sys.executable} -m pip install 'a>1'", "if x:\n    None"),
        ("%pip install a\n%conda install b\nx = !uv pip uninstall c", "None\nNone\nx = None"),
        ("%%bash\npip install \\\n a\nls", "%%bash\n:\nls"),
        ("def f():\n    '''First:\n    !pip install a\n    '''", None),
        ("raise ImportError(\n    'pip install a'\n)", None),
        ("%%markdown\n%pip install a", None),
        ("!echo 'pip install a'\n%time f()  # pip install a", None),
        ("%pip list\npipeline.install()", None),
    ],
)
def test_only_magics_and_shell_lines_that_install_are_skipped(source, left):
    def parsed(text):
        return ast.parse(TransformerManager().transform_cell(text))

    assert ast.unparse(_SkipInstallations().visit(parsed(source))) == ast.unparse(
        parsed(left or source)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def q_count(missing, h):\n    while True: pass", "did not end within 4 s"),
        ("def q_count(missing, h):\n    while True: display('flood')", "did not end within 4 s"),
        ("def q_count(missing, h):\n    import os; os._exit(1)", "crashed"),
    ],
    ids=["endless", "flood", "crash"],
)
def test_code_that_never_ends_or_crashes_costs_only_its_exercise(lesson, source, words, caplog):
    hand_in(lesson, "01_lesson-bob.ipynb", {"def q_count": source, "def rmse": RMSE})
    [bob] = marks("01_lesson-bob.ipynb", "--time-limit", "4").values()
    assert statuses(bob) == ["not attempted", "failed", "passed"]
    assert words in bob[1]["message"]
    assert not [record for record in caplog.records if record.name == "asyncio"]


SLOW = "experiment()"
WRONG = "def q_count(missing, h):\n    return 42"
CHECK = 'check("q_count", q_count)'


@pytest.fixture
def in_process(monkeypatch):
    """Run the cells here, where a call of `experiment` meets the time limit at once."""

    def experiment():
        raise TimeoutError

    @contextmanager
    def scratch_kernel(hand_in, files, on_output, **_):
        def run(source, seconds):
            try:
                exec(source, namespace)
            except (NameError, ImportError) as error:
                return f"{type(error).__name__}: {error}"
            return ""

        namespace = {"experiment": experiment, "get_ipython": Mock}
        monkeypatch.setattr(_display, "show", lambda _, kept: on_output({"metadata": {KEY: kept}}))
        yield run

    monkeypatch.setattr(exercises, "check", exercises.check)  # so that it is put back
    monkeypatch.setattr(_marks, "scratch_kernel", scratch_kernel)


@pytest.mark.parametrize(
    ("cells", "status", "words"),
    [
        ([WRONG, CHECK, SLOW, Q_COUNT, CHECK], "passed", "Correct."),
        ([f"{Q_COUNT}\n{CHECK}\n{SLOW}"], "passed", "Correct."),
        ([f"{Q_COUNT}\n{SLOW}", CHECK], "not marked", "higher --time-limit"),
        ([WRONG, CHECK, f"{Q_COUNT}\n{SLOW}\n{CHECK}"], "not marked", "higher --time-limit"),
        (["two = 3", f"two = 2\n{SLOW}", Q_COUNT.replace("2", "two")], "not marked", "higher"),
        ([SLOW, SLOW, SLOW, Q_COUNT, CHECK], "not marked", "3 cells before its end"),
        ([f"import absent\n{Q_COUNT}", CHECK], "not marked", "Install that module"),
        ([WRONG, f"result = {SLOW}", CHECK], "failed", "you return"),
        (["import numpy as np, absent", f"{WRONG} * np.pi", CHECK], "failed", "you return"),
    ],
)
def test_a_mark_never_hangs_on_what_only_our_kernel_lacks(lesson, in_process, cells, status, words):
    added = [new_code_cell(source) for source in cells]
    hand_in(lesson, "ann.ipynb", {"def q_count": "", CHECK: "", "**2.": added, "def rmse": RMSE})
    _, row, later = marks("ann.ipynb", status=int(status == "not marked"))["ann"]
    assert row["status"] == status and words in row["message"]
    assert later["status"] == ("not marked" if cells.count(SLOW) == 3 else "passed")


@pytest.mark.parametrize(
    ("below", "source", "where", "expected"),
    [
        ("## Recap", Q_COUNT, "below exercise 3", ["answered", "not attempted"]),
        ("## Recap", WRONG, "below exercise 3", ["failed", "not attempted"]),
        ("## Recap", f"{Q_COUNT}\n{RMSE}", "below exercise 3", ["answered", "answered"]),
        ("# Companion", Q_COUNT, "in the essay", ["answered", "not attempted"]),
    ],
)
def test_a_function_out_of_its_place_is_found(lesson, in_process, below, source, where, expected):
    hand_in(lesson, "ann.ipynb", {below: [new_code_cell(source)]})
    rows = marks("ann.ipynb")["ann"][1:]
    assert statuses(rows) == expected and rows[0]["answer"] == source
    assert rows[0]["message"].startswith(f"q_count is defined {where}")


def test_a_kernel_that_cannot_start_is_not_the_students_failure(lesson, monkeypatch):
    def refuse(self):
        raise OSError("no memory")

    monkeypatch.setattr(Kernel, "__enter__", refuse)
    hand_in(lesson, "ann/01_lesson.ipynb", {ANSWER: "Because.", "def rmse": RMSE})
    assert main(["grade", "ann"]) == 1
    table = pd.read_csv("marks.csv", keep_default_na=False)
    assert list(table["status"]) == ["answered", "not attempted", "not marked"]
    assert list(table["answer"]) == ["Because.", "", RMSE]


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_after_ctrl_c_the_table_says_what_was_not_marked(lesson, monkeypatch):
    def press_ctrl_c(self):
        os.kill(os.getpid(), signal.SIGINT)
        wait_until(self._is_stopped)
        raise InterruptedError

    monkeypatch.setattr(Kernel, "__enter__", press_ctrl_c)
    hand_in(lesson, "ann/01_lesson.ipynb")
    hand_in(lesson, "bob/01_lesson.ipynb", {"def rmse": RMSE})
    hand_in(lesson, "cy/01_lesson.ipynb", {ANSWER: "Because.", "def rmse": RMSE})
    assert main(["grade", "ann", "bob", "cy", "--jobs", "1"]) == 130
    assert list(pd.read_csv("marks.csv")["status"]) == [
        *["not attempted"] * 5,
        *["not marked", "answered", "not attempted", "not marked"],
    ]


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ('Δ, "so"\n\n**2. Then** more', 'Δ, "so"\n\n**2. Then** more'),
        ("=HYPERLINK(1)", "'=HYPERLINK(1)"),
        (f"{ANSWER_PROMPT}\nBelow the prompt.", "Below the prompt."),
        (" ", ""),
    ],
)
def test_a_written_answer_stays_text(lesson, written, stored):
    hand_in(lesson, "ann/01_lesson.ipynb", {ANSWER: written})
    row = marks("ann")["ann"][0]
    assert (row["answer"], row["status"]) == (stored, "answered" if stored else "not attempted")
    assert not row["message"]


@pytest.mark.parametrize(
    "edits",
    [
        {"## Exercises": "## Exercises\n\n**1. Explain.** Why? Mine."},
        {"## Exercises": "xercises\n\n1. Explain. Why", ANSWER: "Mine."},
        {ANSWER_PROMPT: f"{ANSWER_PROMPT}Mine."},
        {ANSWER: [new_code_cell("# Mine.")]},
        {ANSWER: [new_raw_cell("Mine.")]},
        {ANSWER: [new_markdown_cell("**1. First** this.\n\n**2. Then** that.\n\n## Recap\nMine.")]},
        {"**2. Write": "Mine.\n\n**2. Write a few lines.** Count."},
    ],
)
def test_the_teacher_sees_all_that_was_written(lesson, edits):
    hand_in(lesson, "ann.ipynb", edits)
    rows = marks("ann.ipynb")["ann"]
    [written] = [row for row in rows if row["status"] == "answered"]
    assert written["answer"].endswith("Mine.") and "Why?" not in written["answer"]
    assert written["exercise"] == ("2" if "**2. Write" in edits else "1")


def test_an_exercise_is_found_without_its_heading_and_its_ids(lesson, in_process):
    hand_in(lesson, "ann.ipynb", {"**3. Build": "", "def rmse": RMSE})
    notebook = nbformat.read("ann.ipynb", 4)
    for index, cell in enumerate(notebook.cells):
        cell.id = f"other-{index}"
    nbformat.write(notebook, "ann.ipynb")
    main(["grade", "ann.ipynb"])
    assert list(pd.read_csv("marks.csv", keep_default_na=False)["answer"]) == ["", "", RMSE]


def test_words_under_a_coding_exercise_are_shown_and_need_no_kernel(lesson, monkeypatch):
    monkeypatch.delattr(Kernel, "__enter__")
    comment = f"# I would count.\n{STUB.format('q_count(missing, h)')}"
    hand_in(lesson, "ann.ipynb", {"def q_count": comment, "## Recap": [new_raw_cell("Too hard.")]})
    rows = marks("ann.ipynb")["ann"][1:]
    assert statuses(rows) == ["answered"] * 2
    assert [row["answer"] for row in rows] == [comment, "Too hard."]


@pytest.mark.parametrize(("name", "start"), [("ann", b"student"), ("Žana", b"\xef\xbb\xbfstudent")])
def test_only_a_table_that_is_not_ascii_has_a_byte_order_mark(lesson, name, start):
    hand_in(lesson, f"{name}.ipynb")
    assert list(marks(f"{name}.ipynb")) == [name]
    assert Path("marks.csv").read_bytes().startswith(start)


@pytest.mark.parametrize("wanted", ["class/*", "class"])
def test_downloads_from_canvas_are_joined_by_student(toy, lesson, wanted):
    other = toy.add("02_other", "book.say('')", new_markdown_cell("## Exercises\n\n**1. Why.**"))
    hand_in(lesson, "class/leeann_17_9001_01_lesson.ipynb")
    hand_in(other, "class/leeann_LATE_17_9002_02_other-1.ipynb")
    hand_in(lesson, "class/wubo_18_9003_01_lesson.ipynb")
    hand_in(lesson, "class/wubo_19_9004_01_lesson.ipynb")
    Path("class/leeann_17_9005_01_lesson.pdf").write_bytes(b"%PDF")
    for name in "anon_aB3xZ", "LATE_anon_12345", "de_la_cruz_LATE_20", "de_vries_21":
        hand_in(lesson, f"class/{name}_9006_01_lesson.ipynb")
    Path("class/kim_22_9007_homework.zip").touch()
    Path("class/lu_23_9008_homework.zip").touch()
    hand_in(lesson, "class/lu_23_9008_homework/01_lesson.ipynb")  # unpacked
    rows = marks(wanted, status=1)
    assert "only homework.zip" in rows.pop("kim")[0]["message"]
    namesakes = {str(Path("class/wubo_18")), str(Path("class/wubo_19"))}
    names = {"leeann", "anon_aB3xZ", "anon_12345", "de_la_cruz", "de_vries", "lu"}
    assert set(rows) == names | namesakes
    assert all(statuses(own) == ["not attempted"] * 4 for own in rows.values())


def test_every_student_gets_rows_whatever_was_handed_in(toy, lesson, capsys):
    hand_in(lesson, "class/ann/homework/01_lesson.ipynb")
    hand_in(lesson, "class/ann/.ipynb_checkpoints/01_lesson-checkpoint.ipynb")
    hand_in(lesson, "class/bob/01_lesson.ipynb")
    Path("class/bob/01_lesson.ipynb").write_text('{"cells": [')
    Path("class/cy").mkdir()
    Path("class/dee.ipynb").write_bytes(b"%PDF\xff")
    Path("class/roster.txt").write_text("ann")
    nbformat.write(nbformat.v4.new_notebook(), "class/ann/Untitled.ipynb")
    Path("class/eve").mkdir()
    for name in "ann.zip", "eve/work.pdf", "fay.pdf":
        Path("class", name).touch()
    rows = marks("class/*", status=1)
    assert statuses(rows["eve"]) == statuses(rows["fay"]) == ["not marked"]
    assert "only work.pdf" in rows["eve"][0]["message"]
    assert statuses(rows["ann"]) == statuses(rows["cy"]) == ["not attempted"] * 3
    assert statuses(rows["bob"]) == ["failed"] * 3 and "damaged" in rows["bob"][0]["message"]
    assert "not handed in" in rows["cy"][0]["message"]
    assert statuses(rows["dee"]) == ["failed"] and "roster" not in rows
    skipped = re.findall(r"Skipped .*?(\w+\.\w+),", capsys.readouterr().err)
    assert skipped == ["Untitled.ipynb", "roster.txt"]


def test_students_are_never_merged(lesson):
    for path in "a/ann/01_lesson.ipynb", "b/ann/01_lesson.ipynb", "a/bob/01_lesson.ipynb":
        hand_in(lesson, path)
    assert set(marks("*/*/*.ipynb", "a/bob")) == {str(Path("a/ann")), str(Path("b/ann")), "bob"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ann --out ann/01_lesson.ipynb", "exists already"),
        ("ann --out marks.XLSX", "must name a CSV file"),
        ("ann --out marks.csv/", "must name a CSV file"),
        ("ann gone", "no file or folder 'gone'"),
        ("ann --time-limit 0", "more than 0 seconds"),
        ("ann --jobs 0", "1 or more"),
        ("empty", "no notebooks in empty"),
        (".", "2 copies of 01_lesson. If that folder holds a class"),
    ],
)
def test_mistakes_are_refused_and_nothing_is_written(lesson, capsys, words, message):
    hand_in(lesson, "ann/01_lesson.ipynb")
    hand_in(lesson, "bob/01_lesson.ipynb")
    Path("empty").mkdir()
    assert main(["grade", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert not Path("marks.csv").exists() and nbformat.read("ann/01_lesson.ipynb", 4)


def test_every_shipped_exercise_is_found_once():
    checks = []
    for path in _notebooks.shipped():
        cells = read_cells(path)
        exercises = Lesson(path).exercises
        headings = re.findall(
            r"(?m)^\*\*(\d+)\. ", "\n".join(cell.source for cell in from_first_exercise(cells))
        )
        assert [str(exercise.number) for exercise in exercises] == headings, path.name
        checks += [exercise.check for exercise in exercises if exercise.check]
    assert sorted(checks) == sorted(CASES)


def test_an_untouched_copy_has_no_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["lab", "today", "--student", "--copy-only"]) == 0
    monkeypatch.setattr(Checker, "verdicts", lambda self: {})
    for rows in marks(*map(str, RELEASED.glob("*/notebooks")), "today").values():
        assert {(row["status"], row["answer"]) for row in rows} == {("not attempted", "")}


@pytest.mark.parametrize("solved", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("release", ["format_1", "format_2"])
def test_a_copy_without_answer_cells_is_marked(release, solved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = RELEASED / release / "notebooks/04_uniqueness.ipynb"
    notebook = nbformat.read(source, 4)  # with its solutions, which must not count
    starts = [cell.source[:11] for cell in notebook.cells]
    if solved:
        notebook.cells[starts.index("def q_count")] = new_code_cell(Q_COUNT)
    notebook.cells.insert(starts.index("**3. Explai") + 1, new_markdown_cell("My answer."))
    nbformat.write(notebook, "ann.ipynb")
    rows = {row["exercise"]: row for row in marks("ann.ipynb")["ann"]}
    assert rows["1"]["status"] == "not attempted"
    assert rows["2"]["status"] == ("passed" if solved else "not attempted")
    assert rows["3"]["answer"] == "My answer."
    assert rows["3"]["message"].startswith("This copy asks: 3. Explain. For some reconstruction")


@pytest.mark.slow
def test_a_student_who_obeys_the_prompts_loses_nothing(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sentence = "Regular gaps mix exactly, so 2 bins are 1."  # as shortcuts, these keys do harm
    with jupyterlab(browser, tmp_path, windowingMode="none") as lab:
        page = lab.page
        path = next(lab.folder.glob("04_*.ipynb"))
        before = nbformat.read(path, 4).cells
        book = lab.open(path.name)
        prompts = book.locator(".jp-Cell", has_text=ANSWER_PROMPT.strip("*")).all()
        for prompt in prompts:
            prompt.locator("xpath=following-sibling::*[1]").locator(".jp-InputArea-editor").click()
            page.keyboard.type(f"{sentence}\n{sentence}")
        book.locator(".cm-content", has_text="def q_count").fill(Q_COUNT)

        page.get_by_role("menuitem", name="Kernel", exact=True).click()
        command = re.search(r"choose \*(.*?)\*", HAND_IN_PROMPT)[1]
        page.locator(".lm-Menu").get_by_text(command).click()
        page.locator(".jp-Dialog .jp-mod-accept").click()
        book.locator(".jp-OutputArea", has_text="Correct.").wait_for()
        book.locator(".jp-OutputArea", has_text="Not solved yet").wait_for()
        with page.expect_response(lambda r: r.request.method == "PUT" and path.name in r.url):
            page.keyboard.press("ControlOrMeta+s")

    after = nbformat.read(path, 4).cells
    assert [(c.id, c.cell_type) for c in after] == [(c.id, c.cell_type) for c in before]
    # The editor takes the text for Python, and may indent a new line.
    answers = [re.split(r"\n *", row["answer"]) for row in marks(str(path))["copies"]]
    assert answers.count([sentence, sentence]) == len(prompts) >= 2
    assert "passed" in Path("marks.csv").read_text("utf-8")
