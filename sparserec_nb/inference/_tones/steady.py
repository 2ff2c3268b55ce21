"""A beam search over steady tones in white noise, for samples so few that no tone stands out."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from .. import _beam as greedy
from .._noise import Noise
from .fit import Fit, by_evidence
from .growth import highest_peaks
from .model import Data, Tone, Waves, wave_columns

_SUCCESSORS = 4  # of each path
_BAND = 4  # cycles for each sample; in a wider band, chance peaks would fill the beam
_LOST = 12.0  # the search ends once its log-evidence has fallen so far
_SAME = 0.3  # cycles


def steady_tones(data: Data, width: int) -> Fit:
    """Return the most probable fit that a beam of this width meets."""
    white = Noise(data.times, data.variances)
    band = data._replace(highest=min(data.highest, _BAND * data.times.size))
    best = mean = Fit(band, Waves([], np.zeros(data.parts), data.parts), white).refined()
    paths = [mean]
    while paths and paths[0].spare > 3 and paths[0].log_evidence > best.log_evidence - _LOST:
        starts = [start for path in paths for start in _successors(path, mean)]
        paths = _best_distinct([start.refined() for start in _best_distinct(starts)[:width]])
        best = max([best, *paths], key=by_evidence)
        if best.is_exact:
            break
    return Fit(data, best.waves, white)


def _successors(fit: Fit, mean: Fit) -> Iterator[Fit]:
    """Yield fits with one more tone. They choose all anew, as an early one may be a sidelobe."""
    cycles = np.append(fit.waves.cycles, highest_peaks(fit, hopeless=True)[0])
    rows = mean.beyond(lambda times: wave_columns(times, cycles))
    pairs, values = rows[:-1].reshape(cycles.size, 2, -1), rows[-1]
    levels = greedy.beam(pairs, values, 4 * _SUCCESSORS)
    level = next(islice(levels, len(fit.waves.tones), None), None)
    if level is None:
        return
    scores = fit.data.log_prior(cycles)[level.supports].sum(axis=1)
    scores -= fit.spare / 2 * np.log(level.misfits + 1e-300)
    for support in level.supports[np.argsort(-scores)[:_SUCCESSORS]]:
        weights = np.linalg.lstsq(np.vstack(pairs[support]).T, values, rcond=1e-4)[0]
        tones = list(map(Tone, cycles[support], weights.view(complex)))
        yield Fit(fit.data, mean.waves.with_tones(tones), fit.noise)


def _best_distinct(fits: list[Fit]) -> list[Fit]:
    """Sort the fits by their evidence after one more step, and drop those that repeat others."""
    kept: list[Fit] = []
    for fit in sorted(fits, key=lambda fit: -fit.log_evidence - fit.step_gain):
        cycles = np.sort(fit.waves.cycles)
        if all(np.abs(cycles - np.sort(other.waves.cycles)).max() > _SAME for other in kept):
            kept.append(fit)
    return kept
