"""A fitted linear predictor, as plain data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.basis import Basis, centres_and_deviations, split
from pyscreen._data.covariates import read_covariates
from pyscreen._data.predictors import as_matrix, read_finite
from pyscreen._data.samples import row_labels
from pyscreen._families.links import INVERSE_LINKS
from pyscreen._inputs.dataset import Dataset
from pyscreen._typing import Array, Floats, Indices

__all__ = ["Predictor"]


@dataclass(frozen=True)
class Predictor:
    """eta = mean + (values - centre) coef, for the covariates of adjust and then the columns.

    A multinomial one has a mean and a column of coefficients for each class.
    """

    columns: Indices
    centre: Floats
    coef: Floats
    mean: Any
    link: str
    adjust_levels: list[tuple[str, Any]]
    classes: list[Any] | None

    @classmethod
    def of(
        cls, data: Dataset, basis: Basis, columns: Indices, slopes: Floats, eta: Floats, link: str
    ) -> Predictor:
        """From the columns' slopes per standard deviation. The rest of eta is the covariates'."""
        values = np.hstack([data.covariates(), read_finite(data.matrix, columns)])
        centre, deviation = centres_and_deviations(values)
        deviation[deviation == 0] = 1
        rest = eta - eta.mean() - ((values - centre) / deviation)[:, basis.k :] @ slopes
        coef = np.append(basis.per_deviation(split(basis.q, rest)[0]), slopes) / deviation
        columns = np.append(data.given, columns)
        classes = data.response.levels if data.family.classes else None
        return cls(
            columns, centre, coef, float(eta.mean()), link, data.design.adjust.levels, classes
        )

    @property
    def intercept(self) -> Any:
        found = self.mean - self.centre @ self.coef
        return found if np.ndim(found) else float(found)

    def eta(self, adjust: Floats, columns: Floats) -> Floats:
        """A missing value counts as the mean of its column."""
        centred = np.hstack([adjust, columns]) - self.centre
        return self.mean + np.where(np.isnan(centred), 0, centred) @ self.coef

    def predict(self, table: Any, names: list[Any], adjust: Any, missing: str, kind: str) -> Array:
        """From a table of the columns, and the user's covariates."""
        values, labels = np.empty((np.shape(table)[0], 0)), row_labels(table)
        if names:
            matrix, every = as_matrix(table, feature_names=names), np.arange(len(names))
            values, labels = matrix.read(every), matrix.row_labels
            if missing == "raise" or np.isinf(values).any():
                read_finite(matrix, every)
        covariates = read_covariates(adjust, len(values), labels, self.adjust_levels)
        eta = self.eta(covariates.values, values)
        found = eta if kind == "link" else INVERSE_LINKS[self.link](eta)
        if kind != "class":
            return found
        if self.classes is None:
            raise ValueError("kind='class' needs a binomial or multinomial fit. Use 'response'.")
        return np.array(self.classes)[found.argmax(axis=1) if found.ndim > 1 else 1 * (found > 0.5)]
