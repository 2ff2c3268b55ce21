"""Place the caller's samples on the grid: a Series by its index, and all else row by row."""

import numpy as np
from numpy.typing import ArrayLike

from .inputs import as_vector, on_grid, split_samples
from .result import Array
from .slips import check_not_kept, check_zeros

_MAX_ABSENT = 1000  # grid points for each row of a Series


def check_samples(
    samples: ArrayLike, missing: ArrayLike | None, keep_zeros: bool = False
) -> tuple[Array, Array]:
    """Do as `split_samples` does, with a Series placed by its index. Refuse zeros that are gaps."""
    signal, mask = split_samples(samples, missing)
    points = grid_points(samples)
    if points is not None:
        signal, mask = on_grid(signal, points, 0), on_grid(mask, points, True)
    measured = np.count_nonzero(signal)
    if keep_zeros or measured + np.count_nonzero(mask) == signal.size:
        return signal, mask
    if measured:
        check_zeros(np.where(mask, np.nan, signal))
    else:
        check_not_kept(as_vector(samples, "samples"))
    return signal, mask


def grid_points(samples: object) -> Array | None:
    """Return the grid point of each row of a Series that is indexed by time, or else None."""
    if not hasattr(getattr(samples, "index", None), "dtype"):
        return None
    from . import times  # it loads pandas, which the caller has then loaded already

    try:
        index = times.as_times(samples.index)  # type: ignore[attr-defined]
    except (TypeError, ValueError):  # labels say nothing of time
        return None
    as_rows = "or pass x.to_numpy() to take the rows as evenly spaced"
    is_finite = np.isfinite(times.elapsed(index, index[0])).all()
    grid = times.find_grid(index) if is_finite else None
    if grid is None or grid.points.max() > _MAX_ABSENT * len(index):
        raise ValueError(
            "the index of the Series does not lie on a regular grid; use reconstruct_nonuniform "
            f"or estimate for uneven times, drop rows that have no time, {as_rows}"
        )
    if np.unique(grid.points).size < len(index):
        raise ValueError(f"the index of the Series repeats a time; keep one row of each, {as_rows}")
    return grid.points
