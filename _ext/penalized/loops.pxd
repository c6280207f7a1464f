# The inner loops of the solver, along columns whose rows are in the lanes.

from libc.math cimport sqrt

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


cdef inline double visit(
    double step, const double* last, const double* x, double* r, const double* w, double* eta,
    Py_ssize_t n, double* squares, bint moves, bint weighted,
) noexcept nogil:
    """x'r, and if `weighted` the sum of w x^2 in `squares`. The two flags must be constants.

    With `moves`, the same pass first takes a step along the `last` column: r loses its first-order
    effect, and if `weighted` eta gains it.
    """
    cdef vec first[4]
    cdef vec second[4]
    cdef double product = 0, square = 0
    cdef Py_ssize_t i = 0
    cdef int u
    vzero(first, 4)
    vzero(second, 4)
    while i + 4 * LANES <= n:
        for u in range(4):
            visit_rows(i, step, last, x, r, w, eta, first + u, second + u, moves, weighted)
            i += LANES
    for u in range(3):
        if i + LANES <= n:
            visit_rows(i, step, last, x, r, w, eta, first + u, second + u, moves, weighted)
            i += LANES
    for u in range(LANES - 1):
        if i == n:
            break
        if moves:
            r[i] -= step * last[i] * (w[i] if weighted else 1)
        if moves and weighted:
            eta[i] += step * last[i]
        if weighted:
            square += x[i] * x[i] * w[i]
        product += x[i] * r[i]
        i += 1
    if weighted:
        squares[0] = max(square + folded(second), 1e-100)
    return product + folded(first)


cdef inline void visit_rows(
    Py_ssize_t i, double step, const double* last, const double* x, double* r, const double* w,
    double* eta, vec* product, vec* square, bint moves, bint weighted,
) noexcept nogil:
    cdef vec move, value = vload(x + i), residual = vload(r + i)
    cdef vec weight = vload(w + i) if weighted else vset(1)
    if moves:
        move = step * vload(last + i)
        residual -= move * weight
        if weighted:
            vstore(eta + i, vload(eta + i) + move)
        vstore(r + i, residual)
    product[0] += value * residual
    if weighted:
        square[0] += value * value * weight


cdef inline double moments(
    const double* x, const double* r, const double* w, Py_ssize_t n, double* squares
) noexcept nogil:
    return visit(0, NULL, x, <double*>r, w, NULL, n, squares, False, True)


cdef inline double inner(const double* x, const double* r, Py_ssize_t n) noexcept nogil:
    return visit(0, NULL, x, <double*>r, NULL, NULL, n, NULL, False, False)


cdef inline double distance(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t t
    cdef vec gap, sums = vset(0)
    for t in range((n + LANES - 1) // LANES):
        gap = load_part(a, t * LANES, n) - load_part(b, t * LANES, n)
        sums += gap * gap
    return sqrt(total(sums))


cdef inline double largest_size(const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t t
    cdef vec sizes = vset(0)
    cdef double found = 0
    for t in range((n + LANES - 1) // LANES):
        sizes = vmax(sizes, vabs(load_part(x, t * LANES, n)))
    for t in range(LANES):
        found = max(found, lane(sizes, t))
    return found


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
