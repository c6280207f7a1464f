"""Least squares of y on each column and the covariates, through the partial correlation r."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis, split, unit_vector
from pyscreen._data.blocks import ANY, PLAIN, TILED, Block
from pyscreen._families.base import Response
from pyscreen._families.gaussian import require_residual
from pyscreen._inference.score_model import Testable
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Flag, LinearForm, Scores
from pyscreen._scores.tails import StudentT
from pyscreen._statistics.directions import Directions, settled
from pyscreen._statistics.fits import Fits, squared_ratio
from pyscreen._typing import Array, Floats

__all__ = ["Correlations", "LeastSquares", "WeightedSquares"]

LABELS = {
    "coef": "absolute coefficient per SD",
    "wald": "absolute t statistic",
    "score": "absolute score statistic",
}


class LeastSquares(Testable):
    """Its arrays are r, the norm of the centred column, any `left`, any robust se, and the flag."""

    asymptotic, takes = False, ANY
    directions: Directions | None
    sandwich: Fits | None = None
    weight_scale = 1.0

    def __init__(self, y: Floats, basis: Basis, statistic: str) -> None:
        self._describe(basis, statistic, len(y))
        unit, norm = unit_vector(y)
        coordinates, residual = split(basis.q, unit)
        self.residual, left = unit_vector(residual)
        require_residual(left)
        self.fitted, self.residual_norm = coordinates * norm, left * norm
        self.directions = Directions.of(self.residual, basis.q)
        self.cost, self.column_bytes = self.directions.cost, self.directions.column_bytes

    def _describe(self, basis: Basis, statistic: str, size: float) -> None:
        self.basis, self.statistic, self.size, self.df = basis, statistic, size, basis.spare - 1
        self.partial = basis.rank > 0 or basis.strata is not None
        self.label = LABELS.get(statistic, f"absolute {'partial ' * self.partial}correlation")

    def robust(self, data: Dataset) -> LeastSquares:
        other = copy.copy(self)
        other.sandwich = Fits(data.response, self.basis, self.omits).robust()
        other.takes, other.cost = self.takes & TILED, self.cost + 3 + 0.04 * self.basis.rank**2
        return other

    def correlate(self, block: Block) -> tuple[Array, ...]:
        assert self.directions is not None
        return self.directions.correlate(block)

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        arrays = self.correlate(block)
        if self.sandwich is None:
            return arrays
        se = self.sandwich.columns(block, "wald").se[:, 0] * self.sandwich.null.scale
        return *arrays[:-1], se, arrays[-1]

    def linear_form(self) -> LinearForm | None:
        def score(r: Floats, norm: Floats, left: Any) -> Floats:
            return Correlations(self, r, norm, left, np.empty(0, np.uint8)).score

        return None if self.directions is None else LinearForm(self.directions.table, score)

    def wald(self, *arrays: Array) -> Floats:
        return squared_ratio(Correlations(self, *arrays).coef, arrays[-2])

    def chi2(self, *arrays: Array) -> Floats:
        return arrays[0] * arrays[0] * (arrays[3][:, 1] if self.omits else self.df + 1)

    def finish(self, *arrays: Array) -> Scores:
        return Correlations(self, *arrays)

    def covariate_coef(self) -> Floats:
        return self.basis.per_deviation(self.fitted)


class WeightedSquares(LeastSquares):
    """With weights, strata or omitted rows. For those last the facts of `Fits` follow `left`."""

    def __init__(self, response: Response, basis: Basis, statistic: str, omit: bool) -> None:
        design, self.fits, self.omits = response.design, Fits(response, basis, omit), omit
        self._describe(basis, statistic, design.size)
        likelihood, self.residual_norm = self.fits.null.likelihood, self.fits.null.scale
        self.fitted = self.fits.null.gamma[0, 1:] * (self.residual_norm * np.sqrt(design.n))
        self.partial, self.weight_scale, self.rows = True, design.weight_scale, None
        products = likelihood.in_row_order(likelihood.y * likelihood.row_weights)
        self.directions = Directions.weighted(products, basis, design.weights, omit)
        if self.directions:
            self.cost, self.column_bytes = self.directions.cost, self.directions.column_bytes
            return
        self.takes, self.cost = TILED, 1.5 + 0.1 * basis.rank + omit * (3 + 0.1 * basis.rank**2)
        if basis.rank or omit:
            return
        self.takes, self.cost = PLAIN, 0.4
        strata, weights, closing = design.strata, likelihood.row_weights, np.zeros(design.n)
        self.order = strata.order if strata else np.arange(design.n)
        closing[np.bincount(design.codes).cumsum() - 1] = 1 / np.bincount(
            design.codes, design.weights
        )
        self.rows = np.array([likelihood.y * weights, weights, closing])

    def correlate(self, block: Any) -> tuple[Array, ...]:
        if self.directions:
            return self.directions.correlate(block, self._by_newton)
        if self.rows is None:
            return self._by_newton(block)
        arrays = _ext.within.correlate(block, self.order, self.rows, self.size)
        return settled(arrays, block, self._by_newton)

    def linear_form(self) -> None:
        """A row's weight stays where it is."""

    def _by_newton(self, block: Block) -> tuple[Array, ...]:
        found = self.fits.columns(block, "wald")
        squares, se = np.maximum(found.facts[:, 2], 1e-300), found.se[:, 0]
        # The rows of a column may leave nothing of y, or no degree of freedom.
        spent = (squares < 1e-20) | (found.facts[:, 1] < 2)
        found.flag[spent & (found.flag == Flag.OK.value)] = Flag.REDUNDANT
        fitted = found.flag == Flag.OK.value
        r = np.copysign(np.sqrt(np.minimum(1, found.drop / squares)), found.coef[:, 0])
        left = np.divide(1, (self.size - 1) * se * se * squares, np.ones(len(r)), where=fitted)
        norm = found.deviation * np.sqrt(self.size - 1)
        return r * fitted, norm, left, *[found.facts] * self.omits, found.flag


class Correlations(Scores):
    """What follows from r, on demand: it would add a tenth to the time of the pass over X.

    `left` is the share of each column's variance that the covariates leave.
    """

    def __init__(self, fit: LeastSquares, r: Floats, norms: Floats, *more: Array) -> None:
        self.r, self.norms, self.flag, self.left = (
            r,
            norms,
            more[-1],
            more[0] if fit.partial else 1.0,
        )
        self.size, self.norm, self.weight_scale = fit.size, fit.residual_norm, fit.weight_scale
        self.residual_df: Any = fit.df
        self.squares: Any = 1.0  # of the residuals of a column's rows, over those of all rows
        if fit.omits:
            self.sizes, self.squares = more[1][:, 0].astype(np.intp), more[1][:, 2]
            self.residual_df = np.maximum(more[1][:, 1] - 1, 1)
        self.df = None if fit.sandwich else self.residual_df
        if fit.sandwich:
            self.se = more[-2]
        if fit.statistic == "coef":
            self.score = np.abs(self.coef)
        elif fit.statistic == "wald":
            self.score = np.abs(self.tail.t)
        else:
            self.score = np.abs(
                r * np.sqrt(self.residual_df + 1) if fit.statistic == "score" else r
            )

    def _per_correlation(self) -> Any:
        return self.norm / np.sqrt((self.size - 1) * self.left)

    @cached_property
    def coef(self) -> Floats:  # type: ignore[override]
        return self.r * self._per_correlation()

    @cached_property
    def se(self) -> Floats:  # type: ignore[override]
        return self._per_correlation() * np.sqrt((1 - self.r) * (1 + self.r) / self.residual_df)

    @cached_property
    def unit(self) -> Floats:  # type: ignore[override]
        return self.norms / np.sqrt(self.size - 1)

    @cached_property
    def tail(self) -> StudentT:  # type: ignore[override]
        return StudentT.of_correlation(self.r, self.residual_df)

    @cached_property
    def details(self) -> dict[str, Any]:  # type: ignore[override]
        with np.errstate(over="ignore", under="ignore"):
            drop = np.square(self.r * self.norm) * (self.squares * self.weight_scale)
        return {"correlation": self.r.copy(), "deviance_drop": drop}
