"""Partitions by the places of the columns."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyscreen._data.values import as_array, kind_of, to_floats
from pyscreen._options import generator
from pyscreen._typing import Floats, Indices, MatrixLike, RandomState
from pyscreen.partitions._labels import in_order, members, read_counts

__all__ = ["by_location"]

FILL = 0.8  # of max_size on average, so that few clusters pass it
MOST_DISTANCES = 4e6  # points times centres in one k-means; a larger one is done in two stages


def by_location(
    coordinates: MatrixLike,
    *,
    n_groups: int | None = None,
    max_size: int | None = None,
    random_state: RandomState | None = None,
) -> Indices:
    """Cluster the columns by k-means on their coordinates, such as those of voxels.

    A cluster above ``max_size`` is clustered again. When p times the number of groups passes four
    million, the columns are first divided into a few regions, and each is clustered by itself.

    Parameters
    ----------
    coordinates : array-like of shape (p,) or (p, d)
        A row for each column of X, with all axes in one unit.
    n_groups : int, optional
        By default so many that they fill 80% of ``max_size``, or without that sqrt(p). There are
        more if ``max_size`` needs it, and fewer if there are fewer distinct places.
    max_size : int, optional
        About sqrt(n) suits :func:`pyscreen.partition_sis`.
    random_state : int or numpy.random.Generator, optional

    References
    ----------
    Kang, Hong and Li (2017), section 4.2.

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.partitions.by_location([0, 1, 50, 2, 51], n_groups=2, random_state=0)
    array([0, 0, 1, 0, 1])
    """
    import sklearn.cluster  # noqa: F401  (it loads the OpenMP library that is limited below)
    from threadpoolctl import threadpool_limits

    points, rng = _read_points(coordinates), generator(random_state)
    groups, largest = read_counts(len(points), n_groups, max_size, FILL)
    labels, waiting = np.empty(len(points), np.intp), [(np.arange(len(points)), groups)]
    with threadpool_limits(1):  # threads would change the sums, and so the clusters
        while waiting:
            columns, k = waiting.pop()
            k = max(k, math.ceil(len(columns) / largest))
            if k == 1:
                labels[columns] = columns[0]
                continue
            stage = k if len(columns) * k <= MOST_DISTANCES else min(k, 16)
            parts = [columns[part] for part in members(_k_means(points[columns], stage, rng))]
            if len(parts) == 1:  # all in one place
                pieces = np.array_split(columns, math.ceil(len(columns) / largest))
                waiting += [(piece, 1) for piece in pieces]
            else:
                waiting += zip(parts, _shares(parts, k if stage < k else 0), strict=True)
    return in_order(labels)


def _read_points(coordinates: Any) -> Floats:
    array = as_array(coordinates, "coordinates")
    if array.ndim not in (1, 2) or not array.size or kind_of(array) != "numbers":
        raise ValueError(
            f"coordinates must be numbers, with a row for each column of X; got {array.dtype} of "
            f"shape {array.shape}."
        )
    points = to_floats(array).reshape(len(array), -1)
    if points.shape[0] <= 3 and points.shape[1] > 10:
        raise ValueError(
            f"coordinates has shape {points.shape}, so it looks transposed. It needs a row for "
            "each column of X: pass coordinates.T."
        )
    incomplete = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if incomplete.size:
        raise ValueError(
            f"coordinates has missing or infinite values, the first in row {incomplete[0]}. Give "
            "every column a place, or drop the columns without one."
        )
    points = points / 2 - points[0] / 2
    return points / max(np.abs(points).max(), 1e-300)


def _k_means(points: Floats, k: int, rng: np.random.Generator) -> Indices:
    from sklearn.cluster import KMeans

    places, index = np.unique(points, axis=0, return_inverse=True)
    if len(places) <= k:
        return index.ravel()
    fit = KMeans(k, n_init=1, random_state=int(rng.integers(2**31 - 1))).fit(points)
    return in_order(fit.labels_)


def _shares(parts: list[Indices], total: int) -> list[int]:
    """A group for each part, and the rest of `total` in proportion to their other columns."""
    others = np.cumsum([0, *(len(part) - 1 for part in parts)])
    return (1 + np.diff(others * max(0, total - len(parts)) // max(1, others[-1]))).tolist()
