"""Permutation p-values, stopping early where they are plainly large.

Rows are permuted until ENOUGH permutations reach a column's observed value, and if that takes
L of them its p-value is ENOUGH / L. If g < ENOUGH of all B do, it is (g + 1) / (B + 1). Both are
exact (Besag and Clifford 1991).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pyscreen._data.matrix import Groups, Matrix
from pyscreen._inference.checks import Checks
from pyscreen._inference.score_model import ScoreModel, Sums, Testable
from pyscreen._inference.shuffled import products
from pyscreen._inference.tested import Tested
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Flag, Scores, Statistic, Walker
from pyscreen._scores.tails import Known
from pyscreen._typing import Array, Floats, Indices

__all__ = ["Draws", "Permuted", "PermutedScore"]


ENOUGH = 20
FIRST_BATCH = 48
BATCH_VALUES = 2**17
MOST_KEPT = 2**22  # values of the first batches, which most columns need
TYPICAL = 1000  # permutations a column, to size the blocks
TIE = 1e-10  # discrete data tie with the observed value, and rounding must not decide those ties


@dataclass
class Draws:
    """Batches of permutations, a row each. They are the same for every column and thread."""

    n: int
    most: int
    seed: int
    prepare: Callable[[Indices], Array] = np.asarray  # what is kept of a batch
    kept: dict[int, Array] = field(default_factory=dict)
    kinds: Indices | None = None  # of the rows, which change places only with their own kind

    def batch(self, done: int) -> Array:
        if done in self.kept:
            return self.kept[done]
        size = min(max(FIRST_BATCH, done), max(8, BATCH_VALUES // self.n), self.most - done)
        rng = np.random.default_rng([self.seed, done])
        orders = rng.permuted(np.tile(np.arange(self.n), (size, 1)), axis=1)
        found = self.prepare(orders if self.kinds is None else _within(self.kinds, orders))
        if (done + size) * self.n <= MOST_KEPT:
            self.kept[done] = found
        return found

    def pvalues(self, observed: Floats, permuted: Callable[[Indices, Array], Floats]) -> Floats:
        """`permuted` gives the values of some columns under a batch, a row a column."""
        pvalues, reached = np.ones(len(observed)), np.zeros(len(observed), np.intp)
        active, done = np.arange(len(observed)), 0
        while active.size and done < self.most:
            hits = permuted(active, batch := self.batch(done)) >= observed[active, np.newaxis] - TIE
            total = reached[active] + np.count_nonzero(hits, axis=1)
            ends = total >= ENOUGH
            before = hits[ends].cumsum(axis=1) < ENOUGH - reached[active[ends], np.newaxis]
            pvalues[active[ends]] = ENOUGH / (done + before.sum(axis=1) + 1)
            reached[active], active, done = total, active[~ends], done + len(batch)
        pvalues[active] = (reached[active] + 1) / (self.most + 1)
        return pvalues


class Permuted(Statistic):
    """Any statistic without covariates, computed again for each order of a column's rows."""

    def __init__(self, statistic: Statistic, draws: Draws) -> None:
        self.statistic, self.draws = statistic, draws
        self.label, self.cost = statistic.label, statistic.cost * min(draws.most, TYPICAL)

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        def permuted(j: int, orders: Indices) -> tuple[Array, ...]:
            return self.statistic.evaluate(np.ascontiguousarray(block[:, j]).take(orders).T)

        return self._with_pvalues(self.statistic.evaluate(block), permuted)

    def evaluate_groups(self, block: Floats, groups: Groups) -> tuple[Array, ...]:
        def permuted(g: int, orders: Indices) -> tuple[Array, ...]:
            values = block[:, groups.starts[g] : groups.starts[g + 1]]
            copies = values[orders.T].reshape(len(block), -1)
            return self.statistic.evaluate_groups(copies, groups.take(np.full(len(orders), g)))

        arrays = self.statistic.evaluate_groups(block, groups)
        return self._with_pvalues(arrays, permuted)

    def _with_pvalues(
        self, arrays: tuple[Array, ...], permuted: Callable[[int, Indices], tuple[Array, ...]]
    ) -> tuple[Array, ...]:
        usable, evidence = np.flatnonzero(arrays[-1] == Flag.OK.value), self.statistic.evidence

        def values(active: Indices, orders: Indices) -> Floats:
            return np.array([evidence(*permuted(j, orders)) for j in usable[active].tolist()])

        pvalues = np.ones(len(arrays[-1]))
        pvalues[usable] = self.draws.pvalues(evidence(*arrays)[usable], values)
        return pvalues, *arrays

    def completed(self, arrays: Sequence[Array], matrix: Matrix, walker: Walker) -> Sequence[Array]:
        return arrays[0], *self.statistic.completed(arrays[1:], matrix, walker)

    def finish(self, *arrays: Array) -> Scores:
        scores = self.statistic.finish(*arrays[1:])
        scores.tail = Known(arrays[0])
        return scores


class PermutedScore(Tested):
    """The residuals are permuted, and the covariates fitted again (Freedman and Lane 1983).

    A row changes places only within its stratum, and with rows of like fitted values. A batch is
    one matrix product.
    """

    extra, least_width = 20.0, 512

    def __init__(self, statistic: Testable, data: Dataset, draws: Draws) -> None:
        super().__init__(statistic, data)
        self.alike = None
        self.draws = {
            c: replace(draws, n=c.model.n, prepare=partial(_shuffled, c.model), kept={})
            for c in self.checks
        }

    def log_pvalues(self, checks: Checks, a: Floats, r: Floats, sums: Sums, cause: Array) -> Floats:
        model = checks.model
        a = a / np.maximum(np.linalg.norm(a, axis=1, keepdims=True), 1e-300)
        a /= np.linalg.norm(model.residual)
        observed = np.abs(model.score(a, r))

        def permuted(some: Indices, residuals: Floats) -> Floats:
            return np.abs(products(a[some].T, residuals)).T

        return np.log(self.draws[checks].pvalues(observed, permuted))


def _within(kinds: Indices, orders: Indices) -> Indices:
    """The same orders, but each row takes the place of one of its kind."""
    small = kinds.astype(np.min_scalar_type(kinds.max()))  # which sorts faster
    by_kind = np.take_along_axis(orders, small[orders].argsort(1, "stable"), 1)
    return by_kind[:, np.argsort(np.argsort(kinds, kind="stable"))]


def _shuffled(model: ScoreModel, orders: Indices) -> Floats:
    own, kinds = model.residual / model.scales, model.kinds
    if model.strata is not None:
        kinds = model.strata * (kinds.max() + 1) + kinds * (np.bincount(model.strata).min() > 200)
    drawn = own[_within(kinds, orders) if kinds.any() else orders] * model.scales
    if model.basis.rank:
        drawn -= drawn @ model.z @ model.h.T
        sizes = np.linalg.norm(drawn / model.scales, axis=1, keepdims=True)
        drawn *= np.linalg.norm(own) / np.maximum(sizes, 1e-300)
    return np.asfortranarray(drawn)
