"""The compiled descent of Algorithm 1: minimise Σ|Y₀ + Σ zᵢ Dᵢ| over real z.

Read `_algorithm.py` first. This does the same without any FFT, as a change of zᵢ adds a multiple
of Dᵢ to the spectrum. Within one Δ the spectrum is held as u = Y/Δ in single precision, so that
rounding errors shrink with Δ. It is rebuilt from z in double precision after Δ has fallen a lot.

The loops are shaped for the processor's vector instructions. They take four rows of D at a time,
and a row holds `width` real parts, as many imaginary parts, and then the last bin. That bin is
apart because half of a spectrum has 2ʳ + 1 bins, one more than fits in whole vectors.
"""

import math

import numpy as np
from numba.extending import register_jitable

from .arguments import Settings
from .compiling import compiler
from .progress import report
from .result import Array

ROBUST, PAPER, LISTING, FIXED = range(4)  # the rules for reducing Δ
_RULES = {"robust": ROBUST, "paper": PAPER, "listing": LISTING, "fixed": FIXED}
SETTLED, ROUNDING, LIMIT, FIXED_POINT = range(4)  # the reasons to stop
_GOING = -1

PATIENCE = 20
"""Iterations at one Δ, without a reversal, after which the robust rule turns to momentum."""
REST = 3e-4
"""The robust rule also ends a Δ when rms(g) falls below REST · Δ / √N."""
STILL, STILL_ITERATIONS = 1e-6, 100
"""A fixed point: rms(g) stays below STILL · Δ for so many iterations in a row."""
NO_ANGLE = 2.0
"""Stands for cos β where there is no earlier gradient to compare with."""

_VECTOR = 16  # single-precision numbers in the widest vector
_RESCALE_LIMIT = 16  # how far rounding errors may be magnified before u is rebuilt
_F = np.float32
_STRETCH = 2**26  # entries of D to pass over between two pauses: a few hundredths of a second
_OPTIONS = {
    "fastmath": True,
    "error_model": "numpy",
    # The rest shortens the first compile. Nothing here allocates, or uses whole-array expressions.
    "_nrt": False,
    "no_rewrites": True,
    "no_cfunc_wrapper": True,
}
_inner = register_jitable(**_OPTIONS)  # compiled into its caller, with no cache of its own


@_inner
def _mean_power(ur: _F, ui: _F, dr: _F, di: _F) -> _F:
    """Return (|u|² + |d|²)/2, but never zero."""
    return _F(0.5) * (ur * ur + ui * ui + dr * dr + di * di) + _F(1e-18)


@_inner
def _term(a: _F, e: _F) -> _F:
    """Return (|u + d| − |u − d|)/2, given a = Re(u d̄) and their mean power e.

    The two lengths are √(2e + 2a) and √(2e − 2a). Unlike their plain difference, this form loses no
    digits when |u| is large, which is what permits single precision.
    """
    return a / np.sqrt(e + np.sqrt(abs(e * e - a * a)))


@_inner
def _differences(
    u: Array, d: Array, last_bin: Array, n: int, same_sizes: bool, e: Array, g: Array
) -> None:
    """Set g to equation (7), in units of Δ. `e` is room for the mean powers of four rows."""
    width = (u.size - 2) // 2
    stride = 0 if same_sizes else 1  # then one row of e serves all rows of d
    for i in range(0, g.size, 4):
        if i == 0 or not same_sizes:
            for row in range(1 if same_sizes else 4):
                for k in range(width):
                    j = width + k
                    e[row, k] = _mean_power(u[k], u[j], d[i + row, k], d[i + row, j])
        g0 = g1 = g2 = g3 = _F(0)
        for k in range(width):
            j = width + k
            g0 += _term(u[k] * d[i, k] + u[j] * d[i, j], e[0, k])
            g1 += _term(u[k] * d[i + 1, k] + u[j] * d[i + 1, j], e[stride, k])
            g2 += _term(u[k] * d[i + 2, k] + u[j] * d[i + 2, j], e[2 * stride, k])
            g3 += _term(u[k] * d[i + 3, k] + u[j] * d[i + 3, j], e[3 * stride, k])
        g[i], g[i + 1], g[i + 2], g[i + 3] = g0, g1, g2, g3
    ur, ui = u[-2], u[-1]
    for i in range(g.size):
        dr, di = last_bin[0, i], last_bin[1, i]
        g[i] = _F(2 / n) * (g[i] + _term(ur * dr + ui * di, _mean_power(ur, ui, dr, di)))


@_inner
def _smoothed_gradient(u: Array, d: Array, n: int, corner: float, signs: Array, g: Array) -> None:
    """Set g to the exact gradient of the measure with its corners rounded over a width Δ.

    It agrees with equation (7) for bins far above or far below Δ. Being a true gradient, it
    vanishes only at the minimum, whereas equation (7) can come to rest a little short of it.
    """
    width = (u.size - 2) // 2
    floor = _F(corner * corner)
    for k in range(width):
        ur, ui = u[k], u[width + k]
        shrink = _F(1) / np.sqrt(np.maximum(ur * ur + ui * ui, floor))
        signs[k], signs[width + k] = ur * shrink, ui * shrink
    shrink = _F(1) / np.sqrt(np.maximum(u[-2] * u[-2] + u[-1] * u[-1], floor))
    signs[-2], signs[-1] = u[-2] * shrink, u[-1] * shrink
    gain = _F(2 / n)
    for i in range(0, g.size, 4):
        g0 = g1 = g2 = g3 = _F(0)
        for k in range(u.size):
            g0 += signs[k] * d[i, k]
            g1 += signs[k] * d[i + 1, k]
            g2 += signs[k] * d[i + 2, k]
            g3 += signs[k] * d[i + 3, k]
        g[i], g[i + 1], g[i + 2], g[i + 3] = gain * g0, gain * g1, gain * g2, gain * g3


@_inner
def _add_rows(target: Array, rows: Array, amounts: Array) -> None:
    """Add amounts @ rows to the target, for the rows that make whole groups of four."""
    for i in range(0, len(rows) // 4 * 4, 4):
        a0, a1, a2, a3 = amounts[i], amounts[i + 1], amounts[i + 2], amounts[i + 3]
        for k in range(target.size):
            first_pair = a0 * rows[i, k] + a1 * rows[i + 1, k]
            target[k] += first_pair + a2 * rows[i + 2, k] + a3 * rows[i + 3, k]


@_inner
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(a.size):
        total += float(a[i]) * float(b[i])
    return total


@_inner
def _lay_out(directions: Array, bins: int, width: int, d: Array, last_bin: Array) -> None:
    """Set d to D in single precision, and copy its last bin."""
    for i in range(len(directions)):
        for k in range(bins - 1):
            d[i, k], d[i, width + k] = directions[i, 2 * k], directions[i, 2 * k + 1]
        for part in range(2):
            d[i, 2 * width + part] = last_bin[part, i] = directions[i, 2 * bins - 2 + part]


@_inner
def _in_units_of(delta: float, real: float, imaginary: float) -> tuple[float, float]:
    """Return one bin divided by Δ, but no more than 10⁸, so that its fourth power is in range."""
    scale = 1 / np.maximum(delta, 1e-8 * (abs(real) + abs(imaginary)))
    return real * scale, imaginary * scale


@_inner
def _set_spectrum(y: Array, base: Array, directions: Array, z: Array, at_start: bool) -> None:
    """Set y to Y₀ + Σ zᵢ Dᵢ, in double precision."""
    for k in range(y.size):
        y[k] = base[k]
    if at_start:  # z is still zero
        return
    _add_rows(y, directions, z)
    for i in range(z.size // 4 * 4, z.size):
        for k in range(y.size):
            y[k] += z[i] * directions[i, k]


@_inner
def _rebuild(u: Array, y: Array, delta: float) -> None:
    """Set u to the spectrum y, divided by Δ."""
    width = (u.size - 2) // 2
    for k in range(y.size // 2 - 1):
        u[k], u[width + k] = _in_units_of(delta, y[2 * k], y[2 * k + 1])
    u[-2], u[-1] = _in_units_of(delta, y[-2], y[-1])


@_inner
def _ends_this_delta(rule: int, energy: float, cosine: float, reversal: float, flat: float) -> bool:
    """Tell whether to reduce Δ, given |g|² and cos β, and their limits."""
    if rule == ROBUST:
        return energy < flat or cosine < reversal
    if rule == PAPER:
        return energy == 0 or cosine < reversal
    if rule == LISTING:
        return energy == 0 or reversal < cosine < NO_ANGLE
    return False


def descend(
    base: Array,
    directions: Array,
    n: int,
    precision_db: float,
    limit: int,
    settings: Settings,
    same_sizes: bool,
    trace: Array,
) -> tuple[Array, int, int]:
    """Run Algorithm 1 from z = 0, and return z, the number of iterations and why it stopped.

    `base` is Y₀ and `directions` holds one Dᵢ a row, both complex values viewed as pairs of reals.
    If `trace` has rows, row m receives iteration m's Δ, cos β and z. `same_sizes` says that every
    row has the same |D(k)|, as with the DFT, which saves work.
    """
    q = len(directions)
    width = (base.size // 2 - 1 + _VECTOR - 1) // _VECTOR * _VECTOR
    rows = (q + 3) // 4 * 4
    singles = np.zeros((rows + 6) * (2 * width + _VECTOR) + 6 * rows + _VECTOR, _F)
    doubles = np.zeros(2 * q + base.size + 7)
    # Plain floats, as numba would compile again for any other type.
    delta, angle, factor = float(settings.delta), float(settings.angle), float(settings.factor)
    problem = base, directions, n, delta, _RULES[settings.rule], angle, factor, precision_db
    options = same_sizes, bool(settings.stop_at_fixed_point), trace
    count = 0
    while True:
        pause = min(count + 1 + _STRETCH // singles.size, limit)
        count, why = _run(*problem, *options, width, rows, singles, doubles, count, pause)
        if why != _GOING:
            return doubles[:q], count, why
        if count == limit:
            return doubles[:q], count, LIMIT
        report(count)


@compiler(nogil=True, **_OPTIONS)
def _run(
    base: Array,
    directions: Array,
    n: int,
    delta: float,
    rule: int,
    angle: float,
    factor: float,
    precision_db: float,
    same_sizes: bool,
    stop_at_fixed_point: bool,
    trace: Array,
    width: int,
    rows: int,
    singles: Array,
    doubles: Array,
    count: int,
    pause: int,
) -> tuple[int, int]:
    """Go on from iteration `count` until `pause` at most. Return the count, and why it stopped.

    Python can act on an interrupt only in a pause. All that must outlast one is kept in `singles`
    and `doubles`, which start as zeros.
    """
    q = len(directions)
    bins = base.size // 2
    length = 2 * width + _VECTOR
    first = _VECTOR - np.int64(singles.ctypes.data) // 4 % _VECTOR  # an address that suits vectors
    middle = first + (rows + 6) * length
    spectra = singles[first:middle].reshape((rows + 6, length))
    d, powers = spectra[:rows], spectra[rows : rows + 4]
    u, signs = spectra[-2, : 2 * width + 2], spectra[-1, : 2 * width + 2]
    vectors = singles[middle : middle + 6 * rows].reshape((6, rows))
    g, last_g, step, velocity = vectors[0], vectors[1], vectors[2], vectors[3]
    last_bin = vectors[4:]
    z = doubles[:q]
    moved = doubles[q : 2 * q]  # the change of z at this Δ
    y, saved = doubles[2 * q : -7], doubles[-7:]

    corner = 2.0 if bins < n else 1.0  # the bins of half a spectrum are doubled
    reversal = math.cos(math.radians(angle))
    flat = REST**2 * q / n  # the |g|² below which the descent is at rest
    still = STILL**2 * q if stop_at_fixed_point else 0.0  # the |g|² of a fixed point
    change_limit = 10 ** (-precision_db / 10)
    small_delta = delta * 10 ** (-precision_db / 40)  # halfway to the precision, in dB
    rebuilt_at = 2 * _RESCALE_LIMIT * delta  # the Δ of the last rebuild; the first is due at once
    first_count, last_move, downhill = saved[0], saved[1], saved[2]
    accelerated, last_energy = saved[3] > 0, saved[4]
    is_new_delta = count == 0
    if count == 0:
        _lay_out(directions, bins, width, d, last_bin)
    else:
        delta, rebuilt_at = saved[5], saved[6]
    why = _GOING
    while why == _GOING:
        if is_new_delta:
            for i in range(q):
                # The smoothed minimum moves in proportion to Δ, so its last move predicts the next.
                moved[i] = moved[i] / factor if accelerated else 0.0
                z[i] += moved[i]
                velocity[i] = 0
            if accelerated or delta < rebuilt_at / _RESCALE_LIMIT:
                _set_spectrum(y, base, directions, z, count == 0)
                _rebuild(u, y, delta)
                rebuilt_at = delta
            else:
                for k in range(u.size):
                    u[k] *= _F(factor)
            first_count = last_move = count
            downhill = 0  # iterations since the momentum last pointed uphill
            last_energy = 0.0
        if count == pause:
            break
        count += 1
        if rule == ROBUST and count - first_count > PATIENCE:
            accelerated = True
        if accelerated:  # half steps with Nesterov's momentum
            _smoothed_gradient(u, d, n, corner, signs, g)
            downhill = 0 if _dot(g, velocity) > 0 else downhill + 1
        else:
            _differences(u, d, last_bin, n, same_sizes, powers, g)
        energy = agreement = 0.0
        for i in range(g.size):
            energy += float(g[i]) * float(g[i])
            agreement += float(g[i]) * float(last_g[i])
        lengths = math.sqrt(energy * last_energy)
        cosine = agreement / lengths if lengths > 0 else NO_ANGLE
        last_energy = energy

        momentum = _F(downhill / (downhill + 3))  # Nesterov's schedule; 0 without acceleration
        rate = _F(0.5 if accelerated else 1.0)
        for i in range(g.size):
            velocity[i] = momentum * velocity[i] - rate * g[i]
            step[i] = momentum * velocity[i] - rate * g[i]
            last_g[i] = g[i]
        _add_rows(u, d, step)
        for i in range(q):
            moved[i] += delta * step[i]
            z[i] += delta * step[i]
        if count < len(trace):
            trace[count, 0], trace[count, 1] = delta, cosine
            for i in range(q):
                trace[count, 2 + i] = z[i]

        # With momentum, a reversal is no sign that the minimum is near.
        turn = NO_ANGLE if accelerated else cosine
        is_new_delta = _ends_this_delta(rule, energy, turn, reversal, flat)
        if is_new_delta:
            # At a large Δ an oscillation can end where it began, which T_r would mistake for rest.
            trusted = rule != ROBUST or delta < small_delta
            delta /= factor
            if trusted and _dot(moved, moved) < change_limit * _dot(z, z):
                why = SETTLED
            elif delta < 1e-16:
                why = ROUNDING
        elif not energy < still:
            last_move = count
        elif count - last_move == STILL_ITERATIONS:
            why = FIXED_POINT
    saved[0], saved[1], saved[2] = first_count, last_move, downhill
    saved[3], saved[4], saved[5], saved[6] = accelerated, last_energy, delta, rebuilt_at
    return count, why
