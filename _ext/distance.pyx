# The sums behind distance covariance. See spread.pxd for the notation.
#
# Because the rows of the response's B sum to 0, the sum of A_ij B_ij over i != j equals
#
#     4 sum_{i < j} max(x_i, x_j) B_ij,
#
# which takes either all pairs, or one walk up the sorted column.

from libc.math cimport NAN
from libc.string cimport memset

from cuts cimport *
from simd cimport *
from sorting cimport *
from spread cimport *
from tally cimport *
from tiles cimport *

import numpy as np


cdef enum:
    GLANCE = 12  # rows that show most continuous columns to have many values
    OWN = 7      # vectors in a Spread


cdef hot_loop walk_numbers(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, const Row* y, Tally* tally, double* out
) noexcept nogil:
    cdef Py_ssize_t k
    cdef const Row* row
    cdef double distances, values = 0, u = 0, total = 0
    clear(tally)
    for k in range(n):
        row = y + <Py_ssize_t>item_at(e, k, l)
        # The sum of |value - v| over the earlier rows is twice that over the lower ones, less
        # the sum of the signed differences.
        distances = 2 * add_value(tally, <Py_ssize_t>row.level, row.value) - (k * row.value - values)
        total += key_at(e, k, l) * (distances - k * row.u - u)
        values += row.value
        u += row.u
    out[0] = 4 * total


cdef void walk_classes(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, const Row* y, double* seen, double* out
) noexcept nogil:
    cdef Py_ssize_t k
    cdef const Row* row
    cdef double u = 0, total = 0
    memset(seen, 0, (<Py_ssize_t>y[n - 1].level + 1) * sizeof(double))
    for k in range(n):
        row = y + <Py_ssize_t>item_at(e, k, l)
        total += key_at(e, k, l) * (k - seen[<Py_ssize_t>row.level] - k * row.u - u)
        seen[<Py_ssize_t>row.level] += 1
        u += row.u
    out[0] = 4 * total


cdef inline double cross_rows(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, const vec* row_sum, const Row* y
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0
    for k in range(n):
        total += (<const double*>&row_sum[k])[l] * y[<Py_ssize_t>item_at(e, k, l)].row_sum
    return total


cdef inline bint has_few_levels(
    const vec* x, Py_ssize_t n, const Extent* extent, Levels* levels
) noexcept nogil:
    """Whether any column has few values. If none has, all are left `unfinished`."""
    find_levels(x, min(n, <Py_ssize_t>GLANCE), extent, levels)
    if any_lane(levels.unfinished, extent, 0):
        find_levels(x, n, extent, levels)
    return any_lane(levels.unfinished, extent, 0)


def column_sums(
    const double[:, :] x, const double[:, ::1] rows, const Py_ssize_t[::1] position, plan,
    str kind, bint walk,
):
    """Each column's Spread, its Cross with the response, and its flag.

    `rows` holds a Row for each observation, by increasing level, and row i of x belongs to
    rows[position[i]]. `kind` is "numbers", "classes" or "points". Cross.pairs is NaN where it is
    left to `pair_sums`: always for points, and for columns with many values unless `walk`.
    """
    cdef Block b = as_block(x)
    cdef list owner = []
    cdef Sorter sorter = make_sorter(owner, plan)
    if not b.n == rows.shape[0] == position.shape[0] == sorter.n or rows.shape[1] * 8 != sizeof(Row):
        raise ValueError("x, the response and the plan differ in length")
    cdef const Row* y = <const Row*>&rows[0, 0]
    cdef bint numbers = kind == "numbers", points = kind == "points", few
    cdef Py_ssize_t t, j, l, a, n = b.n, highest = <Py_ssize_t>y[n - 1].level
    cdef Tally tally = make_tally(owner, highest if numbers else 0, True)
    cdef double* seen = <double*>allocate(owner, 0 if numbers else highest // LANES + 1)
    cdef vec* tile = allocate(owner, n)
    arrays = np.zeros((b.p, OWN)), np.zeros((b.p, 2)), np.zeros(b.p, np.uint8)
    cdef double[:, ::1] own = arrays[0], cross = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef Extent extent
    cdef Levels levels
    cdef Spread spread
    cdef Cross by_cuts = Cross(vset(0), vset(0))

    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            j = t * LANES
            copy_tile(&b, j, &position[0], tile)
            measure(tile, n, &extent)
            if has_few_levels(tile, n, &extent, &levels):
                cross_by_cuts(tile, n, &extent, &levels, y, &by_cuts)
            if any_lane(levels.unfinished, &extent, 1):
                sort(&sorter, tile, NULL)
            else:
                write_sorted(&levels, n, sorter.entries)
            describe(sorter.entries, n, &extent, &spread, tile)

            for l in range(tile_width(&b, j)):
                flag[j + l] = extent.flag[l]
                if flag[j + l] != OK:
                    continue
                for a in range(OWN):
                    own[j + l, a] = lane((<vec*>&spread)[a], l)
                few = lane(levels.unfinished, l) == 0
                if few:
                    cross[j + l, 1] = lane(by_cuts.rows, l)
                else:
                    cross[j + l, 1] = cross_rows(sorter.entries, n, l, tile, y)
                if points or not (few or walk):
                    cross[j + l, 0] = NAN
                elif few:
                    cross[j + l, 0] = lane(by_cuts.pairs, l)
                elif numbers:
                    walk_numbers(sorter.entries, n, l, y, &tally, &cross[j + l, 0])
                else:
                    walk_classes(sorter.entries, n, l, y, seen, &cross[j + l, 0])
    return arrays


cdef hot_loop add_pairs(
    const vec* x, const double* strip, Py_ssize_t first, Py_ssize_t last, vec* out
) noexcept nogil:
    """Add max(x_i, x_j) B_ij for the rows i of a strip and all j < i, four rows a step."""
    cdef Py_ssize_t i = first, j, r
    cdef vec sums[4]
    cdef vec row[4]
    vzero(sums, 4)
    while i + 4 <= last:
        for r in range(4):
            row[r] = x[i + r]
        for j in range(i + 3):
            for r in range(4):
                sums[r] += vmax(row[r], x[j]) * strip[r * last + j]
        i += 4
        strip += 4 * last
    for r in range(i, last):
        for j in range(r):
            sums[0] += vmax(x[r], x[j]) * strip[(r - i) * last + j]
    out[0] += (sums[0] + sums[1]) + (sums[2] + sums[3])


def pair_sums(const double[:, :] x, const double[:, ::1] strip):
    """The part of Cross.pairs that comes from one strip of B.

    A strip of shape (m, last) holds the rows last - m to last - 1, with 0 from the diagonal on.
    """
    cdef Block b = as_block(x)
    cdef Py_ssize_t t, i, l, last = strip.shape[1], first = last - strip.shape[0]
    if not 0 <= first < last <= b.n:
        raise ValueError("the strip does not fit x")
    array = np.zeros(b.p)
    cdef double[::1] pairs = array
    cdef list owner = []
    cdef vec* tile = allocate(owner, b.n)
    cdef Extent extent
    cdef vec scale, total
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            copy_tile(&b, t * LANES, NULL, tile)
            measure(tile, b.n, &extent)
            scale = vset(1) / half_range(extent.inner_low, extent.inner_high)
            for i in range(last):
                tile[i] = inner_value(tile[i], &extent, extent.inner_low, scale)
            total = vset(0)
            add_pairs(tile, &strip[0, 0], first, last, &total)
            for l in range(tile_width(&b, t * LANES)):
                pairs[t * LANES + l] = 4 * lane(total, l)
    return array
