"""How far apart the classes' distribution functions are: the MV index and Kolmogorov's distance.

Both look at every cut of a column into lower and higher values. A cut and the classes make a table,
whose Pearson chi-square fails where the cells are nearly empty. The calibrated tests put the
table's surprise in its place (_ext/classes/chances.pxi), and weigh only the cuts that the column's
ties allow. No p-value is below the chance of the least likely of those tables.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pyscreen._data.blocks import Block
from pyscreen._scores.base import Scores
from pyscreen._statistics.classes.sums import SORTED, ClassSums
from pyscreen._statistics.classes.tails import TwoTests, log_chi2
from pyscreen._typing import Array, Floats

__all__ = ["Kolmogorov", "MeanVariance"]


class OfCuts(TwoTests):
    takes, method = SORTED, ""

    def __init__(self, y: Floats, null: str, slices: Sequence[int] = ()) -> None:
        self.sums, self.null = ClassSums(y, self.method, slices), null
        self.cost, self.column_bytes = self.sums.cost, 56 * len(self.sums.sizes)
        self.facts = {"slices of y": ", ".join(map(str, slices))} if slices else {}

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return self.sums(block)

    def finish(self, *arrays: Array) -> Scores:
        return Scores(arrays[0][:, :, 0].sum(axis=1), arrays[1], tail=self.tail(*arrays))


class MeanVariance(OfCuts):
    """n MV is a weighted sum of the cuts' chi-squares, and so about one of independent ones."""

    label, method = "mean-variance index", "mv"

    def classical(self, sums: Array) -> Floats:
        """The weights are 1 / (pi j)^2 (Cui and Zhong 2019)."""
        df = len(self.sums.sizes[0]) - 1
        return _log_weighted(self.sums.n * sums[:, 0, 0] - df / 6, df, 1 / 90, 1 / 945)

    def calibrated(self, sums: Array) -> Floats:
        _, excess, df, least, _, squares, cubes = sums[:, 0].T
        return np.maximum(_log_weighted(excess, df, squares, cubes), least)


def _log_weighted(
    excess: Floats, df: Floats | int, squares: Floats | float, cubes: Floats | float
) -> Floats:
    """The tail of a weighted sum of chi-squares, `excess` above its mean.

    It is taken as one shifted chi-square of the same mean and variance. The root of the sum of the
    weights' cubes is the scale, which is thus a little above the largest weight.
    """
    scale = np.cbrt(cubes)
    df = np.maximum(df * squares / scale**2, 1)
    return log_chi2(excess / scale + df, df)


class Kolmogorov(OfCuts):
    """With several ways of slicing y, the tests are joined by Bonferroni's bound."""

    label, method = "Kolmogorov distance", "kolmogorov"

    def classical(self, sums: Array) -> Floats:
        """Kolmogorov's limit for the two smallest classes, times the number of pairs."""
        from scipy.special import kolmogorov

        sizes = self.sums.sizes
        z = sums[:, :, 0] / np.sqrt([np.sum(1 / np.sort(own)[:2]) for own in sizes])
        logs = np.where(z < 5, np.log(kolmogorov(np.minimum(z, 5))), math.log(2) - 2 * z * z)
        return _least(logs + np.log([math.comb(len(own), 2) for own in sizes]))

    def calibrated(self, sums: Array) -> Floats:
        """The tail at one cut, times the cuts that count, or the factor of a Brownian bridge."""
        _, chi2, df, least, cuts = sums.transpose(2, 0, 1)
        chi2, df = chi2 + np.maximum(1 - df, 0), np.maximum(df, 1)
        cuts = np.minimum(cuts, np.sqrt(np.maximum(2 * np.pi * chi2, 1)))
        return _least(np.maximum(log_chi2(chi2, df) + np.log(cuts), least))


def _least(logs: Floats) -> Floats:
    return logs.min(axis=1) + math.log(logs.shape[1])
