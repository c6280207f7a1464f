"""Any family and design as a function of the linear predictor, from the Newton solver's kernel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyscreen import _ext
from pyscreen._families.likelihood import Likelihood
from pyscreen._typing import Floats

__all__ = ["Profiled", "Rows"]


class Rows(NamedTuple):
    """The residuals and working weights include the rows' weights, and are shaped like eta."""

    deviance: float
    residuals: Floats
    weights: Floats
    changes: Floats  # as Likelihood.moved takes them


class Profiled:
    """The strata's intercepts and the family's own parameters are fitted anew at each eta.

    Eta is added to the offset. With `classes` it has a row for each class. One thread may use it.
    """

    def __init__(self, likelihood: Likelihood, classes: bool = False) -> None:
        self.likelihood, self.solver = likelihood, _ext.newton.Profile(likelihood, classes)

    def at(self, eta: Floats) -> Rows:
        loss, residuals, weights, changes = self.solver.at(np.ascontiguousarray(np.atleast_2d(eta)))
        deviance = max(0.0, self.likelihood.deviance(-loss / 2))
        return Rows(deviance, residuals.reshape(eta.shape), weights.reshape(eta.shape), changes)
