# The sums behind distance covariance. See spread.pxd for the notation.
#
# Because the rows of the response's B sum to 0, the sum of A_ij B_ij over i != j equals
#
#     4 sum_{i < j} max(x_i, x_j) B_ij,
#
# which takes all pairs if the response has several columns, and otherwise follows from a sort.

from cuts cimport *
from dominance cimport *
from short cimport *
from simd cimport *
from sorting cimport *
from spread cimport *
from tally cimport *
from tiles cimport *

import numpy as np


cdef enum:
    GLANCE = 12  # rows that show most continuous columns to have many values
    OWN = 7      # vectors in a Spread
    ROW = 6      # doubles in a Row


cdef struct Response:
    const Row* rows
    bint classes, points
    Py_ssize_t band       # if 0, the tally is used instead
    const double* gaps
    Tally tally
    double* seen
    Py_ssize_t levels
    vec* value            # of the rows in each column's order


cdef inline vec cross_of_ends(
    const vec* x, const Short* part, const Extent* e, const Row* y
) noexcept nogil:
    """What the two extreme values add to Cross.rows, beyond the inner values."""
    cdef vec low = e.inner_low, high = e.inner_high, total = vset(0), row_sum
    cdef vec scale = vset(1) / half_range(e.low, e.high)
    cdef Py_ssize_t i
    for i in range(part.n):
        row_sum = vpick(&y.row_sum, part.rows + i, ROW, 0) if part.rows else vset(y[i].row_sum)
        total += vabs(0.5 * x[i] - 0.5 * vmin(vmax(x[i], low), high)) * scale * row_sum
    return total * (part.n + part.rest - 2)


cdef inline vec pairs_of_rest(
    const vec* x, vec centre, const Short* part, const Response* y
) noexcept nogil:
    """What the rows that a short column leaves out, all at `centre`, add to Cross.pairs.

    The rows of B sum to 0, so this is -4 times the sum of (g_i + g_k) B_ik over the column's own
    pairs, where g = max(x, centre) - centre / 2. In the order of y, running sums give that.
    """
    cdef vec zero = vset(0), last = vset(-1), value, u, g, total = zero
    cdef vec gs = zero, values = zero, products = zero, lower = zero, lower_gs = zero
    cdef vec us = zero, gus = zero
    cdef Py_ssize_t k
    for k in range(part.n):
        value = vpick(&y.rows.value, part.rows + k, ROW, 0)
        u, g = vpick(&y.rows.u, part.rows + k, ROW, 0), vmax(x[k], centre) - 0.5 * centre
        if y.classes:
            lower = vif_greater(value, last, vset(k), lower)
            lower_gs = vif_greater(value, last, gs, lower_gs)
            total += g * lower + lower_gs
        else:
            total += g * (value * <double>k - values) + (value * gs - products)
        gs, values, products, last = gs + g, values + value, products + g * value, value
        us, gus = us + u, gus + g * u
    return -4.0 * (total - gs * us - gus * <double>(part.n - 2))


cdef hot_loop add_dominance(
    const vec* x, const Entry* e, Py_ssize_t n, const Extent* extent, Response* y, vec* out
) noexcept nogil:
    cdef Py_ssize_t l
    if y.band:
        out[0] += 2.0 * (within_bands(x, n, y.band, y.gaps) + between_bands(e, y.value, n, y.band))
        return
    for l in range(LANES):
        if extent.flag[l] == OK and y.classes:
            at(out, l)[0] -= same_class(e, n, l, y.rows, y.seen, y.levels)
        elif extent.flag[l] == OK:
            at(out, l)[0] += 2 * by_tally(e, n, l, y.rows, &y.tally)


cdef hot_loop cross_by_sorting(
    const vec* x, const Entry* e, const vec* row_sum, Py_ssize_t n, const Extent* extent,
    Response* y, Cross* out,
) noexcept nogil:
    """Row k adds x_k times the sum of B_ik over the rows i before it in the sorted column.

    The sum of their |y_k - y_i| is twice that over the lower ones, less the sum of y_k - y_i.
    """
    cdef Py_ssize_t k, step = ROW
    cdef const Row* rows = y.rows
    cdef vec* values = y.value
    cdef vec value, u, before = vset(0), pairs = vset(0), products = vset(0), count = vset(0)
    cdef double apart = y.classes, signed = not y.classes
    for k in range(n):
        value = vpick(&rows.value, &e[k].row, step, 0)
        u = vpick(&rows.u, &e[k].row, step, 0)
        products += row_sum[k] * vpick(&rows.row_sum, &e[k].row, step, 0)
        pairs += e[k].key * ((apart - value * signed - u) * count + before)
        before += value * signed - u
        count += 1.0
        values[k] = value
    out.rows += products
    out.pairs = pairs
    if not y.points:
        add_dominance(x, e, n, extent, y, &out.pairs)
    out.pairs = 4.0 * out.pairs


cdef inline bint has_few_levels(
    const vec* x, Py_ssize_t n, const Extent* extent, Levels* levels
) noexcept nogil:
    """Whether any column has few values. If none has, all are left `unfinished`."""
    find_levels(x, min(n, <Py_ssize_t>GLANCE), extent, levels)
    if any_lane(levels.unfinished, extent, 0):
        find_levels(x, n, extent, levels)
    return any_lane(levels.unfinished, extent, 0)


cdef Response read_response(
    list owner, const double[:, ::1] rows, gaps, str kind, Py_ssize_t size
) except *:
    cdef Response y
    cdef const double[:, ::1] table = gaps
    cdef Py_ssize_t n = rows.shape[0]
    y.rows, y.classes, y.points = <const Row*>&rows[0, 0], kind == "classes", kind == "points"
    y.band, y.gaps = 0, NULL
    if gaps is not None:
        y.band, y.gaps = table.shape[1], &table[0, 0]
    if rows.shape[1] * 8 != sizeof(Row) or (y.band and (y.band % 4 or table.shape[0] < n + 3)):
        raise ValueError("the arrays of the response have the wrong shape")
    cdef Py_ssize_t highest = <Py_ssize_t>y.rows[n - 1].level
    y.tally = make_tally(owner, 0 if y.band or y.classes else highest)
    y.seen = <double*>allocate(owner, highest // LANES + 1 if y.classes else 0)
    y.value, y.levels = allocate(owner, size), highest + 1
    return y


def column_sums(
    x, const double[:, ::1] rows, const Py_ssize_t[::1] position, gaps, plan,
    str kind,
):
    """Each column's Spread, its Cross with the response, and its flag. The block may be Short.

    `rows` holds a Row for each observation, by increasing level, and row i of x belongs to
    rows[position[i]]. `gaps` is None, or the table of `within_bands`. `kind` is "numbers",
    "classes" or "points"; for points, Cross.pairs is left to `pair_sums`.
    """
    cdef list owner = []
    cdef Short part = as_short(owner, x)
    cdef Block b = part.values
    cdef Sorter sorter = make_sorter(owner, plan)
    if not x.shape[0] == rows.shape[0] == position.shape[0] or b.n != sorter.n:
        raise ValueError("x, the response and the plan differ in length")
    cdef Response y = read_response(owner, rows, None if part.rows else gaps, kind, b.n)
    cdef Py_ssize_t t, j, l, a, way, n = b.n
    cdef vec* tile = allocate(owner, n + 3)
    cdef vec* row_sum = allocate(owner, n)
    arrays = np.zeros((b.p, OWN)), np.zeros((b.p, 2)), np.zeros(b.p, np.uint8)
    cdef double[:, ::1] own = arrays[0], cross = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef Entry* e
    cdef Extent extent
    cdef Levels levels
    cdef Spread spreads[2]  # these two: by cuts, and by sorting
    cdef Cross crosses[2]
    cdef vec zero

    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            j = t * LANES
            copy_in_order(&part, j, &position[0], tile)
            measure(tile, n, &extent)
            levels.unfinished = vset(1)
            if not part.rows and has_few_levels(tile, n, &extent, &levels):
                describe_levels(&levels, n, &extent, &spreads[0])
                cross_by_cuts(tile, n, &extent, &levels, y.rows, &crosses[0])
            if any_lane(levels.unfinished, &extent, 1):
                crosses[1].rows = cross_of_ends(tile, &part, &extent, y.rows)
                make_inner(tile, n, &extent)
                sort_in_order(&sorter, &part, tile, vset(0.5))
                e, zero = sorter.entries, vset(0)
                make_inner(&zero, 1, &extent)
                if part.rows:  # apart, so that the compiler makes a loop of each case
                    describe(e, n, &extent, &spreads[1], row_sum, part.rest, zero)
                else:
                    describe(e, n, &extent, &spreads[1], row_sum, 0, e[n // 2].key)
                cross_by_sorting(tile, e, row_sum, n, &extent, &y, &crosses[1])
                if part.rows:
                    crosses[1].pairs += pairs_of_rest(tile, zero, &part, &y)

            for l in range(tile_width(&b, j)):
                flag[j + l] = extent.flag[l]
                if flag[j + l] == OK:
                    way = lane(levels.unfinished, l) != 0
                    cross[j + l, 0] = lane(crosses[way].pairs, l)
                    cross[j + l, 1] = lane(crosses[way].rows, l)
                    for a in range(OWN):
                        own[j + l, a] = lane((<vec*>&spreads[way])[a], l)
    return arrays


cdef hot_loop add_pairs(
    const vec* x, const double* strip, Py_ssize_t step, Py_ssize_t first, Py_ssize_t last, vec* out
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
                sums[r] += vmax(row[r], x[j]) * strip[r * step + j]
        i += 4
        strip += 4 * step
    for r in range(i, last):
        for j in range(r):
            sums[0] += vmax(x[r], x[j]) * strip[(r - i) * step + j]
    out[0] += (sums[0] + sums[1]) + (sums[2] + sums[3])


def pair_sums(x, const double[:, :] strip):
    """The part of Cross.pairs that comes from one strip of B.

    A strip of shape (m, last) holds the rows last - m to last - 1, with 0 from the diagonal on.
    """
    cdef Block b = as_block(x)
    cdef Py_ssize_t t, l, last = strip.shape[1], first = last - strip.shape[0]
    if not 0 <= first < last <= b.n or strip.strides[1] != sizeof(double):
        raise ValueError("the strip does not fit x")
    array = np.zeros(b.p)
    cdef double[::1] pairs = array
    cdef list owner = []
    cdef vec* tile = allocate(owner, b.n)
    cdef Extent extent
    cdef vec total
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            copy_tile(&b, t * LANES, NULL, tile)
            measure(tile, b.n, &extent)
            make_inner(tile, last, &extent)
            total = vset(0)
            add_pairs(tile, &strip[0, 0], strip.strides[0] // sizeof(double), first, last, &total)
            for l in range(tile_width(&b, t * LANES)):
                pairs[t * LANES + l] = 4 * lane(total, l)
    return array
