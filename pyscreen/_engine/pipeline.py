"""data -> statistic -> rule -> result, for every method that scores the columns once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from pyscreen._data.matrix import name_columns
from pyscreen._engine.executor import Executor
from pyscreen._engine.threads import single_threaded_blas
from pyscreen._equations.spec import ModelSpec
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import SeparationWarning, count, listing, warn
from pyscreen._options import generator
from pyscreen._result.model import Model
from pyscreen._result.result import Result
from pyscreen._result.studies import Study
from pyscreen._result.text import describe_data
from pyscreen._scores.base import Flag, Procedure, Scorer, Scores, Statistic, Walker
from pyscreen._scores.by_column import ByColumn
from pyscreen._typing import Indices
from pyscreen.rules._base import Choice, Evidence, Rule
from pyscreen.rules._fixed import as_rule

__all__ = ["score_and_choose", "screen"]

SEPARATING_COVARIATES = (
    "The covariates predict some rows perfectly, so the columns are judged on the other rows."
)


def screen(
    method: str,
    data: Dataset,
    prepare: Callable[[Dataset], Statistic | Procedure],
    *,
    keep: Any,
    n_jobs: Any,
    random_state: Any,
    progress: Any,
    ties: str | None = None,
    model: ModelSpec | None = None,
) -> Result:
    """Prepare a statistic, score every column with it, and keep what the rule chooses.

    A rule may call `prepare` again, on some of the rows. `ties` is the user's choice, and `model`
    the estimating equation, if the method has one.
    """
    matrix, given = data.matrix, data.given
    rule, rng = as_rule(keep, matrix.n), generator(random_state)
    executor = Executor(n_jobs, progress)
    if given.size and data.studies is None and not np.isfinite(matrix.read(given)).all():
        raise executor.not_finite_error(matrix)

    with single_threaded_blas():
        statistic, scores, choice = score_and_choose(
            data, prepare, rule, executor, rng, ties or "efron", model
        )
    if matrix.groups is not None:
        scores = ByColumn(
            scores, matrix.groups, np.equal(*executor.ranges(matrix)), choice.selected
        )
        choice = replace(choice, selected=scores.selected)
    _warn_of_separation(data, scores, statistic)
    selected = np.concatenate([given, choice.selected])
    fit = Model.of(data, selected, ties or "efron", model.correlation if model else None)
    studies = []
    if data.studies is not None:
        scores.details.update(studies=data.studies.names, left_out=data.studies.left_out)
        models = [Model.of(part, selected, fit.ties, None) for part in data.studies.parts]
        each = zip_longest(data.studies.names, models, scores.predictors)
        studies = [Study(name, own or fit, predictor) for name, own, predictor in each]
    return Result._build(
        method=method,
        data=data,
        scores=scores,
        label=statistic.label,
        notes=[*statistic.notes, *[SEPARATING_COVARIATES] * statistic.covariates_separate],
        rule=rule,
        choice=replace(choice, selected=selected),
        facts={**describe_data(data, (model and model.ties) or ties), **statistic.facts},
        model=fit,
        studies=studies,
    )


def score_and_choose(
    data: Dataset,
    prepare: Callable[[Dataset], Statistic | Procedure],
    rule: Rule,
    walker: Walker,
    rng: np.random.Generator,
    ties: str,
    model: ModelSpec | None = None,
) -> tuple[Scorer, Scores, Choice]:
    """One screening, which an iterative method repeats."""

    def score(data: Dataset, scorer: Statistic | Procedure) -> Scores:
        if isinstance(scorer, Procedure):
            scores = scorer.run(walker)
        else:
            scores = walker.score(data.matrix, scorer)
        _place_given(scores, data.given, scorer)
        return scores

    statistic = prepare(data)
    scores = score(data, statistic)
    evidence = Evidence(
        data=data,
        scores=scores,
        statistic=statistic,
        rescreen=lambda part: score(part, prepare(part)),
        model=model,
        ties=ties,
        walker=walker,
        rng=rng,
    )
    return statistic, scores, rule._choose(evidence)


def _place_given(scores: Scores, given: Indices, statistic: Scorer) -> None:
    """Give the given columns the coefficients of their own fit, and scores above all others."""
    if not given.size:
        return
    scores.flag[given] = Flag.GIVEN
    best = scores.score.max()
    scores.score[given] = best + np.spacing(max(best, 1.0)) * np.arange(len(given), 0, -1)
    coef, fitted = scores.details.get("coef", scores.coef), statistic.covariate_coef()
    if coef is not None and fitted is not None:
        coef[given] = fitted[-len(given) :].reshape(coef[given].shape)


def _warn_of_separation(data: Dataset, scores: Scores, statistic: Scorer) -> None:
    columns = np.flatnonzero(scores.marked(Flag.SEPARATED))
    cause = "a monotone likelihood" if data.response.family == "cox" else "separation"
    sentences = []
    if statistic.covariates_separate:
        sentences += [SEPARATING_COVARIATES, "Merge rare categories, or condition on less."]
    if columns.size:
        sentences.append(
            f"The fit has no finite maximum ({cause}) for {count(columns.size, 'column')}: "
            f"{listing(name_columns(data.matrix.names, columns[:4]), 3)}. "
            f"{statistic.if_separated} See result.flags."
        )
    if sentences:
        warn(" ".join(sentences), SeparationWarning)
