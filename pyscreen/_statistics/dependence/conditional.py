"""Conditional distance correlation: the mean over windows along an index."""

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Scores, Statistic
from pyscreen._statistics.dependence.limits import require_time, unit_range
from pyscreen._statistics.sorting import plan_for
from pyscreen._typing import Array

__all__ = ["ConditionalDistance"]


class ConditionalDistance(Statistic):
    label, takes = "squared conditional distance correlation", TILED

    def __init__(self, data: Dataset, bandwidth: float | None) -> None:
        y, index, self.n = data.response.values, data.design.index, data.matrix.n
        assert index
        self.cost = 0.2 * self.n * np.log2(self.n)
        require_time("cdc_sis", data.matrix, self.cost)
        self.bandwidth = index.bandwidth(bandwidth, reach=3)
        self.facts = {"bandwidth": f"{self.bandwidth:.3g}"}
        order = np.lexsort((index.values, y))
        self.rows = np.argsort(order), unit_range(y[order]), index.values[order]

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return _ext.dependence.window_sums(block, *self.rows, self.bandwidth, plan_for(block))

    def finish(self, *arrays: Array) -> Scores:
        score = np.clip(arrays[0][:, 0] / self.n, 0, 1)
        return Scores(score, arrays[1], details={"bandwidth": self.bandwidth})
