"""The Newton solver at one null model, for a block of columns or of groups."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis
from pyscreen._data.blocks import TILED, Block, Kind
from pyscreen._data.compact import AlikeRows, Merged, assembled, by_gaps, dense_pieces
from pyscreen._data.matrix import Groups
from pyscreen._families.base import Response
from pyscreen._families.gaussian import ExactFitError
from pyscreen._scores.base import UNSETTLED, Flag
from pyscreen._typing import Array, Bools, Flags, Floats, Indices

__all__ = ["ColumnFits", "Fits", "MemberFits", "squared_ratio"]


class ColumnFits(NamedTuple):
    """Per standard deviation; for a linear model, in units of the null model's `scale`."""

    coef: Floats  # p x m
    chi2: Floats
    drop: Floats
    se: Floats  # p x m
    deviation: Floats
    facts: Floats  # if the model is linear or omits rows: their number, the df, the null deviance
    flag: Flags


class MemberFits(NamedTuple):
    coef: Floats
    se: Floats
    deviation: Floats
    drop: Floats  # of the member's group, as are the next five
    rank: Floats
    wald: Floats
    robust: Floats  # Wald's by any sandwich, if there is no ridge
    facts: Floats
    separated: Bools
    flag: Flags


def squared_ratio(coef: Floats, se: Floats) -> Floats:
    return np.square(np.divide(coef, se, np.full(len(se), np.nan), where=se > 0))


class Fits:
    """With `omit`, each model has the rows in which its columns are not NaN."""

    def __init__(
        self, response: Response, basis: Basis, omit: bool = False, intercept: bool = True
    ) -> None:
        self.response, self.basis, self.omit = response, basis, omit
        self.null, self.asked = response.fit(basis, intercept), False
        self.units = self._units() if response.family.subdistribution else None

    def robust(self) -> Fits:
        """The same, with sandwich standard errors."""
        other = copy.copy(self)
        other.asked = True
        other.units = other._units()
        return other

    def _units(self) -> tuple[Indices, Floats]:
        """Unless robustness was asked for, a whole weight counts independent copies of a row."""
        design, position = self.response.design, self.null.likelihood.position
        order: Any = slice(None) if position is None else np.argsort(position)
        if units := design.units if self.asked else design.clusters:
            return units.codes[order], np.ones(len(units.sizes))
        counted = design.weights[order] ** -(0.0 if self.asked or design.sampled else 1.0)
        return np.arange(design.n), counted

    def covariate_coef(self) -> Floats:
        """Per standard deviation, a column for each linear predictor."""
        gamma = self.null.gamma[:, self.null.likelihood.k - self.basis.rank :] * self.null.scale
        return self.basis.per_deviation(gamma.T * np.sqrt(len(self.basis.q)))

    @property
    def alike(self) -> AlikeRows | None:
        return self.null.likelihood.alike if self.units is None else None

    @property
    def takes(self) -> Kind:
        return TILED | Kind.NONZEROS if self.alike else TILED

    def columns(self, block: Block, test: str) -> ColumnFits:
        def fit(piece: Any, omit: bool = self.omit) -> tuple[Array, ...]:
            likelihood, counts = self.null.likelihood, None
            if isinstance(piece, Merged):
                likelihood, counts = likelihood.of_rows(piece.rows), piece.counts
                piece = piece.values
            solver = _ext.newton.ColumnSolver(likelihood, 1, omit, self.units)
            return solver.fit_columns(piece, self.null, test, counts, self.omit)

        alike, p = self.alike, block.shape[1]
        pieces = alike.merged(block) if alike and p else [(np.arange(p), block)]
        if self.omit and p:  # a column without gaps needs no null fit of its own
            found = ColumnFits(*assembled(p, by_gaps(pieces), lambda piece: fit(*piece)))
        else:
            found = ColumnFits(*assembled(p, pieces, fit))

        def again(fits: Fits, values: Floats, _: Indices) -> ColumnFits:
            own, classes = fits.columns(values, test), self.response.levels or []
            if own.coef.shape[1] == found.coef.shape[1]:
                return own
            # A class that these rows lack gets the coefficient 0, and no standard error.
            places = [classes.index(level) - 1 for level in (fits.response.levels or [])[1:]]
            coef = np.zeros_like(found.coef[: len(own.coef)])
            se = coef + np.nan
            coef[:, places], se[:, places] = own.coef, own.se
            return own._replace(coef=coef, se=se)

        for some, values in dense_pieces(block, self._doubtful(found)):
            self._fit_apart(found, some, values, np.isnan(values), again)
        return found

    def groups(
        self, block: Floats, groups: Groups, ridge: float, score: bool = False
    ) -> MemberFits:
        width, likelihood = int(groups.sizes.max()), self.null.likelihood
        solver = _ext.newton.GroupSolver(likelihood, width, ridge, self.omit, self.units)
        found = MemberFits(*solver.fit_groups(block, groups.starts, self.null, score))

        def again(fits: Fits, values: Floats, members: Indices) -> MemberFits:
            return fits.groups(values, groups.take(np.unique(groups.owners[members])), ridge, score)

        if (some := self._doubtful(found)).size:
            lacking = np.logical_or.reduceat(np.isnan(block), groups.starts[:-1], axis=1)
            self._fit_apart(found, some, block[:, some], lacking[:, groups.owners[some]], again)
        return found

    def _doubtful(self, found: Any) -> Indices:
        """Put the df among the facts. Returns the columns whose rows lose a class or covariate."""
        if found.facts.size:
            found.facts[:, 1] = (
                found.facts[:, 0] - np.maximum(found.facts[:, 1], 1) - self.basis.rank
            )
        if not self.omit or Flag.NOT_FINITE.value in found.flag:
            return np.empty(0, np.intp)
        doubtful = found.flag == UNSETTLED
        if self.response.family.subdistribution:  # whose censoring curve depends on the rows
            doubtful |= found.facts[:, 0] < self.response.design.n
        return np.flatnonzero(doubtful)

    def _fit_apart(
        self, found: Any, columns: Indices, block: Floats, lacking: Bools, again: Callable[..., Any]
    ) -> None:
        patterns, which = np.unique(lacking, return_inverse=True, axis=1)
        for k, pattern in enumerate(patterns.T):
            rows, places = np.flatnonzero(~pattern), np.flatnonzero(which.ravel() == k)
            some = columns[places]
            if (fits := self.on(rows)) is None:
                found.flag[some] = np.where(
                    found.deviation[some] > 0, Flag.REDUNDANT, Flag.CONSTANT
                )
                found.coef[some] = found.drop[some] = 0
                continue
            own = again(fits, block[np.ix_(rows, places)], some)
            ratio = fits.null.scale / self.null.scale
            powers = {"coef": 1, "se": int(self.units is not None), "drop": 2, "chi2": 2, "wald": 2}
            for name, values in own._asdict().items():
                if name != "facts":
                    getattr(found, name)[some] = (
                        values * ratio ** powers[name] if name in powers else values
                    )
            found.facts[some] = len(rows), fits.basis.spare, -2 * fits.null.loglik * ratio**2

    def on(self, rows: Indices) -> Fits | None:
        """None if these rows have nothing to test."""
        if len(rows) < 3 or not (response := self.response.take(rows).compact()).can_be_fitted():
            return None
        if np.ptp(response.values) == 0 and response.event is None:
            return None
        if response.design.clusters and np.ptp(response.design.clusters.values) == 0:
            return None
        q = self.basis.q[rows]
        basis = response.design.basis(q[:, np.ptp(q, axis=0) > 1e-9])
        try:
            fits = Fits(response, basis) if basis.spare > 1 else None
        except ExactFitError:
            return None
        return fits and fits.robust() if self.asked else fits
