"""The designs of the paper on covariance-insured screening."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from pyscreen._options import generator, one_of, real_number, whole_number
from pyscreen._typing import Floats, Indices, RandomState
from pyscreen.simulate._designs import Simulation
from pyscreen.simulate._predictors import block_predictors, predictors

__all__ = ["cis_design"]

SIGNS = np.array([1.0, -1, 1, -1, -1, 1, -1, 1, -1, 1])


def cis_design(
    model: Literal["A", "B", "C", "D", "E"],
    n: int | None = None,
    p: int | None = None,
    *,
    rho: float | None = None,
    effect: float | None = None,
    random_state: RandomState | None = None,
) -> Simulation:
    """A linear model of He, Kang, Hong, Zhu, Li, Lin, Xu and Li (2018), with errors of variance 1.

    In A to D the columns are standard normal with the correlation rho^|j - k|, and ten of them
    have coefficients of the size ``effect``. ``groups`` of the result are the true blocks.

    =====  ================================================================================
    A, D   Independent blocks of 100. The first two each begin with a pair of opposite
           signs, and the next six with one active column.
    B      The same blocks. Each of the first ten begins with one active column.
    C      As A, but in one block, with the active columns at random places.
    E      Blocks of four, with rare and weak signals, often several to a block (Jin, Zhang
           and Zhang 2014). A coefficient is at least sqrt(6 log p / n) in size. The weak
           correlation of 0.05 holds from a gap of 2, where He et al. print a gap above 2.
    =====  ================================================================================

    Parameters
    ----------
    model : {"A", "B", "C", "D", "E"}
    n, p : int, optional
        By default 1,000 and 10,000; for E, p^0.975 and 5,000. A, B and D need 1,000 columns.
    rho, effect : float, optional
        By default 0.9 and 1; not for E. The paper varies rho in A to C, and the effect in D.
    random_state : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.simulate.cis_design("D", p=1000, effect=0.5, random_state=0)
    Simulation(n=1000, p=1000, active=[  0   1 100 101 200 300 400 500 600 700])
    """
    one_of("model", model, ("A", "B", "C", "D", "E"))
    rng, usual = generator(random_state), 5000 if model == "E" else 10_000
    p = whole_number("p", usual if p is None else p, {"C": 16, "E": 100}.get(model, 1000))
    n = whole_number("n", (round(p**0.975) if model == "E" else 1000) if n is None else n)
    if model == "E":
        if rho is not None or effect is not None or p % 4:
            raise ValueError("Model E takes neither rho nor effect, and p must be a multiple of 4.")
        (X, coef), groups = _rare_and_weak(n, p, rng), np.arange(p) // 4
    else:
        rho, coef = 0.9 if rho is None else rho, np.zeros(p)
        size = p if model == "C" else 100
        X, groups = block_predictors(n, p, size, rho, "autoregressive", rng), np.arange(p) // size
        signs = np.append(1, -np.tile([-1, 1], 5)[:9]) if model == "B" else SIGNS
        coef[_places(model, p, rng)] = signs * real_number(
            "effect", 1 if effect is None else effect
        )
    active = np.flatnonzero(coef)
    y = X[:, active] @ coef[active] + rng.standard_normal(n)
    return Simulation(X=X, y=y, active=active, coef=coef, groups=groups)


def _places(model: str, p: int, rng: np.random.Generator) -> Indices:
    if model == "B":
        return 100 * np.arange(10)
    starts = 2 * rng.choice(p // 2, 8, replace=False) if model == "C" else 100 * np.arange(8)
    return np.concatenate([starts[0] + np.arange(2), starts[1] + np.arange(2), starts[2:]])


def _rare_and_weak(n: int, p: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Of the blocks, 4 p^-0.35 are active: 80% of those with one signal, the rest with 2 to 4."""
    j, k = 1 + np.indices((4, 4))
    gap = np.abs(j - k)
    correlation = (gap == 0) + 0.4 * (gap == 1) * np.sign(6 - j - k)
    correlation += 0.05 * (gap >= 2) * np.sign(5.5 - j - k)
    X = np.linalg.cholesky(correlation) @ predictors(n, p, random_state=rng).T.reshape(-1, 4, n)
    coef = np.zeros((p // 4, 4))
    for block in rng.choice(p // 4, round(p**0.65), replace=False):
        size = 1 if rng.random() < 0.8 else rng.integers(2, 5)
        stronger = 1 + (rng.random(size) < 0.2) * rng.chisquare(1, size) / 6
        coef[block, rng.choice(4, size, replace=False)] = rng.choice([-1, 1], size) * stronger
    return X.reshape(p, n).T, coef.ravel() * math.sqrt(6 * math.log(p) / n)
