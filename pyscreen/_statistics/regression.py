"""Maximum likelihood for each column."""

from __future__ import annotations

import copy
from typing import Any, Literal

import numpy as np

from pyscreen._data.basis import Basis
from pyscreen._data.blocks import ANY, TILED, Block
from pyscreen._families.base import Response
from pyscreen._inference.score_model import Testable
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Flag, LinearForm, Scores
from pyscreen._scores.tails import ChiSquare
from pyscreen._statistics.directions import Directions
from pyscreen._statistics.fits import ColumnFits, Fits, squared_ratio
from pyscreen._statistics.linear import LeastSquares, WeightedSquares
from pyscreen._typing import Array, Flags, Floats

__all__ = ["STATISTICS", "MaximumLikelihood", "StatisticName", "regression"]


StatisticName = Literal["auto", "coef", "wald", "score"]
# For each statistic: the test that gives its p-values, and its label.
STATISTICS = {
    "auto": ("ratio", "drop in deviance"),
    "coef": ("wald", "absolute coefficient per SD"),
    "wald": ("wald", "absolute Wald statistic"),
    "score": ("score", "absolute score statistic"),
}


def regression(
    response: Response,
    basis: Basis,
    statistic: str = "auto",
    intercept: bool = True,
    omit: bool = False,
) -> LeastSquares | MaximumLikelihood:
    """The statistic that adds each column to the family's model of the covariates.

    Only logistic and Poisson models can do without the intercept. With `omit`, each column has the
    rows in which it is not NaN.
    """
    if not response.family.linear:
        fits = Fits(response, basis, omit, intercept)
        return (statistic == "score" and ScoreTest.of(fits)) or MaximumLikelihood(fits, statistic)
    if omit or response.design.sample_weight or response.design.strata:
        return WeightedSquares(response, basis, statistic, omit)
    offset = response.design.offset
    return LeastSquares(
        response.values - offset.values if offset else response.values, basis, statistic
    )


class MaximumLikelihood(Testable):
    def __init__(self, fits: Fits, statistic: str) -> None:
        self.fits, self.basis, self.null, self.statistic = fits, fits.basis, fits.null, statistic
        self.test, self.label = STATISTICS[statistic]
        self.covariates_separate, self.omits = self.null.separated, fits.omit
        likelihood, self.takes = self.null.likelihood, fits.takes
        d = len(likelihood.reach) + likelihood.m
        evaluation = 2 * likelihood.m + 0.04 * d * d + 0.03 * d**3 / len(likelihood.y)
        self.cost = (
            evaluation * (1 if self.test == "score" else 4) * likelihood.effort * (1 + fits.omit)
        )

    @property
    def packed_share(self) -> float:  # type: ignore[override]
        alike = self.fits.alike
        return min(1, 0.01 + 8 * len(alike.sizes) / len(alike.sets)) if alike else 1

    def robust(self, data: Dataset) -> MaximumLikelihood:
        other = copy.copy(self)
        other.fits, other.takes = self.fits.robust(), TILED
        return other

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return self.fits.columns(block, self.test)

    def wald(self, *arrays: Array) -> Floats | None:
        found = ColumnFits(*arrays)
        if self.test == "score" or found.coef.shape[1] > 1:
            return None
        return squared_ratio(found.coef[:, 0], found.se[:, 0])

    def chi2(self, *arrays: Array) -> Floats:
        m = self.null.likelihood.m
        if self.fits.response.family.subdistribution and (wald := self.wald(*arrays)) is not None:
            return np.fmax(arrays[1], wald)  # for a rare value Wald's can be far the larger
        return arrays[1] if m == 1 else np.maximum(arrays[1] - 1.5 * (m - 1), 0)

    def finish(self, *arrays: Array) -> Scores:
        found, response = ColumnFits(*arrays), self.fits.response
        scores = self._scores(*found[:4], found.flag, response.design.weight_scale)
        scores.sizes = found.facts[:, 0].astype(np.intp) if self.omits else None
        if self.test == "score":
            return scores
        scores.unit = found.deviation
        if found.coef.shape[1] == 1:
            scores.coef, scores.se = found.coef[:, 0], found.se[:, 0]
            return scores
        scores.class_se = found.se
        return scores.by_class(found.coef, response.levels)

    def _scores(
        self, coef: Floats, chi2: Floats, drop: Floats, se: Floats, flag: Flags, scale: float
    ) -> Scores:
        """`scale` brings the weights back to those that were given."""
        separated = flag == Flag.SEPARATED.value
        if separated.any():
            self.null.likelihood.settle(coef, chi2, drop, separated, self.null.loglik)
        if scale != 1:
            chi2, drop = chi2 * scale, drop * scale
            se /= 1 if self.fits.units else np.sqrt(scale)
        m = coef.shape[1]
        df = np.maximum(1, m - np.isnan(se).sum(axis=1)) if self.omits and m > 1 else m
        if self.test == "score":
            return Scores(np.sqrt(chi2), flag, tail=ChiSquare(chi2, df))
        if self.fits.response.family.subdistribution:  # which has no likelihood ratio test
            fitted = flag == Flag.OK.value
            chi2[fitted] = np.square(coef[fitted, 0] / se[fitted, 0])
        if self.statistic == "coef":
            score = _spread(coef)
        else:
            score = drop.copy() if self.statistic == "auto" else np.sqrt(chi2)
        details: dict[str, Any] = {"deviance_drop": drop, "separated": separated}
        return Scores(score, flag, None, ChiSquare(chi2, df), details)

    def covariate_coef(self) -> Floats:
        return self.fits.covariate_coef()


class ScoreTest(MaximumLikelihood):
    """Of a logistic or Poisson model: the weighted correlation with its working residuals.

    In place of a coefficient it has that correlation, and it has no standard errors.
    """

    packed_share = 1.0

    def __init__(self, fits: Fits, directions: Directions) -> None:
        super().__init__(fits, "score")
        self.directions, self.takes = directions, ANY
        self.cost, self.column_bytes = directions.cost, directions.column_bytes

    @classmethod
    def of(cls, fits: Fits) -> ScoreTest | None:
        likelihood = fits.null.likelihood
        if fits.omit or not (likelihood.canonical and likelihood.intercept):
            return None
        _, residuals, weights, _ = fits.null.rows()
        directions = Directions.weighted(residuals, fits.basis, weights)
        return cls(fits, directions) if directions else None

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        def careful(values: Floats) -> tuple[Array, ...]:
            found = self.fits.columns(values, "score")
            r = np.copysign(np.sqrt(found.chi2), found.coef[:, 0]) / self.directions.norm
            return r, r, r, found.flag

        r, *_, flag = self.directions.correlate(block, careful)
        column, nothing = r[:, np.newaxis], np.empty((len(r), 0))
        return column, np.square(r * self.directions.norm), *[nothing] * 4, flag

    def linear_form(self) -> LinearForm | None:
        table, design = self.directions.table, self.fits.response.design
        if table.shape[1] > 1 or design.offset or design.sample_weight:
            return None
        norm = self.directions.norm
        return LinearForm(table / np.linalg.norm(table), lambda r, *_: np.abs(r) * norm)


def _spread(coef: Floats) -> Floats:
    """|beta| for two classes. For more, its extension that no choice of reference changes."""
    if coef.shape[1] == 1:
        return np.abs(coef[:, 0])
    every_class = np.column_stack([np.zeros(len(coef)), coef])
    return np.sqrt(2 * every_class.shape[1] * every_class.var(axis=1))
