"""What every null but the classical one tests: a column's score at the fit without it.

With r the residuals of that fit and a the column less its weighted fit by the covariates, the score
is U = sum(a r).
"""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis, padded, split, unit_vector, weighted_fit, within
from pyscreen._data.matrix import Groups
from pyscreen._data.parts import Labels
from pyscreen._families.base import Response
from pyscreen._families.binomial import BINOMIAL
from pyscreen._families.cox import Partial
from pyscreen._families.gaussian import GAUSSIAN
from pyscreen._families.likelihood import MOST_PARAMETERS
from pyscreen._families.links import expit
from pyscreen._inference.laws import Law
from pyscreen._inference.risk_sets import RiskSets
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Statistic
from pyscreen._typing import Array, Floats, Indices

__all__ = ["ScoreModel", "Sums", "Testable", "score_models"]


ROWS_A_KIND, MOST_KINDS = 60, 8  # of rows with like fitted values, whose residuals are pooled
ROWS_A_STRATUM = 50  # with which the fit of its intercept does no harm
SANDWICH_EVENTS = 300  # with fewer, Fine and Gray's variance is too noisy for small p-values


class Sums(NamedTuple):
    """Over the rows of each adjusted column, as the kernel gives them."""

    u: Floats
    k2: Floats  # the cumulants of U
    k3: Floats
    k4: Floats
    a2: Floats
    a3: Floats
    a4: Floats
    a2r2: Floats
    a3r: Floats
    ar3: Floats
    a4r4: Floats
    terms: Floats  # of U, a row of them, if they are not simply a r
    copies: Floats  # how many rows each value of a stands for, if they are merged

    @property
    def counts(self) -> Floats | None:
        return self.copies if self.copies.size else None

    def counted(self, a: Floats) -> Floats:
        return a * self.copies if self.copies.size else a

    def take(self, which: Indices) -> Sums:
        return Sums(*(values[which] for values in self))


@dataclass
class ScoreModel:
    residual: Floats
    basis: Basis
    weights: Floats  # the working weights, which adjust a column
    eta: Floats
    informative: int  # rows: the events, the rarer class, or all
    binary: bool = False  # whether the residuals are those of a logistic fit
    scale: Floats | None = None  # of each residual, if the model says that they differ
    overdispersed: bool = False  # whether they are plainly larger than the model allows
    slopes: Floats | None = None  # of the residuals along z, where the weights do not give them
    rows: Indices | None = None  # of X, if whole weights repeat them
    omits: bool = False  # whether a column leaves out its rows that are NaN
    risk_sets: RiskSets | None = None
    few: bool = False  # whether the family says that the rows are too few for its classical test

    def __post_init__(self) -> None:
        self.n = len(self.residual)
        self.weights, q = np.maximum(self.weights, 1e-100), self.basis.q
        self.strata, self.shares = self.basis.strata, np.zeros(self.n)
        if self.strata is not None:
            q = within(q, self.strata, self.weights)
            self.shares = self.weights / np.bincount(self.strata, self.weights)[self.strata]
        self.z = np.column_stack([np.ones(self.n), q * np.sqrt(self.n)])
        slopes = self.weights[:, np.newaxis] * self.z if self.slopes is None else self.slopes
        self.h = slopes @ np.linalg.pinv(self.z.T @ slopes, 1e-13).T
        self.spare = self.basis.spare
        self.directions = padded(self.z), padded(self.h), self.z.shape[1]
        self.scales = np.ones(self.n) if self.scale is None else self.scale

    @classmethod
    def of_values(cls, values: Floats, basis: Basis) -> ScoreModel:
        """Of the least squares fit to any numbers."""
        unit, n = unit_vector(values)[0], len(values)
        residual = split(basis.q, unit)[1]
        ordered = np.sort(unit)
        apart = n - int(np.sum(ordered == ordered[n // 2]))  # few, if most rows have one value
        return cls(unit_vector(residual)[0] * n**0.5, basis, np.ones(n), unit - residual, apart)

    @cached_property
    def leverage(self) -> Floats:
        own = np.sum(self.z * self.h, axis=1)
        return own if self.strata is None else own + self.shares - self.weights / self.weights.sum()

    def pull(self, units: Labels) -> Floats:
        """What the residuals of a heavy unit gain at the fit without it; 0 for the other rows.

        The fit follows such a unit, which then moves the terms of all the others the same way.
        """
        found, leverage = np.zeros(self.n), np.bincount(units.codes, np.sum(self.z * self.h, 1))
        for k in np.flatnonzero(leverage > max(0.02, 3 * leverage.mean())):
            rows = units.order[units.starts[k] : units.starts[k + 1]]
            z, h = self.z[rows], self.h[rows]
            left = (1 + 1e-8) * np.eye(z.shape[1]) - z.T @ h
            found[rows] = h @ np.linalg.solve(left, self.residual[rows] @ z)
        return found

    @cached_property
    def kinds(self) -> Indices:
        varies = self.basis.rank or np.ptp(self.eta) > 1e-9
        number = np.clip(self.informative // ROWS_A_KIND, 1, MOST_KINDS) if varies else 1
        cuts = np.sort(self.eta)[np.arange(1, number) * self.n // number]
        # The margin keeps rows together whose fitted values differ by rounding alone.
        places = np.searchsorted(cuts + 1e-9 * np.abs(self.eta).max(), self.eta)
        return np.unique(places, return_inverse=True)[1]

    @cached_property
    def law(self) -> Law:
        if self.binary:
            # A row's outcome moves those of the rest of its stratum the other way.
            return Law.bernoulli(expit(self.eta), (1 - np.minimum(self.shares, 0.5)) ** -0.5)
        return Law.observed(self.residual, self.kinds, self.scales, self.n - self.spare)

    @cached_property
    def shape(self) -> tuple[float, float]:
        """The skewness and the excess kurtosis of the residuals."""
        unit = unit_vector(self.residual)[0]
        squares = unit * unit
        return float(squares @ unit) * self.n**0.5, float(squares @ squares) * self.n - 3

    @cached_property
    def dispersion(self) -> float:
        """The variance of the residuals over the model's, if that is plainly too small."""
        squares = self.residual @ self.residual * self.n / self.spare
        return max(1.0, squares / self.weights.sum()) if self.overdispersed else 1.0

    @property
    def tables(self) -> list[Floats]:
        """All that it knows of each row, if rows that agree in that may be merged; else nothing."""
        if any(part is not None for part in (self.rows, self.strata, self.risk_sets)):
            return []
        return [self.residual, self.eta, self.weights, self.scales, self.z, self.h]

    def of_rows(self, rows: Indices) -> ScoreModel:
        """For merged columns, whose values stand for rows like these. n stays that of all."""
        other = copy.copy(self)
        for name in "residual", "weights", "scales", "leverage":
            setattr(other, name, getattr(self, name)[rows])
        other.law, (z, h, k) = self.law.of_rows(rows), self.directions
        other.directions = z[rows], h[rows], k
        return other

    def adjust(
        self, block: Floats, columns: Indices, counts: Floats | None = None
    ) -> tuple[Floats, Sums]:
        """The columns a, a row each."""
        if self.rows is not None or self.omits:
            block = block[:, columns] if self.rows is None else block[np.ix_(self.rows, columns)]
            chosen, columns = columns, np.arange(len(columns))
            counts = None if counts is None else counts[:, chosen]
        if self.omits and counts is not None:
            block = self._filled_merged(block, counts)
        for j in np.flatnonzero(np.isnan(block).any(axis=0)) if self.omits else ():
            block[:, j] = self.filled(block[:, j])
        arguments = *self.directions, self.residual, self.law.cumulants, self.strata, self.shares
        a, sums = _ext.saddlepoint.adjust(block, columns, *arguments, counts)
        if self.risk_sets is None:
            return a, Sums._make(
                [*sums, a[:, :0], a[:, :0] if counts is None else counts.T[columns]]
            )
        a, terms = self._within_risk_sets(a, self.risk_sets)
        return a, Sums._make([*_sums(a, self.residual, self.law.cumulants), terms, a[:, :0]])

    def _within_risk_sets(self, x: Floats, sets: RiskSets) -> tuple[Floats, Floats]:
        """Each row less the mean of its risk sets, with at least U's variance; and U's terms."""
        (terms, slopes), r = sets.split(x), self.residual
        a = slopes / np.maximum(sets.expected, 1e-300)
        information, variance = np.einsum("ij,ij->i", x, slopes), a * a @ self.law.cumulants[:, 0]
        a *= np.sqrt(np.maximum(information / np.maximum(variance, 1e-300), 1))[:, np.newaxis]
        return a + np.outer((x - a) @ r, r / (r @ r)), terms

    def filled(self, column: Floats) -> Floats:
        """With the fit of the other rows for what is missing, which then adds nothing to U."""
        lacking = np.isnan(column)
        values = np.where(lacking, first := column[np.argmin(lacking)], column) - first
        if self.strata is None:  # the fit of all rows, less the share of those that are missing
            z, h = self.z[lacking], self.h[lacking]
            left = np.eye(z.shape[1]) - h.T @ z
            if self.slopes is None and np.linalg.det(left) > 1e-3:
                values[lacking] = z @ np.linalg.solve(left, values @ self.h)
                return values
        residuals = weighted_fit(values, self.basis, self.weights * ~lacking)[1]
        return np.where(lacking, values - residuals, values)

    def _filled_merged(self, block: Floats, counts: Floats) -> Floats:
        lacking, z = np.isnan(block), self.directions[0][:, : self.directions[2]]
        weights = self.weights[:, np.newaxis] * counts * ~lacking
        values = block - block[weights.argmax(axis=0), np.arange(block.shape[1])]
        values[lacking] = 0
        inverse = np.linalg.pinv(np.einsum("ij,ia,ib->jab", weights, z, z), 1e-12, hermitian=True)
        coef = np.einsum("jab,jb->aj", inverse, np.einsum("ij,ia->ja", weights * values, z))
        return np.where(lacking, np.einsum("ia,aj->ij", z, coef), values)

    def within_group(self, a: Floats) -> tuple[Floats, Floats]:
        """Each column less its fit by the others, and the residuals of the model of those."""
        inverse = np.linalg.pinv(gram := a * self.weights @ a.T, 1e-12, hermitian=True)
        others = round(np.sum(inverse * gram)) - 1
        own = inverse @ a / np.maximum(inverse.diagonal(), 1e-300)[:, np.newaxis]
        coef = inverse @ (a @ self.residual)
        left = self.residual - self.weights * (coef @ a - coef[:, np.newaxis] * own)
        return own, left * np.sqrt(self.spare / max(1, self.spare - others))

    def score(self, a: Floats, r: Floats) -> Floats:
        """U, scaled up by as much as the rest of its group has made the residuals smaller."""
        if r.ndim == 1:
            return np.einsum("ij,j->i", a, r)
        share = np.sum((r / self.scales) ** 2, axis=1) / np.sum((self.residual / self.scales) ** 2)
        return a @ self.residual / np.sqrt(np.maximum(share, 1e-6))


def _sums(a: Floats, r: Floats, cumulants: Floats) -> list[Floats]:
    """As the kernel has them."""
    k2, k3, k4, one, a2 = *cumulants.T, np.ones(len(r)), a * a
    a3, a4 = a2 * a, a2 * a2
    pairs = (a, r), (a2, k2), (a3, k3), (a4, k4), (a2, one), (a3, one), (a4, one)
    return [power @ row for power, row in (*pairs, (a2, r**2), (a3, r), (a, r**3), (a4, r**4))]


def score_models(response: Response, basis: Basis, counted: bool = True) -> list[ScoreModel]:
    """One; for more than two classes, one for each against the rest.

    Two classes are judged by the logistic model, whichever model ranks the columns. If `counted`,
    whole weights repeat their rows, but for a linear model's, which R takes for precisions.
    """
    y, family, design = response.values, response.family, response.design
    if counted and design.sample_weight and not (design.sampled or family.linear):
        rows = np.repeat(np.arange(len(y)), design.weights.astype(np.intp))
        many = response.take(rows)
        many = replace(many, design=replace(many.design, sample_weight=None))
        return [replace(m, rows=rows) for m in score_models(many, many.design.basis(basis.q[rows]))]
    few = family.incidental and len(y) < ROWS_A_STRATUM * design.codes.max()
    few |= family.subdistribution and family.informative_rows(response) < SANDWICH_EVENTS
    two = not family.censored and bool(np.all((y == y.min()) | (y == y.max())))
    if two and (family.classes or (family.linear and not (design.sample_weight or design.offset))):
        outcomes, few = [y == y.max()], few and not family.several
    elif family.several:
        outcomes = [y == k for k in np.unique(y)]
    else:
        return [_of_fit(response, basis, few)]
    logistic = basis.rank < MOST_PARAMETERS - 2 and not (design.strata and design.sampled)
    plain = replace(response, family=BINOMIAL if logistic else GAUSSIAN, levels=None)
    return [_of_fit(replace(plain, values=1.0 * one), basis, few) for one in outcomes]


def _of_fit(response: Response, basis: Basis, few: bool) -> ScoreModel:
    y, family, design = response.values, response.family, response.design
    if family.linear and response.simple:
        return ScoreModel.of_values(y, basis)
    null, informative = response.fit(basis), family.informative_rows(response)
    eta = null.eta.clip(-700, 700)
    if response.simple:
        prepared = family.prepare(response.as_given())
        residual, weights = family.residuals(prepared, eta), family.weights(prepared, eta)
    else:
        _, residual, weights, _ = null.rows()
    if family.linear:
        residual *= np.sqrt(len(y) / (residual @ residual))
        return ScoreModel(residual, basis, weights, 0 * eta, informative, scale=np.sqrt(weights))
    if isinstance(null.likelihood, Partial) and response.entry is not None:
        sets = RiskSets(null.likelihood)
        slopes = np.column_stack([design.weights, sets.split(basis.q.T * np.sqrt(len(y)))[1].T])
        return ScoreModel(
            residual, basis, design.weights, eta, informative, slopes=slopes, risk_sets=sets
        )
    binary = family is BINOMIAL
    if family.censored:  # a time's weight is itself an outcome, so it cannot adjust a column
        weights = design.weights
    elif binary and design.strata:  # whose likelihood has no intercepts
        chance = np.clip(y - residual / design.weights, 1e-100, 1 - 1e-16)
        eta, weights = np.log(chance / (1 - chance)), design.weights * chance * (1 - chance)
    if design.sample_weight:  # which may depend on y, so the residuals are taken as they are seen
        return ScoreModel(residual, basis, weights, eta, informative)
    scale, wide = family.spread(y, eta, weights, len(y) / (len(y) - design.codes.max()))
    return ScoreModel(residual, basis, weights, eta, informative, binary, scale, wide, few=few)


class Testable(Statistic):
    """A statistic whose test asks what the score does, so that every null applies to it."""

    asymptotic = True  # if not, the classical test is exact for normal data
    is_score = True  # if not, it is only alike, and is itself what permutations compare
    equal_spread = True  # whether it takes a column's spread to be unrelated to y
    bends = 0  # the degrees of freedom of its curve, if it fits one
    models: Sequence[ScoreModel] = ()  # if they are not those of the response's family
    restate: Callable[..., Floats] | None = None  # columns and any counts, as the score has them
    contrasts: Callable[[Floats], tuple[Floats, Groups]] | None = None  # several for each term

    def robust(self, data: Dataset) -> Testable:
        """The same scores, with sandwich standard errors if it has any."""
        return self

    def wald(self, *arrays: Array) -> Floats | None:
        """Of a robust one: the square of a coefficient over its standard error, or NaN."""
        return None

    @abstractmethod
    def chi2(self, *arrays: Array) -> Floats:
        """Roughly the classical statistic, on one degree of freedom."""

    def quasi(self, dispersion: float, *arrays: Array) -> Floats:
        """The same, if y varies so many times as much about the null fit as its model says."""
        return self.chi2(*arrays) / dispersion
