"""Kendall's tau-b and Spearman's rho, with their tests under ties.

P is the number of ordered pairs of rows that a variable does not tie, and T that of ordered
triples that it does not all tie. They carry every correction for ties.
"""

import math

import numpy as np

from pyscreen import _ext
from pyscreen._scores.base import Flag, Scores, Statistic
from pyscreen._scores.tails import AtLeast, ChiSquare, StudentT, Tail
from pyscreen._statistics.sorting import sort_plan
from pyscreen._typing import Array, Floats

__all__ = ["RankCorrelation"]


class RankCorrelation(Statistic):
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

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        return _ext.ranks.rank_sums(block, self.position, self.y, self.levels, self.plan)

    def finish(self, *arrays: Array) -> Scores:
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
        r = np.clip(r, -1, 1)
        return Scores(np.abs(r), flag, r, tail, {"correlation": r.copy()})
