"""The null distribution of each residual, as a few values with their chances (saddlepoint.pyx)."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from pyscreen import _ext
from pyscreen._typing import Floats, Indices

__all__ = ["Law"]


EXTREMES, NODES = 3, 8  # the values at each end that are kept as they are; those for the rest
NEVER = -1e4  # the log of a chance of 0


class Law:
    """Row i is scale[i] times one of values[kind[i]]. Each kind has the mean 0."""

    def __init__(self, values: Floats, chances: Floats, kind: Indices, scale: Floats) -> None:
        self.values, self.chances, self.kind, self.scale = values, chances, kind, scale
        squares = chances * values * values
        m2, m3, m4 = squares.sum(1), (squares * values).sum(1), (squares * values * values).sum(1)
        s2 = scale * scale
        self.cumulants = np.column_stack(
            [m2[kind] * s2, m3[kind] * s2 * scale, (m4 - 3 * m2 * m2)[kind] * s2 * s2]
        )

    @classmethod
    def bernoulli(cls, mean: Floats, scale: Floats | None = None) -> Law:
        """Of y - mean, by the model (Dey et al. 2017)."""
        values, chances = np.column_stack([-mean, 1 - mean]), np.column_stack([1 - mean, mean])
        return cls(
            values, chances, np.arange(len(mean)), np.ones(len(mean)) if scale is None else scale
        )

    @classmethod
    def signs(cls, n: int) -> Law:
        return cls(np.array([[-1.0, 1.0]]), np.full((1, 2), 0.5), np.zeros(n, np.intp), np.ones(n))

    @classmethod
    def observed(cls, residual: Floats, kind: Indices, scale: Floats, spent: int) -> Law:
        """A draw from the residuals of the row's kind (Bi et al. 2020), which `spent` df."""
        values, chances = np.zeros((2, kind.max() + 1, np.bincount(kind).max()))
        for k in range(len(values)):
            own = (residual / scale)[kind == k]
            centred = own - own.mean()
            # What the kind's mean takes from the spread is given back: it is random too.
            values[k, : len(own)] = centred * np.sqrt(own @ own / (centred @ centred or 1))
            chances[k, : len(own)] = 1 / len(own)
        return cls(values * np.sqrt(len(kind) / (len(kind) - spent)), chances, kind, scale)

    @cached_property
    def atoms(self) -> tuple[Floats, Floats, Floats]:
        """A few values for each kind, the logs of their chances, and the largest size of a row."""
        values, chances = self.values, self.chances
        if values.shape[1] > 2:
            values, chances = np.zeros((2, len(values), 2 * EXTREMES + NODES))
            for k, sample in enumerate(self.values):
                few, shares = _few_values(sample[self.chances[k] > 0])
                values[k, : len(few)], chances[k, : len(few)] = few, shares
            used = chances.any(axis=0)
            values, chances = values[:, used].copy("C"), chances[:, used].copy("C")
        logs = np.log(chances, np.full(chances.shape, NEVER), where=chances > 0)
        return values, logs, self.scale * np.where(chances > 0, np.abs(values), 0).max(1)[self.kind]

    def of_rows(self, rows: Indices) -> Law:
        other, (values, logs, reach) = copy.copy(self), self.atoms
        other.kind, other.scale = self.kind[rows], self.scale[rows]
        other.cumulants, other.atoms = self.cumulants[rows], (values, logs, reach[rows])
        return other

    def log_pvalues(
        self, a: Floats, u: Floats, nearest: float = 1.5, counts: Floats | None = None
    ) -> Floats:
        """Two-sided, for the sum of a times the residuals; by the normal tail near the centre."""
        return _ext.saddlepoint.log_tails(np.ascontiguousarray(a), u, self, nearest, counts)


def _few_values(sample: Floats) -> tuple[Floats, Floats]:
    """The extremes, and Gauss's nodes for the others, which match their first 15 moments."""
    values, counts = np.unique(sample, return_counts=True)
    if len(values) <= 2 * EXTREMES + NODES:
        return values, counts / len(sample)
    inner, ends = slice(EXTREMES, -EXTREMES), np.r_[:EXTREMES, -EXTREMES:0]
    x, total = values[inner], counts[inner].sum()
    basis = [np.sqrt(counts[inner] / total)]
    while len(basis) < NODES:  # Lanczos's method
        v, q = x * basis[-1], np.array(basis)
        for _ in range(2):
            v -= (q @ v) @ q
        if (norm := np.sqrt(v @ v)) <= 1e-9 * np.abs(x).max():
            break
        basis.append(v / norm)
    nodes, vectors = np.linalg.eigh(np.array(basis) * x @ np.array(basis).T)
    shares = np.append(counts[ends], total * vectors[0] ** 2)
    return np.append(values[ends], nodes), shares / len(sample)
