# The sum over rows k of x_k d_k, where d_k sums y_k - y_i over the rows i that come before k both
# in the order of y and in that of x. It is the part of distance covariance that is not O(n).

from simd cimport *
from sorting cimport *
from tally cimport *


cdef struct Row:
    # One row of the response, whose distances b_ij are U-centred as B_ij = b_ij - u_i - u_j.
    double u
    double row_sum   # centred, in units of the full range
    double level     # 0, 1, ... in increasing order
    double value     # the inner value, if y is a number
    double weight    # the gap to the next value; for classes, 1/2 on the last row of each
    double carry     # 0 on the first row of a class, else 1


cdef enum:
    FUSED = 3  # boundaries a pass: their sums stay in registers


cdef inline vec within_bands(
    const vec* x, Py_ssize_t n, Py_ssize_t band, const double* gaps
) noexcept nogil:
    """All pairs within each band of consecutive rows, four rows a step.

    Row k of `gaps` holds y_k - y_i for the rows i of its band, and 0 from k on. The band is a
    multiple of four, and x and `gaps` are padded with zeros to one.
    """
    cdef Py_ssize_t first, k = 0, i, r
    cdef vec rows[4]
    cdef vec sums[4]
    cdef vec total = vset(0)
    while k < n:
        first = k - k % band
        for r in range(4):
            rows[r], sums[r] = x[k + r], vset(0)
        for i in range(k + 3 - first):
            for r in range(4):
                sums[r] += vunless_greater(x[first + i], rows[r], vset(gaps[(k + r) * band + i]))
        for r in range(4):
            total += rows[r] * sums[r]
        k += 4
    return total


cdef inline vec between_bands(
    const Entry* e, const vec* value, Py_ssize_t n, Py_ssize_t band
) noexcept nogil:
    """The pairs from different bands: up the sorted column, with totals below each boundary."""
    cdef Py_ssize_t first = band, k, b
    cdef vec counts[FUSED]
    cdef vec sums[FUSED]
    cdef vec row, v, below, end, one = vset(1), total = vset(0)
    cdef vec start[FUSED]
    while first < n:
        for b in range(FUSED):
            counts[b] = sums[b] = vset(0)
            start[b] = as_row(every_lane(first + b * band))
        first += FUSED * band
        end = as_row(every_lane(first - 1))
        for k in range(n):
            row, v = e[k].row, value[k]
            below = vset(0)
            for b in range(FUSED):
                below = vif_greater(start[b], row, below, v * counts[b] - sums[b])
                counts[b] += vwhere_greater(start[b], row, one)
                sums[b] += vwhere_greater(start[b], row, v)
            total += e[k].key * vunless_greater(row, end, below)
    return total


cdef inline double by_tally(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, const Row* y, Tally* tally
) noexcept nogil:
    """The whole sum for one lane, in O(n log n)."""
    cdef Py_ssize_t k
    cdef const Row* row
    cdef double total = 0
    clear(tally)
    for k in range(n):
        row = y + row_at(e, k, l)
        total += key_at(e, k, l) * add_value(tally, <Py_ssize_t>row.level, row.value)
    return total


cdef inline double same_class(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, const Row* y, double* seen, Py_ssize_t classes
) noexcept nogil:
    """Its counterpart for classes: d_k counts the rows of k's class that come before it in x."""
    cdef Py_ssize_t k, level
    cdef double total = 0
    for k in range(classes):
        seen[k] = 0
    for k in range(n):
        level = <Py_ssize_t>y[row_at(e, k, l)].level
        total += key_at(e, k, l) * seen[level]
        seen[level] += 1
    return total
