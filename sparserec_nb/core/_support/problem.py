"""What all solvers on a grid share: check the samples, scale them, and wrap the answer."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .arguments import check_stopping, check_transform
from .history import history_of, unmoved_history
from .inputs import find_slip, normalise_with_gaps, split_samples
from .progress import watched
from .result import CONSTANT, NOTHING_MISSING, Array, Outcome, Reconstruction
from .slips import warn


class Problem:
    """N samples on a grid, of which Q are missing, and the domain in which they are sparse."""

    def __init__(
        self,
        samples: ArrayLike,
        missing: ArrayLike | None,
        transform: str | ArrayLike,
        precision_db: float,
        max_iterations: int | None,
        centre: bool,
    ) -> None:
        self.signal, self.mask = split_samples(samples, missing)
        self.n = self.signal.size
        self.q = int(np.count_nonzero(self.mask))
        self.precision_db = check_stopping(precision_db, max_iterations)
        self.limit = max_iterations
        self.transform = check_transform(transform, self.n)
        self.has_matrix = not isinstance(self.transform, str)
        # A constant is one bin of the DFT or the DCT, but need not be sparse in a given matrix.
        self.centre = centre and not self.has_matrix
        self.slip = warn(find_slip(samples, missing, self.signal, self.q))

    def solve(
        self,
        solver: Callable[[Array], Outcome],
        large: bool,
        counted: bool = False,
        record: bool = False,
    ) -> Reconstruction:
        """Fill the gaps with what the solver finds from equation (4), scaled to a peak of 1.

        `large` is as in `watched`, and `counted` as in `normalise`.
        """
        signal, mask = self.signal, self.mask
        start, offset, scale = normalise_with_gaps(
            signal, mask, self.n - self.q, self.centre, counted
        )
        history = None
        warning = ""
        if self.q == 0 or scale == 0:
            signal[mask] = offset
            found = Outcome(signal[mask], 0, True, CONSTANT if self.q else NOTHING_MISSING)
            history = unmoved_history(signal, self.transform) if record else None
            warning = self.slip  # a solver's exact fit would speak for itself
        else:
            found = watched(solver, large, start)
            filled = found.unknowns * scale
            signal[mask] = filled + offset if offset else filled
        if found.trace is not None:
            iterates = np.tile(signal, (len(found.trace), 1))
            iterates[:, mask] = found.trace[:, 2:].view(signal.dtype) * scale + offset
            history = history_of(found, iterates, scale, self.transform)
        return Reconstruction(
            signal,
            mask,
            found.iterations,
            found.converged,
            found.stop_reason,
            history,
            self.transform,
            self.precision_db,
            offset,
            warning=warning,
        )


def advice_if_too_long(has_matrix: bool) -> str:
    """Return what to do with a problem that is beyond a solver's limit of size."""
    if has_matrix:
        return "use frames of at most 4,096 samples, with a matrix of that size"
    return "use method='fft' for long signals"
