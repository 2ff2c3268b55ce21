"""The paper's own figures and sets. They serve only as inputs and for comparison.

Examples
--------
>>> len(sr.paper.AVAILABLE), sr.paper.N
(16, 128)
"""

__all__ = [
    "AVAILABLE",
    "MISSING",
    "MISSING_MOD_4",
    "N",
    "Q_COUNTS",
    "SUPPORT",
    "S_COUNTS",
    "TABLE_1",
    "TABLE_1_COLUMNS",
]

TABLE_1_COLUMNS = ["s", "Q", "MAE LP", "MAE AS", "ms LP", "ms AS"]
"""The columns of Table 1: the error and time of the linear program (LP) and adaptive step (AS)."""
TABLE_1 = [
    (6, 16, 1.719e-4, 3.959e-7, 43.390, 13.433),
    (10, 16, 1.124e-4, 3.730e-7, 41.121, 13.393),
    (16, 16, 2.575e-4, 5.943e-7, 41.569, 14.003),
    (6, 32, 3.238e-4, 8.000e-7, 38.492, 25.733),
    (10, 32, 3.454e-4, 1.133e-6, 38.578, 27.270),
    (16, 32, 1.068e-3, 1.818e-6, 46.595, 29.636),
    (6, 45, 1.000e-3, 1.295e-6, 41.317, 36.442),
    (10, 45, 4.731e-3, 1.878e-6, 39.162, 41.843),
    (16, 45, 2.415e-3, 2.751e-6, 42.910, 54.350),
]
"""The nine rows of Table 1, with the times in milliseconds."""

N = 128
"""The length of Example 2's signal."""
AVAILABLE = [7, 14, 18, 21, 34, 37, 51, 69, 79, 82, 89, 90, 99, 100, 113, 117]
"""Example 2's 16 available positions."""
MISSING = [n for n in range(N) if n not in AVAILABLE]
"""Example 2's 112 missing positions."""
SUPPORT = [22, 35, 59, 69, 93, 106]
"""Example 2's six nonzero bins."""
Q_COUNTS = [112, 58, 31, 16, 8, 4, 2]
"""The theorem's Q for Example 2, at each level h."""
S_COUNTS = [0, 0, 4, 5, 4, 4, 2]
"""The theorem's S for Example 2, at each level h."""
MISSING_MOD_4 = [31, 26, 27, 28]
"""How many of Example 2's missing positions leave each remainder on division by 4."""
