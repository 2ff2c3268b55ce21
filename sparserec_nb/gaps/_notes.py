"""Say in words how a series was filled, what its score rests on, and when to doubt it."""

import math

import numpy as np
import pandas as pd
from scipy import fft

from ..core._support.result import Array
from . import _holdout as holdout
from ._constraints import UNBOUNDED, Clipped, Constraints, Range
from ._frames import runs

_NORMAL_90 = 1.645  # a 90% band, in standard deviations
_NO_GUIDE = 4  # times the score
NEGLIGIBLE = 0.01  # of the signal's scale; a smaller error deserves no warning
_PILE = 0.025  # of the range of the other values; the middle half of a pile is narrower


def method_used(method: str, frame: int, size: int, jittered: bool) -> str:
    """Say which method filled the gaps, and with which frames."""
    frames = "one frame" if frame >= size else f"overlapping frames of {frame:,} samples"
    times = "jittered times (nonuniform method)" if jittered else "regular times"
    sparse = f"trend removed, length doubled, {frames}, {times}"
    text = {
        "sparse": sparse,
        "linear": "straight lines",
        "spline": "a cubic spline",
        "auto": f"a blend of three methods; for the sparse fill: {sparse}",
        "autoregressive": f"autoregressive models, started from the sparse fill: {sparse}",
    }[method]
    if jittered and method in ("auto", "autoregressive"):
        text += "; the autoregressive models take the times as regular"
    return text


def constraints_used(constraints: Constraints, given: bool, rails: Range | None) -> list[str]:
    """Name the constraints on the fill. `given` says whether the bounds are the caller's."""
    phrases = []
    if rails and rails[0] == -rails[1]:
        phrases.append(f"clipped samples lie beyond ±{rails[1]:g}")
    elif rails:
        finite = " or ".join(f"{rail:g}" for rail in rails if math.isfinite(rail))
        phrases.append(f"clipped samples lie beyond {finite}")

    evident = []
    if constraints.bounds != UNBOUNDED:
        stays = f"stays {_within(constraints.bounds)}"
        if given:
            phrases.append(f"the fill {stays}")
        else:
            evident.append(stays)
    if constraints.direction:
        evident.append("never falls" if constraints.direction > 0 else "never rises")
    if evident:
        phrases.append(
            f"like the data, the fill {' and '.join(evident)} (bounds=(None, None) turns this off)"
        )
    return phrases


def limit_text(rails: Range) -> str:
    """Return the rails as the caller would write them."""
    low, high = rails
    return f"{high:g}" if low == -high else f"({low:g}, {high:g})"


def _within(bounds: Range) -> str:
    low, high = bounds
    if high == math.inf:
        return f"at or above {low:g}"
    return f"at or below {high:g}" if low == -math.inf else f"from {low:g} to {high:g}"


def cut_off(free: Array, times: pd.Index, bounds: Range) -> str:
    """Say that a guessed bound changed the fill at some times, where it would be `free`."""
    worst = np.abs(free - free.clip(*bounds)).argmax()
    return (
        f"The fill stays {_within(bounds)}, like the known values, but would otherwise reach "
        f"{free[worst]:.3g} at {times[worst]}. The band allows for both. Pass bounds=(None, None) "
        "if such values are possible, or else give the true bounds."
    )


def not_piled_up(clipped: Clipped, signal: Array) -> str:
    """Return a warning if the samples that reach the limit are spread out, or else nothing."""
    least = max(np.fmin.reduce(signal), clipped.level[~clipped.above].max(initial=-np.inf))
    greatest = min(np.fmax.reduce(signal), clipped.level[clipped.above].min(initial=np.inf))
    for levels in (clipped.level[clipped.above], clipped.level[~clipped.above]):
        if levels.size and np.ptp(np.quantile(levels, [0.25, 0.75])) > _PILE * (greatest - least):
            return (
                f"The limit replaces {clipped.at.size:,} known values, which do not look clipped: "
                f"they run on to {levels[np.abs(levels).argmax()]:g} and do not pile up. To leave "
                "long gaps empty, as limit does in pandas, pass max_gap instead."
            )
    return ""


def left_empty(skipped: Array, max_gap: int | None) -> str:
    """Say how many gaps were too long to fill."""
    count = runs(skipped)[0].size
    gaps = "1 gap stays" if count == 1 else f"{count:,} gaps stay"
    return f"{gaps} empty, being longer than max_gap={max_gap}"


def describe(unknown: Array, rounds: list[holdout.Round]) -> str:
    """Say what was hidden for the score, and how it differs from the gaps that are filled."""
    if not rounds:
        return f"There is no score: it needs at least {holdout.FEWEST_KNOWN} known samples."
    count = sum(part.hidden.size for part in rounds)
    tested = np.concatenate([_tested_lengths(unknown, part.hidden) for part in rounds])
    longest = runs(unknown)[1].max(initial=0)
    sentences = [f"Scored on {count:,} known samples, hidden in {tested.size:,} stretches."]
    if any(part.rails for part in rounds):
        sentences.append("Known samples were clipped lower still, to stand for the clipped ones.")
    if longest == 0:
        sentences.append("Nothing was filled, so the score is for single samples.")
    if tested.size < 10:
        sentences.append("With so few stretches, the score is rough.")
    if longest > 2 * tested.max():
        sentences.append(
            f"The longest gap has {longest:,} samples and the longest stretch only "
            f"{tested.max():,}, so expect larger errors in the long gaps."
        )
    if not all(part.rails for part in rounds) and _repeats(unknown):
        sentences.append(
            "The gaps repeat at a regular interval, which makes different frequencies look alike. "
            "The score cannot see that, so the true error may be much larger."
        )
    return " ".join(sentences)


def error_of_peaks(band: Array, scale: float) -> str:
    """Return a sentence, to append, on the error that the band implies at the clipped samples."""
    error = scale * np.sqrt(np.mean((band / (scale or 1)) ** 2)) / _NORMAL_90
    return (
        f" Whole peaks are harder than that test: their band implies an RMSE of about {error:.3g}."
    )


def _tested_lengths(unknown: Array, hidden: Array) -> Array:
    """Return the lengths of the hidden stretches, each with any real gap that it touches."""
    gone = unknown.copy()
    gone[hidden] = True
    starts, lengths = runs(gone)
    return lengths[np.unique(np.searchsorted(starts, hidden, side="right") - 1)]


def _repeats(missing: Array) -> bool:
    """Tell whether the pattern of known samples has a strong line in its own spectrum."""
    lost = int(np.count_nonzero(missing))
    known = missing.size - lost
    strong = max(0.35 * known, 4 * math.sqrt(known))
    if 2 * lost < strong:  # no line can be that strong
        return False
    pattern = missing - np.float32(lost / missing.size)
    lines = np.abs(fft.rfft(pattern, fft.next_fast_len(missing.size, real=True)))
    lines = lines[8 + missing.size // known :]  # the lowest lines come from long gaps
    return bool(lines.max(initial=0) > strong)


def unlike_the_score(at: Array, band: Array, score: float, scale: float, index: pd.Index) -> str:
    """Name the gaps whose band, given at the sorted indices `at`, is far wider than the score."""
    if not at.size or not score > 0:
        return ""
    firsts = np.flatnonzero(np.diff(at, prepend=-2) > 1)
    mean_squares = np.add.reduceat((band / score) ** 2, firsts) / np.diff(firsts, append=at.size)
    ratios = np.sqrt(mean_squares) / _NORMAL_90
    most = _NO_GUIDE * max(math.log10(firsts.size), 1)  # of many gaps, some stand out by chance
    count = np.count_nonzero((ratios > most) & (ratios * score > NEGLIGIBLE * scale))
    if not count:
        return ""
    worst = at[firsts[ratios.argmax()]]
    others = f", nor to {count - 1:,} more of the {firsts.size:,} gaps" if count > 1 else ""
    return (
        f"The score is no guide to the gap that starts at {index[worst]}{others}. The signal jumps "
        f"or is less predictable there, so its error may be {ratios.max():,.0f} times the score. "
        "Go by the band."
    )
