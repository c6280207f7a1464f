# How a column's distribution differs between classes, and Chatterjee's xi, from one sort.
#
# A cut parts the rows at the end of a run. With the classes it makes a table of two levels, whose
# `excess` is twice its surprise less the mean of that (chances.pxi).

from libc.math cimport INFINITY, floor, sqrt
from libc.string cimport memset

from rows cimport store_part
from runs cimport *
from simd cimport *

import numpy as np

include "chances.pxi"


cdef enum Kind:
    MV, KOLMOGOROV, CATEGORY, CHI2

KINDS = "mv", "kolmogorov", "category", "chi2"


cdef hot_loop load(Short* part, Py_ssize_t j, const Py_ssize_t* position, vec* x) noexcept nogil:
    """Neither this nor the sort is inlined, so that each is compiled once."""
    copy_in_order(part, j, position, x)


cdef hot_loop next_tile(Walk* w, Py_ssize_t j) noexcept nogil:
    load(&w.part, j, w.position, w.tile)
    measure(w.tile, w.stored, &w.extent)
    sort_in_order(&w.sorter, &w.part, w.tile, half_range(w.extent.inner_low, w.extent.inner_high))


cdef struct Tally:
    Py_ssize_t* counts   # of each class, up to the cut
    Py_ssize_t* rest     # of each class, among the rows that a Short column leaves out
    Py_ssize_t rows
    double squares       # the sum over the classes of (count - expected)^2 / size
    double surprise
    double least         # the log of the chance of the least likely cut so far


cdef inline Tally start_tally(const Walk* w, const Classes* y, Py_ssize_t* room) noexcept nogil:
    cdef Tally t = Tally(room, room + y.count, 0, 0, y.surprise, 0)
    cdef Py_ssize_t i
    for i in range(y.count):
        t.counts[i], t.rest[i] = 0, y.sizes[i]
    for i in range(w.stored if w.zero >= 0 else 0):
        t.rest[y.labels[w.places[i]]] -= 1
    return t


cdef inline void add(Tally* t, const Classes* y, Py_ssize_t r, Py_ssize_t more) noexcept nogil:
    cdef const double* f = y.factorials
    cdef Py_ssize_t below = t.counts[r], above = y.sizes[r] - below
    t.squares += more * ((2 * below + more) * y.inverses[r] - (2 * t.rows + more) * (1.0 / y.n))
    t.surprise += (f[below + more] - f[below]) + (f[above - more] - f[above])
    t.counts[r], t.rows = below + more, t.rows + more


cdef inline Share next_cut(Tally* t, const Walk* w, const Classes* y, Py_ssize_t k) noexcept nogil:
    """Add run k. Returns the cut's excess, in place of a mean, and its degrees of freedom."""
    cdef const double* f = y.factorials
    cdef Py_ssize_t i
    for i in range(w.starts[k], w.starts[k + 1]):
        add(t, y, y.labels[w.places[i]], 1)
    for i in range(y.count if k == w.zero else 0):
        add(t, y, i, t.rest[i])
    t.least = min(t.least, y.surprise + f[t.rows] + f[y.n - t.rows] - f[y.n] - t.surprise)
    cdef Share below = share_of(y, t.rows), above = share_of(y, y.n - t.rows)
    return Share(2 * (t.surprise - below.mean - above.mean), below.df + above.df)


cdef void mv(const Walk* w, const Classes* y, Tally t, double* out) noexcept nogil:
    """The score; the cuts' excess and df, weighted as the score weights their chi-squares; the
    least log chance; and the traces of the first three powers of the cuts' weighted covariance.
    """
    cdef double score = 0, excess = 0, df = 0, first = 0, second = 0, third = 0, ones = 0, twos = 0
    cdef double mass, s, low, weight, high, unit = 1.0 / y.n
    cdef Py_ssize_t k
    cdef Share cut
    for k in range(w.runs - 1):
        cut = next_cut(&t, w, y, k)
        mass, s = size_of(w, k) * unit, t.rows * unit
        low, weight, high = mass * s * s, mass * s * (1 - s), mass * (1 - s) * (1 - s)
        score += mass * t.squares
        excess, df = excess + weight * cut.mean, df + weight * cut.df
        first, second = first + weight, second + weight * weight + 2 * ones * high
        third += weight * weight * weight + 3 * high * (twos + ones * weight)
        ones, twos = ones + low, twos + weight * (2 * ones + low)
    out[0], out[1], out[2], out[3] = max(0.0, score * unit), excess, df / first, t.least
    out[4], out[5], out[6] = first, second, third


cdef void kolmogorov(const Walk* w, const Classes* y, Tally t, double* out) noexcept nogil:
    """The score; the largest chi-square and df of a cut; the least log chance; and how many cuts
    count. A chi-square has the weight F (1 - F), over the largest such weight.

    The cuts count by the squares of their weights. On each side of a run that holds the median, the
    reflection principle bounds their number.
    """
    cdef double score = 0, chi2 = 0, df = 0, top = 0, squares = 0, low, high, share, weight
    cdef Py_ssize_t k, r, sides = 1 + (2 * max(size_of(w, 0), size_of(w, w.runs - 1)) < y.n)
    cdef Share cut
    for k in range(w.runs - 1):
        cut, low, high = next_cut(&t, w, y, k), 1, 0
        for r in range(y.count):
            share = t.counts[r] * y.inverses[r]
            low, high = min(low, share), max(high, share)
        weight = <double>t.rows * (y.n - t.rows)
        score, chi2 = max(score, high - low), max(chi2, weight * (cut.mean + cut.df))
        df, top, squares = max(df, cut.df), max(top, weight), squares + weight * weight
    out[0], out[1], out[2], out[3] = score, chi2 / top, df, t.least
    out[4] = min(squares / (top * top), sides * (1 + y.n / sqrt(<double>y.n * y.n - 4 * top + 1)))


cdef void category(const Walk* w, const Classes* y, Tally t, double* out) noexcept nogil:
    """Of the centred mid-ranks: the sum of squares, and then the sum in each class."""
    cdef double rank, squares = 0
    cdef Py_ssize_t k, i, size, below = 0
    for k in range(w.runs):
        size = size_of(w, k)
        rank, below = below + 0.5 * (size - y.n), below + size
        squares += size * rank * rank
        for i in range(w.starts[k], w.starts[k + 1]):
            out[1 + y.labels[w.places[i]]] += rank
        for i in range(y.count if k == w.zero else 0):
            out[1 + i] += rank * t.rest[i]
    out[0] = squares


cdef void chi2(const Walk* w, const Classes* y, Tally t, Py_ssize_t l, double* out) noexcept nogil:
    """The score; the whole table's excess, df and log chance; the number of levels, and of those
    that are not whole numbers.
    """
    cdef Py_ssize_t k, i, r, size, count
    cdef double gap, surprise
    cdef Share share
    out[3], out[4] = y.surprise - y.factorials[y.n], w.runs
    for k in range(w.runs):
        size, surprise = size_of(w, k), 0
        memset(t.counts, 0, y.count * sizeof(Py_ssize_t))
        for i in range(w.starts[k], w.starts[k + 1]):
            t.counts[y.labels[w.places[i]]] += 1
        for r in range(y.count):
            count = t.counts[r] + t.rest[r] * (k == w.zero)
            gap = <double>(count * y.n - size * y.sizes[r]) / y.n
            out[0] += gap * gap * y.inverses[r] / size
            surprise += y.factorials[count]
        share = share_of(y, size)
        out[1] += 2 * (surprise - share.mean)
        out[2] += share.df
        out[3] += y.factorials[size] - surprise
        out[5] += value_of(w, k, l) != floor(value_of(w, k, l))


cdef Classes make_classes(
    list owner, const Py_ssize_t[::1] labels, const double[::1] factorials, double[:, ::1] shares
) except *:
    cdef Classes y
    cdef Py_ssize_t i
    y.n, y.count, y.surprise = len(labels), labels[len(labels) - 1] + 1, 0
    y.labels, y.factorials, y.shares = &labels[0], &factorials[0], <Share*>&shares[0, 0]
    y.sizes, y.inverses = whole_numbers(owner, y.count), <double*>allocate(owner, y.count)
    for i in range(y.n):
        y.sizes[labels[i]] += 1
    for i in range(y.count):
        y.inverses[i], y.surprise = 1.0 / y.sizes[i], y.surprise + factorials[y.sizes[i]]
    return y


def class_sums(
    x, const Py_ssize_t[::1] position, const Py_ssize_t[:, ::1] labels,
    const double[::1] factorials, double[:, :, ::1] shares, plan, str method,
):
    """The method's sums for each column and each row of `labels`, and the flags. x may be Short.

    Row i of x has the place position[i]. A row of `labels` gives each place a class; those increase
    from 0, and none is empty. `shares` starts as zeros, and keeps the Shares between calls.
    """
    cdef list owner = []
    cdef Walk w = make_walk(owner, x, position, plan)
    cdef Kind kind = <Kind><int>KINDS.index(method)
    cdef Py_ssize_t j, l, s, ways = labels.shape[0], most = 0
    if not labels.shape[1] + 1 == w.n + 1 == len(factorials) == shares.shape[1]:
        raise ValueError("x and the classes differ in length")
    cdef Classes* y = <Classes*>allocate(owner, ways * sizeof(Classes) // sizeof(double))
    for s in range(ways):
        y[s] = make_classes(owner, labels[s], factorials, shares[s])
        most = max(most, y[s].count)
    cdef Py_ssize_t* room = whole_numbers(owner, 2 * most)
    arrays = np.zeros((w.p, ways, (7, 5, 1 + most, 6)[<int>kind])), np.zeros(w.p, np.uint8)
    cdef double[:, :, ::1] out = arrays[0]
    cdef unsigned char[::1] flag = arrays[1]
    cdef Tally t
    with nogil:
        for j in range(w.p):
            l = j % LANES
            if l == 0:
                next_tile(&w, j)
            flag[j] = w.extent.flag[l]
            if flag[j] != OK:
                continue
            find_runs(&w, l)
            for s in range(ways):
                t = start_tally(&w, y + s, room)
                if kind == MV:
                    mv(&w, y + s, t, &out[j, s, 0])
                elif kind == KOLMOGOROV:
                    kolmogorov(&w, y + s, t, &out[j, s, 0])
                elif kind == CATEGORY:
                    category(&w, y + s, t, &out[j, s, 0])
                else:
                    chi2(&w, y + s, t, l, &out[j, s, 0])
    return arrays


include "means.pxi"
include "xi.pxi"
