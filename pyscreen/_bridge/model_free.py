"""Distance correlation by R's package energy, and rank correlation by cor and cor.test."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from pyscreen._bridge import session
from pyscreen._typing import Floats, Indices

__all__ = ["distance_correlations", "rank_correlations"]


def distance_correlations(X: Floats, Y: Floats, groups: Indices | None = None) -> dict[str, Floats]:
    """For each column, the "dcor", "bcdcor" and "t" of its group, which a number labels."""
    session.require("energy")
    return _call("distance", X, Y, np.arange(X.shape[1]) if groups is None else groups)


def rank_correlations(X: Floats, y: Floats, method: str) -> dict[str, Floats]:
    """For each column, the correlation "coef" and the large-sample "pvalues"."""
    return _call("ranks", X, y, method)


def _call(name: str, *arguments: Any) -> dict[str, Floats]:
    functions = session.source(os.path.join(os.path.dirname(__file__), "model_free.R"))
    return session.call(functions[name], *arguments)
