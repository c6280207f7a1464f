"""Everything that belongs to the rows, but for X and y.

A new option on rows is a field of `Design` and a class in `PARTS`. Folds, permutations, studies,
refits, pickles, the command line, `Screener` and the R package then carry it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._data.covariates import Covariates
from pyscreen._data.samples import align, in_pandas, row_labels, who_differs
from pyscreen._data.values import as_array, is_pandas, read_variable
from pyscreen._messages import count
from pyscreen._typing import Array, Indices

__all__ = ["PARTS", "Clusters", "Design", "Labels"]


@dataclass(frozen=True)
class Labels:
    """A label for each row, as the codes 0, 1, ... of the `levels`."""

    values: Indices
    levels: list[Any] = field(default_factory=list)
    noun = "labels"

    @classmethod
    def read(cls, values: Any, name: str, n: int, labels: Any) -> Any:
        if is_pandas(column := in_pandas(values), "DataFrame") and column.shape[1] == 1:
            column = column.iloc[:, 0]
        if not is_pandas(column, "Series", "Categorical"):
            column = as_array(column, name)
        if column.shape != (n,):
            raise ValueError(
                f"X has {count(n, 'row')}, but {name} has shape {column.shape}. "
                f"Give one label a row.{who_differs(labels, row_labels(column), name)}"
            )
        order = align(labels, row_labels(column), name, "the other inputs")
        variable = read_variable(column, name)
        # Identifiers can be too long for a float.
        numbers = np.asarray(column) if column.dtype.kind in "biu" else variable.values
        distinct, codes = np.unique(numbers[order], return_inverse=True)
        return cls(codes, variable.levels or distinct.tolist())


class Clusters(Labels):
    """Rows that depend on each other, such as the visits of one patient."""

    noun = "clusters"

    @classmethod
    def read(cls, values: Any, name: str, n: int, labels: Any) -> Clusters:
        return cls(cls(Labels.read(values, name, n, labels).values).codes)  # a pickle needs no IDs

    @cached_property
    def codes(self) -> Indices:
        """Without the gaps that taking some of the rows leaves."""
        distinct, codes = np.unique(self.values, return_inverse=True)
        if len(distinct) < 2:
            raise ValueError("clusters has one value, but at least two clusters are needed.")
        return codes

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.codes)

    @cached_property
    def order(self) -> Indices:
        """The rows, one cluster after another."""
        return np.argsort(self.codes, kind="stable")

    @cached_property
    def position(self) -> Indices:
        return np.argsort(self.order)


# Each is a frozen dataclass of plain data, whose `values` have a row for each row of X.
PARTS: dict[str, Any] = {"adjust": Covariates, "clusters": Clusters, "study": Labels}


@dataclass(frozen=True)
class Design:
    """A field has the name of the option that sets it."""

    adjust: Covariates
    clusters: Clusters | None = None
    study: Labels | None = None

    @classmethod
    def plain(cls, n: int) -> Design:
        return cls(Covariates(np.empty((n, 0)), []))

    @classmethod
    def read(cls, options: Mapping[str, Any], n: int, labels: Any) -> Design:
        given = [name for name in PARTS if options.get(name) is not None]
        return replace(cls.plain(n), **{k: PARTS[k].read(options[k], k, n, labels) for k in given})

    @property
    def parts(self) -> dict[str, Any]:
        """Those in use."""
        return {name: part for name, part in vars(self).items() if part and part.values.size}

    def take(self, rows: Indices) -> Design:
        parts = {name: part for name, part in vars(self).items() if part}
        return Design(**{k: replace(part, values=part.values[rows]) for k, part in parts.items()})

    def permutation(self, rng: np.random.Generator) -> Indices:
        """Of the rows, each within its study. A cluster changes places with one of its size."""
        if clusters := self.clusters:
            sizes, drawn = clusters.sizes, rng.permutation(len(clusters.sizes))
            other = drawn[np.argsort(sizes[drawn], kind="stable")][
                sizes.argsort(kind="stable").argsort()
            ]
            starts = np.cumsum(sizes) - sizes
            return clusters.order[clusters.position + (starts[other] - starts)[clusters.codes]]
        rows = rng.permutation(len(self.adjust.values))
        return rows[np.argsort(self.study.values[rows], kind="stable")] if self.study else rows

    def folds(self, k: int | tuple[Any, ...], kinds: Array, rng: np.random.Generator) -> Indices:
        """A fold for each row, from labels or at random.

        Random ones keep clusters whole, and otherwise spread each study or kind of row evenly.
        """
        if not isinstance(k, int):
            folds = Labels.read(k, "folds", len(kinds), None).values
            if folds.max() == 0:
                raise ValueError("folds has one value, but at least two folds are needed.")
            return folds
        units = len(self.clusters.sizes if self.clusters else kinds)
        if k > units:
            unit = "cluster" if self.clusters else "row"
            raise ValueError(f"There are {k:,} folds for {count(units, unit)}. Use fewer folds.")
        order, kinds = rng.permutation(units), self.study.values if self.study else kinds
        if self.clusters:
            return (order % k)[self.clusters.codes]
        return np.argsort(order[np.argsort(kinds[order], kind="stable")]) % k

    def stored(self) -> dict[str, Any]:
        return {name: asdict(part) for name, part in vars(self).items() if part}

    @classmethod
    def restore(cls, stored: dict[str, Any]) -> Design:
        return cls(**{name: PARTS[name](**fields) for name, fields in stored.items()})
