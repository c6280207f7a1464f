# Correlations of columns with one vector, marginal and partial.

from libc.math cimport sqrt

from products cimport *
from simd cimport *
from tiles cimport *

import numpy as np


cdef enum:
    SWEEP = 8  # rows a sweep, when rows are contiguous


cdef struct Sums:
    # Of d = x - shift. With the first value as the shift, the sum of squares about the mean
    # loses at most a factor of n to cancellation, wherever the column lies.
    vec shift, total, squares, cross


cdef inline void add_row(Sums* s, vec x, double y) noexcept nogil:
    cdef vec d = x - s.shift
    s.total += d
    s.squares += d * d
    s.cross += d * y


cdef void sum_row_major(const Block* b, const double* y, Sums* sums) noexcept nogil:
    """Add all rows to the sums of the full tiles, reading along the rows."""
    cdef Py_ssize_t i = 0, t, r, step = b.row_step
    cdef const double* x
    cdef Sums s
    while i + SWEEP <= b.n:
        x = b.data + i * step
        for t in range(b.p // LANES):
            s = sums[t]
            for r in range(SWEEP):
                add_row(&s, vload(x + r * step), y[i + r])
            sums[t] = s
            x += LANES
        i += SWEEP
    for r in range(i, b.n):
        for t in range(b.p // LANES):
            add_row(&sums[t], vload(b.data + r * step + t * LANES), y[r])


cdef void sum_tile(const Block* b, Py_ssize_t j, const double* y, Sums* sums) noexcept nogil:
    """Add all rows to the sums of one tile, reading down its columns."""
    cdef const double* start = b.data + j * b.column_step
    cdef Py_ssize_t i = 0, r, step = b.column_step
    cdef vec rows[LANES]
    cdef Sums s = sums[0]
    if b.row_step == 1 and j + LANES <= b.p:
        while i + LANES <= b.n:
            load_square(start + i, step, rows)
            for r in range(LANES):
                add_row(&s, rows[r], y[i + r])
            i += LANES
    for r in range(i, b.n):
        add_row(&s, load_row(b, r, j), y[r])
    sums[0] = s


cdef inline bint in_range(const Sums* s, int l) noexcept nogil:
    """Whether lane l met no NaN, no overflow and no underflow."""
    if lane(s.squares, l) == 0:
        return lane(s.total, l) == 0 and lane(s.cross, l) == 0
    return 1e-280 < lane(s.squares, l) < 1e280


cdef inline double bounded(double r) noexcept nogil:
    return max(-1.0, min(1.0, r))


cdef inline unsigned char finish(const Sums* s, int l, Py_ssize_t n, double* r) noexcept nogil:
    cdef double squares = lane(s.squares, l) - lane(s.total, l) * lane(s.total, l) / n
    if squares <= 0:
        return CONSTANT
    r[0] = bounded(lane(s.cross, l) / sqrt(squares))
    return OK


def correlate(const double[:, :] x, const double[::1] y):
    """Correlate each column with y, which has mean 0 and norm 1, in one pass over x."""
    cdef Block b = as_block(x)
    if y.shape[0] != b.n:
        raise ValueError("x and y differ in length")
    r_array, flag_array = np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] r = r_array
    cdef unsigned char[::1] flag = flag_array
    cdef Py_ssize_t i, j, t, tiles = (b.p + LANES - 1) // LANES
    cdef int l
    cdef bint rescaled
    cdef list owner = []
    cdef Sums* sums = <Sums*>allocate(owner, 4 * tiles)
    cdef Sums again
    cdef Tile tile
    tile.x = NULL

    with nogil:
        for t in range(tiles):
            sums[t].shift = load_row(&b, 0, t * LANES)
        if b.column_step == 1:
            sum_row_major(&b, &y[0], sums)
        for t in range(tiles):
            j = t * LANES
            if b.column_step != 1 or j + LANES > b.p:
                sum_tile(&b, j, &y[0], &sums[t])
            rescaled = False
            for l in range(tile_width(&b, j)):
                if in_range(&sums[t], l):
                    flag[j + l] = finish(&sums[t], l, b.n, &r[j + l])
                    continue
                if not rescaled:
                    rescaled = True
                    if tile.x == NULL:
                        with gil:
                            tile.x = allocate(owner, b.n)
                    load_tile(&b, j, NULL, &tile)
                    vzero(<vec*>&again, 4)
                    for i in range(b.n):
                        add_row(&again, tile.x[i], y[i])
                flag[j + l] = tile.flag[l] or finish(&again, l, b.n, &r[j + l])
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
