"""Regression designs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pyscreen._data.survival import Surv
from pyscreen._options import generator, one_of, real_number, share, whole_number
from pyscreen._pickling import Plain
from pyscreen._typing import Floats, Indices, RandomState
from pyscreen.simulate._predictors import Structure, predictors

__all__ = ["Simulation", "hidden_signal", "regression"]


@dataclass(eq=False, repr=False, kw_only=True)
class Simulation(Plain):
    """Simulated data with their true model.

    Attributes
    ----------
    X : ndarray of shape (n, p)
    y : ndarray or Surv
    active : ndarray of int
        The 0-based indices of the columns that y depends on.
    coef : ndarray of shape (p,), or None
        The true coefficients, if the model has a linear predictor.
    groups : ndarray of shape (p,), or None
        A label for each column, if the design has a partition.
    coordinates : ndarray of shape (p, d), or None
        The place of each column, if the design is spatial.
    study : ndarray of shape (n,), or None
        The study of each row, if there are several. ``coef`` then has a column for each, and
        ``studies`` is the list of their ``(X, y)``.
    """

    __module__ = "pyscreen.simulate"

    X: Floats
    y: Any
    active: Indices
    coef: Floats | None = None
    groups: Indices | None = None
    coordinates: Floats | None = None
    study: Indices | None = None

    @property
    def studies(self) -> list[tuple[Floats, Any]]:
        if self.study is None:
            return [(self.X, self.y)]
        return [(self.X[self.study == k], self.y[self.study == k]) for k in np.unique(self.study)]

    def __repr__(self) -> str:
        n, p = self.X.shape
        return f"Simulation(n={n}, p={p}, active={np.array2string(self.active, threshold=20)})"


def regression(
    n: int,
    p: int,
    *,
    coef: ArrayLike | Mapping[int, float] = (1.0, -1.0, 1.0),
    family: Literal["gaussian", "binomial", "poisson", "cox"] = "gaussian",
    rho: float = 0.0,
    structure: Structure = "autoregressive",
    intercept: float = 0.0,
    noise: float = 1.0,
    censoring: float = 0.3,
    random_state: RandomState | None = None,
) -> Simulation:
    """A linear, logistic, Poisson or Cox model with the linear predictor intercept + X coef.

    Parameters
    ----------
    n, p : int
    coef : sequence or dict, default (1, -1, 1)
        The coefficients of the first columns, or a dict from column index to coefficient.
    family : {"gaussian", "binomial", "poisson", "cox"}, default "gaussian"
    rho, structure
        The correlation of the columns, as in :func:`predictors`.
    intercept : float, default 0
        For "cox", the logarithm of the constant baseline hazard.
    noise : float, default 1
        The standard deviation of the errors, for "gaussian".
    censoring : float, default 0.3
        The expected share of censored rows, for "cox". Censoring times are exponential.
    random_state : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(200, 5000, family="cox", random_state=0)
    >>> ps.metrics.minimum_model_size(ps.sis(data.X, data.y), data.active)
    3
    """
    one_of("family", family, ("gaussian", "binomial", "poisson", "cox"))
    beta = _coefficients(coef, whole_number("p", p))
    rng = generator(random_state)
    X = predictors(n, p, rho=rho, structure=structure, random_state=rng)
    active = np.flatnonzero(beta)
    eta = real_number("intercept", intercept) + X[:, active] @ beta[active]
    y: Any
    if family == "gaussian":
        y = eta + real_number("noise", noise) * rng.standard_normal(len(eta))
    elif family == "binomial":
        y = (rng.logistic(size=len(eta)) < eta).astype(np.int64)
    elif family == "poisson":
        y = rng.poisson(np.exp(eta))
    else:
        y = _survival(eta, censoring, rng)
    return Simulation(X=X, y=y, active=active, coef=beta)


def hidden_signal(
    n: int, p: int, *, rho: float = 0.5, random_state: RandomState | None = None
) -> Simulation:
    """A linear model that marginal screening cannot recover.

    With columns counted from 0, y = 5 (x0 + x1 + x2) - 15 sqrt(rho) x3 + x4 + N(0, 1). Column 3
    has the correlation sqrt(rho) with all others but column 4, which makes it uncorrelated with
    y. Column 4 is independent of all, and weak. The rest have the correlation rho.

    Parameters
    ----------
    n, p : int
        p is at least 5.
    rho : float, default 0.5
    random_state : int or numpy.random.Generator, optional

    References
    ----------
    Fan and Lv (2008), Sure independence screening for ultrahigh dimensional feature space: the
    third simulated example for iterated screening.

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.simulate.hidden_signal(100, 1000, random_state=0)
    Simulation(n=100, p=1000, active=[0 1 2 3 4])
    """
    rho, rng = share("rho", rho), generator(random_state)
    X = predictors(n, whole_number("p", p, least=5), random_state=rng)
    factor_and_weak = X[:, 3:5].copy()
    X *= np.sqrt(1 - rho)
    X += np.sqrt(rho) * factor_and_weak[:, :1]
    X[:, 3:5] = factor_and_weak
    beta = _coefficients([5, 5, 5, -15 * np.sqrt(rho), 1], X.shape[1])
    y = X[:, :5] @ beta[:5] + rng.standard_normal(len(X))
    return Simulation(X=X, y=y, active=np.arange(5), coef=beta)


def _coefficients(coef: Any, p: int) -> Floats:
    beta = np.zeros(p)
    for index, value in coef.items() if hasattr(coef, "items") else enumerate(np.atleast_1d(coef)):
        column = whole_number("An index in coef", index, least=0)
        if column >= p:
            raise ValueError(f"coef has a value for column {column}, but p is {p}. Raise p.")
        beta[column] = real_number("A value in coef", value)
    return beta


def _survival(eta: Floats, censoring: float, rng: np.random.Generator) -> Surv:
    from scipy.optimize import brentq
    from scipy.special import expit

    time = rng.exponential(np.exp(-eta))
    if censoring == 0:
        return Surv(time, np.ones(len(eta)))
    wanted = share("censoring", censoring)
    # At the censoring rate c, a row with the hazard h is censored with probability c / (c + h).
    log_rate = brentq(lambda c: expit(c - eta).mean() - wanted, eta.min() - 40, eta.max() + 40)
    end = rng.exponential(np.exp(-log_rate), len(eta))
    return Surv(np.minimum(time, end), time <= end)
