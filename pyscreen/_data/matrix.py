"""The one abstraction over predictors: something that hands out blocks of columns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.blocks import PLAIN, TILED, Block, Kind, dense, pack
from pyscreen._data.values import kind_of, to_floats
from pyscreen._typing import Array, Bools, Floats, Indices

__all__ = ["ArrayMatrix", "Groups", "Matrix", "Stored", "kinds_of", "name_columns", "narrowed"]


def name_columns(names: Any, columns: Iterable[int]) -> list[Any]:
    """The names of some columns; x0, x1, ... when there are none."""
    if names is None:
        return [f"x{j}" for j in columns]
    if isinstance(names, list):
        return [names[j] for j in columns]
    return names[np.fromiter(columns, np.intp)].tolist()


@dataclass(frozen=True)
class Groups:
    """Sets of columns that are each one predictor: columns[starts[g] : starts[g + 1]]."""

    columns: Indices
    starts: Indices
    categorical: Bools  # for each of `columns`, whether it holds the codes of classes
    names: list[Any] | None = None

    @classmethod
    def of(cls, columns: Indices, sizes: Indices) -> Groups:
        return cls(columns, np.concatenate([[0], np.cumsum(sizes)]), np.zeros(len(columns), bool))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Indices:
        return np.diff(self.starts)

    @property
    def owners(self) -> Indices:
        """The group of each of `columns`."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def span(self) -> slice | Indices:
        """The columns, as a slice if they are neighbours, which can be read without a copy."""
        first, size = int(self.columns[0]), len(self.columns)
        return slice(first, first + size) if (np.diff(self.columns) == 1).all() else self.columns

    def take(self, which: Indices) -> Groups:
        sizes = self.starts[which + 1] - self.starts[which]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        places = np.arange(starts[-1]) + np.repeat(self.starts[which] - starts[:-1], sizes)
        return Groups(self.columns[places], starts, self.categorical[places])


class Matrix(ABC):
    """An n x p matrix of numbers, read as float64 with NaN for whatever is missing."""

    n: int
    p: int
    nbytes: int  # of the stored values
    copies: bool = True  # whether a block of float64 takes memory of its own
    kinds: Kind = PLAIN  # the other blocks that it can hand out
    block_bytes: float = 8  # that each stored value of such a block takes
    names: Any = None  # of the columns, as the result shows them: a list or a pandas Index
    column_labels: Any = None  # the pandas Index that finds the same columns in another frame
    row_labels: Any = None  # a pandas Index
    alleles: Any = None  # of genotypes, p x 2 texts: the counted allele, and the other or ""
    matched: tuple[str, ...] = ()  # how a reader joined its rows to other files, for the summary
    categorical: Bools | None = None  # the columns that are read as the codes of their classes
    classes: dict[int, list[Any]] | None = None  # of each of those
    groups: Groups | None = None
    dtype: np.dtype[Any] = np.dtype(np.float64)  # of the stored values, if they have one
    resident: bool = True  # whether all n p values are in memory
    in_memory: bool = True  # whether those that it stores are
    density: float | None = None  # the share of them that is stored, if it is sparse
    portable: bool = False  # whether another process can read it from a pickle of its location
    band: int = 1  # columns that are best read together

    @property
    def shape(self) -> tuple[int, int]:
        return self.n, self.p

    @property
    def units(self) -> int:
        """How many predictors get a score: the groups, or else the columns."""
        return self.p if self.groups is None else len(self.groups)

    @abstractmethod
    def read(self, columns: slice | Indices) -> Floats:
        """Some columns, aligned and in any layout. The caller must not write to them."""

    def block(self, columns: slice | Indices, kinds: Kind) -> Block:
        """The same, as one of these kinds if it can."""
        return self.read(columns)

    def require_numbers(self) -> None:
        if self.dtype.kind not in "biuf":
            kind = kind_of(np.empty(0, self.dtype)) if self.dtype != object else "objects"
            raise TypeError(f"X holds {kind} ({self.dtype}). Convert it to real numbers.")

    def __array__(self, *_: Any, **__: Any) -> Array:
        raise TypeError(
            "Only pyscreen can read this matrix. Screen it, and use result.transform(X)."
        )

    def __repr__(self) -> str:
        return f"<pyscreen matrix, {self.n:,} x {self.p:,}>"

    def name(self, column: int | np.integer[Any]) -> Any:
        return name_columns(self.names, [int(column)])[0]


class Stored(Matrix):
    """Its float64 blocks are made from the others."""

    def read(self, columns: slice | Indices) -> Floats:
        return dense(self.block(columns, PLAIN))


def kinds_of(dtype: np.dtype[Any]) -> tuple[Kind, float]:
    """The `kinds` and `block_bytes` of an array. Wide integers may turn out to need float64."""
    if dtype == np.float32:
        return Kind.NARROW, 0
    if dtype.kind in "biu":
        return TILED, 0.25 if dtype in (np.int8, np.bool_) else 8
    return PLAIN, 8


class ArrayMatrix(Matrix):
    """A NumPy array of any layout and numeric type."""

    def __init__(self, array: Array) -> None:
        self.array = array
        self.n, self.p = array.shape
        self.dtype, self.nbytes = array.dtype, array.nbytes
        masked = type(array) is not np.ndarray and np.ma.is_masked(array)
        self.copies = masked or array.dtype != np.float64 or not array.flags.aligned
        if array.flags.aligned and not masked:
            self.kinds, self.block_bytes = kinds_of(array.dtype)

    def read(self, columns: slice | Indices) -> Floats:
        return to_floats(self.array[:, columns])

    def block(self, columns: slice | Indices, kinds: Kind) -> Block:
        if Kind.NARROW not in kinds & self.kinds:
            return self.read(columns)
        part = np.asarray(self.array[:, columns])
        if part.dtype.kind in "bf":
            return part if part.dtype.kind == "f" else part.view(np.int8)
        return narrowed(part, part.min(initial=0), kinds)


def narrowed(whole: Array, least: int, kinds: Kind) -> Block:
    """Whole numbers, with the codes for missing that `to_floats` knows."""
    if Kind.NARROW not in kinds:
        return to_floats(whole)
    if whole.dtype != np.int8:
        small = least >= -128 and whole.max(initial=0) < 128
        return whole.astype(np.int8) if small else to_floats(whole)
    if least >= -2:
        return whole
    codes, few = pack(whole)
    if not (coded := few & (codes.values[:, 3] < -2)).any():
        return whole
    codes.values[coded, 3] = np.nan
    return codes if few.all() and Kind.CODES in kinds else to_floats(whole)
