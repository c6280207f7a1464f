"""Points in space, whose n x n distances are formed a few rows at a time (clouds.pyx)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pyscreen import _ext
from pyscreen._data.matrix import Groups
from pyscreen._statistics.distance.spread import Spread, fading
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["Cloud", "group_sums", "group_units", "unit_points"]

CHUNK = 32  # as in the kernel
STRIP_VALUES = 2**17  # a strip stays in cache, unless LEAST_ROWS make it larger
LEAST_ROWS = 64
MOST_STORED = 32e6  # bytes of distances; more are formed anew for each block
ROUNDING = 1e-13  # of a distance, in a cloud of unit size


def group_units(
    low: Floats, high: Floats, starts: Indices, categorical: Bools
) -> tuple[Floats, Floats]:
    """The scales that give a group's columns one unit, a power of two near its size; and the caps.

    Classes are as far apart as their indicators would be.
    """
    halves = high / 2 - low / 2
    halves[categorical] = halves[categorical] > 0
    powers = np.frexp(np.maximum.reduceat(halves, starts[:-1]))[1].clip(-1000, 1000)
    scale = np.repeat(np.ldexp(1.0, -powers), np.diff(starts))
    caps = np.where(categorical, 2 * np.minimum(scale, 1) ** 2, np.inf)
    return np.where(categorical, 1, scale * (halves > 0)), caps


def unit_points(block: Floats, starts: Indices, categorical: Bools) -> tuple[Floats, Floats]:
    """The columns in those units, and their caps."""
    scale, caps = group_units(block.min(axis=0), block.max(axis=0), starts, categorical)
    return block * scale, caps


def _padded(block: Floats) -> Floats:
    points = np.zeros((block.shape[1], -(-len(block) // CHUNK) * CHUNK))
    points[:, : len(block)] = block.T
    return points


def group_sums(
    block: Floats,
    groups: Groups,
    scale: Floats,
    caps: Floats,
    y: Cloud | None,
    with_triangles: bool,
) -> tuple[Spread, Floats]:
    """Each group's Spread; and with y, its sums of A_ij B_ij and of products of row sums."""
    n, columns, starts = len(block), groups.columns, groups.starts
    sums = _ext.clouds.group_sums(block, columns, starts, scale, caps, y, with_triangles)
    total, row_squares, rows, apart, squares, cubes, pairs, triangles, sampled = sums.T
    varies = squares > (ROUNDING * n) ** 2
    squares, cubes, pairs = squares * varies, cubes * varies, pairs * varies
    # A sample that misses all variation gets the share of triangles with the heaviest tail.
    informative = sampled > (ROUNDING * n) ** 2
    share = np.divide(triangles, sampled**1.5, -np.ones(len(sums)), where=informative)
    step = total / np.maximum(apart, 1) * fading(n * n / (n * n - apart))
    own = Spread(squares, cubes, share * squares**1.5, step, np.ones(len(sums)), total, row_squares)
    return own, np.column_stack([pairs, rows])


class Cloud:
    """The points of a response, with their U-centred distances B."""

    def __init__(self, block: Floats, caps: Floats) -> None:
        self.points, self.caps, self.n = _padded(block), caps, len(block)
        self.u, self.row_sums = _ext.clouds.centring(self.points, caps, self.n)
        self.stored = _ext.clouds.strip(self, 0, self.n) if 8 * self.n**2 <= MOST_STORED else None

    def spread(self) -> Spread:
        block, d = self.points[:, : self.n].T, len(self.caps)
        whole = Groups.of(np.arange(d), np.array([d]))
        return Spread(*np.ravel(group_sums(block, whole, np.ones(d), self.caps, None, True)[0]))

    def strips(self) -> Iterator[Floats]:
        """B[first:last, :last] for consecutive rows, with 0 from the diagonal on."""
        rows = max(LEAST_ROWS, STRIP_VALUES // self.n // 4 * 4)
        for first in range(0, self.n, rows):
            last = min(self.n, first + rows)
            if self.stored is None:
                yield _ext.clouds.strip(self, first, last)[: last - first, :last]
            else:
                yield self.stored[first:last, :last]
