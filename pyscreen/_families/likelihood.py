"""A response and its covariates, laid out for the Newton kernel (likelihood.pxd)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pyscreen._data.basis import Basis, padded
from pyscreen._families.response import Response
from pyscreen._typing import Floats, Indices

__all__ = ["MOST_PARAMETERS", "Likelihood", "make_likelihood"]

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

    @property
    def m(self) -> int:
        return self.offset.shape[1]

    def predictors(self, gamma: Floats) -> Floats:
        """Z gamma, n x m."""
        return self.z[:, : self.k] @ gamma.reshape(self.m, self.k).T

    def perfect_loglik(self) -> float:
        """For classes or times. At best, d tied events have the risk set to themselves."""
        if self.kernel not in ("efron", "breslow"):
            return 0.0
        tied = self.extra[self.extra > 1]
        return -sum(math.lgamma(d + 1) if self.kernel == "efron" else d * math.log(d) for d in tied)

    def moved(self, gamma: Floats) -> Likelihood:
        return self.shifted(self.predictors(gamma))

    def shifted(self, change: Floats) -> Likelihood:
        """The same likelihood with a change added to the offset."""
        offset = self.offset + change
        if self.kernel in ("binomial", "weighted"):
            mean = np.exp(-np.logaddexp(0, -np.clip(offset[:, 0], -200, 200)))
        elif self.kernel == "poisson":
            mean = np.exp(np.where(offset[:, 0] < -200, -np.inf, offset[:, 0]))
        else:
            mean = self.extra
        return replace(self, offset=offset, extra=mean)


def make_likelihood(
    response: Response, basis: Basis, ties: str, intercept: bool = True
) -> Likelihood:
    """The likelihood, with the fit that ignores the covariates as its offset."""
    y, n = response.values, len(response.values)
    z = basis.q * np.sqrt(n)
    extra, position, magnitude = np.zeros(n), None, float(n)
    if response.event is not None:
        order = np.lexsort((response.event, -y))
        position = np.argsort(order)
        kernel, z, intercepts = ties, z[order], np.zeros(1)
        y, extra = _events_by_time(y[order], response.event[order].astype(float))
    else:
        z = np.column_stack([np.ones(n), z])
        if response.family == "gaussian":  # y must be a residual
            kernel, intercepts = "gaussian", np.zeros(1)
        elif response.family == "poisson":
            kernel, intercepts, magnitude = "poisson", np.log([y.mean()]), float(y.sum())
        elif response.family == "weighted":  # logistic, with outcomes of 0 or at least 1
            intercepts = np.log([y.mean() / (1 - y.mean())])
            kernel, y = "weighted" if y.max() > 1 else "binomial", 2 * y - 1
        else:
            sizes = np.bincount(y.astype(np.intp))
            intercepts = np.log(sizes[1:] / sizes[0])
            kernel, y = ("binomial", 2 * y - 1) if len(sizes) == 2 else ("multinomial", y)

    if not intercept:
        z, intercepts = z[:, 1:], np.zeros(1)
    m, k = len(intercepts), z.shape[1]
    if m * (k + 1) > MOST_PARAMETERS:
        raise ValueError(
            f"Each column's model would have {m * (k + 1):,} parameters, and the limit is "
            f"{MOST_PARAMETERS:,}. Use fewer covariates or classes, or family='gaussian'."
        )
    reach = np.tile(np.abs(z).max(axis=0), m)
    offset, anchor = np.tile(intercepts, (n, 1)), np.zeros((m * k, m * k))
    likelihood = Likelihood(
        kernel, y, extra, offset, padded(z), k, position, reach, anchor, magnitude, intercept
    )
    return likelihood.moved(np.zeros(m * k))


def _events_by_time(time: Floats, event: Floats) -> tuple[Floats, Floats]:
    """The events, and on the last row of each time their number at that time."""
    last = np.flatnonzero(np.append(time[1:] != time[:-1], True))
    deaths = np.zeros(len(time))
    deaths[last] = np.diff(np.cumsum(event)[last], prepend=0)
    return event, deaths
