"""What turns the notebooks into a suite: their parameters, claims, command and report."""

import lazy_loader as _lazy_loader

from ._companion import Companion
from ._numbers import read_numbers

__all__ = ["Companion", "read_numbers"]

# A module loads when it is first used, as in ``sr.suite.exercises``.
__getattr__ = _lazy_loader.attach(__name__, ["cli", "exercises", "measuring", "reference"])[0]
