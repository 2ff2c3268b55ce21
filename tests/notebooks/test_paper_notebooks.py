"""Notebooks 01, 04 and 05: their captions after a change of parameters, and their own code."""

import re
from itertools import combinations

import numpy as np
import pytest

import sparserec_nb as sr
from sparserec_nb.suite._notebooks import find
from sparserec_nb.suite.running._lab import working_copy

from .test_reader import Reader, global_names

pytestmark = pytest.mark.slow


def reader_of(number, folder, until, **parameters):
    """Return a reader who has run the cells up to the first that contains `until`."""
    reader = Reader(find(number), folder)
    reader.run_cell(reader.code[0])
    reader.namespace |= parameters
    for cell in reader.code[1:]:
        reader.run_cell(cell)
        if until in cell.source:
            return reader
    raise AssertionError(f"no cell contains {until!r}")


def source_of(reader, text):
    return next(cell.source for cell in reader.code if text in cell.source)


def run(reader, text):
    return reader.run(source_of(reader, text))


def exhibit(shown):
    """Return the picture and the caption that a cell showed, without any notice."""
    outputs = [output for output in shown if isinstance(output, dict)]
    kinds = "image/png", "text/markdown"
    return [next(output[kind] for output in outputs if kind in output) for kind in kinds]


def test_figure_3_draws_the_run_that_its_caption_names(tmp_path):
    reader = reader_of("01", tmp_path, '"figure-3"')
    reader.namespace["m"] = 8
    for text in "Companion(", "case = sr.trial(":
        run(reader, text)
    picture, caption = exhibit(run(reader, '"figure-3"'))

    fresh = reader_of("01", tmp_path, '"figure-3"', m=8)
    assert [picture, caption] == exhibit(run(fresh, '"figure-3"'))
    assert "M = 8" in caption
    assert ("iteration limit" in caption) == (not reader.namespace["run"].converged)


@pytest.mark.parametrize(
    ("number", "figures", "changes"),
    [
        ("01", ["figure-3", "fixed-steps", "angles"], {"n": 32, "m": 20, "realizations": 3}),
        ("04", ["two-bounds"], {"n": 32, "realizations": 3}),
        ("05", ["jitter-maps", "figure-4"], {"n": 16, "figure_n": 32, "figure_m": 20}),
    ],
)
def test_a_caption_changes_only_together_with_its_picture(number, figures, changes, tmp_path):
    """Change the parameters, and draw each figure again after each cell that it reads from."""
    names = [f'"{name}"' for name in figures]
    reader = reader_of(number, tmp_path, names[-1])
    seen = {name: [exhibit(run(reader, name))] for name in names}
    reader.namespace |= changes
    for cell in reader.code[1:]:
        if names[-1] in cell.source:
            break
        if cell.source.startswith("book."):  # it only shows something
            continue
        reader.run_cell(cell)
        written = global_names(cell.source)
        for name in names:
            if cell is reader.code[1] or written & set(re.findall(r"\w+", source_of(reader, name))):
                seen[name].append(exhibit(run(reader, name)))

    for name, exhibits in seen.items():
        pictures, captions = zip(*exhibits, strict=True)
        pairs = set(zip(pictures, captions, strict=True))
        assert len(set(pictures)) == len(set(captions)) == len(pairs) == 2, name


@pytest.mark.parametrize(("n", "s", "m"), [(128, 6, 2), (16, 2, 3), (16, 8, 4)])
def test_the_shortcut_is_reproduced_with_very_few_samples(n, s, m, tmp_path):
    reader = reader_of("01", tmp_path, "share_certified", n=n, s=s, m=m)
    for seed in range(12):
        reader.namespace["seed"] = seed
        for text in "Companion(", "case = sr.trial(", "def differences":
            run(reader, text)
        assert "Claim precomputed-spectra: reproduced" in str(run(reader, "precomputed-spectra"))


def test_the_pairs_with_a_twin_are_those_that_repeat_from_burst_to_burst(tmp_path):
    """Bins can replace each other only if all four turn by the same phase in 16 samples."""
    found = reader_of("04", tmp_path, "have_twins = ").namespace
    expected = [len({k % 8 for k in support}) == 1 for support in found["passing"]]
    assert found["have_twins"].tolist() == expected
    assert len(found["supports"]) == 63 * 62 // 2
    assert np.mean(expected) == pytest.approx(0.02, abs=0.005)  # as notebook 00 says


def test_the_isometry_search_agrees_with_one_over_every_set_of_columns(tmp_path):
    found = reader_of("04", tmp_path, "restricted-isometry").namespace
    missing = np.random.default_rng([0, 6]).permutation(16)[6:]
    matrix = np.delete(np.fft.fft(np.eye(16)), missing, axis=0) / np.sqrt(6)
    sets = {size: [matrix[:, K] for K in combinations(range(16), size)] for size in (2, 4, 6)}
    delta = max(np.linalg.norm(A.conj().T @ A - np.eye(4), 2) for A in sets[4])
    unique = [all(np.linalg.matrix_rank(A, 1e-8) == size for A in sets[size]) for size in sets]
    row = found["exact"].set_index("M").loc[6]
    assert (row["δ for s = 2"], row["truth"]) == (round(delta, 2), sum(unique))


def test_the_direct_formula_is_the_inverse_of_the_papers_b(tmp_path):
    lagrange = reader_of("05", tmp_path, "def lagrange").namespace["lagrange"]
    rng = np.random.default_rng(0)
    for n in 16, 256:
        times, samples = np.arange(n) + rng.uniform(-0.5, 0.5, n), rng.standard_normal(n)
        by_inverse = np.linalg.solve(sr.interpolation_matrix(times, n, real=False), samples)
        assert sr.srr(by_inverse, lagrange(times, samples)) > 200


def test_the_overshoot_shows_at_any_jitter(tmp_path):
    found = reader_of("05", tmp_path, '"overshoot"', jitter=0.01, n=16, draws=2).namespace
    plain, stable = (sr.srr(found["scarce"].truth, path[-1][0]) for path in found["paths"].values())
    assert stable > plain + 40


def test_figure_4_takes_other_sizes_and_example_2_keeps_the_papers(tmp_path):
    sizes = {"figure_n": 64, "figure_s": 8, "figure_m": 30}
    reader = reader_of("05", tmp_path, "check_uniqueness", **sizes)
    _, caption = exhibit(run(reader, '"figure-4"'))
    assert all(text in caption for text in ("s = 8", "30 available", "64 grid"))
    assert reader.namespace["best_score"] > 100
    assert {(model.n, len(times)) for model, times in reader.namespace["signals"]} == {(128, 16)}


def test_a_students_overview_promises_no_section_that_students_lack():
    for student in False, True:
        text = " ".join(cell.source for cell in working_copy(find("00"), student).cells)
        assert ("Checking the paper" in text) != student
