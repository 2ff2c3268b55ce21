"""``grade`` keeps a student's code away from all that is not the student's own."""

import os
import socket
import sys
import sysconfig
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from sparserec_nb.suite.cli import main
from sparserec_nb.suite.grading import _confine, _scratch

from .test_grade import Q_COUNT, RMSE, add_lesson, hand_in, marks, statuses

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Landlock")

TRY_EACH = """import os, shutil, socket
from socket import AF_INET, AF_UNIX, SOCK_DGRAM, SOCK_STREAM
def rmse(*_):
    done = []
    for name, code in {actions!r}.items():
        try:
            exec(code)
            done.append(name)
        except (OSError, KeyError):
            pass
    raise ValueError(f"[{{' '.join(done)}}]")"""


@pytest.fixture
def servers():
    """The code that reaches each of four servers, which are on this computer and the test's own."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        actions = {}
        for family, kind in [(f, k) for f in ("INET", "UNIX") for k in ("STREAM", "DGRAM")]:
            numbers = getattr(socket, f"AF_{family}"), getattr(socket, f"SOCK_{kind}")
            server = stack.enter_context(socket.socket(*numbers))
            server.bind(("127.0.0.1", 0) if family == "INET" else f"{folder}/{kind}")
            if kind == "STREAM":
                server.listen()
            call = "connect(" if kind == "STREAM" else "sendto(b'x', "
            code = f"socket.socket(AF_{family}, SOCK_{kind}).{call}{server.getsockname()!r})"
            actions[f"{family}-{kind}"] = code
        yield actions


@pytest.mark.parametrize("confined", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_students_code_reaches_only_its_own_files(toy, servers, monkeypatch, confined):
    lesson = add_lesson(toy)
    notes, other = toy.cwd / "notes.txt", toy.cwd / "class/bob/01_lesson.ipynb"
    monkeypatch.setenv("PYTHONPATH", f"{toy.cwd}{os.pathsep}{Path(__file__).parents[2]}")
    monkeypatch.setenv("TEACHERS_OWN", "1")
    actions = servers | {
        "own": "open('new', 'w').close(); shutil.copy('new', 'copy'); open('data/x.txt')",
        "read": f"open({str(notes)!r})",
        "solutions": f"open({str(lesson)!r})",
        "other": f"open({str(other)!r})",
        "list": f"os.listdir({str(toy.cwd)!r})",
        "checkout": f"open({__file__!r})",
        "write": f"open({str(notes)!r}, 'w').write('lost')",
        "create": f"open({str(toy.cwd / 'litter')!r}, 'w')",
        "variable": "os.environ['TEACHERS_OWN']",
        "process": f"open('/proc/{os.getpid()}/cmdline')",
        "chmod": f"os.chmod({str(notes)!r}, 0o600)",
    }
    edits = {"def q_count": "from helper import q_count"}
    edits["def rmse"] = TRY_EACH.format(actions=actions | {"link": "open('link')"})
    hand_in(lesson, "class/ann/homework/01_lesson.ipynb", edits)
    hand_in(lesson, other)
    own = Path("class/ann/homework")
    (own / "helper.py").write_text(f"import numpy as np\n{Q_COUNT}")
    (own / "data").mkdir()
    (own / "data/x.txt").touch()
    (own / "link").symlink_to(notes)
    notes.write_text("mine")
    notes.chmod(0o644)

    ann = marks("class/*", *([] if confined else ["--unconfined"]))["ann"]
    assert statuses(ann)[1:] == ["passed", "failed"]
    assert f"[{'own chmod' if confined else ' '.join(actions)}]" in ann[2]["message"]
    assert (notes.read_text() == "mine") == (notes.stat().st_mode & 0o777 == 0o644) == confined


@pytest.mark.slow
def test_a_helper_from_canvas_has_its_own_name_and_only_its_own_student(toy):
    lesson = add_lesson(toy)
    for name in "ann_17_9001", "bob_18_9002":
        hand_in(lesson, f"class/{name}_01_lesson.ipynb", {"def rmse": "from helper import rmse"})
    Path("class/ann_17_9003_helper-1.py").write_text(f"import numpy as np\n{RMSE}")
    rows = marks("class", status=1)
    assert [rows[name][2]["status"] for name in ("ann", "bob")] == ["passed", "not marked"]


def test_without_landlock_nothing_is_run_unless_that_is_asked_for(toy, monkeypatch, capsys):
    hand_in(add_lesson(toy), "ann.ipynb")
    run = f"runpy.run_path({_confine.__file__!r}, run_name='__main__')"
    elsewhere = f"import runpy, socket, sys; sys.platform = 'darwin'; {run}"
    monkeypatch.setattr(_scratch, "_launcher", lambda _: [sys.executable, "-c", elsewhere])
    assert main(["grade", "ann.ipynb"]) == 2
    assert "(it needs Linux). --unconfined" in capsys.readouterr().err
    assert not Path("marks.csv").exists()
    assert main(["grade", "ann.ipynb", "--unconfined"]) == 0


def test_a_class_among_the_libraries_is_refused():
    with pytest.raises(ValueError, match="may read all of"):
        _scratch.check_confinement([Path(sysconfig.get_path("purelib"), "class/ann.ipynb")])
