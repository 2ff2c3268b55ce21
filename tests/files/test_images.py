"""Pictures and masks, as cameras and editors save them."""

import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageFilter, ImageOps

from sparserec_nb.files import read_image, read_mask, write_image

pytestmark = pytest.mark.filterwarnings("error")

# Flat squares of 16 pixels, which a JPEG file keeps almost exactly.
SQUARES = np.random.default_rng(0).integers(0, 256, (2, 3, 4), np.uint8)
RGBA = SQUARES.repeat(16, axis=0).repeat(16, axis=1)
RGB = RGBA[..., :3]
GREY = RGBA[..., 0]
MARKS = np.zeros(GREY.shape, bool)
MARKS[5:15, 8:30] = True
WHITE_MARKS = 255 * MARKS.astype(np.uint8)
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.fixture
def save(tmp_path):
    def save(picture, name="picture.png", **options):
        image = picture if isinstance(picture, Image.Image) else Image.fromarray(picture)
        image.save(tmp_path / name, **options)
        return tmp_path / name

    return save


def png_by_hand(path, width, height, colour_type, rows, bits=16, **more):
    """Write a PNG file from rows of 16-bit words, in a form that Pillow cannot write."""
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, bits, colour_type, 0, 0, 0),
        **{name.encode(): data for name, data in more.items()},
        b"IDAT": zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in rows)),
        b"IEND": b"",
    }
    with path.open("wb") as file:
        file.write(b"\x89PNG\r\n\x1a\n")
        for name, data in chunks.items():
            checksum = zlib.crc32(name + data)
            file.write(struct.pack(">I", len(data)) + name + data + struct.pack(">I", checksum))
    return path


@pytest.mark.parametrize(
    ("pixels", "name", "written"),
    [
        (GREY, "a.png", "a-filled.png"),
        (RGBA[..., :2], "a.png", "a-filled.png"),
        (RGB, "a.b.bmp", "a.b-filled.png"),
        (RGBA, "a.tif", "a-filled.png"),
        (GREY.astype("u2") * 251, "a.png", "a-filled.png"),
        (GREY.astype("u2") * 251, "a.tif", "a-filled.png"),
        (GREY.astype("i4") - 10**6, "a.tif", "a-filled.tif"),
        (GREY.astype("f4") / 7, "a.tif", "a-filled.tif"),
    ],
)
def test_pixels_are_read_and_written_exactly(pixels, name, written, save, tmp_path):
    source = save(pixels, name)
    read = read_image(source)
    np.testing.assert_array_equal(read, pixels, strict=True)
    target = write_image(read, source, tmp_path / "new")
    assert target.name == written
    np.testing.assert_array_equal(read_image(target), pixels, strict=True)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
@pytest.mark.parametrize(("orientation", "turns"), [(3, 2), (6, -1), (8, 1)])
def test_exif_rotation_is_applied_once(suffix, orientation, turns, save, tmp_path):
    exif = Image.Exif()
    exif[0x0112] = orientation
    source = save(RGB, f"a.{suffix}", exif=exif, subsampling=0, lossless=True)
    upright = read_image(source)
    np.testing.assert_allclose(upright, np.rot90(RGB, turns), atol=4)
    np.testing.assert_array_equal(read_image(write_image(upright, source, tmp_path)), upright)


@pytest.mark.parametrize("name", ["a.png", "a.gif"])
def test_a_palette_becomes_its_colours_and_keeps_its_transparency(name, save):
    image = Image.fromarray(RGB).quantize(6)
    np.testing.assert_array_equal(read_image(save(image, name)), RGB)
    pixels = read_image(save(image, name, transparency=image.getpixel((0, 0))))
    np.testing.assert_array_equal(pixels[..., 3] == 0, (RGB[0, 0] == RGB).all(axis=2))


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_cmyk_needs_its_own_profile(name, save):
    cmyk = Image.fromarray(RGB).convert("CMYK")
    with pytest.raises(ValueError, match="CMYK with no colour profile"):
        read_image(save(cmyk, name))
    with pytest.raises(ValueError, match="colour profile"):
        read_image(save(cmyk, name, icc_profile=SRGB))


@pytest.mark.parametrize(("colour_type", "channels"), [(2, 3), (6, 4)])
def test_16_bit_colour_is_not_cut_to_8(colour_type, channels, tmp_path):
    pixels = RGBA[..., :channels]
    path = png_by_hand(tmp_path / "a.png", 48, 32, colour_type, 256 * pixels.astype(int) + 9)
    with pytest.raises(ValueError, match="16 bits"):
        read_image(path)


def test_a_16_bit_tiff_that_pillow_would_invert_is_refused(save):
    zero_is_white = {262: 0}
    with pytest.raises(ValueError, match="zero is white"):
        read_image(save(GREY.astype("u2"), "a.tif", tiffinfo=zero_is_white))


def test_further_frames_are_refused_unless_a_camera_added_them(save):
    more = {"save_all": True, "append_images": [Image.fromarray(255 - RGB)]}
    with pytest.raises(ValueError, match="several frames"):
        read_image(save(RGB, "a.tif", **more))
    assert read_image(save(RGB, "a.jpg", format="MPO", **more)).shape == RGB.shape


@pytest.mark.parametrize("side", [9_000, 10_000, 100_000])  # around Pillow's own two limits
def test_a_huge_picture_is_refused_from_its_header(side, tmp_path):
    with pytest.raises(ValueError, match="over 80,000,000 pixels"):
        read_image(png_by_hand(tmp_path / "a.png", side, side, 0, []))


def test_a_file_that_cannot_be_read_is_named(save, tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, RGB.shape, np.uint8)
    for name in "a.png", "a.jpg", "a.tif", "a.bmp":
        path = save(noise, name)
        path.write_bytes(path.read_bytes()[:-400])
        with pytest.raises(ValueError, match=f"cannot read {name}: .*(trunc|not)"):
            read_image(path)
    path.write_text("1,2,3")
    with pytest.raises(ValueError, match="not a PNG"):
        read_image(path)
    with pytest.raises(ValueError, match="raw file"):
        read_image(save(RGB, "a.NEF", format="TIFF"))
    with pytest.raises(FileNotFoundError, match="absent.png"):
        read_image(tmp_path / "absent.png")


def test_writing_keeps_the_colour_profile_and_overwrites_nothing(save, tmp_path):
    source = save(RGB, "a.jpg", icc_profile=SRGB)
    first = write_image(RGB, source, tmp_path)
    assert write_image(255 - RGB, source, tmp_path).name == "a-filled-2.png"
    assert write_image(RGB, source, tmp_path) == first
    np.testing.assert_array_equal(read_image(first), RGB)
    with Image.open(first) as image:
        assert image.info["icc_profile"] == SRGB
    with pytest.raises(ValueError, match="cannot write uint16"):
        write_image(RGB.astype("u2"), source, tmp_path)
    assert len(list(tmp_path.iterdir())) == 3


BLACK = np.zeros_like(WHITE_MARKS)
MASKS = {
    "one bit": MARKS,
    "zeros and ones": MARKS.astype(np.uint8),
    "16 bits": 257 * WHITE_MARKS.astype(np.uint16),
    "blue on black": np.dstack([BLACK, BLACK, WHITE_MARKS]),
    "opaque": np.dstack([WHITE_MARKS, 255 - BLACK]),
    "black on a transparent layer": np.dstack([BLACK, BLACK, BLACK, WHITE_MARKS]),
}


@pytest.mark.parametrize("kind", MASKS)
def test_each_kind_of_mask_marks_the_same_pixels(kind, save):
    np.testing.assert_array_equal(read_mask(save(MASKS[kind]), RGB.shape), MARKS, strict=True)


def test_a_mark_may_have_soft_edges_but_may_not_be_faint(save):
    blurred = Image.fromarray(WHITE_MARKS).filter(ImageFilter.GaussianBlur(0.7))
    for path in save(blurred), save(WHITE_MARKS, "a.jpg", quality=30):
        np.testing.assert_array_equal(read_mask(path, RGB.shape), MARKS)
    with pytest.raises(ValueError, match="under half strength"):
        read_mask(save(np.vstack([WHITE_MARKS, WHITE_MARKS // 3])), (64, 48))


@pytest.mark.parametrize("share", [0.55, 0.71, 0.9])
def test_a_mask_that_is_mostly_white_needs_its_colour_named(save, share):
    lost = np.random.default_rng(0).random(GREY.shape) < share
    with pytest.raises(ValueError, match="damage='black'.*damage='white'"):
        read_mask(save(lost), RGB.shape)
    np.testing.assert_array_equal(read_mask(save(lost), RGB.shape, "white"), lost)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("kind", ["u2", "i2", "i4", "f4"])
def test_a_tiff_in_either_byte_order_is_right_or_refused(kind, compressed, order, tmp_path):
    pixels = np.array([[1, 2], [3, 300]], order + kind)
    data = zlib.compress(pixels.tobytes()) if compressed else pixels.tobytes()
    tags = {256: 2, 257: 2, 258: 8 * pixels.itemsize, 259: 8 if compressed else 1, 262: 1}
    tags |= {273: 110, 279: len(data), 339: 1 + "uif".index(kind[0])}
    head = {"<": b"II", ">": b"MM"}[order] + struct.pack(f"{order}HIH", 42, 8, len(tags))
    entries = [struct.pack(f"{order}HHIHH", tag, 3, 1, value, 0) for tag, value in tags.items()]
    (tmp_path / "a.tif").write_bytes(b"".join([head, *entries, bytes(4), data]))
    if compressed and order == ">" and kind != "u2":
        with pytest.raises(ValueError, match="big-endian"):
            read_image(tmp_path / "a.tif")
    else:
        np.testing.assert_array_equal(read_image(tmp_path / "a.tif"), pixels)


def test_a_mask_with_black_marks_is_refused_until_that_is_said(save):
    red_on_white = np.dstack([255 + BLACK, 255 - WHITE_MARKS, 255 - WHITE_MARKS])
    with pytest.raises(ValueError, match="86% of the pixels.*damage='black'"):
        read_mask(save(~MARKS), RGB.shape)
    for mask in (~MARKS, red_on_white, MASKS["black on a transparent layer"]):
        np.testing.assert_array_equal(read_mask(save(mask), RGB.shape, "black"), MARKS)
    np.testing.assert_array_equal(read_mask(save(~MARKS), RGB.shape, "white"), ~MARKS)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_an_irregular_exif_tag_does_not_keep_a_picture_from_turning(orientation, save):
    tags = [(274, 3, 1, struct.pack("<HH", orientation, 0)), (282, 2, 4, b"abc\0")]
    entries = [struct.pack("<HHI4s", *tag) for tag in tags]

    def exif(count):  # the second tag is a resolution, written as text
        return b"Exif\0\0II*\0\x08\0\0\0" + bytes(
            [count, 0, *b"".join(entries[:count]), 0, 0, 0, 0]
        )

    with Image.open(save(RGB, "regular.png", exif=exif(1))) as regular:
        upright = np.array(ImageOps.exif_transpose(regular))
    np.testing.assert_array_equal(read_image(save(RGB, exif=exif(2))), upright)


def test_no_tiff_wraps_around(save):
    signed = np.int8([[-100, -1, 0, 100]])
    path = save(signed.view(np.uint8), "a.tif", tiffinfo={339: 2})
    with pytest.raises(ValueError, match="signed 8-bit"):
        read_image(path)

    signed_format, unsigned_format = (struct.pack("<HHIH", 339, 3, 1, kind) for kind in (2, 1))
    for top in (2**31 - 1, 2**31):
        path = save(np.uint32([[0, top]]).view(np.int32), "b.tif")
        path.write_bytes(path.read_bytes().replace(signed_format, unsigned_format))
        if top < 2**31:
            assert read_image(path).tolist() == [[0, top]]
    with pytest.raises(ValueError, match="2³¹"):
        read_image(path)


@pytest.mark.parametrize("bits", [2, 4, 8, 16])
def test_the_transparent_level_of_a_grey_png_is_seen_or_refused(bits, tmp_path):
    levels = np.tile([0, 1, 2, 3], (3, 2))
    digits = levels[..., None] >> np.arange(bits)[::-1] & 1
    rows = np.packbits(digits.reshape(3, -1), axis=1).view(">u2")
    path = png_by_hand(tmp_path / "a.png", 8, 3, 0, rows, bits, tRNS=b"\0\2")
    if bits < 8:
        with pytest.raises(ValueError, match="few bits"):
            read_image(path)
        return
    picture = read_image(path)
    np.testing.assert_array_equal(picture[..., 1] == 0, levels == 2)
    np.testing.assert_array_equal(picture[..., 0], levels)
    np.testing.assert_array_equal(read_image(write_image(picture, path, tmp_path)), picture)


@pytest.mark.parametrize(
    ("mask", "words"),
    [
        (MARKS[:20], "48×20 pixels, but the picture is 48×32"),
        (MARKS.T, "turn it"),
        (BLACK, "no pixel"),
        (255 - BLACK, "every pixel"),
        (np.maximum(GREY // 2 + 30, WHITE_MARKS), "as a photograph is"),
    ],
)
def test_a_wrong_mask_is_refused(mask, words, save):
    with pytest.raises(ValueError, match=words):
        read_mask(save(mask), RGB.shape)
