"""Columns of categories, each tested as one term with its own degrees of freedom."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.matrix import Groups, Matrix
from pyscreen._data.views import Columns
from pyscreen._families.likelihood import MOST_PARAMETERS
from pyscreen._inference.nulls import Null
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count, quote
from pyscreen._scores.base import USABLE, Flag, Procedure, Scores, Statistic, Walker
from pyscreen._scores.legend import Column, Legend
from pyscreen._scores.tails import Corrected
from pyscreen._statistics.fits import Fits
from pyscreen._statistics.regression import STATISTICS, regression
from pyscreen._statistics.terms import Terms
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


class Categories(Terms):
    """Before the flag come the standard deviation of a term's part of the predictor, and the
    classes' effects. An effect is an estimate and its standard error, at the class's code.
    """

    label = "test of a term"

    def __init__(self, data: Dataset, statistic: str, classes: int) -> None:
        super().__init__(data, STATISTICS[statistic][0])
        self.classes, self.contrasts, self.cost = classes, _every_class, 20.0 * classes
        if self.fits.null.likelihood.m > 1 and self.test != "ratio":
            raise ValueError(
                "With more than two classes of y, a column of categories has only the likelihood "
                "ratio test. Use statistic='auto', or encode it with pandas.get_dummies."
            )

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        effects = np.full((block.shape[1], self.classes, 2), np.nan)
        if self.fits.null.likelihood.m > 1:
            *tests, flag = self.by_classes(map(self._term, block.T))
            return *tests, np.zeros(len(flag)), effects, flag
        values, groups, codes = indicators(block)
        found, first = (
            self.fits.groups(values, groups, 0.0, self.test == "score"),
            groups.starts[:-1],
        )
        fitted = found.flag == Flag.OK.value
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
        *tests, flag = self.of_groups(found, first)
        return *tests, spread, effects, flag

    def _term(self, column: Floats) -> tuple[Fits | None, int, Floats]:
        rows = np.flatnonzero(~np.isnan(column))
        fits = self.fits if len(rows) == len(column) else self.fits.on(rows)
        return fits, len(rows), indicators(column[rows, np.newaxis])[0]

    def finish(self, *arrays: Array) -> Scores:
        chi2, df, table, spread, effects, flag = arrays
        details = {"df": df, "table": table, "spread": spread, "effects": effects}
        return Scores(self.chi2(*arrays), flag, None, self.tail(chi2, df, table), details)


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
        self.terms = Categories(data, self.statistic, max(map(len, self.classes.values())))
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
        df, table, spread, effects = terms.details.values()
        scores.score[columns] = self._like_numbers(terms.score, table, spread) * USABLE[terms.flag]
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

    def _like_numbers(self, chi2: Floats, table: Floats, spread: Floats) -> Floats:
        if self.statistic == "coef":
            return spread
        if not self.data.family.linear:
            return chi2 if self.statistic == "auto" else np.sqrt(chi2)
        df = np.maximum(table[:, 2] - 1, 1)
        squared = -np.expm1(-chi2 / (df - 0.5))  # Wallace's (1959) t of a normal deviate
        factors = {"auto": 1, "score": df + 1, "wald": df / np.maximum(1 - squared, 1e-16)}
        return np.sqrt(squared * factors[self.statistic])

    def _effects(self, columns: Indices, effects: Floats, table: Floats, df: Floats) -> Any:
        if self.data.family.linear:
            share = np.maximum(table[:, 3] - table[:, 0], 0) / np.maximum(table[:, 2] - df, 1)
        else:
            share = np.full(len(columns), 1 / self.data.design.weight_scale)
        if not (self.null.is_robust(self.data) or self.data.family.subdistribution):
            effects[:, :, 1] *= np.sqrt(share)[:, np.newaxis]
        return {
            j: [(level, *e) for level, e in zip(self.classes[j], own, strict=False) if e[0] == e[0]]
            for j, own in zip(columns.tolist(), effects.tolist(), strict=True)
        }
