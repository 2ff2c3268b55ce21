"""Orthogonal least squares with a beam, for the search, the certificate and the estimate.

This form of matching pursuit adds the wave that leaves the smallest residual, and repeats. All of
it is real arithmetic: a wave with a complex amplitude is a pair of real columns, such as a cosine
and a sine, and a complex sample is two real values. A *misfit* is a residual's energy. The *spare*
values are the residual's degrees of freedom: the real values less the fitted unknowns.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core._support.result import Array

SPANNED = 1e-11
"""A column with less than this share of its wave's energy outside a span adds nothing to it."""
WIDTHS = 20, 200
"""The paths in the first beam of a `schedule`, and in the later ones."""
MAX_LENGTH = 2048
MAX_VALUES = 1024
"""The largest N, and the most real values, for which a whole `schedule` takes only seconds."""

_MAX_WORK = 2**30  # the limit of width × values² × (values + waves), which bounds time and memory
_L1_SHARES = 0.75, 0.5, 0.25  # of the largest possible support, taken from the ℓ1 solution


class Level(NamedTuple):
    """The best supports of one size, best first, each with its misfit and its spare values."""

    supports: Array
    misfits: Array
    spare: Array


def empty_level(values: Array) -> Level:
    """Return the level before the first wave, whose one support is empty."""
    return Level(np.empty((1, 0), int), np.array([values @ values]), np.array([values.size]))


def beam(pairs: Array, values: Array, width: int, start: Sequence[int] = ()) -> Iterator[Level]:
    """Yield the `width` best supports of one wave, of two, and so on while a value is left spare.

    Every support begins with the waves in `start`. Each path of the beam keeps an orthonormal basis
    of its support, and for every wave the 2×2 Gram matrix of its part outside that basis.
    """
    pairs = _unit_length(pairs)
    first = pairs[:, 0].T.copy()
    second = pairs[:, 1].T.copy()
    gram = np.stack([first * first, first * second, second * second]).sum(axis=1)[:, None]
    basis = np.empty((0, 1, values.size))  # basis vectors, paths, values
    residuals = values[None]
    # A support's hash is the sum of its waves' hashes, so their order does not matter.
    wave_hashes: Array = np.random.default_rng(0).integers(2**50, size=len(pairs))
    path_hashes = np.zeros(1, np.int64)
    level = empty_level(values)
    required = list(start)
    while True:
        gains, added = _gains(gram, residuals @ first, residuals @ second)
        misfits = level.misfits[:, None] - gains
        misfits[(added == 0) | (added >= level.spare[:, None])] = np.inf
        if required:
            paths = np.array([0])
            waves = np.array([required.pop(0)])
            if np.isinf(misfits[0, waves[0]]):
                continue
        else:
            paths, waves = _best_distinct(misfits, path_hashes, wave_hashes, width)
            if paths.size == 0:
                return

        basis = _extended_basis(basis, paths, pairs[waves])
        residuals = residuals[paths]
        gram = gram.take(paths, axis=1)
        for direction in basis[-2:]:
            residuals -= direction * np.vecdot(direction, residuals)[:, None]
            along_first = direction @ first
            along_second = direction @ second
            gram[0] -= along_first * along_first
            gram[1] -= along_first * along_second
            gram[2] -= along_second * along_second
        path_hashes = path_hashes[paths] + wave_hashes[waves]
        level = Level(
            supports=np.column_stack([level.supports[paths], waves]),
            misfits=np.vecdot(residuals, residuals),  # subtracting the gains would lose small ones
            spare=level.spare[paths] - added[paths, waves],
        )
        yield level


def schedule(pairs: Array, values: Array) -> Iterator[tuple[int, list[int]]]:
    """Yield the width and the first waves of each beam to try, until one of them succeeds."""
    size = values.size
    affordable = max(_MAX_WORK // (size**2 * (size + len(pairs))), 1)
    narrow, wide = WIDTHS
    yield min(narrow, affordable), []

    # A greedy start goes wrong when no wave stands out, as with equal amplitudes. The ℓ1 solution
    # weighs all waves at once, so its strongest ones are mostly right even when it is not.
    ranking = _l1_ranking(pairs, values)
    shares = _L1_SHARES if affordable >= narrow else _L1_SHARES[:1]
    largest_support = (size - 1) // 2
    counts = {int(share * largest_support) for share in shares} - {0}
    for count in sorted(counts, reverse=True):
        yield min(wide, affordable), ranking[:count].tolist()

    if affordable > narrow:
        yield min(wide, affordable), []


def _l1_ranking(pairs: Array, values: Array) -> Array:
    """Return the waves in the order of their size in a rough ℓ1 solution, the strongest first.

    It uses iteratively reweighted least squares, which serves for any set of waves.
    """
    columns = pairs.reshape(-1, values.size)
    sizes = np.ones(len(pairs))
    for smoothing in np.geomspace(1, 0.01, 20):
        weights = np.repeat(np.hypot(sizes, smoothing), 2)
        weighted = columns * weights[:, None]
        gram = columns.T @ weighted
        gram += 1e-10 * gram.trace() * np.eye(values.size)  # samples may repeat each other
        parts = weighted @ np.linalg.solve(gram, values)
        sizes = np.hypot(parts[::2], parts[1::2])
        sizes /= sizes.max() or 1
    return np.argsort(-sizes)


def _unit_length(pairs: Array) -> Array:
    """Return the pairs scaled to length 1. Those that vanish at the samples become zero."""
    lengths = np.linalg.norm(pairs, axis=(1, 2))
    lengths[lengths <= 1e-10 * lengths.max()] = np.inf
    return pairs / lengths[:, None, None]


def _gains(gram: Array, along_first: Array, along_second: Array) -> tuple[Array, Array]:
    """Return the energy that each wave would remove from each path, and the dimensions added."""
    has_first = gram[0] > SPANNED
    inverse = has_first / np.maximum(gram[0], SPANNED)
    # Gram–Schmidt: keep the part of the second column that is orthogonal to the first.
    overlap = gram[1] * inverse
    second_energy = gram[2] - overlap * gram[1]
    has_second = second_energy > SPANNED
    gains = (along_second - overlap * along_first) ** 2
    gains *= has_second / np.maximum(second_energy, SPANNED)
    gains += along_first**2 * inverse
    return gains, has_first.astype(np.int8) + has_second


def _best_distinct(
    misfits: Array, path_hashes: Array, wave_hashes: Array, width: int
) -> tuple[Array, Array]:
    """Return the paths and waves of the best extensions, counting each support once."""
    flat = misfits.ravel()
    shortlist = min(4 * width, flat.size)  # several paths can reach one support
    best = np.argpartition(flat, shortlist - 1)[:shortlist]
    best = best[np.isfinite(flat[best])]
    best = best[np.argsort(flat[best])]
    paths, waves = np.divmod(best, misfits.shape[1])
    _, first_seen = np.unique(path_hashes[paths] + wave_hashes[waves], return_index=True)
    distinct = np.sort(first_seen)[:width]
    return paths[distinct], waves[distinct]


def _extended_basis(basis: Array, paths: Array, pairs: Array) -> Array:
    """Return the bases of these paths, each with two more vectors that span its new pair."""
    extended = np.empty((len(basis) + 2, paths.size, basis.shape[2]))
    basis.take(paths, axis=1, out=extended[:-2], mode="clip")  # "clip" avoids a temporary copy
    extended[-2:] = _orthonormal(pairs, extended[:-2].swapaxes(0, 1)).swapaxes(0, 1)
    return extended


def _orthonormal(pairs: Array, basis: Array) -> Array:
    """Return each path's pair, orthonormal and orthogonal to its basis. Spanned columns are 0."""
    new = pairs - (pairs @ basis.mT) @ basis
    # Where little is left, much of it is rounding error, which a second pass removes.
    again = np.flatnonzero(np.linalg.det(new @ new.mT) < 1e-5)
    new[again] -= (new[again] @ basis[again].mT) @ basis[again]
    first = _unit_rows(new[:, 0])
    second = _unit_rows(new[:, 1] - first * np.vecdot(first, new[:, 1])[:, None])
    return np.stack([first, second], axis=1)


def _unit_rows(rows: Array) -> Array:
    """Return the rows scaled to length 1, or zero where they are mere rounding errors."""
    energy = np.vecdot(rows, rows)
    return rows / np.sqrt(np.where(energy > SPANNED, energy, np.inf))[:, None]
