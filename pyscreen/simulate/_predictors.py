"""Correlated normal predictors."""

from __future__ import annotations

from typing import Literal

import numpy as np

from pyscreen._options import generator, one_of, real_number, whole_number
from pyscreen._typing import Floats, RandomState

__all__ = ["Structure", "block_predictors", "predictors"]


Structure = Literal["autoregressive", "exchangeable"]


def predictors(
    n: int,
    p: int,
    *,
    rho: float = 0.0,
    structure: Structure = "autoregressive",
    random_state: RandomState | None = None,
) -> Floats:
    """An n x p matrix of standard normal predictors.

    Parameters
    ----------
    n, p : int
    rho : float, default 0
    structure : {"autoregressive", "exchangeable"}, default "autoregressive"
        Columns j and k have the correlation rho^|j - k|, or rho.
    random_state : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import numpy as np
    >>> import pyscreen as ps
    >>> X = ps.simulate.predictors(100_000, 3, rho=0.8, random_state=0)
    >>> np.corrcoef(X.T)[0].round(1)
    array([1. , 0.8, 0.6])
    """
    n, p, rho = whole_number("n", n), whole_number("p", p), real_number("rho", rho)
    one_of("structure", structure, Structure)
    least = 0 if structure == "exchangeable" else -1
    if not least <= rho <= 1:
        raise ValueError(f"rho must lie between {least} and 1 for this structure; got {rho}.")
    rng = generator(random_state)
    columns = rng.standard_normal((p, n))
    if rho and structure == "exchangeable":
        columns *= np.sqrt(1 - rho)
        columns += np.sqrt(rho) * rng.standard_normal(n)
    elif rho:
        columns[1:] *= np.sqrt(1 - rho**2)
        for j in range(1, p):
            columns[j] += rho * columns[j - 1]
    return columns.T


def block_predictors(
    n: int, p: int, size: int, rho: float, structure: Structure, rng: np.random.Generator
) -> Floats:
    """Independent blocks of `size` such columns."""
    X = np.empty((n, p), order="F")
    for first in range(0, p, size):
        block = X[:, first : first + size]
        block[:] = predictors(*block.shape, rho=rho, structure=structure, random_state=rng)
    return X
