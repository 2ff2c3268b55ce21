"""The machinery that all figures and widgets share."""

import io
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import ipywidgets as w
import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from sparserec_nb.suite._display import WIDGET_VIEW
from sparserec_nb.suite.running._server import keep_stills
from sparserec_nb.views._style import canvas, legend, quick_canvas
from sparserec_nb.views.widgets._indices import format_indices, parse_indices
from sparserec_nb.views.widgets._panel import NO_PRESET, Panel, slider
from sparserec_nb.views.widgets._scene import Scene

from .widget_checks import pixels


def frame():
    figure, axes = quick_canvas("A", 2.0, "")
    axes["A"].axis((0, 10, 0, 10))
    return figure, axes


def paint(axes, height, marks):
    where = parse_indices(marks, 10, "marks")
    axes["A"].plot(where, [height] * len(where), "o", color="black")
    return f"Height {height}"


def toy_panel(paint=paint, **options):
    controls = {"height": slider("height", 1, 0, 9), "marks": w.Text("1-3")}
    return Panel(Scene(frame, paint), controls, **options)


def png(figure):
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=60)
    return file.getvalue()


def test_views_and_widgets_change_no_global_setting():
    program = """
import gc, importlib, io, pkgutil, matplotlib
before = dict(matplotlib.rcParams.copy()), gc.get_freeze_count()
import sparserec_nb.views as views
for module in pkgutil.walk_packages(views.__path__, "sparserec_nb.views."):
    importlib.import_module(module.name)
views.overview.explorer(0).still().savefig(io.BytesIO())
assert before == (dict(matplotlib.rcParams.copy()), gc.get_freeze_count())
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_our_figures_look_as_plain_ones_do_under_the_same_settings():
    def draw(figure, left, right):
        left.plot([0, 1.5], [1000.1, 1000.2], "o-", label="line")
        left.axhline(1000.15)
        left.text(0, 1000.12, "text")
        left.set(title="Title", xlabel="x")
        left.legend()
        right.semilogy([0, 1.5], [1, 30], lw=3, label="other")
        right.bar_label(right.bar([0], [5]))
        figure.colorbar(right.pcolormesh([[1, 2]]), label="bar")
        figure.suptitle("Heading", x=0.1)
        legend(figure, right)
        return pixels(png(figure))

    settings = {
        "font.size": 9.5,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.titley": 1.0,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "figure.titlesize": 10.5,
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.linewidth": 1.3,
        "lines.markersize": 4,
    }
    with matplotlib.rc_context(settings):
        plain = Figure(figsize=(9, 3), layout="constrained")
        expected = draw(plain, *plain.subplots(1, 2))
    figure, axes = canvas(1, 2)
    assert np.array_equal(draw(figure, *axes), expected)


def test_a_widget_and_a_cell_can_draw_on_two_threads():
    """Formulas are the hard case, as all threads share matplotlib's one parser."""

    def paint_formula(axes, height, marks):
        axes["A"].set_title(rf"$\sqrt{{\frac{{{height}}}{{x_{{{marks}}}^2}}}}$")
        return paint(axes, height, marks)

    def cell(number):
        figure, ax = canvas(height=1.5)
        ax.set_title(rf"$\sum_k \frac{{|X_k|^{number}}}{{\sqrt{{N}}}}$")
        return png(figure)

    def move(name, values):
        for value in values:
            panel.controls[name].value = value
            assert not panel.message.value

    panel = toy_panel(paint_formula)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(2) as pool:
            moves = [
                pool.submit(move, "height", range(10)),
                pool.submit(move, "marks", "0123456789"),
            ]
            figures = [cell(number) for number in range(3)]
            for future in moves:
                future.result()
    finally:
        sys.setswitchinterval(interval)
    assert figures == [cell(number) for number in range(3)]
    fresh = Panel(Scene(frame, paint_formula), panel.controls)
    assert panel.image.value == fresh.image.value


def test_a_change_from_another_thread_during_a_redraw_is_not_lost():
    painting = threading.Event()
    changed = threading.Event()
    headlines = []

    def slow_paint(axes, height, marks):
        if height == 2:
            painting.set()
            assert changed.wait(60)
        headlines.append(paint(axes, height, marks))
        return headlines[-1]

    class Slider(w.IntSlider):
        def notify_change(self, change):
            if change["new"] == 3:
                changed.set()
            super().notify_change(change)

    height = Slider(1)
    Panel(Scene(frame, slow_paint), {"height": height, "marks": w.Text()})
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(setattr, height, "value", 2)
        assert painting.wait(60)
        height.value = 3
        first.result()
    assert headlines == ["Height 1", "Height 2", "Height 3"]


def test_a_preset_is_named_only_while_it_holds_and_can_be_picked_again():
    panel = toy_panel(presets={"low": {"height": 1}, "row": {"height": 5, "marks": "0:10:2"}})
    assert panel.preset.value == "low"
    for edit in "7", "nonsense":
        panel.preset.value = "row"
        assert panel.values() == {"height": 5, "marks": "0:10:2"}
        assert panel.preset.value == "row" and not panel.message.value
        panel.controls["marks"].value = edit
        assert panel.preset.value == NO_PRESET


def test_an_impossible_setting_is_explained_as_text_and_the_picture_stays():
    panel = toy_panel()
    picture = panel.image.value
    panel.controls["marks"].value = "3, <b>"
    assert "&lt;b&gt;" in panel.message.value and "0 to 9" in panel.message.value
    assert panel.image.value == picture
    panel.controls["marks"].value = "3"
    assert not panel.message.value and panel.image.value != picture


@pytest.mark.parametrize("setting", ["figure.constrained_layout.use", "figure.autolayout"])
def test_the_users_layout_setting_moves_nothing_in_a_widget(setting):
    def pictures():
        panel = toy_panel()
        still = panel.still()
        return bytes(panel.image.value), png(still), png(still)

    usual = pictures()
    with matplotlib.rc_context({setting: True}):
        assert pictures() == usual


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("family", ["serif", "monospace"])
def test_our_symbols_are_drawn_in_any_font(family):
    symbols = "ℓ¼ B⁻¹ Tᵣ Y₁ Δ"
    with matplotlib.rc_context({"font.family": family}):
        figure, ax = canvas()
        figure.suptitle(symbols)
        figure.colorbar(ax.imshow([[0, 1]]), label=symbols)
        ax.plot([0, 1], label=symbols)
        ax.set(title=symbols, xlabel=symbols, ylabel=symbols)
        legend(figure, ax)
        png(figure)
    assert ax.xaxis.label.get_fontfamily()[0] == family


def test_controls_that_move_together_cause_one_redraw():
    calls = []

    def note(axes, **values):
        calls.append(values)
        return ""

    a, b = slider("a", 0, 0, 9), slider("b", 0, 0, 9)
    Panel(Scene(frame, note), {"a": a, "b": b}, lambda _: setattr(b, "value", a.value))
    a.value = 5
    assert calls == [{"a": 0, "b": 0}, {"a": 5, "b": 5}]


def test_indices_survive_being_written_and_read():
    for mask in np.random.default_rng(0).random((20, 40)) < 0.6:
        indices = np.flatnonzero(mask).tolist()
        assert parse_indices(format_indices(indices), 40, "missing") == indices


@pytest.mark.parametrize("text", ["0:64:2", "1::2", "::4", "8:12", ":3", "60:", "1 : 9 : 3"])
def test_a_slice_means_what_it_does_in_python(text):
    assert parse_indices(text, 64, "missing") == eval(f"list(range(64))[{text}]")


@pytest.mark.parametrize("text", ["64", "5-2", "0:66", "0:8:0", "9:3", "1:2:3:4", "-1", "1.5"])
def test_indices_that_cannot_be_are_refused_with_an_example(text):
    with pytest.raises(ValueError, match="0 to 63.*0:64:2"):
        parse_indices(text, 64, "missing")


def test_saving_drops_a_widget_only_where_a_still_can_take_its_place():
    outputs = [{"data": {WIDGET_VIEW: {}, "image/png": "x"}}, {"data": {WIDGET_VIEW: {}}}, {}]
    keep_stills({"type": "notebook", "content": {"cells": [{}, {"outputs": outputs}]}}, path="a")
    keep_stills({"type": "file", "content": "text"}, path="b")
    assert outputs == [{"data": {"image/png": "x"}}, {"data": {WIDGET_VIEW: {}}}, {}]
