"""How pytest runs this project: which tests are chosen, how they share the cores, and nbval."""

import os
import tempfile
from functools import partial
from pathlib import Path

import joblib
import pytest

# These go first, so that no core is left alone with a long test at the end.
LONGEST_FILES = ("02_", "0", "test_notebook", "test_lab", "test_install")
# These notebooks score runs of the paper's rule that take thousands of small steps, so the last
# digit of a measurement depends on the processor's rounding. Their findings are still compared.
ROUNDING_SENSITIVE = ("01_", "02_", "05_")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")


def pytest_xdist_auto_num_workers(config):
    """Spread the whole suite over the cores, but run chosen files or tests in this process."""
    if config.args_source == config.ArgsSource.ARGS or joblib.cpu_count() == 1:
        return 0
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # every core has a worker already
    return min(joblib.cpu_count(), 4)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Leave out the slow tests, start with the long files, and keep shared state on one worker."""
    if not config.getoption("--slow"):
        slow = [item for item in items if item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    items.sort(key=lambda item: [not item.path.name.startswith(name) for name in LONGEST_FILES])
    for item in items:
        if item.path.suffix == ".ipynb" or uses_a_module_fixture(item):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


def uses_a_module_fixture(item):
    fixtures = item._fixtureinfo.name2fixturedefs.values()
    return any(definitions[-1].scope == "module" for definitions in fixtures)


def pytest_collectstart(collector):
    """Tell nbval what not to compare."""
    if collector.path.suffix == ".ipynb":
        collector.skip_compare += ("stderr",)  # progress bars, which are not committed
        if collector.path.name.startswith(ROUNDING_SENSITIVE):
            collector.sanitize_patterns["We measured:.*"] = "We measured"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """Start a notebook's kernel so that it writes nothing into the checkout."""
    if item.path.suffix != ".ipynb" or item.cell_num > 0:
        return (yield)
    import nbval.kernel

    folder = tempfile.TemporaryDirectory()
    item.config.add_cleanup(folder.cleanup)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARSEREC_RUN_OUT", str(Path(folder.name, "results")))
        if os.name == "posix":  # over TCP, kernels that start together can choose the same port
            manager = partial(nbval.kernel.KernelManager, transport="ipc", ip=f"{folder.name}/ipc")
            patch.setattr(nbval.kernel, "KernelManager", manager)
        return (yield)
