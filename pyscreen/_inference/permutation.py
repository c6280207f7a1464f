"""Permutation p-values for a statistic, stopping early where they are plainly large.

A column's rows are permuted until ENOUGH permutations reach its observed value, and if that takes
L of them its p-value is ENOUGH / L. If g < ENOUGH of all B do, it is (g + 1) / (B + 1). Both are
exact (Besag and Clifford 1991).
"""

from collections.abc import Callable

import numpy as np

from pyscreen._data.matrix import Groups
from pyscreen._scores.base import Flag, Scores, Statistic
from pyscreen._typing import Array, Floats, Indices

__all__ = ["Permuted"]

ENOUGH = 20
FIRST_BATCH = 48
BATCH_VALUES = 2**17
MOST_KEPT = 2**22  # row numbers of the first batches, which most columns need
TYPICAL = 1000  # permutations a column, to size the blocks
TIE = 1e-10  # discrete data tie with the observed value, and rounding must not decide those ties


class Permuted(Statistic):
    """Its scores are the p-values."""

    def __init__(self, statistic: Statistic, most: int, seed: int) -> None:
        self.statistic, self.most, self.seed = statistic, most, seed
        self.label, self.cost = statistic.label, statistic.cost * min(most, TYPICAL)
        self.kept: dict[int, Indices] = {}

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        def permuted(j: int, orders: Indices) -> tuple[Array, ...]:
            return self.statistic.evaluate(np.ascontiguousarray(block[:, j]).take(orders).T)

        return self._with_pvalues(self.statistic.evaluate(block), permuted, len(block))

    def evaluate_groups(self, block: Floats, groups: Groups) -> tuple[Array, ...]:
        def permuted(g: int, orders: Indices) -> tuple[Array, ...]:
            values = block[:, groups.starts[g] : groups.starts[g + 1]]
            copies = values[orders.T].reshape(len(block), -1)
            return self.statistic.evaluate_groups(copies, groups.take(np.full(len(orders), g)))

        arrays = self.statistic.evaluate_groups(block, groups)
        return self._with_pvalues(arrays, permuted, len(block))

    def _with_pvalues(
        self,
        arrays: tuple[Array, ...],
        permuted: Callable[[int, Indices], tuple[Array, ...]],
        n: int,
    ) -> tuple[Array, ...]:
        observed, flag = self.statistic.evidence(*arrays), arrays[-1]
        pvalues, reached = np.ones(len(flag)), np.zeros(len(flag), int)
        active, done = flag == Flag.OK.value, 0
        while active.any() and done < self.most:
            orders = self._batch(done, n)
            for j in np.flatnonzero(active).tolist():
                hits = np.flatnonzero(
                    self.statistic.evidence(*permuted(j, orders)) >= observed[j] - TIE
                )
                if reached[j] + len(hits) >= ENOUGH:
                    pvalues[j] = ENOUGH / (done + hits[ENOUGH - reached[j] - 1] + 1)
                    active[j] = False
                reached[j] += len(hits)
            done += len(orders)
        pvalues[active] = (reached[active] + 1) / (self.most + 1)
        return pvalues, flag

    def _batch(self, done: int, n: int) -> Indices:
        """The next permutations, a row each. They are the same for every column and thread."""
        if done in self.kept:
            return self.kept[done]
        size = min(max(FIRST_BATCH, done), max(8, BATCH_VALUES // n), self.most - done)
        rng = np.random.default_rng([self.seed, done])
        orders = rng.permuted(np.tile(np.arange(n), (size, 1)), axis=1)
        if (done + size) * n <= MOST_KEPT:
            self.kept[done] = orders
        return orders

    def finish(self, *arrays: Array) -> Scores:
        return Scores(arrays[0], arrays[1])
