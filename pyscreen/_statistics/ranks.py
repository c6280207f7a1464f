"""Kendall's tau-b and Spearman's rho, with their tests under ties.

P is the number of ordered pairs of rows that a variable does not tie, and T that of ordered
triples that it does not all tie. They carry every correction for ties.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._data.blocks import TILED, Block, Kind
from pyscreen._data.compact import assembled, shortened
from pyscreen._inference.score_model import ScoreModel, Testable
from pyscreen._scores.base import LinearForm, Scores
from pyscreen._scores.tails import AtLeast, ChiSquare, StudentT, Tail
from pyscreen._statistics.sorting import plan_for
from pyscreen._typing import Array, Floats

__all__ = ["RankCorrelation"]


class RankCorrelation(Testable):
    """The other nulls test the score of the mid-ranks, which is Spearman's statistic."""

    asymptotic = equal_spread = False
    takes = TILED | Kind.NONZEROS

    def __init__(self, y: Floats, method: str) -> None:
        self.kendall, self.n = method == "kendall", len(y)
        self.label = "absolute Kendall's tau-b" if self.kendall else "absolute Spearman's rho"
        self.cost = np.log2(self.n) * (1.6 if self.kendall else 1.0)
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

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        def rank_sums(piece: Any) -> tuple[Array, ...]:
            response = self.position, self.y, self.levels, self.pairs / 2
            return _ext.ranks.rank_sums(piece, *response, plan_for(piece))

        return assembled(block.shape[1], shortened(block, self.position), rank_sums)

    def linear_form(self) -> LinearForm | None:
        unit = self.y[self.position, np.newaxis] / np.linalg.norm(self.y)
        return None if self.kendall else LinearForm(unit, lambda r, *_: np.abs(r), mid_ranks)

    def chi2(self, *arrays: Array) -> Floats:
        return np.square(self.evidence(*arrays)) * self.n * (2.25 if self.kendall else 1)

    def evidence(self, *arrays: Array) -> Floats:
        return np.abs(self._correlation(*arrays)[0])

    def _correlation(self, *arrays: Array) -> tuple[Floats, Tail]:
        (cross, pairs, triples), n = arrays[0].T, self.n
        pairs = np.maximum(pairs, 1)  # of a constant column, whose cross is 0
        tail: Tail
        if self.kendall:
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


def mid_ranks(block: Floats, counts: Floats | None = None) -> Floats:
    """With `counts`, a value stands for so many rows."""
    columns, n = np.ascontiguousarray(block.T), len(block)
    order = columns.argsort(axis=1) + np.arange(0, columns.size, n)[:, np.newaxis]
    ordered, ranks = columns.take(order), np.empty(columns.size)
    starts = np.flatnonzero(np.diff(ordered, prepend=np.nan) != 0)
    ties = np.diff(starts, append=columns.size)
    if counts is None:
        middles = starts % n + (ties + 1) / 2
    else:
        sizes = np.add.reduceat(counts.T.take(order).ravel(), starts)
        middles = sizes.cumsum() - (sizes - 1) / 2 - starts // n * counts[:, 0].sum()
    ranks[order.ravel()] = np.repeat(middles, ties)
    return ranks.reshape(columns.shape).T
