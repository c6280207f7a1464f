"""The designs of the paper on partition-based screening."""

from __future__ import annotations

import copy
import math
from functools import cache
from typing import Any, Literal

import numpy as np

from pyscreen._options import generator, one_of, whole_number
from pyscreen._typing import Floats, Indices, RandomState
from pyscreen.partitions import by_location
from pyscreen.simulate._designs import Simulation
from pyscreen.simulate._predictors import block_predictors, predictors

__all__ = ["partition_design"]

SHAPES = {"example": (300, 1000), 1: (200, 5000), 2: (200, 5000), 3: (200, 5000), 4: (500, 10_000)}
SPACING, DECAY = 0.01, 10  # of the grid, and of the correlation with distance


def partition_design(
    setting: Literal["example", 1, 2, 3, 4],
    n: int | None = None,
    p: int | None = None,
    *,
    family: Literal["gaussian", "binomial"] = "gaussian",
    random_state: RandomState | None = None,
) -> Simulation:
    """A design of Kang, Hong and Li (2017), Partition-based ultrahigh-dimensional screening.

    The columns are standard normal. ``groups`` of the result is a partition whose group 0 holds
    all the active columns: runs of 5 for the example, of 14 for settings 1 to 3, and regions.

    =========  ============  =====================================  ===========================
    setting    n x p         correlation                            coefficients
    =========  ============  =====================================  ===========================
    "example"  300 x 1,000   0.5                                    0.5, -1
    1          200 x 5,000   0.5                                    3, 3, 3, 3, 3, -7.5
    2          200 x 5,000   0.9^|j - k| within blocks of 100       -3, 3, ... on ten columns
    3          200 x 5,000   0.9 within blocks of 100               -1, 1, ... on ten columns
    4          500 x 10,000  exp(-10 d), on a grid of spacing 0.01  -3, 3, ... on one region
    =========  ============  =====================================  ===========================

    In setting 4 the columns run along the rows of a square grid, whose ``coordinates`` are in the
    result. k-means cuts it into regions of about 100 points, the same in every draw.

    Parameters
    ----------
    setting : {"example", 1, 2, 3, 4}
    n, p : int, optional
        By default the paper's. In setting 4, p is a square.
    family : {"gaussian", "binomial"}, default "gaussian"
        The errors of "gaussian" make R^2 0.9; in the example their variance is 1.6.
    random_state : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.simulate.partition_design(1, family="binomial", random_state=0)
    Simulation(n=200, p=5000, active=[0 1 2 3 4 5])
    """
    if not isinstance(setting, str | int | float | np.number) or setting not in SHAPES:
        raise ValueError(f"setting must be 'example', 1, 2, 3 or 4; got {setting!r}.")
    one_of("family", family, ("gaussian", "binomial"))
    n = whole_number("n", SHAPES[setting][0] if n is None else n)
    p = whole_number("p", SHAPES[setting][1] if p is None else p, least=10)
    rng, coef = generator(random_state), np.zeros(p)
    data, slopes, correlation = _spatial(n, p, rng) if setting == 4 else _runs(setting, n, p, rng)
    coef[data.active] = slopes
    data.coef, eta = coef, data.X[:, data.active] @ slopes
    if family == "binomial":
        data.y = (rng.logistic(size=n) < eta).astype(np.int64)
    else:
        variance = 1.6 if setting == "example" else slopes @ correlation @ slopes / 9
        data.y = eta + np.sqrt(variance) * rng.standard_normal(n)
    return data


def _runs(
    setting: int | str, n: int, p: int, rng: np.random.Generator
) -> tuple[Simulation, Floats, Floats]:
    """The data without y, and the slopes and correlations of the active columns."""
    if setting in (2, 3):
        structure: Any = "autoregressive" if setting == 2 else "exchangeable"
        X, rho = block_predictors(n, p, 100, 0.9, structure, rng), 0.9
        slopes = np.tile([-1.0, 1.0], 5) * (3 if setting == 2 else 1)
    else:
        X, rho = predictors(n, p, rho=0.5, structure="exchangeable", random_state=rng), 0.5
        slopes = np.array([3, 3, 3, 3, 3, -7.5] if setting == 1 else [0.5, -1])
    active, size = np.arange(len(slopes)), 5 if setting == "example" else 14
    lags = np.abs(np.subtract.outer(active, active))
    groups = np.minimum(np.arange(p) // size, max(0, p // size - 1))
    data = Simulation(X=X, y=None, active=active, groups=groups)
    return data, slopes, np.float_power(rho, lags if setting == 2 else lags > 0)


def _spatial(n: int, p: int, rng: np.random.Generator) -> tuple[Simulation, Floats, Floats]:
    side = math.isqrt(p)
    if side * side != p:
        raise ValueError(f"Setting 4 lies on a square grid, so p must be a square; got {p}.")
    places, regions = copy.deepcopy(_grid(side))
    active = np.flatnonzero(regions == 0)
    distance = np.linalg.norm(places[active, np.newaxis] - places[active], axis=2)
    data = Simulation(
        X=_field(n, side, rng), y=None, active=active, groups=regions, coordinates=places
    )
    return data, np.where(active % 2, 3.0, -3.0), np.exp(-DECAY * distance)


@cache
def _grid(side: int) -> tuple[Floats, Indices]:
    """The points and their regions, of which region 0 is the nearest in size to 100."""
    places = SPACING * (1 + np.indices((side, side), np.float64).reshape(2, -1).T)
    regions = by_location(places, n_groups=max(1, round(side * side / 100)), random_state=0)
    active = np.abs(np.bincount(regions) - 100).argmin()
    return places, np.where(regions == active, 0, regions + (regions < active))


def _field(n: int, side: int, rng: np.random.Generator) -> Floats:
    """Draws of the random field, cut from one on a torus, whose covariance an FFT diagonalizes."""
    from scipy import fft

    size = max(2 * side, 200)  # a smaller torus has negative eigenvalues
    lags = SPACING * np.minimum(np.arange(size), size - np.arange(size))
    root = np.sqrt(fft.fft2(np.exp(-DECAY * np.hypot.outer(lags, lags))).real) / size
    rows = np.empty((n + n % 2, side * side))
    for i in range(0, n, 2):
        draw = fft.fft2(root * rng.standard_normal((size, 2 * size)).view(complex))[:side, :side]
        rows[i], rows[i + 1] = draw.real.ravel(), draw.imag.ravel()
    return rows[:n]
