# The number of pairs of a sorted column in which the later row has the lower level of y.

from libc.string cimport memcpy, memset

from simd cimport *
from sorting cimport *


cdef enum:
    MOST_PAIRED = 512  # rows; up to here all pairs are faster than the tree, and fit 16-bit counts


cdef struct Counts:
    # A tree like that of tally.pxd, but of counts alone, so that a node has room for 16 branches.
    # It holds the count of the branches after each.
    int* layers[8]
    Py_ssize_t depth, size, highest
    int step[32]   # 16 ones and 16 zeros


cdef inline Py_ssize_t layer_size(Py_ssize_t highest, Py_ssize_t layer) noexcept:
    return 16 * ((highest >> 4 * (layer + 1)) + 1)


cdef inline Counts make_counts(list owner, Py_ssize_t highest) except *:
    cdef Counts c
    cdef Py_ssize_t i
    c.depth = max(2, ((<object>highest).bit_length() + 3) // 4)
    c.size, c.highest = 0, highest
    for i in range(c.depth):
        c.size += layer_size(highest, i)
    c.layers[0] = <int*>allocate(owner, c.size // (2 * LANES))
    for i in range(1, c.depth):
        c.layers[i] = c.layers[i - 1] + layer_size(highest, i - 1)
    for i in range(32):
        c.step[i] = i < 16
    return c


cdef inline void empty(const Counts* c) noexcept nogil:
    memset(c.layers[0], 0, c.size * sizeof(int))


cdef inline Py_ssize_t count_above(int** layers, int depth, Py_ssize_t level) noexcept nogil:
    cdef Py_ssize_t layer, count = 0
    for layer in range(depth):
        count += layers[layer][level >> 4 * layer]
    return count


cdef inline void add_level(
    int** layers, int depth, const int* step, Py_ssize_t level
) noexcept nogil:
    cdef Py_ssize_t layer, part
    cdef vbits* node
    cdef vbits earlier
    for layer in range(depth):
        node = <vbits*>(layers[layer] + (level & ~15))
        for part in range(8 // LANES):  # no count carries into its neighbour
            memcpy(&earlier, step + 16 - (level & 15) + 2 * LANES * part, sizeof(vbits))
            node[part] += earlier
        level >>= 4


cdef inline Py_ssize_t by_tree(
    const Entry* e, Py_ssize_t n, Py_ssize_t l, const Py_ssize_t* levels, const Counts* c, int depth
) noexcept nogil:
    """One lane, in O(n log n)."""
    cdef Py_ssize_t k, level, count = 0
    cdef int* layers[8]
    memcpy(layers, c.layers, sizeof(layers))
    empty(c)
    for k in range(n):
        level = levels[row_at(e, k, l)]
        count += count_above(layers, depth, level)
        add_level(layers, depth, c.step, level)
    return count


cdef inline vec by_pairs(
    const Entry* e, Py_ssize_t n, const Py_ssize_t* levels, vbits* packed
) noexcept nogil:
    """All lanes, with the levels packed four to a lane: sixteen pairs of rows a step."""
    cdef Py_ssize_t q, i, r
    cdef vbits own, level, total = every_lane(0)
    cdef vbits turned[4]
    cdef vbits counts[4]
    for r in range(4):
        counts[r] = total
    for q in range((n + 3) // 4):
        own = every_lane(0)
        for r in range(4):
            level = every_lane(MOST_PAIRED)
            if 4 * q + r < n:
                level = to_bits(vpick(<const double*>levels, &e[4 * q + r].row, 1, 0))
            own |= level << 16 * r
        packed[q] = turned[0] = own
        for r in range(1, 4):
            turned[r] = own << 16 * r | own >> 64 - 16 * r
            counts[r] = count_greater(counts[r], own << 16 * r, own)
        for i in range(q):
            for r in range(4):
                counts[r] = count_greater(counts[r], packed[i], turned[r])
    own = counts[0] + counts[1] + counts[2] + counts[3]
    for r in range(4):
        total += own >> 16 * r & 0xffff
    return as_row(total) - as_row(every_lane(0))


cdef inline vec discordant(
    const Entry* e, Py_ssize_t n, const Py_ssize_t* levels, const Counts* c, vec* spare
) noexcept nogil:
    cdef double found[LANES]
    cdef Py_ssize_t l
    if max(n, c.highest + 1) <= MOST_PAIRED and sizeof(Py_ssize_t) == sizeof(double):
        return by_pairs(e, n, levels, <vbits*>spare)
    for l in range(LANES):  # literal depths let the compiler unroll the common cases
        if c.depth == 2:
            found[l] = by_tree(e, n, l, levels, c, 2)
        elif c.depth == 3:
            found[l] = by_tree(e, n, l, levels, c, 3)
        else:
            found[l] = by_tree(e, n, l, levels, c, c.depth)
    return vload(found)
