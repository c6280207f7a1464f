"""Marginal screening across several studies."""

from __future__ import annotations

from pyscreen import _typing as t
from pyscreen._families import FamilyName
from pyscreen._inference.nulls import NullName
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import ONE_SLOPE, method
from pyscreen._result.result import Result
from pyscreen._statistics.studies import AcrossStudies
from pyscreen._statistics.two_step import Combination, LeastCorrelation, OneStep, TwoStep
from pyscreen.rules import Rule
from pyscreen.rules._fixed import Own, usual_size

__all__ = ["min_sis", "one_step_sis", "tsa_sis"]


@method("studies", "n p", "it matters in every study, if only weakly", ONE_SLOPE, marginal=True)
def tsa_sis(
    studies: t.StudiesLike,
    y: t.ResponseLike | None = None,
    *,
    study: t.VectorLike | None = None,
    alpha1: float = 1e-4,
    alpha2: float = 0.05,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    ties: t.Ties = "efron",
    missing: t.MissingOrOmit = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    null: NullName = "auto",
    n_permutations: int | None = None,
    clusters: t.VectorLike | None = None,
    sample_weight: t.VectorLike | None = None,
    offset: t.VectorLike | None = None,
    strata: t.StrataLike | None = None,
    complete_cases: bool = False,
    factors: t.Factors | None = None,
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
    family : str, optional
        As in :func:`sis`, but not "multinomial". Outside "gaussian", T_k is the signed z of the
        score test.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default the columns that step 2 keeps.
    adjust : optional
        As in :func:`sis`; for separate studies, a list or dict with the covariates of each. They
        are fitted within each study, and u then multiplies the residuals.
    given, ties, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`. A mean is that of the study.
    null, n_permutations
        As in :func:`sis`. A T_k whose p-value is corrected becomes the z that has that p-value,
        so here the null also changes the scores and the selection.
    clusters, sample_weight, offset, strata, complete_cases
        As in :func:`sis`. For separate studies, the first four are given as ``adjust`` is.
    factors
        As in :func:`sis`.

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
    return _screen(Call(tsa_sis, locals()), TwoStep(alpha1, alpha2))


@method("studies", "n p", "it is significant in every study", ONE_SLOPE, marginal=True)
def one_step_sis(
    studies: t.StudiesLike,
    y: t.ResponseLike | None = None,
    *,
    study: t.VectorLike | None = None,
    alpha1: float = 1e-4,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    ties: t.Ties = "efron",
    missing: t.MissingOrOmit = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    null: NullName = "auto",
    n_permutations: int | None = None,
    clusters: t.VectorLike | None = None,
    sample_weight: t.VectorLike | None = None,
    offset: t.VectorLike | None = None,
    strata: t.StrataLike | None = None,
    complete_cases: bool = False,
    factors: t.Factors | None = None,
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
    return _screen(Call(one_step_sis, locals()), OneStep(alpha1))


@method("studies", "n p", "it is correlated with y in every study", ONE_SLOPE, marginal=True)
def min_sis(
    studies: t.StudiesLike,
    y: t.ResponseLike | None = None,
    *,
    study: t.VectorLike | None = None,
    alpha1: float = 1e-4,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    ties: t.Ties = "efron",
    missing: t.MissingOrOmit = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    null: NullName = "auto",
    n_permutations: int | None = None,
    clusters: t.VectorLike | None = None,
    sample_weight: t.VectorLike | None = None,
    offset: t.VectorLike | None = None,
    strata: t.StrataLike | None = None,
    complete_cases: bool = False,
    factors: t.Factors | None = None,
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
    return _screen(Call(min_sis, locals()), LeastCorrelation(alpha1))


def _screen(call: Call, combination: Combination) -> Result:
    data, keep = call.read(), call.options["keep"]
    if keep is None:
        largest = max(part.design.size for _, part in data.studies or ())
        keep = Own(combination.rule) if combination.rule else usual_size(largest)
    null = call.null(data)
    return call.screen(data, lambda d: AcrossStudies(d, combination, null), keep, null=null)
