"""Recover the missing samples of a sparse signal, after Stanković and Daković (arXiv:1412.0624)."""

from . import paper
from .measures import RECOVERED_DB, detect_recovery, mae, sparsity_measure, srr
from .nonuniform import ContinuousReconstruction, interpolation_matrix, reconstruct_nonuniform
from .recovery import reconstruct
from .result import History, Reconstruction
from .signals import SparseSignal, Trial, add_noise, sparse_signal, trial
from .sweeps import summarize, sweep
from .uniqueness import Uniqueness, check_uniqueness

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
    "paper",
    "reconstruct",
    "reconstruct_nonuniform",
    "sparse_signal",
    "sparsity_measure",
    "srr",
    "summarize",
    "sweep",
    "trial",
]
