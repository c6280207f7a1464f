"""Genotypes with a negative code for missing that `to_floats` cannot tell from a number."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from pyscreen._data.blocks import PLAIN, Block, Kind, dense
from pyscreen._data.matrix import ArrayMatrix, Matrix, narrowed
from pyscreen._data.values import R_INTEGER_NA
from pyscreen._data.views import Uncalled
from pyscreen._messages import warn
from pyscreen._typing import Floats, Indices

__all__ = ["heed_no_calls"]

GLANCE, SEARCHED = 2**15, 2**20  # values
LOCK = threading.Lock()


def heed_no_calls(matrix: Matrix) -> Matrix:
    """A glance settles it for most data. Only a small array, or one of integers, is searched."""
    if matrix.alleles is not None or not (matrix.resident or matrix.dtype == np.int8):
        return matrix
    first = matrix.p // 2 * matrix.resident
    glance = matrix.read(slice(first, first + 1))[:32]
    glance = glance[~np.isnan(glance)]
    if (glance > 2).any() or (np.floor(glance) < glance).any():
        return matrix
    values = matrix.read(slice(0, min(matrix.p, 1 + GLANCE // matrix.n)))
    seen = {value for value in (0, 1, 2) if value in values}
    other = values[(values != 0) & (values != 1) & (values != 2) & ~np.isnan(values)]
    if len(seen) < 3 or values.size < 100 or (other.size and not other.min() == other.max() < 0):
        return matrix
    if other.size:
        return _with_code(matrix, other[0])
    if type(matrix) is not ArrayMatrix:
        return matrix
    if matrix.n * matrix.p > SEARCHED and matrix.dtype.kind == "i" and matrix.kinds:
        return Unsearched(matrix)
    small = matrix.dtype.kind == "i" or matrix.n * matrix.p <= SEARCHED
    return _searched(matrix) if small else matrix


def _searched(matrix: ArrayMatrix) -> Matrix:
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        least = float(np.fmin.reduce(np.ma.filled(matrix.array, 0), axis=None))
    coded = least == -1 or (matrix.dtype != np.int8 and least < 0)
    return _with_code(matrix, least) if coded else matrix


def _with_code(matrix: Matrix, code: float) -> Matrix:
    if code <= R_INTEGER_NA:
        return matrix
    cause = f"X looks like genotypes: it holds 0, 1, 2 and {code:g}"
    if matrix.dtype == np.int8:
        warn(f"{cause}, which is read as missing. If it is a number, convert X to floats.")
        return Uncalled(matrix)
    warn(f"{cause}, which is read as a number. If it is a code for missing, replace it by NaN.")
    return matrix


class Unsearched(ArrayMatrix):
    """A large array of integers is searched only once a block shows a negative one."""

    def __init__(self, source: ArrayMatrix) -> None:
        vars(self).update(vars(source))
        self.source, self.searched = source, list[Matrix]()

    def read(self, columns: slice | Indices) -> Floats:
        return dense(self.block(columns, PLAIN))

    def block(self, columns: slice | Indices, kinds: Kind) -> Block:
        part: Any = np.asarray(self.array[:, columns])
        if part.min(initial=0) >= 0:
            return narrowed(part, 0, kinds)
        with LOCK:
            self.searched[:] = self.searched or [_searched(self.source)]
        return self.searched[0].block(columns, kinds)
