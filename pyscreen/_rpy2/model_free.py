"""Distance correlation by R's package energy, and rank correlation by cor and cor.test."""

from __future__ import annotations

import numpy as np

from pyscreen._rpy2 import session
from pyscreen._typing import Floats, Indices

__all__ = ["distance_correlations", "rank_correlations"]


def distance_correlations(X: Floats, Y: Floats, groups: Indices | None = None) -> dict[str, Floats]:
    """For each column, the "dcor", "bcdcor" and "t" of its group, which a number labels."""
    session.require("energy")
    return session.call_in(
        "model_free.R", "distance", X, Y, np.arange(X.shape[1]) if groups is None else groups
    )


def rank_correlations(X: Floats, y: Floats, method: str) -> dict[str, Floats]:
    """For each column, the correlation "coef" and the large-sample "pvalues"."""
    return session.call_in("model_free.R", "ranks", X, y, method)
