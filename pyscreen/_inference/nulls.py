"""A null turns the findings of a statistic into p-values. It never changes a score."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyscreen._inference.permutation import Permuted
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Scorer, Scores, Statistic, Walker
from pyscreen._scores.tails import Known

__all__ = ["CLASSICAL", "Calibrated", "Null", "Permutation"]


class Null:
    """The classical one: the test that the statistic brings with it."""

    def test(self, scorer: Scorer, scores: Scores, data: Dataset, walker: Walker) -> None:
        """Set the tail of the scores."""


class Calibrated(Null):
    """An approximation to each column's own null distribution."""

    def test(self, scorer: Scorer, scores: Scores, data: Dataset, walker: Walker) -> None:
        scores.tail = scores.calibrated


@dataclass
class Permutation(Null):
    most: int
    rng: np.random.Generator

    def test(self, scorer: Scorer, scores: Scores, data: Dataset, walker: Walker) -> None:
        assert isinstance(scorer, Statistic)
        permuted = Permuted(scorer, self.most, int(self.rng.integers(2**63)))
        scores.tail = Known(walker.score(data.matrix, permuted).score)
        scores.details["n_permutations"] = self.most


CLASSICAL = Null()
