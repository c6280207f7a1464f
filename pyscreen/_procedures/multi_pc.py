"""PC-simple with the two-step test of several studies (Ma, Ren and Tseng 2020, Algorithm 1)."""

import math
from itertools import combinations

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._data.predictors import read_finite
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import in_study
from pyscreen._procedures.pc_simple import Separation
from pyscreen._procedures.residuals import Residuals, require_rows_to_test
from pyscreen._scores.base import Flag, Scores, Walker
from pyscreen._scores.ranking import rank
from pyscreen._statistics.fits import Fits
from pyscreen._statistics.scaling import require_memory
from pyscreen._statistics.studies import AcrossStudies
from pyscreen._statistics.two_step import TwoStep
from pyscreen._typing import Floats, Indices

__all__ = ["LikelihoodPC", "MultiPC"]

WIDEST = 8  # values in a vector
MOST_ROWS = 1e11, 1e13  # summed over the sets of one order: without a max_order, and with one
MOST_FITS = 1e5, 1e7  # likewise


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


class LikelihoodPC(MultiPC):
    """One fit of a set in each study serves the score tests of all the other columns."""

    def __init__(self, data: Dataset, test: TwoStep, max_order: int | None) -> None:
        super().__init__(data, test, max_order)
        self.most_sets = MOST_FITS[0] / len(self.sizes), MOST_FITS[1] / len(self.sizes)

    def sets(self, columns: int, order: int) -> int:
        return math.comb(columns, order)

    def separators(self, active: Indices, order: int) -> list[Indices | None]:
        parts, critical = self.studies.parts, self.test.critical(len(self.sizes))
        blocks = [np.asfortranarray(read_finite(part.matrix, active)) for part in parts]
        found: list[Indices | None] = [None] * len(active)
        left = np.arange(len(active))
        sets = combinations(range(len(active)), order)
        for _ in self.walker.rounds(self.sets(len(active), order)):
            members = np.array(next(sets))
            if not (targets := np.setdiff1d(left, members, True)).size:
                continue
            each = zip(parts, blocks, strict=True)
            squares = np.array([_squares(part, x[:, members], x[:, targets]) for part, x in each])
            small = squares <= self.test.cut
            separated = targets[squares.sum(axis=0, where=small) <= critical[small.sum(axis=0)]]
            for target in separated:
                found[target] = members
            if not (left := np.setdiff1d(left, separated, True)).size:
                break
        return found


def _squares(study: Dataset, held: Floats, columns: Floats) -> Floats:
    """Of the score tests. Infinite where the set stands for the column, as it then says nothing."""
    fits = Fits(study.response, orthonormalize(held, after=study.basis()))
    if fits.null.separated and fits.null.deviance() < 1e-6:  # nothing is left of y
        return np.zeros(columns.shape[1])
    found = fits.columns(columns, "score")
    return np.where(found.flag == Flag.OK.value, found.chi2, np.inf)
