"""Statistics of how the other rows fall into the four quadrants about each row."""

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block
from pyscreen._scores.base import Scores, Statistic
from pyscreen._statistics.censoring import censoring_curve
from pyscreen._statistics.distance.spread import ratio
from pyscreen._statistics.sorting import plan_for
from pyscreen._typing import Array, Bools, Floats

__all__ = ["CensoredBall", "ProjectionCorrelation"]


class Quadrants(Statistic):
    takes = TILED
    totals: Floats
    weights: Floats | None = None

    def __init__(self, y: Floats) -> None:
        _, codes, sizes = np.unique(y, return_inverse=True, return_counts=True)
        self.n, self.levels, self.cost = len(y), codes + 1, 1.2 * np.log2(len(y))
        self.above = (self.n - sizes.cumsum(dtype=float))[codes]
        self.below = self.n - self.above - sizes[codes]

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        response = self.levels, self.totals, self.weights
        return _ext.dependence.quadrant_sums(block, *response, plan_for(block))


class ProjectionCorrelation(Quadrants):
    label = "projection correlation"

    def __init__(self, y: Floats) -> None:
        super().__init__(y)
        self.totals = self.above - self.below
        self.own = np.square(self.n * (self.above + self.below) - self.totals**2).sum()

    def finish(self, *arrays: Array) -> Scores:
        cross, own = arrays[0].T
        return Scores(np.sqrt(np.minimum(ratio(cross, own * self.own), 1)), arrays[1])


class CensoredBall(Quadrants):
    label = "Ball covariance for censored times"

    def __init__(self, time: Floats, event: Bools) -> None:
        super().__init__(time)
        if not self.above[event].any():
            raise ValueError(
                "Every event is at the last time, so no row is known to outlive another. Check the "
                "times and the coding of events."
            )
        self.totals, self.weights = self.above, np.zeros(self.n)
        self.weights[event] = censoring_curve(time, event, screening=True).at(time[event]) ** -3
        self.unit = self.weights @ (self.above * (self.n - self.above)) * self.n

    def evidence(self, *arrays: Array) -> Floats:
        return arrays[0][:, 0] / self.unit

    def finish(self, *arrays: Array) -> Scores:
        return Scores(arrays[0][:, 0] / float(self.n) ** 5, arrays[1])
