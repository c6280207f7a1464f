"""Marginal screening across several studies."""

from __future__ import annotations

from typing import Any

from pyscreen._engine.pipeline import screen
from pyscreen._families.response import FamilyName
from pyscreen._inputs.studies import read_studies
from pyscreen._options import one_of
from pyscreen._result.result import Result
from pyscreen._statistics.studies import AcrossStudies
from pyscreen._statistics.two_step import Combination, LeastCorrelation, OneStep, TwoStep
from pyscreen._typing import (
    ColumnsLike,
    CovariatesLike,
    Missing,
    NamesLike,
    RandomState,
    ResponseLike,
    StudiesLike,
    Ties,
    VectorLike,
)
from pyscreen.rules import Rule
from pyscreen.rules._fixed import Own, usual_size

__all__ = ["min_sis", "one_step_sis", "tsa_sis"]


def tsa_sis(
    studies: StudiesLike,
    y: ResponseLike | None = None,
    *,
    study: VectorLike | None = None,
    alpha1: float = 1e-4,
    alpha2: float = 0.05,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    adjust: CovariatesLike | None = None,
    given: ColumnsLike | None = None,
    ties: Ties = "efron",
    missing: Missing = "raise",
    n_jobs: int | None = None,
    random_state: RandomState | None = None,
    progress: bool | None = None,
    feature_names: NamesLike | None = None,
) -> Result:
    """Two-step screening: keep the columns that are related to y in every study, if only weakly.

    In study k, with u the products of the centred column and the centred y,

        T_k = sqrt(n_k) mean(u) / sqrt(mean((u - mean(u))^2)).

    Step 1 finds the kappa studies with |T_k| <= Phi^-1(1 - alpha1 / 2), and L sums their T_k^2.
    Step 2 keeps the column if kappa is 0, or L is above the upper alpha2 quantile of chi-square
    with kappa degrees of freedom. A study in which the column is constant is skipped.

    Parameters
    ----------
    studies : list or dict of (X, y); or one X
        They may differ in size. The columns of DataFrames are matched by name, and come in the
        order of the first study; those that some study lacks are left out, with a warning.
    y, study : array-like of shape (n,), optional
        With one X, the response and the study of each row.
    alpha1 : float, default 1e-4
        The level of step 1. The paper's tables come out with twice the alpha1 that they state.
    alpha2 : float, default 0.05
        The level of step 2.
    family : {"gaussian", "binomial", "poisson", "cox"}, optional
        Outside "gaussian", T_k is the signed z of the score test.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default the columns that step 2 keeps.
    adjust : optional
        As in :func:`sis`; for separate studies, a list or dict with the covariates of each. They
        are fitted within each study, and u then multiplies the residuals.
    given, ties, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`. A mean is that of the study.

    Returns
    -------
    Result
        A score is 1 if step 2 keeps the column, plus a fraction that grows with each T_k^2, up to
        the cut-off of step 1 or the least of them, whichever is larger. A p-value is that of L,
        or with kappa = 0 the largest of the studies'. ``details`` has ``"kappa"`` and ``"L"``;
        the ``"statistics"`` and ``"correlations"``, with a column for each of the ``"studies"``;
        and ``"left_out"``, from each such column to the studies that lack it.

    References
    ----------
    Ma, Ren and Tseng (2020), Variable screening with multiple studies, section 3.2.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.multi_study_design(2, random_state=0)
    >>> res = ps.tsa_sis(data.studies)
    >>> bool(res.mask[data.active].all()), res.details["statistics"].shape
    (True, (1000, 5))
    >>> ps.tsa_sis(data.X, data.y, study=data.study).names == res.names
    True
    """
    return _screen(
        "tsa_sis", TwoStep(alpha1, alpha2), (studies, y, study), keep, ties, n_jobs, random_state,
        progress, family=family, adjust=adjust, given=given, missing=missing,
        feature_names=feature_names,
    )  # fmt: skip


def one_step_sis(
    studies: StudiesLike,
    y: ResponseLike | None = None,
    *,
    study: VectorLike | None = None,
    alpha1: float = 1e-4,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    adjust: CovariatesLike | None = None,
    given: ColumnsLike | None = None,
    ties: Ties = "efron",
    missing: Missing = "raise",
    n_jobs: int | None = None,
    random_state: RandomState | None = None,
    progress: bool | None = None,
    feature_names: NamesLike | None = None,
) -> Result:
    """Keep the columns with |T_k| > Phi^-1(1 - alpha1 / 2) in every study: step 1 of TSA-SIS alone.

    The arguments and ``details`` are those of :func:`tsa_sis`. A score is the least |T_k|, and a
    p-value the largest of the studies'. A column that is constant in any study scores 0.

    References
    ----------
    Ma, Ren and Tseng (2020), section 3.2.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.multi_study_design(2, n=1000, random_state=0)
    >>> sorted(ps.one_step_sis(data.studies).selected) == list(data.active)
    True
    """
    return _screen(
        "one_step_sis", OneStep(alpha1), (studies, y, study), keep, ties, n_jobs, random_state,
        progress, family=family, adjust=adjust, given=given, missing=missing,
        feature_names=feature_names,
    )  # fmt: skip


def min_sis(
    studies: StudiesLike,
    y: ResponseLike | None = None,
    *,
    study: VectorLike | None = None,
    alpha1: float = 1e-4,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    adjust: CovariatesLike | None = None,
    given: ColumnsLike | None = None,
    ties: Ties = "efron",
    missing: Missing = "raise",
    n_jobs: int | None = None,
    random_state: RandomState | None = None,
    progress: bool | None = None,
    feature_names: NamesLike | None = None,
) -> Result:
    """Rank the columns by the least, over the studies, of their absolute correlations with y.

    The arguments and ``details`` are those of :func:`tsa_sis`; ``alpha1`` serves only for kappa
    and L. By default it keeps floor(n / log n) columns, for the n of the largest study. Outside
    "gaussian" a correlation is the score test's z over the root of the number of rows, or of
    events. A column that is constant in any study scores 0.

    References
    ----------
    Ma, Ren and Tseng (2020), section 6.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.multi_study_design(2, n=400, random_state=0)
    >>> sorted(ps.min_sis(data.studies, keep=10).selected) == list(data.active)
    True
    """
    return _screen(
        "min_sis", LeastCorrelation(alpha1), (studies, y, study), keep, ties, n_jobs, random_state,
        progress, family=family, adjust=adjust, given=given, missing=missing,
        feature_names=feature_names,
    )  # fmt: skip


def _screen(
    method: str,
    combination: Combination,
    inputs: tuple[Any, Any, Any],
    keep: Any,
    ties: str,
    n_jobs: Any,
    random_state: Any,
    progress: Any,
    **options: Any,
) -> Result:
    one_of("ties", ties, ("efron", "breslow"))
    data = read_studies(*inputs, **options)
    if keep is None:
        largest = max(part.matrix.n for _, part in data.studies or ())
        keep = Own(combination.rule) if combination.rule else usual_size(largest)
    return screen(
        method,
        data,
        lambda data: AcrossStudies(data, combination, ties),
        keep=keep,
        n_jobs=n_jobs,
        random_state=random_state,
        progress=progress,
        ties=ties,
    )
