import contextlib
import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from traitlets.utils.importstring import import_item

from sparserec_nb.suite._notebooks import shipped, tags
from sparserec_nb.suite._parameters import declared
from sparserec_nb.suite.cli import main
from sparserec_nb.suite.running._student import (
    ANSWER_BOX,
    ANSWER_PROMPT,
    HAND_IN_PROMPT,
    working_copy,
)


@pytest.fixture
def lesson(toy):
    solution = {"tags": ["solution"]}
    return toy.add(
        "01_lesson",
        new_code_cell(
            "check()", execution_count=3, outputs=[new_output("stream", text="forty-two")]
        ),
        new_code_cell("answer = 'forty-two'", metadata=solution),
        new_markdown_cell("It is forty-two.", metadata=solution),
    )


def test_a_copy_is_whole_and_an_edited_one_is_kept(toy, lesson):
    copy = toy.cwd / "sparserec-notebooks" / lesson.name
    assert main(["lab", "--copy-only"]) == 0
    assert copy.read_text() == lesson.read_text()
    copy.write_text("my work")
    later = toy.add("02_later")
    assert main(["lab", "--copy-only"]) == 0
    assert copy.read_text() == "my work"
    assert copy.with_name(later.name).exists()


def test_a_seed_that_a_kept_copy_does_not_have_is_refused(lesson, capsys):
    assert [main(["lab", "--copy-only", "--seed", seed]) for seed in "445"] == [0, 0, 2]
    assert "has the seed 4" in capsys.readouterr().err


def test_a_students_copy_has_its_own_seed_and_no_solution_or_output(toy, lesson, capsys):
    assert main(["lab", "--student", "--seed", "17", "--copy-only"]) == 0
    copy = toy.cwd / "sparserec-student" / lesson.name
    book = nbformat.read(copy, 4)
    nbformat.validate(book)
    assert "forty-two" not in copy.read_text()
    assert [(cell.outputs, cell.execution_count) for cell in book.cells] == [([], None)] * 3
    assert declared(copy)["seed"].default == 17
    assert not capsys.readouterr().err


def test_a_teachers_folder_is_refused_for_a_student(toy, lesson, capsys):
    main(["lab", "class", "--copy-only"])
    later = toy.add("02_later")
    assert main(["lab", "class", "--copy-only", "--student"]) == 2
    assert f"{lesson.name} holds solutions" in capsys.readouterr().err
    assert not Path("class", later.name).exists()


def test_a_bad_seed_is_refused_before_anything_is_copied(toy, lesson, capsys):
    assert main(["lab", "--seed", "-1", "--copy-only"]) == 2
    assert "0 to 4294967295" in capsys.readouterr().err
    assert not list(toy.cwd.iterdir())


def test_a_students_copy_has_an_answer_cell_under_each_question(toy):
    question = new_markdown_cell("**1. Explain.** Why?", metadata={"tags": ["question"]})
    source = toy.add("01_lesson", question, "pass")
    copy = working_copy(source, student=True)
    nbformat.validate(copy)
    _, prompt, box, _, last = copy.cells[2:]
    assert prompt.source == ANSWER_PROMPT and last.source == HAND_IN_PROMPT
    assert (box.cell_type, box.source, tags(box)) == ("code", ANSWER_BOX, ["answer"])
    assert "answer" not in nbformat.writes(working_copy(source))


@pytest.mark.parametrize("path", shipped(), ids=lambda path: path.stem)
def test_every_build_it_exercise_that_asks_a_question_has_an_answer_cell(path):
    copy = nbformat.writes(working_copy(path, student=True))
    exercises = re.split(r"\*\*\d+\. ", copy.partition("## Exercises")[2].partition("## Recap")[0])
    for exercise in exercises:
        if exercise.startswith("Build") and "?" in exercise:
            assert ANSWER_PROMPT in exercise


def test_the_answer_cell_of_a_coding_exercise_follows_its_check(toy):
    question = new_markdown_cell("**1. Build it.** Why?", metadata={"tags": ["question"]})
    attempt = new_code_cell("def f(): ...", metadata={"tags": ["attempt"]})
    copy = working_copy(toy.add("01_lesson", question, attempt, "check(f)"), student=True)
    assert [cell.source for cell in copy.cells[4:7]] == ["check(f)", ANSWER_PROMPT, ANSWER_BOX]


@pytest.mark.slow
def test_the_solver_is_compiled_while_jupyterlab_runs(toy, monkeypatch, tmp_path):
    def launch_instance(argv):
        [compiling] = set(psutil.Process().children()) - before
        assert compiling.wait() == 0

    before = set(psutil.Process().children())
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", launch_instance)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert main(["lab"]) == 0
    code = "import sparserec_nb as sr; sr.reconstruct(sr.trial(64, 4, 32).samples, rule='paper')"
    first_cell = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert list(tmp_path.rglob("*.nbc")) and b"Compiling" not in first_cell.stderr


def test_jupyterlab_can_import_all_that_we_name_and_finds_our_defaults(toy, monkeypatch):
    seen = {}

    def launch_instance(argv):
        seen.update(option.removeprefix("--").split("=", 1) for option in argv)
        seen["config"] = os.environ["JUPYTER_CONFIG_PATH"].split(os.pathsep)

    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", launch_instance)
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", "mine")
    assert main(["lab"]) == 0
    named = [value for name, value in seen.items() if name.endswith(("_class", "_hook"))]
    assert len(named) == 3 and all(callable(import_item(name)) for name in named)
    users, ours = seen["config"]
    assert users == os.environ["JUPYTER_CONFIG_PATH"] == "mine"
    assert (
        "commsOverSubshells" in Path(ours, "labconfig/default_setting_overrides.json").read_text()
    )


@pytest.mark.slow
def test_jupyterlab_serves_the_copies_on_this_interpreters_kernel(toy, lesson):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--IdentityProvider.token=test"]
    process = toy.start("lab", "work", "--", *options, f"--port={port}", "--port-retries=0")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def get(part):
        for _ in range(1200):  # until the server listens
            assert process.poll() is None, process.stdout.read()
            with contextlib.suppress(urllib.error.URLError):
                return json.load(opener.open(f"http://127.0.0.1:{port}/{part}?token=test"))
            time.sleep(0.1)
        pytest.fail("JupyterLab did not answer")

    try:
        kernels = get("api/kernelspecs")
        contents = get("api/contents")
        settings = get("lab/api/settings/@jupyterlab/apputils-extension:kernels-settings")
    finally:
        process.terminate()
        process.communicate(timeout=120)
    argv = kernels["kernelspecs"]["python3"]["spec"]["argv"]
    assert argv[0] == sys.executable and "ipykernel_launcher" in argv
    assert [item["name"] for item in contents["content"]] == [lesson.name]
    assert settings["schema"]["properties"]["commsOverSubshells"]["default"] == "disabled"
