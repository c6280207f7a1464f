"""A standardized copy of the columns, for the methods that multiply them with each other."""

import os

from pyscreen import _ext
from pyscreen._data.matrix import Matrix
from pyscreen._messages import warn
from pyscreen._scores.base import Scores, Statistic, Walker
from pyscreen._typing import Array, Flags, Floats

__all__ = ["UnitColumns", "require_memory", "unit_columns"]

LARGE = 1e8  # bytes


class UnitColumns(Scores):
    """`columns` has a row for each, centred and of norm 1; that of a constant column is 0."""

    def __init__(self, columns: Array, mean: Floats, norm: Floats, flag: Flags) -> None:
        super().__init__(norm, flag)
        self.columns, self.mean, self.norm = columns, mean, norm


class Standardize(Statistic):
    label, cost = "norm", 2.0

    def __init__(self, single: bool) -> None:
        self.single = single

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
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
    found = walker.score(matrix, Standardize(single))
    assert isinstance(found, UnitColumns)
    return found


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
