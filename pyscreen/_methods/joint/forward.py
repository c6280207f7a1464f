"""Forward regression."""

from __future__ import annotations

from typing import Any

from pyscreen import _typing as t
from pyscreen._families import FamilyName
from pyscreen._inputs.dataset import Dataset
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import method
from pyscreen._options import whole_number
from pyscreen._procedures.forward import Forward
from pyscreen._result.result import Result
from pyscreen.rules import EBIC, Rule, Top
from pyscreen.rules._fixed import as_rule, usual_size

__all__ = ["forward", "read_steps"]


@method("isis#forward-regression", "n p a step", "it adds most to those before")
def forward(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    n_steps: int | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    ties: t.Ties = "efron",
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    clusters: t.VectorLike | None = None,
    sample_weight: t.VectorLike | None = None,
    offset: t.VectorLike | None = None,
    strata: t.StrataLike | None = None,
    complete_cases: bool = False,
    factors: t.Factors | None = None,
) -> Result:
    """Forward regression: add, one at a time, the column that lowers the deviance most.

    In a linear model that is the column with the largest partial correlation, and a step updates
    one QR factorization with one pass over X. In the other families a step is a conditional
    screening by :func:`sis`. The steps end early at a perfect fit.

    Parameters
    ----------
    X, y, family
        As in :func:`sis`.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default floor(n / log n) columns. ``rules.EBIC()`` gives the model of Wang (2009).
    n_steps : int, optional
        By default as many as ``keep`` asks for, and for a rule floor(n / log n).
    adjust, given, ties, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.
    clusters, sample_weight, offset, strata, complete_cases
        As in :func:`sis`. Clusters matter only to the rule.
    factors
        As in :func:`sis`.

    Returns
    -------
    Result
        The last column to enter scores 2, the one before it 3, and so on. The others score at
        most 1, by what they would add next. ``details`` has the columns that ``"entered"``, in
        order, and each ``"step_deviance_drop"``.

    References
    ----------
    Wang (2009), Forward regression for ultra-high dimensional variable screening.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(200, 1000, coef=(2, -1), rho=0.5, random_state=0)
    >>> ps.forward(data.X, data.y, keep=ps.rules.EBIC()).names
    ['x0', 'x1']
    """
    call = Call(forward, locals())
    data = call.read()
    rule = as_rule(keep, data.design.size)
    steps = read_steps(n_steps, rule, data)
    return call.screen(data, lambda data: Forward(data, steps), rule)


def read_steps(n_steps: Any, rule: Rule, data: Dataset) -> int:
    """By default as many as the rule can keep."""
    if n_steps is not None:
        return whole_number("n_steps", n_steps)
    size = rule.k if isinstance(rule, Top) else rule.max_size if isinstance(rule, EBIC) else None
    return max(0, (size or usual_size(data.design.size)) - len(data.given))
