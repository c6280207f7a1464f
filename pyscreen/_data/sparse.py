"""A SciPy sparse matrix, which is dense only a block at a time."""

from typing import Any

import numpy as np

from pyscreen._data.matrix import Matrix, Nonzeros
from pyscreen._data.values import to_floats
from pyscreen._typing import Floats, Indices

__all__ = ["SparseMatrix"]


class SparseMatrix(Matrix):
    """Any other format than CSC is converted, which copies the values that are stored."""

    resident = False

    def __init__(self, sparse: Any) -> None:
        self.csc = (sparse.reshape(-1, 1) if sparse.ndim == 1 else sparse).tocsc()
        if not self.csc.has_canonical_format:
            self.csc = self.csc.copy()
            self.csc.sum_duplicates()
        self.n, self.p = self.csc.shape
        self.dtype, self.nbytes = self.csc.dtype, self.csc.data.nbytes + self.csc.indices.nbytes
        self.density = self.csc.nnz / max(1, self.n * self.p)

    def nonzeros(self, columns: slice | Indices) -> Nonzeros:
        csc = self.csc if isinstance(columns, slice) else self.csc[:, columns]
        first, last, _ = (columns if isinstance(columns, slice) else slice(None)).indices(
            csc.shape[1]
        )
        starts = csc.indptr[first : last + 1].astype(np.intp)
        stored = slice(starts[0], starts[-1])
        values = np.ascontiguousarray(to_floats(csc.data[stored]))
        return values, np.ascontiguousarray(csc.indices[stored]), starts - starts[0]

    def read(self, columns: slice | Indices) -> Floats:
        values, rows, starts = self.nonzeros(columns)
        block = np.zeros((len(starts) - 1, self.n))
        block.ravel()[np.repeat(self.n * np.arange(len(block)), np.diff(starts)) + rows] = values
        return block.T
