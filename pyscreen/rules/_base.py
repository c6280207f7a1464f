"""What a rule is given, and what it gives back."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from pyscreen._data.matrix import Matrix
from pyscreen._data.views import Rows
from pyscreen._equations.spec import ModelSpec
from pyscreen._inference.shuffled import Reordered, Shuffled
from pyscreen._inputs.dataset import Dataset
from pyscreen._pickling import Plain
from pyscreen._scores.base import LinearForm, Procedure, Scores, Statistic, Walker
from pyscreen._scores.legend import Legend
from pyscreen._scores.ranking import rank
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["Choice", "Evidence", "Rule"]

FEW = 10  # permutations, which cost less than it does to restate the columns for one product


@dataclass(frozen=True)
class Evidence:
    data: Dataset
    scores: Scores
    statistic: Statistic | Procedure
    rescreen: Callable[[Dataset], Scores]  # the whole method again, on some of the rows
    model: ModelSpec | None  # the method's estimating equation
    walker: Walker
    rng: np.random.Generator

    @property
    def matrix(self) -> Matrix:
        return self.data.matrix

    @property
    def n_given(self) -> int:
        return len(self.data.given)

    def rescore(self, other: Matrix) -> Floats:
        """The same statistic on other columns."""
        scorer = self.statistic
        statistic = scorer.for_lone_columns() if isinstance(scorer, Procedure) else scorer
        if statistic is None:
            raise ValueError(
                "This rule scores noise beside the columns, but here each score depends on the "
                "other columns. Use CrossValidated, Threshold or a number of columns."
            )
        return self.walker.score(other, statistic).score

    def permuted_quantiles(self, quantile: float, number: int, conditional: bool) -> Floats:
        """Of the usable columns' scores, after each of so many permutations of their rows."""
        usable, design = self.scores.usable(), self.data.design
        orders = (design.permutation(self.rng) for _ in range(number))
        if (form := self._linear_form(number)) is None:
            each = (self._shuffled(rows, conditional)[usable] for rows in orders)
            return np.array([np.quantile(scores, quantile) for scores in each])
        assert isinstance(self.statistic, Statistic)
        place = (1 - quantile) * (np.count_nonzero(usable) - 1)  # counted from the top
        found, kept = [], math.ceil(place) + 1
        size = Reordered.most(self.matrix, form, kept)
        while batch := list(islice(orders, size)):
            statistic = Reordered(self.statistic, form, np.array(batch), conditional, kept)
            top = -np.sort(-self.walker.score(self.matrix, statistic).score, axis=0)
            found.append(top[kept - 1] + (kept - 1 - place) * (top[int(place)] - top[kept - 1]))
        return np.concatenate(found)

    def _linear_form(self, number: int) -> LinearForm | None:
        if not isinstance(self.statistic, Statistic) or self.matrix.groups is not None:
            return None
        form = self.statistic.linear_form()
        return None if form is None or (form.restate and number < FEW) else form

    def _shuffled(self, rows: Indices, conditional: bool) -> Floats:
        data = self.data
        adjusted = conditional and any(part.covariates().size for part in data.parts)
        other = Shuffled(data, rows) if adjusted else Rows(self.matrix, rows)
        if isinstance(self.statistic, Procedure):
            scores = self.statistic.rerun(self.walker, other)
            if scores is not None:
                return scores.score
        return self.rescore(other)

    def require_one_study(self, rule: Rule) -> None:
        if self.data.studies is not None:
            raise ValueError(
                f"{type(rule).__name__} fits one model to all rows, but each study has its own. "
                "Use another rule, or multi_group_lasso, which is tuned by BIC or cross-validation."
            )

    def ranked(self, passes: Bools) -> Indices:
        """The usable columns that pass, best first."""
        return rank(self.scores.score, self.scores.usable() & passes)


@dataclass(frozen=True)
class Choice:
    selected: Indices  # usable columns, best first
    details: dict[str, Any] = field(default_factory=dict)
    correction: str = "bh"  # of the result's q-values
    notes: Sequence[str] = ()  # for the summary
    legend: Legend = field(default_factory=Legend)

    def above(self, threshold: float) -> Choice:
        details = {**self.details, "threshold": threshold}
        return replace(self, details=details, legend=Legend(threshold=threshold))


class Rule(Plain, ABC):
    """The base class of the rules, for ``isinstance`` and type hints."""

    __module__ = "pyscreen.rules"
    _needs_pvalues = False

    @abstractmethod
    def _choose(self, evidence: Evidence) -> Choice: ...

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({arguments})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((type(self), *vars(self).values()))
