# Correlations and self-normalized covariances of columns with one vector, marginal and partial.
#
# They follow from the sums of sums.pyx, by differences. A column for which those have lost too many
# digits is UNSETTLED, and is done again on a safe scale and from its residuals.

from libc.math cimport sqrt

from cholesky cimport *
from normalized cimport *
from products cimport *
from rows cimport load_part, store_part
from simd cimport *
from tiles cimport *

import numpy as np

cdef double KEPT = 1e-3  # the least share of a sum that a difference must leave


cdef inline double bounded(double r) noexcept nogil:
    return max(-1.0, min(1.0, r))


cdef inline vec settled(vec squares, vec left) noexcept nogil:
    """1 where `left` can be trusted, and otherwise 0."""
    cdef vec safe = vwhere_greater(vset(1e280), squares, vset(1))
    return vwhere_greater(left, vmax(vset(1e-280), KEPT * squares), safe)


cdef inline unsigned char flag_of(bint good, const double* sums, Py_ssize_t step) noexcept nogil:
    """Squares of 0 beside any other sum have underflowed."""
    return OK if good else CONSTANT if sums[0] == sums[step] == sums[2 * step] == 0 else UNSETTLED


def correlate(const double[:, :] sums, double size, bint partial):
    """From the total, the squares and the products with an orthonormal table: a vector, and then
    the covariates. The rows' weights add up to `size`.

    Returns the partial correlation; the norm of the centred column; if `partial`, the share of its
    variance that the covariates leave; and the flag.
    """
    cdef Py_ssize_t t, j, a, l, p = sums.shape[1], step = sums.strides[0] // sizeof(double)
    arrays = np.empty(p), np.empty(p), np.empty(p * partial), np.empty(p, np.uint8)
    cdef double[::1] r = arrays[0], norm = arrays[1], share = arrays[2]
    cdef unsigned char[::1] flag = arrays[3]
    cdef vec v, squares, whole, left, good, zero = vset(0), one = vset(1)
    with nogil:
        for t in range((p + LANES - 1) // LANES):
            j = t * LANES
            v, squares = load_part(&sums[0, 0], j, p), load_part(&sums[1, 0], j, p)
            left = whole = squares - v * v * (1 / size)
            for a in range(3, sums.shape[0]):
                v = load_part(&sums[a, 0], j, p)
                left -= v * v
            good, v = settled(squares, left), load_part(&sums[2, 0], j, p) / vsqrt(left)
            store_part(&r[0], j, p, vwhere_greater(good, zero, vmin(one, vmax(-one, v))))
            store_part(&norm[0], j, p, vwhere_greater(good, zero, vsqrt(whole)))
            if partial:
                store_part(&share[0], j, p, vif_greater(good, zero, left / whole, one))
            for l in range(min(<Py_ssize_t>LANES, p - j)):
                flag[j + l] = flag_of(lane(good, l) > 0, &sums[0, j + l], step)
    return arrays if partial else (arrays[0], arrays[1], arrays[3])


def correlate_rest(const double[:, :] sums, double size, Py_ssize_t k, Py_ssize_t n):
    """The same for columns that leave out some of the n rows. The table has k columns.

    The gaps' table is a constant, the covariates and the vector, all orthonormal; and then ones.
    The facts of newton.pyx come before the flag, and the other arrays are as if from its fits.
    """
    cdef Py_ssize_t t, j, a, b, l, d = k + 2, p = sums.shape[1]
    cdef Py_ssize_t step = sums.strides[0] // sizeof(double)
    if sums.shape[0] != d + d * (d + 1) // 2:
        raise ValueError("the sums do not match the table")
    arrays = np.zeros(p), np.zeros(p), np.ones(p), np.ones((p, 3)), np.empty(p, np.uint8)
    cdef double[::1] r = arrays[0], norm = arrays[1], share = arrays[2]
    cdef double[:, ::1] facts = arrays[3]
    cdef unsigned char[::1] flag = arrays[4]
    cdef list owner = []
    cdef vec* m = allocate(owner, d * d)  # the products of the constant, covariates, x and vector
    cdef vec* pivot = allocate(owner, d)
    cdef vec* inverse = allocate(owner, d)
    cdef vec total, squares, own, variance, good, slope, spread, rows
    with nogil:
        for t in range((p + LANES - 1) // LANES):
            j = t * LANES
            for a in range(k + 1):
                for b in range(a + 1):
                    own = <double>(a == b) - load_part(&sums[d + a * (a + 1) // 2 + b, 0], j, p)
                    m[(a + (a == k)) * d + b + (b == k)] = own
            total, squares = load_part(&sums[0, 0], j, p), load_part(&sums[1, 0], j, p)
            m[k * d], m[k * d + k] = total * (1 / sqrt(size)), squares
            m[(k + 1) * d + k] = load_part(&sums[2, 0], j, p)
            for a in range(1, k):
                m[k * d + a] = load_part(&sums[2 + a, 0], j, p)
            own, rows = m[0] * size, <double>n - load_part(&sums[sums.shape[0] - 1, 0], j, p)
            variance = (squares - total * total / own) / vmax(own - 1.0, 0.1 * own)
            good = vwhere_greater(rows, vset(k + 1.5), vset(1))
            for a in range(d):
                pivot[a] = eliminate(m, d, a, inverse)
                inverse[a] = vset(1) / pivot[a]
                good = vwhere_greater(pivot[a], vset(KEPT), good) if a < k else good
            slope = m[(k + 1) * d + k] * vsqrt(pivot[k])
            spread = pivot[k + 1] + slope * slope
            good = vwhere_greater(spread, vset(KEPT), good) * settled(squares, pivot[k])
            for l in range(min(<Py_ssize_t>LANES, p - j)):
                flag[j + l] = flag_of(lane(good, l) > 0, &sums[0, j + l], step)
                facts[j + l, 0], facts[j + l, 1] = lane(rows, l), lane(rows, l) - k
                if flag[j + l] == OK:
                    facts[j + l, 2] = lane(spread, l)
                    r[j + l] = bounded(lane(slope, l) / sqrt(lane(spread, l)))
                    norm[j + l] = sqrt(lane(variance, l) * (size - 1))
                    share[j + l] = lane(pivot[k], l) / (norm[j + l] * norm[j + l] * lane(spread, l))
    return arrays


def self_normalize(const double[:, :] sums, Py_ssize_t n):
    """From the sums of a vector y of norm 1, with the weights y^2.

    Returns the self-normalized covariance, the correlation and the flag.
    """
    cdef Py_ssize_t j, p = sums.shape[1]
    arrays = np.zeros(p), np.zeros(p), np.full(p, UNSETTLED, np.uint8)
    cdef double[::1] t = arrays[0], r = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef double mean, squares, products, cross
    with nogil:
        for j in range(p):
            mean, cross = sums[0, j] / n, sums[4, j]
            squares = sums[1, j] - sums[0, j] * mean
            products = sums[3, j] - mean * (2 * sums[2, j] - mean)
            if mean == sums[1, j] == cross == 0:
                flag[j] = CONSTANT
            elif max(1e-280, KEPT * sums[1, j]) < squares < 1e280:
                if products - cross * cross / n > KEPT * (sums[3, j] + squares / n):
                    t[j], flag[j] = self_normalized(cross, products, n), OK
                    r[j] = bounded(cross / sqrt(squares))
    return arrays


def self_normalize_residuals(x, const double[::1] y, const double[:, ::1] basis, Py_ssize_t k):
    """The same from the columns, given the first k columns of `basis`.

    With y those are orthonormal, and orthogonal to a constant.
    """
    cdef Block b = as_block(x)
    if not y.shape[0] == basis.shape[0] == b.n:
        raise ValueError("x, y and the basis differ in length")
    cdef Covariates q = as_covariates(basis, k)
    arrays = np.zeros(b.p), np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] out = arrays[0], r = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef list owner = []
    cdef vec* coef = allocate(owner, k)
    cdef Tile tile
    tile.x = allocate(owner, b.n)
    cdef Py_ssize_t i, j, t
    cdef int l
    cdef vec u, left, cross, products
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            j, left, cross, products = t * LANES, vset(0), vset(0), vset(0)
            load_tile(&b, j, NULL, &tile)
            for i in range(b.n):
                tile.x[i] -= tile.mean
            subtract_fit(q, q, b.n, tile.x, coef)
            for i in range(b.n):
                u = tile.x[i] * y[i]
                left += tile.x[i] * tile.x[i]
                cross += u
                products += u * u
            for l in range(tile_width(&b, j)):
                if tile.flag[l] != OK:
                    flag[j + l] = tile.flag[l]
                elif lane(left, l) > 1e-14 * lane(tile.squares, l) and has_products(
                    lane(products, l), lane(tile.squares, l), 1, b.n
                ):
                    r[j + l] = bounded(lane(cross, l) / sqrt(lane(left, l)))
                    out[j + l] = self_normalized(lane(cross, l), lane(products, l), b.n)
                else:
                    flag[j + l] = REDUNDANT
    return arrays


cdef inline vec sum_of_squares(const vec* x, Py_ssize_t n) noexcept nogil:
    cdef vec total = vset(0)
    cdef Py_ssize_t i
    for i in range(n):
        total += x[i] * x[i]
    return total


def correlate_residuals(x, const double[:, ::1] basis, Py_ssize_t k):
    """As `correlate` if partial, but from the columns.

    The first k columns of `basis` are orthonormal and orthogonal to a constant: k - 1 that span
    the covariates, then the vector.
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
            doubtful = KEPT * tile.squares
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
