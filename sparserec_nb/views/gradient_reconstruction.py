"""Notebook 01: the ℓ1 norm as a function of the missing samples, and the descent on it."""

from collections.abc import Mapping
from functools import lru_cache, partial
from itertools import cycle
from typing import Any

import ipywidgets as w
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..core._signals import Trial, trial
from ..core._support.result import Array, History, Reconstruction
from ..core._support.transforms import forward
from ..solvers._reconstruct import reconstruct
from ._style import (
    ACCENT,
    INK,
    MISSING,
    RECONSTRUCTED,
    TRUTH,
    canvas,
    draw_signal,
    draw_spectrum,
    legend,
    quick_canvas,
    round_up,
    stems,
)
from .widgets._panel import Panel, look, slider
from .widgets._scene import Mosaic, Scene

__all__ = [
    "chirp",
    "convergence",
    "describe",
    "domains",
    "explorer",
    "landscape",
    "progress",
    "step_size",
]

_WIDGET_ITERATIONS = 1000
_NORM = "ℓ1 norm Σ|X(k)|"


def describe(case: Trial) -> str:
    """Return a trial's length, sparsity and number of available samples, for a caption."""
    available = np.count_nonzero(~case.missing)
    return f"N = {len(case.truth)}, s = {len(case.model.support)}, M = {available}"


def landscape(values: Array, line: Array, surface: Array, truth: Array, path: Array) -> Figure:
    """Draw the ℓ1 norm over one missing sample and over two, with the path of a descent."""
    figure, (left, right) = canvas(1, 2, 3.7)
    left.plot(values, line, color=INK)
    left.axvline(truth[0], color=MISSING, ls="--", label="true value")
    left.set(title="One sample missing", xlabel="value given to it", ylabel=_NORM)
    filled = right.contourf(values, values, surface, 16, cmap="Greys", vmax=1.3 * surface.max())
    figure.colorbar(filled, label=_NORM)
    right.plot(*path.T, ".-", color=RECONSTRUCTED, label="the algorithm's path, from zero")
    right.plot(*truth, "o", color=MISSING, mfc="none", ms=11, mew=1.5, label="true values")
    right.set(title="Two samples missing", xlabel="first value", ylabel="second value")
    right.set(xlim=values[[0, -1]], ylim=values[[0, -1]], aspect="equal")
    legend(figure, left, right)
    return figure


def _srr_by_iteration(truth: Array, history: History) -> Array:
    """Return the SRR of equation (10) after each iteration."""
    error_energy = np.square(np.abs(history.iterates - truth)).sum(axis=1)
    signal_energy = np.square(np.abs(truth)).sum()
    return -10 * np.log10(np.maximum(error_energy / signal_energy, 1e-32))


def _draw_progress(angle_axes: Axes, srr_axes: Axes, scores: Array, history: History) -> None:
    reductions = np.flatnonzero(~np.isnan(history.change_db))
    angle_axes.plot(history.beta, ".-", color=INK, lw=0.7, ms=3)
    srr_axes.plot(scores, color=RECONSTRUCTED)
    srr_axes.plot(reductions, scores[reductions], "v", color=ACCENT, label="Δ is reduced")


def _label_progress(angle_axes: Axes, srr_axes: Axes) -> None:
    angle_axes.set(ylabel="angle β (degrees)", ylim=(-8, 190), yticks=[0, 90, 180])
    srr_axes.set(xlabel="iteration", ylabel="SRR (dB)")
    for ax in angle_axes, srr_axes:
        ax.locator_params("x", integer=True)


def progress(truth: Array, history: History, angle: float = 170, converged: bool = True) -> Figure:
    """Draw the paper's Figure 3: the angle and the SRR against the iteration.

    If the run has not `converged`, a title says that it ended at the iteration limit.
    """
    figure, (top, bottom) = canvas(2, 1, 4.2, sharex=True)
    _draw_progress(top, bottom, _srr_by_iteration(truth, history), history)
    top.axhline(angle, color=ACCENT, ls="--", label=f"threshold, {angle:g}°")
    _label_progress(top, bottom)
    if not converged:
        top.set_title(f"Stopped at the limit of {len(history.beta) - 1:,} iterations")
    legend(figure, top, bottom)
    return figure


def convergence(truth: Array, histories: Mapping[str, History], log: bool = False) -> Figure:
    """Draw the SRR of several runs against the iteration, by label. The last one is in colour."""
    figure, ax = canvas()
    dashes = cycle(["-", "--", ":", "-."])
    for number, (label, history) in enumerate(histories.items(), 1):
        scores = _srr_by_iteration(truth, history)[1:]  # a log axis has no iteration 0
        iterations = np.arange(1, len(scores) + 1)
        if number == len(histories):
            ax.plot(iterations, scores, color=RECONSTRUCTED, lw=2, label=label)
        else:
            ax.plot(iterations, scores, color=INK, ls=next(dashes), label=label)
    ax.set(xlabel="iteration", ylabel="SRR (dB)", xscale="log" if log else "linear")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    legend(figure, ax)
    return figure


def step_size(
    deltas: Array, sizes: Array, delta_db: Array, change_db: Array, error_db: Array
) -> Figure:
    """Draw the mean difference against Δ, and the two indicators beside the true error."""
    figure, (left, right) = canvas(1, 2, 3.2)
    left.semilogx(deltas, sizes, color=INK, label="mean size of |Y₁| − |Y₂|")
    left.axhline(1, color=TRUTH, ls="--", label="mean of the bound 2|Y|")
    left.xaxis.set_major_locator(LogLocator(100))
    left.xaxis.set_major_formatter("{x:,g}")
    left.minorticks_off()
    left.legend(loc="lower right")
    left.set_title("The update stays bounded")
    left.set(xlabel="Δ / largest sample", ylabel="size, relative to the bound")
    stage = np.arange(1, len(error_db) + 1)
    right.plot(stage, delta_db, "s-", color=TRUTH, label="Δ, relative to the first")
    right.plot(stage, change_db, "v-", color=ACCENT, label="change Tᵣ")
    right.plot(stage, error_db, "o-", color=RECONSTRUCTED, label="true error")
    right.set(title="Two indicators of the error", xlabel="values of Δ used so far", ylabel="dB")
    right.locator_params("x", integer=True, min_n_ticks=1)
    right.legend()
    return figure


def domains(examples: Mapping[str, tuple[Array, Reconstruction]]) -> Figure:
    """Draw a row for each true signal and its reconstruction: the real part, and the spectrum."""
    height = 0.6 + 2.1 * len(examples)
    figure, axes = canvas(len(examples), 2, height, width_ratios=[3, 2], squeeze=False)
    for (left, right), (title, (truth, found)) in zip(axes, examples.items(), strict=True):
        samples = np.where(found.missing, np.nan, truth.real)
        draw_signal(left, truth.real, samples, found.signal.real)
        draw_spectrum(right, forward(truth, found.transform), found.spectrum)
        left.set_title(title)
        name = found.transform.upper() if isinstance(found.transform, str) else "transform"
        right.set_title(f"Its {name}")
    legend(figure, *axes[0])
    return figure


def chirp(truth: Array, missing: Array, found: Array) -> Figure:
    """Draw a chirp before and after its recovery: its real part, its DFT, and its lag product's."""
    figure, axes = canvas(2, 3, 4.6, width_ratios=[2.2, 1, 1], sharex=True, sharey="col")
    samples = np.where(missing, np.nan, truth.real)
    draw_signal(axes[0, 0], truth.real, samples)
    draw_signal(axes[1, 0], truth.real, samples, found.real)
    rows = ("Before", np.where(missing, 0, truth), MISSING), ("After", found, RECONSTRUCTED)
    for (left, middle, right), (title, x, colour) in zip(axes, rows, strict=True):
        left.set_title(f"{title}: the real part")
        for ax, name, y in (
            (middle, "x(n)", x),
            (right, "x(n + 1) x*(n)", np.roll(x, -1) * x.conj()),
        ):
            stems(ax, np.arange(len(y)), np.abs(np.fft.fft(y)), colour, lw=1)
            ax.set(title=f"DFT of {name}", xlabel="bin k", ylabel="magnitude")
    legend(figure, axes[1, 0])
    return figure


def explorer(seed: int, n: int, s: int, m: int) -> Panel:
    """Return the widget that plays Algorithm 1, starting from this signal."""
    lengths = sorted({16, 32, 64, 128, 256, n})
    # A menu takes the value None to mean that nothing is chosen, and goes blank.
    noises = [("none", np.inf)] + [(f"SNR {level} dB", level) for level in (60, 40, 20, 10, 0)]
    setting = {
        "n": w.Dropdown(options=lengths, value=n, description="N", **look()),
        "s": slider("s", s, 2, n // 2, 2),
        "m": slider("M", m, 1, n - 1),
        "snr_db": w.Dropdown(options=noises, index=0, description="noise", **look()),
        "angle": slider("threshold (°)", 170, 90, 179),
        "factor": slider("step factor", 3.16, 1.2, 20, 0.02),  # √10, on the slider's grid
    }
    iteration = slider("iteration", 5, 0, _WIDGET_ITERATIONS)
    play = w.Play(value=5, max=_WIDGET_ITERATIONS, interval=300)
    w.jslink((play, "value"), (iteration, "value"))

    def limit_sliders(_: Any) -> None:
        length = setting["n"].value
        setting["s"].max = length // 4 * 2
        setting["m"].max = length - 1
        _, found = _run(seed, **{name: control.value for name, control in setting.items()})
        iteration.max = play.max = found.iterations

    scene = Scene(_frame, partial(_paint, seed))
    return Panel(scene, setting | {"iteration": iteration}, limit_sliders, after=[play])


@lru_cache(maxsize=4)  # a change of the iteration needs no new run
def _run(
    seed: int, n: int, s: int, m: int, snr_db: float, angle: float, factor: float
) -> tuple[Trial, Any]:
    case = trial(n, s, m, seed, snr_db=None if snr_db == np.inf else snr_db)
    found = reconstruct(
        case.samples,
        rule="paper",
        centre=False,
        angle=angle,
        factor=factor,
        max_iterations=_WIDGET_ITERATIONS,
        record=True,
    )
    return case, found


def _frame() -> tuple[Figure, Mosaic]:
    figure, axes = quick_canvas("AB;CD", 5.0, "", top=0.86, hspace=0.4)
    _label_progress(axes["C"], axes["D"])
    axes["C"].set_xlabel("iteration")
    return figure, axes


def _paint(seed: int, axes: Mosaic, iteration: int, **setting: Any) -> str:
    case, found = _run(seed, **setting)
    now = min(iteration, found.iterations)
    scores = _srr_by_iteration(case.truth, found.history)
    _paint_iterate(axes["A"], axes["B"], case, found.history.iterates[now])
    _paint_progress(axes["C"], axes["D"], scores, found.history, setting["angle"])
    for ax in axes["C"], axes["D"]:
        ax.plot([now, now], ax.get_ylim(), color=TRUTH, lw=2, zorder=0)
    headline = (
        f"Iteration {now} of {found.iterations}:  Δ = {found.history.delta[now]:.2g},  "
        f"SRR = {scores[now]:.0f} dB"
    )
    return headline if found.converged else f"{headline}  (stopped at the iteration limit)"


def _paint_iterate(signal_axes: Axes, spectrum_axes: Axes, case: Trial, iterate: Array) -> None:
    n = len(iterate)
    true_spectrum = np.fft.fft(case.truth)
    peak = round_up(1.1 * max(np.abs(case.truth).max(), np.nanmax(np.abs(case.samples))))
    signal_axes.axis((-0.03 * n, 1.02 * n, -peak, peak))
    spectrum_axes.axis((-0.03 * n, 1.02 * n, 0, round_up(1.1 * np.abs(true_spectrum).max())))
    draw_signal(signal_axes, case.truth, case.samples, iterate)
    draw_spectrum(spectrum_axes, true_spectrum, np.fft.fft(iterate))


def _paint_progress(
    angle_axes: Axes, srr_axes: Axes, scores: Array, history: History, threshold: float
) -> None:
    right = round_up(len(scores) - 1)
    top = round_up(max(1.05 * scores.max(), 10))
    bottom = -round_up(max(-scores.min(), 0.05 * top))
    angle_axes.set_xlim(-0.02 * right, 1.02 * right)
    srr_axes.axis((-0.02 * right, 1.02 * right, bottom, top))
    _draw_progress(angle_axes, srr_axes, scores, history)
    # A degree is less than a pixel, so the line would not move if it snapped to the pixels.
    level = [threshold, threshold]
    angle_axes.plot([0, right], level, color=ACCENT, ls="--", snap=False, label="threshold")
