"""The numbers that the conditional likelihood needs of a stratum, whatever the columns."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from pyscreen._typing import Floats, Indices

__all__ = ["angle_tables", "monomials", "series_tables"]

ORDER = 20  # as in cumulants.pxd


def angle_tables(nodes: Floats) -> tuple[Indices, Floats]:
    """Where the Angles of each set begin (angles.pxd), and all of them."""
    distinct, kind = np.unique(nodes.astype(np.intp), return_inverse=True)
    counts = distinct // 2
    starts = np.cumsum(counts) - counts
    steps = np.arange(counts.sum()) - np.repeat(starts, counts) + 1
    halves = np.pi * steps / np.repeat(distinct, counts)
    w = 2j * np.sin(halves) * np.exp(1j * halves)
    powers = np.cumprod(np.tile(w[:, np.newaxis], 4), axis=1)
    table = np.column_stack([np.tan(halves), powers.real, powers.imag])
    return table.shape[1] * starts[kind], table.ravel()


class Monomials(NamedTuple):
    """The products of the power sums S_2, S_3, ... up to the degree ORDER, sorted by degree."""

    parent: Indices  # each but the first, which is 1, is an earlier one
    factor: Indices  # times this power sum, its highest,
    times: Indices  # which it then holds so many times
    ends: Indices  # of each degree


@cache
def monomials() -> Monomials:
    found, ends = [(0, 0, 0)], [1]
    for degree in range(1, ORDER + 1):
        for factor in range(2, degree + 1):
            left = degree - factor
            for parent in range(ends[left - 1] if left else 0, ends[left]):
                _, highest, times = found[parent]
                if highest > factor:
                    break
                found.append((parent, factor, 1 + times * (highest == factor)))
        ends.append(len(found))
    parent, factor, times = np.array(found, np.intp).T
    return Monomials(parent, factor, times, np.array(ends, np.intp))


def series_tables(sizes: Floats, cases: Floats) -> tuple[Indices, Floats]:
    """Where the Kind of each set begins (cumulants.pxd), and all of them."""
    distinct, kind = np.unique(sizes + 1j * cases, return_inverse=True)
    table = np.array([_series(int(pair.real), int(pair.imag)) for pair in distinct])
    return table.shape[1] * kind, table.ravel()


def _series(n: int, m: int) -> Floats:
    """Polynomials in q - p are rows of coefficients, and a matrix multiplies them by another."""
    p, powers = m / n, np.arange(ORDER + 1)
    a = np.zeros((ORDER + 1, ORDER + 1))
    a[1, :2] = p, 1
    variance = (
        p * (1 - p) * np.eye(ORDER + 1, k=-1)
        + (1 - 2 * p) * np.eye(ORDER + 1)
        - np.eye(ORDER + 1, k=1)
    )
    step = powers[:, np.newaxis] * variance
    for k in range(2, ORDER + 1):
        a[k] = a[k - 1] @ step / k  # the derivative of q by the log odds is q (1 - q)
    times_change = np.triu(a[:, powers - powers[:, np.newaxis]], 1)
    terms = monomials()
    products = np.zeros((terms.ends[-1], ORDER + 1))
    products[0, 0] = 1
    for own in _rounds():
        factor, times = terms.factor[own[0]], terms.times[own[0]]
        products[own] = products[terms.parent[own]] @ (times_change[factor] / times)
    radius = np.hypot(np.pi, np.log(m / (n - m)))
    head = n, m * (n - m) / n, 2 / ORDER / radius**ORDER
    return np.concatenate([head, a[:, 0], products @ _product_moments(n, m)])


@cache
def _rounds() -> list[Indices]:
    """The monomials that share their highest factor and its power, after their parents."""
    terms = monomials()
    keys = terms.factor * ORDER + terms.times
    return [np.flatnonzero(keys == key) for key in np.unique(keys[1:])]


def _product_moments(n: int, m: int) -> Floats:
    """The mean of the product of y - p over j distinct rows, with m cases among n at random.

    The recurrence holds because the y - p sum to 0. It is unstable, so it runs in whole numbers.
    """
    moments, before, now, unit = np.zeros(ORDER + 1), 0, 1, 1
    for j in range(min(n, ORDER) + 1):
        moments[j] = now / unit
        before, now = now, -j * ((n - 2 * m) * now + m * (n - m) * (n - j + 1) * before)
        unit *= n * (n - j)
    return moments
