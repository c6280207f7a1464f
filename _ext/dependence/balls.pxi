# Ball covariance. A ball has one row at its centre and one on its edge, and is closed. Its size is
# the number of rows in it, and a lane holds the sizes about four centres, 16 bits each.
#
# The distances from any centre fall and rise along a sorted column, so a bitonic merge orders
# them, and carries the sizes in y along. Row k is then in both balls of row j if neither of its
# own sizes is larger. A size travels in the last bits of its distance, unless the column is
# `tied`: that is, two of its distances agree but for those bits.

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef extern from "quarters.h" nogil:
    const uint64_t QUARTER_ONES

    vec from_bits(vbits b)
    vbits count_within(vbits count, vbits a, vbits b)
    vbits count_within_both(vbits count, vbits a, vbits b, vbits c, vbits d)
    vbits count_bytes_within(vbits count, vbits a, vbits b)
    vec squared_excess(int n, const vbits* a, const vbits* b, const vbits* c)


cdef enum:
    CENTRES = 4 * LANES
    MOST_BALLS = 0x7ffe  # rows


cdef struct Balls:
    Py_ssize_t n, bits      # of n - 1
    Py_ssize_t first, words
    const uint64_t* table   # with the last two, as ball_sums takes it
    # By the value of x:
    double* halves          # whose distances cannot overflow
    vbits* sizes            # in y
    # By distance in x:
    vec* far                # the distances; from n on, infinite
    vec* carried
    vbits* in_x             # the sizes, if the column is tied
    vbits* in_y
    vbits* paired           # in_y as bytes, two rows together; in the room of `far`


cdef inline Balls make_balls(
    list owner, Py_ssize_t n, Py_ssize_t first, const uint64_t[:, ::1] table
) except *:
    if n > MOST_BALLS:
        raise ValueError("too many rows for the counts")
    cdef Balls b
    cdef Py_ssize_t k
    b.n, b.bits = n, (<object>n - 1).bit_length()
    b.first, b.words, b.table = first, table.shape[1], &table[0, 0]
    b.halves, b.sizes = <double*>allocate(owner, n // LANES + 1), <vbits*>allocate(owner, n)
    b.far, b.carried = allocate(owner, 1 << b.bits), allocate(owner, 1 << b.bits)
    b.in_x, b.in_y = <vbits*>allocate(owner, n + 3), <vbits*>allocate(owner, n + 3)
    b.paired = <vbits*>b.far
    for k in range(n, 1 << b.bits):
        b.far[k] = vset(INFINITY)
    return b


cdef inline void merge_stages(
    const Balls* b, Py_ssize_t step, int stages, bint tied
) noexcept nogil:
    """Some stages of the merge, in registers. The last compares entries `step` apart."""
    cdef vec keys[8]
    cdef vec rows[8]
    cdef vec* far = b.far
    cdef vec* carried = b.carried
    cdef vec low, high
    cdef Py_ssize_t first = 0, n = b.n, i, k, s, u, v
    while first < n:
        for i in range(first, min(first + step, n)):
            for k in range(1 << stages):
                keys[k], rows[k] = far[i + k * step], carried[i + k * step]
            for s in range(stages - 1, -1, -1):
                for k in range(1 << stages - 1):
                    u = k + (k >> s << s)
                    v = u + (1 << s)
                    low, high = keys[u], keys[v]
                    keys[u], keys[v] = vmin(low, high), vmax(low, high)
                    rows[u], rows[v] = (
                        vif_greater(low, high, rows[v], rows[u]),
                        vif_greater(low, high, rows[u], rows[v]),
                    )
            for k in range(1 << stages):
                far[i + k * step] = keys[k]
                if tied:
                    carried[i + k * step] = rows[k]
        first += step << stages


cdef inline void order_distances(const Balls* b, vec centre, int q, bint tied) noexcept nogil:
    cdef Py_ssize_t k, n = b.n, bits = b.bits
    cdef const double* halves = b.halves
    cdef const vbits* sizes = b.sizes
    cdef vec* far = b.far
    cdef vec* carried = b.carried
    cdef vbits leading, shift = every_lane(16 * q)
    for k in range(n):
        if tied:
            far[k], carried[k] = vabs(centre - halves[k]), from_bits(sizes[k])
        else:
            leading = to_bits(vmax(vabs(centre - halves[k]), vset(DBL_MIN)))
            far[k] = from_bits(leading ^ (leading ^ sizes[k] >> shift) & 0xffff)
    while bits >= 3:
        bits -= 3
        merge_stages(b, 1 << bits, 3, tied)
    if bits == 2:
        merge_stages(b, 1, 2, tied)
    elif bits:
        merge_stages(b, 1, 1, tied)


cdef hot_loop untied_sizes(const Balls* b, const vec* centre, int q, bint* tied) noexcept nogil:
    """Fill quarter q of in_y, or find that the column is tied."""
    cdef const vbits* far = <const vbits*>b.far
    cdef vbits* in_y = b.in_y
    cdef vbits shift = every_lane(16 * q), mask = every_lane(0xffff) << shift
    cdef vec least = vset(1)
    cdef Py_ssize_t k, n = b.n
    order_distances(b, centre[0], q, False)
    for k in range(n):
        in_y[k] ^= (in_y[k] ^ far[k] << shift) & mask
        if k:
            least = vmin(least, from_bits(far[k] & ~<uint64_t>0xffff) - from_bits(far[k - 1]))
    tied[0] = vany_greater(vset(DBL_MIN), least)


cdef hot_loop tied_sizes(const Balls* b, const vec* centre, int q, vec* own) noexcept nogil:
    """Fill quarter q of in_x and in_y, and sum n^4 (P^x - P^x P^x)^2."""
    cdef const vec* far = b.far
    cdef const vbits* carried = <const vbits*>b.carried
    cdef vbits* in_x = b.in_x
    cdef vbits* in_y = b.in_y
    cdef vbits shift = every_lane(16 * q), mask = every_lane(0xffff) << shift
    cdef Py_ssize_t k, n = b.n
    cdef vec outer = vset(-1), here = vset(n), size = here, total = vset(0), excess
    order_distances(b, centre[0], q, True)
    for k in range(n - 1, -1, -1):
        size, outer, here = vif_equal(far[k], outer, size, here), far[k], here - 1.0
        in_x[k] ^= (in_x[k] ^ to_bits(size + as_row(every_lane(0))) << shift) & mask
        in_y[k] ^= (in_y[k] ^ carried[k]) & mask
        excess = size * (<double>n - size)
        total += excess * excess
    own[0] = total


cdef inline void count_nearer(
    const Balls* b, Py_ssize_t t, const vbits* y, vbits* both
) noexcept nogil:
    """The rows before t that are within four balls in y: directly, or as the size less the rest."""
    cdef Py_ssize_t k, r, first = 0 if 2 * t < b.n else t, end = t if 2 * t < b.n else b.n
    for r in range(4):
        both[r] = every_lane(0)
    if b.n < 256:
        for k in range(first // 2, end // 2):
            for r in range(4):
                both[r] = count_bytes_within(both[r], b.paired[k], y[r] | y[r] << 8)
        for r in range(4):
            both[r] = both[r] + (both[r] >> 8) & 0xff * QUARTER_ONES
        first = end & ~1
    for k in range(first, end):
        for r in range(4):
            both[r] = count_within(both[r], b.in_y[k], y[r])
    for r in range(0 if 2 * t < b.n else 4):
        both[r] = y[r] - both[r]


cdef inline bint any_within(vbits a, vbits b) noexcept nogil:
    return vany_greater(as_row(count_within(every_lane(0), a, b)), as_row(every_lane(0)))


cdef hot_loop add_balls(const Balls* b, bint tied, vec* out) noexcept nogil:
    """Add n^4 (P^xy - P^x P^y)^2, four rows a step. Those from n on have the sizes 0, and add 0."""
    cdef Py_ssize_t t = 0, k, r, n = b.n, end = 0
    cdef vbits x[4]
    cdef vbits y[4]
    cdef vbits both[4]
    cdef vec total = vset(0)
    for k in range(n // 2):
        b.paired[k] = b.in_y[2 * k] | b.in_y[2 * k + 1] << 8
    while t < n:
        for r in range(4):
            y[r] = b.in_y[t + r]
            x[r] = b.in_x[t + r] if tied else every_lane((t + r + 1) * QUARTER_ONES)
        count_nearer(b, t, y, both)
        end = min(max(end, t + 4), n)
        if tied:
            while end < n and any_within(b.in_x[end], x[3]):
                end += 1
            for k in range(t, end):
                for r in range(4):
                    both[r] = count_within_both(both[r], b.in_x[k], x[r], b.in_y[k], y[r])
        else:
            for r in range(4):
                for k in range(r + 1):
                    both[r] = count_within(both[r], y[k], y[r])
                if t + r >= n:
                    both[r] = every_lane(0)
        total += squared_excess(n, both, x, y)
        t += 4
    out[0] += total


cdef hot_loop add_column(
    const Balls* b, const vec* x, const Entry* e, Py_ssize_t l, double* out
) noexcept nogil:
    """The sums of column l with y and with itself. A missing centre has the sizes n in y."""
    cdef Py_ssize_t k, g, first, count, n = b.n
    cdef vec centre, cross = vset(0), own
    cdef bint tied = False
    cdef int q
    for k in range(n):
        b.halves[k] = 0.5 * key_at(e, k, l)
    for g in range(min(b.words // LANES, (n - b.first + CENTRES - 1) // CENTRES)):
        first = b.first + g * CENTRES
        for k in range(n):
            memcpy(b.sizes + k, b.table + row_at(e, k, l) * b.words + g * LANES, sizeof(vbits))
        for k in range(n if n - first < 4 else 0):
            b.in_x[k], b.in_y[k] = every_lane((k + 1) * QUARTER_ONES), every_lane(n * QUARTER_ONES)
        for q in range(min(4, n - first)):
            count = min(<Py_ssize_t>LANES, (n - first - q + 3) // 4)
            for k in range(LANES):
                at(&centre, k)[0] = 0.5 * at(x + first + q + 4 * min(k, count - 1), l)[0]
            if not tied:
                untied_sizes(b, &centre, q, &tied)
                own = vset((<double>n * n * n * n - 1) * n / 30)
                for k in range(n if tied else 0):
                    b.in_x[k] = every_lane((k + 1) * QUARTER_ONES)
            if tied:
                tied_sizes(b, &centre, q, &own)
            for k in range(count):
                out[1] += lane(own, k)
        add_balls(b, tied, &cross)
    for k in range(LANES):
        out[0] += lane(cross, k)
