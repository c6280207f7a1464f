"""The designs of the paper on adaptive distance-correlation screening."""

from __future__ import annotations

from typing import Literal

import numpy as np

from pyscreen._options import generator, one_of, whole_number
from pyscreen._typing import Floats, RandomState
from pyscreen.simulate._designs import Simulation
from pyscreen.simulate._predictors import predictors

__all__ = ["adc_design"]

Scenario = Literal["motivating", "1.a", "1.b", "1.c", "1.d", "1.e", "2.a", "2.b"]


def adc_design(
    scenario: Scenario,
    n: int = 200,
    p: int | None = None,
    *,
    n_active: int | None = None,
    random_state: RandomState | None = None,
) -> Simulation:
    """A design of Wen, Zhu, Chen and Wang, Adaptive model-free sure independence screening.

    The columns are standard normal, and j and k have the correlation 0.5^|j - k|. Each b below is
    drawn anew as 4 log(n) / sqrt(n) + |N(0, 1)|, and is negative with probability 0.4. Columns
    count from 0, and e is N(0, 1). In 1.a to 1.e, x11 is 1 below its median and otherwise 0.

    ==========  ===========================================================================
    motivating  y = sum of b x over ``n_active`` columns chosen at random, + e
    1.a         y = 2 b x0 + 0.5 b x1 + 3 b x11 + 2 b x21 + e
    1.b         as 1.a, with sin(x0)
    1.c         as 1.a, with x21^2
    1.d         y = 2 b x0 x1 + 3 b x11 + 2 b x21 + e
    1.e         y = 2 b x0 x1 + 3 b x11 x21 + e
    2.a         Y is two standard normals with the correlation sin(0.8 x0 + 0.6 x1)
    2.b         the same with tanh(s / 2), where s sums x0 to x3 with Uniform(1, 2) weights
    ==========  ===========================================================================

    Parameters
    ----------
    scenario : str
    n : int, default 200
    p : int, optional
        By default the paper's: 100 for "motivating", and otherwise 1,000.
    n_active : int, optional
        For "motivating" alone; by default 5. The paper goes from 5 to 50.
    random_state : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.simulate.adc_design("1.d", n=100, random_state=0)
    Simulation(n=100, p=1000, active=[ 0  1 11 21])
    """
    one_of("scenario", scenario, Scenario)
    if scenario == "motivating":
        least = whole_number("n_active", 5 if n_active is None else n_active)
    elif n_active is None:
        least = {"2.a": 2, "2.b": 4}.get(scenario, 22)
    else:
        raise ValueError(f"n_active applies only to 'motivating'; {scenario} fixes its columns.")
    usual = 100 if scenario == "motivating" else 1000
    rng = generator(random_state)
    X = predictors(
        n, whole_number("p", usual if p is None else p, least), rho=0.5, random_state=rng
    )
    if scenario == "motivating":
        return _linear(X, least, rng)
    return (_univariate if scenario.startswith("1") else _bivariate)(scenario, X, rng)


def _draw_coefficients(n: int, size: int, rng: np.random.Generator) -> Floats:
    signs = np.where(rng.random(size) < 0.4, -1, 1)
    return signs * (4 * np.log(n) / np.sqrt(n) + np.abs(rng.standard_normal(size)))


def _linear(X: Floats, size: int, rng: np.random.Generator) -> Simulation:
    n, p = X.shape
    active, coef = np.sort(rng.choice(p, size, replace=False)), np.zeros(p)
    coef[active] = _draw_coefficients(n, size, rng)
    y = X[:, active] @ coef[active] + rng.standard_normal(n)
    return Simulation(X=X, y=y, active=active, coef=coef)


def _univariate(scenario: str, X: Floats, rng: np.random.Generator) -> Simulation:
    active = np.array([0, 1, 11, 21])
    X[:, 11] = X[:, 11] < np.median(X[:, 11])
    x0, x1, x11, x21 = X[:, active].T
    weights, terms = {
        "1.a": ([2, 0.5, 3, 2], [x0, x1, x11, x21]),
        "1.b": ([2, 0.5, 3, 2], [np.sin(x0), x1, x11, x21]),
        "1.c": ([2, 0.5, 3, 2], [x0, x1, x11, x21**2]),
        "1.d": ([2.0, 3, 2], [x0 * x1, x11, x21]),
        "1.e": ([2.0, 3], [x0 * x1, x11 * x21]),
    }[scenario]
    effects = _draw_coefficients(len(X), len(terms), rng) * weights
    data = Simulation(X=X, y=effects @ terms + rng.standard_normal(len(X)), active=active)
    if scenario == "1.a":
        data.coef = np.zeros(X.shape[1])
        data.coef[active] = effects
    return data


def _bivariate(scenario: str, X: Floats, rng: np.random.Generator) -> Simulation:
    weights = np.array([0.8, 0.6]) if scenario == "2.a" else 2 - rng.random(4)
    index = X[:, : len(weights)] @ weights
    correlation = np.sin(index) if scenario == "2.a" else np.tanh(index / 2)
    first, noise = rng.standard_normal((2, len(X)))
    second = correlation * first + np.sqrt(1 - correlation**2) * noise
    return Simulation(X=X, y=np.column_stack([first, second]), active=np.arange(len(weights)))
