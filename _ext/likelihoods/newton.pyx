# Newton's method for LANES models at a time: of a column each in columns.pxi, and of a group in
# groups.pxi. Each lane follows its own path and stands still once it is done.

from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.string cimport memcpy

from cholesky cimport *
from cox cimport cox_work, evaluate_breslow, evaluate_efron
from glm cimport (
    evaluate_binomial, evaluate_gaussian, evaluate_poisson, evaluate_rates, evaluate_uneven,
)
from likelihood cimport *
from matched cimport evaluate_matched, evaluate_one_each, matched_influence, matched_work
from multinomial cimport evaluate_multinomial, multinomial_work
from negbin cimport bound_dispersion, evaluate_negbin
from ordinal cimport evaluate_ordinal, ordinal_influence
from products cimport *
from risk_sets cimport (
    evaluate_breslow_sets, evaluate_efron_sets, risk_sets_influence, risk_sets_work,
)
from simd cimport *
from strata cimport *
from tiles cimport *

import numpy as np

include "layout.pxi"
include "steps.pxi"


cdef class Solver:
    """Fits of one likelihood. It owns work space, so each thread makes its own.

    With `omit`, a lane leaves out the rows where its x is NaN. `units` asks for robust variances.
    It has the independent unit of each row, and a factor for the square of each unit's score.
    """

    cdef Model* model  # pointers, because a Python object is not aligned for vectors
    cdef Tile* tile
    cdef Strata* strata
    cdef Kernel kernel, closing  # the second gives the robust variances
    cdef Lane lanes[LANES]
    cdef list owner
    cdef const Py_ssize_t* position
    cdef const Py_ssize_t* units
    cdef const double* reach
    cdef const double* anchor
    cdef const double* null_information
    cdef const double* weights
    cdef const double* factors
    cdef Py_ssize_t unit_count
    cdef double null_loglik[LANES]
    cdef double magnitude
    cdef bint anchored, omit, linear
    cdef vec* step
    cdef vec* proposal
    cdef vec* pivot
    cdef vec* inverse
    cdef vec* live
    cdef vec* variance
    cdef vec* fresh_variance
    cdef vec* along
    cdef vec* residual
    cdef vec* rows    # that each lane has
    cdef vec* before  # a lone parameter and its information, one step back

    def __init__(
        self, likelihood, Py_ssize_t width=1, bint omit=False, units=None, bint rows=False
    ):
        cdef list owner = []
        self.owner, self.omit, self.linear = owner, omit, likelihood.kernel == "gaussian"
        self.model = <Model*>allocate(owner, sizeof(Model) // sizeof(vec) + 1)
        self.tile = <Tile*>allocate(owner, sizeof(Tile) // sizeof(vec) + 1)
        self.strata = <Strata*>allocate(owner, sizeof(Strata) // sizeof(vec) + 1)
        cdef Model* model = self.model
        lay_out_model(model, likelihood, width, owner)
        self.weights = doubles(owner, likelihood.weights) if model.weighted else NULL
        model.masked = omit and not model.weighted
        model.weighted |= omit
        self.kernel = self.closing = choose_kernel(model, likelihood, rows or omit, owner)
        self.kernel.rows |= rows
        if self.has_rates(likelihood) and not (rows or omit or units):
            model.plan.marks = indices(owner, likelihood.starts)
            model.plan.count, self.kernel.evaluate = len(likelihood.starts), evaluate_rates
        elif likelihood.starts is not None and not self.kernel.whole:
            lay_out_strata(self.strata, model, likelihood, owner)
        if units is not None or self.kernel.rows:
            self.residual = allocate(owner, (model.m + 2) * model.n)
            model.working = allocate(owner, model.m * model.n)
        if units is not None:
            self.closing = choose_kernel(model, likelihood, True, owner)
            self.closing.rows = True
            self.units, self.factors = indices(owner, units[0]), doubles(owner, units[1])
            self.unit_count = len(units[1])
            self.along = allocate(owner, model.m * model.n + width * self.unit_count)
        model.work = allocate(owner, max(self.kernel.work, self.closing.work))
        self.position = indices(owner, likelihood.position)
        self.anchor, self.anchored = doubles(owner, likelihood.anchor), likelihood.anchor.any()
        self.magnitude, self.reach = likelihood.magnitude, doubles(owner, likelihood.reach)
        self.step = allocate(owner, 7 * model.d + 3)
        self.proposal, self.pivot = self.step + model.d, self.step + 2 * model.d
        self.inverse, self.live = self.step + 3 * model.d, self.step + 4 * model.d
        self.variance, self.fresh_variance = self.step + 5 * model.d, self.step + 6 * model.d
        self.rows, self.before = self.step + 7 * model.d, self.step + 7 * model.d + 1
        self.rows[0] = vset(model.n)
        cdef Py_ssize_t a
        for a in range(model.d):
            self.live[a] = vset(1)

    cdef bint has_rates(self, likelihood) noexcept:
        return False

    cdef void set_null(self, null, Py_ssize_t n) except *:
        if n != self.model.n or len(null.information) != self.model.q:
            raise ValueError("the block or the null model does not match the likelihood")
        self.null_information = doubles(self.owner, null.information)
        cdef int l
        for l in range(LANES):
            self.null_loglik[l] = null.loglik

    cdef void leave_out_missing(self, Py_ssize_t width) noexcept nogil:
        """A row that lacks any of `width` columns gets the weight 0, and another row's values."""
        cdef Model* model = self.model
        cdef Py_ssize_t i, j, n = model.n
        cdef vec value, present, zero = vset(0)
        if not self.omit:
            return
        self.rows[0] = zero
        for i in range(n):
            present = vset(1)
            for j in range(width):
                present = vwhere_greater(vabs(model.x[j * n + i]), vset(-1), present)
            self.rows[0] += present
            model.weight[i] = present * (self.weights[i] if self.weights else 1.0)
        for j in range(width):
            value = zero
            for i in range(n):
                value = vif_greater(model.weight[i], zero, model.x[j * n + i], value)
            for i in range(n):
                value = vif_greater(model.weight[i], zero, model.x[j * n + i], value)
                model.x[j * n + i] = value

    cdef vec normalize(self, vec* x, vec location) noexcept nogil:
        """Make x the tile. Returns its variance, with each row counted by its weight."""
        cdef const vec* w = self.model.weight
        cdef vec size = vset(0), total = size, squares = size
        cdef Py_ssize_t i, n = self.model.n
        self.tile.x = x
        normalize_about(self.tile, n, location)
        if not self.model.weighted:
            return self.tile.squares / vset(n - 1)
        for i in range(n):
            size += w[i]
            total += w[i] * x[i]
            squares += w[i] * x[i] * x[i]
        return vmax(vset(0), squares - total * total / size) / vmax(size - 1.0, 0.1 * size)

    cdef void evaluate(self, bint at_null, bint final) noexcept nogil:
        cdef Model* model = self.model
        cdef Py_ssize_t a, b, d = model.d
        model.loglik, model.final = vset(0), final
        model.residual = self.residual if self.kernel.rows else NULL
        vzero(model.cancelled, d)
        vzero(model.gradient, d)
        for a in range(d):
            vzero(model.information + a * d, a + 1)
        if self.strata.count:
            evaluate_strata(model, self.strata, self.kernel.evaluate, at_null)
        else:
            self.kernel.evaluate(model, at_null)
        if self.kernel.conclude:
            self.kernel.conclude(model, at_null)
        if at_null:
            model.loglik = vload(self.null_loglik)
            vzero(model.gradient, 0 if model.bent else model.q)
            for a in range(model.q):
                for b in range(a + 1):
                    model.information[a * d + b] = vset(self.null_information[a * model.q + b])

    cdef void add_anchor(self) noexcept nogil:
        cdef Model* model = self.model
        cdef Py_ssize_t a, b
        for a in range(model.q if self.anchored else 0):
            for b in range(a + 1):
                model.information[a * model.d + b] += self.anchor[a * model.q + b]

    cdef vec factorize(self) noexcept nogil:
        cdef Model* model = self.model
        self.add_anchor()
        return factorize(
            model.information, model.d, model.cancelled, self.live, self.pivot, self.inverse
        )

    cdef void pin(self, bint pinned) noexcept nogil:
        """Hold the betas where they are, or let them go."""
        cdef Py_ssize_t a
        for a in range(self.model.q, self.model.d):
            self.live[a] = vset(not pinned)

    cdef vec bound(self, const vec* change) noexcept nogil:
        cdef Py_ssize_t a
        cdef vec total = vset(0)
        for a in range(self.model.d):
            total += vabs(change[a]) * (self.reach[a] if a < self.model.q else 1.0)
        return total

    cdef vec size(self, const vec* change) noexcept nogil:
        return self.bound(change)

    cdef void restart(self, int small_steps) noexcept nogil:
        """From the present parameters."""
        cdef int l
        self.model.near = vset(0)
        for l in range(LANES):
            self.lanes[l] = Lane(
                active=self.tile.flag[l] == OK, small_steps=small_steps + self.kernel.inexact,
                flag=self.tile.flag[l], loglik=-INFINITY, gain=INFINITY, length=0, size=1,
                chi2=0,
            )

    cdef void start(self, int small_steps) noexcept nogil:
        vzero(self.model.theta, self.model.d)
        vzero(self.step, self.model.d)
        vzero(self.strata.theta, self.strata.count * self.strata.absorbed)
        vzero(self.strata.step, self.strata.count * self.strata.absorbed)
        self.restart(small_steps)

    cdef void begin(self, int small_steps) noexcept nogil:
        """Evaluate at the null fit. Lanes that leave out rows first find their own."""
        cdef vec health
        cdef int l
        self.start(small_steps)
        if self.omit and self.model.q:
            self.pin(True)
            self.evaluate(False, False)
            health = self.factorize()
            if self.linear:
                self.leap()
            else:
                self.iterate(health, False, 0)
            for l in range(LANES):
                if self.lanes[l].flag != OK or not lane(health, l) > 1e-7:
                    self.tile.flag[l] = self.tile.flag[l] or UNSETTLED
            self.pin(False)
            self.restart(small_steps)
        self.evaluate(not self.omit, True)
        vstore(self.null_loglik, self.model.loglik)

    cdef vec propose(self) noexcept nogil:
        """Newton's step from the point just factorized. Returns the drop that it promises."""
        cdef Model* model = self.model
        cdef vec* step = self.proposal
        cdef vec gain = solve(model.information, model.d, self.inverse, model.gradient, step)
        follow_step(model, self.strata, step, 1)
        return gain + self.strata.gain

    cdef vec leap(self) noexcept nogil:
        """Take that step whole."""
        cdef vec gain = self.propose()
        cdef Py_ssize_t a
        for a in range(self.model.d):
            self.model.theta[a] += self.proposal[a]
        for a in range(self.strata.count * self.strata.absorbed):
            self.strata.theta[a] += self.strata.proposal[a]
        return gain

    cdef bint advance(self, vec health, double last) noexcept nogil:
        """Move each lane from the point just factorized. Returns whether any is still active."""
        cdef Model* model = self.model
        cdef Strata* s = self.strata
        cdef Py_ssize_t a
        cdef vec gain = self.propose()
        cdef vec size = self.size(self.proposal) + largest_intercept(s, s.proposal)
        cdef vec distance = self.bound(model.theta) + largest_intercept(s, s.theta)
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
            trial.last = last / min(1.0, state.size) if model.d == 1 else last
            if accept(state, &trial):
                move[l] = fresh[l] = state.length
            else:
                state.length *= 0.5
                move[l] = -state.length
                if state.length * state.gain < 1e-3 * NO_GAIN and state.length < 1e-6:
                    state.active, state.flag, state.gain = False, SEPARATED, 0
            busy |= state.active
        for a in range(model.d):
            self.step[a] = vif_greater(vload(fresh), vset(0), self.proposal[a], self.step[a])
            model.theta[a] += vload(move) * self.step[a]
        for a in range(s.count * s.absorbed):
            s.step[a] = vif_greater(vload(fresh), vset(0), s.proposal[a], s.step[a])
            s.theta[a] += vload(move) * s.step[a]
        model.near = vwhere_greater(vset(0.1), size, vload(fresh))
        return busy

    cdef void iterate(self, vec health, bint tests, double last) noexcept nogil:
        """Run from a factorized point until every lane is done. A step below `last` ends one."""
        cdef bint busy, ending
        cdef double ended[LANES]
        cdef int l
        for _ in range(MOST_EVALUATIONS):
            for l in range(LANES):
                ended[l] = self.lanes[l].active
            busy, ending = self.advance(health, last), False
            for l in range(LANES):
                ended[l] -= self.lanes[l].active
                ending |= ended[l] > 0
            if tests and self.model.d == 1:
                self.extrapolate(vload(ended), last > 0)
            if tests and ending:
                self.keep_tests(vload(ended))
            if not busy:
                return
            self.evaluate(False, False)
            health = self.factorize()
        for l in range(LANES):
            if self.lanes[l].active:
                self.lanes[l].flag, self.lanes[l].gain = SEPARATED, 0

    cdef void extrapolate(self, vec ended, bint wanted) noexcept nogil:
        """Bring a lone parameter's information to the end of its last step, by the secant."""
        cdef vec at = self.model.theta[0] - self.step[0], now = self.pivot[0]
        cdef vec change = (now - self.before[1]) * self.step[0] / (at - self.before[0])
        self.before[0], self.before[1] = at, now
        if wanted:
            self.pivot[0] += vwhere_greater(1e-3 * now * ended, vabs(change), change)
            self.inverse[0] = vset(1) / self.pivot[0]

    cdef void keep_tests(self, vec wanted) noexcept nogil:
        """Wald's chi-square and the betas' variances, from the information just factorized."""
        cdef Model* model = self.model
        cdef vec chi2 = trailing_form(model.information, model.d, self.pivot, model.q, model.theta)
        cdef Py_ssize_t a
        inverse_diagonal(
            model.information, model.d, self.inverse, model.q, model.spare, self.fresh_variance
        )
        for a in range(model.q, model.d):
            self.variance[a] = vif_greater(
                wanted, vset(0), self.fresh_variance[a], self.variance[a]
            )
        for a in range(LANES):
            if lane(wanted, a):
                self.lanes[a].chi2 = lane(chi2, a)

    cdef vec* totals(self, Py_ssize_t member) noexcept nogil:
        return self.along + self.model.m * self.model.n + member * self.unit_count

    cdef vec influences(self, Py_ssize_t a) noexcept nogil:
        """Fill in how far each unit moves parameter a. Returns the sum of the squares."""
        cdef Model* model = self.model
        cdef Strata* s = self.strata
        cdef Py_ssize_t c, t, i, n = model.n
        cdef vec* totals = self.totals((a - model.q) % model.w)
        cdef vec squares = vset(0)
        vzero(model.spare, model.d)
        model.spare[a] = vset(1)
        solve(model.information, model.d, self.inverse, model.spare, self.proposal)
        follow_step(model, s, self.proposal, 0)
        for c in range(model.m):
            move(model, self.proposal, c, 0, n, self.along + c * n)
            for t in range(s.count if s.absorbed else 0):
                for i in range(s.starts[t], s.starts[t + 1]):
                    self.along[c * n + i] += s.proposal[t * s.absorbed + c]
        self.kernel.influence(model, self.proposal, self.along)
        vzero(totals, self.unit_count)
        for i in range(n):
            totals[self.units[i]] += self.along[i]
        for t in range(self.unit_count):
            squares += totals[t] * totals[t] * self.factors[t]
        return squares

    cdef void sandwich(self) noexcept nogil:
        """The robust variances of the betas. The fit itself is the same without them."""
        cdef Py_ssize_t a
        self.kernel, self.closing = self.closing, self.kernel
        self.evaluate(False, True)
        self.factorize()
        for a in range(self.model.q, self.model.d):
            self.variance[a] = self.influences(a)
        self.kernel, self.closing = self.closing, self.kernel

    cdef void describe(self, int l, double* facts) noexcept nogil:
        """A lane's rows, the intercepts of its strata, and minus twice its null log-likelihood."""
        facts[0], facts[1] = lane(self.rows[0], l), lane(self.strata.live, l)
        facts[2] = -2 * self.null_loglik[l]

    cdef void start_without_column(self, bint final) noexcept nogil:
        cdef int l
        for l in range(LANES):
            self.tile.flag[l] = OK
        self.pin(True)
        self.start(2)
        self.evaluate(False, final)

    cdef first_lane(self, const vec* values, const vec* of_strata):
        cdef Py_ssize_t a, q = self.model.q, size = self.strata.count * self.strata.absorbed
        cdef double[::1] found = np.empty(q + size + 1)
        for a in range(q + size):
            found[a] = lane(values[a] if a < q else of_strata[a - q], 0)
        return np.asarray(found)[: q + size]

    def at_offset(self):
        """The log-likelihood and the information about the gammas, with all parameters 0."""
        cdef Py_ssize_t a, b, q = self.model.q
        array = np.zeros((q, q))
        cdef double[:, ::1] information = array
        with nogil:
            self.start_without_column(True)
            for a in range(q):
                for b in range(a + 1):
                    information[a, b] = lane(self.model.information[a * self.model.d + b], 0)
                    information[b, a] = information[a, b]
        return lane(self.model.loglik, 0), array

    def fit_covariates(self):
        """Fit without any column. Returns the changes, their last step, and whether they drift.

        They are those of the gammas, the family's own parameters and the intercepts of the strata.
        """
        with nogil:
            self.start_without_column(False)
            self.iterate(self.factorize(), False, 0)
        return (
            self.first_lane(self.model.theta, self.strata.theta),
            self.first_lane(self.step, self.strata.step), self.lanes[0].flag == SEPARATED,
        )


include "columns.pxi"
include "groups.pxi"
include "profile.pxi"
