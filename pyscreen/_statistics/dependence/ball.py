"""Ball correlation. The response enters only by the order of its distances from each row."""

from collections.abc import Iterator

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Scores, Statistic
from pyscreen._statistics.dependence.limits import require_time, unit_range
from pyscreen._statistics.distance.clouds import MOST_STORED, STRIP_VALUES
from pyscreen._statistics.distance.spread import ratio
from pyscreen._statistics.sorting import plan_for
from pyscreen._typing import Array

__all__ = ["BallCorrelation"]

CENTRES, MOST_ROWS = 32, 0x7FFE  # as in balls.pxi
LOOKS_CENSORED = (
    "Y was taken as two responses. If they are a time and an event, pass Surv(time, event)."
)


class BallCorrelation(Statistic):
    label, takes = "Ball correlation", TILED

    def __init__(self, data: Dataset) -> None:
        y, n = data.response.values, data.matrix.n
        if n > MOST_ROWS:
            raise ValueError(
                f"X has {n:,} rows, and ball_sis takes at most {MOST_ROWS:,}. Screen a sample of "
                "the rows, or use projection_sis or dc_sis."
            )
        self.cost = n * (0.7 + n / 1000)
        require_time("ball_sis", data.matrix, self.cost)
        self.classes, self.points = bool(data.response.levels), unit_range(y.reshape(n, -1)).T
        if y.shape[1:] == (2,) and y.min() >= 0 and np.isin(y[:, 1], [0, 1]).all():
            self.notes = [LOOKS_CENSORED]
        self.stored = list(self._strips()) if 2 * n * n <= MOST_STORED else None
        if self.stored is None:
            self.least_width = 32  # enough columns to repay ordering the distances again
        sizes = (words.view(np.uint16) for _, words in self.stored or self._strips())
        self.own = sum(np.square(size * (n - size.astype(float))).sum() for size in sizes)

    def _strips(self) -> Iterator[tuple[int, Array]]:
        """The first of some centres, and the sizes of their balls as ball_sums takes them."""
        n = self.points.shape[1]
        step = CENTRES * max(1, STRIP_VALUES // (2 * CENTRES * n))
        for first in range(0, n, step):
            gaps = (y[first : first + step, np.newaxis] - y for y in self.points)
            if len(self.points) > 1:
                distances = np.sqrt(sum(gap * gap for gap in gaps))
            else:
                distances = 1.0 * (next(gaps) != 0) if self.classes else np.abs(next(gaps))
            order = distances.argsort(axis=1)
            ends = np.diff(np.take_along_axis(distances, order, 1), append=np.inf) > 0
            found = np.minimum.accumulate(np.where(ends, np.arange(1, n + 1), n)[:, ::-1], axis=1)
            sizes = np.full((n, -(-len(order) // CENTRES) * CENTRES), n, "<u2")
            np.put_along_axis(sizes.T[: len(order)], order[:, ::-1], found, 1)
            yield first, sizes.view("<u8").astype(np.uint64, copy=False)

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        total, plan = np.zeros((block.shape[1], 2)), plan_for(block)
        for strip in self.stored or self._strips():
            sums, flag = _ext.dependence.ball_sums(block, *strip, plan)
            total += sums
        return total, flag

    def finish(self, *arrays: Array) -> Scores:
        cross, own = arrays[0].T
        return Scores(ratio(cross, own * self.own), arrays[1])
