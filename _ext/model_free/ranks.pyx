# Kendall's and Spearman's statistics, from one sort of each column.

from libc.math cimport INFINITY

from discordance cimport *
from simd cimport *
from sorting cimport *
from tiles cimport *

import numpy as np


cdef struct RankSums:
    vec cross     # see rank_sums
    vec pairs     # ordered pairs of rows that are not tied in x
    vec triples   # ordered triples that are not all tied


cdef inline RankSums follow_ties(
    const Entry* e, Py_ssize_t n, const double* y, bint kendall
) noexcept nogil:
    """Everything but the discordant pairs. `tied` counts the earlier rows with the same x.

    `shared` counts those that have the same y too (Kendall), or sums their y (Spearman).
    """
    cdef vec zero = vset(0), last_x = vset(-INFINITY), last_y = zero, value
    cdef vec tied = zero, shared = zero, cross = zero, pairs = zero, triples = zero
    cdef Py_ssize_t k
    cdef double m = n
    for k in range(n):
        value = vpick(y, &e[k].row, 1, 0)
        tied = vunless_greater(e[k].key, last_x, tied + 1.0)
        pairs += tied
        triples += tied * (tied - 1.0)
        if kendall:
            shared = vunless_greater(value, last_y, vunless_greater(e[k].key, last_x, shared + 1.0))
            cross += shared - tied
        else:
            shared = vunless_greater(e[k].key, last_x, shared + last_y)
            cross += value * (<double>k - 0.5 * (m + tied)) + 0.5 * shared
        last_x, last_y = e[k].key, value
    return RankSums(cross, m * (m - 1) - 2.0 * pairs, m * (m - 1) * (m - 2) - 3.0 * triples)


def rank_sums(
    const double[:, :] x, const Py_ssize_t[::1] position, const double[::1] y,
    const Py_ssize_t[::1] levels, plan,
):
    """The three RankSums of each column, and its flag.

    y holds the response's centred mid-ranks in increasing order, and row i of x belongs to
    y[position[i]]. If `levels` is None, cross is Spearman's sum of rank(x) y. Otherwise it numbers
    the values of y from 0, and cross is Kendall's concordant less discordant pairs, less the pairs
    not tied in y (Knight 1966).
    """
    cdef Block b = as_block(x)
    cdef list owner = []
    cdef Sorter sorter = make_sorter(owner, plan)
    cdef bint kendall = levels is not None
    if not b.n == len(y) == len(position) == sorter.n or (kendall and len(levels) != b.n):
        raise ValueError("x, y and the plan differ in length")
    cdef Counts counts = make_counts(owner, levels[b.n - 1] if kendall else 0)
    cdef vec* tile = allocate(owner, b.n)
    arrays = np.zeros((b.p, 3)), np.zeros(b.p, np.uint8)
    cdef double[:, ::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef Extent extent
    cdef RankSums sums
    cdef Py_ssize_t t, j, l, a
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            j = t * LANES
            copy_tile(&b, j, &position[0], tile)
            measure(tile, b.n, &extent)
            sort(&sorter, tile, half_range(extent.inner_low, extent.inner_high))
            if kendall:
                sums = follow_ties(sorter.entries, b.n, &y[0], True)
                sums.cross -= 2.0 * discordant(sorter.entries, b.n, &levels[0], &counts, tile)
            else:
                sums = follow_ties(sorter.entries, b.n, &y[0], False)
            for l in range(tile_width(&b, j)):
                flag[j + l] = extent.flag[l]
                for a in range(3 if flag[j + l] == OK else 0):
                    out[j + l, a] = lane((<vec*>&sums)[a], l)
    return arrays
