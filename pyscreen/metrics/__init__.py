"""How well a screening recovers a known model, and how well a model predicts censored times."""

from pyscreen.metrics._prediction import brier_score, uno_auc, uno_c
from pyscreen.metrics._recovery import (
    false_positive_rate,
    includes_true_model,
    minimum_model_size,
    true_positive_rate,
)

__all__ = [
    "brier_score", "false_positive_rate", "includes_true_model", "minimum_model_size",
    "true_positive_rate", "uno_auc", "uno_c",
]  # fmt: skip
