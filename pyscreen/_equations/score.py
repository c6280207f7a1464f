"""The score equation of a family: w is the family's residual."""

from dataclasses import replace
from typing import Any

from pyscreen._data.basis import Basis
from pyscreen._equations.base import EstimatingEquation
from pyscreen._families.base import Family, Response
from pyscreen._families.profiled import Profiled
from pyscreen._statistics.linear import LeastSquares
from pyscreen._typing import Floats

__all__ = ["ProfiledEquation", "ScoreEquation"]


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


class ProfiledEquation(ScoreEquation):
    """For any family and design, from its kernel. The rows' weights are part of w.

    Its y is a Profiled, and its eta leaves out the offset and the intercepts of the strata.
    """

    def _prepared(self, response: Response) -> Profiled:
        self.intercept = not (self.family.censored or response.design.strata)
        self.response = self._modelled(response, None)
        return self.response.profiled()

    def weights(self, y: Profiled, eta: Floats) -> Floats:
        return y.at(eta).residuals

    def loss(self, y: Profiled, eta: Floats) -> float:
        return y.at(eta).deviance / (self.response.design.size * (1 + self.family.censored))

    def _fit_nuisance(self, response: Response, y: Any, basis: Basis) -> tuple[Floats, Floats]:
        null = self.response.fit(basis)
        self.separated, eta = null.separated, null.eta - response.design.offsets
        w = null.rows().residuals * null.scale
        if self.family.linear:
            eta = response.values - response.design.offsets - w / response.design.weights
        if not self.intercept:
            eta = basis.q @ (eta @ basis.q)
        return eta, w

    def _unit(self, y: Any, eta: Floats, w: Floats) -> float:
        linear, response = self.family.linear, self.response
        return self.family.unit(response.values - linear * response.design.offsets)
