"""The products of pairs of columns, where a method has chosen those and not the columns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.labels import distinct
from pyscreen._data.matrix import name_columns
from pyscreen._data.predictors import as_matrix, read_finite
from pyscreen._typing import Floats, Indices

__all__ = ["Products"]


@dataclass(frozen=True)
class Products:
    """As a Legend holds them. The first three have a row for each pair, and two columns."""

    pairs: Indices
    centre: Floats
    scale: Floats
    beside: Indices  # the columns that a refit holds too
    correlation: Floats
    log10_pvalue: Floats
    tests: float

    @property
    def columns(self) -> Indices:
        return np.unique(self.pairs)

    def names(self, names: Any) -> list[str]:
        first, second = (name_columns(names, side) for side in self.pairs.T)
        return distinct([f"{a}:{b}" for a, b in zip(first, second, strict=True)])

    def of(self, table: Any, names: Any, missing: str) -> Floats:
        """From a table of its `columns`. A missing value is the mean in the screening."""
        columns, every = self.columns, np.arange(len(self.columns))
        if not columns.size:
            return np.empty((np.shape(table)[0], 0))
        matrix = as_matrix(table, feature_names=name_columns(names, columns))
        values = matrix.read(every)
        if missing == "raise" or np.isinf(values).any():
            read_finite(matrix, every)
        units = (values[:, columns.searchsorted(self.pairs)] - self.centre) / self.scale
        return np.where(np.isnan(units), 0, units).prod(axis=2)

    @property
    def log10_adjusted(self) -> Floats:
        """By Bonferroni's bound, over all the pairs that could have been chosen."""
        return np.minimum(0, self.log10_pvalue + np.log10(max(self.tests, 1)))

    def table(self, names: Any) -> dict[str, Any]:
        first, second = (name_columns(names, side) for side in self.pairs.T)
        return {
            "name": first,
            "partner": second,
            "score": np.abs(self.correlation),
            "correlation": self.correlation,
            "pvalue": 10**self.log10_pvalue,
            "bonferroni": 10**self.log10_adjusted,
            "log10_pvalue": self.log10_pvalue,
        }
