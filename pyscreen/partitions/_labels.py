"""Labels from links between columns, and the options that the partitions share."""

import math
from typing import Any

import numpy as np

from pyscreen._options import whole_number
from pyscreen._typing import Indices

__all__ = ["components", "in_order", "members", "read_counts"]


def in_order(labels: Indices) -> Indices:
    """The same groups, numbered by their first column."""
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


def members(labels: Indices) -> list[Indices]:
    """The columns of each group."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def components(size: int, first: Indices, second: Indices) -> Indices:
    """Labels for the connected components of a graph."""
    from scipy import sparse

    graph = sparse.coo_matrix((np.ones(len(first), bool), (first, second)), shape=(size, size))
    return sparse.csgraph.connected_components(graph, directed=False)[1].astype(np.intp)


def read_counts(p: int, n_groups: Any, max_size: Any, fill: float = 1.0) -> tuple[int, int]:
    """The number of groups and their largest size. On average they fill a share of that size."""
    largest = p if max_size is None else whole_number("max_size", max_size)
    if n_groups is None:
        wanted = round(math.sqrt(p)) if max_size is None else math.ceil(p / (fill * largest))
        return 1 if max_size is not None and largest >= p else min(p, wanted), largest
    if whole_number("n_groups", n_groups) > p:
        raise ValueError(f"n_groups is {n_groups}, but there are only {p:,} columns. Lower it.")
    return int(n_groups), largest
