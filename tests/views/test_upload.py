"""Notebook 06's widget, given files as a browser gives them."""

import base64
import io
import re

import numpy as np
import pandas as pd
import pytest
import soundfile

from sparserec_nb.views.widgets._renderer import encode_jpeg
from sparserec_nb.views.widgets._upload import LARGEST
from sparserec_nb.views.your_own_signal import Repair, repair_explorer
from sparserec_nb.views.your_own_signal._scene import scene
from sparserec_nb.views.your_own_signal._text import parse_options, spell_options

TIME = np.arange(120)
TABLE = pd.DataFrame({"t": TIME, "wind": np.cos(0.4 * TIME), "$rain<b>": 5 + np.sin(0.2 * TIME)})
GAPS = {"wind": [30, 31, 32, 80], "$rain<b>": [50]}


def table(*columns, gap=""):
    lost = {name: TABLE[name].drop(GAPS[name]) for name in columns}
    return pd.DataFrame({"t": TABLE["t"]} | lost).to_csv(index=False, na_rep=gap).encode()


def give(panel, name, content):
    buffers = [memoryview(content)] if len(content) <= LARGEST else []
    panel.upload._handle_custom_msg({"name": name, "size": len(content)}, buffers)


def download(panel):
    panel.save.click()
    return base64.b64decode(re.search(r'base64,([^"]*)', panel.status.value)[1])


def headline(panel):
    return panel.draw(**panel.values()).get_suptitle()


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    source = tmp_path_factory.mktemp("upload") / "first.csv"
    source.write_bytes(table("wind"))
    return Repair.read(source)


@pytest.fixture
def panel(first, tmp_path):
    return repair_explorer(first, tmp_path / "out")


def test_each_gap_is_shown_as_a_fresh_widget_would_show_it(panel, first, tmp_path):
    assert panel.gap.max == 2 and headline(panel).startswith("Gap 1 of 2: 3 missing from")
    panel.gap.value = 2
    assert re.match(r"Gap 2 of 2: 1 missing from (sample )?80\b.*±", headline(panel))
    assert bytes(panel.image.value) == encode_jpeg(
        scene(first.results[0], "first.csv").image(gap=2)
    )
    assert not (tmp_path / "out").exists()


def test_a_file_with_two_columns_waits_for_a_choice_and_comes_back_filled(panel, tmp_path):
    give(panel, "$two$.csv", table("wind", "$rain<b>"))
    assert "column" in panel.message.value and "<b>'" not in panel.message.value
    assert panel.save.disabled and panel.gap.disabled
    panel.column.label = "$rain<b>"
    assert not panel.message.value and not panel.save.disabled and panel.gap.max == 1

    content = download(panel)
    assert content == (tmp_path / "out/$two$-filled.csv").read_bytes()
    filled = pd.read_csv(io.BytesIO(content), converters={"$rain<b>": float})
    assert np.flatnonzero(filled["filled"]).tolist() == [50] and filled["band"][50] > 0
    assert filled["$rain<b>"].drop(50).equals(TABLE["$rain<b>"].drop(50))
    assert filled["$rain<b>"][50] == pytest.approx(TABLE["$rain<b>"][50], abs=0.01)
    assert panel.still().get_suptitle().startswith("Gap 1 of 2")


def test_a_far_value_waits_for_an_option(panel):
    give(panel, "marked.csv", table("wind", gap="-200"))
    assert "sentinel=[-200]" in panel.message.value and panel.save.disabled
    panel.options.value = "keep=[-200]"
    assert headline(panel) == "Nothing is missing"
    panel.options.value = "sentinal=-999"
    assert "name=value" in panel.message.value
    panel.options.value = "sentinel=[-200]"
    assert panel.gap.max == 2 and not panel.message.value
    give(panel, "coded.csv", table("wind", gap="-999"))
    assert panel.gap.max == 2 and "4 of -999" in panel.status.value


@pytest.mark.parametrize("content", [b"", b"no numbers here\n", b"PK\x03\x04 cut short"])
def test_a_file_that_cannot_be_read_is_explained(panel, content):
    give(panel, "bad.csv", content)
    assert "Not possible" in panel.message.value and panel.save.disabled
    assert not panel.status.value


def test_the_widget_opens_on_the_longest_gap_and_takes_constraints(panel):
    values = np.where(np.isin(TIME, [10, 60, 61, 62, 63]), np.nan, TABLE["wind"])
    give(panel, "mine.csv", pd.DataFrame({"t": TIME, "v": values}).to_csv(index=False).encode())
    assert headline(panel).startswith("Gap 2 of 2: 4 missing")
    panel.options.value = "bounds=-2..0.9"
    assert pd.read_csv(io.BytesIO(download(panel)))["v"][62:64].tolist() == pytest.approx(
        [0.9, 0.9]
    )
    panel.options.value = "max_gap=3"
    assert panel.gap.max == 1 and not panel.message.value
    assert pd.read_csv(io.BytesIO(download(panel)))["v"].isna().sum() == 4
    panel.options.value = "period=many"
    assert "period must be a number" in panel.message.value


def test_audio_comes_back_as_audio(panel):
    tone = np.cos(0.3 * np.arange(200), dtype="float32") / 2
    wav = io.BytesIO()
    soundfile.write(wav, np.where(np.arange(200) == 90, np.nan, tone), 8000, "FLOAT", format="WAV")
    give(panel, "tone.wav", wav.getvalue())
    assert "from 0.011 s" in headline(panel)
    assert soundfile.read(io.BytesIO(download(panel)))[0] == pytest.approx(tone, abs=0.01)


def test_options_are_read_as_the_error_messages_write_them():
    typed = "date_format='%d %b, %Y', decimal=, sentinel=[-999, -99];time_column=none"
    expected = {"date_format": "%d %b, %Y", "decimal": ",", "sentinel": "[-999, -99]"}
    assert parse_options(typed) == expected | {"time_column": "none"}
    assert parse_options(" ") == {}


@pytest.mark.parametrize("value", [" ", ";", ",", "1..2,5..9", "['yr', 'mo']", "%d %b, %Y"])
def test_options_come_back_from_the_box_as_they_went_in(value):
    options = {"delimiter": value, "method": "linear"}
    assert parse_options(spell_options(options | {"frame": 0})) == options


@pytest.fixture
def stereo(tmp_path):
    """A sound with a burst of noise in both channels, and what it was before."""
    truth = np.cos(np.outer(np.arange(400), [0.3, 0.17])) / 2
    damaged = truth.copy()
    damaged[200:210] = 0.99
    soundfile.write(tmp_path / "two.wav", damaged, 8000)
    return tmp_path / "two.wav", truth


def test_the_widget_keeps_the_notebooks_options_when_another_one_changes(stereo, tmp_path):
    path, truth = stereo
    options = {"column": "left", "ranges": "200..209", "method": "sparse", "frame": 128, "seed": 3}
    repair = Repair.read(path, **options)
    panel = repair_explorer(repair, tmp_path / "out")
    assert "Not repaired: 'right'" in panel.status.value.replace("&#x27;", "'")
    panel.options.value += ", max_gap=50"
    assert download(panel) == repair.write(tmp_path / "notebook").read_bytes()
    assert panel.players.value.count("<audio") == 2

    panel.column.label = "right"
    sound = soundfile.read(io.BytesIO(download(panel)))[0]
    assert sound[:, 1] == pytest.approx(truth[:, 1], abs=0.02) and sound[205, 0] > 0.98

    panel.options.value += ", column=all"
    assert panel.column.label == "all" and "column" not in panel.options.value
    assert soundfile.read(io.BytesIO(download(panel)))[0] == pytest.approx(truth, abs=0.02)
    assert "Not repaired" not in panel.status.value


def test_every_channel_is_scaled_alike_when_one_outgrows_its_integers(tmp_path):
    truth = np.cos(np.outer(np.arange(600), [0.11, 0.17])) * [0.5, 1.2]
    soundfile.write(tmp_path / "two.wav", truth.clip(-1, 1), 8000, "PCM_16")
    with pytest.raises(ValueError, match="column=all"):
        Repair.read(tmp_path / "two.wav")
    repair = Repair.read(tmp_path / "two.wav", column="all", limit=32767, method="sparse")
    assert [series.name for series in repair.channels] == ["right", "left"]
    with pytest.warns(UserWarning, match="left: No sample reaches|restored peaks") as warned:
        written = repair.write(tmp_path)
    assert len(warned) == 2 and soundfile.read(written)[0] == pytest.approx(truth, abs=0.03)


def test_a_large_upload_is_refused_and_the_next_one_is_taken(panel, tmp_path):
    give(panel, "large.csv", bytes(LARGEST + 1))
    assert "large.csv" in panel.message.value and "path" in panel.message.value
    panel.save.click()
    assert panel.save.disabled and not (tmp_path / "out").exists()
    give(panel, "two.csv", table("wind", "$rain<b>"))
    panel.options.value = "column='wind', ranges=5..6"
    assert pd.read_csv(io.BytesIO(download(panel)))["filled"].sum() == 6
