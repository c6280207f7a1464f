"""Least squares of y on each column and the covariates, through the partial correlation r."""

from __future__ import annotations

import numpy as np

from pyscreen import _ext
from pyscreen._statistics.base import Scores, Statistic
from pyscreen._statistics.basis import Basis, padded, split, unit_vector
from pyscreen._statistics.tails import StudentT
from pyscreen._typing import Array, Floats

__all__ = ["LeastSquares"]

LABELS = {
    "coef": "absolute coefficient per SD",
    "wald": "absolute t statistic",
    "score": "absolute score statistic",
}
EXACT_FIT = 1e-12  # a residual this small, relative to y, is rounding error


class LeastSquares(Statistic):
    def __init__(self, y: Floats, basis: Basis, statistic: str) -> None:
        self.basis, self.statistic = basis, statistic
        self.label = LABELS.get(statistic, f"absolute {'partial ' * (basis.rank > 0)}correlation")
        self.df = len(y) - basis.rank - 2
        self.cost = 0.4 if basis.rank == 0 else 1 + 0.1 * basis.rank

        unit, norm = unit_vector(y)
        coordinates, residual = split(basis.q, unit)
        self.residual, left = unit_vector(residual)
        if left < EXACT_FIT:
            raise ValueError(
                "The covariates of adjust and given explain y exactly, so there is nothing left "
                "to screen for. Check that y is not among them."
            )
        self.fitted, self.residual_norm = coordinates * norm, left * norm
        self.directions = padded(basis.q, self.residual) if basis.rank else None

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        norm = self.residual_norm
        if self.directions is None:
            r, flag = _ext.linear.correlate(block, self.residual)
            coef = r * (norm / np.sqrt(len(block) - 1))
        else:
            r, left, flag = _ext.linear.correlate_partial(
                block, self.directions, self.basis.rank + 1
            )
            coef = r * (norm / np.sqrt(len(block) - 1)) / np.sqrt(left)
        t = r * np.sqrt(self.df / np.maximum((1 - r) * (1 + r), np.finfo(float).eps))
        with np.errstate(over="ignore", under="ignore"):
            drop = np.square(r * norm)
        score = np.abs({"coef": coef, "wald": t}.get(self.statistic, r))
        if self.statistic == "score":
            score *= np.sqrt(self.df + 1)
        return score, coef, t, r, drop, flag

    def finish(self, *arrays: Array) -> Scores:
        score, coef, t, r, drop, flag = arrays
        details = {"correlation": r, "deviance_drop": drop}
        return Scores(score, flag, coef, StudentT(t, self.df), details)

    def covariate_coef(self) -> Floats:
        return self.basis.per_deviation(self.fitted)
