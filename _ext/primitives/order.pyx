# Keys that sort columns by score, and then by index. See pyscreen/_scores/ranking.py.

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


def step_up(
    const double[:] pvalues, const Py_ssize_t[:] order, Py_ssize_t tests, double factor,
    double[::1] qvalues,
):
    """Write the q-values of the `tests` p-values that are not NaN. False if `order` cannot serve.

    Rounding may swap the p-values of nearly equal scores, so `order` is mended where it is off by
    a few places.
    """
    cdef Py_ssize_t[::1] places = np.empty(order.shape[0], np.intp)
    cdef Py_ssize_t i, k, count = 0, moves = 0
    cdef double value, least = 1
    for i in range(order.shape[0]):
        if not 0 <= order[i] < min(pvalues.shape[0], qvalues.shape[0]):
            raise IndexError("order is out of range")
        value, k = pvalues[order[i]], count
        if value != value:
            continue
        while k and pvalues[places[k - 1]] > value:
            places[k] = places[k - 1]
            k -= 1
        places[k] = order[i]
        count, moves = count + 1, moves + count - k
        if moves > 4 * tests:
            return False
    if count != tests:
        return False
    for i in range(count - 1, -1, -1):
        least = min(least, pvalues[places[i]] * (<double>count / (i + 1)) * factor)
        qvalues[places[i]] = least
    return True
