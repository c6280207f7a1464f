"""The mean squared correlation of each column with y, among rows of like index."""

from __future__ import annotations

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block
from pyscreen._data.index import Index
from pyscreen._scores.base import Scores, Statistic
from pyscreen._typing import Array, Floats

__all__ = ["LocalCorrelation"]

REACH = 1 - 1e-9  # in bandwidths: rounding must not decide whether a row at the edge is inside


class LocalCorrelation(Statistic):
    label, cost, takes = "mean squared local correlation", 2.0, TILED

    def __init__(self, y: Floats, index: Index, bandwidth: float | None) -> None:
        # Epanechnikov's kernel has the standard deviation h / sqrt(5).
        self.bandwidth = h = index.bandwidth(bandwidth, 5**0.5)
        order = np.argsort(index.values, kind="stable")
        u, y = index.values[order] - index.values.min(), y[order] / 2 - np.median(y / 2)
        starts, ends = u.searchsorted(u - REACH * h), u.searchsorted(u + REACH * h, "right")
        self.windows = np.argsort(order), u, y / (np.abs(y).max() or 1), starts, ends, h
        changes = np.append(0, np.cumsum(np.diff(y) != 0))
        if not (changes[ends - 1] > changes[starts]).any():
            raise ValueError(
                "y is constant among the rows of like index, so no column can be related to it "
                "there. Raise bandwidth, or check the index."
            )
        self.facts = {
            "bandwidth": f"{h:.4g}; a typical window has {np.median(ends - starts):,.0f} rows"
        }

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return _ext.windows.squared_correlations(block, *self.windows)

    def finish(self, *arrays: Array) -> Scores:
        return Scores(arrays[0], arrays[1], details={"bandwidth": self.bandwidth})
