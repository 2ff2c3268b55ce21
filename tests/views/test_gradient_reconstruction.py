"""The figures and the widget of notebook 01."""

import numpy as np
import pytest

import sparserec_nb as sr
from sparserec_nb.views import gradient_reconstruction as views

from .widget_checks import WidgetChecks, headline


class TestWidget(WidgetChecks):
    @pytest.fixture
    def panel(self):
        return views.explorer(0, 128, 6, 64)


def test_a_caption_gives_the_sizes_of_the_trial_that_is_shown():
    assert views.describe(sr.trial(32, 4, 12)) == "N = 32, s = 4, M = 12"


def test_the_noise_menu_names_its_choice_also_after_going_back_to_none():
    panel = views.explorer(0, 32, 4, 20)
    menu = panel.controls["snr_db"]
    clean = headline(panel)
    menu.index = 3
    assert headline(panel) != clean
    menu.index = 0
    assert (menu.index, menu.label, headline(panel)) == (0, "none", clean)


@pytest.mark.parametrize(
    ("limit", "title"), [(7, "Stopped at the limit of 7 iterations"), (999, "")]
)
def test_figure_3_says_when_the_run_was_cut_off(limit, title):
    case = sr.trial(32, 4, 20)
    run = sr.reconstruct(case.samples, rule="paper", max_iterations=limit, record=True)
    figure = views.progress(case.truth, run.history, converged=run.converged)
    assert figure.axes[0].get_title("left") == title


def test_every_run_gets_a_curve_of_its_own_srr():
    case = sr.trial(32, 4, 20)
    runs = {
        str(k): sr.reconstruct(case.samples, max_iterations=k, record=True) for k in range(1, 7)
    }
    figure = views.convergence(case.truth, {name: run.history for name, run in runs.items()})
    last_points = [line.get_ydata()[-1] for line in figure.axes[0].lines]
    assert last_points == pytest.approx([sr.srr(case.truth, run.signal) for run in runs.values()])


def test_the_chirps_product_is_one_wave_only_after_the_recovery():
    x = np.exp(1j * np.pi * 3 * np.arange(32) ** 2 / 32)
    axes = views.chirp(x, np.arange(32) % 5 < 2, x).axes
    bins = [np.sum(ax.lines[0].get_ydata() > 1e-9) for ax in (axes[2], axes[4], axes[5])]
    assert bins[0] > 16 and bins[1:] == [32, 1]
