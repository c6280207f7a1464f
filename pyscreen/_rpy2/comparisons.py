"""For each method that R has too: the same question, put to both."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyscreen import compat
from pyscreen._data.groups import read_partitions
from pyscreen._data.survival import Surv
from pyscreen._fitting.problem import Penalty
from pyscreen._inputs.dataset import Dataset, read_dataset
from pyscreen._inputs.model_free import read_any_response, read_ordered_response
from pyscreen._methods.catalogue import parameters
from pyscreen._methods.correlated.partition_sis import partition_sis
from pyscreen._methods.joint.penalized import penalized, read_weights
from pyscreen._methods.marginal.dc_sis import adc_sis, dc_sis
from pyscreen._methods.marginal.rank_sis import rank_sis
from pyscreen._methods.marginal.sis import sis
from pyscreen._result.result import Result
from pyscreen._rpy2 import peers, session
from pyscreen._scores.ranking import best
from pyscreen._typing import Bools, Floats, Indices
from pyscreen.compat._sis import read_as_in_r

__all__ = ["COMPARISONS", "Comparison"]


@dataclass
class Comparison:
    """Both answers. The values have a place for each column, and are NaN where not compared."""

    X: Any
    y: Any
    options: dict[str, Any]
    versions: dict[str, str] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)  # ours, then R's
    notes: list[str] = field(default_factory=list)
    peer: str = ""
    quantity: str = ""
    values: tuple[Floats, Floats] = field(init=False)
    selections: tuple[Indices, Indices] = field(init=False)

    def read(self, **more: Any) -> Dataset:
        return read_dataset(self.X, self.y, **self.options | more)

    def start(self, peer: str, quantity: str, *needed: str) -> None:
        self.peer, self.quantity, self.versions = peer, quantity, session.require(*needed)
        for name in needed:  # so that loading it is not timed
            session.call(session.evaluate("function(x) +is.null(loadNamespace(x))"), name)

    def timed(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        start = time.perf_counter()
        found = function(*arguments, **options)
        self.seconds.append(time.perf_counter() - start)
        return found

    def ours(self, method: Callable[..., Any]) -> Any:
        classical = {"null": "classical"} if "null" in parameters(method) else {}
        return self.timed(method, self.X, self.y, **classical | self.options)

    def by_rank(
        self, result: Result, values: Floats, sent: Bools, found: Floats, scores: Floats
    ) -> None:
        """R keeps as many of the columns that it was sent as we do, by its scores."""
        theirs, ranked = np.full((2, result.p), np.nan)
        theirs[sent], ranked[sent] = found, np.nan_to_num(scores)
        kept = result.selected[sent[result.selected]]
        self.values = np.where(sent, values, np.nan), theirs
        self.selections = kept, best(np.nan_to_num(ranked), sent, len(kept))


def _outcome(data: Dataset) -> Any:
    response = data.response
    return response.values if response.event is None else Surv(response.values, response.event)


def _model(both: Comparison, data: Dataset) -> tuple[Any, ...]:
    covariates = data.covariates() if data.covariates().size else None
    return _outcome(data), data.family.name, covariates, both.options.get("ties", "efron")


def _sis(both: Comparison) -> None:
    data, statistic = both.read(), both.options.get("statistic", "auto")
    if data.family.several and statistic != "auto":
        raise ValueError("For family='multinomial' only statistic='auto' can be compared with R.")
    both.start(data.family.r.peer, "scores", *data.family.r.packages)
    result = both.ours(sis)
    sent = np.isin(result.flags, ["", "separated"] if statistic == "auto" else [""])
    ask = peers.deviance_drops if statistic == "auto" else peers.marginal_fits
    found = both.timed(ask, data.matrix.read(np.flatnonzero(sent)), *_model(both, data))
    if statistic == "auto":
        scores = found["deviance_drop"]
        scores = np.sqrt(scores / found["null_deviance"]) if data.family.linear else scores
    else:
        scores = np.abs(found["coef"]) if statistic == "coef" else np.sqrt(np.abs(found[statistic]))
    both.by_rank(result, result.scores, sent, scores, scores)


def _partition_sis(both: Comparison) -> None:
    data = both.read()
    groups = read_partitions(both.options.get("groups"), data.matrix)
    if len(groups) > 1 or len(groups[0].columns) > data.matrix.p:
        raise ValueError("Compare one partition at a time, with groups that do not overlap.")
    both.start(data.family.r.peer, "coefficients", *data.family.r.packages)
    result, labels = both.ours(partition_sis), groups[0].owners[np.argsort(groups[0].columns)]
    table = result.details["partitions"][0]
    sent = (result.flags == "") & ~(table["refined"] | table["separated"])[labels]
    if not sent.any():
        raise ValueError(
            "Every group is refined or separated, so R has no like fit. Use smaller ones."
        )
    x, (y, *model) = data.matrix.read(np.flatnonzero(sent)), _model(both, data)
    found = both.timed(peers.group_fits, x, y, labels[sent], *model)
    weight = found["deviance_drop"] if both.options.get("weight_by_fit", True) else 1
    both.by_rank(result, result.coef, sent, found["coef"], weight * np.abs(found["coef"]))


def _distance(method: Callable[..., Result], key: str) -> Callable[[Comparison], None]:
    def compare(both: Comparison) -> None:
        data, labels = both.read(reader=read_any_response), None
        both.start(f"energy::{key}", "scores", "energy")
        result = both.ours(method)
        sent, points = result.flags == "", data.response.values
        if both.options.get("groups") is not None:
            groups = read_partitions(both.options["groups"], data.matrix)[0]
            if len(groups.columns) > data.matrix.p:
                raise ValueError("Only groups that do not overlap can be compared with R.")
            labels = groups.owners[np.argsort(groups.columns)][sent]
        if data.family.several and data.family.classes:
            points = np.equal.outer(points, np.unique(points)).astype(float)
        x = data.matrix.read(np.flatnonzero(sent))
        found = both.timed(peers.distance_correlations, x, points, labels)[key]
        both.by_rank(result, result.scores, sent, found, found)

    return compare


def _rank_sis(both: Comparison) -> None:
    data = both.read(reader=read_ordered_response)
    both.start("cor", "correlations")
    result, method = both.ours(rank_sis), both.options.get("method", "kendall")
    sent = result.flags == ""
    x = data.matrix.read(np.flatnonzero(sent))
    found = both.timed(peers.rank_correlations, x, data.response.values, method)["coef"]
    both.by_rank(result, result.coef, sent, found, np.abs(found))


def _penalized(both: Comparison) -> None:
    data, options = both.read(), both.options
    family, p = data.family, data.matrix.p
    shape = options.get("l1_ratio"), options.get("concavity")
    penalty = Penalty.read(options.get("penalty", "lasso"), family, *shape)
    if penalty.name.startswith("adaptive"):
        raise ValueError("glmnet has no adaptive penalty. Compare the plain one, with weights=.")
    peer = "ncvreg" if penalty.concavity else "glmnet"
    both.start(peer, "coefficients at the chosen lambda", peer, *["survival"] * family.censored)
    y, event = _outcome(data), data.response.event
    if event is not None and len(np.unique(y.time)) < len(y):
        options["ties"] = "breslow"
        both.notes.append(
            "Tied times follow Breslow's method on both sides, as glmnet has no other."
        )
        if penalty.concavity:
            order = np.argsort(np.argsort(y.time, kind="stable")) + 1.0
            both.y = y = Surv(order, event)
            both.notes[-1] = (
                "Tied times were put in the order of the rows on both sides, as in ncvreg."
            )
    result = both.ours(penalized)
    weights = (
        np.ones(p)
        if options.get("weights") is None
        else read_weights(options["weights"], data.matrix).copy()
    )
    weights[data.given] = 0
    sent = (result.flags != "constant") & np.isfinite(weights)
    x = np.hstack([data.design.adjust.values, data.matrix.read(np.flatnonzero(sent))])
    factor = np.append(np.zeros(len(data.design.adjust.names)), weights[sent])
    k = len(data.design.adjust.names)
    lambdas = result.details["lambdas"][: result.details["chosen_step"] + 1]
    path = both.timed(peers.penalized_path, x, y, family.name, penalty, lambdas, factor)
    if len(path) < len(lambdas):
        raise RuntimeError(f"{peer} ended its path before lambda = {lambdas[-1]:.4g}.")
    ours = result.details.get("coef", result.coef).reshape(p, -1)
    theirs = np.zeros((p, path.shape[2]))
    theirs[sent] = path[-1, k:]
    sizes = np.abs(theirs).max(axis=1) * data.matrix.read(slice(0, p)).std(axis=0)
    both.selections = (
        np.flatnonzero(ours.any(axis=1)),
        np.flatnonzero(sizes > 1e-9 * (y.std() if family.linear else 1)),
    )
    if family.several:  # the lasso need not fix what all the classes share
        ours, theirs = (a - a.mean(axis=1, keepdims=True) for a in (ours, theirs))
    both.values = ours.squeeze(), theirs.squeeze()


def _compat_sis(both: Comparison) -> None:
    data = read_as_in_r(both.X, both.y, both.options.get("family", "gaussian"))
    both.start("SIS::SIS", "coefficients", "SIS", "glmnet", "ncvreg", "survival")
    fit, p = both.ours(compat.SIS), data.matrix.p
    options = {
        name: value for name, value in both.options.items() if name not in ("parallel", "covars")
    }
    found = both.timed(peers.run_sis, data.matrix.read(slice(0, p)), _outcome(data), **options)
    both.selections = fit.selected, found["ix"].astype(np.intp) - 1
    values = []
    for columns, coef in zip(both.selections, (fit.coef_est, found["coef_est"]), strict=True):
        layers = len(data.response.levels or []) if data.family.several else 1
        values.append(np.zeros((p, layers)))
        values[-1][columns] = coef[len(coef) - layers * len(columns) :].reshape(layers, -1).T
    both.values = values[0].squeeze(), values[1].squeeze()


def _compat_screening(both: Comparison) -> None:
    data = both.read(family=both.options.get("family", "gaussian"))
    both.start("screening::screening", "places from the end of the list", "screening", "glmnet")
    ours, p = both.ours(compat.screening).selected, data.matrix.p
    found = both.timed(
        peers.run_screening, data.matrix.read(slice(0, p)), _outcome(data), **both.options
    )
    both.selections, places = (ours, found["screen"].astype(np.intp) - 1), np.zeros((2, p))
    for row, columns in zip(places, both.selections, strict=True):
        row[columns] = np.arange(len(columns), 0, -1)
    both.values = places[0], places[1]


COMPARISONS: dict[str, Callable[[Comparison], None]] = {
    "sis": _sis,
    "rank_sis": _rank_sis,
    "dc_sis": _distance(dc_sis, "dcor"),
    "adc_sis": _distance(adc_sis, "bcdcor"),
    "partition_sis": _partition_sis,
    "penalized": _penalized,
    "SIS": _compat_sis,
    "screening": _compat_screening,
}
