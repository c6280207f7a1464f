"""Maximum likelihood for each column: logistic, Poisson, multinomial and Cox models."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis
from pyscreen._families.base import Response
from pyscreen._inference.score_model import Testable
from pyscreen._scores.base import Flag, Scores
from pyscreen._scores.tails import ChiSquare
from pyscreen._statistics.linear import LeastSquares
from pyscreen._typing import Array, Floats

__all__ = ["MaximumLikelihood", "StatisticName", "regression"]


StatisticName = Literal["auto", "coef", "wald", "score"]
# For each statistic: the test that gives its p-values, and its label.
STATISTICS = {
    "auto": ("ratio", "drop in deviance"),
    "coef": ("wald", "absolute coefficient per SD"),
    "wald": ("wald", "absolute Wald statistic"),
    "score": ("score", "absolute score statistic"),
}


def regression(
    response: Response, basis: Basis, statistic: str = "auto", intercept: bool = True
) -> LeastSquares | MaximumLikelihood:
    """The statistic that adds each column to the family's model of the covariates.

    Only logistic and Poisson models can do without the intercept.
    """
    if response.family.linear:
        return LeastSquares(response.values, basis, statistic)
    return MaximumLikelihood(response, basis, statistic, intercept)


class MaximumLikelihood(Testable):
    def __init__(
        self, response: Response, basis: Basis, statistic: str, intercept: bool = True
    ) -> None:
        self.basis, self.statistic, self.levels = basis, statistic, response.levels
        self.test, self.label = STATISTICS[statistic]
        self.null = response.fit(basis, intercept)
        self.covariates_separate = self.null.separated
        m, k = self.null.likelihood.m, self.null.likelihood.k
        d = m * (k + 1)
        evaluation = 2 * m + 0.04 * d * d + 0.03 * d**3 / len(response.values)
        self.cost = evaluation * (1 if self.test == "score" else 4)

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        return _ext.newton.Solver(self.null.likelihood).fit_columns(block, self.null, self.test)

    def chi2(self, *arrays: Array) -> Floats:
        return np.maximum(arrays[1] - 1.5 * (self.null.likelihood.m - 1), 0)

    def finish(self, *arrays: Array) -> Scores:
        coef, chi2, drop, flag = arrays
        m = coef.shape[1]
        if self.test == "score":
            return Scores(np.sqrt(chi2), flag, tail=ChiSquare(chi2, m))

        separated = flag == Flag.SEPARATED
        if separated.any():
            self.null.likelihood.settle(coef, chi2, drop, separated, self.null.loglik)
        if self.statistic == "coef":
            score = _spread(coef)
        else:
            score = drop.copy() if self.statistic == "auto" else np.sqrt(chi2)
        details: dict[str, Any] = {"deviance_drop": drop, "separated": separated}
        scores = Scores(score, flag, coef[:, 0] if m == 1 else None, ChiSquare(chi2, m), details)
        return scores.by_class(coef, self.levels) if m > 1 else scores

    def covariate_coef(self) -> Floats:
        gamma = self.null.gamma[:, self.null.likelihood.k - self.basis.rank :]
        return self.basis.per_deviation(gamma.T * np.sqrt(len(self.basis.q)))


def _spread(coef: Floats) -> Floats:
    """|beta| for two classes. For more, its extension that no choice of reference changes."""
    if coef.shape[1] == 1:
        return np.abs(coef[:, 0])
    every_class = np.column_stack([np.zeros(len(coef)), coef])
    return np.sqrt(2 * every_class.shape[1] * every_class.var(axis=1))
