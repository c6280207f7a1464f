# Newton's method for one model a column, LANES columns at a time; groups.pxi extends it to groups.
#
# Each lane follows its own path and stands still once it is done. Steps are measured by a bound
# on how far they move any linear predictor. That bounds the relative change in every weight, so
# after a step of size s the error is of the order of s^2, whatever the scale of the problem.

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from cholesky cimport *
from cox cimport cox_work, evaluate_breslow, evaluate_efron
from glm cimport evaluate_binomial, evaluate_gaussian, evaluate_poisson, evaluate_weighted
from likelihood cimport *
from multinomial cimport evaluate_multinomial, multinomial_work
from products cimport *
from simd cimport *
from tiles cimport *

import numpy as np

cdef double SMALL_STEP = 1e-4   # the last step of a fit is smaller than this
cdef double FIRST_STEP = 8      # no step is larger than this plus the distance from the null
cdef double NO_GAIN = 1e-10     # a drop in deviance that is not worth another step
cdef double COLLINEAR = 1e-10   # the least share of a column's information that Z must leave
cdef double SINGULAR = 1e-13    # a pivot this small is rounding error
cdef int MOST_EVALUATIONS = 200


cdef struct Lane:
    bint active
    int small_steps   # still to be taken
    unsigned char flag
    double loglik     # at the last accepted point
    double gain       # the Newton decrement there: the drop in deviance that a full step promises
    double length     # of the step being tried, as a share of the full step
    double chi2


cdef struct Trial:
    double loglik, gain
    double size       # of the full step from here
    double distance   # from the null
    double noise      # rounding error of loglik
    bint regular      # no pivot of the information was lost in rounding


cdef inline bint accept(Lane* state, const Trial* trial) noexcept nogil:
    """Judge a trial point. If it is accepted, `state.length` is the share of its step to take."""
    if not trial.loglik >= state.loglik - trial.noise:
        return False
    if not trial.size < INFINITY:
        return False
    cdef bint drifting = (
        trial.gain < NO_GAIN and trial.gain > 0.01 * state.gain and trial.size > 0.01
    )
    state.loglik = trial.loglik
    if drifting or (trial.gain < NO_GAIN and not trial.regular):
        # Long steps that gain nothing, or no curvature left: the maximum is at infinity.
        state.active, state.flag, state.length, state.gain = False, SEPARATED, 0, 0
        return True
    state.gain = trial.gain
    state.length = min(1.0, (FIRST_STEP + trial.distance) / trial.size)
    if trial.size < SMALL_STEP:
        state.small_steps -= 1
        state.active = state.small_steps > 0
    return True


cdef class Solver:
    """Fits of one likelihood. It owns work space, so each thread makes its own."""

    cdef Model* model  # pointers, because a Python object is not aligned for vectors
    cdef Tile* tile
    cdef Evaluate family
    cdef Lane lanes[LANES]
    cdef list owner
    cdef const Py_ssize_t* position
    cdef const double[::1] reach
    cdef const double[:, ::1] anchor
    cdef const double[:, ::1] null_information
    cdef double null_loglik, magnitude
    cdef bint anchored, pinned
    cdef vec* step
    cdef vec* proposal
    cdef vec* pivot
    cdef vec* inverse
    cdef vec* live

    def __init__(self, likelihood, Py_ssize_t width=1):
        cdef const double[::1] y = likelihood.y, extra = likelihood.extra
        cdef const double[:, ::1] offset = likelihood.offset, z = likelihood.z
        cdef const Py_ssize_t[::1] position = likelihood.position
        self.owner = [y, extra, offset, z, likelihood.position]
        self.model = <Model*>allocate(self.owner, sizeof(Model) // sizeof(vec) + 1)
        self.tile = <Tile*>allocate(self.owner, sizeof(Tile) // sizeof(vec) + 1)
        cdef Model* model = self.model
        self.reach, self.anchor = likelihood.reach, likelihood.anchor
        self.anchored = likelihood.anchor.any()
        self.magnitude = likelihood.magnitude
        model.n, model.m = offset.shape[0], offset.shape[1]
        model.z = as_covariates(z, likelihood.k)
        model.q, model.shift_free = model.m * model.z.k, likelihood.shift_free
        model.w, model.d = width, model.q + model.m * width
        if not model.n == y.shape[0] == extra.shape[0] == z.shape[0]:
            raise ValueError("the arrays of the likelihood differ in length")
        if not model.q == self.anchor.shape[0] == self.reach.shape[0]:
            raise ValueError("the likelihood's anchor or reach has the wrong size")
        model.y, model.extra, model.offset = &y[0], &extra[0], &offset[0, 0]
        self.position = &position[0] if position is not None else NULL

        cdef Py_ssize_t a, work = 0
        if likelihood.kernel == "binomial":
            self.family = evaluate_binomial
        elif likelihood.kernel == "weighted":
            self.family = evaluate_weighted
        elif likelihood.kernel == "gaussian":
            self.family = evaluate_gaussian
        elif likelihood.kernel == "poisson":
            self.family = evaluate_poisson
        elif likelihood.kernel == "multinomial":
            self.family, work = evaluate_multinomial, multinomial_work(model)
        elif likelihood.kernel == "efron":
            self.family, work = evaluate_efron, cox_work(model)
        elif likelihood.kernel == "breslow":
            self.family, work = evaluate_breslow, cox_work(model)
        else:
            raise ValueError(f"no kernel named {likelihood.kernel!r}")
        model.work = allocate(self.owner, work)
        model.x = self.tile.x = allocate(self.owner, width * model.n)
        model.information = allocate(self.owner, model.d * model.d)
        model.theta = allocate(self.owner, 8 * model.d)
        model.gradient = model.theta + model.d
        self.step = model.gradient + model.d
        self.proposal = self.step + model.d
        self.pivot = self.proposal + model.d
        self.inverse = self.pivot + model.d
        self.live = self.inverse + model.d
        model.cancelled = self.live + model.d
        for a in range(model.d):
            self.live[a] = vset(1)

    cdef void evaluate(self, bint at_null) noexcept nogil:
        cdef Model* model = self.model
        cdef Py_ssize_t a, b, d = model.d
        model.loglik = vset(0)
        vzero(model.cancelled, d)
        vzero(model.gradient, d)
        for a in range(d):
            vzero(model.information + a * d, a + 1)
        self.family(model, at_null)
        if at_null:
            model.loglik = vset(self.null_loglik)
            vzero(model.gradient, model.q)
            for a in range(model.q):
                for b in range(a + 1):
                    model.information[a * d + b] = vset(self.null_information[a, b])

    @cython.boundscheck(False)  # Cython cannot raise from a function that returns a vector
    @cython.initializedcheck(False)
    cdef vec factorize(self) noexcept nogil:
        cdef Model* model = self.model
        cdef Py_ssize_t a, b, d = model.d
        if self.anchored:
            for a in range(model.q):
                for b in range(a + 1):
                    model.information[a * d + b] += self.anchor[a, b]
        if self.pinned:
            for a in range(model.q, d):
                model.information[a * d + a] = vset(1)
        return factorize(model.information, d, model.cancelled, self.live, self.pivot, self.inverse)

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    cdef inline vec bound(self, const vec* change) noexcept nogil:
        cdef Py_ssize_t a
        cdef vec total = vset(0)
        for a in range(self.model.d):
            total += vabs(change[a]) * (self.reach[a] if a < self.model.q else 1.0)
        return total

    cdef vec size(self, const vec* change) noexcept nogil:
        return self.bound(change)

    cdef void start(self, int small_steps) noexcept nogil:
        cdef int l
        vzero(self.model.theta, self.model.d)
        vzero(self.step, self.model.d)
        for l in range(LANES):
            self.lanes[l] = Lane(
                active=self.tile.flag[l] == OK, small_steps=small_steps, flag=self.tile.flag[l],
                loglik=-INFINITY, gain=INFINITY, length=0, chi2=0,
            )

    cdef bint advance(self, vec health) noexcept nogil:
        """Move each lane from the point just factorized. Returns whether any is still active."""
        cdef Model* model = self.model
        cdef Py_ssize_t a, d = model.d
        cdef vec gain = solve(model.information, d, self.inverse, model.gradient, self.proposal)
        cdef vec size = self.size(self.proposal), distance = self.bound(model.theta)
        cdef double move[LANES]
        cdef double fresh[LANES]
        cdef bint busy = False
        cdef Lane* state
        cdef Trial trial
        cdef int l
        for l in range(LANES):
            state = &self.lanes[l]
            move[l] = fresh[l] = 0
            if not state.active:
                continue
            trial.loglik, trial.gain = lane(model.loglik, l), lane(gain, l)
            trial.size, trial.distance = lane(size, l), lane(distance, l)
            trial.regular = lane(health, l) > SINGULAR
            trial.noise = 1e-14 * (self.magnitude * (1 + trial.distance) + 10 * fabs(state.loglik))
            if accept(state, &trial):
                move[l] = fresh[l] = state.length
            else:
                state.length *= 0.5
                move[l] = -state.length
                if state.length * state.gain < 1e-3 * NO_GAIN and state.length < 1e-6:
                    state.active, state.flag, state.gain = False, SEPARATED, 0
            busy |= state.active
        for a in range(d):
            self.step[a] = vif_greater(vload(fresh), vset(0), self.proposal[a], self.step[a])
            model.theta[a] += vload(move) * self.step[a]
        return busy

    cdef void iterate(self, vec health, bint wald) noexcept nogil:
        """Run from a factorized point until every lane is done."""
        cdef Model* model = self.model
        cdef bint busy
        cdef bint was_active[LANES]
        cdef vec chi2
        cdef int l
        for _ in range(MOST_EVALUATIONS):
            for l in range(LANES):
                was_active[l] = self.lanes[l].active
            busy = self.advance(health)
            if wald:
                chi2 = trailing_form(model.information, model.d, self.pivot, model.q, model.theta)
                for l in range(LANES):
                    if was_active[l]:
                        self.lanes[l].chi2 = lane(chi2, l)
            if not busy:
                return
            self.evaluate(False)
            health = self.factorize()
        for l in range(LANES):
            if self.lanes[l].active:
                self.lanes[l].flag, self.lanes[l].gain = SEPARATED, 0

    cdef void fit_tile(self, bint score, bint wald) noexcept nogil:
        cdef Model* model = self.model
        cdef vec health, chi2, least
        cdef Py_ssize_t a
        cdef int l
        self.start(2 if wald else 1)  # a standard error needs the information at the maximum
        self.evaluate(True)
        health = self.factorize()
        least = self.pivot[model.q]
        for a in range(model.q, model.d):
            least = vmin(least, self.pivot[a])
        for l in range(LANES):
            if self.lanes[l].active and not (lane(health, l) > COLLINEAR and lane(least, l) > 1e-20):
                self.lanes[l].active, self.lanes[l].flag = False, REDUNDANT
        if not score:
            self.iterate(health, wald)
            return
        chi2 = solve(model.information, model.d, self.inverse, model.gradient, model.theta)
        for l in range(LANES):
            self.lanes[l].chi2 = lane(chi2, l)

    cdef void set_null(self, null, Py_ssize_t n) except *:
        self.null_loglik, self.null_information = null.loglik, null.information
        if n != self.model.n or self.null_information.shape[0] != self.model.q:
            raise ValueError("the block or the null model does not match the likelihood")

    def fit_columns(self, const double[:, :] x, null, str test):
        """Add each column to the null model, which must be the maximum at the offset.

        Returns the coefficients per standard deviation, the chi-square of the test ("ratio",
        "wald" or "score"), the drop in deviance and the flag. The score test fits nothing: its
        coefficients are one Newton step, and its drop is 0.
        """
        cdef Block b = as_block(x)
        cdef Model* model = self.model
        self.set_null(null, b.n)
        arrays = np.zeros((b.p, model.m)), np.zeros(b.p), np.zeros(b.p), np.zeros(b.p, np.uint8)
        cdef double[:, ::1] coef = arrays[0]
        cdef double[::1] chi2 = arrays[1], drop = arrays[2]
        cdef unsigned char[::1] flag = arrays[3]
        cdef bint score = test == "score", wald = test == "wald"
        cdef Py_ssize_t t, j, c
        cdef int l
        cdef double deviation
        cdef Lane* state
        self.pinned = False
        with nogil:
            for t in range((b.p + LANES - 1) // LANES):
                load_tile(&b, t * LANES, self.position, self.tile)
                for j in range(0 if model.shift_free else b.n):
                    self.tile.x[j] -= self.tile.mean
                self.fit_tile(score, wald)
                for l in range(tile_width(&b, t * LANES)):
                    j, state = t * LANES + l, &self.lanes[l]
                    flag[j] = state.flag
                    if state.flag != OK and state.flag != SEPARATED:
                        continue
                    deviation = sqrt(lane(self.tile.squares, l) / (b.n - 1))
                    for c in range(model.m):
                        coef[j, c] = lane(model.theta[model.q + c], l) * deviation
                    if not score:
                        drop[j] = max(0.0, 2 * (state.loglik - self.null_loglik) + state.gain)
                    chi2[j] = state.chi2 if score or (wald and state.flag == OK) else drop[j]
        return arrays

    cdef void start_without_column(self) noexcept nogil:
        cdef int l
        vzero(self.tile.x, self.model.n)
        for l in range(LANES):
            self.tile.flag[l] = OK
        self.pinned = True
        self.start(2)
        self.evaluate(False)

    def at_offset(self):
        """The log-likelihood and the information about the gammas, with all parameters 0."""
        cdef Py_ssize_t a, b, q = self.model.q
        array = np.zeros((q, q))
        cdef double[:, ::1] information = array
        with nogil:
            self.start_without_column()
            for a in range(q):
                for b in range(a + 1):
                    information[a, b] = lane(self.model.information[a * self.model.d + b], 0)
                    information[b, a] = information[a, b]
        return lane(self.model.loglik, 0), array

    def fit_covariates(self):
        """Fit Z alone. Returns the gammas, their last step, and whether they drift to infinity."""
        cdef Py_ssize_t a
        with nogil:
            self.start_without_column()
            self.iterate(self.factorize(), False)
        gamma = np.array([lane(self.model.theta[a], 0) for a in range(self.model.q)])
        step = np.array([lane(self.step[a], 0) for a in range(self.model.q)])
        return gamma, step, self.lanes[0].flag == SEPARATED


include "groups.pxi"
