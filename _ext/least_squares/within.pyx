# Correlations within many strata, with weights, in one pass.

from simd cimport *
from tiles cimport OK, UNSETTLED

import numpy as np

cdef enum:
    SWEEP = 8   # rows a sweep, when rows are contiguous
    AHEAD = 64  # how many values ahead memory is fetched


cdef struct Doubles:
    const double* data
    Py_ssize_t n, p
    Py_ssize_t row_step, column_step


cdef struct Within:
    vec shift, total, squares, cross
    vec own      # the total of the stratum so far
    vec between  # the squares that the strata's means explain


cdef struct Rows:
    # One stratum after another.
    const Py_ssize_t* order
    const double* y        # times the weight
    const double* weight
    const double* closing  # on a stratum's last row the inverse of its weight, and otherwise 0


cdef inline void add_within(Within* s, vec x, const Rows* rows, Py_ssize_t i) noexcept nogil:
    cdef vec d = x - s.shift, weighted = d * rows.weight[i]
    s.own += weighted
    s.squares += weighted * d
    s.cross += d * rows.y[i]
    if rows.closing[i] > 0:
        s.between += s.own * s.own * rows.closing[i]
        s.total += s.own
        s.own = vset(0)


cdef inline Within begin_within(vec shift) noexcept nogil:
    return Within(shift, vset(0), vset(0), vset(0), vset(0), vset(0))


cdef hot_loop within_rows(const Doubles* b, Rows rows, Within* sums) noexcept nogil:
    """The full tiles of a block with contiguous rows, SWEEP rows at a time."""
    cdef Py_ssize_t sweep, i, t, u, count, tiles = b.p // LANES
    cdef const double* x[2 * SWEEP]
    cdef Within s
    for t in range(tiles):
        sums[t] = begin_within(vload(b.data + rows.order[0] * b.row_step + t * LANES))
    for sweep in range((b.n + SWEEP - 1) // SWEEP):
        i, count = sweep * SWEEP, min(<Py_ssize_t>SWEEP, b.n - sweep * SWEEP)
        for u in range(2 * SWEEP):  # near the end of these rows, the start of the next is fetched
            x[u] = b.data + rows.order[min(i + u, b.n - 1)] * b.row_step - b.p * (u >= SWEEP)
        for t in range(tiles):
            for u in range(LANES):
                prefetch_near(
                    x[((t * LANES + u) & (SWEEP - 1)) + SWEEP * (t * LANES + AHEAD >= b.p)]
                    + t * LANES + AHEAD
                )
            s = sums[t]
            if count == SWEEP:
                for u in range(SWEEP):
                    add_within(&s, vload(x[u] + t * LANES), &rows, i + u)
            else:
                for u in range(count):
                    add_within(&s, vload(x[u] + t * LANES), &rows, i + u)
            sums[t] = s


cdef inline void fetch_columns(
    const Doubles* b, const double* start, Py_ssize_t step, Py_ssize_t count, Py_ssize_t first, vec* x
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(first, b.n):
        x[i] = vgather(start + i * b.row_step, step, count)


cdef hot_loop within_columns(
    const Doubles* b, Rows rows, const vec* x, const double* start, Py_ssize_t step, vec* following,
    Within* out,
) noexcept nogil:
    """Sum the tile x. Meanwhile fetch the next, whose contiguous columns lie `step` apart."""
    cdef Within s = begin_within(x[rows.order[0]])
    cdef Py_ssize_t u, i = 0, n = b.n
    cdef vec square[LANES]
    while start and i + LANES <= n:
        for u in range(LANES):
            square[u] = vload(start + u * step + i)
        vtranspose(square)
        for u in range(LANES):
            following[i + u] = square[u]
            prefetch_near(start + u * step + i + AHEAD)
            add_within(&s, x[rows.order[i + u]], &rows, i + u)
        i += LANES
    for u in range(i, n):
        add_within(&s, x[rows.order[u]], &rows, u)
    if start:
        fetch_columns(b, start, step, LANES, i, following)
    out[0] = s


def correlate(
    const double[:, :] x, const Py_ssize_t[::1] order, const double[:, ::1] rows, double size
):
    """As linear.correlate, given the strata. `rows` has y, weight and closing, as in Rows.

    The weights add up to `size`. A column that lacks the digits for one pass is UNSETTLED.
    """
    cdef Doubles b = Doubles(
        &x[0, 0], x.shape[0], x.shape[1], x.strides[0] // 8, x.strides[1] // 8
    )
    if not order.shape[0] == rows.shape[1] == b.n or rows.shape[0] != 3:
        raise ValueError("x and the rows differ in length")
    arrays = np.zeros(b.p), np.zeros(b.p), np.ones(b.p), np.full(b.p, UNSETTLED, np.uint8)
    cdef double[::1] r = arrays[0], norm = arrays[1], share = arrays[2]
    cdef unsigned char[::1] flag = arrays[3]
    cdef Rows laid = Rows(&order[0], &rows[0, 0], &rows[1, 0], &rows[2, 0])
    cdef list owner = []
    cdef vec* tile = allocate(owner, 2 * b.n)
    cdef Py_ssize_t t, j, l, first, gap, tiles = b.p // LANES, swept = tiles * (b.column_step == 1)
    cdef Within* sums = <Within*>allocate(owner, sizeof(Within) // sizeof(vec) * (1 + swept))
    cdef Py_ssize_t step, count
    cdef const double* start
    cdef bint fetched = False
    cdef vec* own
    cdef Within* s
    cdef vec left, spread, correlation, whole
    with nogil:
        if swept:
            within_rows(&b, laid, sums)
        for t in range((b.p + LANES - 1) // LANES):
            # A lane takes a run of neighbouring columns, which memory serves as one stream.
            gap, count = tiles if swept <= t < tiles else 1, min(<Py_ssize_t>LANES, b.p - t * LANES)
            first = t if gap > 1 else t * LANES
            s, start = sums + min(t, swept), b.data + first * b.column_step
            if t >= swept:
                own, step = tile + t % 2 * b.n, gap * b.column_step
                if not fetched:
                    fetch_columns(&b, start, step, count, 0, own)
                fetched = b.row_step == 1 and t + 1 < tiles
                start = start + b.column_step if fetched else NULL
                within_columns(&b, laid, own, start, step, tile + (t + 1) % 2 * b.n, s)
            left, whole = s.squares - s.between, s.squares - s.total * s.total * (1 / size)
            correlation, spread, whole = s.cross / vsqrt(left), vsqrt(whole), left / whole
            for l in range(count):
                j = first + l * gap
                if max(1e-5 * lane(s.squares, l), 1e-280) < lane(left, l) < 1e280:
                    r[j], flag[j] = max(-1.0, min(1.0, lane(correlation, l))), OK
                    norm[j], share[j] = lane(spread, l), lane(whole, l)
    return arrays
