"""The widgets in real JupyterLab: run each notebook, move its controls, and watch the picture.

Set SPARSEREC_SCREENSHOTS to a folder to keep a picture of each widget.
"""

import json
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import pytest

from sparserec_nb.suite import shelf

PATIENCE_MS = 240_000


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """The address and token of `sparserec-nb lab --student`, on a free loopback port."""
    root, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    folders = ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    settings = root / "lab/user-settings/@jupyterlab"
    for plugin, values in {
        "apputils-extension/notification": {"fetchNews": "false"},
        "notebook-extension/tracker": {"windowingMode": "none"},  # keep every cell in the page
    }.items():
        path = settings / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    command = [sys.executable, "-m", "sparserec_nb.suite", "lab", "--student", "--", *options]
    with (root / "log").open("w") as log:
        environment = os.environ | dict.fromkeys(folders, str(root))
        server = subprocess.Popen(command, cwd=root, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 120
        while "is running at" not in (root / "log").read_text():
            assert server.poll() is None and time.monotonic() < deadline, (root / "log").read_text()
            time.sleep(0.2)
        port = json.loads(next(root.glob("jpserver-*.json")).read_text())["port"]
        yield f"http://127.0.0.1:{port}", token
    finally:
        server.terminate()
        server.wait(60)


def run_all(page, lab, number):
    """Open a notebook, run every cell, and return its widget."""
    address, token = lab
    page.goto(f"{address}/lab/workspaces/w{number}/tree/{shelf.find(number).name}?token={token}")
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
    last = page.locator(".jp-OutputArea-output", has_text="Not solved yet")
    last.or_(page.locator("[data-mime-type='application/vnd.jupyter.error']")).first.wait_for()
    assert last.count() == 1, page.locator(".jp-OutputArea-output").last.inner_text()
    panel = page.locator(".sparserec-panel")
    panel.scroll_into_view_if_needed()
    return panel


@pytest.mark.parametrize("number", ["01", "02", "03", "04", "05"])
def test_moving_a_control_changes_the_picture(browser, lab, number):
    from playwright.sync_api import expect

    page = browser.new_page(viewport={"width": 1300, "height": 950})
    page.set_default_timeout(PATIENCE_MS)
    panel = run_all(page, lab, number)
    image, figures = panel.locator("img"), page.locator(".jp-Notebook img").count()

    def picture():
        return image.evaluate("async i => (await fetch(i.src)).text()")

    def changes(action):
        address, before = image.get_attribute("src"), picture()
        action()
        expect(image).not_to_have_attribute("src", address, timeout=PATIENCE_MS)
        page.wait_for_function("i => i.complete && i.naturalWidth", arg=image.element_handle())
        assert picture() != before

    if folder := os.environ.get("SPARSEREC_SCREENSHOTS"):
        panel.screenshot(path=Path(folder) / f"widget-{number}.png")
    handles = panel.locator(".noUi-handle").all()
    assert handles
    for handle in handles:
        changes(lambda handle=handle: handle.press("ArrowLeft"))
    if number == "01":
        changes(panel.locator(".widget-play button").first.click)
    elif number == "04":
        changes(lambda: panel.get_by_label("preset").select_option("the counterexample"))
        panel.get_by_label("missing").fill("99")
        panel.get_by_label("missing").press("Enter")
        expect(panel).to_contain_text("Not possible", timeout=PATIENCE_MS)
    else:
        changes(panel.get_by_text("New draw").click)

    assert page.locator(".jp-Notebook img").count() == figures
    assert page.locator(".jupyter-widgets-error-widget, .jp-Notebook .ansi-red-fg").count() == 0
    assert "Traceback" not in page.locator("body").inner_text()
    page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    page.close()
