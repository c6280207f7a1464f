"""Rules that decide how many columns to keep. Pass one as ``keep=`` to any method.

No rule selects a constant column, and columns passed as ``given`` are always kept.
"""

from pyscreen.rules._base import Rule
from pyscreen.rules._cross_validated import CrossValidated
from pyscreen.rules._ebic import EBIC
from pyscreen.rules._error_rates import FDR, FalsePositives
from pyscreen.rules._fixed import Threshold, Top
from pyscreen.rules._resampling import Auxiliary, Permutation

__all__ = [
    "EBIC", "FDR", "Auxiliary", "CrossValidated", "FalsePositives", "Permutation", "Rule",
    "Threshold", "Top",
]  # fmt: skip
