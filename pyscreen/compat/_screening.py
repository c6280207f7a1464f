"""R's screening::screening."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from pyscreen._engine.executor import Executor
from pyscreen._engine.threads import single_threaded_blas
from pyscreen._fitting.criteria import nested_deviances, read_gamma
from pyscreen._fitting.projection import Projection
from pyscreen._inputs.dataset import Dataset, read_dataset
from pyscreen._methods.joint.holp import read_ridge
from pyscreen._options import one_of, switch, whole_number
from pyscreen._procedures.forward import Forward
from pyscreen._scores.base import Flag, Scores
from pyscreen._scores.ranking import best, rank
from pyscreen._statistics.ranks import RankCorrelation
from pyscreen._statistics.regression import MaximumLikelihood, regression
from pyscreen._typing import Array, Floats, Indices, MatrixLike, ResponseLike
from pyscreen.compat._results import ScreeningResult
from pyscreen.compat._separated import as_glm_stops

__all__ = ["screening"]


def screening(
    x: MatrixLike,
    y: ResponseLike,
    method: Literal["holp", "sis", "rrcs", "forward"] = "holp",
    num_select: int | None = None,
    family: Literal["gaussian", "binomial", "poisson"] = "gaussian",
    *,
    ebic: bool = False,
    ebic_gamma: float = 1,
) -> ScreeningResult:
    """Screening with the arguments and the answers of R's package screening.

    Its logistic and Poisson fits have no intercept, and its EBIC, D + k (log n + 2 gamma log p),
    takes the raw residual sum of squares as D. For new work use :func:`pyscreen.holp`,
    :func:`pyscreen.sis`, :func:`pyscreen.rank_sis` or :func:`pyscreen.forward`.

    Parameters
    ----------
    x, y
        As in :func:`pyscreen.sis`.
    method : {"holp", "sis", "rrcs", "forward"}, default "holp"
    num_select : int, optional
        By default floor(n / 2).
    family : {"gaussian", "binomial", "poisson"}, default "gaussian"
        "rrcs" takes only the first.
    ebic : bool, default False
        Whether EBIC chooses the number of columns.
    ebic_gamma : float, default 1

    Returns
    -------
    ScreeningResult

    References
    ----------
    Wang and Leng (2016); Li, Peng, Zhang and Zhu (2012) for "rrcs"; Wang (2009).

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(200, 600, coef=(3, 2, 1), random_state=0)
    >>> ps.compat.screening(data.X, data.y, num_select=3)
    ScreeningResult(screen=[1, 2, 3], method='holp')
    """
    one_of("method", method, ("holp", "sis", "rrcs", "forward"))
    if str(family) == "cox":
        raise ValueError(
            "For family='cox' R's screening fails, or with 'holp' gives indices that are one too "
            "small. Use pyscreen's holp, sis or forward."
        )
    one_of("family", family, ("gaussian", "binomial", "poisson"))
    if method == "rrcs" and family != "gaussian":
        raise ValueError("method='rrcs' takes only family='gaussian'. Use that, or rank_sis.")
    ebic, gamma = switch("ebic", ebic), read_gamma("ebic_gamma", ebic_gamma)
    data = read_dataset(x, y, family=family)
    n = data.matrix.n
    size = n // 2 if num_select is None else whole_number("num_select", num_select)
    size, ridge = n if ebic else size, read_ridge(1 if family == "gaussian" else n - 1, data.family)
    cost = ebic * (math.log(n) + 2 * gamma * math.log(data.matrix.p))
    with single_threaded_blas():
        ranking = _ranking(data, method, size, ridge, cost)
        ranking = _by_ebic(data, ranking, cost) if ebic else ranking
    return ScreeningResult(screen=ranking + 1, method=method)


class Increases(RankCorrelation):
    """From the c pairs in which x rises along a stable sort of y, |c / (n (n - 1)) - 1 / 4|."""

    def __init__(self, y: Floats) -> None:
        super().__init__(np.argsort(np.argsort(y, kind="stable")).astype(float), "kendall")

    def finish(self, *arrays: Array) -> Scores:
        (cross, untied, _), flag = arrays[0].T, arrays[1]
        rising = (cross + untied / 2) / 2
        return Scores(np.abs(rising / self.pairs - 0.25), flag)


def _ranking(data: Dataset, method: str, size: int, ridge: float | None, cost: float) -> Indices:
    walker, none = Executor(), np.empty(0, np.intp)
    if method == "forward" and not data.family.linear:
        return _forward(data, size, cost, walker)
    if method == "holp":
        scores = Projection(data, ridge, intercept=False).run(walker)
    elif method == "forward":
        scores = Forward(data, size).run(walker)
    elif method == "rrcs":
        scores = walker.score(data.matrix, Increases(data.response.values))
    else:
        scores = _given(data, none, walker)
    return rank(scores.score, ~scores.marked(Flag.CONSTANT))[:size]


def _given(data: Dataset, held: Indices, walker: Executor) -> Scores:
    data = data.holding(held)
    fits = regression(data.response, data.basis(), intercept=False)
    if isinstance(fits, MaximumLikelihood):
        return as_glm_stops(data, fits, walker)
    return walker.score(data.matrix, fits)


def _forward(data: Dataset, size: int, cost: float, walker: Executor) -> Indices:
    """R goes on past a perfect fit. With a cost a column, it may end where EBIC cannot fall."""
    held, least = np.empty(0, np.intp), math.inf
    while len(held) < min(size, data.matrix.n - 2) and len(held) * cost < least:
        scores = _given(data, held, walker)
        free = ~scores.marked(Flag.CONSTANT)
        free[held] = False
        if not free.any():
            break
        held = np.append(held, best(scores.score, free, 1))
        if cost:
            fits = nested_deviances(data.response, data.matrix.read(held), [], False)
            least = min(least, next(fits)[0] + len(held) * cost)
    return held


def _by_ebic(data: Dataset, ranking: Indices, cost: float) -> Indices:
    response = data.response
    unit = response.values.var() if response.family.linear else 1.0
    additions = map(data.matrix.read, ranking[:, np.newaxis])
    fits = nested_deviances(response, data.covariates(), additions, intercept=False)
    values = [math.inf]
    next(fits)
    for k, (deviance, _) in enumerate(fits, 1):
        if k * cost > min(values):
            break
        values.append(unit * deviance + k * cost)
    return ranking[: int(np.argmin(values))]
