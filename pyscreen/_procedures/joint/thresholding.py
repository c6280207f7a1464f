"""The likelihood's maximum over a fixed number of columns, by iterative hard thresholding."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyscreen._data.basis import orthonormalize, unit_vector
from pyscreen._data.matrix import Groups
from pyscreen._families.null_model import fit_null_model
from pyscreen._fitting.path import Course, fit_path, repeats
from pyscreen._fitting.problem import Penalty, Problem, reweighed
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count
from pyscreen._procedures.forward import EXPLAINED
from pyscreen._scores.base import Flag, Procedure, Scores, Walker
from pyscreen._scores.legend import Legend
from pyscreen._scores.ranking import best
from pyscreen._statistics.fits import Fits
from pyscreen._statistics.group_fits import RIDGE
from pyscreen._statistics.regression import regression
from pyscreen._statistics.scaling import unit_columns
from pyscreen._typing import Floats, Indices

__all__ = ["Thresholding"]

MOST_ROUNDS = 100
STEPS = 8  # sizes of the step that a round tries, which is one vector of fits
LASSO = Course(n_lambdas=12, min_ratio=0.01, tolerance=1e-4)
SEPARATED = (
    "These columns predict y perfectly, as many other sets would, so the coefficients are shrunk "
    "by a small ridge. Keep fewer to compare models by their likelihood."
)


class Model(NamedTuple):
    columns: Indices
    coef: Floats  # per standard deviation; of a linear model, in units of the null model's scale
    unit: Floats  # those deviations
    drop: float  # in deviance
    separated: bool


@dataclass
class Thresholding(Procedure):
    """A column of the model scores 1 + |coef|, and another its correlation with the residuals."""

    data: Dataset
    size: int
    label = "1 + absolute coefficient per SD in the joint model"

    def run(self, walker: Walker) -> Scores:
        data, basis = self.data, self.data.basis()
        self.fits = Fits(data.response, basis)
        null, self.covariates_separate = self.fits.null, self.fits.null.separated
        marginal = walker.score(data.matrix, regression(data.response, basis, "score"))
        unit = reweighed(unit_columns(data.matrix, walker), data.design)
        self.columns, self.free = unit.columns, marginal.usable()
        self.free[data.given] = False
        self.free[repeats(unit.columns, np.where(self.free, 1.0, np.inf))] = False
        size = min(self.size, basis.spare - 1, int(self.free.sum()))
        model = Model(np.empty(0, np.intp), np.empty(0), np.empty(0), 0.0, False)
        if size:
            problem = Problem(
                data.response, data.covariates(), unit, np.where(self.free, 1, np.inf)
            )
            starts = self._lasso(problem, marginal.score), marginal.score
            for start in starts:
                found = self._climb(self._best_of([best(start, self.free, size)]), walker)
                model = found if self._better(found, model) or not model.columns.size else model
        score, coef = np.abs(self._pull(model)) * marginal.usable(), np.zeros(data.matrix.p)
        coef[model.columns], coef[data.given] = model.coef * null.scale, np.nan
        spread = np.sqrt(data.design.size - 1) if data.family.linear else 1.0
        score[model.columns] = 1 + np.abs(model.coef) * spread
        self.notes = [f"The model has {count(size, 'column')}; those score 1 or more."]
        self.notes += [SEPARATED] * model.separated
        with np.errstate(over="ignore", under="ignore"):
            deviance = max(0.0, null.deviance() - model.drop) * np.square(null.scale)
        flag = np.where(marginal.usable(), np.uint8(Flag.OK), marginal.flag)
        return Scores(score, flag, coef).described(
            Legend(), deviance=float(deviance * data.design.weight_scale), separated=model.separated
        )

    def _lasso(self, problem: Problem, marginal: Floats) -> Floats:
        """The sizes of the coefficients at the end of its path, above the marginal scores."""
        path, sizes = fit_path(problem, Penalty("lasso"), LASSO), marginal / (1 + marginal) - 1
        own = np.abs(path.slopes[-1, :, 0]) * problem.unit.norm[path.columns]
        sizes[path.columns[own > 0]] = own[own > 0]
        return sizes

    def _better(self, new: Model, old: Model) -> bool:
        return new.drop > old.drop + 1e-7 * self.fits.null.deviance()

    def _best_of(self, sets: list[Indices]) -> Model:
        sets, size = [np.sort(own) for own in sets], len(sets[0])
        columns = np.concatenate(sets)
        groups = Groups.of(np.arange(len(columns)), np.full(len(sets), size))
        found = self.fits.groups(self.columns[columns].T, groups, RIDGE)
        coef = np.where(found.flag == Flag.ALIASED.value, 0, found.coef)
        models = [
            Model(columns[own], coef[own], found.deviation[own], found.drop[k], found.separated[k])
            for k, own in ((k, slice(k, k + size)) for k in groups.starts[:-1])
        ]
        model = models[0]
        for other in models[1:]:
            model = other if self._better(other, model) else model
        return model._replace(separated=bool(model.separated))

    def _pull(self, model: Model) -> Floats:
        """The gradient of the log-likelihood, over the norm of the residuals."""
        likelihood, used = self.fits.null.likelihood, model.unit > 0
        eta = model.coef[used] / model.unit[used] @ self.columns[model.columns[used]]
        eta = eta if likelihood.position is None else eta[np.argsort(likelihood.position)]
        rows = fit_null_model(likelihood.shifted(eta[:, np.newaxis]), True).rows()
        residuals, norm = unit_vector(rows.residuals)
        root = np.sqrt(np.sum(residuals**2 / self.data.design.weights))
        return self.columns @ residuals / (root if norm > 1e-9 else np.inf)

    def _climb(self, model: Model, walker: Walker) -> Model:
        for _ in walker.rounds(MOST_ROUNDS):
            if model.drop > (1 - 1e-7) * self.fits.null.deviance():
                break
            pull = np.abs(self._pull(model))
            found = self._step(model, pull)
            if not self._better(found, model):
                found = self._step(model, pull / self._unexplained(model))
            if not self._better(found, model):
                break
            model = found
        return model

    def _step(self, model: Model, pull: Floats) -> Model:
        """A step along the gradient, then thresholding, swaps the m least for the m steepest."""
        size, outside = len(model.columns), self.free.copy()
        outside[model.columns] = False
        if not (coming := best(pull, outside, size)).size:
            return model
        staying = model.columns[np.argsort(-np.abs(model.coef), kind="stable")]
        swaps = np.unique(np.geomspace(1, len(coming), STEPS).round().astype(int))
        return self._best_of([np.append(staying[: size - m], coming[:m]) for m in swaps])

    def _unexplained(self, model: Model) -> Floats:
        """The norm of each column beside the model's. One with stand-ins has a small gradient."""
        q = orthonormalize(self.columns[model.columns].T, after=self.fits.basis).q
        along = self.columns @ q
        whole, within = (np.einsum("ij,ij->i", own, own) for own in (self.columns, along))
        left = whole - within
        return np.sqrt(np.where(left > EXPLAINED, left, np.inf))
