"""Iterated CIS: how often each column is selected, and the cut-off for those frequencies."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyscreen._data.matrix import Groups
from pyscreen._data.views import Columns, Grouped
from pyscreen._inputs.dataset import Dataset
from pyscreen._procedures.grouped.blocks import BlockRecipe
from pyscreen._procedures.grouped.resample import Resample, Rounds
from pyscreen._procedures.residuals import take_out
from pyscreen._scores.base import Flag, Procedure, Scores, Walker
from pyscreen._statistics.group_fits import GroupFits
from pyscreen._statistics.linear import LeastSquares
from pyscreen._statistics.scaling import require_memory, unit_columns
from pyscreen._typing import Flags, Floats, Indices

__all__ = ["LEAST_CUTOFF", "Frequencies", "estimated_rates"]

LEAST_CUTOFF = 0.5  # of those that the false discovery rate may choose


def estimated_rates(counts: Indices, repeats: int) -> tuple[Floats, Floats]:
    """For at least 1, 2, ... selections. Row 0 counts those of y, and the others of permutations.

    A rate is the mean number of permuted columns that reach it over the observed number. As in a
    permutation test, one is added to their total and to the number of permutations. The second
    array has the number that 95% of the permutations do not pass in place of the mean.
    """
    reaching = [np.bincount(row, minlength=repeats + 1)[:0:-1].cumsum()[::-1] for row in counts]
    expected = (1 + np.sum(reaching[1:], axis=0)) / len(counts)
    high = np.quantile(reaching[1:], 0.95, axis=0, method="higher")
    observed = np.maximum(1, reaching[0])
    return np.minimum(1, expected / observed), np.minimum(1, high / observed)


@dataclass
class Frequencies(Procedure):
    data: Dataset
    recipe: BlockRecipe
    fdr: float
    cutoff: float | None
    n_resamples: int
    n_permutations: int
    rounds: Rounds
    rng: np.random.Generator
    label = "selection frequency"

    def run(self, walker: Walker) -> Scores:
        data, (n, p) = self.data, (self.data.matrix.n, self.data.matrix.p)
        require_memory(
            8.0 * n * p * (1 + 2 * walker.threads), "ICIS's copies of X", "Lower n_jobs."
        )
        blocks = self.recipe.make(data, walker)
        if blocks.groups.sizes.max() > blocks.limit or len(blocks.groups.columns) > p:
            raise ValueError(
                f"icis needs groups that do not overlap, of at most {blocks.limit:,} columns. "
                "Split the larger ones, or let delta make the blocks."
            )
        flag = self._flags(blocks.groups, walker)
        counts = np.zeros((1 + self.n_permutations, p), np.intp)
        if (flag == Flag.OK).any():
            self._count(counts, blocks.groups, flag, walker)
        cutoffs = np.arange(1, self.n_resamples + 1) / self.n_resamples
        details = {**blocks.details(), "frequencies": counts[0] / self.n_resamples}
        cutoff = self.cutoff
        if self.n_permutations:
            rates, high = estimated_rates(counts, self.n_resamples)
            details.update(cutoffs=cutoffs, estimated_fdr=rates, fdp_bound=high)
            allowed = cutoffs[(np.maximum(rates, high) <= self.fdr) & (cutoffs >= LEAST_CUTOFF)]
            allowed = allowed[allowed <= counts[0].max() / self.n_resamples]
            cutoff = float(allowed.min(initial=np.inf)) if cutoff is None else cutoff
        assert cutoff is not None
        scores = Scores(counts[0] / self.n_resamples, flag, details={**details, "cutoff": cutoff})
        scores.chosen = scores.score >= cutoff - 1e-12
        how = "none holds the rate" if np.isinf(cutoff) else f"{cutoff:.3g}"
        drawn = f"{self.n_resamples:,}, each with {self.n_permutations:,} permutations of y"
        self.facts = {**blocks.facts(), "resamples": drawn, "cut-off": how}
        self.notes = blocks.notes()
        if (flag == Flag.REDUNDANT).any():
            self.notes = [*self.notes, "Earlier columns of its block can also make one redundant."]
        return scores

    def _flags(self, groups: Groups, walker: Walker) -> Flags:
        """A column that others of its block explain is left out, or they would share its count."""
        statistic = GroupFits(self.data.response, self.data.basis(), one_step=True)
        flag = np.empty(self.data.matrix.p, np.uint8)
        flag[groups.columns] = walker.score(Grouped(self.data.matrix, groups), statistic).flag
        return np.where(flag == Flag.ALIASED, np.uint8(Flag.REDUNDANT), flag)

    def _count(self, counts: Indices, groups: Groups, flag: Flags, walker: Walker) -> None:
        usable = flag[groups.columns] == Flag.OK
        groups = Groups.of(groups.columns[usable], np.bincount(groups.owners[usable]))
        groups = groups.take(np.argsort(groups.sizes, kind="stable"))
        data, n = self.data.holding(self.data.given[:0]), self.data.matrix.n
        columns, covariates = (
            unit_columns(Columns(data.matrix, groups.columns), walker).columns,
            data.covariates(),
        )
        take_out(columns, data.basis().q)
        response = data.response
        if data.family.linear:
            response = replace(
                response, values=LeastSquares(response.values, data.basis(), "auto").residual
            )
        responses = [response, *(response.take(self.rng.permutation(n)) for _ in counts[1:])]

        def task(seed: int) -> list[Indices]:
            rows = np.sort(np.random.default_rng(seed).integers(n, size=n))
            resample = Resample(columns, covariates, groups.sizes, rows)
            return resample.select(responses, self.rounds)

        seeds = self.rng.integers(2**63, size=self.n_resamples).tolist()
        time = 1e6 * len(counts) + columns.size * (10 + 0.1 * groups.sizes.max())
        for selections in walker.map(task, seeds, time):
            for row, kept in zip(counts, selections, strict=True):
                row[groups.columns[kept]] += 1
