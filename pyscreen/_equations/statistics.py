"""What an estimating equation says about each column, at its null fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import padded
from pyscreen._data.blocks import ANY, TILED, Block
from pyscreen._data.parts import Clusters
from pyscreen._equations.base import nuisance_design
from pyscreen._equations.score import ProfiledEquation, ScoreEquation
from pyscreen._equations.spec import ModelSpec, NullFit
from pyscreen._equations.survival import LogTimes
from pyscreen._families.gaussian import GAUSSIAN
from pyscreen._inference.score_model import ScoreModel, Testable, score_models
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import LinearForm, Scores, Statistic
from pyscreen._scores.tails import ChiSquare
from pyscreen._statistics.linear import LeastSquares
from pyscreen._statistics.regression import regression
from pyscreen._statistics.sirs import unobservable_note
from pyscreen._statistics.sorting import sort_plan
from pyscreen._typing import Array, Floats

__all__ = ["EquationValue", "equation_statistic"]


def equation_statistic(model: ModelSpec, data: Dataset, statistic: str) -> Statistic:
    """`statistic` is "u", "score" or "coef"."""
    null = model.fit_null(data, screening=statistic != "coef")
    if statistic == "coef":
        chosen = _marginal_fits(model, data, null)
    elif statistic == "score":
        chosen = Studentized(EquationValue(null, data), _test(data, null))
    else:
        chosen = EquationValue(null, data)
    if isinstance(chosen, Testable) and not isinstance(null.equation, ProfiledEquation):
        chosen.models = _score_models(data, null)
    chosen.facts, chosen.covariates_separate = {"model": model.describe(null)}, null.separated
    if model.name == "model_free":
        chosen.notes = unobservable_note(data.response)
    return chosen


def _score_models(data: Dataset, null: NullFit) -> list[ScoreModel]:
    if type(null.equation) is ScoreEquation:
        return score_models(null.equation._modelled(data.response, null.y), null.basis)
    model = ScoreModel.of_values(null.weights, null.basis)
    if not data.design.clusters:
        return [replace(model, eta=null.eta)]
    slopes = null.equation._derivative(null.y, null.eta, null.weights, model.z)
    return [replace(model, residual=null.weights / null.weights.std(), eta=null.eta, slopes=slopes)]


class EquationValue(Statistic):
    """U = x'w / n for x of standard deviation 1, from the correlation of x and w."""

    label = "absolute estimating function"

    def __init__(self, null: NullFit, data: Dataset) -> None:
        design = replace(data.design, offset=None)
        response = replace(GAUSSIAN.respond(null.weights / design.weights), design=design)
        linear, n = regression(response, null.basis, "score"), design.size
        assert isinstance(linear, LeastSquares)
        self.linear, self.scale = linear, linear.residual_norm * np.sqrt(n - 1) / n
        self.cost, self.takes, self.column_bytes = linear.cost, linear.takes, linear.column_bytes

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return self.linear.evaluate(block)

    def linear_form(self) -> LinearForm | None:
        def score(r: Floats, norm: Floats, left: Any) -> Floats:
            return np.abs(r) * (self.scale * np.sqrt(left))

        return (form := self.linear.linear_form()) and form._replace(score=score)

    def finish(self, *arrays: Array) -> Scores:
        left = arrays[2] if self.linear.partial else 1.0
        u = arrays[0] * (self.scale * np.sqrt(left))
        return Scores(np.abs(u), arrays[-1], details={"U": u})


class Studentized(Testable):
    """A test's statistic with the sign of U."""

    label = "absolute score statistic"

    def __init__(self, value: EquationValue, test: Testable | None) -> None:
        self.value, self.test, self.asymptotic = value, test, test is not None
        self.cost = value.cost + (0 if test is None else test.cost)
        self.parts = 3 + value.linear.partial
        self.takes = value.takes & (ANY if test is None else test.takes)
        self.column_bytes = value.column_bytes

    def linear_form(self) -> LinearForm | None:
        return (self.test or self.value.linear).linear_form()

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return *self.value.evaluate(block), *(self.test.evaluate(block) if self.test else ())

    def chi2(self, *arrays: Array) -> Floats:
        return (
            self.test.chi2(*arrays[self.parts :]) if self.test else self.value.linear.chi2(*arrays)
        )

    def finish(self, *arrays: Array) -> Scores:
        own, tested = arrays[: self.parts], arrays[self.parts :]
        found = self.value.linear.finish(*own) if self.test is None else self.test.finish(*tested)
        u = self.value.finish(*own).details["U"]
        details = {"U": u, "z": np.copysign(found.score, u)}
        return Scores(found.score, found.flag, tail=found.tail, details=details)


def _test(data: Dataset, null: NullFit) -> Testable | None:
    """None for the test of the correlation of x and w."""
    scored = type(null.equation) in (ScoreEquation, ProfiledEquation)
    if data.design.clusters and not scored:
        return Sandwich(null, data.design.clusters)
    if scored and isinstance(null.equation, ScoreEquation) and not data.family.linear:
        return regression(null.equation._modelled(data.response, null.y), null.basis, "score")
    return None


class Sandwich(Testable):
    label, takes = "absolute robust score statistic", TILED

    def __init__(self, null: NullFit, clusters: Clusters) -> None:
        z = nuisance_design(null.basis, True)
        mz = null.equation._derivative(null.y, null.eta, null.weights, z)
        h, order = np.linalg.solve(z.T @ mz, mz.T).T.astype(float), clusters.order
        w = null.weights[order] / np.abs(null.weights).max()
        self.arguments = clusters.position, np.cumsum(clusters.sizes), w
        self.covariates = padded(z[order]), padded(h[order]), z.shape[1]
        self.cost = 2 + 0.2 * z.shape[1]

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return _ext.sandwich.robust_scores(block, *self.arguments, *self.covariates)

    def chi2(self, *arrays: Array) -> Floats:
        return arrays[0] ** 2

    def finish(self, *arrays: Array) -> Scores:
        return Scores(np.abs(arrays[0]), arrays[1], tail=ChiSquare(arrays[0] ** 2, 1))


def _marginal_fits(model: ModelSpec, data: Dataset, null: NullFit) -> Statistic:
    if model.name == "aft" and null.basis.rank == 0:
        return GehanSlopes(null.y)
    if isinstance(null.equation, ScoreEquation):
        return regression(null.equation._modelled(data.response, null.y), null.basis, "coef")
    raise ValueError(
        "statistic='coef' fits the linear, logistic, Poisson, Cox and t-year models, and the AFT "
        "model without adjust or given. Use statistic='score' here."
    )


class GehanSlopes(Statistic):
    label, takes = "absolute coefficient per SD", TILED

    def __init__(self, y: LogTimes) -> None:
        logs = y.finite()
        self.unit = np.ptp(logs) or 1.0
        self.y, self.event = (logs - logs.mean()) / self.unit, y.event.astype(float)
        self.plan, self.cost = sort_plan(len(logs)), 50 * np.log2(len(logs))

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return _ext.gehan.slopes(block, self.y, self.event, self.plan)

    def finish(self, *arrays: Array) -> Scores:
        coef = arrays[0] * self.unit
        return Scores(np.abs(coef), arrays[1], coef)
