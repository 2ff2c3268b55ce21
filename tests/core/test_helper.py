"""The helper stands alone, loads quickly, and says when it compiles."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sparserec_nb import core

FOLDER = Path(core.__file__).parent


def test_the_folder_shows_six_files_and_each_reading_order_names_every_module():
    assert set(re.findall(r"\b_\w+\.py", core.__doc__)) == {
        p.name for p in FOLDER.glob("_[!_]*.py")
    }
    assert len(list(FOLDER.glob("_[!_]*.py"))) == 6
    named = set(re.findall(r"(?m)^    (\w+)", core._support.__doc__))
    assert named == {path.stem for path in FOLDER.glob("_support/[!_]*.py")}


def test_a_copy_of_the_folder_alone_runs_the_four_topics(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "helper", ignore=lambda *_: ["__pycache__"])
    program = """
import sys, helper
even, uneven = helper.trial(32, 2, 20), helper.trial(32, 2, 20, jitter=0.5)
results = [
    helper.reconstruct_gradient(even.samples),
    helper.reconstruct_gradient(even.samples, measure=0.5),
    helper.reconstruct_lp(even.samples),
    helper.reconstruct_nonuniform(uneven.times, uneven.samples, 32),
]
assert all(helper.srr(even.truth, result.signal) > 90 for result in results)
assert helper.check_uniqueness(32, even.missing, results[0].support).theorem_holds
assert "2 nonzero bins" in repr(results[0]) and "sparserec_nb" not in sys.modules
"""
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=uncompiled, check=True)


def test_it_imports_no_other_part_of_the_package():
    imported = set()
    for path in FOLDER.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level <= len(path.relative_to(FOLDER).parts), path
                imported |= {node.module} if node.level == 0 else set()
    packages = {name.partition(".")[0] for name in imported}
    assert packages - sys.stdlib_module_names == {
        "numpy",
        "scipy",
        "numba",
        "pandas",
        "tqdm",
        "IPython",
    }


def test_reconstructing_and_certifying_load_nothing_heavy():
    program = (
        "import sys, sparserec_nb as sr;"
        "sr.certify(sr.reconstruct(sr.trial(32, 4, 20).samples));"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    heavy = {"pandas", "tqdm", "joblib", "matplotlib", "IPython", "scipy.fft", "scipy.optimize"}
    assert not loaded & {*heavy, "sparserec_nb.inference._search"}


@pytest.mark.slow
def test_compiling_is_announced_once_and_a_cache_hit_is_silent(tmp_path):
    (tmp_path / "loops").mkdir()
    (tmp_path / "loops" / "sums.py").write_text(
        "from sparserec_nb.core._support.compiling import compiler\n"
        "@compiler()\n"
        "def double(x): return 2 * x\n"
    )
    program = "from loops.sums import double; assert double(1) + double(1.5) == 5"
    path = os.pathsep.join([str(tmp_path), str(Path(core.__file__).parents[2])])
    environment = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, check=True
        ).stderr.decode()
        for _ in range(2)
    )
    assert first.startswith("Compiling loops for") and len(first.splitlines()) == 1
    assert second == ""
