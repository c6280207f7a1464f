"""The score equation of the Cox model. w is the martingale residual."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyscreen._data.survival import Surv
from pyscreen._equations.glm import WithLikelihood
from pyscreen._typing import Floats, Indices

__all__ = ["Cox"]


class Deaths(NamedTuple):
    """The events, by increasing time."""

    event: Floats  # of every row
    latest_first: Indices  # every row
    rows: Indices
    at_risk: Indices  # rows, less one
    time: Indices  # numbers the distinct times of events
    gone: Floats  # Efron's share of the tied events that has left the risk set
    met: Indices  # for every row, the events up to its time


class Cox(WithLikelihood):
    intercept, link = False, "log"

    def __init__(self, ties: str) -> None:
        self.ties = ties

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

    def weights(self, y: Deaths, eta: Floats) -> Floats:
        logs, share, left = self._risk(y, eta)
        log_hazard = np.append(-np.inf, np.logaddexp.accumulate(-logs - np.log(left)))
        w = y.event - np.exp(eta + log_hazard[y.met])
        w[y.rows] += share * np.bincount(y.time, y.gone / left)[y.time]
        return w

    def loss(self, y: Deaths, eta: Floats) -> float:
        """Minus the log partial likelihood, over n."""
        logs, _, left = self._risk(y, eta)
        return max(0.0, float(np.sum(logs + np.log(left) - eta[y.rows])) / len(eta))
