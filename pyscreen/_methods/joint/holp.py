"""High-dimensional ordinary least squares projection."""

from __future__ import annotations

import importlib
from typing import Any

from pyscreen import _typing as t
from pyscreen._families import FamilyName
from pyscreen._families.base import Family
from pyscreen._fitting.projection import Projection
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import method
from pyscreen._options import real_number
from pyscreen._result.result import Result
from pyscreen.rules import Rule

__all__ = ["holp", "read_ridge"]


@method("isis#holp", "n² p", "it has weight in the fit of all columns")
def holp(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    family: FamilyName | None = None,
    ridge: float | None = None,
    keep: int | Rule | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    ties: t.Ties = "efron",
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    factors: t.Factors | None = None,
) -> Result:
    """Rank the columns by their coefficients in the least-norm fit of all of them at once.

    With the columns centred and scaled to unit standard deviation, and y centred,

        beta = X' (X X' + ridge I)^+ y.

    For p < n and no ridge that is ordinary least squares. Other families maximize the
    log-likelihood less ridge |beta|^2 / 2. Unlike marginal screening, it is not misled by a factor
    that all the columns share. It takes n^2 p operations, and for p >= n no copy of X.

    Parameters
    ----------
    X, y, family
        As in :func:`sis`.
    ridge : float, optional
        By default 0 for "gaussian", and otherwise n, which is close to glmnet's lambda of 1. A
        linear fit needs some ridge when p is near n.
    adjust, given
        Covariates and columns that are in the fit without a penalty.
    keep, ties, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.
    factors
        As in :func:`sis`.

    Returns
    -------
    Result
        ``coef`` is beta, per standard deviation, and 0 for a given column. For "multinomial" it is
        None, ``details["coef"]`` has a column for each class, and the score is sqrt(2) times the
        norm of a row.

    References
    ----------
    Wang and Leng (2016), High dimensional ordinary least squares projection for screening
    variables.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.partition_design(1, p=1000, random_state=0)
    >>> 5 in ps.sis(data.X, data.y).selected, 5 in ps.holp(data.X, data.y).selected
    (False, True)
    """
    call = Call(holp, locals())
    data = call.read()
    level = read_ridge(ridge, data.family)
    return call.screen(data, lambda data: Projection(data, level), keep)


def read_ridge(ridge: Any, family: Family) -> float | None:
    importlib.import_module("scipy.linalg")  # now, so that the limit on BLAS threads covers it
    if ridge is None:
        return None
    level = real_number("ridge", ridge)
    if level < 0 or (level == 0 and not family.linear):
        bound = "at least 0" if family.linear else f"above 0 for family={family.name!r}"
        raise ValueError(f"ridge must be {bound}; got {ridge}.")
    return level
