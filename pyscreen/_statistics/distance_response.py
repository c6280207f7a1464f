"""The response's share of the work for distance correlation, which is done once."""

from __future__ import annotations

import numpy as np

from pyscreen import _ext
from pyscreen._data.response import Response
from pyscreen._statistics.distances import Cloud, Spread, centring, class_spread, unit_points
from pyscreen._statistics.sorting import sort_plan
from pyscreen._typing import Flags, Floats

__all__ = ["DistanceResponse"]

ALL_PAIRS = 100  # up to this many rows, all pairs are faster than a walk up the sorted column
MOST_STORED = 64e6  # bytes of distances; more are formed anew for each block
U, ROW_SUM, LEVEL, VALUE, WEIGHT, CARRY = range(6)  # the Row of _ext/cuts.pxd


class DistanceResponse:
    """The response as the kernel takes it, and as a Cloud where all pairs are needed."""

    def __init__(self, response: Response, with_cloud: bool) -> None:
        y, n = response.values, len(response.values)
        self.plan, self.rows = sort_plan(n), np.zeros((n, 6))
        self.kind = "points" if y.ndim == 2 else "classes" if response.levels else "numbers"
        self.walk = self.kind != "points" and n > ALL_PAIRS
        if self.kind == "points":
            self.position, points = np.arange(n), unit_points(y)
        else:
            order = np.argsort(y, kind="stable")
            self.position = np.argsort(order)
            prepare = self._classes if self.kind == "classes" else self._numbers
            self.spread = prepare(y[order])
            points = self.rows[self.position, VALUE, np.newaxis]
        if with_cloud or not self.walk:
            self.cloud = Cloud(points, "hamming" if self.kind == "classes" else "euclidean")
            self.cloud.store(MOST_STORED)
        if self.kind == "points":
            self.spread, self.rows[:, ROW_SUM] = self.cloud.spread()[0], self.cloud.row_sums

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
        own = _ext.distance.column_sums(y[:, None], rows, np.arange(n), self.plan, "points", False)
        return Spread(*own[0][0])

    def _classes(self, y: Floats) -> Spread:
        rows, n = self.rows, len(y)
        sizes = np.bincount(y.astype(np.intp))
        row_sums = np.repeat(n - sizes, sizes).astype(float)
        rows[:, ROW_SUM], rows[:, U] = (
            row_sums - row_sums.mean(),
            centring(row_sums, row_sums.sum(), n),
        )
        rows[:, LEVEL] = rows[:, VALUE] = y
        rows[np.cumsum(sizes) - 1, WEIGHT], rows[1:, CARRY] = 0.5, y[1:] == y[:-1]
        return class_spread(sizes)

    def column_sums(self, block: Floats) -> tuple[Floats, Floats, Flags]:
        """Each column's Spread; its sums of A_ij B_ij and of products of row sums; its flag."""
        own, cross, flag = _ext.distance.column_sums(
            block, self.rows, self.position, self.plan, self.kind, self.walk
        )
        left = np.isnan(cross[:, 0])
        if left.any():
            rest = block if left.mean() > 0.9 else block[:, left]
            pairs = sum(_ext.distance.pair_sums(rest, strip) for strip in self.cloud.strips())
            cross[left, 0] = np.asarray(pairs)[left] if rest is block else pairs
        return own, cross, flag


def _row_sums(increasing: Floats) -> Floats:
    n = len(increasing)
    return (2 * np.arange(1, n + 1) - n) * increasing + increasing.sum() - 2 * np.cumsum(increasing)
