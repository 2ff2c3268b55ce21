"""What all solvers on a grid share: check the samples, scale them, and wrap the answer."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .any_measure import of_rows
from .arguments import check_stopping, check_transform
from .history import history_of
from .inputs import normalise_with_gaps
from .kernel import NO_ANGLE
from .placing import check_samples
from .progress import watched
from .result import CONSTANT, NOTHING_MISSING, Array, MeasureLike, Outcome, Reconstruction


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
        keep_zeros: bool,
    ) -> None:
        self.has_matrix = not isinstance(transform, str)
        # A matrix with zeros has short waves, such as Haar's, and their sums have true zeros.
        keep_zeros = keep_zeros or (self.has_matrix and not np.all(transform))
        self.signal, self.mask = check_samples(samples, missing, keep_zeros)
        self.n = self.signal.size
        self.q = int(np.count_nonzero(self.mask))
        self.has_absent_rows = self.n > len(samples)  # type: ignore[arg-type]
        self.precision_db = check_stopping(precision_db, max_iterations)
        self.limit = max_iterations
        self.transform = check_transform(transform, self.n)
        # A constant is one bin of the DFT or the DCT, but need not be sparse in a given matrix.
        self.start, self.offset, self.scale = normalise_with_gaps(
            self.signal, self.mask, self.n - self.q, centre and not self.has_matrix
        )

    def solve(
        self,
        solver: Callable[[Array], Outcome],
        large: bool,
        record: bool = False,
        measure: MeasureLike = 1.0,
    ) -> Reconstruction:
        """Fill the gaps with what the solver finds from equation (4), scaled to a peak of 1.

        `large` is as in `watched`.
        """
        signal, mask, offset, scale = self.signal, self.mask, self.offset, self.scale
        if self.q == 0 or scale == 0:
            zeros = self.start[mask]
            trace = np.array([[0.0, NO_ANGLE, *zeros.view(float)]]) if record else None
            found = Outcome(zeros, 0, True, CONSTANT if self.q else NOTHING_MISSING, trace)
        else:
            found = watched(solver, large, self.start)
        filled = found.unknowns * scale
        signal[mask] = filled + offset if offset else filled
        history = None
        if found.trace is not None:
            iterates = np.tile(signal, (len(found.trace), 1))
            iterates[:, mask] = found.trace[:, 2:].view(signal.dtype) * scale + offset
            history = history_of(found, iterates, scale, of_rows(measure, self.transform))
        result = Reconstruction(
            signal,
            mask,
            found.iterations,
            found.converged,
            found.stop_reason,
            history,
            self.transform,
            self.precision_db,
            offset,
            measure=measure,
        )
        if self.has_absent_rows and not callable(measure) and not result.sparse:
            raise ValueError(
                f"the Series has absent rows, and the {self.n:,} samples from its first row to its "
                "last are not sparse. Rows may be absent at the ends too, so give them all: "
                "x.reindex(whole_index), such as x.reindex(range(n)). For noise, use estimate(x)"
            )
        return result


def advice_if_too_long(has_matrix: bool) -> str:
    """Return what to do with a problem that is beyond a solver's limit of size."""
    if has_matrix:
        return "use frames of at most 4,096 samples, with a matrix of that size"
    return "use method='fft' for long signals"
