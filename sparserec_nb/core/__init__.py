"""The helper: the paper's algorithms in six files. A copy of this folder runs by itself.

Each of the paper's four topics has one function to call, and one file to read.

Topic                    Call                     Read
Gradient reconstruction  reconstruct_gradient     _algorithm.py
The LP comparison        reconstruct_lp           _lp.py
Uniqueness               check_uniqueness         _uniqueness.py
Nonuniform sampling      reconstruct_nonuniform   _nonuniform.py

>>> from sparserec_nb import core
>>> case = core.trial(n=128, s=6, m=64)
>>> core.srr(case.truth, core.reconstruct_gradient(case.samples).signal) > 100
True

`_signals.py` has the test signals of equation (9), and `_measures.py` the errors and sparsity
measures. Equation numbers are the paper's. All that serves these six files is in `_support/`.
"""

from ._lp import reconstruct_lp
from ._measures import RECOVERED_DB, detect_recovery, mae, sparsity_measure, srr
from ._nonuniform import ContinuousReconstruction, interpolation_matrix, reconstruct_nonuniform
from ._signals import SparseSignal, Trial, add_noise, sparse_signal, trial
from ._support.gradient import reconstruct_gradient
from ._support.result import History, Reconstruction
from ._uniqueness import Uniqueness, check_uniqueness

__all__ = [
    "RECOVERED_DB",
    "ContinuousReconstruction",
    "History",
    "Reconstruction",
    "SparseSignal",
    "Trial",
    "Uniqueness",
    "add_noise",
    "check_uniqueness",
    "detect_recovery",
    "interpolation_matrix",
    "mae",
    "reconstruct_gradient",
    "reconstruct_lp",
    "reconstruct_nonuniform",
    "sparse_signal",
    "sparsity_measure",
    "srr",
    "trial",
]
