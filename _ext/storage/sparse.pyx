# Correlations of compressed sparse columns with one vector, from their stored values alone.

from libc.math cimport fabs, isfinite, sqrt
from libc.stdint cimport int32_t, int64_t

import numpy as np

ctypedef fused row_t:
    int32_t
    int64_t

# The values of pyscreen._statistics.base.Flag.
cdef enum:
    OK = 0
    CONSTANT = 1
    NOT_FINITE = 4


cdef inline unsigned char correlate_one(
    const double* x, const row_t* rows, Py_ssize_t count, const double* y, Py_ssize_t n,
    double scale, double* r, double* norm,
) noexcept nogil:
    """NOT_FINITE may yet turn out to be a matter of scale."""
    # With a zero among the values or as the shift, cancellation costs at most a factor of n.
    cdef double d, shift = x[0] * scale if count == n else 0, total = 0, squares = 0, cross = 0
    cdef double size = 0
    cdef Py_ssize_t i
    for i in range(count):
        d = x[i] * scale - shift
        total += d
        size += fabs(d)
        squares += d * d
        cross += d * y[rows[i]]
    if size == 0:
        return CONSTANT
    if not 1e-280 < squares < 1e280:
        return NOT_FINITE
    size = sqrt(squares - total * total / n)
    r[0], norm[0] = max(-1.0, min(1.0, cross / size)), size / scale
    return OK


def correlate(
    const double[::1] values, const row_t[::1] rows, const Py_ssize_t[::1] starts,
    const double[::1] y,
):
    """As linear.correlate. y has mean 0 and norm 1. No column has a row twice."""
    cdef Py_ssize_t i, j, first, count, p = starts.shape[0] - 1, n = y.shape[0]
    if not values.shape[0] == rows.shape[0] == starts[p]:
        raise ValueError("the values, rows and starts do not match")
    arrays = np.zeros(p), np.zeros(p), np.full(p, CONSTANT, np.uint8)
    cdef double[::1] r = arrays[0], norm = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef double size
    with nogil:
        for j in range(p):
            first, count = starts[j], starts[j + 1] - starts[j]
            if not count:
                continue
            flag[j] = correlate_one(
                &values[first], &rows[first], count, &y[0], n, 1, &r[j], &norm[j]
            )
            if flag[j] == NOT_FINITE:
                size = 1e-300
                for i in range(first, first + count):
                    size = max(size, fabs(values[i]))
                if isfinite(size):
                    flag[j] = correlate_one(
                        &values[first], &rows[first], count, &y[0], n, 1 / size, &r[j], &norm[j]
                    )
    return arrays
