"""A run that is stopped, runs out of space or meets another leaves a folder that is whole."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import nbformat
import pytest

from sparserec_nb.suite._display import EXHIBITS_VARIABLE
from sparserec_nb.suite.cli import main
from sparserec_nb.suite.running._execution import Executor
from sparserec_nb.suite.running._plan import plan
from sparserec_nb.suite.running._results import reserve
from sparserec_nb.suite.running._transaction import HIDDEN

from .test_run import running, wait_until

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
STEMS = ["01_alpha", "02_beta"]
OLD, NEW = "111111", "222222"
WAIT = """import os, pathlib, time
pathlib.Path(f"began-{os.getpid()}").touch()
while not os.path.exists("go"):
    time.sleep(0.05)"""


def visible(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and HIDDEN not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def seeds(folder):
    """Open a folder as the next run does, and return the seed of each notebook's whole result."""
    with reserve(folder, plan([], {})) as results:
        files = visible(folder)
        assert {path.name for path in (folder / HIDDEN).iterdir()} <= {"lock", "checksums.json"}
    found = [entry.parameters["seed"] for entry in results.entries.values()]
    assert json.loads(files.pop("claims.json")) == [] and files.pop("run.json")
    index = files.pop("index.html").decode()
    for entry, seed in zip(results.entries.values(), found, strict=True):
        assert len(entry.files) == 4 and not entry.error and f"seed = {seed}" in index
        assert all(seed.encode() in files.pop(name) for name in entry.files)
    assert not files
    return found


@pytest.fixture
def earlier(toy, monkeypatch):
    """A folder with results, of notebooks that need no kernel and put their seed in each file."""

    def execute(self, job, variables, label):
        seed = str(job.values["seed"])
        for name in ("figures/same.png", f"tables/{seed}.csv"):
            path = Path(variables[EXHIBITS_VARIABLE], name)
            os.makedirs(path.parent)
            path.write_bytes(seed.encode())
        return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(seed)]), ""

    for stem in STEMS:
        toy.add(stem)
    with monkeypatch.context() as patch:
        patch.setattr(Executor, "execute", execute)
        patch.setattr(os, "fsync", lambda _: None)  # slow, and these tests call it often
        assert main(["run", "-p", "seed", OLD]) == 0
        yield toy


def before_each(patch, operations, action):
    """Call `action` before each of these file operations, but not before its own."""
    busy = []

    def wrap(original):
        def wrapped(*arguments, **options):
            if not busy:
                busy.append(True)
                try:
                    action(*arguments)
                finally:
                    busy.clear()
            return original(*arguments, **options)

        return wrapped

    for owner, name in operations:
        patch.setattr(owner, name, wrap(getattr(owner, name)))


WRITES = [(Path, "write_text"), (os, "mkdir"), (os, "fsync"), (os, "rename")]
CHANGES = [*WRITES, (os, "replace"), (os, "unlink"), (os, "rmdir")]


@pytest.mark.parametrize(
    "first", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["rerun", "first run"]
)
def test_a_run_killed_at_any_point_leaves_each_result_old_or_new(earlier, tmp_path, first):
    copies = []

    def copy(*_):
        if earlier.out.exists():
            copies.append(shutil.copytree(earlier.out, tmp_path / str(len(copies))))

    if first:
        shutil.rmtree(earlier.out)
    with pytest.MonkeyPatch.context() as patch:
        before_each(patch, CHANGES, copy)
        assert main(["run", "-p", "seed", NEW]) == 0
    states = []
    for folder in copies:
        with reserve(folder, plan([], {})):
            empty = not visible(folder)
        states.append([] if empty else seeds(folder))
    order = [[], [NEW], [NEW, NEW]] if first else [[OLD, OLD], [NEW, OLD], [NEW, NEW]]
    assert states == sorted(states, key=order.index) and all(state in states for state in order)


def test_a_disk_that_fills_at_any_point_is_reported_and_does_no_harm(earlier, tmp_path, capsys):
    statuses = set()
    for room in count():
        folder, writes = shutil.copytree(earlier.out, tmp_path / str(room)), count()

        def fill(*_, room=room, writes=writes):
            if next(writes) >= room:
                raise OSError(errno.ENOSPC, "No space left on device")

        with pytest.MonkeyPatch.context() as patch:
            before_each(patch, WRITES, fill)
            status = main(["run", "01", "-p", "seed", NEW, "--out", str(folder)])
        text = "".join(capsys.readouterr())
        statuses.add(status)
        assert seeds(folder) in ([OLD, OLD], [NEW, OLD])
        if status == 0:
            break
        assert "No space left" in text and (status == 1) == ("[1/1] 01_alpha" in text)
    assert statuses == {0, 1, 2} and seeds(folder) == [NEW, OLD]


@pytest.mark.parametrize(
    ("number", "kept"), [("ENOSPC", True), ("EDQUOT", True), ("ENOENT", False)]
)
def test_a_notebook_that_fails_for_want_of_room_keeps_its_earlier_results(earlier, number, kept):
    before, error = visible(earlier.out), f"failed: {OSError(getattr(errno, number), 'why')}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Executor, "execute", lambda *_: (nbformat.v4.new_notebook(), error))
        assert main(["run"]) == 1
    assert (visible(earlier.out) == before) == kept


@pytest.mark.parametrize("opened", ["before the run", "during the run"])
def test_a_file_that_is_open_in_excel_stops_a_rerun_before_any_change(earlier, capsys, opened):
    held, before = earlier.out / f"tables/01_{OLD}.csv", visible(earlier.out)

    def refuse(*paths):  # as Windows does
        began = opened == "before the run" or any(earlier.out.glob(f"{HIDDEN}/d*"))
        if began and any(Path(path).absolute() == held for path in paths):
            raise PermissionError(errno.EACCES, "in use")

    with pytest.MonkeyPatch.context() as patch:
        before_each(patch, [(os, "rename"), (os, "replace"), (os, "unlink")], refuse)
        assert main(["run", "-p", "seed", NEW]) == (2 if opened == "before the run" else 1)
    assert f"{held.name} is open in another program" in capsys.readouterr().err
    assert visible(earlier.out) == before
    assert main(["run", "-p", "seed", NEW]) == 0 and seeds(earlier.out) == [NEW, NEW]


def test_a_folder_that_the_first_release_left_half_written_is_accepted(earlier):
    ledger = json.loads((earlier.out / "run.json").read_bytes())
    listed = ["01_alpha.ipynb", "01_alpha.html"]
    ledger["sparserec-nb"][0].update(error="has not finished", files=listed)
    (earlier.out / "run.json").write_text(json.dumps(ledger))
    assert main(["run", "-p", "seed", OLD]) == 0
    shutil.rmtree(earlier.out / "kept")  # it holds the run.json that this test edited
    assert seeds(earlier.out) == [OLD, OLD]


def began(toy):
    return [int(path.name[6:]) for path in toy.cwd.glob("began-*")]


@posix
@pytest.mark.slow
def test_a_busy_folder_is_refused_and_a_killed_run_frees_it(earlier, capsys):
    earlier.add("01_alpha", WAIT)
    with earlier.started("run") as process:
        wait_until(lambda: began(earlier))
        assert main(["run", "02"]) == 2
        assert "another run is writing to results" in capsys.readouterr().err
        process.kill()
    assert seeds(earlier.out) == [OLD, OLD]
    wait_until(lambda: not any(map(running, began(earlier))))


@posix
@pytest.mark.slow
def test_closing_the_terminal_ends_both_kernels_and_keeps_earlier_results(earlier):
    before = visible(earlier.out)
    for stem in [*STEMS, "03_later"]:
        earlier.add(stem, WAIT)
    terminal, device = os.openpty()
    with earlier.started("run", "--jobs", "2", stdout=device) as process:
        os.close(device)
        wait_until(lambda: len(began(earlier)) == 2)
        os.close(terminal)
        process.send_signal(signal.SIGHUP)
        assert process.wait(120) == 128 + signal.SIGHUP
    assert visible(earlier.out) == before
    assert len(began(earlier)) == 2 and not any(map(running, began(earlier)))


@posix
def test_under_nohup_a_closed_terminal_stops_nothing():
    handler = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with Executor() as executor:
            signal.raise_signal(signal.SIGHUP)
            assert not executor.stopped
            signal.raise_signal(signal.SIGTERM)
            assert executor.stopped_by == signal.SIGTERM
    finally:
        signal.signal(signal.SIGHUP, handler)


@posix
@pytest.mark.slow
def test_a_sweeps_workers_end_when_their_parent_is_killed():
    code = """import os, time
from sparserec_nb.sweeps._workers import workers
with workers("processes", None, 2, 0) as run:
    print(*run(lambda _: os.getpid(), [0]), flush=True)
time.sleep(200)"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline())
        assert worker != parent.pid and running(worker)
        parent.kill()
    wait_until(lambda: not running(worker))
