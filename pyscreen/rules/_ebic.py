"""The rule that keeps as many columns as the extended BIC asks for."""

import numpy as np

from pyscreen._fitting.criteria import (
    Criterion,
    design_effect,
    first_least,
    nested_deviances,
    read_gamma,
)
from pyscreen._options import whole_number
from pyscreen._scores.ranking import best
from pyscreen._statistics.categories import model_terms
from pyscreen.rules._base import Choice, Evidence, Rule
from pyscreen.rules._fixed import usual_size

__all__ = ["EBIC"]


class EBIC(Rule):
    """Fit the best 0, 1, 2, ... columns together, and keep the number with the least extended BIC.

        EBIC(k) = D + k (log n + 2 gamma log p),

    where D is the deviance of the maximum likelihood fit with the covariates, and for a linear
    model n log(RSS / TSS), so that the units of y do not matter. After a method without a family,
    the model is that of ``refit``. With clusters or sampling weights, D is divided by the design
    effect. After ``missing="omit"``, the fits fill each gap with the column's mean.

    Parameters
    ----------
    gamma : float, default 1
        0 gives BIC, which keeps too many when p is large.
    max_size : int, optional
        By default floor(n / log n).

    Notes
    -----
    ``result.details["ebic"]`` has the value for each number that was tried, from 0.

    References
    ----------
    Chen and Chen (2008, 2012); Wang (2009) for forward regression.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(200, 5000, random_state=0)
    >>> sorted(ps.sis(data.X, data.y, keep=ps.rules.EBIC()).names)
    ['x0', 'x1', 'x2']
    """

    __module__ = "pyscreen.rules"

    def __init__(self, gamma: float = 1.0, *, max_size: int | None = None) -> None:
        self.gamma = read_gamma("gamma", gamma)
        self.max_size = None if max_size is None else whole_number("max_size", max_size)

    def _choose(self, evidence: Evidence) -> Choice:
        evidence.require_one_study(self)
        data, matrix, scores = evidence.data, evidence.matrix, evidence.scores
        response, groups = data.response, matrix.groups
        if response.values.ndim > 1:
            raise ValueError("EBIC has no likelihood for several responses. Use another rule.")
        size = (self.max_size or usual_size(data.design.size)) - evidence.n_given
        ranked = best(scores.score, scores.usable(), size)
        units = (j if groups is None else groups.take(j).columns for j in ranked[:, np.newaxis])
        fits = nested_deviances(
            response, data.covariates(), (model_terms(data, some) for some in units)
        )
        criterion = Criterion(
            "ebic", matrix.units - evidence.n_given, self.gamma, design_effect(data)
        )
        classes = data.family.slopes(response)
        deviance, base = next(fits)
        values = [criterion(response, deviance, 0, 0)]
        for k, (deviance, rank) in enumerate(fits, 1):
            df = classes * (rank - base)
            if rank + data.design.codes.max() > matrix.n - 3 or criterion(
                response, 0.0, df, k
            ) > min(values):
                break  # no residual is left, or not even a perfect fit would do
            values.append(criterion(response, deviance, df, k))
        return Choice(ranked[: first_least(np.array(values))], {"ebic": np.array(values)})
