"""Columns of categories, each tested as one term with its own degrees of freedom."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._data.matrix import Groups, Matrix
from pyscreen._data.views import Columns
from pyscreen._families.likelihood import MOST_PARAMETERS
from pyscreen._inference.nulls import Null
from pyscreen._inference.score_model import Testable
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count, quote
from pyscreen._scores.base import USABLE, Flag, Procedure, Scores, Statistic, Walker
from pyscreen._scores.legend import Column, Legend
from pyscreen._scores.tails import ChiSquare, Corrected, FRatio
from pyscreen._statistics.fits import Fits
from pyscreen._statistics.regression import STATISTICS, regression
from pyscreen._typing import Array, Floats, Indices

__all__ = ["WithCategories", "indicators", "model_terms"]


def indicators(block: Floats, first: int = 1) -> tuple[Floats, Groups, Floats]:
    """For the classes that each column has, from the `first`; their groups, and their codes."""
    codes = [np.unique(column[~np.isnan(column)])[first:] for column in block.T]
    codes = [some if some.size else np.full(1, -1.0) for some in codes]
    groups = Groups.of(np.arange(sum(map(len, codes))), np.array(list(map(len, codes))))
    values = block[:, groups.owners]
    return (values == np.concatenate(codes)) + 0 * values, groups, np.concatenate(codes)


def model_terms(data: Dataset, columns: Indices) -> Floats:
    """Some columns as one model of all the rows takes them."""
    values, classes = data.matrix.read(columns), data.matrix.classes or {}
    each = [
        indicators(values[:, [k]])[0] if j in classes else values[:, [k]]
        for k, j in enumerate(columns.tolist())
    ]
    terms = np.hstack([values[:, :0], *each])
    if data.missing == "omit":
        _ext.impute.fill_with_means(terms)
    return terms


def _every_class(block: Floats) -> tuple[Floats, Groups]:
    return indicators(block, 0)[:2]


class Terms(Testable):
    """Its arrays are a chi-square, its df, a table, the classes' effects, and the flag.

    The table has the drop in deviance, the standard deviation of the term's part of the predictor,
    the facts of `Fits`, and any robust Wald chi-square. An effect is an estimate and its standard
    error, at the class's code.
    """

    label = "test of a term"

    def __init__(self, data: Dataset, statistic: str, classes: int) -> None:
        self.fits = Fits(data.response, data.basis(), data.missing == "omit")
        self.test, self.classes, self.omits = STATISTICS[statistic][0], classes, self.fits.omit
        self.contrasts = _every_class
        self.asymptotic, self.cost = not data.family.linear, 20.0 * classes
        if self.fits.null.likelihood.m > 1 and self.test != "ratio":
            raise ValueError(
                "With more than two classes of y, a column of categories has only the likelihood "
                "ratio test. Use statistic='auto', or encode it with pandas.get_dummies."
            )

    def robust(self, data: Dataset) -> Terms:
        other = copy.copy(self)
        other.fits = self.fits.robust()
        return other

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        effects = np.full((block.shape[1], self.classes, 2), np.nan)
        if self.fits.null.likelihood.m > 1:
            table = np.array([self._by_classes(column) for column in block.T])
            drop, rows, df, flag = table.T
            table = np.column_stack([drop, 0 * drop, rows, np.full((len(df), 3), np.nan)])
            return drop, df, table, effects, flag.astype(np.uint8)
        values, groups, codes = indicators(block)
        found, first = (
            self.fits.groups(values, groups, 0.0, self.test == "score"),
            groups.starts[:-1],
        )
        fitted, df = found.flag == Flag.OK.value, found.rank[first]
        slopes = (
            np.column_stack([found.coef, found.se])[fitted] / found.deviation[fitted, np.newaxis]
        )
        effects[groups.owners[fitted], codes[fitted].astype(np.intp)] = (
            slopes * self.fits.null.scale
        )
        steps = np.zeros(len(codes))
        steps[fitted] = slopes[:, 0]
        parts = np.ma.masked_invalid(np.add.reduceat(values * steps, first, axis=1))
        weights = self.fits.response.design.weights
        squares = np.ma.average((parts - np.ma.average(parts, 0, weights)) ** 2, 0, weights)
        size = np.maximum(weights @ ~np.isnan(block), 2)
        spread = np.sqrt(np.ma.filled(squares, 0) * size / (size - 1)) * self.fits.null.scale
        separated, drop = found.separated[first], found.drop[first]
        flag = np.where(df > 0, separated * Flag.SEPARATED, found.flag[first]).astype(np.uint8)
        chi2 = np.where(separated, drop, found.wald[first]) if self.test == "wald" else drop
        robust = np.where(separated | (self.test == "score"), np.nan, found.robust[first])
        if self.fits.response.family.subdistribution:  # which has no likelihood ratio test
            chi2 = np.where(np.isnan(robust), chi2, robust / self.fits.response.design.weight_scale)
        return chi2, df, np.column_stack([drop, spread, found.facts[first], robust]), effects, flag

    def _by_classes(self, column: Floats) -> tuple[float, ...]:
        """The kernel of groups has one predictor, so here the indicators join the covariates."""
        rows = np.flatnonzero(~np.isnan(column))
        fits = self.fits if len(rows) == len(column) else self.fits.on(rows)
        if fits is None or np.ptp(column[rows]) == 0:
            return 0, len(rows), 0, Flag.CONSTANT
        basis = orthonormalize(indicators(column[rows, np.newaxis])[0], after=fits.basis)
        full, df = fits.response.fit(basis), (basis.rank - fits.basis.rank) * fits.null.likelihood.m
        flag = Flag.SEPARATED * (full.separated > fits.null.separated) if df else Flag.REDUNDANT
        return max(0, fits.null.deviance() - full.deviance()), len(rows), df, flag

    def _tail(self, chi2: Floats, df: Floats, table: Floats) -> ChiSquare | FRatio:
        df = np.maximum(df, 1)
        if self.asymptotic:
            return ChiSquare(chi2 * self.fits.response.design.weight_scale, df)
        return FRatio(chi2 / np.maximum(table[:, 4], 1e-300), df, np.maximum(table[:, 3] - df, 1))

    def wald(self, *arrays: Array) -> Floats:
        return _one_degree(ChiSquare(arrays[2][:, 5], np.maximum(arrays[1], 1)).log10_pvalues())

    def chi2(self, *arrays: Array) -> Floats:
        return _one_degree(self._tail(*arrays[:3]).log10_pvalues())

    def finish(self, *arrays: Array) -> Scores:
        chi2, df, table, effects, flag = arrays
        details = {"df": df, "table": table, "effects": effects}
        return Scores(self.chi2(*arrays), flag, None, self._tail(chi2, df, table), details)


def _one_degree(log10: Floats) -> Floats:
    """The chi-square on one degree of freedom that has this p-value."""
    from scipy.special import ndtri_exp

    return ndtri_exp(np.minimum(log10, 0) * np.log(10) - np.log(2)) ** 2


@dataclass
class WithCategories(Procedure):
    """Two classes are 0 and 1. A column of more scores as a number with its p-value would."""

    data: Dataset
    statistic: str
    null: Null

    def __post_init__(self) -> None:
        data, matrix = self.data, self.data.matrix
        self.classes = {j: own for j, own in (matrix.classes or {}).items() if len(own) > 2}
        self.columns = np.setdiff1d(list(self.classes), data.given).astype(np.intp)
        self.numbers = regression(
            data.response, data.basis(), self.statistic, omit=data.missing == "omit"
        )
        self.label, self.covariates_separate = self.numbers.label, self.numbers.covariates_separate
        self.terms = Terms(data, self.statistic, max(map(len, self.classes.values())))
        for j in self.columns.tolist():
            if len(self.classes[j]) > (most := min(matrix.n // 2, MOST_PARAMETERS // 2)):
                present = len(indicators(matrix.read(slice(j, j + 1)), 0)[2])
                if present > max(most, 3):
                    raise ValueError(
                        f"Column {quote(matrix.name(j))} of X has {present:,} categories in "
                        f"{count(matrix.n, 'row')}, so it looks like an identifier. Drop it."
                    )

    def run(self, walker: Walker) -> Scores:
        return self._score(walker, self.data.matrix, self.null)

    def rerun(self, walker: Walker, shuffled: Matrix) -> Scores:
        return self._score(walker, shuffled, Null(), tested=False)

    def for_lone_columns(self) -> Statistic:
        return self.numbers

    def covariate_coef(self) -> Floats:
        return self.numbers.covariate_coef()

    def _score(self, walker: Walker, matrix: Matrix, null: Null, tested: bool = True) -> Scores:
        each = [null.tested(s, self.data) if tested else s for s in (self.numbers, self.terms)]
        scores, columns = walker.score(matrix, each[0]), self.columns
        if not columns.size:
            return scores
        terms = walker.score(Columns(matrix, columns), each[1])
        df, table, effects = terms.details.values()
        scores.score[columns] = self._like_numbers(terms.score, table) * USABLE[terms.flag]
        assert scores.tail is not None
        assert terms.tail is not None
        logs = np.full(matrix.p, np.nan)
        logs[columns] = terms.tail.log10_pvalues() * np.log(10)
        scores.tail, scores.flag[columns] = Corrected(scores.tail, logs), terms.flag
        if scores.log_corrected is not None:
            assert scores.causes is not None
            assert terms.causes is not None
            scores.log_corrected[columns], scores.causes[columns] = (
                terms.log_corrected,
                terms.causes,
            )
        own = (
            scores.coef,
            scores.se,
            scores.class_coef,
            scores.class_se,
            scores.details.get("correlation"),
        )
        for values in (values for values in own if values is not None):
            values[columns] = np.nan
        scale = self.terms.fits.null.scale**2 * self.data.design.weight_scale
        for key, values in (
            ("deviance_drop", table[:, 0] * scale),
            ("separated", terms.marked(Flag.SEPARATED)),
        ):
            if key in scores.details:
                scores.details[key][columns] = values
        degrees = np.full(matrix.p, self.data.family.slopes(self.data.response))
        degrees[columns] = df
        scores.levels = {} if scores.coef is None else self._effects(columns, effects, table, df)
        return scores.described(Legend((Column("df", "df", "d"),)), df=degrees)

    def _like_numbers(self, chi2: Floats, table: Floats) -> Floats:
        if self.statistic == "coef":
            return table[:, 1]
        if not self.data.family.linear:
            return chi2 if self.statistic == "auto" else np.sqrt(chi2)
        df = np.maximum(table[:, 3] - 1, 1)
        squared = -np.expm1(-chi2 / (df - 0.5))  # Wallace's (1959) t of a normal deviate
        factors = {"auto": 1, "score": df + 1, "wald": df / np.maximum(1 - squared, 1e-16)}
        return np.sqrt(squared * factors[self.statistic])

    def _effects(self, columns: Indices, effects: Floats, table: Floats, df: Floats) -> Any:
        if self.data.family.linear:
            share = np.maximum(table[:, 4] - table[:, 0], 0) / np.maximum(table[:, 3] - df, 1)
        else:
            share = np.full(len(columns), 1 / self.data.design.weight_scale)
        if not (self.null.is_robust(self.data) or self.data.family.subdistribution):
            effects[:, :, 1] *= np.sqrt(share)[:, np.newaxis]
        return {
            j: [(level, *e) for level, e in zip(self.classes[j], own, strict=False) if e[0] == e[0]]
            for j, own in zip(columns.tolist(), effects.tolist(), strict=True)
        }
