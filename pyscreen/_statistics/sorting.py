"""The plan by which the kernels sort a column (_ext/primitives/sorting.pxd)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pyscreen._data.blocks import Block
from pyscreen._data.compact import Short
from pyscreen._typing import Array

__all__ = ["SortPlan", "plan_for", "sort_plan"]

LONGEST_RUN = 2048  # beyond this, merging is as fast as a larger network


@dataclass(frozen=True)
class SortPlan:
    n: int
    run: int  # rows that one pass of the networks sorts; it is even
    length: int  # at least n, and `run` times a power of two

    def networks(self, key_bytes: int) -> tuple[Array, Array]:
        """The places to compare, to sort half a run: any, and one that falls and then rises."""
        return _networks(self.run // 2, key_bytes)


def sort_plan(n: int) -> SortPlan:
    runs = 1 << ((n - 1) // LONGEST_RUN).bit_length()
    half = max(2, -(-n // (2 * runs)))
    return SortPlan(n, 2 * half, 2 * half * runs)


def plan_for(piece: Block | Short) -> SortPlan:
    return sort_plan(len(piece.values) if isinstance(piece, Short) else piece.shape[0])


@lru_cache(maxsize=32)
def _networks(size: int, key_bytes: int) -> tuple[Array, Array]:
    return _merge_exchange(size) * key_bytes, _bitonic_merge(size) * key_bytes


def _pairs(size: int, distance: int, bit: int, wanted: int) -> Array:
    first = np.flatnonzero(np.arange(size - distance) & bit == wanted)
    return np.column_stack([first, first + distance]).astype(np.intc)


def _bitonic_merge(size: int) -> Array:
    bits = (1 << shift for shift in reversed(range((size - 1).bit_length())))
    return np.concatenate([_pairs(size, bit, bit, 0) for bit in bits])


def _merge_exchange(size: int) -> Array:
    """Batcher's network for any size above 1."""
    top = 1 << ((size - 1).bit_length() - 1)
    steps = []
    for bit in (top >> shift for shift in range(top.bit_length())):
        spans = (top >> shift for shift in range((top // bit).bit_length() - 1))
        for distance, wanted in [(bit, 0), *((span - bit, bit) for span in spans)]:
            steps.append(_pairs(size, distance, bit, wanted))
    return np.concatenate(steps)
