# Gehan's estimate of one slope in the accelerated failure time model, for each column.
#
# With e = log y - b x, U(b) sums x_k - x_i over the events i and the rows k with e_k > e_i. It
# falls in steps, so the place where it changes sign is found by bisection, with a sort each time.

from libc.math cimport sqrt

from simd cimport *
from sorting cimport *
from tiles cimport *

import numpy as np


cdef enum:
    MOST_DOUBLINGS = 200
    HALVINGS = 44


cdef struct Problem:
    const double* y       # log times, of range 1
    const double* event
    const vec* x
    vec* residual
    Sorter sorter


cdef hot_loop equation(Problem* p, vec b, vec* out) noexcept nogil:
    cdef Py_ssize_t i, n = p.sorter.n
    for i in range(n):
        p.residual[i] = p.y[i] - b * p.x[i]
    sort(&p.sorter, p.residual, 0.5 + vabs(b))
    cdef const Entry* e = p.sorter.entries
    cdef vec x, above = vset(0), total = vset(0)
    for i in range(n):
        x = vpick(<const double*>p.x, &e[n - 1 - i].row, LANES, 1)
        total += vpick(p.event, &e[n - 1 - i].row, 1, 0) * (above - x * <double>i)
        above += x
    out[0] = total


cdef inline vec root(Problem* p) noexcept nogil:
    """Of the roots, the nearest to 0."""
    cdef vec u, middle, low = vset(0), high = vset(0.25), one = vset(1)
    cdef vec noise = vset(1e-14 * p.sorter.n * p.sorter.n)
    equation(p, low, &u)
    cdef vec sign = vif_greater(u, low, one, -one)
    for _ in range(MOST_DOUBLINGS):
        equation(p, sign * high, &u)
        if not vany_greater(sign * u, noise):
            break
        low = vif_greater(sign * u, noise, high, low)
        high = vif_greater(sign * u, noise, 2.0 * high, high)
    for _ in range(HALVINGS):
        middle = 0.5 * (low + high)
        equation(p, sign * middle, &u)
        low = vif_greater(sign * u, noise, middle, low)
        high = vif_greater(sign * u, noise, high, middle)
    return sign * low + 0.0


def slopes(x, const double[::1] y, const double[::1] event, plan):
    """The slope per standard deviation of each column, and its flag."""
    cdef Block b = as_block(x)
    cdef list owner = []
    cdef Tile tile
    cdef Problem p
    p.sorter = make_sorter(owner, plan)
    if not b.n == len(y) == len(event) == p.sorter.n:
        raise ValueError("x, the response and the plan differ in length")
    p.y, p.event, p.residual = &y[0], &event[0], allocate(owner, b.n)
    p.x = tile.x = allocate(owner, b.n)
    arrays = np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef vec slope
    cdef Py_ssize_t t, l
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            load_tile(&b, t * LANES, NULL, &tile)
            slope = root(&p)
            for l in range(tile_width(&b, t * LANES)):
                flag[t * LANES + l] = tile.flag[l]
                if tile.flag[l] == OK:
                    out[t * LANES + l] = lane(slope, l) * sqrt(lane(tile.squares, l) / (b.n - 1))
    return arrays
