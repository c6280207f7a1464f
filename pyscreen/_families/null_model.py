"""The fit of the covariates alone, from which every column's fit starts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyscreen import _ext
from pyscreen._families.likelihood import Likelihood
from pyscreen._families.profiled import Profiled, Rows
from pyscreen._typing import Floats

__all__ = ["NullModel", "fit_null_model"]

PUSH = 60  # Newton steps' worth; each takes a factor of e from the weights of separated rows
MOST_ROUNDS = 4


@dataclass(frozen=True)
class NullModel:
    likelihood: Likelihood  # with this fit as its offset
    loglik: float
    information: Floats
    gamma: Floats  # m x k
    separated: bool
    scale: float = 1.0  # of a linear model: the norm of its residuals, which are the likelihood's y

    @property
    def eta(self) -> Floats:
        return self.likelihood.in_row_order(self.likelihood.offset[:, 0])

    def rows(self) -> Rows:
        return Profiled(self.likelihood).at(np.zeros(len(self.likelihood.y)))

    def deviance(self) -> float:
        """Twice the distance to the log-likelihood of a perfect fit."""
        return self.likelihood.deviance(self.loglik)


def fit_null_model(likelihood: Likelihood, unsolved: bool) -> NullModel:
    """Maximize over the gammas, unless the offset is known to be their solution.

    Covariates can separate some rows, as does a site without cases. The fit is then taken to its
    limit, where those rows have no weight, and anchored there, so that the columns are judged on
    the other rows and are not all reported as separating.
    """
    total, separated = np.zeros(len(likelihood.reach)), False
    for _ in range(MOST_ROUNDS if unsolved and total.size else 0):
        likelihood = _anchored(likelihood)
        gamma, step, drifting = _ext.newton.Solver(likelihood).fit_covariates()
        likelihood, total = likelihood.moved(gamma), total + gamma[: len(total)]
        if not drifting:
            break
        likelihood.allow_drift()
        separated = True
        likelihood = _anchored(likelihood)
        likelihood = _pushed(likelihood, PUSH * likelihood.anchor @ step[: len(total)])
    if separated:
        likelihood = _at_limit(_anchored(likelihood), total)
    loglik, information = likelihood.at_offset()
    gamma = total[: likelihood.m * likelihood.k].reshape(likelihood.m, likelihood.k)
    return NullModel(likelihood, loglik, information, gamma, separated)


def _anchored(likelihood: Likelihood) -> Likelihood:
    """The likelihood, with the projection on its flat directions as the anchor."""
    values, vectors = np.linalg.eigh(likelihood.at_offset()[1])
    flat = vectors[:, values < 1e-8 * len(likelihood.y) + 1e-12 * values[-1]]
    return replace(likelihood, anchor=np.ascontiguousarray(flat @ flat.T))


def _pushed(likelihood: Likelihood, gamma: Floats) -> Likelihood:
    """Move by gamma, or by as many halves of it as do not lower the likelihood."""
    for halvings in range(8):
        moved = likelihood.moved(gamma / 2**halvings)
        if moved.gain(likelihood) > -1e-6:
            return moved
    return likelihood


def _at_limit(likelihood: Likelihood, gamma: Floats) -> Likelihood:
    """Send the separated rows so far that no column, however wild, can bring them back."""
    drift, competing = likelihood.drift(likelihood.anchor @ gamma)
    drift[np.abs(drift) < 1] = 0
    # Classes or rows that drift up together still compete, so they must keep their digits.
    drift *= np.where(competing, 1e3, 1e20)
    far = likelihood.shifted(drift)
    far = replace(far, magnitude=far.magnitude + drift[competing].sum())
    return far if far.gain(likelihood) > -1e-6 else likelihood
