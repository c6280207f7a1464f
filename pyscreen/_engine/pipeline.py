"""data -> statistic -> rule -> result, for every method that scores the columns once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np

from pyscreen._data.matrix import name_columns
from pyscreen._engine.executor import Executor
from pyscreen._engine.threads import single_threaded_blas
from pyscreen._equations.spec import ModelSpec
from pyscreen._inference.nulls import CLASSICAL, Null
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import SeparationWarning, count, listing, warn
from pyscreen._options import generator
from pyscreen._result.model import Model, Study
from pyscreen._result.result import Result
from pyscreen._result.text import describe_data
from pyscreen._scores.base import Flag, Procedure, Scorer, Scores, Statistic, Walker
from pyscreen._scores.by_column import ByColumn
from pyscreen._scores.legend import Column, Legend
from pyscreen.rules._base import Choice, Evidence, Rule
from pyscreen.rules._fixed import as_rule

__all__ = ["Prepare", "score_and_choose", "screen"]

Prepare = Callable[[Dataset], Statistic | Procedure]
SEPARATING_COVARIATES = (
    "The covariates predict some rows perfectly, so the columns are judged on the other rows."
)
FACTORS_EXPLAIN = (
    "The factors explain most of y, and a column that tracks y only through them ranks low. To "
    "find markers of y, screen without factors too."
)


def screen(
    method: str,
    data: Dataset,
    prepare: Prepare,
    keep: Any,
    options: Mapping[str, Any],
    model: ModelSpec | None = None,
    null: Null = CLASSICAL,
) -> Result:
    """Prepare a statistic, score every column with it, and keep what the rule chooses.

    A rule may call `prepare` again, on some of the rows. `options` are the user's, and `model` is
    the estimating equation, if the method has one.
    """
    matrix, given, ties = data.matrix, data.given, options.get("ties")
    rule, rng = as_rule(keep, data.design.size), generator(options.get("random_state"))
    executor = Executor(options.get("n_jobs"), options.get("progress"))
    if (
        given.size
        and data.studies is None
        and data.missing != "omit"
        and not np.isfinite(matrix.read(given)).all()
    ):
        raise executor.not_finite_error(matrix)
    with single_threaded_blas():
        scorer, scores, choice = score_and_choose(data, prepare, rule, executor, rng, model, null)
    selected, facts, notes = choice.selected, null.facts(scores, data), null.notes(scores)
    details = choice.details | null.details(scores)
    if matrix.groups is not None:
        scores = ByColumn(scores, matrix.groups, np.equal(*executor.ranges(matrix)), selected)
        selected = scores.selected
    _warn_of_separation(data, scores, scorer)

    result = Result.__new__(Result)
    result.method, result.selected = method, np.concatenate([given, selected])
    result.n, result.family = len(data.response.values), data.family.name if data.modelled else None
    result._found, result._flags, result._rule_details = scores, scores.flag, details
    result._know_columns(matrix)
    result._label, result._rule, result._correction = scorer.label, repr(rule), choice.correction
    result._legend = scores.legend | choice.legend
    counted = {j: own[1] for j, own in (matrix.classes or {}).items() if len(own) == 2}
    result._meaning = {"ratio": data.family.link != "identity", "counted": counted}
    if scores.sizes is not None:
        details["n"] = scores.sizes
        result._legend |= Legend((Column("n", "n", ",d"),))
    result._facts = {
        **describe_data(data, getattr(data.family, "ties", None) if not model else model.ties),
        **scorer.facts,
        **facts,
    }
    result._notes = [*scorer.notes, *[SEPARATING_COVARIATES] * scorer.covariates_separate]
    result._notes += [*notes, *choice.notes]
    if factors := [part.factors for part in data.parts if part.factors]:
        numbers = [len(own.shares) for own in factors]
        details["factors"] = np.array(numbers) if data.studies else numbers[0]
        result._notes += [FACTORS_EXPLAIN] * any(own.explained > 0.5 for own in factors)
    fit = Model.of(data, result.selected, ties or "efron", model.correlation if model else None)
    result._model, result._predictor, result._studies = fit, scores.predictor, []
    if data.studies is not None:
        scores.details.update(data.studies.details())
        models = [Model.of(part, result.selected, fit.ties, None) for part in data.studies.parts]
        each = zip_longest(data.studies.names, models, scores.predictors)
        result._studies = [Study(name, own or fit, predictor) for name, own, predictor in each]
    return result


def score_and_choose(
    data: Dataset,
    prepare: Prepare,
    rule: Rule,
    walker: Walker,
    rng: np.random.Generator,
    model: ModelSpec | None = None,
    null: Null = CLASSICAL,
) -> tuple[Scorer, Scores, Choice]:
    """One screening, which an iterative method repeats."""

    def score(data: Dataset, scorer: Statistic | Procedure, null: Null = CLASSICAL) -> Scores:
        if isinstance(scorer, Procedure):
            scores = scorer.run(walker)
        else:
            scores = walker.score(data.matrix, null.tested(scorer, data))
        _place_given(scores, data, scorer)
        return scores

    statistic = prepare(data)
    scores = score(data, statistic, null)
    evidence = Evidence(data, scores, statistic, lambda d: score(d, prepare(d)), model, walker, rng)
    return statistic, scores, rule._choose(evidence)


def _place_given(scores: Scores, data: Dataset, statistic: Scorer) -> None:
    """Give the given columns the coefficients of their own fit, and scores above all others."""
    if not (given := data.given).size:
        return
    scores.flag[given] = Flag.GIVEN
    best = scores.score.max()
    scores.score[given] = best + np.spacing(max(best, 1.0)) * np.arange(len(given), 0, -1)
    coef = scores.class_coef if scores.coef is None else scores.coef
    fitted = statistic.covariate_coef()
    if coef is not None and fitted is not None:
        fitted = fitted[-len(given) :]
        if data.design.sample_weight and scores.unit is not None:  # per weighted deviation
            fitted = (fitted.T * scores.unit[given] / data.matrix.read(given).std(axis=0, ddof=1)).T
        coef[given] = fitted.reshape(coef[given].shape)


def _warn_of_separation(data: Dataset, scores: Scores, statistic: Scorer) -> None:
    columns = np.flatnonzero(scores.marked(Flag.SEPARATED))
    sentences = []
    if statistic.covariates_separate:
        sentences += [SEPARATING_COVARIATES, "Merge rare categories, or condition on less."]
    if columns.size:
        sentences.append(
            f"The fit has no finite maximum ({data.family.unbounded}) for "
            f"{count(columns.size, 'column')}: "
            f"{listing(name_columns(data.matrix.names, columns[:4]), 3)}. "
            f"{statistic.if_separated} See result.flags."
        )
    if sentences:
        warn(" ".join(sentences), SeparationWarning)
