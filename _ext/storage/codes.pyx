# Columns of 0, 1, 2 and at most one other value, at two bits a row, as in PLINK's .bed.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from blocks cimport *
from simd cimport *

import numpy as np

# Numbers are compared by their bits.
ctypedef fused Bits:
    uint8_t
    uint32_t
    uint64_t

cdef enum:
    BAND = 1024  # rows of one column at a time, or columns where rows are contiguous


cdef inline uint8_t encode(Bits x, Bits one, Bits two, Bits* some, Bits* every) noexcept nogil:
    """Code 3 is any other value. `some` and `every` gather the bits that are set in those."""
    cdef Bits other = -<Bits>((x != 0) & (x != one) & (x != two))
    some[0] |= x & other
    every[0] &= x | ~other
    return <uint8_t>(x == one) | <uint8_t>(x == two) << 1 | <uint8_t>(other & 3)


cdef inline bint differ(Bits some, Bits every) noexcept nogil:
    return (some != 0) & (some != every)


cdef inline void pack_column(
    const Bits* x, Py_ssize_t n, Py_ssize_t step, Bits one, Bits two, Bits* found, uint8_t* out
) noexcept nogil:
    cdef Py_ssize_t i, first = 0, rows = WORD if sizeof(Bits) > 1 else BAND  # for an early no
    cdef Bits some = 0, every = ~some
    cdef uint32_t quads[BAND]
    cdef uint8_t* codes = <uint8_t*>quads
    cdef uint32_t four
    while first < n and not differ(some, every):
        rows = min(rows, n - first)
        quads[rows // 4] = 0
        for i in range((rows * sizeof(Bits) + 63) // 64):
            prefetch(<const char*>(x + first * step) + 64 * i + 2048)
        for i in range(rows):
            codes[i] = encode(x[(first + i) * step], one, two, &some, &every)
        for i in range((rows + 3) // 4):
            four = quads[i] if FIRST_LOWEST else <uint32_t>load_word(quads + i, 4)
            out[first // 4 + i] = <uint8_t>(four | four >> 6 | four >> 12 | four >> 18)
        first, rows = first + rows, BAND
    found[0], found[1] = some, every


cdef inline void pack_band(
    const Bits* x, Py_ssize_t n, Py_ssize_t step, Py_ssize_t width, Bits one, Bits two, Bits* found,
    uint64_t* out, Py_ssize_t words,
) noexcept nogil:
    """Neighbouring columns whose rows are contiguous."""
    cdef Bits some[BAND]
    cdef Bits every[BAND]
    cdef uint8_t quarters[8][BAND]
    cdef uint8_t joined[BAND][8]
    cdef Py_ssize_t w, i, j, g, failed = 0
    cdef const Bits* rows[4]
    cdef Bits a, b
    for j in range(width):
        some[j], every[j] = 0, ~<Bits>0
    for w in range(words):
        for g in range(8):
            for i in range(4):  # the last row fills its word
                rows[i] = x + min(w * WORD + 4 * g + i, n - 1) * step
                for j in range((width * sizeof(Bits) + 63) // 64):
                    prefetch(<const char*>(rows[i] + 8 * step) + 64 * j)
            for j in range(width):
                a, b = some[j], every[j]
                quarters[g][j] = (
                    encode(rows[0][j], one, two, &a, &b) | encode(rows[1][j], one, two, &a, &b) << 2
                    | encode(rows[2][j], one, two, &a, &b) << 4
                    | encode(rows[3][j], one, two, &a, &b) << 6
                )
                some[j], every[j] = a, b
        for j in range(width):
            for g in range(8):
                joined[j][g] = quarters[g][j]
        for j in range(width):
            memcpy(out + j * words + w, joined[j], 8)
        for j in range(width if w == 0 else 0):
            failed += differ(some[j], every[j])
        if failed == width:
            break
    for j in range(width):
        found[2 * j], found[2 * j + 1] = some[j], every[j]


def pack(const Bits[:, :] x, Bits one, Bits two):
    """The codes, a row a column; the bits of each one's other value; and whether it has just one."""
    cdef Py_ssize_t j, n = x.shape[0], p = x.shape[1], words = (n + WORD - 1) // WORD
    cdef Py_ssize_t step = x.strides[0] // <Py_ssize_t>sizeof(Bits)
    bits, others = np.empty((p, 8 * words), np.uint8), np.empty((p, 2), f"u{sizeof(Bits)}")
    cdef uint8_t[:, ::1] out = bits
    cdef Bits[:, ::1] found = others
    with nogil:
        if x.strides[1] == sizeof(Bits) and step != 1:
            for j in range((p + BAND - 1) // BAND):
                pack_band(
                    &x[0, j * BAND], n, step, min(<Py_ssize_t>BAND, p - j * BAND), one, two,
                    &found[j * BAND, 0], <uint64_t*>&out[j * BAND, 0], words,
                )
        elif step == 1:
            for j in range(p):
                pack_column(&x[0, j], n, 1, one, two, &found[j, 0], &out[j, 0])
        else:
            for j in range(p):
                pack_column(&x[0, j], n, step, one, two, &found[j, 0], &out[j, 0])
    return bits, others[:, 0].copy(), (others[:, 0] == 0) | (others[:, 0] == others[:, 1])


def unpack(x):
    """As float64, a row a column."""
    cdef Block b = as_block(x)
    array = np.empty((b.p, b.n))
    cdef double[:, ::1] out = array
    cdef const uint8_t* bits
    cdef const double* values
    cdef Py_ssize_t i, j, u
    with nogil:
        for j in range(b.p):
            bits, values = <const uint8_t*>(b.data + j * b.column_step), b.values + 4 * j
            for i in range(b.n // 4):
                for u in range(4):
                    out[j, 4 * i + u] = values[bits[i] >> 2 * u & 3]
            for i in range(b.n - b.n % 4, b.n):
                out[j, i] = values[bits[i // 4] >> 2 * (i % 4) & 3]
    return array


def take_rows(x, const Py_ssize_t[::1] rows):
    """The codes of these rows, which must exist."""
    cdef Block b = as_block(x)
    cdef Py_ssize_t t, w, i, l, m = len(rows), words = (m + WORD - 1) // WORD, size = (b.n + 3) // 4
    array = np.empty((b.p, words), np.uint64)
    cdef uint64_t[:, ::1] out = array
    cdef list owner = []
    cdef vbits* source = <vbits*>allocate(owner, (size + 7) // 8)
    cdef vbits word
    cdef uint64_t each[LANES]
    cdef Reader reader
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            open_tile(&reader, &b, t * LANES, LANES)
            for w in range((size + 7) // 8):
                source[w] = vload_words(reader.starts, 8 * w, size - 8 * w)
            for w in range(words):
                word = to_bits(vset(0))
                for i in range(min(m, (w + 1) * WORD) - 1, w * WORD - 1, -1):
                    word = word << 2 | source[rows[i] >> 5] >> 2 * (rows[i] & 31) & 3
                memcpy(each, &word, sizeof(word))
                for l in range(tile_width(&b, t * LANES)):
                    out[t * LANES + l, w] = each[l]
    return array.astype("<u8", copy=False).view(np.uint8)


def count(x, const Py_ssize_t[::1] starts, const Py_ssize_t[::1] words, const uint64_t[::1] masks):
    """For each column and set of rows the values 0, 1, 2 and any other, or 0; and their counts.

    Set s has the rows whose lower bit is in masks[e] of word words[e], for e from starts[s] on.
    """
    cdef Block b = as_block(x)
    cdef Py_ssize_t j, s, e, c, sets = len(starts) - 1, size = (b.n + 3) // 4
    arrays = np.empty((b.p, sets, 4)), np.zeros((b.p, sets, 4))
    cdef double[:, :, ::1] values = arrays[0], out = arrays[1]
    cdef Py_ssize_t[::1] sizes = np.zeros(sets, np.intp)
    cdef Py_ssize_t place[4]
    cdef Py_ssize_t low, high, both
    cdef uint64_t word
    cdef double value, other = 0
    cdef const char* bits
    with nogil:
        for s in range(sets):
            for e in range(starts[s], starts[s + 1]):
                sizes[s] += count_ones(masks[e])
        for j in range(b.p):
            bits = b.data + j * b.column_step
            for c in range(4):
                value = b.values[4 * j + c]
                place[c] = 0 if value == 0 else 1 if value == 1 else 2 if value == 2 else 3
                other = value if place[c] == 3 else other
            for s in range(sets):
                low = high = both = 0
                for e in range(starts[s], starts[s + 1]):
                    word = load_word(bits + 8 * words[e], size - 8 * words[e])
                    low += count_ones(word & masks[e])
                    high += count_ones(word >> 1 & masks[e])
                    both += count_ones(word & word >> 1 & masks[e])
                out[j, s, place[0]] += sizes[s] - low - high + both
                out[j, s, place[1]] += low - both
                out[j, s, place[2]] += high - both
                out[j, s, place[3]] += both
                for c in range(4):
                    values[j, s, c] = c if c < 3 else other if out[j, s, 3] else 0
    return arrays
