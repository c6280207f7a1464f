"""The kinds of block that a storage hands out. Any of them can be made an array of float64."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from pyscreen import _ext
from pyscreen._typing import Array, Bools, Floats, Indices

__all__ = [
    "ANY", "PLAIN", "SPARSE", "TILED", "Block", "Codes", "Kind", "Nonzeros", "RowNonzeros", "dense",
    "pack", "side_by_side", "take_columns", "take_rows",
]  # fmt: skip


class Kind(enum.Flag):
    """What a block may be, besides an array of float64."""

    NARROW = enum.auto()  # an array of float32 or int8
    CODES = enum.auto()
    NONZEROS = enum.auto()
    BY_ROWS = enum.auto()


PLAIN = Kind(0)
TILED = Kind.NARROW | Kind.CODES  # which every kernel that works on tiles can read
SPARSE = Kind.NONZEROS | Kind.BY_ROWS
ANY = TILED | SPARSE


@dataclass(frozen=True)
class Codes:
    """Two bits a row, the first row lowest, as in PLINK's .bed. They choose among four values.

    At most one of a column's values is other than 0, 1 and 2.
    """

    bits: Array  # a row of bytes for each column
    values: Floats  # p x 4
    n: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.n, len(self.bits)

    def counts(self) -> Floats:
        """Of 0, 1, 2 and the other value, in each column."""
        words = np.arange(-(-self.n // 32))
        masks = np.full(len(words), 0x5555555555555555, np.uint64)
        masks[-1] >>= np.uint64(2 * (-self.n % 32))
        return _ext.codes.count(self, np.array([0, len(words)]), words, masks)[1][:, 0]


@dataclass(frozen=True)
class Nonzeros:
    """Column j has values[starts[j] : starts[j + 1]], in the rows of `places`, and otherwise 0."""

    values: Array  # of four or eight bytes
    places: Array
    starts: Indices
    n: int
    by_rows = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.n, len(self.starts) - 1

    @property
    def span(self) -> slice:
        return slice(self.starts[0], self.starts[-1])


@dataclass(frozen=True)
class RowNonzeros:
    """The same for the rows of a whole matrix, with increasing places; of it, p columns."""

    values: Array
    places: Array
    starts: Indices
    width: int  # of the whole
    first: int
    p: int
    by_rows = True

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.starts) - 1, self.p

    def by_columns(self, columns: slice | Indices) -> Nonzeros:
        """Distinct columns."""
        wanted = np.arange(self.p)[columns]
        numbers = np.full(self.p, len(wanted))
        numbers[wanted] = np.arange(len(wanted))
        return Nonzeros(*_ext.sparse.by_columns(self, numbers, len(wanted)), self.shape[0])


Block: TypeAlias = Array | Codes | Nonzeros | RowNonzeros


def dense(block: Block) -> Floats:
    if isinstance(block, np.ndarray):
        return block.astype(np.float64, copy=False)
    if isinstance(block, RowNonzeros):
        block = block.by_columns(slice(None))
    return (_ext.codes if isinstance(block, Codes) else _ext.sparse).unpack(block).T


def pack(array: Array) -> tuple[Codes, Bools]:
    """And which columns those are right for: the ones with at most one value beside 0, 1 and 2."""
    unsigned = f"u{array.itemsize}"
    one, two = np.array([1, 2], array.dtype).view(unsigned).tolist()
    bits, others, few = _ext.codes.pack(array.view(unsigned), one, two)
    values = np.empty((len(few), 4))
    with np.errstate(invalid="ignore"):  # the bits of several values may be a signalling NaN
        values[:, :3], values[:, 3] = (0, 1, 2), others.view(array.dtype)
    return Codes(bits, values, len(array)), few


def take_columns(block: Block, columns: slice | Indices) -> Block:
    if isinstance(block, np.ndarray):
        return block[:, columns]
    if isinstance(block, Codes):
        return Codes(block.bits[columns], block.values[columns], block.n)
    if isinstance(block, RowNonzeros):
        return block.by_columns(columns)
    if isinstance(columns, slice):
        first, last, _ = columns.indices(block.shape[1])
        return replace(block, starts=block.starts[first : last + 1])
    return _chosen(block, columns)


def _chosen(block: Nonzeros, columns: Indices) -> Nonzeros:
    firsts = block.starts[:-1][columns]
    sizes = block.starts[1:][columns] - firsts
    starts = np.concatenate([[0], np.cumsum(sizes)])
    stored = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], sizes)
    return Nonzeros(block.values[stored], block.places[stored], starts, block.n)


def take_rows(block: Block, rows: Indices) -> Block:
    """In the order given. Of a sparse block, distinct ones."""
    if isinstance(block, np.ndarray):
        return block.T.take(rows, axis=1).T if block.flags.f_contiguous else block[rows]
    if isinstance(block, Codes):
        return Codes(_ext.codes.take_rows(block, rows), block.values, len(rows))
    numbers = np.full(block.shape[0], -1)
    numbers[rows] = np.arange(len(rows))
    by_columns = take_columns(block, slice(None))
    return Nonzeros(*_ext.sparse.take_rows(by_columns, numbers), len(rows))


def side_by_side(blocks: Sequence[Any], n: int) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    kinds = set(map(type, blocks))
    if kinds == {Codes}:
        bits = np.vstack([block.bits[:, : -(-n // 4)] for block in blocks])
        return Codes(bits, np.vstack([block.values for block in blocks]), n)
    if kinds == {Nonzeros}:
        values = np.concatenate([block.values[block.span] for block in blocks])
        places = np.concatenate([block.places[block.span] for block in blocks])
        sizes = np.concatenate([[0], *(np.diff(block.starts) for block in blocks)])
        return Nonzeros(values, places, np.cumsum(sizes), n)
    if kinds == {np.ndarray}:
        return np.hstack(blocks)
    return np.hstack([np.empty((n, 0)), *map(dense, blocks)])
