"""The score equations of linear, logistic and Poisson regression: w = y - mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pyscreen._data.basis import Basis, unit_vector
from pyscreen._equations.base import EstimatingEquation
from pyscreen._families.likelihood import make_likelihood
from pyscreen._families.null_model import fit_null_model
from pyscreen._families.response import Response
from pyscreen._statistics.linear import LeastSquares
from pyscreen._typing import Floats

__all__ = ["GLMS", "INVERSE_LINKS", "Linear", "WithLikelihood", "expit"]


def expit(eta: Floats) -> Floats:
    return 1 / (1 + np.exp(np.minimum(-eta, 700)))


def softmax(eta: Floats) -> Floats:
    odds = np.exp(eta - eta.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


INVERSE_LINKS: dict[str, Callable[[Floats], Floats]] = {
    "identity": np.positive,
    "logit": expit,
    "log": np.exp,
    "softmax": softmax,
}


class WithLikelihood(EstimatingEquation):
    """An equation whose likelihood the Newton kernel has."""

    ties = "efron"
    separated = False  # by the covariates; known once they are fitted

    def _likelihood_of(self, response: Response, y: Any) -> Response:
        return response

    def _fit_nuisance(self, response: Response, y: Any, basis: Basis) -> tuple[Floats, Floats]:
        likelihood = make_likelihood(self._likelihood_of(response, y), basis, self.ties)
        null = fit_null_model(likelihood, basis.rank > 0)
        self.separated, eta = null.separated, null.likelihood.offset[:, 0]
        eta = eta if likelihood.position is None else eta[likelihood.position]
        return eta, self.weights(y, eta)

    def _unit(self, y: Any, eta: Floats, w: Floats) -> float:
        return 1.0


class Linear(WithLikelihood):
    def weights(self, y: Floats, eta: Floats) -> Floats:
        return y - eta

    def loss(self, y: Floats, eta: Floats) -> float:
        residual = y - eta
        return float(residual @ residual) / len(y)

    def variance(self, eta: Floats) -> Floats:
        return np.ones(len(eta))

    def _fit_nuisance(self, response: Response, y: Any, basis: Basis) -> tuple[Floats, Floats]:
        fit = LeastSquares(y, basis, "auto")
        residual = fit.residual * fit.residual_norm
        return y - residual, residual

    def _unit(self, y: Floats, eta: Floats, w: Floats) -> float:
        return unit_vector(y)[1] / np.sqrt(len(y) - 1)


class Logistic(WithLikelihood):
    link = "logit"

    def weights(self, y: Floats, eta: Floats) -> Floats:
        return y - expit(eta)

    def loss(self, y: Floats, eta: Floats) -> float:
        """The mean deviance."""
        return 2 * float(np.logaddexp(0, (1 - 2 * y) * eta).sum()) / len(y)

    def variance(self, eta: Floats) -> Floats:
        return expit(eta) * expit(-eta)


class Poisson(WithLikelihood):
    link = "log"

    def weights(self, y: Floats, eta: Floats) -> Floats:
        return y - np.exp(eta)

    def loss(self, y: Floats, eta: Floats) -> float:
        """The mean deviance."""
        logs = np.log(y, np.zeros(len(y)), where=y > 0)
        return max(0.0, 2 * float(y @ (logs - eta) - np.sum(y - np.exp(eta))) / len(y))

    def variance(self, eta: Floats) -> Floats:
        return np.exp(eta)

    def _unit(self, y: Floats, eta: Floats, w: Floats) -> float:
        return min(1.0, float(y.std(ddof=1) / y.mean()))


GLMS: dict[str, type[Linear | Logistic | Poisson]] = {
    "gaussian": Linear,
    "binomial": Logistic,
    "poisson": Poisson,
}
