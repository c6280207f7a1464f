# Measures of dependence that start from the sorted columns of a tile. Each function returns sums,
# a row a column, and the flags. Row i of x is row position[i] of the response, where that is given.

from discordance cimport *
from short cimport *
from simd cimport *
from sorting cimport *
from spread cimport *
from tiles cimport *

import numpy as np

include "balls.pxi"
include "quadrants.pxi"
include "values.pxi"
include "windows.pxi"


cdef struct Sorted:
    Short part
    Sorter sorter
    Py_ssize_t n, p, tiles
    vec* x
    Extent extent
    double* out
    Py_ssize_t sums       # in a row of `out`
    unsigned char* flag


cdef tuple prepare(Sorted* s, list owner, x, plan, Py_ssize_t sums, lengths):
    s.part, s.sorter = as_short(owner, x), make_sorter(owner, plan)
    s.n, s.p, s.sums = s.part.n, s.part.values.p, sums
    if s.n != s.sorter.n or set(lengths) != {x.shape[0]}:
        raise ValueError("x, the response and the plan differ in length")
    s.x, s.tiles = allocate(owner, s.n), (s.p + LANES - 1) // LANES
    arrays = np.zeros((s.p, sums)), np.zeros(s.p, np.uint8)
    s.out = <double*><size_t>arrays[0].ctypes.data
    s.flag = <unsigned char*><size_t>arrays[1].ctypes.data
    return arrays


cdef hot_loop read_sorted(Sorted* s, Py_ssize_t t, const Py_ssize_t* position) noexcept nogil:
    cdef Py_ssize_t l
    copy_in_order(&s.part, t * LANES, position, s.x)
    measure(s.x, s.n, &s.extent)
    sort_in_order(&s.sorter, &s.part, s.x, half_range(s.extent.inner_low, s.extent.inner_high))
    for l in range(tile_width(&s.part.values, t * LANES)):
        s.flag[t * LANES + l] = s.extent.flag[l]


cdef inline double* sums_of(const Sorted* s, Py_ssize_t t, Py_ssize_t l) noexcept nogil:
    """Where those of a lane go; NULL if it holds no column that varies."""
    cdef Py_ssize_t j = t * LANES + l
    return s.out + j * s.sums if j < s.p and s.flag[j] == OK else NULL


cdef inline void write(const Sorted* s, Py_ssize_t t, const vec* sums) noexcept nogil:
    cdef Py_ssize_t l, a
    for l in range(LANES):
        for a in range(s.sums if sums_of(s, t, l) else 0):
            sums_of(s, t, l)[a] = lane(sums[a], l)


cdef inline void add_gaps(const Sorted* s, const double* y, vec* sums) noexcept nogil:
    """The sums of martingale_sums, from totals over the rows below each gap.

    The rows that a short column leaves out join the totals at 0.
    """
    cdef const Entry* e = s.sorter.entries
    cdef const Extent* x = &s.extent
    cdef vec scale = vset(1) / half_range(x.low, x.high), zero = vset(0), gap, a, b
    cdef vec inner = vset(1) / half_range(x.inner_low, x.inner_high)
    cdef vec residuals = zero, us = zero, rest = zero, rest_us = zero
    cdef vec plain = zero, corrected = zero
    cdef double n = s.n + s.part.rest
    cdef Py_ssize_t k
    for k in range(s.n if s.part.rows else 0):
        rest -= vpick(y, &e[k].row, 2, 0)
        rest_us -= vpick(y + 1, &e[k].row, 2, 0)
    for k in range(s.n - 1):
        residuals += vpick(y, &e[k].row, 2, 0)
        us += vpick(y + 1, &e[k].row, 2, 0)
        gap = 0.5 * e[k + 1].key - 0.5 * e[k].key
        a = residuals + vunless_greater(zero, e[k].key, rest)
        b = <double>(k + 1) + vunless_greater(zero, e[k].key, vset(s.part.rest))
        plain += gap * scale * a * a
        if 0 < k < s.n - 2:
            a = a * a - (n - 2.0 * b) * (us + vunless_greater(zero, e[k].key, rest_us))
            corrected += gap * inner * (a - b * (n - b) * (1 / (n * (n - 1))))
    sums[0], sums[1] = 2.0 * plain, 2.0 * corrected


def martingale_sums(x, const Py_ssize_t[::1] position, const double[:, ::1] y, plan):
    """The plain and the U-centred sum of A_ij B_ij, and then the Spread. The block may be Short.

    b_ij is (e_i - e_j)^2 / 2, for e of mean 0 and norm 1. A row of y holds e_i and u_i, where the
    U-centred B_ij = -e_i e_j - u_i - u_j - 1 / (n (n - 1)), and the u_i sum to 0.
    """
    cdef list owner = []
    cdef Sorted s
    cdef vec sums[9]
    cdef vec zero
    cdef Entry* e
    cdef Py_ssize_t t, k
    arrays = prepare(&s, owner, x, plan, 9, [len(position), y.size / 2])
    with nogil:
        for t in range(s.tiles):
            read_sorted(&s, t, &position[0])
            add_gaps(&s, &y[0, 0], sums)
            e, zero = s.sorter.entries, vset(0)
            for k in range(s.n):
                make_inner(&e[k].key, 1, &s.extent)
            make_inner(&zero, 1, &s.extent)
            if s.part.rows:  # apart, so that the compiler makes a loop of each case
                describe(e, s.n, &s.extent, <Spread*>(sums + 2), s.x, s.part.rest, zero)
            else:
                describe(e, s.n, &s.extent, <Spread*>(sums + 2), s.x, 0, e[s.n // 2].key)
            write(&s, t, sums)
    return arrays


def ball_sums(x, Py_ssize_t first, const uint64_t[:, ::1] sizes, plan):
    """n^6 times the Ball covariance with y and with itself, for the centres from row `first` on.

    Quarter q of sizes[j, w] is the size in y of the ball about row first + 4 w + q that has row j
    on its edge. The centres are padded to a multiple of 32, with the size n.
    """
    cdef list owner = []
    cdef Sorted s
    cdef Py_ssize_t t, l
    arrays = prepare(&s, owner, x, plan, 2, [len(sizes)])
    if sizes.shape[1] % 8 or first < 0:
        raise ValueError("the centres do not fit x")
    cdef Balls b = make_balls(owner, s.n, first, sizes)
    cdef Values v
    cdef vec sums[2]
    make_values(&v, owner, &b)
    with nogil:
        for t in range(s.tiles):
            read_sorted(&s, t, NULL)
            v.count = 0
            vzero(v.rows, MOST_VALUES)
            for l in range(LANES):
                v.few[l] = False
                if sums_of(&s, t, l):
                    find_values(&v, s.sorter.entries, s.n, l)
            vzero(sums, 2)
            if v.count:
                sum_values(&v, &b, s.x, sums)
            write(&s, t, sums)
            for l in range(LANES):
                if sums_of(&s, t, l) and not v.few[l]:
                    add_column(&b, s.x, s.sorter.entries, l, sums_of(&s, t, l))
    return arrays


def quadrant_sums(
    x, const Py_ssize_t[::1] levels, const double[::1] totals, const double[::1] weights, plan
):
    """The two sums of `walk_lane`, for the response as Quadrants holds it. weights may be None."""
    cdef list owner = []
    cdef Sorted s
    cdef Py_ssize_t t, l
    lengths = [len(levels), len(totals), len(totals if weights is None else weights)]
    arrays = prepare(&s, owner, x, plan, 2, lengths)
    cdef Quadrants y = Quadrants(&levels[0], NULL, &totals[0], make_counts(owner, np.max(levels)))
    if weights is not None:
        y.weights = &weights[0]
    with nogil:
        for t in range(s.tiles):
            read_sorted(&s, t, NULL)
            for l in range(LANES):
                if sums_of(&s, t, l):
                    add_quadrants(s.sorter.entries, s.n, l, &y, <double*>s.x, sums_of(&s, t, l))
    return arrays


def window_sums(
    x, const Py_ssize_t[::1] position, const double[::1] y, const double[::1] index,
    double bandwidth, plan,
):
    """The sum over the windows of the squared distance correlation. y is increasing."""
    cdef list owner = []
    cdef Sorted s
    cdef vec totals[LANES]
    cdef vec scale
    cdef Entry* e
    cdef Py_ssize_t t, k, l
    arrays = prepare(&s, owner, x, plan, 1, [len(position), len(y), len(index)])
    cdef Windows windows
    windows.n, windows.y, windows.index, windows.bandwidth = s.n, &y[0], &index[0], bandwidth
    windows.rows, windows.tree = <Weighted*>allocate(owner, 3 * s.n), allocate(owner, 2 * s.n + 2)
    with nogil:
        for t in range(s.tiles):
            read_sorted(&s, t, &position[0])
            e, scale = s.sorter.entries, half_range(s.extent.low, s.extent.high)
            for k in range(s.n):  # by a power of two, which keeps the gaps exact
                e[k].key = 0.5 * e[k].key / from_bits(to_bits(scale) >> 52 << 52)
            vzero(totals, LANES)
            for k in range((s.n + LANES - 1) // LANES):
                open_windows(&windows, k * LANES)
                for l in range(LANES):
                    if sums_of(&s, t, l):
                        add_windows(&windows, e, l, totals + l)
            vtranspose(totals)
            for l in range(1, LANES):
                totals[0] += totals[l]
            write(&s, t, totals)
    return arrays
