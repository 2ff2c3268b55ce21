"""`fill_gaps`: fill a real recording, and measure how far to trust the fill. Not from the paper."""

import math
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._support.inputs import as_vector, check_integer
from ..core._support.result import Array
from . import _frames as frames
from . import _holdout as holdout
from . import _notes as notes
from . import _scoring as scoring
from . import _seasonal as seasonal
from ._autoregressive import Model
from ._candidates import Refiner
from ._constraints import Constraints
from ._declipping import Declipper, declippers
from ._earlier import earlier_fills
from ._result import METHODS, FilledGaps, like
from ._scoring import Blend, Score
from ._seasonal import Seasonal
from ._task import Task, check_options, prepare
from ._units import Circle, Line, Units

_MODELS = (
    Model(order=6, share=1 / 8, context=2048, passes=1),  # smooth, with no pattern
    Model(order=32, share=1 / 16, context=2048, passes=1),  # a short memory
    Model(order=256, share=1 / 3, context=384, passes=3),  # a pattern that soon changes
    Model(order=768, share=1 / 4, context=1536, passes=2, shrink=True),  # a pattern in noise
    Model(order=2048, share=1 / 4, context=4096, passes=2),  # steady tones
)
_FRAMES = (4096, 1024, 256)
_JITTERED_FRAME = 512
_SCORE_STRETCHES = 200  # hidden to score one method
_FRAME_STRETCHES = 60  # hidden to choose the frame length
_BLEND_SAMPLES = 30_000  # hidden to weigh a blend
_BLEND_STRETCHES = (30, 400)  # the fewest and the most that hold those samples
_REAL_CHANGE = 0.4  # of the band; a bound that moves a fill less only trims its noise

_Pair = tuple[float | None, float | None]


def fill_gaps(
    values: ArrayLike | pd.Series,
    *,
    method: str = "sparse",
    limit: float | _Pair | None = None,
    frame: int | None = None,
    seed: int = 0,
    progress: bool = True,
    bounds: _Pair | None = None,
    period: float | None = None,
    max_gap: int | None = None,
    keep: float | list[float] | None = None,
) -> FilledGaps:
    """Fill the gaps of a recording, and measure how far to trust the fill.

    Known stretches shaped like the real gaps are hidden and filled in the same way, under the same
    constraints. They give the score, the size of the error band and the weights of a blend. A
    blend is scored on each stretch with weights from the other stretches.

    Parameters
    ----------
    values : array_like or pandas.Series
        Real or complex samples; NaN, None or a mask marks the gaps. The index of a Series gives
        the times, which may stray from a regular grid by up to half a step. Weekends, and times
        of day, that never have a row are not gaps, and absent rows stay absent. Earlier fills in a
        Series from `read_signal` stay as they are, with their band, and are not used.
    method : {"sparse", "auto", "autoregressive", "linear", "spline"}
        "sparse" minimises a reweighted form of equation (3) in each frame. "autoregressive" takes
        the expected values under several models. "auto" blends both of those and straight lines,
        and is the best choice for real data.
    limit : float or (low, high), optional
        Samples that reach ±limit, or either of two rails, are clipped. They are filled too, and
        each fill lies at or beyond the clipped value. Leave those values in. A rail may be None.
        Values that pile up one step short of a rail, as 32767 is of 32768, reach it.
    frame : int, optional
        The number of samples over which the sparse fill takes the spectrum to be steady. By
        default a series of up to 4,096 samples is one frame, and a longer one gets the best of
        256, 1,024 and 4,096, judged without the scored samples. Widely jittered times get 512.
    seed : int
        Decides which samples are hidden.
    progress : bool
        Show a progress bar when the work is long.
    bounds : (low, high), optional
        The range of the fill and its band; None or infinity leaves an end open. By default the
        fill keeps a bound that the data plainly show: an extreme at which values pile up, or 0 if
        they come near it and never cross it. A series that never falls, or never rises, gets such
        a fill. `settings` names all of these, and ``bounds=(None, None)`` turns them off.
    period : float, optional
        The values are angles that wrap at this, such as 360. Errors go the shorter way round.
        Values that plainly wrap at 360, 2π or 24 get that period, unless ``bounds=(None, None)``.
    max_gap : int, optional
        Gaps of more samples than this stay NaN. Absent rows count towards a gap's length.
    keep : float or list of them, optional
        Values that are data, though they lie far from all others. Otherwise a well-known code such
        as -999 is a gap there, and another value that repeats is refused, as in `read_signal`.

    Returns
    -------
    FilledGaps

    Raises
    ------
    ValueError, TypeError
        If an argument or the times are unusable, the values are ambiguous, or memory is short.

    Warns
    -----
    UserWarning
        If the score is no guide to some gap, a regular index has absent rows, a guessed bound cuts
        the fill off, or the values do not suit `bounds` or `limit`.

    See Also
    --------
    read_signal : Read a file into a Series with NaN at its gaps.
    reconstruct : Recover an exactly sparse, periodic signal to full precision.

    References
    ----------
    Janssen, Veldhuis and Vries, "Adaptive interpolation of discrete-time signals that can be
    modeled as autoregressive processes", IEEE Trans. ASSP 34(2), 1986.

    Examples
    --------
    >>> truth = np.sin(0.3 * np.arange(300))
    >>> samples = truth.copy()
    >>> samples[100:120] = np.nan
    >>> result = sr.fill_gaps(samples, method="auto")
    >>> bool(np.abs(result.values - truth).max() < 0.01)
    True

    Restore the peaks of a clipped signal:

    >>> result = sr.fill_gaps(truth.clip(-0.9, 0.8), method="auto", limit=(-0.9, 0.8))
    >>> round(float(result.values.max()), 1)
    1.0

    Cross north the short way, and leave a long gap empty:

    >>> wind = [340, 350, None, 20, 30, None, None, None, 70]
    >>> sr.fill_gaps(wind, method="linear", period=360, max_gap=2).values.round()
    array([340., 350.,   5.,  20.,  30.,  nan,  nan,  nan,  70.])
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {METHODS}, not {method!r}")
    rng = np.random.default_rng(check_integer(seed, "seed", 0))
    task = prepare(values, check_options(limit, bounds, period, max_gap, keep))
    recording, units, filled = task.recording, task.units, task.filled
    if frame is not None:
        longest = 4096 if frames.needs_matrices(recording.jitter) else math.inf
        frame = check_integer(frame, "frame", 16, longest)
    for text in task.warnings:
        warnings.warn(text, stacklevel=2)

    blended = method in ("auto", "autoregressive")
    parts = _plan(task, blended, rng)
    hidden = np.zeros(filled.size, bool)
    rounds = [test for part in parts for test in part.rounds]
    for test in rounds:
        hidden[test.hidden] = True
    size = recording.values.size
    frame = min(frame or _choose_frame(task, hidden, rng), size)
    scores = [
        scoring.score(recording, part.rounds, frame, part.models, method, units, progress)
        for part in parts
    ]
    blends = [score.blend for score in scores]
    fill, widths = _fill(task, parts, blends, frame, progress)
    constraints, index = task.constraints, task.index
    doubts = []
    if constraints.firm:  # a bound is a guess, so see what the fill does without it
        free, free_widths = _fill(_without_guess(task), parts, blends, frame, progress)
        change = np.abs(free - fill)
        cut_off = change > np.fmax(_REAL_CHANGE * free_widths, notes.NEGLIGIBLE * units.scale)
        if cut_off.any():
            doubts.append(notes.cut_off(free[cut_off], index[filled][cut_off], constraints.bounds))
            widths = np.maximum(widths, change + free_widths)
            constraints = constraints.without_guess()

    jittered = recording.jitter is not None
    settings = [notes.method_used(method, frame, size, jittered), *task.settings]
    settings += _blend_settings(blends, task)
    note = notes.describe(filled, rounds)
    if task.constraints.clipped and rounds:
        note += notes.error_of_peaks(widths[~task.missing[filled]], units.scale)
    empty = np.flatnonzero(task.missing)
    del task, recording  # a long recording has no room for them beside the result
    result, band, estimated, allowed = _assemble(values, empty, filled, fill, widths, constraints)

    rmse, estimates = _pool(scores, units)
    at = np.flatnonzero(filled)
    doubts = doubts or [notes.unlike_the_score(at, band[at], rmse[method], units.scale, index)]
    for warning in filter(None, doubts):
        warnings.warn(warning, stacklevel=2)
        note += f" {warning}"
    return FilledGaps(
        values=like(values, result),
        filled=estimated,
        holdout_rmse=rmse,
        hidden=hidden,
        holdout_estimates=estimates,
        frame=frame,
        nonuniform=jittered,
        settings="; ".join(settings),
        holdout_note=note,
        band=like(values, band),
        weights=_weights(method, parts, blends),
        method=method,
        allowed=allowed,
    )


class _Part(NamedTuple):
    """The gaps or the clipped samples: the rows to fill, their tests, and the models to try."""

    rows: Array
    rounds: list[holdout.Round]
    models: list[Refiner]
    are_peaks: bool = False


def _plan(task: Task, blended: bool, rng: np.random.Generator) -> list[_Part]:
    """Choose the tests: stretches like the gaps, and narrower rails for the clipped samples."""
    recording = task.recording
    models: list[Refiner] = [*_MODELS] if blended else []
    clipped = task.constraints.clipped
    peak_rounds = holdout.clip_further(recording.rows, clipped, blended, rng) if clipped else []
    parts = []
    gaps = task.filled
    if clipped and peak_rounds:
        for_peaks = declippers(recording.values.size) if blended else []
        parts.append(_Part(clipped.at, peak_rounds, [*models, *for_peaks], are_peaks=True))
        gaps = task.filled & task.missing
        if not gaps.any():
            return parts

    if blended and isinstance(task.units, Line):
        zero = -task.units.offset.real / (task.units.scale or 1)
        models += seasonal.models(recording.values, zero)
    rounds = _gap_rounds(task, gaps, peak_rounds, blended, rng)
    return [_Part(np.flatnonzero(gaps), rounds, models), *parts]


def _gap_rounds(
    task: Task, gaps: Array, taken: list[holdout.Round], blended: bool, rng: np.random.Generator
) -> list[holdout.Round]:
    """Choose stretches like the gaps, among the known samples that no round has `taken`."""
    avoid = np.zeros(gaps.size, bool)
    stretches = _SCORE_STRETCHES
    if blended:
        # Weights need many tests, but a long stretch is costly and holds many samples.
        lengths = frames.runs(gaps)[1]
        enough = _BLEND_SAMPLES * lengths.size / max(lengths.sum(), 1)
        stretches = int(np.clip(enough, *_BLEND_STRETCHES))
        if gaps.size > 2**16 and lengths.max(initial=0) <= 32:
            avoid = holdout.elsewhere(gaps, rng)
    if clipped := task.constraints.clipped:
        avoid[clipped.at] = True
    for test in taken:
        avoid[test.hidden] = True
    rounds = holdout.plan(task.missing, stretches, rng, avoid, task.skipped)
    if clipped and not rounds:  # no such stretch fits between the peaks, but single samples do
        lone = np.flatnonzero(~task.missing & ~avoid)[::4]
        if lone.size >= 2:
            return [holdout.Round(lone, slice(0, gaps.size))]
    return rounds


def _choose_frame(task: Task, scored: Array, rng: np.random.Generator) -> int:
    """Return the frame length that best fills other hidden stretches, blind to the scored ones."""
    recording = task.recording
    if frames.needs_matrices(recording.jitter):
        return _JITTERED_FRAME
    if scored.size <= _FRAMES[0]:
        return _FRAMES[0]
    rounds = holdout.plan(task.missing | task.filled, _FRAME_STRETCHES, rng, scored, task.skipped)
    errors = dict.fromkeys(_FRAMES, 0.0)
    with recording.holding(recording.place(np.flatnonzero(scored)), np.nan):
        for part in rounds[:3]:
            hidden = recording.place(part.hidden)
            truth = recording.values[hidden]
            with recording.during(part) as test:
                for frame in _FRAMES:
                    errors[frame] += np.sum(np.abs(test.sparse(hidden, frame) - truth) ** 2)
    return min(_FRAMES, key=errors.__getitem__)


def _fill(
    task: Task, parts: list[_Part], blends: list[Blend], frame: int, progress: bool
) -> tuple[Array, Array]:
    """Return the fill and the half-width of its band at the filled rows, in the caller's units."""
    recording = task.recording
    at = np.flatnonzero(task.filled)
    fill = np.zeros(at.size, recording.values.dtype)
    widths = np.zeros(at.size)
    for part, blend in zip(parts, blends, strict=True):
        if not part.rows.size:
            continue
        # The other models start from the mean of all the declippers.
        used = [m for m in part.models if m in blend.shares or isinstance(m, Declipper)]
        fills = recording.fills(part.rows, frame, used, "Filling" if progress else None)
        peaks = recording.peaks(part.rows) if part.are_peaks else None
        chosen = np.searchsorted(at, part.rows)
        fill[chosen], widths[chosen] = blend.apply(fills, peaks, recording.constraints.bounds)
    if isinstance(task.units, Circle):
        widths = np.minimum(widths, np.pi)
    return task.units.decode(fill), task.units.scale * widths


def _without_guess(task: Task) -> Task:
    """Return the task with only its firm bounds."""
    constraints = task.recording.constraints.without_guess()
    return task._replace(recording=replace(task.recording, constraints=constraints))


def _pool(scores: list[Score], units: Units) -> tuple[dict[str, float], dict[str, Array]]:
    """Return each method's RMSE and its estimates over all the tests, in the caller's units."""
    order = np.argsort(np.concatenate([score.hidden for score in scores]))
    rmse, estimates = {}, {}
    for name in scores[0].errors:
        rmse[name] = units.scale * scoring.rms(np.hstack([score.errors[name] for score in scores]))
        estimates[name] = units.decode(np.hstack([s.estimates[name] for s in scores])[order])
    return rmse, estimates


def _weights(method: str, parts: list[_Part], blends: list[Blend]) -> dict[str, float]:
    """Return each method's share in the fill, averaged over the filled samples."""
    if method != "auto":
        return {method: 1.0}
    weights = dict.fromkeys(("sparse", "linear", "autoregressive"), 0.0)
    counts = [max(part.rows.size, 1) for part in parts]
    for count, blend in zip(counts, blends, strict=True):
        for candidate, share in blend.shares.items():
            weights[scoring.method_of(candidate)] += share * count / sum(counts)
    return weights


def _blend_settings(blends: list[Blend], task: Task) -> list[str]:
    """Name what the hold-out added to the method."""
    candidates = [candidate for blend in blends for candidate in blend.shares]
    periods = {candidate.period for candidate in candidates if isinstance(candidate, Seasonal)}
    phrases = [f"the models include a season of {period} samples" for period in periods]
    if any(isinstance(candidate, Declipper) for candidate in candidates):
        phrases.append("sparse spectrograms help to restore the peaks")
    for threshold, bound in zip(blends[0].snap, task.constraints.bounds, strict=True):
        if math.isfinite(threshold):
            phrases.append(f"estimates close to {bound:g} are set to it, as values pile up there")
    return phrases


def _assemble(
    values: Any, empty: Array, filled: Array, fill: Array, widths: Array, constraints: Constraints
) -> tuple[Array, Array, Array, tuple[Array, Array] | None]:
    """Return the whole series, its band, the mask of its estimates, and their lows and highs."""
    result = as_vector(values, "samples")
    at = np.flatnonzero(filled)
    earlier, earlier_band = earlier_fills(values)
    kept = result[earlier]
    result[empty] = result[at] = np.nan
    band = np.zeros(result.size)
    band[empty] = np.nan
    estimated = filled.copy()
    estimated[earlier] = True
    intervals = constraints.intervals(result)
    allowed = intervals.of(np.flatnonzero(estimated)) if intervals else None
    result[earlier], band[earlier] = kept, earlier_band
    if intervals := constraints.intervals(result):  # now a meter cannot pass an earlier fill
        fill = intervals.project(at, fill)  # the change of units leaves rounding errors
        low, high = intervals.of(at)
        widths = np.minimum(widths, np.maximum(fill - low, high - fill))
    result[at], band[at] = fill, widths
    return result, band, estimated, allowed
