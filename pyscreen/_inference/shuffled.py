"""Columns whose relation to y is broken, and whose relation to the covariates is kept."""

from __future__ import annotations

import numpy as np

from pyscreen import _ext
from pyscreen._data.views import View
from pyscreen._inputs.dataset import Dataset
from pyscreen._typing import Floats, Indices

__all__ = ["Shuffled"]


class Shuffled(View):
    """Each column's fit by the covariates, plus its residuals in a new order (Smith's method)."""

    def __init__(self, data: Dataset, rows: Indices) -> None:
        super().__init__(data.matrix)
        self.bases = [part.design.basis(part.covariates()).q for part in data.parts]
        self.omits = data.missing == "omit"
        self.rows, self.cuts = rows, np.cumsum([len(q) for q in self.bases])[:-1]

    def read(self, columns: slice | Indices) -> Floats:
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
