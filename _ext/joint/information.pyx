# Columns as levels, and the counts of their tables with one other variable.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from simd cimport *
from tiles cimport *

import numpy as np

cdef enum:
    ACROSS = 8 * LANES  # columns in a vector
    PANEL = 64          # columns side by side, at every vector level

cdef extern from *:
    const uint64_t ONES "0x0101010101010101ULL"


cdef inline bint number_values(
    const double* x, Py_ssize_t n, int most, uint8_t* out
) noexcept nogil:
    """Number the values of one lane as they appear, unless there are more than `most`."""
    cdef double seen[128]
    cdef int k, code, count = 0
    cdef Py_ssize_t i
    for i in range(n):
        code = count
        for k in range(count):
            code = k if seen[k] == x[i * LANES] else code
        if code == count:
            if count == most:
                return False
            seen[count], count = x[i * LANES], count + 1
        out[i] = code
    return True


def levels(x, int bins):
    """The level of each value, a row a column; and the flags.

    A column with more than `bins` distinct values is cut into so many bins of equal width.
    """
    if not 2 <= bins <= 128:
        raise ValueError("bins must lie between 2 and 128")
    cdef Block b = as_block(x)
    arrays = np.zeros((b.p, b.n), np.uint8), np.zeros(b.p, np.uint8)
    cdef uint8_t[:, ::1] out = arrays[0]
    cdef uint8_t[::1] flag = arrays[1]
    cdef list owner = []
    cdef vec* tile = allocate(owner, 2 * b.n)
    cdef const double* places = <double*>(tile + b.n)
    cdef uint8_t* codes
    cdef Extent e
    cdef vec width
    cdef Py_ssize_t t, i, l, n = b.n
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            copy_tile(&b, t * LANES, NULL, tile)
            measure(tile, n, &e)
            # Rounding must not move a value that lies on an edge into the lower bin.
            width = vset(bins + 1e-9) / half_range(e.low, e.high)
            for i in range(n):
                tile[n + i] = vmin((0.5 * tile[i] - 0.5 * e.low) * width, vset(bins - 1))
            for l in range(tile_width(&b, t * LANES)):
                flag[t * LANES + l], codes = e.flag[l], &out[t * LANES + l, 0]
                if e.flag[l] == OK and not number_values(<double*>tile + l, n, bins, codes):
                    for i in range(n):
                        codes[i] = <uint8_t><int>places[i * LANES + l]
    return arrays


cdef inline void count_level(
    const uint8_t* codes, const Py_ssize_t* rows, Py_ssize_t size, int level, uint8_t* counts
) noexcept nogil:
    """In at most 255 rows of a panel. A byte that differs from the level carries into its top."""
    cdef Py_ssize_t i
    cdef int u
    cdef vbits word
    cdef vbits sums[8]
    for u in range(PANEL // ACROSS):
        sums[u] = to_bits(vset(0)) + size * ONES
    for i in range(size):
        for u in range(PANEL // ACROSS):
            memcpy(&word, codes + rows[i] * PANEL + u * ACROSS, ACROSS)
            sums[u] -= (((word ^ (level * ONES)) + 127 * ONES) >> 7) & ONES
    memcpy(counts, sums, PANEL)


def cell_sums(
    const uint8_t[:, :, ::1] panels, int levels, const Py_ssize_t[::1] order,
    const Py_ssize_t[::1] starts, const double[::1] table,
):
    """For each column, the sum of table[count] over the cells of its levels and some classes.

    A panel is n x 64 levels below 128. Class c has the rows order[starts[c] : starts[c + 1]].
    """
    if panels.shape[2] != PANEL or not panels.shape[1] == order.shape[0] == table.shape[0] - 1:
        raise ValueError("the panels, the rows and the table differ in length")
    found = np.zeros(panels.shape[0] * PANEL)
    cdef double[::1] out = found
    cdef uint8_t few[PANEL]
    cdef uint32_t many[PANEL]
    cdef double sums[PANEL]
    cdef const double* terms = &table[0]
    cdef Py_ssize_t t, c, first, last, l
    cdef int level
    with nogil:
        for t in range(panels.shape[0]):
            memset(sums, 0, sizeof(sums))
            for c in range(starts.shape[0] - 1):
                for level in range(levels):
                    first, last = starts[c], starts[c + 1]
                    memset(many, 0, sizeof(many))
                    while first < last:
                        count_level(
                            &panels[t, 0, 0], &order[first], min(255, last - first), level, few
                        )
                        for l in range(PANEL):
                            many[l] += few[l]
                        first += 255
                    for l in range(PANEL):
                        sums[l] += terms[many[l]]
            memcpy(&out[t * PANEL], sums, sizeof(sums))
    return found
