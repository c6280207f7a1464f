"""Screening by distance correlation, with a fixed or an adaptive threshold."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Literal

import numpy as np

from pyscreen import _typing as t
from pyscreen._data.groups import read_groups
from pyscreen._inference.nulls import CLASSICAL, Calibrated, Permutation
from pyscreen._inputs.dataset import Dataset
from pyscreen._inputs.model_free import read_any_response
from pyscreen._messages import count, warn
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import method
from pyscreen._options import one_of, share, whole_number
from pyscreen._result.result import Result
from pyscreen._statistics.distance.correlation import DistanceCorrelation
from pyscreen.rules import FDR, Rule
from pyscreen.rules._error_rates import Correction

__all__ = ["adc_sis", "dc_sis"]

LIBERAL_T = (
    "The published t reference does not control the false discovery rate; null='calibrated' does."
)
ABOUT = {"reader": read_any_response, "categories": True, "marginal": True}
FEWEST_PERMUTATIONS, MOST_PERMUTATIONS = 999, 99_999  # by default


@method("distance", "n p log n", "y depends on it in any way", **ABOUT)
def dc_sis(
    X: t.MatrixLike,
    Y: t.ResponseLike,
    *,
    groups: t.GroupsLike | None = None,
    keep: int | Rule | None = None,
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
) -> Result:
    """Screen by distance correlation, which detects any kind of dependence.

    With A and B the doubly centred matrices of distances among the rows of a predictor and of Y,

        dCor^2 = sum(A B) / sqrt(sum(A^2) sum(B^2)).

    The score is dCor, as ``energy::dcor`` gives it in R.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n, p)
        Columns of the pandas type ``category`` are classes, all equally far apart.
    Y : array-like of shape (n,) or (n, q)
        Numbers or classes. Several columns are one point in space, in the units given.
    groups : array-like of shape (p,), or dict, optional
        A label for each column, or a dict from each group's name to its columns. A group is one
        predictor, a point in space; its columns share its score and are kept together. Columns in
        no group stand alone. ``keep`` then counts groups.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default floor(n / log n).
    missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.

    Returns
    -------
    Result
        The p-values are those of ``adc_sis(null="calibrated")``. ``details`` has ``"dcor"``, the
        bias-corrected ``"bcdcor"`` and its statistic ``"t"``. With ``groups`` it also has the
        names ``"groups"``, their ``"group_scores"``, the ``"selected_groups"``, best first, and
        each column's ``"group"``.

    References
    ----------
    Szekely, Rizzo and Bakirov (2007) for distance correlation; Li, Zhong and Zhu (2012), Feature
    screening via distance correlation learning.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X = ps.simulate.predictors(200, 1000, random_state=0)
    >>> ps.dc_sis(X, X[:, 7] ** 2, keep=1).names
    ['x7']
    """
    call = Call(dc_sis, locals())
    prepare = partial(DistanceCorrelation, corrected=False, calibrate=True)
    return call.screen(_read(call), prepare, keep, null=Calibrated())


@method("distance", "n p log n", "a test rejects its independence of y", **ABOUT)
def adc_sis(
    X: t.MatrixLike,
    Y: t.ResponseLike,
    *,
    fdr: float = 0.1,
    correction: Correction = "by",
    null: Literal["t", "calibrated", "permutation"] = "t",
    groups: t.GroupsLike | None = None,
    n_permutations: int | None = None,
    keep: int | Rule | None = None,
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
) -> Result:
    """Adaptive screening: keep the predictors whose test of independence from Y is significant.

    The score is the bias-corrected distance correlation R, as ``energy::bcdcor`` gives it in R,
    and can be negative. The published test refers

        t = sqrt(v) R / sqrt(1 - R^2),  v = n (n - 3) / 2 - 1,

    to the upper tail of Student's t with v degrees of freedom. That is the default, but it does
    not control the false discovery rate; ``null="calibrated"`` does.

    Parameters
    ----------
    X, Y, groups
        As in :func:`dc_sis`.
    fdr : float, default 0.1
        The largest q-value to keep.
    correction : {"by", "bh"}, default "by"
        Benjamini and Yekutieli's, as the paper's algorithm has it, or Benjamini and Hochberg's,
        which gives its tables.
    null : {"t", "calibrated", "permutation"}, default "t"
        "calibrated" approximates each predictor's permutation distribution from its moments.
        "permutation" draws from it, stopping once 20 draws reach the observed value.
    n_permutations : int, optional
        The most for one predictor, with ``null="permutation"``. By default enough for a lone
        predictor to be kept, but between 999 and 99,999.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        Replaces the rule that ``fdr`` and ``correction`` make.
    missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.

    Returns
    -------
    Result
        With the ``details`` of :func:`dc_sis`.

    References
    ----------
    Wen, Zhu, Chen and Wang, Adaptive model-free sure independence screening; Szekely and Rizzo
    (2013) for the t test; Besag and Clifford (1991) for the sequential permutation test.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X = ps.simulate.predictors(200, 1000, random_state=0)
    >>> ps.adc_sis(X, X[:, 7] ** 2, null="calibrated").names
    ['x7']
    """
    call = Call(adc_sis, locals())
    one_of("null", null, ("t", "calibrated", "permutation"))
    rule, tested = FDR(share("fdr", fdr), correction=correction), getattr(keep, "_needs_pvalues", 0)
    if n_permutations is not None and null != "permutation":
        raise ValueError("n_permutations applies only to null='permutation'. Set that, or omit it.")
    data, chosen = _read(call), CLASSICAL if null == "t" else Calibrated()
    if null == "permutation":
        chosen = Permutation(
            _permutations(n_permutations, keep if tested else rule, data), call.rng
        )
    prepare = partial(DistanceCorrelation, corrected=True, calibrate=null == "calibrated")
    result = call.screen(data, prepare, rule if keep is None else keep, null=chosen)
    result._notes += [LIBERAL_T] * (null == "t")
    if null == "permutation" and (keep is None or tested):
        _warn_if_too_few(result)
    return result


def _read(call: Call) -> Dataset:
    data = call.read()
    data.matrix.groups = read_groups(call.options["groups"], data.matrix)
    return data


def _permutations(wanted: Any, rule: Any, data: Dataset) -> int:
    if wanted is not None:
        return whole_number("n_permutations", wanted)
    tests = data.matrix.units
    enough = (
        tests * (math.log(tests) + 1 if getattr(rule, "correction", "") == "by" else 1) / rule.q
    )
    return min(max(FEWEST_PERMUTATIONS, math.ceil(enough)), MOST_PERMUTATIONS)


def _warn_if_too_few(result: Result) -> None:
    most = result.details["n_permutations"]
    unbeaten = np.sum((np.asarray(result.pvalues) <= 1 / (most + 1)) & ~result.mask)
    if unbeaten:
        warn(
            f"{count(unbeaten, 'column')} beat all {most:,} permutations, which is too few for so "
            "many tests, and so cannot be kept. Raise n_permutations, or use null='calibrated'."
        )
