"""What a statistic is, and what it gives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import IntEnum
from functools import reduce
from typing import Any

import numpy as np

from pyscreen._statistics.ranking import rank
from pyscreen._statistics.tails import Tail
from pyscreen._typing import Array, Bools, Flags, Floats, Indices

__all__ = ["Flag", "Scores", "Statistic"]


class Flag(IntEnum):
    """What is special about a column. The kernels (_ext/tiles.pxd) and pickles hold the values."""

    OK = 0
    CONSTANT = 1
    REDUNDANT = 2  # the covariates explain it, or it varies only in rows that carry no information
    SEPARATED = 3
    NOT_FINITE = 4
    GIVEN = 5


class Scores:
    """A statistic's findings, one value a column. Constant and redundant columns score 0.

    Choosing columns reads only `score` and `flag`, so a subclass may compute the rest on demand.
    """

    def __init__(
        self,
        score: Floats,
        flag: Flags,
        coef: Floats | None = None,
        tail: Tail | None = None,
        details: dict[str, Any] | None = None,
    ) -> None:
        self.score, self.flag = score, flag
        self.coef, self.tail, self.details = coef, tail, details or {}

    def marked(self, *flags: Flag) -> Bools:
        return reduce(np.logical_or, [self.flag == flag.value for flag in flags])

    def usable(self) -> Bools:
        """The columns that a rule may choose."""
        return self.marked(Flag.OK, Flag.SEPARATED)

    def ranking(self) -> Indices:
        scored = rank(self.score, self.usable() | self.marked(Flag.GIVEN))
        last = [np.flatnonzero(self.marked(flag)) for flag in (Flag.REDUNDANT, Flag.CONSTANT)]
        return np.concatenate([scored, *last])

    def pvalues(self) -> Floats | None:
        """NaN for the given columns, which are not tested."""
        return None if self.tail is None else self._tested(self.tail.pvalues())

    def log10_pvalues(self) -> Floats | None:
        return None if self.tail is None else self._tested(self.tail.log10_pvalues())

    def _tested(self, values: Floats) -> Floats:
        return np.where(self.marked(Flag.GIVEN), np.nan, values)


class Statistic(ABC):
    """A pure function of a block of columns, which several threads call at once."""

    label: str  # what the score is, for summaries and plots
    cost: float  # rough nanoseconds for one value of X, which sizes the blocks
    covariates_separate: bool = False  # the fit without any column has no finite maximum

    @abstractmethod
    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        """Arrays with one row a column of the block. The last holds the flags."""

    @abstractmethod
    def finish(self, *arrays: Array) -> Scores:
        """The scores, from the arrays of all the blocks joined."""

    def covariate_coef(self) -> Floats | None:
        """The covariates' coefficients in the model without any column, a row each."""
        return None
