"""Notebook 09 on a user's own file."""

import numpy as np
import pandas as pd
import pytest

import sparserec_nb as sr
from sparserec_nb.suite import read_numbers

from .test_notebooks import run

pytestmark = pytest.mark.slow


def test_the_report_opens_with_the_tones_and_they_fit_a_phone(tmp_path, browser):
    hours = np.arange(240)
    tides = 0.4 * np.cos(2 * np.pi * hours / 12.42) + 0.15 * np.cos(2 * np.pi * hours / 25.82)
    level = np.where(hours % 50 == 7, -200, 2 + sr.add_noise(tides, 30))
    dates = pd.date_range("2024-03-01", periods=240, freq="h").strftime("%d/%m/%Y %H:%M")
    pd.DataFrame({"date": dates, "level": level}).to_csv(tmp_path / "my.csv", index=False)
    options = {"date_format": "%d/%m/%Y", "sentinel": -200, "stretch": "..2024-03-09"}
    run(tmp_path, "09", path="my.csv", max_frequency="6 cycles a day", realizations=1, **options)

    with browser.new_page(viewport={"width": 320, "height": 700}) as page:
        page.goto((tmp_path / "results/index.html").as_uri())
        periods = page.locator("td[data-label=period]").all_inner_texts()
        last = page.locator(".own td").last.bounding_box()
    assert last["x"] + last["width"] <= 320 and last["y"] + last["height"] <= 700
    assert [float(text.split()[0]) for text in periods] == pytest.approx([12.42, 25.82], abs=0.05)
    assert len(pd.read_csv(tmp_path / "results/my-estimate.csv")) == 9 * 24
    numbers = read_numbers(tmp_path / "results/09_noise.ipynb")
    assert numbers["your_frequency"] == pytest.approx(24 / 12.42, abs=0.002)
