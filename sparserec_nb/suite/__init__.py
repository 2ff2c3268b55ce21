"""What turns the notebooks into a suite: their parameters, claims, command and report."""

from .companion import Companion

__all__ = ["Companion"]
