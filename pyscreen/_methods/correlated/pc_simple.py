"""The PC-simple algorithm."""

from __future__ import annotations

from typing import Literal

from pyscreen import _typing as t
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import LINEAR, method
from pyscreen._options import share, whole_number
from pyscreen._procedures.pc_simple import PCSimple
from pyscreen._result.result import Result
from pyscreen.rules import Rule
from pyscreen.rules._fixed import Own

__all__ = ["pc_simple"]


@method("covariance#pc-simple", "n p, then more", "no few others explain its effect", LINEAR)
def pc_simple(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    alpha: float = 0.05,
    max_order: int | None = None,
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
    """Keep the columns that no small set of other columns separates from y.

    Order 0 keeps the columns that are correlated with y. Order m drops a column j if, for some m
    others S that passed order m - 1,

        z = sqrt(n - m - 3) |atanh r(y, x_j | S)| <= Phi^-1(1 - alpha / 2).

    It ends when no column has m others left. The order of the columns does not matter, and
    duplicates do not separate each other. A column that is uncorrelated with y is never found.

    Parameters
    ----------
    X, y
        As in :func:`sis`. Each covariate takes one from n.
    alpha : float, default 0.05
        The level of each test.
    max_order : int, optional
        Without it, an order that may take more than 1e9 tests is refused; with it, 1e12.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default the columns that pass every order.
    family, adjust, given, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`; the only family is "gaussian".
    factors
        As in :func:`sis`.

    Returns
    -------
    Result
        A score is the number of orders passed, plus z / (1 + z) for the least z that was met.
        ``details`` has that ``"least_z"``, the active set of each of the ``"stages"``, and the
        ``"separating_sets"`` of the columns that fell after order 0.

    References
    ----------
    Buhlmann, Kalisch and Maathuis (2010), Variable selection in high-dimensional linear models:
    partially faithful distributions and the PC-simple algorithm.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(300, 1000, coef=(1, 1, 1), rho=0.5, random_state=0)
    >>> sorted(ps.pc_simple(data.X, data.y, alpha=0.001).names)
    ['x0', 'x1', 'x2']
    """
    call = Call(pc_simple, locals())
    data = call.read()
    level = share("alpha", alpha)
    order = None if max_order is None else whole_number("max_order", max_order, least=0)
    rule = Own(f"never separated at alpha = {level:g}") if keep is None else keep
    return call.screen(data, lambda data: PCSimple(data, level, order), rule)
