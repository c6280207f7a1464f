"""What a statistic is, and what it gives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from pyscreen._statistics.tails import Tail
from pyscreen._typing import Array, Flags, Floats

__all__ = ["Flag", "Scores", "Statistic"]


class Flag(IntEnum):
    """What is special about a column. The kernels (_ext/tiles.pxd) and pickles hold the values."""

    OK = 0
    CONSTANT = 1
    REDUNDANT = 2  # the covariates explain it, or it varies only in rows that carry no information
    SEPARATED = 3
    NOT_FINITE = 4
    GIVEN = 5


@dataclass
class Scores:
    """A statistic's findings, one value a column. Constant and redundant columns score 0."""

    score: Floats
    flag: Flags
    coef: Floats | None = None
    tail: Tail | None = None
    details: dict[str, Any] = field(default_factory=dict)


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
