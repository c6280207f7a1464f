"""Columns in fewer rows, for the kernels that would otherwise visit all n.

A column's form depends on that column alone, and so does its result. Columns whose forms have the
same size make a piece, and the columns that would gain nothing make the last pieces, as they are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import Block, Codes, Nonzeros, RowNonzeros, dense, pack, take_columns
from pyscreen._typing import Array, Floats, Indices

__all__ = [
    "AlikeRows",
    "Merged",
    "Short",
    "assembled",
    "by_gaps",
    "dense_pieces",
    "redo",
    "shortened",
]

Piece = tuple[Indices, Any]  # some columns of a block, and their form
AT_ONCE = 2**16  # values in a piece, if that leaves it a tile of columns
SPARE = 2  # rows of each set that a sparse column may store beyond its share


@dataclass(frozen=True)
class Merged:
    """values[i, j] stands for counts[i, j] rows, which are like row rows[i] in all else."""

    values: Floats
    counts: Floats
    rows: Indices


@dataclass(frozen=True)
class Short:
    """Some rows of each column, at increasing places in an order of all n. The others are 0."""

    values: Floats
    places: Floats
    n: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.n, self.values.shape[1]


def _runs(columns: Indices, rows: int, least: int = 8) -> Iterator[Indices]:
    step = max(least, AT_ONCE // rows // 8 * 8)
    return (columns[first : first + step] for first in range(0, len(columns), step))


def dense_pieces(block: Block, columns: Indices, least: int = 8) -> Iterator[Piece]:
    """Those columns as float64, a few at a time."""
    places = columns
    if len(columns) and isinstance(block, RowNonzeros):  # whose rows are searched just once
        block, places = block.by_columns(columns), np.arange(len(columns))
    for some in _runs(np.arange(len(columns)), block.shape[0], least):
        yield columns[some], dense(take_columns(block, places[some]))


def assembled(
    p: int, pieces: Iterable[Piece], evaluate: Callable[[Any], tuple[Array, ...]]
) -> tuple[Array, ...]:
    """The arrays of p columns, a row each, from those of their pieces."""
    results: list[Array] = []
    for columns, piece in pieces:
        arrays = evaluate(piece)
        if len(columns) == p:
            return arrays
        results = results or [np.empty((p, *a.shape[1:]), a.dtype) for a in arrays]
        for result, array in zip(results, arrays, strict=True):
            result[columns] = array
    return tuple(results)


def redo(
    arrays: tuple[Array, ...],
    block: Block,
    columns: Indices,
    evaluate: Callable[[Floats], tuple[Array, ...]],
) -> None:
    """Replace those columns' rows of the arrays by what their dense form gives."""
    for some, piece in dense_pieces(block, columns):
        for array, values in zip(arrays, evaluate(piece), strict=True):
            array[some] = values


def by_gaps(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Their columns without NaN and the others, apart. Each form is paired with which it is."""
    lacking: Any
    for columns, piece in pieces:
        if isinstance(piece, Codes):
            lacking = np.isnan(piece.values).any(axis=1) & (piece.counts()[:, 3] > 0)
        else:
            lacking = np.isnan(piece.values if isinstance(piece, Merged) else piece).any(axis=0)
        for gaps in np.unique(lacking).tolist():
            some, part = np.flatnonzero(lacking == gaps), piece
            if len(some) < len(columns) and isinstance(piece, Merged):
                part = Merged(piece.values[:, some], piece.counts[:, some], piece.rows)
            elif len(some) < len(columns):
                part = take_columns(piece, some)
            yield columns[some], (part, gaps)


def _steps(sizes: Floats) -> Floats:
    """Rounded up to a power of the root of 2."""
    return np.exp2(np.ceil(2 * np.log2(sizes)) / 2)


def shortened(block: Block, position: Indices) -> Iterator[Piece]:
    """Row i has the place position[i]. A Short column holds at least two of its zeros."""
    n, p = block.shape
    if not isinstance(block, Nonzeros):
        yield np.arange(p), block
        return
    sizes = np.ceil(_steps(np.maximum(np.diff(block.starts) + 2, 16)))
    for size in np.unique(sizes[sizes <= n / 2]).astype(int).tolist():
        for some in _runs(np.flatnonzero(sizes == size), size):
            values, places = _ext.sparse.shorten(block, some, position, size)
            yield some, Short(values.T, places.T, n)
    yield from dense_pieces(block, np.flatnonzero(sizes > n / 2))


@dataclass
class AlikeRows:
    """Sets of rows that a model cannot tell apart. Rows of a set with equal values are merged."""

    sets: Array  # of each row
    firsts: Indices  # a row of each set
    sizes: Floats
    _layouts: dict[float, tuple[Indices, Indices]] = field(default_factory=dict)

    @classmethod
    def of(cls, *tables: Floats) -> AlikeRows | None:
        """From all that the model knows of the rows. None if too few of them are alike."""
        n = len(tables[0])
        sets, most = np.zeros(n, np.intp), n // 16
        for column in (column for table in tables for column in table.reshape(n, -1).T):
            keys = (np.ascontiguousarray(column).view(np.int64) + 128) >> 8  # to 13 digits
            if keys.min() == keys.max():
                continue
            if len(np.unique(keys[: 2 * most + 2])) > most:
                return None
            known = np.zeros(sets.max() + 1, np.int64)
            known[sets] = keys
            if (known[sets] != keys).any():
                distinct = np.unique(keys)
                sets = sets * len(distinct) + distinct.searchsorted(keys)
                sets = np.unique(sets).searchsorted(sets)
            if sets.max() >= most:
                return None
        firsts = np.empty(sets.max() + 1, np.intp)
        firsts[sets[::-1]] = np.arange(n)[::-1]
        return cls(sets.astype(np.int32), firsts, np.bincount(sets).astype(float))

    def merged(self, block: Block) -> Iterator[Piece]:
        """The pieces are Merged, or else blocks that are not sparse."""
        p = block.shape[1]
        if isinstance(block, np.ndarray):
            codes, few = pack(block)
            if not few.any():
                yield np.arange(p), block
                return
            yield from self._counted(codes, np.flatnonzero(few))
            yield from dense_pieces(block, np.flatnonzero(~few))
        elif isinstance(block, Codes):
            yield from self._counted(block, np.arange(p))
        else:
            yield from self._of_nonzeros(take_columns(block, slice(None)))

    @cached_property
    def _masks(self) -> tuple[Indices, Indices, Array]:
        """As codes.count takes the sets."""
        rows = np.argsort(self.sets, kind="stable")
        sets, words = self.sets[rows], rows // 32
        firsts = np.flatnonzero(np.diff(sets, prepend=-1) | np.diff(words, prepend=-1))
        masks = np.bitwise_or.reduceat(np.uint64(1) << (2 * (rows % 32)).astype(np.uint64), firsts)
        return sets[firsts].searchsorted(np.arange(len(self.sizes) + 1)), words[firsts], masks

    def _counted(self, codes: Codes, columns: Indices) -> Iterator[Piece]:
        rows = self._layout(0.0)[1]
        for some in _runs(columns, len(rows)):
            run = some[-1] - some[0] < len(some)
            part = take_columns(codes, slice(some[0], some[-1] + 1) if run else some)
            values, counts = _ext.codes.count(part, *self._masks)
            shape = len(some), len(rows)
            yield some, Merged(values.reshape(shape).T, counts.reshape(shape).T, rows)

    def _layout(self, density: float) -> tuple[Indices, Indices]:
        """Where the slots of each set begin, and the row of each slot. Codes have the density 0."""
        if density not in self._layouts:
            slots = 1 + np.minimum(self.sizes, np.ceil(self.sizes * density) + SPARE)
            slots = slots.astype(np.intp) if density else np.full(len(slots), 4)
            self._layouts[density] = np.append(0, slots.cumsum()), np.repeat(self.firsts, slots)
        return self._layouts[density]

    def _of_nonzeros(self, block: Any) -> Iterator[Piece]:
        n = block.n
        found = _ext.sparse.densities(block, self.sets, self.sizes, SPARE)
        densities = _steps(np.maximum(found * n, 8)) / n
        for density in np.unique(densities[densities <= 0.5]).tolist():
            starts, rows = self._layout(density)
            for some in _runs(np.flatnonzero(densities == density), len(rows)):
                values, counts = _ext.sparse.merge(block, some, self.sets, self.sizes, starts)
                yield some, Merged(values.T, counts.T, rows)
        for some, piece in dense_pieces(block, np.flatnonzero(densities > 0.5)):
            yield from ((some[places], part) for places, part in self.merged(piece))
