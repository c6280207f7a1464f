"""Random partitions."""

from __future__ import annotations

import numpy as np

from pyscreen._options import generator, whole_number
from pyscreen._typing import Indices, MatrixLike, RandomState
from pyscreen.partitions._labels import in_order, read_counts

__all__ = ["at_random"]


def at_random(
    p: int | MatrixLike,
    *,
    n_groups: int | None = None,
    max_size: int | None = None,
    random_state: RandomState | None = None,
) -> Indices:
    """Deal the columns at random into groups whose sizes differ by at most one.

    Combining several such partitions does better than using one.

    Parameters
    ----------
    p : int, or X itself
        The number of columns.
    n_groups : int, optional
        By default the fewest that ``max_size`` allows, or without that sqrt(p).
    max_size : int, optional
        About sqrt(n) suits :func:`pyscreen.partition_sis`. It overrides too small an ``n_groups``.
    random_state : int or numpy.random.Generator, optional

    References
    ----------
    Kang, Hong and Li (2017), section 5.

    Examples
    --------
    >>> import numpy as np
    >>> import pyscreen as ps
    >>> np.bincount(ps.partitions.at_random(12, max_size=5, random_state=0))
    array([4, 4, 4])
    """
    size = whole_number("p", np.shape(p)[1] if len(np.shape(p)) == 2 else p)
    groups, largest = read_counts(size, n_groups, max_size)
    return in_order(generator(random_state).permutation(size) % max(groups, -(-size // largest)))
