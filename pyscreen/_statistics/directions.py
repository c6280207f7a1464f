"""The partial correlation of each column with one vector, from one pass over any kind of block."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis, padded
from pyscreen._data.blocks import Block
from pyscreen._data.compact import redo
from pyscreen._scores.base import UNSETTLED
from pyscreen._typing import Array, Floats

__all__ = ["Directions", "settled"]

MOST_STRATA = 16  # for a direction each
LEAST_WEIGHT = 1e-9  # beside the largest, for the directions to keep their digits
Evaluate = Callable[[Floats], tuple[Array, ...]]


def settled(arrays: tuple[Array, ...], block: Block, evaluate: Evaluate) -> tuple[Array, ...]:
    """With the columns that a kernel has left UNSETTLED done again, in a slower way."""
    if UNSETTLED in arrays[-1]:
        redo(arrays, block, np.flatnonzero(arrays[-1] == UNSETTLED), evaluate)
    return arrays


@dataclass(frozen=True)
class Directions:
    """The vector and then the covariates, orthonormal and orthogonal to a constant.

    Under weights that holds with each row counted by its weight, which the table includes.
    """

    table: Floats
    weights: Floats | None = None
    partial: bool = False  # whether the arrays are to have `left`
    norm: float = 1.0  # of the vector that was given
    gaps: tuple[Floats, int] | None = None  # as sums.pyx takes them, if rows are to be omitted

    @classmethod
    def of(cls, unit: Floats, q: Floats | None = None) -> Directions:
        table = unit[:, np.newaxis] if q is None else np.column_stack([unit, q])
        return cls(np.ascontiguousarray(table), None, table.shape[1] > 1)

    @classmethod
    def weighted(
        cls, products: Floats, basis: Basis, weights: Floats, omit: bool = False
    ) -> Directions | None:
        """From the vector times the weights. None if the strata or the weights do not allow it."""
        strata = np.zeros(len(weights), np.intp) if basis.strata is None else basis.strata
        if strata.max() >= MOST_STRATA or not weights.min() > LEAST_WEIGHT * weights.max():
            return None
        root, indicators = np.sqrt(weights)[:, np.newaxis], strata == np.unique(strata)[1:, None]
        q = np.linalg.qr(root * np.column_stack([np.ones(len(root)), indicators.T, basis.q]))[0]
        q[:, 0], unit = np.abs(q[:, 0]), products / root[:, 0]
        for _ in range(2):  # as once loses orthogonality
            unit = unit - q @ (unit @ q)
        unit /= (norm := float(np.sqrt(unit @ unit))) or 1.0
        gaps = (padded(q, unit, np.ones(len(q))), q.shape[1] + 2) if omit else None
        table = np.ascontiguousarray(root * np.column_stack([unit, q[:, 1:]]))
        return cls(table, None if (weights == 1).all() else weights, True, norm, gaps)

    @property
    def cost(self) -> float:
        k = self.table.shape[1]
        return 0.3 + 0.05 * k + (0.5 + 0.005 * k * k if self.gaps else 0)

    @property
    def column_bytes(self) -> int:
        k = self.table.shape[1]
        return 8 * (k + 4 + ((k + 3) ** 2 // 2 if self.gaps else 0))

    def correlate(self, block: Block, careful: Evaluate | None = None) -> tuple[Array, ...]:
        """r, the norm of the centred column, any `left`, any facts of the rows, and the flag.

        `left` is the share of the column's variance that the covariates leave. With weights or
        gaps, `careful` must give the same for the columns that lack the digits for one pass.
        """
        (n, k), sums = self.table.shape, _ext.sums.sums(block, self.table, self.weights, self.gaps)
        size: Any = n
        if self.weights is not None:
            sums, size = sums[2:], self.weights.sum()
        arrays: tuple[Array, ...]
        if self.gaps:
            arrays = _ext.linear.correlate_rest(sums, size, k, n)
        else:
            arrays = _ext.linear.correlate(sums, size, self.partial)
        return settled(arrays, block, careful or self._from_residuals)

    def _from_residuals(self, block: Floats) -> tuple[Array, ...]:
        basis = padded(self.table[:, 1:], self.table[:, 0])
        r, norm, left, flag = _ext.linear.correlate_residuals(block, basis, self.table.shape[1])
        return r, norm, *[left] * self.partial, flag
