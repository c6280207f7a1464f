# Newton's steps between the sweeps, for a model with one predictor.
#
# The members are the coefficients that are not 0, or are about to leave it. While their signs hold,
# their optimality conditions are smooth equations. The Cholesky factor of these is kept from one
# level to the next, as members come and go. Its weights grow stale, and Broyden's updates make up
# for that until a new factor is cheaper. The sweeps alone decide when a fit has converged.
#
# SCAD and MCP have many local solutions, and the sweeps must choose among them. So there a leap
# waits until the signs have settled and the changes are small. It is taken back unless it converges
# with those signs and a positive definite factor.

cdef enum:
    MOST_MEMBERS = 2000
    MOST_STEPS = 30  # in one leap
    SECANTS = 12

cdef double NEAR = 0.97  # of the cut: a column with such a gradient is watched during a leap
cdef double CALM = 0.01  # of the cut: a change below which the sweeps have chosen their solution
cdef double SLOW = 0.1   # a step or a sweep that leaves more of the change than this


cdef class NewtonDescent(Descent):
    """It takes the arguments of Descent."""

    cdef Triangle lower
    cdef Py_ssize_t capacity
    cdef Py_ssize_t[::1] members, waiting
    cdef unsigned char[::1] is_member
    cdef double* sign         # of each column that is a member; 0 if it has no kink
    cdef double* bent         # likewise: the concavity of its penalty in the factor
    cdef double* pull         # likewise: by how much it misses its condition
    cdef double* target       # the pulls, in the order of the members
    cdef double* steps        # SECANTS + 1 of them, likewise
    cdef double* before       # the active coefficients before a step
    cdef double* origin       # and before a leap
    cdef double* curved[4]    # new members times the Hessian
    cdef double* rows[4]      # and their rows of the factor
    cdef Loss base, nudged    # where the factor has its weights, and a point close by
    cdef bint wary            # whether the penalty is concave
    cdef Py_ssize_t secants   # whole steps since the members changed
    cdef Py_ssize_t age       # slow steps with this factor
    cdef Py_ssize_t rested    # sweeps since the last leap that converged
    cdef Py_ssize_t pause, patience  # sweeps until the next leap, and after the last that failed

    def __init__(self, outcome, *arguments):
        if outcome.m != 1:
            raise ValueError("Newton's steps need a model with one predictor")
        Descent.__init__(self, outcome, *arguments)
        cdef Py_ssize_t u, size = self.k + self.p, n = self.f.n
        cdef Loss* f
        self.capacity = padded(min(size, max(2 * n, MOST_MEMBERS // 2), MOST_MEMBERS))
        cdef double[::1] rows = np.empty(row_start(self.capacity) + LANES)
        self.owner.append(rows)
        self.lower.rows = <double*>valign(&rows[0])
        self.lower.inverse, self.target = self.room(self.capacity), self.room(self.capacity)
        self.steps = self.room((SECANTS + 1) * self.capacity)
        self.members, self.waiting = np.zeros((2, size + 1), np.intp)
        self.is_member = np.zeros(size + 1, np.uint8)
        self.sign, self.bent, self.pull = self.room(size), self.room(size), self.room(size)
        self.before, self.origin = self.room(size), self.room(size)
        self.wary = self.shape != LASSO
        for u in range(4):
            self.curved[u], self.rows[u] = self.room(n), self.room(self.capacity + 8)
        for u in range(2):
            f = &self.nudged if u else &self.base
            f[0] = self.f
            f.eta, f.residual, f.weight, f.least = self.room(n), self.room(n), self.room(n), 0

    cdef inline bint is_late(self) noexcept nogil:
        """Whether a leap must end, so that Ctrl-C is seen."""
        return self.work > 5 * MOST_WORK

    cdef inline bint by_differences(self) noexcept nogil:
        """Whether the weights may be only a bound on the curvature."""
        return self.f.kind == EFRON or self.f.kind == BRESLOW or self.f.kind == PROFILED

    cdef void curve(self, Py_ssize_t j, double* out) noexcept nogil:
        """The Hessian of half the loss at the base, times column j."""
        cdef Py_ssize_t i, n = self.f.n
        cdef const double* x = self.column(j)
        cdef double nudge
        if self.f.kind == SQUARES:
            memcpy(out, x, n * sizeof(double))
        elif self.by_differences():
            nudge = 1e-6 / max(self.reach[j], 1e-100)
            memcpy(self.nudged.eta, self.base.eta, n * sizeof(double))
            add_multiple(nudge, x, self.nudged.eta, n)
            evaluate_loss(&self.nudged)
            for i in range(n):
                out[i] = (self.base.residual[i] - self.nudged.residual[i]) * (1 / nudge)
        else:
            for i in range(n):
                out[i] = self.base.weight[i] * x[i]

    cdef void forget(self) noexcept nogil:
        cdef Py_ssize_t a
        for a in range(self.lower.size):
            self.is_member[self.members[a]] = False
        self.lower.size = 0

    cdef void dismiss(self, Py_ssize_t a) noexcept nogil:
        cdef Py_ssize_t b
        self.is_member[self.members[a]], self.secants = False, 0
        delete(&self.lower, a)
        for b in range(a, self.lower.size):
            self.members[b], self.target[b] = self.members[b + 1], self.target[b + 1]

    cdef bint admit(self, const Py_ssize_t* columns, int count) noexcept nogil:
        """Make up to four columns members. Returns whether the factor exists."""
        cdef Py_ssize_t b, j, pair, first = self.lower.size, last = first + count - 1
        cdef double products[8]
        cdef double v = 1
        cdef int u
        if not first:
            memcpy(self.base.eta, self.f.eta, self.f.n * sizeof(double))
            evaluate_loss(&self.base)
            self.age = 0
        for u in range(count):
            self.members[first + u] = columns[u]
            self.curve(columns[u], self.curved[u])
        for pair in range(last // 2 + 1):
            b, j = 2 * pair, self.members[min(2 * pair + 1, last)]
            cross(self.curved, self.column(self.members[b]), self.column(j), self.f.n, products)
            for u in range(4):
                self.rows[u][b], self.rows[u][b + 1] = products[u], products[4 + u]
        for u in range(count):
            j = columns[u]
            self.bent[j] = self.concavity(j)
            if self.bent[j] and self.f.kind != SQUARES:
                v = weighted_squares(self.column(j), self.base.weight, self.f.n)
            self.rows[u][first + u] += self.ridge * self.weight(j) - self.bent[j] * v
        extend(&self.lower, self.rows, count, self.shape == LASSO)
        for b in range(first, self.lower.size):
            self.is_member[self.members[b]] = True
        self.work += self.f.n * (last + 20.0)
        self.secants = 0
        return self.lower.size > last

    cdef inline double concavity(self, Py_ssize_t j) noexcept nogil:
        cdef double t = self.curvature[j] * self.theta[j, 0]
        return bend(self.shape, t, self.cut * self.weight(j), self.gamma)

    cdef double measure(self, bint entries) noexcept nogil:
        """Find the pulls and signs; those of coefficients at 0 only with `entries`.

        Returns the largest weighted change that a sweep could start with, or inf to give up.
        """
        cdef Py_ssize_t a, j
        cdef double t, cut, gradient, largest = 0
        cdef double* v
        begin_watch(&self.watch, self.f.residual, NULL)
        for a in range(self.count):
            j = self.active[a]
            t, cut, v = self.theta[j, 0], self.cut * self.weight(j), self.curvature + j
            self.pull[j] = 0
            if t == 0 and (not entries or is_below(&self.watch, j, cut)):
                continue
            if self.f.kind == SQUARES:
                gradient, v[0] = inner(self.column(j), self.f.residual, self.f.n), 1
            elif self.shape == LASSO and self.secants and t != 0:
                gradient = inner(self.column(j), self.f.residual, self.f.n)
            else:
                gradient = moments(self.column(j), self.f.residual, self.f.weight, self.f.n, v)
            if t == 0 and fabs(gradient) <= cut * (1 + 1e-10):
                note_gradient(&self.watch, j, gradient)
                continue
            if t == 0 and self.wary:
                return INFINITY
            self.sign[j] = copysign(cut > 0, t if t else gradient)
            self.pull[j] = gradient - self.ridge * self.weight(j) * t
            self.pull[j] -= self.sign[j] * slope(self.shape, v[0] * t, cut, self.gamma)
            largest = max(largest, self.pull[j] * self.pull[j] / v[0])
        return sqrt(largest)

    cdef inline bint belongs(self, Py_ssize_t j) noexcept nogil:
        return self.theta[j, 0] != 0 or self.pull[j] != 0

    cdef bint gather(self) noexcept nogil:
        """Bring the factor up to date. Returns False if there is none, or none that pays yet.

        Ten new members cost about as much as a sweep, or more if members outnumber rows.
        """
        cdef Py_ssize_t a, j, size, count = 0
        for a in range(self.lower.size - 1, -1, -1):
            j = self.members[a]
            if not self.belongs(j) or self.bent[j] != self.concavity(j):
                self.dismiss(a)
        for a in range(self.count):
            j = self.waiting[count] = self.active[a]
            count += self.belongs(j) and not self.is_member[j]
        size = self.lower.size + count
        if size > self.capacity or count * (1 + size / (3.0 * self.f.n)) > 10 * (self.rested + 6):
            return False
        for a in range((count + 3) // 4):
            if self.is_late() or not self.admit(&self.waiting[4 * a], min(4, count - 4 * a)):
                return False
        return True

    cdef double* direction(self) noexcept nogil:
        """Solve for the target, with Broyden's updates from the whole steps before."""
        cdef Py_ssize_t a, i, size = self.lower.size
        cdef double* step = self.steps + self.secants * self.capacity
        cdef double* earlier
        cdef double share
        divide(&self.lower, self.target, step)
        for i in range(self.secants):
            earlier = self.steps + i * self.capacity
            share = inner(earlier, step, size) / inner(earlier, earlier, size)
            if i + 1 < self.secants:
                add_multiple(share, earlier + self.capacity, step, size)
            elif -4 < share < 0.8:
                for a in range(size):
                    step[a] /= 1 - share
            else:
                self.secants = 0
                return self.direction()
        return step

    cdef bint advance(self) noexcept nogil:
        """Take a step. A member that reaches 0 stays there, and the others go on without it.

        A wary fit gives up instead, and returns False.
        """
        cdef Py_ssize_t a, j
        cdef double* step
        cdef double share = 0
        for a in range(self.lower.size):
            self.target[a] = self.pull[self.members[a]]
        while share < 1:
            step, share = self.direction(), 1
            self.secants = (self.secants + 1) % (SECANTS + 1)
            for a in range(self.lower.size):
                j = self.members[a]
                if self.sign[j] * (self.theta[j, 0] + step[a]) < 0:
                    share = min(share, -self.theta[j, 0] / step[a])
            if self.wary and share < 1:
                return False
            for a in range(self.lower.size - 1, -1, -1):
                j = self.members[a]
                self.target[a] *= 1 - share
                if self.sign[j] * step[a] < 0 and -self.theta[j, 0] / step[a] <= share:
                    self.theta[j, 0] = 0
                    self.dismiss(a)
                else:
                    self.theta[j, 0] += share * step[a]
            self.work += self.lower.size * self.lower.size
        return True

    cdef bint descend(self) noexcept nogil:
        """Advance, and come back as far as is needed for the objective to fall."""
        cdef Py_ssize_t a, tries
        cdef double before = self.objective()
        cdef double* t
        self.exchange(self.before, False)
        if not self.advance():
            return False
        for tries in range(4):
            self.predict()
            if self.objective() <= before + 1e-13 * fabs(before):
                return True
            self.secants, self.age = 0, self.age + 4
            for a in range(self.count):
                t = &self.theta[self.active[a], 0]
                t[0] = self.before[a] + 0.3 * (t[0] - self.before[a])
        self.exchange(self.before, True)
        self.predict()
        self.forget()
        return False

    cdef void look_ahead(self) noexcept nogil:
        """Make the active columns those that are in the model, or close to it."""
        cdef Py_ssize_t a, j
        for a in range(self.count):
            j = self.active[a]
            if self.theta[j, 0] == 0 and self.weight(j) != 0 and not self.is_member[j]:
                self.is_active[j], self.bound[j] = False, INFINITY
        if not self.scan(NEAR * self.cut):
            self.list_active()

    cdef bint iterate(self, double tolerance, bint new_level) noexcept nogil:
        """Returns whether it converged. A new level starts with a step along the path."""
        cdef Py_ssize_t i
        cdef double change, last = INFINITY
        self.secants = 0
        for i in range(MOST_STEPS):
            if new_level and i == 1:
                self.look_ahead()
            change = self.measure(i > 0 or not new_level)
            if not 0.5 * tolerance <= change < INFINITY:
                return change < tolerance
            if change > SLOW * last and (self.secants or self.f.kind != SQUARES):
                self.age += 1
            if self.age > 1 + self.lower.size // 24 + 8 * self.by_differences():
                self.rested = max(self.rested, self.lower.size)
                self.forget()
            last = change
            self.work += self.f.n * (self.count + 20.0)
            if self.is_late() or not (self.gather() and self.descend()):
                return False
        return False

    cdef void leap(self, double tolerance, bint new_level) noexcept nogil:
        if new_level:
            self.pause = self.patience = 0
        self.rested, self.pause = self.rested + 1, self.pause - 1
        cdef bint creeps = self.settled >= 2 and self.change < CALM * self.cut and self.rate > SLOW
        cdef bint bare = self.cut == 0 and self.ridge == 0  # a fit that runs off must not converge
        if self.pause >= 0 or bare or (self.wary and not creeps):
            return
        self.exchange(self.origin, False)
        if self.iterate(tolerance, new_level):
            self.rested = self.held = 0
            return
        self.pause = self.patience = self.patience + self.patience // 2 + 4
        if self.wary:
            self.exchange(self.origin, True)
            self.predict()
        else:
            self.held = 0
