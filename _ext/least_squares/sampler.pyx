# A Gibbs sampler over sparse linear models, from the products of the columns alone.
#
# A model is a row of slots, each empty or holding a column. A step empties one slot and fills it
# again from its exact conditional law, so it adds, drops or swaps a column. The coefficients have
# a normal prior, which is a ridge, and they and the variance are integrated out.

from libc.math cimport INFINITY, exp, log
from libc.string cimport memcpy

from rows cimport *
from simd cimport *

import numpy as np


cdef class Sampler:
    """`products` has a row for each of m columns: with all of them, and then with q responses.

    The columns have the norm 1, and the squares of the responses add up to 1. `size` is the number
    of rows, and a slot is `odds` times as likely to hold a given column as to be empty.
    """

    cdef const double[:, ::1] products
    cdef Py_ssize_t m, q, slots
    cdef Py_ssize_t[::1] members     # of the slots, or -1
    cdef double[:, ::1] slopes       # of each column and response on each member
    cdef double[:, ::1] inverse      # of the members' products
    cdef double[:, ::1] with_y       # q x m: the products of what the members leave
    cdef double[::1] variance, odds, row
    cdef double ridge, power, prior, squares, evidence

    def __init__(self, products, double size, double ridge, double odds, members):
        self.products, self.m, self.slots = products, len(products), len(members)
        self.q = products.shape[1] - self.m
        if self.q < 1 or not self.slots or max(members) >= self.m:
            raise ValueError("the products do not match the members")
        self.ridge, self.power, self.squares = ridge, size * self.q / 2, 1
        self.prior = log(odds) + self.q * log(ridge) / 2
        self.members = np.full(self.slots, -1, np.intp)
        self.slopes = np.zeros((self.slots, self.m + self.q))
        self.inverse = np.zeros((self.slots, self.slots))
        self.with_y = np.array(products[:, self.m :].T, order="C")
        self.variance = products.diagonal() + ridge
        self.odds, self.row = np.zeros(self.m), np.zeros(self.slots)
        for slot, column in enumerate(members):
            if column >= 0:
                self.fill(slot, column)

    cdef void project(self, const double* slopes, double variance) noexcept nogil:
        """Take out of all columns a direction of this variance; a negative one puts it back."""
        cdef Py_ssize_t c, j, m = self.m
        cdef double before = self.squares, sign = 1 if variance > 0 else -1
        cdef double* left = &self.variance[0]
        for j in range(m):
            left[j] -= variance * slopes[j] * slopes[j]
        for c in range(self.q):
            add_multiple(-variance * slopes[m + c], slopes, &self.with_y[c, 0], m)
            self.squares -= variance * slopes[m + c] * slopes[m + c]
        self.evidence += sign * (self.prior - self.q * log(sign * variance) / 2)
        self.evidence -= self.power * log(self.squares / before)

    cdef void fill(self, Py_ssize_t slot, Py_ssize_t column) noexcept nogil:
        cdef Py_ssize_t a, j, width = self.m + self.q
        cdef double* own = &self.slopes[slot, 0]
        memcpy(own, &self.products[column, 0], width * sizeof(double))
        own[column] += self.ridge
        for a in range(self.slots):
            if self.members[a] >= 0:
                add_multiple(-self.products[column, self.members[a]], &self.slopes[a, 0], own, width)
        cdef double variance = max(own[column], self.ridge), share = 1 / variance
        for j in range(width):
            own[j] *= share
        for a in range(self.slots):
            self.row[a] = self.slopes[a, column] if self.members[a] >= 0 else -(a == slot)
        for a in range(self.slots):
            if self.members[a] >= 0:
                add_multiple(-self.row[a], own, &self.slopes[a, 0], width)
            add_multiple(self.row[a] * share, &self.row[0], &self.inverse[a, 0], self.slots)
        self.members[slot] = column
        self.project(own, variance)

    cdef void empty(self, Py_ssize_t slot) noexcept nogil:
        cdef Py_ssize_t a
        cdef const double* own = &self.slopes[slot, 0]
        cdef double variance = 1 / self.inverse[slot, slot]
        self.members[slot] = -1
        memcpy(&self.row[0], &self.inverse[slot, 0], self.slots * sizeof(double))
        for a in range(self.slots):
            if self.members[a] >= 0:
                add_multiple(-self.row[a] * variance, own, &self.slopes[a, 0], self.m + self.q)
                add_multiple(-self.row[a] * variance, &self.row[0], &self.inverse[a, 0], self.slots)
            self.inverse[a, slot] = self.inverse[slot, a] = 0
        self.project(own, -variance)

    cdef double weigh(self) noexcept nogil:
        """Set each column's chance of filling an empty slot. Returns that of leaving it empty."""
        cdef Py_ssize_t t, c, i, m = self.m
        cdef double* odds = &self.odds[0]
        cdef double top = 0
        cdef vec left, gain, part
        for t in range((m + LANES - 1) // LANES):
            i, gain = t * LANES, vset(0)
            left = vmax(load_part(&self.variance[0], i, m), vset(self.ridge))
            for c in range(self.q):
                part = load_part(&self.with_y[c, 0], i, m)
                gain += part * part
            part = vmax(1.0 - gain / (left * self.squares), vset(1e-12))
            store_part(odds, i, m, self.prior - 0.5 * self.q * vlog(left) - self.power * vlog(part))
        for t in range(self.slots):
            if self.members[t] >= 0:
                odds[self.members[t]] = -INFINITY
        for i in range(m):
            top = max(top, odds[i])
        exponentials(odds, top, odds, m)
        cdef double whole = exp(-top)
        for i in range(m):
            whole += odds[i]
        for i in range(m):
            odds[i] *= 1 / whole
        return exp(-top) / whole

    def run(self, const double[:, ::1] uniforms):
        """A sweep for each row, which has a number for each slot.

        Returns the means over the sweeps of each column's chance of being in the model and of its
        q coefficients; and the members of the best model that was met.
        """
        if uniforms.shape[1] != self.slots:
            raise ValueError("the numbers do not match the slots")
        arrays = np.zeros(self.m), np.zeros((self.q, self.m)), np.array(self.members)
        cdef double[::1] chance = arrays[0]
        cdef double[:, ::1] coef = arrays[1]
        cdef Py_ssize_t[::1] best = arrays[2]
        cdef Py_ssize_t sweep, slot, j, c, sweeps = uniforms.shape[0]
        cdef double drawn, highest = self.evidence
        with nogil:
            for sweep in range(sweeps):
                for slot in range(self.slots):
                    if self.members[slot] >= 0:
                        self.empty(slot)
                    drawn = uniforms[sweep, slot] - self.weigh()
                    add_multiple(1.0 / sweeps, &self.odds[0], &chance[0], self.m)
                    for c in range(self.q):
                        for j in range(self.m):
                            coef[c, j] += (
                                self.odds[j] * self.with_y[c, j] / max(self.variance[j], self.ridge)
                            )
                    for j in range(self.m if drawn > 0 else 0):
                        drawn -= self.odds[j]
                        if drawn <= 0:
                            self.fill(slot, j)
                            break
                    if self.evidence > highest + 1e-6:
                        highest = self.evidence
                        best[:] = self.members
        return arrays[0], arrays[1] / sweeps, arrays[2]
