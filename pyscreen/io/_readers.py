"""What the readers of the formats share."""

import importlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from pyscreen._messages import listing, quote
from pyscreen.io._cells import from_body
from pyscreen.io._table import Names, Request, Table
from pyscreen.io._text import JOINT

__all__ = ["beside", "choose", "from_columns", "in_rows", "library", "one_table"]


def library(name: str, path: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"Reading {path} needs {error.name}. In the clone, run pip install '.[files]'."
        ) from error


def choose(path: str, keys: Iterable[str], request: Request, noun: str) -> str:
    keys = list(keys)
    found = None if request.key is None else Names(keys, path).get(request.key)
    if found is not None or (request.key is None and len(keys) == 1):
        return keys[found or 0]
    lacking = f"no {noun} {quote(request.key)}" if request.key else f"{len(keys)} {noun}s"
    remedy = f"Choose with key= from {listing(keys, 10)}." if keys else "Save a matrix in it."
    raise ValueError(f"{path} has {lacking}. {remedy}")


def one_table(path: str, request: Request) -> None:
    if request.key is not None:
        raise ValueError(f"{path} holds one table. Omit key=.")


def from_columns(path: str, columns: dict[str, Sequence[str]], request: Request) -> Table:
    """Columns of text, read as the cells of a file are."""
    body = list(map(JOINT.join, zip(*columns.values(), strict=True)))
    return from_body(path, list(columns), body, replace(request, decimal_if_in_doubt="."))


def beside(path: str, columns: dict[str, Sequence[str]], request: Request) -> dict[str, Any]:
    """Those that are wanted become numbers or classes; a fault in another one does no harm."""
    return {
        name: from_columns(path, {name: cells}, request).variable(0)
        if request.is_met_by([name])
        else cells
        for name, cells in columns.items()
    }


def in_rows(table: Table, notes: Sequence[int]) -> Table:
    """With its samples in rows, from a table of features. The first of `notes` names them."""
    written = {table.columns.names[j]: table.written(j) for j in notes}
    turned = table.transposed(table.written(notes[0]), set(notes))
    return replace(turned, features_in="rows", notes=written)
