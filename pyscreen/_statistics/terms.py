"""A column that enters a model as several, and is tested as one term."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from pyscreen._data.basis import orthonormalize
from pyscreen._inference.score_model import Testable
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Flag
from pyscreen._scores.tails import ChiSquare, FRatio
from pyscreen._statistics.fits import Fits, MemberFits
from pyscreen._typing import Array, Floats, Indices

__all__ = ["Terms"]


class Terms(Testable):
    """Its arrays begin with a chi-square, its df and a table, and end with the flag.

    The table has the drop in deviance, the three facts of `Fits`, and any robust Wald chi-square.
    """

    def __init__(self, data: Dataset, test: str = "ratio") -> None:
        self.fits = Fits(data.response, data.basis(), data.missing == "omit")
        self.test, self.omits, self.asymptotic = test, self.fits.omit, not data.family.linear

    def robust(self, data: Dataset) -> Terms:
        other = copy.copy(self)
        other.fits = self.fits.robust()
        return other

    def of_groups(self, found: MemberFits, first: Indices) -> tuple[Array, ...]:
        """From the group fits, and the first member of each."""
        df, separated, drop = found.rank[first], found.separated[first], found.drop[first]
        flag = np.where(df > 0, separated * Flag.SEPARATED, found.flag[first]).astype(np.uint8)
        chi2 = np.where(separated, drop, found.wald[first]) if self.test == "wald" else drop
        robust = np.where(separated | (self.test == "score"), np.nan, found.robust[first])
        if self.fits.response.family.subdistribution:  # which has no likelihood ratio test
            chi2 = np.where(np.isnan(robust), chi2, robust / self.fits.response.design.weight_scale)
        return chi2, df, np.column_stack([drop, found.facts[first], robust]), flag

    def by_classes(self, terms: Any) -> tuple[Array, ...]:
        """The kernel of groups has one predictor, so with more each term joins the covariates.

        A term is its fits, its rows' number, and its columns.
        """
        drop, rows, df, flag = np.array([_among_covariates(*term) for term in terms]).T
        table = np.column_stack([drop, rows, np.full((len(df), 3), np.nan)])
        return drop, df, table, flag.astype(np.uint8)

    def tail(self, chi2: Floats, df: Floats, table: Floats) -> ChiSquare | FRatio:
        df = np.maximum(df, 1)
        if self.asymptotic:
            return ChiSquare(chi2 * self.fits.response.design.weight_scale, df)
        return FRatio(chi2 / np.maximum(table[:, 3], 1e-300), df, np.maximum(table[:, 2] - df, 1))

    def wald(self, *arrays: Array) -> Floats:
        return _one_degree(ChiSquare(arrays[2][:, 4], np.maximum(arrays[1], 1)).log10_pvalues())

    def chi2(self, *arrays: Array) -> Floats:
        return _one_degree(self.tail(*arrays[:3]).log10_pvalues())

    def quasi(self, dispersion: float, *arrays: Array) -> Floats:
        return self.chi2(arrays[0] / dispersion, *arrays[1:])


def _among_covariates(fits: Fits | None, rows: int, values: Floats) -> tuple[float, ...]:
    if fits is None or not values.any():
        return 0, rows, 0, Flag.CONSTANT
    basis = orthonormalize(values, after=fits.basis)
    full, df = fits.response.fit(basis), (basis.rank - fits.basis.rank) * fits.null.likelihood.m
    flag = Flag.SEPARATED * (full.separated > fits.null.separated) if df else Flag.REDUNDANT
    return max(0, fits.null.deviance() - full.deviance()), rows, df, flag


def _one_degree(log10: Floats) -> Floats:
    """The chi-square on one degree of freedom that has this p-value."""
    from scipy.special import ndtri_exp

    return ndtri_exp(np.minimum(log10, 0) * np.log(10) - np.log(2)) ** 2
