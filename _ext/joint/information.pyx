# Columns as levels, and the counts of their tables with one other variable.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from simd cimport *
from tiles cimport *

import numpy as np

cdef enum:
    ACROSS = 8 * LANES  # columns in a vector
    PANEL = 64          # columns side by side, at every vector level

cdef double WHOLE = 2.0**52  # from here on, doubles are whole numbers

cdef extern from "counts.h" nogil:
    const uint64_t ONES
    vbits vcount_above(vbits counts, vbits codes, int level)
    Py_ssize_t add_small(uint8_t* counts, Py_ssize_t rows, const int64_t* terms, int64_t* sums)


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


cdef inline vec repeats(const vec* x, Py_ssize_t n) noexcept nogil:
    """1 in each lane that has two equal values, and otherwise 0."""
    cdef vec found = vset(0)
    cdef Py_ssize_t i, k
    for i in range(n):
        for k in range(i):
            found = vmax(found, vif_equal(x[i], x[k], vset(1), vset(0)))
    return found


cdef inline vbits eight_bins(const vec* x, vec low, vec width, int bins) noexcept nogil:
    """The bins of eight rows, as the bytes of each lane."""
    cdef vbits word = to_bits(vset(0))
    cdef vec place, near
    cdef int k
    for k in range(8):
        place = vmin((0.5 * x[k] - 0.5 * low) * width, vset(bins - 1))
        near = place + WHOLE  # its lowest bits are the nearest whole number
        near -= vwhere_greater(near - WHOLE, place, vset(1))
        word |= (to_bits(near) & 127) << 8 * (k if FIRST_LOWEST else 7 - k)
    return word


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
    cdef vec* tile = allocate(owner, b.n + 7)
    cdef vbits* words = <vbits*>allocate(owner, b.n // 8 + 1)
    cdef uint8_t* codes
    cdef Extent e
    cdef vec width, few
    cdef Py_ssize_t t, i, l, n = b.n
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            copy_tile(&b, t * LANES, NULL, tile)
            measure(tile, n, &e)
            few = repeats(tile, bins + 1) if n > bins else vset(1)
            # Rounding must not move a value that lies on an edge into the lower bin.
            width = vset(bins + 1e-9) / half_range(e.low, e.high)
            for i in range((n + 7) // 8):
                words[i] = eight_bins(tile + 8 * i, e.low, width, bins)
            for l in range(tile_width(&b, t * LANES)):
                flag[t * LANES + l], codes = e.flag[l], &out[t * LANES + l, 0]
                if e.flag[l] != OK:
                    continue
                if not (lane(few, l) and number_values(<double*>tile + l, n, bins, codes)):
                    for i in range(n // 8):
                        memcpy(codes + 8 * i, <uint64_t*>&words[i] + l, 8)
                    memcpy(codes + n // 8 * 8, <uint64_t*>&words[n // 8] + l, n % 8)
    return arrays


def as_panels(const uint8_t[:, ::1] codes):
    """The levels as panels of n x 64, aligned for vectors. The last column fills the last one."""
    cdef Py_ssize_t t, i, k, l, gap, p = codes.shape[0], n = codes.shape[1]
    room = np.empty(((p + PANEL - 1) // PANEL * n + 1) * PANEL, np.uint8)
    found = room[-room.ctypes.data % PANEL :][: room.size - PANEL].reshape(-1, n, PANEL)
    cdef uint8_t[:, :, ::1] out = found
    cdef const char* starts[8][LANES]
    cdef vbits words[8]
    cdef vbits swap
    cdef uint64_t[3] masks = [0x00FF00FF00FF00FF, 0x0000FFFF0000FFFF, 0x00000000FFFFFFFF]
    with nogil:
        for t in range(out.shape[0] * PANEL // ACROSS):
            for l in range(ACROSS):
                k = l % 8 if FIRST_LOWEST else 7 - l % 8
                starts[k][l // 8] = <const char*>&codes[min(t * ACROSS + l, p - 1), 0]
            for i in range(0, n, 8):
                for k in range(8):
                    words[k] = vload_words(starts[k], i, n - i)
                for l in range(3):  # transposes each lane's 8 x 8 bytes
                    gap = 1 << l
                    for k in range(8):
                        if not k & gap:
                            swap = ((words[k] >> 8 * gap) ^ words[k + gap]) & masks[l]
                            words[k] ^= swap << 8 * gap
                            words[k + gap] ^= swap
                for k in range(min(8, n - i)):
                    memcpy(&out[t * ACROSS // PANEL, i + k, t * ACROSS % PANEL], &words[k], ACROSS)
    return found


cdef inline void count_some(
    const uint8_t* codes, const Py_ssize_t* rows, Py_ssize_t size, int first, vbits* reaching
) noexcept nogil:
    """The rows that reach each of three levels."""
    cdef Py_ssize_t i
    cdef int u
    cdef vbits word
    cdef vbits sums[3]
    for u in range(3):
        sums[u] = to_bits(vset(0))
    for i in range(size):
        memcpy(&word, codes + rows[i] * PANEL, ACROSS)
        for u in range(3):
            sums[u] = vcount_above(sums[u], word, min(first + u - 1, 127))
    for u in range(3):
        reaching[first + u] = sums[u]


cdef hot_loop count_levels(
    const uint8_t* panel, const Py_ssize_t* rows, Py_ssize_t size, int levels, uint8_t* counts
) noexcept nogil:
    """In at most 255 rows of a panel. The counts are levels x 64."""
    cdef vbits reaching[132]
    cdef vbits own
    cdef int part, level
    for part in range(PANEL // ACROSS):
        reaching[0] = reaching[levels] = to_bits(vset(0))
        reaching[0] += size * ONES
        for level in range((levels + 1) // 3):
            count_some(panel + part * ACROSS, rows, size, 1 + 3 * level, reaching)
        for level in range(levels):
            own = reaching[level] - reaching[level + 1]
            memcpy(counts + level * PANEL + part * ACROSS, &own, ACROSS)


cdef hot_loop add_terms(
    const uint8_t* counts, Py_ssize_t cells, const volatile int64_t* terms, int64_t* sums
) noexcept nogil:
    """Without `volatile`, GCC makes vectors of the look-ups, which take three times as long."""
    cdef Py_ssize_t part, cell
    cdef int l
    cdef int64_t own[8]
    for part in range(PANEL // 8):
        for l in range(8):
            own[l] = 0
        for cell in range(cells):
            for l in range(8):
                own[l] += terms[counts[cell * PANEL + 8 * part + l]]
        for l in range(8):
            sums[8 * part + l] += own[l]


def cell_sums(
    const uint8_t[:, :, ::1] panels, int levels, const Py_ssize_t[::1] order,
    const Py_ssize_t[::1] starts, const int64_t[::1] table,
):
    """For each column, the sum of table[count] over the cells of its levels and some classes.

    A panel is n x 64 levels below 128. Class c has the rows order[starts[c] : starts[c + 1]].
    """
    if panels.shape[2] != PANEL or not panels.shape[1] == order.shape[0] == table.shape[0] - 1:
        raise ValueError("the panels, the rows and the table differ in length")
    found = np.zeros(panels.shape[0] * PANEL, np.int64)
    cdef int64_t[::1] out = found
    cdef Py_ssize_t t, c, first, size, cells, k, classes = starts.shape[0] - 1
    cdef list owner = []
    cdef uint8_t* few = <uint8_t*>allocate(owner, (classes + 1) * levels * PANEL // ACROSS)
    cdef uint32_t[::1] many = np.zeros(levels * PANEL, np.uint32)
    cdef uint8_t* counts
    with nogil:
        for t in range(panels.shape[0]):
            cells = 0
            for c in range(classes):
                first, size, counts = starts[c], starts[c + 1] - starts[c], &few[cells * PANEL]
                for k in range(first, first + size):  # the classes read their rows out of order
                    prefetch(&panels[min(t + 1, panels.shape[0] - 1), k, 0])
                if size <= 255:
                    count_levels(&panels[t, 0, 0], &order[first], size, levels, counts)
                    cells += levels
                    continue
                while size > 0:
                    count_levels(&panels[t, 0, 0], &order[first], min(size, 255), levels, counts)
                    for k in range(levels * PANEL):
                        many[k] += counts[k]
                    first, size = first + 255, size - 255
                for k in range(levels * PANEL):
                    out[t * PANEL + k % PANEL] += table[many[k]]
                    many[k] = 0
            if table.shape[0] >= 16:
                cells = add_small(few, cells, &table[0], &out[t * PANEL])
            add_terms(few, cells, &table[0], &out[t * PANEL])
    return found
