# The steps between the ranks of y as x rises, on average over all orders of tied x.
#
# Two rows are neighbours with a chance W: 2 / m within a run of m, and 1 / (m m') between runs that
# are next to each other. The ring also joins the last run to the first. Every row then has two
# neighbours, so a few sums of W give the moments of the ring's steps under permutation.

cdef struct Ranks:
    const double* values     # of y, at each place
    const double* row_sums   # of the distances between them
    double total
    Py_ssize_t* nonzero      # the places of a Short column that are not 0, in increasing order
    Py_ssize_t nonzeros


cdef inline double distances(
    const double* y, const Py_ssize_t* a, Py_ssize_t m, const Py_ssize_t* b, Py_ssize_t size
) noexcept nogil:
    """Summed over all pairs from two lists of increasing places."""
    cdef Py_ssize_t i = 0, k = 0, first
    cdef double total = 0
    while i < m and k < size:  # a merge, without branches
        first = a[i] < b[k]
        total += y[min(a[i], b[k])] * (2 * i - m + first * (2 * (k - i) + m - size))
        i, k = i + first, k + 1 - first
    for first in range(i, m):
        total += y[a[first]] * size
    for first in range(k, size):
        total += y[b[first]] * m
    return total


cdef double between(const Walk* w, const Ranks* y, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    """The distances between two runs. The zeros of a Short column are all rows less the others."""
    cdef Py_ssize_t i, size
    if b == w.zero:
        a, b = b, a
    cdef const Py_ssize_t* places = y.nonzero if b == w.zero else w.places + w.starts[b]
    cdef double total = 0, shared
    size = y.nonzeros if b == w.zero else w.starts[b + 1] - w.starts[b]
    if a != w.zero:
        return distances(y.values, w.places + w.starts[a], size_of(w, a), places, size)
    for i in range(size):
        total += y.row_sums[places[i]]
    shared = distances(y.values, y.nonzero, y.nonzeros, places, size)
    return y.total - 2 * total + shared if b == w.zero else total - shared


cdef void tied_steps(const Walk* w, Ranks* y, Py_ssize_t l, double* out) noexcept nogil:
    cdef Py_ssize_t i, k, after
    cdef double m, other, step, twice = 1 + (w.runs == 2)  # two runs are joined at both ends
    y.nonzeros = 0
    for i in range(w.stored if w.zero >= 0 else 0):
        y.nonzero[y.nonzeros] = row_in(w.part.rows + i, l)
        y.nonzeros += at(w.tile + i, l)[0] != 0
    for k in range(w.runs):
        after = k + 1 if k + 1 < w.runs else 0
        m, other = size_of(w, k), size_of(w, after)
        if m > 1:
            out[1] += between(w, y, k, k) / m
        step = between(w, y, k, after) / (m * other)
        out[0], out[1] = out[1], out[1] + step
        out[2] += 4 * (m - 1) / m + 2 * twice / (m * other)
        out[3] += 8 * (m - 1) / (m * m) + 2 * twice * twice / (m * other * m * other)
        out[4] += 8 * (m - 1) * (m - 2) / (m * m)
        out[4] += 6 * twice * ((m - 1) / m + (other - 1) / other) / (m * other)
    if w.runs == 3:
        out[4] += 6 / (<double>size_of(w, 0) * size_of(w, 1) * size_of(w, 2))


def xi_sums(x, const Py_ssize_t[::1] position, const double[:, ::1] ranks, double total, plan):
    """For each column the steps of the line and of the ring, and the sums of W^2, of W^3 and of W
    around triangles; and the flags. x may be Short.

    Row i of x has the place position[i]. `ranks` has the values and the row sums of Ranks.
    """
    cdef list owner = []
    cdef Walk w = make_walk(owner, x, position, plan)
    if ranks.shape[0] != 2 or ranks.shape[1] != w.n:
        raise ValueError("x and y differ in length")
    cdef Ranks y = Ranks(&ranks[0, 0], &ranks[1, 0], total, whole_numbers(owner, w.stored), 0)
    arrays = np.zeros((w.p, 5)), np.zeros(w.p, np.uint8)
    cdef double[:, ::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef Py_ssize_t i, j, l
    cdef const Entry* e
    cdef vec first, last, value, steps, rises
    with nogil:
        for j in range(w.p):
            l = j % LANES
            if l == 0:  # as if there were no ties, for all lanes at once
                next_tile(&w, j)
                e, steps, rises = w.sorter.entries, vset(0), vset(0)
                first = last = vpick(y.values, &e[0].row, 1, 0)
                for i in range(1, w.stored):
                    value = vpick(y.values, &e[i].row, 1, 0)
                    rises += vwhere_greater(e[i].key, e[i - 1].key, vset(1))
                    steps, last = steps + vabs(value - last), value
            flag[j] = w.extent.flag[l]
            if flag[j] == OK and lane(rises, l) == w.n - 1:
                out[j, 0], out[j, 1] = lane(steps, l), lane(steps + vabs(first - last), l)
                out[j, 2], out[j, 3], out[j, 4] = 2 * w.n, 2 * w.n, 6 * (w.n == 3)
            elif flag[j] == OK:
                find_runs(&w, l)
                tied_steps(&w, &y, l, &out[j, 0])
    return arrays
