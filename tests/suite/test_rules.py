"""Every rule can pass and can fail. The failing evidence comes from a fault or a hopeless case."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.fft import idct

import sparserec_nb as sr
from sparserec_nb import paper
from sparserec_nb.suite.claims import _records as claims
from sparserec_nb.suite.claims._lp_comparison import PRINTED
from sparserec_nb.suite.claims._records import rule_of
from sparserec_nb.suite.measuring import best_times, operations
from sparserec_nb.views import recovery_maps

EXAMPLE = sr.check_uniqueness(paper.N, paper.MISSING, paper.SUPPORT)
ALIASED = sr.check_uniqueness(128, range(1, 128, 2), paper.SUPPORT)
AS, LP, MS_AS, MS_LP = (PRINTED[c].to_numpy() for c in ("MAE AS", "MAE LP", "ms AS", "ms LP"))


@cache
def runs(m=32, **options):
    cases = [sr.trial(64, 4, m, r) for r in range(5)]
    options = {"rule": "paper", "record": True, "max_iterations": 300} | options
    return [(case, sr.reconstruct(case.samples, **options)) for case in cases]


def iterations(**options):
    return np.array([found.iterations for _, found in runs(**options)])


def scores(m=32, **options):
    return np.array([sr.srr(case.truth, found.signal) for case, found in runs(m, **options)])


def signals(m):
    return [found.signal for _, found in runs(m)]


def misled(sparse):
    """Return trials with too few samples, and what ℓ1 makes of them."""
    cases = [sr.trial(64, 10 if sparse else 62, 16, r) for r in range(5)]
    return cases, [sr.reconstruct(case.samples).signal for case in cases]


def landscape(signal):
    values = np.linspace(-2, 2, 41)
    guesses = np.tile(signal, (41, 41, 1))
    guesses[..., 0], guesses[..., 1] = np.meshgrid(values, values)
    return values, np.abs(np.fft.fft(guesses)).sum(axis=-1), signal[:2]


def shares(delta):
    spectrum = np.fft.fft(np.nan_to_num(runs()[0][0].samples))
    rows = [np.abs(spectrum + d) - np.abs(spectrum - d) for d in (delta, 10 * delta)]
    return np.array(rows) / np.abs(2 * spectrum)


def indicators(**options):
    for case, found in runs(**options):
        history = found.history
        ends = np.flatnonzero(~np.isnan(history.change_db))
        gaps = case.missing
        errors = np.array([-sr.srr(case.truth[gaps], y[gaps]) for y in history.iterates[ends]])
        yield 20 * np.log10(history.delta[ends]), history.change_db[ends], errors


def rounded(bits):
    tone = np.cos(np.arange(1000))
    return sr.srr(tone, np.round(tone * 2 ** (bits - 1)) / 2 ** (bits - 1))


def stopping(snr_db, rule="paper"):
    options = {"realizations": 5, "max_iterations": 1000, "progress": False}
    return sr.sweep(64, 6, 48, snr_db=snr_db, rule=rule, **options)


def stored(name="N = 64"):
    return recovery_maps.stored()[name].reset_index(drop=True)


def twins(z, bins):
    first = np.fft.irfft(np.fft.rfft(z) * (np.arange(17) < bins))
    return first, first - z, np.flatnonzero(z)


def in_basis(basis):
    """Return the scores of the paper's method and of ours, on signals that are sparse in it."""
    rng = np.random.default_rng(0)
    options = {"transform": np.linalg.inv(basis), "max_iterations": 2000}
    theirs, ours = [], []
    for _ in range(5):
        x = basis[:, rng.permutation(64)[:2]] @ rng.standard_normal(2)
        missing = rng.permutation(64)[:32]
        theirs.append(sr.srr(x, sr.reconstruct(x, missing, rule="paper", **options).signal))
        ours.append(sr.srr(x, sr.reconstruct(x, missing, **options).signal))
    return np.array(theirs), np.array(ours)


def burst_twins(count):
    """Return random signals on the bins 8 and 16, their twins on 24 and 48, and the gaps."""
    missing = np.arange(128) % 16 >= 4
    angles = 2 * np.pi * np.outer(np.arange(128), [8, 16]) / 128
    slow = np.hstack([np.cos(angles), np.sin(angles)])
    fast = np.hstack([np.cos(3 * angles), np.sin(3 * angles)])
    first = slow @ np.random.default_rng(0).standard_normal((4, count))
    second = fast @ np.linalg.solve(fast[:4], first[:4])
    return first.T, second.T, np.flatnonzero(missing)


def tries(fooled):
    right = [True, False, True, False]
    passes = [True, fooled, True, False]
    return pd.DataFrame({"case": [1, 2, 3, 4], "right bins": right, "result passes": passes})


def folded(marks):
    while len(marks) > 1:
        marks = np.add(*np.split(marks, 2))


def level_by_level(marks):
    for h in range(len(marks).bit_length() - 1):
        marks.reshape(-1, 2**h).sum(axis=0)


def cost(function):
    return {n: operations(function, np.arange(n) % 2) for n in (64, 4096)}


def off_grid(matrix):
    case = sr.trial(32, 4, 32, jitter=0.5)
    summed = np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(32), case.times)) @ case.samples
    return summed, sr.srr(case.truth, np.linalg.solve(matrix(case.times), case.samples))


def interpolated(frequency):
    times = np.arange(32) + 0.3
    on_grid, between = (np.cos(2 * np.pi * frequency * t / 32) for t in (np.arange(32), times))
    return sr.srr(between, sr.interpolation_matrix(times, 32) @ on_grid)


SPIKES = np.bincount([0, 4, 16, 20], [1, -1, 1, -1], 32)
ODD_ONLY = np.arange(32) % 2 * np.cos(2 * np.pi * 3 * np.arange(32) / 32)
NOISE = np.random.default_rng(0).standard_normal(64)
GAUSSIAN = np.random.default_rng(0).standard_normal((64, 64))
DCT = idct(np.eye(64), axis=0, norm="ortho")
WORK = np.arange(1.0, 20)

# For each claim: a function of `good` that returns the evidence, and the finding when it is bad.
EVIDENCE = {
    "l1-minimum": (
        lambda good: landscape(np.cos(np.pi * np.arange(64) / 4) if good else np.eye(64)[0]),
        "contradicted",
    ),
    "fractional-measure": (lambda good: misled(sparse=good), "contradicted"),
    "nonlinear-transform": (lambda good: [scores(32 if good else 3)], "undecidable"),
    "restricted-isometry": (
        lambda good: (pd.Series([0, 1, 2] if good else [1, 3, 4]), pd.Series([1, 3, 5])),
        "contradicted",
    ),
    "direct-formula": (
        lambda good: off_grid(lambda t: sr.interpolation_matrix(t + (not good) / 1e6, 32))[1:],
        "contradicted",
    ),
    "precomputed-spectra": (
        lambda good: (signals(32)[0], runs(32 if good else 6, delta=1.0)[0][1].signal),
        "contradicted",
    ),
    "angle-rule": (lambda good: (scores(32 if good else 3), 120), "contradicted"),
    "listing-test": (
        lambda good: (scores(rule="paper" if good else "listing"), scores(), 120),
        "misprint",
    ),
    "angle-always-fires": (
        lambda good: (
            np.array([f.converged for _, f in runs(rule="paper" if good else "fixed")]),
            scores(rule="robust") > 100,
        ),
        "needs a repair",
    ),
    "angle-saves-time": (
        lambda good: (iterations(), iterations(rule="fixed" if good else "paper")),
        "contradicted",
    ),
    "adaptive-step": (
        lambda good: (scores(rule="paper" if good else "listing"), scores(rule="fixed", delta=0.1)),
        "contradicted",
    ),
    "large-step": (
        lambda good: (shares(1e4 if good else 1), scores(), scores(delta=1e4), 120),
        "contradicted",
    ),
    "precision-indicators": (
        lambda good: [list(indicators(rule="paper" if good else "listing"))],
        "contradicted",
    ),
    "other-transforms": (
        lambda good: [{"DCT": in_basis(DCT), "other": in_basis(DCT if good else GAUSSIAN)}],
        "needs a repair",
    ),
    "twenty-bits": (lambda good: [rounded(20 if good else 16)], "contradicted"),
    "recovery-regions": (
        lambda good: [[stored("N = 64" if good else "N = 64, SNR 20 dB")]],
        "contradicted",
    ),
    "transition": (
        lambda good: [[stored().assign(M=lambda t: t["M"] * (1 if good else 2))]],
        "contradicted",
    ),
    "noise-limit": (
        lambda good: (stored(), stored("N = 64, SNR 20 dB" if good else "N = 64"), 20),
        "contradicted",
    ),
    "noisy-stopping": (
        lambda good: (stopping(None), stopping(None if good else 20), stopping(20, "robust")),
        "needs a repair",
    ),
    "time-model": (lambda good: (WORK, 3 * WORK + (0.1 if good else 30)), "contradicted"),
    "as-error": (lambda good: (AS / 20, AS / (2 if good else 10)), "contradicted"),
    "lp-error": (lambda good: [{"X": LP / 1e4, "X/N": LP / (3 if good else 100)}], "undecidable"),
    "as-time": (lambda good: (MS_AS if good else MS_AS[::-1], MS_LP), "contradicted"),
    "theorem-as-printed": (
        lambda good: (128, sr.check_uniqueness(128, [5], [1, 2]) if good else EXAMPLE),
        "misprint",
    ),
    "example-table": (
        lambda good: (
            (EXAMPLE if good else ALIASED).q_counts,
            EXAMPLE.s_counts,
            paper.MISSING_MOD_4,
        ),
        "contradicted",
    ),
    "example-verdicts": (lambda good: [EXAMPLE if good else ALIASED], "contradicted"),
    "four-cases": (lambda good: [tries(fooled=not good)], "contradicted"),
    "theorem-guarantee": (lambda good: twins(ODD_ONLY if good else SPIKES, 8), "contradicted"),
    "theorem-cost": (lambda good: [cost(folded if good else level_by_level)], "contradicted"),
    "interpolation": (lambda good: [interpolated(3 if good else 29)], "contradicted"),
    "recalculation": (
        lambda good: off_grid(lambda t: sr.interpolation_matrix(t if good else t.round(), 32)),
        "contradicted",
    ),
    "jittered-recovery": (lambda good: (scores(32 if good else 3), scores()), "needs a repair"),
    "example-2": (lambda good: (scores(32 if good else 3), scores()), "needs a repair"),
    "quarter-measure": (
        lambda good: (
            [x * (1 if good else 1e6) for x in signals(32)] + signals(6),
            np.append(scores(32), scores(6)),
        ),
        "contradicted",
    ),
    "false-measure": (
        lambda good: ([8 * NOISE] if good else signals(3)[:1], scores(3)[:1]),
        "contradicted",
    ),
    "similar-maps": (
        lambda good: (
            stored(),
            stored().assign(srr_db=lambda t: t["srr_db"] if good else -t["srr_db"]),
        ),
        "contradicted",
    ),
}


def test_every_claim_has_a_place_in_the_paper_and_evidence_here():
    assert claims.registry().keys() == EVIDENCE.keys()
    assert all(texts["where"] for texts in claims.registry().values())


@pytest.mark.parametrize("name", EVIDENCE)
def test_a_rule_can_pass_and_can_fail(name):
    evidence, otherwise = EVIDENCE[name]
    findings = [rule_of(name)(*evidence(good)).finding for good in (True, False)]
    assert findings == ["reproduced", otherwise]


@pytest.mark.parametrize(
    ("name", "evidence", "finding"),
    [
        ("noisy-stopping", lambda: (stopping(None), stopping(20), stopping(20)), "contradicted"),
        ("listing-test", lambda: (scores(3), scores(3), 120), "contradicted"),
        ("theorem-as-printed", lambda: (128, ALIASED), "contradicted"),
        ("jittered-recovery", lambda: (scores(3), scores(3)), "contradicted"),
        ("restricted-isometry", lambda: (pd.Series([0, 2]), pd.Series([7, 1])), "contradicted"),
        ("fractional-measure", lambda: ([case for case, _ in runs()], signals(32)), "undecidable"),
        ("angle-saves-time", lambda: [iterations()], "undecidable"),
        ("other-transforms", lambda: [{"DFT": (scores(3), scores(3))}], "undecidable"),
        ("as-error", lambda: (AS, AS * 10), "undecidable"),
        ("as-time", lambda: (MS_AS / 20, MS_LP), "reproduced"),
        ("as-time", lambda: (MS_AS * 20, MS_LP), "reproduced"),
        ("as-time", lambda: (MS_LP * np.repeat([0.5, 1, 1.04], 3), MS_LP), "undecidable"),
        ("as-time", lambda: (MS_LP * np.repeat([0.5, 1, 0.96], 3), MS_LP), "undecidable"),
        ("theorem-guarantee", lambda: twins(SPIKES, 5), "undecidable"),
        ("transition", lambda: [[stored().assign(M=lambda t: t["M"] / 2)]], "reproduced"),
    ],
)
def test_the_kind_of_finding_follows_the_evidence(name, evidence, finding):
    assert rule_of(name)(*evidence()).finding == finding


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_every_signal_on_the_burst_bins_passes_the_theorem_and_has_a_twin(scale):
    first, second, missing = burst_twins(20)
    finding, measured = rule_of("theorem-guarantee")(scale * first, scale * second, missing)
    assert finding == "contradicted"
    assert "[24, 48, 80, 104]" in measured and "Of 20 signals, 20 pass" in measured


def test_the_share_of_pairs_with_a_twin_is_reported_and_not_judged():
    for count, share in (1, "2.5%"), (40, "100.0%"):
        finding, measured = rule_of("theorem-guarantee")(*burst_twins(2), np.arange(40) < count)
        assert finding == "contradicted" and f"{count} have a twin, or {share}" in measured


def test_draws_outside_the_rule_are_reported_and_not_judged():
    finding, measured = rule_of("four-cases")(tries(fooled=False), tries(fooled=True))
    assert finding == "reproduced" and "in bursts, it accepts 1 of 2" in measured


def test_an_adaptive_step_that_loses_is_said_to_end_lower():
    assert rule_of("adaptive-step")(np.array([4.0]), np.array([5.0]))[1] == "It ends 1 dB lower."


def test_the_paper_is_not_faulted_for_a_readers_conditions():
    assert claims.record_of("angle-rule", "contradicted", "", ["seed"])["finding"] == "contradicted"
    record = claims.record_of("angle-rule", "contradicted", "", ["seed", "m"])
    assert (record["finding"], record["verdict"]) == ("undecidable", "differs")
    assert "your m" in record["note"]


def test_operations_are_counted_exactly():
    assert cost(folded) == {64: 63, 4096: 4095}
    assert operations(max, np.arange(10)) == 9


def test_the_best_time_of_each_call_is_kept(monkeypatch):
    ticks = iter(np.cumsum([0, 5, 0, 2, 0, 3, 0, 4]))
    monkeypatch.setattr("sparserec_nb.suite.measuring.clock", lambda: next(ticks))
    assert best_times([list, list], rounds=2).tolist() == [3, 2]
