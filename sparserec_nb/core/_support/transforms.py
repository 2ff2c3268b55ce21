"""The sparsity domains: the DFT, the orthonormal DCT-II, or a given matrix."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Transform = str | NDArray[Any]
TransformLike = Literal["dft", "dct"] | ArrayLike

# Up to this length the transforms of all N unit samples are kept, 4 MB at most.
_TABLE_LIMIT = 512
# Up to this length a product with that table is quicker than a call to the FFT.
_PRODUCT_LIMIT = 128


def forward(signal: NDArray[Any], transform: Transform) -> NDArray[Any]:
    """Return X(k) = T[x(n)] along the last axis."""
    if not isinstance(transform, str):
        return signal @ transform.T
    if transform == "dft":
        return np.fft.fft(signal)
    from scipy.fft import dct

    return dct(signal, norm="ortho")


def folded(signal: NDArray[Any], transform: Transform) -> NDArray[Any]:
    """Return the fewest complex bins whose magnitudes add up to the measure of equation (3).

    A real signal's DFT is symmetric, so half of it serves, with the paired bins doubled.
    """
    if isinstance(transform, str) and transform == "dft" and signal.dtype.kind == "f":
        if signal.ndim == 1 and signal.size <= _PRODUCT_LIMIT:
            return signal.dot(_table(signal.size, "dft", True).view(float)).view(complex)
        bins = np.fft.rfft(signal)
        bins[..., 1 : (signal.shape[-1] + 1) // 2] *= 2
        return bins
    return forward(signal, transform).astype(complex, copy=False)


def unit_changes(n: int, positions: NDArray[Any], transform: Transform, real: bool) -> NDArray[Any]:
    """Return the paper's D(k), `folded`, with one row for a unit sample at each position."""
    if not isinstance(transform, str):
        return np.ascontiguousarray(transform.T[positions], dtype=complex)
    if n <= _TABLE_LIMIT:
        return _table(n, transform, real).take(positions, axis=0)
    units = np.zeros((positions.size, n), float if real else complex)
    units[np.arange(positions.size), positions] = 1
    return folded(units, transform)


@lru_cache(maxsize=8)
def _table(n: int, transform: str, real: bool) -> NDArray[Any]:
    return folded(np.eye(n, dtype=float if real else complex), transform)
