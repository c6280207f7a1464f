"""The adaptive lasso of iterated CIS, which runs thousands of times on a few columns."""

from __future__ import annotations

import math

import numpy as np

from pyscreen import _ext
from pyscreen._families.base import Response
from pyscreen._families.likelihood import Outcome
from pyscreen._fitting.problem import Problem
from pyscreen._statistics.scaling import UnitColumns
from pyscreen._typing import Array, Bools, Floats

__all__ = ["RIDGE", "LikelihoodTarget", "Target", "adaptive_lasso"]

RIDGE = 1e-8  # a resample can make a block singular; its collinear columns then score about 0
LEVELS = 1e-4 ** np.linspace(0, 1, 30)[1:]  # of the penalty, as shares of the largest
PATIENCE = 5  # levels without a clearly better BIC, after which the path of a likelihood ends


class Target:
    """A response of norm 1, and what the columns last selected leave of it."""

    def __init__(self, y: Floats) -> None:
        self.y = self.residual = y

    def select(self, columns: Floats) -> Bools:
        coef = adaptive_lasso(columns, self.y)
        self.residual = self.y - coef @ columns
        return coef != 0


class LikelihoodTarget(Target):
    """y is the residual of the covariates' fit. Its least squares coefficients, which exist even
    where the columns separate, weight the penalty.
    """

    def __init__(self, outcome: Outcome, free: Floats) -> None:
        self.outcome, self.free = outcome, free
        super().__init__(self._solver(free[:0], np.empty(0)).residuals())

    @classmethod
    def of(cls, response: Response) -> LikelihoodTarget | None:
        if not response.can_be_fitted():
            return None
        none = UnitColumns(*_ext.scaling.standardize(np.empty((len(response.values), 0))))
        problem = Problem(response, response.design.adjust.values, none, np.empty(0))
        return cls(problem.outcome, problem.free)

    def _solver(self, columns: Floats, factor: Floats) -> _ext.descent.Descent:
        solver = _ext.descent.Descent(self.outcome, self.free, columns, factor, "lasso", 0, True)
        solver.solve(math.inf, 0, 1e-6, -math.inf, 100)
        return solver

    def _fit(self, loss: float) -> float:
        """The deviance; past n that of overdispersed counts, which permuted ones always are."""
        deviance, n = loss - self.outcome.perfect, len(self.y)
        return (
            deviance if self.outcome.saturates or deviance < n else n + n * math.log(deviance / n)
        )

    def select(self, columns: Floats) -> Bools:
        (k, n), outcome = columns.shape, self.outcome
        ordinary = np.linalg.solve(columns @ columns.T + RIDGE * np.eye(k), columns @ self.y)
        solver = self._solver(columns, 1 / np.maximum(np.abs(ordinary), 1e-100))
        floor = outcome.perfect + 0.01 * (solver.loss - outcome.perfect) * outcome.saturates
        least, used, worse, self.residual = self._fit(solver.loss), np.zeros(k, bool), 0, self.y
        for cut in (solver.largest_cut() * LEVELS).tolist():
            status = solver.solve(cut, 0, 1e-2, floor, 1000)
            numbers, values, size = solver.solution()
            value, worse = self._fit(solver.loss) + size * math.log(n), worse + 1
            if value < least:
                least, worse = value, worse * (value > least - 0.1 * math.log(n))
                used[numbers[len(self.free) :] - len(self.free)] = values[len(self.free) :, 0] != 0
                self.residual = solver.residuals()
            if worse == PATIENCE or status == "saturated":
                break
        return used


def adaptive_lasso(columns: Floats, y: Floats) -> Floats:
    """Weighted by the least squares coefficients (Zou 2006), and tuned by BIC. All have norm 1.

    The solver gets the Cholesky factor in place of the n rows, which leaves it the same problem.
    """
    k, n = columns.shape
    if not k:
        return np.zeros(0)
    gram, products = columns @ columns.T + RIDGE * np.eye(k), columns @ y
    lower, ordinary = np.linalg.cholesky(gram).astype(float), np.linalg.solve(gram, products)
    reduced = ordinary @ lower
    left, sizes = max(1e-14, 1 - reduced @ reduced), np.maximum(np.abs(ordinary), 1e-100)
    outcome = Outcome.least_squares(reduced, np.empty(0), 0.0, 1.0)
    solver = _ext.descent.Descent(outcome, np.empty((0, k)), lower, 1 / sizes, "lasso", 0, True)
    best: tuple[float, Array, Array] = 0.0, np.empty(0, np.intp), np.empty((0, 1))
    for cut in (solver.largest_cut() * LEVELS).tolist():
        solver.solve(cut, 0, 1e-6, -1, 1000)
        numbers, values, size = solver.solution()
        value = n * math.log(left + solver.loss) + size * math.log(n)
        if value < best[0]:
            best = value, numbers, values
        elif n * math.log(left) + size * math.log(n) > best[0]:
            break
    coef = np.zeros(k)
    coef[best[1]] = best[2][:, 0]
    return coef
