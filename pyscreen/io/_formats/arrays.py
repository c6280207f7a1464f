"""Arrays that stay on disk: NumPy's, HDF5, Zarr and AnnData."""

import os
from typing import Any

import numpy as np

from pyscreen.io._formats.market import is_10x, read_10x_hdf5
from pyscreen.io._readers import choose, library, one_table
from pyscreen.io._table import Request, Table, as_text, from_frame

__all__ = ["read_h5ad", "read_hdf5", "read_npy", "read_zarr"]


def read_npy(path: str, request: Request) -> Table:
    one_table(path, request)
    array = np.load(os.path.abspath(path), mmap_mode="r", allow_pickle=False)
    if array.dtype.names or array.dtype.kind in "US":
        import pandas as pd

        return from_frame(path, pd.DataFrame(array))
    return Table(path, array[:, np.newaxis] if array.ndim == 1 else array)


def _open_hdf5(path: str) -> Any:
    return library("h5py", path).File(os.path.abspath(path), "r")


def read_h5ad(path: str, request: Request) -> Table:
    return _anndata(path, _open_hdf5(path), request)


def _anndata(path: str, file: Any, request: Request) -> Table:
    io, layers = library("anndata.io", path), file.get("layers", {})
    nodes = {"X": file.get("X"), **{name: layers[name] for name in layers}}
    nodes = {name: node for name, node in nodes.items() if node is not None}
    node = nodes[
        "X" if request.key is None and "X" in nodes else choose(path, nodes, request, "layer")
    ]
    samples, features = io.read_elem(file["obs"]), io.read_elem(file["var"])
    values = node if hasattr(node, "shape") else io.sparse_dataset(node)
    names, labels = (list(map(as_text, frame.index)) for frame in (features, samples))
    return Table(path, values, names, labels, beside=dict(samples.items()))


def read_hdf5(path: str, request: Request) -> Table:
    file, found = _open_hdf5(path), {}
    file.visititems(lambda name, node: found.update({name: node}))
    if groups := {name: node for name, node in found.items() if is_10x(node)}:
        with file:
            return read_10x_hdf5(path, groups, request)
    matrices = [name for name, node in found.items() if len(getattr(node, "shape", ())) == 2]
    return Table(path, found[choose(path, matrices, request, "dataset")])


def read_zarr(path: str, request: Request) -> Table:
    node = library("zarr", path).open(os.path.abspath(path), mode="r")
    if node.attrs.get("encoding-type") == "anndata":
        return _anndata(path, node, request)
    if not hasattr(node, "shape"):
        node = node[choose(path, sorted(node.array_keys()), request, "array")]
    return Table(path, node)
