# The robust score test for clustered rows (Boos 1992).

from libc.math cimport sqrt

from products cimport *
from simd cimport *
from tiles cimport *

import numpy as np


def robust_scores(
    x, const Py_ssize_t[::1] position, const Py_ssize_t[::1] ends,
    const double[::1] w, const double[:, ::1] z, const double[:, ::1] h, Py_ssize_t k,
):
    """sum(s) / sqrt(sum(s^2)), where s sums w (x - Z H'x) over a cluster; and the flag.

    Row i of x goes to position[i], which puts the clusters one after another, up to `ends`.
    Z holds a constant.
    """
    cdef Block b = as_block(x)
    if not b.n == len(position) == len(w) == len(z) == len(h) == ends[len(ends) - 1]:
        raise ValueError("x and the null fit differ in length")
    cdef Covariates covariates = as_covariates(z, k), dual = as_covariates(h, k)
    arrays = np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef list owner = []
    cdef Tile tile
    tile.x = allocate(owner, b.n)
    cdef vec* coef = allocate(owner, k)
    cdef vec s, total, squares
    cdef Py_ssize_t t, i, c, l
    cdef double least = 1e-20 * np.mean(np.square(w))
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            load_tile(&b, t * LANES, &position[0], &tile)
            subtract_fit(covariates, dual, b.n, tile.x, coef)
            total = squares = vset(0)
            for c in range(ends.shape[0]):
                s = vset(0)
                for i in range(ends[c - 1] if c else 0, ends[c]):
                    s += tile.x[i] * w[i]
                total += s
                squares += s * s
            for l in range(tile_width(&b, t * LANES)):
                flag[t * LANES + l] = tile.flag[l]
                if tile.flag[l] == OK and lane(squares, l) > least * lane(tile.squares, l):
                    out[t * LANES + l] = lane(total, l) / sqrt(lane(squares, l))
                elif tile.flag[l] == OK:
                    flag[t * LANES + l] = REDUNDANT
    return arrays
