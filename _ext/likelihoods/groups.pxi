# One model a group of columns, LANES groups at a time. Part of newton.pyx.

from libc.math cimport M_LN2, copysign

cdef double ALIAS = 1e-6  # the least share of a column that the earlier ones of its group must leave
cdef double STEEP = 10    # a predictor with a larger standard deviation has all but separated


cdef struct Member:
    double deviation   # of the column in the tile
    double multiple    # if aliased: per standard deviation, how much of its twin it holds
    Py_ssize_t twin    # the column that it would replace
    unsigned char flag


cdef class GroupSolver(Solver):
    """Fits of groups of at most `width` columns. Any `ridge` holds those that separate."""

    cdef Member* members  # w x LANES
    cdef vec* squares     # w: each column's variance
    cdef vec* penalty     # w
    cdef vec* scale       # w: of the tile, over that of the column
    cdef double ridge, proof
    cdef bint penalized

    def __init__(self, likelihood, Py_ssize_t width, double ridge, bint omit=False, units=None):
        width = padded_width(width)
        Solver.__init__(self, likelihood, width, omit, units)
        if self.model.m != 1:
            raise ValueError("a group's model has one linear predictor")
        self.members = <Member*>allocate(self.owner, width * (sizeof(Member) // 8 + 1))
        self.squares = allocate(self.owner, 3 * width)
        self.penalty, self.scale, self.ridge = self.squares + width, self.squares + 2 * width, ridge
        # Above this log-likelihood every row is on its own side, which proves separation.
        provable = ridge and likelihood.kernel == "binomial"
        least = 1 if likelihood.weights is None else likelihood.weights.min()
        self.proof = -M_LN2 * least if provable else INFINITY

    cdef void evaluate(self, bint at_null, bint final) noexcept nogil:
        cdef Model* model = self.model
        cdef Py_ssize_t a, j
        Solver.evaluate(self, at_null, final)
        for j in range(model.w if self.penalized else 0):
            a = model.q + j
            model.gradient[a] -= self.penalty[j] * model.theta[a]
            model.information[a * model.d + a] += self.penalty[j]
        if self.penalized:
            model.loglik -= self.penalty_term()

    cdef vec penalty_term(self) noexcept nogil:
        cdef const vec* beta = self.model.theta + self.model.q
        cdef vec total = vset(0)
        cdef Py_ssize_t j
        for j in range(self.model.w):
            total += self.penalty[j] * beta[j] * beta[j]
        return 0.5 * total

    cdef vec extent(self, const vec* coef, vec* variance) noexcept nogil:
        """The largest size of the predictor with these coefficients."""
        cdef Model* model = self.model
        cdef Py_ssize_t chunk, first, rows, i
        cdef vec eta[CHUNK]
        cdef vec largest = vset(0), total = vset(0), squares = vset(0)
        for chunk in range((model.n + CHUNK - 1) // CHUNK):
            first = chunk * CHUNK
            rows = min(<Py_ssize_t>CHUNK, model.n - first)
            move(model, coef, 0, first, rows, eta)
            for i in range(rows):
                largest = vmax(largest, vabs(eta[i]))
                total += eta[i]
                squares += eta[i] * eta[i]
        variance[0] = (squares - total * total / vset(model.n)) / vset(model.n)
        return largest + (total - total)  # which keeps a NaN

    cdef vec size(self, const vec* change) noexcept nogil:
        """The change in a predictor itself: correlated columns make the bound too loose."""
        cdef vec variance, own = vset(0)
        cdef Py_ssize_t a
        for a in range(self.model.z.k, self.model.q):
            own += vabs(change[a])
        return self.bound(change) if self.model.w == 1 else own + self.extent(change, &variance)

    cdef bint advance(self, vec health, double last) noexcept nogil:
        cdef Lane* state
        cdef int l
        for l in range(LANES):
            state = &self.lanes[l]
            if state.active and not self.penalized and lane(self.model.loglik, l) > self.proof:
                state.active, state.flag = False, SEPARATED
        return Solver.advance(self, health, last)

    cdef bint load(self, const Block* b, const Py_ssize_t* starts, Py_ssize_t count) noexcept nogil:
        """Take `count` groups, which are all single columns or none. Returns whether all is finite."""
        cdef Model* model = self.model
        cdef Py_ssize_t columns[LANES]
        cdef double present[LANES]
        cdef Py_ssize_t j, i, l, width = 0
        cdef bint finite = True
        cdef Member* member
        cdef Tile* tile = self.tile
        for l in range(count):
            width = max(width, starts[l + 1] - starts[l])
        model.w = padded_width(width)
        model.d = model.q + model.w
        for j in range(width):
            for l in range(LANES):
                columns[l] = min(starts[l] + j, starts[l + 1] - 1) if l < count else starts[0]
            gather_tile(b, columns, self.position, model.x + j * b.n)
        self.leave_out_missing(width)
        for j in range(model.w):
            tile.x = model.x + j * b.n
            for l in range(LANES):
                present[l] = l < count and starts[l] + j < starts[l + 1]
            if j < width:
                self.squares[j] = self.normalize(tile.x, middle_of_three(tile.x, b.n))
                self.scale[j] = 0.5 * tile.scale
            if j >= width or vany_greater(vset(1), vload(present)):
                for i in range(b.n):
                    tile.x[i] = vwhere_greater(vload(present), vset(0), tile.x[i])
            self.squares[j] = vwhere_greater(vload(present), vset(0), self.squares[j])
            for l in range(LANES):
                member = &self.members[j * LANES + l]
                member.flag = tile.flag[l] if present[l] else CONSTANT
                member.deviation, member.twin, member.multiple = sqrt(lane(self.squares[j], l)), j, 1
                finite &= member.flag != NOT_FINITE
        return finite

    cdef void factorize_null(self) noexcept nogil:
        """Factorize, leaving out each column that the covariates and the earlier ones explain."""
        cdef Model* model = self.model
        cdef Py_ssize_t a, b, l, q = model.q, d = model.d
        cdef vec left, unexplained, entry
        cdef vec* row
        cdef double live[LANES]
        cdef bint aliased
        cdef Member* member
        self.add_anchor()
        for a in range(q):
            self.pivot[a] = eliminate(model.information, d, a, self.inverse)
            self.inverse[a] = vset(1) / self.pivot[a]
        for a in range(q, d):
            row, aliased = model.information + a * d, False
            left, unexplained = eliminate(model.information, d, a, self.inverse), row[a]
            entry = row[a] + model.cancelled[a]
            for b in range(q):
                unexplained -= row[b] * row[b] * self.pivot[b]
            for l in range(LANES):
                member = &self.members[(a - q) * LANES + l]
                if member.flag != OK:
                    pass
                elif not lane(unexplained, l) > max(COLLINEAR * lane(entry, l), 1e-20):
                    member.flag = REDUNDANT
                elif not lane(left, l) > max(ALIAS * lane(unexplained, l), SINGULAR * lane(entry, l)):
                    member.flag, aliased = ALIASED, True
                live[l] = member.flag == OK
            self.live[a], self.pivot[a] = vload(live), left
            self.inverse[a] = vwhere_greater(self.live[a], vset(0), vset(1) / left)
            if aliased:
                self.find_twins(a)

    cdef void find_twins(self, Py_ssize_t a) noexcept nogil:
        """Regress parameter a's column on the earlier ones, and note which contributes most."""
        cdef Model* model = self.model
        cdef Py_ssize_t b, l, q = model.q
        cdef Member* member
        cdef double multiple
        cdef vec* slopes = self.proposal
        for b in range(q, a):
            slopes[b] = model.information[a * model.d + b]
        back_substitute(model.information, model.d, q, a, slopes)
        for l in range(LANES):
            member = &self.members[(a - q) * LANES + l]
            if member.flag != ALIASED:
                continue
            member.multiple = 0
            for b in range(a - q):
                multiple = lane(slopes[q + b], l) * self.members[b * LANES + l].deviation
                multiple /= member.deviation
                if fabs(multiple) > 1.000001 * fabs(member.multiple):  # of equals, the first
                    member.twin, member.multiple = b, multiple
            if fabs(fabs(member.multiple) - 1) < 1e-7:  # so that duplicates tie
                member.multiple = copysign(1, member.multiple)

    cdef void stabilize(self) noexcept nogil:
        """Fit the separated lanes again, with the ridge."""
        cdef Model* model = self.model
        cdef double again[LANES]
        cdef Py_ssize_t a, l
        cdef vec variance = vset(0)
        if model.w > 1:
            self.extent(model.theta, &variance)
        for l in range(LANES):
            again[l] = self.lanes[l].flag == SEPARATED or lane(variance, l) > STEEP * STEEP
            again[l] *= self.tile.flag[l] == OK
            if again[l]:
                self.lanes[l] = Lane(
                    active=True, small_steps=1 + 2 * self.kernel.inexact, flag=SEPARATED,
                    loglik=-INFINITY, gain=INFINITY, length=0, size=1, chi2=0,
                )
        self.penalized = vany_greater(vload(again), vset(0))
        if not self.penalized:
            return
        for a in range(model.d):
            model.theta[a] = vunless_greater(vload(again), vset(0), model.theta[a])
        for a in range(self.strata.count * self.strata.absorbed):
            self.strata.theta[a] = vunless_greater(vload(again), vset(0), self.strata.theta[a])
        for a in range(model.w):
            self.penalty[a] = vwhere_greater(vload(again), vset(0), self.ridge * self.squares[a])
        self.evaluate(False, False)
        self.iterate(self.factorize(), False, 0)

    cdef vec fit_loaded(self, bint score) noexcept nogil:
        """Leave the coefficients in theta and the variances beside them. Returns the drop."""
        cdef Model* model = self.model
        cdef Py_ssize_t a, l
        cdef vec drop
        for l in range(LANES):
            self.tile.flag[l] = CONSTANT
            for a in range(model.w):
                if self.members[a * LANES + l].flag == OK:
                    self.tile.flag[l] = OK
        self.penalized = False
        self.begin(1 + self.kernel.inexact)
        self.factorize_null()
        if not (self.linear or score):
            self.iterate(vset(1), False, 0)
            if self.ridge:
                self.stabilize()
            self.evaluate(False, True)  # a standard error needs the information at the maximum
            self.factorize()
        drop = 2 * (model.loglik - vload(self.null_loglik))
        if self.penalized:
            drop += 2 * self.penalty_term()
        drop += self.leap()
        self.keep_tests(vset(1))
        if self.units:
            self.sandwich()
        return drop

    cdef vec robust_form(self) noexcept nogil:
        """Wald's chi-square by the sandwich just computed, which takes the information's place."""
        cdef Model* model = self.model
        cdef Py_ssize_t a, b, t, w = model.w
        cdef vec total
        for a in range(w):
            for b in range(a + 1):
                total = vset(0)
                for t in range(self.unit_count):
                    total += self.totals(a)[t] * self.totals(b)[t] * self.factors[t]
                model.information[a * w + b] = total
        vzero(model.cancelled, w)
        factorize(
            model.information, w, model.cancelled, self.live + model.q, self.pivot, self.inverse
        )
        return solve(model.information, w, self.inverse, model.theta + model.q, self.proposal)

    def fit_groups(self, x, const Py_ssize_t[::1] starts, null, bint score):
        """Add each group, x[:, starts[g] : starts[g + 1]], to the null model.

        Returns for each column the coefficient per standard deviation, its standard error and that
        deviation; its group's drop in deviance, rank, Wald chi-square, any robust one, facts and
        separation; and its flag. With `score` the fit is one step. Groups of similar size should
        stand together.
        """
        cdef Block b = as_block(x)
        cdef Model* model = self.model
        cdef Py_ssize_t groups = starts.shape[0] - 1, first = 0, count, l, j, rank, place
        sizes = np.diff(starts)
        if sizes.min() < 1 or sizes.max() > model.w or starts[0] != 0 or starts[groups] != b.p:
            raise ValueError("the groups do not match the block or the solver's width")
        self.set_null(null, b.n)
        arrays = np.zeros((b.p, 10)), np.zeros(b.p, np.uint8), np.zeros(b.p, np.uint8)
        cdef double[:, ::1] found = arrays[0]
        cdef unsigned char[::1] separated = arrays[1], flag = arrays[2]
        cdef Py_ssize_t widest = model.w
        cdef Member* member
        cdef double unit
        cdef vec drop, robust = vset(0)
        with nogil:
            while first < groups:
                count = 1
                while count < LANES and first + count < groups and (
                    (starts[first + count + 1] - starts[first + count] == 1)
                    == (starts[first + 1] - starts[first] == 1)
                ):
                    count += 1
                if not self.load(&b, &starts[first], count):
                    flag[0] = NOT_FINITE
                    break
                drop = self.fit_loaded(score)
                if self.units and not self.ridge:
                    robust = self.robust_form()
                for l in range(count):
                    rank = 0
                    for j in range(model.w):
                        rank += self.members[j * LANES + l].flag == OK
                    for j in range(starts[first + l + 1] - starts[first + l]):
                        member, place = &self.members[j * LANES + l], starts[first + l] + j
                        flag[place], found[place, 4] = member.flag, rank
                        self.describe(l, &found[place, 7])
                        if member.flag != CONSTANT:
                            found[place, 2] = member.deviation / lane(self.scale[j], l)
                        if self.tile.flag[l] == UNSETTLED:
                            flag[place] = UNSETTLED
                            continue
                        if rank:
                            found[place, 3] = max(0.0, lane(drop, l))
                            found[place, 5], found[place, 6] = self.lanes[l].chi2, lane(robust, l)
                            separated[place] = self.lanes[l].flag == SEPARATED
                        if member.flag == OK or member.flag == ALIASED:
                            unit = self.members[member.twin * LANES + l].deviation / member.multiple
                            found[place, 0] = lane(model.theta[model.q + member.twin], l) * unit
                            found[place, 1] = fabs(unit) * sqrt(
                                lane(self.variance[model.q + member.twin], l)
                            )
                first += count
        model.w, model.d = widest, model.q + widest
        return (*arrays[0].T[:7], arrays[0][:, 7:], arrays[1].view(bool), arrays[2])


cdef inline Py_ssize_t padded_width(Py_ssize_t width) noexcept nogil:
    return 1 if width == 1 else (width + BAND - 1) // BAND * BAND
