# Sorting every column of a tile at once, with a number carried along beside each value.
#
# Runs of rows go through a sorting network, which has no branches and so works on all lanes
# together. The runs have a bounded length and are then merged, so the whole is O(n log n).

from libc.math cimport INFINITY

from simd cimport *


cdef struct Entry:
    vec key, item


cdef struct Sorter:
    Py_ssize_t n
    Py_ssize_t run, length   # length >= n is run times a power of two
    const int* network       # pairs of places in a run
    Py_ssize_t comparisons
    Entry* entries           # the result
    Entry* spare


cdef inline Sorter make_sorter(list owner, plan) except *:
    """From a pyscreen._statistics.sorting.SortPlan."""
    cdef const int[:, ::1] network = plan.network
    cdef Sorter s
    owner.append(network)
    s.n, s.run, s.length = plan.n, plan.run, plan.length
    s.network, s.comparisons = &network[0, 0], network.shape[0]
    s.entries = <Entry*>allocate(owner, 2 * s.length + 2)
    s.spare = <Entry*>allocate(owner, 2 * s.length + 2) if s.length > s.run else NULL
    return s


cdef inline double key_at(const Entry* e, Py_ssize_t i, Py_ssize_t l) noexcept nogil:
    return (<const double*>&e[i].key)[l]


cdef inline double item_at(const Entry* e, Py_ssize_t i, Py_ssize_t l) noexcept nogil:
    return (<const double*>&e[i].item)[l]


cdef inline void sort_run(Entry* e, const int* network, Py_ssize_t comparisons) noexcept nogil:
    cdef Py_ssize_t c
    cdef Entry* first
    cdef Entry* second
    cdef vec a, b, u, v
    for c in range(comparisons):
        first, second = e + network[2 * c], e + network[2 * c + 1]
        a, b, u, v = first.key, second.key, first.item, second.item
        first.key, second.key = vmin(b, a), vmax(a, b)
        first.item, second.item = vif_greater(a, b, v, u), vif_greater(a, b, u, v)


cdef inline void merge(const Entry* e, Py_ssize_t half, Entry* out) noexcept nogil:
    """Merge two sorted runs. The lanes take turns, so that none waits for its own last step."""
    cdef Py_ssize_t left[LANES]
    cdef Py_ssize_t k, l, a, b, right, source
    for l in range(LANES):
        left[l] = 0
    for k in range(2 * half):
        for l in range(LANES):
            a = left[l]
            b = half + k - a
            right = (a == half) | ((b < 2 * half) & (key_at(e, b, l) < key_at(e, a, l)))
            source = a + ((b - a) & -right)
            (<double*>&out[k].key)[l] = key_at(e, source, l)
            (<double*>&out[k].item)[l] = item_at(e, source, l)
            left[l] = a + 1 - right


cdef inline void sort(Sorter* s, const vec* x, const double* items) noexcept nogil:
    """Sort x with its items, which are the row numbers if NULL. Lanes with NaN get nonsense."""
    cdef Py_ssize_t i, half = s.run
    for i in range(s.n):
        s.entries[i].key, s.entries[i].item = x[i], vset(items[i] if items else i)
    for i in range(s.n, s.length):
        s.entries[i].key, s.entries[i].item = vset(INFINITY), vset(0)
    for i in range(s.length // s.run):
        sort_run(s.entries + i * s.run, s.network, s.comparisons)
    while half < s.length:
        for i in range(s.length // (2 * half)):
            merge(s.entries + 2 * i * half, half, s.spare + 2 * i * half)
        s.entries, s.spare = s.spare, s.entries
        half *= 2
