"""Cox's model of right-censored times. Its residuals are the martingale residuals."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pyscreen._data.basis import Basis
from pyscreen._data.labels import distinct, require_rows
from pyscreen._data.matrix import Matrix
from pyscreen._data.samples import align, first_labels
from pyscreen._data.survival import Surv, as_survival, merge_near_ties
from pyscreen._data.values import is_pandas
from pyscreen._families.base import Family, RCall, Response
from pyscreen._families.likelihood import Likelihood, Outcome
from pyscreen._messages import count, warn
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["COX"]


class Partial(Likelihood):
    """The latest rows come first. y marks the events; `extra` counts them on a time's last row."""

    def perfect_loglik(self) -> float:
        """At best, d tied events have the risk set to themselves."""
        tied = self.extra[self.extra > 1]
        return -sum(math.lgamma(d + 1) if self.kernel == "efron" else d * math.log(d) for d in tied)

    def drift(self, gamma: Floats) -> tuple[Floats, Bools]:
        drift = self.predictors(gamma)
        drift -= drift[self.y == 1].min()
        return drift, drift >= 1


class Deaths(NamedTuple):
    """The events, by increasing time."""

    event: Floats  # of every row
    latest_first: Indices  # every row
    rows: Indices
    at_risk: Indices  # rows, less one
    time: Indices  # numbers the distinct times of events
    gone: Floats  # Efron's share of the tied events that has left the risk set
    met: Indices  # for every row, the events up to its time


@dataclass(frozen=True)
class Cox(Family):
    ties: str = "efron"

    name, equation, censored, unbounded = "cox", "cox", True, "a monotone likelihood"
    r = RCall("coxph", "survival::coxph(formula, ties = ties)", ("survival",))

    def with_ties(self, ties: str) -> Family:
        return replace(self, ties=ties)

    def read(self, y: Any, matrix: Matrix) -> Response:
        survival = as_survival(y)
        require_rows(matrix, len(survival), "y", survival._labels)
        survival = survival[align(matrix.row_labels, survival._labels, "y")]
        time, event = merge_near_ties(survival.time), survival.event
        if not event.any():
            raise ValueError(
                "y has no events: every time is censored. Check that 1 marks an event."
            )
        at_risk = time >= time[event].min()
        if event[at_risk].all() and np.ptp(time[at_risk]) == 0:
            raise ValueError(
                "y is constant for a survival model: every event is at the same time and nobody "
                "outlives it. Check the times."
            )
        labels = first_labels(matrix.row_labels, survival._labels)
        return self.respond(time, event=event, labels=labels)

    def describe(self, response: Response) -> str:
        events = self.informative_rows(response)
        return f"{count(events, 'event')}, {len(response.values) - events:,} censored"

    def informative_rows(self, response: Response) -> int:
        return int(response.kinds().sum())

    def likelihood(self, response: Response, basis: Basis, intercept: bool = True) -> Likelihood:
        order = np.lexsort((response.kinds(), -response.values))
        time, event, deaths = response.values[order], response.kinds()[order], np.zeros(len(order))
        last = np.flatnonzero(np.append(time[1:] != time[:-1], True))
        deaths[last] = np.diff(np.cumsum(event)[last], prepend=0)
        more = {"extra": deaths, "position": np.argsort(order), "shift_free": True}
        return Partial.of(self.ties, event, None, replace(basis, q=basis.q[order]), False, **more)

    def outcome(self, response: Response, likelihood: Likelihood) -> Outcome:
        order = np.lexsort((response.kinds(), -response.values))
        perfect = -2 * likelihood.perfect_loglik()
        coded = likelihood.y, likelihood.extra
        return Outcome(self.ties, *coded, order, np.empty(0), perfect, saturates=True)

    def prepare(self, y: Surv) -> Deaths:
        order = np.argsort(y.time, kind="stable")
        rows = order[y.event[order]]
        times = y.time[rows]
        _, first, time, tied = np.unique(times, True, True, True)
        gone = (np.arange(len(rows)) - first[time]) / tied[time] * (self.ties == "efron")
        at_risk = len(y) - 1 - np.searchsorted(y.time[order], times)
        met = np.searchsorted(times, y.time, "right")
        return Deaths(y.event.astype(float), order[::-1], rows, at_risk, time, gone, met)

    def _risk(self, y: Deaths, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """For each event: the log of the risk set's total, its own share, and the share left."""
        logs = np.logaddexp.accumulate(eta[y.latest_first])[y.at_risk]
        share = np.exp(eta[y.rows] - logs)
        return logs, share, 1 - y.gone * np.bincount(y.time, share)[y.time]

    def residuals(self, y: Deaths, eta: Floats) -> Floats:
        logs, share, left = self._risk(y, eta)
        log_hazard = np.append(-np.inf, np.logaddexp.accumulate(-logs - np.log(left)))
        w = y.event - np.exp(eta + log_hazard[y.met])
        w[y.rows] += share * np.bincount(y.time, y.gone / left)[y.time]
        return w

    def weights(self, y: Deaths, eta: Floats) -> Floats:
        """Each row's expected events, which leaves out its small effect on the risk sets."""
        return np.maximum(y.event - self.residuals(y, eta), 0)

    def deviance(self, y: Deaths, eta: Floats) -> float:
        """Minus twice the log partial likelihood."""
        logs, _, left = self._risk(y, eta)
        return max(0.0, 2 * float(np.sum(logs + np.log(left) - eta[y.rows])))

    def refit(self, terms: Any, response: Response, correlation: str) -> Any:
        from lifelines import CoxPHFitter
        from lifelines.exceptions import ConvergenceError

        event_times = response.values[response.event]
        if self.ties == "breslow" and len(np.unique(event_times)) < len(event_times):
            warn("lifelines has only Efron's method for tied times, so the refit uses that.")
        *_, time, event, alias, group = distinct(
            [*terms.columns, "time", "event", "term", "cluster"]
        )
        frame = terms.assign(**{time: response.values, event: response.event})
        if clusters := response.design.clusters:
            frame[group] = clusters.values
        # lifelines pairs times and risks by row label, and drops a column named Intercept.
        frame = frame if frame.index.is_unique else frame.reset_index(drop=True)
        frame = frame.rename(columns={"Intercept": alias})
        # The default limits stop at about five digits. "precision" bounds a squared error.
        options = {"precision": 1e-18, "r_precision": 1e-15}
        try:
            fit = CoxPHFitter().fit(
                frame, time, event, cluster_col=clusters and group, fit_options=options
            )
        except ConvergenceError as error:
            raise ValueError(
                f"lifelines found no maximum for {count(terms.shape[1], 'column')} and "
                f"{count(len(event_times), 'event')}; rare values often cause that. Screen again "
                "with a smaller keep, or fit result.transform(X) with CoxPHFitter(penalizer=0.1)."
            ) from error
        if alias in frame:
            _rename_term(fit._model, {alias: "Intercept"})
        return fit


def _rename_term(model: Any, names: dict[str, str]) -> None:
    """In every table of a fit of lifelines, and where it looks for the columns of new rows."""
    for key, table in list(vars(model).items()):
        if is_pandas(table, "Series", "DataFrame"):
            table = table.rename(names)
            setattr(model, key, table.rename(columns=names) if table.ndim == 2 else table)
    model.regressors.mappings["beta_"] = model.params_.index.tolist()
    model.regressors.force_no_intercept = False


COX = Cox()
