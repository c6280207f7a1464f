"""Rounds of screening and selection, for isis and for compat.SIS."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pyscreen._families.base import Family
from pyscreen._fitting.tuning import Tuned
from pyscreen._scores.base import Walker
from pyscreen._typing import Indices

__all__ = ["Iteration", "Round", "common_leaders", "round_size"]


def round_size(n: float, family: Family) -> int:
    """n / log n, and less where a row says less (Fan, Samworth and Wu 2009)."""
    return max(1, int(n / (family.dilution * math.log(n))))


def common_leaders(first: Indices, second: Indices, size: int, fill: bool) -> Indices:
    """The columns among the best `size` of both rankings, in order of their index.

    With `fill`, as many of each ranking are taken as give `size` in common.
    """
    common, i, j = np.intersect1d(first, second, return_indices=True)
    depth = np.maximum(i, j)
    if fill and size and common.size:
        return common[depth <= np.sort(depth)[:size][-1]]
    return common[depth < size]


@dataclass(frozen=True)
class Round:
    recruited: Indices
    candidates: Indices  # those held from the round before, then the recruits
    fit: Tuned | None  # None without a candidate

    @property
    def selected(self) -> Indices:
        return self.candidates[self.fit.used] if self.fit else self.candidates

    @property
    def criterion(self) -> float:
        return float(self.fit.values[self.fit.chosen]) if self.fit else math.nan


class Iteration(ABC):
    size: int  # the most candidates of a round
    max_rounds: int
    greedy: int | None  # the most recruits of a round

    @abstractmethod
    def recruit(self, held: Indices, room: int, first: bool) -> Indices:
        """At most about `room` columns that add most to those held."""

    @abstractmethod
    def select(self, candidates: Indices) -> Tuned: ...

    def first_room(self) -> int:
        """The first round leaves a third of the room to later ones."""
        return max(1, 2 * self.size // 3)

    def carry(self, done: Round, first: bool) -> Indices:
        """The columns that the next round holds."""
        return done.selected

    def round_of(self, held: Indices, recruited: Indices) -> Round:
        candidates = np.append(held, recruited)
        return Round(recruited, candidates, self.select(candidates) if candidates.size else None)

    def iterate(self, walker: Walker) -> tuple[list[Round], str]:
        """The rounds, and why they ended."""
        rounds: list[Round] = []
        held, seen = np.empty(0, np.intp), set()
        for number in walker.rounds(self.max_rounds):
            first = number == 0
            room = self.first_room() if first else self.size - len(held)
            recruited = self.recruit(held, min(room, self.greedy or room), first)
            rounds.append(self.round_of(held, recruited))
            held = self.carry(rounds[-1], first)
            if len(held) >= self.size:
                return rounds, "the model is full"
            if frozenset(held.tolist()) in seen:
                return rounds, "a model repeats"
            seen.add(frozenset(held.tolist()))
        return rounds, "the last round"
