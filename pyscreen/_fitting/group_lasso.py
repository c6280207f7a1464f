"""Least squares in several studies, with one penalty on each column's coefficients in all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import ALIASED, split
from pyscreen._families.likelihood import Outcome
from pyscreen._fitting.criteria import first_least
from pyscreen._fitting.path import Course, Path, Solver, Steps, follow, repeats
from pyscreen._fitting.penalized import PATH, Fitter, describe_ending, describe_path, make_problem
from pyscreen._fitting.predictor import Predictor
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
    """Each study's covariates are taken out of its y and columns. Lambda is that of (5.4)."""

    def __init__(self, problems: list[Problem], course: Course) -> None:
        self.problems, self.sizes = problems, np.array([problem.n for problem in problems])
        n, starts = int(self.sizes.sum()), np.append(0, self.sizes.cumsum())
        fits = [LeastSquares(one.response.values, one.basis, "auto") for one in problems]
        norms = np.array([fit.residual_norm for fit in fits])
        self.spreads, scale = norms / np.sqrt(self.sizes), math.hypot(*norms) / math.sqrt(n)
        y = np.concatenate([fit.residual * (fit.residual_norm / scale) for fit in fits])
        outcome = Outcome.least_squares(y, np.empty(0), 0.0, scale)

        x = np.hstack([_adjusted(one) * math.sqrt(one.n / n) for one in problems])
        self.curvature = np.add.reduceat(x * x, starts[:-1], axis=1)
        lengths = np.sqrt(self.curvature.sum(axis=1))
        factor = np.where(lengths > 0, 1.0, np.inf)
        lengths[lengths == 0] = 1
        factor[repeats(x / lengths[:, np.newaxis], factor / lengths.round(9))] = np.inf
        kernel = _ext.descent.GroupDescent(outcome, x, factor, starts)
        super().__init__(kernel, outcome, factor, Penalty("lasso"), course)
        self.tall, self.per_level = self.sizes.min() > np.isfinite(factor).sum(), 2 * n

    def path(self, lambdas: Floats, steps: Steps, ended: str) -> Path:
        """Its coefficients have a column for each study, and leave out the covariates."""
        columns, theta = self.table(steps, 0, len(self.sizes))
        norms = np.array([problem.unit.norm[columns] for problem in self.problems]).T
        coef = theta * np.sqrt(self.sizes) / self.root / np.where(norms > 0, norms, 1)
        self.df = self._df(columns, theta / self.outcome.scale, lambdas[: len(steps)])
        deviance = np.array([step[2] for step in steps])
        centre, level = np.zeros(len(columns)), np.zeros((len(steps), len(self.sizes)))
        return Path(
            lambdas[: len(steps)], columns, centre, level, coef, deviance, self.null_deviance, ended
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


def _residuals(problem: Problem, path: Path, study: int) -> Floats:
    """n x L, before the covariates are fitted, and in units of the standard deviation of y."""
    slopes = path.coef[:, :, study] * problem.unit.norm[path.columns] / problem.outcome.scale
    return (problem.outcome.y - slopes @ problem.unit.columns[path.columns]).T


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
        scores = self._describe(tuned, marginal.flag)
        scores.details["df"] = solver.df[: len(tuned.values)]
        return scores

    def _problems(self, columns: Indices, walker: Walker) -> list[Problem]:
        return [make_problem(part, columns, walker) for part in self.studies.parts]

    def _screened_on(self, rows: Indices, walker: Walker) -> list[Problem]:
        """Screening that saw the held-out rows would make its chance finds look real."""
        if self.candidates is not None:
            return self.problems
        passed = AcrossStudies(self.data.take(rows), self.test).run(walker).chosen
        return self._problems(np.flatnonzero(passed), walker)

    def _validated(self, path: Path, scale: float, folds: Indices, walker: Walker) -> Tuned:
        """By the mean squared error of the held-out rows of all studies."""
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
            fitted = follow(GroupSolver(train, course))
            loss = np.zeros(len(fitted.lambdas))
            for k, (problem, rows) in enumerate(pairs):
                left = _residuals(problem, fitted, k) * (problem.outcome.scale / scale)
                z = np.column_stack([np.ones(problem.n), problem.basis.q])
                gamma = np.linalg.lstsq(z[rows != fold], left[rows != fold], rcond=ALIASED)[0]
                loss += np.square(left[rows == fold] - z[rows == fold] @ gamma).sum(axis=0)
            return loss

        time = 100.0 * len(self.columns) * len(folds)
        found = walker.map(held_out, range(folds.max() + 1), time)
        tuned = best_by_folds(self.problems[0], path, found, folds, self.fitter.within_error)
        tuned.details["cv_folds"] = folds[np.argsort(self.studies.order)]
        return tuned.in_units(scale)

    def _describe(self, tuned: Tuned, flag: Flags) -> Scores:
        path, chosen, p = tuned.path, tuned.chosen, self.data.matrix.p
        used, slopes = self.columns[tuned.used], path.coef[chosen][path.coef[chosen].any(axis=1)]
        coef, per_deviation, predictors = np.zeros((p, len(self.problems))), [], []
        for k, (part, problem) in enumerate(zip(self.studies.parts, self.problems, strict=True)):
            left = split(problem.basis.q, _residuals(problem, path, k)[:, chosen])[1]
            eta = part.response.values - left * problem.outcome.scale
            per_deviation.append(
                slopes[:, k] * problem.unit.norm[tuned.used] / (problem.n - 1) ** 0.5
            )
            fit = Predictor.of(part, problem.basis, used, per_deviation[-1], eta, "identity")
            coef[fit.columns, k] = fit.coef[len(part.design.adjust.names) :]
            predictors.append(fit)
        score = np.zeros(p)
        score[used] = np.hypot.reduce(np.abs(per_deviation), axis=0)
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
        scores = Scores(score, flag, details=details)
        scores.predictors = predictors
        own = by_study("coef", "coef", self.studies.names) | Legend(indices=("candidates",))
        return scores.described(PATH | own)
