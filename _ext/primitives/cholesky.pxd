# Symmetric systems, a different one in each lane, through the factorization A = L D L'.

from simd cimport *


cdef inline vec eliminate(vec* a, Py_ssize_t d, Py_ssize_t i, const vec* inverse) noexcept nogil:
    """Turn row i into that of L, after the rows above it. Returns its pivot."""
    cdef Py_ssize_t j, u, done = 1
    cdef int v
    cdef vec* row = a + i * d
    cdef vec entry, left = row[i]
    cdef vec four[4]
    while done + 4 <= i:  # four sums at a time, as each waits for its last term
        for v in range(4):
            four[v] = row[done + v]
        for u in range(done):
            for v in range(4):
                four[v] -= row[u] * a[(done + v) * d + u]
        for v in range(4):
            for u in range(v):
                four[v] -= four[u] * a[(done + v) * d + done + u]
            row[done + v] = four[v]
        done += 4
    for j in range(done, i):
        entry = row[j]
        for u in range(j):
            entry -= row[u] * a[j * d + u]
        row[j] = entry
    for j in range(i):
        entry = row[j] * inverse[j]
        left -= entry * row[j]
        row[j] = entry
    return left


cdef inline vec factorize(
    vec* a, Py_ssize_t d, const vec* cancelled, const vec* live, vec* pivot, vec* inverse
) noexcept nogil:
    """Overwrite the strict lower triangle of a with L, and give D and its inverse.

    Returns the smallest ratio of a pivot to its diagonal entry, which is how much of that entry
    survives cancellation. The entries had already lost `cancelled`. A pivot lost in rounding is
    raised, so that a flat direction does not stop progress in the others. An unknown is left out,
    and so stays 0, in the lanes where `live` is 0.
    """
    cdef Py_ssize_t i
    cdef vec entry, left, health = vset(1), zero = vset(0)
    for i in range(d):
        left, entry = eliminate(a, d, i, inverse), a[i * d + i] + cancelled[i]
        health = vif_greater(
            live[i], zero, vmin(health, vif_greater(left, zero, left / entry, zero)), health
        )
        pivot[i] = left = vmax(left, 1e-14 * entry)
        inverse[i] = vwhere_greater(live[i], zero, vif_greater(left, zero, vset(1) / left, zero))
    return health


cdef inline void back_substitute(
    const vec* lower, Py_ssize_t d, Py_ssize_t first, Py_ssize_t count, vec* x
) noexcept nogil:
    """Solve L'x = x, for the entries from `first` on of the leading `count` unknowns."""
    cdef Py_ssize_t i, j
    for i in range(count - 1, first, -1):
        for j in range(first, i):
            x[j] -= lower[i * d + j] * x[i]


cdef inline vec solve(
    const vec* lower, Py_ssize_t d, const vec* inverse, const vec* b, vec* x
) noexcept nogil:
    """Solve A x = b, and return b'x."""
    cdef Py_ssize_t i, j
    cdef vec entry, form = vset(0)
    for i in range(d):
        entry = b[i]
        for j in range(i):
            entry -= lower[i * d + j] * x[j]
        x[i] = entry
    for i in range(d):
        form += x[i] * x[i] * inverse[i]
        x[i] *= inverse[i]
    back_substitute(lower, d, 0, d, x)
    return form


cdef inline vec trailing_form(
    const vec* lower, Py_ssize_t d, const vec* pivot, Py_ssize_t first, const vec* x
) noexcept nogil:
    """x' S x over the entries from `first` on, where S is the Schur complement of the others."""
    cdef Py_ssize_t i, j
    cdef vec entry, form = vset(0)
    for j in range(first, d):
        entry = x[j]
        for i in range(j + 1, d):
            entry += lower[i * d + j] * x[i]
        form += entry * entry * pivot[j]
    return form


cdef inline void inverse_diagonal(
    const vec* lower, Py_ssize_t d, const vec* inverse, Py_ssize_t first, vec* work, vec* out
) noexcept nogil:
    """The diagonal of the inverse of A from entry `first` on, through the rows of that of L."""
    cdef Py_ssize_t i, j
    vzero(out, d)
    for i in range(first, d):
        vzero(work, i)
        work[i] = vset(1)
        back_substitute(lower, d, first, i + 1, work)
        for j in range(first, i + 1):
            out[j] += work[j] * work[j] * inverse[i]
