"""`estimate` beside astropy's Lomb–Scargle with prewhitening, and beside UTide on tides."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize
from tqdm import tqdm

import sparserec_nb as sr

from ..peers import Array
from ..speed import show
from . import cases

_FALSE_ALARM = 0.01
_MOST_LINES = 40


def _columns(times: Array, frequencies: Array) -> Array:
    angles = 2 * np.pi * np.outer(times, frequencies)
    return np.column_stack([np.cos(angles), np.sin(angles), np.ones(times.size)])


def _amplitudes(times: Array, values: Array, frequencies: Array) -> Array:
    weights = np.linalg.lstsq(_columns(times, frequencies), values)[0]
    return np.hypot(*weights[:-1].reshape(2, -1))


def prewhitened(times: Array, values: Array, highest: float) -> tuple[Array, Array]:
    """Take the highest peak while its false-alarm probability is under 1%, and refit all tones."""
    from astropy.timeseries import LombScargle

    def rest(frequencies: Array, values: Array) -> Array:
        columns = _columns(times, frequencies)
        return values - columns @ np.linalg.lstsq(columns, values)[0]

    found = np.empty(0)
    band = {"minimum_frequency": 0.2 / np.ptp(times), "maximum_frequency": highest}
    while found.size < _MOST_LINES:
        residual = rest(found, values)
        periodogram = LombScargle(times, residual)
        grid, power = periodogram.autopower(**band)
        if periodogram.false_alarm_probability(power.max(), **band) > _FALSE_ALARM:
            break
        peak = optimize.leastsq(rest, [grid[power.argmax()]], args=(residual,))[0]
        found = np.append(found, peak)
    if 0 < found.size <= 12:  # with more, this step would take far longer than all the others
        found = optimize.leastsq(rest, found, args=(values,))[0]
    return found, _amplitudes(times, values, found)


def _ours(times: Array, values: Array, highest: float) -> tuple[Array, Array]:
    tones = sr.estimate(values, times=times).tones
    return tones.frequencies, tones.amplitudes


def _timed(find: Callable[..., tuple[Array, Array]], *arguments: object) -> tuple:
    began = time.process_time()
    return *find(*arguments), time.process_time() - began


def lomb_scargle(seed: int, draws: int = 50) -> None:
    """Print the tones found, the false ones, the frequencies' error and the time."""
    finders = {"estimate": _ours, "Lomb–Scargle": prewhitened}
    records = []
    for kind in tqdm(cases.DISTURBANCES):
        for r in range(draws + 1):  # the first is a warm-up
            model, _, samples = cases.disturbed(kind, np.random.default_rng([seed, r]))
            times = np.flatnonzero(~np.isnan(samples))
            for name, find in finders.items():
                found, _, seconds = _timed(find, times, samples[times], 0.5)
                errors = np.abs(model.n * found[:, None] - model.frequencies).min(0, initial=9)
                hits = errors[errors < 0.5]
                scores = 100 * hits.size / 3, found.size - hits.size, 1000 * seconds
                mean_square = np.mean(hits**2) if hits.size else np.nan
                records += [(kind, name, *scores, mean_square)] * bool(r)
    table = pd.DataFrame(records, columns=["kind", "method", "found, %", "false", "ms", "error"])
    means = table.groupby(["kind", "method"], sort=False).mean()
    means["error"] = 1000 * np.sqrt(means["error"])
    show(f"Means of {draws}; the error is the rms in thousandths of a bin", means.round(1))


def tides(path: str) -> None:
    """Print the errors of the four largest tides in UTide's can1998.dtf, the lines and the time."""
    import utide

    table = np.loadtxt(path)
    table = table[table[:, 6] != 2]
    days, levels = table[:, 0] / 86_400, table[:, 5]

    def harmonic_analysis(days: Array, levels: Array, highest: float) -> tuple[Array, Array]:
        found = utide.solve(days, levels, lat=-25, epoch="1998-01-01", nodal=False, verbose=False)
        return 24 * found.aux.frq[found.SNR > 2], found.A[found.SNR > 2]

    known = 24 * utide.ut_constants.const.freq[1:]
    standard = 24 * utide.solve(days, levels, lat=-25, epoch="1998-01-01", verbose=False).aux.frq
    reference = _amplitudes(days, levels, standard)  # least squares on the known periods
    largest = [i for i in np.argsort(-reference) if standard[i] > 0.5][:4]
    _ours(days[:1000], levels[:1000], 12)  # a warm-up
    rows = {}
    finders = {"estimate": _ours, "UTide": harmonic_analysis, "Lomb–Scargle": prewhitened}
    for name, find in finders.items():
        found, amplitudes, seconds = _timed(find, days, levels, 12)
        nearest = np.abs(found[:, None] - standard[largest]).argmin(axis=0)
        errors = 100 * (amplitudes[nearest] / reference[largest] - 1)
        unknown = np.abs(found[:, None] - known).min(axis=1) > 0.5 / np.ptp(days)
        rows[name] = {
            **{f"{24 / f:.2f} h, %": e for f, e in zip(standard[largest], errors, strict=True)},
            "lines": found.size,
            "at no tabulated tide": unknown.sum(),
            "seconds": seconds,
        }
    show("Against least squares on the known periods", pd.DataFrame(rows).T.round(1))
