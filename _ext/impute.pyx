# Mean imputation.

from libc.math cimport isnan

import numpy as np


def fill_with_means(double[:, :] x):
    """Replace each NaN by the mean of the rest of its column, in place; by 0 if there is no rest.

    The mean is taken about the first value, so a constant column stays exactly constant.
    """
    cdef Py_ssize_t n = x.shape[0], p = x.shape[1], i, j, first
    cdef double[::1] shift = np.zeros(p), total = np.zeros(p), count = np.zeros(p)
    # Either way a column is summed from top to bottom, so the layout does not change the mean.
    cdef Py_ssize_t group = p if x.strides[1] < x.strides[0] else 4, g, last
    with nogil:
        for g in range((p + group - 1) // group):
            first, last = g * group, min(p, (g + 1) * group)
            for i in range(n):
                for j in range(first, last):
                    if not isnan(x[i, j]):
                        if count[j] == 0:
                            shift[j] = x[i, j]
                        total[j] += x[i, j] - shift[j]
                        count[j] += 1
            for j in range(first, last):
                if count[j]:
                    shift[j] += total[j] / count[j]
            for i in range(n):
                for j in range(first, last):
                    if isnan(x[i, j]):
                        x[i, j] = shift[j]
