# Words and numbers from lines of text.

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.string cimport memcmp

import numpy as np


cdef inline bint is_space(char c) noexcept nogil:
    return c == c' ' or c'\t' <= c <= c'\r'


cdef Py_ssize_t split_at_spaces(
    const char* text, Py_ssize_t at, Py_ssize_t end, Py_ssize_t[:, ::1] spans
) noexcept:
    cdef Py_ssize_t k
    for k in range(spans.shape[0]):
        while at < end and is_space(text[at]):
            at += 1
        if at == end:
            return k
        spans[k, 0] = at
        while at < end and not is_space(text[at]):
            at += 1
        spans[k, 1] = at
    return spans.shape[0]


def words(bytes block, Py_ssize_t width, const Py_ssize_t[::1] places, list columns):
    """Add the word at each of `places` in each line to that one of `columns`.

    A line has `width` words between single tabs, or at least so many between any spaces. Returns
    the first one that has not, or None. Blank lines are skipped.
    """
    if len(columns) != places.shape[0] or not 0 <= min(places) <= max(places) < width:
        raise ValueError("places does not fit columns or width")
    cdef const char* text = block
    cdef Py_ssize_t[:, ::1] spans = np.zeros((width, 2), np.intp)
    cdef Py_ssize_t[:, ::1] before = np.full((places.shape[0], 2), -1, np.intp)
    cdef Py_ssize_t j, k, start, size, end = -1, total = len(block)
    cdef bint spaced
    cdef list column
    while end + 1 < total:
        start = end = spans[0, 0] = end + 1
        k, spaced = 0, False
        while end < total:
            if <unsigned char>text[end] <= c' ':
                if text[end] == c'\n' or text[end] == c'\r':
                    break
                if text[end] == c'\t' and k + 1 < width:
                    spans[k, 1], spans[k + 1, 0] = end, end + 1
                    k += 1
                else:
                    spaced = True
            end += 1
        spans[k, 1] = end
        if spaced or k + 1 < width or end - start == k or spans[k, 0] == total:
            k = split_at_spaces(text, start, end, spans)
            if k == 0:
                continue
            if k < width:
                return block[start:end]
        for j in range(places.shape[0]):
            column, start = columns[j], spans[places[j], 0]
            size = spans[places[j], 1] - start
            if size > 1 and size == before[j, 1] and not memcmp(text + start, text + before[j, 0], size):
                column.append(column[len(column) - 1])  # one object for a run, as of a chromosome
            else:
                column.append(PyUnicode_DecodeUTF8(text + start, size, NULL))
            before[j, 0], before[j, 1] = start, size
    return None


def hashes(names):
    found = np.empty(len(names), np.intp)
    cdef Py_ssize_t[::1] each = found
    cdef Py_ssize_t j
    for j in range(each.shape[0]):
        each[j] = hash(names[j])
    return found
