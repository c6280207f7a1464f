"""Kendall's tau-b and Spearman's rho, with their tests under ties.

P is the number of ordered pairs of rows that a variable does not tie, and T that of ordered
triples that it does not all tie. They carry every correction for ties.
"""

from __future__ import annotations

import math

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._inference.score_model import ScoreModel, Testable
from pyscreen._scores.base import Flag, Scores
from pyscreen._scores.tails import AtLeast, ChiSquare, StudentT, Tail
from pyscreen._statistics.sorting import sort_plan
from pyscreen._typing import Array, Floats

__all__ = ["RankCorrelation"]


class RankCorrelation(Testable):
    """The other nulls test the score of the mid-ranks, which is Spearman's statistic."""

    asymptotic = equal_spread = False

    def __init__(self, y: Floats, method: str) -> None:
        self.kendall, self.n = method == "kendall", len(y)
        self.label = "absolute Kendall's tau-b" if self.kendall else "absolute Spearman's rho"
        self.cost = np.log2(self.n) * (1.6 if self.kendall else 1.0)
        self.plan = sort_plan(self.n)
        self.position = np.argsort(np.argsort(y))
        ties = np.unique(y, return_counts=True)[1]
        n, t = self.n, ties.astype(float)
        self.pairs = n * (n - 1) - t @ (t - 1)
        self.triples = n * (n - 1) * (n - 2) - (t * (t - 1)) @ (t - 2)
        self.y = np.repeat(np.cumsum(t) - (t + n) / 2, ties)
        self.levels = np.repeat(np.arange(len(ties)), ties) if self.kendall else None
        self.is_score, self.restate = not self.kendall, mid_ranks
        self.models = [
            ScoreModel.of_values(self.y[self.position], orthonormalize(np.empty((n, 0))))
        ]

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        return _ext.ranks.rank_sums(block, self.position, self.y, self.levels, self.plan)

    def chi2(self, *arrays: Array) -> Floats:
        return np.square(self.evidence(*arrays)) * self.n * (2.25 if self.kendall else 1)

    def evidence(self, *arrays: Array) -> Floats:
        return np.abs(self._correlation(*arrays)[0])

    def _correlation(self, *arrays: Array) -> tuple[Floats, Tail]:
        (cross, pairs, triples), flag, n = arrays[0].T, arrays[1], self.n
        pairs = np.maximum(pairs, 1)  # of a constant column, whose cross is 0
        tail: Tail
        if self.kendall:
            cross = np.where(flag == Flag.OK.value, cross + self.pairs / 2, 0)
            r = 2 * cross / np.sqrt(pairs * self.pairs)
            variance = (pairs * self.pairs / 2 + triples * self.triples / (9 * (n - 2))) / (
                n * (n - 1)
            )
            tail = ChiSquare(cross**2 / variance, 1)
        else:
            r = 12 * cross / np.sqrt((triples + 3 * pairs) * (self.triples + 3 * self.pairs))
            tail = AtLeast(StudentT.of_correlation(r, n - 2), math.log(2) - math.lgamma(n + 1))
        return np.clip(r, -1, 1), tail

    def finish(self, *arrays: Array) -> Scores:
        r, tail = self._correlation(*arrays)
        return Scores(np.abs(r), arrays[1], r, tail, {"correlation": r.copy()})


def mid_ranks(block: Floats) -> Floats:
    columns = np.ascontiguousarray(block.T)
    order = columns.argsort(axis=1) + np.arange(0, columns.size, len(block))[:, np.newaxis]
    ordered, ranks = columns.take(order), np.empty(columns.size)
    starts = np.flatnonzero(np.diff(ordered, prepend=np.nan) != 0)
    ties = np.diff(starts, append=columns.size)
    ranks[order.ravel()] = np.repeat(starts % len(block) + (ties + 1) / 2, ties)
    return ranks.reshape(columns.shape).T
