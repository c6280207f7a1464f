# The classes' means, which need no sort.

cdef inline void sum_powers(
    const vec* x, Py_ssize_t n, vec mean, double rest, vec* out
) noexcept nogil:
    """The second to the fourth about the mean, with `rest` more values of 0."""
    cdef vec d, two = rest * mean * mean, three = -two * mean, four = -three * mean
    cdef Py_ssize_t i
    for i in range(n):
        d = x[i] - mean
        two, three, four = two + d * d, three + d * d * d, four + (d * d) * (d * d)
    out[0], out[1], out[2] = two, three, four


cdef inline void sum_classes(
    const vec* x, const Short* part, const Py_ssize_t[::1] labels, const Py_ssize_t[::1] sizes,
    vec* out,
) noexcept nogil:
    cdef Py_ssize_t i, l, r, first = 0
    cdef vec total
    for r in range(sizes.shape[0]):
        total = vset(0)
        for i in range(first, first if part.rows else first + sizes[r]):
            total += x[i]
        out[r], first = total, first + sizes[r]
    for i in range(part.n if part.rows else 0):
        for l in range(LANES):
            at(out + labels[row_in(part.rows + i, l)], l)[0] += at(x + i, l)[0]


def class_means(
    x, const Py_ssize_t[::1] position, const Py_ssize_t[::1] labels, const Py_ssize_t[::1] sizes
):
    """Of each standardized column: its mean in each class; four facts, a row each; and its flag.

    The facts are the range of the means, the largest squared correlation with a class, the skewness
    and the kurtosis. x may be Short, and the places are as in class_sums.
    """
    cdef list owner = []
    cdef Short part = as_short(owner, x)
    cdef Py_ssize_t t, j, l, r, n = x.shape[0], p = x.shape[1], count = len(sizes)
    if not n == len(position) == len(labels):
        raise ValueError("x and the classes differ in length")
    arrays = np.empty((p, count)), np.empty((4, p)), np.empty(p, np.uint8)
    cdef double[:, ::1] means = arrays[0], facts = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef Tile tile
    tile.x = allocate(owner, part.n)
    cdef vec* sums = allocate(owner, count)
    cdef vec powers[3]
    cdef vec mean, unit, z, low, high, most
    with nogil:
        for t in range((p + LANES - 1) // LANES):
            j = t * LANES
            load(&part, j, &position[0], tile.x)
            normalize_about(&tile, part.n, vset(0) if part.rows else middle_of_three(tile.x, n))
            mean = tile.mean * (<double>part.n / n)
            sum_powers(tile.x, part.n, mean, part.rest, powers)
            sum_classes(tile.x, &part, labels, sizes, sums)
            unit = vwhere_greater(powers[0], vset(0), vsqrt(vset(n - 1) / powers[0]))
            low, high, most = vset(INFINITY), vset(-INFINITY), vset(0)
            for r in range(count):
                z = sums[r] = (sums[r] * (1.0 / sizes[r]) - mean) * unit
                low, high = vmin(low, z), vmax(high, z)
                most = vmax(most, z * z * (<double>sizes[r] / (n - sizes[r])))
            store_part(&facts[0, 0], j, p, high - low)
            store_part(&facts[1, 0], j, p, vmin(most * (n / (n - 1.0)), vset(1)))
            unit = unit * sqrt(n / (n - 1.0))
            store_part(&facts[2, 0], j, p, powers[1] * (unit * unit * unit) * (1.0 / n))
            store_part(&facts[3, 0], j, p, powers[2] * (unit * unit) * (unit * unit) * (1.0 / n))
            for l in range(tile_width(&part.values, j)):
                flag[j + l] = tile.flag[l]
                for r in range(count):
                    means[j + l, r] = at(sums + r, l)[0]
    return arrays
