"""Statistics with two tests of their own, which are computed only if p-values are read."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._inference.checks import TOLERATED
from pyscreen._scores.base import Flag, Statistic
from pyscreen._scores.tails import ChiSquare, Tail
from pyscreen._typing import Array, Bools, Flags, Floats

__all__ = ["TwoTests", "log_chi2"]


def log_chi2(chi2: Floats, df: Any) -> Floats:
    """Of the upper tail. The degrees of freedom need not be whole."""
    return ChiSquare(np.maximum(chi2, 0), df).log10_pvalues() * math.log(10)


@dataclass
class Deferred(Tail):
    find: Callable[[], Floats]  # the natural logs

    @cached_property
    def logs(self) -> Floats:
        return self.find()

    def pvalues(self) -> Floats:
        return np.exp(self.logs)

    def far_log(self, far: Bools) -> Floats:
        return self.logs[far]


class TwoTests(Statistic):
    """Under "auto" a column keeps its classical p-value where that is near the calibrated one."""

    null: str

    @abstractmethod
    def classical(self, sums: Array) -> Floats:
        """The logs of the p-values, for columns that are not constant."""

    @abstractmethod
    def calibrated(self, sums: Array) -> Floats: ...

    def tail(self, sums: Array, flag: Flags) -> Tail:
        def find() -> Floats:
            logs, tested = np.zeros(len(flag)), flag == Flag.OK.value
            own = sums[tested]
            found = self.classical(own) if self.null == "classical" else self.calibrated(own)
            if self.null == "auto":
                usual = self.classical(own)
                found = np.where(np.abs(usual - found) < TOLERATED, usual, found)
            logs[tested] = np.minimum(found, 0)
            return logs

        return Deferred(find)
