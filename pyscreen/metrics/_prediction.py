"""Prediction of censored times."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyscreen._data.samples import align, in_pandas, row_labels
from pyscreen._data.survival import Surv, as_survival, merge_near_ties
from pyscreen._data.values import as_array, is_pandas, read_variable
from pyscreen._messages import count
from pyscreen._options import real_number
from pyscreen._statistics import accuracy
from pyscreen._statistics.censoring import KaplanMeier, censoring_curve
from pyscreen._typing import Floats, ResponseLike, VectorLike

__all__ = ["brier_score", "uno_auc", "uno_c"]


def brier_score(
    y: ResponseLike, survival: VectorLike, t0: float, *, train: ResponseLike | None = None
) -> float:
    """The mean squared error of predicted chances of surviving past t0. Lower is better.

    A row with an event at a time t <= t0 adds survival^2 / G(t-), and a row that outlives t0 adds
    (1 - survival)^2 / G(t0), where G is the Kaplan-Meier curve of censoring.

    Parameters
    ----------
    y : Surv
    survival : array-like of shape (n,)
    t0 : float
    train : Surv, optional
        The rows that give G; by default y.

    References
    ----------
    Graf, Schmoor, Sauerbrei and Schumacher (1999).

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.metrics.brier_score(ps.Surv([1, 2, 3, 4], [1, 1, 0, 1]), [0, 0.5, 1, 1], t0=2.5)
    0.0625
    """
    y, chances, curve = _read(y, survival, "survival", train)
    if chances.min() < 0 or chances.max() > 1:
        raise ValueError("survival must hold probabilities, between 0 and 1, not risk scores.")
    return accuracy.brier(*_status(y, t0, curve), chances)


def uno_auc(
    y: ResponseLike, risk: VectorLike, t0: float, *, train: ResponseLike | None = None
) -> float:
    """The chance that a row with an event by t0 has a higher risk than one that outlives t0.

    An event at t has the weight 1 / G(t-), where G is the Kaplan-Meier curve of censoring. Equal
    risks count half.

    Parameters
    ----------
    y : Surv
    risk : array-like of shape (n,)
        Higher for an earlier event. Negate predicted times and chances of survival.
    t0 : float
    train : Surv, optional
        The rows that give G; by default y.

    References
    ----------
    Uno, Cai, Tian and Wei (2007).

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.metrics.uno_auc(ps.Surv([1, 2, 3, 4], [1, 1, 0, 1]), [9, 4, 5, 0], t0=2.5)
    0.75
    """
    y, risk, curve = _read(y, risk, "risk", train)
    failed, alive = _status(y, t0, curve)
    if not failed.any():
        raise ValueError(f"There is no event by t0={t0:g}, so there is no AUC. Choose a later t0.")
    return accuracy.auc(failed, alive, risk)


def uno_c(
    y: ResponseLike,
    risk: VectorLike,
    tau: float | None = None,
    *,
    train: ResponseLike | None = None,
) -> float:
    """The chance that, of two rows, the one with the earlier event has the higher risk.

    A pair counts if its first event is at a time t < tau, with the weight 1 / G(t-)^2, where G is
    the Kaplan-Meier curve of censoring. Equal risks count half. A row censored at the time of an
    event has outlived it.

    Parameters
    ----------
    y : Surv
    risk : array-like of shape (n,)
        Higher for an earlier event. Negate predicted times and chances of survival.
    tau : float, optional
        By default there is no limit. One before the last few times steadies the estimate.
    train : Surv, optional
        The rows that give G; by default y.

    References
    ----------
    Uno, Cai, Pencina, D'Agostino and Wei (2011).

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.metrics.uno_c(ps.Surv([1, 2, 3, 4], [1, 1, 0, 1]), [9, 4, 5, 0])
    0.8
    """
    y, risk, curve = _read(y, risk, "risk", train)
    limit = np.inf if tau in (None, np.inf) else real_number("tau", tau)
    return accuracy.concordance(y.time, y.event, risk, limit, curve)


def _read(y: Any, predicted: Any, name: str, train: Any) -> tuple[Surv, Floats, KaplanMeier]:
    y, predicted = as_survival(y), in_pandas(predicted)
    column = predicted if is_pandas(predicted, "Series") else as_array(predicted, name)
    if column.shape not in ((len(y),), (len(y), 1)) or not len(y):
        raise ValueError(
            f"y has {count(len(y), 'row')}, but {name} has shape {column.shape}. Give one "
            "prediction a row."
        )
    variable = read_variable(column[:, 0] if column.ndim == 2 else column, name)
    if variable.levels is not None:
        raise TypeError(f"{name} holds labels. Give numbers.")
    values = variable.values[align(y._labels, row_labels(predicted), name, "y")]
    y = Surv(merge_near_ties(y.time), y.event)
    source = y if train is None else as_survival(train)
    return y, values, censoring_curve(source.time, source.event)


def _status(y: Surv, t0: Any, curve: KaplanMeier) -> tuple[Floats, Floats]:
    if real_number("t0", t0) >= y.time.max():
        raise ValueError(
            f"t0={t0:g} is not before the end of follow-up ({y.time.max():g}), so nobody is known "
            "to outlive it. Choose an earlier t0."
        )
    return accuracy.status_weights(y.time, y.event, t0, curve)
