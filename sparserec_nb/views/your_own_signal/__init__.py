"""Notebook 06: a real recording, its gaps and their fill. Complex values show their real part."""

from ._figures import closeups, overview, players, score, spectrum
from ._repair import Repair
from ._text import methods, verdict
from ._widget import repair_explorer

__all__ = [
    "Repair",
    "closeups",
    "methods",
    "overview",
    "players",
    "repair_explorer",
    "score",
    "spectrum",
    "verdict",
]
