"""Chatterjee's xi, on average over all orders of the rows that a column ties.

With D the distances between the ranks of y, and W the chances that two rows are neighbours in x
(_ext/classes/xi.pxi), the steps are the sum of W D over the pairs. That is a distance covariance
with -W for the distances of x, so its variance and skewness under permutation are known exactly.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import Block
from pyscreen._data.compact import assembled, shortened
from pyscreen._families.gaussian import GAUSSIAN
from pyscreen._scores.base import Flag, Scores
from pyscreen._statistics.classes.sums import SORTED
from pyscreen._statistics.classes.tails import TwoTests, log_chi2
from pyscreen._statistics.distance.calibration import ThreeMoments, permutation_skewness
from pyscreen._statistics.distance.response import DistanceResponse
from pyscreen._statistics.distance.spread import Spread
from pyscreen._statistics.sorting import plan_for
from pyscreen._typing import Array, Floats

__all__ = ["Xi"]

LEAST_SKEWNESS = 1e-3  # at which a gamma distribution is as good as the normal one
FEW_VALUES = 0.25  # of the triangles, free of scale: about 1 for two values, and 0 without ties


class Xi(TwoTests):
    label, takes, column_bytes = "Chatterjee's xi", SORTED, 40

    def __init__(self, y: Floats, null: str) -> None:
        order, n = np.argsort(y), len(y)
        self.n, self.null, self.position = n, null, np.argsort(order)
        r = y[order].searchsorted(y[order], "right").astype(float)
        row_sums = (2 * np.arange(1, n + 1) - n) * r + r.sum() - 2 * r.cumsum()
        self.ranks, self.total = np.array([r, row_sums]), float(row_sums.sum())
        self.cost = np.log2(n) / 2

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        def sums(piece: Any) -> tuple[Array, ...]:
            response = self.position, self.ranks, self.total
            return _ext.classes.xi_sums(piece, *response, plan_for(piece))

        return assembled(block.shape[1], shortened(block, self.position), sums)

    def _xi(self, sums: Array) -> Floats:
        return 1 - self.n * sums[:, 0] / self.total

    def finish(self, *arrays: Array) -> Scores:
        sums, flag = arrays
        xi = np.where(flag == Flag.OK.value, self._xi(sums), 0)
        return Scores(xi, flag, tail=self.tail(sums, flag))

    def classical(self, sums: Array) -> Floats:
        """Normal, with the variance of Chatterjee's Theorem 2.2 as he estimates it."""
        from scipy.special import log_ndtr

        n, u = self.n, self.ranks[0] / self.n
        above = np.arange(n - 1, -1, -1)
        a, c = (2 * above + 1) @ (u * u) / n**2, (2 * above + 1) @ u / n**2
        b = np.mean(((u.cumsum() + above * u) / n) ** 2)
        deviation = math.sqrt(max(a - 2 * b + c * c, 1e-300) / n) / (self.total / 2 / n**3)
        return log_ndtr(-self._xi(sums) / deviation)

    def calibrated(self, sums: Array) -> Floats:
        """Of the ring. Without ties in x, its steps count meetings of neighbours, whose tail a
        gamma distribution bounds; with few values it is like any distance covariance.
        """
        n, r, logs = self.n, self.ranks[0], np.zeros(len(sums))
        if n < 4 or r[1] == r[-2]:  # the steps of the ring are then the same in every order
            return logs
        y = DistanceResponse(GAUSSIAN.respond(r), False).spread
        tested = np.flatnonzero(sums[:, 2] - 4 * n / (n - 1) > 1e-9)
        x = _ring_spread(sums[tested], n)
        shortfall = 2 * self.total / (n - 1) - 2 * sums[tested, 1]
        correlation = shortfall / (np.sqrt(x.squares * y.squares) * (r[-2] - r[1]))
        df = 8 / np.maximum(permutation_skewness(n, x, y), LEAST_SKEWNESS) ** 2
        logs[tested] = log_chi2(df + correlation * np.sqrt(df * n * (n - 3)), df)
        few = np.flatnonzero(-x.triangles > FEW_VALUES * x.squares**1.5)
        other = ThreeMoments(correlation[few], n, Spread(*(own[few] for own in x)), y)
        logs[tested[few]] = np.maximum(logs[tested[few]], other.logs)
        return logs


def _ring_spread(sums: Array, n: int) -> Spread:
    """Of c - W, where c is the mean of W. Each row of W adds up to 2."""
    (squares, cubes, triangles), c, zero = sums[:, 2:].T, 2 / (n - 1), np.zeros(len(sums))
    return Spread(
        squares - 2 * n * c,
        -(cubes - 3 * c * squares + 4 * n * c * c),
        -(triangles - 8 + 3 * c * (squares - 4) - 4 * c * c),
        *[zero] * 4,
    )
