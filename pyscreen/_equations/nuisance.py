"""The root of Z'w(Z gamma) = 0, from values of w alone.

w may jump, as it does for quantiles and ranks, so this is Shor's r-algorithm: walk until the
equation turns, then shrink space along the turn. At a jump the root holds for a mixture of the
weights around it, which is found from the last of them. For a quantile that mixture is the
regression rank scores.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from pyscreen._typing import Floats

__all__ = ["solve"]

SHRINK = 3.0
MOST_TURNS = 2000  # a parameter
FARTHEST = 1e150


def solve(weights: Callable[[Floats], Floats], z: Floats, name: str) -> tuple[Floats, Floats]:
    """eta and w at the root."""
    n, k = z.shape
    gamma, space, length = np.zeros(k), np.eye(k), 1.0
    recent = deque([weights(np.zeros(n))], maxlen=10 * k + 1)
    u = recent[-1] @ z
    for _ in range(MOST_TURNS * k + 1):
        if not np.any(u @ space):
            return z @ gamma, recent[-1]
        direction, previous, steps = space @ _unit(u @ space), u, 0
        while steps == 0 or (u @ direction > 0 and length < FARTHEST):
            length *= 2 if steps % 3 == 2 else 1
            gamma, steps = gamma + length * direction, steps + 1
            w = weights(z @ gamma)
            u = w @ z
        if length >= FARTHEST:
            break
        recent.append(w)
        if steps * length * np.abs(direction).max() <= 4e-16 * np.abs(gamma).max() + 1e-200:
            return z @ gamma, _mixture(np.array(recent), z)
        turn = _unit((u - previous) @ space)
        space -= (1 - 1 / SHRINK) * np.outer(space @ turn, turn)
        size = np.abs(space).max()
        space, length = space / size, length * size * (0.95 if steps == 1 else 1)
    raise ValueError(
        f"The equations of {name} have no root for the intercept and covariates alone. Merge rare "
        "categories or condition on less; in a model of your own, check that the weights fall "
        "through zero as eta rises."
    )


def _unit(vector: Floats) -> Floats:
    scaled = vector / (np.abs(vector).max() or 1)
    return scaled / (np.sqrt(scaled @ scaled) or 1)


def _mixture(weights: Floats, z: Floats) -> Floats:
    from scipy.optimize import nnls

    u = (weights @ z).T
    system = np.vstack([u / (np.abs(u).max() or 1), np.ones(len(weights))])
    shares = nnls(system, np.append(np.zeros(len(u)), 1), maxiter=100 * len(weights))[0]
    return shares @ weights / shares.sum()
