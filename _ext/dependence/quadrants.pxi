# Statistics of the four quadrants about each row, from one walk up a sorted column.
#
# The levels of y start at 1, and the tree holds those of the rows passed. It is read before and
# after each run of equal values.


cdef struct Quadrants:
    const Py_ssize_t* levels
    const double* weights   # of the rows for `survival`, and otherwise NULL
    const double* totals    # over all rows k: the sum of sign(y_k - y), or the count of y_k > y
    Counts counts


cdef inline Py_ssize_t signs(
    int** layers, int depth, Py_ssize_t level, Py_ssize_t passed
) noexcept nogil:
    """The sum of sign(y_k - y) over the rows passed."""
    return count_above(layers, depth, level) + count_above(layers, depth, level - 1) - passed


cdef inline void walk_lane(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, Quadrants* y, int depth, double* before, double* out
) noexcept nogil:
    """Add up each row's squared covariance, times n^4: with y, and of the column with itself.

    It is that of sign(x_k - x) and sign(y_k - y); or with weights, of x_k > x and y_k > y.
    """
    cdef int** layers = y.counts.layers
    cdef Py_ssize_t k, row, first = 0, end
    cdef double both, of_x, own, cross = 0, squares = 0, m = n
    empty(&y.counts)
    while first < n:
        end = first + 1
        while end < n and key_at(e, end, l) == key_at(e, first, l):
            end += 1
        for k in range(first, first if y.weights else end):
            before[k] = signs(layers, depth, y.levels[row_at(e, k, l)], first)
        for k in range(first, end):
            add_level(layers, depth, y.counts.step, y.levels[row_at(e, k, l)])
        of_x = n - end if y.weights else n - end - first
        own = m * (n - end + first) - of_x * of_x
        for k in range(first, end):
            row = row_at(e, k, l)
            if y.weights:
                both = y.totals[row] - count_above(layers, depth, y.levels[row])
            else:
                both = y.totals[row] - signs(layers, depth, y.levels[row], end) - before[k]
            both = m * both - of_x * y.totals[row]
            cross += both * both * (y.weights[row] if y.weights else 1)
            squares += own * own
        first = end
    out[0], out[1] = cross, squares


cdef hot_loop add_quadrants(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, Quadrants* y, double* spare, double* out
) noexcept nogil:
    if y.counts.depth == 2:  # a literal depth lets the compiler unroll the common case
        walk_lane(e, n, l, y, 2, spare, out)
    else:
        walk_lane(e, n, l, y, y.counts.depth, spare, out)
