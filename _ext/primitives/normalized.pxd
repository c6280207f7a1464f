# The self-normalized covariance (Ma, Ren and Tseng 2020), from the products u = x y of two
# centred variables.

from libc.math cimport sqrt


cdef inline double self_normalized(double total, double squares, Py_ssize_t n) noexcept nogil:
    """sum(u) / sqrt(sum((u - mean u)^2)). Equal products give 1e6 sqrt(n), not infinity."""
    cdef double explained = total * total / n
    return total / sqrt(max(squares - explained, 1e-12 * explained))


cdef inline bint has_products(double squares, double xx, double yy, Py_ssize_t n) noexcept nogil:
    """Whether x varies in any row where y does, but for rounding."""
    return squares * n > 1e-24 * xx * yy
