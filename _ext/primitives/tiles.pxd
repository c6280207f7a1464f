# A tile is LANES columns side by side: one vector a row, one column a lane. Every column meets
# the same operations in the same order, so its result depends neither on its neighbours nor on
# the layout of the block.

from libc.math cimport INFINITY, isfinite

from blocks cimport *
from simd cimport *


# The values of pyscreen._scores.base.Flag.
cdef enum:
    OK = 0
    CONSTANT = 1
    REDUNDANT = 2
    SEPARATED = 3
    NOT_FINITE = 4
    ALIASED = 6
    UNSETTLED = 7  # for the caller, who finds the column's answer in another way


cdef struct Tile:
    vec* x        # the columns, shifted and scaled into [-1, 1]
    vec shift     # x is (column / 2 - shift) * scale
    vec scale
    vec low, high
    vec mean      # of x
    vec squares   # sum of (x - mean)^2
    unsigned char flag[LANES]


cdef inline void copy_tile(
    const Block* b, Py_ssize_t j, const Py_ssize_t* position, vec* x
) noexcept nogil:
    """Copy row i of the tile at column j to x[position[i]], or to x[i] if position is NULL."""
    cdef Reader reader
    open_tile(&reader, b, j, LANES)
    read_all(&reader, position, x)


cdef inline vec half_range(vec low, vec high) noexcept nogil:
    """Halves, because the range itself can overflow."""
    return vmax(0.5 * high - 0.5 * low, vset(1e-300))


cdef inline vec middle_of_three(const vec* x, Py_ssize_t n) noexcept nogil:
    return vmax(vmin(x[0], x[n - 1]), vmin(vmax(x[0], x[n - 1]), x[n // 2]))


cdef inline void gather_tile(
    const Block* b, const Py_ssize_t* columns, const Py_ssize_t* position, vec* x
) noexcept nogil:
    """As copy_tile, for any LANES columns."""
    cdef Reader reader
    open_columns(&reader, b, columns)
    read_all(&reader, position, x)


cdef inline void load_tile(
    const Block* b, Py_ssize_t j, const Py_ssize_t* position, Tile* tile
) noexcept nogil:
    copy_tile(b, j, position, tile.x)
    normalize(tile, b.n)


cdef inline void normalize(Tile* tile, Py_ssize_t n) noexcept nogil:
    """Bring a tile to a safe location and scale, and flag its unusable columns.

    The location is a median of three values. Unlike the mean it ignores a huge outlier, which
    would otherwise take the digits of the other values.
    """
    normalize_about(tile, n, middle_of_three(tile.x, n))


cdef inline void normalize_about(Tile* tile, Py_ssize_t n, vec location) noexcept nogil:
    cdef vec* x = tile.x
    cdef Py_ssize_t i
    cdef int l
    cdef vec low = x[0], high = x[0]
    for i in range(n):
        low = vmin(low, x[i])
        high = vmax(high, x[i])

    # Halves, because the range itself can overflow.
    cdef vec shift = 0.5 * location
    cdef vec scale = vset(1) / vmax(vmax(0.5 * high - shift, shift - 0.5 * low), vset(1e-300))
    cdef vec d, total = vset(0), squares = vset(0)
    for i in range(n):
        d = (0.5 * x[i] - shift) * scale
        x[i] = d
        total += d
        squares += d * d
    tile.shift, tile.scale, tile.mean = shift, scale, total / vset(n)
    tile.squares = squares - total * tile.mean
    tile.low, tile.high = (0.5 * low - shift) * scale, (0.5 * high - shift) * scale

    for l in range(LANES):
        if not isfinite(lane(squares, l)):
            tile.flag[l] = NOT_FINITE
        elif lane(low, l) == lane(high, l) or lane(tile.squares, l) <= 0:
            tile.flag[l] = CONSTANT
        else:
            tile.flag[l] = OK


cdef struct Extent:
    vec low, high
    vec inner_low, inner_high  # the second smallest and the second largest value
    unsigned char flag[LANES]


cdef inline void measure(const vec* x, Py_ssize_t n, Extent* e) noexcept nogil:
    """The extremes and flags of a tile that is used as it is, without shifting or scaling."""
    cdef vec low = vset(INFINITY), high = vset(-INFINITY), inner_low = low, inner_high = high
    cdef vec v, nans = vset(0)
    cdef Py_ssize_t i
    for i in range(n):
        v = x[i]
        inner_low, inner_high = vmin(inner_low, vmax(low, v)), vmax(inner_high, vmin(high, v))
        low, high = vmin(low, v), vmax(high, v)
        nans += v - v
    e.low, e.high, e.inner_low, e.inner_high = low, high, inner_low, inner_high
    for i in range(LANES):
        if lane(nans, i) != 0:
            e.flag[i] = NOT_FINITE
        else:
            e.flag[i] = CONSTANT if lane(low, i) == lane(high, i) else OK
