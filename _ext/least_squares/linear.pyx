# Correlations and self-normalized covariances of columns with one vector, marginal and partial.

from libc.math cimport sqrt
from libc.string cimport memchr

from normalized cimport *
from products cimport *
from simd cimport *
from tiles cimport *

import numpy as np

include "one_pass.pxi"
include "within.pxi"


cdef void rescue(const Block* b, const double* y, Tile* tile, const Findings* out) noexcept nogil:
    """Redo on a safe scale the columns whose sums were not finite, or underflowed."""
    cdef Py_ssize_t i, j = 0
    cdef int l
    cdef Sums s
    while j < b.p:
        if memchr(out.flag + j, NOT_FINITE, tile_width(b, j)):
            load_tile(b, j, NULL, tile)
            begin(&s, vset(0))
            for i in range(b.n):
                add_row(&s, tile.x[i], y[i])
            for l in range(tile_width(b, j)):
                if out.flag[j + l] == NOT_FINITE:
                    out.flag[j + l] = tile.flag[l] or finish(&s, l, b.n, out, j + l)
                    out.t[j + l] *= 2 / lane(tile.scale, l) if tile.flag[l] == OK else 0
        j += LANES


def correlate(const double[:, :] x, const double[::1] y):
    """Correlate each column with y, which has mean 0 and norm 1, in one pass over x.

    Returns the correlation, the norm of the centred column, and the flag.
    """
    cdef Block b = as_block(x)
    if y.shape[0] != b.n:
        raise ValueError("x and y differ in length")
    arrays = np.zeros(b.p), np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] r = arrays[0], norm = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef Findings out = Findings(&r[0], &norm[0], &flag[0])
    cdef list owner = []
    cdef Sums* sums = <Sums*>room_for_sums(owner, &b, sizeof(Sums))
    cdef Tile tile

    with nogil:
        one_pass(&b, &y[0], sums, &out)
        if memchr(out.flag, NOT_FINITE, b.p):
            with gil:
                tile.x = allocate(owner, b.n)
            rescue(&b, &y[0], &tile, &out)
    return arrays


cdef void normalize_residuals(
    const Block* b, Py_ssize_t j, const double* y, Covariates q, Tile* tile, vec* coef,
    const Findings* out,
) noexcept nogil:
    """For the columns of a tile that are marked NOT_FINITE, from their residuals on q."""
    cdef Py_ssize_t i
    cdef int l
    cdef vec u, left = vset(0), cross = left, products = left
    load_tile(b, j, NULL, tile)
    for i in range(b.n):
        tile.x[i] -= tile.mean
    subtract_fit(q, q, b.n, tile.x, coef)
    for i in range(b.n):
        u = tile.x[i] * y[i]
        left += tile.x[i] * tile.x[i]
        cross += u
        products += u * u
    for l in range(tile_width(b, j)):
        if out.flag[j + l] != NOT_FINITE:
            continue
        out.flag[j + l], out.r[j + l] = tile.flag[l], 0
        if tile.flag[l] != OK:
            continue
        if lane(left, l) > 1e-14 * lane(tile.squares, l) and has_products(
            lane(products, l), lane(tile.squares, l), 1, b.n
        ):
            out.r[j + l] = bounded(lane(cross, l) / sqrt(lane(left, l)))
            out.t[j + l] = self_normalized(lane(cross, l), lane(products, l), b.n)
        else:
            out.flag[j + l] = REDUNDANT


def self_normalize(
    const double[:, :] x, const double[::1] y, const double[:, ::1] basis, Py_ssize_t k
):
    """The self-normalized covariance of each column with y, the correlation and the flag.

    The first k columns of `basis` are covariates. With y they are orthonormal, and orthogonal to a
    constant.
    """
    cdef Block b = as_block(x)
    if not y.shape[0] == basis.shape[0] == b.n:
        raise ValueError("x, y and the basis differ in length")
    cdef Covariates q = as_covariates(basis, k)
    arrays = np.zeros(b.p), np.zeros(b.p), np.full(b.p, NOT_FINITE, np.uint8)
    cdef double[::1] t = arrays[0], r = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef Findings out = Findings(&r[0], &t[0], &flag[0])
    cdef list owner = []
    cdef ProductSums* sums = <ProductSums*>room_for_sums(owner, &b, sizeof(ProductSums))
    cdef vec* coef = allocate(owner, k)
    cdef Tile tile
    cdef Py_ssize_t j = 0

    with nogil:
        if not k:
            one_pass(&b, &y[0], sums, &out)
        if memchr(out.flag, NOT_FINITE, b.p):
            with gil:
                tile.x = allocate(owner, b.n)
            while j < b.p:
                if memchr(out.flag + j, NOT_FINITE, tile_width(&b, j)):
                    normalize_residuals(&b, j, &y[0], q, &tile, coef, &out)
                j += LANES
    return arrays


cdef inline vec sum_of_squares(const vec* x, Py_ssize_t n) noexcept nogil:
    cdef vec total = vset(0)
    cdef Py_ssize_t i
    for i in range(n):
        total += x[i] * x[i]
    return total


def correlate_partial(const double[:, :] x, const double[:, ::1] basis, Py_ssize_t k):
    """Correlate each column with a vector, given covariates.

    The first k columns of `basis` are orthonormal and orthogonal to a constant: k - 1 that span
    the covariates, then the vector. Returns the partial correlation, the norm of the centred
    column, the share of its variance that the covariates leave, and the flag.
    """
    cdef Block b = as_block(x)
    if basis.shape[0] != b.n:
        raise ValueError("x and the basis differ in length")
    cdef Covariates everything = as_covariates(basis, k), covariates = as_covariates(basis, k - 1)
    arrays = np.zeros(b.p), np.zeros(b.p), np.ones(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] r = arrays[0], norm = arrays[1], share = arrays[2]
    cdef unsigned char[::1] flag = arrays[3]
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
                    continue
                norm[j + l] = 2 * sqrt(lane(tile.squares, l)) / lane(tile.scale, l)
                if lane(left, l) <= 1e-14 * lane(tile.squares, l):  # the limit of R's lm
                    flag[j + l] = REDUNDANT
                else:
                    r[j + l] = bounded(lane(inner[k - 1], l) / sqrt(lane(left, l)))
                    share[j + l] = lane(left, l) / lane(tile.squares, l)
    return arrays
