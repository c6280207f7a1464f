"""Everything that a method is given about the data, checked and in one row order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyscreen._data.clusters import Clusters
from pyscreen._data.covariates import Covariates, read_covariates
from pyscreen._data.labels import find_columns
from pyscreen._data.matrix import Matrix
from pyscreen._data.predictors import as_matrix, read_finite
from pyscreen._data.survival import is_survival
from pyscreen._data.views import Rows
from pyscreen._families.response import Response, read_response
from pyscreen._messages import quote
from pyscreen._typing import Array, Floats, Indices

__all__ = ["Dataset", "Studies", "read_dataset", "read_linear", "with_matrix"]


@dataclass(frozen=True)
class Dataset:
    matrix: Matrix
    response: Response
    adjust: Covariates
    given: Indices
    missing: str
    modelled: bool = True  # if not, the response's family serves only for a refit
    clusters: Clusters | None = None
    studies: Studies | None = None  # whose rows the matrix holds, one study after another

    def strata(self) -> Array:
        """What a split of the rows should balance."""
        return self.response.strata() if self.studies is None else self.studies.codes

    def permutation(self, rng: np.random.Generator) -> Indices:
        """Of the rows, each within its study."""
        rows = rng.permutation(self.matrix.n)
        if self.studies is None:
            return rows
        return rows[np.argsort(self.studies.codes[rows], kind="stable")]

    def take(self, rows: Indices) -> Dataset:
        return replace(
            self,
            matrix=Rows(self.matrix, rows),
            response=self.response.take(rows),
            adjust=replace(self.adjust, values=self.adjust.values[rows]),
            clusters=self.clusters and Clusters(self.clusters.codes[rows]),
            studies=self.studies and self.studies.take(rows),
        )

    def holding(self, columns: Indices) -> Dataset:
        """With these columns and the given ones among the covariates of adjust."""
        names = [str(self.matrix.name(j)) for j in (*self.given, *columns)]
        values = np.hstack([self.covariates(), self.matrix.read(columns)])
        adjust = Covariates(values, self.adjust.names + names)
        return replace(self, adjust=adjust, given=np.empty(0, np.intp))

    def covariates(self) -> Floats:
        """What every model holds: the columns of `adjust`, then the given columns."""
        if not self.given.size:
            return self.adjust.values
        values = read_finite(self.matrix, self.given)
        constant = self.given[values.min(axis=0) == values.max(axis=0)]
        if constant.size:
            raise ValueError(
                f"The given column {quote(self.matrix.name(constant[0]))} is constant, so there "
                "is nothing to condition on. Remove it from given; an intercept is always fitted."
            )
        return np.hstack([self.adjust.values, values])


@dataclass(frozen=True)
class Studies:
    names: list[Any]
    parts: list[Dataset]  # none, if only their statistics are known
    order: Indices  # the place of each row in the user's data
    left_out: dict[Any, list[Any]] = field(default_factory=dict)  # columns, and who lacks them

    def __iter__(self) -> Iterator[tuple[Any, Dataset]]:
        return zip(self.names, self.parts, strict=False)

    def take(self, rows: Indices) -> Studies:
        """Rows in increasing order."""
        each = np.split(rows, rows.searchsorted(self.starts[1:-1]))
        taken = zip(self.parts, each, self.starts, strict=False)
        parts = [part.take(some - start) for part, some, start in taken]
        return replace(self, parts=parts, order=self.order[rows])

    @property
    def starts(self) -> Indices:
        return np.cumsum([0, *(part.matrix.n for part in self.parts)])

    @property
    def codes(self) -> Indices:
        return np.repeat(np.arange(len(self.parts)), np.diff(self.starts))


def read_dataset(
    X: Any,
    y: Any,
    *,
    family: str | None = None,
    reader: Callable[[Any, Matrix], Response] | None = None,
    adjust: Any = None,
    given: Any = None,
    missing: str = "raise",
    feature_names: Any = None,
    categories: bool = False,
) -> Dataset:
    """y is read as the family needs it, or by the `reader` of a method that has no family."""
    matrix = as_matrix(X, missing=missing, feature_names=feature_names, categories=categories)
    return with_matrix(matrix, y, family, adjust, given, missing, reader)


def with_matrix(
    matrix: Matrix,
    y: Any,
    family: str | None,
    adjust: Any,
    given: Any,
    missing: str = "raise",
    reader: Callable[[Any, Matrix], Response] | None = None,
) -> Dataset:
    response = reader(y, matrix) if reader else read_response(y, matrix, family)
    covariates = read_covariates(adjust, matrix.n, response.labels)
    columns = np.empty(0, np.intp)
    if given is not None:
        columns = find_columns(matrix.names, matrix.p, given, "given")
    return Dataset(matrix, response, covariates, columns, missing, modelled=reader is None)


def read_linear(method: str, X: Any, y: Any, family: Any, *options: Any) -> Dataset:
    """For a method that has only a linear model. The options are adjust, given, missing, names."""
    if family not in (None, "gaussian") or is_survival(y):
        raise ValueError(
            f"{method} is defined only for a linear model, family='gaussian', which also takes "
            "two classes. For other families use partition_sis, isis or holp."
        )
    names = "adjust", "given", "missing", "feature_names"
    return read_dataset(X, y, family="gaussian", **dict(zip(names, options, strict=True)))
