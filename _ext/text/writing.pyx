# Rows of delimited text, from columns of floats and of objects.

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.object cimport PyObject
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.string cimport memcpy

from shortest cimport LONGEST, SPILL, Tables, fill_tables, write_shortest

import numpy as np


cdef extern from *:
    """
    #ifdef _MSC_VER
    #define fetch_soon(place) ((void)0)
    #else
    #define fetch_soon(place) __builtin_prefetch(place)
    #endif
    """
    void fetch_soon(const void* place) noexcept nogil


cdef Tables tables
cdef bint filled = False


cdef struct Text:
    const char* start
    Py_ssize_t size


cdef struct Column:
    const double* numbers  # or NULL
    Text* texts


cdef Py_ssize_t find_texts(
    column, const Py_ssize_t[::1] order, Text* texts, const unsigned char[::1] odd, spell, list kept
) except -1:
    """Returns their bytes in all. The texts live as long as the column and `kept`."""
    if not column.flags.c_contiguous:
        raise ValueError("a column is not contiguous")
    cdef PyObject** cells = <PyObject**><size_t>column.__array_interface__["data"][0]
    cdef Py_ssize_t i, k, n = order.shape[0], total = 0
    cdef unsigned char plain
    for i in range(n):
        fetch_soon(cells + order[min(i + 64, n - 1)])
        fetch_soon(cells[order[min(i + 16, n - 1)]])
        fetch_soon(<char*>cells[order[min(i + 16, n - 1)]] + 56)  # about where a short text ends
        if i and cells[order[i]] == cells[order[i - 1]]:
            texts[i] = texts[i - 1]
        else:
            value = <object>cells[order[i]]
            plain = type(value) is str
            if plain:
                texts[i].start = PyUnicode_AsUTF8AndSize(value, &texts[i].size)
                plain = not odd[<unsigned char>texts[i].start[0]] & 2
                for k in range(texts[i].size):
                    plain &= ~odd[<unsigned char>texts[i].start[k]]
            if not plain:
                text = "" if value is None else str(value) if type(value) is int else spell(value)
                kept.append(text)
                texts[i].start = PyUnicode_AsUTF8AndSize(text, &texts[i].size)
        total += texts[i].size
    return total


cdef char* write_repr(char* out, double value) except NULL with gil:
    cdef bytes text = repr(value).encode()
    memcpy(out, <const char*>text, len(text))
    return out + len(text)


cdef char* write_rows(
    char* out, const Column* columns, Py_ssize_t p, const Py_ssize_t[::1] order, char delimiter
) except NULL nogil:
    cdef Py_ssize_t i, j, n = order.shape[0]
    cdef char* end
    cdef double value
    for i in range(n):
        for j in range(p):
            if columns[j].numbers == NULL:
                memcpy(out, columns[j].texts[i].start, columns[j].texts[i].size)
                out += columns[j].texts[i].size
            else:
                fetch_soon(columns[j].numbers + order[min(i + 6, n - 1)])
                value = columns[j].numbers[order[i]]
                if value == value:
                    end = write_shortest(out, value, &tables)
                    out = end if end != NULL else write_repr(out, value)
            out[0] = delimiter
            out += 1
        (out - 1)[0] = c'\n'
    return out


def rows(list columns, order, list spellers, char delimiter, bytes within, bytes leading):
    """UTF-8 with a line for each row in `order`. A float is as its repr, and NaN is an empty cell.

    Each column is a contiguous array of float64 or of objects. Its speller gives the text of any
    object but None, an int or a plain str, which has no byte of `within` and starts with none
    of `leading`.
    """
    global filled
    cdef Py_ssize_t j, p = len(columns), n = len(order), room = SPILL + n * p
    if not 0 <= order.min() <= order.max() < min([len(column) for column in columns]):
        raise IndexError("order is out of range")
    if not filled:
        fill_tables(&tables)
        filled = True
    odd, kept = np.zeros(256, np.uint8), []
    odd[list(within)] = 1
    odd[list(leading)] |= 2
    cdef const Py_ssize_t[::1] places = order
    cdef const double[::1] numbers
    cdef unsigned char[::1] out
    cdef char* end
    cdef Column* found = <Column*>PyMem_Malloc(p * (sizeof(Column) + n * sizeof(Text)))
    if found == NULL:
        raise MemoryError
    try:
        for j in range(p):
            found[j] = Column(NULL, <Text*>(found + p) + j * n)
            if columns[j].dtype == object:
                room += find_texts(columns[j], places, found[j].texts, odd, spellers[j], kept)
            else:
                numbers = columns[j]
                found[j].numbers, room = &numbers[0], room + n * LONGEST
        out = array = np.empty(room, np.uint8)
        with nogil:
            end = write_rows(<char*>&out[0], found, p, places, delimiter)
    finally:
        PyMem_Free(found)
    return array[: end - <char*>&out[0]].data
