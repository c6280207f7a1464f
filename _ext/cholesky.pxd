# Symmetric systems, a different one in each lane, through the factorization A = L D L'.

from simd cimport *


cdef inline vec factorize(
    vec* a, Py_ssize_t d, vec cancelled, vec* pivot, vec* inverse
) noexcept nogil:
    """Overwrite the strict lower triangle of a with L, and give D and its inverse.

    Returns the smallest ratio of a pivot to its diagonal entry, which is how much of that entry
    survives cancellation. The last entry had already lost `cancelled`. A pivot lost in rounding
    is raised, so that a flat direction does not stop progress in the others.
    """
    cdef Py_ssize_t i, j, u
    cdef vec entry, left, health = vset(1), zero = vset(0)
    cdef vec* row
    for i in range(d):
        row = a + i * d
        for j in range(1, i):
            entry = row[j]
            for u in range(j):
                entry -= row[u] * a[j * d + u]
            row[j] = entry
        left = row[i]
        for j in range(i):
            entry = row[j] * inverse[j]
            left -= entry * row[j]
            row[j] = entry
        entry = row[i] + cancelled if i == d - 1 else row[i]
        health = vmin(health, vif_greater(left, zero, left / entry, zero))
        pivot[i] = left = vmax(left, 1e-14 * entry)
        inverse[i] = vif_greater(left, zero, vset(1) / left, zero)
    return health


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
    for i in range(d - 1, 0, -1):
        for j in range(i):
            x[j] -= lower[i * d + j] * x[i]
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
