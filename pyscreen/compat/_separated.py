"""The deviance at which R's glm stops when a logistic fit has no maximum.

All perfect fits have the limit 0, so R ranks them by what its iteration leaves. Following its steps
is the only way to that order: reweighted least squares from (y + 1/2) / 2, at most 25 times.
"""

from __future__ import annotations

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._data.views import Columns
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Flag, Scores, Walker
from pyscreen._statistics.regression import MaximumLikelihood
from pyscreen._typing import Array, Floats

__all__ = ["as_glm_stops"]

EPS = float(np.finfo(float).eps)
FAR = 30  # beyond this predictor R holds the odds at EPS or its inverse


def as_glm_stops(data: Dataset, fits: MaximumLikelihood, walker: Walker) -> Scores:
    """Scores in the order of the deviances, which for separated logistic fits are R's."""
    scores, y = walker.score(data.matrix, fits), data.response.values
    doubtful = (
        ~scores.marked(Flag.CONSTANT) if fits.null.separated else scores.marked(Flag.SEPARATED)
    )
    if data.family.name != "binomial":
        return scores
    free = [np.ones(len(y))] * fits.null.likelihood.shift_free
    shared = np.vstack([*free, orthonormalize(data.covariates()).q.T])

    def evaluate(block: Floats) -> tuple[Array, ...]:
        columns = _ext.scaling.standardize(block)[0]
        designs = np.broadcast_to(shared, (len(columns), *shared.shape))
        return (_deviances(np.concatenate([designs, columns[:, np.newaxis]], axis=1), y),)

    columns = Columns(data.matrix, np.flatnonzero(doubtful))
    deviance = np.full(data.matrix.p, np.inf)
    deviance[scores.usable()] = fits.null.deviance() - scores.score[scores.usable()]
    if columns.p:
        deviance[doubtful] = walker.walk(columns, evaluate, 1000.0 + 100 * len(shared))[0]
    scores.score = 1 / np.maximum(deviance, 1e-300)  # a drop would lose the small ones' digits
    scores.flag[doubtful] = Flag.SEPARATED
    return scores


def _deviances(designs: Floats, y: Floats) -> Floats:
    """For designs that are fits x terms x rows."""
    eta = np.tile(np.log(3) * (2 * y - 1), (len(designs), 1))
    found, going = np.full(len(designs), np.inf), np.arange(len(designs))
    mean, slope = _mean_and_slope(eta)
    for _ in range(25):
        weighted = designs * (slope**2 / (mean * (1 - mean)))[:, np.newaxis]
        gram = weighted @ designs.transpose(0, 2, 1)
        gram += 1e-15 * gram * np.eye(gram.shape[1])  # for a column that the others explain
        step = np.linalg.solve(gram, weighted @ ((y - mean) / slope + eta)[:, :, np.newaxis])
        eta = (step.transpose(0, 2, 1) @ designs)[:, 0]
        mean, slope = _mean_and_slope(eta)
        deviance = 2 * np.log(1 / np.where(y == 1, mean, 1 - mean)).sum(axis=1)
        moving = np.abs(deviance - found[going]) >= 1e-8 * (deviance + 0.1)
        found[going] = deviance
        going, designs, eta, mean, slope = (a[moving] for a in (going, designs, eta, mean, slope))
    return found


def _mean_and_slope(eta: Floats) -> tuple[Floats, Floats]:
    far = np.abs(eta) > FAR
    odds = np.where(far, EPS ** -np.sign(eta), np.exp(eta.clip(-FAR, FAR)))
    return odds / (1 + odds), np.where(far, EPS, odds / (1 + odds) ** 2)
