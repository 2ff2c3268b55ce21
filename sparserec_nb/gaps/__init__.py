"""Fill the gaps of real recordings. Not from the paper."""

from ._filling import fill_gaps
from ._result import FilledGaps

__all__ = ["FilledGaps", "fill_gaps"]
