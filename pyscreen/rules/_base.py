"""What a rule is given, and what it gives back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyscreen._data.matrix import Matrix
from pyscreen._statistics.base import Flag
from pyscreen._statistics.tails import Tail
from pyscreen._storage import pack, unpack
from pyscreen._typing import Flags, Floats, Indices

__all__ = ["Choice", "Evidence", "Rule", "tested_pvalues"]


def tested_pvalues(tail: Tail, flags: Flags) -> Floats:
    """P-values, with NaN for the given columns, which are not tested."""
    return np.where(flags == Flag.GIVEN.value, np.nan, tail.pvalues())


@dataclass(frozen=True)
class Evidence:
    matrix: Matrix
    scores: Floats
    candidates: Indices  # the columns that a rule may choose, best first
    n_given: int
    pvalues: Callable[[], Floats] | None
    rescore: Callable[[Matrix], Floats]  # the same statistic on other columns
    rng: np.random.Generator


@dataclass(frozen=True)
class Choice:
    selected: Indices  # candidates, best first
    details: dict[str, Any] = field(default_factory=dict)
    correction: str = "bh"  # of the result's q-values


class Rule(ABC):
    """The base class of the rules, for ``isinstance`` and type hints."""

    __module__ = "pyscreen.rules"

    @abstractmethod
    def _choose(self, evidence: Evidence) -> Choice: ...

    # A rule's attributes are the arguments of its constructor.
    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({arguments})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((type(self), *vars(self).values()))

    def __getstate__(self) -> dict[str, Any]:
        return pack(**vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **unpack(state))
