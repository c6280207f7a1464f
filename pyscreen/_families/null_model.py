"""The fit of the covariates alone, from which every column's fit starts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyscreen import _ext
from pyscreen._families.likelihood import Likelihood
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

    def deviance(self) -> float:
        """Twice the distance to the log-likelihood of a perfect fit."""
        kernel, y, extra = self.likelihood.kernel, self.likelihood.y, self.likelihood.extra
        if kernel == "gaussian":
            return float(y @ y)
        if kernel == "poisson":
            return 2 * float(y[y > 0] @ np.log(y[y > 0] / extra[y > 0]) + np.sum(extra - y))
        return 2 * (self.likelihood.perfect_loglik() - self.loglik)


def fit_null_model(likelihood: Likelihood, has_covariates: bool) -> NullModel:
    """Maximize over the gammas.

    Covariates can separate some rows, as does a site without cases. The fit is then taken to its
    limit, where those rows have no weight, and anchored there, so that the columns are judged on
    the other rows and are not all reported as separating.
    """
    total, separated = np.zeros(likelihood.m * likelihood.k), False
    for _ in range(MOST_ROUNDS if has_covariates else 0):
        likelihood = _anchored(likelihood)
        gamma, step, drifting = _ext.newton.Solver(likelihood).fit_covariates()
        likelihood, total = likelihood.moved(gamma), total + gamma
        if not drifting:
            break
        if likelihood.kernel == "weighted":
            raise ValueError(
                "The t-year equation has no root for the covariates: in some category nearly "
                "nobody fails, or nobody survives. Merge rare categories, or choose another t0."
            )
        separated = True
        likelihood = _anchored(likelihood)
        likelihood = _pushed(likelihood, PUSH * likelihood.anchor @ step)
    if separated:
        likelihood = _at_limit(_anchored(likelihood), total)
    loglik, information = _ext.newton.Solver(likelihood).at_offset()
    gamma = total.reshape(likelihood.m, likelihood.k)
    return NullModel(likelihood, loglik, information, gamma, separated)


def _anchored(likelihood: Likelihood) -> Likelihood:
    """The likelihood, with the projection on its flat directions as the anchor."""
    values, vectors = np.linalg.eigh(_ext.newton.Solver(likelihood).at_offset()[1])
    flat = vectors[:, values < 1e-8 * len(likelihood.y) + 1e-12 * values[-1]]
    return replace(likelihood, anchor=np.ascontiguousarray(flat @ flat.T))


def _pushed(likelihood: Likelihood, gamma: Floats) -> Likelihood:
    """Move by gamma, or by as many halves of it as do not lower the likelihood."""
    for halvings in range(8):
        moved = likelihood.moved(gamma / 2**halvings)
        if _gain(likelihood, moved) > -1e-6:
            return moved
    return likelihood


def _at_limit(likelihood: Likelihood, gamma: Floats) -> Likelihood:
    """Send the separated rows so far that no column, however wild, can bring them back."""
    drift = likelihood.predictors(likelihood.anchor @ gamma)
    if likelihood.kernel in ("efron", "breslow"):
        drift -= drift[likelihood.y == 1].min()
    drift[np.abs(drift) < 1] = 0
    # Classes or rows that drift up together still compete, so they must keep their digits.
    competing = (drift > 0) & (likelihood.kernel != "binomial")
    drift *= np.where(competing, 1e3, 1e20)
    far = likelihood.shifted(drift)
    far = replace(far, magnitude=far.magnitude + drift[competing].sum())
    return far if _gain(likelihood, far) > -1e-6 else likelihood


def _gain(before: Likelihood, after: Likelihood) -> float:
    if before.kernel == "poisson":  # its kernel measures from the offset
        change = (after.offset - before.offset)[:, 0]
        return float(before.y @ change - (after.extra - before.extra).sum())
    return _ext.newton.Solver(after).at_offset()[0] - _ext.newton.Solver(before).at_offset()[0]
