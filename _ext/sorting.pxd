# A stable sort of every column of a tile at once.
#
# Runs of rows go through a sorting network, which has no branches and so works on all lanes
# together. The runs have a bounded length and are then merged, so the whole is O(n log n).
# Each key carries its row number in its last bits; values that differ only there are put right
# afterwards.

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY
from libc.stdlib cimport qsort

from simd cimport *


cdef struct Entry:
    vec key, row


cdef struct Sorter:
    Py_ssize_t n
    Py_ssize_t run, length   # length >= n is run times a power of two
    const int* network       # pairs of places in a run, in bytes
    Py_ssize_t comparisons
    int bits                 # of a row number
    vec* keys
    vec* spare
    Entry* entries           # the result


cdef inline Sorter make_sorter(list owner, plan) except *:
    """From a pyscreen._statistics.sorting.SortPlan."""
    cdef const int[:, ::1] network = plan.network * <int>sizeof(vec)
    cdef Sorter s
    owner.append(network)
    s.n, s.run, s.length, s.bits = plan.n, plan.run, plan.length, (plan.n - 1).bit_length()
    s.network, s.comparisons = &network[0, 0], network.shape[0]
    cdef Py_ssize_t room = s.length * (2 if LANES == 1 else 1) + 1  # for two doubles a row
    s.keys, s.spare = allocate(owner, room), allocate(owner, room)
    s.entries = <Entry*>allocate(owner, 2 * s.n)
    return s


cdef inline double* at(const vec* v, Py_ssize_t l) noexcept nogil:
    return <double*>v + l


cdef inline double key_at(const Entry* e, Py_ssize_t i, Py_ssize_t l) noexcept nogil:
    return at(&e[i].key, l)[0]


cdef inline Py_ssize_t row_at(const Entry* e, Py_ssize_t i, Py_ssize_t l) noexcept nogil:
    return <Py_ssize_t>at(&e[i].row, l)[0]


cdef inline void exchange(char* keys, const int* pair) noexcept nogil:
    cdef vec* first = <vec*>(keys + pair[0])
    cdef vec* second = <vec*>(keys + pair[1])
    cdef vec a = first[0], b = second[0]
    first[0], second[0] = vmin(a, b), vmax(a, b)


cdef inline void sort_run(vec* keys, const int* network, Py_ssize_t comparisons) noexcept nogil:
    cdef Py_ssize_t c, u
    for c in range(comparisons >> 3):
        for u in range(8):
            exchange(<char*>keys, network + 16 * c + 2 * u)
    for c in range(comparisons & ~7, comparisons):
        exchange(<char*>keys, network + 2 * c)


cdef inline void merge(const vec* keys, Py_ssize_t half, vec* out) noexcept nogil:
    """Merge two sorted runs. The lanes take turns, so that none waits for its own last step."""
    cdef Py_ssize_t left[LANES]
    cdef Py_ssize_t k, l, a, b, right
    for l in range(LANES):
        left[l] = 0
    for k in range(2 * half):
        for l in range(LANES):
            a = left[l]
            b = half + k - a
            right = (a == half) | ((b < 2 * half) & (at(keys + b, l)[0] < at(keys + a, l)[0]))
            at(out + k, l)[0] = at(keys + a + ((b - a) & -right), l)[0]
            left[l] = a + 1 - right


cdef inline int compare(const void* first, const void* second) noexcept nogil:
    """Two pairs of a value and a row number."""
    cdef const double* a = <const double*>first
    cdef const double* b = <const double*>second
    return 2 * ((a[0] > b[0]) - (a[0] < b[0])) + (a[1] > b[1]) - (a[1] < b[1])


cdef inline void put_right(Sorter* s, Py_ssize_t l, double* pairs) noexcept nogil:
    """Sort exactly each run of a lane whose keys agreed but for the row numbers."""
    cdef Entry* e = s.entries
    cdef Py_ssize_t i, start = 0, stop
    for stop in range(1, s.n + 1):
        if stop < s.n and at(s.keys + stop, l)[0] == at(s.keys + start, l)[0]:
            continue
        if stop > start + 1:
            for i in range(start, stop):
                pairs[2 * i], pairs[2 * i + 1] = key_at(e, i, l), row_at(e, i, l)
            qsort(pairs + 2 * start, stop - start, 2 * sizeof(double), compare)
            for i in range(start, stop):
                at(&e[i].key, l)[0], at(&e[i].row, l)[0] = pairs[2 * i], pairs[2 * i + 1]
        start = stop


cdef inline void sort(Sorter* s, const vec* x) noexcept nogil:
    """Fill the entries with the values in order and their rows. Lanes with NaN get nonsense."""
    cdef Py_ssize_t i, l, n = s.n, half = s.run
    cdef int bits = s.bits
    cdef Entry* e = s.entries
    cdef vec* keys = s.keys
    cdef vec key, fall = vset(0)
    cdef vec shift = 0.5 * vmax(vmin(x[0], x[n - 1]), vmin(vmax(x[0], x[n - 1]), x[n // 2]))
    for i in range(n):
        # The tiny term keeps a row number from making a subnormal, which a processor may flush.
        key = (0.5 * x[i] - shift) + 1e-300
        keys[i] = vtag(vmin(vmax(key, vset(-DBL_MAX)), vset(DBL_MAX)), i, bits)
    for i in range(n, s.length):
        keys[i] = vset(INFINITY)
    for i in range(s.length // s.run):
        sort_run(keys + i * s.run, s.network, s.comparisons)
    while half < s.length:
        for i in range(s.length // (2 * half)):
            merge(s.keys + 2 * i * half, half, s.spare + 2 * i * half)
        s.keys, s.spare = s.spare, s.keys
        half *= 2

    keys = s.keys
    for i in range(n):
        e[i].row, keys[i] = vtag_of(keys[i], bits), vuntag(keys[i], bits)
    for i in range(n):
        for l in range(LANES):
            at(&e[i].key, l)[0] = at(x + row_at(e, i, l), l)[0]
    for i in range(1, n):
        fall += vif_greater(e[i - 1].key, e[i].key, vset(1), vset(0))
    for l in range(LANES):
        if lane(fall, l) > 0:
            put_right(s, l, <double*>s.spare)
