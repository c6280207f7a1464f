"""Choosing among the models of a path by their fits without a penalty (Chen and Chen 2008).

Shrinkage then does not count against a column.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyscreen._fitting.path import Course
from pyscreen._fitting.problem import Penalty, Problem
from pyscreen._fitting.tuning import Tuned, solve
from pyscreen._statistics.criteria import Criterion, nested_deviances
from pyscreen._typing import Indices

__all__ = ["Refits"]


@dataclass(frozen=True)
class Refits:
    problem: Problem
    penalty: Penalty
    course: Course
    criterion: Criterion

    def _deviance(self, columns: Indices) -> float:
        problem = self.problem
        values = np.hstack([problem.covariates, problem.unit.columns[columns].T])
        return next(nested_deviances(problem.response, values, [], problem.ties))[0]

    def _value(self, deviance: Any, size: Any, criterion: Criterion | None = None) -> Any:
        df = max(1, self.problem.outcome.m - 1) * size
        return (criterion or self.criterion)(self.problem.response, deviance, df, size)

    def best(self, lenient: Criterion | None = None) -> Tuned:
        """The last penalty that gives the best model.

        No fit is better than that of all columns. So models too large to win get an infinite
        value, and the path ends where they cannot win, by a `lenient` criterion if there is one.
        """
        least, lowest = self._deviance(np.flatnonzero(np.isfinite(self.problem.factor))), np.inf

        def enough(size: int, deviance: float) -> bool:
            nonlocal lowest
            lowest = min(lowest, self._value(deviance, size, lenient))
            return bool(self._value(least, size, lenient) > lowest)

        weighted, path = solve(self.problem, self.penalty, self.course, enough)
        sizes, used = path.sizes, path.slopes.any(axis=2)
        values, bound = np.full(len(sizes), np.inf), self._value(path.deviance, sizes).min()
        for step in np.argsort(sizes, kind="stable").tolist():
            if np.isinf(values[step]) and self._value(least, sizes[step]) <= bound + 1e-6:
                value = self._value(self._deviance(path.used(step)), sizes[step])
                values[(used == used[step]).all(axis=1)], bound = value, min(bound, value)
        return Tuned(weighted, path, len(values) - 1 - int(values[::-1].argmin()), values)

    def pruned(self, tuned: Tuned) -> Tuned:
        """Without the weakest columns, for as long as the criterion falls.

        A stand-in for a column enters the path before that column does, and often stays.
        """
        problem, kept, value = self.problem, tuned.used, tuned.values[tuned.chosen]
        eta = tuned.path.eta(problem)[tuned.chosen]
        while kept.size:
            columns = problem.unit.columns[kept]
            columns = columns - (columns @ problem.basis.q) @ problem.basis.q.T
            inverse = np.linalg.inv(columns @ columns.T + 1e-10 * np.eye(len(kept)))
            losses = np.sum((inverse @ (columns @ eta.T)) ** 2, axis=1) / inverse.diagonal()
            fewer = np.delete(kept, len(kept) - 1 - losses[::-1].argmin())
            lower = self._value(self._deviance(fewer), len(fewer))
            if lower >= value:
                break
            kept, value = fewer, lower
        if len(kept) == len(tuned.used):
            return tuned
        factor = np.full(len(problem.factor), np.inf)
        factor[kept] = problem.factor[kept]
        return replace(self, problem=replace(problem, factor=factor)).best()
