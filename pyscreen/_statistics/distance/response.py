"""The response's share of the work for distance correlation, which is done once."""

from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block, Kind
from pyscreen._data.compact import assembled, shortened
from pyscreen._families.base import Response
from pyscreen._statistics.distance.clouds import Cloud, unit_points
from pyscreen._statistics.distance.spread import Spread, centring, class_spread
from pyscreen._statistics.sorting import plan_for
from pyscreen._typing import Array, Floats

__all__ = ["DistanceResponse"]

MOST_BANDED = 2500  # rows; up to here the O(n^1.5) vector method beats the O(n log n) tally
BAND = 2.2  # times the root of n, the rows in a band
U, ROW_SUM, LEVEL, VALUE, WEIGHT, CARRY = range(6)  # the Row of _ext/model_free/dominance.pxd


class DistanceResponse:
    """The response as the kernel takes it, and as a Cloud where all pairs are needed."""

    def __init__(self, response: Response, with_cloud: bool) -> None:
        y, n = response.values, len(response.values)
        self.rows = np.zeros((n, 6))
        self.kind = "points" if y.ndim == 2 else "classes" if response.levels else "numbers"
        self.takes = TILED if self.kind == "points" else TILED | Kind.NONZEROS
        self.gaps: Floats | None = None
        if self.kind == "points":
            self.position, q = np.arange(n), y.shape[1]
            self.cloud = Cloud(*unit_points(y, np.array([0, q]), np.zeros(q, bool)))
            self.spread, self.rows[:, ROW_SUM] = self.cloud.spread(), self.cloud.row_sums
            return
        order = np.argsort(y, kind="stable")
        self.position = np.argsort(order)
        self.spread = (self._classes if self.kind == "classes" else self._numbers)(y[order])
        if with_cloud:
            cap = 1.0 if self.kind == "classes" else np.inf
            self.cloud = Cloud(self.rows[self.position, VALUE, np.newaxis], np.array([cap]))
            self.cloud.row_sums = self.rows[self.position, ROW_SUM]  # of y, not of its inner values

    def _numbers(self, y: Floats) -> Spread:
        rows, n = self.rows, len(y)
        unit = max(y[-1] / 2 - y[0] / 2, 1e-300)
        inner_unit = max(y[-2] / 2 - y[1] / 2, 1e-300)
        row_sums = _row_sums((y / 2 - y[n // 2] / 2) / unit)
        rows[:, ROW_SUM] = row_sums - row_sums.mean()
        rows[:, VALUE] = inner = (np.clip(y, y[1], y[-2]) / 2 - y[n // 2] / 2) / inner_unit
        row_sums = _row_sums(inner)
        rows[:, U] = centring(row_sums, row_sums.sum(), n)
        rows[:-1, WEIGHT], rows[:, CARRY] = np.diff(inner), 1
        rows[1:, LEVEL] = np.cumsum(rows[:-1, WEIGHT] > 0)
        if n <= MOST_BANDED and rows[-1, LEVEL] >= 8:  # a tally of fewer levels is one node
            self.gaps = _gaps_within_bands(inner, 4 * int(np.ceil(BAND * np.sqrt(n) / 4)))
        plan = plan_for(column := y[:, np.newaxis])
        own = _ext.distance.column_sums(column, rows, np.arange(n), None, plan, "points")
        return Spread(*own[0][0])

    def _classes(self, y: Floats) -> Spread:
        rows, n = self.rows, len(y)
        sizes = np.bincount(y.astype(np.intp))
        row_sums = np.repeat(n - sizes, sizes).astype(float)
        rows[:, ROW_SUM] = row_sums - row_sums.mean()
        rows[:, U] = centring(row_sums, row_sums.sum(), n)
        rows[:, LEVEL] = rows[:, VALUE] = y
        rows[np.cumsum(sizes) - 1, WEIGHT], rows[1:, CARRY] = 0.5, y[1:] == y[:-1]
        return class_spread(sizes)

    def column_sums(self, block: Block) -> tuple[Array, ...]:
        """Each column's Spread; its sums of A_ij B_ij and of products of row sums; its flag."""

        def sums(piece: Any) -> tuple[Array, ...]:
            response = self.rows, self.position, self.gaps
            return _ext.distance.column_sums(piece, *response, plan_for(piece), self.kind)

        own, cross, flag = assembled(block.shape[1], shortened(block, self.position), sums)
        if self.kind == "points":
            cross[:, 0] = sum(_ext.distance.pair_sums(block, s) for s in self.cloud.strips())
        return own, cross, flag


def _gaps_within_bands(increasing: Floats, band: int) -> Floats:
    n = len(increasing)
    others = np.minimum(np.arange(n)[:, np.newaxis] // band * band + np.arange(band), n - 1)
    gaps = np.maximum(increasing[:, np.newaxis] - increasing[others], 0)
    return np.vstack([gaps, np.zeros((3, band))])


def _row_sums(increasing: Floats) -> Floats:
    n = len(increasing)
    return (2 * np.arange(1, n + 1) - n) * increasing + increasing.sum() - 2 * np.cumsum(increasing)
