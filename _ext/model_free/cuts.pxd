# Columns with few distinct values, such as genotypes, in O(n) and without a sort.
#
# The distance between two values is the sum of the gaps that part them. So the column is a sum of
# binary ones, a cut at each gap, and for a binary column running counts in the order of y suffice.

from dominance cimport Row
from simd cimport *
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


cdef inline void sum_rows(
    const vec* value, const vec* m, Py_ssize_t size, vec* row_sum, vec* total
) noexcept nogil:
    cdef Py_ssize_t j, k
    total[0] = vset(0)
    for j in range(size):
        row_sum[j] = vset(0)
        for k in range(size):
            row_sum[j] += m[k] * vabs(value[j] - value[k])
        total[0] += m[j] * row_sum[j]


cdef inline void describe_levels(
    const Levels* levels, Py_ssize_t n, const Extent* extent, Spread* s
) noexcept nogil:
    """The Spread from the values and their counts m. A repeat of the largest has m = 0."""
    cdef Py_ssize_t i, j, k, size = levels.cuts + 1
    cdef vec unit = half_range(extent.low, extent.high), rest = vset(n), above, total, pairs
    cdef vec value[MOST_LEVELS]
    cdef vec m[MOST_LEVELS]
    cdef vec u[MOST_LEVELS]
    cdef vec A[MOST_LEVELS][MOST_LEVELS]
    cdef Gaps gaps = Gaps(vset(0), vset(0), vset(0))
    for j in range(size):
        above = levels.above[j] if j < levels.cuts else vset(0)
        value[j] = (0.5 * levels.value[j] - 0.5 * extent.low) / unit
        m[j], rest = rest - above, above
    sum_rows(value, m, size, u, &s.total)
    s.squares = s.cubes = s.triangles = s.row_squares = vset(0)
    for j in range(size):
        s.row_squares += m[j] * (u[j] - s.total / vset(n)) * (u[j] - s.total / vset(n))
        value[j] = levels.value[j]

    make_inner(value, size, extent)
    sum_rows(value, m, size, u, &total)
    for j in range(size):
        u[j] = (u[j] - total / vset(2 * (n - 1))) / vset(n - 2)
    for j in range(size):
        for k in range(size):
            A[j][k] = vabs(value[j] - value[k]) - u[j] - u[k]
    for j in range(size):
        for k in range(size):
            pairs = m[j] * (m[k] - <double>(k == j)) * A[j][k]
            s.squares += pairs * A[j][k]
            s.cubes += pairs * A[j][k] * A[j][k]
            for i in range(size):
                s.triangles += pairs * (m[i] - <double>((i == j) + (i == k))) * A[k][i] * A[i][j]
    for j in range(levels.cuts):
        add_gap(&gaps, value[j + 1] - value[j], levels.above[j] * (<double>n - levels.above[j]))
    s.step, s.inner = lattice_step(&gaps), half_range(extent.inner_low, extent.inner_high) / unit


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
