# Columns with few distinct values, such as genotypes, in O(n) and without a sort.
#
# The distance between two values is the sum of the gaps that part them. So the column is a sum of
# binary ones, a cut at each gap, and for a binary column running counts in the order of y suffice.

from dominance cimport Row
from simd cimport *
from sorting cimport *
from spread cimport *
from tiles cimport *


cdef enum:
    MOST_LEVELS = 6


cdef struct Cross:
    vec pairs        # sum of A_ij B_ij over i != j
    vec rows         # sum of the products of the centred row sums


cdef struct Levels:
    Py_ssize_t cuts
    vec value[MOST_LEVELS]   # increasing; the largest repeats
    vec above[MOST_LEVELS]   # the number of rows above each
    vec unfinished           # 1 where a column has more values


cdef inline bint any_lane(vec v, const Extent* extent, double wanted) noexcept nogil:
    cdef Py_ssize_t l
    for l in range(LANES):
        if extent.flag[l] == OK and lane(v, l) == wanted:
            return True
    return False


cdef inline void find_levels(
    const vec* x, Py_ssize_t n, const Extent* extent, Levels* levels
) noexcept nogil:
    cdef vec value = extent.low, high = extent.high, one = vset(1), zero = vset(0), above, following
    cdef Py_ssize_t i
    levels.cuts, levels.value[0] = 0, value
    while True:
        levels.unfinished = vif_greater(high, value, one, zero)
        if levels.cuts == MOST_LEVELS - 1 or not any_lane(levels.unfinished, extent, 1):
            return
        above, following = zero, high
        for i in range(n):
            above += vif_greater(x[i], value, one, zero)
            following = vmin(following, vif_greater(x[i], value, x[i], high))
        levels.above[levels.cuts] = above
        levels.cuts += 1
        levels.value[levels.cuts] = value = following


cdef inline void write_sorted(
    const Levels* levels, const Extent* extent, Py_ssize_t n, Entry* e
) noexcept nogil:
    """The inner values in order, as a sort would give them."""
    cdef Py_ssize_t k, c
    cdef vec inner[MOST_LEVELS]
    cdef vec value, left
    for c in range(levels.cuts + 1):
        inner[c] = levels.value[c]
    make_inner(inner, levels.cuts + 1, extent)
    for k in range(n):
        value, left = inner[0], vset(n - k - 1)
        for c in range(levels.cuts):
            value = vif_greater(levels.above[c], left, inner[c + 1], value)
        e[k].key = value


cdef inline void cross_by_cuts(
    const vec* x, Py_ssize_t n, const Extent* extent, const Levels* levels, const Row* y, Cross* out
) noexcept nogil:
    cdef vec unit = half_range(extent.low, extent.high), zero = vset(0)
    cdef vec ends[2]
    cdef vec low, high, m, upper, lower, inside, count, first, second, u, row_sum
    cdef Py_ssize_t c, i
    out.pairs = out.rows = zero
    for c in range(levels.cuts):
        # The sums run over the smaller side of the cut, which has m rows.
        low, high, m = levels.value[c], levels.value[c + 1], levels.above[c]
        lower = vif_greater(m, vset(0.5 * n), vset(1), zero)
        upper, m = 1.0 - lower, vmin(m, <double>n - m)
        count = first = second = u = row_sum = zero
        for i in range(n):
            inside = vif_greater(x[i], low, upper, lower)
            count = count * y[i].carry + inside
            first += count * y[i].weight
            second += count * count * y[i].weight
            u += inside * y[i].u
            row_sum += inside * y[i].row_sum
        # m first - second is the sum of b_ij over the pairs inside.
        ends[0], ends[1] = low, high
        make_inner(ends, 2, extent)
        out.pairs += 4.0 * (ends[1] - ends[0]) * ((m - 1.0) * u - (m * first - second))
        out.rows += (0.5 * high - 0.5 * low) / unit * (<double>n - 2.0 * m) * row_sum
