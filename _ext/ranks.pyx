# Kendall's and Spearman's statistics, from one sort of each column.

from libc.string cimport memcpy, memset

from simd cimport *
from sorting cimport *
from tiles cimport *

import numpy as np


cdef struct RankSums:
    double cross     # Kendall: concordant less discordant pairs. Spearman: sum of rank(x) y.
    double pairs     # ordered pairs of rows that are not tied in x
    double triples   # ordered triples that are not all tied


cdef extern from *:
    """static const int LATER[32] = {0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1};"""
    const int LATER[32]


cdef struct Counts:
    # A tree like that of tally.pxd, but of counts alone, so that a node has room for 16 branches.
    int* layers[8]
    Py_ssize_t depth, size


cdef Counts make_counts(list owner, Py_ssize_t levels) except *:
    cdef Counts c
    cdef Py_ssize_t layer
    c.depth = max(2, ((<object>levels).bit_length() + 3) // 4)
    sizes = [16 * ((levels >> 4 * (layer + 1)) + 1) for layer in range(c.depth)]
    c.size = sum(sizes)
    c.layers[0] = <int*>allocate(owner, c.size // (2 * LANES))
    for layer in range(1, c.depth):
        c.layers[layer] = c.layers[layer - 1] + <Py_ssize_t>sizes[layer - 1]
    return c


cdef inline Py_ssize_t count_below(const Counts* c, int depth, Py_ssize_t level) noexcept nogil:
    cdef Py_ssize_t layer, count = 0
    for layer in range(depth):
        count += c.layers[layer][level >> 4 * layer]
    return count


cdef inline void add_count(const Counts* c, int depth, Py_ssize_t level) noexcept nogil:
    cdef Py_ssize_t layer, branch
    cdef int node[16]
    for layer in range(depth):
        memcpy(node, c.layers[layer] + (level & ~15), sizeof(node))
        for branch in range(16):
            node[branch] += LATER[15 - (level & 15) + branch]
        memcpy(c.layers[layer] + (level & ~15), node, sizeof(node))
        level >>= 4


cdef inline RankSums walk(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, const Py_ssize_t* y, const Counts* counts, int depth
) noexcept nogil:
    """Go up a sorted lane, a run of tied values at a time. A depth of 0 means Spearman."""
    cdef Py_ssize_t i, level, start = 0, stop, balance = 0
    cdef double t, m = n
    cdef Counts c = counts[0]
    cdef RankSums sums = RankSums(cross=0, pairs=m * (m - 1), triples=m * (m - 1) * (m - 2))
    memset(c.layers[0], 0, c.size * sizeof(int))
    while start < n:
        stop = start + 1
        while stop < n and not key_at(e, stop, l) > key_at(e, start, l):
            stop += 1
        if depth == 0:
            for i in range(start, stop):
                sums.cross += 0.25 * (start + stop - n) * y[row_at(e, i, l)]
        elif stop == start + 1:
            level = y[row_at(e, start, l)]
            balance += count_below(&c, depth, level) + count_below(&c, depth, level + 1) - start
            add_count(&c, depth, level)
        else:
            for i in range(start, stop):
                level = y[row_at(e, i, l)]
                balance += count_below(&c, depth, level) + count_below(&c, depth, level + 1) - start
            for i in range(start, stop):
                add_count(&c, depth, y[row_at(e, i, l)])
        if stop > start + 1:
            t = stop - start
            sums.pairs -= t * (t - 1)
            sums.triples -= t * (t - 1) * (t - 2)
        start = stop
    sums.cross += balance
    return sums


cdef hot_loop walk_lane(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, const Py_ssize_t* y, const Counts* c, bint kendall,
    RankSums* out,
) noexcept nogil:
    # Literal depths, so that the compiler unrolls the common cases.
    if not kendall:
        out[0] = walk(e, n, l, y, c, 0)
    elif c.depth == 2:
        out[0] = walk(e, n, l, y, c, 2)
    elif c.depth == 3:
        out[0] = walk(e, n, l, y, c, 3)
    else:
        out[0] = walk(e, n, l, y, c, c.depth)


def rank_sums(const double[:, :] x, const Py_ssize_t[::1] y, plan, bint kendall):
    """The three RankSums of each column, and its flag.

    y holds the response's levels 0, 1, ... for Kendall, and twice its centred mid-ranks for
    Spearman.
    """
    cdef Block b = as_block(x)
    cdef list owner = []
    cdef Sorter sorter = make_sorter(owner, plan)
    if not b.n == y.shape[0] == sorter.n:
        raise ValueError("x, y and the plan differ in length")
    if kendall and np.min(y) < 0:
        raise ValueError("the levels of y must start at 0")
    cdef Counts counts = make_counts(owner, int(np.max(y)) + 1 if kendall else 0)
    cdef vec* tile = allocate(owner, b.n)
    sums_array, flag_array = np.zeros((b.p, 3)), np.zeros(b.p, np.uint8)
    cdef double[:, ::1] sums = sums_array
    cdef unsigned char[::1] flag = flag_array
    cdef Extent extent
    cdef Py_ssize_t t, j, l
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            j = t * LANES
            copy_tile(&b, j, NULL, tile)
            measure(tile, b.n, &extent)
            sort(&sorter, tile)
            for l in range(tile_width(&b, j)):
                flag[j + l] = extent.flag[l]
                if flag[j + l] == OK:
                    walk_lane(
                        sorter.entries, b.n, l, &y[0], &counts, kendall, <RankSums*>&sums[j + l, 0]
                    )
    return sums_array, flag_array
