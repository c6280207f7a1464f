# Sums down every column of a block in one pass, in the order that its layout reads fastest.

cdef enum:
    SWEEP = 8   # rows a sweep, when rows are contiguous
    AHEAD = 64  # how many values ahead memory is fetched


cdef struct Sums:
    # Of d = x - shift. With the first value as the shift, the sum of squares about the mean
    # loses at most a factor of n to cancellation, wherever the column lies.
    vec shift, total, squares, cross


cdef struct ProductSums:
    vec shift, total, squares, cross
    vec weighted, products  # of d y^2 and (d y)^2


ctypedef fused Running:
    Sums
    ProductSums


cdef struct Findings:
    double* r
    double* t  # the column's norm about its mean; for ProductSums, the self-normalized covariance
    unsigned char* flag


cdef inline void begin(Running* s, vec shift) noexcept nogil:
    vzero(<vec*>s, sizeof(Running) // sizeof(vec))
    s.shift = shift


cdef inline void add_row(Running* s, vec x, double y) noexcept nogil:
    cdef vec d = x - s.shift
    s.total += d
    s.squares += d * d
    if Running is Sums:
        s.cross += d * y
    else:
        d = d * y
        s.cross += d
        s.weighted += d * y
        s.products += d * d


cdef inline double bounded(double r) noexcept nogil:
    return max(-1.0, min(1.0, r))


cdef inline unsigned char finish(
    Running* s, int l, Py_ssize_t n, const Findings* out, Py_ssize_t j
) noexcept nogil:
    """Lane l becomes column j. NOT_FINITE may yet turn out to be a matter of scale or of digits."""
    cdef double total = lane(s.total, l), squares = lane(s.squares, l), cross = lane(s.cross, l)
    cdef double products
    if not (total == cross == 0 if squares == 0 else 1e-280 < squares < 1e280):
        return NOT_FINITE
    squares -= total * total / n
    if squares <= 0:
        return CONSTANT
    out.r[j] = bounded(cross / sqrt(squares))
    if Running is ProductSums:
        products = lane(s.products, l) - total / n * (2 * lane(s.weighted, l) - total / n)
        if products - cross * cross / n <= 1e-3 * (lane(s.products, l) + squares / n):
            return NOT_FINITE
        out.t[j] = self_normalized(cross, products, n)
    else:
        out.t[j] = sqrt(squares)
    return OK


cdef hot_loop along_rows(
    const Block* b, const double* y, Running* sums, const Findings* out
) noexcept nogil:
    """The full tiles of a block with contiguous rows, SWEEP rows at a time."""
    cdef Py_ssize_t i = 0, t, u, lead, step = b.row_step, tiles = b.p // LANES
    cdef const double* x
    cdef Running s
    for t in range(tiles):
        begin(&sums[t], vload(b.data + t * LANES))
    while i + SWEEP <= b.n:
        x = b.data + i * step
        for t in range(tiles):
            # Near the end of these rows, fetch the start of the next sweep's.
            lead = AHEAD if t * LANES + AHEAD < b.p else AHEAD - b.p + SWEEP * step
            for u in range(LANES):
                prefetch_near(x + ((t * LANES + u) & (SWEEP - 1)) * step + lead)
            s = sums[t]
            for u in range(SWEEP):
                add_row(&s, vload(x + u * step), y[i + u])
            sums[t].total, sums[t].squares, sums[t].cross = s.total, s.squares, s.cross
            if Running is ProductSums:
                sums[t].weighted, sums[t].products = s.weighted, s.products
            x += LANES
        i += SWEEP
    for u in range(i, b.n):
        for t in range(tiles):
            add_row(&sums[t], vload(b.data + u * step + t * LANES), y[u])
    for t in range(tiles):
        for u in range(LANES):
            out.flag[t * LANES + u] = finish(&sums[t], u, b.n, out, t * LANES + u)


cdef hot_loop add_squares(
    const double* start, Py_ssize_t step, Py_ssize_t n, const double* y, Running* sums
) noexcept nogil:
    """Add the first n rows, a multiple of LANES, of contiguous columns that lie `step` apart."""
    cdef Py_ssize_t i = 0, u
    cdef vec rows[LANES]
    cdef Running s = sums[0]
    while i < n:
        load_square(start + i, step, rows)
        for u in range(LANES):
            add_row(&s, rows[u], y[i + u])
            prefetch_near(start + u * step + i + AHEAD)
        i += LANES
    sums[0] = s


cdef void down_columns(
    const Block* b, Py_ssize_t j, Py_ssize_t gap, Py_ssize_t count, const double* y, Running* s,
    const Findings* out,
) noexcept nogil:
    """`count` columns, at most LANES, that start at j and lie `gap` apart."""
    cdef const double* start = b.data + j * b.column_step
    cdef Py_ssize_t i, u, step = gap * b.column_step, done = 0
    begin(s, vgather(start, step, count))
    if b.row_step == 1 and count == LANES:
        done = b.n - b.n % LANES
        add_squares(start, step, done, y, s)
    for i in range(done, b.n):
        add_row(s, vgather(start + i * b.row_step, step, count), y[i])
    for u in range(count):
        out.flag[j + u * gap] = finish(s, u, b.n, out, j + u * gap)


cdef vec* room_for_sums(list owner, const Block* b, size_t size) except NULL:
    return allocate(owner, size // sizeof(vec) * (1 + (b.p // LANES if b.column_step == 1 else 0)))


cdef void one_pass(
    const Block* b, const double* y, Running* sums, const Findings* out
) noexcept nogil:
    cdef Py_ssize_t t, tiles = b.p // LANES
    if b.column_step == 1:
        along_rows(b, y, sums, out)
    elif b.row_step == 1:
        # Each lane takes a run of neighbouring columns, which memory serves as one stream.
        for t in range(tiles):
            down_columns(b, t, tiles, LANES, y, sums, out)
    else:
        for t in range(tiles):
            down_columns(b, t * LANES, 1, LANES, y, sums, out)
    if b.p % LANES:
        down_columns(b, tiles * LANES, 1, b.p % LANES, y, sums, out)
