"""Calls of the R packages SIS, screening, glmnet and ncvreg."""

from __future__ import annotations

from typing import Any

from pyscreen._fitting.problem import Penalty
from pyscreen._rpy2 import session
from pyscreen._typing import Floats

__all__ = ["penalized_path", "run_screening", "run_sis"]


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
