"""The fit of a cubic spline of each column, in any family."""

from __future__ import annotations

from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import unit_vector
from pyscreen._data.blocks import TILED, Block
from pyscreen._data.matrix import Groups
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count
from pyscreen._scores.base import USABLE, Flag, Scores
from pyscreen._scores.legend import Column, Legend
from pyscreen._statistics.ranks import mid_ranks
from pyscreen._statistics.sorting import sort_plan
from pyscreen._statistics.terms import Terms
from pyscreen._typing import Array, Floats

__all__ = ["SplineFits", "require_rows_for"]

AT_ONCE = 2**16  # values of the bases, to repay the steps in Python


def require_rows_for(df: int, spare: int) -> None:
    if df >= spare:
        raise ValueError(
            f"There are too few rows for df={df}: beside the intercept and any covariates they "
            f"leave {count(spare, 'degree')} of freedom, and such a spline would fit any y. "
            "Lower df, which is at least 3, or use sis."
        )


class SplineFits(Terms):
    """The score is R^2 for a linear model, and otherwise the drop in deviance."""

    takes, equal_spread = TILED, False
    if_separated = "The drop in deviance is its limit. A lower df separates less often."

    def __init__(self, data: Dataset, df: int) -> None:
        require_rows_for(df, data.basis().spare)
        super().__init__(data)
        n, likelihood = data.matrix.n, self.fits.null.likelihood
        self.df, self.plan, self.contrasts = df, sort_plan(n), partial(_trends, df)
        self.bends, self.covariates_separate = df, self.fits.null.separated
        # Without a design, the rows of a column can be permuted, and the fit itself compared.
        self.is_score = data.response.shaped or data.basis().rank > 0
        self.label = "drop in deviance by a spline"
        if not self.asymptotic:
            self.label = f"{'partial ' * self.is_score}R-squared of a spline"
        self.facts = {"spline": f"cubic, with at most {df} degrees of freedom"}
        self.cost, self.unit = 1.5 + 0.1 * df * df, None
        if not (self.asymptotic or self.is_score or data.design.clusters):
            self.unit = unit_vector(data.response.values)[0]
            return
        d = (df + likelihood.k) * likelihood.m
        self.cost += (2 + 0.03 * d * d) * (7 if self.asymptotic else 1) * likelihood.effort
        self.cost += 2e6 / n * (likelihood.m > 1)
        self.column_bytes = 8 * n * df
        self.least_width = 1 if likelihood.m > 1 else AT_ONCE // (n * df)

    def robust(self, data: Dataset) -> Terms:
        return self if self.unit is not None else super().robust(data)

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        (n, p), df = block.shape, self.df
        if self.unit is not None:
            share, rank, flag = _ext.splines.explained(block, df, self.plan, self.unit)
            table = np.tile([0, n, n - 1, 1, np.nan], (p, 1))
            table[:, 0] = share
            return share, rank, table, flag
        bases, ranks, own = _ext.splines.bases(block, df, self.plan)
        if self.fits.null.likelihood.m > 1:
            terms = ((self.fits, n, basis[:k].T) for basis, k in zip(bases, ranks, strict=True))
            *arrays, flag = self.by_classes(terms)
        else:
            groups = Groups.of(np.arange(p * df), np.full(p, df))
            found = self.fits.groups(bases.reshape(-1, n).T, groups, 0.0)
            *arrays, flag = self.of_groups(found, groups.starts[:-1])
        return *arrays, np.where(own == Flag.OK.value, flag, own)

    def evidence(self, *arrays: Array) -> Floats:
        return np.minimum(arrays[2][:, 0] / max(self.fits.null.deviance(), 1e-300), 1)

    def finish(self, *arrays: Array) -> Scores:
        chi2, df, table, flag = arrays
        with np.errstate(over="ignore", under="ignore"):
            root = np.sqrt(table[:, 0] * self.fits.response.design.weight_scale)
            drop = np.square(root * self.fits.null.scale)
        details: dict[str, Any] = {"deviance_drop": drop, "df": df.astype(np.intp)}
        score = drop.copy() if self.asymptotic else self.evidence(*arrays)
        scores = Scores(score * USABLE[flag], flag, None, self.tail(chi2, df, table), details)
        return scores.described(Legend((Column("df", "df", "d"),)))


def _trends(df: int, block: Floats) -> tuple[Floats, Groups]:
    """Each column's basis, turned to follow the powers of its ranks: a rise, a bend, and so on.

    A smooth effect then lies mostly along one or two of them, which the nulls test one by one.
    """
    n = len(block)
    bases, ranks, _ = _ext.splines.bases(block, df, sort_plan(n))
    places = (2 * mid_ranks(block).T - n - 1) / n
    powers = np.stack(list(accumulate([places] * df, np.multiply)), axis=1)
    turned = np.linalg.qr(bases @ powers.transpose(0, 2, 1))[0].transpose(0, 2, 1) @ bases
    values = turned[np.arange(df) < ranks[:, np.newaxis]].T
    return values, Groups.of(np.arange(ranks.sum()), ranks)
