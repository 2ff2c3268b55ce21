"""Run the plain Algorithm 1 on the caller's measure: an exponent p, or a function."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .._algorithm import Measure, algorithm_1, lp_measure
from .arguments import Settings
from .kernel import NO_ANGLE
from .progress import report
from .result import ITERATION_LIMIT, SETTLED, Array, MeasureLike, Outcome
from .transforms import Transform

_UNMOVED = "the measure does not change with the missing samples"


def of_rows(
    measure: MeasureLike, transform: Transform, offset: complex = 0.0, scale: float = 1.0
) -> Measure:
    """Return the measure of scaled signals. A function sees them as offset + scale · row."""
    if not callable(measure):
        return partial(lp_measure, p=measure, transform=transform)

    def evaluate(rows: Array) -> Array:
        signals = rows * scale + offset
        given = signals.copy()
        values = [_value(measure, signal) for signal in given]
        if not np.array_equal(given, signals):
            raise ValueError("the measure changed its input; let it work on a copy")
        return np.array(values) / scale

    return evaluate


def _value(measure: Callable[[Array], float], signal: Array) -> float:
    """Return the function's value, if it is one finite real number."""
    try:
        value = measure(signal)
    except Exception as error:
        raise ValueError(
            f"the measure raised {type(error).__name__}: {error}; it must take an array of all "
            f"{signal.size} samples, and return one number"
        ) from error
    number = np.asarray(value)
    if number.ndim:
        raise TypeError(f"the measure returned an array of shape {number.shape}; return its sum")
    if number.dtype.kind not in "iuf":
        raise TypeError(f"the measure returned {value!r}; it must return one real number")
    if not math.isfinite(number):
        raise ValueError(f"the measure returned {value}; it must be finite for every signal")
    return float(number)


def descend(
    first: Array,
    directions: Array,
    free: Array,
    measure: Measure,
    by_l1: Callable[[], Outcome],
    precision_db: float,
    limit: int,
    settings: Settings,
) -> Outcome:
    """Minimise the measure of first + z·directions over real z, and return the `free` samples.

    For p < 1 the measure has many local minima. So the repaired descent starts at the minimum of
    ℓ1, which `by_l1` finds, and returns that if it reaches nothing lower.
    """
    repaired = settings.rule == "robust"
    from_l1 = repaired and not callable(settings.measure)
    first_row = np.array([[settings.delta, NO_ANGLE, *first[free].view(float)]])
    unmoved = Outcome(first[free], 0, False, _UNMOVED, first_row if settings.record else None)
    earlier = by_l1() if from_l1 else unmoved
    if earlier.iterations == limit:
        return earlier._replace(converged=False, stop_reason=ITERATION_LIMIT)

    start = first.copy()
    start[free] = earlier.unknowns
    steps = algorithm_1(
        start,
        directions,
        measure,
        repaired=repaired,
        delta=settings.delta,
        angle=settings.angle,
        factor=settings.factor,
        precision_db=precision_db,
        max_iterations=limit - earlier.iterations,
    )
    rows = []
    for count, step in enumerate(steps, earlier.iterations + 1):
        report(count)
        if settings.record:
            cosine = np.nan_to_num(np.cos(np.radians(step.beta)), nan=NO_ANGLE)
            rows.append([step.delta, cosine, *step.signal[free].view(float)])
    if np.array_equal(step.signal, start) or (
        from_l1 and measure(start[None]) <= measure(step.signal[None])
    ):
        return earlier
    trace = None if earlier.trace is None else np.vstack([earlier.trace, rows])
    reason = SETTLED if step.settled else ITERATION_LIMIT
    return Outcome(step.signal[free], count, step.settled, reason, trace)
