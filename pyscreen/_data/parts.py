"""The options that give each row a label or a number."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._data.samples import align, in_pandas, row_labels, who_differs
from pyscreen._data.values import Variable, as_array, is_pandas, kind_of, read_variable
from pyscreen._messages import count, listing
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["Clusters", "Labels", "Offset", "Strata", "Weights", "read_numbers"]


def _read(
    values: Any, name: str, n: int, labels: Any, lenient: bool, kind: str = "label"
) -> tuple[Any, Any, Variable]:
    """The column, the index that aligns it, and its values."""
    if is_pandas(column := in_pandas(values), "DataFrame") and column.shape[1] == 1:
        column = column.iloc[:, 0]
    if not is_pandas(column, "Series", "Categorical"):
        column = as_array(column, name)
        column = column[:, 0] if column.shape == (n, 1) else column
    if column.shape != (n,):
        raise ValueError(
            f"X has {count(n, 'row')}, but {name} has shape {column.shape}. Give one {kind} "
            f"a row.{who_differs(labels, row_labels(column), name)}"
        )
    order = align(labels, row_labels(column), name, "the other inputs")
    if kind == "label" and kind_of(column) == "dates":  # such as the day of a batch
        column = np.array([str(day) if day == day and day is not None else None for day in column])
    return column, order, read_variable(column, name, lenient)


def read_numbers(values: Any, name: str, n: int, labels: Any, lenient: bool) -> Floats:
    _, order, variable = _read(values, name, n, labels, lenient, "number")
    if (variable := variable.as_numbers()).levels is not None:
        raise TypeError(f"{name} holds labels: {listing(variable.levels)}. Give numbers.")
    return variable.values[order]


@dataclass(frozen=True)
class Labels:
    """A label for each row, as the codes 0, 1, ... of the `levels`; -1 where it is missing."""

    values: Indices
    levels: list[Any] = field(default_factory=list)
    noun = "labels"

    @classmethod
    def read(cls, values: Any, name: str, n: int, labels: Any, lenient: bool = False) -> Any:
        column, order, variable = _read(values, name, n, labels, lenient)
        known, codes = ~np.isnan(variable.values), np.full(n, -1)
        # Identifiers can be too long for a float.
        numbers = column if column.dtype.kind in "biu" else variable.values
        distinct, codes[known] = np.unique(np.asarray(numbers[known]), return_inverse=True)
        return cls(codes[order], variable.levels or distinct.tolist())

    def lacking(self) -> Bools:
        return self.values < 0

    @cached_property
    def codes(self) -> Indices:
        """Without the gaps that taking some of the rows leaves."""
        return np.unique(self.values, return_inverse=True)[1]

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.codes)

    @cached_property
    def starts(self) -> Indices:
        """Of each label's rows in `order`, and their end."""
        return np.append(0, np.cumsum(self.sizes))

    @cached_property
    def order(self) -> Indices:
        """The rows, one label after another."""
        return np.argsort(self.codes, kind="stable")

    @cached_property
    def position(self) -> Indices:
        return np.argsort(self.order)


class Clusters(Labels):
    """Rows that depend on each other, such as the visits of one patient."""

    noun = "clusters"

    @classmethod
    def read(cls, values: Any, name: str, n: int, labels: Any, lenient: bool = False) -> Clusters:
        return cls(Labels.read(values, name, n, labels, lenient).values)  # a pickle needs no IDs

    @cached_property
    def codes(self) -> Indices:
        if self.values.min() == self.values.max():
            raise ValueError("clusters has one value, but at least two clusters are needed.")
        return np.unique(self.values, return_inverse=True)[1]


class Strata(Labels):
    """Rows that share a baseline, such as a site or a matched set."""

    noun = "strata"

    @classmethod
    def read(cls, values: Any, name: str, n: int, labels: Any, lenient: bool = False) -> Strata:
        """The columns of a table are crossed."""
        if not (is_pandas(table := in_pandas(values), "DataFrame") and table.shape[1] > 1):
            return super().read(values, name, n, labels, lenient)
        named = sorted(table.items(), key=lambda item: str(item[0]))  # as predict may reorder them
        each = [Labels.read(column, name, n, labels, lenient) for _, column in named]
        found, codes = np.unique([one.values for one in each], return_inverse=True, axis=1)
        levels = [tuple(one.levels[k] for one, k in zip(each, ks, strict=True)) for ks in found.T]
        return cls(np.where((found.min(axis=0) < 0)[codes.ravel()], -1, codes.ravel()), levels)

    @property
    def small(self) -> bool:
        """Whether they are many sets of a few rows, as opposed to a few sites."""
        return len(self.sizes) >= 10 and self.sizes.mean() < 20


@dataclass(frozen=True)
class Offset:
    values: Floats
    noun = "offsets"

    @classmethod
    def read(cls, values: Any, name: str, n: int, labels: Any, lenient: bool = False) -> Offset:
        try:
            return cls(read_numbers(values, name, n, labels, lenient))
        except ValueError as error:
            if "infinite" not in str(error):
                raise
            raise ValueError(
                f"{error} An offset must be finite, and the log of an exposure of 0 is not."
            ) from None

    def lacking(self) -> Bools:
        return np.isnan(self.values)


@dataclass(frozen=True)
class Weights:
    """Whole numbers count rows. Any others are `scale` times these values, whose mean is 1."""

    values: Floats
    whole: bool = True
    scale: float = 1.0
    noun = "weights"

    @classmethod
    def read(cls, values: Any, name: str, n: int, labels: Any, lenient: bool = False) -> Weights:
        weights = read_numbers(values, name, n, labels, lenient)
        if (weights < 0).any():
            raise ValueError(
                f"{name} has {count((weights < 0).sum(), 'negative value')}, the first at position "
                f"{np.argmax(weights < 0)}. Give weights of at least 0; 0 leaves a row out."
            )
        if not (weights > 0).any():
            raise ValueError(f"{name} is zero in every row, so no row is left. Check the weights.")
        return cls(weights)

    def lacking(self) -> Bools:
        return np.isnan(self.values)

    def standardized(self) -> Weights | None:
        """Once the rows are settled. None if every weight is 1."""
        given = self.values * self.scale
        if np.all(given % 1 == 0):
            return None if np.all(given == 1) else Weights(given)
        return Weights(given / given.mean(), False, float(given.mean()))
