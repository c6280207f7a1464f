"""Cutting a walk into blocks. Times are nanoseconds, as estimated from a statistic's cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyscreen._data.blocks import SPARSE, Kind
from pyscreen._data.matrix import Groups, Matrix
from pyscreen._scores.base import Statistic

__all__ = ["COPY_COST", "GroupWork", "Work"]

SHORTEST_BLOCK = 4e5
LONGEST_BLOCK = 2e7
COPY_COST = 1.0  # for one value
SPARSE_COST = 1.5
SPARSE_WIDTH = 128  # columns, so that enough have a like number of non-zeros to fill their tiles
ROW_ENTRIES = 128  # in a block's part of a row, to repay the search for it

TILE = 8  # columns in the widest vector
SMALLEST_COPY, LARGEST_COPY = 2**18, 2**21  # bytes; between them, 2% of X over all threads


@dataclass
class Work:
    """A walk over units that all cost the same."""

    units: int
    unit_time: float
    unit_bytes: float  # that reading one takes
    nbytes: int  # of the matrix
    least_width: int = 1
    unit: str = "columns"

    @staticmethod
    def of_doubles(matrix: Matrix, cost: float) -> Work:
        time = matrix.n * (cost + COPY_COST * matrix.copies)
        return Work(matrix.p, time, 8 * matrix.n * matrix.copies, matrix.nbytes)

    @staticmethod
    def of(matrix: Matrix, statistic: Statistic) -> Work:
        work, kinds = Work.of_doubles(matrix, statistic.cost), matrix.kinds & statistic.takes
        work.least_width = statistic.least_width
        if kinds & SPARSE:
            stored = matrix.n * (1.0 if matrix.density is None else matrix.density)
            work.unit_time = 10 + stored * (SPARSE_COST + statistic.cost)
            work.unit_bytes = 0 if Kind.BY_ROWS in kinds else stored * matrix.block_bytes
            least = ROW_ENTRIES * matrix.n / max(stored, 1e-9) if Kind.BY_ROWS in kinds else 0
            work.least_width = int(min(matrix.p, max(least, SPARSE_WIDTH, work.least_width)))
        elif kinds:
            share = statistic.packed_share if kinds == Kind.CODES else 1
            work.unit_time = matrix.n * statistic.cost * share
            work.unit_bytes = matrix.n * matrix.block_bytes
        if Kind.BY_ROWS not in kinds:
            work.unit_bytes += statistic.column_bytes
        return work

    def time(self, start: int, stop: int) -> float:
        return self.unit_time * (stop - start)

    def width(self, start: int, time: float, room: float) -> float:
        """How many units from `start` on fit into a time and a number of bytes."""
        return min(time / self.unit_time, room / self.unit_bytes if self.unit_bytes else np.inf)

    def blocks(self, threads: int) -> list[slice]:
        """Wide blocks first, then narrower ones, so that the threads finish together."""
        room = min(max(0.02 * self.nbytes / threads, SMALLEST_COPY), LARGEST_COPY)
        least = min(self.least_width, self.units / threads + TILE - 1)
        blocks, start = [], 0
        while start < self.units:
            share = self.time(start, self.units) / (1.5 * threads) if threads > 1 else np.inf
            time = min(LONGEST_BLOCK, max(share, SHORTEST_BLOCK))
            width = max(least, self.width(start, time, room))
            stop = min(self.units, start + max(1, int(width / TILE)) * TILE)
            blocks.append(slice(start, stop))
            start = stop
        return blocks


class GroupWork(Work):
    """A walk over groups, which differ in cost."""

    def __init__(self, matrix: Matrix, groups: Groups, statistic: Statistic) -> None:
        super().__init__(len(groups), 0, 0, matrix.nbytes, statistic.least_width, "groups")
        costs = statistic.group_costs(groups.sizes) + COPY_COST * groups.sizes
        self.times = matrix.n * np.concatenate([[0], np.cumsum(costs)])
        copies = matrix.copies or not isinstance(groups.span(), slice)
        self.bytes = 8.0 * matrix.n * groups.starts * copies

    def time(self, start: int, stop: int) -> float:
        return float(self.times[stop] - self.times[start])

    def width(self, start: int, time: float, room: float) -> float:
        limits = (self.times, time), (self.bytes, room)
        return min(int(a.searchsorted(a[start] + most, "right")) for a, most in limits) - 1 - start
