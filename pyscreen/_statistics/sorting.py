"""The plan by which the kernels sort a column (_ext/sorting.pxd)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pyscreen._typing import Array

__all__ = ["SortPlan", "sort_plan"]

LONGEST_RUN = 2048  # beyond this, merging is as fast as a larger network


@dataclass(frozen=True)
class SortPlan:
    n: int
    run: int  # rows that one pass of the network sorts
    length: int  # at least n, and `run` times a power of two
    network: Array  # the pairs of places to compare, in order


@lru_cache(maxsize=8)
def sort_plan(n: int) -> SortPlan:
    runs = 1 << ((n - 1) // LONGEST_RUN).bit_length()
    run = -(-n // runs)
    return SortPlan(n, run, run * runs, _merge_exchange(run))


def _merge_exchange(size: int) -> Array:
    """Batcher's network for any size above 1."""
    top = 1 << ((size - 1).bit_length() - 1)
    steps = []
    for bit in (top >> shift for shift in range(top.bit_length())):
        spans = (top >> shift for shift in range((top // bit).bit_length() - 1))
        for distance, wanted in [(bit, 0), *((span - bit, bit) for span in spans)]:
            first = np.flatnonzero(np.arange(size - distance) & bit == wanted)
            steps.append(np.column_stack([first, first + distance]))
    return np.concatenate(steps).astype(np.intc)
