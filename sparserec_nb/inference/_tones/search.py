"""Choose the tones, the trend and the noise together, each only if it raises the evidence.

The search adds the peaks of the residual's periodogram, or lets the tone or the trend beside a peak
vary more. After each step it chooses the noise and the outliers again, or else coloured noise would
be taken for tones. At the end it tries simpler models, and other frequencies for each tone.
"""

from collections.abc import Iterator

import numpy as np

from .. import _noise
from .._noise import Noise
from .fit import CLOSE, Fit, by_evidence, part_of, settle
from .growth import extended, new_tones
from .model import MAX_TERMS, SLOWEST, Data, Tone, Waves
from .steady import steady_tones
from .variants import clusters, raised, regrouped, rivals, simplified, window

_MAX_UNKNOWNS = 450
_MAX_ROUNDS = 80
_PATIENCE = 3  # rounds without gain, since none of several equal tones stands out in few samples
_GAIN = 0.1  # less log-evidence may come from a closer fit of the same model


def search(data: Data) -> Fit:
    """Return the most probable model that the search meets."""
    data = data._replace(shifts=window(data))
    middle = np.median(data.values[:, None].view(float), axis=0)
    rest = data.values - middle.view(data.values.dtype)
    # The colour comes first, or the crests of red noise would be set aside as outliers.
    start = _noise.coloured(rest, data.times, data.variances, data.rounding)
    start = _noise.choose(rest, data.variances, start, data.rounding, 1)
    best = simplified(_grown(settle(data, Waves([], middle, data.parts), start), _PATIENCE))
    for _ in range(12 if best.is_short else 2):
        least = best.log_evidence + _GAIN
        better = next((fit for fit in _variants(best) if fit.log_evidence > least), None)
        if better is None:
            break
        best = simplified(_grown(better, 1))
    best = _with_slow_tone(best)
    return best.refined(1e-5) if best.is_short else best


def with_beam(fit: Fit, width: int) -> Fit:
    """Return the fit, or the steady tones that a beam finds if those are more probable."""
    steady = steady_tones(fit.data, width)
    if steady.log_evidence < fit.log_evidence + _GAIN:
        return fit
    data = fit.data._replace(shifts=window(fit.data))
    return simplified(Fit(data, steady.waves, steady.noise)).refined(1e-5)


def _with_slow_tone(fit: Fit) -> Fit:
    """Return the fit with a tone in place of its trend, if the samples leave no doubt of that."""
    if fit.waves.terms < 4:
        return fit
    level = fit.waves.with_terms(1)
    cycles = np.outer([1, -1][: fit.data.parts], [SLOWEST / 3, SLOWEST]).ravel()
    starts = [level.with_tones([*level.tones, Tone(f, 1e-6)]) for f in cycles]
    other = max((Fit(fit.data, waves, fit.noise).refined() for waves in starts), key=by_evidence)
    return other if other.log_evidence > fit.log_evidence + 3 * CLOSE else fit


def _grown(fit: Fit, patience: int) -> Fit:
    """Add to a model round by round, and return the best one on the way."""
    best = fit
    left = patience
    for _ in range(_MAX_ROUNDS):
        if not left or fit.is_exact or fit.waves.vector.size > _MAX_UNKNOWNS:
            break
        new = new_tones(fit, hopeless=fit.is_short)
        if not new or (fit := extended(fit, new)).spare < 1:
            break
        if fit.log_evidence > best.log_evidence + CLOSE:
            first = 0 if fit.is_short else len(best.waves.tones)
            for i in range(first, len(fit.waves.tones)):  # what a wrong alias leaves attracts tones
                fit = max([fit, *rivals(fit, i)], key=by_evidence)
        left = left - 1 if fit.is_short else 0
        # Dropping a tone from a skirt of noise lowers the evidence, so new tones count too.
        has_more = not fit.is_short and len(fit.waves.tones) > len(best.waves.tones)
        if has_more or fit.log_evidence > best.log_evidence + _GAIN:
            best, left = fit, patience
    return best


def _variants(fit: Fit) -> Iterator[Fit]:
    """Yield fits that explain a part of the samples in another way."""
    data, waves = fit.data, fit.waves
    given = np.where(fit.noise.outliers, np.inf, data.variances)
    if not np.array_equal(given, fit.noise.white):  # precise samples show only in a fit to them
        yield settle(data, waves, Noise(data.times, given))
    if fit.noise.size and waves.terms < MAX_TERMS - 3:  # correlated noise can hide a trend
        terms = max(waves.terms, 1) + 3
        yield simplified(settle(data, waves.with_terms(terms), fit.noise))
    elif bent := not fit.is_exact and fit.is_short and raised(fit, len(waves.tones)):
        yield settle(data, bent, fit.noise)
    if fit.noise.size and fit.is_short:  # and it can hide several slow tones
        white = Fit(data, waves, Noise(data.times, fit.noise.white)).refined()
        if tones := [tone for tone in new_tones(white, False) if abs(tone.cycles) >= SLOWEST]:
            more = settle(data, white.waves.with_tones(white.waves.tones + tones), white.noise)
            yield _grown(more, 1) if more.log_evidence > fit.log_evidence - CLOSE else more
    if fit.is_short:
        for cluster in clusters(waves):
            yield from regrouped(fit, cluster)
    else:
        tones = []
        for cluster in clusters(waves):
            own = [waves.tones[i] for i in cluster]
            if len(own) > 1 or own[0].order:
                part = part_of(fit, cluster)
                options = [part, *regrouped(part, list(range(len(own))))]
                own = max(options, key=by_evidence).waves.tones
            tones += own
        if waves.with_tones(tones).vector.size != waves.vector.size:
            yield settle(data, waves.with_tones(tones), fit.noise)
    for i in range(len(waves.tones)):
        yield from rivals(fit, i)
