"""The designs of the paper on screening with estimating equations."""

from __future__ import annotations

from typing import Literal

import numpy as np

from pyscreen._data.survival import Surv
from pyscreen._options import generator, one_of, share, whole_number
from pyscreen._typing import Floats, RandomState
from pyscreen.simulate._designs import Simulation
from pyscreen.simulate._predictors import predictors

__all__ = ["eescreen_design"]


def eescreen_design(
    model: Literal["t_year", "aft"],
    n: int = 100,
    p: int = 20_000,
    *,
    structure: Literal["partial_orthogonality", "compound_symmetry"] = "partial_orthogonality",
    rho: float = 0.5,
    random_state: RandomState | None = None,
) -> Simulation:
    """A design of Zhao and Li, Sure screening for estimating equations in ultra-high dimensions.

    log T = 1.5 (x0 + ... + x9) - 0.8 (x10 + ... + x19) + e, with standard normal columns.
    Censoring times are exponential, at the rate that censors half of the population.

    Parameters
    ----------
    model : {"t_year", "aft"}
        e is logistic with mean -0.5 and scale 1, or standard normal. The paper's t0 is 0.005.
    n : int, default 100
    p : int, default 20,000
    structure : {"partial_orthogonality", "compound_symmetry"}, default "partial_orthogonality"
        The correlation is rho within independent blocks: nine of 10 columns, one of 910, and
        then blocks of 1,000. Or it is rho between all columns.
    rho : float, default 0.5
        The paper has 0.5 and 0.9 for the first structure, and 0.3 and 0.5 for the second.
    random_state : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.eescreen_design("aft", rho=0.9, random_state=0)
    >>> data.X.shape, len(data.active)
    ((100, 20000), 20)
    """
    one_of("model", model, ("t_year", "aft"))
    one_of("structure", structure, ("partial_orthogonality", "compound_symmetry"))
    p, rho, rng = whole_number("p", p, 20), share("rho", rho, closed=True), generator(random_state)
    X = predictors(n, p, random_state=rng)
    X *= np.sqrt(1 - rho)
    starts = [*range(0, min(p, 100), 10), *range(1000, p, 1000)]
    starts = starts if structure == "partial_orthogonality" else [0]
    coef, variance = np.append(np.repeat([1.5, -0.8], 10), np.zeros(p - 20)), 0.0
    for first, last in zip(starts, [*starts[1:], p], strict=True):
        X[:, first:last] += np.sqrt(rho) * rng.standard_normal((len(X), 1))
        variance += rho * coef[first:last].sum() ** 2 + (1 - rho) * np.sum(coef[first:last] ** 2)

    error = rng.logistic(-0.5, 1, len(X)) if model == "t_year" else rng.standard_normal(len(X))
    time = np.exp(X[:, :20] @ coef[:20] + error)
    end = rng.exponential(np.exp(-_log_rate(model, variance)), len(X))
    y = Surv(np.minimum(time, end), time <= end)
    return Simulation(X=X, y=y, active=np.arange(20), coef=coef)


def _log_rate(model: str, variance: float) -> float:
    """Minus the median of log T less the log of a unit exponential, from grids of quantiles."""
    from scipy.special import logit, ndtri

    def grid(size: int) -> Floats:
        return (np.arange(size) + 0.5) / size

    error = logit(grid(31)) - 0.5 if model == "t_year" else ndtri(grid(31))
    noise = np.subtract.outer(error, np.log(-np.log(grid(29))))
    return -float(np.median(np.add.outer(noise, np.sqrt(variance) * ndtri(grid(61)))))
