"""The held-out performance of a boosted model on some of the columns."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pyscreen._data.matrix import ArrayMatrix
from pyscreen._equations.score import ProfiledEquation
from pyscreen._equations.spec import SCORED, ModelSpec
from pyscreen._families.links import expit
from pyscreen._fitting.boosted import BoostedFit
from pyscreen._fitting.boosting import Schedule
from pyscreen._inputs.dataset import Dataset
from pyscreen._options import whole_number
from pyscreen._scores.base import Walker
from pyscreen._statistics.accuracy import auc, brier, concordance, status_weights
from pyscreen._statistics.categories import model_terms
from pyscreen._statistics.censoring import censoring_curve
from pyscreen._typing import Floats, Indices

__all__ = ["Judge", "Metric", "held_out_eta", "read_folds"]

Metric = Literal["loss", "auc", "brier", "concordance"]


class Judge:
    """Scores the linear predictor of held-out rows. The censoring curve is that of all rows."""

    def __init__(self, model: ModelSpec, data: Dataset, metric: str | None) -> None:
        times, odds = data.family.censored, model.equation(data).link == "logit"
        self.profiled = isinstance(model.equation(data), ProfiledEquation)
        own = model.name in (None, "gee") or self.profiled  # judged by its loss alone
        self.metric = metric or ("loss" if own or not times else "auc" if odds else "concordance")
        if self.metric != "loss" and (own or not (times if self.metric == "concordance" else odds)):
            suited = "'cox' or 'aft'" if self.metric == "concordance" else "'logistic'"
            raise ValueError(
                f"metric={self.metric!r} needs the model {suited} or 't_year', and no weights, "
                "offset, strata or entry times. "
                "Give CrossValidated one of those, or another metric."
            )
        self.data, self.equation, self.name = data, model.equation(data), model.name
        self.sign = 1 if self.metric in ("auc", "concordance") else -1  # so that more is better
        time, event = data.response.values, data.response.event
        self.y = self.equation._prepared(data.response)  # which checks t0
        self.kinds = data.response.kinds()
        if event is None:
            self.failed, self.alive = 1 - time, time
            return
        self.curve = censoring_curve(time, event)
        if model.t0 is not None:
            weights = status_weights(time, event, model.t0, self.curve, alive_at_t0=True)
            self.failed, self.alive = weights
            self.kinds = np.sign(self.failed - self.alive)

    def __call__(self, rows: Indices, eta: Floats) -> float:
        """Eta is that of every row."""
        if self.profiled:  # which leaves the baselines to be fitted: all rows less the others
            others = np.delete(np.arange(len(eta)), rows)
            rest = replace(self.data.response.take(others), family=self.equation.family)  # type: ignore[attr-defined]
            gained = self.y.at(eta).deviance - rest.compact().profiled().at(eta[others]).deviance
            return gained / self.data.design.weights[rows].sum()
        response, eta = self.data.response.take(rows), eta[rows]
        if self.metric == "concordance":
            assert response.event is not None
            risk = eta if self.name in SCORED else -eta  # the others model long survival
            return concordance(response.values, response.event, risk, np.inf, self.curve)
        if self.metric == "auc":
            if not (self.failed[rows].any() and self.alive[rows].any()):
                raise ValueError("The held-out rows all have one outcome, so they have no AUC.")
            return auc(self.failed[rows], self.alive[rows], -eta)
        if self.metric == "brier" or self.name == "t_year":
            return brier(self.failed[rows], self.alive[rows], expit(eta))
        if response.family.censored and not (len(rows) > 1 and np.any(response.event)):
            raise ValueError("The loss compares held-out rows, so it needs an event and two rows.")
        with np.errstate(over="ignore"):
            loss = self.equation.loss(self.equation.prepare(response.as_given()), eta)
        if loss is None:
            raise TypeError(
                f"Cross-validation needs a loss, and {self.equation._name} has none. Define "
                "loss() in an EstimatingEquation, or give CrossValidated another model."
            )
        return loss if np.isfinite(loss) else np.inf


def read_folds(folds: Any) -> int | tuple[Any, ...]:
    return tuple(np.asarray(folds).tolist()) if np.ndim(folds) else whole_number("folds", folds, 2)


def held_out_eta(
    model: ModelSpec,
    schedule: Schedule,
    data: Dataset,
    train: Indices,
    columns: Indices,
    walker: Walker,
) -> Floats:
    """Boost on the given and these columns in the rows of `train`, and predict every row."""
    columns = np.append(data.given, columns)
    columns = columns if columns.size else np.zeros(1, np.intp)  # none is usable, nor is this
    terms = model_terms(data, columns)
    kept = replace(data, matrix=ArrayMatrix(terms), given=np.arange(len(data.given))).take(train)
    fit = BoostedFit(model, kept, schedule, warns=False).run(walker).predictor
    return fit.eta(data.design.adjust.values, terms[:, fit.columns])
