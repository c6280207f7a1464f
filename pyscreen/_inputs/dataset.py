"""Everything that a method is given about the data, checked and in one row order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pyscreen._data.basis import Basis, require_spare_rows
from pyscreen._data.covariates import Covariates
from pyscreen._data.design import PARTS, Design
from pyscreen._data.labels import distinct, find_columns
from pyscreen._data.matrix import Matrix
from pyscreen._data.predictors import as_matrix, read_finite
from pyscreen._data.samples import describe_alignment, labels_within
from pyscreen._data.views import Rows, subset
from pyscreen._families import family_for, read_unsettled
from pyscreen._families.base import Family, Response
from pyscreen._inputs.factors import Factors
from pyscreen._messages import count, quote, warn
from pyscreen._options import switch
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["Dataset", "Reader", "Studies", "read_dataset", "read_unsettled_dataset"]


Reader = Callable[..., Response]  # of y and the matrix; with complete_cases, also of lenient=True


@dataclass(frozen=True)
class Dataset:
    matrix: Matrix
    response: Response
    given: Indices
    missing: str
    modelled: bool = True  # if not, the response's family serves only for a refit
    studies: Studies | None = None  # whose rows the matrix holds, one study after another
    matched: tuple[str, ...] = ()  # how the rows of the inputs were matched, if that is of note
    complete_cases: bool = False
    whole: Design | None = None  # of all the rows that were given, if some are left out
    used: Indices | None = None  # the others
    left_out: tuple[str, ...] = ()  # which and why, for the summary
    factors: Factors | None = None  # which are the last covariates of adjust

    @property
    def family(self) -> Family:
        return self.response.family

    @property
    def design(self) -> Design:
        return self.response.design

    @property
    def parts(self) -> list[Dataset]:
        """The studies, or this alone."""
        return self.studies.parts if self.studies else [self]

    def take(self, rows: Indices) -> Dataset:
        matrix, studies = Rows(self.matrix, rows), self.studies and self.studies.take(rows)
        return replace(self, matrix=matrix, response=self.response.take(rows), studies=studies)

    def settled(self) -> Dataset:
        """Without the rows that say nothing, and with y checked against its family."""
        lacking: Any = np.isnan(self.response.values).reshape(self.matrix.n, -1).any(axis=1)
        for part in self.design.parts.values():
            lacking |= part.lacking()
        data = self.without(lacking, "with a missing value")
        data = data.without(data.design.weights == 0, "of weight 0")
        # One stratum is none, though the last that is left of several is still a matched set.
        strata = data.design.strata if data.design.codes.any() else None
        response = replace(data.response, design=replace(data.design, strata=strata))
        data = replace(data, response=self.family.settled(response))._with_informative_strata()
        weights = data.design.sample_weight
        design = replace(data.design, sample_weight=weights and weights.standardized())
        low, high = design.offsets.min(), design.offsets.max()
        if not (self.family.linear or self.family.several) and 0 <= low < high - 30:
            warn(
                f"offset runs from {low:.3g} to {high:.3g}, and is on the scale of a log. "
                "If these are exposures, pass their logs."
            )
        return replace(data, response=replace(data.response, design=design), whole=self.design)

    def _with_informative_strata(self) -> Dataset:
        if not (strata := self.design.strata):
            return self
        family, idle = self.family, ~self.family.informative_strata(self.response)
        sets = "1 stratum that carries" if idle.sum() == 1 else f"{idle.sum():,} strata that carry"
        data = self.without(idle[strata.codes], f"in {sets} no information")
        data = replace(data, response=data.response.compact())
        conditional = family.several and family.slopes(data.response) == 1
        if strata.small and family.incidental and not conditional:
            warn(
                f"The strata have {strata.sizes.mean():.1f} rows on average, and family="
                f"{family.name!r} fits an intercept to each, which makes its estimates too large "
                "or too precise. Merge strata, or pass them as clusters."
            )
        return data

    def without(self, rows: Bools, reason: str) -> Dataset:
        if not rows.any():
            return self
        kept, text = np.flatnonzero(~rows), f"{count(rows.sum(), 'row')} {reason}"
        if len(kept) < 3:
            raise ValueError(
                f"Leaving out {text} leaves {count(len(kept), 'row')}, and at least 3 are needed. "
                "Check y, the weights, the covariates and any strata, in which y must vary."
            )
        labels = None if self.response.labels is None else self.response.labels[kept]
        response = replace(self.response.take(kept), labels=labels)
        used, left_out = kept if self.used is None else self.used[kept], (*self.left_out, text)
        matrix = subset(self.matrix, kept)
        return replace(self, matrix=matrix, response=response, used=used, left_out=left_out)

    def holding(self, columns: Indices) -> Dataset:
        """With these columns and the given ones among the covariates of adjust."""
        names = [str(self.matrix.name(j)) for j in (*self.given, *columns)]
        values = np.hstack([self.covariates(), self.matrix.read(columns)])
        design = replace(self.design, adjust=Covariates(values, self.design.adjust.names + names))
        return replace(self, response=replace(self.response, design=design), given=self.given[:0])

    def beside(self, factors: Floats) -> Dataset:
        """With these after the covariates of adjust. `whole` stays what the user gave."""
        own = self.design.adjust
        names = distinct([*own.names, *(f"factor{k + 1}" for k in range(factors.shape[1]))])
        adjust = Covariates(np.hstack([own.values, factors]), names, own.levels)
        response = replace(self.response, design=replace(self.design, adjust=adjust))
        return replace(self, response=response, whole=self.whole or self.design)

    def basis(self) -> Basis:
        """Of the covariates, which must leave rows to test a column."""
        return self._basis

    @cached_property
    def _basis(self) -> Basis:
        basis = self.design.basis(self.covariates())
        require_spare_rows(basis)
        return basis

    def covariates(self) -> Floats:
        """What every model holds: the columns of `adjust`, then the given columns."""
        if not self.given.size:
            return self.design.adjust.values
        return np.hstack([self.design.adjust.values, self._given()])

    def _given(self) -> Floats:
        if self.missing == "omit" and np.isnan(self.matrix.read(self.given)).any():
            raise ValueError(
                "A given column has missing values, and it is in every model. Pass it in adjust, "
                "with complete_cases=True."
            )
        if any(len((self.matrix.classes or {}).get(j, ())) > 2 for j in self.given.tolist()):
            raise ValueError("A given column has more than two categories. Pass it in adjust.")
        values = read_finite(self.matrix, self.given)
        constant = self.given[values.min(axis=0) == values.max(axis=0)]
        if constant.size:
            raise ValueError(
                f"The given column {quote(self.matrix.name(constant[0]))} is constant, so there "
                "is nothing to condition on. Remove it from given; an intercept is always fitted."
            )
        return values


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
    data = read_unsettled_dataset(X, y, reader=reader, categories=categories, **options)
    return data if reader and not data.complete_cases else data.settled()


def read_unsettled_dataset(
    X: Any, y: Any, *, reader: Reader | None = None, categories: bool = False, **options: Any
) -> Dataset:
    """With every row that was given."""
    missing, names = options.get("missing", "raise"), options.get("feature_names")
    lenient = switch("complete_cases", options.get("complete_cases", False))
    matrix = as_matrix(X, missing=missing, feature_names=names, categories=categories)
    family = family_for(options.get("family"), y, options.get("ties"))
    reader = partial(reader, lenient=True) if reader and lenient else reader
    response = reader(y, matrix) if reader else read_unsettled(y, matrix, family, lenient)
    response = replace(response, design=Design.read(options, matrix.n, response.labels, lenient))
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
    return Dataset(matrix, response, columns, missing, reader is None, None, matched, lenient)
