# The statistic of Zhu et al. (2011): running sums of a column in the order of y.

from simd cimport *
from tiles cimport *

import numpy as np


def omega(
    x, const Py_ssize_t[::1] position, const double[::1] weight,
    const double[::1] above,
):
    """The sum over k of above[k] (sum over i <= k of x_i weight[i])^2, and the flag.

    x is centred and of norm 1, and its row i goes to position[i].
    """
    cdef Block b = as_block(x)
    if not b.n == len(position) == len(weight) == len(above):
        raise ValueError("x and the response differ in length")
    arrays = np.zeros(b.p), np.zeros(b.p, np.uint8)
    cdef double[::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef list owner = []
    cdef Tile tile
    tile.x = allocate(owner, b.n)
    cdef vec running, total
    cdef Py_ssize_t t, i, l
    with nogil:
        for t in range((b.p + LANES - 1) // LANES):
            load_tile(&b, t * LANES, &position[0], &tile)
            running = total = vset(0)
            for i in range(b.n):
                running += (tile.x[i] - tile.mean) * weight[i]
                total += running * running * above[i]
            for l in range(tile_width(&b, t * LANES)):
                flag[t * LANES + l] = tile.flag[l]
                if tile.flag[l] == OK:
                    out[t * LANES + l] = lane(total, l) / lane(tile.squares, l)
    return arrays
