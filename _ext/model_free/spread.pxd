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


cdef struct Gaps:
    # Sums over the gaps between neighbouring values, of w = the gap times the pairs that it parts.
    vec weights, weighted, squares


cdef inline void add_gap(Gaps* g, vec gap, vec parted) noexcept nogil:
    cdef vec w = gap * parted
    g.weights += w
    g.weighted += gap * w
    g.squares += w * w


cdef inline vec lattice_step(const Gaps* g) noexcept nogil:
    """The weighted mean gap. It fades to 0 from 3 to 8 gaps of equal weight."""
    cdef vec weights = vmax(g.weights, vset(1e-150))
    cdef vec fading = 5.0 * g.squares / (weights * weights) - 0.6
    return g.weighted / weights * vmin(vset(1), vmax(vset(0), fading))


cdef inline void describe(
    Entry* e, Py_ssize_t size, const Extent* extent, Spread* s, vec* row_sum, double more, vec centre
) noexcept nogil:
    """From the sorted inner values, fill s and their row sums, centred and in the full unit.

    The column has `more` rows beyond these, at the value `centre`. Their row sum is then made 0.
    """
    cdef vec unit = half_range(extent.low, extent.high)
    cdef vec inner_unit = half_range(extent.inner_low, extent.inner_high)
    cdef vec inner = inner_unit / unit, zero = vset(0), z, total, sum_z = zero
    cdef double n = size + more
    cdef vec before = zero, last = e[0].key, waiting = vset(more), extra = zero
    cdef Gaps gaps = Gaps(zero, zero, zero)
    cdef Py_ssize_t k
    for k in range(size):
        sum_z += e[k].key - centre
        add_gap(&gaps, e[k].key - last, before * (n - before))
        before, last = before + 1.0, e[k].key
        if more:
            extra = vunless_greater(centre, last, waiting)
            before, waiting = before + extra, waiting - extra
    total = 2.0 * gaps.weights
    cdef vec bottom = (0.5 * extent.inner_low - 0.5 * extent.low) / unit
    cdef vec top = (0.5 * extent.high - 0.5 * extent.inner_high) / unit
    cdef vec mean = (inner * total + (bottom + top) * (n - 2)) / vset(n)
    cdef vec common = total / vset(2.0 * (n - 1) * (n - 2))
    cdef double share = 1.0 / (n - 2)

    # In sorted order A_ik = f_i + h_k for i < k, so sums over i < k need only running sums.
    cdef vec rest = sum_z, at_centre = zero, c = vset(1), a, u, f, h, hh, g, pairs
    cdef vec f1 = zero, f2 = zero, f3 = zero              # of the powers of f_i
    cdef vec r0, r1, r2                                   # of A_ik times the powers of f_i
    cdef vec q0 = zero, q1 = zero, q2 = zero              # of A_ij f_i f_j, A_ij (f_i + f_j), A_ij
    cdef vec squares = zero, cubes = zero, triangles = zero
    before, waiting = zero, vset(more)
    for k in range(size):
        z = e[k].key - centre
        a = z * (2.0 * before - n) + rest
        rest -= z + z
        row_sum[k] = inner * a - mean
        u = a * share - common
        f, h = -z - u, z - u
        hh = h * h
        r0, r1, r2 = f1 + h * before, f2 + h * f1, f3 + h * f2
        if more:  # the entry stands for c rows, between any two of which A is g
            extra = vunless_greater(zero, z, waiting)
            at_centre = vif_greater(extra, zero, row_sum[k], at_centre)
            c, g, waiting = 1.0 + extra, f + h, waiting - extra
            pairs = 0.5 * c * extra * g
            squares += pairs * g
            cubes += pairs * g * g
            triangles += pairs * (r1 + h * r0 + (extra - 1.0) * g * g * (1.0 / 3))
        squares += c * (r1 + h * r0)
        cubes += c * (r2 + 2.0 * h * r1 + hh * r0)
        triangles += c * (q0 + h * q1 + hh * q2)
        q0 += c * f * r1
        q1 += c * (r1 + f * r0)
        q2 += c * r0
        hh = f * f
        if more:
            q0, q1, q2 = q0 + pairs * hh, q1 + 2.0 * pairs * f, q2 + pairs
        f1 += c * f
        f2 += c * hh
        f3 += c * hh * f
        before += c
    f, h = row_sum[0] + bottom * (n - 2), row_sum[size - 1] + top * (n - 2)
    a = f * f + h * h + more * at_centre * at_centre
    for k in range(1, size - 1):
        a += row_sum[k] * row_sum[k]
    for k in range(size if more else 0):
        row_sum[k] -= at_centre
    s.squares, s.cubes, s.step = 2.0 * squares, 2.0 * cubes, lattice_step(&gaps)
    s.triangles, s.inner, s.row_squares = 6.0 * triangles, inner, a
    s.total = inner * total + (bottom + top) * (2.0 * (n - 1))
