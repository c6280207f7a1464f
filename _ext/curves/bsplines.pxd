# An orthonormal basis of the cubic splines of each column of a tile.

from simd cimport *
from sorting cimport *
from tiles cimport *


cdef struct Splines:
    Py_ssize_t n, df
    Tile tile
    Sorter sorter
    vec* knots    # df + 5, of which four are at each end
    vec* inverse  # 3 x (df + 1): of the spans of the B-splines of each lower degree
    vec* row      # df + 1
    vec* q        # df columns of n rows, orthogonal to a constant; 0 where one adds nothing
    vec* kept     # df: 1 where it adds something


cdef inline Splines make_splines(list owner, Py_ssize_t n, Py_ssize_t df, plan) except *:
    if df < 3 or n != plan.n:
        raise ValueError("df is below 3, or the plan is for other rows")
    cdef Splines s
    s.n, s.df, s.sorter, s.tile.x = n, df, make_sorter(owner, plan), allocate(owner, n)
    s.knots, s.inverse = allocate(owner, df + 5), allocate(owner, 3 * (df + 1))
    s.row, s.q, s.kept = allocate(owner, df + 1), allocate(owner, df * n), allocate(owner, df)
    return s


cdef inline vec dot(const vec* a, const vec* b, Py_ssize_t n) noexcept nogil:
    cdef vec sums[4]
    cdef Py_ssize_t i, u
    vzero(sums, 4)
    for i in range(n >> 2):  # four sums, as each waits for its last term
        for u in range(4):
            sums[u] += a[4 * i + u] * b[4 * i + u]
    for i in range(n & ~3, n):
        sums[0] += a[i] * b[i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef inline vec take_out(const vec* unit, vec* v, Py_ssize_t n) noexcept nogil:
    """Leave the part of v that is orthogonal to `unit`, and return the size of the other."""
    cdef vec size = dot(unit, v, n)
    cdef Py_ssize_t i
    for i in range(n):
        v[i] -= size * unit[i]
    return size


cdef inline void place_knots(Splines* s) noexcept nogil:
    """The inner ones are the quantiles k / (df - 2), of R's type 7."""
    cdef Py_ssize_t k, degree, place, parts = s.df - 2
    cdef Extent extent
    cdef vec below, span
    if parts > 1:
        measure(s.tile.x, s.n, &extent)
        sort(&s.sorter, s.tile.x, half_range(extent.inner_low, extent.inner_high))
    for k in range(4):
        s.knots[k], s.knots[s.df + 1 + k] = s.tile.low, s.tile.high
    for k in range(1, parts):
        place = (s.n - 1) * k
        below = s.sorter.entries[place // parts].key
        span = s.sorter.entries[place // parts + 1].key - below
        s.knots[3 + k] = below + span * (<double>(place % parts) / parts)
    for degree in range(1, 4):
        for k in range(s.df + 1):
            span = s.knots[k + degree] - s.knots[k]
            s.inverse[(degree - 1) * (s.df + 1) + k] = vwhere_greater(
                span, vset(1e-290), vset(1) / span
            )


cdef inline void evaluate_rows(Splines* s, Py_ssize_t df, vec* b) noexcept nogil:
    """The B-splines but the first, by de Boor's recurrence over all the intervals at once."""
    cdef const vec* t = s.knots
    cdef Py_ssize_t i, k, degree, n = s.n
    cdef vec x, share, carried, beyond, one = vset(1), high = s.tile.high
    for i in range(n):
        x, carried = s.tile.x[i], one
        for k in range(3, df):  # the last interval that is not empty holds its right end
            beyond = vunless_greater(t[k + 1], x, vwhere_greater(high, t[k + 1], one))
            b[k], carried = carried - beyond, beyond
        b[df] = carried
        for degree in range(1, 4):
            carried = vset(0)
            for k in range(4 - degree, df + 1):
                share = b[k] * s.inverse[(degree - 1) * (df + 1) + k]
                b[k - 1], carried = carried + (t[k + degree] - x) * share, (x - t[k]) * share
            b[df] = carried
        for k in range(df):
            s.q[k * n + i] = b[k + 1]


cdef inline void load_splines(Splines* s, const Block* block, Py_ssize_t j) noexcept nogil:
    """By modified Gram-Schmidt. As in R's lm, one with under 1e-7 of its norm left is dropped."""
    cdef Py_ssize_t i, a, b, n = s.n
    cdef vec* v
    cdef vec whole, left, mean, scale
    cdef vec few[6]
    load_tile(block, j, NULL, &s.tile)
    place_knots(s)
    if s.df == 3:  # literal arguments, so that the usual cases stay in registers
        evaluate_rows(s, 3, few)
    elif s.df == 5:
        evaluate_rows(s, 5, few)
    else:
        evaluate_rows(s, s.df, s.row)
    for a in range(s.df):
        v = s.q + a * n
        whole, mean = vset(0), vset(0)
        for i in range(n):
            mean += v[i]
            whole += v[i] * v[i]
        mean /= vset(n)
        for i in range(n):
            v[i] -= mean
        for b in range(a):
            take_out(s.q + b * n, v, n)
        left = dot(v, v, n)
        s.kept[a] = vwhere_greater(left, 1e-14 * whole + 1e-290, vset(1))
        scale = vset(1) / vsqrt(left)
        for i in range(n):
            v[i] = vwhere_greater(s.kept[a], vset(0), v[i] * scale)


cdef inline Py_ssize_t copy_basis(
    const Splines* s, Py_ssize_t l, double* out, Py_ssize_t step
) noexcept nogil:
    """The kept columns of one lane, `step` apart. Returns their number."""
    cdef Py_ssize_t a, i, rank = 0
    for a in range(s.df):
        if lane(s.kept[a], l):
            for i in range(s.n):
                out[rank * step + i] = at(s.q + a * s.n + i, l)[0]
            rank += 1
    return rank
