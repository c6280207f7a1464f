"""How well a screening did, when the true model is known."""

from pyscreen.metrics._recovery import (
    false_positive_rate,
    includes_true_model,
    minimum_model_size,
    true_positive_rate,
)

__all__ = ["false_positive_rate", "includes_true_model", "minimum_model_size", "true_positive_rate"]
