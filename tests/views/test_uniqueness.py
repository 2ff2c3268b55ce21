"""The figures and the widget of notebook 04."""

import re

import numpy as np
import pytest

import sparserec_nb as sr
from sparserec_nb.views import uniqueness as views

from .widget_checks import WidgetChecks, send, stroke


def titles(panel):
    """Return the headline with the two counting tests, and the title with the certificate."""
    figure = panel.draw(**panel.values())
    return figure.get_suptitle(), figure.axes[-1].get_title("left")


class TestWidget(WidgetChecks):
    @pytest.fixture
    def panel(self):
        return views.explorer()

    def refuses(self, values):
        return values["n"] == 4  # too short for the indices that the checks type


@pytest.fixture(scope="module")
def panel():
    return views.explorer()


@pytest.mark.parametrize("h", [0, 2, 4])
def test_a_click_switches_that_sample_or_bin_and_the_preset_can_be_picked_again(panel, h):
    panel.preset.value = "four gaps"
    panel.controls["h"].value = h
    for name, modulus, indices in ("A", 2**h, (20, 7)), ("B", 32 >> h, (2, 31)):
        for row, column in (divmod(index, modulus) for index in indices):
            send(panel, stroke(panel, name, (column + 0.3, row - 0.3)))
    assert panel.controls["missing"].value == "0, 4, 7, 16"
    assert panel.controls["support"].value == "4, 6, 26, 28, 30-31"
    assert panel.preset.value == "(your own)"

    panel.preset.value = "four gaps"
    assert panel.controls["missing"].value == "0, 4, 16, 20"


@pytest.mark.parametrize(
    ("preset", "theorem", "guaranteed", "certified"),
    [
        ("every second sample", False, False, False),
        ("bursts", True, False, False),
        ("four gaps", True, False, True),
    ],
)
def test_a_preset_gives_its_three_verdicts(panel, preset, theorem, guaranteed, certified):
    panel.preset.value = preset
    counting, certificate = titles(panel)
    assert ("Theorem: passes" in counting) == theorem
    assert ("Guarantee: yes" in counting) == guaranteed
    assert (": certified" in certificate) == certified


@pytest.mark.parametrize("preset", views._EXAMPLES)
def test_every_preset_can_be_shortened_to_any_length(panel, preset):
    panel.preset.value = preset
    for n in 16, 8, 4:
        panel.controls["n"].value = n
        assert not panel.message.value


def test_a_shorter_signal_keeps_its_first_gaps_and_its_bins_in_pairs(panel):
    panel.preset.value = "one block"
    panel.controls["n"].value = 16
    assert panel.controls["missing"].value == "8-15"
    assert panel.controls["support"].value == "3, 7, 9, 13"


@pytest.mark.parametrize("box", ["missing", "support"])
def test_bad_text_is_refused_with_the_range_of_the_chosen_length(panel, box):
    panel.preset.value = "four gaps"
    panel.controls[box].value = "none"
    panel.controls["n"].value = 8
    assert f"in {box} is not an index from 0 to 7," in panel.message.value


def test_one_cosine_in_bursts_is_guaranteed_and_has_no_twin(panel):
    panel.preset.value = "bursts"
    panel.controls["support"].value = "8, 120"
    for draw in 4, 3, 0:
        panel.controls["draw"].value = draw
        counting, certificate = titles(panel)
        assert "Guarantee: yes" in counting and "twin" not in certificate


def test_no_twin_is_reported_where_the_bound_guarantees_that_there_is_none():
    missing, support = tuple(range(8, 32)), (3, 7, 25, 29)
    assert sr.check_uniqueness(32, missing, support).guaranteed
    texts = [views._reconstruct_one(32, missing, support, 0, draw)[-1] for draw in range(10)]
    assert any(text.startswith("not certified") for text in texts)
    assert not any("twin" in text for text in texts)


def test_on_the_papers_example_the_certificate_agrees_with_the_true_error():
    outcomes = set()
    for draw in range(30):
        missing, support = tuple(sr.paper.MISSING), tuple(sr.paper.SUPPORT)
        text = views._reconstruct_one(128, missing, support, 0, draw)[-1]
        score = int(re.search(r"(-?\d+) dB", text)[1])
        outcomes.add((text.startswith("certified"), score >= sr.RECOVERED_DB))
    assert outcomes == {(True, True), (False, False)}


def test_the_spike_figure_counts_the_bins_of_a_comb():
    figure = views.spikes({"comb": np.tile([0.0, 1, 0, 0], 8)})
    assert figure.axes[1].get_title("left") == "4 of 32 bins are nonzero"
