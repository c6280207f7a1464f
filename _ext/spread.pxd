# Sums over the distances of a column to itself, in O(n) from its sorted values.
#
# a_ij = |x_i - x_j| has the row sums a_i and the total a. Its U-centred form, for i != j, is
#
#     A_ij = a_ij - u_i - u_j,  where  u_i = a_i / (n - 2) - a / (2 (n - 1) (n - 2)).
#
# Moving the smallest and the largest value to their neighbours leaves A as it is. So A is taken
# from those "inner" values, in units of their range, and no single outlier costs any digits.

from simd cimport *
from sorting cimport *
from tiles cimport *


cdef struct Spread:
    # In units of the inner range, over all i != j (and k):
    vec squares, cubes            # sums of powers of A_ij
    vec triangles                 # sum of A_ij A_jk A_ki
    vec step                      # the typical gap if there are few values, else 0
    # In units of the full range:
    vec inner                     # the inner range
    vec total                     # a
    vec row_squares               # sum of (a_i - a / n)^2


cdef inline void make_inner(vec* x, Py_ssize_t n, const Extent* e) noexcept nogil:
    """Turn values into inner values between 0 and 1."""
    cdef vec low = e.inner_low, high = e.inner_high, scale = vset(1) / half_range(low, high)
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = (0.5 * vmin(vmax(x[i], low), high) - 0.5 * low) * scale


cdef inline vec lattice_step(const Entry* e, Py_ssize_t n) noexcept nogil:
    """The mean gap, weighted by its share of all distances. It fades to 0 from 3 to 8 gaps."""
    cdef vec gap, part, total = vset(1e-150), gaps = vset(0), squares = vset(0)
    cdef double k = 0, m = n
    cdef Py_ssize_t i
    for i in range(1, n):
        k += 1
        gap = e[i].key - e[i - 1].key
        part = gap * (k * (m - k))
        total += part
        gaps += gap * part
        squares += part * part
    return gaps / total * vmin(vset(1), vmax(vset(0), 5.0 * squares / (total * total) - 0.6))


cdef inline void describe(
    Entry* e, Py_ssize_t n, const Extent* extent, Spread* s, vec* row_sum
) noexcept nogil:
    """From the sorted inner values, fill s and their row sums, centred and in the full unit."""
    cdef vec unit = half_range(extent.low, extent.high)
    cdef vec inner_unit = half_range(extent.inner_low, extent.inner_high)
    cdef vec centre = e[n // 2].key, inner = inner_unit / unit
    cdef vec z, sum_z = vset(0), total = vset(0)
    cdef Py_ssize_t k
    for k in range(n):
        z = e[k].key - centre
        sum_z += z
        total += z * <double>(4 * k - 2 * n + 2)
    cdef vec bottom = (0.5 * extent.inner_low - 0.5 * extent.low) / unit
    cdef vec top = (0.5 * extent.high - 0.5 * extent.inner_high) / unit
    cdef vec mean = (inner * total + (bottom + top) * <double>(n - 2)) / vset(n)
    cdef vec common = total / vset(2.0 * (n - 1) * (n - 2))
    cdef double share = 1.0 / (n - 2)

    # In sorted order A_ik = f_i + h_k for i < k, so sums over i < k need only running sums.
    cdef vec zero = vset(0), rest = sum_z, a, u, f, h, hh
    cdef vec f1 = zero, f2 = zero, f3 = zero              # of the powers of f_i
    cdef vec r0, r1, r2                                   # of A_ik times the powers of f_i
    cdef vec q0 = zero, q1 = zero, q2 = zero              # of A_ij f_i f_j, A_ij (f_i + f_j), A_ij
    cdef vec squares = zero, cubes = zero, triangles = zero
    for k in range(n):
        z = e[k].key - centre
        a = z * <double>(2 * k - n) + rest
        rest -= z + z
        row_sum[k] = inner * a - mean
        u = a * share - common
        f, h = -z - u, z - u
        hh = h * h
        r0, r1, r2 = f1 + h * <double>k, f2 + h * f1, f3 + h * f2
        squares += r1 + h * r0
        cubes += r2 + 2.0 * h * r1 + hh * r0
        triangles += q0 + h * q1 + hh * q2
        q0 += f * r1
        q1 += r1 + f * r0
        q2 += r0
        hh = f * f
        f1 += f
        f2 += hh
        f3 += hh * f
    f, h = row_sum[0] + bottom * <double>(n - 2), row_sum[n - 1] + top * <double>(n - 2)
    a = f * f + h * h
    for k in range(1, n - 1):
        a += row_sum[k] * row_sum[k]
    s.squares, s.cubes, s.step = 2.0 * squares, 2.0 * cubes, lattice_step(e, n)
    s.triangles, s.inner, s.row_squares = 6.0 * triangles, inner, a
    s.total = inner * total + (bottom + top) * (2.0 * (n - 1))
