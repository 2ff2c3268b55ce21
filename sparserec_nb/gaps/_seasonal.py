"""Fill a series that has a trend and a season, with Box and Jenkins' airline model.

With B the delay by one sample, p the period and e white noise, the model is

    (1 − B)(1 − Bᵖ) x = (1 − θB)(1 − ΘBᵖ) e.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft, linalg

from ..core._support.result import Array

_THETAS = (0.0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.97)  # the values that a fit tries
_LONGEST_PERIOD = 96  # the work grows with the period, and the gain does not
_LONGEST_SERIES = 2**15  # a longer one gains little, as the other models learn its season
_FITTED = 400  # samples that decide θ and Θ
_FEWEST_PERIODS = 3
_LEAST_CORRELATION = 0.2
_RIDGE = 1e-6  # keeps the first fill where the model says nothing, as when every May is missing


@dataclass(frozen=True)
class Seasonal:
    """The airline model of the values, or of the logarithms of their heights above `zero`."""

    period: int
    zero: float | None = None
    theta: float = 0.4  # the textbook's values
    seasonal_theta: float = 0.6
    span = 4096  # samples that are solved at once

    @property
    def context(self) -> int:
        """How many samples on either side of a gap the fill needs."""
        return 10 * self.period

    def refine(self, start: Array, missing: Array, wanted: Array, limits: Array | None) -> Array:
        """Return estimates of the wanted samples of a window. The arguments are as for `Model`."""
        if start.size < 2 * self.period + 3 or missing.all():
            return start[wanted]
        series = self._transform(start, missing)
        fill = expected_values(series, missing, self)[wanted]
        if self.zero is None:
            return fill
        return self.zero + np.exp(np.minimum(fill, series.max() + 1))

    def fitted(self, start: Array, missing: Array) -> "Seasonal":
        """Return the model under which this one's fill is most likely, choosing Θ and then θ."""
        series = expected_values(self._transform(start, missing), missing, self)
        deviance = partial(_deviance, _differences(series, self.period))
        best = min((replace(self, seasonal_theta=value) for value in _THETAS), key=deviance)
        return min((replace(best, theta=value) for value in _THETAS), key=deviance)

    def autocovariance(self) -> Array:
        """Return the covariance of the differenced series at the lags from 0 to the period + 1."""
        step = np.array([1, -self.theta])
        taps = np.pad(step, (0, self.period)) - self.seasonal_theta * np.pad(step, (self.period, 0))
        return np.correlate(taps, taps, "full")[self.period + 1 :]

    def _transform(self, values: Array, missing: Array) -> Array:
        if self.zero is None:
            return values
        heights = values - self.zero
        return np.log(np.maximum(heights, heights[~missing].min() / 2))


def models(values: Array, zero: float) -> list[Seasonal]:
    """Return the models that suit the values, in whose units the caller's 0 is `zero`."""
    if np.iscomplexobj(values) or values.size > _LONGEST_SERIES:
        return []
    missing = np.isnan(values)
    known = values[~missing]
    start = np.interp(np.arange(values.size), np.flatnonzero(~missing), known)
    least, greatest = float(known.min() - zero), float(known.max() - zero)
    growth = greatest / least if least > 0 else 0
    # Over a narrow range a logarithm is a straight line, and would only repeat the first model.
    takes_logarithms = growth > 1.6
    period = find_period(start)
    if period is None and growth > 10:  # the few largest values can hide the season
        period = find_period(np.log(start - zero))
    if period is None or known.size < _FEWEST_PERIODS * period / 2:
        return []
    textbook = (
        [Seasonal(period), Seasonal(period, zero)] if takes_logarithms else [Seasonal(period)]
    )
    first = slice(_FITTED)
    if missing[first].all():
        return textbook
    return [model.fitted(start[first], missing[first]) for model in textbook]


def find_period(values: Array) -> int | None:
    """Return the lag at which the changes from sample to sample repeat, or None if none does."""
    longest = min(values.size // _FEWEST_PERIODS, _LONGEST_PERIOD)
    if longest < 4:
        return None
    changes = np.diff(values)
    changes -= changes.mean()
    size = 2 * fft.next_fast_len(changes.size, real=True)
    smoothing = 1 / (1 - 0.6 * np.exp(-2j * np.pi * fft.rfftfreq(size)))  # changes are noisy
    power = np.abs(smoothing * fft.rfft(changes, size)) ** 2
    covariance = fft.irfft(power)[: longest + 1]
    # Smooth changes are alike at the shortest lags, which is no season.
    negative = np.flatnonzero(covariance < 0)
    if not negative.size:
        return None
    best = int(negative[0] + covariance[negative[0] :].argmax())
    by_chance = 4 / np.sqrt(values.size)  # a random walk seldom passes this at any lag
    if covariance[best] <= max(_LEAST_CORRELATION, by_chance) * covariance[0]:
        return None
    # Two or three seasons repeat as well as one does, and can come first by chance.
    divisors = [lag for lag in range(max(negative[0], 2), best + 1) if best % lag == 0]
    return next((lag for lag in divisors if covariance[lag] > 0.8 * covariance[best]), None)


def _differences(series: Array, period: int) -> Array:
    return np.diff(series[period:] - series[:-period])


def _deviance(differences: Array, model: Seasonal) -> float:
    """Return −2 log likelihood of the differences, up to a constant, at the best variance."""
    band = np.repeat(model.autocovariance()[:, None], differences.size, axis=1)
    factor = linalg.cholesky_banded(band, lower=True, check_finite=False)
    squares = differences @ linalg.cho_solve_banded((factor, True), differences)
    return differences.size * np.log(squares + 1e-100) + 2 * np.log(factor[0]).sum()


def expected_values(start: Array, missing: Array, model: Seasonal) -> Array:
    """Return `start` with the model's expected values at the missing samples.

    They minimise dᵀC⁻¹d, where d is the differenced series and C its covariance. C is sparse but
    its inverse is not, so C⁻¹d joins the unknowns of one sparse system.
    """
    from scipy.sparse import block_array, diags_array, eye_array  # slow to import
    from scipy.sparse.linalg import splu

    period = model.period
    count = start.size - period - 1
    unknown = np.flatnonzero(missing)
    differences = _differences(start, period)
    covariance = model.autocovariance()
    lags = np.flatnonzero(covariance)
    lags = np.union1d(lags, -lags)
    c = diags_array(covariance[abs(lags)], offsets=lags, shape=(count, count))
    taps = {0: 1.0, 1: -1.0, period: -1.0, period + 1: 1.0}
    differencing = diags_array([*taps.values()], offsets=[*taps], shape=(count, start.size))
    effect = differencing.tocsc()[:, unknown]  # of each unknown sample on the differences
    system = block_array([[c, effect], [effect.T, -_RIDGE * eye_array(unknown.size)]], format="csc")

    factors = splu(
        system,
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )
    solution = factors.solve(np.pad(differences, (0, unknown.size)))
    result = start.copy()
    result[unknown] -= solution[count:]
    return result
