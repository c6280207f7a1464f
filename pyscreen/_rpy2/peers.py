"""R's own fits, through the functions in the R files beside this one."""

from typing import Any

import numpy as np

from pyscreen._fitting.problem import Penalty
from pyscreen._rpy2 import session
from pyscreen._typing import Floats, Indices

__all__ = [
    "deviance_drops", "distance_correlations", "group_fits", "marginal_fits", "penalized_path",
    "rank_correlations", "run_screening", "run_sis",
]  # fmt: skip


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


def distance_correlations(X: Floats, Y: Floats, groups: Indices | None = None) -> dict[str, Floats]:
    """For each column, the "dcor", "bcdcor" and "t" of its group, which a number labels."""
    session.require("energy")
    return session.call_in(
        "model_free.R", "distance", X, Y, np.arange(X.shape[1]) if groups is None else groups
    )


def rank_correlations(X: Floats, y: Floats, method: str) -> dict[str, Floats]:
    """For each column, the correlation "coef" and the large-sample "pvalues"."""
    return session.call_in("model_free.R", "ranks", X, y, method)


def run_sis(x: Floats, y: Any, **options: Any) -> dict[str, Floats]:
    """With the options and the fields of compat.SIS."""
    session.require("SIS")
    return session.call_in("packages.R", "sis", x, y, _dotted(options))


def run_screening(x: Floats, y: Any, **options: Any) -> dict[str, Floats]:
    session.require("screening")
    return session.call_in("packages.R", "screen", x, y, _dotted({"method": "holp", **options}))


def _dotted(options: dict[str, Any]) -> dict[str, Any]:
    named = {"family": "gaussian", **options}
    return {name.replace("_", "."): value for name, value in named.items() if value is not None}


def penalized_path(
    x: Floats, y: Any, family: str, penalty: Penalty, lambdas: Floats, factor: Floats
) -> Floats:
    """The slopes by lambda, column and class, at a tight tolerance."""
    session.require("ncvreg" if penalty.concavity else "glmnet")
    name, options = "glmnet_path", (penalty.l1_ratio,)
    if penalty.concavity:
        name, options = "ncvreg_path", (penalty.name.upper(), penalty.concavity)  # type: ignore[assignment]
    return session.call_in("packages.R", name, x, y, family, lambdas, *options, factor)["path"]
