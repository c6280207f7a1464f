# Columns that are centred and of norm 1, for the methods that multiply them with each other.

from cython cimport floating
from libc.math cimport sqrt

from simd cimport *
from tiles cimport *

import numpy as np


cdef inline void store_tile(
    const Tile* tile, Py_ssize_t n, vec factor, Py_ssize_t width, floating* out
) noexcept nogil:
    cdef Py_ssize_t i = 0, r, l
    cdef vec rows[LANES]
    while i + LANES <= n:
        for r in range(LANES):
            rows[r] = (tile.x[i + r] - tile.mean) * factor
        vtranspose(rows)
        for l in range(width):
            for r in range(LANES):
                out[l * n + i + r] = <floating>lane(rows[l], r)
        i += LANES
    for r in range(i, n):
        for l in range(width):
            out[l * n + r] = <floating>lane((tile.x[r] - tile.mean) * factor, l)


def standardize(x, bint single=False):
    """The columns, a row each and in float32 if `single`; their means, norms and flags.

    A constant column becomes 0, and has the norm 0.
    """
    cdef Block b = as_block(x)
    columns = np.empty((b.p, b.n), np.float32 if single else np.float64)
    arrays = columns, np.zeros(b.p), np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef unsigned char[:, ::1] out = columns.view(np.uint8)
    cdef double[::1] mean = arrays[1], norm = arrays[2]
    cdef unsigned char[::1] flag = arrays[3]
    cdef list owner = []
    cdef Tile tile
    tile.x = allocate(owner, b.n)
    cdef Py_ssize_t t, j, l
    cdef vec factor
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            j = t * LANES
            load_tile(&b, j, NULL, &tile)
            factor = vwhere_greater(tile.squares, vset(0), vset(1) / vsqrt(tile.squares))
            if single:
                store_tile(&tile, b.n, factor, tile_width(&b, j), <float*>&out[j, 0])
            else:
                store_tile(&tile, b.n, factor, tile_width(&b, j), <double*>&out[j, 0])
            for l in range(tile_width(&b, j)):
                flag[j + l] = tile.flag[l]
                mean[j + l] = 2 * lane(tile.shift + tile.mean / tile.scale, l)
                if tile.flag[l] == OK:
                    norm[j + l] = 2 * sqrt(lane(tile.squares, l)) / lane(tile.scale, l)
    return arrays
