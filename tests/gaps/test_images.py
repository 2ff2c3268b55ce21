"""fill_image: its quality, its promises for every kind of array, and its refusals."""

import numpy as np
import pytest
from PIL import Image
from scipy.interpolate import griddata

import sparserec_nb as sr
from sparserec_nb.gaps import _images
from sparserec_nb.views.photographs import portrait, psnr, scratches

pytestmark = pytest.mark.filterwarnings("error")

FACE = portrait(grey=True)[30:126, 40:136]
LOST = np.random.default_rng(0).random(FACE.shape) < 0.5
SCRATCHES = scratches(FACE.shape, 0, 5)


@pytest.mark.parametrize("missing", [LOST, SCRATCHES], ids=["random", "scratches"])
def test_it_beats_cubic_interpolation(missing):
    known = FACE[~missing]
    everywhere = tuple(np.indices(FACE.shape))
    cubic = griddata(np.nonzero(~missing), known, everywhere, "cubic", fill_value=known.mean())
    assert psnr(FACE, sr.fill_image(FACE, missing)) > psnr(FACE, cubic) + 1


def test_stripes_continue_through_a_hole():
    rows, columns = np.indices((64, 64))
    stripes = np.cos(0.9 * rows + 0.5 * columns)
    hole = np.zeros((64, 64), bool)
    hole[27:37, 27:37] = True
    assert np.abs(sr.fill_image(stripes, hole) - stripes).max() < 0.1


@pytest.mark.parametrize("side", [16, 24])
def test_a_step_on_a_block_is_what_an_fft_gives(side):
    block = np.random.default_rng(1).standard_normal((side, side))
    centres = np.arange(side) + 0.5
    window = np.outer(*2 * [np.sin(np.pi * centres / side) ** 1.5])
    window /= np.sqrt(np.mean(window**2))
    half_bin = np.exp(-1j * np.pi * np.add.outer(centres, centres) / side)
    centred = block - np.average(block, weights=window**2)
    spectrum = np.fft.fft2(centred * window * half_bin, norm="ortho")
    distances = np.minimum(centres, side - centres) / side
    limit = 0.7**2 * np.sqrt(4 * np.hypot.outer(distances, distances))
    small = spectrum * limit / (np.abs(spectrum) ** 2 + limit)
    expected = (np.fft.ifft2(small, norm="ortho") / half_bin).real * window
    found = _images._small_parts(block.reshape(1, side, side, 1), 0.7)
    np.testing.assert_allclose(found.reshape(side, side), expected, atol=1e-5)


def random_picture(rng, shape, dtype):
    """Return values that reach both ends of the dtype's range."""
    if dtype.kind == "f":
        return (rng.choice([-1, -0.3, 0, 1e-3, 1], shape) * np.finfo(dtype).max).astype(dtype)
    limits = np.iinfo(dtype)
    return rng.choice(np.array([limits.min, 0, 1, limits.max // 2, limits.max], dtype), shape)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", ">u2", "i4", "i8", "u8", "f2", "f4", "f8"])
def test_the_promises_hold_for_any_shape_and_dtype(dtype):
    rng = np.random.default_rng(list(dtype.encode()))
    dtype = np.dtype(dtype)
    for shape in (1, 1), (1, 2), (9, 1, 3), (2, 2, 4), (5, 31, 1), (26, 13, 2):
        picture = random_picture(rng, shape, dtype)
        missing = rng.random(shape[:2]) < rng.choice([0.1, 0.6, 1])
        missing.flat[rng.integers(missing.size)] = False
        picture.flags.writeable = False
        missing.flags.writeable = False

        filled = sr.fill_image(picture, missing)
        known = picture[~missing]
        assert filled.dtype == dtype and filled.shape == shape
        assert not np.shares_memory(filled, picture)
        assert filled[~missing].tobytes() == known.tobytes()
        inside = np.clip(filled, known.min(axis=0), known.max(axis=0))
        np.testing.assert_allclose(filled, inside, rtol=1e-15)  # a float holds 53 bits of an int64

        other = picture.copy(order="F")
        other[missing] = np.inf if dtype.kind == "f" else 77
        assert sr.fill_image(other, missing).tobytes() == filled.tobytes()


@pytest.mark.parametrize(("scale", "offset"), [(1e-300, 0), (1e300, 0), (-1, 0), (1e-3, 1e9)])
def test_the_units_do_not_matter(scale, offset):
    expected = sr.fill_image(FACE.astype(float), SCRATCHES)
    filled = sr.fill_image(FACE.astype(float) * scale + offset, SCRATCHES)
    np.testing.assert_allclose((filled - offset) / scale, expected, atol=0.5)


def test_one_extreme_pixel_does_not_spoil_the_fill_far_from_it():
    hot = FACE.astype(float)
    hot[0, 0] = 1e7
    missing = LOST.copy()
    missing[0, 0] = False
    far = np.s_[48:, 48:]
    usual = psnr(FACE[far], sr.fill_image(FACE, missing)[far])
    assert psnr(FACE[far], sr.fill_image(hot, missing)[far]) > usual - 1


def test_an_opaque_picture_stays_opaque_and_its_colours_are_filled_as_well():
    colour = portrait()[30:126, 40:136]
    filled = sr.fill_image(np.dstack([colour, np.full_like(FACE, 255)]), SCRATCHES)
    assert np.all(filled[..., 3] == 255)
    assert psnr(colour, filled[..., :3]) > psnr(colour, sr.fill_image(colour, SCRATCHES)) - 0.2


def test_tiles_leave_no_seam_and_the_threads_change_nothing(monkeypatch):
    whole = sr.fill_image(FACE, LOST)
    monkeypatch.setattr(_images, "TILE", 48)
    monkeypatch.setattr(_images, "cpu_count", lambda: 4)
    tiled = sr.fill_image(FACE, LOST)
    assert psnr(whole, tiled) > psnr(FACE, whole) + 15
    monkeypatch.setattr(_images, "cpu_count", lambda: 1)
    np.testing.assert_array_equal(sr.fill_image(FACE, LOST), tiled)


def test_a_hole_wider_than_a_tile_is_smooth(monkeypatch):
    monkeypatch.setattr(_images, "TILE", 48)
    slope = np.add.outer(np.zeros(120), np.arange(120.0))
    hole = np.pad(np.ones((100, 100), bool), 10)
    inside = sr.fill_image(slope, hole)[20:100, 20:100]
    assert max(np.abs(np.diff(inside, axis=axis)).max() for axis in (0, 1)) < 3


def test_every_way_to_mark_a_pixel_gives_the_same():
    face, missing = FACE[:20, :20].astype(float), LOST[:20, :20]
    expected = sr.fill_image(face, missing)
    nothing = np.zeros_like(missing)
    for picture, marks in [
        (face.tolist(), missing.astype(int).tolist()),
        (face, 255 * missing.astype(np.uint8)),
        (face, Image.fromarray(missing)),  # its booleans are bytes of 255
        (np.where(missing, np.nan, face), nothing),
        (np.ma.masked_array(face, missing), nothing),
    ]:
        np.testing.assert_array_equal(sr.fill_image(picture, marks), expected)


@pytest.mark.parametrize(
    ("image", "missing", "error", "words"),
    [
        ([1, 2], [0, 1], ValueError, "H×W"),
        (np.zeros((0, 3)), np.zeros((0, 3)), ValueError, "H×W"),
        ("my.jpg", [[0]], TypeError, "read_image"),
        ([[1j, 2]], [[0, 1]], TypeError, "complex"),
        (Image.new("P", (2, 1)), [[0, 1]], TypeError, "palette"),
        (np.zeros((3, 4, 5)), np.zeros((4, 5)), ValueError, "height and width"),
        ([[1, 2]], [[0, 0.5]], ValueError, "booleans"),
        ([[1, 2]], [[1, 1]], ValueError, "all pixels"),
        ([[np.inf, 2]], [[0, 1]], ValueError, "infinite"),
    ],
)
def test_bad_input_is_named(image, missing, error, words):
    with pytest.raises(error, match=words):
        sr.fill_image(image, missing)
