# Distances among points in space, a band of rows at a time. See spread.pxd for the notation.
#
# Here the lanes hold consecutive points, so that groups of any size fill them. A coordinate adds
# its squared difference, but at most its cap; a finite cap turns codes into classes.

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdlib cimport qsort
from libc.string cimport memset

from rows cimport dot, total as add_lanes
from simd cimport *
from sorting cimport compare

import numpy as np


cdef enum:
    CHUNK = 32     # rows are padded to a multiple of this, which is four of the widest vectors
    BAND = 4       # rows that are formed together
    SAMPLE = 200   # rows from which the triangles of a larger cloud are estimated
    CHECK = 255    # rows between looks for Ctrl-C, as a mask


cdef double[8] PLACES = [0, 1, 2, 3, 4, 5, 6, 7]


cdef struct Cloud:
    const double* points   # a padded row for each coordinate
    const double* caps
    Py_ssize_t d, n
    double* u


cdef struct Lower:
    # Distances below the diagonal, and zeros from there on. Vector j of row i is at j * step + i.
    vec* values
    Py_ssize_t step   # if it is BAND, there is room for only one band


cdef struct Sums:
    double total, row_squares, rows, apart   # apart counts the pairs that differ
    double squares, cubes, pairs
    double triangles, sampled                # the second is the squares of the same sample


cdef inline Py_ssize_t padded(Py_ssize_t n) noexcept nogil:
    return (n + CHUNK - 1) // CHUNK * CHUNK


cdef inline Py_ssize_t vectors(Py_ssize_t n) noexcept nogil:
    return (n + LANES - 1) // LANES


cdef double* doubles(list owner, Py_ssize_t count) except NULL:
    return <double*>allocate(owner, vectors(count))


cdef inline Py_ssize_t bands(Py_ssize_t n) noexcept nogil:
    return (n + BAND - 1) // BAND


cdef Lower make_lower(list owner, Py_ssize_t n, bint whole) except *:
    cdef Py_ssize_t step = padded(n) + 1 if whole else BAND  # odd, to spread it over the cache
    return Lower(<vec*>doubles(owner, padded(n) * step), step)


cdef inline Lower band_at(Lower a, Py_ssize_t first) noexcept nogil:
    return a if a.step == BAND else Lower(a.values + first, a.step)


cdef inline void clear_edge(vec* a, Py_ssize_t first, Py_ssize_t j, Py_ssize_t n) noexcept nogil:
    """Vector j of each row of a band gets 0 from the diagonal on, and past the last row."""
    cdef Py_ssize_t r
    if (j + 1) * LANES > first or first + BAND > n:
        for r in range(BAND):
            a[r] = vwhere_greater(
                vset(first + r - j * LANES if first + r < n else 0), vload(PLACES), a[r]
            )


cdef hot_loop fill_band(const Cloud* c, Py_ssize_t first, Lower out) noexcept nogil:
    """a_ij"""
    cdef Py_ssize_t j, k, r, step = padded(c.n)
    cdef const double* x
    cdef vec sums[BAND]
    cdef vec gap, others
    for j in range(vectors(first + BAND - 1)):
        vzero(sums, BAND)
        for k in range(c.d):
            x = c.points + k * step
            others = vload(x + j * LANES)
            if c.caps[k] < INFINITY:
                for r in range(BAND):
                    gap = others - x[first + r]
                    sums[r] += vmin(gap * gap, vset(c.caps[k]))
            else:
                for r in range(BAND):
                    gap = others - x[first + r]
                    sums[r] += gap * gap
        clear_edge(sums, first, j, c.n)
        for r in range(BAND):
            out.values[j * out.step + r] = vsqrt(sums[r])


cdef inline void centre_vectors(
    const Cloud* c, Py_ssize_t first, Py_ssize_t j, Lower band, vec* a
) noexcept nogil:
    """Turn vector j of each row of a band from a_ij into A_ij, which `a` gets too."""
    cdef Py_ssize_t r
    for r in range(BAND):
        a[r] = band.values[j * band.step + r] - c.u[first + r] - vload(c.u + j * LANES)
    clear_edge(a, first, j, c.n)
    for r in range(BAND):
        band.values[j * band.step + r] = a[r]


cdef hot_loop fill_centred(const Cloud* c, Py_ssize_t first, Lower out) noexcept nogil:
    cdef Py_ssize_t j
    cdef vec unused[BAND]
    fill_band(c, first, out)
    for j in range(vectors(first + BAND - 1)):
        centre_vectors(c, first, j, out, unused)


cdef inline int look_for_interrupt(Py_ssize_t i) except -1 nogil:
    if i & CHECK == CHECK and i > 16 * CHECK:
        with gil:
            PyErr_CheckSignals()
    return 0


cdef hot_loop add_rows(Lower band, Py_ssize_t first, double* row_sums, Sums* s) noexcept nogil:
    cdef Py_ssize_t j, r
    cdef const vec* a
    cdef vec own[BAND]
    cdef vec down, differ, apart = vset(0)
    vzero(own, BAND)
    for j in range(vectors(first + BAND - 1)):
        a, down, differ = band.values + j * band.step, (<vec*>row_sums)[j], vset(0)
        for r in range(BAND):
            own[r] += a[r]
            down += a[r]
            differ += vwhere_greater(a[r], vset(0), vset(2))
        (<vec*>row_sums)[j] = down
        apart += differ
    for r in range(BAND):
        row_sums[first + r] += add_lanes(own[r])
    s.apart += add_lanes(apart)


cdef int centre(Cloud* c, double* row_sums, Lower a, Sums* s) except -1 nogil:
    """Fill a, u, the centred row sums, and the sums that do not need A."""
    cdef Py_ssize_t i, n = c.n
    cdef double total = 0, squares = 0
    memset(row_sums, 0, padded(n) * sizeof(double))
    s.apart = 0
    for i in range(bands(n)):
        look_for_interrupt(BAND * i + BAND - 1)
        fill_band(c, BAND * i, band_at(a, BAND * i))
        add_rows(band_at(a, BAND * i), BAND * i, row_sums, s)
    for i in range(n):
        total += row_sums[i]
    for i in range(n):
        c.u[i] = (row_sums[i] - total / (2 * (n - 1))) / (n - 2)
        row_sums[i] -= total / n
        squares += row_sums[i] * row_sums[i]
    s.total, s.row_squares = total, squares
    return 0


cdef hot_loop add_band_powers(
    Cloud c, Py_ssize_t first, Lower band, const double* b, Py_ssize_t down, Py_ssize_t along,
    vec* sums,
) noexcept nogil:
    """The rows of B are `down` doubles apart, and their vectors `along`."""
    cdef Py_ssize_t j, r
    cdef vec a[BAND]
    cdef vec[2] squares, cubes, pairs  # two of each, as a sum waits for its last term
    cdef vec square
    for r in range(2):
        squares[r] = cubes[r] = pairs[r] = vset(0)
    for j in range(vectors(first + BAND - 1)):
        centre_vectors(&c, first, j, band, a)
        for r in range(BAND):
            square = a[r] * a[r]
            squares[r & 1] += square
            cubes[r & 1] += square * a[r]
            pairs[r & 1] += a[r] * vload(b + r * down + j * along)
    sums[0] += squares[0] + squares[1]
    sums[1] += cubes[0] + cubes[1]
    sums[2] += pairs[0] + pairs[1]


cdef struct Other:
    # B is `stored`, or else is formed from the cloud, or else is 0.
    const Cloud* cloud
    const double* stored
    Lower band


cdef int add_powers(const Cloud* c, Lower a, const Other* y, Sums* s) except -1 nogil:
    """After `centre`, the sums of A^2, A^3 and A B. If a is whole, it becomes A."""
    cdef Py_ssize_t i, first, step = padded(c.n)
    cdef vec sums[3]
    vzero(sums, 3)
    for i in range(bands(c.n)):
        first = BAND * i
        look_for_interrupt(first + BAND - 1)
        if a.step == BAND:
            fill_band(c, first, a)
        if y.stored:
            add_band_powers(
                c[0], first, band_at(a, first), y.stored + first * step, step, LANES, sums
            )
            continue
        if y.cloud:
            fill_centred(y.cloud, first, y.band)
        add_band_powers(
            c[0], first, band_at(a, first), <double*>y.band.values, LANES, BAND * LANES, sums
        )
    s.squares, s.cubes = 2 * add_lanes(sums[0]), 2 * add_lanes(sums[1])
    s.pairs = 2 * add_lanes(sums[2])
    return 0


cdef inline vec tile_triangles(
    Lower a, Py_ssize_t m, Py_ssize_t j, Py_ssize_t k, int height, int width
) noexcept nogil:
    """A_ij A_ik A_jk over i > j > k, for `height` points from j on and `width` vectors from k on.

    The sums over i fill the registers, so that few loads feed many products.
    """
    cdef const vec* left = a.values + j // LANES * a.step
    cdef const vec* right = a.values + k * a.step
    cdef vec sums[8 * 3]
    cdef vec found[3]
    cdef double factor
    cdef Py_ssize_t i
    cdef int r, v
    for r in range(height):
        vzero(sums + 3 * r, width)
    for i in range(j + 1, m):
        for r in range(height):
            factor = (<const double*>(left + r // LANES * a.step + i))[r % LANES]
            for v in range(width):
                sums[3 * r + v] += right[v * a.step + i] * factor
    vzero(found, 3)
    for r in range(height):
        for v in range(width):
            found[v] += sums[3 * r + v] * right[v * a.step + j + r]
    return found[0] + found[1] + found[2]


cdef hot_loop add_triangles(Lower a, Py_ssize_t m, Sums* s) noexcept nogil:
    cdef int height = 8 if LANES == 8 else 4
    cdef Py_ssize_t t, j, k, count
    cdef vec total = vset(0)
    for t in range((m + height - 1) // height):
        j = t * height
        count = vectors(j + height - 1)
        for k in range(count // 3):
            total += tile_triangles(a, m, j, 3 * k, height, 3)
        if count % 3 == 2:
            total += tile_triangles(a, m, j, count - 2, height, 2)
        elif count % 3:
            total += tile_triangles(a, m, j, count - 1, height, 1)
    s.triangles = 6 * add_lanes(total)


cdef struct Sample:
    double* points
    double* order      # pairs of a row sum and its row
    double* u
    double* row_sums
    Lower a
    Other nothing


cdef Sample make_sample(list owner, Py_ssize_t n, Py_ssize_t d) except *:
    cdef Py_ssize_t m = padded(SAMPLE)
    return Sample(
        doubles(owner, d * m), doubles(owner, 2 * n), doubles(owner, m), doubles(owner, m),
        make_lower(owner, SAMPLE, True), Other(NULL, NULL, make_lower(owner, SAMPLE, False)),
    )


cdef int sample_triangles(
    const Cloud* c, const double* row_sums, Sample* s, Sums* out
) except -1 nogil:
    """From rows that run evenly from the most central to the most remote."""
    cdef Py_ssize_t i, k, chosen, n = c.n, m = SAMPLE
    cdef Cloud part = Cloud(s.points, c.caps, c.d, m, s.u)
    cdef Sums own
    for i in range(n):
        s.order[2 * i], s.order[2 * i + 1] = row_sums[i], i
    qsort(s.order, n, 2 * sizeof(double), compare)
    for i in range(m):
        chosen = <Py_ssize_t>s.order[2 * ((2 * i + 1) * n // (2 * m)) + 1]
        for k in range(c.d):
            s.points[k * padded(m) + i] = c.points[k * padded(n) + chosen]
    centre(&part, s.row_sums, s.a, &own)
    add_powers(&part, s.a, &s.nothing, &own)
    add_triangles(s.a, m, out)
    out.sampled = own.squares
    return 0


cdef Cloud read_cloud(const double[:, ::1] points, const double[::1] caps, Py_ssize_t n) except *:
    if points.shape[1] != padded(n) or len(points) != len(caps):
        raise ValueError("the arrays of a cloud have the wrong shape")
    return Cloud(&points[0, 0], &caps[0], len(caps), n, NULL)


cdef Cloud read_centred(cloud) except *:
    """From a pyscreen._statistics.clouds.Cloud."""
    cdef const double[::1] u = cloud.u
    cdef Cloud c = read_cloud(cloud.points, cloud.caps, cloud.n)
    c.u = <double*>&u[0]
    return c


def centring(points, caps, Py_ssize_t n):
    """u, padded, and the centred row sums."""
    cdef list owner = []
    cdef Cloud c = read_cloud(points, caps, n)
    cdef double* row_sums = doubles(owner, padded(n))
    cdef Sums unused
    cdef double[::1] u = np.zeros(padded(n))
    c.u = &u[0]
    cdef Lower band = make_lower(owner, n, False)
    with nogil:
        centre(&c, row_sums, band, &unused)
    return u.base, np.array([row_sums[i] for i in range(n)])


def strip(cloud, Py_ssize_t first, Py_ssize_t last):
    """A[first:last, :last], padded to whole bands and chunks, with 0 from the diagonal on."""
    cdef list owner = []
    cdef Cloud c = read_centred(cloud)
    if first % BAND or not 0 <= first < last <= c.n:
        raise ValueError("a strip must begin with a band, and lie within the cloud")
    cdef Lower band = make_lower(owner, last, False)
    cdef double[:, ::1] out = np.zeros((BAND * bands(last - first), padded(last)))
    cdef Py_ssize_t i, j, r
    with nogil:
        for i in range(bands(last - first)):
            fill_centred(&c, first + BAND * i, band)
            for r in range(BAND):
                for j in range(vectors(first + BAND * i + r)):
                    vstore(&out[BAND * i + r, j * LANES], band.values[j * BAND + r])
    return out.base


def group_sums(
    const double[:, :] block, const Py_ssize_t[::1] columns, const Py_ssize_t[::1] starts,
    const double[::1] scale, const double[::1] caps, other, bint with_triangles,
):
    """The Sums of each group of `columns`, which have a scale and a cap each.

    `other` is the response's Cloud, or None.
    """
    cdef list owner = []
    cdef Py_ssize_t g, i, k, n = block.shape[0], most = np.diff(starts).max()
    cdef const double[:, ::1] stored = None if other is None else other.stored
    cdef const double[::1] y_sums = np.zeros(n) if other is None else other.row_sums
    cdef Cloud response
    cdef Other y = Other(NULL, NULL, make_lower(owner, n, False))
    if other is not None:
        response, y.cloud = read_centred(other), &response
    if stored is not None:
        y.stored = &stored[0, 0]
    if len(y_sums) != n or not starts[len(starts) - 1] == len(columns) == len(scale) == len(caps):
        raise ValueError("the groups, their points and the response do not match")
    cdef Sample sample
    if with_triangles and n > SAMPLE:
        sample = make_sample(owner, n, most)
    cdef Lower a = make_lower(owner, n, n <= SAMPLE)
    cdef double* points = doubles(owner, most * padded(n))
    cdef double* row_sums = doubles(owner, padded(n))
    cdef Cloud c = Cloud(points, NULL, 0, n, doubles(owner, padded(n)))
    cdef double[:, ::1] out = np.zeros((len(starts) - 1, sizeof(Sums) // sizeof(double)))
    cdef Sums* s
    with nogil:
        for g in range(out.shape[0]):
            c.caps, c.d, s = &caps[starts[g]], starts[g + 1] - starts[g], <Sums*>&out[g, 0]
            for k in range(starts[g], starts[g + 1]):
                for i in range(n):
                    points[(k - starts[g]) * padded(n) + i] = block[i, columns[k]] * scale[k]
            centre(&c, row_sums, a, s)
            s.rows = dot(row_sums, &y_sums[0], n)
            add_powers(&c, a, &y, s)
            if with_triangles and n > SAMPLE:
                sample_triangles(&c, row_sums, &sample, s)
            elif with_triangles:
                add_triangles(a, n, s)
                s.sampled = s.squares
    return out.base
