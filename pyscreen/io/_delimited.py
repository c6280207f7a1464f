"""A DataFrame as CSV or TSV, a few thousand rows at a time."""

import csv
import io
import threading
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._engine.executor import Executor
from pyscreen._typing import Array, Indices

__all__ = ["write_delimited"]

CHUNK = 2**16  # cells
FORMULA = "=", "+", "-", "@", "\t", "\r"  # a spreadsheet would compute a cell that starts so


def write_delimited(
    write: Callable[[memoryview], Any],
    frame: Any,
    order: Indices,
    delimiter: str,
    labels: Collection[str],
) -> None:
    """The rows in this order, as pandas writes them, in UTF-8. No cell of `labels` is a formula."""
    columns = [_as_cells(column) for _, column in frame.items()]
    spellers: list[Any] = [partial(_spell, delimiter, title in labels) for title in frame]
    marks = ord(delimiter), f'{delimiter}"\r\n'.encode(), "".join(FORMULA).encode()
    step, lock = max(1, CHUNK // len(columns)), threading.Lock()
    ready: dict[int, memoryview] = {}
    written, order = 0, np.ascontiguousarray(order, np.intp)

    def write_part(start: int) -> None:
        nonlocal written
        text = _ext.writing.rows(columns, order[start : start + step], spellers, *marks)
        with lock:
            ready[start] = text
            while written in ready:
                write(ready.pop(written))
                written += step

    write(memoryview(_line(frame.columns, delimiter).encode()))
    Executor(progress=False).map(write_part, range(0, len(order), step), 20.0 * CHUNK)


def _as_cells(column: Any) -> Array:
    plain = isinstance(column.dtype, np.dtype) and column.dtype.kind not in "mM"
    values = np.ascontiguousarray(column if plain else column.astype(object))
    if values.dtype == bool:
        return np.array(["False", "True"], object)[values.view(np.uint8)]
    if values.dtype.kind == "f" and values.dtype != np.float64:  # which needs fewer digits
        return np.where(np.isnan(values), "", values.astype(str)).astype(object)
    return values if values.dtype == np.float64 else values.astype(object, copy=False)


def _spell(delimiter: str, is_label: bool, value: Any) -> str:
    import pandas as pd

    if not isinstance(value, str):
        value = "" if pd.isna(value) is True else value
    elif is_label and value.startswith(FORMULA) and value != "-":  # a deletion
        value = f"'{value}"
    return _line([value, ""], delimiter)[:-2]  # alone in its row, an empty cell would be quoted


def _line(cells: Any, delimiter: str) -> str:
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerow(cells)
    return text.getvalue()
