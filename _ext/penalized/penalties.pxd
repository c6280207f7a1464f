# The lasso, SCAD and MCP at the level `cut`, for a coordinate whose loss has a curvature of 1.

from libc.math cimport copysign, fabs


cdef enum Shape:
    LASSO, SCAD, MCP


cdef inline double shrink(Shape shape, double z, double cut, double gamma) noexcept nogil:
    """The t that minimizes (t - z)^2 / 2 + penalty(t)."""
    cdef double size = fabs(z)
    if size <= cut:
        return 0
    if shape == LASSO or (shape == SCAD and size <= 2 * cut):
        return copysign(size - cut, z)
    if size > gamma * cut:
        return z
    if shape == MCP:
        return copysign((size - cut) * gamma / (gamma - 1), z)
    return copysign(((gamma - 1) * size - gamma * cut) / (gamma - 2), z)


cdef inline double penalty(Shape shape, double t, double cut, double gamma) noexcept nogil:
    cdef double size = fabs(t)
    if shape == LASSO or (shape == SCAD and size <= cut):
        return cut * size
    size = min(size, gamma * cut)
    if shape == MCP:
        return cut * size - size * size / (2 * gamma)
    return (2 * gamma * cut * size - size * size - cut * cut) / (2 * (gamma - 1))


cdef inline double slope(Shape shape, double t, double cut, double gamma) noexcept nogil:
    """Of the penalty, at the size of t."""
    if shape == LASSO:
        return cut
    return min(cut, max(0.0, gamma * cut - fabs(t)) / (gamma - (shape == SCAD)))


cdef inline double bend(Shape shape, double t, double cut, double gamma) noexcept nogil:
    """How fast that slope falls."""
    if shape == LASSO or fabs(t) >= gamma * cut or (shape == SCAD and fabs(t) <= cut):
        return 0
    return 1 / (gamma - (shape == SCAD))


cdef inline void recentre(double* t, Py_ssize_t m, double cut, double ridge) noexcept nogil:
    """Subtract from a column's m coefficients, one a class, what lowers their elastic net most.

    That changes no probability, and one coordinate at a time would take very long to find it.
    """
    cdef Py_ssize_t k, c
    cdef double shift, gain, most = 0, best = 0, mean = 0, size = 0
    for c in range(m):
        mean += t[c] / m
        size += fabs(t[c])
    for k in range(2 * m + 1):  # the least is at a coefficient, or has k - m of them above it
        shift = t[k] if k < m else mean + cut / ridge * (2 * (k - m) - m) / m
        gain = ridge * m * shift * (mean - shift / 2)
        for c in range(m):
            gain += cut * (fabs(t[c]) - fabs(t[c] - shift))
        if gain > most + 1e-15 * cut * size:
            most, best = gain, shift
    for c in range(m):
        t[c] -= best
