"""Iterated CIS on one resample, for the response and all its permutations at once."""

import math
from dataclasses import dataclass

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._families.likelihood import Outcome
from pyscreen._procedures.residuals import take_out
from pyscreen._typing import Array, Floats, Indices

__all__ = ["Resample", "Rounds", "adaptive_lasso"]

RIDGE = 1e-8  # a resample can make a block singular; its collinear columns then score about 0
LEVELS = 1e-4 ** np.linspace(0, 1, 30)[1:]  # of the adaptive lasso, as shares of the largest


@dataclass(frozen=True)
class Rounds:
    size: int
    number: int
    reinforce: bool


class Resample:
    """The columns come block by block, with blocks of one size together."""

    def __init__(self, columns: Floats, covariates: Floats, sizes: Indices, rows: Indices) -> None:
        self.rows, self.q = rows, orthonormalize(covariates[rows]).q
        self.columns = _ext.scaling.standardize(columns.take(rows, axis=1).T)[0]
        self.unusable = take_out(self.columns, self.q)
        self.maps: list[tuple[slice, Floats]] = []  # from X'y to the semi-partial correlations
        self.partner, first = np.arange(len(columns)), 0  # of the largest partial correlation
        for size, number in zip(*np.unique(sizes, return_counts=True), strict=True):
            span, first = slice(first, first + size * number), first + size * number
            if size > 1:
                blocks = self.columns[span].reshape(number, size, -1)
                inverse = np.linalg.inv(blocks @ blocks.transpose(0, 2, 1) + RIDGE * np.eye(size))
                roots = np.sqrt(np.einsum("bii->bi", inverse))
                self.maps.append((span, inverse / roots[:, :, np.newaxis]))
                partial = np.abs(inverse) / roots[:, np.newaxis] * (1 - np.eye(size))
                self.partner[span] += (partial.argmax(axis=2) - np.arange(size)).ravel()

    def correlations(self, residuals: Floats) -> tuple[Floats, Floats]:
        """The sizes of the semi-partial and the marginal ones, times each residual's norm."""
        products = self.columns @ residuals.T
        marginal = np.abs(products.T, order="C")
        for span, maps in self.maps:
            part = products[span].reshape(*maps.shape[:2], -1)
            products[span] = (maps @ part).reshape(-1, len(residuals))
        products[self.unusable] = 0
        return np.abs(products.T, order="C"), marginal

    def _recruit(self, held: Indices, within: Floats, marginal: Floats, plan: Rounds) -> Indices:
        """The candidates of a round, at most half as many as the rows."""
        within[held] = marginal[held] = 0
        found = [held, _leaders(within, plan.size)]
        if plan.reinforce:
            found += [self.partner[found[1]], _leaders(marginal, plan.size)]
        listed = np.concatenate(found)
        columns, places = np.unique(listed[~self.unusable[listed]], return_index=True)
        return columns[np.sort(np.argsort(places)[: max(1, len(self.rows) // 2)])]

    def select(self, responses: Floats, plan: Rounds) -> list[Indices]:
        """The final columns for each response."""
        targets = _ext.scaling.standardize(responses[:, self.rows].T)[0]
        going = np.flatnonzero(~take_out(targets, self.q))
        residuals, kept = targets.copy(), [np.empty(0, np.intp)] * len(targets)
        for _ in range(plan.number if going.size else 0):
            changed = []
            for k, within, marginal in zip(
                going, *self.correlations(residuals[going]), strict=True
            ):
                candidates = self._recruit(kept[k], within, marginal, plan)
                columns = self.columns[candidates]
                coef = adaptive_lasso(columns, targets[k])
                if not np.array_equal(candidates[coef != 0], kept[k]):
                    kept[k], residuals[k] = candidates[coef != 0], targets[k] - coef @ columns
                    changed.append(k)
            going = np.array(changed, np.intp)
            if not going.size:
                break
        return kept


def _leaders(scores: Floats, size: int) -> Indices:
    found = np.argpartition(-scores, min(size, len(scores)) - 1)[:size]
    return found[scores[found] > 1e-9]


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
