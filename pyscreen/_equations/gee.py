"""Generalized estimating equations (Liang and Zeger 1986), for the canonical links.

With the variances A and the working correlation R of a cluster, w = M (y - mean) / A, where
M = A^(1/2) R^-1 A^(1/2). R is estimated once, without the columns of X.
"""

import warnings
from typing import Literal

import numpy as np

from pyscreen._data.basis import Basis
from pyscreen._data.parts import Clusters
from pyscreen._equations.base import EstimatingEquation, nuisance_design
from pyscreen._equations.score import ScoreEquation
from pyscreen._families.base import Response
from pyscreen._families.glm import GLM
from pyscreen._typing import Floats

__all__ = ["GEE", "Correlation"]

Correlation = Literal["independence", "exchangeable", "ar1"]


class GEE(EstimatingEquation):
    def __init__(self, family: GLM, correlation: str, clusters: Clusters) -> None:
        self.family, self.correlation, self.clusters = family, correlation, clusters
        self.glm, self.alpha = ScoreEquation(family), 0.0
        self.link = self.glm.link

    def weights(self, y: Floats, eta: Floats) -> Floats:
        root = np.sqrt(self.family.weights(y, eta))
        return root * self._decorrelated(self.glm.weights(y, eta) / root)

    def loss(self, y: Floats, eta: Floats) -> float:
        """That of independent rows."""
        return self.glm.loss(y, eta)

    def _derivative(self, y: Floats, eta: Floats, w: Floats, z: Floats) -> Floats:
        root = np.sqrt(self.family.weights(y, eta))
        return np.column_stack([root * self._decorrelated(root * column) for column in z.T])

    def _decorrelated(self, values: Floats) -> Floats:
        """R^-1 times the values."""
        a, codes = self.alpha, self.clusters.codes
        if self.correlation != "ar1":
            shared = a * np.bincount(codes, values) / (1 + (self.clusters.sizes - 1) * a)
            return (values - shared[codes]) / (1 - a)
        order = self.clusters.order
        v, linked = values[order], codes[order[1:]] == codes[order[:-1]]
        solved = v * (1 - a * a)
        solved[1:] += linked * a * (a * v[1:] - v[:-1])
        solved[:-1] += linked * a * (a * v[:-1] - v[1:])
        return solved[self.clusters.position] / (1 - a * a)

    def _unit(self, y: Floats, eta: Floats, w: Floats) -> float:
        return self.glm._unit(y, eta, w)

    def _fit_nuisance(self, response: Response, y: Floats, basis: Basis) -> tuple[Floats, Floats]:
        start, residual = self.glm._fit_nuisance(response, y, basis)
        if self.glm.separated:
            raise ValueError(
                "The covariates predict some rows perfectly, so the GEE has no finite fit. Merge "
                "rare categories, or condition on less."
            )
        z = nuisance_design(basis, True)
        if not self.family.linear:
            eta = self._fit(y, z, start @ z / len(y))
            return eta, self.weights(y, eta)
        # statsmodels' tolerance is absolute, so it gets the residual on a unit scale.
        unit = np.abs(residual).max()
        change = unit * self._fit(residual / unit, z, np.zeros(z.shape[1]))
        return start + change, self.weights(residual, change)

    def _fit(self, y: Floats, z: Floats, start: Floats) -> Floats:
        correlation = self.correlation if self.clusters.sizes.max() > 1 else "independence"
        model = self.family.gee(y, z, self.clusters.codes, correlation)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the fit is judged below
            try:
                fit = model.fit(maxiter=200, ctol=1e-11 * max(len(y), y.sum()), start_params=start)
            except np.linalg.LinAlgError:
                fit = None
        self.alpha = 0.0 if correlation == "independence" else float(model.cov_struct.dep_params)
        others = 1 if correlation == "ar1" else self.clusters.sizes.max() - 1
        if fit is None or not (fit.converged and self.alpha < 1 and self.alpha * others > -1):
            raise ValueError(
                f"The GEE without any column has no valid fit with correlation={correlation!r}: "
                f"the estimate was {self.alpha:.3g}. Try a simpler one, or fewer covariates."
            )
        return z @ fit.params
