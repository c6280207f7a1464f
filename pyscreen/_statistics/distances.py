"""The distances among the values of one variable: a number, a class, or a point in space.

The distances a_ij have the row sums a_i and the total a. For i != j their U-centred form
(Szekely and Rizzo 2014) is A_ij = a_ij - u_i - u_j, with

    u_i = a_i / (n - 2) - a / (2 (n - 1) (n - 2)).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pyscreen._typing import Array, Floats

__all__ = ["Cloud", "Spread", "centring", "class_spread", "unit_points"]

STRIP_VALUES = 2**17  # a strip stays in cache, unless LEAST_ROWS make it larger
LEAST_ROWS = 64
SAMPLE = 200  # rows from which the triangles of a larger cloud are estimated


class Spread(NamedTuple):
    """Sums over a variable's own distances, as in _ext/spread.pxd; numbers, or arrays of them."""

    squares: Any  # of A_ij over i != j
    cubes: Any
    triangles: Any  # A_ij A_jk A_ki
    step: Any  # the typical distance between neighbouring values if they are few, else 0
    inner: Any  # the unit of A, in that of the next two
    total: Any  # a
    row_squares: Any  # of a_i - a / n


def centring(row_sums: Floats, total: float, n: int) -> Floats:
    """u"""
    return (row_sums - total / (2 * (n - 1))) / (n - 2)


def unit_points(points: Floats) -> Floats:
    """Moved to their medians, and all coordinates divided by one number, to lie within 1 of 0."""
    moved = points / 2 - np.partition(points, len(points) // 2, axis=0)[len(points) // 2] / 2
    return moved / max(np.abs(moved).max(), 1e-300)


def class_spread(sizes: Array) -> Spread:
    """For the distance 1 between classes, and 0 within."""
    m, n = sizes.astype(float), int(sizes.sum())
    total = float(m @ (n - m))
    row_squares = m @ (n - m - total / n) ** 2
    if np.sum(m > 1) == 0 or m.max() >= n - 1:  # then A is 0, and the sums would be rounding error
        return Spread(0.0, 0.0, 0.0, 0.0, 1.0, total, row_squares)
    u = centring(n - m, total, n)
    a = 1 - np.eye(len(m)) - u - u[:, np.newaxis]
    pairs = np.outer(m, m) - np.diag(m)
    # A acts on class totals as this matrix, and within each class as minus its diagonal of a.
    between = a * m - np.diag(np.diag(a))
    triangles = np.sum(between @ between * between.T) - (m - 1) @ np.diag(a) ** 3
    squares, cubes = np.sum(pairs * a**2), np.sum(pairs * a**3)
    return Spread(squares, cubes, triangles, _fading(n * n / (m @ m)), 1.0, total, row_squares)


def _fading(values: float) -> float:
    """How far so many equally common values make a lattice, as in _ext/spread.pxd."""
    return min(1.0, max(0.0, 5 / max(values - 1, 1) - 0.6))


class Cloud:
    """Points of moderate size, whose n x n distances are only ever formed a strip at a time."""

    def __init__(self, points: Floats, metric: str = "euclidean") -> None:
        self.points, self.metric, self.n = np.ascontiguousarray(points), metric, len(points)
        rows = max(LEAST_ROWS, min(STRIP_VALUES // self.n, self.n // 16) // 4 * 4)
        self.bounds = [(first, min(self.n, first + rows)) for first in range(0, self.n, rows)]
        self.stored: list[Floats] | None = None
        self.row_sums = np.zeros(self.n)
        for first, last in self.bounds:
            strip = self._distances(slice(first, last), slice(last))
            self.row_sums[first:last] += strip.sum(axis=1)
            self.row_sums[:first] += strip[:, :first].sum(axis=0)
        self.total = float(self.row_sums.sum())
        self.u = centring(self.row_sums, self.total, self.n)
        self.row_sums -= self.total / self.n

    def _distances(self, rows: Any, columns: Any) -> Floats:
        from scipy.spatial.distance import cdist

        return cdist(self.points[rows], self.points[columns], self.metric)

    def store(self, most_bytes: float) -> None:
        if 4 * self.n**2 <= most_bytes:
            self.stored = list(self.strips())

    def strips(self) -> Iterator[Floats]:
        """A[first:last, :last] for consecutive rows, with 0 from the diagonal on."""
        if self.stored is not None:
            yield from self.stored
            return
        for first, last in self.bounds:
            strip = self._distances(slice(first, last), slice(last))
            strip -= self.u[first:last, np.newaxis]
            strip -= self.u[:last]
            strip[:, first:] *= np.tri(last - first, k=-1)
            yield strip

    def spread(self, other: Cloud | None = None) -> tuple[Spread, float]:
        """Its Spread, and the sum over i != j of A_ij times the other cloud's B_ij."""
        sums = np.zeros(3)
        others = iter(()) if other is None else other.strips()
        for strip in self.strips():
            a, b = strip.ravel(), next(others, strip).ravel()
            square = a * a
            sums += a @ a, square @ a, a @ b
        squares, cubes, cross = (2 * sums).tolist()
        sizes = 1.0, self.total, self.row_sums @ self.row_sums
        if squares < (1e-13 * self.n) ** 2:  # rounding error
            return Spread(0.0, 0.0, 0.0, 0.0, *sizes), 0.0
        share, step = self._from_sample()
        return Spread(squares, cubes, share * squares**1.5, step, *sizes), cross

    def _from_sample(self) -> tuple[float, float]:
        """tr(A^3) / tr(A^2)^(3/2) and the step, on rows that run from the central to the remote."""
        m = min(self.n, SAMPLE)
        rows = np.argsort(self.row_sums)[(2 * np.arange(m) + 1) * self.n // (2 * m)]
        a = self._distances(rows, rows)
        apart = np.count_nonzero(a) / m**2
        row_sums = a.sum(axis=1)
        step = row_sums.mean() / m / apart * _fading(1 / (1 - apart)) if apart else 0.0
        u = centring(row_sums, row_sums.sum(), m)
        a -= u
        a -= u[:, np.newaxis]
        np.fill_diagonal(a, 0)
        squares = np.vdot(a, a)
        if squares < (1e-13 * m) ** 2:
            return -1.0, step  # the sample missed all variation; this share has the heaviest tail
        return float(np.vdot(a @ a.T, a) / squares**1.5), step
