"""Tilted correlation screening."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pyscreen import _typing as t
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import LINEAR, method
from pyscreen._methods.joint.forward import read_steps
from pyscreen._options import share, whole_number
from pyscreen._procedures.tilting import Tilting
from pyscreen._result.result import Result
from pyscreen.rules import EBIC, Rule
from pyscreen.rules._fixed import as_rule

__all__ = ["tilting"]


@method("covariance#tilting", "n p²", "it beats its correlated rivals", LINEAR)
def tilting(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    rescaling: int = 2,
    threshold: ArrayLike | None = None,
    max_size: int | None = None,
    n_steps: int | None = None,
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
    """Forward regression in which the best column competes with those that it is correlated with.

    At each step the columns and y are residuals on the columns that entered, of norm 1. With P
    the projection on the columns whose correlation with x_j passes ``threshold``, its tilted
    correlation is

        x_j' (I - P) y / s,

    where s is |(I - P) x_j|^2 for rescaling 1, and |(I - P) x_j| |(I - P) y| for rescaling 2. Of
    the column most correlated with y and those linked to it, the largest in size enters.

    Parameters
    ----------
    X, y
        As in :func:`sis`. It holds a copy of X.
    rescaling : {1, 2}, default 2
        1 gives a regression coefficient, and 2 a partial correlation.
    threshold : float, or a sequence with one for each step, optional
        By default the least correlation that Benjamini and Hochberg's rule accepts among all pairs
        of columns, at the rate p^-1/2. It is chosen once, from the exact null distribution.
    max_size : int, optional
        The most columns that one is linked to, strongest first; by default n / 2.
    n_steps : int, optional
        As in :func:`forward`.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default ``rules.EBIC()``.
    family, adjust, given, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`; the only family is "gaussian".
    factors
        As in :func:`sis`.

    Returns
    -------
    Result
        As of :func:`forward`, with the first ``details["correlation_threshold"]``.

    References
    ----------
    Cho and Fryzlewicz (2012), High dimensional variable selection via tilting.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(200, 500, coef=(2, -2, 2), rho=0.8, random_state=0)
    >>> sorted(ps.tilting(data.X, data.y).names)
    ['x0', 'x1', 'x2']
    """
    call = Call(tilting, locals())
    data = call.read()
    if whole_number("rescaling", rescaling) > 2:
        raise ValueError(f"rescaling must be 1 or 2; got {rescaling}.")
    listed = [] if threshold is None else np.atleast_1d(threshold).tolist()
    levels = (
        np.array([share("threshold", value, closed=True) for value in listed]) if listed else None
    )
    size = data.matrix.n // 2 if max_size is None else whole_number("max_size", max_size)
    rule = EBIC() if keep is None else as_rule(keep, data.matrix.n)
    steps = read_steps(n_steps, rule, data)
    return call.screen(data, lambda data: Tilting(data, steps, levels, int(rescaling), size), rule)
