"""Names for the types that users pass, and for the arrays that the package passes around."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy import random

    Source = random.Generator | random.RandomState | random.SeedSequence | random.BitGenerator
else:
    Axes = Source = object  # their modules are loaded on first use

__all__ = [
    "Array", "Axes", "Bools", "ColumnsLike", "CovariatesLike", "Factors", "Flags", "Floats",
    "FoldsLike", "GroupsLike", "Indices", "MatrixLike", "Missing", "MissingOrOmit", "NamesLike",
    "PathLike", "RandomState", "ResponseLike", "StrataLike", "StudiesLike", "Ties", "VectorLike",
]  # fmt: skip

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Flags = NDArray[np.uint8]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


class Shaped(Protocol):
    """A table, a sparse matrix or a matrix on disk, of any library."""

    @property
    def shape(self) -> Any: ...


MatrixLike: TypeAlias = ArrayLike | Shaped
VectorLike: TypeAlias = Sized | Shaped  # a value for each row, or each column
ResponseLike: TypeAlias = VectorLike  # or a Surv, or a table of several responses
CovariatesLike: TypeAlias = VectorLike | Mapping[Any, VectorLike]
StrataLike: TypeAlias = VectorLike  # or a table, whose columns are crossed
StudiesLike: TypeAlias = MatrixLike | Iterable[Sequence[Any]] | Mapping[Any, Sequence[Any]]
ColumnsLike: TypeAlias = str | int | np.integer[Any] | Iterable[Any]  # names, indices or a mask
GroupsLike: TypeAlias = VectorLike | Mapping[Any, ColumnsLike]
FoldsLike: TypeAlias = int | VectorLike
NamesLike: TypeAlias = Iterable[Any]
PathLike: TypeAlias = str | os.PathLike[str]
RandomState: TypeAlias = int | np.integer[Any] | Source
Factors: TypeAlias = int | np.integer[Any] | Literal["auto"]
Missing = Literal["raise", "mean"]
MissingOrOmit = Literal["raise", "mean", "omit"]
Ties = Literal["efron", "breslow"]
