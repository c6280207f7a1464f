# Kendall's and Spearman's statistics, from one sort of each column.

from libc.math cimport INFINITY

from discordance cimport *
from short cimport *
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


cdef inline vec untied_triples(vec rows, vec others) noexcept nogil:
    """The ordered triples of so many rows that hold any of so many others than 0."""
    cdef vec zeros = rows - others
    return others * (rows * rows + rows * zeros + zeros * zeros - 3.0 * (rows + zeros) + 2.0)


cdef inline RankSums of_rest(
    const vec* x, const Short* part, const double* y, bint kendall
) noexcept nogil:
    """What the zeros that a short column leaves out add. It has the rows in the order of y."""
    cdef vec zero = vset(0), one = vset(1), last = vset(-INFINITY), value, sign, m = vset(part.n)
    cdef vec signs = zero, others = zero, total = zero, signed = zero
    cdef vec below = zero, signs_below = zero, within = zero
    cdef Py_ssize_t i
    for i in range(part.n):
        value = vpick(y, part.rows + i, 1, 0)
        sign = vwhere_greater(x[i], zero, one) - vwhere_greater(zero, x[i], one)
        below = vif_greater(value, last, vset(i), below)
        signs_below = vif_greater(value, last, signs, signs_below)
        within += below * (1.0 - sign) + signs_below
        signs, others, last = signs + sign, others + vabs(sign), value
        total, signed = total + value, signed + sign * value
    return RankSums(
        within + 2.0 * signed if kendall else 0.5 * ((signs + 1.0) * total + part.rest * signed),
        2.0 * part.rest * others,
        untied_triples(m + part.rest, others) - untied_triples(m, others),
    )


def rank_sums(
    x, const Py_ssize_t[::1] position, const double[::1] y, const Py_ssize_t[::1] levels,
    double untied, plan,
):
    """The three RankSums of each column, and its flag. The block may be Short.

    y holds the response's centred mid-ranks in increasing order, and row i of x belongs to
    y[position[i]]. If `levels` is None, cross is Spearman's sum of rank(x) y. Otherwise it numbers
    the values of y from 0, and cross is Kendall's concordant less discordant pairs, which starts
    from the pairs that are `untied` in y (Knight 1966).
    """
    cdef list owner = []
    cdef Short part = as_short(owner, x)
    cdef Block b = part.values
    cdef Sorter sorter = make_sorter(owner, plan)
    cdef bint kendall = levels is not None
    cdef Py_ssize_t t, j, l, a, n = x.shape[0]
    if not n == len(y) == len(position) or b.n != sorter.n or (kendall and len(levels) != n):
        raise ValueError("x, y and the plan differ in length")
    cdef Counts counts = make_counts(owner, levels[n - 1] if kendall else 0)
    cdef vec* tile = allocate(owner, b.n)
    arrays = np.zeros((b.p, 3)), np.zeros(b.p, np.uint8)
    cdef double[:, ::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef Extent extent
    cdef RankSums sums, more = RankSums(vset(untied if kendall else 0), vset(0), vset(0))
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            j = t * LANES
            copy_in_order(&part, j, &position[0], tile)
            measure(tile, b.n, &extent)
            if part.rows:
                more = of_rest(tile, &part, &y[0], kendall)
            sort_in_order(&sorter, &part, tile, half_range(extent.inner_low, extent.inner_high))
            if kendall:
                sums = follow_ties(sorter.entries, b.n, &y[0], True)
                sums.cross -= 2.0 * discordant(sorter.entries, b.n, &levels[0], &counts, tile)
            else:
                sums = follow_ties(sorter.entries, b.n, &y[0], False)
            for l in range(tile_width(&b, j)):
                flag[j + l] = extent.flag[l]
                for a in range(3 if flag[j + l] == OK else 0):
                    out[j + l, a] = lane((<vec*>&sums)[a] + (<vec*>&more)[a], l)
    return arrays
