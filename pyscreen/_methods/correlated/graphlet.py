"""Graphlet screening."""

from __future__ import annotations

from typing import Literal

from pyscreen import _typing as t
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import LINEAR, method
from pyscreen._options import positive, share, whole_number
from pyscreen._procedures.screen_and_clean import ScreenAndClean
from pyscreen._result.result import Result
from pyscreen.rules import Rule
from pyscreen.rules._fixed import Own

__all__ = ["graphlet"]


@method("covariance#graphlet-screening", "n p²", "it matters beside a few neighbours", LINEAR)
def graphlet(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    delta: float | None = None,
    max_size: int | None = None,
    sigma: float | None = None,
    n_signals: float | None = None,
    min_effect: float | None = None,
    q0: float = 0.25,
    max_rounds: int = 3,
    keep: int | Rule | None = None,
    family: Literal["gaussian"] | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    factors: t.Factors | None = None,
) -> Result:
    """Screen small connected sets of correlated columns, then clean by penalized least squares.

    The graph links columns with |r| >= ``delta``. Screening goes through its connected sets, small
    ones first. The new columns D of a set join its retained columns F if they lower the residual
    sum of squares by more than 2 q(D, F) sigma^2 log p, with the paper's largest q. Cleaning
    minimizes, in each component of the retained columns,

        RSS / sigma^2 + 2 log(p / n_signals) #{beta != 0},

    over coefficients that are 0 or at least ``min_effect`` in size. It tries every pattern of up
    to 8 columns, and searches locally in a larger component. Each round first removes what the
    last fit contributes through the correlations below ``delta``; the first fit is forward
    regression up to its last significant step, which also gives the defaults. The method suits a
    sparse graph.

    Parameters
    ----------
    X, y
        As in :func:`sis`. It holds a copy of X.
    delta : float, optional
        By default 1 / log p, or the largest correlation to be expected by chance if that is more.
    max_size : {1, 2, 3}, optional
        Of a screened set. By default 3, or 2 if there would be more than 100,000 sets.
    sigma, n_signals : float, optional
        The standard deviation of the errors, and the expected number of active columns.
    min_effect : float, optional
        Per standard deviation of a column. By default sigma sqrt(2 log p / n).
    q0 : float, default 0.25
        The q of a set that is too correlated to be detected at that effect.
    max_rounds : int, default 3
        Of screening and cleaning.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default the columns whose coefficients are not 0.
    family, adjust, given, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`; the only family is "gaussian".
    factors
        As in :func:`sis`.

    Returns
    -------
    Result
        ``coef`` is per standard deviation of the column, or of its residual on the covariates; NaN
        for a given column.
        ``details`` has the mask ``"retained"`` by screening, and the ``"delta"``, ``"sigma"``,
        ``"n_signals"`` and ``"min_effect"`` used.

    References
    ----------
    Jin, Zhang and Zhang (2014), Optimality of graphlet screening in high dimensional variable
    selection.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(400, 500, coef=(1, -1), rho=0.6, random_state=0)
    >>> sorted(ps.graphlet(data.X, data.y).names)
    ['x0', 'x1']
    """
    call = Call(graphlet, locals())
    data = call.read()
    if max_size is not None and whole_number("max_size", max_size) > 3:
        raise ValueError(f"max_size must be 1, 2 or 3; got {max_size}.")
    options = (
        None if delta is None else share("delta", delta),
        None if max_size is None else int(max_size),
        None if sigma is None else positive("sigma", sigma),
        None if n_signals is None else positive("n_signals", n_signals),
        None if min_effect is None else positive("min_effect", min_effect),
        positive("q0", q0),
        whole_number("max_rounds", max_rounds),
    )
    rule = Own() if keep is None else keep
    return call.screen(data, lambda data: ScreenAndClean(data, *options), rule)
