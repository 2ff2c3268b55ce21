"""The functions behind the widgets, at the extremes of their controls."""

import io
from itertools import product

import ipywidgets as w
import numpy as np
import pytest

import sparserec_nb as sr
from sparserec_nb.views import descent, jitter, maps, recording, residues, solvers
from sparserec_nb.views.panel import Panel, slider

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

PANELS = {
    "01": lambda: descent.explorer(0, 128, 6, 64),
    "02": lambda: maps.explorer(maps.stored()["N = 64"], 64, 0),
    "03": lambda: solvers.explorer(128, 0),
    "04": residues.explorer,
    "05": lambda: jitter.explorer(64, 0),
}


def ends(control):
    if isinstance(control, w.Dropdown):
        values = [option[1] if isinstance(option, tuple) else option for option in control.options]
        return values[0], values[-1]
    return ("", "0-3") if isinstance(control, w.Text) else (control.min, control.max)


@pytest.mark.parametrize("name", PANELS)
def test_every_control_changes_the_picture(name):
    panel = PANELS[name]()
    for control in panel.controls.values():
        initial, seen = control.value, set()
        for value in ends(control):
            control.value = value
            seen.add((bytes(panel.image.value), panel.message.value))
            assert name == "04" or not panel.message.value
        assert len(seen) == 2, control.description
        control.value = initial


@pytest.mark.parametrize("name", PANELS)
def test_every_corner_of_the_controls_can_be_drawn(name):
    panel = PANELS[name]()
    draw, blank = panel.draw, panel.still()
    blank.clear()
    panel.draw = lambda **_: blank  # drawing once for each corner is enough
    corners = list(product((0, 1), repeat=len(panel.controls)))
    for number, corner in enumerate(corners):
        for control, end in zip(panel.controls.values(), corner, strict=True):
            control.value = ends(control)[end]
        values = panel.values()
        if name == "04" and values["n"] == 4 and values["missing"]:
            with pytest.raises(ValueError, match="all samples are missing"):
                draw(**values)
            continue
        figure = draw(**values)
        assert "nan" not in figure.get_suptitle()
        if number % 5 == 0 or len(corners) <= 16:
            figure.savefig(io.BytesIO(), format="raw", dpi=30)


def test_an_impossible_setting_is_explained_as_text_and_the_picture_stays():
    panel = residues.explorer()
    picture = panel.image.value
    panel.controls["missing"].value = "3, <b>"
    assert "&lt;b&gt;" in panel.message.value and "0 to 127" in panel.message.value
    assert panel.image.value == picture
    panel.controls["missing"].value = "3"
    assert not panel.message.value and panel.image.value != picture


def test_the_presets_give_their_verdicts():
    panel = residues.explorer()
    preset = panel.children[0].children[0]
    verdicts = {}
    for name in residues.PRESETS:
        preset.value = name
        title = panel.draw(**panel.values()).get_suptitle()
        verdicts[name] = "passes" in title, "Guarantee: yes" in title
    assert verdicts == {
        "the paper's example": (True, False),
        "every second sample": (False, False),
        "one block": (True, True),
        "the counterexample": (True, False),
    }


def test_controls_that_move_together_cause_one_redraw():
    calls, figure = [], descent.problem(sr.trial(8, 2, 4))
    a, b = slider("a", 0, 0, 9), slider("b", 0, 0, 9)
    draw = lambda **values: calls.append(values) or figure  # noqa: E731
    Panel(draw, {"a": a, "b": b}, lambda _: setattr(b, "value", a.value))
    a.value = 5
    assert calls == [{"a": 0, "b": 0}, {"a": 5, "b": 5}]


@pytest.mark.parametrize("seed", range(10))
def test_indices_survive_being_written_and_read(seed):
    indices = np.flatnonzero(np.random.default_rng(seed).random(40) < 0.6).tolist()
    assert residues.parse_indices(residues.format_indices(indices), 40, "missing") == indices


def test_the_verdict_says_plainly_when_interpolation_wins():
    rng = np.random.default_rng(0)
    lost = np.isin(np.arange(900) // 20, [9, 22, 37])
    walk, tone = rng.standard_normal(900).cumsum(), np.cos(0.37 * np.arange(900))
    said = [recording.verdict(sr.fill_gaps(np.where(lost, np.nan, x))) for x in (walk, tone)]
    assert "Interpolation wins" in said[0] and "sparse fill wins" in said[1]
