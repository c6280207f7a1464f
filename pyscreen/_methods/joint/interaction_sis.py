"""Screening the products of pairs of columns."""

from __future__ import annotations

import math
from typing import Literal

from pyscreen import _typing as t
from pyscreen._families import FamilyName
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import ONE_SLOPE, method
from pyscreen._options import one_of, positive, switch, whole_number
from pyscreen._procedures.joint.interactions import AmongPairs, Interactions
from pyscreen._result.result import Result
from pyscreen.rules import Rule
from pyscreen.rules._fixed import as_rule

__all__ = ["interaction_sis"]

Heredity = Literal["none", "weak", "strong"]


@method("interactions", "n p²", "its product with another matters", ONE_SLOPE)
def interaction_sis(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    heredity: Heredity = "none",
    n_main: int | None = None,
    squares: bool = True,
    null: Literal["auto", "classical"] = "auto",
    max_seconds: float = 600,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    ties: t.Ties = "efron",
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    factors: t.Factors | None = None,
) -> Result:
    """Screen pairs of columns, by how well their product explains what main effects leave.

    The columns are centred and scaled to Z. Main effects are fitted by forward regression, and
    leave the residual e: y less its fitted mean, or in other families the derivative of the
    log-likelihood. The pair j <= k scores ``|cor(Z_j Z_k, e)|``. Of equal scores the lower indices
    come first. A pair whose product is constant is never kept.

    Parameters
    ----------
    X, y, family
        As in :func:`sis`, but for "multinomial".
    keep : int or rule from :mod:`pyscreen.rules`, optional
        It counts and chooses pairs, by default floor(n / log n). A rule sees the best 2,000, and
        allows for the number of all pairs. ``Auxiliary`` does not apply.
    heredity : {"none", "weak", "strong"}, default "none"
        "none" scans all pairs. Under "weak" a pair needs one column among the parents, and under
        "strong" both. The parents are the main effects and, unless ``n_main`` is set, the columns
        that would add most to them, up to floor(n / log n) in all.
    n_main : int, optional
        The main effects to fit beside the given columns. By default they enter while the extended
        BIC falls. The steps end before a column that would fit y exactly, or separate it.
    squares : bool, default True
        Whether a column is also paired with itself.
    null : {"auto", "classical"}, default "auto"
        "classical" is the t test of a correlation, whose p-values are far too small for rare or
        skewed values. "auto" is the largest of that, a saddlepoint tail and a sandwich test.
    max_seconds : float, default 600
        A scan that is expected to take longer is refused at once, with that time.
    adjust, given, factors
        As in :func:`sis`. They are among the main effects, and a given column can be in a pair.
    ties, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.

    Returns
    -------
    Result
        ``details["pairs"]`` is a k x 2 array of indices, best first. Beside it are
        ``"pair_scores"``, the signed ``"pair_correlations"`` and ``"pair_pvalues"``, which do not
        allow for the ``"n_tests"`` pairs; and the ``"main"`` effects and any ``"parents"``.
        ``transform`` gives the products, and ``refit`` fits them beside their columns and the main
        effects.

        ``selected`` has the columns of the kept pairs. A column scores as its best pair, with its
        ``details["partner"]``. Its p-value is p times that pair's, or 1 if that is above 0.1.

    References
    ----------
    Yu, Bien and Tibshirani (2019), Reluctant interaction modeling. For heredity, Hao and Zhang
    (2014), Interaction screening for ultrahigh-dimensional data.

    Examples
    --------
    >>> import numpy as np
    >>> import pyscreen as ps
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 1000))
    >>> y = 2 * X[:, 0] + X[:, 3] * X[:, 7] + rng.standard_normal(200)
    >>> res = ps.interaction_sis(X, y, keep=ps.rules.EBIC())
    >>> res.details["main"].tolist(), res.details["pairs"].tolist()
    ([0], [[3, 7]])
    """
    call = Call(interaction_sis, locals())
    call.entry.require_value("null", null)
    options = (
        one_of("heredity", heredity, Heredity),
        None if n_main is None else whole_number("n_main", n_main, least=0),
        switch("squares", squares),
        null == "auto",
        math.inf if max_seconds == math.inf else positive("max_seconds", max_seconds),
    )
    data = call.read()
    rule = AmongPairs(as_rule(keep, data.design.size))
    return call.screen(data, lambda data: Interactions(data, rule.listed, *options), rule)
