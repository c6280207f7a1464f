# Coordinate descent for penalized likelihoods, from one level of the penalty to the next.
#
# Columns have norm 1, with each row counted by its weight. A sweep renews the working weights and
# then visits each active column once. With the curvature v of its coordinate, a coefficient t pays
# penalty(v t) / v + ridge t^2 / 2, which is the adaptive rescaling of Breheny and Huang (2011).
# Every MEMORY sweeps, Anderson's extrapolation is tried (Bertrand and Massias 2021).
# newton_steps.pxi adds Newton's steps, and group_descent.pxi the group lasso.

from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset

from anderson cimport *
from loops cimport *
from losses cimport *
from orbit cimport *
from penalties cimport *
from rows cimport *
from simd cimport *
from triangle cimport *
from watch cimport *

import numpy as np

cdef double LONGEST_MOVE = 8  # of a linear predictor, by one coordinate of a nonlinear model
cdef double MOST_WORK = 1e8   # values of the columns that one call of `solve` reads

KINDS = {
    "gaussian": SQUARES, "binomial": LOGISTIC, "poisson": COUNTS, "multinomial": CLASSES,
    "efron": EFRON, "breslow": BRESLOW, "profiled": PROFILED, "parts": PARTS,
}
SHAPES = {"lasso": LASSO, "scad": SCAD, "mcp": MCP}


include "sketch.pxi"


cdef class Objective:
    """The loss of linear predictors: minus twice the log-likelihood, less a constant."""

    cdef Loss f
    cdef list owner

    def __init__(self, outcome):
        cdef const double[::1] y = outcome.y, extra = outcome.extra
        cdef const Py_ssize_t[::1] order = outcome.order
        if not y.shape[0] == extra.shape[0] == order.shape[0]:
            raise ValueError("the arrays of the outcome differ in length")
        self.owner = [y, extra, order]
        self.f.kind, self.f.n, self.f.m = KINDS[outcome.kernel], y.shape[0], outcome.m
        self.f.y, self.f.extra, self.f.order = &y[0], &extra[0], &order[0]
        self.f.eta, self.f.residual = self.room(self.f.m * self.f.n), self.room(self.f.m * self.f.n)
        self.f.weight, self.f.work = self.room(self.f.m * self.f.n), self.room(2 * self.f.n)
        if self.f.kind == PROFILED:
            self.owner.append(profile := outcome.profile())
            function, address = profile.hook()
            self.f.hook, self.f.profile = <Hook><uintptr_t>function, <void*><uintptr_t>address

    cdef double* room(self, Py_ssize_t count) except NULL:
        cdef double[::1] zeros = np.zeros(count + LANES)
        self.owner.append(zeros)
        return <double*>valign(&zeros[0])

    def losses(self, const double[:, :, ::1] eta):
        """For each m x n array of predictors."""
        if eta.shape[1] != self.f.m or eta.shape[2] != self.f.n:
            raise ValueError("the predictors do not match the outcome")
        array = np.zeros(eta.shape[0])
        cdef double[::1] found = array
        cdef Py_ssize_t k
        with nogil:
            for k in range(eta.shape[0]):
                memcpy(self.f.eta, &eta[k, 0, 0], self.f.m * self.f.n * sizeof(double))
                found[k] = evaluate_loss(&self.f)
        return array


cdef class Descent(Objective):
    """A fit of the rows of z, which are free, and of x, whose penalties have these weights.

    An infinite weight leaves a column out. Coefficients are numbered through z and then x.
    """

    cdef const double[:, ::1] z, x
    cdef const double[::1] factor
    cdef Py_ssize_t k, p, count, held
    cdef Py_ssize_t width           # coefficients a column
    cdef Shape shape
    cdef double gamma, cut, ridge, damping, drift, longest, work
    cdef double change, rate        # of the last sweep, and its ratio to that of the one before
    cdef bint accelerated
    cdef Py_ssize_t[::1] active     # the first `count`, in order
    cdef unsigned char[::1] is_active
    cdef double[:, ::1] theta       # (k + p) x width
    cdef double* curvature          # likewise
    cdef double* reach              # the largest value of an active column
    cdef double* bound              # with `drift` added, a bound on an inactive column's gradient
    cdef double* scanned            # the residuals at the last scan
    cdef double* history            # MEMORY + 2 copies of the active coefficients
    cdef Sketch sketch              # of x, or None
    cdef Py_ssize_t[::1] doubtful   # columns of x that a scan must look at
    cdef double* rough              # their bounds from the sketch
    cdef Py_ssize_t settled         # sweeps since a coefficient last changed its sign
    cdef Orbit orbit
    cdef Watch watch
    cdef readonly double loss
    cdef readonly Py_ssize_t sweeps

    def __init__(
        self, outcome, z, x, factor, str shape, double gamma, bint accelerated, Sketch sketch=None
    ):
        Objective.__init__(self, outcome)
        self.z, self.x, self.factor = z, x, factor
        self.k, self.p = self.z.shape[0], self.x.shape[0]
        if not (self.z.shape[1] == self.x.shape[1] == self.f.n and self.factor.shape[0] == self.p):
            raise ValueError("the columns do not match the outcome or the weights")
        self.shape, self.gamma, self.accelerated = SHAPES[shape], gamma, accelerated
        self.f.least = 0 if self.shape == LASSO else 1e-4  # as in ncvreg; it bounds the rescaling
        cdef Py_ssize_t j, size = self.k + self.p, m = self.width or self.f.m, n = self.f.n
        self.width, self.longest = m, outcome.longest
        self.active, self.is_active = np.zeros(size + 1, np.intp), np.zeros(size + 1, np.uint8)
        self.theta = np.zeros((size + 1, m))
        self.curvature, self.history = self.room(size * m), self.room((MEMORY + 2) * size * m)
        self.reach, self.bound = self.room(size), self.room(size)
        self.scanned, self.orbit.mark = self.room(self.f.m * n), self.room(n)
        if sketch is not None and (sketch.p != self.p or sketch.n != n):
            raise ValueError("the sketch does not match the columns")
        self.sketch = sketch
        self.doubtful, self.rough = np.empty(size + 1, np.intp), self.room(size)
        self.watch.bound, self.watch.start = self.room(size), self.room(n)
        self.watch.n, self.watch.longest = n, self.longest
        cdef const double[::1] start = outcome.start
        for j in range(size):
            self.bound[j] = INFINITY
            if self.weight(j) == 0:
                self.activate(j)
        self.list_active()
        for j in range(start.shape[0]):  # z begins with the intercept, if there is one
            self.theta[0, j] = start[j] * sqrt(n)
        self.predict()

    cdef inline const double* column(self, Py_ssize_t j) noexcept nogil:
        return &self.z[j, 0] if j < self.k else &self.x[j - self.k, 0]

    cdef inline double weight(self, Py_ssize_t j) noexcept nogil:
        return 0 if j < self.k else self.factor[j - self.k]

    cdef void activate(self, Py_ssize_t j) noexcept nogil:
        self.is_active[j], self.watch.bound[j] = True, INFINITY
        if self.f.kind != SQUARES and self.reach[j] == 0:
            self.reach[j] = largest_size(self.column(j), self.f.n)

    cdef void list_active(self) noexcept nogil:
        cdef Py_ssize_t j, count = 0
        cdef Py_ssize_t* active = &self.active[0]
        cdef const unsigned char* is_active = &self.is_active[0]
        for j in range(self.k + self.p):
            if is_active[j]:
                active[count] = j
                count += 1
        self.count, self.held = count, 0
        begin_orbit(&self.orbit)

    cdef void predict(self) noexcept nogil:
        """The predictors, residuals, weights and loss, anew from the coefficients."""
        cdef Py_ssize_t a, c, j, n = self.f.n
        memset(self.f.eta, 0, self.f.m * n * sizeof(double))
        for a in range(self.count):
            j = self.active[a]
            for c in range(self.f.m):
                if self.theta[j, c] != 0:
                    add_multiple(self.theta[j, c], self.column(j), self.f.eta + c * n, n)
        self.loss = evaluate_loss(&self.f)

    cdef double sweep(self, Py_ssize_t c) noexcept nogil:
        """Visit the active columns for predictor c. Returns the largest weighted change."""
        cdef Py_ssize_t a, j, n = self.f.n
        cdef double* eta = self.f.eta + c * n
        cdef double* residual = self.f.residual + c * n
        cdef const double* w = self.f.weight + c * n
        cdef const double* x
        cdef const double* last = NULL  # its step is taken while the next column is read
        cdef bint linear = self.f.kind == SQUARES
        cdef double v = 1, old, new, step = 0, cut, gradient, largest = 0
        begin_watch(&self.watch, residual, NULL if linear else self.f.weight + c * n)
        for a in range(self.count):
            j = self.active[a]
            x, old, cut = self.column(j), self.theta[j, c], self.cut * self.weight(j)
            if old == 0 and is_below(&self.watch, j, cut):
                continue
            if step == 0:
                gradient = inner(x, residual, n) if linear or old == 0 else INFINITY
                if not linear and fabs(gradient) > cut:
                    gradient = moments(x, residual, w, n, &v)
            elif linear:
                gradient = visit(step, last, x, residual, NULL, NULL, n, NULL, True, False)
            else:
                gradient = visit(step, last, x, residual, w, eta, n, &v, True, True)
            step = 0
            if old == 0 and fabs(gradient) <= cut:
                note_gradient(&self.watch, j, gradient)
                continue
            self.curvature[j * self.f.m + c] = v
            new = shrink(self.shape, gradient + v * old, cut, self.gamma)
            new /= v + self.ridge * self.weight(j)
            step = new - old
            if new * old <= 0:
                self.settled = 0
            largest = max(largest, fabs(step) * sqrt(v))
            if new != 0:
                step *= self.damping
            if fabs(step) * self.reach[j] > LONGEST_MOVE * self.damping:
                step = copysign(LONGEST_MOVE * self.damping / self.reach[j], step)
            self.theta[j, c], last = old + step, x
            note_step(&self.watch, residual, step, v)
        if step != 0:
            add_multiple(-step if linear else step, last, residual if linear else eta, n)
        self.loss = dot(residual, residual, n) if linear else evaluate_loss(&self.f)
        return largest

    cdef double gradient(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t c, n = self.f.n
        cdef double largest = 0
        for c in range(self.f.m):
            largest = max(largest, fabs(inner(self.column(j), self.f.residual + c * n, n)))
        self.bound[j] = largest - self.drift
        return largest

    cdef Py_ssize_t sift(self, double cut) noexcept nogil:
        """List the inactive columns of x whose gradients may reach the cut, and count them.

        No gradient has changed by more than the residuals have. The sketch then bounds the rest.
        """
        cdef Py_ssize_t a, c, j, count = 0, left = 0, n = self.f.n, size = self.f.m * n
        cdef Py_ssize_t* doubtful = &self.doubtful[0]
        cdef const unsigned char* is_active = &self.is_active[self.k]
        cdef const double* factor = &self.factor[0] if self.p else NULL
        cdef double* bound = self.bound + self.k
        cdef const double* r
        self.drift += self.longest * distance(self.f.residual, self.scanned, size)
        memcpy(self.scanned, self.f.residual, size * sizeof(double))
        cdef double drift = self.drift
        for j in range(self.p):
            doubtful[count] = j
            count += (bound[j] + drift >= cut * factor[j]) > is_active[j]
        if self.sketch is None:
            return count
        memset(self.rough, 0, count * sizeof(double))
        for c in range(self.f.m):
            r = self.f.residual + c * n
            self.sketch.raise_bounds(r, self.longest, doubtful, count, self.rough)
        for a in range(count):
            j = doubtful[left] = doubtful[a]
            bound[j] = self.rough[a] - drift
            left += self.rough[a] >= cut * factor[j]
        return left

    cdef bint scan(self, double cut) noexcept nogil:
        """Activate the columns whose gradients exceed the cut. Returns whether any does."""
        cdef Py_ssize_t a, j
        cdef bint found = False
        for a in range(self.sift(cut)):
            j = self.k + self.doubtful[a]
            if self.gradient(j) > cut * self.weight(j) * (1 + 1e-10):
                self.activate(j)
                found = True
        if found:
            self.list_active()
        return found

    cdef double objective(self) noexcept nogil:
        cdef Py_ssize_t a, c, j
        cdef double t, v, found = self.loss / 2
        for a in range(self.count):
            j = self.active[a]
            for c in range(self.f.m):
                t, v = self.theta[j, c], self.curvature[j * self.f.m + c]
                if t != 0 and self.weight(j) != 0:
                    found += penalty(self.shape, v * t, self.cut * self.weight(j), self.gamma) / v
                    found += self.ridge * self.weight(j) * t * t / 2
        return found

    cdef void exchange(self, double* copy, bint restore) noexcept nogil:
        cdef Py_ssize_t a, c, m = self.width
        for a in range(self.count):
            for c in range(m):
                if restore:
                    self.theta[self.active[a], c] = copy[a * m + c]
                else:
                    copy[a * m + c] = self.theta[self.active[a], c]

    cdef void extrapolate(self) noexcept nogil:
        """Jump to the mix of the last iterates whose steps cancel best, if that is better."""
        cdef Py_ssize_t i, j, size = self.count * self.width
        cdef double* steps = self.history
        cdef double* last = steps + MEMORY * size
        cdef double* trial = last + size
        cdef double products[MEMORY * MEMORY]
        cdef double mix[MEMORY]
        cdef double before = self.objective(), later = 0
        for i in range(MEMORY):  # each becomes minus the step that followed it
            add_multiple(-1, steps + (i + 1) * size, steps + i * size, size)
            for j in range(i + 1):
                products[i * MEMORY + j] = dot(steps + i * size, steps + j * size, size)
        i = MEMORY * MEMORY - 1
        if products[i - 1] < -0.8 * products[i - MEMORY - 1]:  # it swings to and fro
            self.damping = max(0.5 * self.damping, 1.0 / 64)
        if not least_mix(products, mix):
            return
        memcpy(trial, last, size * sizeof(double))
        for i in range(1, MEMORY):
            later += mix[i - 1]
            add_multiple(later, steps + i * size, trial, size)
        for i in range(size):
            if trial[i] * last[i] <= 0:
                trial[i] = 0
        self.exchange(trial, True)
        self.predict()
        if not self.objective() <= before + 1e-14 * fabs(before):
            self.exchange(last, True)
            self.predict()

    cdef void leap(self, double tolerance, bint new_level) noexcept nogil:
        """A subclass may come closer to the solution before a sweep."""

    def solve(self, double cut, double ridge, double tolerance, double floor, Py_ssize_t most):
        """Go on from the present coefficients; with an infinite `cut`, the free ones alone.

        Returns "converged"; "saturated" once the loss is below `floor`; "circling" if the sweeps
        go round and round; or "unfinished" after `most` sweeps or a fraction of a second,
        when it can be called again.
        """
        cdef bint converged = False, circling = False, free = cut == INFINITY
        cdef bint rescaled = self.shape != LASSO and self.f.kind != SQUARES
        cdef Py_ssize_t a, c, last = self.sweeps + most
        cdef bint new_level = cut != self.cut or ridge != self.ridge
        cdef double change, share
        if new_level:
            self.damping, self.held, self.settled = 1, 0, 0
            begin_orbit(&self.orbit)
        self.cut, self.ridge, self.work = 0 if free else cut, ridge, 0
        with nogil:
            while self.sweeps < last and self.work < MOST_WORK and self.loss >= floor:
                if not free:
                    self.leap(tolerance, new_level)
                change, new_level = 0, False
                self.settled += 1
                for c in range(self.f.m):
                    change = max(change, self.sweep(c))
                for a in range(self.count if self.f.m > 1 and ridge > 0 else 0):
                    share = self.weight(self.active[a])
                    if share:
                        recentre(&self.theta[self.active[a], 0], self.f.m, cut * share, ridge * share)
                self.sweeps += 1
                self.rate, self.change = change / self.change, change
                self.work += self.f.m * self.f.n * (self.count + 20.0)
                if change < tolerance:
                    converged = free or not self.scan(cut)
                elif self.accelerated:
                    self.exchange(self.history + self.held * self.count * self.width, False)
                    self.held += 1
                    if self.held > MEMORY:
                        self.extrapolate()
                        self.held = 0
                        if rescaled and circles(&self.orbit, &self.f, self.settled <= MEMORY):
                            circling = self.work > MOST_WORK / 2  # some break out by chance
                if converged or circling:
                    break
        if circling:
            return "circling"
        return "saturated" if self.loss < floor else "converged" if converged else "unfinished"

    def residuals(self):
        """Of the present fit, for its first predictor."""
        return np.array(<double[:self.f.n]>self.f.residual)

    def largest_cut(self):
        """The least cut at which no further column enters."""
        cdef Py_ssize_t a, j
        cdef double largest = 0
        with nogil:
            for a in range(self.sift(0)):
                j = self.k + self.doubtful[a]
                if self.bound[j] + self.drift >= largest * self.weight(j):
                    largest = max(largest, self.gradient(j) / self.weight(j))
        return largest

    def solution(self):
        """The numbers of the active coefficients, their values, and how many columns are used."""
        arrays = np.empty(self.count, np.intp), np.empty((self.count, self.width))
        cdef Py_ssize_t[::1] numbers = arrays[0]
        cdef double[:, ::1] values = arrays[1]
        cdef Py_ssize_t a, c, size = 0
        cdef bint used
        for a in range(self.count):
            numbers[a], used = self.active[a], False
            for c in range(self.width):
                values[a, c] = self.theta[numbers[a], c]
                used |= values[a, c] != 0
            size += used and numbers[a] >= self.k
        return (*arrays, size)


include "newton_steps.pxi"
include "group_descent.pxi"
