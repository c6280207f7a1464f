"""The classes or slices of y, as the kernel takes them (_ext/classes/classes.pyx)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block, Kind
from pyscreen._data.compact import assembled, shortened
from pyscreen._statistics.sorting import plan_for
from pyscreen._typing import Array, Floats

__all__ = ["SORTED", "ClassSums"]

SORTED = TILED | Kind.NONZEROS  # the blocks that the kernel takes


class ClassSums:
    """Each value of y is a class; or, for each number of `slices`, each slice is.

    A slice begins at a quantile of y. Equal values share a slice, and empty slices are dropped.
    """

    def __init__(self, y: Floats, method: str, slices: Sequence[int] = ()) -> None:
        order, n = np.argsort(y), len(y)
        self.method, self.n, self.position, y = method, n, np.argsort(order), y[order]
        ways: list[Array]
        ways = [y[-(-(n - 1) * np.arange(1, g) // g)].searchsorted(y, "right") for g in slices]
        ways = [own for own in ways if own[-1] > own[0]] if slices else [y]
        if not ways:
            raise ValueError(
                "So many rows have the lowest value of y that all rows fall into one slice. Ask "
                "for more slices, or make classes, such as y > y.min()."
            )
        self.labels = np.cumsum(np.diff(ways, prepend=np.array(ways)[:, :1]) > 0, 1, np.intp)
        self.sizes = [np.bincount(own) for own in self.labels]
        self.factorials = np.append(0, np.log(np.arange(1, n + 1)).cumsum())
        self.shares = np.zeros((len(ways), n + 1, 2))
        self.cost = np.log2(n) / 2 + 4 * len(ways)

    def __call__(self, block: Block) -> tuple[Array, ...]:
        """An array of columns by ways of slicing by sums, and the flags."""
        shares = np.require(self.shares, requirements="W")  # which a worker may get as read-only

        def sums(piece: Any) -> tuple[Array, ...]:
            classes = self.position, self.labels, self.factorials, shares
            return _ext.classes.class_sums(piece, *classes, plan_for(piece), self.method)

        return assembled(block.shape[1], shortened(block, self.position), sums)
