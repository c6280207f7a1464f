"""Matrices on disk. Each is pickled as its location, so that a worker can open it for itself."""

from __future__ import annotations

import mmap
import os
from typing import Any

import numpy as np

from pyscreen._data.blocks import Kind
from pyscreen._data.matrix import ArrayMatrix, Matrix, kinds_of
from pyscreen._data.storages.banded import Banded, band_width
from pyscreen._data.storages.sparse import open_sparse
from pyscreen._data.values import is_from
from pyscreen._typing import Indices

__all__ = [
    "ZARR_FILES", "DaskMatrix", "HDF5Matrix", "InHDF5", "InZarr", "MappedMatrix", "ZarrMatrix",
    "vanished",
]  # fmt: skip

ZARR_FILES = "zarr.json", ".zarray", ".zgroup"
LAYOUT = "shape", "chunks", "dtype"


class MappedMatrix(ArrayMatrix):
    """The operating system decides how much of the file is in memory."""

    resident = in_memory = False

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
        self.array, (self.kinds, self.block_bytes) = array, kinds_of(array.dtype)
        self.block_bytes = max(self.block_bytes, array.dtype.itemsize)  # as bands are joined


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
        if hasattr(getattr(array, "_meta", None), "tocsc"):
            self.kinds |= Kind.NONZEROS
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
    return open_sparse(array) if hasattr(array, "tocsc") else ArrayMatrix(array)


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
