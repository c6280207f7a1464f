# Loops along one contiguous column, with its rows in the lanes.

from simd cimport *


cdef inline double total(vec v) noexcept nogil:
    cdef double found = 0
    cdef int l
    for l in range(LANES):
        found += lane(v, l)
    return found


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef vec sums[4]
    cdef Py_ssize_t i = 0
    cdef int u
    vzero(sums, 4)
    while i + 4 * LANES <= n:
        for u in range(4):
            sums[u] += vload(a + i + u * LANES) * vload(b + i + u * LANES)
        i += 4 * LANES
    cdef double found = total((sums[0] + sums[1]) + (sums[2] + sums[3]))
    while i < n:
        found += a[i] * b[i]
        i += 1
    return found


cdef inline double weighted_squares(const double* x, const double* w, Py_ssize_t n) noexcept nogil:
    cdef vec sums[4]
    cdef vec v
    cdef Py_ssize_t i = 0
    cdef int u
    vzero(sums, 4)
    while i + 4 * LANES <= n:
        for u in range(4):
            v = vload(x + i + u * LANES)
            sums[u] += v * v * vload(w + i + u * LANES)
        i += 4 * LANES
    cdef double found = total((sums[0] + sums[1]) + (sums[2] + sums[3]))
    while i < n:
        found += x[i] * x[i] * w[i]
        i += 1
    return found


cdef inline void add_multiple(double a, const double* x, double* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += a * x[i]


cdef inline vec load_part(const double* a, Py_ssize_t i, Py_ssize_t n) noexcept nogil:
    """The vector at i of an array of length n; 0 past its end."""
    return vload(a + i) if i + LANES <= n else vgather(a + i, 1, n - i)


cdef inline void store_part(double* a, Py_ssize_t i, Py_ssize_t n, vec v) noexcept nogil:
    cdef int l
    if i + LANES <= n:
        vstore(a + i, v)
        return
    for l in range(n - i):
        a[i + l] = lane(v, l)


cdef inline void exponentials(
    const double* x, double shift, double* out, Py_ssize_t n
) noexcept nogil:
    """exp(x - shift), kept between exp(-600) and exp(600)."""
    cdef Py_ssize_t t
    cdef vec v
    for t in range((n + LANES - 1) // LANES):
        v = load_part(x, t * LANES, n) - shift
        store_part(out, t * LANES, n, vexp(vmin(vset(600), vmax(vset(-600), v))))


cdef inline double sum_of_logs(const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t t
    cdef vec v, sums = vset(0)
    for t in range((n + LANES - 1) // LANES):
        v = load_part(x, t * LANES, n)
        sums += vlog(vif_greater(v, vset(0), v, vset(1)))
    return total(sums)
