# The Cholesky factor L of a matrix that gains and loses rows.
#
# A row holds its entries left of the diagonal, and then zeros up to a multiple of 8.

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from loops cimport *


cdef struct Triangle:
    Py_ssize_t size
    double* rows
    double* inverse  # of the diagonal


cdef inline Py_ssize_t padded(Py_ssize_t count) noexcept nogil:
    return (count + 7) & ~7


cdef inline Py_ssize_t row_start(Py_ssize_t a) noexcept nogil:
    return padded(a + 1) * (4 * (a >> 3) + (a & 7))


cdef inline double* row_of(const Triangle* t, Py_ssize_t a) noexcept nogil:
    return t.rows + row_start(a)


cdef inline bint extend(Triangle* t, double** four, int count, bint convex) noexcept nogil:
    """Add `count` of four rows of the matrix, given up to the diagonal, and overwritten.

    If the matrix is `convex`, a pivot lost in rounding is raised. Otherwise the factor ends
    before it, and False is returned.
    """
    cdef Py_ssize_t b, pair, paired = t.size & ~1
    cdef int u
    cdef double known[8]
    cdef double link, pivot, least
    cdef double* row
    for pair in range(paired >> 1):
        b = 2 * pair
        link = row_of(t, b + 1)[b]
        cross(four, row_of(t, b), row_of(t, b + 1), padded(b), known)
        for u in range(4):
            row = four[u]
            if b & 7:  # the padding reached entry b before it was eliminated
                known[4 + u] -= row[b] * link
            row[b] = (row[b] - known[u]) * t.inverse[b]
            row[b + 1] = (row[b + 1] - known[4 + u] - row[b] * link) * t.inverse[b + 1]
    for u in range(count):
        row = four[u]
        for b in range(paired, t.size):
            row[b] = (row[b] - inner(row_of(t, b), row, b)) * t.inverse[b]
        pivot, least = row[t.size] - inner(row, row, t.size), 1e-11 * row[t.size]
        if convex:
            pivot = max(fabs(pivot), least)
        if not pivot >= max(least, 1e-200):
            return False
        memset(row_of(t, t.size), 0, padded(t.size + 1) * sizeof(double))
        memcpy(row_of(t, t.size), row, t.size * sizeof(double))
        t.inverse[t.size] = 1 / sqrt(pivot)
        t.size += 1
    return True


cdef inline void delete(Triangle* t, Py_ssize_t a) noexcept nogil:
    """Take out row and column a. Rotations remove the entry that each later row has too many."""
    cdef Py_ssize_t b, i
    cdef double c, s, left
    cdef double* row
    t.size -= 1
    for b in range(a, t.size):
        row = row_of(t, b + 1)
        c, s = row[b], 1 / t.inverse[b + 1]
        t.inverse[b] = 1 / sqrt(c * c + s * s)
        c, s = c * t.inverse[b], s * t.inverse[b]
        memcpy(row_of(t, b), row, b * sizeof(double))
        row += padded(b + 2)
        for i in range(b + 2, t.size + 1):
            left = row[b]
            row[b], row[b + 1] = c * left + s * row[b + 1], c * row[b + 1] - s * left
            row += padded(i + 1)


cdef inline void divide(const Triangle* t, const double* b, double* x) noexcept nogil:
    """Solve L L' x = b."""
    cdef Py_ssize_t a, i
    cdef const double* row
    cdef double value
    memset(x, 0, padded(t.size) * sizeof(double))
    for a in range(t.size):
        x[a] = (b[a] - inner(row_of(t, a), x, padded(a))) * t.inverse[a]
    for a in range(t.size - 1, -1, -1):
        row, value = row_of(t, a), x[a] * t.inverse[a]
        for i in range(padded(a) // LANES):
            vstore(x + i * LANES, vload(x + i * LANES) - value * vload(row + i * LANES))
    for a in range(t.size):
        x[a] *= t.inverse[a]
