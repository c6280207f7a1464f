"""The columns and the response, less their fit by the covariates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyscreen._data.basis import ALIASED
from pyscreen._data.views import Columns
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Flag, Walker
from pyscreen._statistics.linear import LeastSquares
from pyscreen._statistics.scaling import unit_columns
from pyscreen._typing import Bools, Flags, Floats, Indices

__all__ = ["Residuals", "require_rows_to_test", "take_out"]


def require_rows_to_test(n: int, rank: int) -> None:
    if n - rank < 5:
        raise ValueError(
            f"There are too few rows ({n:,}): this method needs five more than it has covariates. "
            "Use more rows, or sis."
        )


def take_out(columns: Floats, q: Floats) -> Bools:
    """Bring unit rows to the unit residuals on q, in place. Returns which are then 0."""
    if q.shape[1]:
        columns -= (columns @ q) @ q.T
    norms = np.sqrt(np.einsum("ij,ij->i", columns, columns))
    if q.shape[1]:
        columns /= np.where(norms > ALIASED, norms, np.inf)[:, np.newaxis]
    return norms <= ALIASED


@dataclass(frozen=True)
class Residuals:
    """All of norm 1, or 0 where nothing is left."""

    columns: Floats  # a row each
    y: Floats
    y_norm: float
    flag: Flags
    rank: int  # of the covariates

    @classmethod
    def of(cls, data: Dataset, walker: Walker, which: Indices | None = None) -> Residuals:
        basis = data.basis()
        fit = LeastSquares(data.response.values, basis, "auto")
        unit = unit_columns(data.matrix if which is None else Columns(data.matrix, which), walker)
        unit.flag[take_out(unit.columns, basis.q) & unit.usable()] = Flag.REDUNDANT
        return cls(unit.columns, fit.residual, fit.residual_norm, unit.flag, basis.rank)
