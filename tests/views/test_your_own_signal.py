"""The figures and the words of notebook 06."""

import warnings

import numpy as np
import pandas as pd
import pytest

import sparserec_nb as sr
from sparserec_nb.views import your_own_signal as views
from sparserec_nb.views.your_own_signal._text import constraints


def test_the_verdict_says_plainly_when_interpolation_wins():
    rng = np.random.default_rng(0)
    lost = np.isin(np.arange(900) // 20, [9, 22, 37])
    walk, tone = rng.standard_normal(900).cumsum(), np.cos(0.37 * np.arange(900))
    said = [views.verdict(sr.fill_gaps(np.where(lost, np.nan, x))) for x in (walk, tone)]
    assert "Linear interpolation wins" in said[0] and "sparse fill wins" in said[1]


def with_gaps(size, *gaps):
    series = pd.Series(np.cos(0.37 * np.arange(size)))
    for start, length in gaps:
        series[start : start + length] = np.nan
    return series


@pytest.mark.parametrize("method", ["auto", "sparse", "linear"])
def test_every_figure_is_drawn_beside_a_gap_that_stays_empty(method):
    result = sr.fill_gaps(with_gaps(400, (100, 4), (110, 40)), method=method, max_gap=10)
    assert views.methods(result)["weight"].sum() == pytest.approx(1)
    assert len(views.score(result).axes[1].patches) == len(result.holdout_rmse)
    assert np.isfinite(views.spectrum(result).axes[0].lines[0].get_ydata()).all()
    assert [ax.get_title(loc="left") for ax in views.closeups(result).axes] == ["A gap of 4"]


def test_the_spectrum_is_drawn_when_the_frame_has_more_points_than_rows():
    times = np.delete(np.arange(40), [7, 8])
    with pytest.warns(UserWarning, match="absent"):
        result = sr.fill_gaps(pd.Series(np.sin(times), times))
    assert views.spectrum(result).axes[0].lines[0].get_xdata().size == 19


def test_a_name_that_the_font_lacks_draws_without_warnings():
    series = with_gaps(50).rename("水位").rename_axis("时间")
    with warnings.catch_warnings(action="error"):
        views.overview(series).draw_without_rendering()
    assert views.overview(series.rename("Höhe")).axes[0].get_ylabel() == "Höhe"


def test_each_distant_gap_gets_a_pair_of_players():
    series = with_gaps(20_000, (900, 5), (1000, 4), (15_000, 3))
    series.attrs["sample_rate"] = 4000
    html = views.players(series.to_numpy(), sr.fill_gaps(series, frame=256)).data
    assert html.count("<audio") == 4 and "0.00 s" in html and "2.75 s" in html


@pytest.mark.parametrize(
    ("typed", "options"),
    [
        ({}, {}),
        ({"bounds": "0..100", "max_gap": "24"}, {"bounds": (0, 100), "max_gap": 24}),
        ({"bounds": "-1.5.."}, {"bounds": (-1.5, None)}),
        ({"bounds": "(0, None)"}, {"bounds": (0, None)}),
        ({"bounds": "none"}, {"bounds": (None, None)}),
        ({"rails": "-5000..9000"}, {"limit": (-5000, 9000)}),
        ({"limit": "(0.0, 1023.0)"}, {"limit": (0, 1023)}),
        ({"limit": 0.5, "period": 0.0}, {"limit": 0.5}),
    ],
)
def test_constraints_are_read_as_a_reader_types_them(typed, options):
    assert constraints(**typed) == options


@pytest.mark.parametrize(
    "typed", [{"bounds": "0-100"}, {"bounds": "5"}, {"rails": "1..2", "limit": 3}, {"max_gap": "a"}]
)
def test_a_constraint_that_cannot_be_read_is_named(typed):
    with pytest.raises(ValueError, match=next(iter(typed))):
        constraints(**typed)


def test_the_drawn_band_keeps_to_the_constraints_of_its_own_gap():
    meter = pd.Series(np.random.default_rng(0).exponential(size=600).cumsum() ** 1.1)
    meter[[100, 101, 300, 301, 302, 500]] = np.nan
    result = sr.fill_gaps(meter, method="auto")
    middle = views.closeups(result).axes[1]
    x, y = middle.collections[0].get_paths()[0].vertices.T
    for position in (300, 301, 302):
        assert set(y[x == position]) == {result.lower[position], result.upper[position]}
    assert meter[299] <= result.lower[300] < result.upper[302] <= meter[303]
