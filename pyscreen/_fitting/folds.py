"""Folds, and the held-out performance of a boosted model on some of the columns."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pyscreen._data.clusters import read_row_codes
from pyscreen._data.predictors import read_finite
from pyscreen._data.views import Columns
from pyscreen._equations.glm import expit
from pyscreen._equations.spec import ModelSpec, as_y
from pyscreen._fitting.boosted import BoostedFit
from pyscreen._fitting.boosting import Schedule
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count
from pyscreen._options import whole_number
from pyscreen._scores.base import Walker
from pyscreen._statistics.accuracy import auc, brier, concordance, status_weights
from pyscreen._statistics.censoring import censoring_curve
from pyscreen._typing import Floats, Indices

__all__ = ["Judge", "Metric", "held_out_eta", "make_folds", "read_folds"]

Metric = Literal["loss", "auc", "brier", "concordance"]
METRICS = {  # and the models that each suits, if not all
    "loss": None,
    "auc": ("logistic", "t_year"),
    "brier": ("logistic", "t_year"),
    "concordance": ("cox", "aft", "t_year"),
}


class Judge:
    """Scores the linear predictor of held-out rows. The censoring curve is that of all rows."""

    def __init__(self, model: ModelSpec, data: Dataset, metric: str | None) -> None:
        usual = {"t_year": "auc", "cox": "concordance", "aft": "concordance"}
        self.metric = metric or usual.get(model.name or "", "loss")
        suited = METRICS[self.metric]
        if suited is not None and model.name not in suited:
            raise ValueError(
                f"metric={self.metric!r} needs the model {' or '.join(map(repr, suited))}. "
                "Give CrossValidated one of those, or another metric."
            )
        self.data, self.equation, self.name = data, model.equation(data), model.name
        self.sign = 1 if self.metric in ("auc", "concordance") else -1  # so that more is better
        time, event = data.response.values, data.response.event
        self.equation.prepare(as_y(data.response))  # which checks t0
        self.strata = data.response.strata()
        if event is None:
            self.failed, self.alive = 1 - time, time
            return
        self.curve = censoring_curve(time, event)
        if model.t0 is not None:
            weights = status_weights(time, event, model.t0, self.curve, alive_at_t0=True)
            self.failed, self.alive = weights
            self.strata = np.sign(self.failed - self.alive)

    def __call__(self, rows: Indices, eta: Floats) -> float:
        response = self.data.response.take(rows)
        if self.metric == "concordance":
            assert response.event is not None
            risk = eta if self.name == "cox" else -eta
            return concordance(response.values, response.event, risk, np.inf, self.curve)
        if self.metric == "auc":
            if not (self.failed[rows].any() and self.alive[rows].any()):
                raise ValueError("The held-out rows all have one outcome, so they have no AUC.")
            return auc(self.failed[rows], self.alive[rows], -eta)
        if self.metric == "brier" or self.name == "t_year":
            return brier(self.failed[rows], self.alive[rows], expit(eta))
        if self.name in ("cox", "aft") and not (len(rows) > 1 and np.any(response.event)):
            raise ValueError("The loss compares held-out rows, so it needs an event and two rows.")
        with np.errstate(over="ignore"):
            loss = self.equation.loss(self.equation.prepare(as_y(response)), eta)
        if loss is None:
            raise TypeError(
                f"Cross-validation needs a loss, and {self.equation._name} has none. Define "
                "loss() in an EstimatingEquation, or give CrossValidated another model."
            )
        return loss if np.isfinite(loss) else np.inf


def read_folds(folds: Any) -> int | tuple[Any, ...]:
    return tuple(np.asarray(folds).tolist()) if np.ndim(folds) else whole_number("folds", folds, 2)


def make_folds(
    data: Dataset, k: int | tuple[Any, ...], strata: Floats, rng: np.random.Generator
) -> Indices:
    """A fold for each row, from labels or at random.

    Random ones keep clusters whole, and otherwise spread each stratum evenly.
    """
    if not isinstance(k, int):
        folds = read_row_codes(k, "folds", data.matrix.n, None)
        if folds.max() == 0:
            raise ValueError("folds has one value, but at least two folds are needed.")
        return folds
    units = data.matrix.n if data.clusters is None else len(data.clusters.sizes)
    if k > units:
        unit = "row" if data.clusters is None else "cluster"
        raise ValueError(f"There are {k:,} folds for {count(units, unit)}. Use fewer folds.")
    order = rng.permutation(units)
    if data.clusters is not None:
        return (order % k)[data.clusters.codes]
    return np.argsort(order[np.argsort(strata[order], kind="stable")]) % k


def held_out_eta(
    model: ModelSpec,
    schedule: Schedule,
    train: Dataset,
    test: Dataset,
    columns: Indices,
    walker: Walker,
) -> Floats:
    """Boost on the given and these columns of `train`, and predict `test`."""
    columns = np.append(train.given, columns)
    columns = columns if columns.size else np.zeros(1, np.intp)  # none is usable, nor is this
    kept = replace(train, matrix=Columns(train.matrix, columns), given=np.arange(len(train.given)))
    fit = BoostedFit(model, kept, schedule, warns=False).run(walker).predictor
    return fit.eta(test.adjust.values, read_finite(test.matrix, columns[fit.columns]))
