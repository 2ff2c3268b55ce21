# The public names. Editors and type checkers read this list, and lazy_loader loads each name from
# it when it is first used. Each comment below becomes a row of the index in docs/api.md.

# Reconstruct a sparse signal
from .solvers._reconstruct import reconstruct as reconstruct
from .core._support.result import Reconstruction as Reconstruction
from .core._support.result import History as History
from .solvers._reconstruct_nonuniform import reconstruct_nonuniform as reconstruct_nonuniform
from .solvers._reconstruct_nonuniform import ContinuousReconstruction as ContinuousReconstruction
from .core._nonuniform import interpolation_matrix as interpolation_matrix

# Estimate it through noise
from .inference._estimate import estimate as estimate
from .inference._estimate_result import Estimate as Estimate

# Decide whether to trust the result
from .inference._certificate import certify as certify
from .inference._certificate import Certificate as Certificate
from .core._uniqueness import check_uniqueness as check_uniqueness
from .core._uniqueness import Uniqueness as Uniqueness
from .core._measures import detect_recovery as detect_recovery

# Make test signals, and measure errors
from .core._signals import sparse_signal as sparse_signal
from .core._signals import SparseSignal as SparseSignal
from .core._signals import trial as trial
from .core._signals import Trial as Trial
from .core._signals import add_noise as add_noise
from .core._measures import srr as srr
from .core._measures import mae as mae
from .core._measures import sparsity_measure as sparsity_measure
from .core._measures import RECOVERED_DB as RECOVERED_DB
from . import paper as paper

# Run many trials
from .sweeps import sweep as sweep
from .sweeps import summarize as summarize
from .sweeps import transition as transition

# Go beyond the paper
from .inference._corruption import find_corrupted as find_corrupted
from .inference._estimate import find_tones as find_tones
from .inference._estimate_result import Tones as Tones
from .gaps._images import fill_image as fill_image

# Fill a real recording
from .files import read_signal as read_signal
from .files import mark_corrupted as mark_corrupted
from .gaps import fill_gaps as fill_gaps
from .gaps import FilledGaps as FilledGaps
from .files import write_signal as write_signal
from .files import CO2_PATH as CO2_PATH

__version__: str
