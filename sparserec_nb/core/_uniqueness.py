"""Could another signal, as sparse, have the same available samples? The paper's Section 3.

Two such signals differ by a signal that is zero at every available sample. So the result is unique
if each signal that lives on the missing samples alone has many nonzero bins. The fewest bins
belong to evenly spaced pulses, so for N = 2^r the theorem counts, for each h:

    Q_{2^h}      the most missing samples that share one remainder modulo 2^h;
    S_{2^(r−h)}  the bins of the result in its Q_{2^h} − 1 emptiest classes modulo 2^(r−h).

The theorem has counterexamples, so `universal_size` gives a second bound, which is a guarantee.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._support.inputs import as_mask, check_integer
from ._support.result import Array

MAX_LENGTH = 2**24


@dataclass(frozen=True)
class Uniqueness:
    """The paper's theorem and a guaranteed bound, side by side.

    Attributes
    ----------
    sparsity : int
        The number s of bins in the support.
    q_counts, s_counts : list of int
        The paper's Q_{2^h} and S_{2^(r−h)}, for h = 0 … r − 1.
    theorem_bound : int
        The right side of the theorem's inequality, with its two signs corrected.
    theorem_holds : bool
        Whether s is below that bound. This is an indication, not a proof: it has counterexamples.
    theorem_max_sparsity : int
        The largest s that the theorem accepts on any support, which is the case S = 0.
    universal_size : int
        The size Ω of a subset of the available positions on which any Ω bins are independent.
    guaranteed : bool
        Whether it is certain that no other signal with up to `guaranteed_max_sparsity` bins has
        the same samples. False does not mean that a second signal exists.
    guaranteed_max_sparsity : int
        The largest s for which it is certain: Ω/2, or N when nothing is missing.

    Examples
    --------
    >>> sr.check_uniqueness(16, missing=[0, 8], support=[1, 15]).guaranteed_max_sparsity
    3
    """

    sparsity: int
    q_counts: list[int]
    s_counts: list[int]
    theorem_bound: int
    theorem_holds: bool
    theorem_max_sparsity: int
    universal_size: int
    guaranteed: bool
    guaranteed_max_sparsity: int


def check_uniqueness(n: int, missing: ArrayLike, support: ArrayLike) -> Uniqueness:
    """Return a `Uniqueness`: the paper's theorem, and a bound that is a guarantee.

    Both ask whether another signal, with no more nonzero DFT bins than `support`, can have the same
    available samples. The theorem is used with two signs corrected, as its own example requires::

        s < N − max_h {2^h (Q_{2^h} − 1) + s − 2 S_{2^(r−h)}}.

    Parameters
    ----------
    n : int
        The signal's length, a power of two.
    missing : array_like
        The missing samples, as indices or a boolean mask.
    support : array_like
        The nonzero DFT bins of the reconstruction, as indices or a boolean mask.

    See Also
    --------
    certify : A test for any N, which accepts far more of the right results.

    References
    ----------
    L. Stanković and M. Daković, "On the Reconstruction of Randomly Sampled Sparse Signals Using an
    Adaptive Gradient Algorithm", arXiv:1412.0624, Section 3.

    Examples
    --------
    >>> answer = sr.check_uniqueness(128, sr.paper.MISSING, sr.paper.SUPPORT)
    >>> answer.theorem_holds, answer.guaranteed
    (True, False)
    """
    n = check_integer(n, "n", 2, MAX_LENGTH)
    if n & (n - 1):
        raise ValueError(f"the uniqueness theorem needs n to be a power of two, not {n}")
    absent = as_mask(missing, n, "missing")
    bins = as_mask(support, n, "support")
    if absent.all():
        raise ValueError("all samples are missing; at least one must be available")
    s = int(bins.sum())

    # Both lists are for the moduli 1, 2, 4, … N/2 of the positions.
    q_counts = [int(counts.max()) for counts in reversed(_halvings(absent)[1:])]
    pairs = zip(q_counts, _halvings(bins), strict=False)
    s_counts = [_sum_of_smallest(counts, q - 1) for q, counts in pairs]
    spans = [2**h * (q - 1) for h, q in enumerate(q_counts)]
    bound = n - max(span + s - 2 * shared for span, shared in zip(spans, s_counts, strict=True))
    omega = universal_size(~absent)
    whole = not absent.any()
    certain = n if whole else omega // 2
    return Uniqueness(
        sparsity=s,
        q_counts=q_counts,
        s_counts=s_counts,
        theorem_bound=bound,
        theorem_holds=whole or s < bound,
        theorem_max_sparsity=n if whole else (n - max(spans) - 1) // 2,
        universal_size=omega,
        guaranteed=s <= certain,
        guaranteed_max_sparsity=certain,
    )


def residue_counts(mask: Array, modulus: int) -> Array:
    """Count the marked positions in each residue class modulo a divisor of the length."""
    return mask.reshape(-1, modulus).sum(axis=0)


def _halvings(mask: Array) -> list[Array]:
    """Return the `residue_counts` modulo N, N/2, … 1. Each comes from the last, so it is O(N)."""
    counts = [mask.astype(np.int32)]
    while counts[-1].size > 1:
        counts.append(residue_counts(counts[-1], counts[-1].size // 2))
    return counts


def _sum_of_smallest(counts: Array, how_many: int) -> int:
    return int(np.partition(counts, how_many - 1)[:how_many].sum()) if how_many > 0 else 0


def universal_size(available: Array) -> int:
    """Return the size Ω of a subset of the marked positions that is even modulo every 2^h.

    On such a set any Ω columns of the DFT are independent (Osgood, Siripuram and Wu).
    """
    remaining = available.copy()
    size = 0
    while remaining.any():
        classes = [remaining]  # which residues are covered, modulo N, N/2, N/4, …
        while not classes[-1].all():
            classes.append(np.logical_or(*np.split(classes[-1], 2)))
        modulus = classes[-1].size
        size += modulus
        if modulus == remaining.size:
            break
        # One class modulo 2·modulus is used up for each residue: the lower, if it is covered.
        lower = classes[-2][:modulus]
        remaining.reshape(-1, 2 * modulus)[:, np.concatenate([lower, ~lower])] = False
    return size
