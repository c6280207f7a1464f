# One model a column, LANES columns at a time. Part of newton.pyx.


cdef enum:
    MANY_GAMMAS = 6  # from which it pays to keep their block of the information
    MANY_ROWS = 40   # for each of them, with which that block hardly changes
    MOST_LIGHT = 8   # evaluations without that block


cdef class ColumnSolver(Solver):
    cdef vec* apart   # the column less its fit by the covariates; NULL without light steps
    cdef vec* fit     # apart = x + Z fit
    cdef vec* origin  # the parameters of the null fit
    cdef vec* kept    # and its information
    cdef bint intercept

    cdef bint has_rates(self, likelihood) noexcept:
        return likelihood.kernel == "poisson" and likelihood.absorbs and self.model.d == 2

    cdef vec bound(self, const vec* change) noexcept nogil:
        """With an intercept, the same wherever the column is centred, and so for merged rows too."""
        cdef Model* model = self.model
        cdef Py_ssize_t c, k = model.z.k
        cdef vec level, beta, total = Solver.bound(self, change)
        for c in range(model.m if self.intercept else 0):
            level, beta = change[c * k], change[model.q + c]
            total += vmax(vabs(level + beta * self.tile.low), vabs(level + beta * self.tile.high))
            total -= vabs(level) + vabs(beta)
        return total

    cdef vec count_rows(self) noexcept nogil:
        """From the counts in the weights. Returns the value of the row that stands for most.

        A row that stands for none, or that is left out, gets that value.
        """
        cdef Model* model = self.model
        cdef Py_ssize_t i
        cdef vec count, zero = vset(0), most = zero, value = zero
        self.rows[0] = zero
        for i in range(model.n):
            count = model.weight[i]
            if self.omit:
                count = vif_equal(model.x[i], model.x[i], count, zero)
            value, most = vif_greater(count, most, model.x[i], value), vmax(count, most)
            model.weight[i] = count * self.weights[i]
            self.rows[0] += count
        for i in range(model.n):
            model.x[i] = vif_greater(model.weight[i], zero, model.x[i], value)
        return value

    cdef void take_apart(self, vec going) noexcept nogil:
        """Take from `apart` its fit under the information just factorized. No predictor changes."""
        cdef Model* model = self.model
        cdef Py_ssize_t a, q = model.q
        vzero(model.spare, q)
        model.spare[q] = vset(1)
        back_substitute(model.information, model.d, 0, model.d, model.spare)
        for a in range(q):
            model.spare[a] = vwhere_greater(going, vset(0), model.spare[a])
            self.fit[a] += model.spare[a]
            model.theta[a] -= model.spare[a] * model.theta[q]
        combine(model.z, model.n, model.spare, self.apart)

    cdef vec evaluate_lightly(self, vec* column) noexcept nogil:
        """With the information about the gammas as it was kept. Returns the health."""
        cdef Model* model = self.model
        model.x, column, model.light = column, model.x, True
        self.evaluate(False, False)
        model.x, model.light = column, False
        memcpy(model.information, self.kept, model.q * model.d * sizeof(vec))
        return self.factorize()

    cdef void begin_lightly(self) noexcept nogil:
        """As `begin` where rows are left out, with a light second step and without a last one."""
        cdef Model* model = self.model
        cdef Py_ssize_t a, turn, area = model.d * model.d * sizeof(vec)
        cdef vec health, gain, size, far, zero = vset(0)
        cdef double going[LANES]
        self.start(2)
        self.pin(True)
        for a in range(LANES):
            going[a] = self.lanes[a].active
        for turn in range(2 * MOST_LIGHT):
            if turn == 1:
                health = self.evaluate_lightly(model.x)
            else:
                self.evaluate(False, True)
                memcpy(self.kept, model.information, area)
                health = self.factorize()
            gain = self.propose()
            size = Solver.bound(self, self.proposal)
            health = vwhere_greater(health, vset(1e-7), vload(going))
            far = health if turn < 2 else vwhere_greater(size, vset(SMALL_STEP), health)
            if turn > 1 and not vany_greater(far, zero):
                break
            for a in range(model.q):
                self.proposal[a] /= vmax(vset(1), size * (1 / LONG_STEP))
                model.theta[a] += vwhere_greater(far, zero, self.proposal[a])
        for a in range(LANES):
            if not (lane(health, a) and lane(size, a) <= SMALL_STEP):
                self.tile.flag[a] = self.tile.flag[a] or UNSETTLED
        self.pin(False)
        self.restart(2)
        memcpy(model.information, self.kept, area)
        vstore(self.null_loglik, model.loglik + 0.5 * gain)

    cdef bint approach(self, bint wald) noexcept nogil:
        """From the null fit, just factorized, take light steps while they shrink fast.

        They go to the same maximum. The column is kept apart from the covariates, so that the old
        information hardly touches beta and its variance. Returns whether any lane is left to
        Newton's method: from where it got to, or from the null fit if a step did not shrink.
        """
        cdef Model* model = self.model
        cdef Py_ssize_t a, l, turn, q = model.q, d = model.d
        cdef double active[LANES]
        cdef vec size, rate, gain, good, done, tied, zero = vset(0), lost = zero
        for l in range(LANES):
            active[l] = self.lanes[l].active
        self.propose()
        cdef vec before = vabs(self.proposal[q]) * model.span, left = vload(active)
        cdef vec going = vwhere_greater(vset(2), before, left)
        memcpy(self.origin, model.theta, d * sizeof(vec))
        memcpy(self.apart, model.x, model.n * sizeof(vec))
        vzero(self.fit, q)
        self.take_apart(going)
        model.theta[q] = vwhere_greater(going, zero, self.proposal[q])
        for turn in range(MOST_LIGHT):
            if not vany_greater(going, zero):
                break
            good = vwhere_greater(self.evaluate_lightly(self.apart), vset(COLLINEAR), going)
            gain = self.propose()
            size = Solver.bound(self, self.proposal) + vabs(self.proposal[q]) * (model.span - 1.0)
            rate, before = size / vmax(before, vset(NEAR_STEP)), size
            good = vwhere_greater(vset(0.5), rate, good)
            lost += going - good
            for a in range(d):
                model.theta[a] += vwhere_greater(good, zero, self.proposal[a])
            going = vwhere_greater(vset(0.2), rate, good)
            if wald:  # whose statistic needs every digit of the information
                going = vwhere_greater(size * rate, vset(NEAR_STEP), going)
            else:
                tied = 1.0 - self.pivot[q] / model.information[d * d - 1]  # to the covariates
                done = vwhere_greater(vset(LAST_LIGHT), size, going)
                done = vwhere_greater(vset(NEAR_STEP), vmax(size, 10.0 * tied) * rate, done)
                self.settle(done, gain)
                going, left = going - done, left - done
            if turn == 0:
                self.take_apart(going)
        for a in range(d):
            if a < q:
                model.theta[a] += self.fit[a] * model.theta[q]
            model.theta[a] = vif_greater(vload(active), lost, model.theta[a], self.origin[a])
        return vany_greater(left, zero)

    cdef void settle(self, vec done, vec gain) noexcept nogil:
        cdef Py_ssize_t l
        if vany_greater(done, vset(0)):
            self.keep_tests(done)
        for l in range(LANES):
            if lane(done, l):
                self.lanes[l].active = False
                self.lanes[l].loglik, self.lanes[l].gain = lane(self.model.loglik, l), lane(gain, l)

    cdef void fit_tile(self, bint score, bint wald) noexcept nogil:
        cdef Model* model = self.model
        cdef vec health, least, everyone = vset(1)
        cdef Py_ssize_t a
        cdef int l
        if self.apart and self.omit:
            self.begin_lightly()
        else:
            self.begin(2)
        self.before[0] = vset(NAN)
        if self.apart:
            memcpy(self.kept, model.information, model.d * model.d * sizeof(vec))
        health = self.factorize()
        least = self.pivot[model.q]
        for a in range(model.q, model.d):
            least = vmin(least, self.pivot[a])
        for l in range(LANES):
            if not (lane(health, l) > COLLINEAR and lane(least, l) > 1e-20):
                self.lanes[l].active, self.lanes[l].flag = False, self.lanes[l].flag or REDUNDANT
        if score or self.linear:
            self.leap()
            self.keep_tests(everyone)
        elif not self.apart or self.approach(wald):
            if self.apart:
                self.evaluate(False, False)
                health = self.factorize()
            self.iterate(health, True, 0 if wald or self.kernel.inexact else LAST_STEP)
        if not score and self.kernel.inexact:
            self.evaluate(False, True)
            self.factorize()
            self.keep_tests(everyone)
        if not score and self.units:
            self.sandwich()

    def fit_columns(self, x, null, str test, counts, bint described):
        """Add each column to the null model, which must be the maximum at the offset.

        With `counts`, a value of x stands for so many rows, and the likelihood must have weights.

        Returns the coefficients per standard deviation; the chi-square of the test ("ratio", "wald"
        or "score"); the drop in deviance; the standard errors, at a dispersion of 1 unless they are
        robust; the standard deviation; the facts of `describe`, if `described` or linear; and the
        flag. The score test fits nothing: its coefficients are one Newton step, and its drop is 0.
        """
        cdef Block b = as_block(x), counted = as_block(x if counts is None else counts)
        cdef bint merged = counts is not None
        if merged and (counts.shape != x.shape or not self.weights):
            raise ValueError("the counts do not match x or the likelihood")
        cdef Model* model = self.model
        self.set_null(null, b.n)
        arrays = (
            np.zeros((b.p, model.m)), np.zeros(b.p), np.zeros(b.p), np.zeros((b.p, model.m)),
            np.zeros(b.p), np.zeros((b.p, 3 * (described or self.linear))), np.zeros(b.p, np.uint8),
        )
        cdef double[:, ::1] coef = arrays[0], se = arrays[3], facts = arrays[5]
        cdef double[::1] chi2 = arrays[1], drop = arrays[2], spread = arrays[4]
        cdef unsigned char[::1] flag = arrays[6]
        cdef bint score = test == "score" and not self.linear, wald = test == "wald"
        cdef Py_ssize_t t, j, c
        cdef int l
        cdef vec location, deviation
        cdef Lane* state
        cdef Evaluate kernel = self.kernel.evaluate
        model.bent = (kernel == evaluate_binomial or kernel == evaluate_poisson) and not score
        model.bent &= model.d == 2 and model.shift_free and model.level and not model.stratified
        self.intercept = null.likelihood.intercept and not model.stratified
        cdef bint pays = MANY_GAMMAS <= model.q <= b.n // MANY_ROWS
        if pays and self.kernel.light and not (score or self.strata.count):
            self.apart, self.kept = allocate(self.owner, model.n), allocate(self.owner, model.d**2)
            self.fit, self.origin = allocate(self.owner, model.d), allocate(self.owner, model.d)
        with nogil:
            for t in range((b.p + LANES - 1) // LANES):
                copy_tile(&b, t * LANES, self.position, model.x)
                if merged:
                    copy_tile(&counted, t * LANES, self.position, model.weight)
                    location = self.count_rows()
                else:
                    self.leave_out_missing(1)
                    location = middle_of_three(model.x, b.n)
                deviation = vsqrt(self.normalize(model.x, location))
                model.span = self.tile.high - self.tile.low
                for j in range(0 if model.shift_free else b.n):
                    model.x[j] -= self.tile.mean
                self.fit_tile(score, wald)
                for l in range(tile_width(&b, t * LANES)):
                    j, state = t * LANES + l, &self.lanes[l]
                    flag[j] = state.flag
                    if facts.shape[1]:
                        self.describe(l, &facts[j, 0])
                    if state.flag != CONSTANT and state.flag != NOT_FINITE:
                        spread[j] = 2 * lane(deviation, l) / lane(self.tile.scale, l)
                    if state.flag != OK and state.flag != SEPARATED:
                        continue
                    for c in range(model.m):
                        coef[j, c] = lane(model.theta[model.q + c] * deviation, l)
                        se[j, c] = sqrt(lane(self.variance[model.q + c], l)) * lane(deviation, l)
                    if self.linear:
                        drop[j] = state.chi2
                    elif not score:
                        drop[j] = max(0.0, 2 * (state.loglik - self.null_loglik[l]) + state.gain)
                    chi2[j] = state.chi2 if score or (wald and state.flag == OK) else drop[j]
        return arrays
