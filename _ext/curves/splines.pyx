# Cubic splines of each column: their basis, and their fits by least squares and at a quantile.

from bsplines cimport *
from simd cimport *
from simplex cimport *
from tiles cimport *

import numpy as np


cdef hot_loop load(Splines* s, const Block* block, Py_ssize_t j) noexcept nogil:
    load_splines(s, block, j)  # compiled once for the three callers


def bases(x, Py_ssize_t df, plan):
    """p x df x n: each column's orthonormal basis, and then zeros; its rank; and its flag."""
    cdef list owner = []
    cdef Block b = as_block(x)
    cdef Splines s = make_splines(owner, b.n, df, plan)
    arrays = np.zeros((b.p, df, b.n)), np.zeros(b.p, np.intp), np.zeros(b.p, np.uint8)
    cdef double[:, :, ::1] out = arrays[0]
    cdef Py_ssize_t[::1] rank = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef Py_ssize_t j
    with nogil:
        for j in range(b.p):
            if j % LANES == 0:
                load(&s, &b, j)
            flag[j] = s.tile.flag[j % LANES]
            if flag[j] == OK:
                rank[j] = copy_basis(&s, j % LANES, &out[j, 0, 0], b.n)
    return arrays


def explained(x, Py_ssize_t df, plan, const double[::1] y):
    """The squares of a centred y that each column's splines explain, their rank, and the flag."""
    cdef list owner = []
    cdef Block b = as_block(x)
    cdef Splines s = make_splines(owner, b.n, df, plan)
    if len(y) != b.n:
        raise ValueError("x and y differ in length")
    arrays = np.zeros(b.p), np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] out = arrays[0], ranks = arrays[1]
    cdef unsigned char[::1] flag = arrays[2]
    cdef Py_ssize_t t, i, a, l, j
    cdef vec size, total, rank
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            load(&s, &b, t * LANES)
            total = rank = vset(0)
            for i in range(b.n):
                s.tile.x[i] = vset(y[i])
            for a in range(df):
                size = take_out(s.q + a * b.n, s.tile.x, b.n)
                total, rank = total + size * size, rank + s.kept[a]
            for l in range(tile_width(&b, t * LANES)):
                j = t * LANES + l
                flag[j] = s.tile.flag[l]
                if flag[j] == OK:
                    out[j], ranks[j] = lane(total, l), lane(rank, l)
    return arrays


cdef double NUDGE = 1e-8  # of the quantile: enough to choose among fits of equal loss


cdef bint fit_quantile(
    Simplex* lp, const Splines* s, Py_ssize_t l, const double* y, const double* parted,
    double quantile, vec* nudges, vec* fit,
) noexcept nogil:
    """The mean of the lowest and the highest best fit to lane l. Returns whether they were found.

    Rows are nudged by slightly unequal amounts, as equal ones can cancel where x is evenly spaced.
    """
    cdef Py_ssize_t i, j, side, n = s.n
    cdef double low = lane(s.tile.low, l), width = lane(s.tile.high, l) - low
    cdef double* first = <double*>lp.directions
    lp.k = 1 + copy_basis(s, l, first + lp.size * LANES, lp.size * LANES)
    for i in range(n):
        first[i], (<double*>lp.residuals)[i] = 1, parted[i]
        (<double*>nudges)[i] = at(s.tile.x + i, l)[0] - low
    for i in range(lp.size):
        nudges[i] = NUDGE + vset(0.1 * NUDGE * width) / (vabs(nudges[i]) + 0.6180339887 * width)
    vzero(fit, lp.size)
    for side in range(2):
        for i in range(lp.size):
            lp.quantiles[i] = quantile + (2.0 * side - 1) * nudges[i]
        if not ((side or start(lp)) and minimize(lp)):
            return False
        for j in range(lp.k):
            for i in range(lp.size):
                fit[i] += (0.5 * y[lp.rows[j]]) * lp.directions[j * lp.size + i]
    return True


def quantile_squares(
    x, Py_ssize_t df, plan, const double[::1] y, const double[::1] parted, double quantile
):
    """The mean square of each column's fit to a quantile of y, and the flag.

    `parted` is y with its ties broken by very little. It chooses the rows that the fit meets.
    """
    cdef list owner = []
    cdef Block b = as_block(x)
    cdef Splines s = make_splines(owner, b.n, df, plan)
    cdef Simplex lp = make_simplex(owner, b.n, df + 1)
    if not b.n == len(y) == len(parted):
        raise ValueError("x and y differ in length")
    cdef vec* nudges = allocate(owner, lp.size)
    cdef vec* fit = allocate(owner, lp.size)
    arrays = np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef Py_ssize_t j
    with nogil:
        for j in range(b.p):
            if j % LANES == 0:
                load(&s, &b, j)
            flag[j] = s.tile.flag[j % LANES]
            if flag[j] != OK:
                continue
            if fit_quantile(&lp, &s, j % LANES, &y[0], &parted[0], quantile, nudges, fit):
                out[j] = sum_of(dot(fit, fit, lp.size)) / b.n
            else:
                flag[j] = UNSETTLED
                vzero(lp.directions, (df + 1) * lp.size)
                vzero(lp.residuals, lp.size)
    return arrays
