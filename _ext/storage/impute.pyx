# Mean imputation.

from libc.math cimport isnan


def fill_with_means(double[:, :] x):
    """Replace each NaN by the mean of the rest of its column, in place; by 0 if there is no rest.

    The mean is taken about the first value, so a constant column stays exactly constant.
    """
    cdef Py_ssize_t n = x.shape[0], p = x.shape[1], i, k, g
    # Four columns at a time hide the latency of the sums. Each is still summed from top to
    # bottom, so the layout does not change its mean.
    cdef Py_ssize_t[4] j, holes
    cdef double[4] shift, total
    cdef double value
    with nogil:
        for g in range((p + 3) // 4):
            for k in range(4):
                j[k], holes[k], shift[k], total[k] = min(4 * g + k, p - 1), 0, 0, 0
                for i in range(n):
                    if not isnan(x[i, j[k]]):
                        shift[k] = x[i, j[k]]
                        break
            for i in range(n):
                for k in range(4):
                    value = x[i, j[k]]
                    if isnan(value):
                        holes[k] += 1
                    else:
                        total[k] += value - shift[k]
            for k in range(4):
                if holes[k]:
                    value = shift[k] + (total[k] / (n - holes[k]) if holes[k] < n else 0)
                    for i in range(n):
                        if isnan(x[i, j[k]]):
                            x[i, j[k]] = value
