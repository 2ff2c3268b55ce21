"""What turns the notebooks into a suite: their parameters, claims, command and report."""

from ._companion import Companion
from ._numbers import read_numbers

__all__ = ["Companion", "read_numbers"]
