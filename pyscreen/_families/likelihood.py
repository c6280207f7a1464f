"""A response and its covariates, laid out for the kernels (likelihood.pxd, losses.pxd)."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis, padded
from pyscreen._data.compact import AlikeRows
from pyscreen._data.design import Design
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["MOST_PARAMETERS", "Likelihood", "Outcome"]

MOST_PARAMETERS = 1000  # a thread holds their information matrix for eight columns: 64 MB
SUMS = "binomial", "poisson", "multinomial", "negbin", "ordinal"  # kernels that may merge rows


@dataclass(frozen=True)
class Likelihood:
    """Each of m linear predictors is offset + Z gamma + x beta; Z has k columns and q = m k.

    The family's own parameters count towards q.
    """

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
    intercept: bool
    start: Floats  # the part of the first row's offset that guesses the intercepts
    shift_free: bool = True  # if not, there is no intercept, and the columns are centred
    weights: Floats | None = None
    starts: Indices | None = None  # of the strata's rows, and their end
    own: Floats = field(default_factory=lambda: np.empty(0))  # as the family's kernel says

    @classmethod
    def of(
        cls,
        kernel: str,
        design: Design,
        y: Floats,
        start: Any,
        basis: Basis,
        intercept: bool,
        keys: tuple[Floats, ...] = (),
        free: int = 0,
        **more: Any,
    ) -> Any:
        """`start` guesses the intercepts, of all rows or of each, and is added to the offset.

        The rows are sorted by stratum and then by the `keys`, the last first. The family has `free`
        parameters of its own.
        """
        n, start = len(y), np.atleast_2d(start if intercept else 0.0)
        z = np.column_stack([*[np.ones(n)] * intercept, basis.q * np.sqrt(n)])
        m, k = start.shape[1], z.shape[1]
        if m * (k + 1) + free > MOST_PARAMETERS:
            raise ValueError(
                f"Each column's model would have {m * (k + 1) + free:,} parameters, and the limit "
                f"is {MOST_PARAMETERS:,}. Use fewer covariates or classes, or family='gaussian'."
            )
        order: Any = np.lexsort((*keys, design.codes)) if keys or design.strata else slice(None)
        reach = np.append(np.tile(np.abs(z).max(axis=0), m), np.ones(free))
        fields = {
            "offset": (start + design.offsets[:, np.newaxis])[order],
            "position": None if isinstance(order, slice) else np.argsort(order),
            "anchor": np.zeros((len(reach), len(reach))),
            "magnitude": float(design.size),
            "shift_free": intercept,
            "weights": design.weights[order] if design.sample_weight else None,
            "starts": design.strata.starts if design.strata else None,
        }
        shape = {"z": padded(z[order]), "k": k, "reach": reach, "intercept": intercept}
        found = cls(kernel, y[order], np.zeros(n), start=start[0], **shape, **fields | more)
        return found.shifted(np.zeros(m))

    @property
    def row_weights(self) -> Floats:
        return np.ones(len(self.y)) if self.weights is None else self.weights

    @property
    def absorbs(self) -> bool:
        """Whether each stratum has intercepts of its own."""
        return self.intercept and self.starts is not None

    @property
    def canonical(self) -> bool:
        """Whether its information is a weighted product of the columns, with no parameter more."""
        return self.kernel in ("binomial", "poisson")

    @property
    def effort(self) -> float:
        """The rough cost of an evaluation, beside that of a logistic one."""
        return 4.0 if self.own.size else 1.0

    @property
    def cuts(self) -> Floats | None:
        """Between ordered classes."""
        return None

    @cached_property
    def alike(self) -> AlikeRows | None:
        """The rows of X that can be merged, if it is a weighted sum over them."""
        if self.kernel not in SUMS or self.starts is not None or not self.shift_free:
            return None
        return AlikeRows.of(
            *map(self.in_row_order, (self.y, self.offset, self.z, self.row_weights))
        )

    def of_rows(self, rows: Indices) -> Likelihood:
        """Such a sum, over these rows of X."""
        own = rows if self.position is None else self.position[rows]
        arrays: Any = {name: getattr(self, name)[own] for name in ("y", "extra", "offset", "z")}
        weights = np.ones(len(rows)) if self.weights is None else self.weights[own]
        return replace(self, **arrays, weights=weights, position=None)

    def bare(self) -> Likelihood:
        """Without the guess at a common intercept."""
        return self if self.absorbs else self.shifted(-self.start)

    def baseline(self, eta: Floats) -> dict[str, Any] | None:
        """The cumulative hazard of a predictor of 0, given the fitted ones of the rows of X."""
        return None

    @property
    def m(self) -> int:
        return self.offset.shape[1]

    def predictors(self, gamma: Floats) -> Floats:
        """Z gamma, n x m, and the intercepts of the strata if those follow the q parameters."""
        found = self.z[:, : self.k] @ gamma.ravel()[: self.m * self.k].reshape(self.m, self.k).T
        if self.starts is None or gamma.size <= len(self.reach):
            return found
        return found + np.repeat(
            gamma[len(self.reach) :].reshape(-1, self.m), np.diff(self.starts), 0
        )

    def perfect_loglik(self) -> float:
        return 0.0

    def in_row_order(self, values: Floats) -> Floats:
        return values if self.position is None else values[self.position]

    def moved(self, gamma: Floats) -> Likelihood:
        return self.shifted(self.predictors(gamma)).with_own(
            gamma[self.m * self.k : len(self.reach)]
        )

    def with_own(self, change: Floats) -> Likelihood:
        return self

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
        perfect = free & (drop > self.deviance(loglik) - 1e-6)
        drop[perfect] = chi2[perfect] = max(0.0, self.deviance(loglik))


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
    likelihood: Likelihood | None = None  # if the kernel is "profiled"
    predictors: int = 0  # if `start` does not tell their number

    @property
    def m(self) -> int:
        return max(1, len(self.start), self.predictors)

    @property
    def size(self) -> float:
        """The rows, each counted by its weight."""
        return float(self.likelihood.row_weights.sum()) if self.likelihood else len(self.y)

    @property
    def longest(self) -> float:
        """The largest norm of a column whose weighted norm is 1."""
        return float(self.likelihood.row_weights.min() ** -0.5) if self.likelihood else 1.0

    def profile(self) -> Any:
        return _ext.newton.Profile(self.likelihood, self.m > 1)

    @classmethod
    def profiled(cls, likelihood: Likelihood, several: bool, **more: Any) -> Outcome:
        """From any likelihood without covariates."""
        start = np.append([0.0] * several, likelihood.start)
        common = start if likelihood.intercept and not likelihood.absorbs else start[:0]
        bare, y = likelihood.bare(), np.ascontiguousarray(likelihood.y)
        arrays = y, y, np.arange(len(y)), common, -bare.deviance(0.0)
        return cls("profiled", *arrays, likelihood=bare, predictors=len(start), **more)

    @classmethod
    def least_squares(cls, y: Floats, start: Floats, centre: float, scale: float) -> Outcome:
        return cls("gaussian", y, np.zeros(len(y)), np.arange(len(y)), start, 0.0, centre, scale)

    def deviances(self, eta: Floats) -> Floats:
        """For each m x n array of predictors. That of a numeric response is in units of scale^2."""
        scaled = np.ascontiguousarray((eta - self.centre) / self.scale)
        return _ext.descent.Objective(self).losses(scaled) - self.perfect
