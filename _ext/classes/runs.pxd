# The columns of a block one at a time, each sorted into runs of equal values.

from short cimport *
from simd cimport *
from sorting cimport *
from tiles cimport *


cdef struct Walk:
    Short part
    Sorter sorter
    Extent extent
    const Py_ssize_t* position
    vec* tile            # in the order of y
    Py_ssize_t n, stored, p
    # Of one lane. Run k has the places[starts[k] : starts[k + 1]], which increase.
    Py_ssize_t* places   # in the order of y
    Py_ssize_t* starts
    Py_ssize_t runs
    Py_ssize_t zero      # the run that also has the rows which a Short column leaves out, or -1


cdef inline Py_ssize_t* whole_numbers(list owner, Py_ssize_t count) except NULL:
    return <Py_ssize_t*>allocate(owner, count // LANES + 1)


cdef inline Walk make_walk(list owner, x, const Py_ssize_t[::1] position, plan) except *:
    cdef Walk w
    w.part, w.sorter, w.position = as_short(owner, x), make_sorter(owner, plan), &position[0]
    w.n, w.stored, w.p = x.shape[0], w.part.n, x.shape[1]
    if w.n != len(position) or w.stored != w.sorter.n:
        raise ValueError("x, y and the plan differ in length")
    w.tile = allocate(owner, w.stored)
    w.places, w.starts = whole_numbers(owner, w.stored), whole_numbers(owner, w.stored + 1)
    return w


cdef inline double value_of(const Walk* w, Py_ssize_t k, Py_ssize_t l) noexcept nogil:
    return key_at(w.sorter.entries, w.starts[k], l)


cdef inline void find_runs(Walk* w, Py_ssize_t l) noexcept nogil:
    cdef const Entry* e = w.sorter.entries
    cdef Py_ssize_t* places = w.places
    cdef Py_ssize_t* starts = w.starts
    cdef Py_ssize_t i, runs = 1
    places[0] = row_at(e, 0, l)
    for i in range(1, w.stored):
        places[i], starts[runs] = row_at(e, i, l), i
        runs += key_at(e, i, l) > key_at(e, i - 1, l)
    starts[runs], w.runs, w.zero = w.stored, runs, -1
    if w.part.rows:
        w.zero = 0
        while w.zero < runs - 1 and value_of(w, w.zero, l) < 0:
            w.zero += 1


cdef inline Py_ssize_t size_of(const Walk* w, Py_ssize_t k) noexcept nogil:
    return w.starts[k + 1] - w.starts[k] + (w.n - w.stored) * (k == w.zero)
