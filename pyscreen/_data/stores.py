"""Matrices on disk. Each is pickled as its location, so that a worker can open it for itself."""

from __future__ import annotations

import mmap
import os
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._data.banded import Banded, band_width
from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.sparse import SparseMatrix
from pyscreen._data.values import is_from
from pyscreen._data.variants import as_alleles, warn_of_sex_chromosomes
from pyscreen._typing import Floats, Indices

__all__ = [
    "ZARR_FILES", "BedMatrix", "DaskMatrix", "HDF5Matrix", "MappedMatrix", "SparseStore",
    "ZarrMatrix", "vanished",
]  # fmt: skip

NO_CALL = -127  # bed-reader's missing genotype
ROW_STEP_VALUES = 2**21
ZARR_FILES = "zarr.json", ".zarray", ".zgroup"
LAYOUT = "shape", "chunks", "dtype"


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


def vanished(path: str) -> FileNotFoundError:
    return FileNotFoundError(
        f"{path} is gone, or has changed since it was opened. If the working folder has changed, "
        "a relative path no longer leads to it. Open it again, by its absolute path."
    )


class InZarr:
    """To Zarr, absent files are chunks of zeros, so it never notices that a folder is gone."""

    def __init__(self, node: Any) -> None:
        self.node, self.name, store = node, node.path, node.store
        while hasattr(store, "_store"):  # a wrapper, such as one that logs
            store = store._store
        folder = str(getattr(store, "root", getattr(store, "path", "")))
        protocols = np.atleast_1d(getattr(getattr(store, "fs", None), "protocol", "")).tolist()
        local = "file" in protocols or type(store).__name__.endswith(
            ("LocalStore", "DirectoryStore")
        )
        self.folder = os.path.abspath(folder) if local else None
        self.portable = local or hasattr(store, "fs")
        self.relative = local and not os.path.isabs(folder)
        if self.relative:
            self.node = None
            if any(getattr(self(), key, None) != getattr(node, key, None) for key in LAYOUT):
                raise vanished(folder)

    def __call__(self) -> Any:
        self.require()
        if self.node is None:
            import zarr

            self.node = zarr.open(self.folder, mode="r", path=self.name)
        return self.node

    def require(self) -> None:
        if self.folder is not None:
            place = os.path.normpath(os.path.join(self.folder, self.name))
            if not any(os.path.exists(os.path.join(place, name)) for name in ZARR_FILES):
                raise vanished(place)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "node": None if self.folder else self.node}


class ZarrMatrix(Chunked):
    def __init__(self, array: Any) -> None:
        super().__init__(array, array.chunks[1])
        self.array = InZarr(array)
        self.portable = self.array.portable

    def load(self, columns: slice | Indices) -> Matrix:
        values = self.array().oindex[:, columns]
        self.array.require()
        return ArrayMatrix(values)


class DaskMatrix(Chunked):
    def __init__(self, array: Any) -> None:
        if np.isnan(array.shape).any():
            raise ValueError("The shape of X is unknown. Call X.compute_chunk_sizes() first.")
        super().__init__(array, array.chunksize[1])
        layers = getattr(array.dask, "layers", {})
        sources = (v for k in layers if str(k).startswith("original-") for v in layers[k].values())
        nodes = (getattr(source, "value", source) for source in sources)
        self.zarr_arrays = [node for node in nodes if is_from(node, "zarr", "Array")]
        self._require()

    def _require(self) -> None:
        """Dask hands on the zeros of a Zarr folder that is gone, or that a worker does not find."""
        for store in map(InZarr, self.zarr_arrays):
            store.require()
            self.portable = self.portable and not store.relative

    def load(self, columns: slice | Indices) -> Matrix:
        values = self.array[:, columns].compute()
        self._require()
        return _in_memory(values)

    def delayed(self, columns: slice | Indices) -> Any:
        import dask

        self._require()
        return dask.delayed(_in_memory)(self.array[:, columns])


def _in_memory(array: Any) -> Matrix:
    return SparseMatrix(array) if hasattr(array, "tocsc") else ArrayMatrix(array)


class InHDF5:
    """A dataset or group, which another process opens on first use, if its path leads to it."""

    def __init__(self, node: Any) -> None:
        file = node.file
        self.node, self.path, self.name = node, os.path.abspath(file.filename), node.name
        self.portable, self.size = os.path.isfile(self.path) and file.mode == "r", 0
        if file.driver == "sec2" and file.mode == "r":
            opened = os.fstat(file.id.get_vfd_handle())
            self.portable = self.portable and os.path.samestat(opened, os.stat(self.path))
            self.size = opened.st_size
        elif not os.path.isabs(file.filename):
            self.portable = False
        for source in node.virtual_sources() if getattr(node, "is_virtual", False) else ():
            name, folder = source.file_name, os.path.dirname(self.path)
            places = name, os.path.join(folder, name), os.path.join(folder, os.path.basename(name))
            if "%" not in name and not any(map(os.path.exists, places)):
                raise vanished(name)

    def __call__(self) -> Any:
        if self.node is None:
            import h5py

            if not os.path.isfile(self.path):
                raise vanished(self.path)
            self.node = h5py.File(self.path, "r")[self.name]
        self.require()
        return self.node

    def require(self) -> None:
        """HDF5 reads zeros past the end of a file that was cut while it was open."""
        if not self.node:
            raise ValueError(f"{self.path} has been closed. Keep it open until the screening ends.")
        if self.size and os.fstat(self.node.file.id.get_vfd_handle()).st_size < self.size:
            raise vanished(self.path)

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
        if self.by_rows:
            starts = range(0, self.n, self.rows)
            values = sparse.vstack([dataset[i : i + self.rows][:, columns] for i in starts])
        else:
            values = dataset[:, columns]
        self.group.require()
        return SparseMatrix(values)


class Genotypes(ArrayMatrix):
    def read(self, columns: slice | Indices) -> Floats:
        calls = self.array[:, columns]
        block = calls.astype(np.float64)
        if calls.min(initial=0) == NO_CALL:
            block[calls == NO_CALL] = np.nan
        return block


class BedMatrix(Banded):
    """Counts of the allele that the reader counts; by default PLINK's A1."""

    def __init__(self, bed: Any, alleles: Any = None) -> None:
        """Without `alleles`, the reader's own record of the variants is used."""
        self.location = bed.location
        if hasattr(self.location, "resolve"):
            self.location = self.location.resolve()
            self._require()
        n, p = bed.shape
        super().__init__((n, p), np.dtype(np.int8), n * p, band_width(n, 1))
        self.options = {"count_A1": bed.count_A1, "cloud_options": bed.cloud_options}
        self.original = bed
        self.bed: Any = None
        if alleles is not None:
            self.alleles = alleles
        elif (chromosomes := self._about("chromosome")) is not None:
            warn_of_sex_chromosomes("X", chromosomes.tolist())

    def _about(self, name: str) -> Any:
        try:
            return getattr(self.original, name)
        except FileNotFoundError:  # the user has given the names, and has no .bim file
            return None

    @cached_property
    def alleles(self) -> Any:
        sides = [self._about("allele_1"), self._about("allele_2")]
        if any(side is None for side in sides):
            return None
        return as_alleles(*(sides if self.original.count_A1 else sides[::-1]))

    def _require(self) -> None:
        if hasattr(self.location, "is_file") and not self.location.is_file():
            raise vanished(self.location)

    def load(self, columns: slice | Indices) -> Matrix:
        self._require()
        if self.bed is None:
            from bed_reader import open_bed

            self.bed = open_bed(self.location, *self.shape, skip_format_check=True, **self.options)
        return Genotypes(self.bed.read(np.s_[:, columns], "int8", "F", num_threads=1))

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "alleles": self.alleles, "original": None, "bed": None}
