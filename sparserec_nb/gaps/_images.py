"""Fill the missing pixels of a picture, so that its small blocks have sparse spectra."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from os import PathLike
from typing import NamedTuple

import numpy as np
from joblib import cpu_count
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import ndimage, sparse
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from ..core._support.result import Array

# The side of the blocks and the shift of their grid, in pixels. The rounds take these in turn.
GRIDS = ((16, 0), (24, 4), (16, 4), (24, 10))
TILE = 240  # the side of the part that one thread fills; a multiple of each grid's step
MARGIN = 24  # what a tile sees of its neighbours
REACH = 16  # further than this from a known pixel, the smooth first value stays
ROUNDS = 30
MOMENTUM = 0.8
FIRST_THRESHOLD = 0.3  # as a share of the range of a tile's values
LAST_THRESHOLD = 0.007


def fill_image(image: ArrayLike, missing: ArrayLike) -> Array:
    """Fill in the missing pixels of a picture.

    This method is not from the paper, but it also descends on a sparsity measure, as in equation
    (3), with a threshold that falls as Δ does. It suits lost pixels, scratches, text and holes up
    to about 15 pixels wide. A larger hole gets a smooth patch, with no invented content.

    Parameters
    ----------
    image : array_like
        H×W or H×W×channels, of integers or floats in any range. Alpha is filled as a colour is.
    missing : array_like
        An H×W mask that is true (or 1, or 255) at the pixels to fill. Their values in `image` are
        ignored. A pixel that is NaN or masked in any channel is missing too.

    Returns
    -------
    numpy.ndarray
        A new picture of the same shape and dtype. The known pixels are unchanged, and the filled
        ones stay within the range of the known ones.

    See Also
    --------
    reconstruct : The paper's method, for signals that are exactly sparse.

    Notes
    -----
    Each round takes the 2-D Fourier transform of overlapping, windowed blocks, 16 or 24 pixels
    wide, and removes the share t² / (|c|² + t²) of each coefficient c. That is a gradient step on
    the measure Σ log(|c|² + t²). The channels share one |c|, as their edges are in the same places.

    Examples
    --------
    >>> rows, columns = np.indices((48, 48))
    >>> stripes = np.cos(0.5 * rows + 0.3 * columns)
    >>> lost = np.random.default_rng(0).random((48, 48)) < 0.5
    >>> filled = sr.fill_image(np.where(lost, 0, stripes), lost)
    >>> bool(np.abs(filled - stripes).mean() < 0.01)
    True
    """
    pixels, mask = _check_picture(image, missing)
    start = np.atleast_3d(pixels).copy()
    if not mask.any():
        return start.reshape(pixels.shape)
    for channel in np.moveaxis(start, 2, 0):
        known = channel[~mask]
        first = np.clip(_smooth_fill(channel, mask), known.min(), known.max())
        channel[mask] = _cast(first, start.dtype)
    result = start.copy()
    near = mask & ndimage.maximum_filter(~mask, 2 * REACH + 1)

    def fill_tile(corner: tuple[int, int]) -> None:
        # A tile is solved with a margin, so that no seam shows, but writes only its own pixels.
        region = tuple(slice(max(edge - MARGIN, 0), edge + TILE + MARGIN) for edge in corner)
        own = tuple(slice(min(edge, MARGIN), min(edge, MARGIN) + TILE) for edge in corner)
        filled = start[region].copy()
        filled[near[region]] = _cast(_fill_region(filled, near[region]), start.dtype)
        result[region][own] = filled[own]

    corners = _damaged_tiles(near)
    with _blas().limit(limits=1), ThreadPoolExecutor(cpu_count()) as pool:
        tiles = pool.map(fill_tile, corners)
        list(tqdm(tiles, "Filling", total=len(corners), unit="tile", delay=2))
    return result.reshape(pixels.shape)


def _check_picture(image: ArrayLike, missing: ArrayLike) -> tuple[Array, Array]:
    """Return the picture as an array, and a boolean mask of all its missing pixels."""
    if isinstance(image, str | PathLike):
        raise TypeError("image must be an array; sparserec_nb.files.read_image reads a file")
    if getattr(image, "mode", None) in ("P", "PA"):
        raise TypeError("image holds indices into a palette; pass image.convert('RGB')")
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "iuf":
        raise TypeError(f"image must be an array of integers or floats, not of {pixels.dtype}")
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        raise ValueError(f"image must be H×W or H×W×channels, but its shape is {pixels.shape}")

    marks = np.asarray(missing)
    if marks.shape != pixels.shape[:2]:
        raise ValueError(
            f"missing must have the image's height and width, {pixels.shape[:2]}, "
            f"but its shape is {marks.shape}"
        )
    if marks.dtype.kind != "b" and not any(np.isin(marks, (0, on)).all() for on in (1, 255)):
        raise ValueError("missing must hold booleans, 0 and 1, or 0 and 255; try missing > 0")

    unknown = np.isnan(pixels) | np.ma.getmask(image)
    mask = (marks != 0) | np.atleast_3d(unknown).any(axis=2)
    if mask.all():
        raise ValueError("all pixels are missing; at least one must be known")
    if pixels.dtype.kind == "f" and np.isinf(pixels[~mask]).any():
        raise ValueError("a known pixel is infinite; set it to NaN to treat it as missing")
    return pixels, mask


def _damaged_tiles(mask: Array) -> list[tuple[int, int]]:
    """Return the top left corner of each tile that has a missing pixel."""
    return [
        (top, left)
        for top in range(0, mask.shape[0], TILE)
        for left in range(0, mask.shape[1], TILE)
        if mask[top : top + TILE, left : left + TILE].any()
    ]


@cache
def _blas() -> ThreadpoolController:
    """Return the control of NumPy's own threads, which only slow matrices this small."""
    return ThreadpoolController().select(user_api="blas")


def _cast(values: Array, dtype: np.dtype) -> Array:
    """Return floats as `dtype`, rounded if that holds integers."""
    if dtype.kind != "f":
        largest = np.nextafter(float(np.iinfo(dtype).max), 0)  # 2⁶³ - 1 is not a float
        values = np.rint(np.minimum(values, largest))
    return values.astype(dtype)


def _smooth_fill(channel: Array, mask: Array) -> Array:
    """Return a first value for each missing pixel, from the picture at half its size."""
    counts = _halve(np.where(mask, 0, np.float32(1)))
    holes = counts == 0
    small = _halve(np.where(mask, 0, channel)) / np.where(holes, 1, counts)
    if holes.any():
        small[holes] = _smooth_fill(small, holes)
    positions = (np.array(np.nonzero(mask)) - 0.5) / 2
    return ndimage.map_coordinates(small, positions, order=1, mode="nearest")


def _halve(values: Array) -> Array:
    """Return the mean of each 2×2 square, with zeros beyond the border."""
    even = np.pad(values, [(0, side % 2) for side in values.shape])
    quarter = np.float64(0.25)  # applied first, so that no sum overflows
    row_pairs = quarter * even[::2] + quarter * even[1::2]
    return row_pairs[:, ::2] + row_pairs[:, 1::2]


def _fill_region(start: Array, mask: Array) -> Array:
    """Return the missing pixels of an H×W×channels region, one in each row, in its own units."""
    values = start.reshape(mask.size, -1).T.astype(float, order="C")
    _, exponent = np.frexp(np.abs(values).max())
    values = np.ldexp(values, -exponent)  # exact, and now no difference can overflow
    low = values.min(axis=1, keepdims=True)
    high = values.max(axis=1, keepdims=True)
    span = (high - low).max()
    if span == 0:
        return start[mask].astype(float)

    # A few extreme pixels must not set the thresholds, so these follow the other 98%.
    dark, median, bright = np.percentile(values, [1, 50, 99], axis=1, keepdims=True)
    usual_span = (bright - dark).max() or span
    share = max(usual_span / span, 1e-9)
    first = FIRST_THRESHOLD * min(30 * share, 1)
    thresholds = np.geomspace(first, LAST_THRESHOLD * share, ROUNDS)
    found = _descend((values - median) / span, mask, thresholds)
    return np.ldexp(np.clip(found * span + median, low, high), exponent).T


def _descend(start: Array, mask: Array, thresholds: Array) -> Array:
    """Return the missing pixels after a step at each threshold. Each row is one channel."""
    pixels = start.astype(np.float32)
    unknown = np.flatnonzero(mask)
    grids = [_grid(mask, side, shift) for side, shift in GRIDS]
    velocity = np.zeros_like(pixels[:, unknown])
    for number, threshold in enumerate(thresholds):
        grid = grids[number % len(grids)]
        parts = _small_parts(pixels.take(grid.indices, axis=1), float(threshold))
        gradient = np.array([grid.average @ channel.ravel() for channel in parts])
        velocity = MOMENTUM * velocity - gradient
        pixels[:, unknown] += MOMENTUM * velocity - gradient  # Nesterov's step
    return pixels[:, unknown]


class _Grid(NamedTuple):
    """The blocks that hold missing pixels. Each overlaps its neighbours by half."""

    indices: Array  # side × side × blocks: where their pixels are in the flattened picture
    average: sparse.csr_array  # from the blocks to each missing pixel's weighted mean over them


def _grid(mask: Array, side: int, shift: int) -> _Grid:
    """Return the blocks of one grid. Beyond its border the picture is mirrored."""
    step = side // 2
    border = (step + shift, side - 1)
    places = np.pad(np.arange(mask.size).reshape(mask.shape), border, mode="symmetric")
    blocks = sliding_window_view(places, (side, side))[::step, ::step]
    damage = sliding_window_view(np.pad(mask, border), (side, side))[::step, ::step]
    rim = side // 6  # where the window is so low that a block has almost no say
    needed = damage[..., rim:-rim, rim:-rim].any(axis=(2, 3))
    indices = np.moveaxis(blocks[needed], 0, 2).copy()

    entries = np.flatnonzero(mask.ravel()[indices])
    unknown = np.cumsum(mask)[indices.ravel()[entries]] - 1
    total_weight = np.bincount(unknown, _transform(side).weights[entries // needed.sum()])
    shares = (1 / total_weight[unknown]).astype(np.float32)
    shape = (len(total_weight), indices.size)
    return _Grid(indices, sparse.csr_array((shares, (unknown, entries)), shape))


def _small_parts(blocks: Array, threshold: float) -> Array:
    """Return the part of channels × side × side × blocks that their small coefficients make."""
    channels, side, _, count = blocks.shape
    down, across, weights, emphasis = _transform(side)
    flat = blocks.reshape(channels, side**2, count)
    means = weights @ flat / weights.sum()
    half = down @ (flat - means[:, np.newaxis]).reshape(channels, side, -1)
    half = half.reshape(channels, side // 2, 2 * side, count)
    # The axes: channel, vertical frequency, real or imaginary part, horizontal frequency, block.
    spectra = (across @ half).reshape(channels, side // 2, 2, side, count)
    power = np.einsum("cvphb,cvphb->vhb", spectra, spectra)
    limit = 2 * channels * threshold**2 * emphasis[..., np.newaxis]
    spectra *= (limit / (power + limit))[:, np.newaxis]
    half = across.T @ spectra.reshape(half.shape)
    return down.T @ half.reshape(channels, side, -1)


class _Transform(NamedTuple):
    """The windowed 2-D Fourier transform of a block. At this size, matrices beat an FFT."""

    down: Array  # from a column to its spectrum, with real and imaginary parts in turn
    across: Array  # from a row's real parts and then its imaginary ones, to those of its spectrum
    weights: Array  # the square of the window, flattened
    emphasis: Array  # the factor on the squared threshold at each frequency


@cache
def _transform(side: int) -> _Transform:
    """Return the transform for blocks of this side."""
    centres = np.arange(side) + 0.5
    window = np.sin(np.pi * centres / side) ** 1.5
    window /= np.sqrt(np.mean(window**2))
    # Halfway between the usual frequencies, so that exactly half of them describe a real column.
    frequencies = centres / side
    waves = window * np.exp(-2j * np.pi * np.outer(frequencies, centres)) / np.sqrt(side)
    lower = np.sqrt(2) * waves[: side // 2]
    down = np.stack([lower.real, lower.imag], axis=1).reshape(side, side)
    across = np.block([[waves.real, -waves.imag], [waves.imag, waves.real]])
    weights = np.outer(window, window).ravel() ** 2

    # Photographs have less fine detail than coarse, so fine detail must pass a higher threshold.
    distances = np.minimum(frequencies, 1 - frequencies)
    emphasis = np.sqrt(4 * np.hypot.outer(distances[: side // 2], distances))
    return _Transform(*(part.astype(np.float32) for part in (down, across, weights, emphasis)))
