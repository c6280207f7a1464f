"""Screening by rank correlation."""

from __future__ import annotations

from typing import Literal

from pyscreen._engine.pipeline import screen
from pyscreen._inputs.dataset import read_dataset
from pyscreen._inputs.model_free import read_ordered_response
from pyscreen._options import one_of
from pyscreen._result.result import Result
from pyscreen._statistics.ranks import RankCorrelation
from pyscreen._typing import MatrixLike, Missing, NamesLike, RandomState, ResponseLike
from pyscreen.rules import Rule

__all__ = ["rank_sis"]


def rank_sis(
    X: MatrixLike,
    y: ResponseLike,
    *,
    method: Literal["kendall", "spearman"] = "kendall",
    keep: int | Rule | None = None,
    missing: Missing = "raise",
    n_jobs: int | None = None,
    random_state: RandomState | None = None,
    progress: bool | None = None,
    feature_names: NamesLike | None = None,
) -> Result:
    """Screen by absolute rank correlation, which no monotone change of a variable alters.

    Kendall's tau-b is the number of concordant less discordant pairs of rows, over the root of
    the product of the numbers of pairs not tied in x and not tied in y. Spearman's rho is the
    correlation of the mid-ranks.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n, p)
    y : array-like of shape (n,)
        Numbers, two classes, or an ordered factor.
    method : {"kendall", "spearman"}, default "kendall"
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default floor(n / log n) columns. ``rules.FDR`` gives an adaptive threshold.
    missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.

    Returns
    -------
    Result
        ``coef`` is the signed correlation. The p-values are two-sided and allow for ties, as do
        those of R's ``cor.test(exact = FALSE)``: normal for Kendall, and t for Spearman,
        but never below 2 / n!.

    References
    ----------
    Li, Peng, Zhang and Zhu (2012), Robust rank correlation based screening.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> ps.rank_sis(X, y, keep=2).names
    ['M55150_at', 'X95735_at']
    """
    one_of("method", method, ("kendall", "spearman"))
    data = read_dataset(
        X, y, reader=read_ordered_response, missing=missing, feature_names=feature_names
    )
    return screen(
        "rank_sis",
        data,
        lambda data: RankCorrelation(data.response.values, method),
        keep=keep,
        n_jobs=n_jobs,
        random_state=random_state,
        progress=progress,
    )
