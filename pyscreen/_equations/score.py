"""The score equation of a family: w is the family's residual."""

from dataclasses import replace
from typing import Any

from pyscreen._data.basis import Basis
from pyscreen._equations.base import EstimatingEquation
from pyscreen._families.base import Family, Response
from pyscreen._statistics.linear import LeastSquares
from pyscreen._typing import Floats

__all__ = ["ScoreEquation"]


class ScoreEquation(EstimatingEquation):
    separated = False  # by the covariates; known once they are fitted

    def __init__(self, family: Family) -> None:
        self.family, self.link, self.intercept = family, family.link, not family.censored

    @property
    def _name(self) -> str:
        return str(self.family.equation).title()

    def prepare(self, y: Any) -> Any:
        return self.family.prepare(y)

    def weights(self, y: Any, eta: Floats) -> Floats:
        return self.family.residuals(y, eta)

    def loss(self, y: Any, eta: Floats) -> float:
        """The mean deviance; for censored times, half of it."""
        return self.family.deviance(y, eta) / (len(eta) * (1 + self.family.censored))

    def _modelled(self, response: Response, y: Any) -> Response:
        """The response whose likelihood has this equation."""
        return replace(response, family=self.family)

    def _fit_nuisance(self, response: Response, y: Any, basis: Basis) -> tuple[Floats, Floats]:
        if self.family.linear:
            fit = LeastSquares(y, basis, "auto")
            residual = fit.residual * fit.residual_norm
            return y - residual, residual
        null = self._modelled(response, y).fit(basis)
        self.separated, eta = null.separated, null.eta
        return eta, self.weights(y, eta)

    def _unit(self, y: Any, eta: Floats, w: Floats) -> float:
        return self.family.unit(y)
