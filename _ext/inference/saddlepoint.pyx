# The tails of a score U = sum of a[i] r[i], for independent r[i] with a few possible values each.

from libc.math cimport INFINITY, M_PI, M_SQRT1_2, erfc, exp, fabs, fmax, fmin, log, log1p, sqrt
from products cimport *
from rows cimport total
from simd cimport *
from tiles cimport *

import numpy as np

# A row whose exponent t a r stays below this counts by its first four cumulants. That changes its
# share of the cumulant function by about 1 in 2,000. In the lighter tail it may be twice as large.
cdef double SMALL = 0.3
cdef double NEGLIGIBLE = 9  # the log of a ratio between the two tails

cdef enum:
    SUMS = 11


def adjust(
    x, const Py_ssize_t[::1] columns, const double[:, ::1] z,
    const double[:, ::1] h, Py_ssize_t k, const double[::1] r, const double[:, ::1] cumulants,
    const Py_ssize_t[::1] strata=None, const double[::1] shares=None, counts=None,
):
    """Some columns as a = x - Z H'x in a unit of their own, a row each; and their sums.

    Those are of a r; of a^2, a^3 and a^4, each times the row's cumulant of that order; of the same
    powers alone; and of a^2 r^2, a^3 r, a r^3 and a^4 r^4. With `strata`, x first loses its mean in
    each, in which a row has its share. With `counts`, a value of x stands for so many rows.
    """
    cdef Block b = as_block(x), counted = as_block(x if counts is None else counts)
    cdef bint merged = counts is not None
    cdef Py_ssize_t m = columns.shape[0], t, i, l
    if not b.n == len(r) == len(z) == len(h) == len(cumulants):
        raise ValueError("x and the null fit differ in length")
    cdef Covariates covariates = as_covariates(z, k), dual = as_covariates(h, k)
    arrays = np.empty((m, b.n)), np.empty((SUMS, m))
    cdef double[:, ::1] a = arrays[0], out = arrays[1]
    cdef list owner = []
    cdef Tile tile
    tile.x = allocate(owner, b.n)
    cdef vec* coef = allocate(owner, k)
    cdef Py_ssize_t count = 0 if strata is None else np.max(strata) + 1
    cdef vec* means = allocate(owner, count)
    cdef vec sums[SUMS]
    cdef vec* copies = allocate(owner, 2 * b.n * merged)
    cdef vec v, v2, s, c = vset(1), location, most
    cdef Py_ssize_t some[LANES]
    with nogil:
        for t in range((m + LANES - 1) // LANES):
            for l in range(LANES):
                some[l] = columns[min(t * LANES + l, m - 1)]
            gather_tile(&b, some, NULL, tile.x)
            location, most = middle_of_three(tile.x, b.n), vset(0)
            if merged:
                gather_tile(&counted, some, NULL, copies)
            for i in range(b.n if merged else 0):
                location = vif_greater(copies[i], most, tile.x[i], location)
                most = vmax(most, copies[i])
            normalize_about(&tile, b.n, location)
            vzero(means, count)
            for i in range(b.n if count else 0):
                means[strata[i]] += tile.x[i] * shares[i]
            for i in range(b.n if count else 0):
                tile.x[i] -= means[strata[i]]
            for i in range(b.n if merged else 0):
                copies[b.n + i] = copies[i] * tile.x[i]
            subtract_fit_of(covariates, dual, b.n, copies + b.n if merged else tile.x, tile.x, coef)
            vzero(sums, SUMS)
            for i in range(b.n):
                if merged:
                    c = copies[i]
                    tile.x[i] = vwhere_greater(c, vset(0), tile.x[i])
                v = tile.x[i]
                v2, s = c * v * v, c * v * r[i]
                sums[0] += s
                sums[1] += v2 * cumulants[i, 0]
                sums[2] += v2 * v * cumulants[i, 1]
                sums[3] += v2 * (v * v) * cumulants[i, 2]
                sums[4] += v2
                sums[5] += v2 * v
                sums[6] += v2 * (v * v)
                sums[7] += v2 * (r[i] * r[i])
                sums[8] += v2 * v * r[i]
                sums[9] += s * (r[i] * r[i])
                sums[10] += v2 * (v * v) * ((r[i] * r[i]) * (r[i] * r[i]))
            for l in range(min(<Py_ssize_t>LANES, m - t * LANES)):
                for i in range(b.n):
                    a[t * LANES + l, i] = (<double*>(tile.x + i))[l]
                for i in range(SUMS):
                    out[i, t * LANES + l] = lane(sums[i], l)
    return arrays


cdef struct Sum:
    const double* a
    const double* counts      # of the rows that each value of a stands for, or NULL
    Py_ssize_t n, atoms
    const double* values      # of r[i] / scale[i], `atoms` for each kind of row
    const double* logs        # of their chances
    const Py_ssize_t* kind
    const double* scale
    const double* reach       # the largest size of r[i]
    const double* cumulants   # the second to the fourth of r[i]
    double small              # SMALL, or twice that
    double limit              # of t, up to which the next fields hold
    double k2, k3, k4         # summed over the small rows
    double bound              # of the size of their terms
    Py_ssize_t large          # the other rows, in `packed` with a row in each lane
    vec* packed               # for each atom a r, then the log of its chance; last the count


cdef inline void split(Sum* s, double limit) noexcept nogil:
    cdef Py_ssize_t i, j, large = 0, width = (2 * s.atoms + 1) * LANES
    cdef double a, c, k2 = 0, k3 = 0, k4 = 0, bound = 1e-300, least = s.small / limit
    cdef double* row
    for i in range(s.n):
        a, c = s.a[i], s.counts[i] if s.counts else 1
        if fabs(a) * s.reach[i] <= least:
            bound = max(bound, fabs(a) * s.reach[i])
            k2 += c * a * a * s.cumulants[3 * i]
            k3 += c * a * a * a * s.cumulants[3 * i + 1]
            k4 += c * (a * a) * (a * a) * s.cumulants[3 * i + 2]
            continue
        row = <double*>s.packed + large // LANES * width + large % LANES
        for j in range(s.atoms):
            row[2 * j * LANES] = a * s.scale[i] * s.values[s.kind[i] * s.atoms + j]
            row[(2 * j + 1) * LANES] = s.logs[s.kind[i] * s.atoms + j]
        row[width - LANES], large = c, large + 1
    while large % LANES:  # with rows that are surely 0
        row = <double*>s.packed + large // LANES * width + large % LANES
        for j in range(s.atoms):
            row[2 * j * LANES], row[(2 * j + 1) * LANES] = 0, -700 * (j > 0)
        row[width - LANES], large = 0, large + 1
    s.limit, s.large, s.k2, s.k3, s.k4, s.bound = limit, large, k2, k3, k4, bound


cdef inline void of_large_rows(Sum* s, double t, double* K) noexcept nogil:
    cdef Py_ssize_t g, j
    cdef const vec* row
    cdef vec top, e, count, s0, s1, s2, k0 = vset(0), k1 = vset(0), k2 = vset(0)
    for g in range(s.large // LANES):
        row, top = s.packed + (2 * s.atoms + 1) * g, vset(-INFINITY)
        for j in range(s.atoms):
            top = vmax(top, t * row[2 * j] + row[2 * j + 1])
        s0 = s1 = s2 = vset(0)
        for j in range(s.atoms):
            e = vexp(vmax(vset(-600), t * row[2 * j] + row[2 * j + 1] - top))
            s0 += e
            s1 += e * row[2 * j]
            s2 += e * row[2 * j] * row[2 * j]
        e, count = vset(1) / s0, row[2 * s.atoms]
        k0 += (top + vlog(s0)) * count
        k1 += s1 * e * count
        k2 += vmax(vset(0), (s2 - s1 * s1 * e) * e) * count
    K[0], K[1], K[2] = total(k0), total(k1), total(k2)


cdef inline void cumulant_function(Sum* s, double t, double* K) noexcept nogil:
    """K(t) = log E exp(t U), and its first two derivatives."""
    if fabs(t) > s.limit:
        split(s, 1.5 * fabs(t))
    of_large_rows(s, t, K)
    K[0] += t * t * (s.k2 / 2 + t * (s.k3 / 6 + t * s.k4 / 24))
    K[1] += t * (s.k2 + t * (s.k3 / 2 + t * s.k4 / 6))
    K[2] += s.k2 + t * (s.k3 + t * s.k4 / 2)


cdef inline bint surely_below(Sum* s, double u, double side, double floor) noexcept nogil:
    """By Chernoff's bound, with Bennett's for the small rows, which needs no new split."""
    cdef double K[3]
    cdef double t = s.limit, x, bound, before = INFINITY
    while t < 50 * s.limit:
        of_large_rows(s, side * t, K)
        x = fmax(t * s.bound, 1e-3)
        bound = K[0] + s.k2 * t * t * (exp(x) - 1 - x) / (x * x) - t * u
        if bound < floor or bound > before:
            return bound < floor
        t, before = 2 * t, bound
    return False


cdef inline double log_normal_tail(double z) noexcept nogil:
    if z < 30:
        return log(erfc(z * M_SQRT1_2) / 2)
    return -z * z / 2 - log(z * sqrt(2 * M_PI)) + log1p((3 / (z * z) - 1) / (z * z))


cdef double log_tail(Sum* s, double u, double side, double t, double floor) noexcept nogil:
    """log P(side U >= u) by Barndorff-Nielsen's formula, or -inf once it is surely below `floor`.

    Newton's method finds K'(t) = u. At the end of the support there is no root and the formula
    fails, but Chernoff's bound, which caps it everywhere, then becomes exact.
    """
    cdef double K[3]
    cdef double low = 0, high = INFINITY, mean, after
    cdef int step
    for step in range(100):
        cumulant_function(s, side * t, K)
        mean = side * K[1]
        if K[0] - t * u < floor:
            return -INFINITY
        if t * fabs(mean - u) < 1e-7 or (mean < u and t * t * K[2] < 1e-7) or step == 99:
            break
        if mean < u:
            low = t
        else:
            high = t
        after = fmin(3 * t, t + log(u / mean) * mean / K[2]) if mean > 0 and K[2] > 0 else 0
        t = after if low < after < high else fmin(3 * t, (low + high) / 2)
    cdef double w = sqrt(2 * fmax(t * mean - K[0], 1e-12))
    return fmin(-w * w / 2, log_normal_tail(w + log(fmax(t * sqrt(K[2]), 1e-300) / w) / w))


def log_tails(
    const double[:, ::1] a, const double[::1] u, law, double nearest, const double[:, ::1] counts
):
    """log P(|U| >= |u|) for each row of a. Within `nearest` standard deviations U is normal."""
    cdef const double[:, ::1] values = law.atoms[0], logs = law.atoms[1], cumulants = law.cumulants
    cdef const double[::1] scale = law.scale, reach = law.atoms[2]
    cdef const Py_ssize_t[::1] kind = law.kind
    if len(u) != len(a) or {a.shape[1]} != {len(kind), len(scale), len(reach), len(cumulants)}:
        raise ValueError("the columns and their law differ in length")
    if counts is not None and (len(counts) != len(a) or counts.shape[1] != a.shape[1]):
        raise ValueError("the columns and their counts differ in shape")
    cdef Sum s
    s.n, s.atoms, s.values, s.logs = a.shape[1], values.shape[1], &values[0, 0], &logs[0, 0]
    s.kind, s.scale, s.reach, s.cumulants = &kind[0], &scale[0], &reach[0], &cumulants[0, 0]
    cdef double[::1] room = np.empty((2 * s.atoms + 1) * (s.n + LANES) + LANES)
    s.packed, found = valign(&room[0]), np.zeros(len(u))
    cdef double[::1] out = found
    cdef double square, variance, third, largest, size, start, side, heavy, light
    cdef Py_ssize_t c, i
    with nogil:
        for c in range(a.shape[0]):
            s.a, s.counts, size = &a[c, 0], NULL, fabs(u[c])
            if counts is not None:
                s.counts = &counts[c, 0]
            variance = third = largest = 0
            for i in range(s.n):
                square = s.a[i] * s.a[i] * (s.counts[i] if s.counts else 1)
                variance += square * s.cumulants[3 * i]
                third += square * s.a[i] * s.cumulants[3 * i + 1]
                largest = max(largest, fabs(s.a[i]) * s.reach[i])
            if not variance > 0:
                continue
            if size <= nearest * sqrt(variance):
                out[c] = log(2) + log_normal_tail(size / sqrt(variance))
                continue
            s.limit, start, side = 0, fmin(size / variance, 3 / largest), 1 if third >= 0 else -1
            s.small = SMALL
            heavy = log_tail(&s, size, side, start, -INFINITY)
            light, s.small, s.limit = -INFINITY, 2 * SMALL, 2 * s.limit
            if not surely_below(&s, size, -side, heavy - NEGLIGIBLE):
                light = log_tail(&s, size, -side, start, heavy - NEGLIGIBLE)
            out[c] = fmin(0, fmax(heavy, light) + log1p(exp(-fabs(heavy - light))))
    return found
