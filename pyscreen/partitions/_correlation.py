"""Partitions by the correlations among the columns."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyscreen._data.labels import require_three_rows
from pyscreen._data.matrix import Matrix
from pyscreen._data.predictors import as_matrix
from pyscreen._data.views import Columns
from pyscreen._engine.executor import Executor
from pyscreen._engine.threads import single_threaded_blas
from pyscreen._options import share, whole_number
from pyscreen._scores.base import Walker
from pyscreen._statistics.scaling import unit_columns
from pyscreen._typing import Floats, Indices, MatrixLike, Missing
from pyscreen.partitions._graph import spanning_forest
from pyscreen.partitions._labels import components, in_order, members

__all__ = ["by_correlation", "by_threshold"]

MOST_CLUSTERED = 10_000  # columns at once; SciPy holds their distances twice, in 800 MB
STRIP = 256  # rows of the distance matrix a task


def by_correlation(
    X: MatrixLike,
    *,
    max_size: int | None = None,
    missing: Missing = "raise",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Indices:
    """Cluster the columns by complete linkage on 1 - |r|, with a cap on the size of a group.

    Each branch of the tree is cut where it would pass ``max_size``. A constant column stands
    alone. More than 10,000 columns are first divided into parts of at most that many, at the
    weakest links as in :func:`by_threshold`, and each part is clustered by itself.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n, p)
    max_size : int, optional
        By default floor(sqrt(n)).
    missing, n_jobs, progress
        As in :func:`pyscreen.sis`.

    References
    ----------
    Kang, Hong and Li (2017), section 4.2.

    Examples
    --------
    >>> import numpy as np
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> int(np.bincount(ps.partitions.by_correlation(X)).max())
    6
    """
    matrix, walker = _read(X, missing), Executor(n_jobs, progress)
    largest = math.isqrt(matrix.n) if max_size is None else whole_number("max_size", max_size)
    labels = np.arange(matrix.p)
    with single_threaded_blas():
        parts = _parts(matrix, walker)
        for k in walker.rounds(len(parts)):
            found = unit_columns(Columns(matrix, parts[k]) if len(parts) > 1 else matrix, walker)
            columns = parts[k][found.usable()]
            if len(columns) > 1:
                clusters = _cluster(found.columns[found.usable()], largest, walker)
                labels[columns] = (k + 1) * matrix.p + clusters
    return in_order(labels)


def by_threshold(
    X: MatrixLike,
    threshold: float,
    *,
    max_size: int | None = None,
    missing: Missing = "raise",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Indices:
    """The connected components of the graph that links columns with |r| >= ``threshold``.

    A component above ``max_size`` is split at its weakest links: the links of its maximum
    spanning tree are taken strongest first, and one that would pass the size is dropped. The
    correlations are computed in tiles from a float32 copy of X, and again in float64 where they
    are near the threshold. No p x p array is formed.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n, p)
    threshold : float
        Above 0 and at most 1.
    max_size : int, optional
        By default floor(n / 2). Pass p to split nothing.
    missing, n_jobs, progress
        As in :func:`pyscreen.sis`.

    References
    ----------
    Kang, Hong and Li (2017), section 7.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X = ps.simulate.predictors(100, 3, random_state=0)[:, [0, 1, 0, 2, 1]]
    >>> ps.partitions.by_threshold(X, 0.9)
    array([0, 1, 0, 2, 1])
    """
    if share("threshold", threshold, closed=True) == 0:
        raise ValueError("threshold must be above 0, which would link every pair of columns.")
    matrix, walker = _read(X, missing), Executor(n_jobs, progress)
    largest = matrix.n // 2 if max_size is None else whole_number("max_size", max_size)
    with single_threaded_blas():
        return spanning_forest(matrix, float(threshold), walker).labels(matrix.p, largest)


def _read(X: Any, missing: str) -> Matrix:
    matrix = as_matrix(X, missing=missing)
    require_three_rows(matrix)
    return matrix


def _parts(matrix: Matrix, walker: Walker) -> list[Indices]:
    """Sets of columns that can each be clustered at once, with only weak links between them."""
    if matrix.p <= MOST_CLUSTERED:
        return [np.arange(matrix.p)]
    beyond_chance = min(0.5, 4 / math.sqrt(matrix.n))
    labels = spanning_forest(matrix, beyond_chance, walker).labels(matrix.p, MOST_CLUSTERED)
    part, filled, parts = 0, 0, []
    for size in np.bincount(labels).tolist():
        part, filled = (
            (part, filled + size) if filled + size <= MOST_CLUSTERED else (part + 1, size)
        )
        parts.append(part)
    return members(np.array(parts)[labels])


def _cluster(columns: Floats, largest: int, walker: Walker) -> Indices:
    from scipy.cluster.hierarchy import linkage

    p = len(columns)
    tree = linkage(_distances(columns, walker), "complete")
    merges = np.flatnonzero(tree[:, 3] <= largest)
    children = tree[merges, :2].astype(np.intp).ravel()
    return components(2 * p - 1, np.repeat(p + merges, 2), children)[:p]


def _distances(columns: Floats, walker: Walker) -> Floats:
    """1 - |r|, condensed as SciPy takes it."""
    p, n = columns.shape
    distances = np.empty(p * (p - 1) // 2)

    def task(first: int) -> None:
        strip = columns[first : first + STRIP] @ columns[first:].T
        np.subtract(1, np.abs(strip, out=strip), out=strip).clip(0, out=strip)
        for i, row in enumerate(strip, first):
            start = i * (2 * p - i - 1) // 2
            distances[start : start + p - i - 1] = row[i - first + 1 :]

    walker.map(task, range(0, p, STRIP), STRIP * p * (3 + 0.03 * n))
    return distances
