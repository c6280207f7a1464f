# A stable sort of every column of a tile at once.
#
# A run of rows goes through a sorting network, which has no branches and so works on all lanes
# together. It sorts short keys that carry their row numbers, two to a lane; values too close for
# the keys are put right afterwards. Runs have a bounded length and are then merged, so the whole
# is O(n log n).

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport qsort

from simd cimport *
from tiles cimport middle_of_three


cdef extern from "keys.h" nogil:
    const uint64_t LOW_HALF

    vbits lesser(vbits a, vbits b)
    vbits greater(vbits a, vbits b)
    vbits count_greater(vbits count, vbits a, vbits b)
    vbits every_lane(uint64_t bits)
    vbits tagged_key(vec z, uint64_t tag, uint64_t mask)
    vec as_row(vbits r)
    Py_ssize_t row_in(const vec* rows, Py_ssize_t l)
    vec vpick(const double* table, const vec* rows, Py_ssize_t step, Py_ssize_t shift)


cdef enum:
    LAST_KEY = 0x7fffffff
    MOST_MOVES = 8  # a row, when putting a run right by insertion


cdef struct Entry:
    vec key, row


cdef struct Network:
    const int* places   # pairs of them, in bytes
    Py_ssize_t size


cdef struct Sorter:
    Py_ssize_t n
    Py_ssize_t run, length   # run is even, and length >= n is run times a power of two
    uint64_t mask            # of a row number within a run
    Network sorting, merging
    vbits* keys
    Entry* entries           # the result
    Entry* spare


cdef inline Network as_network(const int[:, ::1] places) noexcept:
    return Network(&places[0, 0], places.shape[0])


cdef inline Sorter make_sorter(list owner, plan) except *:
    """From a pyscreen._statistics.sorting.SortPlan."""
    cdef Sorter s
    s.n, s.run, s.length = plan.n, plan.run, plan.length
    s.mask = 2 ** (plan.run - 1).bit_length() - 1
    owner.append(plan.networks(sizeof(vec)))
    sorting, merging = owner[len(owner) - 1]
    s.sorting, s.merging = as_network(sorting), as_network(merging)
    s.keys = <vbits*>allocate(owner, s.run // 2)
    s.entries = <Entry*>allocate(owner, 2 * s.length + 2)  # a merge reads one past the end
    s.spare = <Entry*>allocate(owner, 2 * s.length // (LANES if s.run == s.length else 1) + 2)
    return s


cdef inline double* at(const vec* v, Py_ssize_t l) noexcept nogil:
    return <double*>v + l


cdef inline double key_at(const Entry* e, Py_ssize_t i, Py_ssize_t l) noexcept nogil:
    return at(&e[i].key, l)[0]


cdef inline Py_ssize_t row_at(const Entry* e, Py_ssize_t i, Py_ssize_t l) noexcept nogil:
    return row_in(&e[i].row, l)


cdef inline void copy_lane(const Entry* source, Py_ssize_t l, Entry* target) noexcept nogil:
    at(&target.key, l)[0], at(&target.row, l)[0] = at(&source.key, l)[0], at(&source.row, l)[0]


cdef inline void exchange(char* keys, const int* pair) noexcept nogil:
    cdef vbits* first = <vbits*>(keys + pair[0])
    cdef vbits* second = <vbits*>(keys + pair[1])
    cdef vbits a = first[0], b = second[0]
    first[0], second[0] = lesser(a, b), greater(a, b)


cdef inline void apply(Network network, vbits* keys) noexcept nogil:
    cdef Py_ssize_t c, u
    for c in range(network.size >> 3):
        for u in range(8):
            exchange(<char*>keys, network.places + 16 * c + 2 * u)
    for c in range(network.size & ~7, network.size):
        exchange(<char*>keys, network.places + 2 * c)


cdef inline vbits divide(vbits a, vbits b) noexcept nogil:
    """Pair each half of a with the other half of b: the complement of a minimum, and a maximum."""
    return greater(a ^ LOW_HALF, (b << 32 | b >> 32) ^ LOW_HALF)


cdef inline void sort_run(
    const Sorter* s, const vec* x, Py_ssize_t first, Py_ssize_t count, vec centre, vec scale
) noexcept nogil:
    """Order the rows from `first` on by their keys."""
    cdef Py_ssize_t i, m = s.run // 2
    cdef uint64_t mask = s.mask
    cdef vbits* keys = s.keys
    cdef Entry* e = s.entries + first
    cdef vbits a, b
    for i in range(m):
        a = b = every_lane(LAST_KEY)
        if i < count:
            a = tagged_key((0.5 * x[first + i] - centre) * scale, i, mask)
        if m + i < count:
            b = tagged_key((0.5 * x[first + m + i] - centre) * scale, m + i, mask)
        keys[i] = a | b << 32
    apply(s.sorting, keys)
    # The smaller keys go to the low halves, complemented. Then both halves fall and rise again.
    for i in range((m + 1) // 2):
        a, b = keys[i], keys[m - 1 - i]
        keys[i], keys[m - 1 - i] = divide(a, b), divide(b, a)
    apply(s.merging, keys)
    for i in range(m):
        e[m - 1 - i].row = as_row((~keys[i] & mask) + <uint64_t>first)
        e[m + i].row = as_row((keys[i] >> 32 & mask) + <uint64_t>first)
    for i in range(count):
        e[i].key = vpick(<const double*>x, &e[i].row, LANES, 1)
    for i in range(count, 2 * m):
        e[i].key, e[i].row = vset(INFINITY), as_row(every_lane(0))


cdef inline int compare(const void* first, const void* second) noexcept nogil:
    """Two pairs of a value and a row number."""
    cdef const double* a = <const double*>first
    cdef const double* b = <const double*>second
    return 2 * ((a[0] > b[0]) - (a[0] < b[0])) + (a[1] > b[1]) - (a[1] < b[1])


cdef inline void sort_lane(Entry* e, Py_ssize_t count, Py_ssize_t l, double* pairs) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        pairs[2 * i], pairs[2 * i + 1] = key_at(e, i, l), at(&e[i].row, l)[0]
    qsort(pairs, count, 2 * sizeof(double), compare)
    for i in range(count):
        at(&e[i].key, l)[0], at(&e[i].row, l)[0] = pairs[2 * i], pairs[2 * i + 1]


cdef inline void put_right(Entry* e, Py_ssize_t count, Entry* spare) noexcept nogil:
    """Order the values that shared a key: by insertion, or afresh if that takes too long."""
    cdef Py_ssize_t moves[LANES]
    cdef Py_ssize_t i, k, l
    for l in range(LANES):
        moves[l] = MOST_MOVES * count
    for i in range(1, count):
        if not vany_greater(e[i - 1].key, e[i].key):
            continue
        spare[0] = e[i]
        for l in range(LANES):
            k = i
            while k and moves[l] and key_at(e, k - 1, l) > key_at(spare, 0, l):
                copy_lane(e + k - 1, l, e + k)
                k, moves[l] = k - 1, moves[l] - 1
            copy_lane(spare, l, e + k)
    for l in range(LANES):
        if moves[l] == 0:
            sort_lane(e, count, l, <double*>spare)


cdef inline void merge(const Entry* e, Py_ssize_t half, Entry* out) noexcept nogil:
    """Merge two sorted runs. The lanes take turns, so that none waits for its own last step."""
    cdef Py_ssize_t left[LANES]
    cdef Py_ssize_t k, l, a, b, right
    for l in range(LANES):
        left[l] = 0
    for k in range(2 * half):
        for l in range(LANES):
            a = left[l]
            b = half + k - a
            right = (a == half) | ((b < 2 * half) & (key_at(e, b, l) < key_at(e, a, l)))
            copy_lane(e + a + ((b - a) & -right), l, out + k)
            left[l] = a + 1 - right


cdef inline void sort(Sorter* s, const vec* x, vec unit) noexcept nogil:
    """Fill the entries with the values in order and their rows. Lanes with NaN get nonsense.

    `unit` is half the range of most values. It affects only the speed.
    """
    cdef Py_ssize_t i, count, n = s.n, half = s.run
    cdef vec centre = 0.5 * middle_of_three(x, n), scale = vset(1) / unit
    for i in range(s.length // s.run):
        count = max(0, min(s.run, n - i * s.run))
        sort_run(s, x, i * s.run, count, centre, scale)
        put_right(s.entries + i * s.run, count, s.spare)
    while half < s.length:
        for i in range(s.length // (2 * half)):
            merge(s.entries + 2 * i * half, half, s.spare + 2 * i * half)
        s.entries, s.spare = s.spare, s.entries
        half *= 2
