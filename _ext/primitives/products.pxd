# Products of tiles with each other, and with covariates that all lanes share.
#
# The products work on a few covariates at a time, in registers. Some need rows padded to fours.

from simd cimport *


cdef enum:
    CHUNK = 64  # rows a step, so that the vectors of a step stay in the first-level cache
    BAND = 3    # columns at a time, where they differ between lanes


cdef struct Covariates:
    const double* z   # row-major
    Py_ssize_t k      # columns in use
    Py_ssize_t step   # row length: k rounded up to a multiple of 4, filled with zeros


cdef inline Covariates as_covariates(const double[:, ::1] padded, Py_ssize_t k) except *:
    if padded.shape[1] % 4 or padded.shape[1] < max(k, 1):
        raise ValueError("covariates must be padded to a multiple of four columns")
    cdef Covariates c
    c.z = &padded[0, 0]
    c.k = k
    c.step = padded.shape[1]
    return c


cdef inline Covariates from_row(Covariates c, Py_ssize_t first) noexcept nogil:
    c.z += first * c.step
    return c


cdef inline void combine_some(
    const double* z, Py_ssize_t step, int width, Py_ssize_t n, const vec* coef, vec* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef int u
    cdef vec total
    cdef vec own[8]
    for u in range(width):
        own[u] = coef[u]
    for i in range(n):
        total = out[i]
        for u in range(width):
            total += own[u] * z[u]
        out[i] = total
        z += step


cdef inline void combine(Covariates c, Py_ssize_t n, const vec* coef, vec* out) noexcept nogil:
    """out += Z coef"""
    cdef Py_ssize_t a = 0
    while c.k - a >= 8:  # literal widths, so that the coefficients stay in registers
        combine_some(c.z + a, c.step, 8, n, coef + a, out)
        a += 8
    if c.k - a == 5:
        combine_some(c.z + a, c.step, 5, n, coef + a, out)
        return
    if c.k - a >= 4:
        combine_some(c.z + a, c.step, 4, n, coef + a, out)
        a += 4
    if c.k - a == 3:
        combine_some(c.z + a, c.step, 3, n, coef + a, out)
    elif c.k - a == 2:
        combine_some(c.z + a, c.step, 2, n, coef + a, out)
    elif c.k - a == 1:
        combine_some(c.z + a, c.step, 1, n, coef + a, out)


cdef inline void project_some(
    const double* z, Py_ssize_t step, int width, Py_ssize_t n, const vec* v, vec* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef int u
    cdef vec even[5]
    cdef vec odd[5]
    vzero(even, width)
    vzero(odd, width)
    for i in range(n >> 1):
        for u in range(width):
            even[u] += v[2 * i] * z[u]
            odd[u] += v[2 * i + 1] * z[step + u]
        z += 2 * step
    for u in range(width):
        if n & 1:
            even[u] += v[n - 1] * z[u]
        out[u] += even[u] + odd[u]


cdef inline void project(Covariates c, Py_ssize_t n, const vec* v, vec* out) noexcept nogil:
    """out += Z' v"""
    cdef Py_ssize_t a = 0
    while c.k - a > 5 or c.k - a == 4:  # literal widths, so that the sums stay in registers
        project_some(c.z + a, c.step, 4, n, v, out + a)
        a += 4
    if c.k - a == 5:
        project_some(c.z + a, c.step, 5, n, v, out + a)
    elif c.k - a == 3:
        project_some(c.z + a, c.step, 3, n, v, out + a)
    elif c.k - a == 2:
        project_some(c.z + a, c.step, 2, n, v, out + a)
    elif c.k - a == 1:
        project_some(c.z + a, c.step, 1, n, v, out + a)


cdef inline void subtract_fit(
    Covariates z, Covariates dual, Py_ssize_t n, vec* x, vec* coef
) noexcept nogil:
    """x -= Z H' x, where H is `dual`; `coef` is work space."""
    subtract_fit_of(z, dual, n, x, x, coef)


cdef inline void subtract_fit_of(
    Covariates z, Covariates dual, Py_ssize_t n, const vec* v, vec* x, vec* coef
) noexcept nogil:
    """x -= Z H' v"""
    cdef Py_ssize_t a
    vzero(coef, z.k)
    project(dual, n, v, coef)
    for a in range(z.k):
        coef[a] = -coef[a]
    combine(z, n, coef, x)


cdef inline void add_square(
    const vec* square, Py_ssize_t a, Py_ssize_t b, Py_ssize_t k, vec* out, Py_ssize_t step
) noexcept nogil:
    """Add a 4 x 4 square at (a, b) to the lower triangle of the k x k matrix `out`."""
    cdef int u, v
    for u in range(4):
        for v in range(4):
            if a + u < k and b + v <= a + u:
                out[(a + u) * step + b + v] += square[4 * u + v]


cdef inline void add_weighted_square(
    Covariates c, Py_ssize_t n, const vec* w, Py_ssize_t a, Py_ssize_t b, int rows, bint diagonal,
    vec* out, Py_ssize_t step,
) noexcept nogil:
    """The part of `gram` in so many rows from a on, and SIDE columns from b on."""
    cdef Py_ssize_t i
    cdef int u, v
    cdef vec wz
    cdef vec square[SIDE][SIDE]
    cdef const double* z = c.z
    for u in range(rows):
        vzero(square[u], SIDE)
    for i in range(n):
        for u in range(rows):
            wz = w[i] * z[a + u]
            for v in range(u + 1 if diagonal else SIDE):
                square[u][v] += wz * z[b + v]
        z += c.step
    for u in range(rows):
        for v in range(u + 1 if diagonal else SIDE):
            out[(a + u) * step + b + v] += square[u][v]


cdef inline void add_weighted_rows(
    Covariates c, Py_ssize_t n, const vec* w, Py_ssize_t a, int rows, vec* out, Py_ssize_t step
) noexcept nogil:
    cdef Py_ssize_t b
    for b in range(a // SIDE):
        add_weighted_square(c, n, w, a, b * SIDE, rows, False, out, step)
    add_weighted_square(c, n, w, a, a, rows, True, out, step)


cdef inline void gram(
    Covariates c, Py_ssize_t n, const vec* w, vec* out, Py_ssize_t step
) noexcept nogil:
    """The lower triangle of out += Z' diag(w) Z, where the rows of out are `step` apart."""
    cdef Py_ssize_t a, last = c.k - c.k % SIDE
    for a in range(c.k // SIDE):
        add_weighted_rows(c, n, w, a * SIDE, SIDE, out, step)
    if c.k - last == 1:  # literal arguments, so that the sums stay in registers
        add_weighted_rows(c, n, w, last, 1, out, step)
    elif c.k - last == 2:
        add_weighted_rows(c, n, w, last, 2, out, step)
    elif c.k - last == 3:
        add_weighted_rows(c, n, w, last, 3, out, step)


cdef inline void subtract_gram(
    Covariates c, Py_ssize_t n, const vec* rows, vec* out, Py_ssize_t step
) noexcept nogil:
    """The lower triangle of out -= A' A, where A is laid out like Z but differs between lanes."""
    cdef Py_ssize_t i, a, b
    cdef int u, v
    cdef vec square[16]
    cdef const vec* row
    for a in range((c.k + 3) >> 2):
        for b in range(a + 1):
            vzero(square, 16)
            row = rows
            for i in range(n):
                for u in range(4):
                    for v in range(4):
                        square[4 * u + v] -= row[4 * a + u] * row[4 * b + v]
                row += c.step
            add_square(square, 4 * a, 4 * b, c.k, out, step)


cdef inline void combine_columns(
    const vec* x, Py_ssize_t step, Py_ssize_t count, Py_ssize_t n, const vec* coef, vec* out
) noexcept nogil:
    """out += X coef, for `count` columns, a multiple of BAND, that lie `step` apart."""
    cdef Py_ssize_t i, band
    cdef vec b0, b1, b2
    for band in range(count // BAND):
        b0, b1, b2 = coef[0], coef[1], coef[2]
        for i in range(n):
            out[i] = out[i] + b0 * x[i] + b1 * x[step + i] + b2 * x[2 * step + i]
        x += BAND * step
        coef += BAND


cdef inline void add_band(
    const vec* band, Py_ssize_t a, const vec* x, Py_ssize_t step, Py_ssize_t count, Py_ssize_t n,
    vec* out, Py_ssize_t out_step,
) noexcept nogil:
    """Add B'X to the BAND rows from a on of the lower triangle of the count x count matrix `out`.

    The columns of B lie CHUNK apart, and those of X `step`. X is padded to a multiple of BAND.
    """
    cdef Py_ssize_t i, b, block
    cdef int u, v
    cdef vec square[BAND * BAND]
    for block in range(a // BAND + 1):
        b = BAND * block
        vzero(square, BAND * BAND)
        for i in range(n):
            for u in range(BAND):
                for v in range(BAND):
                    square[BAND * u + v] += band[u * CHUNK + i] * x[v * step + i]
        for u in range(BAND):
            for v in range(BAND):
                if a + u < count and b + v <= a + u:
                    out[(a + u) * out_step + b + v] += square[BAND * u + v]
        x += BAND * step
