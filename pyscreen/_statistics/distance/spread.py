"""The distances among the values of one variable: a number, a class, or a point in space.

The distances a_ij have the row sums a_i and the total a. For i != j their U-centred form
(Szekely and Rizzo 2014) is A_ij = a_ij - u_i - u_j, with

    u_i = a_i / (n - 2) - a / (2 (n - 1) (n - 2)).
"""

from typing import Any, NamedTuple

import numpy as np

from pyscreen._typing import Array, Floats

__all__ = [
    "Spread",
    "centring",
    "class_spread",
    "fading",
    "plain_covariance",
    "plain_variance",
    "ratio",
]


class Spread(NamedTuple):
    """Sums over a variable's own distances, as in spread.pxd; numbers, or arrays of them."""

    squares: Any  # of A_ij over i != j
    cubes: Any
    triangles: Any  # A_ij A_jk A_ki
    step: Any  # the typical distance between neighbouring values if they are few, else 0
    inner: Any  # the unit of A, in that of the next two
    total: Any  # a
    row_squares: Any  # of a_i - a / n


def centring(row_sums: Floats, total: Any, n: int) -> Floats:
    """u"""
    return (row_sums - total / (2 * (n - 1))) / (n - 2)


def plain_covariance(pairs: Any, rows: Any, a: Spread, b: Spread, n: int) -> Any:
    """Times n^2, from the sums of A_ij B_ij over i != j and of (a_i - a / n) (b_i - b / n)."""
    means = a.total * b.total / (n * n * (n - 1))
    return pairs * a.inner * b.inner + 4 * rows / (n * (n - 2)) + means


def plain_variance(a: Spread, n: int) -> Any:
    return plain_covariance(a.squares, a.row_squares, a, a, n)


def ratio(covariance: Floats, variances: Floats) -> Floats:
    """A correlation, which is 0 where a variance is."""
    return np.divide(covariance, np.sqrt(variances), np.zeros(len(covariance)), where=variances > 0)


def class_spread(sizes: Array) -> Spread:
    """For the distance 1 between classes, and 0 within. The last axis runs over the classes."""
    m = sizes.astype(float)
    n, same = m.reshape(-1, m.shape[-1])[0].sum(), np.eye(m.shape[-1])
    total = np.sum(m * (n - m), axis=-1, keepdims=True)
    u = centring(n - m, total, n)
    a, within = 1 - same - u[..., np.newaxis] - u[..., np.newaxis, :], -2 * u
    # A acts on class totals as this matrix, and within each class as minus `within`.
    between = a * (m[..., np.newaxis, :] - same)
    cubed = np.sum(between @ between * between.swapaxes(-1, -2), axis=-1)
    pairs = m[..., np.newaxis] * between * a
    # Otherwise A is 0, and the sums would be rounding error.
    varies = (m.max(axis=-1) > 1) & (m.max(axis=-1) < n - 1)
    return Spread(
        squares=varies * pairs.sum(axis=-1).sum(axis=-1),
        cubes=varies * (pairs * a).sum(axis=-1).sum(axis=-1),
        triangles=varies * np.sum(cubed - (m - 1) * within * within * within, axis=-1),
        step=varies * fading(n * n / np.sum(m * m, axis=-1)),
        inner=np.ones_like(total[..., 0]),
        total=total[..., 0],
        row_squares=np.sum(m * (n - m - total / n) ** 2, axis=-1),
    )


def fading(values: Floats) -> Floats:
    """How far so many equally common values make a lattice, as in spread.pxd."""
    return np.clip(5 / np.maximum(values - 1, 1) - 0.6, 0, 1)
