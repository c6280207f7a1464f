"""Recognizing the containers of other libraries, without importing any."""

import copy
import os
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.samples import two_part_index
from pyscreen._data.storages import stores
from pyscreen._data.storages.frames import annotate
from pyscreen._data.storages.genotypes import open_reader
from pyscreen._data.storages.sparse import open_sparse
from pyscreen._data.storages.sparse_store import SparseStore
from pyscreen._data.storages.tables import ArrowMatrix, PolarsMatrix
from pyscreen._data.values import is_from
from pyscreen._typing import Indices

__all__ = ["open_container", "take_from_container"]

STORES: list[tuple[str, str, Callable[[Any], Matrix]]] = [
    ("zarr", "Array", stores.ZarrMatrix),
    ("h5py", "Dataset", stores.HDF5Matrix),
    ("dask.array", "Array", stores.DaskMatrix),
    ("anndata.abc", "CSRDataset", SparseStore),
    ("anndata.abc", "CSCDataset", SparseStore),
]
UNOPENED = [
    ("polars", "LazyFrame", "Pass X.collect()."),
    ("dask.dataframe", "DataFrame", "Pass X.to_dask_array(lengths=True)."),
    ("zarr", "Group", "Pass the array within it, such as X['X']."),
    ("h5py", "Group", "Pass the dataset within it, such as X['X']."),
]


def open_container(X: Any) -> Matrix | None:
    """None for what NumPy and pandas hold in memory."""
    if isinstance(X, Matrix):
        return copy.copy(X)
    if isinstance(X, np.ndarray):
        return stores.MappedMatrix(X) if isinstance(X, np.memmap) and X.ndim == 2 else None
    if _is_sparse(X):
        return open_sparse(X)
    if is_from(X, "polars", "DataFrame"):
        return PolarsMatrix(X)
    if is_from(X, "pyarrow", "Table", "RecordBatch"):
        return ArrowMatrix(X)
    if is_from(X, "anndata", "AnnData"):
        return _labelled(_open_anndata(X), X.obs_names, X.var_names)
    if is_from(X, "bed_reader", "open_bed"):
        return _labelled(open_reader(X), two_part_index(X.fid, X.iid), X.sid)
    for module, name, store in STORES:
        if is_from(X, module, name):
            if len(X.shape) != 2:
                raise ValueError(
                    f"X has shape {X.shape}, but must have one row an observation and one column "
                    "a predictor. Store it with two dimensions."
                )
            return store(X)
    _refuse_unopened(X)
    return None


def take_from_container(X: Any, matrix: Matrix, columns: Indices) -> Any:
    """As the same kind of container; from a file, as a DataFrame if it has names, else an array."""
    if _is_sparse(X):
        return (X if X.format in ("csr", "csc") else X.tocsc())[:, columns]
    if isinstance(matrix, PolarsMatrix):
        return matrix.table[:, columns.tolist()]
    if isinstance(matrix, ArrowMatrix):
        return matrix.table.select(columns.tolist())
    if isinstance(X, np.ndarray) or is_from(X, "dask.array", "Array"):
        return X[:, columns]
    if is_from(X, "anndata", "AnnData") and not X.isbacked:
        return X[:, columns]
    if matrix.column_labels is None:
        return matrix.read(columns)
    import pandas as pd

    frame = pd.DataFrame(matrix.read(columns), matrix.row_labels, matrix.column_labels[columns])
    return annotate(frame, None if matrix.alleles is None else matrix.alleles[columns])


def _is_sparse(X: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(X)


def _open_anndata(data: Any) -> Matrix:
    if data.isbacked and data.is_view:
        raise ValueError(
            "X is a part of an AnnData in a file, which anndata would load whole. Pass "
            "X.to_memory(), or write the part to a file of its own."
        )
    values = data.X
    if values is None:
        raise ValueError("The AnnData has no X. Pass one of its layers, with feature_names=.")
    if data.is_view and np.ma.is_masked(whole := data._adata_ref.X):  # a view's X has no mask
        values = whole[data._oidx][:, data._vidx]
    masked = isinstance(values, np.ma.MaskedArray)
    return open_container(values) or ArrayMatrix(values if masked else np.asarray(values))


def _labelled(matrix: Matrix, rows: Any, columns: Any) -> Matrix:
    import pandas as pd

    matrix.row_labels, matrix.column_labels = rows, pd.Index(columns)
    matrix.names = matrix.column_labels
    return matrix


def _refuse_unopened(X: Any) -> None:
    if isinstance(X, str | os.PathLike):
        raise TypeError(
            "X is a path or text, not a matrix. Open a file with pyscreen.io.read_matrix."
        )
    for module, name, remedy in UNOPENED:
        if is_from(X, module, name):
            raise TypeError(f"X is a {name} of {module}, not a matrix. {remedy}")
