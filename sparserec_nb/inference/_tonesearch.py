"""Choose the tones, the trend and the noise together, each only if it raises the evidence.

The search adds the peaks of the residual's periodogram, or lets the tone or the trend beside a peak
vary more. After each step it chooses the noise and the outliers again, or else coloured noise would
be taken for tones. At the end it tries simpler models, and other frequencies for each tone.
"""

import math
from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from ..core._support.result import Array
from . import _beam as greedy
from . import _noise
from ._measurements import as_pairs, as_real
from ._noise import Noise
from ._periodogram import peaks, periodogram
from ._tonefit import (
    HARMONIC_SHARE,
    HARMONICS,
    Data,
    Fit,
    Tone,
    Waves,
    envelope_basis,
    trend_columns,
    wave_columns,
)

MAX_UNKNOWNS = 450
SLOWEST = 0.75
"""Anything with fewer cycles in the record belongs to the trend."""

_MAX_ORDER = 32
_MAX_TERMS = 16
_MAX_ROUNDS = 80
_PEAKS = 24  # frequencies that are offered in one round
_PATIENCE = 3  # rounds without gain, since none of several equal tones stands out in few samples
_FEW = 1000  # real values, up to which the search is patient
_SIDELOBE = 0.05  # a peak with less of a round's first gain may be its leakage
_SAME = 0.02  # cycles
_EVEN = np.linspace(-0.5, 0.5, 256)
_GAIN = 0.1  # less log-evidence may come from a closer fit of the same model
_CLOSE = 7.0  # a model with this much less log-evidence has no weight

_by_evidence = attrgetter("log_evidence")


def settle(data: Data, waves: Waves, noise: Noise) -> Fit:
    """Fit the waves, choose the noise for what they leave, and repeat while it changes."""
    fit = Fit(data, waves, noise).refined()
    tidy = _tidied(fit.waves)
    if len(tidy.tones) < len(waves.tones):
        fit = Fit(data, tidy, noise).refined()
    for _ in range(3):
        unknowns = fit.waves.vector.size
        noise = _noise.choose(fit.residual, data.variances, fit.noise, data.rounding, unknowns)
        other = fit.in_noise(noise).refined()
        gain = other.log_evidence - fit.log_evidence
        fit = other
        if gain < 3 or not is_short(fit):
            break
    return fit


def _tidied(waves: Waves) -> Waves:
    """Give the slowest tones to the trend, and add up those that have met at one frequency."""
    tones: list[Tone] = []
    for tone in waves.tones:
        same = [k for k, other in enumerate(tones) if abs(other.cycles - tone.cycles) < _SAME]
        if abs(tone.cycles) < SLOWEST:
            waves = waves.with_terms(min(waves.terms + 3, _MAX_TERMS))
        elif same and not (tone.order or tones[same[0]].order):
            tones[same[0]] = Tone(tone.cycles, tone.amplitude + tones[same[0]].amplitude)
        else:
            tones.append(tone)
    return waves.with_tones(tones)


def search(data: Data) -> Fit:
    """Return the most probable model that the search meets."""
    data = data._replace(shifts=_window(data))
    middle = np.median(data.values[:, None].view(float), axis=0)
    rest = data.values - middle.view(data.values.dtype)
    start = _noise.coloured(
        rest, data.times, data.variances, data.rounding
    )  # a surge is no outlier
    start = _noise.choose(rest, data.variances, start, data.rounding, 1)
    best = _simplified(_grown(settle(data, Waves([], middle, data.parts), start), _PATIENCE))
    for _ in range(12 if is_short(best) else 2):
        better = next(
            (f for f in _variants(best) if f.log_evidence > best.log_evidence + _GAIN), None
        )
        if better is None:
            break
        best = _simplified(_grown(better, 1))
    return best.refined(1e-5) if is_short(best) else best


def is_short(fit: Fit) -> bool:
    """Tell whether the samples are few enough for a patient search that always fits all tones."""
    return fit.noise.kept * fit.data.parts < _FEW


def _grown(fit: Fit, patience: int) -> Fit:
    """Add to a model round by round, and return the best one on the way."""
    best = fit
    left = patience
    for _ in range(_MAX_ROUNDS):
        if not left or is_exact(fit) or fit.waves.vector.size > MAX_UNKNOWNS:
            break
        new = new_tones(fit, hopeless=is_short(fit))
        if not new or (fit := _extended(fit, new)).spare < 1:
            break
        if is_short(fit) and fit.log_evidence > best.log_evidence + _CLOSE:
            for i in range(len(fit.waves.tones)):  # what a wrong alias leaves would attract tones
                fit = max([fit, *rivals(fit, i)], key=_by_evidence)
        left = left - 1 if is_short(fit) else 0
        # Dropping a tone from a skirt of noise lowers the evidence, so new tones count too.
        has_more = not is_short(fit) and len(fit.waves.tones) > len(best.waves.tones)
        if has_more or fit.log_evidence > best.log_evidence + _GAIN:
            best, left = fit, patience
    return best


def is_exact(fit: Fit) -> bool:
    """Tell whether a fit leaves only rounding errors."""
    return fit.misfit <= 1.01 * fit.noise.kept * fit.data.parts * fit.data.rounding**2


def reach(order: float) -> float:
    """Return the distance in cycles, within which a peak may belong to a tone or to the trend."""
    return 3 + 1.2 * order


def _extended(fit: Fit, new: list[Tone]) -> Fit:
    """Return a fit that explains new peaks. One beside a tone or the trend may be a part of it."""
    waves = fit.waves
    count = len(waves.tones)
    groups = []
    for cluster in sorted(_clusters(waves.with_tones(waves.tones + new)), key=max):
        old = sorted((i for i in cluster if i < count), key=lambda i: -abs(waves.amplitudes[i]))
        if added := [new[i - count] for i in sorted(cluster) if i >= count]:
            is_slow = not old and abs(added[0].cycles) < reach(waves.terms / 2)
            groups.append((old, added if old or is_slow else added[:1], is_slow))
    apart = [added[0] for old, added, is_slow in groups if not (old or is_slow)]
    groups = [group for group in groups if group[0] or group[2]]

    if is_short(fit):
        for old, added, _ in groups:
            if any(tone is new[0] for tone in added):
                return _beside(fit, old, added)
        return settle(fit.data, waves.with_tones(waves.tones + apart), fit.noise)
    varied = {i for old, _, _ in groups for i in old}
    tones = [tone for i, tone in enumerate(waves.tones) if i not in varied] + apart
    for old, added, is_slow in groups:
        part = _part(fit, old)
        part = max(part, _beside(part, list(range(len(old))), added), key=_by_evidence)
        tones += part.waves.tones
        waves = part.waves if is_slow else waves
    return _without_weak(settle(fit.data, waves.with_tones(tones), fit.noise))


def _beside(fit: Fit, old: list[int], added: list[Tone]) -> Fit:
    """Return the best fit for new peaks beside these tones, or beside the trend if there is none."""
    waves = fit.waves
    count = len(waves.tones)
    options = list(_with_more_terms(fit, old[0] if old else count))
    added = [tone for tone in added if abs(tone.cycles) >= SLOWEST]
    has_grown = options and options[-1].waves.vector.size > waves.vector.size + _MAX_ORDER
    if added and not has_grown:  # a few steady tones could not compete with that
        more = _refitted(fit, waves.with_tones(waves.tones + added))
        options.append(more)
        if old and len(more.waves.tones) == count + len(added) and len(old + added) > 2:
            options += _merged(more, [*old, *range(count, count + len(added))])
    return max(options, key=_by_evidence, default=fit)


def _part(fit: Fit, indices: list[int]) -> Fit:
    """Return the fit of some tones and the trend, to the samples less all the other tones.

    In a long record, tones that are apart hardly affect each other, so each can be varied alone.
    """
    waves = fit.waves.with_tones([fit.waves.tones[i] for i in indices])
    values = fit.residual + waves.at(fit.data.times)
    return Fit(fit.data._replace(values=values), waves, fit.noise)


def _refitted(fit: Fit, waves: Waves) -> Fit:
    """Return the fit of other waves. In a long record, a small change leaves the noise as it is."""
    if is_short(fit):
        return settle(fit.data, waves, fit.noise)
    return Fit(fit.data, waves, fit.noise).refined()


def _with_more_terms(fit: Fit, i: int) -> Iterator[Fit]:
    """Yield fits in which tone i, or else the trend, varies more and more, while that pays."""
    count = len(fit.waves.tones)
    while len(fit.waves.tones) == count and (waves := _raised(fit, i)):
        other = _refitted(fit, waves)
        yield other
        if other.log_evidence < fit.log_evidence + _CLOSE:
            return
        fit = other


def new_tones(fit: Fit, hopeless: bool) -> list[Tone]:
    """Return the peaks that the beam picks for the residual, with their amplitudes."""
    data = fit.data
    spectrum = fit.spectrum
    cycles, powers = peaks(spectrum.cycles, spectrum.powers, least=1)
    cycles = cycles.clip(0 if data.real else -data.highest, data.highest)
    priors = data.log_prior(cycles) - 1e-3 * np.abs(cycles) / data.highest  # of aliases the lowest
    scores = powers / spectrum.level(cycles) + priors
    if fit.waves.tones and not data.is_coarse:
        multiples = cycles / fit.waves.cycles[np.abs(fit.waves.amplitudes).argmax()]
        distances = np.abs(cycles * (1 - multiples.round() / np.where(multiples, multiples, 1)))
        is_harmonic = np.isin(multiples.round(), HARMONICS) & (distances < 0.3)
        boosts = is_harmonic * np.maximum(math.log(HARMONIC_SHARE / 0.3) - priors, 0)
        priors, scores = priors + boosts, scores + boosts
    for tone in fit.waves.tones:  # what no envelope can follow is a skirt of noise, and no tone
        if tone.order > _MAX_ORDER / 2:
            scores[np.abs(cycles - tone.cycles) < reach(tone.order)] = -math.inf
    offered = np.argsort(-scores)[: np.clip(2**21 // data.times.size, 4, _PEAKS)]
    offered = offered[scores[offered] > (-math.inf if hopeless else 2)]
    if offered.size == 0 or fit.spare < 4:
        return []
    cycles = cycles[offered]
    rows = fit.beyond(lambda times: wave_columns(times, cycles))
    pairs, values = rows[:-1].reshape(cycles.size, 2, -1), rows[-1]

    misfit = energy = values @ values
    best, best_score, first_gain = np.zeros(1, int), -math.inf, 0.0
    for count, level in enumerate(greedy.beam(pairs, values, 8), 1):
        gain = misfit - level.misfits[0]
        first_gain = first_gain or gain
        misfit = max(level.misfits[0], 1e-12 * energy)
        spare = fit.spare - 3 * count
        if spare < 1 or gain < _SIDELOBE * first_gain:
            break
        ratios = energy / np.maximum(level.misfits, 1e-12 * energy)
        costs = count * (2 + np.log1p(spare * (ratios - 1) / count))
        totals = spare / 2 * np.log(ratios) + priors[offered][level.supports].sum(axis=1) - costs
        if totals.max() > best_score:
            best, best_score = level.supports[totals.argmax()], totals.max()
        elif count >= best.size + _PATIENCE:
            break
    weights = np.linalg.lstsq(pairs[best].reshape(2 * best.size, -1).T, values, rcond=1e-4)[0]
    tones = [Tone(f, a or 1e-30) for f, a in zip(cycles[best], weights.view(complex), strict=True)]
    return [tones[i] for i in np.argsort(best)]


def _raised(fit: Fit, i: int) -> Waves | None:
    """Return the waves with more terms for tone i, or for the trend if there is no such tone."""
    waves = fit.waves
    is_trend = i >= len(waves.tones)
    order = waves.terms if is_trend else waves.tones[i].order
    most = min(2 * order + 4, _MAX_TERMS if is_trend else _MAX_ORDER, order + (fit.spare - 2) // 4)
    if most <= order:
        return None

    def further(times: Array) -> Array:
        if is_trend:
            return trend_columns(times, most, waves.parts)[:, waves.trend.size :]
        tone = waves.tones[i]
        return tone.at(times)[:, None] * envelope_basis(times, most)[:, tone.envelope.size :]

    last = fit.beyond(further)[-1]
    ratios = (last @ last) / np.cumsum(last[::-1] ** 2)[::-1][1:]
    counts = np.arange(1, last.size)
    scores = (fit.spare - counts) / 2 * np.log(ratios) - 2 * counts
    count = int(scores.argmax()) + 1
    if is_trend:
        return waves.with_terms(order + math.ceil(count / waves.parts))
    size = waves.tones[i].envelope.size + count
    return waves.replaced(i, waves.tones[i].of_order(size // 2 + 1))


def log_odds(fit: Fit) -> Array:
    """Return for each tone how much the evidence would fall without it."""
    waves = fit.waves
    levels = fit.spectrum.level(waves.cycles) if waves.tones else []
    odds = []
    for i, level in enumerate(levels):
        unknowns = waves.of_tone(i)
        chi_square = fit.worth(unknowns[:2])[0]
        cost = fit.worth(unknowns[:3])[1]
        gain = (fit.spare + 3) / 2 * math.log1p(max(chi_square, 0) / level / fit.spare)
        odds.append(gain - cost + math.log(len(levels)) - 0.5)
    return np.array(odds)


def _without_weak(fit: Fit) -> Fit:
    """Return the fit without the tones that do not stand above the noise around them."""
    while (odds := log_odds(fit)).size and odds.min() < 0:
        # Two tones that stand in for each other both look weak, so neighbours go one at a time.
        cycles = fit.waves.cycles
        dropped: list[int] = []
        for i in np.argsort(odds)[: np.count_nonzero(odds < 0)]:
            if not dropped or (
                not is_short(fit) and np.abs(cycles[dropped] - cycles[i]).min() > reach(0)
            ):
                dropped.append(i)
        kept = [tone for i, tone in enumerate(fit.waves.tones) if i not in dropped]
        smaller = settle(fit.data, fit.waves.with_tones(kept), fit.noise)
        is_raised = (fit.spectrum.level(cycles[dropped]) > 1).any()
        if smaller.log_evidence < fit.log_evidence and not is_raised:
            break
        fit = smaller
    return fit


def _simplified(fit: Fit) -> Fit:
    """Return the fit without needless tones, and without needless terms of its polynomials."""
    fit = _without_weak(fit)
    waves = fit.waves

    def needed(unknowns: Array, sizes: list[int]) -> int:
        def gain(size: int) -> float:
            chi_square, cost = fit.worth(unknowns[size:]) if size < unknowns.size else (0, 0)
            return cost - chi_square / 2

        return int(np.argmax([gain(size) for size in sizes]))

    tones = [
        tone.of_order(needed(waves.of_tone(i)[3:], [0, *range(1, 2 * tone.order, 2)]))
        for i, tone in enumerate(waves.tones)
    ]
    of_trend = np.arange(waves.vector.size)[waves.of_trend]
    terms = needed(of_trend, list(range(0, of_trend.size + 1, waves.parts)))
    terms = max(terms, int(not waves.tones or fit.noise.size > 0))  # or its error would be lost
    simpler = waves.with_tones(tones).with_terms(terms)
    if simpler.vector.size == waves.vector.size:
        return fit
    return max(fit, _refitted(fit, simpler), key=_by_evidence)


def _variants(fit: Fit) -> Iterator[Fit]:
    """Yield fits that explain a part of the samples in another way."""
    data, waves = fit.data, fit.waves
    given = np.where(fit.noise.outliers, np.inf, data.variances)
    if not np.array_equal(given, fit.noise.white):  # precise samples show only in a fit to them
        yield settle(data, waves, Noise(data.times, given))
    if fit.noise.size and waves.terms < _MAX_TERMS - 3:  # correlated noise can hide a trend
        terms = max(waves.terms, 1) + 3
        yield _simplified(settle(data, waves.with_terms(terms), fit.noise))
    elif raised := not is_exact(fit) and is_short(fit) and _raised(fit, len(waves.tones)):
        yield settle(data, raised, fit.noise)
    if fit.noise.size and is_short(fit):  # and it can hide several slow tones
        white = Fit(data, waves, Noise(data.times, fit.noise.white)).refined()
        if tones := [tone for tone in new_tones(white, False) if abs(tone.cycles) >= SLOWEST]:
            yield settle(data, white.waves.with_tones(white.waves.tones + tones), white.noise)
    if is_short(fit):
        for cluster in _clusters(waves):
            yield from _regrouped(fit, cluster)
    else:
        tones = []
        for cluster in _clusters(waves):
            own = [waves.tones[i] for i in cluster]
            if len(own) > 1 or own[0].order:
                part = _part(fit, cluster)
                options = [part, *_regrouped(part, list(range(len(own))))]
                own = max(options, key=_by_evidence).waves.tones
            tones += own
        if waves.with_tones(tones).vector.size != waves.vector.size:
            yield settle(data, waves.with_tones(tones), fit.noise)
    for i in range(len(waves.tones)):
        yield from rivals(fit, i)


def _regrouped(fit: Fit, cluster: list[int]) -> Iterator[Fit]:
    """Yield fits with one unsteady tone in place of these neighbours, and with steady ones only."""
    if len(cluster) > 1:
        yield from _merged(fit, cluster)
    if any(fit.waves.tones[i].order for i in cluster):
        yield from _split(fit, cluster)


def _clusters(waves: Waves) -> Iterator[list[int]]:
    """Yield the groups of tones that lie side by side."""
    cluster: list[int] = []
    for i in np.argsort(waves.cycles).tolist():
        tone = waves.tones[i]
        others = (waves.tones[k] for k in cluster)
        if cluster and all(
            tone.cycles - o.cycles > reach((tone.order + o.order) / 2) for o in others
        ):
            yield cluster
            cluster = []
        cluster.append(i)
    if cluster:
        yield cluster


def _sum_of(fit: Fit, cluster: list[int]) -> tuple[Array, float, list[Tone]]:
    """Return the sum of some tones less their mean frequency, that frequency, and the others."""
    tones = [fit.waves.tones[i] for i in cluster]
    cycles = float(np.mean([tone.cycles for tone in tones]))
    total = np.sum([tone._replace(cycles=tone.cycles - cycles).at(_EVEN) for tone in tones], axis=0)
    return total, cycles, [tone for i, tone in enumerate(fit.waves.tones) if i not in cluster]


def _is_like(other: Array, total: Array, fit: Fit) -> bool:
    """Tell whether a model of a sum of tones is close enough to be worth a fit."""
    error = np.mean(np.abs(fit.residual[~fit.noise.outliers]) ** 2) / fit.noise.kept
    return bool(np.mean(np.abs(other - total) ** 2) < 100 * error + 0.05 * np.var(total))


def _merged(fit: Fit, cluster: list[int]) -> Iterator[Fit]:
    """Yield the fit with one unsteady tone in place of these, if one is like their sum."""
    total, cycles, rest = _sum_of(fit, cluster)
    sizes = np.abs(total)
    logs = np.log(sizes + 1e-300) + 1j * np.unwrap(np.angle(total))
    unknowns = sum(5 + fit.waves.tones[i].envelope.size for i in cluster)
    for order in 1, 2, 3, 4, 6, 8, 12, 16, 24, _MAX_ORDER:
        if 2 * order > unknowns:
            return
        basis = trend_columns(_EVEN, order + 1, 1)
        weights = np.linalg.lstsq(basis * sizes[:, None], logs * sizes)[0]
        envelope = np.delete(weights.view(float), [0, 1, 3])
        tone = Tone(weights[1].imag / np.pi, np.exp(weights[0]), envelope)
        if _is_like(tone.at(_EVEN), total, fit):
            tone = tone._replace(cycles=cycles + tone.cycles)
            merged = _refitted(fit, fit.waves.with_tones([*rest, tone]))
            yield max([merged, *_with_more_terms(merged, len(rest))], key=_by_evidence)
            return


def _split(fit: Fit, cluster: list[int]) -> Iterator[Fit]:
    """Yield fits with a few steady tones in place of these, which the matrix pencil finds."""
    total, cycles, rest = _sum_of(fit, cluster)
    most = min(sum(3 + fit.waves.tones[i].envelope.size for i in cluster) // 3 + 1, 5)
    windows = np.lib.stride_tricks.sliding_window_view(total, _EVEN.size // 3)[::16]
    vectors = np.linalg.svd(windows, full_matrices=False)[2].T
    for count in range(2, most + 1):
        shift = np.linalg.lstsq(vectors[:-1, :count], vectors[1:, :count])[0]
        found = np.angle(np.linalg.eigvals(shift)) / (2 * np.pi * (_EVEN[1] - _EVEN[0]))
        columns = np.exp(2j * np.pi * np.outer(_EVEN, found))
        weights = np.linalg.lstsq(columns, total, rcond=1e-3)[0]
        if _is_like(columns @ weights, total, fit):
            steady = [Tone(cycles + f, a) for f, a in zip(found, weights, strict=True)]
            yield _refitted(fit, fit.waves.with_tones(rest + steady))


def _window(data: Data) -> Array:
    """Return the distances between frequencies that look alike at the times of the samples."""
    weights = np.ones(data.times.size) / data.times.size
    cycles, powers = peaks(*periodogram(data.times, weights, 2 * data.highest), least=0.2)
    best = np.argsort(-powers)[: 2**18 // weights.size + 8]
    return np.append(0, cycles[best][cycles[best] > 0.5])


def rivals(fit: Fit, i: int) -> list[Fit]:
    """Return the fits that have an alias in place of tone i, and are about as good or better.

    The harmonics of the strongest tone move with it.
    """
    data, tone = fit.data, fit.waves.tones[i]
    cycles = np.concatenate([tone.cycles + data.shifts, tone.cycles - data.shifts])
    cycles = np.abs(cycles) if data.real else cycles
    is_new = np.abs(cycles[:, None] - fit.waves.cycles).min(axis=1) > 0.5
    cycles = cycles[is_new & (np.abs(cycles) <= data.highest) & (np.abs(cycles) >= SLOWEST)]
    if cycles.size == 0:
        return []
    own = tone.at(data.times)
    rest = fit.noise.whiten(fit.residual + (own.real if data.real else own))
    energy = np.vdot(rest, rest).real
    waves = fit.noise.whiten(np.exp(2j * np.pi * np.outer(data.times, cycles))).T
    columns = np.stack([waves, waves * data.times], axis=1).reshape(-1, rest.size)
    columns = as_pairs(columns, data.real).reshape(cycles.size, 4, -1)  # with a free frequency
    grams = columns @ columns.mT + 1e-10 * np.vdot(waves[0], waves[0]).real * np.eye(4)
    along = columns @ as_real(rest)
    gains = np.vecdot(along, np.linalg.solve(grams, along[..., None])[..., 0])
    scores = fit.spare / 2 * np.log(fit.misfit / np.maximum(energy - gains, 1e-12 * energy))
    scores += data.log_prior(cycles) - data.log_prior(np.array(tone.cycles))

    multiples, densities = fit.harmonics
    is_main = i == np.abs(fit.waves.amplitudes).argmax()
    follow = np.flatnonzero(is_main & (densities > data.log_prior(fit.waves.cycles)))
    is_wide = data.highest > 2 * data.nyquist  # then it limits the search, and not the signal
    fits = []
    for rank, k in enumerate(np.argsort(-scores)[:8]):
        # Other tones may have taken up what a wrong alias leaves, so the best few get a full fit.
        is_strong = gains[k] > 0.8 * (energy - fit.misfit) and is_short(fit)
        if scores[k] > -_CLOSE or (is_strong and rank < 2 + 2 * is_main):
            tones = fit.waves.tones.copy()
            for j in i, *follow:  # from almost nothing, the first step finds the amplitudes
                multiple = 1 if j == i else multiples[j]
                tones[j] = Tone(multiple * cycles[k], 1e-6 * tones[j].amplitude)
            if is_wide or max(abs(tone.cycles) for tone in tones) <= data.highest:
                other = Fit(data, fit.waves.with_tones(tones), fit.noise).refined()
                if tone.order:
                    unsteady = other.waves.tones[i].of_order(tone.order)
                    other = Fit(data, other.waves.replaced(i, unsteady), fit.noise).refined()
                fits.append(other)
    return [f for f in fits if f.log_evidence > fit.log_evidence - _CLOSE]
