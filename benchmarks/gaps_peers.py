"""The methods that people use to fill gaps and to declip, for `benchmarks.gaps`."""

import warnings

import numpy as np
from scipy import fft, signal

from sparserec_nb.core._support.result import Array
from sparserec_nb.gaps._autoregressive import burg, conditional_mean
from sparserec_nb.gaps._frames import runs

AUDIO_ORDERS, AUDIO_CONTEXT = (32, 256, 512, 1024, 2048), 4096
PASSES = (3, 20)  # more passes can also overfit, so Janssen's method gets the better of the two


def linear(samples: Array) -> Array:
    """Join the known samples with straight lines."""
    known = np.flatnonzero(~np.isnan(samples))
    return np.interp(np.arange(samples.size), known, samples[known])


def janssen(samples: Array, order: int, start: Array) -> Array:
    """Fit by Burg's method and fill in turn, around a straight trend. A row for each PASSES.

    The two steps are the package's own, which the tests check against statsmodels and dense
    algebra. They treat the ends exactly, which makes this peer stronger than the usual listing.
    """
    n, missing = np.arange(samples.size), np.isnan(samples)
    trend = np.polyval(np.polyfit(n[~missing], samples[~missing], 1), n)
    rest, fills = start - trend, []
    for count in range(1, max(PASSES) + 1):
        rest[missing] = conditional_mean(burg(rest, order)[0], rest, n[missing])
        if count in PASSES:
            fills.append(rest + trend)
    return np.array(fills)


def janssen_by_gap(samples: Array, order: int) -> Array:
    """Run Janssen's method on each gap of a sound with its own surroundings, starting from 0."""
    filled = np.tile(samples, (len(PASSES), 1))
    for start, length in zip(*runs(np.isnan(samples)), strict=True):
        first, gap = max(start - AUDIO_CONTEXT, 0), np.arange(start, start + length)
        window = samples[first : start + length + AUDIO_CONTEXT]
        filled[:, gap] = janssen(window, order, np.nan_to_num(window))[:, gap - first]
    return filled


def kalman(samples: Array, periods: tuple[float, ...]) -> Array:
    """Smooth with statsmodels: a drifting level, an AR(2) part and cycles of the true periods.

    The model is fitted by maximum likelihood, to the first 1,000 samples to save time.
    """
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    mean, size = np.nanmean(samples), np.nanstd(np.diff(samples))
    cycles = [{"period": period, "harmonics": 1} for period in periods] or None

    def model(part: Array) -> UnobservedComponents:
        return UnobservedComponents(
            (part - mean) / size, "lldtrend", freq_seasonal=cycles, autoregressive=2
        )

    with warnings.catch_warnings(action="ignore"):
        fitted = model(samples[:1000]).fit(disp=False, maxiter=40, return_params=True)
        smoothed = model(samples).smooth(fitted, cov_type="none")
    return mean + size * smoothed.smoother_results.smoothed_forecasts[0]


def airline(samples: Array) -> Array:
    """Smooth with statsmodels' ARIMA(0,1,1)(0,1,1)₁₂, fitted by maximum likelihood."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    mean, size = np.nanmean(samples), np.nanstd(samples)
    model = SARIMAX((samples - mean) / size, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
    with warnings.catch_warnings(action="ignore"):
        fitted = model.fit([-0.4, -0.6, 0.05], disp=False, return_params=True)
        smoothed = model.smooth(fitted, cov_type="none")
    return mean + size * smoothed.smoother_results.smoothed_forecasts[0]


def fill_all(samples: Array, by_gap: bool, periods: tuple[float, ...] | None) -> dict[str, Array]:
    """Fill by straight lines, by Janssen's method at each order, and by the Kalman smoother."""
    fills = {"linear": linear(samples)}
    orders = AUDIO_ORDERS if by_gap else (4, 16, 32, *(samples.size // k for k in (16, 8, 4)))
    for order in orders:
        rows = (
            janssen_by_gap(samples, order) if by_gap else janssen(samples, order, fills["linear"])
        )
        fills |= {f"Janssen {order}×{count}": row for count, row in zip(PASSES, rows, strict=True)}
    if periods:
        fills["Kalman"] = kalman(samples, periods)
    return {name: fill[np.isnan(samples)] for name, fill in fills.items()}


def aspade(clipped: Array, limit: float, frame: int) -> Array:
    """Declip by A-SPADE (Kitić, Bertin and Gribonval, 2015), with a twice redundant DFT."""
    hop, window = frame // 4, signal.get_window("hann", frame) ** 0.5
    padded = np.pad(clipped / limit, (frame, 2 * frame))
    at = np.arange(0, padded.size - frame, hop)[:, None] + np.arange(frame)
    rows = padded[at] * window
    low = np.where(padded[at] <= -1, -np.inf, rows)
    high = np.where(padded[at] >= 1, np.inf, rows)
    active = np.flatnonzero((low < high).any(axis=1))
    bins = fft.rfft(rows[active], 2 * frame, norm="ortho")
    dual = np.zeros_like(bins)
    for kept in range(1, frame):
        if not active.size:
            break
        sparse = bins + dual
        power = sparse.real**2 + sparse.imag**2
        sparse[power < np.partition(power, -kept)[:, [-kept]]] = 0
        model = fft.irfft(sparse - dual, norm="ortho")[:, :frame]
        rows[active] = model.clip(low[active], high[active])
        bins = fft.rfft(rows[active], 2 * frame, norm="ortho")
        going = np.linalg.norm(bins - sparse, axis=1) > 0.1
        active, bins, dual = active[going], bins[going], (dual + bins - sparse)[going]
    total = np.bincount(at.ravel(), (rows * window).ravel()) / 2
    return limit * total[frame : frame + clipped.size]
