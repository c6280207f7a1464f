"""The linear model."""

from __future__ import annotations

import numpy as np

from pyscreen._data.basis import Basis, centres_and_deviations, unit_vector
from pyscreen._families.base import RCall, Response
from pyscreen._families.glm import GLM
from pyscreen._families.likelihood import Likelihood, Outcome
from pyscreen._typing import Floats

__all__ = ["GAUSSIAN"]


class SumOfSquares(Likelihood):
    def deviance(self, loglik: float) -> float:
        return float(self.y @ self.y)


class Gaussian(GLM):
    name, link, equation, linear, dilution = "gaussian", "identity", "linear", True, 1
    r = RCall("glm", "stats::lm(formula)")

    def likelihood(self, response: Response, basis: Basis, intercept: bool = True) -> Likelihood:
        """y must be a residual."""
        return SumOfSquares.of("gaussian", response.values, [0.0], basis, intercept)

    def outcome(self, response: Response, likelihood: Likelihood) -> Outcome:
        y, root = response.values, len(response.values) ** 0.5
        (unit, norm), centre = unit_vector(y), centres_and_deviations(y[:, np.newaxis])[0][0]
        return Outcome.least_squares(unit * root, likelihood.offset[0], centre, norm / root)

    def weights(self, y: Floats, eta: Floats) -> Floats:
        return np.ones(len(eta))

    def deviance(self, y: Floats, eta: Floats) -> float:
        return float((residual := y - eta) @ residual)

    def unit(self, y: Floats) -> float:
        return unit_vector(y)[1] / np.sqrt(len(y) - 1)


GAUSSIAN = Gaussian()
