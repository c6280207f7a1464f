# One model a column, LANES columns at a time. Part of newton.pyx.


cdef class ColumnSolver(Solver):
    cdef bint has_rates(self, likelihood) noexcept:
        return likelihood.kernel == "poisson" and likelihood.absorbs and self.model.d == 2

    cdef void fit_tile(self, bint score, bint wald) noexcept nogil:
        cdef Model* model = self.model
        cdef vec health, least, everyone = vset(1)
        cdef Py_ssize_t a
        cdef int l
        self.begin(2)
        self.before[0] = vset(NAN)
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
        else:
            self.iterate(health, True, 0 if wald or self.kernel.inexact else LAST_STEP)
        if not score and self.kernel.inexact:
            self.evaluate(False, True)
            self.factorize()
            self.keep_tests(everyone)
        if not score and self.units:
            self.sandwich()

    def fit_columns(self, const double[:, :] x, null, str test):
        """Add each column to the null model, which must be the maximum at the offset.

        Returns the coefficients per standard deviation; the chi-square of the test ("ratio", "wald"
        or "score"); the drop in deviance; the standard errors, at a dispersion of 1 unless they are
        robust; the standard deviation; the facts of `describe`; and the flag. The score test fits
        nothing: its coefficients are one Newton step, and its drop is 0.
        """
        cdef Block b = as_block(x)
        cdef Model* model = self.model
        self.set_null(null, b.n)
        arrays = (
            np.zeros((b.p, model.m)), np.zeros(b.p), np.zeros(b.p), np.zeros((b.p, model.m)),
            np.zeros(b.p), np.zeros((b.p, 3 * (self.omit or self.linear))), np.zeros(b.p, np.uint8),
        )
        cdef double[:, ::1] coef = arrays[0], se = arrays[3], facts = arrays[5]
        cdef double[::1] chi2 = arrays[1], drop = arrays[2], spread = arrays[4]
        cdef unsigned char[::1] flag = arrays[6]
        cdef bint score = test == "score" and not self.linear, wald = test == "wald"
        cdef Py_ssize_t t, j, c
        cdef int l
        cdef vec deviation
        cdef Lane* state
        cdef Evaluate kernel = self.kernel.evaluate
        model.bent = (kernel == evaluate_binomial or kernel == evaluate_poisson) and not score
        model.bent &= model.d == 2 and model.shift_free and model.level and not model.stratified
        with nogil:
            for t in range((b.p + LANES - 1) // LANES):
                copy_tile(&b, t * LANES, self.position, model.x)
                self.leave_out_missing(1)
                deviation = vsqrt(self.normalize(model.x))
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
