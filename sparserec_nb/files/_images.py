"""Read a picture and its mask, and write the filled picture."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError
from PIL.TiffImagePlugin import TiffImageFile
from scipy.ndimage import binary_propagation, maximum_filter

from ..core._support.result import Array
from ._writing import draft, move_to_free_name

MAX_PIXELS = 80_000_000
FORMATS = ("PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF")
# These are TIFF files to Pillow, which would read their small preview.
RAW_SUFFIXES = (".arw", ".cr2", ".dng", ".nef", ".pef")


def read_image(path: str | os.PathLike[str]) -> Array:
    """Return a picture's pixels, turned upright as a viewer shows them.

    Parameters
    ----------
    path : str or path
        A PNG, JPEG, TIFF, WebP, BMP or GIF file of up to 80 million pixels.

    Returns
    -------
    numpy.ndarray
        H×W for grey, or H×W×channels for grey with alpha, RGB and RGBA. Palettes and CMYK become
        RGB. Grey keeps its 16 or 32 bits, and signed grey becomes int32. All else has 8.

    Raises
    ------
    ValueError
        If Pillow would misread the file, or lose part of it, such as the depth of 16-bit colour.

    Examples
    --------
    >>> from PIL import Image
    >>> Image.new("RGB", (40, 30), "teal").save("photo.jpg")
    >>> sr.files.read_image("photo.jpg").shape
    (30, 40, 3)
    """
    with _opened(path) as image:
        if fault := _fault(image, _bits(image, path)):
            raise ValueError(
                f"it has {fault}; export one picture as an 8-bit PNG, or load it with another "
                "library and call fill_image"
            )
        return _pixels(image)


def read_mask(
    path: str | os.PathLike[str], shape: tuple[int, ...], damage: Literal["", "white", "black"] = ""
) -> Array:
    """Return which pixels a mask file marks as missing.

    Parameters
    ----------
    path : str or path
        A picture with bright marks on black, or with marks of any colour on a transparent layer.
    shape : tuple of int
        The shape of the picture that it belongs to, from `read_image`.
    damage : {"white", "black"}, optional
        The colour of the marks. By default it is white, but a mask that is mostly white is refused.

    Returns
    -------
    numpy.ndarray
        H×W booleans, true where a mark has more than half of its full strength.

    Examples
    --------
    >>> from PIL import Image
    >>> Image.fromarray(np.eye(30, dtype=bool)).save("scratch.png")
    >>> int(sr.files.read_mask("scratch.png", (30, 30, 3)).sum())
    30
    """
    if damage not in ("", "white", "black"):
        raise ValueError(f"damage must be 'white' or 'black', not {damage!r}")
    strength = _mark_strength(np.atleast_3d(read_image(path)), damage == "black")
    name = Path(path).name
    if strength.shape != tuple(shape[:2]):
        turned = strength.shape[::-1] == tuple(shape[:2])
        advice = "turn it as a viewer shows the picture" if turned else "draw it at that size"
        raise ValueError(
            f"the mask {name} is {strength.shape[1]}×{strength.shape[0]} pixels, "
            f"but the picture is {shape[1]}×{shape[0]}; {advice}"
        )
    full = float(strength.max())
    mask = strength > full / 2
    soft = (strength > 0.1 * full) & (strength < 0.9 * full)
    how = "paint the damage white, and all the rest black"
    if mask.all() or not mask.any():
        raise ValueError(f"the mask {name} marks {'every' if mask.any() else 'no'} pixel; {how}")
    if soft.mean() > 0.5:
        raise ValueError(f"the mask {name} is mostly grey, as a photograph is; {how}")
    # Grey is fine as the soft edge of a mark, or as JPEG's echo within two blocks of one.
    faint = strength > full / 4
    if (faint & ~binary_propagation(maximum_filter(mask, 33), mask=faint)).any():
        raise ValueError(f"the mask {name} has marks of under half strength; {how}")
    if mask.mean() > 0.5 and not damage:
        raise ValueError(
            f"the mask {name} marks {mask.mean():.0%} of the pixels as missing; if black is the "
            "damage, pass damage='black', and otherwise damage='white'"
        )
    return mask


def write_image(
    pixels: ArrayLike, source: str | os.PathLike[str], folder: str | os.PathLike[str]
) -> Path:
    """Write a picture as ``<stem>-filled.png``, or as TIFF if PNG cannot hold its numbers.

    No file is overwritten: if another file has the name, the new one gets a number.

    Parameters
    ----------
    pixels : array_like
        A picture of any kind that `read_image` returns.
    source : str or path
        The file that was read. It gives the name and the colour profile.
    folder : str or path
        Where to write. It is made if it does not exist.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> from PIL import Image
    >>> Image.new("RGB", (40, 30), "teal").save("photo.jpg")
    >>> sr.files.write_image(sr.files.read_image("photo.jpg"), "photo.jpg", "results").name
    'photo-filled.png'
    """
    pixels = np.asarray(pixels)
    options = {"compress_level": 3}
    if pixels.dtype == "u2" and pixels.shape[2:] == (2,):  # PNG marks these by one grey level
        levels, is_clear = pixels[..., 0], pixels[..., 1] == 0
        unused = np.bincount(levels[~is_clear], minlength=2**16).argmin()
        pixels = np.where(is_clear, unused, levels).astype("u2")
        options |= {"transparency": int(unused)} if is_clear.any() else {}
    grey = pixels.ndim == 2 and pixels.dtype in ("u1", "u2", "i4", "f4")
    colour = pixels.ndim == 3 and pixels.dtype == "u1" and pixels.shape[2] in (2, 3, 4)
    if not (grey or colour):
        raise ValueError(
            f"cannot write {pixels.dtype} pixels of shape {pixels.shape}; give uint8 with up to "
            "four channels, or H×W of uint16, int32 or float32"
        )
    with _opened(source) as original:
        converted = original.mode in ("CMYK", "LAB")  # to sRGB, which needs no profile
        profile = None if converted else original.info.get("icc_profile")
    suffix, kind = (".png", "PNG") if pixels.dtype.kind == "u" else (".tif", "TIFF")
    with draft(folder) as temporary:
        Image.fromarray(pixels).save(temporary, kind, icc_profile=profile, **options)
        return move_to_free_name(temporary, f"{Path(source).stem}-filled", suffix)


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[Image.Image]:
    """Open a picture without decoding it, and explain whatever goes wrong while it is open."""
    path = Path(path).expanduser()
    too_large = f"{path.name} has over {MAX_PIXELS:,} pixels, which is the limit; crop it"
    if path.suffix.lower() in RAW_SUFFIXES:
        raise ValueError(f"{path.name} is a camera's raw file; export it as PNG or TIFF")
    with path.open("rb") as file:
        try:
            with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
                image = Image.open(file, formats=FORMATS)
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            yield image
        except Image.DecompressionBombError:
            raise ValueError(too_large) from None
        except UnidentifiedImageError:
            raise ValueError(
                f"{path.name} is not a PNG, JPEG, TIFF, WebP, BMP or GIF picture of a kind that "
                "Pillow reads, or its header is damaged; export it as PNG"
            ) from None
        except (OSError, SyntaxError, EOFError, ValueError) as error:
            raise ValueError(f"cannot read {path.name}: {error}") from None


def _bits(image: Image.Image, path: str | os.PathLike[str]) -> int:
    """Return the bits of one channel in the file, which Pillow's mode does not tell."""
    if image.format == "TIFF":
        return int(np.max(image.getexif().get(ExifTags.Base.BitsPerSample, 1)))
    if image.format == "PNG":
        with Path(path).expanduser().open("rb") as file:
            return file.read(25)[24]
    return 8


def _fault(image: Image.Image, bits: int) -> str:
    """Name what Pillow would misread or lose of a picture, or return "" if it reads it rightly."""
    bands = len(image.getbands())
    faults = {
        "several frames": getattr(image, "is_animated", False) and image.format != "MPO",
        "16 bits in several channels": bits > 8 and bands > 1,
        "CMYK with no colour profile": image.mode == "CMYK" and not image.info.get("icc_profile"),
        "a transparent grey level of few bits": (
            bits < 8 and image.mode != "P" and "transparency" in image.info
        ),
    }
    if isinstance(image, TiffImageFile):
        tags, tag = image.tag_v2, ExifTags.Base
        is_unsigned = np.max(tags.get(tag.SampleFormat, 1)) == 1
        is_swapped = tags.prefix == b"MM" and tags.get(tag.Compression, 1) != 1
        faults |= {
            "signed 8-bit values": bits <= 8 and not is_unsigned,
            "compressed big-endian values": is_swapped and image.mode in ("I", "F"),
            "deep grey in which zero is white": bits > 8
            and tags.get(tag.PhotometricInterpretation) == 0,
            "grey and alpha in separate planes": bands == 2
            and tags.get(tag.PlanarConfiguration) == 2,
            "values of 2³¹ and more": is_unsigned
            and image.mode == "I"
            and np.array(image).min() < 0,
        }
    return next((fault for fault, is_there in faults.items() if is_there), "")


def _pixels(image: Image.Image) -> Array:
    """Decode a picture, upright, as grey or RGB, with alpha if it has any."""
    image.load()
    image.getexif()  # read now, as `exif_transpose` fails to rewrite an irregular tag
    image.info.pop("exif", None)
    if image.format != "TIFF":  # which is turned as it loads
        ImageOps.exif_transpose(image, in_place=True)
    clear = image.info.get("transparency")
    if image.mode.startswith("I;16") or (image.mode == "I" and image.format == "PNG"):
        grey = np.array(image).astype(np.uint16)
        return grey if clear is None else np.dstack([grey, np.uint16(2**16 - 1) * (grey != clear)])
    if image.mode in ("I", "F"):
        return np.array(image)
    if image.mode == "CMYK":
        image = _to_srgb(image)
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    has_alpha = image.mode in ("LA", "PA", "RGBA") or clear is not None
    return np.array(image.convert(f"{mode}A" if has_alpha else mode))


def _to_srgb(image: Image.Image) -> Image.Image:
    """Return a CMYK picture in sRGB, through its own colour profile."""
    from PIL import ImageCms  # some builds of Pillow lack it, and only CMYK needs it

    profile = io.BytesIO(image.info["icc_profile"])
    try:
        rgb = ImageCms.profileToProfile(
            image, profile, ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError as error:
        raise ValueError(f"its colour profile cannot be used ({error})") from None
    assert rgb is not None
    return rgb


def _mark_strength(pixels: Array, is_black: bool) -> Array:
    """Return a mask's opacity if that varies, and otherwise how bright or how dark it is."""
    if pixels.shape[2] in (2, 4):
        alpha = pixels[..., -1]
        if alpha.min() < alpha.max():
            return alpha
        pixels = pixels[..., :-1]
    return pixels.max() - pixels.min(axis=2) if is_black else pixels.max(axis=2)
