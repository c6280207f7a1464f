"""The stages of the PC-simple algorithm: conditioning sets of one column, of two, and so on."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyscreen import _ext
from pyscreen._covariance.residuals import Residuals, require_rows_to_test
from pyscreen._data.dataset import Dataset
from pyscreen._messages import count
from pyscreen._statistics.base import Procedure, Scores, Walker
from pyscreen._statistics.basis import orthonormalize
from pyscreen._statistics.linear import LeastSquares
from pyscreen._statistics.ranking import rank
from pyscreen._statistics.scaling import require_memory
from pyscreen._typing import Floats, Indices

__all__ = ["PCSimple", "stages"]

MOST_SETS = 1e9, 1e12  # of one order, should none separate: without a max_order, and with one


def stages(
    active: Indices,
    survivors: Callable[[Indices, int], Indices],
    max_order: int | None,
    possible: int,
) -> list[Indices]:
    """The active set after each order from 0. A whole order is tested against the set before it."""
    found = [active]
    while len(found) < len(active) and len(found) <= min(
        possible, possible if max_order is None else max_order
    ):
        order, limit = len(found), MOST_SETS[max_order is not None]
        sets = len(active) * math.comb(len(active) - 1, order)
        if sets > limit:
            raise ValueError(
                f"{count(len(active), 'column')} are left for order {order}, which may take "
                f"{sets:.1e} conditioning sets; the limit is {limit:.0e}. Pass max_order="
                f"{order - 1} or a smaller alpha, and select among the rest with penalized."
            )
        active = survivors(active, order)
        found.append(active)
    return found


@dataclass
class PCSimple(Procedure):
    data: Dataset
    alpha: float
    max_order: int | None
    label = "orders passed, plus z / (1 + z) for the least z"

    def run(self, walker: Walker) -> Scores:
        from scipy.special import ndtri

        basis = orthonormalize(self.data.covariates())
        require_rows_to_test(self.data.matrix.n, basis.rank)
        marginal = walker.score(
            self.data.matrix, LeastSquares(self.data.response.values, basis, "auto")
        )
        self.rows, self.critical = self.data.matrix.n - basis.rank - 3, -ndtri(self.alpha / 2)
        self.walker, self.z = walker, self._z(marginal.score, 0)
        self.separating: dict[int, Indices] = {}
        # Strong columns come first, since they separate soonest.
        self.first = rank(marginal.score, marginal.usable() & (self.z > self.critical))
        if len(self.first) > 1 and self.max_order != 0:
            what = f"The correlations of {len(self.first):,} columns"
            require_memory(16.0 * len(self.first) ** 2, what, "Use a smaller alpha.")
            found = Residuals.of(self.data, walker, self.first)
            self.among, self.with_y = found.columns @ found.columns.T, found.columns @ found.y
        places = stages(np.arange(len(self.first)), self._survivors, self.max_order, self.rows - 1)
        sets = [np.sort(self.first[active]) for active in places]
        passed = np.bincount(np.concatenate(sets), minlength=len(self.z))
        details = {"stages": sets, "least_z": self.z, "separating_sets": self.separating}
        scores = Scores(passed + self.z / (1 + self.z), marginal.flag, details=details)
        scores.chosen = passed == len(sets)
        self.facts = {"active sets": ", ".join(f"{len(active):,}" for active in sets)}
        return scores

    def _z(self, r: Floats, order: int) -> Floats:
        return math.sqrt(self.rows - order) * np.arctanh(np.minimum(r, 1 - 1e-16))

    def _survivors(self, active: Indices, order: int) -> Indices:
        among, with_y = self.among[np.ix_(active, active)], self.with_y[active]
        limit = math.tanh(self.critical / math.sqrt(self.rows - order)) ** 2

        def search(target: int) -> tuple[float, Indices | None]:
            return _ext.subsets.PartialCorrelations(among, with_y, order).search(target, limit)

        found = self.walker.map(search, range(len(active)), 5.0 * math.comb(len(active), order))
        columns, least = self.first[active], np.sqrt([evidence for evidence, _ in found])
        self.z[columns] = np.minimum(self.z[columns], self._z(least, order))
        for column, (_, members) in zip(columns.tolist(), found, strict=True):
            if members is not None:
                self.separating[column] = np.sort(columns[members])
        return active[[members is None for _, members in found]]
