"""What several plots share."""

from typing import Any

import numpy as np

from pyscreen._data.matrix import name_columns
from pyscreen._result.result import Result
from pyscreen._result.text import printable
from pyscreen._typing import Array, Indices

__all__ = ["detail", "names_of", "require_result", "visible"]


def require_result(result: Any) -> None:
    if not isinstance(result, Result):
        raise TypeError(f"This plot takes the result of a method; got {type(result).__name__}.")


def detail(result: Result, name: str, methods: str) -> Any:
    require_result(result)
    if name not in result.details:
        raise ValueError(f"A result of {result.method} has no {name}. This plot is for {methods}.")
    return result.details[name]


def names_of(result: Result, columns: Indices) -> list[str]:
    return [printable(name) for name in name_columns(result._names, columns)]


def visible(x: Array, y: Array, shape: tuple[int, int] = (700, 200)) -> Indices:
    """One point of those in each cell of a grid, if there are many."""
    if len(x) <= 20_000:
        return np.arange(len(x))
    cells = [
        ((v - v.min()) / (np.ptp(v) or 1) * (size - 1)).astype(np.intp)
        for v, size in zip((x, y), shape, strict=True)
    ]
    grid = np.full(shape, -1)
    grid[cells[0], cells[1]] = np.arange(len(x))
    return grid[grid >= 0]
