"""Columns whose relation to y is broken, and whose relation to the covariates is kept."""

from __future__ import annotations

import numpy as np

from pyscreen._data.basis import orthonormalize
from pyscreen._data.views import View
from pyscreen._inputs.dataset import Dataset
from pyscreen._typing import Floats, Indices

__all__ = ["Shuffled"]


class Shuffled(View):
    """Each column's fit by the covariates, plus its residuals in a new order (Smith's method)."""

    def __init__(self, data: Dataset, rows: Indices) -> None:
        super().__init__(data.matrix)
        parts = data.studies.parts if data.studies else [data]
        self.bases = [orthonormalize(part.covariates()).q for part in parts]
        self.rows, self.cuts = rows, np.cumsum([len(q) for q in self.bases])[:-1]

    def read(self, columns: slice | Indices) -> Floats:
        block = self.source.read(columns)
        each = zip(self.bases, np.split(block, self.cuts), strict=True)
        # Less its first value, a constant column is exactly 0, and so stays constant.
        fitted = np.vstack([q @ (q.T @ (part - part[0])) for q, part in each])
        return fitted + (block - fitted)[self.rows]
