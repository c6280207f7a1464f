"""Least squares of y on each column and the covariates, through the partial correlation r."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis, padded, split, unit_vector
from pyscreen._data.matrix import Nonzeros
from pyscreen._inference.score_model import Testable
from pyscreen._scores.base import Scores
from pyscreen._scores.tails import StudentT
from pyscreen._typing import Array, Flags, Floats

__all__ = ["EXACT_FIT", "Correlations", "ExactFitError", "LeastSquares"]

LABELS = {
    "coef": "absolute coefficient per SD",
    "wald": "absolute t statistic",
    "score": "absolute score statistic",
}
EXACT_FIT = 1e-12  # a residual this small, relative to y, is rounding error


class ExactFitError(ValueError):
    """The covariates leave nothing of y."""


class LeastSquares(Testable):
    asymptotic = False

    def __init__(self, y: Floats, basis: Basis, statistic: str) -> None:
        self.basis, self.statistic = basis, statistic
        self.label = LABELS.get(statistic, f"absolute {'partial ' * (basis.rank > 0)}correlation")
        self.df = len(y) - basis.rank - 2
        self.cost = 0.4 if basis.rank == 0 else 1 + 0.1 * basis.rank

        unit, norm = unit_vector(y)
        coordinates, residual = split(basis.q, unit)
        self.residual, left = unit_vector(residual)
        if left < EXACT_FIT:
            raise ExactFitError(
                "The covariates of adjust and given explain y exactly, so there is nothing left "
                "to screen for. Check that y is not among them."
            )
        self.fitted, self.residual_norm = coordinates * norm, left * norm
        self.directions = padded(basis.q, self.residual) if basis.rank else None
        self.sparse = self.directions is None

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        if self.directions is None:
            return _ext.linear.correlate(block, self.residual)
        return _ext.linear.correlate_partial(block, self.directions, self.basis.rank + 1)

    def evaluate_sparse(self, block: Nonzeros) -> tuple[Array, ...]:
        return _ext.sparse.correlate(*block, self.residual)

    def chi2(self, *arrays: Array) -> Floats:
        return arrays[0] * arrays[0] * (self.df + 1)

    def finish(self, *arrays: Array) -> Scores:
        left = 1.0 if self.directions is None else arrays[1]
        return Correlations(arrays[0], left, arrays[-1], self)

    def covariate_coef(self) -> Floats:
        return self.basis.per_deviation(self.fitted)


class Correlations(Scores):
    """What follows from r, on demand: it would add a tenth to the time of the pass over X.

    `left` is the share of each column's variance that the covariates leave.
    """

    def __init__(self, r: Floats, left: Floats | float, flag: Flags, fit: LeastSquares) -> None:
        self.r, self.left, self.flag = r, left, flag
        self.n, self.df, self.norm = len(fit.residual), fit.df, fit.residual_norm
        if fit.statistic == "coef":
            self.score = np.abs(self.coef)
        elif fit.statistic == "wald":
            self.score = np.abs(self.tail.t)
        else:
            self.score = np.abs(r * np.sqrt(self.df + 1) if fit.statistic == "score" else r)

    @cached_property
    def coef(self) -> Floats:  # type: ignore[override]
        return self.r * (self.norm / np.sqrt((self.n - 1) * self.left))

    @cached_property
    def tail(self) -> StudentT:  # type: ignore[override]
        return StudentT.of_correlation(self.r, self.df)

    @cached_property
    def details(self) -> dict[str, Any]:  # type: ignore[override]
        with np.errstate(over="ignore", under="ignore"):
            return {"correlation": self.r.copy(), "deviance_drop": np.square(self.r * self.norm)}
