"""The words in which every widget puts the certificate beside the true error."""

import numpy as np

from ...core._measures import srr
from ...core._support.result import Array, Reconstruction
from ...inference._certificate import certify


def verdict(truth: Array, result: Reconstruction) -> str:
    """Return a phrase such as ``certified, true SRR 124 dB``, for a headline or a title.

    The certificate sees only the result. The SRR also sees `truth`, so a reader can compare them.
    """
    certificate = certify(result)
    if certificate.recovered:
        finding = "certified"
    elif certificate.ambiguous:
        finding = "not certified (a twin fits too)"
    elif certificate.twin is not None:  # the paper's fourth case, or a descent that stopped early
        finding = "not certified (the solver fell short)"
    else:
        finding = "not certified"
    score = srr(truth, result.signal)
    error = "no error" if np.isposinf(score) else f"true SRR {score:z.0f} dB"
    return f"{finding}, {error}"
