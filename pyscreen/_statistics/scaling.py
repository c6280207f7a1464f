"""A standardized copy of the columns, for the methods that multiply them with each other."""

import os
from collections.abc import Callable

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block
from pyscreen._data.matrix import Matrix
from pyscreen._messages import warn
from pyscreen._scores.base import Scores, Statistic, Walker
from pyscreen._typing import Array, Flags, Floats

__all__ = ["UnitColumns", "require_memory", "row_products", "unit_columns"]

LARGE = 1e8  # bytes
BLOCK_BYTES, WIDEST = 2**23, 4096  # of a block of the sum U U', whatever the number of threads


class UnitColumns(Scores):
    """`columns` has a row for each, centred and of norm 1; that of a constant column is 0."""

    def __init__(self, columns: Array, mean: Floats, norm: Floats, flag: Flags) -> None:
        super().__init__(norm, flag)
        self.columns, self.mean, self.norm = columns, mean, norm


class Standardize(Statistic):
    label, cost, takes = "norm", 2.0, TILED

    def __init__(self, n: int, single: bool) -> None:
        self.single, self.column_bytes = single, n * (4 if single else 8)

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return _ext.scaling.standardize(block, self.single)

    def finish(self, *arrays: Array) -> UnitColumns:
        return UnitColumns(*arrays)


def unit_columns(matrix: Matrix, walker: Walker, *, single: bool = False) -> UnitColumns:
    """With `single`, in float32."""
    nbytes = matrix.n * matrix.p * (4 if single else 8)
    remedy = "Screen the columns first, for example with sis."
    require_memory(nbytes, "A standardized copy of X", remedy)
    if nbytes > LARGE and not matrix.resident:
        warn(f"This method holds a dense copy of X in memory, {nbytes / 1e9:.1f} GB. {remedy}")
    found = walker.score(matrix, Standardize(matrix.n, single))
    assert isinstance(found, UnitColumns)
    return found


def row_products(
    matrix: Matrix, walker: Walker, unit: Callable[[Floats], Floats], vectors: Floats | None = None
) -> Floats:
    """U U', or that times the vectors, where `unit` gives a block's columns of U, a row each.

    The blocks are added in order, so threads change no digit.
    """
    n, p, width = matrix.n, matrix.p, matrix.n if vectors is None else vectors.shape[1]
    least = 256 if vectors is None else width  # as each block adds an array of n x width
    blocks = -(-p // min(WIDEST, max(least, BLOCK_BYTES // (8 * n))))
    edges = np.linspace(0, p, min(p, blocks + blocks % 2) + 1).astype(int).tolist()

    def task(k: int) -> Floats:
        columns = unit(matrix.read(slice(edges[k], edges[k + 1])))
        with np.errstate(invalid="ignore"):
            return columns.T @ (columns if vectors is None else columns @ vectors)

    total, batch = np.zeros((n, width)), walker.threads * max(1, min(8, 2**21 // (n * width)))
    for first in range(0, len(edges) - 1, batch):
        some = range(len(edges) - 1)[first : first + batch]
        for part in walker.map(task, some, edges[1] * n * (2 + 0.03 * width)):
            total += part
    return total


def require_memory(nbytes: float, what: str, remedy: str) -> None:
    """Refuse what would take more than half of the machine's memory."""
    limit = _machine_memory() / 2
    if nbytes > limit:
        raise MemoryError(
            f"{what} would take {nbytes / 1e9:,.1f} GB, and the limit is {limit / 1e9:,.1f} GB, "
            f"half of this machine's memory. {remedy}"
        )


def _machine_memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, OSError, ValueError):  # Windows
        return float("inf")
