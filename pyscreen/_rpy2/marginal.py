"""Marginal, conditional and group fits by R's glm and survival::coxph."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyscreen._rpy2 import session
from pyscreen._typing import Floats, Indices

__all__ = ["deviance_drops", "group_fits", "marginal_fits"]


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
    return session.call_in("marginal.R", "fits", X, y, family, covariates, ties, groups)


def deviance_drops(
    X: Floats, y: Any, family: str, covariates: Floats | None, ties: str
) -> dict[str, Floats]:
    """Each column's "deviance_drop", and the "null_deviance"; for Cox, -2 log-likelihood."""
    return session.call_in("marginal.R", "deviance_drops", X, y, family, covariates, ties)
