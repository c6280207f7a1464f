# Correlations within a window that moves along an index, in O(n) a column.
#
# Epanechnikov's weights are a quadratic in the index, so nine running sums give those of any
# window. Neighbouring windows share an anchor, a row near their centres. The sums run outwards
# from it and are of differences from it. So nothing is ever taken off a sum, an outlier harms only
# its own windows, and a constant window gives exactly 0.

from simd cimport *
from tiles cimport *

import numpy as np


cdef struct Windows:
    Py_ssize_t n
    const double* u            # the index, in increasing order
    const double* y
    const Py_ssize_t* starts   # of each row's window
    const Py_ssize_t* ends
    double bandwidth


cdef struct Sums:
    vec x, xx, xy


cdef inline void add_row(Sums* powers, vec x, double y, double v) noexcept nogil:
    cdef vec xx = x * x, xy = x * y
    cdef double factor = 1
    cdef int k
    for k in range(3):
        powers[k].x += factor * x
        powers[k].xx += factor * xx
        powers[k].xy += factor * xy
        factor *= v


cdef inline void add_window(const Sums* powers, double c, Sums* out) noexcept nogil:
    """With the weights 1 - (v - c)^2."""
    out.x += (1 - c * c) * powers[0].x + (2 * c) * powers[1].x - powers[2].x
    out.xx += (1 - c * c) * powers[0].xx + (2 * c) * powers[1].xx - powers[2].xx
    out.xy += (1 - c * c) * powers[0].xy + (2 * c) * powers[1].xy - powers[2].xy


cdef hot_loop weighted_sums(const Windows* w, const vec* x, bint centre, Sums* out) noexcept nogil:
    """Over each row's window, about the anchor's y and, with `centre`, about its x."""
    cdef Py_ssize_t first = 0, anchor, end, i, k
    cdef const double* u = w.u
    cdef double per = 1 / w.bandwidth
    cdef Sums powers[3]
    cdef vec origin
    vzero(<vec*>out, 3 * w.n)
    while first < w.n:
        anchor = first
        while anchor + 1 < w.n and (u[anchor + 1] - u[first]) * per < 0.5:
            anchor += 1
        end = anchor + 1
        while end < w.n and (u[end] - u[anchor]) * per < 0.5:
            end += 1
        origin, k = x[anchor] if centre else vset(0), anchor
        vzero(<vec*>powers, 9)
        for i in range(end - 1, first - 1, -1):
            while k > w.starts[i]:
                k -= 1
                add_row(powers, x[k] - origin, w.y[k] - w.y[anchor], (u[k] - u[anchor]) * per)
            add_window(powers, (u[i] - u[anchor]) * per, out + i)
        k = anchor
        vzero(<vec*>powers, 9)
        for i in range(first, end):
            while k < w.ends[i]:
                add_row(powers, x[k] - origin, w.y[k] - w.y[anchor], (u[k] - u[anchor]) * per)
                k += 1
            add_window(powers, (u[i] - u[anchor]) * per, out + i)
        first = end


def squared_correlations(
    x, const Py_ssize_t[::1] position, const double[::1] u, const double[::1] y,
    const Py_ssize_t[::1] starts, const Py_ssize_t[::1] ends, double bandwidth,
):
    """Their mean over the windows of all rows, and the flag. Row i of x goes to position[i]."""
    cdef Block b = as_block(x)
    if not b.n == len(position) == len(u) == len(y) == len(starts) == len(ends):
        raise ValueError("x and the windows differ in length")
    cdef Windows w = Windows(b.n, &u[0], &y[0], &starts[0], &ends[0], bandwidth)
    arrays = np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef double[:, ::1] of_y = np.empty((b.n, 3))  # 1 / the weight, the mean, and 1 / the squares
    cdef list owner = []
    cdef Tile tile
    tile.x = allocate(owner, b.n)
    cdef Sums* sums = <Sums*>allocate(owner, 3 * b.n)
    cdef vec total, cross, squares
    cdef double spread
    cdef Py_ssize_t t, i, l
    with nogil:
        for i in range(b.n):
            tile.x[i] = vset(1)
        weighted_sums(&w, tile.x, False, sums)
        for i in range(b.n):
            of_y[i, 0], tile.x[i] = 1 / lane(sums[i].x, 0), vset(y[i])
        weighted_sums(&w, tile.x, True, sums)
        for i in range(b.n):
            of_y[i, 1] = lane(sums[i].x, 0) * of_y[i, 0]
            spread = lane(sums[i].xx, 0) - lane(sums[i].x, 0) * of_y[i, 1]
            of_y[i, 2] = 1 / spread if spread > 1e-290 else 0

        for t in range((b.p + LANES - 1) // LANES):
            load_tile(&b, t * LANES, &position[0], &tile)
            weighted_sums(&w, tile.x, True, sums)
            total = vset(0)
            for i in range(b.n):
                cross = sums[i].xy - sums[i].x * of_y[i, 1]
                squares = sums[i].xx - sums[i].x * sums[i].x * of_y[i, 0]
                cross = vmin(cross * of_y[i, 2] * cross / squares, vset(1))
                total += vwhere_greater(squares, vset(1e-290), cross)
            for l in range(tile_width(&b, t * LANES)):
                flag[t * LANES + l] = tile.flag[l]
                if tile.flag[l] == OK:
                    out[t * LANES + l] = lane(total, l) / b.n
    return arrays
