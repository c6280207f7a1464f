"""The classes' means of a column's values, or of its ranks.

Both are tested by each class against the rest, with Bonferroni's bound. That test asks what the
score of a logistic fit does, so the calibrated null is that of `sis`.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis, orthonormalize
from pyscreen._data.blocks import ANY, Block
from pyscreen._data.compact import redo
from pyscreen._families.base import Response
from pyscreen._inference.checks import FEW_ROWS, NEAR
from pyscreen._inference.laws import Law
from pyscreen._inference.score_model import ScoreModel, Testable
from pyscreen._scores.base import UNSETTLED, Flag, Scores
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

    def __init__(self, response: Response) -> None:
        response = response.compact()
        codes, self.classes = response.values.astype(np.intp), response.levels
        self.n, self.sizes = len(codes), np.bincount(codes)
        self.norms = np.sqrt(self.sizes * (1 - self.sizes / self.n))  # of the centred indicators
        self.is_score = len(self.sizes) == 2
        self.column_bytes = 32 * len(self.sizes)
        basis = orthonormalize(np.empty((self.n, 0)))
        self.models = [_model(codes == k, basis) for k in range(self.is_score, len(self.sizes))]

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


def _model(inside: Bools, basis: Basis) -> ScoreModel:
    """Of one class against the rest. Its score gets the variance that permutations give it."""
    n, size = len(inside), np.count_nonzero(inside)
    p = np.full(n, size / n)
    model = ScoreModel(inside - p, basis, p * (1 - p), 0 * p, min(size, n - size), binary=True)
    model.law = Law.bernoulli(p, np.full(n, math.sqrt(n / (n - 1))))
    return model


class MeanRanks(OfMeans):
    label, takes = "largest shift of a class's mean rank", SORTED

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
    label, takes = "range of the class means, in SD", ANY

    def __init__(self, response: Response) -> None:
        super().__init__(response)
        inside = response.values[:, np.newaxis] == np.unique(response.values)
        self.table, self.equal_spread = (inside - self.sizes / self.n) / self.norms, self.is_score
        self.cost = 0.3 + 0.03 * len(self.sizes)

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        sums = _ext.sums.sums(block, self.table)
        _, norm, flag = _ext.linear.correlate(sums[:3], self.n, False)
        r = np.divide(sums[2:], norm, np.zeros(sums[2:].shape), where=flag == Flag.OK.value)
        redo((r.T, flag), block, np.flatnonzero(flag == UNSETTLED), self._on_a_safe_scale)
        means = r * (math.sqrt(self.n - 1) * self.norms / self.sizes)[:, np.newaxis]
        r, plain = np.minimum(np.abs(r).max(axis=0), 1), np.zeros(len(flag), bool)
        arrays = np.ptp(means, axis=0), means.T, r, plain, flag
        if isinstance(block, np.ndarray) and not self.equal_spread:
            far = np.flatnonzero((self.chi2(*arrays) > NEAR) & (norm > 0))
            plain[far] = _look_normal(block.T[far], norm[far])
        return arrays

    def _on_a_safe_scale(self, block: Any) -> tuple[Array, ...]:
        finite = np.isfinite(block).all(axis=0)
        block = np.where(finite, block, 0) / 2
        block -= block[0]
        size = np.abs(block).max(axis=0)
        sums = _ext.sums.sums(block / np.where(size > 0, size, 1), self.table)
        norm = np.sqrt(np.maximum(sums[1] - sums[0] ** 2 / self.n, 1e-300))
        flag = np.where(finite, np.where(size > 0, Flag.OK, Flag.CONSTANT), Flag.NOT_FINITE)
        return (sums[2:] / norm).T, flag

    def of_one_class(self, r: Floats) -> Tail:
        """The pooled t test."""
        return StudentT.of_correlation(r, self.n - 2)


def _look_normal(columns: Array, norms: Floats) -> Bools:
    """By skewness and kurtosis, a little more strictly than `Checks.skewed`."""
    n, z = columns.shape[1], columns / norms[:, np.newaxis]
    z -= z.mean(axis=1, keepdims=True)
    squares = z * z
    skew = np.einsum("ij,ij->i", squares, z) * math.sqrt(n)
    kurtosis = np.einsum("ij,ij->i", squares, squares) * n - 3
    return (np.abs(skew) < 2.99 * math.sqrt(6 / n)) & (kurtosis < 4.49 * math.sqrt(24 / n))
