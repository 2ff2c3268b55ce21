"""The recovery maps of Example 1, with their workers and checkpoints."""

from ._experiment import SRR_CEILING_DB, summarize, sweep, transition

__all__ = ["SRR_CEILING_DB", "summarize", "sweep", "transition"]
