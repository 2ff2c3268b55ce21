"""``run`` keeps each result that the user has edited."""

import os
import shutil

import pytest

from sparserec_nb.suite.cli import main
from sparserec_nb.suite.running._transaction import HIDDEN, is_unfinished

from .test_cut_short import NEW, OLD, before_each, earlier, visible  # noqa: F401 (a fixture)

EDITED = ["01_alpha.ipynb", "index.html", f"tables/01_{OLD}.csv"]


def test_an_edited_result_is_kept_and_never_replaced_in_turn(earlier, capsys):  # noqa: F811
    for text in (b"first", b"second"):
        for name in EDITED:
            (earlier.out / name).write_bytes(text)
        assert main(["run", "02", "-p", "seed", NEW]) == main(["run", "-p", "seed", OLD]) == 0
    assert visible(earlier.out / "kept") == {
        f"{number}/{name}": text
        for number, text in [(1, b"first"), (2, b"second")]
        for name in EDITED
    }
    assert f"01_{OLD}.csv" in capsys.readouterr().err.rpartition("Kept")[2]


def test_a_folder_without_checksums_loses_nothing_and_is_kept_once(earlier):  # noqa: F811
    shutil.rmtree(earlier.out / HIDDEN)
    before = visible(earlier.out)
    assert main(["run", "-p", "seed", NEW]) == 0
    after, kept = visible(earlier.out), visible(earlier.out / "kept")
    assert all(content in (after.get(n), kept.get(f"1/{n}")) for n, content in before.items())
    assert main(["run", "-p", "seed", OLD]) == 0 and visible(earlier.out / "kept") == kept


def test_an_edit_that_is_saved_before_a_change_is_finished_is_kept(earlier, capsys):  # noqa: F811
    held = earlier.out / f"tables/01_{OLD}.csv"

    def refuse(path, _):  # as Windows does, for a file that was opened during the run
        if is_unfinished(earlier.out) and path.absolute() == held:
            raise PermissionError

    with pytest.MonkeyPatch.context() as patch:
        before_each(patch, [(os, "rename")], refuse)
        assert main(["run", "-p", "seed", NEW]) == 1
    held.write_bytes(b"saved on closing")
    assert main(["run", "-p", "seed", NEW]) == 0
    assert visible(earlier.out / "kept") == {f"1/tables/{held.name}": b"saved on closing"}
    assert held.name in capsys.readouterr().err.rpartition("Kept")[2]
