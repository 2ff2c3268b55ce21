"""Other explanations of the same peaks: more or fewer terms, other groups, and aliases."""

import math
from collections.abc import Iterator

import numpy as np

from ...core._support.result import Array
from .._measurements import as_pairs, as_real
from .._periodogram import peaks, periodogram
from .fit import CLOSE, Fit, by_evidence, refitted, settle
from .model import (
    EVEN_TIMES,
    MAX_ORDER,
    MAX_TERMS,
    SLOWEST,
    Data,
    Tone,
    Waves,
    envelope_basis,
    reach,
    trend_columns,
)


def with_more_terms(fit: Fit, i: int) -> Iterator[Fit]:
    """Yield fits in which tone i, or else the trend, varies more and more, while that pays."""
    count = len(fit.waves.tones)
    while len(fit.waves.tones) == count and (waves := raised(fit, i)):
        other = refitted(fit, waves)
        yield other
        if other.log_evidence < fit.log_evidence + CLOSE:
            return
        fit = other


def raised(fit: Fit, i: int) -> Waves | None:
    """Return the waves with more terms for tone i, or for the trend if there is no such tone."""
    waves = fit.waves
    is_trend = i >= len(waves.tones)
    order = waves.terms if is_trend else waves.tones[i].order
    most = min(2 * order + 4, MAX_TERMS if is_trend else MAX_ORDER, order + (fit.spare - 2) // 4)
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
    levels = fit.spectrum.level(waves.cycles) if waves.tones else np.empty(0)
    spare = max(fit.spare, 1)
    odds = []
    for i, level in enumerate(levels):
        unknowns = waves.of_tone(i)
        chi_square = fit.worth(unknowns[:2])[0]
        cost = fit.worth(unknowns[:3])[1]
        gain = (spare + 3) / 2 * math.log1p(max(chi_square, 0) / level / spare)
        odds.append(gain - cost + math.log(len(levels)) - 0.5)
    return np.array(odds)


def without_weak(fit: Fit) -> Fit:
    """Return the fit without the tones that do not stand above the noise around them."""
    while (odds := log_odds(fit)).size and odds.min() < 0:
        # Two tones that stand in for each other both look weak, so neighbours go one at a time.
        cycles = fit.waves.cycles
        dropped: list[int] = []
        for i in np.argsort(odds)[: np.count_nonzero(odds < 0)]:
            if not dropped or (
                not fit.is_short and np.abs(cycles[dropped] - cycles[i]).min() > reach(0)
            ):
                dropped.append(i)
        kept = [tone for i, tone in enumerate(fit.waves.tones) if i not in dropped]
        smaller = settle(fit.data, fit.waves.with_tones(kept), fit.noise)
        is_raised = (fit.spectrum.level(cycles[dropped]) > 1).any()
        if smaller.log_evidence < fit.log_evidence and not is_raised:
            break
        fit = smaller
    return fit


def simplified(fit: Fit) -> Fit:
    """Return the fit without needless tones, and without needless terms of its polynomials."""
    fit = without_weak(fit)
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
    return max(fit, refitted(fit, simpler), key=by_evidence)


def regrouped(fit: Fit, cluster: list[int]) -> Iterator[Fit]:
    """Yield fits with one unsteady tone in place of these neighbours, and with steady ones only."""
    if len(cluster) > 1:
        yield from merged_fits(fit, cluster)
    if any(fit.waves.tones[i].order for i in cluster):
        yield from _split(fit, cluster)


def clusters(waves: Waves) -> Iterator[list[int]]:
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
    total = np.sum(
        [tone._replace(cycles=tone.cycles - cycles).at(EVEN_TIMES) for tone in tones], axis=0
    )
    return total, cycles, [tone for i, tone in enumerate(fit.waves.tones) if i not in cluster]


def _is_like(other: Array, total: Array, fit: Fit) -> bool:
    """Tell whether a model of a sum of tones is close enough to be worth a fit."""
    error = np.mean(np.abs(fit.residual[~fit.noise.outliers]) ** 2) / fit.noise.kept
    return bool(np.mean(np.abs(other - total) ** 2) < 100 * error + 0.05 * np.var(total))


def merged_fits(fit: Fit, cluster: list[int]) -> Iterator[Fit]:
    """Yield the fit with one unsteady tone in place of these, if one is like their sum."""
    total, cycles, rest = _sum_of(fit, cluster)
    sizes = np.abs(total)
    logs = np.log(sizes + 1e-300) + 1j * np.unwrap(np.angle(total))
    unknowns = sum(5 + fit.waves.tones[i].envelope.size for i in cluster)
    for order in 1, 2, 3, 4, 6, 8, 12, 16, 24, MAX_ORDER:
        if 2 * order > unknowns:
            return
        basis = trend_columns(EVEN_TIMES, order + 1, 1)
        weights = np.linalg.lstsq(basis * sizes[:, None], logs * sizes)[0]
        envelope = np.delete(weights.view(float), [0, 1, 3])
        tone = Tone(weights[1].imag / np.pi, np.exp(weights[0]), envelope)
        if _is_like(tone.at(EVEN_TIMES), total, fit):
            tone = tone._replace(cycles=cycles + tone.cycles)
            merged = refitted(fit, fit.waves.with_tones([*rest, tone]))
            yield max([merged, *with_more_terms(merged, len(rest))], key=by_evidence)
            return


def _split(fit: Fit, cluster: list[int]) -> Iterator[Fit]:
    """Yield fits with a few steady tones in place of these, which the matrix pencil finds."""
    total, cycles, rest = _sum_of(fit, cluster)
    most = min(sum(3 + fit.waves.tones[i].envelope.size for i in cluster) // 3 + 1, 5)
    windows = np.lib.stride_tricks.sliding_window_view(total, EVEN_TIMES.size // 3)[::16]
    vectors = np.linalg.svd(windows, full_matrices=False)[2].T
    for count in range(2, most + 1):
        shift = np.linalg.lstsq(vectors[:-1, :count], vectors[1:, :count])[0]
        found = np.angle(np.linalg.eigvals(shift)) / (2 * np.pi * (EVEN_TIMES[1] - EVEN_TIMES[0]))
        columns = np.exp(2j * np.pi * np.outer(EVEN_TIMES, found))
        weights = np.linalg.lstsq(columns, total, rcond=1e-3)[0]
        if _is_like(columns @ weights, total, fit):
            steady = [Tone(cycles + f, a) for f, a in zip(found, weights, strict=True)]
            yield refitted(fit, fit.waves.with_tones(rest + steady))


def window(data: Data) -> Array:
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
    with_slopes = np.stack([waves, waves * data.times], axis=1).reshape(-1, rest.size)
    columns = as_pairs(with_slopes, data.real).reshape(cycles.size, 4, -1)  # with a free frequency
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
        is_strong = gains[k] > 0.8 * (energy - fit.misfit) and fit.is_short
        if scores[k] > -CLOSE or (is_strong and rank < 2 + 2 * is_main):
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
    return [f for f in fits if f.log_evidence > fit.log_evidence - CLOSE]
