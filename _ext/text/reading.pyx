# Words and numbers from lines of text.

from cpython.unicode cimport (
    PyUnicode_AsUTF8AndSize, PyUnicode_DATA, PyUnicode_DecodeUTF8, PyUnicode_FindChar,
    PyUnicode_KIND, PyUnicode_New,
)
from libc.math cimport NAN
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

from decimals cimport read_decimal

import numpy as np


cdef extern from "Python.h":
    Py_UCS4 PyUnicode_MAX_CHAR_VALUE(object text)


cdef enum:
    JOINT = 31  # between the cells of a row, as in pyscreen/io/_text.py
    STRIDE = 64

POSTED = STRIDE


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
            if 1 < size == before[j, 1] and not memcmp(text + start, text + before[j, 0], size):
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


def lines(str text):
    """Each with its line feed; then the rest, which may be empty."""
    cdef Py_ssize_t end, start = 0, size = len(text)
    found = []
    while (end := PyUnicode_FindChar(text, 10, start, size, 1)) >= 0:
        found.append(text[start : end + 1])
        start = end + 1
    found.append(text[start:])
    return found


def joined(str line, str delimiter):
    """With JOINT for each delimiter. Python's own `replace` is slow if there are many."""
    cdef Py_UCS4 old = delimiter
    if PyUnicode_KIND(line) != 1 or old > 127 or len(line) < 2:
        return line.replace(delimiter, chr(JOINT))
    cdef Py_ssize_t k, size = len(line)
    found = PyUnicode_New(size, PyUnicode_MAX_CHAR_VALUE(line))
    cdef const unsigned char* source = <unsigned char*>PyUnicode_DATA(line)
    cdef unsigned char* target = <unsigned char*>PyUnicode_DATA(found)
    for k in range(size):
        target[k] = <unsigned char>JOINT if source[k] == <unsigned char>old else source[k]
    return found


def width(str row):
    """The number of its cells."""
    cdef Py_ssize_t k, start, size, total = 1
    cdef const char* text = PyUnicode_AsUTF8AndSize(row, &size)
    cdef unsigned char some  # which lets a vector count many bytes at once
    for start in range(0, size, 240):
        some = 0
        for k in range(start, min(start + 240, size)):
            some += text[k] == JOINT
        total += some
    return total


def numbers(list rows, char mark, double[:, ::1] values, Py_ssize_t[:, ::1] posts):
    """Fill `values` with the plain numbers in the rows, and NaN for their empty cells.

    Returns the other cells: their places in `values`, their offsets, and their bytes. `posts` gets
    the offset in its row of every POSTED-th cell.
    """
    cdef Py_ssize_t i, j, n = values.shape[0], p = values.shape[1], total = 0, count = 0
    if len(rows) != n or posts.shape[0] != n or posts.shape[1] * STRIDE < p:
        raise ValueError("rows, values and posts differ in size")
    cdef size_t[::1] starts = np.empty(n, np.uintp)
    cdef Py_ssize_t[::1] sizes = np.empty(n, np.intp)
    for i in range(n):
        starts[i] = <size_t>PyUnicode_AsUTF8AndSize(rows[i], &sizes[i])
        total += sizes[i]
    found = np.empty(n * p, np.intp), np.empty(n * p + 1, np.int64), np.empty(total + 1, np.uint8)
    cdef Py_ssize_t[::1] places = found[0]
    cdef int64_t[::1] offsets = found[1]
    cdef unsigned char[::1] data = found[2]
    cdef const char* at
    cdef const char* cell
    cdef const char* end
    cdef double* row
    offsets[0] = total = 0
    with nogil:
        for i in range(n):
            at, row = <const char*>starts[i], &values[i, 0]
            end = at + sizes[i]  # where Python keeps a 0
            for j in range(p):
                if at > end:
                    break
                if j % STRIDE == 0:
                    posts[i, j // STRIDE] = at - <const char*>starts[i]
                cell = at
                if not (read_decimal(&at, mark, row + j) and (at[0] == JOINT or at == end)):
                    at, row[j] = cell_end(at, end), NAN
                    if at > cell:
                        memcpy(&data[total], cell, at - cell)
                        total += at - cell
                        places[count], offsets[count + 1] = i * p + j, total
                        count += 1
                at += 1
            else:
                if at > end:
                    continue
            raise ValueError("the rows differ in their numbers of cells")
    return found[0][:count], found[1][: count + 1], found[2][:total]


cdef inline const char* cell_end(const char* at, const char* end) noexcept nogil:
    while at < end and at[0] != JOINT:
        at += 1
    return at


def cells(
    list rows, const Py_ssize_t[:, ::1] posts, const Py_ssize_t[:] down, const Py_ssize_t[:] across
):
    """Those at these places, without the spaces around them. `posts` is from `numbers`."""
    cdef Py_ssize_t i, j, k, size
    cdef const char* at
    cdef const char* end
    if down.shape[0] != across.shape[0] or len(rows) != posts.shape[0]:
        raise ValueError("the arguments differ in size")
    found = []
    for k in range(down.shape[0]):
        i, j = down[k], across[k]
        if not (0 <= i < posts.shape[0] and 0 <= j < posts.shape[1] * STRIDE):
            raise IndexError("there is no such cell")
        at = PyUnicode_AsUTF8AndSize(rows[i], &size)
        at, end = at + posts[i, j // STRIDE], at + size
        for _ in range(j % STRIDE):
            at = min(cell_end(at, end) + 1, end)
        found.append(PyUnicode_DecodeUTF8(at, cell_end(at, end) - at, NULL).strip())
    return found
