"""The classes' means of a column's values, or of its ranks.

Both are tested by each class against the rest, with Bonferroni's bound. That test asks what the
score of a logistic fit does, so the calibrated null is that of `sis`.
"""

from __future__ import annotations

import copy
import math
from abc import abstractmethod
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._data.blocks import Block
from pyscreen._data.compact import assembled, shortened
from pyscreen._families.base import Response
from pyscreen._inference.checks import FEW_ROWS, TOLERATED
from pyscreen._inference.laws import Law
from pyscreen._inference.score_model import ScoreModel, Testable
from pyscreen._scores.base import Scores
from pyscreen._scores.legend import Legend
from pyscreen._scores.tails import ChiSquare, StudentT, Tail
from pyscreen._statistics.classes.sums import SORTED, ClassSums
from pyscreen._statistics.classes.tails import Deferred
from pyscreen._statistics.ranks import mid_ranks
from pyscreen._typing import Array, Bools, Floats

__all__ = ["MeanRanks", "MeanValues"]

FEW_TIES = 0.99  # of the variance that ranks have without ties


class OfMeans(Testable):
    """Its arrays are the score; `effects`, a column a class; `r`; `plain`; and the flag.

    r is the largest absolute correlation of the column with the indicator of a class. A plain
    column is known to pass the checks of null="auto", and is spared the second look.
    """

    asymptotic = equal_spread = False
    takes = SORTED

    def __init__(self, response: Response) -> None:
        response = response.compact()
        self.codes, self.classes = response.values.astype(np.intp), response.levels
        self.n, self.sizes = len(self.codes), np.bincount(self.codes)
        self.norms = np.sqrt(self.sizes * (1 - self.sizes / self.n))  # of the centred indicators
        self.is_score = len(self.sizes) == 2
        self.column_bytes = 32 * len(self.sizes)
        basis, zero = orthonormalize(np.empty((self.n, 0))), np.zeros(self.n)
        shared = ScoreModel(zero, basis, zero + 1, zero, self.n, binary=True)
        tested = range(self.is_score, len(self.sizes))  # two classes are one test
        self.models = [_against_the_rest(shared, self.codes == k) for k in tested]

    def evidence(self, *arrays: Array) -> Floats:
        return arrays[2]

    def chi2(self, *arrays: Array) -> Floats:
        chi2 = np.maximum((self.n - 1) * arrays[2] ** 2 - 2 * math.log(len(self.models)), 0)
        return np.where(arrays[3] & (self.n >= FEW_ROWS), 0, chi2)

    @abstractmethod
    def of_one_class(self, r: Floats) -> Tail: ...

    def finish(self, *arrays: Array) -> Scores:
        score, effects, r, _, flag = arrays

        def logs() -> Floats:
            one = self.of_one_class(r).log10_pvalues() * math.log(10)
            return np.minimum(one + math.log(len(self.models)), 0)

        legend = Legend(across={"by_class": "classes"})
        scores = Scores(score, flag, tail=Deferred(logs))
        return scores.described(legend, by_class=effects, classes=self.classes)


def _against_the_rest(shared: ScoreModel, inside: Bools) -> ScoreModel:
    """The score of one class, with the variance that permutations give it."""
    model, n, size = copy.copy(shared), len(inside), int(np.count_nonzero(inside))
    p = np.full(n, size / n)
    model.residual, model.weights, model.informative = inside - p, p * (1 - p), min(size, n - size)
    model.law = Law.bernoulli(p, np.full(n, math.sqrt(n / (n - 1))))
    return model


class MeanRanks(OfMeans):
    label = "largest shift of a class's mean rank"

    def __init__(self, response: Response) -> None:
        super().__init__(response)
        self.sums, self.restate = ClassSums(response.values, "category"), mid_ranks
        self.cost = self.sums.cost

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        sums, flag = self.sums(block)
        squares, totals = np.maximum(sums[:, 0, 0], 1e-300), sums[:, 0, 1:].T.copy()
        tau = totals / (self.sizes * (self.n + 1.0))[:, np.newaxis]
        r = np.abs(totals / self.norms[:, np.newaxis]).max(axis=0) / np.sqrt(squares)
        return np.abs(tau).max(axis=0), tau.T, r, squares > FEW_TIES * self.n**3 / 12, flag

    def of_one_class(self, r: Floats) -> Tail:
        """Wilcoxon's test, with the variance under ties."""
        return ChiSquare((self.n - 1) * r * r, 1)


class MeanValues(OfMeans):
    label, cost = "range of the class means, in SD", 0.8

    def __init__(self, response: Response) -> None:
        super().__init__(response)
        self.equal_spread = self.is_score
        order = np.argsort(self.codes, kind="stable")
        self.position, self.labels = np.argsort(order), self.codes[order]

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return assembled(block.shape[1], shortened(block, self.position), self._of_piece)

    def _of_piece(self, piece: Any) -> tuple[Array, ...]:
        n, classes = self.n, (self.position, self.labels, self.sizes)
        means, (score, r2, skew, kurtosis), flag = _ext.classes.class_means(piece, *classes)
        # A bound on the error that `Checks.skewed` finds, for the most lopsided class.
        z2, lopsided = np.minimum(n * r2, 25), n / self.norms.min() ** 2
        third, fourth = skew * skew * z2 * (lopsided - 4) / 3, np.maximum(kurtosis - 3, 0)
        error = (third + fourth * max(lopsided - 6, 0)) * z2 * z2 / (24 * n)
        plain = (error < TOLERATED) & (not self.equal_spread)
        return score, means, np.sqrt(r2), plain, flag

    def of_one_class(self, r: Floats) -> Tail:
        """The pooled t test."""
        return StudentT.of_correlation(r, self.n - 2)
