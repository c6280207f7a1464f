"""Covariance-insured screening: the blocks, and the semi-partial correlations within them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.groups import read_groups
from pyscreen._data.matrix import Groups, Matrix
from pyscreen._inference.nulls import Null
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count
from pyscreen._options import share, whole_number
from pyscreen._procedures.grouped.partition import Options, Partitioned, size_limits
from pyscreen._scores.base import Procedure, Scores, Statistic, Walker
from pyscreen._scores.legend import Legend
from pyscreen._statistics.group_fits import GroupFits, Members
from pyscreen._statistics.regression import regression
from pyscreen._typing import Array, Floats
from pyscreen.partitions._graph import Links, chance_level, spanning_forest

__all__ = ["BlockRecipe", "BlockScreening", "Blocks"]

HIGH, LINKED = 0.7, 0.2  # a delta, and the share of the columns that a higher one must link


@dataclass(frozen=True)
class Blocks:
    groups: Groups
    delta: float | None
    limit: int  # of a size

    def facts(self) -> dict[str, str]:
        sizes = self.groups.sizes
        source = "given" if self.delta is None else f"at delta {self.delta:.3g}"
        largest, alone = count(sizes.max(), "column"), np.count_nonzero(sizes == 1)
        return {"blocks": f"{len(sizes):,} {source}, of up to {largest}; {alone:,} stand alone"}

    def notes(self) -> list[str]:
        if self.delta is None or self.groups.sizes.max() > 1:
            return []
        return ["No two columns are linked, so the scores are marginal. Try a lower delta."]

    def details(self) -> dict[str, Any]:
        return {"delta": self.delta, "block_sizes": self.groups.sizes}


@dataclass(frozen=True)
class BlockRecipe:
    delta: float | None
    groups: Groups | None
    max_size: int | None

    @classmethod
    def read(cls, data: Dataset, delta: Any, groups: Any, max_size: Any) -> BlockRecipe:
        if delta is not None and groups is not None:
            raise ValueError("The blocks come from delta or from groups. Pass only one of them.")
        if delta is not None and share("delta", delta, closed=True) == 0:
            raise ValueError("delta must be above 0, which would link every pair of columns.")
        size = None if max_size is None else whole_number("max_size", max_size)
        return cls(None if delta is None else float(delta), read_groups(groups, data.matrix), size)

    def make(self, data: Dataset, walker: Walker) -> Blocks:
        covariates = len(data.design.adjust.names) + len(data.given)
        limit = size_limits(data, covariates, self.max_size)[0]
        fifth = max(1, (data.matrix.n - covariates) // 5)
        part = min(limit, fifth) if self.max_size is None else limit
        if self.groups is not None:
            return Blocks(self.groups, None, limit)
        delta, forest = self._forest(data.matrix, walker)
        labels = forest.labels(data.matrix.p, limit, part)
        found = Groups.of(np.argsort(labels, kind="stable"), np.bincount(labels))
        named = Groups(found.columns, found.starts, found.categorical, list(range(len(found))))
        return Blocks(named, delta, limit)

    def _forest(self, matrix: Matrix, walker: Walker) -> tuple[float, Links]:
        """A high delta of the paper's is kept only if it still links some of the columns."""
        n, p = matrix.n, matrix.p
        delta = self.delta or 5 * math.sqrt(math.log(max(2, p)) / n)
        if self.delta is not None or delta <= HIGH:
            return delta, spanning_forest(matrix, delta, walker)
        lower = min(0.9, max(0.5, chance_level(n, p)))
        forest = spanning_forest(matrix, lower, walker)
        strong = forest.take(forest.strength >= delta)
        linked = np.union1d(strong.first, strong.second).size
        return (delta, strong) if linked >= LINKED * p else (lower, forest)


class LoneCorrelations(GroupFits):
    cost = 5.0

    def finish(self, *arrays: Array) -> Members:
        found = super().finish(*arrays)
        found.score = np.abs(found.step)
        return found


@dataclass
class BlockScreening(Procedure):
    data: Dataset
    recipe: BlockRecipe
    rng: np.random.Generator
    null: Null
    reinforce: bool
    if_separated = "Their blocks were fitted with a small ridge, which changes no score."

    def run(self, walker: Walker) -> Scores:
        blocks = self.recipe.make(self.data, walker)
        options = Options("semi_partial", self.recipe.max_size, 5, self.null, self.reinforce)
        self.fits = Partitioned(self.data, [blocks.groups], options, self.rng)
        self.label, self.facts = self.fits.label, blocks.facts()
        self.covariates_separate = self.fits.covariates_separate
        self.notes = [*blocks.notes(), *self.fits.notes]
        numbered = Legend(indices=("group", "partitions.names") * (self.recipe.groups is None))
        return self.fits.run(walker).described(numbered, **blocks.details())

    def rerun(self, walker: Walker, shuffled: Matrix) -> Scores:
        return self.fits.rerun(walker, shuffled)

    def for_lone_columns(self) -> Statistic:
        data = self.data
        if data.family.linear:
            return regression(data.response, data.basis())
        return LoneCorrelations(data.response, data.basis(), one_step=True)

    def covariate_coef(self) -> Floats:
        return self.fits.covariate_coef()
