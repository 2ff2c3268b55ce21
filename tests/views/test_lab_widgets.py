"""The widgets in real JupyterLab: run each notebook, use its widget, and watch the picture.

Set SPARSEREC_SCREENSHOTS to a folder to keep a picture of each widget.
"""

import os
from importlib.metadata import version
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import soundfile

from benchmarks.lab import jupyterlab
from sparserec_nb.suite import _notebooks
from sparserec_nb.views.widgets._panel import NO_PRESET

pytestmark = pytest.mark.slow

_PICTURE = """async image => {
    await image.decode();
    const bytes = await (await fetch(image.src)).arrayBuffer();
    return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).join();
}"""
_COUNT_WHILE_BUSY = r"""image => {
    window.drawn = 0;
    const observer = new MutationObserver(changes => drawn += changes.length);
    observer.observe(image, {attributeFilter: ["src"]});
    const code = "import os, time\nwhile not os.path.exists('go'): time.sleep(0.01)";
    book.sessionContext.session.kernel.requestExecute({code});
}"""
# Draws our figures and plain ones until the file "go" exists, then checks that none was damaged.
_DRAW_UNTIL_TOLD = r"""
import io, pathlib
from matplotlib.figure import Figure

def both(number):
    plain = Figure(figsize=(3, 2))
    plain.subplots().set_title(rf"$\sqrt{{x_{{{number}}}}}$")
    file = io.BytesIO()
    plain.savefig(file, format="raw")
    views.before_and_after(truth, samples, None).savefig(file, format="raw", dpi=40)
    return file.getvalue()

drawn = []
while not pathlib.Path("go").exists():
    drawn.append(hash(both(len(drawn))))
    pathlib.Path("started").touch()
assert drawn == [hash(both(number)) for number in range(len(drawn))]
"""
_ERRORS = (
    ".jupyter-widgets-error-widget, .ansi-red-fg, [data-mime-type='application/vnd.jupyter.error']"
)


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    # Cells that are out of sight must have their text too.
    with jupyterlab(browser, tmp_path_factory.mktemp("lab"), windowingMode="none") as lab:
        yield lab


@pytest.fixture
def book(lab, number):
    yield lab.run(number)
    lab.close()


class Widget:
    """A notebook's widget in the page."""

    def __init__(self, lab, book):
        self.lab = lab
        self.page = lab.page
        self.panel = book.locator(".sparserec-panel")
        self.image = self.panel.locator("img")

    def picture(self):
        self.lab.wait_for_kernel()  # during a redraw, the picture belongs to neither setting
        return self.image.evaluate(_PICTURE)

    def changes(self, action, *arguments):
        before = self.picture()
        action(*arguments)
        assert self.picture() != before

    def drag(self, *shares):
        self.image.scroll_into_view_if_needed()
        box = self.image.bounding_box()
        first, *rest = np.array(shares) * (box["width"], box["height"]) + (box["x"], box["y"])
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for point in rest:
            self.page.mouse.move(*point, steps=8)
        self.page.mouse.up()

    def type(self, label, text):
        self.panel.get_by_label(label).fill(text)
        self.panel.get_by_label(label).press("Enter")

    def upload(self, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.panel.get_by_role("button", name="Upload").click()
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})

    def download(self):
        self.panel.get_by_text("Get the filled file").click(delay=300)  # as slow as a finger
        with self.page.expect_download() as download:
            self.panel.get_by_text("Download it").click()
        return download.value


def lose_samples(widget):
    widget.changes(widget.type, "missing", "")
    widget.changes(widget.drag, (0.225, 0.35), (0.365, 0.35))
    assert widget.panel.get_by_label("missing").input_value() == "9-20"
    widget.changes(widget.drag, (0.3, 0.35))
    assert widget.panel.get_by_label("missing").input_value() == "9-14, 16-20"
    preset = widget.panel.get_by_label("preset")
    for _ in range(2):  # after a click, the same preset can be picked again
        assert preset.input_value() == NO_PRESET
        widget.changes(preset.select_option, "every second sample")
        assert widget.panel.get_by_label("missing").input_value() == "0:64:2"
        widget.changes(widget.drag, (0.3, 0.35))


def play(widget):
    address = widget.image.get_attribute("src")
    widget.panel.locator(".widget-play button").first.click()
    widget.page.wait_for_function(
        "([image, old]) => image.src != old", arg=[widget.image.element_handle(), address]
    )
    widget.panel.locator(".widget-play button").first.click()


def descend(widget):
    noise = widget.panel.get_by_label("noise")
    for choice in "SNR 20 dB", "none":
        widget.changes(noise.select_option, choice)
        assert noise.input_value().replace("\xa0", " ") == choice
    widget.changes(play, widget)
    # The kernel is kept busy during a drag. Only the first and last positions may be drawn.
    handle = widget.panel.locator(".noUi-handle").last
    handle.press("End")
    last = widget.picture()
    handle.press("Home")
    widget.picture()
    widget.image.evaluate(_COUNT_WHILE_BUSY)
    box = handle.bounding_box()
    handle.hover()
    widget.page.mouse.down()
    widget.page.mouse.move(box["x"] + 200, box["y"], steps=20)
    widget.page.mouse.up()
    (widget.lab.folder / "go").touch()
    assert widget.picture() == last and 1 <= widget.page.evaluate("drawn") <= 2


def pick_a_point(widget):
    before = widget.panel.locator(".widget-readout").all_inner_texts()
    widget.changes(widget.drag, (0.15, 0.3))
    after = widget.panel.locator(".widget-readout").all_inner_texts()
    assert int(after[0]) < int(before[0]) and int(after[1]) > int(before[1])


def edit_classes(widget):
    widget.changes(widget.panel.get_by_label("N", exact=True).select_option, "32")
    assert "Not possible" not in widget.panel.inner_text()
    widget.changes(widget.panel.get_by_label("preset").select_option, "four gaps")
    widget.changes(widget.drag, (0.09, 0.24))
    assert widget.panel.get_by_label("missing").input_value() == "4, 16, 20"
    widget.type("missing", "99")
    widget.lab.wait_for_kernel()
    assert "Not possible" in widget.panel.inner_text()


def shrink_the_jitter(widget):
    readout = widget.panel.locator(".widget-readout").first
    for typed in "0.001", "1e-7", "0.5":
        readout.fill(typed)
        widget.changes(readout.press, "Enter")
        assert float(readout.inner_text()) == float(typed)


def fill_a_file(widget):
    tone = np.cos(0.4 * np.arange(120))
    table = pd.DataFrame({"t": range(120), "a": tone, "b": tone})
    table.loc[60, "b"] = np.nan
    widget.upload("large.csv", bytes(11_000_000))
    widget.panel.get_by_text("give it as path").wait_for()
    assert widget.panel.get_by_text("Get the filled file").is_disabled()

    widget.upload("mine.csv", table.to_csv(index=False).encode())
    widget.panel.get_by_text("several value columns").wait_for()
    widget.changes(widget.panel.get_by_label("column").select_option, "b")
    download = widget.download()
    assert download.suggested_filename == "mine-filled.csv"
    assert pd.read_csv(download.path())["b"].to_numpy() == pytest.approx(tone, abs=0.01)


def paint_damage(widget):
    widget.changes(widget.panel.get_by_text("Clear the strokes").click)
    widget.changes(widget.drag, (0.15, 0.4), (0.3, 0.8))
    points = widget.panel.get_by_label("strokes").input_value().split()
    (left, top), (right, bottom) = (map(int, point.split(",")) for point in (points[0], points[-1]))
    assert 0 < left < right < 192 and 0 < top < bottom < 192


EXTRA_STEPS = {
    "00": lose_samples,
    "01": descend,
    "02": pick_a_point,
    "04": edit_classes,
    "05": shrink_the_jitter,
    "06": fill_a_file,
    "08": paint_damage,
}


@pytest.mark.parametrize("number", [path.name[:2] for path in _notebooks.shipped()[:10]])
def test_moving_a_control_changes_the_picture(lab, book, number):
    widget = Widget(lab, book)
    assert book.locator(_ERRORS).count() == 0, book.locator(_ERRORS).first.inner_text()
    assert number == "00" or "Not solved yet" in book.inner_text()
    widget.image.scroll_into_view_if_needed()
    figures = book.locator("img").count()
    assert (
        book.locator(".jp-Cell", has=lab.page.locator(".sparserec-panel")).locator("img").count()
        == 1
    )

    if folder := os.environ.get("SPARSEREC_SCREENSHOTS"):
        widget.picture()
        widget.panel.screenshot(path=Path(folder) / f"widget-{number}.png")
    handles = widget.panel.locator(".noUi-handle").all()
    assert handles
    for handle in handles:
        lowest = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemin")
        widget.changes(handle.press, "ArrowRight" if lowest else "ArrowLeft")
    for button in widget.panel.get_by_text("New draw").all():
        widget.changes(button.click)
    if number in EXTRA_STEPS:
        EXTRA_STEPS[number](widget)

    assert book.locator("img").count() == figures and book.locator(_ERRORS).count() == 0
    assert "Traceback" not in lab.page.locator("body").inner_text()
    if number == "00":
        reopens_with_a_still(lab, figures)


def test_the_saved_sound_stays_repaired_after_a_change_in_the_widget(lab):
    truth = np.cos(np.outer(np.arange(400), [0.3, 0.17])) / 2
    damaged = truth.copy()
    damaged[200:210] = 0.99
    soundfile.write(lab.folder / "two.wav", damaged, 8000)
    notebook = nbformat.read(lab.folder / _notebooks.find("06").name, 4)
    parameters = next(cell for cell in notebook.cells if "parameters" in _notebooks.tags(cell))
    parameters.source += "\npath, column, ranges = 'two.wav', 'left', '200..209'"
    nbformat.write(notebook, lab.folder / "mine_06.ipynb")

    widget = Widget(lab, lab.run("mine"))
    widget.panel.get_by_text("Not repaired: 'right'").wait_for()
    box = widget.panel.get_by_label("options")
    box.fill(box.input_value() + ", column=all")  # no Enter: the click itself must apply it
    sound = soundfile.read(widget.download().path())[0]
    assert sound == pytest.approx(truth, abs=0.02)
    player = widget.panel.locator("audio").last
    assert player.evaluate("audio => audio.play().then(() => audio.duration)") == 0.05
    lab.close()


def reopens_with_a_still(lab, figures):
    lab.page.evaluate("book.context.save()")
    lab.close()
    book = lab.open(_notebooks.find("00").name)
    book.locator("img").nth(figures - 1).wait_for(state="attached", timeout=30_000)
    assert book.locator(".jupyter-widgets").count() == 0


def press_and_wait(widget, handle, key):
    address = widget.image.get_attribute("src")
    handle.press(key)
    widget.page.wait_for_function(
        "([image, old]) => image.src != old",
        arg=[widget.image.element_handle(), address],
        timeout=60_000,
    )


@pytest.mark.skipif(
    version("jupyterlab").split(".")[:2] in (["4", "2"], ["4", "3"]),
    reason="this JupyterLab has no second thread for widgets",
)
def test_a_widget_answers_on_a_second_thread_while_a_cell_draws(browser, tmp_path):
    with jupyterlab(browser, tmp_path, subshells="perCommTarget", windowingMode="none") as lab:
        book = lab.run("00")
        widget = Widget(lab, book)
        widget.image.scroll_into_view_if_needed()
        # ipykernel may send a control's first message to the main thread, where it would wait.
        handle = widget.panel.locator(".noUi-handle").last
        press_and_wait(widget, handle, "ArrowRight")
        first = widget.picture()
        run = "code => { window.cell = book.sessionContext.session.kernel.requestExecute({code}) }"
        lab.page.evaluate(run, _DRAW_UNTIL_TOLD)
        for _ in range(600):
            if (lab.folder / "started").exists():
                break
            lab.page.wait_for_timeout(100)

        # The cell is still running, so only a second thread can send these pictures.
        for key in ["ArrowRight"] * 6 + ["ArrowLeft"] * 6:
            press_and_wait(widget, handle, key)
        (lab.folder / "go").touch()
        reply = lab.page.evaluate("cell.done.then(reply => reply.content)")
        assert reply["status"] == "ok", reply
        assert widget.picture() == first
        assert book.locator(_ERRORS).count() == 0
