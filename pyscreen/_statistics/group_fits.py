"""One linear, logistic, Poisson or Cox model for each group of columns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis
from pyscreen._data.matrix import Groups
from pyscreen._families.base import Response
from pyscreen._families.null_model import NullModel
from pyscreen._inference.score_model import Testable
from pyscreen._scores.base import Flag, Scores
from pyscreen._scores.tails import ChiSquare, Corrected, StudentT, Tail
from pyscreen._statistics.linear import LeastSquares
from pyscreen._statistics.regression import regression
from pyscreen._typing import Array, Floats, Indices

__all__ = ["RIDGE", "GroupFits", "Members"]

RIDGE = 1 / 5**2  # a normal prior with the standard deviation 5 on each coefficient per SD


class Members(Scores):
    """The findings of group fits, a value for each member of each group."""

    coef: Floats

    def __init__(
        self,
        coef: Floats,
        se: Floats,
        step: Floats,  # coef / se at a dispersion of 1; if linear, the semi-partial correlation
        ratio: Floats,
        df: Floats | None,
        separated: Array,
        flag: Array,
    ) -> None:
        super().__init__(np.abs(coef), flag, coef)
        self.se, self.step, self.ratio, self.df, self.separated = se, step, ratio, df, separated

    def tests(self, which: Indices) -> Tail:
        """Wald tests, which for linear models are exact."""
        z = self.coef[which] / self.se[which]
        tail = ChiSquare(z * z, 1) if self.df is None else StudentT(z, self.df[which])
        return tail if self.log_corrected is None else Corrected(tail, self.log_corrected[which])


class GroupFits(Testable):
    """Adds each group to the model of the covariates."""

    label = "absolute coefficient per SD within the group"

    def __init__(self, response: Response, basis: Basis) -> None:
        self.marginal = regression(response, basis, "coef")
        if isinstance(self.marginal, LeastSquares):
            residual = replace(response, values=self.marginal.residual)
            likelihood = response.family.likelihood(residual, basis)
            information = len(likelihood.y) * np.eye(likelihood.k)
            null = NullModel(likelihood, 0.0, information, np.zeros((1, likelihood.k)), False)
        else:
            null = self.marginal.null
        self.asymptotic = self.marginal.asymptotic
        self.null, self.covariates_separate = null, null.separated

    def group_costs(self, sizes: Indices) -> Floats:
        likelihood = self.null.likelihood
        d = sizes + float(likelihood.k)
        evaluation = 2 + 0.3 * d + 0.03 * d * d + 0.02 * d**3 / len(likelihood.y)
        return evaluation * (1 if isinstance(self.marginal, LeastSquares) else 7)

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        alone = Groups.of(np.arange(block.shape[1]), np.ones(block.shape[1], np.intp))
        return self.evaluate_groups(block, alone)

    def evaluate_groups(self, block: Floats, groups: Groups) -> tuple[Array, ...]:
        solver = _ext.newton.GroupSolver(self.null.likelihood, int(groups.sizes.max()), RIDGE)
        return solver.fit_groups(block, groups.starts, self.null)

    def chi2(self, *arrays: Array) -> Floats:
        coef, se, drop = arrays[:3]
        chi2 = np.square(coef / np.where(se > 0, se, 1))
        n = len(self.null.likelihood.y)
        return chi2 if self.asymptotic else chi2 * n / np.maximum(1 - drop, 1e-9)

    def quasi(self, dispersion: float, *arrays: Array) -> Floats:
        """By the dispersion that the group leaves; Student's t is brought to the normal scale."""
        spare, (drop, rank) = len(self.null.likelihood.y) - self.null.likelihood.k, arrays[2:4]
        df = np.maximum(spare - rank, 1)
        left = np.maximum(1, dispersion * (1 - drop / self.null.deviance()) * spare / df)
        chi2 = self.chi2(*arrays)
        return np.where(rank > 1, (df - 0.5) * np.log1p(chi2 / (left * df)), chi2 / dispersion)

    def finish(self, *arrays: Array) -> Members:
        coef, se, drop, rank, separated, flag = arrays
        step = coef / np.where(se > 0, se, 1)
        se[(flag == Flag.CONSTANT) | (flag == Flag.REDUNDANT)] = np.nan
        ratio, df = np.minimum(1, drop / max(self.null.deviance(), 1e-300)), None
        if isinstance(self.marginal, LeastSquares):
            df, norm = self.marginal.df + 1 - rank, self.marginal.residual_norm
            coef *= norm
            se *= norm * np.sqrt(np.maximum(1 - ratio, np.finfo(float).eps) / df)
        return Members(coef, se, step, ratio, df, separated, flag)

    def covariate_coef(self) -> Floats:
        return self.marginal.covariate_coef()
