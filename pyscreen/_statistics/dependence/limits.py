"""What the statistics of this package share: a safe unit, and the refusal of endless jobs."""

import numpy as np

from pyscreen._data.matrix import Matrix
from pyscreen._messages import count
from pyscreen._statistics.distance.correlation import MOST_NANOSECONDS
from pyscreen._typing import Floats

__all__ = ["require_time", "unit_range"]

TILE = 8  # columns, which cost as much as one


def unit_range(y: Floats) -> Floats:
    """Scaled to a range of about 1 by a power of two, so that equal distances stay equal."""
    return np.ldexp(y, -np.frexp(np.ptp(y / 2, axis=0).max())[1] - 1)


def require_time(name: str, matrix: Matrix, cost: float) -> None:
    if (time := cost * matrix.n * max(matrix.p, TILE)) > MOST_NANOSECONDS:
        raise ValueError(
            f"{name} needs every pair of the {matrix.n:,} rows, and for "
            f"{count(matrix.p, 'column')} that would take about {time / 864e11:,.1f} days of one "
            "core. Screen a sample of the rows, or use dc_sis first."
        )
