"""Recovery of the active columns."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyscreen._data.labels import find_columns
from pyscreen._options import whole_number
from pyscreen._result.result import Result
from pyscreen._typing import ColumnsLike, Indices

__all__ = ["false_positive_rate", "includes_true_model", "minimum_model_size", "true_positive_rate"]


def minimum_model_size(ranking: Result | ColumnsLike, active: ColumnsLike) -> int:
    """The fewest best-ranked columns that include every active one: the worst active rank.

    Parameters
    ----------
    ranking : Result, or array of int
        A result, or 0-based column indices, best first.
    active : indices or mask
        The columns of the true model. Names work too, beside a result.

    References
    ----------
    Fan and Song (2010), Sure independence screening in generalized linear models with
    NP-dimensionality.

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.metrics.minimum_model_size([4, 0, 3, 1, 2], active=[0, 1])
    4
    """
    if not isinstance(ranking, Result) and np.asarray(ranking).dtype == bool:
        raise ValueError("A mask has no order. Pass the result, or its whole ranking.")
    order, truth = _read(ranking, "ranking", active, None)
    places = np.flatnonzero(np.isin(order, truth))
    if len(places) < len(truth):
        raise ValueError(
            f"The ranking lacks the active column {np.setdiff1d(truth, order)[0]}. "
            "Pass the whole ranking, not the selection."
        )
    return int(places.max(initial=-1)) + 1


def true_positive_rate(selected: Result | ColumnsLike, active: ColumnsLike) -> float:
    """The share of the active columns that were selected, or sensitivity.

    Parameters
    ----------
    selected : Result, indices or mask
    active : indices or mask
        The columns of the true model. Names work too, beside a result.

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.metrics.true_positive_rate([0, 7, 9], active=[0, 1])
    0.5
    """
    chosen, truth = _read(selected, "selected", active, None)
    if not truth.size:
        raise ValueError("active is empty, so there is no true positive rate. Name its columns.")
    return float(np.isin(truth, chosen).mean())


def false_positive_rate(
    selected: Result | ColumnsLike, active: ColumnsLike, *, p: int | None = None
) -> float:
    """The share of the inactive columns that were selected, or 1 - specificity.

    Parameters
    ----------
    selected : Result, indices or mask
    active : indices or mask
        The columns of the true model. Names work too, beside a result.
    p : int, optional
        The number of columns, if neither a result nor a mask tells it.

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.metrics.false_positive_rate([0, 7, 9], active=[0, 1], p=10)
    0.25
    """
    p = _width(selected, active) if p is None else whole_number("p", p)
    if p is None:
        raise ValueError("Indices do not tell the number of columns. Pass it as p=.")
    chosen, truth = _read(selected, "selected", active, p)
    if len(truth) == p:
        raise ValueError("Every column is active, so there is no false positive rate.")
    return len(np.setdiff1d(chosen, truth)) / (p - len(truth))


def includes_true_model(selected: Result | ColumnsLike, active: ColumnsLike) -> bool:
    """Whether every active column was selected: the sure screening event of Fan and Lv (2008).

    Parameters
    ----------
    selected : Result, indices or mask
    active : indices or mask
        The columns of the true model. Names work too, beside a result.

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.metrics.includes_true_model([0, 7, 1], active=[0, 1])
    True
    """
    chosen, truth = _read(selected, "selected", active, None)
    return bool(np.isin(truth, chosen).all())


def _width(*arguments: Any) -> int | None:
    """The number of columns, if a result or a mask tells it."""
    for argument in arguments:
        if isinstance(argument, Result):
            return argument.p
        if np.asarray(argument).dtype == bool:
            return int(np.size(argument))
    return None


def _read(found: Any, field: str, active: Any, p: int | None) -> tuple[Indices, Indices]:
    p = p or _width(found, active)
    if isinstance(found, Result):
        return getattr(found, field), find_columns(found._names, p, active, "active")
    return find_columns(None, p, found, field), find_columns(None, p, active, "active")
