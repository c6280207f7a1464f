"""R's own fits, through the functions in the R files beside this one."""

from typing import Any

import numpy as np

from pyscreen._data.survival import Surv
from pyscreen._fitting.problem import Penalty
from pyscreen._rpy2 import session
from pyscreen._typing import Bools, Floats, Indices

__all__ = [
    "distance_correlations", "fits", "model", "penalized_path", "rank_correlations",
    "run_screening", "run_sis",
]  # fmt: skip


def model(family: str, y: Any, ties: str = "efron", **rows: Any) -> dict[str, Any]:
    """As the R files take it. The rows may be z, weights, offset, strata and clusters, as numbers.

    The family "conditional" is the conditional logistic model of the strata.
    """
    if isinstance(y, Surv):
        y, rows = y.time, rows | {"event": y.event, "entry": y.entry, "competing": y.competing}
    present = {name: values for name, values in rows.items() if values is not None}
    return {"family": family, "ties": ties, "rows": {"y": y, **present}}


def fits(
    X: Floats,
    model: dict[str, Any],
    test: str = "ratio",
    groups: Indices | None = None,
    categories: Bools | None = None,
) -> dict[str, Floats]:
    """For each column, from the fit of its group, which a number labels. NaN if that fails.

    "estimate" and "se" are in the column's units, with a place for each of its categories or of
    the classes of y but the first. "coef" is per standard deviation. "wald" and, if it is the
    `test`, "score" are chi-squares, and "log_p" is that test's. The others are "df", "n",
    "deviance_drop" and "null_deviance".
    """
    groups = np.arange(X.shape[1]) if groups is None else groups
    categories = np.zeros(X.shape[1], bool) if categories is None else categories
    return session.call_in("marginal.R", "fits", X, model, groups, categories, test)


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
    x: Floats, model: dict[str, Any], penalty: Penalty, lambdas: Floats, factor: Floats
) -> Floats:
    """The slopes by lambda, column and class, at a tight tolerance."""
    session.require("ncvreg" if penalty.concavity else "glmnet")
    name, options = "glmnet_path", (penalty.l1_ratio,)
    if penalty.concavity:
        name, options = "ncvreg_path", (penalty.name.upper(), penalty.concavity)  # type: ignore[assignment]
    return session.call_in("packages.R", name, x, model, lambdas, *options, factor)["path"]
