"""What a family is, and the response that it reads."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pyscreen._data.basis import Basis
from pyscreen._data.design import Design
from pyscreen._data.labels import require_rows
from pyscreen._data.matrix import Matrix
from pyscreen._data.samples import align, first_labels, in_pandas, row_labels
from pyscreen._data.survival import Surv
from pyscreen._data.values import as_array, is_pandas, read_variable
from pyscreen._families.likelihood import Likelihood, Outcome
from pyscreen._families.links import INVERSE_LINKS
from pyscreen._families.null_model import NullModel, fit_null_model
from pyscreen._messages import count, listing, quote
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["Family", "RCall", "Response"]


@dataclass(frozen=True)
class Response:
    """A response with the design of its rows, in the row order of X."""

    family: Family
    values: Floats  # numbers, times, or the codes 0, 1, ... of `levels`; n x q for several
    design: Design
    levels: list[Any] | None = None
    event: Bools | None = None
    name: str = "y"
    labels: Any = None  # of the rows: those of X, or else those of y

    def take(self, rows: Indices) -> Response:
        event, design = None if self.event is None else self.event[rows], self.design.take(rows)
        return replace(self, values=self.values[rows], design=design, event=event, labels=None)

    def can_be_fitted(self) -> bool:
        """Whether these rows, taken from others, still have every class, an event or any spread."""
        if self.event is not None:
            return bool(self.event.any())
        return len(np.unique(self.values)) >= len(self.levels or [0, 1])

    def as_given(self) -> Any:
        """As `prepare` and a user's equation get it; a copy, which they may change."""
        return np.array(self.values) if self.event is None else Surv(self.values, self.event)

    def kinds(self) -> Floats:
        """Of rows, which a split should balance."""
        if self.event is not None:
            return self.event.astype(float)
        return self.values if self.levels else np.zeros(len(self.values))

    def as_family(self, family: Family) -> Response:
        if family.censored != self.family.censored:
            raise ValueError(
                "A survival response needs a survival model, and only those take one. Choose a "
                "model that suits y."
            )
        return self if type(family) is type(self.family) else family.checked(self)

    def fit(self, basis: Basis, intercept: bool = True) -> NullModel:
        """The model of these covariates alone."""
        return fit_null_model(self.family.likelihood(self, basis, intercept), basis.rank > 0)

    def describe(self) -> str:
        if self.levels is None:
            return self.family.describe(self)
        sizes = np.bincount(self.values.astype(np.intp))
        pairs = zip(self.levels, sizes, strict=True)
        named = [f"{quote(level)} ({count(size, 'row')})" for level, size in pairs]
        if repr(self.levels) == "[0, 1]":
            return f"1 in {count(sizes[1], 'row')}, 0 in {sizes[0]:,}"
        if len(named) == 2:
            return f"{named[1]} is 1, {named[0]} is 0"
        return f"{len(named)} classes; the reference is {named[0]}"


class RCall(NamedTuple):
    peer: str  # the function that `validate` compares with
    refit: str  # R code, in which `formula` and `ties` are filled in
    packages: tuple[str, ...] = ()


@dataclass(frozen=True)
class Family:
    """A kind of model. Other code asks what it can do, and never for its name.

    Residuals, weights and deviance are functions of `prepare(y)` and the linear predictor eta.
    """

    name: ClassVar[str]
    link: ClassVar[str] = "log"  # a key of INVERSE_LINKS
    r: ClassVar[RCall]
    equation: ClassVar[str | None] = None  # the name of its score equation, as `model=` takes it
    linear: ClassVar[bool] = False  # fitted by least squares, with a scale of its own
    classes: ClassVar[bool] = False  # y is labels, which a fit can predict
    censored: ClassVar[bool] = False  # y is a Surv, and the model has no intercept
    several: ClassVar[bool] = False  # a column has several coefficients
    dilution: ClassVar[int] = 4  # rows that say as much as one number (Fan, Samworth and Wu 2009)
    unbounded: ClassVar[str] = "separation"  # what a fit without a maximum is called

    def with_ties(self, ties: str) -> Family:
        return self

    def read(self, y: Any, matrix: Matrix) -> Response:
        column = _one_column(y, matrix)
        require_rows(matrix, len(column), "y", row_labels(column))
        order = align(matrix.row_labels, row_labels(column), "y")
        variable = read_variable(column, "y")
        variable = variable if self.classes else variable.as_meant("y")
        values, levels = variable.values[order], variable.levels
        if levels is None and column.dtype.kind == "b":
            levels = [False, True]
        if values.min() == values.max():
            raise ValueError(
                "y is constant, so no column can be related to it. Check the response."
            )
        name = "y" if getattr(column, "name", None) is None else str(column.name)
        labels = first_labels(matrix.row_labels, row_labels(column))
        return self.checked(self.respond(values, levels=levels, name=name, labels=labels))

    def respond(self, values: Floats, **fields: Any) -> Response:
        """Unchecked, and with nothing in its design."""
        return Response(self, values, Design.plain(len(values)), **fields)

    def checked(self, response: Response) -> Response:
        """As one of this family, with numbers coded as classes if it takes classes."""
        if response.levels is None and self.classes:
            distinct, codes = np.unique(response.values, return_inverse=True)
            numbers = [int(v) if v % 1 == 0 else float(v) for v in distinct]
            response = replace(response, values=codes.astype(float), levels=numbers)
        if len(levels := response.levels or []) > 2 and not self.several:
            raise ValueError(
                f"y has {len(levels):,} distinct values ({listing(levels)}), but family="
                f"{self.name!r} takes {'two' if self.classes else 'numbers or two classes'}. "
                "Use family='multinomial' for classes, or family='gaussian' with a numeric y."
            )
        return replace(response, family=self)

    def describe(self, response: Response) -> str:
        return "numeric"

    def informative_rows(self, response: Response) -> int:
        """How many columns one fit can bear at most."""
        return len(response.values)

    def likelihood(self, response: Response, basis: Basis, intercept: bool = True) -> Likelihood:
        """As the Newton kernel takes it."""
        raise NotImplementedError

    def outcome(self, response: Response, likelihood: Likelihood) -> Outcome:
        """As the kernel of penalized fits takes it."""
        raise NotImplementedError

    def prepare(self, y: Any) -> Any:
        return y

    def residuals(self, y: Any, eta: Floats) -> Floats:
        """The derivatives of the log-likelihood in eta."""
        return y - INVERSE_LINKS[self.link](eta)

    def weights(self, y: Any, eta: Floats) -> Floats:
        """The working weights: how fast each row's residual falls with its own eta."""
        raise NotImplementedError

    def deviance(self, y: Any, eta: Floats) -> float:
        raise NotImplementedError

    def spread(self, y: Any, eta: Floats) -> tuple[Floats | None, bool]:
        """The residuals' scales, if they differ; and whether they exceed the model's."""
        return None, False

    def unit(self, y: Any) -> float:
        """A size of eta that changes the residuals by about their own size."""
        return 1.0

    def refit(self, terms: Any, response: Response, correlation: str) -> Any:
        """The fitted model of a DataFrame of terms. The correlation is that within clusters."""
        raise NotImplementedError


def _one_column(y: Any, matrix: Matrix) -> Any:
    y = in_pandas(y)
    column: Any = y if is_pandas(y, "Series", "DataFrame", "Categorical") else as_array(y, "y")
    if column.ndim == 0:
        raise TypeError(
            f"y must hold one value a row of X; got {y!r}. Pass values, such as data['outcome']."
        )
    if column.shape[1:] == (1,):
        return column.iloc[:, 0] if is_pandas(column, "DataFrame") else column[:, 0]
    if column.ndim > 1:
        remedy = "Screen one response at a time."
        if column.shape[1] == 2:
            remedy = "For time and event, pass family='cox' or y=Surv(time, event)."
        elif column.shape == (1, matrix.n):
            remedy = "Pass y.T."
        elif matrix.p == 1:
            remedy = "The order of the arguments is X, then y."
        raise ValueError(f"y must be one column, but has shape {column.shape}. {remedy}")
    return column
