# Distances among points in space, one row at a time. See spread.pxd for the notation.
#
# Here the lanes hold consecutive rows, so that groups of any size fill them. A coordinate adds
# its squared difference, but at most its cap; a finite cap turns codes into classes.

from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport qsort
from libc.string cimport memset

from simd cimport *
from sorting cimport compare

import numpy as np


cdef enum:
    CHUNK = 32     # rows are padded to a multiple of this, which is four of the widest vectors
    SAMPLE = 200   # rows from which the triangles of a larger cloud are estimated
    CHECK = 255    # rows between looks for Ctrl-C, as a mask


cdef struct Cloud:
    const double* points   # a padded row for each coordinate
    const double* caps
    Py_ssize_t d, n
    double* u


cdef struct Sums:
    double total, row_squares, rows, apart   # apart counts the pairs that differ
    double squares, cubes, pairs


cdef inline Py_ssize_t padded(Py_ssize_t n) noexcept nogil:
    return (n + CHUNK - 1) // CHUNK * CHUNK


cdef inline Py_ssize_t vectors(Py_ssize_t n) noexcept nogil:
    return (n + LANES - 1) // LANES


cdef inline double add_lanes(vec v) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t l
    for l in range(LANES):
        total += lane(v, l)
    return total


cdef double* doubles(list owner, Py_ssize_t count) except NULL:
    return <double*>allocate(owner, vectors(count))


cdef hot_loop fill_row(const Cloud* c, Py_ssize_t i, bint centred, vec* out) noexcept nogil:
    """a_ij, or A_ij, for j < i; and zeros to the end of the last vector."""
    cdef Py_ssize_t j, k, r, step = padded(c.n)
    cdef const double* x
    cdef vec sums[4]
    cdef vec gap
    for j in range((i + 4 * LANES - 1) // (4 * LANES)):
        vzero(sums, 4)
        for k in range(c.d):
            x = c.points + k * step
            for r in range(4):
                gap = vload(x + (4 * j + r) * LANES) - x[i]
                sums[r] += vmin(gap * gap, vset(c.caps[k]))
        for r in range(4):
            out[4 * j + r] = vsqrt(sums[r])
    if centred:
        for j in range(vectors(i)):
            out[j] = out[j] - c.u[i] - vload(c.u + j * LANES)
    for j in range(i, vectors(i) * LANES):
        (<double*>out)[j] = 0


cdef inline int look_for_interrupt(Py_ssize_t i) except -1 nogil:
    if i & CHECK == CHECK and i > 16 * CHECK:
        with gil:
            PyErr_CheckSignals()
    return 0


cdef int centre(Cloud* c, double* row_sums, vec* row, Sums* s) except -1 nogil:
    """Fill u, the centred row sums, and the sums that do not need A."""
    cdef Py_ssize_t i, j, n = c.n
    cdef vec own, apart = vset(0)
    memset(row_sums, 0, padded(n) * sizeof(double))
    s.total = s.row_squares = 0
    for i in range(n):
        look_for_interrupt(i)
        fill_row(c, i, False, row)
        own = vset(0)
        for j in range(vectors(i)):
            own += row[j]
            (<vec*>row_sums)[j] += row[j]
            apart += vwhere_greater(row[j], vset(0), vset(2))
        row_sums[i] = add_lanes(own)
        s.total += 2 * row_sums[i]
    for i in range(n):
        c.u[i] = (row_sums[i] - s.total / (2 * (n - 1))) / (n - 2)
        row_sums[i] -= s.total / n
        s.row_squares += row_sums[i] * row_sums[i]
    s.apart = add_lanes(apart)
    return 0


cdef int add_powers(
    const Cloud* c, const Cloud* y, const double* stored, vec* row, vec* other, Sums* s
) except -1 nogil:
    """The sums of A^2, A^3 and A B. B is `stored`, or else is formed from y."""
    cdef Py_ssize_t i, j
    cdef const double* b = <const double*>other
    cdef vec square, squares, cubes, pairs
    s.squares = s.cubes = s.pairs = 0
    for i in range(c.n):
        look_for_interrupt(i)
        fill_row(c, i, True, row)
        if stored:
            b = stored + i * padded(c.n)
        elif y:
            fill_row(y, i, True, other)
        squares = cubes = pairs = vset(0)
        for j in range(vectors(i)):
            square = row[j] * row[j]
            squares += square
            cubes += square * row[j]
            pairs += row[j] * vload(b + j * LANES)
        s.squares += 2 * add_lanes(squares)
        s.cubes += 2 * add_lanes(cubes)
        s.pairs += 2 * add_lanes(pairs)
    return 0


cdef struct Sample:
    double* points
    double* order      # pairs of a row sum and its row
    double* u
    double* row_sums
    vec* lower         # A below its diagonal, and rows of zeros up to a multiple of four


cdef Sample make_sample(list owner, Py_ssize_t n, Py_ssize_t d) except *:
    cdef Py_ssize_t m = padded(min(n, <Py_ssize_t>SAMPLE))
    return Sample(
        doubles(owner, d * m), doubles(owner, 2 * n), doubles(owner, m), doubles(owner, m),
        <vec*>doubles(owner, m * m),
    )


cdef hot_loop add_triangles(const vec* lower, Py_ssize_t m, double* out) noexcept nogil:
    """The sums of A_ij A_jk A_ki and of A_ij^2, four rows i a step."""
    cdef Py_ssize_t i, j, k, r, step = padded(m) // LANES
    cdef const vec* rows
    cdef vec dots[4]
    cdef vec triangles = vset(0), squares = vset(0)
    for i in range((m + 3) // 4):
        rows = lower + 4 * i * step
        for j in range(4 * i + 3):
            vzero(dots, 4)
            for k in range(vectors(j)):
                for r in range(4):
                    dots[r] += rows[r * step + k] * lower[j * step + k]
            for r in range(4):
                triangles += dots[r] * (<const double*>(rows + r * step))[j]
    for i in range(m):
        for k in range(vectors(i)):
            squares += lower[i * step + k] * lower[i * step + k]
    out[0], out[1] = 6 * add_lanes(triangles), 2 * add_lanes(squares)


cdef int sample_triangles(
    const Cloud* c, const double* row_sums, Sample* s, vec* row, double* out
) except -1 nogil:
    """Those sums for rows that run evenly from the most central to the most remote."""
    cdef Py_ssize_t i, k, chosen, n = c.n, m = min(n, <Py_ssize_t>SAMPLE)
    cdef Cloud part = c[0]
    cdef Sums unused
    if m < n:
        for i in range(n):
            s.order[2 * i], s.order[2 * i + 1] = row_sums[i], i
        qsort(s.order, n, 2 * sizeof(double), compare)
        for i in range(m):
            chosen = <Py_ssize_t>s.order[2 * ((2 * i + 1) * n // (2 * m)) + 1]
            for k in range(c.d):
                s.points[k * padded(m) + i] = c.points[k * padded(n) + chosen]
        part = Cloud(s.points, c.caps, c.d, m, s.u)
        centre(&part, s.row_sums, row, &unused)
    for i in range(m):
        fill_row(&part, i, True, row)
        for k in range(vectors(i)):
            s.lower[i * padded(m) // LANES + k] = row[k]
    add_triangles(s.lower, m, out)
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
    cdef vec* row = <vec*>doubles(owner, padded(n))
    with nogil:
        centre(&c, row_sums, row, &unused)
    return u.base, np.array([row_sums[i] for i in range(n)])


def strip(cloud, Py_ssize_t first, Py_ssize_t last):
    """A[first:last, :last], padded, with 0 from the diagonal on."""
    cdef list owner = []
    cdef Cloud c = read_centred(cloud)
    cdef vec* row = <vec*>doubles(owner, padded(last))
    cdef double[:, ::1] out = np.zeros((last - first, padded(last)))
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(first, min(last, c.n)):
            fill_row(&c, i, True, row)
            for j in range(i):
                out[i - first, j] = (<double*>row)[j]
    return out.base


def group_sums(
    points, caps, const Py_ssize_t[::1] starts, Py_ssize_t n, other, bint with_triangles
):
    """For each group of coordinates its Sums, then the triangles and squares of its sample.

    `other` is the response's Cloud, or None.
    """
    cdef list owner = []
    cdef Cloud every = read_cloud(points, caps, n), c, y
    cdef const double[:, ::1] stored = None if other is None else other.stored
    cdef const double[::1] y_sums = np.zeros(n) if other is None else other.row_sums
    cdef const Cloud* y_or_none = NULL
    cdef const double* stored_or_none = NULL
    if other is not None:
        y, y_or_none = read_centred(other), &y
    if stored is not None:
        stored_or_none = &stored[0, 0]
    if len(y_sums) != n or starts[len(starts) - 1] != every.d:
        raise ValueError("the groups, their points and the response do not match")
    cdef Sample sample = make_sample(owner, n, np.diff(starts).max())
    cdef double* u = doubles(owner, padded(n))
    cdef double* row_sums = doubles(owner, padded(n))
    cdef vec* row = <vec*>doubles(owner, padded(n))
    cdef vec* y_row = <vec*>doubles(owner, padded(n))
    cdef Py_ssize_t g, i, first, width = sizeof(Sums) // sizeof(double)
    cdef double[:, ::1] out = np.zeros((len(starts) - 1, width + 2))
    cdef Sums* s
    with nogil:
        for g in range(out.shape[0]):
            first, s = starts[g], <Sums*>&out[g, 0]
            c.points, c.caps = every.points + first * padded(n), every.caps + first
            c.d, c.n, c.u = starts[g + 1] - first, n, u
            centre(&c, row_sums, row, s)
            for i in range(n):
                s.rows += row_sums[i] * y_sums[i]
            add_powers(&c, y_or_none, stored_or_none, row, y_row, s)
            if with_triangles:
                sample_triangles(&c, row_sums, &sample, row, &out[g, width])
    return out.base
