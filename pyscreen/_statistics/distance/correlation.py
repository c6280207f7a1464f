"""Distance correlation, plain and bias-corrected.

With the notation of `spread`, and B for the response, the bias-corrected covariance is
proportional to the sum of A_ij B_ij over i != j.
"""

import numpy as np

from pyscreen._data.blocks import Block
from pyscreen._data.matrix import Groups
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count
from pyscreen._scores.base import Flag, Scores, Statistic
from pyscreen._scores.tails import StudentT
from pyscreen._statistics.distance.calibration import ThreeMoments
from pyscreen._statistics.distance.clouds import group_sums, group_units
from pyscreen._statistics.distance.response import DistanceResponse
from pyscreen._statistics.distance.spread import (
    Spread,
    class_spread,
    plain_covariance,
    plain_variance,
    ratio,
)
from pyscreen._typing import Array, Floats

__all__ = ["MOST_NANOSECONDS", "DistanceCorrelation"]

MOST_NANOSECONDS = 1e14  # about a day of one core, for the methods that visit all pairs of rows
MOST_CLASSES = 2000  # their Spread takes a square matrix
PAIR_COST = 0.15  # nanoseconds for a pair of rows: in one column,
ROOT_COST, COORDINATE_COST = 2.0, 0.6  # and for their distance in space
WORKING_VALUES = 2**16  # in an array made from some columns of a block


class DistanceCorrelation(Statistic):
    """It tests the bias-corrected value: by its moments with `calibrate`, and otherwise by t."""

    def __init__(self, data: Dataset, corrected: bool, calibrate: bool) -> None:
        response, groups, units = data.response, data.matrix.groups, data.matrix.units
        self.n = n = len(response.values)
        self.corrected, self.calibrate = corrected, calibrate
        self.label = "bias-corrected " * corrected + "distance correlation"
        if n < 4:
            raise ValueError(f"X has {count(n, 'row')}, too few: distance correlation needs 4.")
        _require_few_classes(len(response.levels or []), "y")

        clouds = np.empty(0) if groups is None else groups.sizes[groups.sizes > 1]
        several = response.values.ndim == 2
        once = several * (ROOT_COST + COORDINATE_COST * response.values[0].size)
        each = several * PAIR_COST + np.sum(ROOT_COST + COORDINATE_COST * clouds) / units
        if n * n / 2 * (once + each * units) > MOST_NANOSECONDS:
            raise ValueError(
                f"A multivariate Y or groups need every pair of the {n:,} rows, and for "
                f"{count(units, 'predictor')} that would pass the limit of a day of one core. "
                "Screen a sample of the rows, or one response at a time and without groups."
            )
        self.cost = 3 * np.log2(n) + n / 2 * each
        self.y = DistanceResponse(response, with_cloud=clouds.size > 0)
        self.takes = self.y.takes
        if self.y.kind == "points" and self.y.cloud.stored is None:
            self.least_width = 128  # enough columns to repay forming the distances again
        if corrected and self.y.spread.squares == 0:
            raise ValueError(
                "y is constant but for its most extreme rows, which the bias correction removes. "
                "Check the response, or use dc_sis."
            )

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return self.y.column_sums(block)

    def evaluate_groups(self, block: Floats, groups: Groups) -> tuple[Array, ...]:
        own, cross = np.zeros((len(groups), len(Spread._fields))), np.zeros((len(groups), 2))
        flag = np.zeros(len(groups), np.uint8)
        first = groups.starts[:-1]
        plain = (groups.sizes == 1) & ~groups.categorical[first]
        alone, at_once = np.flatnonzero(plain), max(self.least_width, 8, WORKING_VALUES // self.n)
        for start in range(0, len(alone), at_once):
            some = alone[start : start + at_once]
            own[some], cross[some], flag[some] = self.evaluate(block[:, first[some]])
        low, high = block.min(axis=0), block.max(axis=0)
        flag[np.logical_and.reduceat(low == high, first)] = Flag.CONSTANT
        flag[np.logical_or.reduceat(~(np.isfinite(low) & np.isfinite(high)), first)] = (
            Flag.NOT_FINITE
        )
        usable = ~plain & (flag == Flag.OK.value)
        classes, clouds = usable & (groups.sizes == 1), usable & (groups.sizes > 1)
        if classes.any():
            own[classes], cross[classes] = self._classes(block[:, first[classes]])
        if clouds.any():
            members = np.flatnonzero(np.repeat(clouds, groups.sizes))
            part = Groups.of(members, groups.sizes[clouds])
            coded = groups.categorical[members]
            unit = group_units(low[members], high[members], part.starts, coded)
            spread, cross[clouds] = group_sums(block, part, *unit, self.y.cloud, self.calibrate)
            own[clouds] = np.transpose(spread)
        return own, cross, flag

    def _classes(self, codes: Floats) -> tuple[Floats, Floats]:
        """The distance between classes is half the sum of those between their indicators."""
        width, bound = codes.shape[1], int(codes.max()) + 1
        found, sizes = np.unique(codes + bound * np.arange(width), return_counts=True)
        column, level = np.divmod(found.astype(np.intp), bound)
        classes = np.bincount(column)
        _require_few_classes(classes.max(), "A column of X")
        own, cross = np.zeros((width, len(Spread._fields))), np.zeros((width, 2))
        at_once = max(8, WORKING_VALUES // self.n)
        for first in range(0, len(found), at_once):
            part = slice(first, first + at_once)
            indicators = codes[:, column[part]] == level[part]
            np.add.at(cross, column[part], self.evaluate(indicators.astype(float))[1] / 2)
        for k in np.unique(classes):
            columns, rows = np.flatnonzero(classes == k), sizes[classes[column] == k].reshape(-1, k)
            at_once = max(1, WORKING_VALUES // k**2)
            for first in range(0, len(rows), at_once):
                part = slice(first, first + at_once)
                own[columns[part]] = np.transpose(class_spread(rows[part]))
        return own, cross

    def evidence(self, *arrays: Array) -> Floats:
        """The bias-corrected correlation."""
        squares = Spread(*arrays[0].T).squares * self.y.spread.squares
        return np.clip(ratio(arrays[1][:, 0], squares), -1, 1)

    def finish(self, *arrays: Array) -> Scores:
        x, y, (pairs, rows), flag = Spread(*arrays[0].T), self.y.spread, arrays[1].T, arrays[2]
        n, r = self.n, self.evidence(*arrays)
        variances = plain_variance(x, n) * plain_variance(y, n)
        dcor = np.sqrt(np.clip(ratio(plain_covariance(pairs, rows, x, y, n), variances), 0, 1))
        t = StudentT.of_correlation(r, n * (n - 3) / 2 - 1, sides=1)
        if self.corrected:
            flag[(x.squares == 0) & (flag == Flag.OK.value)] = Flag.REDUNDANT
        details = {"dcor": dcor.copy(), "bcdcor": r.copy(), "t": t.t.copy()}
        tail = ThreeMoments(r, n, x, y) if self.calibrate else t
        return Scores(r.copy() if self.corrected else dcor, flag, tail=tail, details=details)


def _require_few_classes(classes: int, name: str) -> None:
    if classes > MOST_CLASSES:
        raise ValueError(
            f"{name} has {classes:,} classes, above the limit of {MOST_CLASSES:,}. Merge some."
        )
