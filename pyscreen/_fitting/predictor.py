"""A fitted linear predictor, as plain data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.basis import Basis, split, unit_vector
from pyscreen._data.covariates import read_covariates
from pyscreen._data.labels import row_labels
from pyscreen._data.predictors import as_matrix, read_finite
from pyscreen._equations.glm import INVERSE_LINKS
from pyscreen._inputs.dataset import Dataset
from pyscreen._typing import Floats, Indices

__all__ = ["Predictor", "centres_and_deviations"]


def centres_and_deviations(values: Floats) -> tuple[Floats, Floats]:
    n = len(values)
    norms = np.array([unit_vector(column)[1] for column in values.T])
    return values[0] + np.sum(values / n - values[0] / n, axis=0), norms / np.sqrt(n - 1)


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
        return cls(columns, centre, coef, float(eta.mean()), link, data.adjust.levels)

    @property
    def intercept(self) -> Any:
        found = self.mean - self.centre @ self.coef
        return found if np.ndim(found) else float(found)

    def eta(self, adjust: Floats, columns: Floats) -> Floats:
        """A missing value counts as the mean of its column."""
        centred = np.hstack([adjust, columns]) - self.centre
        return self.mean + np.where(np.isnan(centred), 0, centred) @ self.coef

    def predict(self, table: Any, names: list[Any], adjust: Any, missing: str, kind: str) -> Floats:
        """From a table of the columns, and the user's covariates."""
        values, labels = np.empty((np.shape(table)[0], 0)), row_labels(table)
        if names:
            matrix, every = as_matrix(table, feature_names=names), np.arange(len(names))
            values, labels = matrix.read(every), matrix.row_labels
            if missing == "raise" or np.isinf(values).any():
                read_finite(matrix, every)
        covariates = read_covariates(adjust, len(values), labels, self.adjust_levels)
        eta = self.eta(covariates.values, values)
        return eta if kind == "link" else INVERSE_LINKS[self.link](eta)
