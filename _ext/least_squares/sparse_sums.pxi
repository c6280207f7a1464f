# The same sums from the stored values of a sparse block. Part of sums.pyx.

cdef enum:
    AHEAD = 12  # entries from the one that is added to that whose row of the table is fetched


cdef inline void add_entries(
    const Stored* s, Py_ssize_t j, const Table* table, Py_ssize_t a, int width, bint leading
) noexcept nogil:
    """The products of column j with `width` columns of the table from a on."""
    cdef Py_ssize_t e, i, u, k = table.k, last = s.starts[s.lines] - 1
    cdef double d, total = 0, squares = 0, weighted_total = 0, weighted_squares = 0
    cdef double found[8]
    cdef const double* z = table.rows + a
    cdef double* out = table.out + j
    for u in range(width):
        found[u] = 0
    for e in range(s.starts[j], s.starts[j + 1]):
        d, i = value_at(s, e), place_at(s, e)
        if width > 1:
            prefetch_near(z + place_at(s, min(e + AHEAD, last)) * k + width // 2)
        if leading:
            total += d
            squares += d * d
        if leading and table.weights:
            weighted_total += d * table.weights[i]
            weighted_squares += d * table.weights[i] * d
        for u in range(width):
            found[u] += d * z[i * k + u]
    if leading:
        out[0], out[table.step] = total, squares
    if leading and table.weights:
        out[2 * table.step], out[3 * table.step] = weighted_total, weighted_squares
    for u in range(width):
        out[(table.lead + a + u) * table.step] = found[u]


cdef inline void add_columns(Stored s, Table table) noexcept nogil:
    """A last run of the table's columns overlaps the one before, so that few widths suffice."""
    cdef Py_ssize_t j, a, k = table.k
    for j in range(s.lines):
        a = 6 if k >= 6 else 2 if k >= 2 else 1
        if k >= 6:
            add_entries(&s, j, &table, 0, 6, True)
        elif k >= 2:
            add_entries(&s, j, &table, 0, 2, True)
        else:
            add_entries(&s, j, &table, 0, 1, True)
        while a < k:
            if k >= 8:
                add_entries(&s, j, &table, min(a, k - 8), 8, False)
            else:
                add_entries(&s, j, &table, min(a, k - 2), 2, False)
            a += 8 if k >= 8 else 2


cdef void of_columns(x, const Table* table) except *:
    cdef Stored s = as_stored(x)
    with nogil:
        if s.kind == 0 and not s.wide:
            add_columns(as_usual(s, 0), table[0])
        elif s.kind == 1 and not s.wide:
            add_columns(as_usual(s, 1), table[0])
        else:
            add_columns(s, table[0])


cdef inline void scatter(
    const Stored* s, Py_ssize_t first, Py_ssize_t p, const Table* table, Py_ssize_t lead,
    Py_ssize_t k, double* sums,
) noexcept nogil:
    """Row by row, into `sums`, where those of a column lie together."""
    cdef Py_ssize_t i, e, u, start, stop
    cdef const double* z
    cdef double* own
    cdef double d, w, before = 0, through = 0
    for i in range(s.lines):
        z, w = table.rows + i * k, table.weights[i] if table.weights else 1
        start, stop = first_from(s, i, first, &before), first_from(s, i, first + p, &through)
        e = s.starts[min(i + 3, s.lines)] + start - s.starts[i]
        for u in range(4):
            prefetch_near(<const char*>s.values + (e << 2 + (s.kind % 3 == 0)) + 64 * u)
        if lead + k == 3:
            w = z[0]
            for e in range(start, stop):
                add_moments(sums + 4 * (place_at(s, e) - first), value_at(s, e), w)
            continue
        for e in range(start, stop):
            d, own = value_at(s, e), sums + (place_at(s, e) - first) * (lead + k)
            own[0] += d
            own[1] += d * d
            if lead > 2:
                own[2] += d * w
                own[3] += d * w * d
            for u in range(k):
                own[lead + u] += d * z[u]


cdef void of_rows(x, const Table* table, out) except *:
    cdef Stored usual, s = as_stored(x)
    cdef Py_ssize_t first = x.first, p = x.shape[1]
    cdef Py_ssize_t count = table.lead + table.k, width = max(4, count)
    array = np.zeros((p + 2) * width)
    array = array[-array.ctypes.data % 32 // 8 :][: (p + 1) * width].reshape(-1, width)  # aligned
    cdef double[:, ::1] found = array
    with nogil:
        if table.k == 1 and table.weights == NULL and s.kind == 0 and not s.wide:
            usual = as_usual(s, 0)
            scatter(&usual, first, p, table, 2, 1, &found[0, 0])
        elif table.k == 1 and table.weights == NULL and s.kind == 1 and not s.wide:
            usual = as_usual(s, 1)
            scatter(&usual, first, p, table, 2, 1, &found[0, 0])
        elif table.k == 1 and not table.weights:
            scatter(&s, first, p, table, 2, 1, &found[0, 0])
        else:
            scatter(&s, first, p, table, table.lead, table.k, &found[0, 0])
    out[:count, :p] = array[:p, :count].T
