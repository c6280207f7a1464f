"""SciPy's sparse matrices, by columns and by rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyscreen._data.blocks import SPARSE, Block, Kind, Nonzeros, RowNonzeros, dense, take_columns
from pyscreen._data.matrix import Matrix, Stored
from pyscreen._data.storages.banded import Banded, band_width
from pyscreen._data.values import to_floats
from pyscreen._typing import Array, Indices

__all__ = ["open_sparse"]

BANDS = 40  # of a matrix by rows. Each costs a search of every row, and two are held
LEAST_BAND_BYTES = 2**19
READ_AS_THEY_ARE = np.float64, np.float32, np.int32, np.int64


def open_sparse(sparse: Any) -> Matrix:
    """Other formats than CSC and CSR are converted, which copies the values that are stored."""
    sparse = sparse.reshape(-1, 1) if sparse.ndim == 1 else sparse
    sparse = sparse if sparse.format == "csr" else sparse.tocsc()
    if not sparse.has_canonical_format:
        sparse = sparse.copy()
        sparse.sum_duplicates()
    values, places = map(np.ascontiguousarray, (sparse.data, sparse.indices))
    starts = sparse.indptr.astype(np.intp)
    if sparse.format == "csc":
        return SparseMatrix(Nonzeros(values, places, starts, sparse.shape[0]))
    p = sparse.shape[1]
    return RowMatrix(RowNonzeros(_readable(values), places, starts, p, 0, p))


def _readable(values: Array) -> Array:
    if values.dtype in READ_AS_THEY_ARE or values.dtype.kind not in "biuf":
        return values
    return values.astype(np.float32) if values.itemsize <= 2 else to_floats(values)


class SparseMatrix(Stored):
    resident, kinds = False, Kind.NONZEROS

    def __init__(self, stored: Nonzeros) -> None:
        self.stored, (self.n, self.p), self.dtype = stored, stored.shape, stored.values.dtype
        self.nbytes = stored.values.nbytes + stored.places.nbytes
        self.density = stored.starts[-1] / max(1, self.n * self.p)
        self.block_bytes = 0 if self.dtype in READ_AS_THEY_ARE else 8

    def block(self, columns: slice | Indices, kinds: Kind) -> Block:
        part: Any = take_columns(self.stored, columns)
        if self.block_bytes:
            values, places = _readable(part.values[part.span]), part.places[part.span]
            part = Nonzeros(values, places, part.starts - part.starts[0], self.n)
        return part if Kind.NONZEROS in kinds else dense(part)


class RowMatrix(Banded):
    """A kernel that cannot go along its rows gets them turned into columns, a band at a time."""

    def __init__(self, stored: RowNonzeros) -> None:
        (n, p), count = stored.shape, stored.starts[-1]
        bands = max(1, min(BANDS, 12 * count // LEAST_BAND_BYTES))
        band = min(-(-p // (8 * bands)) * 8, band_width(12 * count / max(1, p), p))
        super().__init__((n, p), stored.values.dtype, 12 * count, band)
        self.nbytes = stored.values.nbytes + stored.places.nbytes
        self.stored, self.density, self.kinds = stored, count / max(1, n * p), SPARSE
        self.portable, self.in_memory, self.block_bytes = False, True, 12

    def block(self, columns: slice | Indices, kinds: Kind) -> Block:
        if Kind.BY_ROWS in kinds and isinstance(columns, slice):
            return self._part(*columns.indices(self.p)[:2])
        return super().block(columns, kinds)

    def _part(self, first: int, last: int) -> RowNonzeros:
        return replace(self.stored, first=first, p=last - first)

    def load(self, columns: slice | Indices) -> Matrix:
        wanted = np.arange(*columns.indices(self.p)) if isinstance(columns, slice) else columns
        first, last = wanted[0], wanted[-1] + 1
        if last - first > self.p / 2:  # reading the rest of each row costs less than the search
            first, last = 0, self.p
        return SparseMatrix(self._part(first, last).by_columns(wanted - first))
