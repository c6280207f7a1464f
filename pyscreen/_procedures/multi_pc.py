"""PC-simple with the two-step test of several studies (Ma, Ren and Tseng 2020, Algorithm 1)."""

import math

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import in_study
from pyscreen._procedures.pc_simple import Separation
from pyscreen._procedures.residuals import Residuals, require_rows_to_test
from pyscreen._scores.base import Scores, Walker
from pyscreen._scores.ranking import rank
from pyscreen._statistics.scaling import require_memory
from pyscreen._statistics.studies import AcrossStudies
from pyscreen._statistics.two_step import TwoStep
from pyscreen._typing import Indices

__all__ = ["MultiPC"]

WIDEST = 8  # values in a vector
MOST_ROWS = 1e11, 1e13  # summed over the sets of one order: without a max_order, and with one


class MultiPC(Separation):
    label = "stages passed, plus the evidence of all studies"
    remedy = "a smaller alpha2, and select among the rest with multi_group_lasso"

    def __init__(self, data: Dataset, test: TwoStep, max_order: int | None) -> None:
        assert data.studies is not None
        self.data, self.studies, self.test, self.max_order = data, data.studies, test, max_order
        self.most_sets = (MOST_ROWS[0] / data.matrix.n, MOST_ROWS[1] / data.matrix.n)
        self.sizes = np.diff(self.studies.starts)
        self.starts = np.append(0, np.cumsum(self.sizes + -self.sizes % WIDEST))

    def run(self, walker: Walker) -> Scores:
        spare = []
        for name, part in self.studies:
            with in_study(name):
                covariates = orthonormalize(part.covariates()).rank
                require_rows_to_test(part.matrix.n, covariates)
            spare.append(part.matrix.n - covariates - 4)
        first_stage = AcrossStudies(self.data, self.test)
        marginal = first_stage.run(walker)
        self.notes = first_stage.notes
        passed = self.separate(walker, rank(marginal.score, marginal.chosen), min(spare))
        return self.scores(passed + (marginal.score - marginal.chosen), marginal, marginal.details)

    def separators(self, active: Indices, order: int) -> list[Indices | None]:
        length, walker = int(self.starts[-1]), self.walker
        require_memory(
            8.0 * len(active) * length * (2 + (order - 1) * walker.threads),
            f"The residuals of {len(active):,} columns",
            "Use a smaller alpha2 or max_order.",
        )
        columns, y = np.zeros((len(active), length)), np.zeros(length)
        for part, start in zip(self.studies.parts, self.starts, strict=False):
            found, rows = Residuals.of(part, walker, active), slice(start, start + part.matrix.n)
            columns[:, rows], y[rows] = found.columns, found.y
        layout = self.starts, self.sizes, self.test.critical(len(self.sizes)), self.test.cut

        def search(target: int) -> Indices | None:
            return _ext.subsets.TwoSteps(columns, y, *layout, order).search(target, 1.0)[1]

        return walker.map(search, range(len(active)), 0.3 * length * math.comb(len(active), order))
