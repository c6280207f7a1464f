"""The procedure behind isis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pyscreen._engine.pipeline import score_and_choose
from pyscreen._families.gaussian import ExactFitError
from pyscreen._fitting.bootstrap import percentile_intervals
from pyscreen._fitting.criteria import Criterion, first_least
from pyscreen._fitting.path import Course, NoFitError, fit_path
from pyscreen._fitting.penalized import Fitter, describe_fit, describe_path, make_problem
from pyscreen._fitting.problem import Penalty
from pyscreen._fitting.tuning import Tuned, criterion_values
from pyscreen._fitting.unpenalized import Refits
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count
from pyscreen._procedures.inclusion import Inclusion, ModelSearch
from pyscreen._procedures.iteration import Iteration, Round, common_leaders
from pyscreen._scores.base import Flag, Procedure, Scores, Statistic, Walker
from pyscreen._scores.legend import Column, Legend
from pyscreen._scores.ranking import rank
from pyscreen._statistics.group_fits import joint_fit
from pyscreen._statistics.regression import regression
from pyscreen._typing import Indices
from pyscreen.rules import Rule, Top
from pyscreen.rules._base import Choice

__all__ = ["Iterated"]

COLUMNS = "recruited", "candidates", "selected"  # of a round
MOST_SEARCHES = 3
UNADJUSTED = "The standard errors are those of this one model, and do not allow for its selection."


@dataclass
class Iterated(Iteration, Procedure):
    data: Dataset
    prepare: Callable[[Dataset], Statistic | Procedure]
    rule: Rule | None  # that a recruit must pass
    variant: str
    fitter: Fitter
    size: int
    max_rounds: int
    greedy: int | None
    search: bool
    n_bootstrap: int
    level: float
    rng: np.random.Generator
    label = "2 or more in the model, by the size of the coefficient per SD"
    if_separated = (
        "Together they predict some rows perfectly, so the penalized coefficients are given."
    )

    def run(self, walker: Walker) -> Scores:
        data, self.walker = self.data, walker
        self.parts = [np.arange(data.matrix.n)]
        if self.variant != "vanilla":
            halves = data.design.folds(2, data.response.kinds(), self.rng)
            self.parts = [np.flatnonzero(halves == half) for half in (0, 1)]
            if not all(data.response.take(rows).can_be_fitted() for rows in self.parts):
                raise ValueError("y is too rare to split the rows in two. Use variant='vanilla'.")
        self.screenings: list[Scores] = []
        rounds, reason = self.iterate(walker)
        ended = {"rounds": f"{len(rounds)}, {self.variant}; ended as {reason}"}
        self.inclusion, before = None, len(rounds)
        if self.search and (found := self._searched(rounds)):
            outcome = "a better model" if len(rounds) > before else "no better model"
            ended["search"] = f"among {count(len(found.columns), 'column')}; {outcome}"
            self.inclusion = found
        scores = self._describe(rounds)
        self.facts = {**self.facts, **ended}
        if len(scores.predictor.columns) - len(data.given) >= self.size > 1:
            self.notes = [
                *self.notes,
                f"The model has all {count(self.size, 'column')} it may. Raise max_size.",
            ]
        return scores

    def _searched(self, rounds: list[Round]) -> Inclusion | None:
        """The likely columns make one more round, if their model is the best so far.

        Several of them can stand in for a column that the pool lacks, so a better model is
        screened beside as well. If that improves it again, the search starts anew.
        """
        found, usable = None, self.screenings[0].usable()
        for _ in range(MOST_SEARCHES):
            if (best := self._best(rounds)).fit is None:
                break
            search = ModelSearch(self.data, usable, self.fitter.criterion.effect, self.walker)
            known = np.concatenate([done.selected for done in rounds])
            found = search.run(best.selected, known, [s.score for s in self.screenings])
            likely = found.likely[: self.size]
            if set(likely) == set(best.selected) or not self._improves(rounds, likely[:0], likely):
                break
            held = rounds[-1].selected
            room = min(self.size - len(held), self.greedy or self.size)
            if not (room and self._improves(rounds, held, self.recruit(held, room, False))):
                break
        return found

    def _improves(self, rounds: list[Round], held: Indices, recruited: Indices) -> bool:
        """Adds their round if it does."""
        if not recruited.size:
            return False
        further = self.round_of(held, recruited)
        if better := further.criterion < self._best(rounds).criterion - 1e-6:
            rounds.append(further)
        return better

    def recruit(self, held: Indices, room: int, first: bool) -> Indices:
        data, rankings = self.data.holding(held), []
        for rows in self.parts:
            part = data if len(self.parts) == 1 else data.take(rows)
            try:
                scores, choice = self._screen(part, first)
            except ExactFitError:
                if first:
                    raise
                return np.empty(0, np.intp)
            free = scores.usable()
            free[held], free[self.data.given] = False, False
            rankings.append(
                choice.selected[free[choice.selected]] if self.rule else rank(scores.score, free)
            )
            self.screenings.append(scores)
        if len(rankings) == 1:
            return rankings[0][:room]
        found = common_leaders(rankings[0], rankings[1], room, self.variant == "conservative")
        return found[np.argsort(-sum(s.score[found] for s in self.screenings[-2:]), kind="stable")][
            :room
        ]

    def _screen(self, data: Dataset, first: bool) -> tuple[Scores, Choice]:
        def likelihoods(part: Dataset) -> Statistic:
            return regression(part.response, part.basis())

        rest = self.rule or Top(1), self.walker, self.rng
        try:
            return score_and_choose(data, self.prepare, *rest)[1:]
        except NoFitError:  # the columns held separate some rows, which HOLP cannot fit
            if first:
                raise
            return score_and_choose(data, likelihoods, *rest)[1:]

    def select(self, candidates: Indices) -> Tuned:
        problem, fitter = make_problem(self.data, candidates, self.walker), self.fitter
        if fitter.folds is not None:
            self.unpruned = fitter(problem, self.walker)
            return self.unpruned
        refits = Refits(problem, fitter.penalty, fitter.course, fitter.criterion)
        first = len(self.screenings) == len(self.parts) and fitter.criterion.name == "ebic"
        self.unpruned = refits.best(self._bic if first else None)
        return refits.improved(self.unpruned)

    @property
    def _bic(self) -> Criterion:
        return replace(self.fitter.criterion, name="bic")

    def first_room(self) -> int:
        return super().first_room() if self.max_rounds > 1 else self.size

    def carry(self, done: Round, first: bool) -> Indices:
        """After the first round, whatever plain BIC would keep, and at least the best column.

        Columns that matter only beside a hidden one look weak there, and would never reveal it.
        """
        if not first or done.fit is None:
            return done.selected
        values = criterion_values(self.unpruned.problem, self.unpruned.path, self._bic)
        used = np.union1d(done.fit.used, self.unpruned.path.used(first_least(values)))
        return done.candidates[used] if used.size else done.candidates[:1]

    def _best(self, rounds: list[Round]) -> Round:
        fitted = [done for done in rounds if done.fit]
        if not fitted or self.fitter.folds is not None:
            return fitted[-1] if fitted else Round(np.empty(0, np.intp), np.zeros(1, np.intp), None)
        return fitted[::-1][first_least(np.array([done.criterion for done in fitted[::-1]]))]

    def _describe(self, rounds: list[Round]) -> Scores:
        data, best = self.data, self._best(rounds)
        tuned = best.fit or self._without_columns()
        flag = np.minimum.reduce([s.flag for s in self.screenings[: len(self.parts)]])
        flag[flag == Flag.SEPARATED] = Flag.OK
        final, penalty, course = tuned, self.fitter.penalty, self.fitter.course
        if tuned.problem.separates(tuned.used):
            flag[best.selected] = Flag.SEPARATED
        elif self.fitter.folds is None:  # the fit that the criterion judged
            penalty, course = Penalty("lasso"), Course(np.zeros(1), saturation=0)
            path = fit_path(tuned.problem.only(tuned.used), penalty, course)
            final = Tuned(tuned.problem, path, 0, tuned.values) if path.lambdas.size else tuned
        scores = describe_fit(data, final, best.candidates, flag)
        scores.details.update(describe_path(tuned, best.candidates))
        self.facts = self.fitter.facts(tuned)
        if (
            final is not tuned
            and scores.coef is not None
            and (used := scores.predictor.columns).size
        ):
            basis = data.design.basis(data.design.adjust.values)
            joint = joint_fit(data.response, basis, data.matrix.read(used))
            scores.se, scores.df = np.full(data.matrix.p, np.nan), joint.df
            scores.se[used], self.notes = joint.se, [UNADJUSTED]

        chosen = rank(scores.score, scores.chosen)
        rest = np.zeros(data.matrix.p)
        for found in self.screenings[::-1][: 2 * len(self.parts)]:  # a perfect fit leaves only 0
            rest = rest if rest.any() else found.score
        rest = rest / (2 * max(rest.max(), 1e-300))
        rest[np.concatenate([done.selected for done in rounds])] = 0.75
        if self.inclusion:
            rest[self.inclusion.columns] = (1 + self.inclusion.chance) / 2
        rest[chosen] = np.arange(len(chosen) + 1, 1, -1)
        scores.score = rest * scores.usable()
        scores.details["history"] = [
            {
                **{key: getattr(done, key) for key in COLUMNS},
                "lambda": float(done.fit.path.lambdas[done.fit.chosen]) if done.fit else np.nan,
                "criterion": done.criterion,
            }
            for done in rounds
        ]
        scores.legend |= Legend(indices=tuple(f"history.{key}" for key in COLUMNS))
        if self.n_bootstrap:
            fit = final, penalty, course
            ends = percentile_intervals(*fit, self.n_bootstrap, self.level, self.rng, self.walker)
            for name, values in zip(("lower", "upper"), ends, strict=True):
                scores.details[name] = np.full(data.matrix.p, np.nan)
                scores.legend |= Legend((Column(name, name, beside_coef=True),))
                scores.details[name][scores.predictor.columns] = values[
                    len(data.design.adjust.names) :
                ]
        return scores

    def _without_columns(self) -> Tuned:
        problem = make_problem(self.data, np.zeros(1, np.intp), self.walker)
        return self.fitter(replace(problem, factor=np.full(1, np.inf)), self.walker)
