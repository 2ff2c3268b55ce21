"""The helper: the paper and nothing else, on NumPy, SciPy and numba alone.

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

The other modules serve those four. Equation numbers are the paper's.

Experiments
    _signals     the test signals of equation (9), with noise and missing samples
    _measures    errors and sparsity measures
Algorithm 1, made quick and general
    _gradient    every case as one problem: minimise Σ|Y₀ + Σ zᵢ Dᵢ| over real z
    _kernel      the compiled descent that solves it
    _transforms  the DFT, the DCT, or a given matrix
    _history     the record of a descent
Around the solvers
    _problem     from the caller's samples to a result
    _result      what a reconstruction returns
    _inputs      checks of the samples
    _arguments   checks of the options
    _slips       warnings of likely mistakes
    _progress    progress and interrupts
    _compiling   numba's cache, and a notice while it compiles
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
