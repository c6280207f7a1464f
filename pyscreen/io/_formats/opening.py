"""Opening a file by its extension. Anything unknown is taken for delimited text."""

import os
from collections.abc import Callable
from typing import Any

from pyscreen._data.storages.stores import ZARR_FILES
from pyscreen._memory import in_units
from pyscreen._options import one_of, switch
from pyscreen.io import _genotypes as genotypes
from pyscreen.io._bytes import WAY_ROUND, content_name, cut_short, is_packed, open_bytes
from pyscreen.io._formats import arrays, gct, market, packages, r, tables
from pyscreen.io._formats.refused import refuse_known
from pyscreen.io._table import Request, Table

__all__ = ["open_table"]

Reader = Callable[[str, Request], Table]

ON_DISK: dict[str, Reader] = {
    **dict.fromkeys([".h5", ".hdf5"], arrays.read_hdf5),
    ".npy": arrays.read_npy,
    ".h5ad": arrays.read_h5ad,
    ".zarr": arrays.read_zarr,
    ".bed": genotypes.read_bed,
    ".pgen": genotypes.read_pgen,
}
READERS: dict[str, Reader] = {
    **ON_DISK,
    **dict.fromkeys([".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"], tables.read_workbook),
    **dict.fromkeys([".parquet", ".pq"], tables.read_parquet),
    **dict.fromkeys([".rds", ".rdata", ".rda"], r.read_r),
    **dict.fromkeys(packages.FUNCTIONS, packages.read_package),
    **dict.fromkeys([".fam", ".psam"], genotypes.read_samples),
    ".cls": gct.read_cls,
}


def open_table(source: Any, request: Request) -> Table:
    path = os.path.expanduser(os.fspath(source)).rstrip("/\\")
    if request.decimal is not None:
        one_of("decimal", request.decimal, (".", ","))
    if request.header is not None:
        switch("header", request.header)
    if not os.path.exists(path):
        meant = [path + end for end in (".bed", ".pgen") if os.path.exists(path + end)]
        hint = f" Did you mean {meant[0]}?" if meant else ""
        raise FileNotFoundError(f"There is no file {path}.{hint}")
    try:
        table = _reader(path, request)(path, request)
    except Warning:
        raise
    except ImportError as error:
        if "pyarrow requires NumPy" in str(error):
            raise ImportError(f"{error}. Run pip install 'pyarrow<26'.") from error
        raise
    except EOFError as error:
        raise cut_short(path, f"it cannot be read to its end ({error})") from error
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{path} has text that is not UTF-8. Save it in that encoding, or copy it again."
        ) from error
    except Exception as error:
        if path in str(error) and isinstance(error, ValueError | OSError | MemoryError):
            raise
        if isinstance(error, MemoryError):
            size = in_units(os.path.getsize(path)) + " packed" * is_packed(path)
            raise MemoryError(f"{path} ({size}) is too large for memory. {WAY_ROUND}") from error
        raise ValueError(
            f"{path} cannot be read ({error}). Check that it is whole, and has the right extension."
        ) from error
    if len(table.values.shape) != 2 or 0 in table.values.shape:
        raise ValueError(f"{path} has the shape {table.values.shape}. It needs rows and columns.")
    return table


def _reader(path: str, request: Request) -> Reader:
    extension = os.path.splitext(content_name(path))[1].lower()
    if extension in ON_DISK and is_packed(path):
        raise ValueError(f"{path} is compressed, but is read from disk in parts. Unpack it first.")
    if os.path.isdir(path) and extension not in READERS:
        is_zarr = any(os.path.exists(os.path.join(path, name)) for name in ZARR_FILES)
        return arrays.read_zarr if is_zarr else market.read_folder
    if extension in READERS or not os.path.isfile(path):  # a pipe can be read only once
        return READERS.get(extension, tables.read_text)
    refuse_known(path, extension, None, request)
    with open_bytes(path) as file:
        start = file.read(4096).removeprefix(b"\xef\xbb\xbf")
    refuse_known(path, extension, start, request)
    if start.lower().startswith(b"%%matrixmarket"):
        return market.read_market
    return genotypes.text_reader(path, extension, start, request) or tables.read_text
