# Kendall's and Spearman's statistics, from one sort of each column.

from simd cimport *
from sorting cimport *
from tally cimport *
from tiles cimport *

import numpy as np


cdef struct RankSums:
    double cross     # Kendall: concordant less discordant pairs. Spearman: sum of rank(x) y.
    double pairs     # ordered pairs of rows that are not tied in x
    double triples   # ordered triples that are not all tied


cdef inline RankSums walk(const Sorter* s, Py_ssize_t l, Tally* tally) noexcept nogil:
    """Go up a sorted lane, a run of tied values at a time. Spearman's needs no tally."""
    cdef const Entry* e = s.entries
    cdef Py_ssize_t i, level, start = 0, stop
    cdef double t, n = s.n
    cdef RankSums sums = RankSums(cross=0, pairs=n * (n - 1), triples=n * (n - 1) * (n - 2))
    if tally:
        clear(tally)
    while start < s.n:
        stop = start + 1
        while stop < s.n and key_at(e, stop, l) == key_at(e, start, l):
            stop += 1
        if stop > start + 1:
            t = stop - start
            sums.pairs -= t * (t - 1)
            sums.triples -= t * (t - 1) * (t - 2)
        if tally:
            for i in range(start, stop):
                level = <Py_ssize_t>item_at(e, i, l)
                sums.cross += count_below(tally, level) - (start - count_below(tally, level + 1))
            for i in range(start, stop):
                add_count(tally, <Py_ssize_t>item_at(e, i, l))
        else:
            for i in range(start, stop):
                sums.cross += 0.5 * (start + stop - n) * item_at(e, i, l)
        start = stop
    return sums


def rank_sums(const double[:, :] x, const double[::1] y, plan, bint kendall):
    """The three RankSums of each column, and its flag.

    y holds the response's levels 0, 1, ... for Kendall, and its centred mid-ranks for Spearman.
    """
    cdef Block b = as_block(x)
    cdef list owner = []
    cdef Sorter sorter = make_sorter(owner, plan)
    if not b.n == y.shape[0] == sorter.n:
        raise ValueError("x, y and the plan differ in length")
    if kendall and np.min(y) < 0:
        raise ValueError("the levels of y must start at 0")
    cdef Tally tally = make_tally(owner, int(np.max(y)) + 1 if kendall else 0, False)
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
            sort(&sorter, tile, &y[0])
            for l in range(tile_width(&b, j)):
                flag[j + l] = extent.flag[l]
                if flag[j + l] == OK and kendall:
                    (<RankSums*>&sums[j + l, 0])[0] = walk(&sorter, l, &tally)
                elif flag[j + l] == OK:
                    (<RankSums*>&sums[j + l, 0])[0] = walk(&sorter, l, NULL)
    return sums_array, flag_array
