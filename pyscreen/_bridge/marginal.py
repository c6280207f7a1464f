"""Marginal and conditional fits by R's glm and survival::coxph."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from pyscreen._bridge import session
from pyscreen._data.survival import Surv
from pyscreen._typing import Floats

__all__ = ["marginal_fits"]


def marginal_fits(
    X: Floats, y: Any, family: str, covariates: Floats | None = None, ties: str = "efron"
) -> dict[str, Floats]:
    """For each column, its "coef" and "deviance_drop" and the "wald" and "score" chi-squares."""
    if isinstance(y, Surv):
        session.require("survival")
        y = np.column_stack([y.time, y.event])
    functions = session.source(os.path.join(os.path.dirname(__file__), "marginal.R"))
    return session.call(functions["marginal"], X, y, family, covariates, ties)
