"""Minimum redundancy, maximum relevance."""

from __future__ import annotations

from typing import Literal

from pyscreen import _typing as t
from pyscreen._inputs.model_free import read_any_response
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import method
from pyscreen._methods.joint.forward import read_steps
from pyscreen._options import one_of, whole_number
from pyscreen._procedures.joint.mrmr import MOST_BINS, MRMR
from pyscreen._result.result import Result
from pyscreen.rules import Rule
from pyscreen.rules._fixed import as_rule

__all__ = ["mrmr", "usual_bins"]

Merit = Literal["quotient", "difference", "correlation"]


@method(
    "isis#relevance-against-redundancy",
    "n p a step",
    "it is related to y, and unlike those before",
    reader=read_any_response,
)
def mrmr(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    method: Merit = "quotient",
    keep: int | Rule | None = None,
    n_steps: int | None = None,
    bins: int | None = None,
    given: t.ColumnsLike | None = None,
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
) -> Result:
    """Minimum redundancy, maximum relevance: columns that are related to y, and unlike each other.

    The most relevant column enters first. Each step then takes the column of the best merit, which
    weighs its relevance to y against its mean redundancy with those before; of equal merits, the
    first. A constant column never enters. The result is an order, and has no p-values.

    Parameters
    ----------
    X : array-like of shape (n, p)
        As in :func:`sis`.
    y : array-like of shape (n,)
        Numbers, or classes as text or a ``pandas.Categorical``. A class may have one row.
    method : {"quotient", "difference", "correlation"}, default "quotient"
        "quotient" is the F statistic of y and the column, over the mean of max(``|r|``, 0.001),
        where r is a correlation. "difference" is I(x; y) less the mean of I(x; earlier column),
        for the mutual information I of their table, in nats. "correlation" is that difference with
        I = -log(1 - r^2) / 2; for classes, r^2 is the share of the column's variance between them.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default floor(n / log n) columns.
    n_steps : int, optional
        By default as many as ``keep`` asks for, and for a rule floor(n / log n).
    bins : int, optional
        For "difference", a column or a numeric y with more distinct values is cut into so many
        bins of equal width, each with its lower edge. By default 10, or n / 3 if that is less.
    given : optional
        Columns that enter first.
    missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.

    Returns
    -------
    Result
        The last column to enter scores 2, the one before it 3, and so on. The others score below
        1, in the order of their next merit. ``details`` has the columns that ``"entered"``, each
        ``"step_merit"``, and the ``"relevance"`` of every column.

    References
    ----------
    Ding and Peng (2005), Minimum redundancy feature selection from microarray gene expression
    data. Peng, Long and Ding (2005), Feature selection based on mutual information.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> ps.mrmr(X, y, keep=3).names
    ['M27891_at', 'X76223_s_at', 'D88422_at']
    """
    call = Call(mrmr, locals())
    if one_of("method", method, Merit) != "difference" and bins is not None:
        raise ValueError("bins applies only to method='difference'. Set that, or omit it.")
    if bins is not None and whole_number("bins", bins, least=2) > MOST_BINS:
        raise ValueError(f"bins must be at most {MOST_BINS}; got {bins}.")
    data = call.read()
    if data.response.values.ndim > 1:
        raise ValueError("y must be one column. dc_sis takes several responses.")
    rule = as_rule(keep, data.design.size)
    options = read_steps(n_steps, rule, data), method, int(bins or usual_bins(data.matrix.n))
    return call.screen(data, lambda data: MRMR(data, *options), rule)


def usual_bins(n: int) -> int:
    return min(10, max(2, n // 3))
