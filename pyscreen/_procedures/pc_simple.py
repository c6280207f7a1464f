"""The stages of the PC-simple algorithm: conditioning sets of one column, of two, and so on."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count
from pyscreen._procedures.residuals import Residuals, require_rows_to_test
from pyscreen._scores.base import Procedure, Scores, Walker
from pyscreen._scores.legend import Legend
from pyscreen._scores.ranking import rank
from pyscreen._statistics.linear import LeastSquares
from pyscreen._statistics.scaling import require_memory
from pyscreen._typing import Floats, Indices

__all__ = ["PCSimple", "Separation"]


class Separation(Procedure):
    """A whole order is tested against the columns that passed the order before it."""

    data: Dataset
    max_order: int | None
    most_sets = 1e9, 1e12  # of one order, should none separate: without a max_order, and with one
    remedy: str

    @abstractmethod
    def separators(self, active: Indices, order: int) -> list[Indices | None]:
        """For each active column the places in `active` of a set that separates it, or None."""

    def separate(self, walker: Walker, active: Indices, possible: int) -> Indices:
        """How many orders each column passes. `active` passed order 0, and has the strong columns
        first, since they separate soonest.
        """
        self.walker, self.stages = walker, [np.sort(active)]
        self.separating: dict[int, Indices] = {}
        last = possible if self.max_order is None else min(possible, self.max_order)
        while len(self.stages) < min(len(active), last + 1):
            self._require_few_sets(len(active), len(self.stages))
            found = self.separators(active, len(self.stages))
            for column, members in zip(active.tolist(), found, strict=True):
                if members is not None:
                    self.separating[column] = np.sort(active[members])
            active = active[[members is None for members in found]]
            self.stages.append(np.sort(active))
        if len(self.stages) == possible + 1 < len(active) and self.max_order != possible:
            self.notes = [*self.notes, f"There are too few rows for orders above {possible}."]
        self.facts = {"active sets": ", ".join(f"{len(stage):,}" for stage in self.stages)}
        return np.bincount(np.concatenate(self.stages), minlength=self.data.matrix.p)

    def scores(self, score: Floats, marginal: Scores, details: dict[str, Any]) -> Scores:
        details = {"stages": self.stages, **details, "separating_sets": self.separating}
        scores = Scores(score, marginal.flag, details=details)
        scores.chosen = np.isin(np.arange(len(score)), self.stages[-1])
        return scores.described(marginal.legend | Legend(indices=("stages", "separating_sets")))

    def sets(self, columns: int, order: int) -> int:
        """That an order visits, should none separate."""
        return columns * math.comb(columns - 1, order)

    def _require_few_sets(self, columns: int, order: int) -> None:
        sets = self.sets(columns, order)
        limit = self.most_sets[self.max_order is not None]
        if sets > limit:
            anyway = f" max_order={order} would try it." * (sets <= self.most_sets[1])
            raise ValueError(
                f"{count(columns, 'column')} are left for order {order}, which may take "
                f"{sets:.1e} conditioning sets; the limit is {limit:.0e}. Pass max_order="
                f"{order - 1} or {self.remedy}.{anyway}"
            )


@dataclass
class PCSimple(Separation):
    data: Dataset
    alpha: float
    max_order: int | None
    label = "orders passed, plus z / (1 + z) for the least z"
    remedy = "a smaller alpha, and select among the rest with penalized"

    def run(self, walker: Walker) -> Scores:
        from scipy.special import ndtri

        basis = orthonormalize(self.data.covariates())
        require_rows_to_test(self.data.matrix.n, basis.rank)
        marginal = walker.score(
            self.data.matrix, LeastSquares(self.data.response.values, basis, "auto")
        )
        self.rows, self.critical = self.data.matrix.n - basis.rank - 3, -ndtri(self.alpha / 2)
        self.z = self._z(marginal.score, 0)
        first = rank(marginal.score, marginal.usable() & (self.z > self.critical))
        if (by_chance := self.alpha * self.data.matrix.p) >= 1:
            self.notes = [
                f"Each test has the level alpha, so about {by_chance:,.0f} unrelated columns pass "
                "the first. With no signal at all, some are kept in nearly every run; an alpha of "
                f"{0.05 / self.data.matrix.p:.1g} would keep them out."
            ]
        passed = self.separate(walker, first, self.rows - 1)
        return self.scores(passed + self.z / (1 + self.z), marginal, {"least_z": self.z})

    def _z(self, r: Floats, order: int) -> Floats:
        return math.sqrt(self.rows - order) * np.arctanh(np.minimum(r, 1 - 1e-16))

    def separators(self, active: Indices, order: int) -> list[Indices | None]:
        what = f"The correlations of {len(active):,} columns"
        require_memory(8.0 * len(active) ** 2, what, "Use a smaller alpha.")
        unit = Residuals.of(self.data, self.walker, active)
        among, with_y = unit.columns @ unit.columns.T, unit.columns @ unit.y
        limit = math.tanh(self.critical / math.sqrt(self.rows - order)) ** 2

        def search(target: int) -> tuple[float, Indices | None]:
            return _ext.subsets.PartialCorrelations(among, with_y, order).search(target, limit)

        found = self.walker.map(search, range(len(active)), 5.0 * math.comb(len(active), order))
        least = np.sqrt([evidence for evidence, _ in found])
        self.z[active] = np.minimum(self.z[active], self._z(least, order))
        return [members for _, members in found]
