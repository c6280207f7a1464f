"""Pearson's chi-square of each column's levels against the classes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyscreen._data.blocks import Block
from pyscreen._data.matrix import Matrix
from pyscreen._data.values import MOST_CODES
from pyscreen._messages import count, quote, warn
from pyscreen._scores.base import Scores, Walker
from pyscreen._scores.legend import Column, Legend
from pyscreen._statistics.classes.sums import SORTED, ClassSums
from pyscreen._statistics.classes.tails import TwoTests, log_chi2
from pyscreen._typing import Array, Floats

__all__ = ["Pearson"]

SCORE, EXCESS, DF, LOG_CHANCE, LEVELS, FRACTIONS = range(6)  # the kernel's sums
GENOTYPES = 4  # levels, with one for the calls that are missing
FAR = -600.0  # the log of a p-value that SciPy can still invert
REMEDY = "Cut measurements into a few levels, or use method='mv'."


class Pearson(TwoTests):
    """The calibrated test is that of the table's surprise (_ext/classes/chances.pxi)."""

    label, takes, column_bytes = "Pearson's chi-square over n", SORTED, 48

    def __init__(self, y: Floats, null: str) -> None:
        self.sums, self.null = ClassSums(y, "chi2"), null
        self.cost = self.sums.cost

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        sums, flag = self.sums(block)
        return sums[:, 0], flag

    def evidence(self, *arrays: Array) -> Floats:
        return arrays[0][:, SCORE]

    def completed(self, arrays: Sequence[Array], matrix: Matrix, walker: Walker) -> Sequence[Array]:
        levels, fractions = arrays[0][:, LEVELS], arrays[0][:, FRACTIONS]

        def describe(columns: Array) -> str:
            return (
                f"method='chi2' takes each value of a column as a category, but "
                f"{quote(matrix.name(columns[0]))} has {levels[columns[0]]:,.0f} values in "
                f"{matrix.n:,} rows, and looks continuous ({count(len(columns), 'column')} in "
                f"all). {REMEDY}"
            )

        if (wrong := np.flatnonzero(levels > max(GENOTYPES, matrix.n / 2))).size:
            raise ValueError(describe(wrong))
        if (doubtful := np.flatnonzero(fractions > MOST_CODES)).size:
            warn(describe(doubtful))
        return arrays

    def _test(self, sums: Array) -> tuple[Floats, Floats]:
        classes = len(self.sums.sizes[0])
        return self.sums.n * sums[:, SCORE], np.maximum(sums[:, LEVELS] - 1, 0) * (classes - 1)

    def classical(self, sums: Array) -> Floats:
        return log_chi2(*self._test(sums))

    def calibrated(self, sums: Array) -> Floats:
        df = np.maximum(sums[:, DF], 1)
        return np.maximum(log_chi2(sums[:, EXCESS] + df, df), sums[:, LOG_CHANCE])

    def finish(self, *arrays: Array) -> Scores:
        """Columns with other than the commonest number of levels are put on its scale."""
        (chi2, df), score, facts = self._test(arrays[0]), arrays[0][:, SCORE].copy(), {}
        usual = np.bincount(df.astype(np.intp), df > 0).argmax()
        if (other := np.flatnonzero((df != usual) & (chi2 > 0))).size:
            score[other] = _quantile(log_chi2(chi2[other], df[other]), int(usual)) / self.sums.n
            facts["rescaled"] = f"{count(other.size, 'score')}, to the same tail at {usual:,} df"
        legend = Legend((Column("chi2", "chi2", ".3g"), Column("df", "df", ".0f")), facts=facts)
        scores = Scores(score, arrays[1], tail=self.tail(*arrays))
        return scores.described(legend, chi2=chi2, df=df)


def _quantile(logs: Floats, df: int) -> Floats:
    """The chi-squares that have these logs of p-values. Far out, by Newton's method."""
    from scipy.special import chdtri

    chi2, far = chdtri(df, np.exp(np.maximum(logs, FAR))), np.flatnonzero(logs < FAR)
    for _ in range(12 if far.size else 0):
        chi2[far] += (log_chi2(chi2[far], df) - logs[far]) * 2 / (1 - (df - 2) / chi2[far])
    return chi2
