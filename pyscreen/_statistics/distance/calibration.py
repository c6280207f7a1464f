"""P-values for the bias-corrected distance correlation R that hold their level in the far tail.

They approximate each predictor's own permutation distribution, whose variance 2 / (n (n - 3)) and
skewness are known exactly. In large samples R is a weighted sum of chi-squares. In real ones it
has a heavier tail where a few extreme rows of x can meet a few of y, and the count K of such
meetings is about Poisson. So the standardized R is taken to be

    w ((K - m)^2 - K) / m  +  sqrt(1 - 2 w^2) N(0, 1),    K ~ Poisson(m).

As m grows the first term becomes w (chi-square - 1). w gives it the skewness of the whole sum of
chi-squares, and m supplies the rest of the exact skewness.

Two refinements. If both variables have few values, R lies on a lattice, and half a step is given
back. If one has light tails, few meetings are extreme, and the p-value is capped by the bound
P(chi-square > n R + 1) of Shen, Panda and Vogelstein (2022). The constants of both were set by
comparison with permutation distributions; `python -m benchmarks.replicate adc_level` checks them.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._scores.tails import Tail
from pyscreen._statistics.distance.spread import Spread
from pyscreen._typing import Bools, Floats

__all__ = ["ThreeMoments", "permutation_skewness"]

LIGHT = 1.4  # of n times the share of cubes: 0.9 for a normal variable, 1.6 for an exponential one
LEAST_WEIGHT = 0.02
NO_EXCESS = 1e-8  # of skewness
NODES = 9  # for the integral over the normal term
CHUNK = 1024  # predictors at a time


def _shares(s: Spread) -> tuple[Any, Any, Any]:
    """The cubes, the triangles and the step, free of scale. The first two are mostly positive."""
    norm = np.sqrt(np.where(s.squares > 0, s.squares, 1))
    return -s.cubes / norm**3, -s.triangles / norm**3, s.step / norm


def permutation_skewness(n: int, x: Spread, y: Spread) -> Any:
    """Three pairs of rows cover 2 to 6 rows, and each pattern sums to cubes and triangles."""
    (cx, tx, _), (cy, ty, _) = _shares(x), _shares(y)
    apart = (2 * cx - tx) * (2 * cy - ty)
    by_rows = {
        2: 4 * cx * cy,
        3: 24 * cx * cy + 8 * tx * ty,
        4: 56 * cx * cy + 24 * (cx - tx) * (cy - ty),
        5: 48 * apart,
        6: 64 * apart,
    }
    third = sum(term / float(math.perm(n, rows)) for rows, term in by_rows.items() if rows <= n)
    return third * (n * (n - 3) / 2) ** 1.5


class ThreeMoments(Tail):
    def __init__(self, r: Floats, n: int, x: Spread, y: Spread) -> None:
        self.r, self.n, self.x, self.y = r, n, x, y

    @cached_property
    def logs(self) -> Floats:
        return self._logs(True)

    def small_pvalues(self, level: float) -> Floats:
        from scipy.special import ndtri

        # Only a very skewed distribution has so little beyond three quarters of the normal bound.
        z = self.r * math.sqrt(self.n * (self.n - 3) / 2)
        skewed = permutation_skewness(self.n, self.x, self.y) > 4
        return np.exp(
            self._logs(skewed | (z > -0.75 * ndtri(level)) | (level > 0.1) | (self.n < 20))
        )

    def _logs(self, wanted: Any) -> Floats:
        logs = np.zeros(len(self.r))
        testable = np.flatnonzero((self.x.squares * self.y.squares > 0) & wanted)
        for first in range(0, len(testable), CHUNK):
            part = testable[first : first + CHUNK]
            x = Spread(*(sums[part] for sums in self.x))
            logs[part] = _log_pvalues(self.r[part], self.n, x, self.y)
        return logs

    def pvalues(self) -> Floats:
        return np.exp(self.logs)

    def far_log(self, far: Bools) -> Floats:
        return self.logs[far]


def _log_pvalues(r: Floats, n: int, x: Spread, y: Spread) -> Floats:
    from scipy import special

    (cx, tx, sx), (cy, ty, sy) = _shares(x), _shares(y)
    step = 2 * np.sqrt(n * sx * sy)  # of the root of the chi-square
    w = np.cbrt(tx * ty * n * (n - 1) / ((n - 2) * (n - 3))).clip(LEAST_WEIGHT, 1) / np.sqrt(2)
    m = 4 * w**3 / np.maximum(permutation_skewness(n, x, y) - 8 * w**3, NO_EXCESS)
    z, rest = r * np.sqrt(n * (n - 3) / 2), np.sqrt(np.maximum(1 - 2 * w * w, 0))

    # Gauss-Hermite nodes, moved to where the normal term lies given that the sum reaches z.
    nodes, weights = (a[:, np.newaxis] for a in np.polynomial.hermite_e.hermegauss(NODES))
    centre = np.clip(z * rest, 0, rest / (2 * w))
    terms = _log_tail((z - rest * (centre + nodes)) / w, m, step)
    terms += np.log(weights / weights.sum()) - centre * (nodes + centre / 2)
    top = terms.max(axis=0)
    logs = top + np.log(sum(np.exp(terms - top)))

    excess = 2 * n * (np.minimum(cx, cy) - LIGHT / n) * np.maximum(cx, cy)
    heavy = excess > NO_EXCESS
    cap = np.log(2) + special.log_ndtr(step / 2 - np.sqrt(np.maximum(n * r + 1, 0)))
    cap[heavy] = _log_tail(n * r[heavy], 1 / excess[heavy], step[heavy])
    return np.minimum(np.minimum(logs, cap), 0)


def _log_tail(c: Floats, m: Floats, step: Floats) -> Floats:
    """log P((K - m)^2 - K >= m c), exact where K is whole. K has a step of its own."""
    from scipy import special

    reach = np.sqrt(np.maximum(m * (1 + c) + 0.25, 0))
    reach = np.maximum(reach - np.maximum(step * np.sqrt(m) - 1, 0) / 2, 0)
    upper = special.log_ndtr(_gamma_deviate(m + 0.5 + reach, m))
    shape = m + 1.5 - reach
    lower = special.log_ndtr(-_gamma_deviate(np.maximum(shape, 0.05), m))
    return np.minimum(np.logaddexp(upper, np.where(shape > 0.05, lower, -np.inf)), 0)


def _gamma_deviate(shape: Floats, m: Floats) -> Floats:
    """The z with Phi(z) = P(Gamma(shape) <= m) = P(K >= shape), by the saddlepoint method."""
    u = np.maximum((m - shape) / shape, -1 + 1e-15)
    wald = u * np.sqrt(shape)
    near = np.abs(wald) < 0.01
    root = np.where(near, 1, np.sign(u) * np.sqrt(2 * shape * np.maximum(u - np.log1p(u), 0)))
    far = root + np.log(np.where(near, 1, wald) / root) / root
    return np.where(near, wald + 1 / (3 * np.sqrt(shape)), far)
