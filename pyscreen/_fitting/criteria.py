"""Information criteria, and the deviances of nested models."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.basis import Basis, orthonormalize, split, unit_vector
from pyscreen._families.base import Response
from pyscreen._options import real_number
from pyscreen._typing import Floats

__all__ = ["Criterion", "first_least", "nested_deviances", "read_gamma"]

EXACT = 1e-14  # a share of the variance of y below which fits are equally good


@dataclass(frozen=True)
class Criterion:
    """D + 2 df for "aic", D + df log n for "bic", and for "ebic" 2 gamma log p more a column."""

    name: str
    p: int
    gamma: float = 1.0

    def __call__(self, response: Response, deviance: Any, df: Any, columns: Any) -> Any:
        """A numeric y's deviance is in units of its variance, and its D is n log(RSS / TSS)."""
        n = len(response.values)
        if response.family.linear:
            deviance = n * np.log(np.maximum(deviance / n, EXACT))
        search = 2 * self.gamma * math.log(max(1, self.p)) * (self.name == "ebic")
        return deviance + df * (2 if self.name == "aic" else math.log(n)) + columns * search


def read_gamma(name: str, value: Any) -> float:
    gamma = real_number(name, value)
    if gamma < 0:
        raise ValueError(f"{name} must be at least 0, which gives BIC; got {value}.")
    return gamma


def first_least(values: Floats, margin: float = 1e-6) -> int:
    """The first that is least, but for the error of an iteration."""
    return int(np.argmax(values <= values.min() + margin))


def nested_deviances(
    response: Response, covariates: Floats, additions: Iterable[Floats], intercept: bool = True
) -> Iterator[tuple[float, int]]:
    """The deviance and the rank of the covariates' model, and after adding each n x w array."""
    basis = orthonormalize(covariates)
    yield _deviance(response, basis, intercept), basis.rank
    for columns in additions:
        basis = orthonormalize(columns, after=basis)
        yield _deviance(response, basis, intercept), basis.rank


def _deviance(response: Response, basis: Basis, intercept: bool) -> float:
    if response.family.linear:
        residual = split(basis.q, unit_vector(response.values)[0])[1]
        return len(residual) * float(residual @ residual)
    return max(0.0, response.fit(basis, intercept).deviance())
