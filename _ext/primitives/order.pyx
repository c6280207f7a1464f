# Keys that sort columns by score, and then by index. See pyscreen/_statistics.ranking.py.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

import numpy as np


cdef inline uint64_t descending(double score) noexcept nogil:
    """An integer that falls as the score rises."""
    cdef uint64_t bits
    score += 0.0  # turns -0 into 0
    memcpy(&bits, &score, 8)
    return bits if bits >> 63 else ~bits << 1 >> 1


def make_keys(const double[:] scores, const unsigned char[::1] among, int index_bits):
    """A key for each column in `among`."""
    if among.shape[0] != scores.shape[0]:
        raise ValueError("scores and among differ in length")
    array = np.empty(scores.shape[0], np.uint64)
    cdef uint64_t[::1] keys = array
    cdef Py_ssize_t j, count = 0
    with nogil:
        for j in range(scores.shape[0]):
            keys[count] = descending(scores[j]) >> index_bits << index_bits | <uint64_t>j
            count += among[j] != 0
    return array[:count]


def keep_indices(uint64_t[::1] keys, const double[:] scores, int index_bits):
    """Turn sorted keys into their indices, in place.

    Returns the places still to be sorted: the runs of keys whose leading bits agree, but whose
    scores are out of order.
    """
    cdef uint64_t leading, mask = (<uint64_t>1 << index_bits) - 1
    cdef Py_ssize_t start, stop = 0
    cdef bint ordered
    doubtful = [np.empty(0, np.intp)]
    while stop < keys.shape[0]:
        start, leading, ordered = stop, keys[stop] & ~mask, True
        keys[start] &= mask
        stop += 1
        while stop < keys.shape[0] and keys[stop] & ~mask == leading:
            keys[stop] &= mask
            ordered &= scores[keys[stop - 1]] >= scores[keys[stop]]
            stop += 1
        if not ordered:
            doubtful.append(np.arange(start, stop))
    return np.concatenate(doubtful)
