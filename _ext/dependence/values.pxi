# Ball covariance of columns with few distinct values. About any centre such a column has only one
# ball for each value, and a walk along the distances in y counts the rows in it.
#
# Here a lane is a column, and its quarters are four centres. No lane affects another.

from libc.string cimport memset


cdef enum:
    MOST_VALUES = 128
    ROWS_A_VALUE = 10  # at least, as one such column costs as much as a tile of them


cdef struct Step:
    uint64_t rows, sizes  # in y, about four centres


cdef struct Values:
    Py_ssize_t count   # the most that a column with few has
    bint few[LANES]
    Py_ssize_t words   # of the table that hold a centre
    Step* walks        # for each word, the rows by distance in y; made when first needed
    vbits* codes       # by row, which value it has, in every quarter
    # By value:
    vec* halves
    vec* rows          # how many have it
    vbits* sizes


cdef inline void make_values(Values* v, list owner, const Balls* b) except *:
    v.words = max(0, min(b.words, (b.n - b.first + 3) // 4))
    v.walks = <Step*>allocate(owner, 2 * (v.words * b.n // LANES + 1))
    v.codes, v.sizes = <vbits*>allocate(owner, b.n), <vbits*>allocate(owner, MOST_VALUES)
    v.halves, v.rows = allocate(owner, MOST_VALUES), allocate(owner, MOST_VALUES)


cdef inline void make_walks(const Values* v, const Balls* b) noexcept nogil:
    """The rows of one size take the places just below it."""
    cdef uint64_t i, j, size, n = b.n
    cdef uint64_t* taken = <uint64_t*>b.sizes
    cdef Step* step
    for i in range(4 * v.words):
        memset(taken, 0, n * sizeof(uint64_t))
        for j in range(n):
            size = b.table[j * b.words + i // 4] >> 16 * (i % 4) & 0xffff
            taken[size - 1] += 1
            step = v.walks + i // 4 * n + size - taken[size - 1]
            step.rows |= j << 16 * (i % 4)
            step.sizes |= size << 16 * (i % 4)


cdef hot_loop find_values(Values* v, const Entry* e, Py_ssize_t n, Py_ssize_t l) noexcept nogil:
    cdef Py_ssize_t k, count = 0
    for k in range(n):
        if k == 0 or key_at(e, k, l) != key_at(e, k - 1, l):
            if count == min(<Py_ssize_t>MOST_VALUES, n // ROWS_A_VALUE):
                return
            at(v.halves + count, l)[0] = 0.5 * key_at(e, k, l)
            count += 1
        at(v.rows + count - 1, l)[0] += 1
        (<uint64_t*>(v.codes + row_at(e, k, l)))[l] = (count - 1) * QUARTER_ONES
    v.count, v.few[l] = max(v.count, count), True


cdef inline vec size_values(const Values* v, vec centre, int q, double n) noexcept nogil:
    """Fill quarter q of the sizes, after those below it, and sum n^4 (P^x - P^x P^x)^2."""
    cdef Py_ssize_t c, d
    cdef vec size, excess, own = vset(0)
    cdef vbits quarter
    for c in range(v.count):
        size = vset(0)
        for d in range(v.count):
            size += vunless_greater(
                vabs(centre - v.halves[d]), vabs(centre - v.halves[c]), v.rows[d]
            )
        quarter = (to_bits(size + 2.0 ** 52) & 0xffff) << <uint64_t>(16 * q)
        v.sizes[c], excess = v.sizes[c] | quarter if q else quarter, size * (n - size)
        own += v.rows[c] * excess * excess
    return own


cdef hot_loop add_walk(const Values* v, const Balls* b, const Step* walk, vec* out) noexcept nogil:
    """Add n^4 (P^xy - P^x P^y)^2. The walk goes inwards, and counts the rows that it has left."""
    cdef Py_ssize_t t, c, r, n = b.n
    cdef vbits* in_x = b.in_x
    cdef vbits* outside = b.in_y
    cdef vbits code, size, passed, beyond
    cdef vbits y[4]
    cdef vbits both[4]
    cdef vec total = vset(0)
    for t in range(n):
        code = size = every_lane(0)
        for r in range(4):
            code |= v.codes[walk[t].rows >> 16 * r & 0xffff] & <uint64_t>0xffff << 16 * r
        for c in range(v.count):
            size = where_equal(code, every_lane(c * QUARTER_ONES), v.sizes[c], size)
        in_x[t] = size
    for c in range(v.count):
        size, passed, beyond = v.sizes[c], every_lane(0), every_lane(0)
        for t in range(n - 1, -1, -1):
            beyond = where_equal(
                every_lane(walk[t].sizes), every_lane(walk[t + 1].sizes), beyond, passed
            )
            outside[t] = where_equal(in_x[t], size, beyond, outside[t])
            passed = count_within(passed, in_x[t], size)
    for t in range(0, n, 4):
        for r in range(4):
            both[r] = in_x[t + r] - outside[t + r]
            y[r] = every_lane(walk[min(t + r, n)].sizes)
        total += squared_excess(n, both, in_x + t, y, True)
    out[0] += total


cdef hot_loop sum_values(const Values* v, const Balls* b, const vec* x, vec* sums) noexcept nogil:
    """The sums of add_column, for the lanes with few values."""
    cdef Py_ssize_t w, i, n = b.n
    cdef vec own
    cdef int q
    if v.words and not v.walks[0].sizes:
        make_walks(v, b)
    for w in range(v.words):
        for q in range(4):
            i = b.first + 4 * w + q
            own = size_values(v, 0.5 * x[min(i, n - 1)], q, n)
            if i < n:
                sums[1] += own
        add_walk(v, b, v.walks + w * n, sums)
