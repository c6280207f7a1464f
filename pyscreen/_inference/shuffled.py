"""Columns whose relation to y is broken, and whose relation to the covariates is kept."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import ANY, PLAIN, Block, Kind
from pyscreen._data.compact import dense_pieces
from pyscreen._data.matrix import Matrix
from pyscreen._data.views import View
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import UNSETTLED, USABLE, Flag, LinearForm, Scores, Statistic
from pyscreen._typing import Array, Floats, Indices

__all__ = ["Reordered", "Shuffled", "products"]

LEAST_ROOM, SHARE = 2**22, 0.03  # bytes, and of those of X, for a table and for the scores kept
KEPT = 1e-3  # the least share of a sum that a difference must leave


def products(columns: Floats, vectors: Floats) -> Floats:
    """Of each permuted vector, in a row, with each column. The kernel is that of `Reordered`."""
    found = _ext.sums.sums(columns, np.ascontiguousarray(vectors.T))[2:]
    found += np.outer(vectors.sum(axis=1), columns[0])  # which the kernel takes from each column
    return found


class Shuffled(View):
    """Each column's fit by the covariates, plus its residuals in a new order (Smith's method)."""

    def __init__(self, data: Dataset, rows: Indices) -> None:
        super().__init__(data.matrix)
        self.bases = [part.design.basis(part.covariates()).q for part in data.parts]
        self.omits = data.missing == "omit"
        self.rows, self.cuts = rows, np.cumsum([len(q) for q in self.bases])[:-1]

    def block(self, columns: slice | Indices, kinds: Kind) -> Block:
        block = self.source.read(columns)
        known = block
        if self.omits:  # a gap moves with its row
            known = block.copy(order="K")
            _ext.impute.fill_with_means(known)
        each = zip(self.bases, np.split(known, self.cuts), strict=True)
        # Less its first value, a constant column is exactly 0, and so stays constant.
        fitted = np.vstack([q @ (q.T @ (part - part[0])) for q, part in each])
        if self.categorical is not None:  # whose codes have no residuals
            fitted[:, self.categorical[columns]] = 0
        return fitted + (block - fitted)[self.rows]


class Reordered(Statistic):
    """The best scores of a linear statistic under many orders of the rows, from one product.

    With P an order, v the vector and Q the covariates, a column becomes f + P e. If `conditional`,
    f is its fit by Q and e the residual, and otherwise f is 0. Its score needs only e'P'[v, Q].
    The arrays have a column for each order, and last the flags that occur.
    """

    label, reduces = "permuted score", True

    def __init__(
        self, statistic: Statistic, form: LinearForm, orders: Indices, conditional: bool, kept: int
    ) -> None:
        self.statistic, self.form, self.orders, self.kept = statistic, form, orders, kept
        (n, k), self.q = form.table.shape, form.table[:, 1:] if conditional else form.table[:, :0]
        self.table = np.empty((n, (1 + len(orders)) * k))
        self.table[:, :k] = form.table
        moved = self.table[:, k:]
        moved[:] = form.table[np.argsort(orders, axis=1).T].reshape(n, -1)
        moved -= self.q @ (self.q.T @ moved)
        self.takes = PLAIN if form.restate else ANY
        self.cost = 0.3 + 0.03 * self.table.shape[1] + 30 * bool(form.restate)
        self.column_bytes = 8 * self.table.shape[1] + 48 * n * bool(form.restate)
        self.least_width = 48

    @staticmethod
    def most(matrix: Matrix, form: LinearForm, kept: int) -> int:
        """The orders for which there is room at once."""
        each = 8 * max(form.table.size, min(matrix.p, kept * (1 + matrix.p // 48)))
        return max(1, int(max(LEAST_ROOM, SHARE * matrix.nbytes) / each))

    def evaluate(self, block: Any) -> tuple[Array, ...]:
        (n, k), restate = self.form.table.shape, self.form.restate
        sums = _ext.sums.sums(restate(block) if restate else block, self.table)
        _, norm, share, flag = _ext.linear.correlate(sums[: 2 + k], n, True)
        moved = sums[2 + k :].reshape(len(self.orders), k, -1)
        with np.errstate(all="ignore"):  # of the columns that are not OK
            left: Any = 1.0
            if k > 1:
                inner = moved[:, 1:] / norm
                left = (share if self.q.size else 1.0) - np.einsum("bkj,bkj->bj", inner, inner)
                flag[(flag == Flag.OK.value) & ~(left > KEPT).all(axis=0)] = UNSETTLED
            r = moved[:, 0] / (norm * np.sqrt(left))
            if self.q.size:
                whole = 1 + 2 * np.einsum("bkj,kj->bj", inner, sums[3 : 2 + k] / norm)
                norm, left = norm * np.sqrt(whole), left / whole
            scores = self.form.score(r.clip(-1, 1, out=r), norm, left)
        for some, piece in dense_pieces(block, np.flatnonzero(flag == UNSETTLED)):
            flag[some] = self.statistic.evaluate(piece)[-1]
            if USABLE[flag[some]].any():
                scores[:, some] = self._one_by_one(piece)
        scores[:, ~USABLE[flag]] = -np.inf
        if self.kept == 1:
            scores = scores.max(axis=1, keepdims=True)
        elif scores.shape[1] > self.kept:
            scores = np.partition(scores, -self.kept, axis=1)[:, -self.kept :].copy()
        return scores.T, np.unique(flag)

    def _one_by_one(self, block: Floats) -> list[Floats]:
        fitted, statistic = self.q @ (self.q.T @ (block - block[0])), self.statistic
        each = (fitted + (block - fitted)[rows] for rows in self.orders)
        return [statistic.finish(*statistic.evaluate(values)).score for values in each]

    def finish(self, *arrays: Array) -> Scores:
        return Scores(arrays[0], arrays[1])
