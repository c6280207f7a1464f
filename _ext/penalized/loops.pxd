# The inner loops of the solver, along columns whose rows are in the lanes.

from rows cimport *
from simd cimport *


cdef inline double folded(const vec* sums) noexcept nogil:
    """The total of four vectors, added in pairs so that few sums wait for each other."""
    cdef double parts[LANES]
    cdef int l, level
    vstore(parts, (sums[0] + sums[1]) + (sums[2] + sums[3]))
    for level in range(1, 4):
        for l in range(LANES >> level):
            parts[l] += parts[l + (LANES >> level)]
    return parts[0]


cdef inline double moments(
    const double* x, const double* r, const double* w, Py_ssize_t n, double* squares
) noexcept nogil:
    """x'r; and unless `squares` is NULL, the sum of w x^2 there."""
    cdef vec first[4]
    cdef vec second[4]
    cdef vec v
    cdef double product = 0, square = 0
    cdef Py_ssize_t i = 0
    cdef int u
    vzero(first, 4)
    vzero(second, 4)
    while i + 4 * LANES <= n:
        for u in range(4):
            v = vload(x + i)
            first[u] += v * vload(r + i)
            if squares:
                second[u] += v * v * vload(w + i)
            i += LANES
    for u in range(3):
        if i + LANES <= n:
            v = vload(x + i)
            first[u] += v * vload(r + i)
            if squares:
                second[u] += v * v * vload(w + i)
            i += LANES
    for u in range(LANES - 1):
        if i + u < n:
            product += x[i + u] * r[i + u]
            if squares:
                square += x[i + u] * x[i + u] * w[i + u]
    if squares:
        squares[0] = square + folded(second)
    return product + folded(first)


cdef inline double inner(const double* x, const double* r, Py_ssize_t n) noexcept nogil:
    return moments(x, r, NULL, n, NULL)


cdef inline void move(
    double step, const double* x, const double* w, double* eta, double* r, Py_ssize_t n
) noexcept nogil:
    """Add step x to the predictor, and take its first-order effect from the residuals."""
    cdef Py_ssize_t i = 0
    cdef vec v
    while i + LANES <= n:
        v = step * vload(x + i)
        vstore(eta + i, vload(eta + i) + v)
        vstore(r + i, vload(r + i) - v * vload(w + i))
        i += LANES
    while i < n:
        eta[i] += step * x[i]
        r[i] -= step * x[i] * w[i]
        i += 1


cdef inline void cross(
    double** four, const double* a, const double* b, Py_ssize_t n, double* out
) noexcept nogil:
    """The products of four arrays with a, and then those with b."""
    cdef vec sums[8]
    cdef vec v, left, right
    cdef Py_ssize_t i = 0
    cdef int u, l
    vzero(sums, 8)
    while i + LANES <= n:
        left, right = vload(a + i), vload(b + i)
        for u in range(4):
            v = vload(four[u] + i)
            sums[u] += v * left
            sums[4 + u] += v * right
        i += LANES
    for u in range(8 // LANES):
        vtranspose(sums + u * LANES)
        v = sums[u * LANES]
        for l in range(1, LANES):
            v += sums[u * LANES + l]
        vstore(out + u * LANES, v)
    while i < n:
        for u in range(4):
            out[u] += four[u][i] * a[i]
            out[4 + u] += four[u][i] * b[i]
        i += 1
