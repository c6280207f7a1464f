"""A model in each of several studies, with one penalty on each column's coefficients in all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import ALIASED
from pyscreen._families.likelihood import Outcome
from pyscreen._fitting.criteria import first_least
from pyscreen._fitting.path import Course, Path, Solver, Steps, follow, model_path, repeats
from pyscreen._fitting.penalized import (
    PATH,
    Fitter,
    describe_ending,
    describe_path,
    make_problem,
    predictor_at,
)
from pyscreen._fitting.problem import Penalty, Problem
from pyscreen._fitting.tuning import Tuned, best_by_folds
from pyscreen._inputs.dataset import Dataset, Studies
from pyscreen._messages import count, quote, warn
from pyscreen._scores.base import Procedure, Scores, Walker
from pyscreen._scores.legend import Legend
from pyscreen._statistics.linear import LeastSquares
from pyscreen._statistics.studies import AcrossStudies
from pyscreen._statistics.two_step import TwoStep, by_study
from pyscreen._typing import Flags, Floats, Indices

__all__ = ["GroupLasso"]

UNEQUAL = 10  # a ratio of the studies' spreads of y, above which their units probably differ


class GroupSolver(Solver):
    """Lambda is that of (5.4): it multiplies the norms that are added to the studies' deviances."""

    def __init__(self, problems: list[Problem], course: Course) -> None:
        self.problems, self.sizes = problems, np.array([problem.n for problem in problems])
        n, starts = int(self.sizes.sum()), np.append(0, self.sizes.cumsum())
        parts, self.spreads, weights = _outcomes(problems)
        y, linear = np.concatenate([part.y for part in parts]), problems[0].response.family.linear
        outcome = Outcome(
            "gaussian" if linear else "parts", y, y, np.arange(n), np.empty(0),
            sum(part.perfect for part in parts), scale=parts[0].scale, weight=parts[0].weight,
            saturates=parts[0].saturates,
        )  # fmt: skip
        self.free = max(len(problem.free) for problem in problems)
        z = np.hstack([np.pad(p.free, ((0, self.free - len(p.free)), (0, 0))) for p in problems])
        x = np.hstack([_adjusted(one) * math.sqrt(one.n / n) for one in problems])
        squares = np.add.reduceat(x * x, starts[:-1], axis=1)
        lengths, self.curvature = np.sqrt(squares.sum(axis=1)), squares * weights
        factor = np.where(lengths > 0, 1.0, np.inf)
        lengths[lengths == 0] = 1
        factor[repeats(x / lengths[:, np.newaxis], factor / lengths.round(9))] = np.inf
        kernel = _ext.descent.GroupDescent(outcome, parts, z, x, factor)
        super().__init__(kernel, outcome, factor, Penalty("lasso"), course)
        self.tall, self.per_level = self.sizes.min() > np.isfinite(factor).sum(), 2 * n

    def start(self) -> float:
        largest, self.null_deviance = super().start(), self.deviance
        return largest

    def path(self, lambdas: Floats, steps: Steps, ended: str) -> Path:
        """Its coefficients have a column for each study. `paths` add each study's free terms."""
        numbers, theta = self.table(steps, self.free, len(self.sizes))
        columns, lambdas = numbers[self.free :] - self.free, lambdas[: len(steps)]
        self.df = self._df(columns, theta[:, self.free :] / self.outcome.scale, lambdas)
        more, self.paths = (np.array([step[2] for step in steps]), self.null_deviance, ended), []
        for problem, own in zip(self.problems, theta.transpose(2, 0, 1), strict=True):
            slopes = own[:, self.free :] * math.sqrt(problem.n) / self.root
            taken_out = problem.unit.columns[columns] @ problem.free.T
            own = np.hstack([own[:, : len(problem.free)] - slopes @ taken_out, slopes])
            self.paths.append(model_path(problem, lambdas, columns, own[:, :, np.newaxis], *more))
        coef = np.concatenate([path.slopes for path in self.paths], axis=2)
        return Path(
            lambdas, columns, np.zeros(len(columns)), np.zeros(coef.shape[::2]), coef, *more
        )

    def _df(self, columns: Indices, theta: Floats, lambdas: Floats) -> Floats:
        """Yuan and Lin's (2006): 1 a column, and its other studies as far as they are unshrunk."""
        v, cuts = self.curvature[columns], lambdas / self.per_level / self.outcome.scale * self.root
        pull = v * np.linalg.norm(theta, axis=2, keepdims=True)
        kept = np.sum(pull / (pull + np.maximum(cuts, 1e-300)[:, np.newaxis, np.newaxis]), axis=2)
        return np.sum((kept > 0) + kept * (1 - 1 / np.count_nonzero(v, axis=1)), axis=1)


def _adjusted(problem: Problem) -> Floats:
    q, columns = problem.basis.q, problem.unit.columns
    left = columns - (columns @ q) @ q.T
    return left * (np.linalg.norm(left, axis=1, keepdims=True) > ALIASED)


def _outcomes(problems: list[Problem]) -> tuple[list[Outcome], Floats, Floats]:
    """In one unit; with each study's spread of y and its mean working weight, given covariates."""
    ones = np.ones(len(problems))
    if not problems[0].response.family.linear:
        weights = [one.response.fit(one.basis).rows().weights.mean() for one in problems]
        return [one.outcome for one in problems], ones, np.array(weights)
    sizes = np.array([one.n for one in problems])
    norms = [LeastSquares(one.response.values, one.basis, "auto").residual_norm for one in problems]
    scale = math.hypot(*norms) / math.sqrt(sizes.sum())
    own = (one.outcome for one in problems)
    parts = [replace(part, y=part.y * (part.scale / scale), scale=scale) for part in own]
    return parts, norms / np.sqrt(sizes), ones


@dataclass
class GroupLasso(Procedure):
    data: Dataset
    studies: Studies
    candidates: Indices | None  # by default those that pass the test
    test: TwoStep
    fitter: Fitter
    label = "norm of the coefficients per SD"

    def run(self, walker: Walker) -> Scores:
        marginal = AcrossStudies(self.data, self.test).run(walker)
        passed = np.flatnonzero(marginal.chosen) if self.candidates is None else self.candidates
        self.columns = np.setdiff1d(passed, self.data.given)
        self.problems = self._problems(self.columns, walker)
        solver = GroupSolver(self.problems, self.fitter.course)
        if solver.spreads.max() > UNEQUAL * solver.spreads.min():
            warn(
                f"y varies {solver.spreads.max() / solver.spreads.min():,.0f} times as much in one "
                "study as in another, and the fit follows that one. Standardize y in each study."
            )
        path = follow(solver)
        if not path.lambdas.size:
            raise ValueError(
                "At the largest penalty the fit does not converge. Use larger lambdas."
            )
        if self.fitter.folds is None:
            values = self.fitter.criterion(self.data.response, path.deviance, solver.df, path.sizes)
            tuned = Tuned(self.problems[0], path, first_least(values), values)
        else:
            tuned = self._validated(path, solver.outcome.scale, self.fitter.folds, walker)
        self.facts = {
            **self.fitter.facts(tuned),
            "penalty": f"group lasso of {count(len(self.columns), 'candidate')}",
        }
        self.notes = describe_ending(tuned, self.fitter.course)
        if self.candidates is None:
            self.notes += self.test.notes(marginal)
        scores = self._describe(tuned, solver.paths, marginal.flag)
        scores.tiebreak = self._readiness(path, marginal.ranking())
        scores.details["df"] = solver.df[: len(tuned.values)]
        return scores

    def _readiness(self, path: Path, screened: Indices) -> Floats:
        """Larger for an earlier entry. Columns that never enter keep their screening's order."""
        found = np.zeros(len(screened))
        found[screened] = np.linspace(0.5, 0, len(screened))
        active = np.abs(path.coef).max(axis=2) > 0
        steps = (len(active) - active.argmax(axis=0)) * active.any(axis=0)
        found[self.columns[path.columns]] += steps
        return found

    def _problems(self, columns: Indices, walker: Walker) -> list[Problem]:
        return [make_problem(part, columns, walker) for part in self.studies.parts]

    def _screened_on(self, rows: Indices, walker: Walker) -> list[Problem]:
        """Screening that saw the held-out rows would make its chance finds look real."""
        if self.candidates is not None:
            return self.problems
        passed = AcrossStudies(self.data.take(rows), self.test).run(walker).chosen
        return self._problems(np.flatnonzero(passed), walker)

    def _validated(self, path: Path, scale: float, folds: Indices, walker: Walker) -> Tuned:
        """By the mean deviance of the held-out rows of all studies, as in `by_validation`."""
        each = np.split(folds, self.studies.starts[1:-1])

        for name, part, rows in zip(self.studies.names, self.studies.parts, each, strict=True):
            others = (part.response.take(np.flatnonzero(rows != fold)) for fold in np.unique(rows))
            if not all(len(y.values) > 2 and y.can_be_fitted() for y in others):
                raise ValueError(
                    f"Some fold leaves study {quote(name)} too few rows, or a constant y. Every "
                    "study needs rows in several folds: use other folds, or tune='bic'."
                )
        screened = [
            self._screened_on(np.flatnonzero(folds != fold), walker)
            for fold in walker.rounds(folds.max() + 1)
        ]

        def held_out(fold: int) -> Floats:
            pairs = list(zip(screened[fold], each, strict=True))
            train = [problem.take(np.flatnonzero(rows != fold)) for problem, rows in pairs]
            lambdas = path.lambdas * np.mean(folds != fold)
            course = replace(self.fitter.course, lambdas=lambdas, max_size=math.inf)
            solver = GroupSolver(train, course)
            loss = np.zeros(len(follow(solver).lambdas))
            for whole, part, fitted in zip(screened[fold], train, solver.paths, strict=True):
                for sign, rows in (1, whole), (-1, part):
                    units = (rows.outcome.scale / scale) ** 2
                    loss += sign * units * rows.outcome.deviances(fitted.eta(rows))
            return loss

        time = 100.0 * len(self.columns) * len(folds)
        found = walker.map(held_out, range(folds.max() + 1), time)
        tuned = best_by_folds(self.problems[0], path, found, folds, self.fitter.within_error)
        tuned.details["cv_folds"] = folds[np.argsort(self.studies.order)]
        return tuned.in_units(scale)

    def _describe(self, tuned: Tuned, paths: list[Path], flag: Flags) -> Scores:
        path, chosen, p = tuned.path, tuned.chosen, self.data.matrix.p
        used = path.coef[chosen].any(axis=1)
        each = zip(self.studies.parts, paths, strict=True)
        predictors = [predictor_at(part, own, chosen, used, self.columns) for part, own in each]
        coef, score = np.zeros((p, len(paths))), np.zeros(p)
        for k, (part, fit) in enumerate(zip(self.studies.parts, predictors, strict=True)):
            coef[fit.columns, k] = fit.coef[len(part.design.adjust.names) :]
        deviations = np.array(
            [one.unit.norm[tuned.used] / (one.n - 1) ** 0.5 for one in self.problems]
        )
        score[self.columns[tuned.used]] = np.hypot.reduce(
            np.abs(path.coef[chosen, used].T * deviations)
        )
        details = {
            "coef": coef,
            "intercept": np.array([fit.intercept for fit in predictors]),
            "adjust_coef": [
                dict(zip(part.design.adjust.names, fit.coef.tolist(), strict=False))
                for part, fit in zip(self.studies.parts, predictors, strict=True)
            ],
            "candidates": self.columns,
            **describe_path(tuned, self.columns),
            "path": path.coef,
        }
        del details["intercepts"]
        if self.data.family.classes:
            details["classes"] = self.data.response.levels
        scores = Scores(score, flag, details=details)
        scores.predictors = predictors
        own = by_study("coef", "coef", self.studies.names) | Legend(indices=("candidates",))
        return scores.described(PATH | own)
