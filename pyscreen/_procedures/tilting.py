"""Tilted correlation screening: forward regression in which correlated columns compete."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pyscreen._data.matrix import Matrix
from pyscreen._procedures.forward import EXPLAINED, Forward, LikelihoodSteps, LinearSteps
from pyscreen._procedures.residuals import Residuals, take_out
from pyscreen._scores.base import Scores, Walker
from pyscreen._scores.ranking import best
from pyscreen._scores.tails import StudentT
from pyscreen._typing import Floats, Indices
from pyscreen.partitions._graph import Links, over_tiles

__all__ = ["Tilting", "significant_correlation"]

BINS = 10_000  # thresholds are multiples of its inverse


def significant_correlation(matrix: Matrix, walker: Walker) -> float:
    """The least that Benjamini and Hochberg's rule accepts among all pairs, at the rate p^-1/2."""
    p, level = matrix.p, matrix.p**-0.5
    chances = StudentT.of_correlation(np.arange(BINS + 1) / BINS, matrix.n - 2).pvalues()
    least = int(np.argmax(chances <= level))

    def tally(links: Links, a: int, b: int) -> Indices:
        return np.bincount((links.strength * BINS).astype(np.intp), minlength=BINS + 1)[: BINS + 1]

    counts = sum(np.sum(found, axis=0) for found in over_tiles(matrix, least / BINS, walker, tally))
    reaching = np.cumsum(np.flip(counts))[::-1]
    passes = (reaching > 0) & (p * (p - 1) / 2 * chances <= level * reaching)
    return int(passes.argmax()) / BINS if passes.any() else 1.0


@dataclass
class Tilting(Forward):
    thresholds: Floats | None = None  # one a step; the last holds from then on
    rescaling: int = 2
    max_size: int = 0  # of a conditioning set

    def run(self, walker: Walker) -> Scores:
        self.walker, self.found = walker, Residuals.of(self.data, walker)
        self.taken = self.found.rank
        self.levels = (
            np.array([significant_correlation(self.data.matrix, walker)])
            if self.thresholds is None
            else self.thresholds
        )
        scores = super().run(walker)
        self.facts = {"tilting": f"rescaling {self.rescaling}, threshold {self.levels[0]:.4g}"}
        scores.details["correlation_threshold"] = float(self.levels[0])
        return scores

    def pick(self, steps: LinearSteps | LikelihoodSteps, gains: Floats, done: int) -> int:
        assert isinstance(steps, LinearSteps)
        columns, free = self.found.columns, steps.left > EXPLAINED
        latest, self.taken = steps.basis.q[:, self.taken :], steps.basis.rank
        chunks = [slice(j, j + 256) for j in range(0, len(columns), 256)]
        self.walker.map(
            lambda part: take_out(columns[part], latest), chunks, 1e3 * columns.shape[1]
        )
        threshold, leader = self.levels[min(done, len(self.levels) - 1)], int(gains.argmax())
        most = min(self.max_size, columns.shape[1] - self.taken - 3)

        def linked(correlations: Floats) -> Indices:
            others = free & (np.abs(correlations) > threshold)
            others &= np.abs(correlations) < 1 - 1e-10  # a duplicate would leave nothing to judge
            return best(np.abs(correlations), others, most)

        rivals = np.append(leader, np.sort(linked(columns @ columns[leader])))
        if len(rivals) == 1:
            return leader
        y = steps.residual / np.sqrt(steps.residual @ steps.residual)

        def judge(some: Indices) -> list[float]:
            rows = zip(some.tolist(), columns[some] @ columns.T, strict=True)
            return [self._tilted(columns[j], y, columns[linked(row)]) for j, row in rows]

        parts = [rivals[j : j + 16] for j in range(0, len(rivals), 16)]
        time = columns.size + columns.shape[1] * len(rivals) ** 2
        tilted = np.concatenate(self.walker.map(judge, parts, time))
        return int(rivals[np.argmax(tilted >= tilted.max() * (1 - 1e-9))])

    def _tilted(self, x: Floats, y: Floats, others: Floats) -> float:
        """Its size; 0 for a column that the others explain."""
        pair = np.array([x, y])
        cross = others @ pair.T
        left = pair @ pair.T - cross.T @ np.linalg.solve(
            others @ others.T + 1e-12 * np.eye(len(others)), cross
        )
        if min(left[0, 0], left[1, 1]) < 1e-9:
            return 0.0
        scale = left[0, 0] if self.rescaling == 1 else math.sqrt(left[0, 0] * left[1, 1])
        return float(abs(left[0, 1]) / scale)
