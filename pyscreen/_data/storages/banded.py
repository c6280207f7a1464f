"""A matrix that is not in memory, and is loaded in bands of neighbouring columns."""

import threading
from abc import abstractmethod
from typing import Any

import numpy as np

from pyscreen._data.blocks import Block, Kind, side_by_side, take_columns
from pyscreen._data.matrix import Matrix, Stored
from pyscreen._typing import Indices

__all__ = ["Banded", "band_width"]

BAND_BYTES = 2**24
WIDEST_BAND_BYTES = 2**27  # where a narrower band would make the storage read the same data again


def band_width(column_bytes: float, chunk: int) -> int:
    """Whole chunks, unless a chunk is too wide for that."""
    usual, most = (
        max(8, int(size / max(1, column_bytes))) for size in (BAND_BYTES, WIDEST_BAND_BYTES)
    )
    return most if chunk > most else max(1, usual // chunk) * chunk


class Banded(Stored):
    """It holds two bands, since the threads of a walk are seldom further apart."""

    resident, in_memory, portable = False, False, True

    def __init__(self, shape: tuple[int, int], dtype: Any, nbytes: int, band: int) -> None:
        (self.n, self.p), self.dtype, self.nbytes, self.band = shape, dtype, nbytes, band
        self._held: dict[int, Matrix] = {}
        self._lock = threading.Lock()

    @abstractmethod
    def load(self, columns: slice | Indices) -> Matrix:
        """Distinct columns in increasing order, as they are stored."""

    def block(self, columns: slice | Indices, kinds: Kind) -> Block:
        kinds &= ~Kind.BY_ROWS
        if isinstance(columns, slice):
            parts = [band.block(part, kinds) for band, part in self._parts(columns)]
            return side_by_side(parts, self.n)
        distinct, places = np.unique(columns, return_inverse=True)
        if not len(distinct):
            return np.empty((self.n, 0))
        first, last = int(distinct[0]), int(distinct[-1]) + 1
        if len(distinct) > 1 and last - first <= 2 * len(distinct):
            return take_columns(self.block(slice(first, last), kinds), columns - first)
        if (last - 1) // self.band == first // self.band in self._held:
            return self._band(first // self.band).block(columns % self.band, kinds)
        with self._lock:
            return self.load(distinct).block(places, kinds)

    def _parts(self, columns: slice) -> list[tuple[Matrix, slice]]:
        first, last, _ = columns.indices(self.p)
        return [
            (self._band(k), slice(max(0, first - k * self.band), last - k * self.band))
            for k in range(first // self.band, -(-last // self.band))
        ]

    def _band(self, k: int) -> Matrix:
        found = self._held.get(k)
        if found is None:
            with self._lock:
                if k not in self._held:
                    for old in list(self._held)[:-1]:
                        del self._held[old]
                    self._held[k] = self.load(
                        slice(k * self.band, min(self.p, (k + 1) * self.band))
                    )
                found = self._held[k]
        return found

    def __copy__(self) -> Any:
        """It shares the open file, which a pickle leaves behind."""
        twin = object.__new__(type(self))
        twin.__setstate__(Banded.__getstate__(self))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_held": {}, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())
