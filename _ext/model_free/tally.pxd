# Running totals over ordered levels: add a row at its level, or total the rows below a level.
#
# It is a tree with eight branches a node. A node holds, for each branch, the total of the
# branches before it, so a query reads one number a node and an addition is a few vector adds.
# A node has eight counts and then eight sums of values.

from libc.string cimport memset

from simd cimport *


cdef struct Tally:
    double* nodes
    Py_ssize_t depth, size
    Py_ssize_t start[21]   # of each layer, in doubles
    double step[16]        # eight zeros and eight ones


cdef inline Tally make_tally(list owner, Py_ssize_t levels) except *:
    """For the levels 0 to `levels`, both included."""
    cdef Tally t
    cdef int i
    t.depth = t.size = 0
    while True:
        levels >>= 3
        t.start[t.depth] = t.size
        t.size += (levels + 1) * 16
        t.depth += 1
        if levels == 0:
            break
    t.nodes = <double*>allocate(owner, t.size // LANES)
    for i in range(16):
        t.step[i] = i >= 8
    return t


cdef inline void clear(Tally* t) noexcept nogil:
    memset(t.nodes, 0, t.size * sizeof(double))


cdef inline double add_value(const Tally* t, Py_ssize_t level, double value) noexcept nogil:
    """Add a row. Returns the sum of (value - v) over the values v of lower levels."""
    cdef Py_ssize_t layer, v
    cdef double count = 0, total = 0
    cdef double* node
    cdef vec later
    for layer in range(t.depth):
        node = t.nodes + t.start[layer] + 2 * (level & ~7)
        count += node[level & 7]
        total += node[8 + (level & 7)]
        for v in range(8 // LANES):
            later = vload(t.step + 7 - (level & 7) + v * LANES)
            (<vec*>node)[v] += later
            (<vec*>(node + 8))[v] += later * value
        level >>= 3
    return value * count - total
