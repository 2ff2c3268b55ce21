"""The imports, environment.yml and constraints.txt stay in step with pyproject.toml."""

import ast
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = [text for group in PROJECT["optional-dependencies"].values() for text in group]
PIP_NAMES = {
    "PIL": "pillow",
    "cv2": "opencv-contrib-python-headless",
    "skimage": "scikit-image",
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
}
CONDA_NAMES = {
    "jupyter-client": "jupyter_client",
    "jupyter-server": "jupyter_server",
    "matplotlib": "matplotlib-base",
    "soundfile": "pysoundfile",
}
LEFT_TO_PIP = {"landlockpy", "pylatexenc", "python-calamine", "seccompy"}


def test_the_conda_environment_lists_the_same_requirements():
    *listed, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    python = PROJECT["requires-python"].replace(">=", "python=")  # the only form that Binder reads
    listed.remove(python)
    wanted = map(Requirement, [*PROJECT["dependencies"], "pip"])
    needed = [r for r in wanted if r.name not in LEFT_TO_PIP]
    expected = {Requirement(f"{CONDA_NAMES.get(r.name, r.name)}{r.specifier}") for r in needed}
    assert set(map(Requirement, listed)) == expected
    assert pip == {"pip": ["-e ."]}


@pytest.mark.parametrize("python", ["3.11", "3.14", "3.15"])
@pytest.mark.parametrize(
    ("system", "machine"), [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64")]
)
def test_every_requirement_has_one_pinned_version_that_meets_it(python, system, machine):
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if line and not line.startswith("#")]
    computer = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    pins = [pin for pin in pins if not pin.marker or pin.marker.evaluate(computer)]
    for requirement in map(Requirement, PROJECT["dependencies"] + EXTRAS):
        if requirement.name != PROJECT["name"]:
            (pin,) = [pin for pin in pins if pin.name == canonicalize_name(requirement.name)]
            assert str(pin.specifier).removeprefix("==") in requirement.specifier


def imported_packages(folder):
    """The top-level names that a folder's modules and notebooks import from other projects."""
    sources = [path.read_text("utf-8") for path in (ROOT / folder).rglob("*.py")]
    for path in (ROOT / folder).glob("*.ipynb"):
        sources += [c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code"]
    modules = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules.add(node.module)
    ours = {"sparserec_nb", "benchmarks", "scripts", "tests"}
    return {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - ours


@pytest.mark.parametrize("folder", ["sparserec_nb", "notebooks", "scripts", "tests", "benchmarks"])
def test_every_import_is_declared(folder):
    is_product = folder in ("sparserec_nb", "notebooks")
    requirements = PROJECT["dependencies"] + ([] if is_product else EXTRAS)
    declared = {canonicalize_name(Requirement(text).name) for text in requirements}
    declared.add("distributed")  # of dask[distributed]; only a sweep on Dask imports it
    imported = imported_packages(folder)
    assert imported
    assert {canonicalize_name(PIP_NAMES.get(name, name)) for name in imported} <= declared
