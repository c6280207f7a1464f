# Other forms of a sparse block, made from its stored values alone. No line has a place twice.

from libc.stdint cimport int32_t, uint8_t, uint64_t

from nonzeros cimport *
from simd cimport count_ones, prefetch_near

import numpy as np


cdef inline void count_wanted(
    Stored s, Py_ssize_t first, Py_ssize_t last, const uint8_t* wanted, const Py_ssize_t* numbers,
    Py_ssize_t* counts, Py_ssize_t* spans,
) noexcept nogil:
    """`spans` gets, for each row, the entries from the first to the last that is wanted."""
    cdef Py_ssize_t i, e, u, j, stop, low, high
    cdef double before = 0, through = 0
    cdef uint8_t found
    for i in range(s.lines):
        e, stop = first_from(&s, i, first, &before), first_from(&s, i, last, &through)
        low, high = stop, 0
        while e < stop:
            found = e + 8 > stop
            for u in range(0 if found else 8):
                found |= wanted[place_at(&s, e + u) - first]
            for u in range(e, min(e + 8, stop) if found else e):
                j = place_at(&s, u) - first
                if wanted[j]:
                    counts[numbers[j]] += 1
                    low, high = min(low, u), u + 1
            e += 8
        spans[2 * i], spans[2 * i + 1] = low, high


def by_columns(x, const Py_ssize_t[::1] numbers, Py_ssize_t p):
    """The values, rows and starts of p columns of RowNonzeros.

    `numbers` has, for each column of x, its place among those, or p if it is not wanted.
    """
    cdef Stored s = as_stored(x)
    cdef Py_ssize_t i, e, j, first = x.first, last = first + x.shape[1]
    if len(numbers) != last - first or not p:
        raise ValueError("each column needs a number")
    cdef const uint8_t[::1] wanted = np.less(numbers, p).view(np.uint8)
    cdef Py_ssize_t[:, ::1] spans = np.empty((s.lines, 2), np.intp)
    ends = np.zeros(p + 2, np.intp)
    cdef Py_ssize_t[::1] following = ends
    with nogil:
        if s.wide:
            count_wanted(s, first, last, &wanted[0], &numbers[0], &following[2], &spans[0, 0])
        else:
            count_wanted(
                as_usual(s, 0), first, last, &wanted[0], &numbers[0], &following[2], &spans[0, 0]
            )
    np.cumsum(ends, out=ends)
    arrays = np.empty(ends[p + 1]), np.empty(ends[p + 1], np.int32), ends[: p + 1]
    cdef double[::1] values = arrays[0]
    cdef int32_t[::1] rows = arrays[1]
    with nogil:
        for i in range(s.lines):
            e = spans[min(i + 8, s.lines - 1), 0]
            prefetch_near(<const char*>s.places + (e << 2 + s.wide))
            prefetch_near(<const char*>s.values + (e << 2 + (s.kind % 3 == 0)))
            for e in range(spans[i, 0], spans[i, 1]):
                j = numbers[place_at(&s, e) - first]
                if j < p:
                    values[following[j + 1]], rows[following[j + 1]] = value_at(&s, e), <int32_t>i
                    following[j + 1] += 1
    return arrays


def take_rows(x, const Py_ssize_t[::1] numbers):
    """The values, rows and starts. `numbers` has the new place of each row, or -1."""
    cdef Stored s = as_stored(x)
    cdef Py_ssize_t j, e, kept = 0, size = s.starts[s.lines] - s.starts[0] + 1
    arrays = np.empty(size), np.empty(size, np.intp), np.zeros(s.lines + 1, np.intp)
    cdef double[::1] values = arrays[0]
    cdef Py_ssize_t[::1] rows = arrays[1], starts = arrays[2]
    with nogil:
        for j in range(s.lines):
            for e in range(s.starts[j], s.starts[j + 1]):
                values[kept], rows[kept] = value_at(&s, e), numbers[place_at(&s, e)]
                kept += rows[kept] >= 0
            starts[j + 1] = kept
    return arrays[0][:kept], arrays[1][:kept], arrays[2]


def unpack(x):
    """As float64, a row a column."""
    cdef Stored s = as_stored(x)
    array = np.zeros((s.lines, x.shape[0]))
    cdef double[:, ::1] out = array
    cdef Py_ssize_t j, e
    with nogil:
        for j in range(s.lines):
            for e in range(s.starts[j], s.starts[j + 1]):
                out[j, place_at(&s, e)] = value_at(&s, e)
    return array


def densities(x, const int32_t[::1] sets, const double[::1] sizes, double spare):
    """For each column, the largest share of a set of rows that it stores, but for `spare` rows."""
    cdef Stored s = as_stored(x)
    array = np.zeros(s.lines)
    cdef double[::1] out = array
    cdef Py_ssize_t[::1] counts = np.zeros(len(sizes), np.intp)
    cdef Py_ssize_t j, e
    with nogil:
        for j in range(s.lines):
            for e in range(s.starts[j], s.starts[j + 1]):
                counts[sets[place_at(&s, e)]] += 1
            for e in range(counts.shape[0]):
                out[j], counts[e] = max(out[j], (counts[e] - spare) / sizes[e]), 0
    return array


def merge(
    x, const Py_ssize_t[::1] columns, const int32_t[::1] sets, const double[::1] sizes,
    const Py_ssize_t[::1] firsts,
):
    """The values and their counts, a row a column.

    Set s has the slots from firsts[s] on: one for its zeros, and enough for its stored values.
    """
    cdef Stored s = as_stored(x)
    cdef Py_ssize_t j, e, c, slot, count = len(sizes)
    arrays = np.zeros((len(columns), firsts[count])), np.zeros((len(columns), firsts[count]))
    cdef double[:, ::1] values = arrays[0], counts = arrays[1]
    cdef Py_ssize_t[::1] last = np.empty(count, np.intp)
    with nogil:
        for j in range(columns.shape[0]):
            for c in range(count):
                last[c] = firsts[c]
            for e in range(s.starts[columns[j]], s.starts[columns[j] + 1]):
                c = sets[place_at(&s, e)]
                last[c] = slot = last[c] + 1
                values[j, slot], counts[j, slot] = value_at(&s, e), 1
            for c in range(count):
                counts[j, firsts[c]] = sizes[c] - (last[c] - firsts[c])
    return arrays


def shorten(x, const Py_ssize_t[::1] columns, const Py_ssize_t[::1] position, Py_ssize_t size):
    """The stored values, and the first zeros up to `size` in all; and their places.

    Row i has the place position[i], and each column comes in that order, as a row of the arrays.
    """
    cdef Stored s = as_stored(x)
    cdef Py_ssize_t j, e, i, w, k, spare, n = len(position)
    arrays = np.empty((len(columns), size)), np.empty((len(columns), size))
    cdef double[:, ::1] values = arrays[0], places = arrays[1]
    cdef double[::1] whole = np.empty(n)
    cdef uint64_t[::1] marks = np.zeros((n + 63) // 64, np.uint64)
    cdef uint64_t word, one = 1
    if size > n or np.diff(x.starts)[columns].max(initial=0) > size:
        raise ValueError("the columns do not fit the size")
    with nogil:
        for j in range(columns.shape[0]):
            for e in range(s.starts[columns[j]], s.starts[columns[j] + 1]):
                i = position[place_at(&s, e)]
                whole[i] = value_at(&s, e)
                marks[i >> 6] |= one << (i & 63)
            i, k, spare = 0, 0, size - (s.starts[columns[j] + 1] - s.starts[columns[j]])
            while spare:
                word = marks[i >> 6] >> (i & 63) & 1
                marks[i >> 6] ^= word << (i & 63)
                values[j, k], places[j, k] = whole[i] if word else 0, i
                i, k, spare = i + 1, k + 1, spare - (1 - word)
            for w in range(marks.shape[0]):
                word, marks[w] = marks[w], 0
                while word:
                    e = 64 * w + count_ones(~word & (word - 1))
                    values[j, k], places[j, k], k, word = whole[e], e, k + 1, word & (word - 1)
    return arrays
