"""Explain the highest peaks in the periodogram of a fit's residual."""

import math

import numpy as np

from ...core._support.result import Array
from .. import _beam as greedy
from .._periodogram import peaks
from .fit import HARMONIC_SHARE, HARMONICS, Fit, by_evidence, part_of, refitted, settle
from .model import MAX_ORDER, SLOWEST, Tone, reach, wave_columns
from .variants import clusters, merged_fits, with_more_terms, without_weak

_PEAKS = 24  # frequencies that are offered in one round
_ALIKE = 0.7  # the correlation of two waves at the samples, from which they are aliases
# Voiced speech, with many harmonics that are not steady, needs these two.
_SIDELOBE = 0.05  # a peak with less of a round's first gain may be its leakage
_PATIENCE = 3  # levels of the beam beyond its best


def highest_peaks(fit: Fit, hopeless: bool) -> tuple[Array, Array]:
    """Return the residual's most probable frequencies, and their log-priors."""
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
        if tone.order > MAX_ORDER / 2:
            scores[np.abs(cycles - tone.cycles) < reach(tone.order)] = -math.inf
    offered = np.argsort(-scores)[: np.clip(2**21 // data.times.size, 4, _PEAKS)]
    offered = offered[scores[offered] > (-math.inf if hopeless else 2)]
    return cycles[offered], priors[offered]


def new_tones(fit: Fit, hopeless: bool) -> list[Tone]:
    """Return the peaks that the beam picks for the residual, with their amplitudes."""
    cycles, priors = highest_peaks(fit, hopeless)
    if cycles.size == 0 or fit.spare < 4:
        return []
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
        totals = spare / 2 * np.log(ratios) + priors[level.supports].sum(axis=1) - costs
        if totals.max() > best_score:
            best, best_score = level.supports[totals.argmax()], totals.max()
        elif count >= best.size + _PATIENCE:
            break
    best = np.sort(best)
    # Aliases of one peak can cancel so as to imitate a third, so a round takes only one of them.
    waves = np.exp(2j * np.pi * np.outer(cycles[best], fit.data.times))
    overlaps = np.maximum(np.abs(waves @ waves.conj().T), np.abs(waves @ waves.T) * fit.data.real)
    best = best[~np.tril(overlaps > _ALIKE * waves.shape[1], -1).any(axis=1)]
    weights = np.linalg.lstsq(pairs[best].reshape(2 * best.size, -1).T, values, rcond=1e-4)[0]
    return [Tone(f, a or 1e-30) for f, a in zip(cycles[best], weights.view(complex), strict=True)]


def extended(fit: Fit, new: list[Tone]) -> Fit:
    """Return a fit that explains new peaks. One beside a tone or the trend may be a part of it."""
    waves = fit.waves
    count = len(waves.tones)
    groups = []
    for cluster in sorted(clusters(waves.with_tones(waves.tones + new)), key=max):
        old = sorted((i for i in cluster if i < count), key=lambda i: -abs(waves.amplitudes[i]))
        if added := [new[i - count] for i in sorted(cluster) if i >= count]:
            is_slow = not old and abs(added[0].cycles) < reach(waves.terms / 2)
            groups.append((old, added if old or is_slow else added[:1], is_slow))
    apart = [added[0] for old, added, is_slow in groups if not (old or is_slow)]
    groups = [group for group in groups if group[0] or group[2]]

    if fit.is_short:
        for old, added, _ in groups:
            if any(tone is new[0] for tone in added):
                return _beside(fit, old, added)
        return settle(fit.data, waves.with_tones(waves.tones + apart), fit.noise)
    varied = {i for old, _, _ in groups for i in old}
    tones = [tone for i, tone in enumerate(waves.tones) if i not in varied] + apart
    for old, added, is_slow in groups:
        part = part_of(fit, old)
        part = max(part, _beside(part, list(range(len(old))), added), key=by_evidence)
        tones += part.waves.tones
        waves = part.waves if is_slow else waves
    return without_weak(settle(fit.data, waves.with_tones(tones), fit.noise))


def _beside(fit: Fit, old: list[int], added: list[Tone]) -> Fit:
    """Return the best fit for new peaks beside these tones, or else beside the trend."""
    waves = fit.waves
    count = len(waves.tones)
    options = list(with_more_terms(fit, old[0] if old else count))
    added = [tone for tone in added if abs(tone.cycles) >= SLOWEST]
    has_grown = options and options[-1].waves.vector.size > waves.vector.size + MAX_ORDER
    if added and not has_grown:  # a few steady tones could not compete with that
        more = refitted(fit, waves.with_tones(waves.tones + added))
        options.append(more)
        if old and len(more.waves.tones) == count + len(added) and len(old + added) > 2:
            options += merged_fits(more, [*old, *range(count, count + len(added))])
    return max(options, key=by_evidence, default=fit)
