import tempfile
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_array_equal
from PIL import Image

from sparserec_nb.files import _checks as limits
from sparserec_nb.files import mark_corrupted, read_signal, write_image, write_signal
from sparserec_nb.gaps import fill_gaps
from sparserec_nb.suite.running._transaction import Transaction

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NOISE = np.random.default_rng(0).uniform(-0.9, 0.9, (70_000, 2))
FILLED = np.arange(40) % 7 == 3
INDEXES = {
    "positions": pd.RangeIndex(40),
    "jittered": pd.Index(np.arange(40) + NOISE[:40, 1] / 3, name="depth"),
    "months": pd.date_range("2020-01-01", periods=40, freq="MS", name="month"),
    "milliseconds": pd.date_range("2020-01-01", periods=40, freq="250ms", tz="UTC", name="when"),
    "local days": pd.date_range("2020-03-10", periods=40, tz="Europe/Berlin").tz_convert("UTC"),
}


@pytest.mark.parametrize("factor", [1, 1e-300, 1 + 2j])
@pytest.mark.parametrize("index", INDEXES)
def test_a_csv_reads_back_exactly(tmp_path, index, factor):
    values = pd.Series(NOISE[:40, 0] * factor, INDEXES[index], name="level")
    path = write_signal(values, FILLED, "in/gauge.xlsx", tmp_path / "new")
    back = read_signal(path)
    assert (path.name, back.name) == ("gauge-filled.csv", "level")
    assert back.equals(values)
    assert_array_equal(pd.read_csv(path)["filled"], FILLED)


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "a;=b", 'Höhe, "m"', "2020", "time"])
def test_a_name_stays_text(tmp_path, name):
    path = write_signal(pd.Series(NOISE[:40, 0], name=name), FILLED, "a.csv", tmp_path)
    written = pd.read_csv(path).columns[1]
    assert not any(part.startswith(tuple("=+-@")) for part in written.split(";"))
    assert read_signal(path).name == name


@pytest.mark.parametrize("name", ["level", "band"])
@pytest.mark.parametrize("index", INDEXES)
def test_the_band_is_the_last_column(tmp_path, index, name):
    values, band = pd.Series(NOISE[:40, 0], INDEXES[index], name=name), FILLED / 3
    path = write_signal(values, FILLED, "a.csv", tmp_path, band=pd.Series(band, values.index))
    assert list(pd.read_csv(path).columns[2:]) == ["filled", "band"]
    assert_array_equal(read_signal(path), values)
    assert_array_equal(read_signal(path, "band"), band)
    with pytest.raises(ValueError, match="band must have shape"):
        write_signal(values, FILLED, "a.csv", tmp_path, band=band[1:])


@pytest.mark.parametrize(("name", "start"), [("Höhe", b"\xef\xbb\xbfsample"), ("level", b"sample")])
def test_only_accented_names_get_the_mark_that_excel_needs(tmp_path, name, start):
    path = write_signal(pd.Series(NOISE[:40, 0], name=name), FILLED, "a.csv", tmp_path)
    assert path.read_bytes().startswith(start)


@pytest.mark.parametrize("with_band", [True, False], ids=["band", "the first format"])
@pytest.mark.parametrize("index", INDEXES)
def test_a_second_repair_keeps_the_earlier_fills(tmp_path, index, with_band):
    values = pd.Series(NOISE[:40, 0].copy(), INDEXES[index], name="level")
    values.iloc[[20, 21]] = np.nan
    band = FILLED / 3 if with_band else np.where(FILLED, np.nan, 0)
    first = write_signal(values, FILLED, "a.csv", tmp_path, band if with_band else None)
    series = read_signal(first)[2:]
    series.iloc[1] = np.nan  # an earlier fill, to be made again
    result = fill_gaps(series, method="linear")
    path = write_signal(result.values, result.filled, first, tmp_path, result.band)
    second = pd.read_csv(path, converters={"level": float})
    new = series.isna().to_numpy()
    assert_array_equal(second["filled"], FILLED[2:] | new)
    assert_array_equal(second["level"][~new], values[2:][~new])
    np.testing.assert_allclose(second["band"][~new], band[2:][~new])
    assert (second["band"][new] > 0).all() and not (result.hidden & FILLED[2:]).any()


def test_earlier_fills_survive_a_spreadsheet_and_another_method_of_filling(tmp_path):
    rows = ["0;1,5;FALSCH;0", "1;2;WAHR;0,25", "2;;FALSCH;", "3;1;FALSCH;0"]
    (tmp_path / "a.csv").write_text("\n".join(["T;LEVEL;FILLED;BAND;REMARK", *rows]))
    series = read_signal(tmp_path / "a.csv", "level")
    written = pd.read_csv(write_signal(series.ffill(), series.isna(), "a.csv", tmp_path))
    assert written["filled"].tolist() == [False, True, True, False]
    assert_array_equal(written["band"], [0, 0.25, np.nan, 0])
    assert np.isnan(fill_gaps(1000 * series, method="linear").band[1])


def test_nothing_is_overwritten(tmp_path):
    values = pd.Series(NOISE[:40, 0])
    first, second, again = (write_signal(values * k, FILLED, "a.csv", tmp_path) for k in (1, 2, 1))
    assert (again, second.name) == (first, "a-filled-2.csv")
    assert read_signal(first).equals(values)
    assert set(tmp_path.iterdir()) == {first, second}


@pytest.mark.parametrize(
    ("subtype", "top"), [("PCM_U8", 2**7), ("PCM_16", 2**15), ("PCM_24", 2**23), ("PCM_32", 2**31)]
)
def test_pcm_keeps_its_known_samples_and_clips_its_fills(tmp_path, subtype, top):
    source = tmp_path / "take.wav"
    soundfile.write(source, NOISE, 8000, subtype)
    before, expected = source.read_bytes(), soundfile.read(source)[0] * top
    with pytest.raises(ValueError, match="2 channels.*column="):
        read_signal(source)
    values = read_signal(source, "Right")
    assert_array_equal(values, expected[:, 1])
    assert values.attrs["sample_rate"] == 8000

    places = [5, 6, 69_000]
    values[places], expected[places, 1] = [1e12, -1e12, -2.6], [top - 1, -top, -3]
    path = write_signal(values, places, source, tmp_path)
    info = soundfile.info(path)
    assert (path.name, info.samplerate, info.subtype) == ("take-filled.wav", 8000, subtype)
    assert_array_equal(soundfile.read(path)[0] * top, expected)
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("subtype", "fill", "stored"),
    [("FLOAT", 1.25, 1.25), ("DOUBLE", 0.1, 0.1), ("ULAW", -1e6, -32124), ("ALAW", -1e6, -32256)],
)
def test_other_wav_subtypes(tmp_path, subtype, fill, stored):
    soundfile.write(tmp_path / "a.wav", NOISE[:999, 0], 8000, subtype)
    values = read_signal(tmp_path / "a.wav")
    values[3] = fill
    back = read_signal(write_signal(values, [3], tmp_path / "a.wav", tmp_path))
    assert back[3] == stored
    assert back.drop(3).equals(values.drop(3))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "subtype", "top", "written"),
    [
        ("a.wav", "PCM_16", 2**15, ("WAV", "FLOAT")),
        ("a.wav", "PCM_32", 2**31, ("WAV", "DOUBLE")),
        ("a.aiff", "PCM_24", 2**23, ("AIFF", "FLOAT")),
        ("a.flac", "PCM_16", 2**15, ("WAV", "FLOAT")),
    ],
)
def test_declipped_audio_is_not_clipped_again(tmp_path, name, subtype, top, written, sign):
    source, loud = tmp_path / name, sign * 1.5 * np.abs(NOISE[:999])
    soundfile.write(source, np.clip(loud, -0.95, 0.95), 8000, subtype)
    values = mark_corrupted(read_signal(source, "left"), limit=0.94 * top)
    clipped, expected = values.isna().to_numpy(), soundfile.read(source)[0]
    expected[clipped, 0] = np.float32(loud[clipped, 0])
    values[clipped] = expected[clipped, 0] * top
    with pytest.warns(UserWarning, match=r"1\.35 times.*floats.*2\.[67] dB"):
        path = write_signal(values, clipped, source, tmp_path)
    info = soundfile.info(path)
    assert (info.format, info.subtype, path.suffix) == (*written, f".{written[0].lower()}")
    assert_array_equal(soundfile.read(path)[0], expected)


@pytest.mark.parametrize("name", ["take.csv", "take"])
@pytest.mark.parametrize(
    ("kind", "subtype"),
    [("WAV", "PCM_16"), ("FLAC", "PCM_24"), ("FLAC", "PCM_S8"), ("AIFF", "PCM_16")],
)
def test_audio_under_any_name_is_written_back_in_kind(tmp_path, kind, subtype, name):
    soundfile.write(tmp_path / "a", NOISE[:999], 8000, subtype, format=kind)
    expected = soundfile.read(tmp_path / "a")[0] * 2 ** (int(subtype[4:].strip("S")) - 1)
    source = (tmp_path / "a").rename(tmp_path / name)
    values = read_signal(source, "left")
    assert_array_equal(values, expected[:, 0])
    values[3] = 7
    path = write_signal(values, [3], source, tmp_path)
    info = soundfile.info(path)
    assert (path.name, info.format, info.subtype) == (f"take-filled.{kind.lower()}", kind, subtype)
    assert_array_equal(read_signal(path, "left"), values)
    assert_array_equal(read_signal(path, "right"), expected[:, 1])


def test_long_audio_is_held_at_most_twice(tmp_path):
    source, size = tmp_path / "a.wav", 4_000_000
    soundfile.write(source, np.resize(NOISE[:, 0], size), 8000)
    tracemalloc.start()
    values = mark_corrupted(read_signal(source, sentinel=-32768), "1s..1.01s", limit=29_400)
    lost = values.isna().to_numpy()
    values.iloc[np.flatnonzero(lost)] = 0
    write_signal(values, lost, source, tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.3 * 8 * size


def test_bad_wavs(tmp_path, monkeypatch):
    source = tmp_path / "a.wav"
    soundfile.write(source, NOISE[:999, 0], 8000, "IMA_ADPCM")
    with pytest.raises(ValueError, match="save it as PCM"):
        read_signal(source)
    soundfile.write(source, NOISE[:999, 0], 8000)
    with pytest.raises(ValueError, match="cannot hold gaps"):
        write_signal(mark_corrupted(read_signal(source), "3"), [3], source, tmp_path)
    assert list(tmp_path.iterdir()) == [source]
    source.write_bytes(source.read_bytes()[:500])
    assert len(read_signal(source)) == 228
    monkeypatch.setitem(limits.LIMITS, "audio samples", 100)
    with pytest.raises(ValueError, match="limit is 100"):
        read_signal(source)
    source.write_bytes(source.read_bytes()[:20])
    with pytest.raises(ValueError, match="damaged"):
        read_signal(source)


HOURS = pd.date_range("2018-10-10", periods=50, freq="h")


@pytest.mark.parametrize(
    ("index", "ranges", "expected"),
    [
        (None, "3..5, 9..10", [3, 4, 5, 9, 10]),
        (None, ["..1", "48..", "7-8"], [0, 1, 7, 8, 48, 49]),
        (None, 0, [0]),
        (None, "", []),
        (None, "0.1s..0.3s", [1, 2, 3]),
        (np.arange(50) / 2 - 5, "-1..0.5", [8, 9, 10, 11]),
        (np.arange(1950, 2000), "1951..1952", [1, 2]),
        (HOURS, "3..4", [3, 4]),
        (HOURS, "2018-10-10 12:00..2018-10-10 14:00", [12, 13, 14]),
        (HOURS, "2018-10-11 22:30..2018-10-12", [47, 48, 49]),
        (HOURS.tz_localize("UTC"), "2018-10-10 03:00+02:00..2018-10-10 02:00", [1, 2]),
    ],
)
def test_ranges(index, ranges, expected):
    series = pd.Series(np.ones(50), index)
    series.attrs["sample_rate"] = 10
    marked = mark_corrupted(series, ranges)
    assert list(np.flatnonzero(marked.isna())) == expected
    assert marked.attrs == series.attrs
    assert series.notna().all()


@pytest.mark.parametrize(
    "ranges", ["5..3", "40..50", "-2..3", "soon", "1..2..3", "1,5..2,5", "1s..2s", "2019-01-01"]
)
@pytest.mark.parametrize("index", [None, HOURS])
def test_bad_ranges(index, ranges):
    with pytest.raises(ValueError, match="ranges"):
        mark_corrupted(pd.Series(np.ones(50), index), ranges)


def test_positions_that_look_like_years_are_refused():
    weeks = pd.Series(1.0, pd.date_range("1958-03-29", periods=2284, freq="7D"))
    with pytest.raises(ValueError, match="1990-01..1991-12") as error:
        mark_corrupted(weeks, "1990..1991")
    dates = str(error.value).split(" or ")[-1].removesuffix(" for the positions")
    assert list(np.flatnonzero(mark_corrupted(weeks, dates).isna())) == [1990, 1991]


def test_limit():
    series = pd.Series([1.0, -3, 2.9, 3])
    assert_array_equal(mark_corrupted(series, limit=3), [1, np.nan, 2.9, np.nan])
    for limit in (0, -1, "loud", True, np.nan, (3, 3), (5, 1), (1, 2, 3), "0,95", ("a", 1), ()):
        with pytest.raises(ValueError, match="limit"):
            mark_corrupted(series, limit=limit)


@pytest.mark.parametrize(
    "limit", [(0, 1023), [0, 1023], np.array([0, 1023]), "0, 1023", "[0,1023]"]
)
def test_two_rails(limit):
    marked = mark_corrupted(pd.Series([0, 1, 1022, 1023, -4, 2000]), limit=limit)
    assert_array_equal(marked, [np.nan, 1, 1022, np.nan, np.nan, np.nan])


def test_one_rail_alone_and_complex_samples():
    series = pd.Series([-9.0, 0, 9])
    assert_array_equal(mark_corrupted(series, limit=(None, 5)), [-9, 0, np.nan])
    assert_array_equal(mark_corrupted(series, limit=(-5, np.inf)), [np.nan, 0, 9])
    assert list(mark_corrupted(series * 1j, limit=5).isna()) == [True, False, True]
    with pytest.raises(ValueError, match="complex"):
        mark_corrupted(series * 1j, limit=(0, 5))


@pytest.mark.parametrize("index", INDEXES)
def test_gaps_that_were_left_empty_read_back_as_gaps(tmp_path, index):
    values = pd.Series(NOISE[:40, 0].copy(), INDEXES[index], name="level")
    values.iloc[[0, 20, 21, 39]] = np.nan
    band = np.where(values.isna(), np.nan, FILLED)
    path = write_signal(values, FILLED, "a.csv", tmp_path, band=band)
    assert path.read_text().splitlines()[-1].endswith(",,False,")
    assert read_signal(path).equals(values)


def test_gaps_that_were_left_empty_in_a_sound_are_silent(tmp_path):
    soundfile.write(tmp_path / "a.wav", NOISE[:999, 0], 8000)
    values = mark_corrupted(read_signal(tmp_path / "a.wav"), "10..19")
    values[10] = 7
    with pytest.warns(UserWarning, match="9 samples.*silence"):
        path = write_signal(values, [10], tmp_path / "a.wav", tmp_path)
    assert_array_equal(read_signal(path), values.fillna(0))


@pytest.mark.parametrize("tag", [b"", b"ID3\x04\0\0\0\0\x01\x05" + bytes(133)], ids=["", "ID3"])
def test_a_flac_with_a_tag_or_of_unknown_length(tmp_path, tag):
    source = tmp_path / "a.flac"
    soundfile.write(source, NOISE[:, 0], 8000)
    expected = soundfile.read(source, dtype="int16")[0]
    raw = source.read_bytes()
    source.write_bytes(tag + raw)
    values = read_signal(source)
    assert_array_equal(values, expected)
    assert read_signal(write_signal(values, [3], source, tmp_path)).equals(values)
    source.write_bytes(tag + raw[:22] + bytes(4) + raw[26:])
    with pytest.raises(ValueError, match="does not state its length"):
        read_signal(source)


def test_no_result_passes_through_a_private_folder(tmp_path, monkeypatch):
    """On Windows, a file that is made in a folder from mkdtemp stays private when it is moved."""
    Image.new("L", (4, 4)).save(tmp_path / "a.png")
    monkeypatch.delattr(tempfile, "mkdtemp")
    out = tmp_path / "out"
    written = {
        write_signal(pd.Series([1.0, 2.0]), [False, True], "a.csv", out),
        write_image(np.zeros((4, 4), np.uint8), tmp_path / "a.png", out),
    }
    assert set(out.iterdir()) == written
    transaction = Transaction(out)
    transaction.place("page.html").write_text("whole")
    transaction.commit()
    assert (out / "page.html").read_text() == "whole"
