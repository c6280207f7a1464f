"""Opening a file by its extension. Anything unknown is taken for delimited text."""

import importlib
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pyscreen._data.stores import BedMatrix
from pyscreen._messages import listing, quote
from pyscreen._options import one_of, switch
from pyscreen.io._cells import from_rows
from pyscreen.io._r import as_companion, from_r, is_table, r_objects
from pyscreen.io._table import Names, Request, Table, as_text, from_frame
from pyscreen.io._text import JOINT, read_lines, split_rows

__all__ = ["open_table"]


def open_table(source: Any, request: Request) -> Table:
    path = os.path.expanduser(os.fspath(source)).rstrip("/\\")
    if request.decimal is not None:
        one_of("decimal", request.decimal, (".", ","))
    if request.header is not None:
        switch("header", request.header)
    if not os.path.exists(path):
        hint = f" Did you mean {path}.bed?" * os.path.exists(f"{path}.bed")
        raise FileNotFoundError(f"There is no file {path}.{hint}")
    read = READERS.get(os.path.splitext(path)[1].lower(), _text)
    if request.key is not None and read in (_text, _parquet, _npy, _bed):
        raise ValueError(f"{path} holds one table. Omit key=.")
    try:
        table = read(path, request)
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        if path in str(error) or isinstance(error, Warning):
            raise
        raise ValueError(
            f"{path} cannot be read ({error}). Check that it is whole, and has the right extension."
        ) from error
    if len(table.values.shape) != 2 or 0 in table.values.shape:
        raise ValueError(f"{path} has the shape {table.values.shape}. It needs rows and columns.")
    return table


def _library(name: str, path: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"Reading {path} needs {error.name}. In the clone, run pip install '.[files]'."
        ) from error


def _choose(path: str, keys: Iterable[str], request: Request, noun: str) -> str:
    keys = list(keys)
    found = None if request.key is None else Names(keys, path).get(request.key)
    if found is not None or (request.key is None and len(keys) == 1):
        return keys[found or 0]
    lacking = f"no {noun} {quote(request.key)}" if request.key else f"{len(keys)} {noun}s"
    remedy = f"Choose with key= from {listing(keys, 10)}." if keys else "Save a matrix in it."
    raise ValueError(f"{path} has {lacking}. {remedy}")


def _text(path: str, request: Request) -> Table:
    rows, delimiter = split_rows(read_lines(path, request.encoding))
    return from_rows(path, rows, request, delimiter)


def _workbook(path: str, request: Request) -> Table:
    with _library("python_calamine", path).CalamineWorkbook.from_path(path) as book:
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        sheets = {name: sheet for name, sheet in sheets.items() if sheet.height > 1}
        with_data = [name for name, sheet in sheets.items() if sheet.width > 1] or list(sheets)
        sheet = sheets[_choose(path, sheets if request.key else with_data, request, "sheet")]
        lines = [JOINT.join(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    return from_rows(path, [row for row in enumerate(lines, 1) if row[1].strip()], request)


def _parquet(path: str, request: Request) -> Table:
    import pandas as pd

    return from_frame(path, pd.read_parquet(path))


def _npy(path: str, request: Request) -> Table:
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    if array.dtype.names or array.dtype.kind in "US":
        import pandas as pd

        return from_frame(path, pd.DataFrame(array))
    return Table(path, array[:, np.newaxis] if array.ndim == 1 else array)


def _r(path: str, request: Request) -> Table:
    objects = r_objects(_library("rdata", path), path)
    tables = {name: from_r(path, value) for name, value in objects.items() if is_table(value)}
    # Beside a matrix, data frames describe the samples.
    matrices = [name for name in tables if tables[name].cells is None]
    name = _choose(path, tables if request.key else matrices or tables, request, "table")
    others = (as_companion(path, key, value) for key, value in objects.items() if key != name)
    return replace(tables[name], companions=list(filter(None, others)))


def _h5ad(path: str, request: Request) -> Table:
    return _anndata(path, _library("h5py", path).File(path, "r"), request)


def _anndata(path: str, file: Any, request: Request) -> Table:
    io, layers = _library("anndata.io", path), file.get("layers", {})
    nodes = {"X": file.get("X"), **{name: layers[name] for name in layers}}
    nodes = {name: node for name, node in nodes.items() if node is not None}
    node = nodes[
        "X" if request.key is None and "X" in nodes else _choose(path, nodes, request, "layer")
    ]
    samples, features = io.read_elem(file["obs"]), io.read_elem(file["var"])
    values = node if hasattr(node, "shape") else io.sparse_dataset(node)
    names, labels = (list(map(as_text, frame.index)) for frame in (features, samples))
    return Table(path, values, names, labels, beside=dict(samples.items()))


def _hdf5(path: str, request: Request) -> Table:
    file, found = _library("h5py", path).File(path, "r"), {}
    file.visititems(lambda name, node: found.update({name: node}))
    matrices = [name for name, node in found.items() if len(getattr(node, "shape", ())) == 2]
    return Table(path, found[_choose(path, matrices, request, "dataset")])


def _zarr(path: str, request: Request) -> Table:
    node = _library("zarr", path).open(os.path.abspath(path), mode="r")
    if node.attrs.get("encoding-type") == "anndata":
        return _anndata(path, node, request)
    if not hasattr(node, "shape"):
        node = node[_choose(path, sorted(node.array_keys()), request, "array")]
    return Table(path, node)


def _bed(path: str, request: Request) -> Table:
    """The .fam file gives the variables sex and phenotype, with PLINK's codes for missing."""
    import pandas as pd

    for other in ".bim", ".fam":
        if not os.path.exists(os.path.splitext(path)[0] + other):
            raise FileNotFoundError(f"{path} needs its {other} file, in the same folder.")
    # bed-reader would pad every name and allele to the longest, which indels make very long.
    with open(os.path.splitext(path)[0] + ".bim", encoding="utf-8") as file:
        names = [line.split(None, 2)[1] for line in file if line.strip()]
    bed = _library("bed_reader", path).open_bed(path, sid_count=len(names))
    if os.path.getsize(path) != 3 + bed.sid_count * -(-bed.iid_count // 4):
        raise ValueError(f"The size of {path} does not fit its .bim and .fam files. Copy it again.")
    phenotype = pd.to_numeric(pd.Series(bed.pheno), errors="coerce").replace(-9, np.nan)
    if set(phenotype.dropna()) == {0, 1, 2}:
        phenotype = phenotype.replace(0, np.nan)
    beside = {"phenotype": phenotype, "sex": pd.Series(bed.sex, dtype=float).replace(0, np.nan)}
    return Table(path, BedMatrix(bed), names, bed.iid.tolist(), beside=beside)


READERS: dict[str, Callable[[str, Request], Table]] = {
    **dict.fromkeys([".xlsx", ".xlsm", ".xls", ".ods"], _workbook),
    **dict.fromkeys([".parquet", ".pq"], _parquet),
    **dict.fromkeys([".rds", ".rdata", ".rda"], _r),
    **dict.fromkeys([".h5", ".hdf5"], _hdf5),
    ".npy": _npy,
    ".h5ad": _h5ad,
    ".zarr": _zarr,
    ".bed": _bed,
}
