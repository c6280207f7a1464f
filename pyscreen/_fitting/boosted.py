"""What a boosting path says about each column: its place in the order of entry, or its slope."""

from dataclasses import dataclass, replace

import numpy as np

from pyscreen._data.basis import centres_and_deviations, unit_vector
from pyscreen._data.predictors import read_finite
from pyscreen._equations.spec import SCORED, ModelSpec
from pyscreen._fitting.boosting import MOST_STEPS, Boosting, Schedule
from pyscreen._fitting.predictor import Predictor
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count, warn
from pyscreen._scores.base import Procedure, Scores, Walker
from pyscreen._scores.legend import Legend
from pyscreen._typing import Floats

__all__ = ["BoostedFit", "OrderOfEntry"]


@dataclass
class Boosted(Procedure):
    model: ModelSpec
    data: Dataset
    schedule: Schedule
    warns: bool = True

    def _boost(self, walker: Walker) -> Boosting:
        boosting = Boosting(self.model, self.data, self.schedule, walker)
        steps = f"{count(len(boosting.trace.columns), 'step')} of {boosting.step:.3g}"
        self.facts = {"model": self.model.describe(boosting.null), "path": steps}
        self.covariates_separate = boosting.null.separated
        if boosting.stuck and self.warns:
            warn(
                f"The first step, of {boosting.step:.3g}, already passed the root, so the path "
                "says little. Either no column matters, or it needs a smaller step. With many "
                "tied times, model='aft' stays at 0; use 'cox' or 't_year'."
            )
        return boosting


def _order_of_entry(boosting: Boosting, samples: list[Floats]) -> Floats:
    entered, search = boosting.entered()[0], boosting.search
    squares = sum(search.products(unit_vector(w)[0]) ** 2 for w in samples)
    score = np.sqrt(squares / len(samples)) * search.usable
    score[entered] = np.arange(len(entered) + 1, 1, -1)
    return score


class OrderOfEntry(Boosted):
    """The last column to enter scores 2, and the one before 3.

    The rest score their root mean square correlation with the weights along the path. The last
    weights alone are mostly noise, and the first ones alone repeat marginal screening.
    """

    label = "order of entry, reversed"

    def run(self, walker: Walker) -> Scores:
        boosting = self._boost(walker)
        entered, steps = boosting.entered()
        score = _order_of_entry(boosting, boosting.samples)
        self.notes = [f"{count(len(entered), 'column')} entered; those score 2 or more."]
        details = {"entered": entered, "entry_steps": steps}
        return Scores(score, boosting.flag).described(Legend(indices=("entered",)), **details)


class BoostedFit(Boosted):
    label = "absolute coefficient per SD"

    def run(self, walker: Walker) -> Scores:
        boosting, data = self._boost(walker), self.data
        null, chosen = boosting.null, boosting.chosen
        if null.separated:
            raise ValueError(
                "The covariates predict some rows perfectly, so their coefficients are infinite. "
                "Merge rare categories, or condition on less."
            )
        (entered, steps), path = boosting.entered(), boosting.path()
        columns, slopes = entered[path[chosen] != 0], path[chosen][path[chosen] != 0]
        fit = Predictor.of(data, null.basis, columns, slopes, boosting.eta, null.equation.link)
        fit = replace(fit, mean=fit.mean + null.equation._level(null.y, boosting.eta))
        fit = fit.completed(data) if self.warns and self.model.name in SCORED else fit
        score = np.zeros(data.matrix.p)
        coef = np.zeros(data.matrix.p)
        k = len(data.design.adjust.names)
        score[columns], coef[fit.columns] = np.abs(slopes), fit.coef[k:]
        details = {
            "intercept": fit.intercept,
            "adjust_coef": dict(zip(data.design.adjust.names, fit.coef[:k].tolist(), strict=True)),
            "entered": entered,
            "entry_steps": steps,
            "path": path / centres_and_deviations(read_finite(data.matrix, entered))[1],
            "chosen_step": chosen,
        }
        if data.family.classes:
            details["classes"] = data.response.levels
        if boosting.tuned:
            details.update(loss=np.array(boosting.trace.losses), gcv=np.array(boosting.trace.gcv))
            self.facts = {**self.facts, "tuning": f"GCV is least after {count(chosen, 'step')}"}
        last = self.schedule.n_steps or MOST_STEPS
        if chosen >= 0.95 * last and (boosting.tuned or not self.schedule.n_steps):
            self.notes = ["The fit was still improving when the path ended. Raise n_steps or step."]
        scores = Scores(score, boosting.flag, coef, details=details)
        scores.predictor, scores.unit = fit, np.ones(data.matrix.p)
        scores.tiebreak = _order_of_entry(boosting, boosting.samples[:1])
        return scores.described(Legend(indices=("entered", "chosen_step")))
