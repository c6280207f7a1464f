# The products of a block's columns with a table that they share, in one pass.
#
# With d a column less its first value, or a sparse column as it is, the sums are those of d, of d^2
# and of d times each column of the table. About that value the sum of squares loses at most a
# factor of n to cancellation, wherever the column lies.

from blocks cimport *
from nonzeros cimport *
from products cimport *
from simd cimport *

import numpy as np

cdef enum:
    TILES = 3         # at a time; with four columns of the table, their sums stay in registers
    SWEEP = 16        # rows at a time, where rows are contiguous
    PANEL = 1920      # columns at a time there, so that their sums stay in the cache
    CACHED = 32768    # values of the table at a time, where columns are contiguous

    FAR = 1024        # bytes from what is read to what is fetched


cdef struct Table:
    const double* rows
    Py_ssize_t k
    const double* weights  # or NULL
    Py_ssize_t lead        # rows of out before the products
    Covariates gaps        # what is summed over the rows that are left out; k is 0 if none are
    double* out
    Py_ssize_t step        # between the rows of out


cdef struct Leading:
    vec shift, total, squares, weighted_total, weighted_squares, cross


cdef inline vec known(vec x) noexcept nogil:
    return vif_equal(x, x, x, vset(0))


cdef inline bint any_nan(vec x) noexcept nogil:
    return vany_greater(vif_equal(x, x, vset(0), vset(1)), vset(0))


cdef inline Leading resume(vec shift, double* out, Py_ssize_t step, bint weighted) noexcept nogil:
    cdef Leading s = Leading(shift, vload(out), vload(out + step), vset(0), vset(0), vset(0))
    if weighted:
        s.weighted_total, s.weighted_squares = vload(out + 2 * step), vload(out + 3 * step)
    s.cross = vload(out + (2 + 2 * weighted) * step)
    return s


cdef inline void pause(const Leading* s, double* out, Py_ssize_t step, bint weighted) noexcept nogil:
    vstore(out, s.total)
    vstore(out + step, s.squares)
    if weighted:
        vstore(out + 2 * step, s.weighted_total)
        vstore(out + 3 * step, s.weighted_squares)
    vstore(out + (2 + 2 * weighted) * step, s.cross)


cdef inline vec add_row(
    Leading* s, vec x, double y, const double* w, Py_ssize_t i, bint weighted
) noexcept nogil:
    cdef vec d = x - s.shift
    s.total += d
    s.squares += d * d
    s.cross += d * y
    if weighted:
        s.weighted_total += d * w[i]
        s.weighted_squares += (d * w[i]) * d
    return d


cdef inline void add_leading(
    vec* d, const vec* shift, Py_ssize_t first, Py_ssize_t rows, const Table* table, double* out,
    bint weighted,
) noexcept nogil:
    """The sums up to the first product. d is left shifted for the others."""
    cdef Py_ssize_t i, t, k = table.k
    cdef const double* y = table.rows + first * k
    cdef const double* w = table.weights
    cdef Leading s[TILES]
    for t in range(TILES):
        s[t] = resume(shift[t], out + t * LANES, table.step, weighted)
    for i in range(rows):
        for t in range(TILES):
            d[t * CHUNK + i] = add_row(s + t, d[t * CHUNK + i], y[i * k], w, first + i, weighted)
    for t in range(TILES):
        pause(s + t, out + t * LANES, table.step, weighted)


cdef inline void add_products(
    const vec* d, Py_ssize_t rows, const double* z, const Table* table, int width, double* out
) noexcept nogil:
    cdef Py_ssize_t i, t, u, k = table.k, step = table.step
    cdef vec sums[4][TILES]
    for u in range(width):
        for t in range(TILES):
            sums[u][t] = vload(out + u * step + t * LANES)
    for i in range(rows):
        for u in range(width):
            for t in range(TILES):
                sums[u][t] += d[t * CHUNK + i] * z[i * k + u]
    for u in range(width):
        for t in range(TILES):
            vstore(out + u * step + t * LANES, sums[u][t])


cdef hot_loop add_rows(
    vec* d, const vec* shift, Py_ssize_t first, Py_ssize_t rows, const Table* table, double* out
) noexcept nogil:
    """d holds CHUNK rows of each tile."""
    cdef Py_ssize_t a = 1
    cdef const double* z = table.rows + first * table.k
    if table.weights:  # literal arguments, so that the compiler makes a loop of each case
        add_leading(d, shift, first, rows, table, out, True)
    else:
        add_leading(d, shift, first, rows, table, out, False)
    out += table.lead * table.step
    while a < table.k:
        if table.k - a > 3:
            add_products(d, rows, z + a, table, 4, out + a * table.step)
        elif table.k - a == 3:
            add_products(d, rows, z + a, table, 3, out + a * table.step)
        elif table.k - a == 2:
            add_products(d, rows, z + a, table, 2, out + a * table.step)
        else:
            add_products(d, rows, z + a, table, 1, out + a * table.step)
        a += 4


cdef hot_loop leave_out(
    vec* x, vec shift, Py_ssize_t first, Py_ssize_t rows, const Table* table, double* out, vec* work
) noexcept nogil:
    """Make each NaN add nothing, and add its row's products to the gaps'."""
    cdef Py_ssize_t i, a, b, found = 0, k = table.gaps.k, step = table.gaps.step
    cdef Py_ssize_t places[CHUNK]
    cdef vec lacking[CHUNK]
    cdef double* z = <double*>(work + k * k)
    cdef vec even = vset(0), odd = x[rows - 1]
    for i in range(rows >> 1):
        even, odd = even + x[2 * i], odd + x[2 * i + 1]
    if not any_nan(even + odd):
        return
    for i in range(rows):
        lacking[found], places[found] = vif_equal(x[i], x[i], vset(0), vset(1)), first + i
        found += vany_greater(lacking[found], vset(0)) != 0
        x[i] = vif_equal(x[i], x[i], x[i], shift)
    if not found:
        return
    for i in range(found):
        for a in range(step):
            z[i * step + a] = table.gaps.z[places[i] * step + a]
    vzero(work, k * k)
    gram(Covariates(z, k, step), found, lacking, work, k)
    out += (table.lead + table.k) * table.step
    for a in range(k):
        for b in range(a + 1):
            vstore(out, vload(out) + work[a * k + b])
            out += table.step


include "lone_sums.pxi"


cdef void add_panel(
    const Block* b, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t first, Py_ssize_t last,
    const Table* table, vec* shifts, vec* work,
) noexcept nogil:
    """The columns from `start` to `stop`, in the rows from `first` to `last`."""
    cdef Reader readers[TILES]
    cdef Py_ssize_t i, t, tiles, rows, j = start
    cdef vec* shift
    cdef bint lone = b.storage == CODES and table.k == 1 and not table.weights
    while j < stop:
        tiles, shift = min(<Py_ssize_t>TILES, (b.p - j - 1) // LANES + 1), shifts + j // LANES
        for t in range(tiles):
            open_tile(readers + t, b, j + t * LANES, TILES * LANES)
            if readers[t].adjacent:
                readers[t].ahead = FAR
        i = first
        while i < last:
            rows = min(<Py_ssize_t>CHUNK, last - i)
            for t in range(tiles):
                read_rows(readers + t, i, rows, NULL, work + t * CHUNK)
                if i == 0:
                    shift[t] = known(work[t * CHUNK])
                if table.gaps.k:
                    leave_out(
                        work + t * CHUNK, shift[t], i, rows, table, table.out + j + t * LANES,
                        work + TILES * CHUNK,
                    )
            add_rows(work, shift, i, rows, table, table.out + j)
            i += rows
            if lone and tiles == TILES and i - first == CHUNK:
                if add_codes(readers, i, last - last % CHUNK, table, table.out + j, shift):
                    i = max(i, last - last % CHUNK)
        j += TILES * LANES


cdef void of_dense(x, const Table* table) except *:
    cdef Block b = as_block(x)
    cdef list owner = []
    cdef vec* shifts = allocate(owner, b.p // LANES + 2 * TILES)
    cdef vec* work = allocate(owner, (TILES + table.gaps.step) * CHUNK + table.gaps.k**2)
    cdef Py_ssize_t first, start = 0, width = b.p
    cdef Py_ssize_t height = max(1, CACHED // (CHUNK * (table.k + table.gaps.k))) * CHUNK
    if b.column_step == b.size and b.storage != CODES:
        # The gaps are summed a chunk at a time, which must be the same in every layout.
        height, width = SWEEP if table.k < 16 and not table.gaps.k else CHUNK, PANEL
    with nogil:
        if table.k == 1 and not table.gaps.k:
            start = add_lone(&b, table, shifts)
        while start < b.p:
            for first in range((b.n + height - 1) // height):
                add_panel(
                    &b, start, min(b.p, start + width), first * height,
                    min(b.n, (first + 1) * height), table, shifts, work,
                )
            start += width


def sums(x, const double[:, ::1] rows, const double[::1] weights=None, gaps=None):
    """A column for each of x. The rows are the total and the squares; the same with any `weights`;
    and the products.

    With `gaps`, a padded table and its width, a NaN leaves its row out unless x is sparse. The lower
    triangle of that table's own products over such rows then follows.
    """
    cdef Py_ssize_t n = x.shape[0], p = x.shape[1]
    if rows.shape[0] != n or not rows.shape[1] or (weights is not None and len(weights) != n):
        raise ValueError("x and the table differ in length")
    cdef Table table = Table(&rows[0, 0], rows.shape[1], NULL, 2, Covariates(NULL, 0, 0), NULL, 0)
    if weights is not None:
        table.weights, table.lead = &weights[0], 4
    if gaps is not None:
        table.gaps = as_covariates(gaps[0], gaps[1])
    table.step = (p // 8 + TILES + 1 | 1) * 8  # an odd number of cache lines
    array = np.zeros((table.lead + table.k + table.gaps.k * (table.gaps.k + 1) // 2, table.step))
    cdef double[:, ::1] out = array
    table.out = &out[0, 0]
    if not hasattr(x, "starts"):
        of_dense(x, &table)
    elif x.by_rows:
        of_rows(x, &table, array)
    else:
        of_columns(x, &table)
    return array[:, :p]


include "sparse_sums.pxi"
