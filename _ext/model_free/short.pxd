# A tile in the order of y, from any block. A Short one has only some rows of each column, which
# differ between lanes. The rest are 0, and so are at least two of its own.

from simd cimport *
from sorting cimport *
from tiles cimport *


cdef struct Short:
    Block values, places
    Py_ssize_t n
    double rest   # how many rows are left out
    vec* rows     # the tile's places in the order of y; NULL if the block is whole


cdef inline Short as_short(list owner, x) except *:
    cdef Short s
    cdef bint whole = not hasattr(x, "places")
    s.values = as_block(x if whole else x.values)
    s.n, s.rest, s.rows = s.values.n, x.shape[0] - s.values.n, NULL
    if not whole:
        s.places, s.rows = as_block(x.places), allocate(owner, s.n)
    return s


cdef inline void copy_in_order(
    Short* s, Py_ssize_t j, const Py_ssize_t* position, vec* x
) noexcept nogil:
    cdef Py_ssize_t i
    if s.rows:
        position = NULL
        copy_tile(&s.places, j, NULL, s.rows)
        for i in range(s.n):
            s.rows[i] += as_row(every_lane(0))
    copy_tile(&s.values, j, position, x)


cdef inline void sort_in_order(Sorter* sorter, const Short* s, const vec* x, vec unit) noexcept nogil:
    """The rows of the entries are places in the order of y."""
    cdef Py_ssize_t k
    sort(sorter, x, unit)
    for k in range(s.n if s.rows else 0):
        sorter.entries[k].row = vpick(<const double*>s.rows, &sorter.entries[k].row, LANES, 1)
