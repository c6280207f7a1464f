"""EEBoost (Wolfson 2011): move the coefficient with the largest |U| by a small step.

The columns are freed of the covariates first, so that in a linear model the intercept and the
covariates stay at their root. In other models they follow it, by one Newton step a round with the
slope that their equations have at the null fit.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from pyscreen._equations.base import nuisance_design
from pyscreen._equations.score import ScoreEquation
from pyscreen._equations.spec import ModelSpec, NullFit
from pyscreen._equations.statistics import EquationValue
from pyscreen._fitting.search import Search
from pyscreen._inputs.dataset import Dataset
from pyscreen._options import one_of, real_number, whole_number
from pyscreen._scores.base import Flag, Walker
from pyscreen._typing import Floats, Indices

__all__ = ["Boosting", "Schedule"]

MOST_STEPS = 5000  # if their number is not given
STEP = 0.01
MOST_SAMPLES = 24  # of the weights along the path; at this many, every other one goes


@dataclass(frozen=True)
class Schedule:
    n_steps: int | None = None
    step: float | None = None
    tune: str | None = "gcv"

    @classmethod
    def read(cls, n_steps: object, step: object, tune: object = None) -> Schedule:
        size = None if step is None else real_number("step", step)
        if size is not None and size <= 0:
            raise ValueError(f"step must be above 0, such as 0.01; got {step}.")
        return cls(
            None if n_steps is None else whole_number("n_steps", n_steps),
            size,
            None if tune is None else one_of("tune", tune, ("gcv",)),
        )


@dataclass
class Trace:
    """What each step did. The losses and GCV, if it is tuned, start before the first."""

    columns: list[int] = field(default_factory=list)
    signs: list[int] = field(default_factory=list)
    losses: list[float] = field(default_factory=list)
    gcv: list[float] = field(default_factory=list)

    def repeat_last_two(self, times: int) -> None:
        for values in vars(self).values():
            values += values[-2:] * times


class Boosting:
    """A whole path. `eta` and `chosen` belong to the step of least GCV, or to the last."""

    def __init__(self, model: ModelSpec, data: Dataset, schedule: Schedule, walker: Walker) -> None:
        if model.name == "model_free":
            raise ValueError(
                "The model-free equation is known only where every coefficient is 0, so it cannot "
                "be boosted. Use another model, such as 'aft' or 'linear'."
            )
        self.null = null = model.fit_null(data)
        if model.name == "aft":
            null.y.finite()
        self.n, self.trace = data.matrix.n, Trace()
        self.step = schedule.step or STEP * null.equation._unit(null.y, null.eta, null.weights)
        self.tuned = schedule.tune is not None and null.equation.loss(null.y, null.eta) is not None
        self.flag = walker.score(data.matrix, EquationValue(null, data)).flag
        self.flag[data.given] = Flag.GIVEN
        self.nuisance = Nuisance(null, self.step)
        self.search = Search(data.matrix, null.basis, self.flag == Flag.OK.value, walker)
        self.least, self.chosen, self.stuck = np.inf, 0, False
        self._run(schedule.n_steps, walker)

    def _run(self, n_steps: int | None, walker: Walker) -> None:
        """Without `n_steps`, it ends when a step would undo the last, or n - 1 columns are in."""
        eta, weights = self.null.eta.copy(), self.nuisance.freed(self.null.weights)
        self.samples, self.stride = [weights], 1
        trace, steps, length = self.trace, dict[int, int](), self.step * np.sqrt(self.n - 1)
        room = self.n - 1 - self.null.basis.rank
        self._record(eta, 0)
        for _ in walker.rounds((n_steps or MOST_STEPS) if self.search.usable.any() else 0):
            column, product = self.search.best(weights)
            sign = 1 if product > 0 else -1
            undoes = trace.columns[-1:] == [column] and trace.signs[-1] != sign
            self.stuck |= undoes and len(trace.columns) == 1
            if product == 0 or (n_steps is None and (undoes or len(steps) >= room)):
                break
            self.search.add_best(sign * length, eta)
            steps[column] = steps.get(column, 0) + sign
            if steps[column] == 0:
                del steps[column]
            trace.columns.append(column)
            trace.signs.append(sign)
            self._record(eta, len(steps))
            weights = self.nuisance.follow(eta)
            self._sample(weights)
            if n_steps and undoes and not self.nuisance.moves:  # a cycle, for good
                trace.repeat_last_two((n_steps - len(trace.columns)) // 2)
                self.chosen = self.chosen if self.tuned else len(trace.columns)
            if len(trace.columns) == n_steps:
                break

    def _sample(self, weights: Floats) -> None:
        if len(self.trace.columns) % self.stride == 0:
            self.samples.append(weights)
        if len(self.samples) == MOST_SAMPLES:
            self.samples, self.stride = self.samples[::2], 2 * self.stride

    def _record(self, eta: Floats, size: int) -> None:
        if self.tuned:
            loss = self.null.equation.loss(self.null.y, eta.copy())
            if loss is None or not (0 if self.trace.columns else 1e-290) <= loss < np.inf:
                raise ValueError(
                    f"The loss of {self.null.equation._name} is {loss}, but GCV needs a positive, "
                    "finite one. Rescale y, use a smaller step, or pass tune=None."
                )
            gcv = loss / (1 - size / self.n) ** 2 if size < self.n else np.inf
            self.trace.losses.append(loss)
            self.trace.gcv.append(gcv)
            if gcv >= self.least * (1 - 1e-12):
                return
            self.least = gcv
        self.eta, self.chosen = eta.copy(), len(self.trace.columns)

    def entered(self) -> tuple[Indices, Indices]:
        """The columns in order of entry, and the step at which each entered, counted from 1."""
        columns = np.array(self.trace.columns, np.intp)
        first = np.sort(np.unique(columns, return_index=True)[1])
        return columns[first], first + 1

    def path(self) -> Floats:
        """The coefficients per standard deviation: a row a step, and the columns of `entered`."""
        place = {column: j for j, column in enumerate(self.entered()[0].tolist())}
        moves = np.zeros((len(self.trace.columns) + 1, len(place)))
        moves[range(1, len(moves)), [place[c] for c in self.trace.columns]] = self.trace.signs
        return np.cumsum(moves, axis=0, out=moves) * self.step


class Nuisance:
    def __init__(self, null: NullFit, step: float) -> None:
        self.null, self.step = null, step
        self.z = np.asfortranarray(nuisance_design(null.basis, True))
        self.means = self.z / len(self.z)
        self.gain = np.zeros(self.z.shape[1])
        if not (type(null.equation) is ScoreEquation and null.equation.family.linear):
            width = 20 * step  # wide enough to span some jumps of a discrete equation
            for a in range(not null.equation.intercept, len(self.gain)):
                slope = (
                    null.equation._change(null.y, null.eta, width * self.z[:, a])
                    @ self.means[:, a]
                    / width
                )
                self.gain[a] = 1 / slope if slope > 1e-200 else 0
        self.moves = bool(self.gain.any())

    def freed(self, w: Floats) -> Floats:
        return w - self.z @ (w @ self.means)

    def follow(self, eta: Floats) -> Floats:
        """The freed weights at eta, which then moves towards the nuisance terms' root."""
        w = self.null.equation._checked_weights(self.null.y, eta)
        u = w @ self.means
        if self.moves:
            eta += self.z @ np.minimum(np.maximum(u * self.gain, -self.step), self.step)
        return w - self.z @ u
