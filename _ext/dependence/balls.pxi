# Ball covariance. A ball has one row at its centre and one on its edge, and is closed. Its size is
# the number of rows in it, and a lane holds the sizes about four centres, 16 bits each.
#
# The distances from any centre fall and rise along a sorted column, so a bitonic merge orders
# them, and carries the sizes in y along. Row k is then in both balls of row j if neither of its
# own sizes is larger. There are three kinds of key, and each gives way to the next if it cannot
# tell two distances apart.

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef extern from "quarters.h" nogil:
    const uint64_t HALF_ONES, QUARTER_ONES

    vec from_bits(vbits b)
    vbits count_within(vbits count, vbits a, vbits b)
    vbits count_within_both(vbits count, vbits a, vbits b, vbits c, vbits d)
    vbits count_bytes_within(vbits count, vbits a, vbits b)
    vbits where_equal(vbits a, vbits b, vbits yes, vbits no)
    vec squared_excess(int n, const vbits* a, const vbits* b, const vbits* c, bint apart)


cdef enum:
    CENTRES = 4 * LANES
    MOST_BALLS = 0x7ffe  # rows


cdef enum Keys:
    COARSE  # two to a lane: 23 bits of the distance as a share of the range, and a byte of size
    FINE    # the distance, with the size in its last 16 bits
    EXACT   # the distance, with the size carried beside it; the column is then called `tied`


cdef struct Balls:
    Py_ssize_t n, bits      # of n - 1
    Py_ssize_t first, words
    const uint64_t* table   # with the last two, as ball_sums takes it
    # By the value of x:
    double* halves          # whose distances cannot overflow
    uint64_t* places        # in the range, as coarse_place gives them, twice each
    vbits* sizes            # in y
    # By distance in x:
    vec* far                # the distances; from n on, infinite
    vec* carried            # or the coarse keys; from n on, the largest of those
    vbits* in_x             # the sizes, if the column is tied
    vbits* in_y
    vbits* paired           # in_y as bytes, two rows together; in the room of `carried`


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
    b.places, b.paired = <uint64_t*>allocate(owner, n // LANES + 1), <vbits*>b.carried
    for k in range(n, 1 << b.bits):
        b.far[k], b.carried[k] = vset(INFINITY), from_bits(every_lane(LAST_KEY * HALF_ONES))
    return b


cdef inline void merge_stages(
    const Balls* b, Py_ssize_t step, int stages, Keys kind
) noexcept nogil:
    """Some stages of the merge, in registers. The last compares entries `step` apart."""
    cdef vec keys[8]
    cdef vec rows[8]
    cdef vec* far = b.carried if kind == COARSE else b.far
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
                    if kind == COARSE:
                        keys[u] = from_bits(lesser(to_bits(low), to_bits(high)))
                        keys[v] = from_bits(greater(to_bits(low), to_bits(high)))
                    else:
                        keys[u], keys[v] = vmin(low, high), vmax(low, high)
                    rows[u], rows[v] = (
                        vif_greater(low, high, rows[v], rows[u]),
                        vif_greater(low, high, rows[u], rows[v]),
                    )
            for k in range(1 << stages):
                far[i + k * step] = keys[k]
                if kind == EXACT:
                    carried[i + k * step] = rows[k]
        first += step << stages


cdef inline void merge_keys(const Balls* b, Keys kind) noexcept nogil:
    cdef Py_ssize_t bits = b.bits
    while bits >= 3:
        bits -= 3
        merge_stages(b, 1 << bits, 3, kind)
    if bits == 2:
        merge_stages(b, 1, 2, kind)
    elif bits:
        merge_stages(b, 1, 1, kind)


cdef inline vbits coarse_place(const Balls* b, vec halves) noexcept nogil:
    cdef double least = b.halves[0], extent = max(b.halves[b.n - 1] - least, DBL_MIN)
    return to_bits((halves - least) / vset(extent) * <double>LAST_KEY + 2.0 ** 52) & LOW_HALF


cdef hot_loop coarse_sizes(const Balls* b, const vec* centres, int q, bint* sure) noexcept nogil:
    """Fill quarters q and q + 2 of in_y. One is sure if its distances are all two units apart."""
    cdef const uint64_t* places = b.places
    cdef const vbits* sizes = b.sizes
    cdef vbits* keys = <vbits*>b.carried
    cdef vbits* in_y = b.in_y
    cdef vbits shift = every_lane(16 * q), mask = every_lane(0xff * HALF_ONES), key
    cdef vbits centre = coarse_place(b, centres[q]) | coarse_place(b, centres[q + 2]) << 32
    cdef vbits least = every_lane(LAST_KEY * HALF_ONES)
    cdef Py_ssize_t k, n = b.n
    for k in range(n):
        key = greater(centre, every_lane(places[k])) - lesser(centre, every_lane(places[k]))
        keys[k] = key ^ (key ^ sizes[k] >> shift) & mask
    merge_keys(b, COARSE)
    for k in range(n):
        in_y[k] = in_y[k] | (keys[k] & mask) << 16 if q else keys[k] & mask
        if k:
            least = lesser(least, (keys[k] | mask) - keys[k - 1])
    for k in range(2):
        key = least >> <uint64_t>(32 * k) & LOW_HALF
        sure[q + 2 * k] = not vany_greater(as_row(every_lane(0x200)), as_row(key))


cdef inline void order_distances(const Balls* b, vec centre, int q, bint tied) noexcept nogil:
    cdef Py_ssize_t k, n = b.n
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
    merge_keys(b, EXACT if tied else FINE)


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
        for k in range(first >> 2, end >> 2):
            for r in range(4):
                both[r] = count_bytes_within(both[r], b.paired[2 * k], y[r] | y[r] << 8)
                both[r] = count_bytes_within(both[r], b.paired[2 * k + 1], y[r] | y[r] << 8)
        for r in range(4):
            both[r] = both[r] + (both[r] >> 8) & 0xff * QUARTER_ONES
        first = end & ~3
    for k in range(first, end):
        for r in range(4):
            both[r] = count_within(both[r], b.in_y[k], y[r])
    for r in range(0 if 2 * t < b.n else 4):
        both[r] = y[r] - both[r]


cdef inline bint any_within(vbits a, vbits b) noexcept nogil:
    return vany_greater(as_row(count_within(every_lane(0), a, b)), as_row(every_lane(0)))


cdef inline void add_balls(Balls balls, bint tied, vec* out) noexcept nogil:
    """Add n^4 (P^xy - P^x P^y)^2, four rows a step. Those from n on have the sizes 0, and add 0."""
    cdef const Balls* b = &balls  # a copy, which no store can change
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
        total += squared_excess(n, both, x, y, False)
        t += 4
    out[0] += total


cdef hot_loop add_group(const Balls* b, bint tied, vec* out) noexcept nogil:
    if tied or b.n > 255:
        add_balls(b[0], tied, out)
    else:  # apart, so that the compiler makes a loop of this case
        add_balls(b[0], False, out)


cdef hot_loop add_column(
    const Balls* b, const vec* x, const Entry* e, Py_ssize_t l, double* out
) noexcept nogil:
    """The sums of column l with y and with itself. A missing centre has the sizes n in y."""
    cdef Py_ssize_t k, g, first, misses = 0, n = b.n
    cdef vec centres[4]
    cdef vec cross = vset(0), own
    cdef bint sure[4]
    cdef bint tied = False
    cdef int q
    out[0] = out[1] = 0
    for k in range(n):
        b.halves[k] = 0.5 * key_at(e, k, l)
    for k in range((n + LANES - 1) // LANES):
        (<vbits*>b.places)[k] = coarse_place(b, (<vec*>b.halves)[k]) * HALF_ONES
    for g in range(min(b.words // LANES, (n - b.first + CENTRES - 1) // CENTRES)):
        first = b.first + g * CENTRES
        for k in range(n):
            memcpy(b.sizes + k, b.table + row_at(e, k, l) * b.words + g * LANES, sizeof(vbits))
        for k in range(CENTRES):
            at(centres + k % 4, k // 4)[0] = 0.5 * at(x + min(first + k, n - 1), l)[0]
        for q in range(2):
            sure[q] = sure[q + 2] = False
            if n < 256 and not tied and misses <= 2 * g + 1:
                coarse_sizes(b, centres, q, sure)
        for q in range(4):
            own = vset((<double>n * n * n * n - 1) * n / 30)
            if not (tied or sure[q]):
                misses += 1
                untied_sizes(b, centres + q, q, &tied)
                for k in range(n if tied else 0):
                    b.in_x[k] = every_lane((k + 1) * QUARTER_ONES)
            if tied:
                tied_sizes(b, centres + q, q, &own)
            for k in range(min(<Py_ssize_t>LANES, (n - first - q + 3) // 4)):
                out[1] += lane(own, k)
        add_group(b, tied, &cross)
    for k in range(LANES):
        out[0] += lane(cross, k)
