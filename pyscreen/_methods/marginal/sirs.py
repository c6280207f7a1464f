"""Sure independent ranking and screening."""

from __future__ import annotations

from pyscreen._engine.pipeline import screen
from pyscreen._inputs.dataset import read_dataset
from pyscreen._inputs.model_free import read_ordered_or_survival
from pyscreen._result.result import Result
from pyscreen._statistics.sirs import Omega
from pyscreen._typing import MatrixLike, Missing, NamesLike, RandomState, ResponseLike
from pyscreen.rules import Rule

__all__ = ["sirs"]


def sirs(
    X: MatrixLike,
    y: ResponseLike,
    *,
    keep: int | Rule | None = None,
    missing: Missing = "raise",
    n_jobs: int | None = None,
    random_state: RandomState | None = None,
    progress: bool | None = None,
    feature_names: NamesLike | None = None,
) -> Result:
    """Screen by how a column's mean changes with the order of y, without a model.

    For a column x with mean 0 and standard deviation 1 the score is

        mean over k of (mean over i of x[i] v[i] I(y[i] < y[k]))^2.

    v is 1. For censored times it is 0 on censored rows and otherwise 1 / G(y-)^2, where G is the
    Kaplan-Meier curve of censoring.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n, p)
    y : array-like of shape (n,), or Surv
        Numbers, two classes, an ordered factor, or censored times.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default floor(n / log n) columns. There are no p-values; the authors' threshold is
        ``rules.Auxiliary``.
    missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.

    References
    ----------
    Zhu, Li, Li and Zhu (2011), Model-free feature screening for ultrahigh-dimensional data; Zhao
    and Li, Sure screening for estimating equations in ultra-high dimensions, for censoring.

    Examples
    --------
    >>> import numpy as np
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(200, 5000, random_state=0)
    >>> sorted(ps.sirs(data.X, np.exp(data.y), keep=3).names)
    ['x0', 'x1', 'x2']
    """
    data = read_dataset(
        X, y, reader=read_ordered_or_survival, missing=missing, feature_names=feature_names
    )
    return screen(
        "sirs",
        data,
        lambda data: Omega(data.response),
        keep=keep,
        n_jobs=n_jobs,
        random_state=random_state,
        progress=progress,
    )
