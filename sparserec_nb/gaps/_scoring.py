"""Run the hold-out, and learn from it the score, the weights and the size of the band."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ..core._support.result import Array
from . import _band as band
from . import _declipping as declipping
from ._autoregressive import Model
from ._candidates import Candidate, Fills, Recording, Refiner
from ._constraints import UNBOUNDED, Constraints, Range
from ._declipping import Declipper, Peaks
from ._holdout import Round
from ._seasonal import Seasonal
from ._units import Units

_RIDGE = 0.01
_HARDER = 1.15  # the errors of whole peaks over those of the test, each in units of its spread
_FOLDS = 10
_BY_CHANCE = 2.5  # over √n: how much better than another a blend can look on n hidden samples
_SEASONAL_SHARE = 0.8
_FEW_HIDDEN = 250
_SNAP_COST = 0.05  # how much of the squared error may be added, to put fills on a bound
_SNAP_RIGHT = 2 / 3  # the share of those fills whose truth must lie on it


class Blend(NamedTuple):
    """How to combine the candidates, for gaps or for clipped samples."""

    shares: dict[Candidate, float]
    factor: float = 1.0  # the band is this times the spread
    snap: Range = UNBOUNDED  # an estimate beyond these goes to the bound on that side

    def apply(self, fills: Fills, peaks: Peaks | None, bounds: Range) -> tuple[Array, Array]:
        """Return the blended fill, and the half-width of its band."""
        fill = sum(share * fills.estimates[name] for name, share in self.shares.items())
        fill, spread = self.adjust(np.asarray(fill), fills, peaks, bounds)
        if peaks is not None and len(self.shares) > 1:
            # Not in the test, whose hidden samples are by their choice the lowest of the peaks.
            fill = declipping.expected_peaks(fill, spread, peaks)
            spread = _HARDER * spread
        return fill, self.factor * spread

    def adjust(
        self, mean: Array, fills: Fills, peaks: Peaks | None, bounds: Range
    ) -> tuple[Array, Array]:
        """Return the fill that a weighted mean of the candidates leads to, and its spread."""
        if self.snap != UNBOUNDED:
            mean = np.select([mean <= self.snap[0], mean >= self.snap[1]], bounds, mean)
        if peaks is None or len(self.shares) == 1:
            return mean, fills.spread
        variance = sum(s * (fills.estimates[name] - mean) ** 2 for name, s in self.shares.items())
        # Candidates that all rest on the clipping level agree, but know nothing.
        return mean, declipping.widen(np.sqrt(variance + (0.1 * fills.spread) ** 2), peaks)


class Score(NamedTuple):
    """What one kind of test showed, in the solvers' units."""

    hidden: Array  # the rows that it hid, in order
    estimates: dict[str, Array]  # of those, by each method
    errors: dict[str, Array]
    blend: Blend  # of the method that was asked for


def score(
    recording: Recording,
    rounds: list[Round],
    frame: int,
    models: Sequence[Refiner],
    method: str,
    units: Units,
    progress: bool,
) -> Score:
    """Fill the hidden samples by every candidate, and compare with the truth.

    The rounds either all remove samples, or are one round that clips them.
    """
    hidden = np.sort(np.concatenate([np.zeros(0, int), *(part.hidden for part in rounds)]))
    truth = recording.values[recording.place(hidden)]
    fills = _fill_hidden(recording, rounds, hidden, frame, models, progress)
    peaks = None
    if rounds and rounds[0].rails:
        with recording.during(rounds[0]) as test:
            peaks = test.peaks(hidden)

    estimates, errors = {}, {}
    for name, candidates in _members(method, models).items():
        misses = np.array([fills.estimates[candidate] - truth for candidate in candidates])
        weigh = partial(_gap_weights if peaks is None else _peak_weights, candidates)
        shares = zip(candidates, weigh(misses), strict=True)
        blend = Blend({candidate: float(share) for candidate, share in shares if share > 0})
        mean = truth + cross_validate(misses, hidden, weigh)
        if len(candidates) > 1 and peaks is None:
            blend = blend._replace(snap=_snap(mean, truth, recording.constraints))
        estimates[name], spread = blend.adjust(mean, fills, peaks, recording.constraints.bounds)
        errors[name] = units.error(estimates[name], truth)
        if name == method:
            ratios = np.abs(errors[name]) / spread
            factor = float(np.quantile(ratios, band.COVERAGE)) if rounds else math.nan
            chosen = blend._replace(factor=factor)
    if not rounds and method == "auto":  # with nothing to judge by, assume the least
        chosen = Blend({"linear": 1.0}, math.nan)
    return Score(hidden, estimates, errors, chosen)


def method_of(candidate: Candidate) -> str:
    """Return the method under which a candidate's weight is reported."""
    if isinstance(candidate, str):
        return candidate
    return "sparse" if isinstance(candidate, Declipper) else "autoregressive"


def _members(method: str, models: Sequence[Refiner]) -> dict[str, list[Candidate]]:
    """Return the methods to score, each with the candidates that it blends."""
    members: dict[str, list[Candidate]] = {name: [name] for name in ("sparse", "linear", "spline")}
    if models:
        members["autoregressive"] = [m for m in models if method_of(m) == "autoregressive"]
    if method == "auto":  # a spline adds nothing, and can run wild in a gap longer than any test
        members["auto"] = ["sparse", "linear", *models]
    return members


def _fill_hidden(
    recording: Recording,
    rounds: list[Round],
    hidden: Array,
    frame: int,
    models: Sequence[Refiner],
    progress: bool,
) -> Fills:
    """Return every candidate's estimates of the sorted rows `hidden`, gathered over the rounds."""
    candidates: list[Candidate] = ["sparse", "linear", "spline", *models]
    estimates = {name: np.zeros(hidden.size, recording.values.dtype) for name in candidates}
    spread = np.zeros(hidden.size)
    by_round = progress and bool(models) and len(rounds) > 3  # else a long round has its own bar
    label = "Scoring" if progress and not by_round else None
    for part in tqdm(rounds, "Scoring", disable=not by_round, delay=2):
        with recording.during(part) as test:
            fills = test.fills(part.hidden, frame, models, label)
        at = np.searchsorted(hidden, part.hidden)
        spread[at] = fills.spread
        for name in candidates:
            estimates[name][at] = fills.estimates[name]
    return Fills(estimates, spread)


def _snap(estimates: Array, truth: Array, constraints: Constraints) -> Range:
    """Return the estimates beyond which a fill is better put on the bound, as in a dry spell."""
    if constraints.bounds == UNBOUNDED or constraints.direction:
        return UNBOUNDED
    low, high = constraints.bounds
    return _snap_down(estimates, truth, low), -_snap_down(-estimates, -truth, -high)


def _snap_down(estimates: Array, truth: Array, bound: float) -> float:
    """Return the greatest estimate that can go to a lower bound, being mostly right and cheap."""
    order = np.argsort(estimates)
    estimates, truth = estimates[order], truth[order]
    on_bound = np.abs(truth - bound) < 1e-12
    if np.count_nonzero(on_bound) < 5:
        return -math.inf
    squares = (estimates - truth) ** 2
    is_cheap = np.cumsum((bound - truth) ** 2 - squares) <= _SNAP_COST * squares.sum()
    is_right = np.cumsum(on_bound) >= _SNAP_RIGHT * np.arange(1, truth.size + 1)
    return float(estimates[is_cheap & is_right & on_bound].max(initial=-math.inf))


def weights(errors: Array) -> Array:
    """Return shares, at least 0 and adding up to 1, for fills whose errors are the rows.

    They minimise the blend's squared error, plus a ridge that shares the weight among equals.
    """
    from scipy.optimize import nnls  # slow to import

    errors = np.hstack([errors.real, errors.imag]) if np.iscomplexobj(errors) else errors
    sizes = np.linalg.norm(errors, axis=1)
    if sizes.min() == 0:
        return (sizes == 0) / np.count_nonzero(sizes == 0)
    # The error is quadratic in the shares, so their sum need only be drawn towards 1, then scaled.
    penalty = np.sqrt(_RIDGE) * np.eye(len(sizes))
    system = np.vstack([errors.T / sizes, penalty, sizes.min() / sizes])
    target = np.append(np.zeros(len(system) - 1), 1)
    shares = nnls(system, target)[0] / sizes
    return shares / shares.sum()


def _gap_weights(candidates: list[Candidate], errors: Array) -> Array:
    """Return the best shares, moved towards the seasonal models if those are about as good."""
    # A short series has few samples to hide, and the best shares then partly fit their noise.
    best = weights(errors)
    is_seasonal = np.array([isinstance(candidate, Seasonal) for candidate in candidates])
    if not is_seasonal.any() or not 0 < errors.shape[1] < _FEW_HIDDEN:
        return best
    seasonal = np.zeros(len(candidates))
    seasonal[is_seasonal] = 1 / (np.sum(errors[is_seasonal] ** 2, axis=1) + 1e-100) ** 2
    seasonal /= seasonal.sum()
    margin = 1 + _BY_CHANCE / math.sqrt(errors.shape[1])
    if rms(seasonal @ errors) > margin * rms(best @ errors):
        return best
    return _SEASONAL_SHARE * seasonal + (1 - _SEASONAL_SHARE) * best


def _peak_weights(candidates: list[Candidate], errors: Array) -> Array:
    """Return shares in inverse proportion to the squared errors, times each candidate's prior."""
    # The test on peaks is too unlike the real task for `weights`, which would fit its accidents.
    squares = np.sum(errors**2, axis=1) + 1e-100
    shares = np.array([_prior(candidate) for candidate in candidates]) / squares
    return shares / shares.sum()


def _prior(candidate: Candidate) -> float:
    """Return how well a candidate tends to restore whole peaks. That takes a long memory."""
    if isinstance(candidate, Declipper):
        return 0.7
    order = candidate.order if isinstance(candidate, Model) else 0
    return max((order / 1024) ** 2, 0.02)


def cross_validate(
    errors: Array, hidden: Array, weigh: Callable[[Array], Array] = weights
) -> Array:
    """Return the blend's error at the indices `hidden`, with weights from other stretches only."""
    if len(errors) == 1:
        return errors[0].copy()
    stretch = np.cumsum(np.diff(hidden, prepend=hidden[:1]) > 1)
    blended = np.zeros_like(errors[0])
    for fold in np.unique(stretch % _FOLDS):
        scored = stretch % _FOLDS == fold
        blended[scored] = weigh(errors[:, ~scored]) @ errors[:, scored]
    return blended


def rms(error: Array) -> float:
    """Return the root mean square, or NaN if there are no errors."""
    return math.sqrt(np.mean(np.abs(error) ** 2)) if error.size else math.nan
