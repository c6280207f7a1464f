"""The t-year, Gehan and model-free equations. The numbers are those of Zhao and Li."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyscreen._data.basis import Basis
from pyscreen._data.survival import Surv
from pyscreen._equations.base import EstimatingEquation
from pyscreen._equations.score import ScoreEquation
from pyscreen._families.base import Response
from pyscreen._families.binomial import BINOMIAL
from pyscreen._families.links import expit
from pyscreen._statistics.accuracy import brier, status_weights
from pyscreen._statistics.censoring import KaplanMeier, censoring_curve
from pyscreen._statistics.sirs import order_weights
from pyscreen._typing import Bools, Floats

__all__ = ["Gehan", "LogTimes", "ModelFree", "TYear"]


class Status(NamedTuple):
    failed: Floats
    alive: Floats


class TYear(ScoreEquation):
    """(20): logit P(T >= t0) = eta, with the outcome I(Y >= t0) / G(t0-)."""

    _name = "TYear"

    def __init__(self, t0: float, screening: bool) -> None:
        super().__init__(BINOMIAL)
        self.t0, self.screening = t0, screening

    def prepare(self, y: Surv) -> Status:
        first, last = y.time[y.event].min(), y.time.max()
        if not first < self.t0 <= last:
            cause = "is past the end of follow-up" if self.t0 > last else "has no event before it"
            raise ValueError(
                f"t0={self.t0:g} {cause}, so survival to it cannot be compared. Choose a t0 after "
                f"the first event ({first:g}) and at most the last time ({last:g})."
            )
        curve = censoring_curve(y.time, y.event, screening=self.screening)
        return Status(*status_weights(y.time, y.event, self.t0, curve, alive_at_t0=True))

    def weights(self, y: Status, eta: Floats) -> Floats:
        return y.alive - expit(eta)

    def loss(self, y: Status, eta: Floats) -> float:
        """(22)"""
        return brier(y.failed, y.alive, expit(eta))

    def _modelled(self, response: Response, y: Status) -> Response:
        return replace(response, family=BINOMIAL, values=y.alive, event=None)


class LogTimes(NamedTuple):
    values: Floats
    event: Bools

    def finite(self) -> Floats:
        if np.isinf(self.values).any():
            raise ValueError(
                "Some times are 0, and fitting model='aft' needs their logarithms. Add a small "
                "time, such as half the resolution, or drop those rows."
            )
        return self.values


class Gehan(EstimatingEquation):
    """(24): log T = eta + error. A row's w counts the rows it outlasts less those outlasting it."""

    intercept, link = False, "log"
    separated = False  # some contrast of the covariates is the same for all events

    def prepare(self, y: Surv) -> LogTimes:
        with np.errstate(divide="ignore"):
            return LogTimes(np.log(y.time), y.event)

    def weights(self, y: LogTimes, eta: Floats) -> Floats:
        e, n = y.values - eta, len(eta)
        order = e.argsort()
        e, event, w = e[order], y.event[order], np.empty(n)
        w[order] = e[event].searchsorted(e, "right") - event * (n - e.searchsorted(e))
        return w / n

    def loss(self, y: LogTimes, eta: Floats) -> float:
        """(26), as a sum over the gaps between residuals."""
        e, n = y.finite() - eta, len(eta)
        order = e.argsort()
        e = e[order]
        return float(
            (e[1:] - e[:-1]) @ (y.event[order].cumsum()[:-1] * np.arange(n - 1, 0, -1))
        ) / (n * n)

    def _fit_nuisance(self, response: Response, y: LogTimes, basis: Basis) -> tuple[Floats, Floats]:
        among_events = basis.q[y.event] - basis.q[y.event][0]
        self.separated = bool(basis.rank and np.linalg.matrix_rank(among_events, 1e-9) < basis.rank)
        return super()._fit_nuisance(response, y, basis)

    def _unit(self, y: LogTimes, eta: Floats, w: Floats) -> float:
        return min(1.0, float(y.finite().std())) or 1.0

    def _level(self, y: LogTimes, eta: Floats) -> float:
        return KaplanMeier(y.finite() - eta, y.event).median()


class ModelFree(EstimatingEquation):
    """Minus (14) or (19), so that larger y counts as positive. It is known only at eta = 0."""

    intercept = False

    def prepare(self, y: Any) -> Floats:
        values, event = (y.time, y.event) if isinstance(y, Surv) else (y, None)
        above = len(values) - np.searchsorted(np.sort(values), values, "right")
        return -order_weights(values, event) * above / len(values)

    def weights(self, y: Floats, eta: Floats) -> Floats:
        return y

    def _fit_nuisance(self, response: Response, y: Floats, basis: Basis) -> tuple[Floats, Floats]:
        return np.zeros(len(y)), y
