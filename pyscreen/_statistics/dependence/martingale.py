"""Martingale difference correlation: distance covariance with (y_i - y_j)^2 / 2 as y's distance."""

from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block, Kind
from pyscreen._data.compact import assembled, shortened
from pyscreen._messages import count
from pyscreen._scores.base import Scores, Statistic
from pyscreen._statistics.dependence.limits import unit_range
from pyscreen._statistics.distance.calibration import ThreeMoments
from pyscreen._statistics.distance.spread import Spread, centring, fading, plain_variance, ratio
from pyscreen._statistics.sorting import plan_for
from pyscreen._typing import Array, Floats

__all__ = ["MartingaleDifference"]

ROUNDING = 1e-20  # of the squares of B, below which the kernel's sum has too few digits


class MartingaleDifference(Statistic):
    """Its tail is that of the bias-corrected form, as for distance correlation."""

    label, takes = "squared martingale difference correlation", TILED | Kind.NONZEROS

    def __init__(self, y: Floats) -> None:
        self.n = n = len(y)
        if n < 4:
            raise ValueError(f"X has {count(n, 'row')}, too few: mdc_sis needs 4.")
        self.cost, self.position = 0.6 * np.log2(n), np.arange(n)
        y = unit_range(y)
        y = y - np.median(y)
        y /= np.linalg.norm(y - y.mean()) or 1
        e = y - y.mean()
        self.rows, self.spread = np.column_stack([e, (e * e - 1 / n) / (n - 2)]), _spread(y)

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        def sums(piece: Any) -> tuple[Array, ...]:
            return _ext.dependence.martingale_sums(piece, self.position, self.rows, plan_for(piece))

        return assembled(block.shape[1], shortened(block, self.position), sums)

    def finish(self, *arrays: Array) -> Scores:
        plain, corrected, *own = arrays[0].T
        x, y = Spread(*own), self.spread
        r = np.clip(ratio(corrected, x.squares * y.squares), -1, 1)
        score = np.minimum(ratio(plain, plain_variance(x, self.n)), 1)
        tail = ThreeMoments(r, self.n, x, y)
        return Scores(score, arrays[1], tail=tail, details={"bias_corrected": r.copy()})


def _spread(y: Floats) -> Spread:
    """B_ij = -y_i y_j - u_i - u_j is a product f_i . h_j, so sums over i < j are running sums.

    y is measured from its median and no row meets itself, so that an outlier costs no digits.
    """
    n, ones = len(y), np.ones(len(y))
    row_sums = -y * (_before(y) + _before(y[::-1])[::-1])
    u = centring(row_sums, row_sums.sum(), n)
    f, h = np.column_stack([y, u, ones]), -np.column_stack([y, ones, u])
    ff = f[:, :, np.newaxis] * f[:, np.newaxis, :]
    paths = np.einsum("jab,jb->ja", _before(ff), h)
    squares = 2 * np.sum(paths * h)
    cubes = sum(
        np.einsum("jab,ja,jb,j", _before((ff.T * f[:, c]).T), h, h, h[:, c]) for c in range(3)
    )
    triangles = np.einsum("kab,ka,kb", _before(paths[:, :, np.newaxis] * f[:, np.newaxis]), h, h)
    gaps, below = np.diff(np.sort(y))[1:-1], np.arange(2.0, n - 1)
    weights, step = gaps * below * (n - below), 0.0
    if weights @ weights > 0:  # as lattice_step in spread.pxd
        shares = weights / weights.sum()
        step = (gaps @ shares) ** 2 / 2 * fading(1 + 1 / (shares @ shares))
    return Spread(squares * (squares > ROUNDING), 2 * cubes, 6 * triangles, step, 1, 0, 0)


def _before(values: Floats) -> Floats:
    """The sum of the earlier rows."""
    return np.concatenate([np.zeros_like(values[:1]), values[:-1].cumsum(axis=0)])
