# The search for a set of columns that separates one column from the response.
#
# Sets are visited depth first, so that those with the same beginning share its work. A test
# supplies `enter`, which conditions on one more column, and `finish`, which judges a whole set.

from libc.math cimport INFINITY, sqrt

import numpy as np

cdef double EXPLAINED = 1e-10  # a share of a variance below which nothing is left


cdef class Search:
    """Over the sets of `order` among `count` columns, without the target."""

    cdef Py_ssize_t count, order, target
    cdef Py_ssize_t[::1] members
    cdef double least, limit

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


cdef class PartialCorrelations(Search):
    """The evidence is the squared partial correlation, from a growing Cholesky factor."""

    cdef const double[:, ::1] among
    cdef const double[::1] with_y
    # A row a depth: the factor, and each column's variance and covariances with the target and y.
    cdef double[:, ::1] factor, variance, to_target, to_y
    cdef double[:, ::1] pair  # the variances of the target and of y, and their covariance

    def __init__(self, const double[:, ::1] among, const double[::1] with_y, Py_ssize_t order):
        self.among, self.with_y, self.count, self.order = among, with_y, with_y.shape[0], order
        if not (among.shape[0] == among.shape[1] == self.count and 0 < order < self.count):
            raise ValueError("the correlations do not match each other or the order")
        self.members, self.pair = np.zeros(order, np.intp), np.zeros((order, 3))
        self.factor, self.variance, self.to_target, self.to_y = np.zeros((4, order, self.count))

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

    def search(self, Py_ssize_t target, double limit):
        """The least evidence that was met, and the set that separates, or None."""
        cdef Py_ssize_t c
        cdef bint found
        if not 0 <= target < self.count:
            raise ValueError("no such column")
        with nogil:
            self.target, self.limit, self.least = target, limit, INFINITY
            self.pair[0, 0], self.pair[0, 1], self.pair[0, 2] = 1, 1, self.with_y[target]
            for c in range(self.count):
                self.variance[0, c], self.to_y[0, c] = 1, self.with_y[c]
                self.to_target[0, c] = self.among[target, c]
            found = self.visit(0, 0)
        return self.least, np.array(self.members) if found else None
