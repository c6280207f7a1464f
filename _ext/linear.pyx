# Correlations of columns with one vector, marginal and partial.

from libc.math cimport sqrt
from libc.string cimport memchr

from products cimport *
from simd cimport *
from tiles cimport *

import numpy as np


cdef enum:
    SWEEP = 8   # rows a sweep, when rows are contiguous
    AHEAD = 64  # how many values ahead memory is fetched


cdef struct Sums:
    # Of d = x - shift. With the first value as the shift, the sum of squares about the mean
    # loses at most a factor of n to cancellation, wherever the column lies.
    vec shift, total, squares, cross


cdef inline void add_row(Sums* s, vec x, double y) noexcept nogil:
    cdef vec d = x - s.shift
    s.total += d
    s.squares += d * d
    s.cross += d * y


cdef inline bint in_range(const Sums* s, int l) noexcept nogil:
    """Whether lane l met no NaN, no overflow and no underflow."""
    if lane(s.squares, l) == 0:
        return lane(s.total, l) == 0 and lane(s.cross, l) == 0
    return 1e-280 < lane(s.squares, l) < 1e280


cdef inline double bounded(double r) noexcept nogil:
    return max(-1.0, min(1.0, r))


cdef inline unsigned char finish(const Sums* s, int l, Py_ssize_t n, double* r) noexcept nogil:
    """Set the correlation of lane l. NOT_FINITE may yet turn out to be a matter of scale."""
    if not in_range(s, l):
        return NOT_FINITE
    cdef double squares = lane(s.squares, l) - lane(s.total, l) * lane(s.total, l) / n
    if squares <= 0:
        return CONSTANT
    r[0] = bounded(lane(s.cross, l) / sqrt(squares))
    return OK


cdef hot_loop along_rows(
    const Block* b, const double* y, Sums* sums, double* r, unsigned char* flag
) noexcept nogil:
    """The full tiles of a block with contiguous rows, SWEEP rows at a time."""
    cdef Py_ssize_t i = 0, t, u, lead, step = b.row_step, tiles = b.p // LANES
    cdef const double* x
    cdef Sums s
    for t in range(tiles):
        sums[t].shift = vload(b.data + t * LANES)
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
            x += LANES
        i += SWEEP
    for u in range(i, b.n):
        for t in range(tiles):
            add_row(&sums[t], vload(b.data + u * step + t * LANES), y[u])
    for t in range(tiles):
        for u in range(LANES):
            flag[t * LANES + u] = finish(&sums[t], u, b.n, &r[t * LANES + u])


cdef hot_loop add_squares(
    const double* start, Py_ssize_t step, Py_ssize_t n, const double* y, Sums* sums
) noexcept nogil:
    """Add the first n rows, a multiple of LANES, of contiguous columns that lie `step` apart."""
    cdef Py_ssize_t i = 0, u
    cdef vec rows[LANES]
    cdef Sums s = sums[0]
    while i < n:
        load_square(start + i, step, rows)
        for u in range(LANES):
            add_row(&s, rows[u], y[i + u])
            prefetch_near(start + u * step + i + AHEAD)
        i += LANES
    sums[0] = s


cdef void down_columns(
    const Block* b, Py_ssize_t j, Py_ssize_t gap, Py_ssize_t count, const double* y,
    double* r, unsigned char* flag,
) noexcept nogil:
    """`count` columns, at most LANES, that start at j and lie `gap` apart."""
    cdef const double* start = b.data + j * b.column_step
    cdef Py_ssize_t i, u, step = gap * b.column_step, done = 0
    cdef Sums s
    s.shift = vgather(start, step, count)
    s.total = s.squares = s.cross = vset(0)
    if b.row_step == 1 and count == LANES:
        done = b.n - b.n % LANES
        add_squares(start, step, done, y, &s)
    for i in range(done, b.n):
        add_row(&s, vgather(start + i * b.row_step, step, count), y[i])
    for u in range(count):
        flag[j + u * gap] = finish(&s, u, b.n, &r[j + u * gap])


cdef void rescue(
    const Block* b, const double* y, Tile* tile, double* r, unsigned char* flag
) noexcept nogil:
    """Redo on a safe scale the columns whose sums were not finite, or underflowed."""
    cdef Py_ssize_t i, j = 0
    cdef int l
    cdef Sums s
    while j < b.p:
        if memchr(flag + j, NOT_FINITE, tile_width(b, j)):
            load_tile(b, j, NULL, tile)
            vzero(<vec*>&s, 4)
            for i in range(b.n):
                add_row(&s, tile.x[i], y[i])
            for l in range(tile_width(b, j)):
                if flag[j + l] == NOT_FINITE:
                    flag[j + l] = tile.flag[l] or finish(&s, l, b.n, &r[j + l])
        j += LANES


def correlate(const double[:, :] x, const double[::1] y):
    """Correlate each column with y, which has mean 0 and norm 1, in one pass over x."""
    cdef Block b = as_block(x)
    if y.shape[0] != b.n:
        raise ValueError("x and y differ in length")
    r_array, flag_array = np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] r = r_array
    cdef unsigned char[::1] flag = flag_array
    cdef Py_ssize_t t, tiles = b.p // LANES
    cdef list owner = []
    cdef Sums* sums = <Sums*>allocate(owner, 4 * tiles if b.column_step == 1 else 0)
    cdef Tile tile

    with nogil:
        if b.column_step == 1:
            along_rows(&b, &y[0], sums, &r[0], &flag[0])
        elif b.row_step == 1:
            # Each lane takes a run of neighbouring columns, which memory serves as one stream.
            for t in range(tiles):
                down_columns(&b, t, tiles, LANES, &y[0], &r[0], &flag[0])
        else:
            for t in range(tiles):
                down_columns(&b, t * LANES, 1, LANES, &y[0], &r[0], &flag[0])
        if b.p % LANES:
            down_columns(&b, tiles * LANES, 1, b.p % LANES, &y[0], &r[0], &flag[0])
        if memchr(&flag[0], NOT_FINITE, b.p):
            with gil:
                tile.x = allocate(owner, b.n)
            rescue(&b, &y[0], &tile, &r[0], &flag[0])
    return r_array, flag_array


cdef inline vec sum_of_squares(const vec* x, Py_ssize_t n) noexcept nogil:
    cdef vec total = vset(0)
    cdef Py_ssize_t i
    for i in range(n):
        total += x[i] * x[i]
    return total


def correlate_partial(const double[:, :] x, const double[:, ::1] basis, Py_ssize_t k):
    """Correlate each column with a vector, given covariates.

    The first k columns of `basis` are orthonormal and orthogonal to a constant: k - 1 that span
    the covariates, then the vector. Returns the partial correlation, the share of the column's
    variance that the covariates leave, and the flag.
    """
    cdef Block b = as_block(x)
    if basis.shape[0] != b.n:
        raise ValueError("x and the basis differ in length")
    cdef Covariates everything = as_covariates(basis, k), covariates = as_covariates(basis, k - 1)
    r_array, share_array, flag_array = np.zeros(b.p), np.ones(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] r = r_array, share = share_array
    cdef unsigned char[::1] flag = flag_array
    cdef list owner = []
    cdef Tile tile
    tile.x = allocate(owner, b.n)
    cdef vec* inner = allocate(owner, k)
    cdef vec left, doubtful
    cdef Py_ssize_t i, j, t, a
    cdef int l
    cdef bint cancelled

    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            j = t * LANES
            load_tile(&b, j, NULL, &tile)
            vzero(inner, k)
            for i in range((b.n + CHUNK - 1) // CHUNK):
                project(
                    from_row(everything, i * CHUNK), min(<Py_ssize_t>CHUNK, b.n - i * CHUNK),
                    tile.x + i * CHUNK, inner,
                )
            left = tile.squares - sum_of_squares(inner, k - 1)

            # Where that difference has cancelled, form the residual itself.
            doubtful = 1e-3 * tile.squares
            cancelled = False
            for l in range(LANES):
                cancelled |= lane(doubtful, l) > lane(left, l)
            if cancelled:
                for i in range(b.n):
                    tile.x[i] = tile.mean - tile.x[i]
                combine(covariates, b.n, inner, tile.x)
                left = vif_greater(doubtful, left, sum_of_squares(tile.x, b.n), left)

            for l in range(tile_width(&b, j)):
                if tile.flag[l] != OK:
                    flag[j + l] = tile.flag[l]
                elif lane(left, l) <= 1e-14 * lane(tile.squares, l):  # the limit of R's lm
                    flag[j + l] = REDUNDANT
                else:
                    r[j + l] = bounded(lane(inner[k - 1], l) / sqrt(lane(left, l)))
                    share[j + l] = lane(left, l) / lane(tile.squares, l)
    return r_array, share_array, flag_array
