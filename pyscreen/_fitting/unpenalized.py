"""Choosing among the models of a path by their fits without a penalty (Chen and Chen 2008).

Shrinkage then does not count against a column.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._data.basis import orthonormalize, within
from pyscreen._families.gaussian import ExactFitError
from pyscreen._fitting.criteria import Criterion, nested_deviances
from pyscreen._fitting.path import Course
from pyscreen._fitting.problem import Penalty, Problem
from pyscreen._fitting.tuning import Tuned, solve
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
        return next(nested_deviances(problem.response, values, []))[0]

    @property
    def _usable(self) -> Indices:
        return np.flatnonzero(np.isfinite(self.problem.factor))

    @cached_property
    def _least(self) -> float:
        return self._deviance(self._usable)

    def _value(self, deviance: Any, size: Any, criterion: Criterion | None = None) -> Any:
        df = max(1, self.problem.outcome.m - 1) * size
        return (criterion or self.criterion)(self.problem.response, deviance, df, size)

    def best(self, lenient: Criterion | None = None) -> Tuned:
        """The last penalty that gives the best model.

        No fit is better than that of all columns. So models too large to win get an infinite
        value, and the path ends where they cannot win, by a `lenient` criterion if there is one.
        """
        least, lowest = self._least, np.inf

        def enough(size: int, deviance: float) -> bool:
            nonlocal lowest
            lowest = min(lowest, self._value(deviance, size, lenient))
            return bool(self._value(least, size, lenient) > lowest)

        weighted, path = solve(self.problem, self.penalty, self.course, enough)
        sizes, used = path.sizes, np.count_nonzero(path.slopes, axis=2) > 0
        values, bound = np.full(len(sizes), np.inf), self._value(path.deviance, sizes).min()
        for step in np.argsort(sizes, kind="stable").tolist():
            if np.isinf(values[step]) and self._value(least, sizes[step]) <= bound + 1e-6:
                value = self._value(self._deviance(path.used(step)), sizes[step])
                values[(used == used[step]).all(axis=1)], bound = value, min(bound, value)
        return Tuned(weighted, path, len(values) - 1 - int(values[::-1].argmin()), values)

    def improved(self, tuned: Tuned) -> Tuned:
        """The fit of the columns that backward elimination leaves, if their model is better.

        Stand-ins for a column enter the path before it does. They then stay, and can keep it out.
        """
        problem, best = self.problem, tuned.values[tuned.chosen] - 1e-6
        order, kept = self._by_elimination(), None
        additions = (problem.unit.columns[j, :, np.newaxis] for j in order)
        fits = nested_deviances(problem.response, problem.covariates, additions)
        for size, (deviance, _) in enumerate(fits):
            if self._value(self._least, size) > best:
                break
            if self._value(deviance, size) < best:
                best, kept = self._value(deviance, size), order[:size]
        if kept is None:
            return tuned
        return replace(self, problem=problem.only(kept)).best()

    def _by_elimination(self) -> Indices:
        """The columns, those first that the predictor of the full fit can least do without."""
        problem, left = self.problem, self._usable.tolist()
        columns, target = problem.unit.columns[left], problem.outcome.y[:, np.newaxis]
        if not (problem.response.family.linear and problem.response.simple):
            try:
                null = problem.response.fit(orthonormalize(columns.T, after=problem.basis))
            except ExactFitError:
                return self._usable
            target = null.likelihood.in_row_order(null.likelihood.predictors(null.gamma))
            columns = (
                columns if problem.response.simple else within(columns.T, problem.basis.strata).T
            )
        columns = columns - (columns @ problem.basis.q) @ problem.basis.q.T
        inverse = np.linalg.inv(columns @ columns.T + 1e-9 * np.eye(len(left)))
        coef, gone = inverse @ (columns @ target), []
        while left:
            losses = np.sum(coef**2, axis=1) / inverse.diagonal()
            j = int(np.flatnonzero(losses <= 1.001 * losses.min())[-1])  # of duplicates, the last
            ratios, others = inverse[:, j] / inverse[j, j], np.arange(len(left)) != j
            coef = (coef - np.outer(ratios, coef[j]))[others]
            inverse = (inverse - np.outer(ratios, inverse[j]))[others][:, others]
            gone.append(left.pop(j))
        return np.array(gone[::-1], np.intp)
