"""The logistic model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyscreen._data.basis import Basis
from pyscreen._families.base import RCall, Response
from pyscreen._families.glm import GLM
from pyscreen._families.likelihood import Likelihood
from pyscreen._families.links import expit
from pyscreen._typing import Bools, Floats

__all__ = ["BINOMIAL", "Binomial"]


DRIFT = 100.0  # the least size shown for a t-year coefficient that has no root


class Logistic(Likelihood):
    def shifted(self, change: Floats) -> Likelihood:
        offset = self.offset + change
        mean = np.exp(-np.logaddexp(0, -np.clip(offset[:, 0], -200, 200)))
        return replace(self, offset=offset, extra=mean)

    def drift(self, gamma: Floats) -> tuple[Floats, Bools]:
        return self.predictors(gamma), np.zeros(self.offset.shape, bool)


class Unbounded(Logistic):
    """Outcomes above 1 can leave the equation without a root, and then its steps never stop."""

    def allow_drift(self) -> None:
        raise ValueError(
            "The t-year equation has no root for the covariates: in some category nearly "
            "nobody fails, or nobody survives. Merge rare categories, or choose another t0."
        )

    def settle(self, coef: Floats, chi2: Floats, drop: Floats, free: Bools, loglik: float) -> None:
        limit = max(DRIFT, 2 * np.abs(coef[~free]).max(initial=0))
        coef[:], drop[free], chi2[free] = coef.clip(-limit, limit), 0, 0


class Binomial(GLM):
    name, link, equation, classes = "binomial", "logit", "logistic", True
    r = RCall("glm", 'stats::glm(formula, family = "binomial")')

    def informative_rows(self, response: Response) -> int:
        return int(np.bincount(response.values.astype(np.intp)).min())

    def likelihood(self, response: Response, basis: Basis, intercept: bool = True) -> Likelihood:
        y = response.values
        kind, kernel = (Unbounded, "weighted") if y.max() > 1 else (Logistic, "binomial")
        return kind.of(kernel, 2 * y - 1, np.log([y.sum() / np.sum(1 - y)]), basis, intercept)

    def weights(self, y: Floats, eta: Floats) -> Floats:
        return expit(eta) * expit(-eta)

    def deviance(self, y: Floats, eta: Floats) -> float:
        return 2 * float(np.logaddexp(0, (1 - 2 * y) * eta).sum())


BINOMIAL = Binomial()
