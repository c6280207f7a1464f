"""Information criteria, and the deviances of nested models."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.basis import Basis, orthonormalize, split, unit_vector, weighted_fit
from pyscreen._families.base import Response
from pyscreen._families.gaussian import Gaussian
from pyscreen._inference.score_model import score_models
from pyscreen._inputs.dataset import Dataset
from pyscreen._options import real_number
from pyscreen._typing import Floats

__all__ = ["Criterion", "design_effect", "first_least", "nested_deviances", "read_gamma"]

EXACT = 1e-14  # a share of the variance of y below which fits are equally good


@dataclass(frozen=True)
class Criterion:
    """D + 2 df for "aic", D + df log n for "bic", and for "ebic" 2 gamma log p more a column."""

    name: str
    p: int
    gamma: float = 1.0
    effect: float = 1.0  # by which D is divided

    def __call__(self, response: Response, deviance: Any, df: Any, columns: Any) -> Any:
        """A numeric y's deviance is in units of its variance, and its D is n log(RSS / TSS)."""
        n, strata = response.design.size, response.design.strata
        if response.family.linear:
            free = n - (len(strata.sizes) - 1 if strata else 0)
            deviance = free * np.log(np.maximum(deviance / n, EXACT))
        search = 2 * self.gamma * math.log(max(1, self.p)) * (self.name == "ebic")
        return (
            deviance / self.effect
            + df * (2 if self.name == "aic" else math.log(n))
            + columns * search
        )


def design_effect(data: Dataset) -> float:
    """How many times too large a drop in deviance is, under clusters or sampling weights.

    It is the variance of a score over the model's (Rao and Scott 1984), for a column that is
    constant within clusters. For others that errs on the side of smaller models.
    """
    design, found = data.design, [1.0]
    if not (design.clusters or design.sampled):
        return 1.0
    for model in score_models(data.response, data.basis(), counted=False):
        totals = (
            np.bincount(design.clusters.codes, model.residual)
            if design.clusters
            else model.residual
        )
        found.append(float(totals @ totals / np.sum(model.residual**2 / design.weights)))
    return max(found)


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
    basis = response.design.basis(covariates)
    yield _deviance(response, basis, intercept), basis.rank
    for columns in additions:
        basis = orthonormalize(columns, after=basis)
        yield _deviance(response, basis, intercept), basis.rank


def _deviance(response: Response, basis: Basis, intercept: bool) -> float:
    if isinstance(response.family, Gaussian):
        if response.simple:
            residual = split(basis.q, unit_vector(response.values)[0])[1]
            return len(residual) * float(residual @ residual)
        weights = response.design.weights
        residual = weighted_fit(response.family.standardized(response)[0].values, basis, weights)[1]
        return float(weights @ residual**2)
    return max(0.0, response.fit(basis, intercept).deviance())
