"""The group lasso over several studies."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyscreen import _typing as t
from pyscreen._data.labels import find_columns
from pyscreen._data.matrix import name_columns
from pyscreen._families import FamilyName
from pyscreen._fitting.group_lasso import GroupLasso
from pyscreen._fitting.penalized import Fitter
from pyscreen._fitting.problem import Penalty
from pyscreen._fitting.tuning import Tuning
from pyscreen._inputs.dataset import Dataset
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import ONE_SLOPE, method
from pyscreen._methods.joint.penalized import read_course
from pyscreen._result.result import Result
from pyscreen._statistics.two_step import TwoStep
from pyscreen._typing import Indices
from pyscreen.rules._fixed import Own

__all__ = ["multi_group_lasso"]


@method("studies#the-group-lasso", "n p a penalty", "it is in every study's model", ONE_SLOPE)
def multi_group_lasso(
    studies: t.StudiesLike,
    y: t.ResponseLike | None = None,
    *,
    study: t.VectorLike | None = None,
    columns: Result | t.ColumnsLike | None = None,
    tune: Tuning = "bic",
    lambdas: ArrayLike | None = None,
    n_lambdas: int = 100,
    lambda_min_ratio: float | None = None,
    max_size: int | None = None,
    ebic_gamma: float = 1.0,
    folds: t.FoldsLike | None = None,
    family: FamilyName | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    factors: t.Factors | None = None,
    ties: t.Ties = "efron",
) -> Result:
    """Fit each study its own coefficients, with each column in all of the models or in none.

    With each study's columns scaled to a mean square of 1, and its own intercept, it minimizes

        sum over k of |y_k - X_k beta_k|^2 + lambda sum over j of |(beta_j1, ..., beta_jK)|.

    In other families each study's deviance takes the place of its sum of squares. A study has its
    own baseline hazard, dispersion or cut points.

    Parameters
    ----------
    studies, y, study
        As in :func:`tsa_sis`. y should have the same units in all studies.
    columns : Result, or names, indices or mask, optional
        The candidates: the selection of a result, or a stage of :func:`multi_pc`. By default
        those that :func:`tsa_sis` keeps; ``range(p)`` is all.
    tune : {"bic", "ebic", "aic", "cv", "cv_1se"}, default "bic"
        As in :func:`penalized`, on the rows of all studies. A column has one degree of freedom,
        and up to K - 1 more as its shrinkage lessens. Folds are drawn within each study. Each
        repeats the default screening; ``columns`` chosen from the same rows make it keep more.
    lambdas, n_lambdas, lambda_min_ratio, ebic_gamma, folds
        As in :func:`penalized`, for the lambda above.
    max_size : int, optional
        Without ``lambdas``, the default is the mean number of rows; under a criterion, half that.
    family, adjust, given, missing, n_jobs, random_state, progress, feature_names, factors, ties
        As in :func:`tsa_sis`.

    Returns
    -------
    Result
        It selects the columns whose coefficients are not 0, and a score is their norm per standard
        deviation. It has ``predict(X, study=name)``. ``details["coef"]`` is in the original units,
        with a column for each of the ``"studies"``. The other ``details`` are those of
        :func:`penalized` but ``"intercepts"``, with the ``"candidates"`` and each step's ``"df"``.

    References
    ----------
    Ma, Ren and Tseng (2020), equation (5.4); Yuan and Lin (2006).

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.multi_study_design(2, n=200, random_state=0)
    >>> stage = ps.multi_pc(data.studies, max_order=1)
    >>> fit = ps.multi_group_lasso(data.studies, columns=stage)
    >>> bool(fit.mask[data.active].all()), fit.details["coef"].shape
    (True, (1000, 5))
    """
    call = Call(multi_group_lasso, locals())
    data = call.read()
    assert data.studies is not None
    parts = data.studies
    usual_size = data.matrix.n // (2 * len(parts.names))
    course = read_course(call.options, usual_size)
    if max_size is None and lambdas is None and course.max_size > usual_size:
        course = replace(course, max_size=2 * usual_size)  # more is slow, and overfits
    if course.lambdas is not None and course.lambdas[-1] == 0:
        raise ValueError("lambdas must be above 0. For no penalty, use result.refit.")
    if np.asarray(folds).shape == (data.matrix.n,):
        call.options["folds"] = np.asarray(folds)[parts.order]
    fitter = Fitter.read(data, Penalty("lasso"), course, call.options)
    candidates = None if columns is None else _read_columns(columns, data)
    fit = GroupLasso(data, parts, candidates, TwoStep(1e-4, 0.05), fitter)
    return call.screen(data, lambda _: fit, Own())


def _read_columns(columns: Any, data: Dataset) -> Indices:
    matrix = data.matrix
    if not isinstance(columns, Result):
        return find_columns(matrix.names, matrix.p, columns, "columns")
    every = range(matrix.p)
    if columns.p == matrix.p and (
        columns._names is None
        or matrix.names is None
        or name_columns(columns._names, every) == name_columns(matrix.names, every)
    ):
        return columns.selected
    places = {name: j for j, name in enumerate(name_columns(matrix.names, every))}
    if columns._names is None or len(places) < matrix.p or not set(columns.names) <= set(places):
        raise ValueError(
            "columns is the result of other columns than these, and they cannot be matched by "
            "name. Pass the studies that were screened, or the indices of the candidates."
        )
    return np.array([places[name] for name in columns.names], np.intp)
