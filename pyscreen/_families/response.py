"""From the user's y to a checked response of one family."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from pyscreen._data.labels import match_rows, require_rows, row_labels
from pyscreen._data.matrix import Matrix
from pyscreen._data.survival import as_survival, is_survival, merge_near_ties
from pyscreen._data.values import as_array, is_pandas, read_variable
from pyscreen._messages import count, listing, quote, warn
from pyscreen._options import one_of
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["FamilyName", "Response", "read_response"]

FamilyName = Literal["gaussian", "binomial", "poisson", "multinomial", "cox"]


@dataclass(frozen=True)
class Response:
    """A response, in the row order of X."""

    family: str
    values: Floats  # numbers, times, or the codes 0, 1, ... of `levels`; n x q if "multivariate"
    levels: list[Any] | None = None
    event: Bools | None = None
    name: str = "y"
    labels: Any = None  # of the rows: those of X, or else those of y

    def take(self, rows: Indices) -> Response:
        event = None if self.event is None else self.event[rows]
        return replace(self, values=self.values[rows], event=event, labels=None)

    def can_be_fitted(self) -> bool:
        """Whether these rows, taken from others, still have every class, an event or any spread."""
        if self.event is not None:
            return bool(self.event.any())
        return len(np.unique(self.values)) >= len(self.levels or [0, 1])

    def strata(self) -> Floats:
        """What a split of the rows should balance."""
        if self.event is not None:
            return self.event.astype(float)
        return self.values if self.levels else np.zeros(len(self.values))

    def as_family(self, family: str) -> Response:
        if (family == "cox") != (self.event is not None):
            raise ValueError(
                "A survival response needs a survival model, and only those take one. Choose a "
                "model that suits y."
            )
        if family == self.family:
            return self
        return _in_family(replace(self, family=family))

    def describe(self) -> str:
        if self.event is not None:
            return f"{count(self.event.sum(), 'event')}, {(~self.event).sum():,} censored"
        if self.values.ndim == 2:
            return f"points in {self.values.shape[1]:,} dimensions"
        if self.levels is None:
            return "counts" if self.family == "poisson" else "numeric"
        sizes = np.bincount(self.values.astype(np.intp))
        pairs = zip(self.levels, sizes, strict=True)
        named = [f"{quote(level)} ({count(size, 'row')})" for level, size in pairs]
        if repr(self.levels) == "[0, 1]":
            return f"1 in {count(sizes[1], 'row')}, 0 in {sizes[0]:,}"
        if len(named) == 2:
            return f"{named[1]} is 1, {named[0]} is 0"
        return f"{len(named)} classes; the reference is {named[0]}"


def read_response(y: Any, matrix: Matrix, family: str | None) -> Response:
    if family is None:
        family = "cox" if is_survival(y) else "gaussian"
    one_of("family", family, FamilyName)
    if matrix.n < 3:
        raise ValueError(
            f"X has {count(matrix.n, 'row')}, too few: screening needs at least 3 observations. "
            "They go in rows, so pass X.T if X is transposed."
        )
    if family == "cox":
        return _read_survival(y, matrix)
    if is_survival(y):
        raise ValueError(f"y is a survival response, which needs family='cox', not {family!r}.")

    column = _one_column(y, matrix)
    require_rows(matrix, len(column), "y")
    order = match_rows(matrix.row_labels, row_labels(column), "y")
    variable = read_variable(column, "y")
    values, levels = variable.values[order], variable.levels
    if levels is None and column.dtype.kind == "b":
        levels = [False, True]
    if values.min() == values.max():
        raise ValueError("y is constant, so no column can be related to it. Check the response.")
    name = getattr(column, "name", None)
    labels = row_labels(column) if matrix.row_labels is None else matrix.row_labels
    return _in_family(
        Response(family, values, levels, None, "y" if name is None else str(name), labels)
    )


def _in_family(response: Response) -> Response:
    """Checked, and with numbers coded as classes if the family takes classes."""
    if response.levels is None and response.family in ("binomial", "multinomial"):
        distinct, codes = np.unique(response.values, return_inverse=True)
        levels = [int(v) if v % 1 == 0 else float(v) for v in distinct]
        response = replace(response, values=codes.astype(float), levels=levels)
    _check_family(response.family, response.values, response.levels)
    return response


def _one_column(y: Any, matrix: Matrix) -> Any:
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


def _check_family(family: str, values: Floats, levels: list[Any] | None) -> None:
    if levels is not None and len(levels) > 2:
        if family != "multinomial":
            raise ValueError(
                f"y has {len(levels):,} distinct values ({listing(levels)}), but family="
                f"{family!r} takes {'two' if family == 'binomial' else 'numbers or two classes'}. "
                "Use family='multinomial' for classes, or family='gaussian' with a numeric y."
            )
        if len(levels) > len(values) / 2:
            raise ValueError(
                f"y has {len(levels):,} classes in {len(values):,} rows, too many for "
                "family='multinomial'. Merge rare classes, or use family='gaussian' for numbers."
            )
    if family == "poisson" and values.min() < 0:
        raise ValueError(
            f"y has {count((values < 0).sum(), 'negative value')}, but family='poisson' takes "
            "counts. Pass the raw counts, or use family='gaussian'."
        )
    if family == "poisson" and (values % 1).any():
        warn("y is not whole numbers, so the Poisson p-values may be off. Pass raw counts.")


def _read_survival(y: Any, matrix: Matrix) -> Response:
    survival = as_survival(y)
    require_rows(matrix, len(survival), "y")
    survival = survival[match_rows(matrix.row_labels, survival._labels, "y")]
    time, event = merge_near_ties(survival.time), survival.event
    if not event.any():
        raise ValueError("y has no events: every time is censored. Check that 1 marks an event.")
    at_risk = time >= time[event].min()
    if event[at_risk].all() and np.ptp(time[at_risk]) == 0:
        raise ValueError(
            "y is constant for a survival model: every event is at the same time and nobody "
            "outlives it. Check the times."
        )
    labels = survival._labels if matrix.row_labels is None else matrix.row_labels
    return Response("cox", time, event=event, labels=labels)
