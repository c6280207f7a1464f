# The correlation of a vector e with the product w of two columns, for the pairs that can matter.
#
# The columns and e are centred and of norm 1. With A = sum w e, C = sum w and S = sum w^2, the
# correlation is r = A / sqrt(S - C^2 / n). Matrix products give rough A, C and S for a whole tile
# of pairs. If g bounds the relative rounding error of a sum's terms, then by Cauchy and Schwarz
# they are off by at most g sqrt(S), g sqrt(n S) and g S. So a pair with |r| >= t has
#
#     (65/64) A^2 + 66 g^2 S  >=  t^2 ((1 - 4 g) S - C^2 / n)
#
# in its rough sums. Only such pairs are computed in float64, and only those values are used.

from cython cimport floating
from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t

from rows cimport total
from simd cimport *

import numpy as np

cdef double FLAT = 1e-20  # of 1 / n: a product with fewer squares about its mean is constant


cdef inline double correlation(
    const double* a, const double* b, const double* e, Py_ssize_t n
) noexcept nogil:
    """0 for a constant product."""
    cdef double first = a[0] * b[0], d
    cdef vec v, products = vset(0), sums = vset(0), squares = vset(0)
    cdef Py_ssize_t i = 0
    while i + LANES <= n:
        v = vload(a + i) * vload(b + i) - first
        products += v * vload(e + i)
        sums += v
        squares += v * v
        i += LANES
    cdef double A = total(products), C = total(sums), S = total(squares)
    while i < n:
        d = a[i] * b[i] - first
        A, C, S, i = A + d * e[i], C + d, S + d * d, i + 1
    S -= C * C / n
    return max(-1.0, min(1.0, A / sqrt(S))) if S * n > FLAT else 0


cdef inline vec load(const floating* p) noexcept nogil:
    if floating is float:
        return vload_floats(p)
    else:
        return vload(p)


cdef class Sieve:
    """The best partner of each of p columns, and the pairs that score at least `floor`.

    Of equal partners the first is kept. One thread may use it.
    """

    cdef const double[::1] e
    cdef double error, floor
    cdef bint squares
    cdef double[::1] scores, found
    cdef int64_t[::1] partners, codes
    cdef public Py_ssize_t count
    cdef readonly object best, partner, r, code

    def __init__(self, e, Py_ssize_t p, Py_ssize_t room, double error, bint squares):
        """The first `count` of `code` and `r` are j p + k and the correlation of each pair."""
        self.e, self.error, self.squares = e, error, squares
        self.scores = self.best = np.zeros(p)
        self.partners = self.partner = np.full(p, -1, np.int64)
        self.codes = self.code = np.empty(room, np.int64)
        self.found = self.r = np.empty(room)

    cdef inline void offer(self, int64_t j, int64_t k, double score) noexcept nogil:
        if score > self.scores[j] or (score == self.scores[j] and k < self.partners[j]):
            self.scores[j], self.partners[j] = score, k

    cdef inline double bar(self, int64_t j) noexcept nogil:
        return min(self.scores[j], self.floor) ** 2

    cdef void look(self, int64_t j, int64_t k, const double* a, const double* b) noexcept nogil:
        cdef double r = correlation(a, b, &self.e[0], self.e.shape[0])
        if r == 0:
            return
        self.offer(j, k, fabs(r))
        self.offer(k, j, fabs(r))
        if fabs(r) >= self.floor:
            self.codes[self.count] = min(j, k) * self.scores.shape[0] + max(j, k)
            self.found[self.count] = r
            self.count += 1

    def sift(
        self, const floating[:, :, ::1] sums, const double[:, ::1] left, const int64_t[::1] js,
        const double[:, ::1] right, const int64_t[::1] ks, bint diagonal, double floor,
    ):
        """The sums are A, C and S of the columns `js` with `ks`, in rows padded to eights.

        On the `diagonal` those are the same columns.
        """
        cdef Py_ssize_t a, b, tile, n = self.e.shape[0], height = js.shape[0], width = ks.shape[0]
        if sums.shape[0] != 3 or sums.shape[1] < height or sums.shape[2] < (width + 7) // 8 * 8:
            raise ValueError("the sums do not cover the tile")
        if (left.shape[0], right.shape[0], left.shape[1], right.shape[1]) != (height, width, n, n):
            raise ValueError("the columns do not match the tile")
        if self.count + height * width > self.codes.shape[0]:
            raise ValueError("there is no room for the tile")
        cdef list owner = []
        cdef double* bars = <double*>allocate(owner, width // LANES + 1)
        cdef double slack = 66 * self.error * self.error, kept = 1 - 4 * self.error, per = 1.0 / n
        cdef vec A, C, S, own, margin
        self.floor = floor
        with nogil:
            for b in range(width):
                bars[b] = self.bar(ks[b])
            for a in range(height):
                own = vset(self.bar(js[a]))
                for tile in range(a // LANES if diagonal else 0, (width + LANES - 1) // LANES):
                    b = tile * LANES
                    A, C, S = load(&sums[0, a, b]), load(&sums[1, a, b]), load(&sums[2, a, b])
                    margin = (65.0 / 64) * A * A + slack * S
                    margin -= vmin(own, vload(bars + b)) * (kept * S - per * C * C)
                    if not vany_greater(margin, vset(0)):
                        continue
                    for b in range(tile * LANES, min(tile * LANES + LANES, width)):
                        if lane(margin, b % LANES) > 0 and (not diagonal or b + self.squares > a):
                            self.look(js[a], ks[b], &left[a, 0], &right[b, 0])
                            bars[b], own = self.bar(ks[b]), vset(self.bar(js[a]))
