"""Choosing a point of a penalized path, by an information criterion or by cross-validation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from pyscreen._fitting.criteria import Criterion, first_least
from pyscreen._fitting.path import Course, Enough, Path, fit_path
from pyscreen._fitting.problem import Penalty, Problem
from pyscreen._scores.base import Walker
from pyscreen._typing import Array, Floats, Indices

__all__ = [
    "ENDINGS", "Tuned", "Tuning", "best_by_folds", "by_criterion", "by_validation",
    "criterion_values", "solve",
]  # fmt: skip

Tuning = Literal["ebic", "bic", "aic", "cv", "cv_1se"]
ENDINGS = {
    "saturated": "the fit is almost perfect, so the coefficients run off",
    "unfinished": "the fit does not converge",
    "fold": "the fit of some fold is almost perfect, or does not converge",
}

# The summed loss of some held-out rows, from the L x m x n predictors of all rows.
HeldOut = Callable[[Problem, Floats, Indices], Floats]


@dataclass(frozen=True)
class Tuned:
    problem: Problem  # with the weights of an adaptive penalty
    path: Path
    chosen: int
    values: Floats  # of the criterion along the path
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def used(self) -> Indices:
        return self.path.used(self.chosen)

    def in_units(self, scale: float) -> Tuned:
        """With cross-validated losses of a response that was divided by `scale`."""
        with np.errstate(over="ignore", under="ignore"):
            units = np.square(scale)
            details = {**self.details, "cv_se": self.details["cv_se"] * units}
            return replace(self, values=self.values * units, details=details)


def solve(
    problem: Problem, penalty: Penalty, course: Course, enough: Enough | None = None
) -> tuple[Problem, Path]:
    """The path, and the problem with its final weights."""
    if penalty.name.startswith("adaptive"):
        problem = _reweighted(problem, penalty, course)
    path = fit_path(problem, penalty, course, enough)
    if not path.lambdas.size:
        raise ValueError(f"At the largest penalty {ENDINGS[path.ended]}. Use larger lambdas.")
    return problem, path


def _reweighted(problem: Problem, penalty: Penalty, course: Course) -> Problem:
    """Each weight is divided by the size of the coefficient in a first fit, tuned by AIC."""
    first = Course(max_size=problem.n // 2, tolerance=course.tolerance)
    path = fit_path(problem, penalty, first)
    chosen = first_least(criterion_values(problem, path, Criterion("aic", 0)))
    size = np.zeros(len(problem.factor))
    size[path.columns] = np.abs(path.slopes[chosen]).max(axis=1) * problem.unit.norm[path.columns]
    factor = np.where(problem.factor == 0, 0.0, np.inf)
    factor[size > 0] = problem.factor[size > 0] * (size.max() / size[size > 0])
    return replace(problem, factor=factor)


def criterion_values(problem: Problem, path: Path, criterion: Criterion) -> Floats:
    df = np.count_nonzero(path.slopes, axis=(1, 2))
    return criterion(problem.response, path.deviance, df, path.sizes)


def by_criterion(problem: Problem, penalty: Penalty, course: Course, criterion: Criterion) -> Tuned:
    problem, path = solve(problem, penalty, course)
    values = criterion_values(problem, path, criterion)
    return Tuned(problem, path, first_least(values), values)


def by_validation(
    problem: Problem,
    penalty: Penalty,
    course: Course,
    folds: Indices,
    walker: Walker,
    *,
    within_error: bool = False,
    loss: HeldOut | None = None,
    sizes: Array | None = None,  # by which the folds' losses are divided; by default their rows
) -> Tuned:
    """By default the loss is the deviance of all rows less that of the training rows.

    That is the held-out deviance, and for Cox the criterion of Verweij and van Houwelingen (1993).
    """
    weighted, path = solve(problem, penalty, course)
    same = replace(course, lambdas=path.lambdas, max_size=np.inf)

    def held_out(fold: int) -> Floats:
        train = problem.take(np.flatnonzero(folds != fold))
        try:
            fitted = solve(train, penalty, same)[1]
        except ValueError as error:
            raise ValueError(
                f"Without the rows of fold {fold + 1}: {error} Or use other folds, or tune='ebic'."
            ) from error
        if loss is not None:
            return loss(problem, fitted.eta(problem), np.flatnonzero(folds == fold))
        units = (train.outcome.scale / problem.outcome.scale) ** 2
        return problem.outcome.deviances(fitted.eta(problem)) - units * fitted.deviance

    sizes = np.bincount(folds, problem.response.design.weights) if sizes is None else sizes
    found = walker.map(held_out, range(folds.max() + 1), 100.0 * problem.unit.columns.size)
    return best_by_folds(weighted, path, found, folds, within_error, sizes)


def best_by_folds(
    problem: Problem,
    path: Path,
    found: list[Floats],
    folds: Indices,
    within_error: bool,
    sizes: Array | None = None,
) -> Tuned:
    """From each fold's summed losses along the path."""
    path = replace(path, ended="fold") if min(map(len, found)) < len(path.lambdas) else path
    length, sizes = min(map(len, found)), np.bincount(folds) if sizes is None else sizes
    means = np.array([losses[:length] for losses in found]) / sizes[:, np.newaxis]
    values = np.average(means, 0, sizes)
    with np.errstate(over="ignore"):
        errors = np.sqrt(np.average((means - values) ** 2, 0, sizes) / (len(sizes) - 1))
    chosen = int(values.argmin())
    chosen = first_least(values, errors[chosen] if within_error else 1e-9)
    return Tuned(problem, path.head(length), chosen, values, {"cv_se": errors, "cv_folds": folds})
