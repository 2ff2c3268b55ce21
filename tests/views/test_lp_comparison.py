"""The figures and the widget of notebook 03."""

from itertools import count

import pandas as pd
import pytest

from sparserec_nb.views import lp_comparison as views

from .widget_checks import WidgetChecks


class TestWidget(WidgetChecks):
    @pytest.fixture
    def panel(self):
        return views.explorer(128, 0)

    @pytest.fixture(autouse=True)
    def steady_clock(self, monkeypatch):
        """The picture shows how long each solver took."""
        ticks = count()
        monkeypatch.setattr(views, "clock", lambda: next(ticks) / 512)


def test_the_figures_take_any_methods():
    table = pd.DataFrame({"s": [6], "Q": [16], "MAE omp": [0.0], "MAE LP": [1e-8]})
    table["MAE LP, paper"] = 1e-4
    lines = views.errors(table).axes[0].lines
    assert [line.get_label() for line in lines] == ["omp", "LP, ours", "LP, paper"]
    times = pd.DataFrame({"method": ["omp"], "N": [64], "ms": [1.0]})
    assert views.timing(times, "N", "length").axes[0].lines[0].get_label() == "omp"
