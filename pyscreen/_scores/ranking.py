"""Putting columns in order of their scores."""

import math

import numpy as np

from pyscreen import _ext
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["best", "rank"]


def rank(scores: Floats, among: Bools) -> Indices:
    """The indices in `among`, best first; of equal scores the lower index first.

    NumPy sorts integers several times as fast as it argsorts, so this sorts keys that hold the
    leading bits of a score above the bits of its index.
    """
    index_bits = len(scores).bit_length()
    keys = _ext.order.make_keys(scores, among.view(np.uint8), index_bits)
    keys.sort()
    doubtful = _ext.order.keep_indices(keys, scores, index_bits)
    order = keys.view(np.int64).astype(np.intp, copy=False)
    order[doubtful] = order[doubtful][np.argsort(-scores[order[doubtful]], kind="stable")]
    return order


def best(scores: Floats, among: Bools, k: int) -> Indices:
    """The first k of `rank`, without sorting the rest."""
    if k < 1:
        return np.empty(0, np.intp)
    # No column of the best k scores below the k-th best of a sample.
    step = max(1, math.isqrt(len(scores) // k))
    sample = scores[::step][among[::step]]
    if len(sample) > k:
        among = among & (scores >= np.partition(sample, -k)[-k])
    return rank(scores, among)[:k]
