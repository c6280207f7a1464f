# The search for a set of columns that separates one column from the response.
#
# Sets are visited depth first, so that those with the same beginning share its work. A test
# supplies `enter`, which conditions on one more column, and `finish`, which judges a whole set.

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from normalized cimport *
from rows cimport *
from simd cimport *

import numpy as np

cdef double EXPLAINED = 1e-10  # a share of a variance below which nothing is left


cdef class Search:
    """Over the sets of `order` among `count` columns, without the target."""

    cdef Py_ssize_t count, order, target
    cdef Py_ssize_t[::1] members
    cdef double least, limit

    cdef void begin(self) noexcept nogil:
        """Set up the empty set for a new target."""

    cdef bint enter(self, Py_ssize_t depth, Py_ssize_t column) noexcept nogil:
        """Returns False if the set's earlier columns explain this one."""
        return False

    cdef double finish(self, Py_ssize_t depth, Py_ssize_t column) noexcept nogil:
        """The evidence of dependence given the set that this column completes."""
        return INFINITY

    cdef bint visit(self, Py_ssize_t depth, Py_ssize_t first) noexcept nogil:
        """Returns True at the first set whose evidence is at most the limit."""
        cdef Py_ssize_t column
        for column in range(first, self.count - (self.order - 1 - depth)):
            if column == self.target:
                continue
            self.members[depth] = column
            if depth + 1 == self.order:
                self.least = min(self.least, self.finish(depth, column))
                if self.least <= self.limit:
                    return True
            elif self.enter(depth, column) and self.visit(depth + 1, column + 1):
                return True
        return False

    def search(self, Py_ssize_t target, double limit):
        """The least evidence that was met, and the set that separates, or None."""
        cdef bint found
        if not (0 <= target < self.count and 0 < self.order < self.count):
            raise ValueError("no such column, or too few for the order")
        self.members = np.zeros(self.order, np.intp)
        with nogil:
            self.target, self.limit, self.least = target, limit, INFINITY
            self.begin()
            found = self.visit(0, 0)
        return self.least, np.array(self.members) if found else None


cdef class PartialCorrelations(Search):
    """The evidence is the squared partial correlation, from a growing Cholesky factor."""

    cdef const double[:, ::1] among
    cdef const double[::1] with_y
    # A row a depth: the factor, and each column's variance and covariances with the target and y.
    cdef double[:, ::1] factor, variance, to_target, to_y
    cdef double[:, ::1] pair  # the variances of the target and of y, and their covariance

    def __init__(self, const double[:, ::1] among, const double[::1] with_y, Py_ssize_t order):
        self.among, self.with_y, self.count, self.order = among, with_y, with_y.shape[0], order
        if not among.shape[0] == among.shape[1] == self.count:
            raise ValueError("the correlations do not match each other")
        self.pair = np.zeros((order, 3))
        self.factor, self.variance, self.to_target, self.to_y = np.zeros((4, order, self.count))

    cdef void begin(self) noexcept nogil:
        cdef Py_ssize_t c
        self.pair[0, 0], self.pair[0, 1], self.pair[0, 2] = 1, 1, self.with_y[self.target]
        for c in range(self.count):
            self.variance[0, c], self.to_y[0, c] = 1, self.with_y[c]
            self.to_target[0, c] = self.among[self.target, c]

    cdef bint enter(self, Py_ssize_t depth, Py_ssize_t column) noexcept nogil:
        cdef Py_ssize_t c, e, d = depth
        if self.variance[d, column] < EXPLAINED:
            return False
        cdef double scale = 1 / sqrt(self.variance[d, column]), part
        cdef double x = self.to_target[d, column] * scale, y = self.to_y[d, column] * scale
        self.pair[d + 1, 0] = self.pair[d, 0] - x * x
        self.pair[d + 1, 1] = self.pair[d, 1] - y * y
        self.pair[d + 1, 2] = self.pair[d, 2] - x * y
        for c in range(column + 1, self.count):
            part = self.among[column, c]
            for e in range(d):
                part -= self.factor[e, column] * self.factor[e, c]
            part *= scale
            self.factor[d, c] = part
            self.variance[d + 1, c] = self.variance[d, c] - part * part
            self.to_target[d + 1, c] = self.to_target[d, c] - part * x
            self.to_y[d + 1, c] = self.to_y[d, c] - part * y
        return True

    cdef double finish(self, Py_ssize_t depth, Py_ssize_t column) noexcept nogil:
        if self.variance[depth, column] < EXPLAINED:
            return INFINITY
        cdef double inverse = 1 / self.variance[depth, column]
        cdef double x = self.to_target[depth, column], y = self.to_y[depth, column]
        cdef double xx = self.pair[depth, 0] - x * x * inverse
        cdef double yy = self.pair[depth, 1] - y * y * inverse
        cdef double xy = self.pair[depth, 2] - x * y * inverse
        if xx < EXPLAINED:  # the set stands for the target, so it cannot speak against it
            return INFINITY
        return 0 if yy < EXPLAINED else xy * xy / (xx * yy)


cdef class TwoSteps(Search):
    """The evidence is L over its critical value, from the residuals in each study.

    A row of `columns` holds the studies one after another. Each begins at one of `starts`, is of
    norm 1 or 0, and is padded with zeros to whole vectors. y is laid out likewise.
    """

    cdef const double[:, ::1] columns
    cdef const double[::1] y
    cdef const Py_ssize_t[::1] starts, sizes
    cdef const double[::1] critical  # of L, for each kappa
    cdef double cut                  # of the square of one study's statistic
    cdef Py_ssize_t studies, length
    # A row a depth: the residuals of the target and of y, their sums of squares in each study, and
    # from depth 1 on the residuals of the later columns.
    cdef double[:, :, ::1] pair, squares, later

    def __init__(self, columns, y, starts, sizes, critical, double cut, Py_ssize_t order):
        self.columns, self.y, self.starts, self.sizes = columns, y, starts, sizes
        self.critical, self.cut, self.order = critical, cut, order
        self.count, self.length, self.studies = len(columns), len(y), len(sizes)
        if not (
            columns.shape[1] == starts[len(starts) - 1] == self.length
            and len(starts) == len(critical) == self.studies + 1
            and not (starts % LANES).any()
        ):
            raise ValueError("the columns do not match the studies")
        self.pair = np.empty((order, 2, self.length))
        self.squares = np.empty((order, 2, self.studies))
        self.later = np.empty((order - 1, self.count, self.length))

    cdef inline const double* column(self, Py_ssize_t depth, Py_ssize_t c) noexcept nogil:
        if depth:
            return &self.later[depth - 1, c, 0]
        return &self.columns[c, 0]

    cdef void measure(self, Py_ssize_t depth) noexcept nogil:
        cdef Py_ssize_t k, v
        cdef const double* x
        for v in range(2):
            for k in range(self.studies):
                x = &self.pair[depth, v, self.starts[k]]
                self.squares[depth, v, k] = dot(x, x, self.starts[k + 1] - self.starts[k])

    cdef void begin(self) noexcept nogil:
        memcpy(&self.pair[0, 0, 0], self.column(0, self.target), self.length * sizeof(double))
        memcpy(&self.pair[0, 1, 0], &self.y[0], self.length * sizeof(double))
        self.measure(0)

    cdef bint enter(self, Py_ssize_t depth, Py_ssize_t column) noexcept nogil:
        cdef Py_ssize_t k, c, a, n
        cdef const double* z
        cdef double inverse
        for k in range(self.studies):
            a, n = self.starts[k], self.starts[k + 1] - self.starts[k]
            z = self.column(depth, column) + a
            inverse = invert(dot(z, z, n))
            for c in range(2):
                take_out(z, inverse, &self.pair[depth, c, a], &self.pair[depth + 1, c, a], n)
            for c in range(column + 1, self.count):
                take_out(z, inverse, self.column(depth, c) + a, &self.later[depth, c, a], n)
        self.measure(depth + 1)
        return True

    cdef double finish(self, Py_ssize_t depth, Py_ssize_t column) noexcept nogil:
        cdef Py_ssize_t k, kappa = 0
        cdef double t, aggregate = 0
        for k in range(self.studies):
            t = self.statistic(depth, self.column(depth, column), k)
            if t * t <= self.cut:
                kappa += 1
                aggregate += t * t
                if aggregate > self.critical[self.studies]:
                    return INFINITY
        return aggregate / self.critical[kappa] if kappa else INFINITY

    cdef inline double statistic(
        self, Py_ssize_t depth, const double* z, Py_ssize_t k
    ) noexcept nogil:
        """Infinite where the set stands for the target, as it cannot then speak against it."""
        cdef Py_ssize_t i, t, first = self.starts[k], vectors = (self.starts[k + 1] - first) // LANES
        cdef const double* x = &self.pair[depth, 0, 0]
        cdef const double* y = &self.pair[depth, 1, 0]
        cdef vec v, u, zz = vset(0), zx = zz, zy = zz, cross = zz, products = zz
        for t in range(vectors):
            i = first + t * LANES
            v = vload(z + i)
            zz += v * v
            zx += v * vload(x + i)
            zy += v * vload(y + i)
        cdef double inverse = invert(total(zz))
        cdef double a = total(zx) * inverse, b = total(zy) * inverse
        if self.squares[depth, 0, k] - a * total(zx) < EXPLAINED:
            return INFINITY
        if self.squares[depth, 1, k] - b * total(zy) < EXPLAINED:
            return 0
        for t in range(vectors):
            i = first + t * LANES
            v = vload(z + i)
            u = (vload(x + i) - v * a) * (vload(y + i) - v * b)
            cross += u
            products += u * u
        if not has_products(total(products), 1, 1, self.sizes[k]):
            return INFINITY
        return self_normalized(total(cross), total(products), self.sizes[k])


cdef inline double invert(double squares) noexcept nogil:
    """0 for a column of which nothing is left, so that conditioning on it changes nothing."""
    return 1 / squares if squares >= EXPLAINED else 0


cdef inline void take_out(
    const double* z, double inverse, const double* x, double* out, Py_ssize_t n
) noexcept nogil:
    cdef double coef = dot(z, x, n) * inverse
    cdef Py_ssize_t t
    for t in range(n // LANES):
        vstore(out + t * LANES, vload(x + t * LANES) - vload(z + t * LANES) * coef)
