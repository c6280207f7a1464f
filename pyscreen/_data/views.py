"""Matrices that are made from another one, or from a seed, a block at a time."""

import copy
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.matrix import ArrayMatrix, Groups, Matrix, Nonzeros
from pyscreen._typing import Bools, Floats, Indices

__all__ = [
    "Columns", "Flipped", "Grouped", "MeanImputed", "Noise", "Rows", "Stacked", "Uncalled", "View",
    "rows_of", "subset",
]  # fmt: skip


class View(Matrix):
    """Its columns are those of the source."""

    def __init__(self, source: Matrix) -> None:
        self.source = source
        self.n, self.p, self.nbytes = source.n, source.p, source.nbytes
        self.names, self.column_labels = source.names, source.column_labels
        self.categorical, self.groups = source.categorical, source.groups
        self.resident, self.classes = source.resident, source.classes
        self.alleles, self.matched = source.alleles, source.matched

    def over(self, part: Matrix, columns: slice | Indices) -> "View":
        """The same view of a part of the source, which holds these columns."""
        view = copy.copy(self)
        view.source, view.p = part, part.p
        return view


class MeanImputed(View):
    """Each missing value is the mean of the rest of its column."""

    def __init__(self, source: Matrix) -> None:
        super().__init__(source)
        self.row_labels = source.row_labels

    def read(self, columns: slice | Indices) -> Floats:
        block = self.source.read(columns)
        if block.size and np.isnan(block.min()):
            block = block.copy(order="K")
            _ext.impute.fill_with_means(block)
        return block


class Uncalled(View):
    """Genotypes, in which a negative number is a missing one."""

    def __init__(self, source: Matrix) -> None:
        super().__init__(source)
        self.row_labels = source.row_labels

    def read(self, columns: slice | Indices) -> Floats:
        block = self.source.read(columns)
        return np.where(block < 0, np.nan, block)


class Flipped(View):
    """Genotypes that count the other allele in some columns."""

    def __init__(self, source: Matrix, flips: Bools) -> None:
        super().__init__(source)
        self.row_labels, self.flips = source.row_labels, flips
        self.alleles = np.where(flips[:, np.newaxis], source.alleles[:, ::-1], source.alleles)

    def over(self, part: Matrix, columns: slice | Indices) -> View:
        view: Any = super().over(part, columns)
        view.flips = self.flips[columns]
        return view

    def read(self, columns: slice | Indices) -> Floats:
        block = self.source.read(columns)
        return np.where(self.flips[columns], 2 - block, block)


class Grouped(View):
    """The same columns, to be walked in these groups."""

    def __init__(self, source: Matrix, groups: Groups) -> None:
        super().__init__(source)
        self.groups, self.copies = groups, source.copies

    def read(self, columns: slice | Indices) -> Floats:
        return self.source.read(columns)


class Rows(View):
    """Some rows, in the order given."""

    def __init__(self, source: Matrix, rows: Indices) -> None:
        super().__init__(source)
        self.rows, self.n = rows, len(rows)

    def read(self, columns: slice | Indices) -> Floats:
        block = self.source.read(columns)
        return block.T.take(self.rows, axis=1).T if block.flags.f_contiguous else block[self.rows]


def subset(source: Matrix, rows: Indices) -> Matrix:
    """Some rows, as if there were no others: a mean that fills a gap is theirs alone."""
    if isinstance(source, MeanImputed):
        return MeanImputed(subset(source.source, rows))
    return rows_of(source, rows)


def rows_of(source: Matrix, rows: Indices) -> Matrix:
    """Neighbouring rows of an array are read where they lie."""
    if type(source) is not ArrayMatrix or (np.diff(rows) != 1).any():
        return Rows(source, rows)
    part = ArrayMatrix(source.array[rows[0] : rows[-1] + 1])
    part.names, part.column_labels = source.names, source.column_labels
    part.alleles, part.matched = source.alleles, source.matched
    return part


class Stacked(Matrix):
    """The rows of several matrices with the same columns, one after another."""

    def __init__(self, parts: list[Matrix]) -> None:
        self.parts, self.n, self.p = parts, sum(part.n for part in parts), parts[0].p
        self.nbytes = sum(part.nbytes for part in parts)
        self.names, self.column_labels = parts[0].names, parts[0].column_labels
        self.alleles = next((part.alleles for part in parts if part.alleles is not None), None)

    def read(self, columns: slice | Indices) -> Floats:
        return np.vstack([part.read(columns) for part in self.parts])


class Columns(Matrix):
    """Some columns, in the order given, without names or groups."""

    def __init__(self, source: Matrix, columns: slice | Indices) -> None:
        self.source, self.first = source, None
        if isinstance(columns, slice):
            self.first, columns = columns.start, np.arange(columns.start, columns.stop)
            self.copies, self.density = source.copies, source.density
        self.columns = columns
        self.n, self.p, self.nbytes = source.n, len(columns), source.nbytes
        self.alleles = None if source.alleles is None else source.alleles[columns]
        self.matched = source.matched

    def _in_source(self, columns: slice | Indices) -> Any:
        if self.first is None or not isinstance(columns, slice):
            return self.columns[columns]
        first, last, _ = columns.indices(self.p)
        return slice(self.first + first, self.first + last)

    def read(self, columns: slice | Indices) -> Floats:
        return self.source.read(self._in_source(columns))

    def nonzeros(self, columns: slice) -> Nonzeros:
        return self.source.nonzeros(self._in_source(columns))


class Noise(Matrix):
    """Independent standard normal values, the same however the columns are cut into blocks.

    If `like` has groups, so has the noise, of the same sizes.
    """

    def __init__(self, like: Matrix, units: int, seed: int) -> None:
        self.n, self.p, self.seed = like.n, units, seed
        if like.groups is not None:
            starts = like.groups.take(np.arange(units) * like.units // units).starts
            self.p = int(starts[-1])
            self.groups = Groups(np.arange(self.p), starts, np.zeros(self.p, bool))
        self.nbytes = like.nbytes  # which bounds the memory that its blocks take
        self.width = max(1, 8192 // self.n)  # columns that share a random stream

    def read(self, columns: slice | Indices) -> Floats:
        wanted = np.arange(*columns.indices(self.p)) if isinstance(columns, slice) else columns
        streams, place = np.unique(wanted // self.width, return_inverse=True)
        values = np.empty((len(streams), self.width, self.n))
        for stream, out in zip(streams, values, strict=True):
            np.random.default_rng([self.seed, stream]).standard_normal(out=out)
        return values[place, wanted % self.width].T
