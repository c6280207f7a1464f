"""Matrices on disk. Each is pickled as its location, so that a worker can open it for itself."""

from __future__ import annotations

import mmap
import os
from typing import Any

import numpy as np

from pyscreen._data.banded import Banded, band_width
from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.sparse import SparseMatrix
from pyscreen._typing import Floats, Indices

__all__ = ["BedMatrix", "DaskMatrix", "HDF5Matrix", "MappedMatrix", "SparseStore", "ZarrMatrix"]

NO_CALL = -127  # bed-reader's missing genotype
ROW_STEP_VALUES = 2**21


class MappedMatrix(ArrayMatrix):
    """The operating system decides how much of the file is in memory."""

    resident = False

    def __init__(self, array: np.memmap[Any, Any]) -> None:
        super().__init__(np.asarray(array))
        whole = isinstance(array.base, mmap.mmap) or (
            isinstance(array.base, np.memmap) and isinstance(array.base.base, mmap.mmap)
            and array.base.strides == array.strides[::-1] and array.base.shape == array.shape[::-1]
        )  # fmt: skip
        self.portable = whole and array.mode == "r" and array.filename is not None
        order = "C" if array.flags.c_contiguous else "F"
        self.location: Any = array.filename, array.dtype, "r", array.offset, array.shape, order
        self.band = band_width(self.n * array.itemsize, 1 if order == "F" else self.p)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "array": None if self.portable else self.array}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.portable:
            self.array = np.asarray(np.memmap(*self.location))


class Chunked(Banded):
    def __init__(self, array: Any, chunk: int) -> None:
        column_bytes = array.shape[0] * array.dtype.itemsize
        super().__init__(
            array.shape, array.dtype, column_bytes * array.shape[1], band_width(column_bytes, chunk)
        )
        self.array = array


class InZarr:
    """Another process opens a folder anew: to a pickled array, absent files are chunks of zeros."""

    def __init__(self, node: Any) -> None:
        self.node, self.name, store = node, node.path, node.store
        folder = str(getattr(store, "root", getattr(store, "path", "")))
        self.folder = os.path.abspath(folder) if os.path.isdir(folder) else None
        self.portable = self.folder is not None or hasattr(store, "fs")

    def __call__(self) -> Any:
        if self.node is None:
            import zarr

            self.node = zarr.open(self.folder, mode="r", path=self.name)
        return self.node

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "node": None if self.folder else self.node}


class ZarrMatrix(Chunked):
    def __init__(self, array: Any) -> None:
        super().__init__(array, array.chunks[1])
        self.array = InZarr(array)
        self.portable = self.array.portable

    def load(self, columns: slice | Indices) -> Matrix:
        return ArrayMatrix(self.array().oindex[:, columns])


class DaskMatrix(Chunked):
    def __init__(self, array: Any) -> None:
        if np.isnan(array.shape).any():
            raise ValueError("The shape of X is unknown. Call X.compute_chunk_sizes() first.")
        super().__init__(array, array.chunksize[1])

    def load(self, columns: slice | Indices) -> Matrix:
        return _in_memory(self.array[:, columns].compute())

    def delayed(self, columns: slice | Indices) -> Any:
        import dask

        return dask.delayed(_in_memory)(self.array[:, columns])


def _in_memory(array: Any) -> Matrix:
    return SparseMatrix(array) if hasattr(array, "tocsc") else ArrayMatrix(array)


class InHDF5:
    """A dataset or group, which another process opens on first use."""

    def __init__(self, node: Any) -> None:
        self.node, self.path, self.name = node, os.path.abspath(node.file.filename), node.name
        self.portable = os.path.isfile(self.path) and node.file.mode == "r"

    def __call__(self) -> Any:
        if self.node is None:
            import h5py

            self.node = h5py.File(self.path, "r")[self.name]
        return self.node

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "node": None}


class HDF5Matrix(Chunked):
    def __init__(self, dataset: Any) -> None:
        super().__init__(dataset, (dataset.chunks or dataset.shape)[1])
        self.array = InHDF5(dataset)
        self.portable = self.array.portable

    def load(self, columns: slice | Indices) -> Matrix:
        return ArrayMatrix(self.array()[:, columns])


class SparseStore(Banded):
    """The sparse X of an AnnData in a file. If that is by rows, each band reads the whole of it."""

    def __init__(self, dataset: Any) -> None:
        (n, p), group, self.by_rows = dataset.shape, dataset.group, dataset.format == "csr"
        stored = group["data"].shape[0]
        nbytes = stored * (dataset.dtype.itemsize + 4)
        # Converting a band that is by rows doubles it.
        band = band_width(nbytes * (1 + self.by_rows) / max(1, p), p if self.by_rows else 1)
        super().__init__((n, p), dataset.dtype, nbytes, band)
        self.density = stored / max(1, n * p)
        self.rows = max(1, ROW_STEP_VALUES * n // max(1, stored))
        self.group = InHDF5(group) if hasattr(group, "file") else InZarr(group)
        self.portable = self.group.portable

    def load(self, columns: slice | Indices) -> Matrix:
        from anndata.io import sparse_dataset
        from scipy import sparse

        dataset = sparse_dataset(self.group())
        if not self.by_rows:
            return SparseMatrix(dataset[:, columns])
        parts = [dataset[i : i + self.rows][:, columns] for i in range(0, self.n, self.rows)]
        return SparseMatrix(sparse.vstack(parts))


class Genotypes(ArrayMatrix):
    def read(self, columns: slice | Indices) -> Floats:
        calls = self.array[:, columns]
        block = calls.astype(np.float64)
        if calls.min(initial=0) == NO_CALL:
            block[calls == NO_CALL] = np.nan
        return block


class BedMatrix(Banded):
    """Counts of the allele that the reader counts; by default PLINK's A1."""

    def __init__(self, bed: Any) -> None:
        n, p = bed.shape
        super().__init__((n, p), np.dtype(np.int8), n * p, band_width(n, 1))
        self.bed = bed

    def load(self, columns: slice | Indices) -> Matrix:
        return Genotypes(self.bed.read(np.s_[:, columns], "int8", "F", num_threads=1))

    def __getstate__(self) -> dict[str, Any]:
        from bed_reader import open_bed

        location = self.bed.location
        location = location.resolve() if hasattr(location, "resolve") else location
        options = {"count_A1": self.bed.count_A1, "cloud_options": self.bed.cloud_options}
        bare = open_bed(location, self.n, self.p, skip_format_check=True, **options)
        return {**super().__getstate__(), "bed": bare}
