"""One model for each group of columns."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyscreen._data.basis import Basis
from pyscreen._data.matrix import Groups
from pyscreen._families.base import Response
from pyscreen._inference.score_model import Testable
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import USABLE, Flag, Scores
from pyscreen._scores.tails import ChiSquare, Corrected, StudentT, Tail
from pyscreen._statistics.fits import Fits, MemberFits, squared_ratio
from pyscreen._typing import Array, Bools, Floats, Indices

__all__ = ["RIDGE", "GroupFits", "Members", "joint_fit"]

RIDGE = 1 / 5**2  # a normal prior with the standard deviation 5 on each coefficient per SD


class Members(Scores):
    """The findings of group fits, a value for each member of each group."""

    coef: Floats
    se: Floats
    unit: Floats
    step: Floats  # coef / se at a dispersion of 1, over `root`: a semi-partial correlation
    ratio: Floats
    separated: Bools

    @cached_property
    def wald(self) -> Floats:
        return self.coef / np.where(self.se > 0, self.se, np.inf)

    def tests(self, which: Indices) -> Tail:
        """Wald tests, which for linear models are exact."""
        z = self.wald[which]
        tail = ChiSquare(z * z, 1) if self.df is None else StudentT(z, self.df[which])
        return tail if self.log_corrected is None else Corrected(tail, self.log_corrected[which])


class GroupFits(Testable):
    """Adds each group to the model of the covariates.

    With `one_step` a fit ends after its first Newton step, and its Wald tests are score tests.
    """

    label = "absolute coefficient per SD within the group"

    def __init__(
        self,
        response: Response,
        basis: Basis,
        omit: bool = False,
        ridge: float = RIDGE,
        one_step: bool = False,
    ) -> None:
        self.fits, self.omits, self.ridge = Fits(response, basis, omit), omit, ridge
        self.null, self.asymptotic = self.fits.null, not response.family.linear
        self.covariates_separate, self.one_step = self.null.separated, one_step

    @cached_property
    def root(self) -> float:
        """A score test's z over this is a correlation."""
        response, design = self.fits.response, self.fits.response.design
        if not self.asymptotic:
            return float(np.sqrt(self.fits.basis.spare))
        rows = design.size if response.event is None else design.weights @ response.event
        if not (response.family.classes or response.family.censored):  # as counts may vary more
            _, residuals, weights, _ = self.null.rows()
            rows = max(rows, np.sum(residuals**2 / np.maximum(weights, 1e-300)))
        return float(np.sqrt(rows * design.weight_scale))

    def robust(self, data: Dataset | None = None) -> GroupFits:
        other = copy.copy(self)
        other.fits = self.fits.robust()
        return other

    def group_costs(self, sizes: Indices) -> Floats:
        likelihood = self.null.likelihood
        d = sizes + float(likelihood.k)
        evaluation = 2 + 0.3 * d + 0.03 * d * d + 0.02 * d**3 / len(likelihood.y)
        return evaluation * (7 if self.asymptotic and not self.one_step else 1) * likelihood.effort

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        alone = Groups.of(np.arange(block.shape[1]), np.ones(block.shape[1], np.intp))
        return self.evaluate_groups(block, alone)

    def evaluate_groups(self, block: Floats, groups: Groups) -> tuple[Array, ...]:
        return self.fits.groups(block, groups, self.ridge, self.one_step)

    def wald(self, *arrays: Array) -> Floats:
        found = MemberFits(*arrays)
        return squared_ratio(found.coef, found.se * ~found.separated)

    def chi2(self, *arrays: Array) -> Floats:
        found = MemberFits(*arrays)
        chi2 = np.square(found.coef / np.where(found.se > 0, found.se, 1))
        if self.asymptotic or self.fits.units:
            return chi2
        return chi2 * found.facts[:, 0] / np.maximum(found.facts[:, 2] - found.drop, 1e-9)

    def quasi(self, dispersion: float, *arrays: Array) -> Floats:
        """By the dispersion that the group leaves; Student's t is brought to the normal scale."""
        found, chi2 = MemberFits(*arrays), self.chi2(*arrays)
        design = self.fits.response.design
        spare = found.facts[:, 1] + found.facts[:, 0] * (design.size / design.n - 1)
        df = np.maximum(spare - found.rank, 1)
        left = np.maximum(1, dispersion * (1 - self._ratio(found)) * spare / df)
        return np.where(
            found.rank > 1, (df - 0.5) * np.log1p(chi2 / (left * df)), chi2 / dispersion
        )

    def _ratio(self, found: MemberFits) -> Floats:
        """Outside linear models, the rows of a group have their share of the null deviance."""
        whole = self.null.deviance() * found.facts[:, 0] / len(self.null.likelihood.y)
        return np.minimum(
            1, found.drop / np.maximum(whole if self.asymptotic else found.facts[:, 2], 1e-300)
        )

    def finish(self, *arrays: Array) -> Members:
        found, scale = MemberFits(*arrays), self.null.scale
        members = Members(np.abs(found.coef * scale), found.flag, found.coef * scale)
        members.step = found.coef / np.where(found.se > 0, found.se, 1)
        members.step /= self.root if self.asymptotic else 1
        members.ratio, members.separated, members.unit = (
            self._ratio(found),
            found.separated,
            found.deviation,
        )
        members.sizes = found.facts[:, 0].astype(np.intp) if self.omits else None
        if self.fits.units:
            dispersion: Any = 1.0
        elif self.asymptotic:
            dispersion = 1 / self.fits.response.design.weight_scale
        else:
            members.df = np.maximum(found.facts[:, 1] - found.rank, 1)
            dispersion = (
                np.maximum(1 - members.ratio, np.finfo(float).eps) * found.facts[:, 2] / members.df
            )
        members.se = np.where(USABLE[found.flag], found.se * scale * np.sqrt(dispersion), np.nan)
        return members

    def covariate_coef(self) -> Floats:
        return self.fits.covariate_coef()[:, 0]


class Joint(NamedTuple):
    """In the columns' own units; NaN for one that the others explain."""

    estimate: Floats
    se: Floats
    df: float | None
    deviances: tuple[float, float]  # with the columns, and without
    robust: bool
    separated: bool


def joint_fit(response: Response, basis: Basis, values: Floats) -> Joint:
    """One model of all these columns. Clusters or sampling weights make its errors robust."""
    fits, k, design = GroupFits(response, basis, ridge=0.0), values.shape[1], response.design
    fits = fits.robust() if design.clusters or design.sampled else fits
    found = fits.finish(*fits.evaluate_groups(values, Groups.of(np.arange(k), np.array([k]))))
    unit, separated = np.where(found.marked(Flag.OK), found.unit, np.nan), bool(found.separated[0])
    whole = fits.null.deviance() * fits.null.scale**2 * design.weight_scale
    df, deviances = (
        None if found.df is None else float(found.df[0]),
        (whole * (1 - found.ratio[0]), whole),
    )
    se = found.se / unit * (np.nan if separated else 1)
    return Joint(found.coef / unit, se, df, deviances, bool(fits.fits.units), separated)
