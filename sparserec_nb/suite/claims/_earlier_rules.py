"""Rules for the notebooks of earlier releases, where those gather other evidence than today's."""

from collections.abc import Callable

import numpy as np

from ...core._support.result import Array
from ._findings import Judgement, decibels, decide


def other_transforms(scores: Array, precision_db: float) -> Judgement:
    """Judge the SRRs of signals that are sparse in the DCT, as release 1bbb1ad did."""
    score = np.median(scores)
    return decide(score >= precision_db - 20, f"The median SRR is {score:.0f} dB.")


def precomputed_spectra(agreement: float) -> Judgement:
    """Judge the SRR of the package's iterate against the notebook's, as release 08c0c7a did."""
    return decide(agreement > 100, f"They agree to {decibels(agreement, 100)}.")


# Each rule and its text, by the claim and the number of pieces of evidence.
EARLIER_RULES: dict[tuple[str, int], tuple[Callable[..., Judgement], str]] = {
    ("precomputed-spectra", 1): (
        precomputed_spectra,
        "The notebook's code, with DFTs, and the package, with D(k), agree to 100 dB after 5 "
        "iterations.",
    ),
    ("other-transforms", 2): (
        other_transforms,
        "Signals that are sparse in the DCT are recovered to within 20 dB of the required "
        "precision, in the median.",
    ),
}
