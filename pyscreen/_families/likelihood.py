"""A response and its covariates, laid out for the kernels (likelihood.pxd, losses.pxd)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis, padded
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["MOST_PARAMETERS", "Likelihood", "Outcome"]

MOST_PARAMETERS = 1000  # a thread holds their information matrix for eight columns: 64 MB


@dataclass(frozen=True)
class Likelihood:
    """Each of m linear predictors is offset + Z gamma + x beta; Z has k columns and q = m k."""

    kernel: str
    y: Floats  # y and extra are coded as the family's kernel says
    extra: Floats
    offset: Floats  # n x m
    z: Floats  # padded; a column of ones comes first, except for Cox
    k: int
    position: Indices | None  # where each row of X goes
    reach: Floats  # the most that a unit of each gamma moves a linear predictor
    anchor: Floats  # q x q; added to the information, it holds the gammas that the data do not
    magnitude: float  # of the terms of the log-likelihood, which sets its rounding error
    shift_free: bool = True  # if not, there is no intercept, and the columns are centred

    @classmethod
    def of(
        cls, kernel: str, y: Floats, start: Any, basis: Basis, intercept: bool, **more: Any
    ) -> Likelihood:
        """With the intercepts of the fit without any covariate, `start`, as its offset."""
        n, start = len(y), start if intercept else [0.0]
        z = np.column_stack([*[np.ones(n)] * intercept, basis.q * np.sqrt(n)])
        m, k = len(start), z.shape[1]
        if m * (k + 1) > MOST_PARAMETERS:
            raise ValueError(
                f"Each column's model would have {m * (k + 1):,} parameters, and the limit is "
                f"{MOST_PARAMETERS:,}. Use fewer covariates or classes, or family='gaussian'."
            )
        reach, anchor = np.tile(np.abs(z).max(axis=0), m), np.zeros((m * k, m * k))
        arrays = y, np.zeros(n), np.tile(start, (n, 1)), padded(z), k, None, reach, anchor
        return replace(cls(kernel, *arrays, float(n), intercept), **more).moved(np.zeros(m * k))

    @property
    def m(self) -> int:
        return self.offset.shape[1]

    def predictors(self, gamma: Floats) -> Floats:
        """Z gamma, n x m."""
        return self.z[:, : self.k] @ gamma.reshape(self.m, self.k).T

    def perfect_loglik(self) -> float:
        return 0.0

    def in_row_order(self, values: Floats) -> Floats:
        return values if self.position is None else values[self.position]

    def moved(self, gamma: Floats) -> Likelihood:
        return self.shifted(self.predictors(gamma))

    def shifted(self, change: Floats) -> Likelihood:
        """The same likelihood with a change added to the offset."""
        return replace(self, offset=self.offset + change)

    def at_offset(self) -> tuple[float, Floats]:
        """The log-likelihood and the information."""
        return _ext.newton.Solver(self).at_offset()

    def gain(self, before: Likelihood) -> float:
        return self.at_offset()[0] - before.at_offset()[0]

    def deviance(self, loglik: float) -> float:
        return 2 * (self.perfect_loglik() - loglik)

    def drift(self, gamma: Floats) -> tuple[Floats, Bools]:
        """The predictors that move along a flat direction, and those that still compete then."""
        drift = self.predictors(gamma)
        return drift, drift >= 1

    def allow_drift(self) -> None:
        """Raise if covariates that run off to infinity leave no fit at all."""

    def settle(self, coef: Floats, chi2: Floats, drop: Floats, free: Bools, loglik: float) -> None:
        """Mend the fits that are `free` of any maximum. Perfect ones are equally good."""
        perfect = free & (drop > -2 * loglik - 1e-6)
        drop[perfect] = chi2[perfect] = max(0.0, -2 * loglik)


@dataclass(frozen=True)
class Outcome:
    """A response as the solver of penalized fits takes it. A numeric one is centre + scale y."""

    kernel: str
    y: Floats
    extra: Floats
    order: Indices
    start: Floats  # the intercepts without any covariate; none for Cox
    perfect: float  # the loss of a perfect fit
    centre: float = 0.0
    scale: float = 1.0
    weight: float = 1.0  # of a typical row
    saturates: bool = False  # whether a perfect fit has infinite coefficients

    @property
    def m(self) -> int:
        return max(1, len(self.start))

    @classmethod
    def least_squares(cls, y: Floats, start: Floats, centre: float, scale: float) -> Outcome:
        return cls("gaussian", y, np.zeros(len(y)), np.arange(len(y)), start, 0.0, centre, scale)

    def deviances(self, eta: Floats) -> Floats:
        """For each m x n array of predictors. That of a numeric response is in units of scale^2."""
        scaled = np.ascontiguousarray((eta - self.centre) / self.scale)
        return _ext.descent.Objective(self).losses(scaled) - self.perfect
