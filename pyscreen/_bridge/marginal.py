"""Marginal, conditional and group fits by R's glm and survival::coxph."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from pyscreen._bridge import session
from pyscreen._data.survival import Surv
from pyscreen._typing import Floats, Indices

__all__ = ["group_fits", "marginal_fits"]


def marginal_fits(
    X: Floats, y: Any, family: str, covariates: Floats | None = None, ties: str = "efron"
) -> dict[str, Floats]:
    """For each column, its "coef" and "deviance_drop" and the "wald" and "score" chi-squares."""
    found = group_fits(X, y, np.arange(X.shape[1]), family, covariates, ties)
    return {name: values for name, values in found.items() if name != "se"}


def group_fits(
    X: Floats, y: Any, groups: Indices, family: str, covariates: Floats | None, ties: str
) -> dict[str, Floats]:
    """The same and "se", from the fit of the column's group, which a number labels."""
    if isinstance(y, Surv):
        session.require("survival")
        y = np.column_stack([y.time, y.event])
    functions = session.source(os.path.join(os.path.dirname(__file__), "marginal.R"))
    return session.call(functions["fits"], X, y, family, covariates, ties, groups)
