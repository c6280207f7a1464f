"""Small quadratic problems whose unknowns are 0 or at least some size, solved by enumeration."""

import itertools

import numpy as np

from pyscreen._typing import Floats

__all__ = ["definite_solve", "least_quadratic"]

SINGULAR = 1e-8


def definite_solve(gram: Floats, right: Floats) -> Floats:
    """For each of several systems; NaN where the matrix is not positive definite."""
    regular = np.ones(len(gram), bool)
    for size in range(1, gram.shape[1] + 1):
        regular &= np.linalg.det(gram[:, :size, :size]) > SINGULAR
    found = np.full(right.shape, np.nan)
    found[regular] = np.linalg.solve(gram[regular], right[regular])
    return found


def least_quadratic(
    gram: Floats, linear: Floats, floor: float, cost: float | None
) -> tuple[Floats, Floats]:
    """For each G and c, the least of x'Gx - 2 c'x + cost #{x != 0}, and its x.

    Every x that is not 0 has a size of at least `floor`; without a cost none is 0. At the least,
    each is 0, on its bound, or free, and the free ones solve their linear equations.
    """
    count, k = linear.shape
    states = (floor, -floor) if cost is None else (floor, -floor, 0.0)
    least, best, every = np.full(count, np.inf), np.zeros((count, k)), np.arange(count)
    for pattern in itertools.product((True, False), repeat=k):  # of equals, earlier ones are used
        free = np.array(pattern)
        x = np.zeros((count, k, len(states) ** (k - sum(pattern))))
        x[:, ~free] = np.array([*itertools.product(states, repeat=k - sum(pattern))]).T
        if free.any():
            rows = gram[:, free]
            x[:, free] = definite_solve(rows[:, :, free], linear[:, free, np.newaxis] - rows @ x)
        values = np.sum(x * (gram @ x - 2 * linear[:, :, np.newaxis]), axis=1)
        values += (cost or 0) * np.count_nonzero(x, axis=1)
        values[~(np.abs(x[:, free]) >= floor).all(axis=1)] = np.inf
        chosen = values.argmin(axis=1)
        better = values[every, chosen] < least - 1e-9
        least[better], best[better] = values[every, chosen][better], x[every, :, chosen][better]
    return least, best
