"""The score of a Cox model with delayed entry.

A column may then drift with time, as the age at entry does. Only its distance from the mean of each
risk set counts, so one centre for all rows would overstate the variance of the score.
"""

from __future__ import annotations

import numpy as np

from pyscreen._families.cox import Partial
from pyscreen._typing import Floats

__all__ = ["RiskSets"]


class RiskSets:
    """At a null fit, in the row order of X. Ties are Breslow's."""

    def __init__(self, likelihood: Partial) -> None:
        from scipy.sparse import csr_array

        first, last, marks = likelihood.times.runs()
        self.first, self.end = (
            first[likelihood.position],
            np.maximum(first, last + 1)[likelihood.position],
        )
        eta, weights = (
            likelihood.in_row_order(likelihood.offset[:, 0]),
            likelihood.in_row_order(likelihood.row_weights),
        )
        self.events = weights * likelihood.in_row_order(likelihood.y)
        self.risk = weights * np.exp(
            (eta - np.median(eta)).clip(-12, 12)
        )  # so that sums keep digits
        places = np.append(self.first, self.end), np.tile(np.arange(len(eta)), 2)
        self.changes = csr_array(
            (np.append(self.risk, -self.risk), places), (len(marks) + 1, len(eta))
        )
        self.totals = np.maximum(self.changes.sum(axis=1).cumsum(), self.risk.min())
        self.deaths = np.bincount(self.first, self.events, len(marks) + 1)
        self.expected = self._over_follow_up(np.ones((1, len(self.totals))))[0]

    def _over_follow_up(self, values: Floats) -> Floats:
        """For each row, the sum over its times of these values times its expected events."""
        terms = values * (self.deaths / self.totals)
        before = terms.cumsum(axis=1) - terms
        return (before[:, self.end] - before[:, self.first]) * self.risk

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        """For columns that lie in rows: each row's share of the score, and of its derivative."""
        means = (self.changes @ x.T).T.cumsum(axis=1) / self.totals
        slopes = x * self.expected - self._over_follow_up(means)
        return self.events * (x - means[:, self.first]) - slopes, slopes
