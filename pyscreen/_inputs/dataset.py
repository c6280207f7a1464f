"""Everything that a method is given about the data, checked and in one row order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._data.basis import Basis, orthonormalize, require_spare_rows
from pyscreen._data.covariates import Covariates
from pyscreen._data.design import PARTS, Design
from pyscreen._data.labels import find_columns
from pyscreen._data.matrix import Matrix
from pyscreen._data.predictors import as_matrix, read_finite
from pyscreen._data.samples import describe_alignment, labels_within
from pyscreen._data.views import Rows
from pyscreen._families import family_for, read_response
from pyscreen._families.base import Family, Response
from pyscreen._messages import quote
from pyscreen._typing import Floats, Indices

__all__ = ["Dataset", "Reader", "Studies", "read_dataset"]


Reader = Callable[[Any, Matrix], Response]


@dataclass(frozen=True)
class Dataset:
    matrix: Matrix
    response: Response
    given: Indices
    missing: str
    modelled: bool = True  # if not, the response's family serves only for a refit
    studies: Studies | None = None  # whose rows the matrix holds, one study after another
    matched: tuple[str, ...] = ()  # how the rows of the inputs were matched, if that is of note

    @property
    def family(self) -> Family:
        return self.response.family

    @property
    def design(self) -> Design:
        return self.response.design

    def take(self, rows: Indices) -> Dataset:
        matrix, studies = Rows(self.matrix, rows), self.studies and self.studies.take(rows)
        return replace(self, matrix=matrix, response=self.response.take(rows), studies=studies)

    def holding(self, columns: Indices) -> Dataset:
        """With these columns and the given ones among the covariates of adjust."""
        names = [str(self.matrix.name(j)) for j in (*self.given, *columns)]
        values = np.hstack([self.covariates(), self.matrix.read(columns)])
        design = replace(self.design, adjust=Covariates(values, self.design.adjust.names + names))
        return replace(self, response=replace(self.response, design=design), given=self.given[:0])

    def basis(self) -> Basis:
        """Of the covariates, which must leave rows to test a column."""
        return self._basis

    @cached_property
    def _basis(self) -> Basis:
        basis = orthonormalize(self.covariates())
        require_spare_rows(basis)
        return basis

    def covariates(self) -> Floats:
        """What every model holds: the columns of `adjust`, then the given columns."""
        if not self.given.size:
            return self.design.adjust.values
        values = read_finite(self.matrix, self.given)
        constant = self.given[values.min(axis=0) == values.max(axis=0)]
        if constant.size:
            raise ValueError(
                f"The given column {quote(self.matrix.name(constant[0]))} is constant, so there "
                "is nothing to condition on. Remove it from given; an intercept is always fitted."
            )
        return np.hstack([self.design.adjust.values, values])


@dataclass(frozen=True)
class Studies:
    names: list[Any]
    parts: list[Dataset]  # none, if only their statistics are known
    order: Indices  # the place of each row in the user's data
    left_out: dict[Any, list[Any]] = field(default_factory=dict)  # columns, and who lacks them

    def __iter__(self) -> Iterator[tuple[Any, Dataset]]:
        return zip(self.names, self.parts, strict=False)

    def details(self) -> dict[str, Any]:
        return {"studies": self.names, "left_out": self.left_out}

    def take(self, rows: Indices) -> Studies:
        """Rows in increasing order."""
        each = np.split(rows, rows.searchsorted(self.starts[1:-1]))
        taken = zip(self.parts, each, self.starts, strict=False)
        parts = [part.take(some - start) for part, some, start in taken]
        return replace(self, parts=parts, order=self.order[rows])

    @property
    def starts(self) -> Indices:
        return np.cumsum([0, *(part.matrix.n for part in self.parts)])


def read_dataset(
    X: Any, y: Any, *, reader: Reader | None = None, categories: bool = False, **options: Any
) -> Dataset:
    """From a method's options. y is read by its family, or by the `reader` of one that has none."""
    missing, names = options.get("missing", "raise"), options.get("feature_names")
    matrix = as_matrix(X, missing=missing, feature_names=names, categories=categories)
    family = family_for(options.get("family"), y, options.get("ties"))
    response = reader(y, matrix) if reader else read_response(y, matrix, family)
    response = replace(response, design=Design.read(options, matrix.n, response.labels))
    columns = np.empty(0, np.intp)
    if options.get("given") is not None:
        columns = find_columns(matrix.names, matrix.p, options["given"], "given")
    inputs = {"y": y} | {name: options.get(name) for name in PARTS}
    owner = "y" if matrix.row_labels is None else "X"
    aligned = (
        describe_alignment(response.labels, labels, name, owner)
        for name, value in inputs.items()
        for labels in labels_within(value)
    )
    matched = *matrix.matched, *dict.fromkeys(filter(None, aligned))
    return Dataset(matrix, response, columns, missing, reader is None, matched=matched)
